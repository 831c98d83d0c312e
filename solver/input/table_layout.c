// Finds the tables in a file. A *run* is a stretch of rows that all hold a number. Each run is a table, without the
// lines of a preamble at its ends, and takes its header and its title from the text between it and the table before.
// Which table is wanted, the caller says.
//
// The indices here are those of the layout's lines: a table has the rows from `first` up to `end`, and the text above
// it begins at `top`.
#include "solver/input/table.h"

#include "solver/input/preamble.h"
#include "solver/input/table_header.h"
#include "support/text.h"
#include "support/text_encoding.h"

#include <string.h>

enum { MOST_TABLES = 10000 }; // a generous limit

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

// A line of text amid the numbers cuts a table in two. The second part may be such a rest if it is as wide as the first
// and has no telling header. Without any header, it takes the headings of the first.
static void compare_with_previous(const Table *previous, const Header *header, Table *table) {
  table->may_continue =
      previous->rows->count == table->rows->count && !row_has_telling_cell(table->arena, &header->names);
  if (table->may_continue && !header->names.count && previous->column_count == table->column_count)
    memcpy(table->headings, previous->headings, (size_t)table->column_count * sizeof *table->headings);
}

static Status add_table(const Layout *layout, int top, int first, int end, TableFile *file) {
  Arena *arena = layout->arena;
  Header header;
  TRY(header_find(layout, top, first, &header));
  Table table = {.arena = arena,
                 .file = layout->file,
                 .title = find_title(layout, top, &header),
                 .preamble = layout->preamble,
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
  header_read_headings(&header, margin, &table);
  table.units = NEW(arena, const char *, table.column_count);
  if (file->count) compare_with_previous(&file->tables[file->count - 1], &header, &table);
  APPEND(arena, file->tables, file->count, table);
  return 0;
}

// A header may hold numbers, as "time,1,2" does for the channels of an oscilloscope.
static bool is_header_with_numbers(const Layout *layout, int r) {
  if (layout->kind != TABLE_OF_NUMBERS || r + 1 >= layout->count) return false;
  const TableRow *row = &layout->rows[r];
  const TableRow *below = row + 1;
  const char *first = row_first_filled(row);
  if (table_cell_starts_with_number(first) || cell_is_missing_value(first) || row->count < below->count) return false;
  const bool heads_values = cell_is_number(row_first_filled(below)) || row_holds_units(layout->arena, below, true);
  return heads_values && cell_is_telling(layout->arena, first);
}

static bool begins_with_missing_value(const TableRow *row) { return cell_is_missing_value(row_first_filled(row)); }

// Where the table of a run ends, whose row `core` is one of numbers. After a blank line, rows that only hold a number
// begin the next preamble if they have another width, or if they last to the end of the run and text follows.
static int find_trailer(const Layout *layout, int core, int end) {
  const Line *lines = layout->lines;
  const TableRow *rows = layout->rows;
  for (int r = core + 1; r < end; r++) {
    if (lines[r].kind != ROW_WITH_NUMBER || !lines[r].follows_gap) continue;
    int next = r;
    while (next < end && lines[next].kind == ROW_WITH_NUMBER) next++;
    const bool precedes_text = next == end && next < layout->count;
    if (!begins_with_missing_value(&rows[r]) && (precedes_text || rows[r].count != rows[core].count)) return r;
    r = next;
  }
  return end;
}

// Narrows a run to its table: lines such as "Points,221" before and after it belong to preambles. The first row of
// numbers below any header is the `core`, which shows the table's width.
static void trim_run(const Layout *layout, int *first, int *end) {
  const TableRow *rows = layout->rows;
  int core = *first;
  while (core < *end && layout->lines[core].kind != ROW_OF_NUMBERS) core++;
  if (core == *end || layout->kind == TABLE_WITH_WORDS) return;
  for (int r = *first; r <= core && r + 1 < *end; r++)
    if (is_header_with_numbers(layout, r)) *first = r + 1;
  if (*first > core) core = *first;
  while (*first < core && rows[*first].count != rows[core].count && !begins_with_missing_value(&rows[*first])) ++*first;
  *end = find_trailer(layout, core, *end);
}

static Status find_tables(const Layout *layout, TableFile *file) {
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
  // Without any number, the file is one table of words. Its first line is the header, or a title if it is narrower.
  const bool has_title = layout->count > 2 && layout->rows[0].count < layout->rows[1].count;
  const int first = has_title ? 2 : 1;
  REQUIRE(first < layout->count, BAD_INPUT, "%s has no rows of values", layout->file);
  return add_table(layout, 0, first, layout->count, file);
}

Status table_file_parse(Arena *arena, const char *name, char *text, TableKind kind, int most_rows, TableFile *file) {
  Layout layout = {.arena = arena, .file = name, .kind = kind, .preamble = preamble_copy(arena, text)};
  TRY(layout_read(&layout, text, most_rows));
  int end = layout.count;
  while (end && row_is_setting(&layout.rows[end - 1])) end--;
  *file = (TableFile){.kind = kind, .end = layout.rows + end};
  return find_tables(&layout, file);
}

Status table_file_read(Arena *arena, const char *path, TableKind kind, int most_rows, TableFile *file) {
  char *text = NULL;
  TRY(text_read(arena, path, MAX_TEXT_BYTES, &text));
  return table_file_parse(arena, path, text, kind, most_rows, file);
}
