// Translates SPICE's expressions into those of a case, by recursive descent. Each function read_*() takes one piece of
// the text, and sets `value` to its translation. From the loosest to the tightest, ngspice binds
//
//   ? :      ||      &&      == != <> < <= > >=      + -      * / % \      ** ^      !
//
// Each level groups from the left, the powers too, and a power takes the magnitude of its base. A sign at the start
// belongs to the sum, so -2**2 is -4; one after an operator belongs to its operand, so 1*-2**2 is 4.
//
// What both languages read alike is copied as it stands, since a run's fingerprint holds the text of its waveforms.
#include "solver/input/netlist_expressions.h"

#include "solver/input/netlist_parameters.h"
#include "solver/input/netlist_settings.h"
#include "support/text.h"

#include <ctype.h>
#include <string.h>

// Functions may call themselves, and parameters that use each other can double an expression at every level. These
// generous limits end both: on the nesting, on one translated expression, and on all of a netlist together.
enum { MAX_DEPTH = 150, MAX_VALUE_BYTES = 9000, MAX_EXPANDED_BYTES = 32 << 20 };

// A longer constant is replaced by its number before it is used further, which stops the doubling.
enum { LONG_VALUE_BYTES = 100 };

typedef struct {
  Instance *instance;    // whose parameters the names stand for
  const Card *card;      // for messages
  const char *text, *at; // the whole expression, and what is left of it
  Quantity quantity;
  const Binding *arguments;   // of the function whose body this is
  const Definition *defining; // the subcircuit's parameter whose value this is
  bool has_stray_sign;        // ngspice would move a sign to the next number within these brackets
} Parser;

static Status read_expression(Parser *parser, const char **value);

#define REQUIRE_SYNTAX(condition, parser, format, ...)                                                                 \
  REQUIRE_CARD(condition, (parser)->card, "%s: in \"%.60s\", " format, (parser)->card->words[0], (parser)->text,       \
               __VA_ARGS__)

// Moves past any spaces, and past the symbol if that comes next. Returns whether it does.
static bool accept(Parser *parser, const char *symbol) {
  parser->at += strspn(parser->at, " \t");
  if (!word_begins_with(parser->at, symbol)) return false;
  parser->at += strlen(symbol);
  return true;
}

// Fills in a pattern in which $1, $2 and $3 stand for the operands.
static Status compose(Parser *parser, const char *pattern, const char *const *operands, const char **value) {
  Netlist *netlist = parser->instance->netlist;
  Buffer text = buffer_create(netlist->arena);
  for (const char *at = pattern; *at; at++) {
    if (*at == '$') {
      at++;
      buffer_format(&text, "%s", operands[*at - '1']);
    } else {
      buffer_append(&text, at, 1);
    }
  }
  netlist->expanded_bytes += text.capacity;
  REQUIRE_SYNTAX(text.length <= MAX_VALUE_BYTES && netlist->expanded_bytes <= MAX_EXPANDED_BYTES, parser, "%s",
                 "the parameters and functions expand to too long an expression");
  *value = text.text;
  return 0;
}

static Status read_number(Parser *parser, const char **value) {
  Arena *arena = parser->card->arena;
  double number = 0;
  const char *start = parser->at;
  const char *letters = text_number(start, &number);
  parser->at = suffix_end(letters);
  REQUIRE_SYNTAX(!word_begins_with(letters, "mil"), parser, "%s",
                 "\"mil\" is ambiguous: ngspice reads it as milli in a parameter or expression; write 25.4u or m");
  REQUIRE_SYNTAX(!isdigit((unsigned char)*parser->at), parser, "%s", "digits follow a suffix; write 4.7k for 4k7");
  if (parser->has_stray_sign)
    netlist_remark(
        parser->instance->netlist, parser->card,
        arena_format(arena,
                     "in \"%.60s\", a minus sign after an operator is taken as it is written, but ngspice 39 "
                     "moves it to the next number. Put it in brackets, as in 2*(-a), and both agree.",
                     parser->text));
  *value = parser->at == letters ? arena_text(arena, start, (size_t)(letters - start))
                                 : arena_format(arena, "%.15g", number * suffix_factor(letters, parser->quantity));
  return 0;
}

