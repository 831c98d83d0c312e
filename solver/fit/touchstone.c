// Reads one-port Touchstone files of version 1 or 2. Such a file has comments after !, an option line
//
//   # unit parameter format R reference        in any order; by default GHz, S, MA and 50 ohm
//
// and three numbers for each point, which begin a line and may wrap: the frequency, and the parameter as magnitude and
// angle in degrees (MA), as decibels and angle (DB), or as real and imaginary part (RI). The admittance is
//
//   Y = (1 − S)/(1 + S)/reference
//
// Version 1 gives Z and Y in units of the reference, and version 2 in SI. Version 2 adds keywords in brackets, by which
// a truncated file shows.
#include "solver/fit/touchstone.h"

#include "support/text.h"

#include <ctype.h>
#include <fnmatch.h>
#include <math.h>
#include <string.h>

typedef struct {
  double unit;            // of the frequencies, in Hz
  double reference;       // in ohm
  char parameter, format; // their first letters, small
  bool is_version_2;
  bool has_options; // an option line has been read
} Options;

enum { NUMBERS_OF_POINT = 3 };

// A longer line is taken for the comment of a table, where the file's name does not tell.
enum { OPTION_LINE_BYTES = 100 };

// Keeps the count that a file announces within an int.
static const double MOST_DECLARED_POINTS = 1e9;

static const Options DEFAULT_OPTIONS = {.unit = 1e9, .reference = 50, .parameter = 's', .format = 'm'};

// Takes any word of an option line but R and its value. Returns whether it is one.
static bool read_option_word(const char *word, Options *options) {
  static const char *const units[] = {"hz", "khz", "mhz", "ghz"};
  const char letter = (char)tolower((unsigned char)*word);
  int unit = 0;
  while (unit < COUNT_OF(units) && strcasecmp(word, units[unit]) != 0) unit++;
  if (unit < COUNT_OF(units))
    options->unit = pow(1000, unit);
  else if (!word[1] && strchr("syz", letter))
    options->parameter = letter;
  else if (!strcasecmp(word, "ma") || !strcasecmp(word, "db") || !strcasecmp(word, "ri"))
    options->format = letter;
  else
    return false;
  return true;
}

// Returns whether all of the line is options. Uses up the line.
static bool read_options(char *line, Options *options) {
  char *rest = NULL;
  for (const char *word = strtok_r(line, " \t#", &rest); word; word = strtok_r(NULL, " \t", &rest)) {
    if (read_option_word(word, options)) continue;
    if (strcasecmp(word, "r") != 0) return false;
    const char *value = strtok_r(NULL, " \t", &rest);
    if (!value || *text_number(value, &options->reference) || !(options->reference > 0)) return false;
  }
  options->has_options = true;
  return true;
}

static bool has_touchstone_name(const char *file) {
  return !fnmatch("*.[syz][0-9]p", file, FNM_CASEFOLD) || !fnmatch("*.ts", file, FNM_CASEFOLD);
}

// Skips blank lines, and those that begin with one of the marks.
static const char *skip_comments(const char *text, const char *marks) {
  text += strspn(text, " \t\n");
  while (*text && strchr(marks, *text)) {
    text += strcspn(text, "\n");
    text += strspn(text, " \t\n");
  }
  return text;
}

// Under another name, an option line without a unit might be the comment of a table. It counts if numbers follow it
// that no comma or semicolon separates.
bool curve_is_touchstone(const char *file, const char *text, const CurveOptions *options) {
  if (has_touchstone_name(file) || !strncasecmp(skip_comments(text, "!"), "[version]", strlen("[version]")))
    return true;
  text = skip_comments(text, "![");
  char line[OPTION_LINE_BYTES] = "";
  const size_t length = strcspn(text, "!\n");
  if (length < sizeof line) memcpy(line, text, length);
  const bool has_unit = strcasestr(line, "hz");
  if (*line != '#' || !read_options(line, &(Options){0})) return false;
  if (has_unit) return true;
  const char *next = skip_comments(text + strcspn(text, "\n"), "!");
  const bool has_separator = strcspn(next, ",;") < strcspn(next, "!\n");
  return !options->columns && table_cell_starts_with_number(next) && !has_separator;
}

