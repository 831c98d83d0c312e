// Finds the tables in a file. Each run of rows with numbers is one, without the lines of a preamble at its ends. Which
// of them is wanted, the caller says.
#include "solver/input/table.h"

#include "solver/input/preamble.h"
#include "solver/input/table_header.h"
#include "support/text.h"

#include <string.h>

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
  const Table *before = file->count ? &file->tables[file->count - 1] : NULL;
  table.may_continue =
      before && before->rows->count == table.rows->count && !row_has_telling_cell(arena, &header.names);
  if (table.may_continue && !header.names.count && before->column_count == table.column_count)
    memcpy(table.headings, before->headings, (size_t)table.column_count * sizeof *table.headings);
  APPEND(arena, file->tables, file->count, table);
  return 0;
}

// A header may hold numbers, as "time,1,2" does for the channels of an oscilloscope.
static bool is_header_with_numbers(const Layout *layout, int r) {
  const char *first = row_first_filled(&layout->rows[r]);
  return layout->kind == TABLE_OF_NUMBERS && r + 1 < layout->count && !table_cell_starts_with_number(first) &&
         !cell_is_missing_value(first) && layout->rows[r].count >= layout->rows[r + 1].count &&
         (cell_is_number(row_first_filled(&layout->rows[r + 1])) ||
          row_holds_units(layout->arena, &layout->rows[r + 1], true)) &&
         !cell_is_number(first) && cell_is_telling(layout->arena, first);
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
  while (*first < core && rows[*first].count != rows[core].count &&
         !cell_is_missing_value(row_first_filled(&rows[*first])))
    ++*first;
  for (int r = core + 1; r < *end; r++) {
    const bool stands_apart = lines[r].kind == ROW_WITH_NUMBER && lines[r].follows_gap;
    int next = r;
    while (stands_apart && next < *end && lines[next].kind == ROW_WITH_NUMBER) next++;
    const bool precedes_text = next == *end && next < layout->count;
    if (stands_apart && !cell_is_missing_value(row_first_filled(&rows[r])) &&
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
