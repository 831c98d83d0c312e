// Rank 0 lays the file out with HDF5 and closes it; then each rank puts its blocks in place by MPI-IO. HDF5's own
// parallel driver is not used, since it hangs when a write fails on one rank alone. A single rank writes through HDF5.
// For reading, each rank opens the file by itself.
//
// The checksum is a sum modulo 2⁶⁴ of one hash for each text, and one for each value with its array's name and its
// place there. So the ranks can add up their shares in any order.
//
// An HDF5 call that is given the handle of a failed one fails too, so of such a chain only the last call is checked.
#include "postproc/field_file.h"

#include "support/files.h"
#include "support/parallel.h"
#include "support/publication.h"
#include "support/random.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>

enum { MAX_TEXT_LENGTH = 1 << 30 }; // generous; it bounds the memory that a damaged file can ask for

static void close_handle(void *handle) {
  if (H5Iis_valid(*(hid_t *)handle) > 0) (void)H5Idec_ref(*(hid_t *)handle); // it holds nothing unwritten
}

// Gives an HDF5 object to an arena; a negative handle passes through.
static hid_t closed_with(Arena *arena, hid_t handle) {
  hid_t *owner = NEW(arena, hid_t, 1);
  *owner = handle;
  if (handle >= 0) arena_defer(arena, close_handle, owner);
  return handle;
}

// Collective. The cause of a failure is in errno, if the system gave one.
static Status agree_written(const FieldFile *file, bool good) {
  if (!good) {
    const int cause = errno;
    status_record("cannot write %s: %s", file->path, cause ? strerror(cause) : "HDF5 failed");
    (void)remove(path_unfinished(file->arena, file->path)); // it may be what fills the disk
  }
  return parallel_agree(file->comm, good ? 0 : IO_FAILED);
}

// Collective.
static Status agree_read(const FieldFile *file, bool good, const char *what) {
  if (!good) status_record("%s is damaged: cannot read %s", file->path, what);
  return parallel_agree(file->comm, good ? 0 : IO_FAILED);
}

// Neither call is needed for a right result, so their failure is none of ours.
static void prepare_hdf5(void) {
  static bool prepared;
  if (prepared) return;
  (void)H5dont_atexit();                       // a file that could not be closed would crash HDF5's own clean-up
  (void)H5Eset_auto2(H5E_DEFAULT, NULL, NULL); // failures are told in our words
  prepared = true;
}

static FieldFile *file_start(Arena *arena, MPI_Comm comm, const char *path) {
  prepare_hdf5();
  FieldFile *file = NEW(arena, FieldFile, 1);
  *file = (FieldFile){.arena = arena, .comm = comm, .path = path, .handle = H5I_INVALID_HID};
  errno = 0;
  return file;
}

Status field_file_create(Arena *arena, MPI_Comm comm, const char *path, FieldFile **result) {
  FieldFile *file = file_start(arena, comm, path);
  *result = file;
  if (parallel_rank(comm)) return agree_written(file, true);
  const hid_t access = closed_with(arena, H5Pcreate(H5P_FILE_ACCESS));
  if (H5Pset_libver_bounds(access, H5F_LIBVER_V18, H5F_LIBVER_V18) >= 0) // its metadata has checksums
    file->handle = H5Fcreate(path_unfinished(arena, path), H5F_ACC_TRUNC, H5P_DEFAULT, access);
  return agree_written(file, file->handle >= 0);
}

static bool write_block(MPI_File shared, const FileBlock *block) {
  MPI_Status status;
  if (MPI_File_write_at(shared, block->offset, block->data, block->count, block->type, &status) != MPI_SUCCESS)
    return false;
  int written = 0;
  return MPI_Get_count(&status, block->type, &written) == MPI_SUCCESS && written == block->count;
}

// Each rank writes on its own, and flushes its machine's cache.
static Status write_blocks(const FieldFile *file) {
  const char *path = path_unfinished(file->arena, file->path);
  MPI_File shared = MPI_FILE_NULL;
  TRY(agree_written(file, MPI_File_open(file->comm, path, MPI_MODE_WRONLY, MPI_INFO_NULL, &shared) == MPI_SUCCESS));
  bool good = true;
  for (int b = 0; b < file->block_count && good; b++) good = write_block(shared, &file->blocks[b]);
  const int cause = good ? 0 : errno;
  if (MPI_File_close(&shared) != MPI_SUCCESS) good = false;
  errno = good ? file_flush(path) : cause;
  return agree_written(file, good && !errno);
}

Status field_file_publish(FieldFile *file, bool in_background) {
  errno = 0;
  const bool closed = parallel_rank(file->comm) != 0 || H5Fclose(file->handle) >= 0;
  TRY(agree_written(file, closed));
  if (parallel_size(file->comm) > 1) TRY(write_blocks(file));
  TRY_ON_ROOT(file->comm, file_publish(file->path, in_background));
  return 0;
}

