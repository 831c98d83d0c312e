// Folds the bytes of a file one by one into 64 bits with random_mix(). Stored runs hold the result, so it must not
// change.
#include "support/file_digest.h"

#include "support/arena.h"
#include "support/random.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>

enum { PIECE_BYTES = 1 << 20 }; // read at a time; the result does not depend on it

static void close_stream(void *stream) { (void)fclose(stream); } // it was only read

static Status digest_file(Arena *scratch, const char *path, uint64_t *digest) {
  struct stat facts;
  REQUIRE(stat(path, &facts) == 0, BAD_INPUT, "cannot read %s: %s", path, strerror(errno));
  REQUIRE(S_ISREG(facts.st_mode), BAD_INPUT, "%s is a folder or a device, not a file", path);
  REQUIRE((size_t)facts.st_size <= MAX_DATA_FILE_BYTES, BAD_INPUT, "%s is larger than the limit of %zu GB", path,
          MAX_DATA_FILE_BYTES >> 30);
  FILE *stream = fopen(path, "re");
  REQUIRE(stream, BAD_INPUT, "cannot read %s: %s", path, strerror(errno));
  arena_defer(scratch, close_stream, stream);
  unsigned char *piece = NEW(scratch, unsigned char, PIECE_BYTES);
  *digest = 0;
  size_t length = PIECE_BYTES;
  while (length == PIECE_BYTES) {
    length = fread(piece, 1, PIECE_BYTES, stream);
    for (size_t k = 0; k < length; k++) *digest = random_mix(*digest, piece[k]);
  }
  REQUIRE(!ferror(stream), IO_FAILED, "cannot read %s: %s", path, strerror(errno));
  return 0;
}

Status file_digest(const char *path, uint64_t *digest) { WITH_SCRATCH(digest_file(scratch, path, digest)); }
