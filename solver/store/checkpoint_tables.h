// Tables are the datasets of a checkpoint whose shapes it lists in a JSON object, as name: [rows, columns]. So a reader
// can add those that it has no use for to the checksum, without knowing what they hold. All but table_is_unread are
// collective, and fail as those of field_file.h do.
#pragma once

#include "postproc/field_file.h"
#include "support/json.h"

typedef struct {
  FieldFile *file;
  json_t *shapes; // of the tables that have been written, or are yet to be read
} Tables;

typedef struct {
  int count, width; // of its rows
  double *values;
} Table;

// For writing, with NULL for `shapes`, or for reading those that it lists. The file's arena owns the result.
Tables tables_create(FieldFile *file, const json_t *shapes);

// Joins the ranks' rows in the order of the ranks. Without any row, no table is written.
Status table_write(Tables *tables, const char *name, Table rows);

// As field_file_write.
Status table_write_numbered(Tables *tables, const char *name, const Numbering *numbering, MPI_Op operation, int width,
                            const double *items);

// Whether a table of this width is yet to be read.
bool table_is_unread(const Tables *tables, const char *name, int width);

// Gives rank 0 all rows, in the file's arena, and the other ranks none. A table that is not listed has no rows.
Status table_read(Tables *tables, const char *name, Table *table);

// As field_file_read.
Status table_read_numbered(Tables *tables, const char *name, const Numbering *numbering, int width, double *items);

// Reads the tables that are left, for the checksum alone.
Status tables_read_rest(Tables *tables);
