#include "postproc/field_file.h"

#include "support/files.h"
#include "support/parallel.h"
#include "support/random.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>

enum { MAX_TEXT_LENGTH = 1 << 30 };

static void close_handle(void *handle) {
  if (H5Iis_valid(*(hid_t *)handle) > 0) H5Idec_ref(*(hid_t *)handle);
}

// Gives an HDF5 object to an arena; a negative handle passes through.
static hid_t kept(Arena *arena, hid_t handle) {
  hid_t *owner = NEW(arena, hid_t, 1);
  *owner = handle;
  if (handle >= 0) arena_defer(arena, close_handle, owner);
  return handle;
}

static Status outcome(const FieldFile *file, bool good, bool writing, const char *what) {
  const int cause = errno;
  if (!good && writing) status_record("cannot write %s: %s", file->path, cause ? strerror(cause) : "HDF5 failed");
  if (!good && writing) (void)remove(path_unfinished(file->arena, file->path)); // it may be what fills the disk
  if (!good && !writing) status_record("%s is damaged: cannot read %s", file->path, what);
  return parallel_agree(file->comm, good ? 0 : IO_FAILED);
}

static FieldFile *file_start(Arena *arena, MPI_Comm comm, const char *path) {
  static bool prepared;
  if (!prepared) {
    H5dont_atexit(); // a file that could not be closed would crash HDF5's own clean-up
    H5Eset_auto2(H5E_DEFAULT, NULL, NULL);
    prepared = true;
  }
  FieldFile *file = NEW(arena, FieldFile, 1);
  *file = (FieldFile){arena, comm, path, H5I_INVALID_HID, 0};
  errno = 0;
  return file;
}

Status field_file_create(Arena *arena, MPI_Comm comm, const char *path, FieldFile **result) {
  FieldFile *file = *result = file_start(arena, comm, path);
  if (parallel_rank(comm)) return outcome(file, true, true, "");
  const hid_t access = kept(arena, H5Pcreate(H5P_FILE_ACCESS));
  if (H5Pset_libver_bounds(access, H5F_LIBVER_V18, H5F_LIBVER_V18) >= 0) // its metadata has checksums
    file->handle = H5Fcreate(path_unfinished(arena, path), H5F_ACC_TRUNC, H5P_DEFAULT, access);
  return outcome(file, file->handle >= 0, true, "");
}

// Each rank writes on its own, and flushes its node's cache.
static Status write_blocks(const FieldFile *file) {
  const char *path = path_unfinished(file->arena, file->path);
  MPI_File shared = MPI_FILE_NULL;
  TRY(outcome(file, MPI_File_open(file->comm, path, MPI_MODE_WRONLY, MPI_INFO_NULL, &shared) == MPI_SUCCESS, true, ""));
  bool good = true;
  for (const FileBlock *block = file->blocks; block < file->blocks + file->block_count && good; block++) {
    MPI_Status status;
    int written = 0;
    good = MPI_File_write_at(shared, block->offset, block->data, block->count, block->type, &status) == MPI_SUCCESS &&
           MPI_Get_count(&status, block->type, &written) == MPI_SUCCESS && written == block->count;
  }
  const int cause = good ? 0 : errno;
  good &= MPI_File_close(&shared) == MPI_SUCCESS;
  errno = good ? file_flush(path) : cause;
  return outcome(file, good && !errno, true, "");
}

Status field_file_publish(FieldFile *file, bool in_background) {
  errno = 0;
  TRY(outcome(file, parallel_rank(file->comm) || H5Fclose(file->handle) >= 0, true, ""));
  if (parallel_size(file->comm) > 1) TRY(write_blocks(file));
  TRY_ON_ROOT(file->comm, file_publish(file->path, in_background));
  return 0;
}

Status field_file_open(Arena *arena, MPI_Comm comm, const char *path, FieldFile **result) {
  FieldFile *file = *result = file_start(arena, comm, path);
  file->handle = kept(arena, H5Fopen(path, H5F_ACC_RDONLY, H5P_DEFAULT));
  return outcome(file, file->handle >= 0, false, "it as an HDF5 file");
}

