// What a Gmsh file says: its nodes, elements and names, with the file's own tags and lengths.
#pragma once

#include "support/arena.h"

#include <stdbool.h>

typedef struct {
  long tag;
  double x[3];
} GmshNode;

typedef struct {
  long tag;
  int type, physical; // 0 for no group
  size_t first_node;  // in the list of all elements' node tags
  size_t place;       // a line, or a byte of a binary file
} GmshElement;

typedef struct {
  int dimension, tag;
  const char *name;
} GmshName;

typedef struct {
  const char *path;
  bool binary;
  bool has_format; // it begins as a Gmsh mesh does
  bool overclaims; // set by a failure
  int node_count, element_count, name_count;
  size_t node_tag_count;
  GmshNode *nodes;
  GmshElement *elements; // one per physical group that holds it
  long *node_tags;
  GmshName *names;
} GmshFile;

// Reads the bytes into `file`, or fails with the place and the cause. `unread` more bytes of the file follow those that
// are given.
Status gmsh_parse(Arena *arena, const char *path, const char *bytes, size_t length, size_t unread, GmshFile *file);

// For messages: the file's path with a line, or with a byte if it is binary.
static inline const char *gmsh_place(Arena *arena, const GmshFile *file, size_t place) {
  return arena_format(arena, file->binary ? "%s, byte %zu" : "%s:%zu", file->path, place);
}