Status field_file_open(Arena *arena, MPI_Comm comm, const char *path, FieldFile **result) {
  FieldFile *file = file_start(arena, comm, path);
  *result = file;
  file->handle = closed_with(arena, H5Fopen(path, H5F_ACC_RDONLY, H5P_DEFAULT));
  return agree_read(file, file->handle >= 0, "it as an HDF5 file");
}

static uint64_t digest_of_text(uint64_t digest, const char *text) {
  for (; *text; text++) digest = random_mix(digest, (unsigned char)*text);
  return digest;
}

static void add_text_to_checksum(FieldFile *file, const char *name, const char *text) {
  file->checksum += digest_of_text(digest_of_text(0, name), text);
}

// `first` is the place of the first value in the whole array.
static void add_to_checksum(FieldFile *file, const char *name, size_t first, size_t count, const double *values) {
  const uint64_t seed = digest_of_text(0, name);
  for (size_t k = 0; k < count; k++) {
    uint64_t bits = 0;
    memcpy(&bits, &values[k], sizeof bits);
    file->checksum += random_mix(random_mix(seed, first + k), bits);
  }
}

// Selects this rank's block of rows in the dataset, and returns the matching space in memory.
static hid_t select_block(Arena *scratch, hid_t space, const Numbering *numbering, int width) {
  const hsize_t start[2] = {(hsize_t)numbering->block_start, 0};
  const hsize_t count[2] = {(hsize_t)numbering->block_size, (hsize_t)width};
  if (H5Sselect_hyperslab(space, H5S_SELECT_SET, start, NULL, count, NULL) < 0) return H5I_INVALID_HID;
  return closed_with(scratch, H5Screate_simple(2, count, NULL));
}

typedef struct {
  hid_t hdf5;
  MPI_Datatype mpi;
  size_t size;
} StoredType;

static StoredType stored_type(Precision precision) {
  switch (precision) {
  case STORE_DOUBLE: return (StoredType){H5T_NATIVE_DOUBLE, MPI_DOUBLE, sizeof(double)};
  case STORE_FLOAT: return (StoredType){H5T_NATIVE_FLOAT, MPI_FLOAT, sizeof(float)};
  default: return (StoredType){H5T_NATIVE_INT, MPI_INT, sizeof(int)};
  }
}

// The block itself if it has that type, and else a copy in the arena.
static const void *stored_as(Arena *arena, Precision precision, size_t count, const double *block) {
  if (precision == STORE_DOUBLE) return block;
  if (precision == STORE_FLOAT) {
    float *floats = NEW(arena, float, count);
    for (size_t k = 0; k < count; k++) floats[k] = (float)block[k];
    return floats;
  }
  int *integers = NEW(arena, int, count);
  for (size_t k = 0; k < count; k++) integers[k] = (int)block[k];
  return integers;
}

// Writes the data, or without any only makes room for them. Returns where that is, or a negative number.
static MPI_Offset create_dataset(Arena *scratch, const FieldFile *file, const char *name, const hsize_t shape[2],
                                 Precision precision, const void *data) {
  const hid_t type = stored_type(precision).hdf5;
  const hid_t space = closed_with(scratch, H5Screate_simple(shape[1] > 1 ? 2 : 1, shape, NULL));
  const hid_t layout = closed_with(scratch, H5Pcreate(H5P_DATASET_CREATE));
  if (H5Pset_alloc_time(layout, H5D_ALLOC_TIME_EARLY) < 0 || H5Pset_fill_time(layout, H5D_FILL_TIME_NEVER) < 0)
    return -1;
  const hid_t set = H5Dcreate2(file->handle, name, type, space, H5P_DEFAULT, layout, H5P_DEFAULT);
  const haddr_t offset = H5Dget_offset(set);
  const bool written = !data || H5Dwrite(set, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, data) >= 0;
  const bool closed = H5Dclose(set) >= 0;
  return closed && written && offset != HADDR_UNDEF ? (MPI_Offset)offset : -1;
}

static Status write_dataset(Arena *scratch, FieldFile *file, const char *name, const Numbering *numbering,
                            MPI_Op operation, int width, Precision precision, const double *items) {
  const bool alone = parallel_size(file->comm) == 1;
  const size_t first = (size_t)numbering->block_start * (size_t)width;
  const size_t count = (size_t)numbering->block_size * (size_t)width;
  Arena *lasting = alone ? scratch : file->arena; // several ranks write their data when the file is published
  double *block = NEW(precision == STORE_DOUBLE ? lasting : scratch, double, count);
  TRY(numbering_collect(numbering, operation, width, items, block));
  if (precision == STORE_DOUBLE) add_to_checksum(file, name, first, count, block);
  const void *data = stored_as(lasting, precision, count, block);
  const hsize_t shape[2] = {(hsize_t)numbering->total, (hsize_t)width};
  errno = 0;
  MPI_Offset offset = 0;
  if (parallel_rank(file->comm) == 0)
    offset = create_dataset(scratch, file, name, shape, precision, alone ? data : NULL);
  TRY(agree_written(file, offset >= 0));
  TRY(parallel_share(file->comm, &offset, sizeof offset));
  if (alone || !count) return 0;
  const StoredType type = stored_type(precision);
  const FileBlock pending = {
      .offset = offset + (MPI_Offset)(first * type.size), .data = data, .count = (int)count, .type = type.mpi};
  APPEND(file->arena, file->blocks, file->block_count, pending);
  return 0;
}

