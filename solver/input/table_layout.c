// Finds the tables in a file. The lines are split into cells at the separator that the lines of numbers use. Each run
// of rows with numbers is a table, and its header is sought in the text above it. Which of them is wanted, the caller
// says.
#include "solver/input/table.h"
#include "solver/input/unit_words.h"
#include "solver/input/units.h"
#include "support/text.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>

typedef enum {
  ROW_OF_TEXT,     // or a setting such as "Area: 0.01"
  ROW_WITH_NUMBER, // such as "Points,221" or "PZT,3"
  ROW_OF_NUMBERS   // it begins with one, or most cells are
} RowKind;

typedef struct {
  char *text;    // whole if it does not start with a number
  char *comment; // the last one between the line before and this one, without its mark; or NULL
  int number, comment_number;
  bool follows_gap;
  RowKind kind;
} Line;

typedef struct {
  Arena *arena;
  const char *file;
  TableKind kind;
  char separator;
  int count;
  Line *lines;
  TableRow *rows; // one for each line
} Layout;

bool table_cell_starts_with_number(const char *cell) {
  cell += strspn(cell, "\" ");
  cell += *cell == '-' || *cell == '+';
  return isdigit((unsigned char)cell[*cell == '.' || *cell == ',']);
}

// ---- Lines and cells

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

// Cuts the text into cells, in place.
static Status split_line(const Layout *layout, char *text, int number, char separator, TableRow *row) {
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

// A number, perhaps with a unit, but no date, time of day or name such as "1-DHM Vc+ [V]" or "1/s".
static bool is_number(const char *cell) {
  if (!table_cell_starts_with_number(cell)) return false;
  const char *rest = cell + 1 + strspn(cell + 1, "0123456789.,' ");
  if (*rest && strchr("eE", *rest) && table_cell_starts_with_number(rest + 1))
    rest += 2 + strspn(rest + 2, "0123456789");
  return !*rest || !(strchr("-/", *rest) || strpbrk(rest, ":[("));
}

// What stands where a value is missing. Its row belongs to the table, which then refuses it.
static bool is_missing_value(const char *cell) {
  static const char *const words[] = {"nan", "-nan", "inf", "-inf", "n/a", "na", "null", "none"};
  for (int k = 0; k < COUNT_OF(words); k++)
    if (!strcasecmp(cell, words[k]) && strcmp(cell, "nA") != 0) return true;
  return is_spreadsheet_error(cell);
}

static const char *first_filled(const TableRow *row) {
  for (int c = 0; c < row->count; c++)
    if (*row->cells[c]) return row->cells[c];
  return "";
}

static bool is_setting(const TableRow *row) {
  const char *first = first_filled(row);
  return *first && !table_cell_starts_with_number(first) &&
         (strchr(":=", first[strlen(first) - 1]) || strstr(first, ": "));
}

static RowKind kind_of(const TableRow *row) {
  int numbers = 0;
  int missing = 0;
  for (int c = 0; c < row->count; c++) {
    numbers += is_number(row->cells[c]);
    missing += is_missing_value(row->cells[c]);
  }
  if (is_setting(row)) return ROW_OF_TEXT;
  if (is_number(first_filled(row)) || 2 * numbers > row->count) return ROW_OF_NUMBERS;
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
    TRY(split_line(layout, text, line.number, layout->separator, &layout->rows[kept]));
    if (!layout->rows[kept].count) continue;
    if (layout->kind == TABLE_WITH_WORDS) narrow_numbers(layout->arena, &layout->rows[kept]);
    layout->lines[kept] = line;
    layout->lines[kept].kind = kind_of(&layout->rows[kept]);
    kept++;
  }
  layout->count = kept;
  return 0;
}

// ---- Headers

static bool is_telling(Arena *arena, const char *cell) {
  const Heading heading = heading_read(arena, cell, CASE_KEPT);
  return heading_is_telling(arena, &heading);
}

static bool has_telling_cell(Arena *arena, const TableRow *row) {
  for (int c = 0; c < row->count; c++)
    if (is_telling(arena, row->cells[c])) return true;
  return false;
}

