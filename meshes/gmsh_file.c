// Reads the sections of a Gmsh file one by one, each from $Name to $EndName, and passes over those that a mesh does not
// need.
//
// An entity is a point, curve, surface or volume of the geometry. Format 4.1 lists nodes and elements in blocks, one
// for each entity, and $Entities tells the physical groups of each. Format 2.2 lists them one by one, and each element
// tells its own group.
#include "meshes/gmsh_file.h"

#include "meshes/foreign.h"
#include "meshes/gmsh_reader.h"
#include "meshes/gmsh_types.h"
#include "meshes/mesh.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
  MAX_GROUPS_OF_ENTITY = 64, // generous; each group makes a copy of the entity's elements
  LEAST_NODE_BYTES = 8,      // a tag and three coordinates, each a digit and a blank
  LEAST_ELEMENT_BYTES = 4    // a tag and one node
};

typedef struct {
  int dimension, tag, physical_count;
  int *physicals;
} Entity;

typedef struct {
  int count;
  Entity *entities; // sorted by dimension and tag
} EntityList;

// What stands before each block of format 4.1.
typedef struct {
  int dimension, tag; // of its entity
  int kind;           // for nodes, whether they have parametric coordinates; for elements, their type
  long count;
} BlockHeader;

// A binary file goes on with the number 1, which shows its byte order.
static Status read_byte_order(GmshReader *reader) {
  enum { SWAPPED_ONE = 1 << 24 };
  int one = 0;
  gmsh_skip_line(reader);
  reader->file->binary = true;
  reader->binary = true;
  TRY(gmsh_read_int(reader, &one));
  reader->swapped = one != 1;
  REQUIRE_READ(one == 1 || one == SWAPPED_ONE, reader, "%s",
               "the binary data are damaged; was the file copied as text?");
  return 0;
}

static Status read_format(GmshReader *reader) {
  double version = 0;
  int binary = 0;
  reader->file->has_format = true;
  TRY(gmsh_read_real(reader, &version));
  TRY(gmsh_read_int(reader, &binary));
  TRY(gmsh_read_int(reader, &reader->size_width));
  reader->is_format_4 = version == 4.1;
  REQUIRE_READ(reader->is_format_4 || floor(version) == 2, reader,
               "Gmsh's format %g is not supported; convert the mesh to format 4.1:\n  %s", version,
               foreign_resave_command(reader->arena, reader->file->path));
  REQUIRE_READ(reader->size_width == 4 || reader->size_width == 8, reader, "a data size of %d is not supported",
               reader->size_width);
  return binary ? read_byte_order(reader) : 0;
}