typedef struct {
  Arena *arena;
  Curve *curve;
  Options options;
  int line;                         // the last that was not blank or a comment
  double numbers[NUMBERS_OF_POINT]; // of the point that is being read
  int filled;                       // of those numbers
  int points;                       // so far, with those at 0 Hz
  int declared_points;              // 0 if the file does not say
  bool awaits_reference;            // [Reference] has its value on the next line
  bool is_in_information;           // between [Begin Information] and [End Information]
  bool has_ended;                   // by [End]
  bool has_wrapped;                 // a point has gone on in a second line
} Reader;

// In S, from the two numbers that follow a frequency.
static double complex admittance_of(const Options *options, double first, double second) {
  const double size = options->format == 'd' ? pow(10, first / 20) : first;
  const double complex value = options->format == 'r' ? first + I * second : size * cexp(I * second * M_PI / 180);
  const double reference = options->is_version_2 && options->parameter != 's' ? 1 : options->reference;
  if (options->parameter == 's') return (1 - value) / (1 + value) / reference;
  if (options->parameter == 'z') return 1 / value / reference;
  return value / reference;
}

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
  const CurvePoint point = {.frequency = numbers[0] * options->unit,
                            .admittance = admittance_of(options, numbers[1], numbers[2])};
  REQUIRE(
      !reader->has_wrapped || !curve->count || point.frequency > curve->points[curve->count - 1].frequency, BAD_INPUT,
      "the frequency does not rise; a number is missing, or there are several ports, and only one port can be read");
  return curve_add_point(reader->arena, curve, point);
}

static Status read_numbers(Reader *reader, const char *line) {
  REQUIRE(reader->options.has_options, BAD_INPUT, "a line such as \"# Hz S RI R 50\" must come before the numbers");
  if (reader->filled > 0) reader->has_wrapped = true;
  line += strspn(line, " \t");
  while (*line) {
    REQUIRE(reader->filled < NUMBERS_OF_POINT, BAD_INPUT,
            "there are more than three numbers to a frequency; only one port can be read");
    const char *end = text_number(line, &reader->numbers[reader->filled]);
    reader->filled++;
    REQUIRE(end > line && (!*end || isspace((unsigned char)*end)), BAD_INPUT, "\"%.*s\" is not a number",
            (int)strcspn(line, " \t"), line);
    line = end + strspn(end, " \t");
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
    reader->options.is_version_2 = number >= 2;
  } else if (!strcasecmp(keyword, "number of ports")) {
    TRY(read_positive(value, &number));
    REQUIRE(number == 1, BAD_INPUT, "there are %g ports; only one port can be read", number);
  } else if (!strcasecmp(keyword, "number of frequencies")) {
    TRY(read_positive(value, &number));
    reader->declared_points = (int)fmin(ceil(number), MOST_DECLARED_POINTS);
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

static Status require_whole_file(const Reader *reader, const char *file) {
  REQUIRE(!reader->filled, BAD_INPUT, "%s:%d: three numbers are expected; is the file truncated?", file, reader->line);
  REQUIRE(!reader->declared_points || reader->declared_points == reader->points, BAD_INPUT,
          "%s:%d: the file announces %d frequencies and has %d%s", file, reader->line, reader->declared_points,
          reader->points, reader->points < reader->declared_points ? "; it is truncated" : "");
  REQUIRE(!reader->options.is_version_2 || reader->has_ended, BAD_INPUT,
          "%s:%d: a file of version 2 ends with [End]; this one is truncated", file, reader->line);
  REQUIRE(reader->points, BAD_INPUT, "%s has no table of numbers", file);
  return 0;
}

Status curve_read_touchstone(Arena *arena, const char *file, char *text, Curve *curve) {
  Reader reader = {.arena = arena, .curve = curve, .options = DEFAULT_OPTIONS};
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
  TRY(require_whole_file(&reader, file));
  if (!names_unit && !has_touchstone_name(file))
    buffer_format(&curve->notes.lines, "Its line # makes this a Touchstone file, with the frequencies in GHz.\n");
  return 0;
}
