// Values of a case: a number, a number with a unit, or an expression in SI that muParser evaluates.
#pragma once

#include "solver/input/place.h"

#include <stdint.h>

enum { VARIES_IN_SPACE = 1, VARIES_IN_TIME = 2 };

typedef struct Scope Scope; // the parameters of a case
typedef struct Expression Expression;

// Evaluates them all. They may also use those of `outer`, which may be NULL.
Status scope_create(Arena *arena, Setting *parameters, const Scope *outer, Scope **scope);
Arena *scope_arena(const Scope *scope);
const char *scope_unit_of(const Scope *scope, const char *name); // as typed, or NULL

// Reads a value whose dimension is that of `unit` (NULL for any). It may vary as `freedom` allows; if it does not,
// the number is stored in the setting and `expression` is NULL.
Status expression_read(Scope *scope, Setting *value, const char *unit, unsigned freedom, Expression **expression);
unsigned expression_varies(const Expression *expression);
double expression_value(Expression *expression, const double position[3], double time);

// A label for the smooth piece of the expression in which a time lies: it changes at each corner or jump.
uint64_t expression_piece(Expression *expression, const double position[3], double time);