static uint64_t digest_of_text(uint64_t digest, const char *text) {
  for (; *text; text++) digest = random_mix(digest, (unsigned char)*text);
  return digest;
}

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
  const hsize_t start[2] = {(hsize_t)numbering->block_start, 0},
                count[2] = {(hsize_t)numbering->block_size, (hsize_t)width};
  if (H5Sselect_hyperslab(space, H5S_SELECT_SET, start, NULL, count, NULL) < 0) return H5I_INVALID_HID;
  return kept(scratch, H5Screate_simple(2, count, NULL));
}

static void *stored_as(Arena *arena, Precision precision, size_t count, double *block) {
  if (precision == STORE_DOUBLE) return block;
  float *floats = NEW(arena, float, precision == STORE_FLOAT ? count : 0);
  int *integers = NEW(arena, int, precision == STORE_INTEGER ? count : 0);
  for (size_t k = 0; k < count && precision == STORE_FLOAT; k++) floats[k] = (float)block[k];
  for (size_t k = 0; k < count && precision == STORE_INTEGER; k++) integers[k] = (int)block[k];
  return precision == STORE_FLOAT ? (void *)floats : (void *)integers;
}

// Writes the data, or without any only makes room for them. Returns where that is, or a negative number.
static MPI_Offset create_dataset(Arena *scratch, const FieldFile *file, const char *name, const hsize_t shape[2],
                                 Precision precision, const void *data) {
  const hid_t type = precision == STORE_DOUBLE  ? H5T_NATIVE_DOUBLE
                     : precision == STORE_FLOAT ? H5T_NATIVE_FLOAT
                                                : H5T_NATIVE_INT;
  const hid_t space = kept(scratch, H5Screate_simple(shape[1] > 1 ? 2 : 1, shape, NULL)),
              layout = kept(scratch, H5Pcreate(H5P_DATASET_CREATE));
  if (H5Pset_alloc_time(layout, H5D_ALLOC_TIME_EARLY) < 0 || H5Pset_fill_time(layout, H5D_FILL_TIME_NEVER) < 0)
    return -1;
  const hid_t set = H5Dcreate2(file->handle, name, type, space, H5P_DEFAULT, layout, H5P_DEFAULT);
  const haddr_t offset = H5Dget_offset(set);
  const bool written = !data || H5Dwrite(set, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, data) >= 0;
  return H5Dclose(set) >= 0 && written && offset != HADDR_UNDEF ? (MPI_Offset)offset : -1;
}

static Status write_dataset(Arena *scratch, FieldFile *file, const char *name, const Numbering *numbering,
                            MPI_Op operation, int width, Precision precision, const double *items) {
  const bool alone = parallel_size(file->comm) == 1;
  const size_t first = (size_t)numbering->block_start * (size_t)width,
               count = (size_t)numbering->block_size * (size_t)width;
  Arena *lasting = alone ? scratch : file->arena;
  double *block = NEW(precision == STORE_DOUBLE ? lasting : scratch, double, count);
  TRY(numbering_collect(numbering, operation, width, items, block));
  if (precision == STORE_DOUBLE) add_to_checksum(file, name, first, count, block);
  const void *data = stored_as(lasting, precision, count, block);
  const hsize_t shape[2] = {(hsize_t)numbering->total, (hsize_t)width};
  errno = 0;
  MPI_Offset offset =
      parallel_rank(file->comm) ? 0 : create_dataset(scratch, file, name, shape, precision, alone ? data : NULL);
  TRY(outcome(file, offset >= 0, true, name));
  TRY(parallel_share(file->comm, &offset, sizeof offset));
  offset += (MPI_Offset)(first * (precision == STORE_DOUBLE ? sizeof(double) : sizeof(float)));
  MPI_Datatype type = precision == STORE_DOUBLE ? MPI_DOUBLE : precision == STORE_FLOAT ? MPI_FLOAT : MPI_INT;
  if (!alone && count)
    APPEND(file->arena, file->blocks, file->block_count, ((FileBlock){offset, data, (int)count, type}));
  return 0;
}