// An expression that must reach to the end of the text.
static Status read_whole(Parser *parser, const char **value) {
  TRY(read_expression(parser, value));
  accept(parser, "");
  REQUIRE_SYNTAX(!*parser->at, parser, "an operator is expected before \"%.20s\"", parser->at);
  return 0;
}

static const char *folded_if_long(Arena *arena, const char *value) {
  double number = 0;
  return strlen(value) > LONG_VALUE_BYTES && netlist_constant(value, &number) ? text_of_number(arena, number) : value;
}

// A subcircuit's parameter. What the X card gives comes before its default.
static const Definition *find_local(const Instance *instance, const char *name) {
  const Definition *given = definitions_find(&instance->given, name, false);
  return given ? given : definitions_find(&instance->block->definitions, name, false);
}

// Each is worked out once for an instance. As in ngspice, that is within the subcircuit, even if the X card gives it.
static Status read_local(Parser *parser, Instance *owner, const Definition *definition, const char **value) {
  Binding *binding = owner->bindings;
  while (binding && strcasecmp(binding->name, definition->name) != 0) binding = binding->next;
  REQUIRE_CARD(!binding || binding->value, definition->card, "the parameter %s depends on itself", definition->name);
  if (!binding) {
    binding = NEW(parser->card->arena, Binding, 1);
    *binding = (Binding){.name = definition->name, .next = owner->bindings};
    owner->bindings = binding;
    Parser inner = {.instance = owner,
                    .card = definition->card,
                    .text = definition->text,
                    .at = definition->text,
                    .defining = definition};
    const char *text = NULL;
    TRY(read_whole(&inner, &text));
    binding->value = folded_if_long(parser->card->arena, text);
  }
  return compose(parser, "($1)", &binding->value, value);
}

// Whether the card is a source with nothing but one value, in which the time may appear.
static bool is_waveform(const Card *card) {
  return strchr("VvIi", *card->words[0]) && card->count == (card_word_is(card, 3, "dc") ? 5 : 4);
}

// Any other name stays as it is, and the case refuses it if it lacks it.
static const char *builtin_name(const char *name) {
  if (!strcasecmp(name, "time")) return "t";
  return !strcasecmp(name, "pi") ? "pi" : name;
}

// A name is looked for among a function's arguments, then in the subcircuit, in those that use it, and in the case.
// In its own value, a subcircuit's parameter stands for the one further out.
static Status read_name(Parser *parser, const char *name, const char **value) {
  const Netlist *netlist = parser->instance->netlist;
  for (const Binding *argument = parser->arguments; argument; argument = argument->next)
    if (!strcasecmp(argument->name, name)) return compose(parser, "($1)", &argument->value, value);
  for (Instance *owner = parser->instance; owner->caller; owner = owner->caller) {
    const Definition *definition = find_local(owner, name);
    if (definition && definition != parser->defining) return read_local(parser, owner, definition, value);
  }
  *value = netlist_parameter_name(netlist, name);
  REQUIRE_SYNTAX(!is_waveform(parser->card) || strcmp(name, "t") != 0 || !*value || strcmp(*value, "T") != 0, parser,
                 "%s", "t may be the time or the parameter T; write \"time\" or \"T\"");
  if (!*value) *value = builtin_name(name);
  return 0;
}

// Writes out the body of a function that the netlist defines, with the values in the place of its arguments.
static Status call_own_function(Parser *parser, const Definition *function, const char **values, const char **value) {
  Binding *arguments = NEW(parser->card->arena, Binding, function->argument_count);
  for (int k = 0; k < function->argument_count; k++)
    arguments[k] = (Binding){function->arguments[k], folded_if_long(parser->card->arena, values[k]),
                             k + 1 < function->argument_count ? &arguments[k + 1] : NULL};
  Parser body = {.instance = parser->instance,
                 .card = function->card,
                 .text = function->text,
                 .at = function->text,
                 .arguments = function->argument_count ? arguments : NULL,
                 .defining = parser->defining};
  TRY(read_whole(&body, value));
  return compose(parser, "($1)", value, value);
}

