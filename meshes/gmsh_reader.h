#pragma once

#include "meshes/gmsh_file.h"

typedef struct {
  int dimension, tag, physical_count;
  int *physicals;
} Entity;

typedef struct {
  Arena *arena;
  GmshFile *file;
  const char *start, *at, *end, *section;
  size_t line, unread;
  bool binary, swapped, modern; // within the present section; the other byte order; format 4.1
  int size_width;
  int entity_count;
  Entity *entities;
} GmshReader;

#define REQUIRE_READ(condition, reader, format, ...)                                                                   \
  REQUIRE(condition, BAD_INPUT, "%s: " format, gmsh_place((reader)->arena, (reader)->file, gmsh_reader_place(reader)), \
          __VA_ARGS__)

size_t gmsh_reader_place(const GmshReader *reader);
void gmsh_skip_space(GmshReader *reader);
void gmsh_skip_line(GmshReader *reader);
Status gmsh_read_real(GmshReader *reader, double *value);
Status gmsh_read_int(GmshReader *reader, int *value);
Status gmsh_read_tag(GmshReader *reader, long *tag);
Status gmsh_read_claim(GmshReader *reader, long least_bytes, long *count);
Status gmsh_read_count(GmshReader *reader, long *count);
Status gmsh_skip_reals(GmshReader *reader, int count);
Status gmsh_read_name(GmshReader *reader, char **name);
