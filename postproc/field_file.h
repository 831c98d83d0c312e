// HDF5 files of arrays in the mesh's own order, written and read by all ranks. A file is written under another name and
// renamed when it is whole. Every function is collective and fails on all ranks alike.
//
// Rank 0 lays the file out and closes it; then each rank puts its blocks in place by MPI-IO. HDF5's own parallel driver
// hangs when a write fails on one rank alone.
#pragma once

#include "meshes/numbering.h"

#include <hdf5.h>

typedef enum { STORE_DOUBLE, STORE_FLOAT, STORE_INTEGER } Precision;

typedef struct {
  MPI_Offset offset;
  const void *data;
  int count;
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

Status field_file_create(Arena *arena, MPI_Comm comm, const char *path, FieldFile **file);
Status field_file_publish(FieldFile *file, bool in_background);
Status field_file_open(Arena *arena, MPI_Comm comm, const char *path, FieldFile **file);

// `items` has `width` values for each of the rank's items; `operation` joins the ranks' copies.
Status field_file_write(FieldFile *file, const char *name, const Numbering *numbering, MPI_Op operation, int width,
                        Precision precision, const double *items);
Status field_file_read(FieldFile *file, const char *name, const Numbering *numbering, int width, double *items);

// Rank 0's text counts.
Status field_file_write_text(FieldFile *file, const char *name, const char *text);
Status field_file_read_text(FieldFile *file, const char *name, const char **text);

// Of everything so far. It does not depend on the number of ranks.
Status field_file_checksum(const FieldFile *file, const char **checksum);
