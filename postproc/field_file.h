// HDF5 files of arrays in the mesh's own order, written and read by all ranks, so that their number does not matter. A
// file is written under another name and renamed when it is whole. Every function is collective, and a file that cannot
// be written or read fails with IO_FAILED on all ranks alike.
#pragma once

#include "meshes/numbering.h"

#include <hdf5.h>

// The type of an array in the file. In memory all are doubles.
typedef enum { STORE_DOUBLE, STORE_FLOAT, STORE_INTEGER } Precision;

// One rank's rows of an array.
typedef struct {
  MPI_Offset offset; // in the file, in bytes
  const void *data;
  int count; // of values
  MPI_Datatype type;
} FileBlock;

typedef struct {
  Arena *arena;
  MPI_Comm comm;
  const char *path;
  hid_t handle;
  uint64_t checksum; // this rank's share, of all that was written or read
  int block_count;
  FileBlock *blocks; // that this rank has yet to write
} FieldFile;

// Begins a file. The path must live as long as the arena.
Status field_file_create(Arena *arena, MPI_Comm comm, const char *path, FieldFile **file);

// Closes it and gives it its name. In the background, a failure to flush it is reported with the next file.
Status field_file_publish(FieldFile *file, bool in_background);

// Opens a file for reading, until the arena is destroyed.
Status field_file_open(Arena *arena, MPI_Comm comm, const char *path, FieldFile **file);

// Writes an array with a row for each number of the numbering, or nothing if it has none. `items` has `width` values
// for each of the rank's items, and is not needed afterwards. `operation` joins the ranks' copies, as in
// numbering_collect.
Status field_file_write(FieldFile *file, const char *name, const Numbering *numbering, MPI_Op operation, int width,
                        Precision precision, const double *items);

// Gives each item its row. Fails if the array is missing or has another shape.
Status field_file_read(FieldFile *file, const char *name, const Numbering *numbering, int width, double *items);

// Writes rank 0's text.
Status field_file_write_text(FieldFile *file, const char *name, const char *text);

// Gives every rank the text, in the file's arena.
Status field_file_read_text(FieldFile *file, const char *name, const char **text);

// Of all texts and arrays that were read so far, or that were written, but for arrays in less than double precision. It
// is 16 hexadecimal digits, and depends neither on the order of the calls nor on the number of ranks.
Status field_file_checksum(const FieldFile *file, const char **checksum);
