// A cursor in the bytes of a Gmsh file, which reads numbers and names from text or from binary data of either byte
// order. This serves gmsh_file.c. Each failure is BAD_INPUT, and its message names the place.
#pragma once

#include "meshes/gmsh_file.h"

typedef struct {
  Arena *arena;
  GmshFile *file;
  const char *start, *at, *end; // the bytes, which a 0 follows, and the cursor in them
  size_t unread;                // how many more bytes the file has
  size_t line;                  // of the cursor, from 1
  const char *section;          // the name of the present one, without its $
  bool binary;                  // at the cursor; a binary file has lines of text too
  bool swapped;                 // the file has the other byte order
  bool is_format_4;             // 4.1; else it is 2.2
  int size_width;               // the bytes of a binary count or tag in format 4.1
} GmshReader;

// The cursor's line, or its byte in a binary file.
size_t gmsh_reader_place(const GmshReader *reader);

#define REQUIRE_READ(condition, reader, format, ...)                                                                   \
  REQUIRE(condition, BAD_INPUT, "%s: " format, gmsh_place((reader)->arena, (reader)->file, gmsh_reader_place(reader)), \
          __VA_ARGS__)

void gmsh_skip_to(GmshReader *reader, const char *place); // counts the lines on the way
void gmsh_skip_space(GmshReader *reader);
void gmsh_skip_line(GmshReader *reader); // the rest of it
Status gmsh_skip_reals(GmshReader *reader, int count);
Status gmsh_skip_ints(GmshReader *reader, long count);

Status gmsh_read_real(GmshReader *reader, double *value);
Status gmsh_read_int(GmshReader *reader, int *value);
Status gmsh_read_tag(GmshReader *reader, long *tag); // of a node or an element

// A count of items that follow, each of which takes at least `least_bytes`. One that the rest of the file cannot hold,
// or that is above MAX_MESH_NODES, is refused before any memory is spent on it, and sets the file's `overclaims`.
Status gmsh_read_claim(GmshReader *reader, long least_bytes, long *count);

// The same for items as small as one number.
Status gmsh_read_count(GmshReader *reader, long *count);

// A name in quotation marks, or else the rest of the line, as Neper writes it. It is UTF-8, and may be empty.
Status gmsh_read_name(GmshReader *reader, char **name);
