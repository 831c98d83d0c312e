// Gets the bytes of a mesh file. A text that an editor has saved in another encoding is decoded first, and a file of
// another format is answered with how to convert it.
#include "meshes/gmsh.h"

#include "meshes/foreign.h"
#include "meshes/gmsh_file.h"
#include "meshes/gmsh_mesh.h"
#include "support/file_digest.h"
#include "support/files.h"
#include "support/text.h"
#include "support/text_encoding.h"

#include <stdio.h>
#include <string.h>
#include <sys/stat.h>

enum {
  HEAD_BYTES = 24,      // they hold the line $MeshFormat, the version, and the flag of a binary file
  PIECE_BYTES = 1 << 20 // of a longer file, which are looked at before the rest is read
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
// A file that cannot be read is left to the reading of the whole.
static Status check_claims(Arena *scratch, const char *path) {
  struct stat facts;
  if (stat(path, &facts) != 0 || !S_ISREG(facts.st_mode)) return 0;
  const size_t size = (size_t)facts.st_size;
  if (size <= PIECE_BYTES || size > MAX_DATA_FILE_BYTES) return 0;
  FILE *stream = fopen(path, "re");
  if (!stream) return 0;
  arena_defer(scratch, close_stream, stream);
  char *piece = NEW(scratch, char, PIECE_BYTES + 1);
  if (fread(piece, 1, PIECE_BYTES, stream) < PIECE_BYTES) return 0;
  GmshFile start;
  const Status status = decode_and_parse(scratch, path, piece, PIECE_BYTES, size - PIECE_BYTES, &start);
  return status && start.overclaims ? BAD_INPUT : 0;
}

static Status check_first_piece(const char *path) { WITH_SCRATCH(check_claims(scratch, path)); }

static Status read_gmsh(Arena *arena, Arena *scratch, const char *path, double unit, Mesh **mesh) {
  char *bytes = NULL;
  size_t length = 0;
  GmshFile file;
  TRY(check_first_piece(path));
  TRY(file_read(scratch, path, MAX_DATA_FILE_BYTES, &bytes, &length));
  REQUIRE(length, BAD_INPUT, "%s is empty", path);
  const Status status = decode_and_parse(scratch, path, bytes, length, 0, &file);
  if (status && !file.has_format) TRY(foreign_refuse(scratch, path, bytes, length));
  TRY(status);
  return gmsh_build(arena, scratch, &file, unit, mesh);
}

Status mesh_read_gmsh(Arena *arena, const char *path, double unit, Mesh **mesh) {
  WITH_SCRATCH(read_gmsh(arena, scratch, path, unit, mesh));
}