// Its cells are units, and none is the name of a quantity. Unless `strictly`, half of them may be unknown words, so
// that a misspelled unit does not make it a row of names.
static bool is_row_of_units(Arena *arena, const TableRow *row, bool strictly) {
  int units = 0;
  int others = 0;
  for (int c = 0; c < row->count; c++) {
    const char *cell = row->cells[c];
    const Heading heading = heading_read(arena, cell, CASE_KEPT);
    if (!*cell) continue;
    if (!*heading.name || !strcmp(cell, "-") || !strcasecmp(cell, "dB") || unit_words_match(cell, strlen(cell) > 1))
      units++;
    else if (heading_is_telling(arena, &heading) && !heading.has_slash)
      return false;
    else
      *(units_is_known(arena, cell) ? &units : &others) += 1;
  }
  return strictly ? !others : units >= others;
}

enum { MOST_HEADER_LINES = 4 };

typedef struct {
  TableRow names, units; // with a count of 0 if there are none
  int top;               // the first line that belongs to it
} Header;

// Where spaces separate the columns, the words of "time ms  Drive Voltage" must be grouped.
static Status group_words(const Layout *layout, const char *line, int width, TableRow *names) {
  Arena *arena = layout->arena;
  char *text = text_plain(arena, line);
  TableRow grouped;
  char *out = text;
  for (const char *at = text; *at; at++) {
    const size_t spaces = strspn(at, " \t");
    *out++ = (char)(spaces > 1 ? '\t' : *at);
    at += spaces > 1 ? spaces - 1 : 0;
  }
  *out = 0;
  TRY(split_line(layout, text, names->line, '\t', &grouped));
  if (grouped.count != width) {
    grouped = (TableRow){NEW(arena, char *, names->count), 0, names->line};
    for (int c = 0; c < names->count; c++) {
      const char *cell = names->cells[c];
      const bool follows_unit = c && unit_words_match(names->cells[c - 1], false) && c > 1;
      if (c && (!strcmp(cell, "in") || (unit_words_match(cell, strlen(cell) > 1) && !follows_unit)))
        grouped.cells[grouped.count - 1] = arena_format(arena, "%s %s", grouped.cells[grouped.count - 1], cell);
      else
        grouped.cells[grouped.count++] = names->cells[c];
    }
  }
  if (grouped.count == width) *names = grouped;
  return 0;
}

// NumPy and others write the header as a comment, not always with the separator of the numbers.
static Status find_header_in_comment(const Layout *layout, int first, Header *header) {
  const Line *line = &layout->lines[first];
  const int width = layout->rows[first].count;
  const char separators[] = {layout->separator, '\t', ';', ',', ' '};
  for (int k = 0; k < COUNT_OF(separators) && line->comment; k++) {
    TableRow names;
    if (split_line(layout, text_plain(layout->arena, line->comment), line->comment_number, separators[k], &names))
      continue;
    if (separators[k] == ' ' && names.count > width) TRY(group_words(layout, line->comment, width, &names));
    if (names.count != width || kind_of(&names) != ROW_OF_TEXT) continue;
    if (layout->kind == TABLE_OF_NUMBERS && !is_telling(layout->arena, names.cells[0])) continue;
    header->names = names;
    break;
  }
  return 0;
}

// Finds a row of units with the names above it, or returns -1. Remarks may lie between it and the values.
static int find_units(const Layout *layout, int top, int first) {
  const TableRow *rows = layout->rows;
  const int width = rows[first].count;
  for (int r = first - 1; r > top && r >= first - MOST_HEADER_LINES; r--) {
    const bool is_next = r == first - 1;
    const bool has_names = rows[r - 1].count >= rows[r].count && rows[r - 1].count >= width;
    const bool may_be_symbol = width == 1 && strlen(rows[r].cells[0]) == 1; // below a title
    if (!is_next && layout->kind == TABLE_WITH_WORDS) break;
    if (has_names && !may_be_symbol && is_row_of_units(layout->arena, &rows[r], !is_next) &&
        (is_next || has_telling_cell(layout->arena, &rows[r - 1])))
      return r;
  }
  return -1;
}

// The names stand directly above the values. In a table of numbers, a rule or a line such as BEGIN may lie between.
static int find_names(const Layout *layout, int top, int first) {
  const TableRow *rows = layout->rows;
  for (int r = first - 1; r >= top && r >= first - MOST_HEADER_LINES && layout->kind == TABLE_OF_NUMBERS; r--)
    if (rows[r].count >= rows[first].count && has_telling_cell(layout->arena, &rows[r]) &&
        (r == first - 1 || !is_setting(&rows[r])))
      return r;
  return first - 1;
}

