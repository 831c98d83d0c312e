#include "meshes/gmsh_reader.h"

#include "meshes/mesh.h"
#include "support/text.h"

#include <ctype.h>
#include <limits.h>
#include <math.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

size_t gmsh_reader_place(const GmshReader *reader) {
  return reader->file->binary ? (size_t)(reader->at - reader->start) : reader->line;
}

void gmsh_skip_space(GmshReader *reader) {
  for (; reader->at < reader->end && isspace((unsigned char)*reader->at); reader->at++)
    reader->line += *reader->at == '\n';
}

void gmsh_skip_line(GmshReader *reader) {
  const char *end = memchr(reader->at, '\n', (size_t)(reader->end - reader->at));
  reader->at = end ? end + 1 : reader->end;
  reader->line++;
}

static Status read_bytes(GmshReader *reader, int count, void *value) {
  REQUIRE_READ(reader->end - reader->at >= count, reader, "the file is truncated: it ends inside $%s", reader->section);
  for (int k = 0; k < count; k++) ((char *)value)[reader->swapped ? count - 1 - k : k] = *reader->at++;
  return 0;
}

Status gmsh_read_real(GmshReader *reader, double *value) {
  if (reader->binary) return read_bytes(reader, sizeof *value, value);
  gmsh_skip_space(reader);
  REQUIRE_READ(reader->at < reader->end, reader, "the file is truncated: it ends inside $%s", reader->section);
  int sign = 0; // the length of a typographic minus
  if (text_plain_symbol(reader->at, &sign) != '-') sign = 0;
  const char *end = text_number(reader->at + sign, value);
  if (sign) *value = -*value;
  REQUIRE_READ(end > reader->at + sign && (end == reader->end || isspace((unsigned char)*end)), reader, "$%s %s",
               reader->section, *reader->at == '$' ? "holds less than its header claims" : "needs a number here");
  reader->at = end;
  return 0;
}

// `width` is its size in a binary file.
static Status read_whole(GmshReader *reader, int width, long *value) {
  int32_t narrow = 0;
  int64_t wide = 0;
  double number = 0;
  TRY(!reader->binary ? gmsh_read_real(reader, &number)
                      : read_bytes(reader, width, width == 4 ? (void *)&narrow : &wide));
  REQUIRE_READ(number == floor(number) && fabs(number) < 1e18, reader, "$%s needs a whole number here",
               reader->section);
  *value = (long)number + narrow + wide;
  return 0;
}

Status gmsh_read_int(GmshReader *reader, int *value) {
  long wide = 0;
  TRY(read_whole(reader, 4, &wide));
  REQUIRE_READ(labs(wide) <= INT_MAX, reader, "%ld is too large a number here", wide);
  *value = (int)wide;
  return 0;
}

Status gmsh_read_tag(GmshReader *reader, long *tag) {
  return read_whole(reader, reader->modern ? reader->size_width : 4, tag);
}

// An item takes at least `least_bytes`, which bounds what a header may claim.
Status gmsh_read_claim(GmshReader *reader, long least_bytes, long *count) {
  TRY(gmsh_read_tag(reader, count));
  const bool fits = *count >= 0 && *count <= (reader->end - reader->at + (long)reader->unread) / least_bytes;
  reader->file->overclaims = !fits || *count > MAX_MESH_NODES;
  REQUIRE_READ(fits, reader, "$%s claims %ld items, more than the file holds; is it truncated?", reader->section,
               *count);
  REQUIRE_READ(*count <= MAX_MESH_NODES, reader, "%ld items are more than the limit of %d", *count, MAX_MESH_NODES);
  return 0;
}

Status gmsh_read_count(GmshReader *reader, long *count) { return gmsh_read_claim(reader, 2, count); }

Status gmsh_skip_reals(GmshReader *reader, int count) {
  for (int k = 0; k < count; k++) TRY(gmsh_read_real(reader, &(double){0}));
  return 0;
}

// The length of a quotation mark, plain or typographic, or 0 for anything else.
static int quote_length(const char *text) {
  int length = 0;
  return text_plain_symbol(text, &length) == '"' || *text == '"' ? length : 0;
}

// A name stands in quotation marks, or else is the rest of its line, as Neper writes it.
Status gmsh_read_name(GmshReader *reader, char **name) {
  const size_t line = reader->line;
  gmsh_skip_space(reader);
  const int opening = quote_length(reader->at);
  const char *start = reader->at + opening;
  const char *end = start;
  if (opening) { // within plain marks, a typographic one is a part of the name
    while (*end && *end != '\n' && *end != '"' && (opening == 1 || !quote_length(end))) end++;
    REQUIRE_READ(quote_length(end), reader, "%s", "the name lacks its closing quotation mark; is the file truncated?");
  } else if (reader->line == line) {
    end += strcspn(start, "\"\n");
    REQUIRE_READ(*end != '"', reader, "%s", "the name lacks its opening quotation mark");
    while (end > start && isspace((unsigned char)end[-1])) end--;
  }
  reader->at = end + (opening ? quote_length(end) : 0);
  return text_decode(reader->arena, reader->file->path, start, (size_t)(end - start), name);
}