static Status read_names(GmshReader *reader) {
  long count = 0;
  reader->binary = false; // they are text in any file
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

static Status read_entity(GmshReader *reader, int dimension, EntityList *list) {
  Entity entity = {.dimension = dimension};
  long count = 0;
  TRY(gmsh_read_int(reader, &entity.tag));
  TRY(gmsh_skip_reals(reader, dimension ? 6 : 3)); // its bounding box, or a point's position
  TRY(gmsh_read_count(reader, &count));
  REQUIRE_READ(count <= MAX_GROUPS_OF_ENTITY, reader, "an entity is in %ld physical groups, more than the limit of %d",
               count, MAX_GROUPS_OF_ENTITY);
  entity.physical_count = (int)count;
  entity.physicals = NEW(reader->arena, int, count);
  for (long k = 0; k < count; k++) TRY(gmsh_read_int(reader, &entity.physicals[k]));
  if (dimension) { // the entities that bound it
    TRY(gmsh_read_count(reader, &count));
    TRY(gmsh_skip_ints(reader, count));
  }
  APPEND(reader->arena, list->entities, list->count, entity);
  return 0;
}

static int compare_entities(const void *first, const void *second) {
  const Entity *a = first;
  const Entity *b = second;
  if (a->dimension != b->dimension) return (a->dimension > b->dimension) - (a->dimension < b->dimension);
  return (a->tag > b->tag) - (a->tag < b->tag);
}

static Status read_entities(GmshReader *reader, EntityList *list) {
  long counts[4]; // by dimension
  for (int d = 0; d < 4; d++) TRY(gmsh_read_count(reader, &counts[d]));
  for (int d = 0; d < 4; d++)
    for (long k = 0; k < counts[d]; k++) TRY(read_entity(reader, d, list));
  if (list->count) qsort(list->entities, (size_t)list->count, sizeof *list->entities, compare_entities);
  return 0;
}

// One that the file does not list is in no group.
static Entity find_entity(const EntityList *list, int dimension, int tag) {
  const Entity wanted = {.dimension = dimension, .tag = tag};
  if (!list->count) return wanted;
  const Entity *found = bsearch(&wanted, list->entities, (size_t)list->count, sizeof wanted, compare_entities);
  return found ? *found : wanted;
}

// In format 2.2, the count of a section's items. It is a line of text in a binary file too.
static Status read_header_2(GmshReader *reader, long least_bytes, long *count) {
  reader->binary = false;
  TRY(gmsh_read_claim(reader, least_bytes, count));
  if (reader->file->binary) {
    gmsh_skip_line(reader);
    reader->binary = true;
  }
  return 0;
}

// In format 4.1, the count of a section's blocks. That of its items follows, and their least and greatest tag.
static Status read_header_4(GmshReader *reader, long least_bytes, long *block_count) {
  long unused = 0;
  TRY(gmsh_read_claim(reader, least_bytes, block_count));
  TRY(gmsh_read_claim(reader, least_bytes, &unused));
  TRY(gmsh_read_tag(reader, &unused));
  return gmsh_read_tag(reader, &unused);
}

static Status read_block_header(GmshReader *reader, BlockHeader *header) {
  TRY(gmsh_read_int(reader, &header->dimension));
  TRY(gmsh_read_int(reader, &header->tag));
  TRY(gmsh_read_int(reader, &header->kind));
  return gmsh_read_count(reader, &header->count);
}

static Status read_position(GmshReader *reader, GmshNode *node) {
  for (int i = 0; i < 3; i++) TRY(gmsh_read_real(reader, &node->x[i]));
  REQUIRE_READ(isfinite(node->x[0] + node->x[1] + node->x[2]), reader, "node %ld has a coordinate that is no number",
               node->tag);
  return 0;
}

// The tags of some nodes, and then their positions, each followed by `parameter_count` numbers that are not needed.
static Status read_node_block(GmshReader *reader, long count, int parameter_count) {
  GmshFile *file = reader->file;
  const int first = file->node_count;
  REQUIRE_READ(first + count <= MAX_MESH_NODES, reader, "there are more nodes than the limit of %d", MAX_MESH_NODES);
  for (long k = 0; k < count; k++) {
    GmshNode node = {0};
    TRY(gmsh_read_tag(reader, &node.tag));
    APPEND(reader->arena, file->nodes, file->node_count, node);
  }
  for (long k = 0; k < count; k++) {
    TRY(read_position(reader, &file->nodes[first + k]));
    TRY(gmsh_skip_reals(reader, parameter_count));
  }
  return 0;
}

static Status read_nodes_4(GmshReader *reader) {
  long block_count = 0;
  TRY(read_header_4(reader, LEAST_NODE_BYTES, &block_count));
  for (long b = 0; b < block_count; b++) {
    BlockHeader header = {0};
    TRY(read_block_header(reader, &header));
    TRY(read_node_block(reader, header.count, header.kind ? header.dimension : 0));
  }
  return 0;
}

// With -save_parametric, format 2.2 follows each position by the dimension and tag of the node's entity, and by its
// coordinates on that curve or surface.
static Status skip_parameters_2(GmshReader *reader) {
  int dimension = 0;
  TRY(gmsh_read_int(reader, &dimension));
  REQUIRE_READ(dimension >= 0 && dimension <= 3, reader, "a node lies on an entity of dimension %d", dimension);
  TRY(gmsh_skip_ints(reader, 1));
  return gmsh_skip_reals(reader, dimension < 3 ? dimension : 0);
}

static Status read_nodes_2(GmshReader *reader) {
  const bool is_parametric = !strcmp(reader->section, "ParametricNodes");
  long count = 0;
  TRY(read_header_2(reader, LEAST_NODE_BYTES, &count));
  for (long k = 0; k < count; k++) {
    TRY(read_node_block(reader, 1, 0));
    if (is_parametric) TRY(skip_parameters_2(reader));
  }
  return 0;
}

// Reads the nodes of an element that has its tag and type, and lists it once for each of its groups, or once for none.
static Status read_element(GmshReader *reader, GmshElement element, const int *physicals, int physical_count) {
  GmshFile *file = reader->file;
  const GmshType *type = gmsh_type(element.type);
  REQUIRE_READ(type && !type->unsupported, reader,
               "element %ld is %s, which is not supported; mesh with gmsh -order 1 or -order 2", element.tag,
               type ? type->unsupported : arena_format(reader->arena, "of Gmsh's type %d", element.type));
  element.first_node = file->node_tag_count;
  element.place = gmsh_reader_place(reader);
  for (int a = 0; a < type->node_count; a++) {
    long tag = 0;
    TRY(gmsh_read_tag(reader, &tag));
    APPEND(reader->arena, file->node_tags, file->node_tag_count, tag);
  }
  REQUIRE_READ(file->element_count < MAX_MESH_NODES, reader, "there are more elements than the limit of %d",
               MAX_MESH_NODES);
  if (physical_count == 0) APPEND(reader->arena, file->elements, file->element_count, element);
  for (int k = 0; k < physical_count; k++) {
    element.physical = abs(physicals[k]); // the sign tells an orientation
    APPEND(reader->arena, file->elements, file->element_count, element);
  }
  return 0;
}

static Status read_elements_4(GmshReader *reader, const EntityList *entities) {
  long block_count = 0;
  TRY(read_header_4(reader, LEAST_ELEMENT_BYTES, &block_count));
  for (long b = 0; b < block_count; b++) {
    BlockHeader header = {0};
    TRY(read_block_header(reader, &header));
    const Entity entity = find_entity(entities, header.dimension, header.tag);
    for (long k = 0; k < header.count; k++) {
      GmshElement element = {.type = header.kind};
      TRY(gmsh_read_tag(reader, &element.tag));
      TRY(read_element(reader, element, entity.physicals, entity.physical_count));
    }
  }
  return 0;
}

// In format 2.2, an element has some numbers before its nodes, of which the first is its physical group. A text gives
// the type and the count of those numbers after each element's tag, and a binary file once before a run of elements.
static Status read_elements_2(GmshReader *reader) {
  long count = 0;
  TRY(read_header_2(reader, LEAST_ELEMENT_BYTES, &count));
  int type = 0;
  int number_count = 0;
  int left_in_run = 0;
  for (long k = 0; k < count; k++) {
    long tag = 0;
    if (reader->binary) {
      if (left_in_run <= 0) {
        TRY(gmsh_read_int(reader, &type));
        TRY(gmsh_read_int(reader, &left_in_run));
        TRY(gmsh_read_int(reader, &number_count));
      }
      left_in_run--;
      TRY(gmsh_read_tag(reader, &tag));
    } else {
      TRY(gmsh_read_tag(reader, &tag));
      TRY(gmsh_read_int(reader, &type));
      TRY(gmsh_read_int(reader, &number_count));
    }
    int physical = 0;
    if (number_count > 0) {
      TRY(gmsh_read_int(reader, &physical));
      TRY(gmsh_skip_ints(reader, number_count - 1));
    }
    TRY(read_element(reader, (GmshElement){.tag = tag, .type = type}, &physical, 1));
  }
  return 0;
}

// A section that is not needed is left unread.
static Status read_content(GmshReader *reader, EntityList *entities, bool *is_needed) {
  const char *name = reader->section;
  const bool is_format_4 = reader->is_format_4;
  *is_needed = true;
  if (!strcmp(name, "MeshFormat")) return read_format(reader);
  if (!strcmp(name, "PhysicalNames")) return read_names(reader);
  if (!strcmp(name, "Entities") && is_format_4) return read_entities(reader, entities);
  if (!strcmp(name, "Nodes") || !strcmp(name, "ParametricNodes"))
    return is_format_4 ? read_nodes_4(reader) : read_nodes_2(reader);
  if (!strcmp(name, "Elements")) return is_format_4 ? read_elements_4(reader, entities) : read_elements_2(reader);
  *is_needed = false;
  return 0;
}

static Status read_section(GmshReader *reader, EntityList *entities) {
  const char *name = reader->section;
  REQUIRE_READ(strcmp(name, "PartitionedEntities") != 0, reader, "%s",
               "the mesh is partitioned; save it whole, Ferrogen partitions it itself");
  reader->binary = reader->file->binary;
  bool is_needed = false;
  TRY(read_content(reader, entities, &is_needed));
  gmsh_skip_space(reader);
  const char *mark = arena_format(reader->arena, "$End%s", name);
  const char *end = memmem(reader->at, (size_t)(reader->end - reader->at), mark, strlen(mark));
  REQUIRE_READ(end, reader, "the file is truncated: %s is missing", mark);
  REQUIRE_READ(!is_needed || end == reader->at, reader, "$%s holds more than its header claims", name);
  gmsh_skip_to(reader, end + strlen(mark));
  return 0;
}

Status gmsh_parse(Arena *arena, const char *path, const char *bytes, size_t length, size_t unread, GmshFile *file) {
  *file = (GmshFile){.path = path};
  GmshReader reader = {.arena = arena,
                       .file = file,
                       .start = bytes,
                       .at = bytes,
                       .end = bytes + length,
                       .unread = unread,
                       .line = 1,
                       .size_width = 8};
  EntityList entities = {0};
  for (gmsh_skip_space(&reader); reader.at < reader.end; gmsh_skip_space(&reader)) {
    reader.section = arena_text(arena, reader.at + 1, strcspn(reader.at + 1, " \t\r\n"));
    const bool may_begin = !strcmp(reader.section, "MeshFormat") || !strcmp(reader.section, "Comments");
    REQUIRE_READ(file->has_format || (*reader.at == '$' && may_begin), &reader, "%s",
                 "this is not a Gmsh mesh: it does not begin with $MeshFormat. A .geo file must be meshed by gmsh "
                 "first, and \"meshio convert --output-format gmsh22 FILE mesh.msh\" converts most other formats");
    REQUIRE_READ(*reader.at == '$', &reader, "%s", "a section is expected here");
    gmsh_skip_line(&reader);
    TRY(read_section(&reader, &entities));
  }
  return 0;
}
