// The case's parameters as a netlist sees them. Every `value` here is an expression of the case, not of SPICE.
#pragma once

#include "solver/input/netlist_instance.h"

// The name of a parameter in the case; NULL if neither the main circuit nor the case defines it.
const char *netlist_parameter_name(const Netlist *netlist, const char *name);

// The name under which a .param is to be added; NULL if the case has its own parameter of that name. Refuses a name
// that another .param has taken, and too many parameters.
Status netlist_name_new_parameter(const Netlist *netlist, const Definition *definition, const char **name);
void netlist_add_parameter(const Netlist *netlist, const Card *card, const char *name, const char *value);

// Works a value out. False if it uses a parameter, or has no number for another reason.
bool netlist_constant(const char *value, double *number);
// Likewise, but with the parameters as they are at present.
bool netlist_present_value(const Netlist *netlist, const char *value, double *number);
// Whether the value is this constant, whatever the parameters are.
bool netlist_constant_equals(const char *value, double number);

// Adds a parameter that has no value, and a name that says why, should --set or a sweep make this one 0.
void netlist_require_nonzero(const Netlist *netlist, const Card *card, const char *what, const char *value);