// Seeks the header of the rows from `first` on, no higher than `top`.
static Status find_header(const Layout *layout, int top, int first, Header *header) {
  Arena *arena = layout->arena;
  const TableRow *rows = layout->rows;
  const int width = rows[first].count;
  const int units = find_units(layout, top, first);
  const int names = units < 0 ? find_names(layout, top, first) : units - 1;
  *header = (Header){.top = first};
  if (names >= top && (rows[names].count > 1 || width == 1))
    *header = (Header){rows[names], units < 0 ? (TableRow){0} : rows[units], names};
  if (layout->separator == ' ' && header->names.count > width)
    TRY(group_words(layout, layout->lines[names].text, width, &header->names));
  if (layout->separator == ' ' && header->names.count != width && !has_telling_cell(arena, &header->names))
    *header = (Header){.top = first}; // a title
  if (!header->names.count) TRY(find_header_in_comment(layout, first, header));
  return 0;
}

static LetterCase letter_case_of(Arena *arena, const Header *header) {
  Buffer text = buffer_create(arena);
  for (int c = 0; c < header->names.count; c++) buffer_format(&text, "%s ", header->names.cells[c]);
  for (int c = 0; c < header->units.count; c++) buffer_format(&text, "%s ", header->units.cells[c]);
  return heading_letter_case(text.text);
}

static const char *cell_at(const TableRow *row, int column) {
  return row->cells && column < row->count ? row->cells[column] : "";
}

static void read_headings(const Header *header, int margin, Table *table) {
  Arena *arena = table->arena;
  const LetterCase letter_case = letter_case_of(arena, header);
  table->header_line = header->names.count ? header->names.line : 0;
  table->headings = NEW(arena, Heading, table->column_count);
  for (int c = 0; c < table->column_count; c++) {
    Heading *heading = &table->headings[c];
    *heading = heading_read(arena, cell_at(&header->names, margin + c), letter_case);
    const char *below = cell_at(&header->units, margin + c);
    if (!*below) continue;
    const char *unit =
        heading_read(arena, strchr("([{<", *below) ? below : arena_format(arena, "[%s]", below), letter_case).unit;
    if (unit && heading->unit && strcmp(unit, heading->unit) != 0 && !table->clash_line) {
      heading->other_unit = unit;
      table->clash_line = header->units.line;
      table->clash_column = c;
    }
    if (!heading->unit) heading->unit = unit;
  }
}

// ---- Tables

static int count_leading_blanks(const TableRow *row) {
  int count = 0;
  while (count < row->count && !*row->cells[count]) count++;
  return count;
}

// The empty columns to the left of a table that does not begin in a spreadsheet's first column.
static int find_margin(const Header *header, const TableRow *rows, int count) {
  int margin = header->names.count ? count_leading_blanks(&header->names) : MAX_TABLE_COLUMNS;
  for (int r = 0; r < count; r++)
    if (count_leading_blanks(&rows[r]) < margin) margin = count_leading_blanks(&rows[r]);
  return margin;
}

// The first line of the last paragraph above the header.
static const char *find_title(const Layout *layout, int top, const Header *header) {
  int r = header->top - 1;
  while (r > top && !layout->lines[r].follows_gap) r--;
  if (r < top) return "";
  char *title = text_plain(layout->arena, layout->lines[r].text);
  title += strspn(title, "\",;");
  for (size_t length = strlen(title); length && strchr("\",;", title[length - 1]); length--) title[length - 1] = 0;
  return title;
}

static Status add_table(const Layout *layout, int top, int first, int end, TableFile *file) {
  Arena *arena = layout->arena;
  Header header;
  TRY(find_header(layout, top, first, &header));
  Table table = {.arena = arena,
                 .file = layout->file,
                 .title = find_title(layout, top, &header),
                 .rows = layout->rows + first,
                 .row_count = end - first,
                 .comma_separated = layout->separator == ','};
  const int margin = find_margin(&header, table.rows, table.row_count);
  table.column_count = (header.names.count ? header.names.count : table.rows->count) - margin;
  table.has_stray_names = layout->separator == ' ' && header.names.count > table.rows->count;
  for (TableRow *row = table.rows; row < table.rows + table.row_count; row++) {
    row->cells += margin;
    row->count -= margin;
  }
  read_headings(&header, margin, &table);
  table.units = NEW(arena, const char *, table.column_count);
  const Table *before = file->count ? &file->tables[file->count - 1] : NULL;
  table.may_continue = before && before->rows->count == table.rows->count && !has_telling_cell(arena, &header.names);
  if (table.may_continue && !header.names.count && before->column_count == table.column_count)
    memcpy(table.headings, before->headings, (size_t)table.column_count * sizeof *table.headings);
  APPEND(arena, file->tables, file->count, table);
  return 0;
}

