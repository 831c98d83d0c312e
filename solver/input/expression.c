#include "solver/input/expression.h"

#include "solver/input/setting.h"
#include "solver/input/units.h"
#include "support/random.h"
#include "support/text.h"

#include <ctype.h>
#include <math.h>
#include <muParserDLL.h>
#include <search.h>
#include <string.h>

enum { MAX_EXPRESSION_LENGTH = 10000, MAX_PARAMETER_DEPTH = 200, MAX_COMPARISONS = 200 };

typedef struct {
  const char *name, *unit;
  Setting *setting;
  enum { UNREAD, BEING_READ, READ } progress;
} Parameter;

struct Scope {
  Arena *arena;
  Setting *group;
  const Scope *outer;
  void *by_name; // a search tree of Parameter
  int depth;
};

struct Expression {
  muParserHandle_t parser, comparisons; // the second lists every comparison of the first, or is NULL
  double variables[4];                  // x, y, z, t
  unsigned varies;
};

// Each function with corners folds the number of its current smooth piece into this label.
static uint64_t piece_label;

static double in_piece(double piece, double value) {
  piece_label = random_mix(piece_label, fabs(piece) < 1e18 ? (uint64_t)(int64_t)piece : 0);
  return value;
}

static double triangle_wave(double s) {
  const double piece = floor(2 * s + 0.5);
  return in_piece(piece, (fmod(piece, 2) == 0 ? 4 : -4) * (s - piece / 2) + 0.0);
}

static double square_wave(double s) { return in_piece(floor(2 * s), s - floor(s) < 0.5 ? 1 : -1); }
static double sine_wave(double s) { return sin(2 * M_PI * (s - floor(s))); }
static double absolute(double x) { return in_piece(x < 0, fabs(x)); }
static double sign_of(double x) { return in_piece(x<0, x> 0 ? 1 : x < 0 ? -1 : x); }
static double round_down(double x) { return in_piece(floor(x), floor(x)); }
static double round_nearest(double x) { return round_down(x + 0.5); }
static double remainder_of(double x, double y) { return x - y * round_down(x / y); }

static double extreme(const double *values, int count, double sign) {
  int best = 0;
  for (int k = 1; k < count; k++)
    if (sign * values[k] > sign * values[best] || isnan(values[k])) best = k;
  return in_piece(best, values[best]);
}

static double smallest(const double *values, int count) { return extreme(values, count, -1); }
static double largest(const double *values, int count) { return extreme(values, count, 1); }

static const struct {
  const char *name;
  muFun1_t function; // NULL where it is muParser's own, or has several arguments
} functions[] = {{"triangle", triangle_wave},
                 {"square", square_wave},
                 {"sine", sine_wave},
                 {"abs", absolute},
                 {"sign", sign_of},
                 {"floor", round_down},
                 {"rint", round_nearest},
                 {"log", log},
                 {"ln", log},
                 {"log10", NULL},
                 {"log2", NULL},
                 {"exp", NULL},
                 {"sqrt", sqrt},
                 {"sin", NULL},
                 {"cos", NULL},
                 {"tan", NULL},
                 {"asin", NULL},
                 {"acos", NULL},
                 {"atan", NULL},
                 {"atan2", NULL},
                 {"sinh", NULL},
                 {"cosh", NULL},
                 {"tanh", NULL},
                 {"min", NULL},
                 {"max", NULL},
                 {"mod", NULL}};

static const char *const variable_names[] = {"x", "y", "z", "t"};

static int variable_named(const char *name) {
  for (int v = 0; v < COUNT_OF(variable_names); v++)
    if (!strcmp(name, variable_names[v])) return v;
  return -1;
}

static bool is_function(const char *name) {
  for (int f = 0; f < COUNT_OF(functions); f++)
    if (!strcmp(name, functions[f].name)) return true;
  return false;
}

static int compare_parameters(const void *a, const void *b) {
  return strcmp(((const Parameter *)a)->name, ((const Parameter *)b)->name);
}

static Parameter *find_parameter(const Scope *scope, const char *name) {
  Parameter **found = tfind(&(Parameter){.name = name}, &scope->by_name, compare_parameters);
  return found ? *found : scope->outer ? find_parameter(scope->outer, name) : NULL;
}

Arena *scope_arena(const Scope *scope) { return scope->arena; }

