// Puts a numbering on the rows of a table, through which field_file.c writes and reads it.
#include "solver/store/checkpoint_tables.h"

#include "support/parallel.h"

#include <limits.h>

Tables tables_create(FieldFile *file, const json_t *shapes) {
  return (Tables){file, json_in_arena(file->arena, json_is_object(shapes) ? json_deep_copy(shapes) : json_object())};
}

// This rank has `count` rows, from `first` on.
static Status number_rows(Arena *scratch, MPI_Comm comm, int total, int first, int count, Numbering **numbering) {
  int *numbers = NEW(scratch, int, count);
  for (int k = 0; k < count; k++) numbers[k] = first + k;
  *numbering = NEW(scratch, Numbering, 1);
  return numbering_create(scratch, comm, total, count, numbers, *numbering);
}

Status table_write_numbered(Tables *tables, const char *name, const Numbering *numbering, MPI_Op operation, int width,
                            const double *items) {
  json_object_set_new(tables->shapes, name, json_pack("[ii]", numbering->total, width));
  return field_file_write(tables->file, name, numbering, operation, width, STORE_DOUBLE, items);
}

static Status write_rows(Arena *scratch, Tables *tables, const char *name, Table rows) {
  MPI_Comm comm = tables->file->comm;
  Numbering *numbering = NULL;
  int end = 0;
  int total = 0;
  TRY_MPI(MPI_Scan(&rows.count, &end, 1, MPI_INT, MPI_SUM, comm));
  TRY_MPI(MPI_Allreduce(&rows.count, &total, 1, MPI_INT, MPI_SUM, comm));
  if (!total) return 0;
  TRY(number_rows(scratch, comm, total, end - rows.count, rows.count, &numbering));
  return table_write_numbered(tables, name, numbering, MPI_REPLACE, rows.width, rows.values);
}

Status table_write(Tables *tables, const char *name, Table rows) {
  WITH_SCRATCH(write_rows(scratch, tables, name, rows));
}

static double extent_of(const Tables *tables, const char *name, size_t axis) {
  return json_number_value(json_array_get(json_object_get(tables->shapes, name), axis));
}

bool table_is_unread(const Tables *tables, const char *name, int width) { return extent_of(tables, name, 1) == width; }

Status table_read_numbered(Tables *tables, const char *name, const Numbering *numbering, int width, double *items) {
  json_object_del(tables->shapes, name);
  return field_file_read(tables->file, name, numbering, width, items);
}

// No table has more values than its file has bytes, which bounds the memory that a damaged shape can ask for.
static Status check_shape(const FieldFile *file, double rows, double width) {
  hsize_t bytes = 0;
  REQUIRE(H5Fget_filesize(file->handle, &bytes) >= 0 && rows >= 1 && width >= 1 &&
              rows * width <= fmin((double)bytes, INT_MAX),
          IO_FAILED, "%s is damaged: a table cannot have the shape that it states", file->path);
  return 0;
}

// Only a rank that `takes_rows` gets them.
static Status read_rows(Arena *scratch, Tables *tables, const char *name, bool takes_rows, Table *table) {
  FieldFile *file = tables->file;
  const double rows = extent_of(tables, name, 0);
  const double width = extent_of(tables, name, 1);
  Numbering *numbering = NULL;
  TRY_TOGETHER(file->comm, check_shape(file, rows, width));
  *table = (Table){.count = takes_rows ? (int)rows : 0, .width = (int)width};
  table->values = NEW(file->arena, double, (size_t)table->count * table->width);
  TRY(number_rows(scratch, file->comm, (int)rows, 0, table->count, &numbering));
  return table_read_numbered(tables, name, numbering, table->width, table->values);
}

Status table_read(Tables *tables, const char *name, Table *table) {
  *table = (Table){0};
  if (!json_object_get(tables->shapes, name)) return 0;
  WITH_SCRATCH(read_rows(scratch, tables, name, parallel_rank(tables->file->comm) == 0, table));
}

static Status read_rest(Arena *scratch, Tables *tables) {
  while (json_object_size(tables->shapes)) {
    const char *name = arena_format(scratch, "%s", json_object_iter_key(json_object_iter(tables->shapes)));
    Table unused;
    TRY(read_rows(scratch, tables, name, false, &unused));
  }
  return 0;
}

Status tables_read_rest(Tables *tables) { WITH_SCRATCH(read_rest(scratch, tables)); }
