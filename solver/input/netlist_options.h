// The NAME=VALUE of an element, a model or a command, and the expressions that multipliers and temperatures make.
#pragma once

#include "solver/input/netlist_expressions.h"

typedef struct {
  const char *names; // with a space between them
  const char **value;
  Quantity quantity;
} Option;

const Option *options_find(const Option *options, const char *name); // NULL if none has this name

// Reads them from word `first` on. `options` ends with an empty one; the `idle` names have no effect on a result.
Status card_read_options(Instance *instance, const Card *card, int first, const Option *options, const char *idle);

// These take NULL for a factor that is 1.
const char *value_times(Arena *arena, const char *value, const char *factor);
const char *value_over(Arena *arena, const char *value, const char *divisor);

// Temperatures in °C, each NULL unless the element or its model gives it.
typedef struct {
  const char *own, *offset, *nominal;
} Temperatures;

const char *netlist_temperature(const Netlist *netlist, const Temperatures *given);         // NULL for 27 °C
const char *netlist_nominal_temperature(const Netlist *netlist, const Temperatures *given); // likewise
const char *netlist_warming(const Netlist *netlist, const Temperatures *given); // their difference, or NULL for none
// 1 + linear ΔT + quadratic ΔT², or NULL for 1.
const char *temperature_factor(Arena *arena, const char *warming, const char *linear, const char *quadratic);
