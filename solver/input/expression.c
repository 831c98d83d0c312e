// A number that a unit follows is converted to SI. Any other text is an expression: its parameters, `period` and `pi`
// are replaced by their numbers, and what is left goes to the evaluator. A parameter is read when it is first needed,
// so their order does not matter.
#include "solver/input/expression.h"

#include "solver/input/setting.h"
#include "solver/input/units.h"
#include "support/suggestion.h"
#include "support/text.h"

#include <ctype.h>
#include <math.h>
#include <search.h>
#include <string.h>

// Parameters are read by recursion. A generous limit keeps that within the stack.
enum { MAX_PARAMETER_DEPTH = 200 };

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
  int depth;     // of the parameters that are being read
};

static int compare_parameters(const void *a, const void *b) {
  return strcmp(((const Parameter *)a)->name, ((const Parameter *)b)->name);
}

static Parameter *find_parameter(const Scope *scope, const char *name) {
  Parameter **found = tfind(&(Parameter){.name = name}, &scope->by_name, compare_parameters);
  if (found) return *found;
  return scope->outer ? find_parameter(scope->outer, name) : NULL;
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
  scope->depth++;
  REQUIRE_AT(scope->depth <= MAX_PARAMETER_DEPTH, setting, "parameters use each other more than %d deep",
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
  Scope *scope = NEW(arena, Scope, 1);
  *result = scope;
  *scope = (Scope){.arena = arena, .group = parameters, .outer = outer};
  arena_defer(arena, release_scope, scope);
  REQUIRE_AT(!parameters || parameters->kind == SETTING_GROUP, parameters, "a group in { } is expected");
  FOR_EACH_SETTING(setting, parameters) {
    const char *name = setting->name;
    REQUIRE_AT(!evaluator_variation(name) && strcmp(name, "pi") != 0 && !evaluator_has_function(name), setting,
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
  if (called) evaluator_offer_functions(&suggestion);
  REQUIRE_AT(!called, value, "unknown function \"%s\"; %s", name, suggestion_text(&suggestion));
  REQUIRE_AT(strcmp(name, "period") != 0, value, "\"period\" can be used only in a stage that has a period");
  FOR_EACH_SETTING(parameter, scope->group) suggestion_offer(&suggestion, parameter->name);
  suggestion_offer(&suggestion, "pi");
  FAIL_AT(value, "\"%s\" is not a parameter; %s", name, suggestion_text(&suggestion));
}

// Appends a name to the text that muParser gets: a constant as its number, anything else as it is.
static Status resolve_name(Scope *scope, const Setting *value, const char *name, bool called, unsigned freedom,
                           Buffer *out, unsigned *varies) {
  const unsigned need = called ? 0 : evaluator_variation(name);
  if (need || (called && evaluator_has_function(name))) {
    REQUIRE_AT(!(need & ~freedom), value, "this value cannot depend on %s", name);
    *varies |= need;
    buffer_format(out, "%s", name);
    return 0;
  }
  if (called) return refuse_name(scope, value, name, true);
  const Setting *constant = strcmp(name, "period") ? NULL : period_around(scope, value);
  Parameter *parameter = constant ? NULL : find_parameter(scope, name);
  if (parameter) {
    TRY(read_parameter(scope, parameter));
    constant = parameter->setting;
  }
  if (!constant && strcmp(name, "pi") != 0) return refuse_name(scope, value, name, false);
  buffer_format(out, "(%s)", text_of_number(scope->arena, constant ? constant->number : M_PI));
  return 0;
}

// Of a name, a number, or a single character of anything else.
static const char *token_end(const char *at, bool is_name, bool is_number) {
  double number = 0;
  if (is_number && text_number(at, &number) > at) return text_number(at, &number);
  const char *end = at + 1;
  if (is_name)
    while (isalnum((unsigned char)*end) || *end == '_') end++;
  return end;
}

static Status resolve_text(Scope *scope, const Setting *value, const char *text, unsigned freedom, Buffer *out,
                           unsigned *varies) {
  bool after_operand = false;
  for (const char *at = text, *end = NULL; *at; at = end) {
    const bool is_name = isalpha((unsigned char)*at) || *at == '_';
    const bool is_number = isdigit((unsigned char)*at) || *at == '.';
    end = token_end(at, is_name, is_number);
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

// A parser takes some 20 kB, so that of a constant is not kept.
static Status evaluate_once(Setting *value, const char *text, unsigned varies) {
  Arena *scratch = arena_create();
  Expression *expression = NULL;
  const Status status = expression_compile(scratch, value, text, varies, &expression);
  if (!status) value->number = expression_value(expression, NULL, 0);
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
  place_locate(value);
  return BAD_INPUT;
}

// A parameter with a unit is checked where it stands alone.
static Status check_lone_parameter(Scope *scope, const Setting *value, const char *text, const char *unit) {
  const char *name = text + strspn(text, "+- ");
  const char *given = scope_unit_of(scope, name);
  double ignored = 0;
  if (!given || !unit || !units_to_si(scope->arena, 1, given, unit, &ignored)) return 0;
  FAIL_AT(value, "the parameter %s does not fit here: %s", name, status_message());
}

Status expression_read(Scope *scope, Setting *value, const char *unit, unsigned freedom, Expression **result) {
  Arena *arena = scope->arena;
  if (result) *result = NULL;
  REQUIRE_AT(value->kind == SETTING_VALUE, value, "a single value is expected, not a list or group");
  const char *text = text_plain(arena, value->text);
  const char *given = NULL;
  REQUIRE_AT(*text, value, "the value is empty");
  REQUIRE_AT(strlen(text) <= MAX_EXPRESSION_LENGTH, value, "the value is longer than %d characters",
             MAX_EXPRESSION_LENGTH);
  double number = 0;
  if (units_split(text, &number, &given))
    TRY(read_quantity(scope, value, number, given, unit));
  else {
    Buffer resolved = buffer_create(arena);
    unsigned varies = 0;
    TRY(resolve_text(scope, value, text, freedom, &resolved, &varies));
    TRY(check_lone_parameter(scope, value, text, unit));
    if (varies && result) {
      value->meaning = resolved.text;
      return expression_compile(arena, value, resolved.text, varies, result);
    }
    TRY(evaluate_once(value, resolved.text, varies));
  }
  REQUIRE_AT(isfinite(value->number), value, "\"%.60s\" is not a finite number", value->text);
  value->meaning = arena_format(arena, "%.15g", value->number + 0.0);
  return 0;
}
