// One-port Touchstone files of version 1 or 2. The option line is # unit parameter format R reference, in any order; by
// default GHz, S, MA and 50 ohm. Version 1 gives Z and Y in units of the reference. A point is three numbers, which
// begin a line and may wrap. Version 2 adds keywords in brackets, by which a truncated file shows.
#include "solver/fit/touchstone.h"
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

static bool has_touchstone_name(const char *file) {
  return !fnmatch("*.[syz][0-9]p", file, FNM_CASEFOLD) || !fnmatch("*.ts", file, FNM_CASEFOLD);
}

static const char *skip_comments(const char *text, const char *marks) {
  while (*(text += strspn(text, " \t\n")) && strchr(marks, *text)) text += strcspn(text, "\n");
  return text;
}

// Under another name, an option line without a unit might be the comment of a table. It counts if numbers follow it.
bool curve_is_touchstone(const char *file, const char *text, const CurveOptions *options) {
  char line[100] = "";
  if (has_touchstone_name(file) || !strncasecmp(skip_comments(text, "!"), "[version]", strlen("[version]")))
    return true;
  text = skip_comments(text, "![");
  memcpy(line, text, strcspn(text, "!\n") < sizeof line ? strcspn(text, "!\n") : 0);
  const bool has_unit = strcasestr(line, "hz");
  if (*line != '#' || !read_options(line, &(Options){0})) return false;
  const char *next = skip_comments(text + strcspn(text, "\n"), "!");
  return has_unit ||
         (!options->columns && table_cell_starts_with_number(next) && strcspn(next, ",;") >= strcspn(next, "!\n"));
}

enum { NUMBERS_OF_POINT = 3 };

typedef struct {
  Arena *arena;
  Curve *curve;
  Options options;
  int line;
  double numbers[NUMBERS_OF_POINT];
  int filled, points, declared_points; // the last is 0 if the file does not say
  bool awaits_reference, is_in_information, has_ended, has_wrapped;
} Reader;

static Status add_point(Reader *reader) {
  const Options *options = &reader->options;
  const double *numbers = reader->numbers;
  Curve *curve = reader->curve;
  reader->filled = 0;
  reader->points++;
  if (numbers[0] == 0 && !curve->count) {
    curve_note_zero_frequency(curve, reader->line);
    return 0;
  }
  const double size = options->format == 'd' ? pow(10, numbers[1] / 20) : numbers[1];
  const double complex value =
      options->format == 'r' ? numbers[1] + I * numbers[2] : size * cexp(I * numbers[2] * M_PI / 180);
  const double complex normalised = options->parameter == 's'   ? (1 - value) / (1 + value)
                                    : options->parameter == 'z' ? 1 / value
                                                                : value;
  const double reference = options->is_second && options->parameter != 's' ? 1 : options->reference;
  const CurvePoint point = {numbers[0] * options->unit, normalised / reference};
  REQUIRE(
      !reader->has_wrapped || !curve->count || point.frequency > curve->points[curve->count - 1].frequency, BAD_INPUT,
      "the frequency does not rise; a number is missing, or there are several ports, and only one port can be read");
  return curve_add_point(reader->arena, curve, point);
}

static Status read_numbers(Reader *reader, const char *line) {
  REQUIRE(reader->options.has_options, BAD_INPUT, "a line such as \"# Hz S RI R 50\" must come before the numbers");
  reader->has_wrapped |= reader->filled > 0;
  while (*(line += strspn(line, " \t"))) {
    REQUIRE(reader->filled < NUMBERS_OF_POINT, BAD_INPUT,
            "there are more than three numbers to a frequency; only one port can be read");
    const char *end = text_number(line, &reader->numbers[reader->filled++]);
    REQUIRE(end > line && (!*end || isspace((unsigned char)*end)), BAD_INPUT, "\"%.*s\" is not a number",
            (int)strcspn(line, " \t"), line);
    line = end;
  }
  return reader->filled == NUMBERS_OF_POINT ? add_point(reader) : 0;
}

static Status read_positive(const char *text, double *number) {
  REQUIRE(*text && !*text_number(text, number) && *number > 0, BAD_INPUT, "one positive number is expected, not \"%s\"",
          text);
  return 0;
}