const char *scope_unit_of(const Scope *scope, const char *name) {
  const Parameter *parameter = find_parameter(scope, name);
  return parameter ? parameter->unit : NULL;
}

static Status read_parameter(Scope *scope, Parameter *parameter) {
  if (parameter->progress == READ) return 0;
  Setting *setting = parameter->setting;
  REQUIRE_AT(parameter->progress == UNREAD, setting, "this parameter depends on itself");
  REQUIRE_AT(++scope->depth <= MAX_PARAMETER_DEPTH, setting, "parameters use each other more than %d deep",
             MAX_PARAMETER_DEPTH);
  parameter->progress = BEING_READ;
  TRY(expression_read(scope, setting, NULL, 0, NULL));
  const char *text = text_plain(scope->arena, setting->text);
  double number = 0;
  if (!units_split(text, &number, &parameter->unit)) parameter->unit = scope_unit_of(scope, text);
  parameter->progress = READ;
  scope->depth--;
  return 0;
}

static void keep_parameter(void *parameter) { (void)parameter; }
static void release_scope(void *scope) { tdestroy(((Scope *)scope)->by_name, keep_parameter); }

Status scope_create(Arena *arena, Setting *parameters, const Scope *outer, Scope **result) {
  Scope *scope = *result = NEW(arena, Scope, 1);
  *scope = (Scope){.arena = arena, .group = parameters, .outer = outer};
  arena_defer(arena, release_scope, scope);
  REQUIRE_AT(!parameters || parameters->kind == SETTING_GROUP, parameters, "a group in { } is expected");
  FOR_EACH_SETTING(setting, parameters) {
    const char *name = setting->name;
    REQUIRE_AT(variable_named(name) < 0 && strcmp(name, "pi") != 0 && !is_function(name), setting,
               "this name has a meaning in expressions already; choose another");
    REQUIRE_AT(isalpha((unsigned char)*name) && !strpbrk(name, "- "), setting,
               "a parameter's name has only letters, digits and _");
    Parameter *parameter = NEW(arena, Parameter, 1);
    *parameter = (Parameter){.name = name, .setting = setting};
    REQUIRE(tsearch(parameter, &scope->by_name, compare_parameters), SOLVER_FAILED, "out of memory");
  }
  FOR_EACH_SETTING(setting, parameters) TRY(read_parameter(scope, find_parameter(scope, setting->name)));
  return 0;
}

// The period of the stage in which a value stands, once that has been read.
static const Setting *period_around(const Scope *scope, const Setting *value) {
  for (const Setting *owner = value->parent; owner && owner != scope->group; owner = owner->parent) {
    const Setting *period = setting_member(owner, "period");
    if (period && period != value && period->meaning) return period;
  }
  return NULL;
}

static Status refuse_name(const Scope *scope, const Setting *value, const char *name, bool called) {
  Suggestion suggestion = suggestion_create(scope->arena, name);
  for (int f = 0; called && f < COUNT_OF(functions); f++) suggestion_offer(&suggestion, functions[f].name);
  REQUIRE_AT(!called, value, "unknown function \"%s\"; %s", name, suggestion_text(&suggestion));
  REQUIRE_AT(strcmp(name, "period") != 0, value, "\"period\" can be used only in a stage that has a period");
  FOR_EACH_SETTING(parameter, scope->group) suggestion_offer(&suggestion, parameter->name);
  suggestion_offer(&suggestion, "pi");
  FAIL_AT(value, "\"%s\" is not a parameter; %s", name, suggestion_text(&suggestion));
}

// Appends a name to the text that muParser gets: a constant as its number, anything else as it is.
static Status resolve_name(Scope *scope, const Setting *value, const char *name, bool called, unsigned freedom,
                           Buffer *out, unsigned *varies) {
  const int variable = variable_named(name);
  const Setting *period = strcmp(name, "period") ? NULL : period_around(scope, value);
  Parameter *parameter = find_parameter(scope, name);
  if (called ? is_function(name) : variable >= 0) {
    const unsigned need = called ? 0 : variable == 3 ? VARIES_IN_TIME : VARIES_IN_SPACE;
    REQUIRE_AT(!(need & ~freedom), value, "this value cannot depend on %s", name);
    *varies |= need;
    buffer_format(out, "%s", name);
    return 0;
  }
  if (called || (!period && !parameter && strcmp(name, "pi") != 0)) return refuse_name(scope, value, name, called);
  if (parameter && !period) TRY(read_parameter(scope, parameter));
  const double number = period ? period->number : parameter ? parameter->setting->number : M_PI;
  buffer_format(out, "(%s)", text_of_number(scope->arena, number));
  return 0;
}

