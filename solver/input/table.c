#include "solver/input/table.h"

#include "solver/input/units.h"
#include "support/text.h"

#include <ctype.h>
#include <math.h>
#include <string.h>
#include <strings.h>

typedef struct {
  char *text;
  int number;
} Line;

static bool starts_with_number(const char *cell) {
  cell += strspn(cell, "\" ");
  cell += *cell == '-' || *cell == '+';
  return isdigit((unsigned char)cell[*cell == '.' || *cell == ',']);
}

static int count_unquoted(const char *line, char symbol) {
  int count = 0;
  for (bool quoted = false; *line; line++) {
    quoted ^= *line == '"';
    count += !quoted && *line == symbol;
  }
  return count;
}

// The first of tab, semicolon and comma that most lines of numbers have. Commas yield to spaces in "0,5 1,25".
static char detect_separator(const Line *lines, int count) {
  int numeric = 0, tabs = 0, semicolons = 0, commas = 0, spaced = 0;
  for (int k = 0; k < count; k++) {
    const char *text = lines[k].text + strspn(lines[k].text, " "), *space = strchr(text, ' ');
    if (!starts_with_number(text + strspn(text, ",;\t")) && (numeric || k < count - 1)) continue;
    numeric++;
    tabs += count_unquoted(text, '\t') > 0 && !strstr(text, ",\t") && !strstr(text, ";\t");
    semicolons += count_unquoted(text, ';') > 0;
    commas += count_unquoted(text, ',') > 0;
    spaced +=
        space && isdigit((unsigned char)space[-1]) && starts_with_number(space) && space[strspn(space, " ")] != ',';
  }
  return (char)(2 * tabs > numeric         ? '\t'
                : 2 * semicolons > numeric ? ';'
                : 2 * spaced > numeric     ? ' '
                : commas                   ? ','
                                           : ';');
}

static Status split_line(Table *table, Line line, char separator, TableRow *row) {
  char *cells[MAX_TABLE_COLUMNS];
  *row = (TableRow){.line = line.number};
  for (char *at = line.text + (separator == ' ' ? strspn(line.text, " ") : 0); at;) {
    char *cell = at, *out = at;
    bool quoted = false;
    for (; *at && (quoted || *at != separator); at++)
      if (*at != '"' || (quoted && at[1] == '"' && at++))
        *out++ = *at;
      else
        quoted = !quoted;
    at = *at ? at + (separator == ' ' ? strspn(at, " ") : 1) : NULL;
    while (out > cell && isspace((unsigned char)out[-1])) out--;
    *out = 0;
    REQUIRE(row->count < MAX_TABLE_COLUMNS, BAD_INPUT, "%s:%d: more than %d columns", table->file, line.number,
            MAX_TABLE_COLUMNS);
    cells[row->count++] = cell + strspn(cell, " \t");
  }
  while (row->count && !*cells[row->count - 1]) row->count--;
  row->cells = memcpy(NEW(table->arena, char *, row->count), cells, (size_t)row->count * sizeof *cells);
  return 0;
}

// A spreadsheet's error, such as #DIV/0! or #N/A, begins like a comment but stands for a value.
static bool is_comment(const char *line) {
  const size_t capitals = strspn(line + (*line == '#'), "ABCDEFGHIJKLMNOPQRSTUVWXYZ/0");
  return *line == '#' && !(capitals >= 2 && (line[capitals + 1] == '!' || line[capitals + 1] == '?' || line[2] == '/'));
}

static Status list_lines(Table *table, char *text, int most_rows, Line **lines, int *count, char *declared_separator) {
  enum { MOST_PREAMBLE_LINES = 1000 };
  for (int number = 1; text; number++) {
    char *line = text, *end = strchr(text, '\n');
    text = end ? end + 1 : NULL;
    if (end) *end = 0;
    const char *first = line + strspn(line, " \t");
    if (!first[strspn(first, " \t,;")] || is_comment(first)) continue;
    text_make_plain(line);
    REQUIRE(*count - MOST_PREAMBLE_LINES < most_rows, BAD_INPUT, "%s has more than the limit of %d rows", table->file,
            most_rows);
    if (!strncasecmp(line, "sep=", 4))
      *declared_separator = line[4];
    else
      APPEND(table->arena, *lines, *count, ((Line){line, number}));
  }
  return 0;
}

// "time [ms]", "time (ms)", "time in ms" and "time / ms" have the unit ms.
static void read_heading(Table *table, int column, const char *heading) {
  Arena *arena = table->arena;
  const size_t length = strlen(heading);
  const char last = (char)(length ? heading[length - 1] : 0);
  const char *start = last == ']' ? strrchr(heading, '[') : last == ')' ? strchr(heading, '(') : NULL;
  const char *word = strstr(heading, " in "), *slash = strchr(heading, '/'), *unit = NULL;
  if (start && !(slash && slash < start))
    unit = arena_text(arena, start + 1, length - (size_t)(start - heading) - 2);
  else if ((start = word ? word : slash))
    unit = start + (word ? 4 : 1);
  table->names[column] = text_plain(arena, start ? arena_text(arena, heading, (size_t)(start - heading)) : heading);
  if (unit && *(unit = text_plain(arena, unit)) && strcmp(unit, "-") != 0) table->units[column] = unit;
}

