// Reads the sections of a Gmsh file one by one, and passes over those that a mesh does not need.
#include "meshes/gmsh_file.h"

#include "meshes/foreign.h"
#include "meshes/gmsh_reader.h"
#include "meshes/gmsh_types.h"
#include "meshes/mesh.h"
#include "support/text.h"

#include <ctype.h>
#include <limits.h>
#include <math.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

static Status read_format(GmshReader *reader) {
  double version = 0;
  int binary = 0, one = 0;
  reader->file->has_format = true;
  TRY(gmsh_read_real(reader, &version));
  TRY(gmsh_read_int(reader, &binary));
  TRY(gmsh_read_int(reader, &reader->size_width));
  reader->modern = version == 4.1;
  REQUIRE_READ(reader->modern || floor(version) == 2, reader,
               "Gmsh's format %g is not supported; convert the mesh to format 4.1:\n  %s", version,
               foreign_resave_command(reader->arena, reader->file->path));
  REQUIRE_READ(reader->size_width == 4 || reader->size_width == 8, reader, "a data size of %d is not supported",
               reader->size_width);
  if (!binary) return 0;
  gmsh_skip_line(reader);
  reader->file->binary = reader->binary = true;
  TRY(gmsh_read_int(reader, &one));
  reader->swapped = one != 1;
  REQUIRE_READ(one == 1 || one == 1 << 24, reader, "%s", "the binary data are damaged; was the file copied as text?");
  return 0;
}

static Status read_names(GmshReader *reader) {
  long count = 0;
  TRY(gmsh_read_count(reader, &count));
  for (long k = 0; k < count; k++) {
    GmshName name = {0};
    char *text = NULL;
    TRY(gmsh_read_int(reader, &name.dimension));
    TRY(gmsh_read_int(reader, &name.tag));
    TRY(gmsh_read_name(reader, &text));
    name.name = text;
    if (*text) APPEND(reader->arena, reader->file->names, reader->file->name_count, name);
  }
  return 0;
}

static Status read_entity(GmshReader *reader, int dimension) {
  Entity entity = {dimension};
  long count = 0;
  TRY(gmsh_read_int(reader, &entity.tag));
  TRY(gmsh_skip_reals(reader, dimension ? 6 : 3));
  TRY(gmsh_read_count(reader, &count));
  REQUIRE_READ(count <= 64, reader, "an entity is in %ld physical groups, more than the limit of 64", count);
  entity.physicals = NEW(reader->arena, int, count);
  while (entity.physical_count < count) TRY(gmsh_read_int(reader, &entity.physicals[entity.physical_count++]));
  count = 0;
  if (dimension) TRY(gmsh_read_count(reader, &count));
  for (long k = 0; k < count; k++) TRY(gmsh_read_int(reader, &(int){0}));
  APPEND(reader->arena, reader->entities, reader->entity_count, entity);
  return 0;
}

static int compare_entities(const void *first, const void *second) {
  const Entity *a = first, *b = second;
  return a->dimension != b->dimension ? (a->dimension > b->dimension) - (a->dimension < b->dimension)
                                      : (a->tag > b->tag) - (a->tag < b->tag);
}

static Status read_entities(GmshReader *reader) {
  long counts[4];
  for (int d = 0; d < 4; d++) TRY(gmsh_read_count(reader, &counts[d]));
  for (int d = 0; d < 4; d++)
    for (long k = 0; k < counts[d]; k++) TRY(read_entity(reader, d));
  if (reader->entity_count)
    qsort(reader->entities, (size_t)reader->entity_count, sizeof *reader->entities, compare_entities);
  return 0;
}

static Status read_position(GmshReader *reader, GmshNode *node) {
  for (int i = 0; i < 3; i++) TRY(gmsh_read_real(reader, &node->x[i]));
  REQUIRE_READ(isfinite(node->x[0] + node->x[1] + node->x[2]), reader, "node %ld has a coordinate that is no number",
               node->tag);
  return 0;
}

