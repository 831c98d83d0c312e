// Recursive descent over:  sum = product {(+|-) product};  product = factor {(*|/) factor};
//                          factor = [+|-] factor | atom [^ whole number];  atom = number | name | (sum)
#include "physics/jet.h"
#include "physics/polynomial.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_NESTING = 64, MAX_TERMS = 20000, MAX_PRODUCT_WORK = 1000000, MAX_NAME = 64 };

typedef struct {
  const char *at;
  FormulaNames *names;
  int first_axis, depth;
  long work;
  bool cyclic;
} Parser;

static bool parse_sum(Parser *parser, Polynomial *result);

static bool refuse(Parser *parser, const char *cause) {
  if (*parser->at)
    snprintf(parser->names->error, sizeof parser->names->error, "%s at \"%.24s\"", cause, parser->at);
  else
    snprintf(parser->names->error, sizeof parser->names->error, "%s at its end", cause);
  return false;
}

static bool take(Parser *parser, char symbol) {
  while (isspace((unsigned char)*parser->at)) parser->at++;
  if (*parser->at != symbol) return false;
  parser->at += symbol != 0;
  return true;
}

static int axis_of(const Parser *parser, char letter) {
  return letter >= 'i' && letter <= 'k'   ? (parser->first_axis + letter - 'i') % 3
         : letter >= 'x' && letter <= 'z' ? letter - 'x'
                                          : -1;
}

static int variable_named(const Parser *parser, const char *name) {
  const size_t length = strlen(name);
  const int i = length > 1 ? axis_of(parser, name[1]) : -1, j = length > 2 ? axis_of(parser, name[2]) : -1;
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
  Term term = {variable < 0 ? 0 : powers_of(variable), 1};
  parser->cyclic |= variable >= 0 && strpbrk(name, "ijk");
  if (variable < 0 && !parser->names->lookup(parser->names->context, name, &term))
    return refuse(parser, "unknown name");
  *result = polynomial_term(term.coefficient, term.powers);
  parser->at += length;
  return true;
}

static bool parse_atom(Parser *parser, Polynomial *result) {
  if (take(parser, '(')) return parse_sum(parser, result) && (take(parser, ')') || refuse(parser, "\")\" is missing"));
  if (!isdigit((unsigned char)*parser->at) && *parser->at != '.') return parse_name(parser, result);
  char *end = NULL;
  *result = polynomial_term(strtod(parser->at, &end), 0);
  if (end == parser->at) return refuse(parser, "a number is expected");
  parser->at = end;
  return true;
}

static bool multiply(Parser *parser, Polynomial *product, const Polynomial *factor) {
  if (polynomial_degree(product, 0, VARIABLE_COUNT) + polynomial_degree(factor, 0, VARIABLE_COUNT) > MAX_DEGREE)
    return refuse(parser, "the degree exceeds 15");
  parser->work += (long)product->count * factor->count;
  if (parser->work > MAX_PRODUCT_WORK) return refuse(parser, "too many terms");
  polynomial_multiply(product, factor);
  return true;
}

static bool parse_power(Parser *parser, Polynomial *result) {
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
  if (++parser->depth > MAX_NESTING) return refuse(parser, "brackets are nested too deeply");
  const bool negative = take(parser, '-');
  const bool good = negative || take(parser, '+')
                        ? parse_factor(parser, result)
                        : parse_atom(parser, result) && (!take(parser, '^') || parse_power(parser, result));
  for (int i = 0; negative && i < result->count; i++) result->terms[i].coefficient *= -1;
  parser->depth--;
  return good;
}

static bool parse_product(Parser *parser, Polynomial *result) {
  bool good = parse_factor(parser, result);
  for (bool divide = false; good && ((divide = take(parser, '/')) || take(parser, '*'));) {
    Polynomial factor = {0};
    good = parse_factor(parser, &factor);
    if (good && divide) {
      if (factor.count == 1 && !factor.terms[0].powers)
        factor.terms[0].coefficient = 1 / factor.terms[0].coefficient;
      else
        good = refuse(parser, "only a constant other than zero can divide");
    }
    good = good && multiply(parser, result, &factor);
    polynomial_release(&factor);
  }
  return good;
}

static bool parse_sum(Parser *parser, Polynomial *result) {
  bool good = parse_product(parser, result);
  for (bool subtract = false; good && ((subtract = take(parser, '-')) || take(parser, '+'));) {
    Polynomial summand = {0};
    good = parse_product(parser, &summand);
    polynomial_add(result, subtract ? -1 : 1, &summand);
    polynomial_release(&summand);
    parser->work += result->count;
    if (result->count > MAX_TERMS || parser->work > MAX_PRODUCT_WORK) good = refuse(parser, "too many terms");
  }
  return good;
}

bool polynomial_parse(const char *formula, FormulaNames *names, Polynomial *result) {
  *result = (Polynomial){0};
  bool good = true, cyclic = true;
  for (int axis = 0; axis < 3 && good && cyclic; axis++) {
    Parser parser = {.at = formula, .names = names, .first_axis = axis};
    Polynomial part = {0};
    good = parse_sum(&parser, &part) && (take(&parser, 0) || refuse(&parser, "an operator is expected"));
    cyclic = parser.cyclic;
    polynomial_add(result, 1, &part);
    polynomial_release(&part);
    for (int i = 0; i < result->count && good; i++)
      if (!isfinite(result->terms[i].coefficient)) good = refuse(&parser, "a coefficient overflows");
  }
  if (!good) polynomial_release(result);
  return good;
}
