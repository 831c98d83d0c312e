// Reads the formula of an energy and multiplies it out, by recursive descent over the grammar
//
//   sum     = product {(+|-) product}
//   product = factor {(*|/) factor}
//   factor  = (+|-) factor | atom [^ whole number]
//   atom    = number | name | (sum)
//
// Each rule has a function that is false if it refuses the text. Its `result` starts as zero, and the caller releases
// it either way. A formula with the cyclic indices i, j, k is read three times, once for each axis that i stands for.
#include "physics/jet.h"
#include "physics/polynomial.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

// Generous limits, which keep any formula from exhausting the stack, the memory or the user's patience.
enum {
  MAX_NESTING = 64,   // of brackets and signs
  MAX_TERMS = 20000,  // of a sum
  MAX_WORK = 1000000, // terms that all products and sums handle together
  MAX_NAME = 64       // bytes, with the final zero
};

typedef struct {
  const char *at; // the next character
  FormulaNames *names;
  int first_axis; // the one that i stands for
  int depth;      // towards MAX_NESTING
  long work;      // towards MAX_WORK
  bool is_cyclic; // whether i, j or k has occurred
} Parser;

static bool parse_sum(Parser *parser, Polynomial *result);

// Records why the formula is refused here, and returns false.
static bool refuse(Parser *parser, const char *cause) {
  if (*parser->at)
    snprintf(parser->names->error, sizeof parser->names->error, "%s at \"%.24s\"", cause, parser->at);
  else
    snprintf(parser->names->error, sizeof parser->names->error, "%s at its end", cause);
  return false;
}

// Skips white space, and returns the next character.
static char peek(Parser *parser) {
  while (isspace((unsigned char)*parser->at)) parser->at++;
  return *parser->at;
}

// Passes over the symbol if that comes next.
static bool take(Parser *parser, char symbol) {
  if (peek(parser) != symbol) return false;
  parser->at++;
  return true;
}

// −1 for a letter that is no index.
static int axis_of(const Parser *parser, char letter) {
  if (letter >= 'i' && letter <= 'k') return (parser->first_axis + letter - 'i') % 3;
  if (letter >= 'x' && letter <= 'z') return letter - 'x';
  return -1;
}

// The state variable with a name like Px or eij, or −1.
static int variable_named(const Parser *parser, const char *name) {
  const size_t length = strlen(name);
  const int i = length > 1 ? axis_of(parser, name[1]) : -1;
  const int j = length > 2 ? axis_of(parser, name[2]) : -1;
  if (name[0] == 'P' && length == 2 && i >= 0) return VARIABLE_P + i;
  if (name[0] == 'e' && length == 3 && i >= 0 && j >= 0) return VARIABLE_STRAIN + voigt_index(i, j);
  return -1;
}

static bool parse_name(Parser *parser, Polynomial *result) {
  char name[MAX_NAME] = "";
  size_t length = 0;
  while (isalnum((unsigned char)parser->at[length]) || parser->at[length] == '_') length++;
  if (!length || length >= MAX_NAME) return refuse(parser, "a number, a name or a bracket is expected");
  memcpy(name, parser->at, length);
  const int variable = variable_named(parser, name);
  Term term = {.coefficient = 1};
  if (variable >= 0) {
    term.powers = powers_of(variable);
    if (strpbrk(name, "ijk")) parser->is_cyclic = true;
  } else if (!parser->names->lookup(parser->names->context, name, &term)) {
    return refuse(parser, "unknown name");
  }
  *result = polynomial_term(term.coefficient, term.powers);
  parser->at += length;
  return true;
}

static bool parse_number(Parser *parser, Polynomial *result) {
  char *end = NULL;
  *result = polynomial_term(strtod(parser->at, &end), 0);
  if (end == parser->at) return refuse(parser, "a number is expected");
  parser->at = end;
  return true;
}

static bool parse_atom(Parser *parser, Polynomial *result) {
  if (take(parser, '(')) {
    if (!parse_sum(parser, result)) return false;
    if (!take(parser, ')')) return refuse(parser, "\")\" is missing");
    return true;
  }
  if (isdigit((unsigned char)*parser->at) || *parser->at == '.') return parse_number(parser, result);
  return parse_name(parser, result);
}

