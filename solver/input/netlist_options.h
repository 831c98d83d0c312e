// The NAME=VALUE of an element, a model or a command, and the expressions that multipliers and temperatures make.
#pragma once

#include "solver/input/netlist_expressions.h"

typedef struct {
  const char *names;  // with a space between them; messages give the first
  const char **value; // is set to an expression of the case if the card gives the option
  Quantity quantity;
} Option;

const Option *options_find(const Option *options, const char *name); // NULL if none has this name

// Reads them from word `first` on. `options` ends with an empty one. The `idle` names have no effect on a result and
// are passed over; any other name is refused.
Status card_read_options(Instance *instance, const Card *card, int first, const Option *options, const char *idle);

// The product and the quotient of two expressions. NULL stands for 1, in the operands and in the result.
const char *value_times(Arena *arena, const char *value, const char *factor);
const char *value_over(Arena *arena, const char *value, const char *divisor);

// In °C. SPICE takes it for both the actual and the nominal temperature, unless the netlist gives them.
static const char SPICE_TEMPERATURE[] = "27";

// Temperatures in °C, each NULL unless the element or its model gives it.
typedef struct {
  const char *own;     // TEMP, in the place of the circuit's
  const char *offset;  // DTEMP, above the circuit's
  const char *nominal; // TNOM, at which the values were measured
} Temperatures;

const char *netlist_temperature(const Netlist *netlist, const Temperatures *given);         // NULL for 27 °C
const char *netlist_nominal_temperature(const Netlist *netlist, const Temperatures *given); // likewise
const char *netlist_warming(const Netlist *netlist, const Temperatures *given); // their difference, or NULL for none
// 1 + linear ΔT + quadratic ΔT², or NULL for 1.
const char *temperature_factor(Arena *arena, const char *warming, const char *linear, const char *quadratic);
