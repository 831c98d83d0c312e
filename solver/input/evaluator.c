// muParser evaluates the expressions. Beside the value we need to know where an expression has corners or jumps, so
// each function that has any is our own, and notes which of its smooth pieces it is in. A second parser evaluates the
// comparisons. Together they give a label that stays the same for as long as the expression is smooth.
#include "solver/input/evaluator.h"

#include "solver/input/setting.h"
#include "support/random.h"
#include "support/suggestion.h"

#include <math.h>
#include <muParserDLL.h>
#include <string.h>

// All are evaluated for each label. A waveform with more is better given as a table.
enum { MAX_COMPARISONS = 200 };

// Larger numbers of pieces do not fit into 64 bits with a margin, and all count as piece 0.
static const double LARGEST_PIECE = 1e18;

struct Expression {
  muParserHandle_t parser, comparisons; // the second lists every comparison of the first, or is NULL
  double variables[4];                  // x, y, z, t
  unsigned varies;
};

// Each function with corners folds the number of its current smooth piece into this label.
static uint64_t piece_label;

static double in_piece(double piece, double value) {
  piece_label = random_mix(piece_label, fabs(piece) < LARGEST_PIECE ? (uint64_t)(int64_t)piece : 0);
  return value;
}

// The three waves have the period 1 and the amplitude 1, and are positive over the first half of a period.
static double triangle_wave(double s) {
  const double piece = floor(2 * s + 0.5);
  return in_piece(piece, (fmod(piece, 2) == 0 ? 4 : -4) * (s - piece / 2) + 0.0);
}

static double square_wave(double s) { return in_piece(floor(2 * s), s - floor(s) < 0.5 ? 1 : -1); }
static double sine_wave(double s) { return sin(2 * M_PI * (s - floor(s))); }
static double absolute(double x) { return in_piece(x < 0, fabs(x)); }
static double round_down(double x) { return in_piece(floor(x), floor(x)); }
static double round_nearest(double x) { return round_down(x + 0.5); }
static double remainder_of(double x, double y) { return x - y * round_down(x / y); }

static double sign_of(double x) {
  if (x < 0) return in_piece(1, -1);
  return in_piece(0, x > 0 ? 1 : x);
}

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

static int find_variable(const char *name) {
  for (int v = 0; v < COUNT_OF(variable_names); v++)
    if (!strcmp(name, variable_names[v])) return v;
  return -1;
}

unsigned evaluator_variation(const char *name) {
  const int variable = find_variable(name);
  if (variable < 0) return 0;
  return variable < 3 ? VARIES_IN_SPACE : VARIES_IN_TIME;
}

bool evaluator_has_function(const char *name) {
  for (int f = 0; f < COUNT_OF(functions); f++)
    if (!strcmp(name, functions[f].name)) return true;
  return false;
}

void evaluator_offer_functions(Suggestion *suggestion) {
  for (int f = 0; f < COUNT_OF(functions); f++) suggestion_offer(suggestion, functions[f].name);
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

static int depth_change(char symbol) {
  if (symbol == '(') return 1;
  return symbol == ')' ? -1 : 0;
}

// Walks away from a comparison to the end of its operand.
static const char *operand_end(const char *text, const char *at, int direction) {
  for (int depth = 0; direction > 0 ? at[1] != 0 : at > text; at += direction) {
    const char next = at[direction];
    depth += direction * depth_change(next);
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
      depth += depth_change(*next);
      if (!depth && strchr("<>", *next)) return true;
    }
  }
  return false;
}

static Status compile_comparisons(Arena *arena, const Setting *value, const char *text, Expression *expression) {
  Buffer list = buffer_create(arena);
  int count = 0;
  for (const char *at = strpbrk(text, "<>"); at; at = strpbrk(at + 1, "<>")) {
    const char *first = operand_end(text, at, -1);
    const char *last = operand_end(text, at, 1);
    buffer_format(&list, "%s%.*s", count ? "," : "", (int)(last - first + 1), first);
    count++;
    REQUIRE_AT(count <= MAX_COMPARISONS && list.length <= MAX_EXPRESSION_LENGTH, value,
               "too many comparisons; use a table");
  }
  if (count) expression->comparisons = parser_create(arena, list.text, expression->variables);
  return 0;
}

Status expression_compile(Arena *arena, const Setting *value, const char *text, unsigned varies, Expression **result) {
  Expression *expression = NEW(arena, Expression, 1);
  *result = expression;
  expression->varies = varies;
  expression->parser = parser_create(arena, text, expression->variables);
  int results = 0;
  if (!mupError(expression->parser)) mupEvalMulti(expression->parser, &results);
  if (!results) {
    const char *message = mupGetErrorMsg(expression->parser);
    const char *position = strstr(message, " at "); // it counts in the resolved text, which the user has not seen
    FAIL_AT(value, "cannot read the expression \"%.60s\": %.*s", value->text,
            (int)(position ? (size_t)(position - message) : strlen(message)), message);
  }
  REQUIRE_AT(results == 1, value, "\"%.60s\" has a comma outside a function; write a decimal point", value->text);
  REQUIRE_AT(!chains_comparisons(text), value, "comparisons cannot be chained; write a < t && t < b");
  return varies & VARIES_IN_TIME ? compile_comparisons(arena, value, text, expression) : 0;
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
  if (!expression->comparisons) return piece_label;
  int count = 0;
  const double *outcomes = mupEvalMulti(expression->comparisons, &count);
  if (!outcomes) return piece_label;
  for (int k = 0; k < count; k++) in_piece(outcomes[k], 0);
  return piece_label;
}