// The header of a section: in format 2.2 a count on a line of text, in 4.1 that of the blocks and three more numbers.
static Status read_header(GmshReader *reader, long *count) {
  reader->binary &= reader->modern;
  const long least_bytes = strstr(reader->section, "Nodes") ? 8 : 4;
  TRY(gmsh_read_claim(reader, least_bytes, count));
  if (reader->modern) TRY(gmsh_read_claim(reader, least_bytes, &(long){0}));
  for (int k = 0; k < 2 && reader->modern; k++) TRY(gmsh_read_tag(reader, &(long){0}));
  if (!reader->modern && reader->file->binary) gmsh_skip_line(reader), reader->binary = true;
  return 0;
}

// The dimension and tag of a block's entity, a third number, and its count of items.
static Status read_block_header(GmshReader *reader, int numbers[3], long *count) {
  for (int k = 0; k < 3; k++) TRY(gmsh_read_int(reader, &numbers[k]));
  return gmsh_read_count(reader, count);
}

// With -save_parametric, format 2.2 follows each position by the dimension and tag of the node's entity, and by its
// coordinates on that curve or surface.
static Status skip_old_parameters(GmshReader *reader) {
  int dimension = 0;
  TRY(gmsh_read_int(reader, &dimension));
  REQUIRE_READ(dimension >= 0 && dimension <= 3, reader, "a node lies on an entity of dimension %d", dimension);
  TRY(gmsh_read_int(reader, &(int){0}));
  return gmsh_skip_reals(reader, dimension < 3 ? dimension : 0);
}

static Status read_nodes(GmshReader *reader) {
  GmshFile *file = reader->file;
  long blocks = 0;
  TRY(read_header(reader, &blocks));
  for (long b = 0; b < blocks; b++) {
    int header[3] = {0};
    long count = 1;
    if (reader->modern) TRY(read_block_header(reader, header, &count));
    REQUIRE_READ(file->node_count + count <= MAX_MESH_NODES, reader, "there are more nodes than the limit of %d",
                 MAX_MESH_NODES);
    for (long k = 0; k < count; k++) {
      APPEND(reader->arena, file->nodes, file->node_count, (GmshNode){0});
      TRY(gmsh_read_tag(reader, &file->nodes[file->node_count - 1].tag));
    }
    for (long k = count; k > 0; k--) {
      TRY(read_position(reader, &file->nodes[file->node_count - k]));
      TRY(gmsh_skip_reals(reader, header[2] ? header[0] : 0)); // parametric coordinates
      if (!reader->modern && !strcmp(reader->section, "ParametricNodes")) TRY(skip_old_parameters(reader));
    }
  }
  return 0;
}

static Status read_element_nodes(GmshReader *reader, GmshElement element, const int *physicals, int physical_count) {
  GmshFile *file = reader->file;
  const GmshType *type = gmsh_type(element.type);
  REQUIRE_READ(type && !type->name, reader,
               "element %ld is %s, which is not supported; mesh with gmsh -order 1 or -order 2", element.tag,
               type ? type->name : arena_format(reader->arena, "of Gmsh's type %d", element.type));
  element.first_node = file->node_tag_count;
  element.place = gmsh_reader_place(reader);
  for (int a = 0; a < type->node_count; a++) {
    APPEND(reader->arena, file->node_tags, file->node_tag_count, 0);
    TRY(gmsh_read_tag(reader, &file->node_tags[file->node_tag_count - 1]));
  }
  REQUIRE_READ(file->element_count < MAX_MESH_NODES, reader, "there are more elements than the limit of %d",
               MAX_MESH_NODES);
  for (int k = 0; k < physical_count || !k; k++) {
    element.physical = physical_count ? abs(physicals[k]) : 0;
    APPEND(reader->arena, file->elements, file->element_count, element);
  }
  return 0;
}

static Status read_element_block(GmshReader *reader) {
  int header[3];
  long count = 0;
  TRY(read_block_header(reader, header, &count));
  const Entity *entity = !reader->entity_count
                             ? NULL
                             : bsearch(&(Entity){header[0], header[1]}, reader->entities, (size_t)reader->entity_count,
                                       sizeof *entity, compare_entities);
  for (long k = 0; k < count; k++) {
    GmshElement element = {.type = header[2]};
    TRY(gmsh_read_tag(reader, &element.tag));
    TRY(read_element_nodes(reader, element, entity ? entity->physicals : NULL, entity ? entity->physical_count : 0));
  }
  return 0;
}

