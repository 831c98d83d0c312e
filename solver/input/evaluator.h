// Expressions in x, y, z and t, in SI and with numbers in place of all parameters, ready to be evaluated.
#pragma once

#include "solver/input/place.h"
#include "support/suggestion.h"
#include "support/text.h"

#include <stdint.h>

enum { VARIES_IN_SPACE = 1, VARIES_IN_TIME = 2 };

// In characters. A generous limit, which bounds the time and memory that a parser takes.
enum { MAX_EXPRESSION_LENGTH = 10000 };

typedef struct Expression Expression;

// VARIES_IN_SPACE for x, y and z, VARIES_IN_TIME for t, and 0 for any other name.
unsigned evaluator_variation(const char *name);

// Of the functions that an expression may call.
bool evaluator_has_function(const char *name);
void evaluator_offer_functions(Suggestion *suggestion);

// `varies` says which variables the text has. Fails at the value that it was made from. The arena owns the result.
Status expression_compile(Arena *arena, const Setting *value, const char *text, unsigned varies, Expression **result);

// A mask of VARIES_IN_SPACE and VARIES_IN_TIME; 0 for NULL.
unsigned expression_varies(const Expression *expression);

// At a position in m, or at the origin for NULL, and at a time in s. It need not be finite.
double expression_value(Expression *expression, const double position[3], double time);

// A label for the smooth piece of the expression in which a time lies: it changes at each corner or jump.
uint64_t expression_piece(Expression *expression, const double position[3], double time);