// The functions that a case lacks. It has the others under the same names.
static const struct {
  const char *names;
  int count;
  const char *pattern;
} functions[] = {{"sqr", 1, "(($1)^2)"},
                 {"pow", 2, "(($1)^($2))"},
                 {"pwr", 2, "(abs($1)^($2))"},
                 {"sgn", 1, "sign($1)"},
                 {"int", 1, "(sign($1)*floor(abs($1)))"},
                 {"nint", 1, "(rint($1)-(mod($1,2)==0.5))"}, // a half goes to the even number
                 {"ceil", 1, "(-floor(-($1)))"},
                 {"arctan", 1, "atan($1)"},
                 {"asinh", 1, "(sign($1)*ln(abs($1)+sqrt(($1)^2+1)))"},
                 {"acosh", 1, "ln(($1)+sqrt(($1)^2-1))"},
                 {"atanh", 1, "(ln((1+($1))/(1-($1)))/2)"},
                 {"ternary_fcn if", 3, "(($1)?($2):($3))"}};

// What follows "NAME(". The netlist's own functions come before those of ngspice.
static Status read_call(Parser *parser, const char *name, const char **value) {
  Arena *arena = parser->card->arena;
  const char **values = NULL;
  int count = 0;
  while (!accept(parser, ")")) {
    const char *argument = NULL;
    REQUIRE_SYNTAX(!count || accept(parser, ","), parser, "the bracket of %s is not closed", name);
    TRY(read_expression(parser, &argument));
    APPEND(arena, values, count, argument);
  }
  for (const Instance *owner = parser->instance; owner; owner = owner->caller) {
    const Definition *own = definitions_find(&owner->block->definitions, name, true);
    if (!own) continue;
    REQUIRE_SYNTAX(count == own->argument_count, parser, "%s needs %d values, not %d", name, own->argument_count,
                   count);
    return call_own_function(parser, own, values, value);
  }
  REQUIRE_SYNTAX(!word_is_among(name, "gauss agauss unif aunif limit"), parser,
                 "%s is a random number in ngspice; use a parameter, and sweep it", name);
  REQUIRE_SYNTAX(count, parser, "%s lacks a value", name);
  for (int k = 0; k < COUNT_OF(functions); k++) {
    if (!word_is_among(name, functions[k].names)) continue;
    REQUIRE_SYNTAX(count == functions[k].count, parser, "%s needs %d values, not %d", name, functions[k].count, count);
    return compose(parser, functions[k].pattern, values, value);
  }
  *value = values[0];
  for (int k = 1; k < count; k++) TRY(compose(parser, "$1,$2", (const char *[]){*value, values[k]}, value));
  return compose(parser, "$1($2)", (const char *[]){word_in_small_letters(arena, name), *value}, value);
}

static Status read_operand(Parser *parser, const char **value);

static Status negate(Parser *parser, const char **value) {
  return compose(parser, **value == '-' ? "-($1)" : "-$1", value, value);
}

// What follows an opening bracket. Braces or quotes around the whole text only mark it as an expression, and are
// dropped.
static Status read_bracketed(Parser *parser, const char *closing, bool may_mark_expression, const char **value) {
  TRY(read_expression(parser, value));
  REQUIRE_SYNTAX(accept(parser, closing), parser, "an operator or %s is expected %s%.20s", closing,
                 *parser->at ? "before " : "at the end", parser->at);
  return may_mark_expression && !*parser->at ? 0 : compose(parser, "($1)", value, value);
}

