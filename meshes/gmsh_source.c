// Gets the bytes of a mesh file: whole, to make a mesh of them, or in pieces, for their checksum. A text that an editor
// has saved in another encoding is decoded first, and a file of another format is answered with how to convert it.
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

static const size_t max_mesh_bytes = (size_t)16 << 30; // generous: 170 bytes for each node of the largest mesh

enum {
  HEAD_BYTES = 24,      // they hold the line $MeshFormat, the version, and the flag of a binary file
  PIECE_BYTES = 1 << 20 // that are in memory at a time for a checksum
};

// Gmsh's own text is UTF-8 and begins with a $ line. A byte-order mark would stand before that, UTF-16 would have a 0
// after it, and lines that end in a carriage return alone would leave no line feed in the head.
static bool needs_decoding(const char *bytes, size_t length) {
  const size_t head = length < HEAD_BYTES ? length : HEAD_BYTES;
  const bool is_binary = memmem(bytes, head, " 1 ", 3); // the flag after the version
  if (length <= 1 || is_binary) return false;
  return bytes[0] != '$' || !bytes[1] || !memchr(bytes, '\n', head) || !text_is_utf8(bytes, length);
}

static Status decode_and_parse(Arena *scratch, const char *path, char *bytes, size_t length, size_t unread,
                               GmshFile *file) {
  *file = (GmshFile){0};
  if (needs_decoding(bytes, length)) {
    TRY(text_decode(scratch, path, bytes, length, &bytes));
    length = strlen(bytes);
  }
  return gmsh_parse(scratch, path, bytes, length, unread, file);
}

static void close_stream(void *stream) { (void)fclose(stream); } // it was only read

// The first piece of a longer file fails to parse for being cut short, which is no fault. A count that the whole file
// cannot hold is one, and refusing it here spares the reading of the rest.
static Status check_claims(Arena *scratch, const char *path, char *piece, size_t length, size_t unread) {
  GmshFile start;
  const Status status = decode_and_parse(scratch, path, piece, length, unread, &start);
  return status && start.overclaims ? BAD_INPUT : 0;
}

static Status digest_file(Arena *scratch, const char *path, uint64_t *digest) {
  struct stat facts;
  REQUIRE(stat(path, &facts) == 0, BAD_INPUT, "cannot read %s: %s", path, strerror(errno));
  REQUIRE(S_ISREG(facts.st_mode), BAD_INPUT, "%s is a folder or a device, not a file", path);
  const size_t size = (size_t)facts.st_size;
  REQUIRE(size <= max_mesh_bytes, BAD_INPUT, "%s is larger than the limit of %zu GB", path, max_mesh_bytes >> 30);
  FILE *stream = fopen(path, "re");
  REQUIRE(stream, BAD_INPUT, "cannot read %s: %s", path, strerror(errno));
  arena_defer(scratch, close_stream, stream);
  char *piece = NEW(scratch, char, PIECE_BYTES + 1);
  *digest = 0;
  size_t length = fread(piece, 1, PIECE_BYTES, stream);
  if (length && length < size) TRY(check_claims(scratch, path, piece, length, size - length));
  while (length) {
    for (size_t k = 0; k < length; k++) *digest = random_mix(*digest, (unsigned char)piece[k]);
    length = fread(piece, 1, PIECE_BYTES, stream);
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
  const Status status = decode_and_parse(scratch, path, bytes, length, 0, &file);
  if (status && !file.has_format) TRY(foreign_refuse(scratch, path, bytes, length));
  TRY(status);
  return gmsh_build(arena, scratch, &file, unit, mesh);
}

Status mesh_read_gmsh(Arena *arena, const char *path, double unit, Mesh **mesh) {
  WITH_SCRATCH(read_gmsh(arena, scratch, path, unit, mesh));
}