Status field_file_write(FieldFile *file, const char *name, const Numbering *numbering, MPI_Op operation, int width,
                        Precision precision, const double *items) {
  if (!numbering->total) return 0; // a model without a mesh
  WITH_SCRATCH(write_dataset(scratch, file, name, numbering, operation, width, precision, items));
}

static bool read_block(Arena *scratch, const FieldFile *file, const char *name, const Numbering *numbering, int width,
                       double *block) {
  const hid_t set = kept(scratch, H5Dopen2(file->handle, name, H5P_DEFAULT)), space = kept(scratch, H5Dget_space(set));
  hsize_t shape[2] = {0, 1};
  if (H5Sget_simple_extent_ndims(space) != (width > 1 ? 2 : 1) || H5Sget_simple_extent_dims(space, shape, NULL) < 0)
    return false;
  if (shape[0] != (hsize_t)numbering->total || shape[1] != (hsize_t)width) return false;
  return !numbering->block_size || H5Dread(set, H5T_NATIVE_DOUBLE, select_block(scratch, space, numbering, width),
                                           space, H5P_DEFAULT, block) >= 0;
}

Status field_file_read(FieldFile *file, const char *name, const Numbering *numbering, int width, double *items) {
  if (!numbering->total) return 0; // a model without a mesh
  Arena *scratch = arena_create();
  const size_t count = (size_t)numbering->block_size * (size_t)width;
  double *block = NEW(scratch, double, count);
  Status status = outcome(file, read_block(scratch, file, name, numbering, width, block), false, name);
  add_to_checksum(file, name, (size_t)numbering->block_start * (size_t)width, count, block);
  if (!status) status = numbering_spread(numbering, width, block, items);
  arena_destroy(scratch);
  return status;
}

Status field_file_write_text(FieldFile *file, const char *name, const char *text) {
  if (parallel_rank(file->comm)) return outcome(file, true, true, name);
  errno = 0;
  const hid_t type = kept(file->arena, H5Tcopy(H5T_C_S1)), space = kept(file->arena, H5Screate(H5S_SCALAR));
  const bool typed = H5Tset_size(type, strlen(text) + 1) >= 0 && H5Tset_cset(type, H5T_CSET_UTF8) >= 0;
  const hid_t set =
      typed ? H5Dcreate2(file->handle, name, type, space, H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT) : H5I_INVALID_HID;
  const bool written = set >= 0 && H5Dwrite(set, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, text) >= 0;
  file->checksum += digest_of_text(digest_of_text(0, name), text);
  return outcome(file, set >= 0 && H5Dclose(set) >= 0 && written, true, name);
}

Status field_file_read_text(FieldFile *file, const char *name, const char **result) {
  Arena *arena = file->arena;
  const hid_t set = kept(arena, H5Dopen2(file->handle, name, H5P_DEFAULT)), type = kept(arena, H5Dget_type(set)),
              space = kept(arena, H5Dget_space(set));
  const size_t size =
      H5Tget_class(type) == H5T_STRING && H5Tis_variable_str(type) == 0 && H5Sget_simple_extent_npoints(space) == 1
          ? H5Tget_size(type)
          : 0;
  char *text = NEW(arena, char, size < MAX_TEXT_LENGTH ? size + 1 : 1);
  *result = text;
  TRY(outcome(file, size && size < MAX_TEXT_LENGTH && H5Dread(set, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, text) >= 0,
              false, name));
  if (parallel_rank(file->comm) == 0) file->checksum += digest_of_text(digest_of_text(0, name), text);
  return 0;
}

Status field_file_checksum(const FieldFile *file, const char **checksum) {
  uint64_t sum = 0;
  TRY_MPI(MPI_Allreduce(&file->checksum, &sum, 1, MPI_UINT64_T, MPI_SUM, file->comm));
  *checksum = arena_format(file->arena, "%016llx", (unsigned long long)sum);
  return 0;
}
