// Reads the numbers and names of a Gmsh file. A text may have passed through an editor, so a typographic minus or
// quotation mark counts as a plain one.
#include "meshes/gmsh_reader.h"

#include "meshes/mesh.h"
#include "support/text.h"
#include "support/text_encoding.h"

#include <ctype.h>
#include <limits.h>
#include <math.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

enum {
  INT_BYTES = 4,         // in a binary file
  LEAST_NUMBER_BYTES = 2 // a digit and a blank
};

static const double largest_whole = 1e18; // a round number that a long can hold

size_t gmsh_reader_place(const GmshReader *reader) {
  return reader->file->binary ? (size_t)(reader->at - reader->start) : reader->line;
}

static void skip_byte(GmshReader *reader) {
  if (*reader->at == '\n') reader->line++;
  reader->at++;
}

void gmsh_skip_to(GmshReader *reader, const char *place) {
  while (reader->at < place) skip_byte(reader);
}

void gmsh_skip_space(GmshReader *reader) {
  while (reader->at < reader->end && isspace((unsigned char)*reader->at)) skip_byte(reader);
}

void gmsh_skip_line(GmshReader *reader) {
  const char *end = memchr(reader->at, '\n', (size_t)(reader->end - reader->at));
  reader->at = end ? end + 1 : reader->end;
  reader->line++;
}

// One binary number, in this machine's byte order.
static Status read_bytes(GmshReader *reader, int count, void *value) {
  REQUIRE_READ(reader->end - reader->at >= count, reader, "the file is truncated: it ends inside $%s", reader->section);
  char *bytes = value;
  for (int k = 0; k < count; k++) bytes[reader->swapped ? count - 1 - k : k] = reader->at[k];
  reader->at += count;
  return 0;
}

// The length of a typographic minus, or 0 for anything else.
static int minus_length(const char *text) {
  int length = 0;
  return text_plain_symbol(text, &length) == '-' ? length : 0;
}

Status gmsh_read_real(GmshReader *reader, double *value) {
  if (reader->binary) return read_bytes(reader, sizeof *value, value);
  gmsh_skip_space(reader);
  REQUIRE_READ(reader->at < reader->end, reader, "the file is truncated: it ends inside $%s", reader->section);
  const int minus = minus_length(reader->at);
  const char *digits = reader->at + minus;
  const char *end = text_number(digits, value);
  if (minus) *value = -*value;
  REQUIRE_READ(end > digits && (end == reader->end || isspace((unsigned char)*end)), reader, "$%s %s", reader->section,
               *reader->at == '$' ? "holds less than its header claims" : "needs a number here");
  reader->at = end;
  return 0;
}

// `width` is its size in a binary file, 4 or 8.
static Status read_whole(GmshReader *reader, int width, long *value) {
  if (!reader->binary) {
    double number = 0;
    TRY(gmsh_read_real(reader, &number));
    REQUIRE_READ(number == floor(number) && fabs(number) < largest_whole, reader, "$%s needs a whole number here",
                 reader->section);
    *value = (long)number;
  } else if (width == INT_BYTES) {
    int32_t narrow = 0;
    TRY(read_bytes(reader, width, &narrow));
    *value = narrow;
  } else {
    int64_t wide = 0;
    TRY(read_bytes(reader, width, &wide));
    *value = wide;
  }
  return 0;
}

Status gmsh_read_int(GmshReader *reader, int *value) {
  long wide = 0;
  TRY(read_whole(reader, INT_BYTES, &wide));
  REQUIRE_READ(labs(wide) <= INT_MAX, reader, "%ld is too large a number here", wide);
  *value = (int)wide;
  return 0;
}

Status gmsh_read_tag(GmshReader *reader, long *tag) {
  return read_whole(reader, reader->is_format_4 ? reader->size_width : INT_BYTES, tag);
}

Status gmsh_read_claim(GmshReader *reader, long least_bytes, long *count) {
  TRY(gmsh_read_tag(reader, count));
  const long bytes_left = reader->end - reader->at + (long)reader->unread;
  const bool fits = *count >= 0 && *count <= bytes_left / least_bytes;
  reader->file->overclaims = !fits || *count > MAX_MESH_NODES;
  REQUIRE_READ(fits, reader, "$%s claims %ld items, more than the file holds; is it truncated?", reader->section,
               *count);
  REQUIRE_READ(*count <= MAX_MESH_NODES, reader, "%ld items are more than the limit of %d", *count, MAX_MESH_NODES);
  return 0;
}

Status gmsh_read_count(GmshReader *reader, long *count) { return gmsh_read_claim(reader, LEAST_NUMBER_BYTES, count); }

Status gmsh_skip_reals(GmshReader *reader, int count) {
  double unused = 0;
  for (int k = 0; k < count; k++) TRY(gmsh_read_real(reader, &unused));
  return 0;
}

Status gmsh_skip_ints(GmshReader *reader, long count) {
  int unused = 0;
  for (long k = 0; k < count; k++) TRY(gmsh_read_int(reader, &unused));
  return 0;
}

// The length of a quotation mark, plain or typographic, or 0 for anything else.
static int quote_length(const char *text) {
  int length = 0;
  return text_plain_symbol(text, &length) == '"' || *text == '"' ? length : 0;
}

Status gmsh_read_name(GmshReader *reader, char **name) {
  const size_t line = reader->line;
  gmsh_skip_space(reader);
  const int opening = quote_length(reader->at);
  const char *start = reader->at + opening;
  const char *end = start;
  if (opening) {
    const bool is_plain = opening == 1; // within plain marks, a typographic one is a part of the name
    while (*end && *end != '\n' && *end != '"' && (is_plain || !quote_length(end))) end++;
    REQUIRE_READ(quote_length(end), reader, "%s", "the name lacks its closing quotation mark; is the file truncated?");
  } else if (reader->line == line) {
    end += strcspn(start, "\"\n");
    REQUIRE_READ(*end != '"', reader, "%s", "the name lacks its opening quotation mark");
    while (end > start && isspace((unsigned char)end[-1])) end--;
  }
  reader->at = end + (opening ? quote_length(end) : 0);
  return text_decode(reader->arena, reader->file->path, start, (size_t)(end - start), name);
}