// Brackets, an operand with a sign or a negation, a number, a call or a name.
static Status read_atom(Parser *parser, const char **value) {
  if (accept(parser, "(")) return read_bracketed(parser, ")", false, value);
  const bool is_at_start = parser->at == parser->text;
  if (accept(parser, "{")) return read_bracketed(parser, "}", is_at_start, value);
  if (accept(parser, "'")) return read_bracketed(parser, "'", is_at_start, value);
  if (accept(parser, "+")) return read_operand(parser, value);
  if (accept(parser, "-")) {
    TRY(read_operand(parser, value));
    return negate(parser, value);
  }
  if (accept(parser, "!")) {
    TRY(read_operand(parser, value));
    return compose(parser, "($1==0)", value, value);
  }
  const char *start = parser->at;
  if (text_number(start, &(double){0}) > start) return read_number(parser, value);
  while (isalnum((unsigned char)*parser->at) || *parser->at == '_') parser->at++;
  REQUIRE_SYNTAX(parser->at > start, parser, "a number or a name is expected %s%.20s",
                 *start ? "before " : "at the end", start);
  const char *name = arena_text(parser->card->arena, start, (size_t)(parser->at - start));
  return accept(parser, "(") ? read_call(parser, name, value) : read_name(parser, name, value);
}

// Every recursion passes through here, where its depth is counted.
static Status descend(Parser *parser, Status (*read)(Parser *, const char **), const char **value) {
  Netlist *netlist = parser->instance->netlist;
  REQUIRE_SYNTAX(netlist->depth < MAX_DEPTH, parser, "%s", "a function calls itself, or the nesting is too deep");
  netlist->depth++;
  const Status status = read(parser, value);
  netlist->depth--;
  return status;
}

static Status read_operand(Parser *parser, const char **value) { return descend(parser, read_atom, value); }

// Whether a minus sign comes next, and then anything but a number.
static bool is_at_signed_name(const Parser *parser) {
  const char *start = parser->at + strspn(parser->at, " \t");
  return *start == '-' && !strchr("0123456789.", start[strspn(start, "- \t")]);
}

// The base goes into abs(), unless it is a plain number or is squared.
static Status read_power(Parser *parser, const char **value) {
  const bool is_signed_name = is_at_signed_name(parser);
  TRY(read_operand(parser, value));
  if (is_signed_name) parser->has_stray_sign = true;
  for (bool first = true; accept(parser, "**") || accept(parser, "^"); first = false) {
    const char *exponent = NULL;
    REQUIRE_SYNTAX(!is_signed_name, parser, "%s",
                   "ngspice misreads a sign between an operator and a power; write (-a**2) or (-a)**2");
    const bool is_signed_exponent = is_at_signed_name(parser);
    TRY(read_operand(parser, &exponent));
    if (is_signed_exponent) parser->has_stray_sign = true;
    const bool sign_is_moot = isdigit((unsigned char)**value) || (**value != '-' && !strcmp(exponent, "2"));
    const char *pattern = first && sign_is_moot && *exponent != '-' ? "$1^$2" : "abs($1)^($2)";
    TRY(compose(parser, pattern, (const char *[]){*value, exponent}, value));
  }
  return 0;
}

// How tightly an operator binds.
typedef enum { LOGICAL_OR, LOGICAL_AND, COMPARISON, SUM, PRODUCT, POWER } Level;

// A symbol comes before those that it begins with.
static const struct {
  Level level;
  const char *symbol, *pattern;
} operators[] = {{LOGICAL_OR, "||", "($1)!=0||($2)!=0"},
                 {LOGICAL_AND, "&&", "($1)!=0&&($2)!=0"},
                 {COMPARISON, "==", "$1==$2"},
                 {COMPARISON, "!=", "$1!=$2"},
                 {COMPARISON, "<>", "$1!=$2"},
                 {COMPARISON, "<=", "$1<=$2"},
                 {COMPARISON, ">=", "$1>=$2"},
                 {COMPARISON, "=", "$1==$2"},
                 {COMPARISON, "<", "$1<$2"},
                 {COMPARISON, ">", "$1>$2"},
                 {SUM, "+", "$1+$2"},
                 {SUM, "-", "$1-$2"},
                 {PRODUCT, "*", "$1*$2"},
                 {PRODUCT, "/", "$1/$2"},
                 {PRODUCT, "%", "(sign($1)*mod(abs($1),abs($2)))"},
                 {PRODUCT, "\\", "floor(abs($1/$2))"}};

