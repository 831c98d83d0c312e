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
  int ranks = 1;
  TRY_MPI(MPI_Comm_size(comm, &ranks));
  const hid_t access = kept(arena, H5Pcreate(H5P_FILE_ACCESS));
  bool good = H5Pset_libver_bounds(access, H5F_LIBVER_V18, H5F_LIBVER_V18) >= 0; // its metadata has checksums
  good = good && (ranks == 1 || H5Pset_fapl_mpio(access, comm, MPI_INFO_NULL) >= 0);
  if (good) file->handle = H5Fcreate(path_unfinished(arena, path), H5F_ACC_TRUNC, H5P_DEFAULT, access);
  return outcome(file, file->handle >= 0, true, "");
}

Status field_file_publish(FieldFile *file, bool in_background) {
  int ranks = 1;
  TRY_MPI(MPI_Comm_size(file->comm, &ranks));
  errno = 0;
  const bool flushed = ranks == 1 || H5Fflush(file->handle, H5F_SCOPE_LOCAL) >= 0; // each node's own cache
  TRY(outcome(file, H5Fclose(file->handle) >= 0 && flushed, true, ""));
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

static bool write_block(Arena *scratch, const FieldFile *file, const char *name, const Numbering *numbering, int width,
                        Precision precision, const double *block) {
  const size_t count = (size_t)numbering->block_size * (size_t)width;
  const hid_t type = precision == STORE_DOUBLE  ? H5T_NATIVE_DOUBLE
                     : precision == STORE_FLOAT ? H5T_NATIVE_FLOAT
                                                : H5T_NATIVE_INT;
  float *floats = NEW(scratch, float, precision == STORE_FLOAT ? count : 0);
  int *integers = NEW(scratch, int, precision == STORE_INTEGER ? count : 0);
  for (size_t k = 0; k < count && precision == STORE_FLOAT; k++) floats[k] = (float)block[k];
  for (size_t k = 0; k < count && precision == STORE_INTEGER; k++) integers[k] = (int)block[k];
  const void *data = precision == STORE_DOUBLE  ? (const void *)block
                     : precision == STORE_FLOAT ? (const void *)floats
                                                : (const void *)integers;
  const hid_t space =
      kept(scratch, H5Screate_simple(width > 1 ? 2 : 1, (hsize_t[]){(hsize_t)numbering->total, (hsize_t)width}, NULL));
  const hid_t set = H5Dcreate2(file->handle, name, type, space, H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT);
  const bool written = set >= 0 && (!count || H5Dwrite(set, type, select_block(scratch, space, numbering, width), space,
                                                       H5P_DEFAULT, data) >= 0);
  return set >= 0 && H5Dclose(set) >= 0 && written;
}

Status field_file_write(FieldFile *file, const char *name, const Numbering *numbering, MPI_Op operation, int width,
                        Precision precision, const double *items) {
  Arena *scratch = arena_create();
  const size_t count = (size_t)numbering->block_size * (size_t)width;
  double *block = NEW(scratch, double, count);
  const Status status = numbering_collect(numbering, operation, width, items, block);
  if (precision == STORE_DOUBLE)
    add_to_checksum(file, name, (size_t)numbering->block_start * (size_t)width, count, block);
  errno = 0;
  const bool good = !status && write_block(scratch, file, name, numbering, width, precision, block);
  arena_destroy(scratch);
  return status ? status : outcome(file, good, true, name);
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
  const bool root = parallel_rank(file->comm) == 0;
  errno = 0;
  const hid_t type = kept(file->arena, H5Tcopy(H5T_C_S1)), space = kept(file->arena, H5Screate(H5S_SCALAR));
  const bool typed = H5Tset_size(type, strlen(text) + 1) >= 0 && H5Tset_cset(type, H5T_CSET_UTF8) >= 0;
  const hid_t set =
      typed ? H5Dcreate2(file->handle, name, type, space, H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT) : H5I_INVALID_HID;
  const bool written = set >= 0 && (!root || H5Dwrite(set, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, text) >= 0);
  if (root) file->checksum += digest_of_text(digest_of_text(0, name), text);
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
