// One-port Touchstone files of version 1 or 2. The option line is # unit parameter format R reference, in any order; by
// default GHz, S, MA and 50 ohm. Version 1 gives Z and Y in units of the reference.
#include "solver/fit/curve.h"
#include "support/text.h"

#include <ctype.h>
#include <fnmatch.h>
#include <math.h>
#include <string.h>

typedef struct {
  double unit, reference;
  char parameter, format; // the first letters
  bool is_second, has_options;
} Options;

static bool read_options(char *line, Options *options) {
  static const char *const units[] = {"hz", "khz", "mhz", "ghz"};
  for (char *rest = NULL, *word = strtok_r(line, " \t#", &rest); word; word = strtok_r(NULL, " \t", &rest)) {
    const char letter = (char)tolower((unsigned char)*word);
    int unit = 0;
    while (unit < COUNT_OF(units) && strcasecmp(word, units[unit]) != 0) unit++;
    if (unit < COUNT_OF(units))
      options->unit = pow(1000, unit);
    else if (!word[1] && strchr("syz", letter))
      options->parameter = letter;
    else if (!strcasecmp(word, "ma") || !strcasecmp(word, "db") || !strcasecmp(word, "ri"))
      options->format = letter;
    else if (word[1] || letter != 'r' || !(word = strtok_r(NULL, " \t", &rest)) ||
             *text_number(word, &options->reference) || !(options->reference > 0))
      return false;
  }
  return options->has_options = true;
}

bool curve_is_touchstone(const char *file, const char *text) {
  char line[100] = "";
  if (!fnmatch("*.s[0-9]p", file, FNM_CASEFOLD)) return true;
  while (*(text += strspn(text, " \t\n")) == '!' || *text == '[') text += strcspn(text, "\n");
  memcpy(line, text, strcspn(text, "!\n") < sizeof line ? strcspn(text, "!\n") : 0);
  return *line == '#' && strcasestr(line, "hz") && read_options(line, &(Options){0});
}

static Status read_point(const Options *options, const char *line, CurvePoint *point) {
  double numbers[3] = {0};
  for (int k = 0; k < 3; k++) {
    const char *end = text_number(line += strspn(line, " \t"), &numbers[k]);
    REQUIRE(end > line && (!*end || isspace((unsigned char)*end)), BAD_INPUT, "three numbers are expected");
    line = end;
  }
  REQUIRE(!line[strspn(line, " \t")], BAD_INPUT, "there are more than three numbers; only one port can be read");
  const double complex value =
      options->format == 'r'
          ? numbers[1] + I * numbers[2]
          : (options->format == 'd' ? pow(10, numbers[1] / 20) : numbers[1]) * cexp(I * numbers[2] * M_PI / 180);
  const double unit = options->is_second && options->parameter != 's' ? 1 : options->reference;
  *point = (CurvePoint){numbers[0] * options->unit, (options->parameter == 's'   ? (1 - value) / (1 + value)
                                                     : options->parameter == 'z' ? 1 / value
                                                                                 : value) /
                                                        unit};
  REQUIRE(point->frequency > 0 && isfinite(point->frequency) && isfinite(log(cabs(point->admittance))), BAD_INPUT,
          "the frequency and the admittance must be finite, and not zero");
  return 0;
}

Status curve_read_touchstone(Arena *arena, const char *file, char *text, Curve *curve) {
  Options options = {1e9, 50, 's', 'm'};
  bool awaits_reference = false;
  text_make_plain(text);
  for (int number = 1; text; number++) {
    char *line = strsep(&text, "\n");
    CurvePoint point;
    line[strcspn(line, "!")] = 0, line += strspn(line, " \t");
    options.is_second |= !strncasecmp(line, "[version]", strlen("[version]"));
    if (!strncasecmp(line, "[reference]", strlen("[reference]")))
      awaits_reference = true, line += strlen("[reference]");
    if (!*(line += strspn(line, " \t")) || *line == '[' || (*line == '#' && options.has_options)) continue;
    if (*line == '#' || awaits_reference) {
      REQUIRE(awaits_reference ? text_number(line, &options.reference) > line && options.reference > 0
                               : read_options(line, &options),
              BAD_INPUT, "%s:%d: options such as \"# Hz S RI R 50\" are expected", file, number);
      awaits_reference = false;
      continue;
    }
    REQUIRE(options.has_options, BAD_INPUT, "%s:%d: a line such as \"# Hz S RI R 50\" must come before the numbers",
            file, number);
    REQUIRE(curve->count < MAX_CURVE_POINTS, BAD_INPUT, "%s has more than the limit of %d rows", file,
            MAX_CURVE_POINTS);
    if (read_point(&options, line, &point)) return status_prefix("%s:%d: ", file, number), BAD_INPUT;
    APPEND(arena, curve->points, curve->count, point);
  }
  REQUIRE(curve->count, BAD_INPUT, "%s has no table of numbers", file);
  return 0;
}
