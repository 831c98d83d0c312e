// Splits a file into lines, and those into cells.
//
// Blank lines and comments are set aside first. The lines of numbers then vote on the separator, since a preamble may
// use any other. Each row is finally classed by how many numbers it holds.
#include "solver/input/table_lines.h"

#include "support/text.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>

// A quote that is not closed within so many bytes is taken as a stray one. A choice.
enum { LONGEST_QUOTED_CELL = 2000 };

// The lines that a file may have besides the rows that its reader allows. A generous margin.
enum { MOST_PREAMBLE_LINES = 1000 };

bool table_cell_starts_with_number(const char *cell) {
  cell += strspn(cell, "\" ");
  if (*cell == '-' || *cell == '+') cell++;
  if (*cell == '.' || *cell == ',') cell++;
  return isdigit((unsigned char)*cell);
}

// A spreadsheet's error, such as #DIV/0! or #N/A, begins like a comment but stands for a value.
static bool is_spreadsheet_error(const char *text) {
  if (*text != '#') return false;
  const size_t capitals = strspn(text + 1, "ABCDEFGHIJKLMNOPQRSTUVWXYZ/0");
  return capitals >= 2 && (text[capitals + 1] == '!' || text[capitals + 1] == '?' || text[2] == '/');
}

static bool is_comment(const char *line) {
  if (*line == '%') return line[1] && !strchr(",;\t", line[1]); // else the unit of a first column
  return (*line == '#' && !is_spreadsheet_error(line)) || *line == '!';
}

// The quote that ends a cell, or NULL if none plausibly does. Within the cell, a quote is doubled.
static char *find_closing_quote(char *open) {
  char *close = open + 1;
  while (*close && close - open < LONGEST_QUOTED_CELL && (*close != '"' || close[1] == '"'))
    close += *close == '"' ? 2 : 1;
  return *close == '"' && strchr(",;\t\n", close[1]) && !strchr(",;\t\n", close[-1]) ? close : NULL;
}

// A spreadsheet quotes a cell that holds line breaks. Those in the text's first row become spaces, and their number is
// returned.
static int join_quoted_lines(char *line) {
  int breaks = 0;
  for (char *at = strpbrk(line, "\"\n"); at && *at == '"'; at = strpbrk(at + 1, "\"\n")) {
    const bool begins_cell = at == line || strchr(",;\t", at[-1]);
    const char *close = begins_cell ? find_closing_quote(at) : NULL;
    if (!close) continue;
    for (; at < close; at++) {
      if (*at != '\n') continue;
      *at = ' ';
      breaks++;
    }
  }
  return breaks;
}

// Keeps the lines that may hold cells. A line "sep=;", as Excel writes it, sets the separator.
static Status list_lines(Layout *layout, char *text, int most_rows) {
  Line next = {0};
  for (int number = 1; text; number++) {
    const int breaks = join_quoted_lines(text);
    char *line = strsep(&text, "\n");
    text_make_plain(line);
    if (layout->kind == TABLE_OF_NUMBERS) text_make_narrow(line);
    char *first = line + strspn(line, " \t");
    if (!first[strspn(first, " \t,;\"")] || !strncmp(first, "```", 3)) // the second fences pasted text
      next.follows_gap = true;
    else if (is_comment(first)) {
      if (!first[strspn(first, "#!%-=* \t,;")]) continue; // a rule
      next.comment = first + strspn(first, "#!% ");
      next.comment_number = number;
    } else if (!strncasecmp(line, "sep=", 4))
      layout->separator = line[4];
    else {
      REQUIRE(layout->count - MOST_PREAMBLE_LINES < most_rows, BAD_INPUT, "%s has more than the limit of %d rows",
              layout->file, most_rows);
      next.text = line;
      next.number = number;
      APPEND(layout->arena, layout->lines, layout->count, next);
      next = (Line){0};
    }
    number += breaks;
  }
  return 0;
}

static bool has_unquoted(const char *line, char symbol) {
  for (bool quoted = false; *line; line++) {
    if (*line == '"') quoted = !quoted;
    if (!quoted && *line == symbol) return true;
  }
  return false;
}

