// Finds the header in the text above a run of numbers. It is the first of these that is there:
//
//   a row of names with a row of units below it;
//   a row of names;
//   a comment with as many cells as the numbers have.
//
// Titles, rules and remarks stand there too. What tells a header from them is its width, and cells that name a quantity
// or have a unit.
#include "solver/input/table_header.h"

#include "solver/input/unit_words.h"
#include "solver/input/units.h"
#include "support/text.h"

#include <string.h>
#include <strings.h>

// A header is sought within so many lines above the values. A choice, which leaves room for units, a rule and a remark.
enum { MOST_HEADER_LINES = 4 };

bool cell_is_telling(Arena *arena, const char *cell) {
  const Heading heading = heading_read(arena, cell, CASE_KEPT);
  return heading_is_telling(arena, &heading);
}

bool row_has_telling_cell(Arena *arena, const TableRow *row) {
  for (int c = 0; c < row->count; c++)
    if (cell_is_telling(arena, row->cells[c])) return true;
  return false;
}

bool row_holds_units(Arena *arena, const TableRow *row, bool strictly) {
  int units = 0;
  int others = 0;
  for (int c = 0; c < row->count; c++) {
    const char *cell = row->cells[c];
    const Heading heading = heading_read(arena, cell, CASE_KEPT);
    if (!*cell) continue;
    const bool is_everyday_unit =
        !*heading.name || !strcmp(cell, "-") || !strcasecmp(cell, "dB") || unit_words_match(cell, strlen(cell) > 1);
    if (!is_everyday_unit && heading_is_telling(arena, &heading) && !heading.has_slash) return false;
    if (is_everyday_unit || units_is_known(arena, cell))
      units++;
    else
      others++;
  }
  return strictly ? !others : units >= others;
}

static void turn_wide_gaps_into_tabs(char *text) {
  char *out = text;
  for (const char *at = text; *at; out++) {
    const size_t spaces = strspn(at, " \t");
    *out = (char)(spaces > 1 ? '\t' : *at);
    at += spaces > 1 ? spaces : 1;
  }
  *out = 0;
}

// Joins "in", and each unit that does not follow another, to the word before it. The first word counts as a name.
static TableRow join_unit_words(Arena *arena, const TableRow *words) {
  TableRow joined = {NEW(arena, char *, words->count), 0, words->line};
  for (int c = 0; c < words->count; c++) {
    char *word = words->cells[c];
    const bool follows_unit = c > 1 && unit_words_match(words->cells[c - 1], false);
    if (c && (!strcmp(word, "in") || (unit_words_match(word, strlen(word) > 1) && !follows_unit)))
      joined.cells[joined.count - 1] = arena_format(arena, "%s %s", joined.cells[joined.count - 1], word);
    else
      joined.cells[joined.count++] = word;
  }
  return joined;
}

// Where spaces separate the columns, the words of "time ms  Drive Voltage" must be grouped: at the wider gaps, or else
// by their units. The names stay as they are unless that gives `width` of them.
static Status group_words(const Layout *layout, const char *line, int width, TableRow *names) {
  char *text = text_plain(layout->arena, line);
  turn_wide_gaps_into_tabs(text);
  TableRow grouped;
  TRY(layout_split_line(layout, text, names->line, '\t', &grouped));
  if (grouped.count != width) grouped = join_unit_words(layout->arena, names);
  if (grouped.count == width) *names = grouped;
  return 0;
}

// NumPy and others write the header as a comment, not always with the separator of the numbers.
static Status find_header_in_comment(const Layout *layout, int first, Header *header) {
  const Line *line = &layout->lines[first];
  const int width = layout->rows[first].count;
  const char separators[] = {layout->separator, '\t', ';', ',', ' '};
  if (!line->comment) return 0;
  for (int k = 0; k < COUNT_OF(separators); k++) {
    TableRow names;
    if (layout_split_line(layout, text_plain(layout->arena, line->comment), line->comment_number, separators[k],
                          &names))
      continue;
    if (separators[k] == ' ' && names.count > width) TRY(group_words(layout, line->comment, width, &names));
    if (names.count != width || row_kind(&names) != ROW_OF_TEXT) continue;
    if (layout->kind == TABLE_OF_NUMBERS && !cell_is_telling(layout->arena, names.cells[0])) continue;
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
    if (has_names && !may_be_symbol && row_holds_units(layout->arena, &rows[r], !is_next) &&
        (is_next || row_has_telling_cell(layout->arena, &rows[r - 1])))
      return r;
  }
  return -1;
}

// The names stand directly above the values. In a table of numbers, a rule or a line such as BEGIN may lie between.
static int find_names(const Layout *layout, int top, int first) {
  const TableRow *rows = layout->rows;
  if (layout->kind != TABLE_OF_NUMBERS) return first - 1;
  for (int r = first - 1; r >= top && r >= first - MOST_HEADER_LINES; r--)
    if (rows[r].count >= rows[first].count && row_has_telling_cell(layout->arena, &rows[r]) &&
        (r == first - 1 || !row_is_setting(&rows[r])))
      return r;
  return first - 1;
}

Status header_find(const Layout *layout, int top, int first, Header *header) {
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
  if (layout->separator == ' ' && header->names.count != width && !row_has_telling_cell(arena, &header->names))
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

void header_read_headings(const Header *header, int margin, Table *table) {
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
