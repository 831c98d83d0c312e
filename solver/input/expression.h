// Values of a case: a number, a number with a unit, or an expression in SI over the case's parameters.
#pragma once

#include "solver/input/evaluator.h"

typedef struct Scope Scope; // the parameters of a case, or the coefficients of a material

// Evaluates all members of a group, which may be NULL. They may use each other in any order, and those of `outer`,
// which may be NULL too.
Status scope_create(Arena *arena, Setting *parameters, const Scope *outer, Scope **scope);

Arena *scope_arena(const Scope *scope);

// The unit of a parameter as it was typed, or NULL if it has none or there is no such parameter.
const char *scope_unit_of(const Scope *scope, const char *name);

// Reads a value whose dimension is that of `unit` (NULL for any). It may vary as the mask `freedom` allows; if it does
// not, the number is stored in the setting and `expression` is NULL. Without freedom, `expression` itself may be NULL.
Status expression_read(Scope *scope, Setting *value, const char *unit, unsigned freedom, Expression **expression);
