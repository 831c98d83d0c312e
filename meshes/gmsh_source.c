#include "meshes/gmsh.h"

#include "meshes/foreign.h"
#include "meshes/gmsh_file.h"
#include "meshes/gmsh_mesh.h"
#include "support/files.h"
#include "support/random.h"
#include "support/text.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>

static const size_t max_mesh_bytes = (size_t)16 << 30;

// Decodes a text that an editor has saved.
static Status parse_saved(Arena *scratch, const char *path, char *bytes, size_t length, size_t unread, GmshFile *file) {
  *file = (GmshFile){0};
  const size_t head = length < 24 ? length : 24;
  const bool binary = memmem(bytes, head, " 1 ", 3); // the flag after the version
  if (length > 1 && !binary &&
      (bytes[0] != '$' || !bytes[1] || !memchr(bytes, '\n', head) || !text_is_utf8(bytes, length))) {
    TRY(text_decode(scratch, path, bytes, length, &bytes));
    length = strlen(bytes);
  }
  return gmsh_parse(scratch, path, bytes, length, unread, file);
}

static void close_stream(void *stream) { (void)fclose(stream); } // it was only read

static Status digest_file(Arena *scratch, const char *path, uint64_t *digest) {
  enum { PIECE = 1 << 20 };
  struct stat facts;
  REQUIRE(stat(path, &facts) == 0, BAD_INPUT, "cannot read %s: %s", path, strerror(errno));
  REQUIRE(S_ISREG(facts.st_mode), BAD_INPUT, "%s is a folder or a device, not a file", path);
  const size_t size = (size_t)facts.st_size;
  REQUIRE(size <= max_mesh_bytes, BAD_INPUT, "%s is larger than the limit of %zu GB", path, max_mesh_bytes >> 30);
  FILE *stream = fopen(path, "re");
  REQUIRE(stream, BAD_INPUT, "cannot read %s: %s", path, strerror(errno));
  arena_defer(scratch, close_stream, stream);
  char *piece = NEW(scratch, char, PIECE + 1);
  *digest = 0;
  for (size_t length = 0, done = 0; (length = fread(piece, 1, PIECE, stream)); done += length) {
    GmshFile start;
    if (!done && length < size && parse_saved(scratch, path, piece, length, size - length, &start) && start.overclaims)
      return BAD_INPUT;
    for (size_t k = 0; k < length; k++) *digest = random_mix(*digest, (unsigned char)piece[k]);
  }
  REQUIRE(!ferror(stream), IO_FAILED, "cannot read %s: %s", path, strerror(errno));
  return 0;
}

Status gmsh_digest(const char *path, uint64_t *digest) { WITH_SCRATCH(digest_file(scratch, path, digest)); }

static Status read_gmsh(Arena *arena, Arena *scratch, const char *path, double unit, Mesh **mesh) {
  char *bytes = NULL;
  size_t length = 0;
  GmshFile file;
  TRY(file_read(scratch, path, max_mesh_bytes, &bytes, &length));
  REQUIRE(length, BAD_INPUT, "%s is empty", path);
  const Status status = parse_saved(scratch, path, bytes, length, 0, &file);
  if (status && !file.has_format) TRY(foreign_refuse(scratch, path, bytes, length));
  TRY(status);
  return gmsh_build(arena, scratch, &file, unit, mesh);
}

Status mesh_read_gmsh(Arena *arena, const char *path, double unit, Mesh **mesh) {
  WITH_SCRATCH(read_gmsh(arena, scratch, path, unit, mesh));
}