// In format 2.2, a text file repeats the type and the number of tags for each element, and a binary one for each run.
static Status read_old_elements(GmshReader *reader, long count) {
  int type = 0, run = 0, tag_count = 0;
  for (long k = 0; k < count; k++, run--) {
    GmshElement element = {0};
    int physical = 0;
    if (!reader->binary) TRY(gmsh_read_tag(reader, &element.tag));
    if (!reader->binary || run <= 0) {
      TRY(gmsh_read_int(reader, &type));
      if (reader->binary) TRY(gmsh_read_int(reader, &run));
      TRY(gmsh_read_int(reader, &tag_count));
    }
    if (reader->binary) TRY(gmsh_read_tag(reader, &element.tag));
    for (int t = 0; t < tag_count; t++) TRY(gmsh_read_int(reader, t ? &(int){0} : &physical));
    element.type = type;
    TRY(read_element_nodes(reader, element, &physical, 1));
  }
  return 0;
}

static Status read_elements(GmshReader *reader) {
  long count = 0;
  TRY(read_header(reader, &count));
  for (long b = 0; b < count && reader->modern; b++) TRY(read_element_block(reader));
  return reader->modern ? 0 : read_old_elements(reader, count);
}

static Status read_section(GmshReader *reader) {
  const char *name = reader->section;
  const bool names = !strcmp(name, "PhysicalNames");
  REQUIRE_READ(strcmp(name, "PartitionedEntities") != 0, reader, "%s",
               "the mesh is partitioned; save it whole, Ferrogen partitions it itself");
  reader->binary = reader->file->binary && !names;
  Status (*read)(GmshReader *) = names                                         ? read_names
                                 : !strcmp(name, "MeshFormat")                 ? read_format
                                 : !strcmp(name, "Nodes")                      ? read_nodes
                                 : !strcmp(name, "ParametricNodes")            ? read_nodes
                                 : !strcmp(name, "Elements")                   ? read_elements
                                 : !strcmp(name, "Entities") && reader->modern ? read_entities
                                                                               : NULL;
  if (read) TRY(read(reader));
  gmsh_skip_space(reader);
  const char *mark = arena_format(reader->arena, "$End%s", name),
             *end = memmem(reader->at, (size_t)(reader->end - reader->at), mark, strlen(mark));
  REQUIRE_READ(end, reader, "the file is truncated: %s is missing", mark);
  REQUIRE_READ(!read || end == reader->at, reader, "$%s holds more than its header claims", name);
  for (; reader->at < end + strlen(mark); reader->at++) reader->line += *reader->at == '\n';
  return 0;
}

Status gmsh_parse(Arena *arena, const char *path, const char *bytes, size_t length, size_t unread, GmshFile *file) {
  *file = (GmshFile){.path = path};
  GmshReader reader = {arena, file, bytes, bytes, bytes + length, .line = 1, .unread = unread, .size_width = 8};
  for (gmsh_skip_space(&reader); reader.at < reader.end; gmsh_skip_space(&reader)) {
    reader.section = arena_text(arena, reader.at + 1, strcspn(reader.at + 1, " \t\r\n"));
    const bool may_begin = !strcmp(reader.section, "MeshFormat") || !strcmp(reader.section, "Comments");
    REQUIRE_READ(file->has_format || (*reader.at == '$' && may_begin), &reader, "%s",
                 "this is not a Gmsh mesh: it does not begin with $MeshFormat. A .geo file must be meshed by gmsh "
                 "first, and \"meshio convert --output-format gmsh22 FILE mesh.msh\" converts most other formats");
    REQUIRE_READ(*reader.at == '$', &reader, "%s", "a section is expected here");
    gmsh_skip_line(&reader);
    TRY(read_section(&reader));
  }
  return 0;
}
