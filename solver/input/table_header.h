// The header of a table: the row that names its columns, and perhaps one with their units. Others use table.h.
#pragma once

#include "solver/input/table_lines.h"

typedef struct {
  TableRow names, units; // with a count of 0 if there are none
  int top;               // the index of the layout's first line that belongs to it, or else to the values
} Header;

// A cell is telling if it names a quantity or has a unit.
bool cell_is_telling(Arena *arena, const char *cell);
bool row_has_telling_cell(Arena *arena, const TableRow *row);

// Whether its cells are units, and none is the name of a quantity. Unless `strictly`, half of them may be unknown
// words, so that a misspelled unit does not make it a row of names.
bool row_holds_units(Arena *arena, const TableRow *row, bool strictly);

// Seeks the header of the rows from index `first` on, no higher than `top`. There may be none.
Status header_find(const Layout *layout, int top, int first, Header *header);

// Sets the headings of a table that has its column_count, without `margin` columns on the left. Records where the row
// of units first contradicts a name.
void header_read_headings(const Header *header, int margin, Table *table);