static Status resolve_text(Scope *scope, const Setting *value, const char *text, unsigned freedom, Buffer *out,
                           unsigned *varies) {
  bool after_operand = false;
  for (const char *at = text, *end = NULL; *at; at = end) {
    double number = 0;
    const bool is_name = isalpha((unsigned char)*at) || *at == '_',
               is_number = isdigit((unsigned char)*at) || *at == '.';
    end = is_number && text_number(at, &number) > at ? text_number(at, &number) : at + 1;
    while (is_name && (isalnum((unsigned char)*end) || *end == '_')) end++;
    if (isspace((unsigned char)*at)) continue;
    REQUIRE_AT(
        !after_operand || !(is_name || is_number), value,
        "an operator is missing before \"%.20s\"; an expression is in SI and cannot hold a unit, but a parameter can",
        at);
    REQUIRE_AT(is_name || is_number || strchr("+-*/^(),<>=!&|?:", *at), value, "an expression cannot hold \"%.20s\"",
               at);
    REQUIRE_AT(*at != '=' || at[1] == '=' || (at > text && strchr("<>=!", at[-1])), value, "compare with ==, not =");
    REQUIRE_AT(strncmp(at, "**", 2) != 0, value, "write a power with ^, not **");
    const bool called = is_name && end[strspn(end, " \t")] == '(';
    if (is_name)
      TRY(resolve_name(scope, value, arena_text(scope->arena, at, (size_t)(end - at)), called, freedom, out, varies));
    else
      buffer_append(out, at, (size_t)(end - at));
    after_operand = is_number || (is_name && !called) || *at == ')';
  }
  return 0;
}

static void release_parser(void *parser) { mupRelease(parser); }

static muParserHandle_t parser_create(Arena *arena, const char *text, double variables[4]) {
  muParserHandle_t parser = mupCreate(muBASETYPE_FLOAT);
  arena_defer(arena, release_parser, parser);
  for (int v = 0; v < COUNT_OF(variable_names); v++) mupDefineVar(parser, variable_names[v], &variables[v]);
  for (int f = 0; f < COUNT_OF(functions); f++)
    if (functions[f].function) mupDefineFun1(parser, functions[f].name, functions[f].function, 0);
  mupDefineFun2(parser, "mod", remainder_of, 0);
  mupDefineMultFun(parser, "min", smallest, 0);
  mupDefineMultFun(parser, "max", largest, 0);
  mupSetExpr(parser, text);
  return parser;
}

// Walks away from a comparison to the end of its operand.
static const char *operand_end(const char *text, const char *at, int direction) {
  for (int depth = 0; direction > 0 ? at[1] != 0 : at > text; at += direction) {
    const char next = at[direction];
    depth += direction * ((next == '(') - (next == ')'));
    if (depth < 0 || (!depth && strchr(",?:&|", next))) break;
  }
  return at;
}

// In "1 < t < 2" the outcome of the first comparison, 0 or 1, would be compared with 2.
static bool chains_comparisons(const char *text) {
  for (const char *at = strpbrk(text, "<>"); at; at = strpbrk(at + 1, "<>")) {
    const char *last = operand_end(text, at, 1);
    int depth = 0;
    for (const char *next = at + 1; next <= last; next++) {
      depth += (*next == '(') - (*next == ')');
      if (!depth && strchr("<>", *next)) return true;
    }
  }
  return false;
}

