// The first stage of the reader of tables: a file as lines, and each line as a row of cells. Others use table.h.
#pragma once

#include "solver/input/table.h"

typedef enum {
  ROW_OF_TEXT,     // or a setting such as "Area: 0.01"
  ROW_WITH_NUMBER, // such as "Points,221" or "PZT,3"
  ROW_OF_NUMBERS   // it begins with one, or most cells are
} RowKind;

// A line that is neither blank nor a comment.
typedef struct {
  char *text;                 // whole if it does not start with a number; else it has been cut into its cells
  char *comment;              // the last one between the line before and this one, without its mark; or NULL
  int number, comment_number; // of their lines in the file, from 1
  bool follows_gap;           // a blank line lies between the line before and this one
  RowKind kind;
} Line;

// A file, before its tables are found.
typedef struct {
  Arena *arena;
  const char *file;     // its name, for messages
  const char *preamble; // its start, as preamble_copy() gives it
  TableKind kind;
  char separator; // of the columns; a space stands for any number of spaces
  int count;      // of the lines
  Line *lines;
  TableRow *rows; // one for each line
} Layout;

// Fills the separator, lines and rows of a layout that has its arena, file and kind. Uses up the text. Refuses a file
// with more than `most_rows` rows and a preamble.
Status layout_read(Layout *layout, char *text, int most_rows);

// Cuts the text of line `number` into cells, in place and without quotes. Empty cells at its end do not count. Refuses
// more than MAX_TABLE_COLUMNS.
Status layout_split_line(const Layout *layout, char *text, int number, char separator, TableRow *row);

// A number, perhaps with a unit, but no date, time of day or name such as "1-DHM Vc+ [V]" or "1/s".
bool cell_is_number(const char *cell);

// What stands where a value is missing, such as NaN or #N/A. Its row belongs to the table, which then refuses it.
bool cell_is_missing_value(const char *cell);

const char *row_first_filled(const TableRow *row); // its first cell that is not empty, or ""
bool row_is_setting(const TableRow *row);          // such as "Area: 0.01"
RowKind row_kind(const TableRow *row);