static int count_cells(const TableRow *row, bool (*test)(const char *)) {
  int count = 0;
  for (int c = 0; c < row->count; c++) count += test(row->cells[c]);
  return count;
}

static bool is_filled(const char *cell) { return *cell; }

static bool holds_only_units(Table *table, const TableRow *row) {
  for (int c = 0; c < row->count; c++) {
    const char *cell = row->cells[c];
    if (*cell && !strchr("[(", *cell) && strcmp(cell, "-") != 0 && !units_is_known(table->arena, cell)) return false;
  }
  return true;
}

// A second header row that holds only units belongs to the names above it.
static const TableRow *find_names(Table *table, const TableRow *rows, int header) {
  const bool names_above =
      header > 0 && rows[header - 1].count >= rows[header].count && count_cells(&rows[header - 1], is_filled) > 1;
  return &rows[header - (names_above && holds_only_units(table, &rows[header]))];
}

static Status read_header(Table *table, const TableRow *names, const TableRow *last) {
  table->header_line = names->line;
  for (int c = 0; c < names->count && c < table->column_count; c++) {
    const char *below = last != names && c < last->count ? last->cells[c] : "";
    if (*below) read_heading(table, c, strchr("[(", *below) ? below : arena_format(table->arena, "[%s]", below));
    const char *unit = table->units[c];
    read_heading(table, c, names->cells[c]);
    REQUIRE(!unit || !strcmp(unit, table->units[c]), BAD_INPUT, "%s:%d: column %d has two units, %s and %s",
            table->file, last->line, c + 1, table->units[c], unit);
  }
  return 0;
}

// Where spaces separate the columns, a unit in brackets belongs to the name before it.
static void join_units(Table *table, TableRow *row) {
  int kept = 0;
  for (int c = 0; c < row->count; c++)
    if (kept && *row->cells[c] && strchr("[(", *row->cells[c]) && !strchr("[(", *row->cells[kept - 1]))
      row->cells[kept - 1] = arena_format(table->arena, "%s %s", row->cells[kept - 1], row->cells[c]);
    else
      row->cells[kept++] = row->cells[c];
  row->count = kept;
}

static void drop_empty_leading_columns(TableRow *rows, int first_data, int count) {
  int margin = MAX_TABLE_COLUMNS;
  for (int r = first_data > 0 ? first_data - 1 : 0; r < count; r++) {
    int empty = 0;
    while (!*rows[r].cells[empty]) empty++;
    if (empty < margin) margin = empty;
  }
  for (int r = 0; r < count; r++)
    if (rows[r].count > margin) rows[r].cells += margin, rows[r].count -= margin;
}

// The data begin with the first row that has a number and is neither narrower than the next nor followed by a header.
static int find_first_data_row(const TableRow *rows, int count) {
  int first = 0;
  for (; first < count; first++) {
    const bool has_number = count_cells(&rows[first], starts_with_number) > 0;
    const bool header_follows =
        first + 2 < count && !count_cells(&rows[first + 1], starts_with_number) && rows[first + 1].count > 1 &&
        2 * count_cells(&rows[first], starts_with_number) <= rows[first + 1].count && first < 20;
    if (has_number && !header_follows) return first;
  }
  return count > 1 ? 1 : count; // a table of words
}

Status table_parse(Arena *arena, const char *file, char *text, int most_rows, Table **result) {
  Table *table = *result = NEW(arena, Table, 1);
  *table = (Table){.arena = arena, .file = file};
  Line *lines = NULL;
  char separator = 0;
  int line_count = 0;
  TRY(list_lines(table, text, most_rows, &lines, &line_count, &separator));
  if (!separator) separator = detect_separator(lines, line_count);
  table->comma_separated = separator == ',';
  TableRow *rows = NEW(arena, TableRow, line_count);
  int count = 0;
  for (int k = 0; k < line_count; k++) {
    TRY(split_line(table, lines[k], separator, &rows[count]));
    if (separator == ' ') join_units(table, &rows[count]);
    count += rows[count].count > 0;
  }
  const int first = find_first_data_row(rows, count);
  REQUIRE(first < count, BAD_INPUT, "%s has no rows of values", file);
  drop_empty_leading_columns(rows, first, count);
  table->rows = rows + first;
  table->row_count = count - first;
  const bool has_header = first > 0 && (find_names(table, rows, first - 1)->count > 1 || rows[first].count == 1);
  const TableRow *names = has_header ? find_names(table, rows, first - 1) : &rows[first];
  table->column_count = names->count;
  for (int r = first; r < count; r++)
    REQUIRE(rows[r].count <= table->column_count, BAD_INPUT,
            "%s:%d: this row has more values than the table has columns%s", file, rows[r].line,
            table->comma_separated ? "; with decimal commas, separate the columns by semicolons" : "");
  table->names = NEW(arena, const char *, table->column_count);
  table->units = NEW(arena, const char *, table->column_count);
  return has_header ? read_header(table, names, &rows[first - 1]) : 0;
}