Status field_file_write(FieldFile *file, const char *name, const Numbering *numbering, MPI_Op operation, int width,
                        Precision precision, const double *items) {
  if (!numbering->total) return 0; // a model without a mesh
  WITH_SCRATCH(write_dataset(scratch, file, name, numbering, operation, width, precision, items));
}

static bool read_block(Arena *scratch, const FieldFile *file, const char *name, const Numbering *numbering, int width,
                       double *block) {
  const hid_t set = closed_with(scratch, H5Dopen2(file->handle, name, H5P_DEFAULT));
  const hid_t space = closed_with(scratch, H5Dget_space(set));
  hsize_t shape[2] = {0, 1};
  if (H5Sget_simple_extent_ndims(space) != (width > 1 ? 2 : 1) || H5Sget_simple_extent_dims(space, shape, NULL) < 0)
    return false;
  if (shape[0] != (hsize_t)numbering->total || shape[1] != (hsize_t)width) return false;
  if (!numbering->block_size) return true;
  const hid_t memory = select_block(scratch, space, numbering, width);
  return H5Dread(set, H5T_NATIVE_DOUBLE, memory, space, H5P_DEFAULT, block) >= 0;
}

static Status read_dataset(Arena *scratch, FieldFile *file, const char *name, const Numbering *numbering, int width,
                           double *items) {
  const size_t count = (size_t)numbering->block_size * (size_t)width;
  double *block = NEW(scratch, double, count);
  TRY(agree_read(file, read_block(scratch, file, name, numbering, width, block), name));
  add_to_checksum(file, name, (size_t)numbering->block_start * (size_t)width, count, block);
  return numbering_spread(numbering, width, block, items);
}

Status field_file_read(FieldFile *file, const char *name, const Numbering *numbering, int width, double *items) {
  if (!numbering->total) return 0; // a model without a mesh
  WITH_SCRATCH(read_dataset(scratch, file, name, numbering, width, items));
}

Status field_file_write_text(FieldFile *file, const char *name, const char *text) {
  if (parallel_rank(file->comm)) return agree_written(file, true);
  errno = 0;
  const hid_t type = closed_with(file->arena, H5Tcopy(H5T_C_S1));
  const hid_t space = closed_with(file->arena, H5Screate(H5S_SCALAR));
  const bool typed = H5Tset_size(type, strlen(text) + 1) >= 0 && H5Tset_cset(type, H5T_CSET_UTF8) >= 0;
  const hid_t set =
      typed ? H5Dcreate2(file->handle, name, type, space, H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT) : H5I_INVALID_HID;
  const bool written = set >= 0 && H5Dwrite(set, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, text) >= 0;
  const bool closed = set >= 0 && H5Dclose(set) >= 0;
  add_text_to_checksum(file, name, text);
  return agree_written(file, written && closed);
}

Status field_file_read_text(FieldFile *file, const char *name, const char **result) {
  Arena *arena = file->arena;
  const hid_t set = closed_with(arena, H5Dopen2(file->handle, name, H5P_DEFAULT));
  const hid_t type = closed_with(arena, H5Dget_type(set));
  const hid_t space = closed_with(arena, H5Dget_space(set));
  const bool is_one_text =
      H5Tget_class(type) == H5T_STRING && H5Tis_variable_str(type) == 0 && H5Sget_simple_extent_npoints(space) == 1;
  const size_t size = is_one_text ? H5Tget_size(type) : 0;
  const bool fits = size > 0 && size < MAX_TEXT_LENGTH;
  char *text = NEW(arena, char, fits ? size + 1 : 1);
  *result = text;
  TRY(agree_read(file, fits && H5Dread(set, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, text) >= 0, name));
  if (parallel_rank(file->comm) == 0) add_text_to_checksum(file, name, text);
  return 0;
}

Status field_file_checksum(const FieldFile *file, const char **checksum) {
  uint64_t sum = 0;
  TRY_MPI(MPI_Allreduce(&file->checksum, &sum, 1, MPI_UINT64_T, MPI_SUM, file->comm));
  *checksum = arena_format(file->arena, "%016llx", (unsigned long long)sum);
  return 0;
}
