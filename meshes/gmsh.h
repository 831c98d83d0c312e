// Gmsh's formats 2.2 and 4.1, as text or binary. The physical groups of the highest dimension become regions, and those
// one lower boundaries.
#pragma once

#include "meshes/mesh.h"

#include <stdint.h>

// `unit` is the length of the file's 1 in m.
Status mesh_read_gmsh(Arena *arena, const char *path, double unit, Mesh **mesh);

// A checksum of the file, which is read in pieces. One that is too large, or whose start claims too much, is refused.
Status gmsh_digest(const char *path, uint64_t *digest);

// The rest is shared by the files of the reader: gmsh_source.c gets the bytes, gmsh_file.c reads what they say, and
// gmsh_mesh.c makes a mesh of it.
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

typedef struct {
  int dimension, node_count;
  const char *name; // of a type that is not supported
  ElementKind kind;
  const char *nodes; // as lattice points, where Gmsh's order is not VTK's
} GmshType;

const GmshType *gmsh_type(long number); // NULL for one that is not known
// `unread` more bytes of the file follow those that are given.
Status gmsh_parse(Arena *arena, const char *path, const char *bytes, size_t length, size_t unread, GmshFile *file);
Status gmsh_build(Arena *arena, Arena *scratch, GmshFile *file, double unit, Mesh **mesh);
const char *gmsh_place(Arena *arena, const GmshFile *file, size_t place);