Status table_read(Arena *arena, const char *path, int most_rows, Table **table) {
  char *text = NULL;
  TRY(text_read(arena, path, MAX_TEXT_BYTES, &text));
  return table_parse(arena, path, text, most_rows, table);
}

Status table_find_column(const Table *table, const char *name_or_number, int *column) {
  Suggestion suggestion = suggestion_create(table->arena, name_or_number);
  int matches = 0;
  for (int c = 0; c < table->column_count; c++) {
    const char *number = arena_format(table->arena, "%d", c + 1), *name = table->names[c] ? table->names[c] : number;
    if (!strcmp(name_or_number, number) || !strcasecmp(name_or_number, name)) *column = c, matches++;
    suggestion_offer(&suggestion, name);
  }
  REQUIRE(matches, BAD_INPUT, "%s has no column \"%s\"; %s", table->file, name_or_number, suggestion_text(&suggestion));
  REQUIRE(matches == 1, BAD_INPUT, "%s has %d columns \"%s\"; choose one by its number", table->file, matches,
          name_or_number);
  return 0;
}

bool table_heads_remarks(const char *heading) {
  static const char *const words[] = {"remark", "remarks", "comment", "comments", "note", "notes"};
  bool found = false;
  for (int k = 0; k < COUNT_OF(words); k++) found |= !strcasecmp(heading, words[k]);
  return found;
}

// Whether the mark in a number such as 1,234 or 1.234 might separate thousands.
static bool may_group_thousands(const char *digits, const char *mark) {
  return mark - digits >= 1 && mark - digits <= 3 && *digits != '0' && strspn(mark + 1, "0123456789") == 3 &&
         tolower((unsigned char)mark[4]) != 'e';
}

static const char *mark_of(const char *cell, const char **digits) {
  *digits = cell + (*cell == '-' || *cell == '+');
  const char *mark = *digits + strspn(*digits, "0123456789");
  return starts_with_number(cell) && (*mark == '.' || *mark == ',') ? mark : NULL;
}

// The mark of the first number that leaves no doubt. Without one, a point is a decimal point.
static char find_decimal_mark(const Table *table) {
  for (int r = 0; r < table->row_count; r++)
    for (int c = 0; c < table->rows[r].count; c++) {
      const char *digits = NULL, *mark = mark_of(table->rows[r].cells[c], &digits);
      if (mark && !may_group_thousands(digits, mark)) return *mark;
    }
  return '.';
}

Status table_value(Table *table, int row, int column, const char **text) {
  const TableRow *source = &table->rows[row];
  REQUIRE(column < source->count && *source->cells[column], BAD_INPUT, "%s:%d: column %d is empty", table->file,
          source->line, column + 1);
  char *cell = arena_format(table->arena, "%s", source->cells[column]);
  if (!table->decimal_mark) table->decimal_mark = find_decimal_mark(table);
  const char *digits = NULL, *mark = mark_of(cell, &digits), *unit = NULL;
  REQUIRE(!mark || *mark == table->decimal_mark, BAD_INPUT,
          "%s:%d: is the \"%c\" in %s a decimal mark or does it separate thousands? Use one decimal mark throughout, "
          "and no separators",
          table->file, source->line, *mark, cell);
  if (mark) cell[mark - cell] = '.';
  double number = 0;
  REQUIRE(*cell != '(' || strcmp(text_number(cell + 1, &number), ")") != 0, BAD_INPUT,
          "%s:%d: column %d: is %s negative? Write it with a minus, or without brackets", table->file, source->line,
          column + 1, cell);
  const bool bare = units_split(cell, &number, &unit) && !unit;
  *text = bare && table->units[column] ? arena_format(table->arena, "%s %s", cell, table->units[column]) : cell;
  return 0;
}

Status table_number(Table *table, int row, int column, const char *expected_unit, double *value) {
  Table scratch = *table;
  scratch.arena = arena_create();
  const char *text = NULL;
  Status status = table_value(&scratch, row, column, &text);
  table->decimal_mark = scratch.decimal_mark;
  if (!status) {
    status = units_read(scratch.arena, text, expected_unit, value);
    if (!status && !isfinite(*value)) status = (status_record("%s is too large a number", text), BAD_INPUT);
    if (status) status_prefix("%s:%d: column %d: ", table->file, table->rows[row].line, column + 1);
  }
  arena_destroy(scratch.arena);
  return status;
}