static Status read_keyword(Reader *reader, char *line) {
  const char *keyword = text_plain(reader->arena, strsep(&line, "]") + 1);
  const char *value = text_plain(reader->arena, line ? line : "");
  double number = 0;
  if (reader->is_in_information) {
    reader->is_in_information = strcasecmp(keyword, "end information") != 0;
  } else if (!strcasecmp(keyword, "version")) {
    TRY(read_positive(value, &number));
    reader->options.is_second = number >= 2;
  } else if (!strcasecmp(keyword, "number of ports")) {
    TRY(read_positive(value, &number));
    REQUIRE(number == 1, BAD_INPUT, "there are %g ports; only one port can be read", number);
  } else if (!strcasecmp(keyword, "number of frequencies")) {
    TRY(read_positive(value, &number));
    reader->declared_points = (int)fmin(ceil(number), 1e9);
  } else if (!strcasecmp(keyword, "reference")) {
    reader->awaits_reference = !*value;
    if (*value) TRY(read_positive(value, &reader->options.reference));
  } else {
    reader->is_in_information = !strcasecmp(keyword, "begin information");
    reader->has_ended = !strcasecmp(keyword, "end");
    REQUIRE(reader->is_in_information || reader->has_ended || !strcasecmp(keyword, "network data") ||
                !strcasecmp(keyword, "matrix format") || !strcasecmp(keyword, "two-port data order"),
            BAD_INPUT, "[%s] is no keyword of a file with one port", keyword);
  }
  return 0;
}

// The format passes over every option line but the first. One that differs would be misread, as in joined files.
static Status read_option_line(Reader *reader, char *line) {
  Options *options = &reader->options;
  Options later = *options;
  REQUIRE(read_options(line, options->has_options ? &later : options), BAD_INPUT,
          "options such as \"# Hz S RI R 50\" are expected");
  if (!reader->points) return 0;
  REQUIRE(later.unit == options->unit && later.parameter == options->parameter && later.format == options->format &&
              later.reference == options->reference,
          BAD_INPUT, "the options change amid the numbers; keep one curve per file");
  return 0;
}

static Status read_line(Reader *reader, char *line) {
  REQUIRE(!reader->has_ended, BAD_INPUT, "the file goes on after [End]");
  if (*line == '[') return read_keyword(reader, line);
  if (reader->is_in_information) return 0;
  if (*line == '#' && reader->options.has_options && !read_options(text_plain(reader->arena, line), &(Options){0}))
    return 0; // a comment
  if (*line == '#') return read_option_line(reader, line);
  if (!reader->awaits_reference) return read_numbers(reader, line);
  reader->awaits_reference = false;
  return read_positive(line, &reader->options.reference);
}

Status curve_read_touchstone(Arena *arena, const char *file, char *text, Curve *curve) {
  Reader reader = {arena, curve, {1e9, 50, 's', 'm'}};
  const bool names_unit = strcasestr(text, "hz");
  REQUIRE(fnmatch("*.[syz][2-9]p", file, FNM_CASEFOLD), BAD_INPUT,
          "by its name, %s has several ports; only one port can be read", file);
  text_make_plain(text);
  for (int number = 1; text; number++) {
    char *line = strsep(&text, "\n");
    size_t length = strcspn(line, "!");
    while (length && isspace((unsigned char)line[length - 1])) length--;
    line[length] = 0;
    if (!length) continue;
    reader.line = number;
    if (read_line(&reader, line + strspn(line, " \t"))) FAIL(BAD_INPUT, "%s:%d: %s", file, number, status_message());
  }
  REQUIRE(!reader.filled, BAD_INPUT, "%s:%d: three numbers are expected; is the file truncated?", file, reader.line);
  REQUIRE(!reader.declared_points || reader.declared_points == reader.points, BAD_INPUT,
          "%s:%d: the file announces %d frequencies and has %d%s", file, reader.line, reader.declared_points,
          reader.points, reader.points < reader.declared_points ? "; it is truncated" : "");
  REQUIRE(!reader.options.is_second || reader.has_ended, BAD_INPUT,
          "%s:%d: a file of version 2 ends with [End]; this one is truncated", file, reader.line);
  REQUIRE(reader.points, BAD_INPUT, "%s has no table of numbers", file);
  if (!names_unit && !has_touchstone_name(file))
    buffer_format(&curve->notes, "Its line # makes this a Touchstone file, with the frequencies in GHz.\n");
  return 0;
}