// A header may hold numbers, as "time,1,2" does for the channels of an oscilloscope.
static bool is_header_with_numbers(const Layout *layout, int r) {
  const char *first = first_filled(&layout->rows[r]);
  return layout->kind == TABLE_OF_NUMBERS && r + 1 < layout->count && !table_cell_starts_with_number(first) &&
         !is_missing_value(first) && layout->rows[r].count >= layout->rows[r + 1].count &&
         (is_number(first_filled(&layout->rows[r + 1])) ||
          is_row_of_units(layout->arena, &layout->rows[r + 1], true)) &&
         !is_number(first) && is_telling(layout->arena, first);
}

// Narrows a run of rows with numbers to its table: lines such as "Points,221" before and after it belong to preambles.
static void trim_run(const Layout *layout, int *first, int *end) {
  const Line *lines = layout->lines;
  const TableRow *rows = layout->rows;
  int core = *first;
  while (core < *end && lines[core].kind != ROW_OF_NUMBERS) core++;
  if (core == *end || layout->kind == TABLE_WITH_WORDS) return;
  for (int r = *first; r <= core && r + 1 < *end; r++)
    if (is_header_with_numbers(layout, r)) *first = r + 1;
  if (*first > core) core = *first;
  while (*first < core && rows[*first].count != rows[core].count && !is_missing_value(first_filled(&rows[*first])))
    ++*first;
  for (int r = core + 1; r < *end; r++) {
    const bool stands_apart = lines[r].kind == ROW_WITH_NUMBER && lines[r].follows_gap;
    int next = r;
    while (stands_apart && next < *end && lines[next].kind == ROW_WITH_NUMBER) next++;
    const bool precedes_text = next == *end && next < layout->count;
    if (stands_apart && !is_missing_value(first_filled(&rows[r])) &&
        (precedes_text || rows[r].count != rows[core].count))
      *end = r;
    r = next;
  }
}

static Status find_tables(const Layout *layout, TableFile *file) {
  enum { MOST_TABLES = 10000 };
  const Line *lines = layout->lines;
  int top = 0; // the first line after the last table
  for (int first = 0; first < layout->count;) {
    int end = first;
    while (end < layout->count && lines[end].kind != ROW_OF_TEXT) end++;
    if (end == first || (end == first + 1 && end < layout->count && is_header_with_numbers(layout, first))) {
      first++;
      continue;
    }
    const bool is_title = end == first + 1 && lines[first].kind == ROW_WITH_NUMBER && layout->separator == ' ' &&
                          layout->kind == TABLE_OF_NUMBERS; // such as "Table 2"
    trim_run(layout, &first, &end);
    REQUIRE(file->count < MOST_TABLES, BAD_INPUT, "%s has more than the limit of %d tables", layout->file, MOST_TABLES);
    if (!is_title) {
      TRY(add_table(layout, top, first, end, file));
      top = end;
    }
    first = end;
  }
  if (file->count) return 0;
  const int first = layout->count > 2 && layout->rows[0].count < layout->rows[1].count ? 2 : 1; // a table of words
  REQUIRE(first < layout->count, BAD_INPUT, "%s has no rows of values", layout->file);
  return add_table(layout, 0, first, layout->count, file);
}

Status table_file_parse(Arena *arena, const char *name, char *text, TableKind kind, int most_rows, TableFile *file) {
  Layout layout = {.arena = arena, .file = name, .kind = kind};
  TRY(list_lines(&layout, text, most_rows));
  if (!layout.separator) layout.separator = detect_separator(layout.lines, layout.count);
  TRY(split_lines(&layout));
  int end = layout.count;
  while (end && is_setting(&layout.rows[end - 1])) end--;
  *file = (TableFile){.kind = kind, .end = layout.rows + end};
  return find_tables(&layout, file);
}

Status table_file_read(Arena *arena, const char *path, TableKind kind, int most_rows, TableFile *file) {
  char *text = NULL;
  TRY(text_read(arena, path, MAX_TEXT_BYTES, &text));
  return table_file_parse(arena, path, text, kind, most_rows, file);
}