static bool holds_only_numbers(const char *text) {
  return !text[strspn(text, "0123456789+-.eE,;\t \"")] && strpbrk(text, "0123456789");
}

// How many lines have voted, and how many of them have each separator.
typedef struct {
  int lines, tabs, semicolons, commas, spaces;
} Votes;

// A tab after a comma or a semicolon only aligns. A space counts if it stands between two numbers.
static void add_votes(const char *text, Votes *votes) {
  const char *space = strchr(text, ' ');
  votes->lines++;
  if (has_unquoted(text, '\t') && !strstr(text, ",\t") && !strstr(text, ";\t")) votes->tabs++;
  if (has_unquoted(text, ';')) votes->semicolons++;
  if (has_unquoted(text, ',')) votes->commas++;
  if (space && isdigit((unsigned char)space[-1]) && table_cell_starts_with_number(space) &&
      space[strspn(space, " ")] != ',')
    votes->spaces++;
}

// The lines of nothing but numbers vote, if several of them have a separator. Otherwise those vote that start with a
// number, or failing all, the last line.
static Votes collect_votes(const Line *lines, int count) {
  int pure_lines = 0;
  for (int k = 0; k < count; k++)
    if (holds_only_numbers(lines[k].text) && strpbrk(lines[k].text, ",;\t ")) pure_lines++;
  Votes votes = {0};
  for (int k = 0; k < count; k++) {
    const char *text = lines[k].text + strspn(lines[k].text, " ");
    const bool is_last_resort = !votes.lines && k == count - 1;
    const bool may_vote = pure_lines > 1 ? holds_only_numbers(text)
                                         : table_cell_starts_with_number(text + strspn(text, ",;\t")) || is_last_resort;
    if (may_vote) add_votes(text, &votes);
  }
  return votes;
}

// The first of tab, semicolon and space that most lines have. The comma comes last, since it may be a decimal mark, as
// in "0,5 1,25". A single column gets the semicolon, which leaves its lines whole.
static char detect_separator(const Line *lines, int count) {
  const Votes votes = collect_votes(lines, count);
  if (2 * votes.tabs > votes.lines) return '\t';
  if (2 * votes.semicolons > votes.lines) return ';';
  if (2 * votes.spaces > votes.lines) return ' ';
  return votes.commas ? ',' : ';';
}

// Where spaces separate the columns, a unit in brackets or after a slash belongs to the name before it.
static void join_marked_units(Arena *arena, TableRow *row) {
  int kept = 0;
  for (int c = 0; c < row->count; c++) {
    const char *before = kept ? row->cells[kept - 1] : "";
    const char *open = strpbrk(before, "([{");
    const bool is_unfinished = (open && !strpbrk(open, ")]}")) || (*before && before[strlen(before) - 1] == '/');
    const bool is_unit = *row->cells[c] && strchr("([{/", *row->cells[c]) && *before && !strchr("([{", *before);
    if (is_unfinished || (is_unit && !table_cell_starts_with_number(before)))
      row->cells[kept - 1] = arena_format(arena, "%s %s", before, row->cells[c]);
    else
      row->cells[kept++] = row->cells[c];
  }
  row->count = kept;
}

// Ends the cell that begins at `cell`, in place, without its quotes and the spaces at its end. Returns where the next
// one begins, or NULL after the last.
static char *cut_cell(char *cell, char separator) {
  char *at = cell;
  char *out = cell;
  for (bool quoted = false; *at && (quoted || *at != separator); at++) {
    const bool is_doubled = quoted && at[0] == '"' && at[1] == '"';
    if (is_doubled) at++;
    if (*at != '"' || is_doubled)
      *out++ = *at;
    else
      quoted = !quoted;
  }
  const size_t gap = separator == ' ' ? strspn(at, " ") : 1;
  char *next = *at ? at + gap : NULL;
  while (out > cell && isspace((unsigned char)out[-1])) out--;
  *out = 0;
  return next;
}

