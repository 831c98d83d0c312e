// What the parts of the reader of tables share. Others use table.h.
#pragma once

#include "solver/input/table.h"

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
  const char *preamble;
  TableKind kind;
  char separator;
  int count;
  Line *lines;
  TableRow *rows; // one for each line
} Layout;

typedef struct {
  TableRow names, units; // with a count of 0 if there are none
  int top;               // the first line that belongs to it
} Header;

// In table_lines.c. Reading fills the lines and rows of a layout that has its arena, file and kind.
Status layout_read(Layout *layout, char *text, int most_rows);
Status layout_split_line(const Layout *layout, char *text, int number, char separator, TableRow *row);
bool cell_is_number(const char *cell);
bool cell_is_missing_value(const char *cell); // such as NaN
const char *row_first_filled(const TableRow *row);
bool row_is_setting(const TableRow *row); // such as "Area: 0.01"
RowKind row_kind(const TableRow *row);

// In table_header.c. A cell is telling if it names a quantity or has a unit.
bool cell_is_telling(Arena *arena, const char *cell);
bool row_has_telling_cell(Arena *arena, const TableRow *row);
bool row_holds_units(Arena *arena, const TableRow *row, bool strictly);
Status header_find(const Layout *layout, int top, int first, Header *header);
void header_read_headings(const Header *header, int margin, Table *table); // without `margin` columns on the left
