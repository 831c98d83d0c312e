// Splits a file into lines, and those into cells at the separator that its lines of numbers use. Each row is then
// classed by how many numbers it holds.
#include "solver/input/table_lines.h"

#include "support/text.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>

bool table_cell_starts_with_number(const char *cell) {
  cell += strspn(cell, "\" ");
  cell += *cell == '-' || *cell == '+';
  return isdigit((unsigned char)cell[*cell == '.' || *cell == ',']);
}

// A spreadsheet's error, such as #DIV/0! or #N/A, begins like a comment but stands for a value.
static bool is_spreadsheet_error(const char *text) {
  const size_t capitals = strspn(text + (*text == '#'), "ABCDEFGHIJKLMNOPQRSTUVWXYZ/0");
  return *text == '#' && capitals >= 2 && (text[capitals + 1] == '!' || text[capitals + 1] == '?' || text[2] == '/');
}

static bool is_comment(const char *line) {
  if (*line == '%') return line[1] && !strchr(",;\t", line[1]); // else the unit of a first column
  return (*line == '#' && !is_spreadsheet_error(line)) || *line == '!';
}

// A spreadsheet quotes a cell that holds line breaks. They become spaces, and their number is returned.
static int join_quoted_lines(char *line) {
  enum { LONGEST_CELL = 2000 };
  int breaks = 0;
  for (char *at = line; *(at += strcspn(at, "\"\n")) == '"'; at++) {
    if (at > line && !strchr(",;\t", at[-1])) continue;
    char *close = at + 1;
    while (*close && close - at < LONGEST_CELL && (*close != '"' || close[1] == '"')) close += 1 + (*close == '"');
    if (*close != '"' || !strchr(",;\t\n", close[1]) || strchr(",;\t\n", close[-1])) continue;
    for (; at < close; at++) {
      breaks += *at == '\n';
      if (*at == '\n') *at = ' ';
    }
  }
  return breaks;
}

static Status list_lines(Layout *layout, char *text, int most_rows) {
  enum { MOST_PREAMBLE_LINES = 1000 };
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
      if (!first[strspn(first, "#!%-=* \t,;")]) continue;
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
    quoted ^= *line == '"';
    if (!quoted && *line == symbol) return true;
  }
  return false;
}

static bool holds_only_numbers(const char *text) {
  return !text[strspn(text, "0123456789+-.eE,;\t \"")] && strpbrk(text, "0123456789");
}

// The first of tab, semicolon and comma that most lines of numbers have. Commas yield to spaces in "0,5 1,25".
static char detect_separator(const Line *lines, int count) {
  int pure = 0;
  for (int k = 0; k < count; k++) pure += holds_only_numbers(lines[k].text) && strpbrk(lines[k].text, ",;\t ");
  int voters = 0, tabs = 0, semicolons = 0, commas = 0, spaced = 0;
  for (int k = 0; k < count; k++) {
    const char *text = lines[k].text + strspn(lines[k].text, " ");
    const char *space = strchr(text, ' ');
    const bool is_last_resort = !voters && k == count - 1;
    if (pure > 1 ? !holds_only_numbers(text)
                 : !table_cell_starts_with_number(text + strspn(text, ",;\t")) && !is_last_resort)
      continue;
    voters++;
    tabs += has_unquoted(text, '\t') && !strstr(text, ",\t") && !strstr(text, ";\t");
    semicolons += has_unquoted(text, ';');
    commas += has_unquoted(text, ',');
    spaced += space && isdigit((unsigned char)space[-1]) && table_cell_starts_with_number(space) &&
              space[strspn(space, " ")] != ',';
  }
  if (2 * tabs > voters) return '\t';
  if (2 * semicolons > voters) return ';';
  if (2 * spaced > voters) return ' ';
  return commas ? ',' : ';';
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

Status layout_split_line(const Layout *layout, char *text, int number, char separator, TableRow *row) {
  char *cells[MAX_TABLE_COLUMNS];
  *row = (TableRow){.line = number};
  for (char *at = text + (separator == ' ' ? strspn(text, " ") : 0); at;) {
    char *cell = at;
    char *out = at;
    for (bool quoted = false; *at && (quoted || *at != separator); at++) {
      const bool is_doubled = quoted && at[0] == '"' && at[1] == '"';
      at += is_doubled;
      if (*at != '"' || is_doubled)
        *out++ = *at;
      else
        quoted = !quoted;
    }
    at = *at ? at + (separator == ' ' ? strspn(at, " ") : 1) : NULL;
    while (out > cell && isspace((unsigned char)out[-1])) out--;
    *out = 0;
    REQUIRE(row->count < MAX_TABLE_COLUMNS, BAD_INPUT, "%s:%d: more than %d columns", layout->file, number,
            MAX_TABLE_COLUMNS);
    cells[row->count++] = cell + strspn(cell, " \t");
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
    if (!strcasecmp(cell, words[k]) && strcmp(cell, "nA") != 0) return true;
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
    numbers += cell_is_number(row->cells[c]);
    missing += cell_is_missing_value(row->cells[c]);
  }
  if (row_is_setting(row)) return ROW_OF_TEXT;
  if (cell_is_number(row_first_filled(row)) || 2 * numbers > row->count) return ROW_OF_NUMBERS;
  return numbers || 2 * missing >= row->count ? ROW_WITH_NUMBER : ROW_OF_TEXT;
}

// Among words, which may name files, only numbers lose their full width.
static void narrow_numbers(Arena *arena, TableRow *row) {
  for (int c = 0; c < row->count; c++) {
    if (!strchr(row->cells[c], '\xef')) continue;
    char *narrow = arena_format(arena, "%s", row->cells[c]);
    text_make_narrow(narrow);
    if (holds_only_numbers(narrow)) row->cells[c] = narrow;
  }
}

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