Status layout_split_line(const Layout *layout, char *text, int number, char separator, TableRow *row) {
  char *cells[MAX_TABLE_COLUMNS];
  *row = (TableRow){.line = number};
  for (char *cell = text + (separator == ' ' ? strspn(text, " ") : 0); cell;) {
    char *next = cut_cell(cell, separator);
    REQUIRE(row->count < MAX_TABLE_COLUMNS, BAD_INPUT, "%s:%d: more than %d columns", layout->file, number,
            MAX_TABLE_COLUMNS);
    cells[row->count++] = cell + strspn(cell, " \t");
    cell = next;
  }
  while (row->count && !*cells[row->count - 1]) row->count--;
  row->cells = memcpy(NEW(layout->arena, char *, row->count), cells, (size_t)row->count * sizeof *cells);
  if (separator == ' ') join_marked_units(layout->arena, row);
  return 0;
}

bool cell_is_number(const char *cell) {
  if (!table_cell_starts_with_number(cell)) return false;
  const char *rest = cell + 1 + strspn(cell + 1, "0123456789.,' ");
  if (*rest && strchr("eE", *rest) && table_cell_starts_with_number(rest + 1))
    rest += 2 + strspn(rest + 2, "0123456789");
  return !*rest || !(strchr("-/", *rest) || strpbrk(rest, ":[("));
}

bool cell_is_missing_value(const char *cell) {
  static const char *const words[] = {"nan", "-nan", "inf", "-inf", "n/a", "na", "null", "none"};
  for (int k = 0; k < COUNT_OF(words); k++)
    if (!strcasecmp(cell, words[k]) && strcmp(cell, "nA") != 0) return true; // that is nanoamperes
  return is_spreadsheet_error(cell);
}

const char *row_first_filled(const TableRow *row) {
  for (int c = 0; c < row->count; c++)
    if (*row->cells[c]) return row->cells[c];
  return "";
}

bool row_is_setting(const TableRow *row) {
  const char *first = row_first_filled(row);
  return *first && !table_cell_starts_with_number(first) &&
         (strchr(":=", first[strlen(first) - 1]) || strstr(first, ": "));
}

RowKind row_kind(const TableRow *row) {
  int numbers = 0;
  int missing = 0;
  for (int c = 0; c < row->count; c++) {
    if (cell_is_number(row->cells[c])) numbers++;
    if (cell_is_missing_value(row->cells[c])) missing++;
  }
  if (row_is_setting(row)) return ROW_OF_TEXT;
  if (cell_is_number(row_first_filled(row)) || 2 * numbers > row->count) return ROW_OF_NUMBERS;
  return numbers || 2 * missing >= row->count ? ROW_WITH_NUMBER : ROW_OF_TEXT;
}

// Among words, which may name files, only numbers lose their full width.
static void narrow_numbers(Arena *arena, TableRow *row) {
  for (int c = 0; c < row->count; c++) {
    if (!strchr(row->cells[c], '\xef')) continue; // the first byte of a full-width character
    char *narrow = arena_format(arena, "%s", row->cells[c]);
    text_make_narrow(narrow);
    if (holds_only_numbers(narrow)) row->cells[c] = narrow;
  }
}

// Drops the lines without a cell. Only a line that may become a title or a header is copied before it is cut.
static Status split_lines(Layout *layout) {
  layout->rows = NEW(layout->arena, TableRow, layout->count);
  int kept = 0;
  for (int k = 0; k < layout->count; k++) {
    const Line line = layout->lines[k];
    char *text = table_cell_starts_with_number(line.text) ? line.text : arena_format(layout->arena, "%s", line.text);
    TRY(layout_split_line(layout, text, line.number, layout->separator, &layout->rows[kept]));
    if (!layout->rows[kept].count) continue;
    if (layout->kind == TABLE_WITH_WORDS) narrow_numbers(layout->arena, &layout->rows[kept]);
    layout->lines[kept] = line;
    layout->lines[kept].kind = row_kind(&layout->rows[kept]);
    kept++;
  }
  layout->count = kept;
  return 0;
}

Status layout_read(Layout *layout, char *text, int most_rows) {
  TRY(list_lines(layout, text, most_rows));
  if (!layout->separator) layout->separator = detect_separator(layout->lines, layout->count);
  return split_lines(layout);
}