static Status compile(Arena *arena, const Setting *value, const char *text, Expression *expression) {
  int results = 0;
  expression->parser = parser_create(arena, text, expression->variables);
  if (!mupError(expression->parser)) mupEvalMulti(expression->parser, &results);
  if (!results) {
    const char *message = mupGetErrorMsg(expression->parser), *position = strstr(message, " at ");
    FAIL_AT(value, "cannot read the expression \"%.60s\": %.*s", value->text,
            (int)(position ? (size_t)(position - message) : strlen(message)), message);
  }
  REQUIRE_AT(results == 1, value, "\"%.60s\" has a comma outside a function; write a decimal point", value->text);
  REQUIRE_AT(!chains_comparisons(text), value, "comparisons cannot be chained; write a < t && t < b");
  Buffer list = buffer_create(arena);
  int count = 0;
  for (const char *at = strpbrk(text, "<>"); at && expression->varies & VARIES_IN_TIME; at = strpbrk(at + 1, "<>")) {
    const char *first = operand_end(text, at, -1), *last = operand_end(text, at, 1);
    buffer_format(&list, "%s%.*s", count++ ? "," : "", (int)(last - first + 1), first);
    REQUIRE_AT(count <= MAX_COMPARISONS && list.length <= MAX_EXPRESSION_LENGTH, value,
               "too many comparisons; use a table");
  }
  if (count) expression->comparisons = parser_create(arena, list.text, expression->variables);
  return 0;
}

// A parser takes some 20 kB, so that of a constant is not kept.
static Status evaluate_once(Setting *value, const char *text, Expression *expression) {
  Arena *scratch = arena_create();
  const Status status = compile(scratch, value, text, expression);
  if (!status) value->number = mupEval(expression->parser);
  arena_destroy(scratch);
  return status;
}

static Status read_quantity(Scope *scope, Setting *value, double number, const char *given, const char *unit) {
  // Where any dimension will do, nothing else would show that these are the tonne and the atomic mass unit.
  REQUIRE_AT(unit || !given || strcmp(given, "t") != 0, value, "for a multiple of the time write %g * t", number);
  REQUIRE_AT(unit || !given || strcmp(given, "u") != 0, value, "the prefix u needs a unit, as in um; or write %ge-6",
             number);
  if (!units_to_si(scope->arena, number, given, unit, &value->number)) return 0;
  if (find_parameter(scope, given))
    status_record("%s; for a multiple of the parameter write %g * %s", status_message(), number, given);
  return place_locate(value), BAD_INPUT;
}

// A parameter with a unit is checked where it stands alone.
static Status check_lone_parameter(Scope *scope, const Setting *value, const char *text, const char *unit) {
  const char *name = text + strspn(text, "+- "), *given = scope_unit_of(scope, name);
  double ignored = 0;
  if (!given || !unit || !units_to_si(scope->arena, 1, given, unit, &ignored)) return 0;
  FAIL_AT(value, "the parameter %s does not fit here: %s", name, status_message());
}

Status expression_read(Scope *scope, Setting *value, const char *unit, unsigned freedom, Expression **result) {
  Arena *arena = scope->arena;
  if (result) *result = NULL;
  REQUIRE_AT(value->kind == SETTING_VALUE, value, "a single value is expected, not a list or group");
  const char *text = text_plain(arena, value->text), *given = NULL;
  REQUIRE_AT(*text, value, "the value is empty");
  REQUIRE_AT(strlen(text) <= MAX_EXPRESSION_LENGTH, value, "the value is longer than %d characters",
             MAX_EXPRESSION_LENGTH);
  double number = 0;
  if (units_split(text, &number, &given))
    TRY(read_quantity(scope, value, number, given, unit));
  else {
    Buffer resolved = buffer_create(arena);
    Expression *expression = NEW(arena, Expression, 1);
    TRY(resolve_text(scope, value, text, freedom, &resolved, &expression->varies));
    TRY(check_lone_parameter(scope, value, text, unit));
    if (expression->varies && result) {
      value->meaning = resolved.text, *result = expression;
      return compile(arena, value, resolved.text, expression);
    }
    TRY(evaluate_once(value, resolved.text, expression));
  }
  REQUIRE_AT(isfinite(value->number), value, "\"%.60s\" is not a finite number", value->text);
  value->meaning = arena_format(arena, "%.15g", value->number + 0.0);
  return 0;
}

unsigned expression_varies(const Expression *expression) { return expression ? expression->varies : 0; }

double expression_value(Expression *expression, const double position[3], double time) {
  for (int i = 0; i < 3; i++) expression->variables[i] = position ? position[i] : 0;
  expression->variables[3] = time;
  return mupEval(expression->parser);
}

uint64_t expression_piece(Expression *expression, const double position[3], double time) {
  piece_label = 0;
  expression_value(expression, position, time);
  int count = 0;
  const double *outcomes = expression->comparisons ? mupEvalMulti(expression->comparisons, &count) : NULL;
  for (int k = 0; outcomes && k < count; k++) in_piece(outcomes[k], 0);
  return piece_label;
}