// Returns its pattern, or NULL if none of this level comes next.
static const char *accept_operator(Parser *parser, Level level) {
  for (int k = 0; k < COUNT_OF(operators); k++)
    if (operators[k].level == level && accept(parser, operators[k].symbol)) return operators[k].pattern;
  return NULL;
}

// Operands of the next level, joined by the operators of this one. `at_start` tells that no operator stands before
// them.
static Status read_level(Parser *parser, Level level, bool at_start, const char **value) {
  if (level == POWER) return read_power(parser, value);
  const bool negated = level == SUM && at_start && accept(parser, "-");
  TRY(read_level(parser, level + 1, at_start, value));
  if (negated) TRY(negate(parser, value));
  bool is_chained = false; // a case takes 3>2>1 only as (3>2)>1
  for (const char *pattern = accept_operator(parser, level); pattern; pattern = accept_operator(parser, level)) {
    const char *right = NULL;
    if (is_chained) TRY(compose(parser, "($1)", value, value));
    is_chained = level == COMPARISON;
    TRY(read_level(parser, level + 1, false, &right));
    TRY(compose(parser, pattern, (const char *[]){*value, right}, value));
  }
  return 0;
}

// To ngspice, a sign after ? or : follows an operator.
static Status read_alternative(Parser *parser, const char **value);

static Status read_conditional(Parser *parser, bool at_start, const char **value) {
  const char *parts[3] = {NULL};
  TRY(read_level(parser, LOGICAL_OR, at_start, &parts[0]));
  *value = parts[0];
  if (!accept(parser, "?")) return 0;
  TRY(descend(parser, read_alternative, &parts[1]));
  REQUIRE_SYNTAX(accept(parser, ":"), parser, "%s", "a ? lacks its :");
  TRY(descend(parser, read_alternative, &parts[2]));
  return compose(parser, "$1?$2:$3", parts, value);
}

static Status read_alternative(Parser *parser, const char **value) { return read_conditional(parser, false, value); }
static Status read_from_start(Parser *parser, const char **value) { return read_conditional(parser, true, value); }

// A whole expression, or what stands in brackets.
static Status read_expression(Parser *parser, const char **value) {
  const bool outer_has_stray_sign = parser->has_stray_sign;
  parser->has_stray_sign = false;
  TRY(descend(parser, read_from_start, value));
  parser->has_stray_sign = outer_has_stray_sign;
  return 0;
}

Status netlist_translate(Instance *instance, const Card *card, const char *text, Quantity quantity,
                         const char **value) {
  if (!strcasestr(text, "mil") && word_read_number(card->arena, text, quantity, value)) return 0;
  Parser parser = {.instance = instance, .card = card, .text = text, .at = text, .quantity = quantity};
  return read_whole(&parser, value);
}

static bool is_parameter(const Instance *instance, const char *name) {
  if (!instance->caller) return netlist_parameter_name(instance->netlist, name) != NULL;
  return find_local(instance, name) || is_parameter(instance->caller, name);
}

bool card_has_value_at(Instance *instance, const Card *card, int index) {
  if (index >= card->count || card->is_key[index]) return false;
  const char *word = card->words[index];
  return *word == '{' || *word == '\'' || text_number(word, &(double){0}) > word || is_parameter(instance, word);
}

// An expression needs no braces after =.
Status card_value(Instance *instance, const Card *card, int index, Quantity quantity, const char **value) {
  const char *owner = card_name(card);
  REQUIRE_CARD(index < card->count && !card->is_key[index], card, "%s lacks a value%s%s", owner,
               card->is_key[index - 1] ? " for " : "", card->is_key[index - 1] ? card->words[index - 1] : "");
  const char *word = card->words[index];
  if (word_read_number(card->arena, word, quantity, value)) return 0;
  REQUIRE_CARD(*word == '{' || *word == '\'' || card->is_key[index - 1] || is_parameter(instance, word), card,
               "%s: \"%s\" is neither a number such as 4.7k nor an expression in { }", owner, word);
  return netlist_translate(instance, card, word, quantity, value);
}