// polynomial_multiply, within the limits.
static bool multiply(Parser *parser, Polynomial *product, const Polynomial *factor) {
  if (polynomial_degree(product, 0, VARIABLE_COUNT) + polynomial_degree(factor, 0, VARIABLE_COUNT) > MAX_DEGREE)
    return refuse(parser, "the degree exceeds 15");
  parser->work += (long)product->count * factor->count;
  if (parser->work > MAX_WORK) return refuse(parser, "too many terms");
  polynomial_multiply(product, factor);
  return true;
}

// Reads the exponent after a ^, and raises `result` to it.
static bool parse_exponent(Parser *parser, Polynomial *result) {
  char *end = NULL;
  const long power = strtol(parser->at, &end, 10);
  if (end == parser->at || *end == '.' || power < 0 || power > MAX_DEGREE)
    return refuse(parser, "a whole power from 0 to 15 is expected");
  Polynomial base = *result;
  *result = polynomial_term(1, 0);
  bool good = true;
  for (int n = 0; n < power && good; n++) good = multiply(parser, result, &base);
  polynomial_release(&base);
  parser->at = end;
  return good;
}

static bool parse_factor(Parser *parser, Polynomial *result) {
  parser->depth++;
  if (parser->depth > MAX_NESTING) return refuse(parser, "brackets are nested too deeply");
  if (take(parser, '-')) {
    if (!parse_factor(parser, result)) return false;
    for (int i = 0; i < result->count; i++) result->terms[i].coefficient *= -1;
  } else if (take(parser, '+')) {
    if (!parse_factor(parser, result)) return false;
  } else {
    if (!parse_atom(parser, result)) return false;
    if (take(parser, '^') && !parse_exponent(parser, result)) return false;
  }
  parser->depth--;
  return true;
}

static bool invert_constant(Parser *parser, Polynomial *divisor) {
  if (divisor->count != 1 || divisor->terms[0].powers != 0)
    return refuse(parser, "only a constant other than zero can divide");
  divisor->terms[0].coefficient = 1 / divisor->terms[0].coefficient;
  return true;
}

static bool parse_product(Parser *parser, Polynomial *result) {
  bool good = parse_factor(parser, result);
  while (good) {
    const bool divides = take(parser, '/');
    if (!divides && !take(parser, '*')) break;
    Polynomial factor = {0};
    good = parse_factor(parser, &factor);
    if (good && divides) good = invert_constant(parser, &factor);
    if (good) good = multiply(parser, result, &factor);
    polynomial_release(&factor);
  }
  return good;
}

static bool parse_sum(Parser *parser, Polynomial *result) {
  bool good = parse_product(parser, result);
  while (good) {
    const bool subtracts = take(parser, '-');
    if (!subtracts && !take(parser, '+')) break;
    Polynomial summand = {0};
    good = parse_product(parser, &summand);
    polynomial_add(result, subtracts ? -1 : 1, &summand);
    polynomial_release(&summand);
    parser->work += result->count;
    if (result->count > MAX_TERMS || parser->work > MAX_WORK) good = refuse(parser, "too many terms");
  }
  return good;
}

// Reads the whole formula once, and adds it to `total`.
static bool add_formula(Parser *parser, Polynomial *total) {
  Polynomial part = {0};
  const bool good = parse_sum(parser, &part);
  polynomial_add(total, 1, &part);
  polynomial_release(&part);
  if (!good) return false;
  if (peek(parser) != 0) return refuse(parser, "an operator is expected");
  for (int i = 0; i < total->count; i++)
    if (!isfinite(total->terms[i].coefficient)) return refuse(parser, "a coefficient overflows");
  return true;
}

bool polynomial_parse(const char *formula, FormulaNames *names, Polynomial *result) {
  *result = (Polynomial){0};
  for (int axis = 0; axis < 3; axis++) {
    Parser parser = {.at = formula, .names = names, .first_axis = axis};
    if (!add_formula(&parser, result)) {
      polynomial_release(result);
      return false;
    }
    if (!parser.is_cyclic) break;
  }
  return true;
}
