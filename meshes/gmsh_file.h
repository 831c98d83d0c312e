// What a Gmsh file says: its nodes, elements and names, with the file's own tags and lengths. A tag is the number by
// which the file knows a thing, and a physical group is a set of elements that the author has marked.
#pragma once

#include "support/arena.h"

#include <stdbool.h>

typedef struct {
  long tag;
  double x[3];
} GmshNode;

typedef struct {
  long tag;
  int type;          // Gmsh's number for it
  int physical;      // the tag of its group, or 0 for none
  size_t first_node; // in the list of all elements' node tags
  size_t place;      // a line, or a byte of a binary file
} GmshElement;

// Of a physical group.
typedef struct {
  int dimension, tag;
  const char *name;
} GmshName;

typedef struct {
  const char *path;
  bool binary;
  bool has_format; // it begins as a Gmsh mesh does
  bool overclaims; // it failed at a count that is larger than the file or the limit allows
  int node_count, element_count, name_count;
  size_t node_tag_count;
  GmshNode *nodes;
  GmshElement *elements; // one per physical group that holds it
  long *node_tags;       // of all elements, one after another
  GmshName *names;
} GmshFile;

// Reads the bytes, which a 0 must follow, into `file`, or fails with BAD_INPUT, the place and the cause. `unread` more
// bytes of the file follow those that are given. The file's arrays live in the arena.
Status gmsh_parse(Arena *arena, const char *path, const char *bytes, size_t length, size_t unread, GmshFile *file);

// For messages: the file's path with a line, or with a byte if it is binary.
static inline const char *gmsh_place(Arena *arena, const GmshFile *file, size_t place) {
  return arena_format(arena, file->binary ? "%s, byte %zu" : "%s:%zu", file->path, place);
}
