// Judges the flaws of a mesh, and tells where they are and how Gmsh mends them.
//
// Overlaps, hanging nodes and unlike faces are never meant. Facets that lie on each other with nodes of their own may
// be a crack. They are taken for one, with a warning, if the cells on both sides hang together elsewhere, or if the
// author has put the facets of both sides into physical groups.
#include "meshes/body.h"

#include "meshes/skin.h"
#include "meshes/vector.h"

enum { MAX_SEAMS_TOLD = 5 };

// The flaws of one kind between two regions.
typedef struct {
  const Flaw *first;
  Bounds bounds;
} Seam;

typedef struct {
  int count;
  bool has_more;
  Seam seams[MAX_SEAMS_TOLD];
} SeamList;

static const char *point_text(Arena *arena, const Mesh *mesh, const MeshOrigin *origin, const double point[3]) {
  Buffer text = buffer_create(arena);
  for (int i = 0; i < mesh->dimension; i++) {
    const bool is_rounding = fabs(point[i]) < 1e-12 * mesh_diameter(mesh);
    buffer_format(&text, "%s%.6g", i ? ", " : "(", is_rounding ? 0 : point[i] / origin->unit);
  }
  buffer_format(&text, ")");
  return text.text;
}

static int region_of(const Skin *skin, const Flaw *flaw, bool later) {
  const int first = skin->mesh->cells[flaw->cells[0]].region;
  const int second = skin->mesh->cells[flaw->cells[1]].region;
  return (first > second) == later ? first : second;
}

static const char *cells_text(const Skin *skin, const Flaw *flaw) {
  const char *const *names = skin->mesh->region_names;
  const int first = region_of(skin, flaw, false);
  const int second = region_of(skin, flaw, true);
  if (first != second) return arena_format(skin->arena, "cells of \"%s\" and \"%s\"", names[first], names[second]);
  return skin->mesh->region_tags[first] ? arena_format(skin->arena, "cells of \"%s\"", names[first]) : "cells";
}

static const char *entity_name(int dimension) {
  return dimension == 3 ? "Volume" : dimension == 2 ? "Surface" : "Curve";
}

static Status refuse_overlap(const Skin *skin, const MeshOrigin *origin) {
  const Flaw *flaw = &skin->flaws[skin->flaw_count - 1];
  const char *place = point_text(skin->arena, skin->mesh, origin, flaw->position);
  FAIL(BAD_INPUT,
       "%s: %s overlap at %s, so the space there would count twice. %sIn Gmsh, cut the shapes where they meet: with "
       "SetFactory(\"OpenCASCADE\"), put BooleanFragments{ %s{:}; Delete; }{} before the physical groups, and each "
       "piece into one of them. Without it, give the outer shape the inner one's loop as a hole",
       origin->path, cells_text(skin, flaw), place,
       flaw->kind == TANGLE ? "They lie on the same side of a face that they share. If nodes were moved, the mesh is "
                              "tangled: move them less, or mesh it anew. "
                            : "",
       entity_name(skin->mesh->dimension));
}

static void add_to_seam(const Skin *skin, const Flaw *flaw, SeamList *list) {
  Seam *seam = list->seams;
  while (seam < list->seams + list->count && (region_of(skin, seam->first, false) != region_of(skin, flaw, false) ||
                                              region_of(skin, seam->first, true) != region_of(skin, flaw, true)))
    seam++;
  if (seam == list->seams + MAX_SEAMS_TOLD) {
    list->has_more = true;
    return;
  }
  if (seam == list->seams + list->count) list->seams[list->count++] = (Seam){flaw, bounds_empty()};
  bounds_include(&seam->bounds, flaw->position);
}

static const char *seams_text(const Skin *skin, const MeshOrigin *origin, const SeamList *list) {
  Buffer text = buffer_create(skin->arena);
  for (const Seam *seam = list->seams; seam < list->seams + list->count; seam++) {
    buffer_format(&text, "%s%s touch but are not joined at %s", seam > list->seams ? "; " : "",
                  cells_text(skin, seam->first), point_text(skin->arena, skin->mesh, origin, seam->first->position));
    if (vector_distance(seam->bounds.lower, seam->bounds.upper) > same_place * mesh_diameter(skin->mesh))
      buffer_format(&text, " and elsewhere between %s and %s",
                    point_text(skin->arena, skin->mesh, origin, seam->bounds.lower),
                    point_text(skin->arena, skin->mesh, origin, seam->bounds.upper));
  }
  if (list->has_more) buffer_format(&text, "; and so do further regions");
  return text.text;
}

static const char *cure_text(const Skin *skin, FlawKind kind) {
  if (kind == UNLIKE_FACES)
    return "Their faces differ there: a quadrilateral lies against triangles, or has a middle node that the other "
           "lacks. "
           "Mesh both sides in one run of Gmsh, which puts pyramids between quadrilaterals and tetrahedra, or leave "
           "out Recombine";
  return arena_format(skin->arena,
                      "%s, so no field or force passes. To glue them in Gmsh, put Coherence; or, with OpenCASCADE, "
                      "BooleanFragments{ %s{:}; Delete; }{} before the physical groups, or build both on the same %s",
                      kind == HANGING ? "One side has hanging nodes there, which the other does not share"
                                      : "They share no nodes there",
                      entity_name(skin->mesh->dimension), skin->mesh->dimension == 3 ? "surface" : "curve");
}

static void add_warning(Mesh *mesh, const char *path, const char *text) {
  APPEND(mesh->arena, mesh->warnings, mesh->warning_count, arena_format(mesh->arena, "%s: %s.", path, text));
}

// Each side of a seam has flaws of its own, so one with an unnamed side is found from that side.
static bool may_be_crack(const Skin *skin, const Flaw *flaw) {
  return flaw->kind == UNGLUED && (skin->part[flaw->cells[0]] == skin->part[flaw->cells[1]] || flaw->facet->is_named);
}

static Status check_body(Arena *scratch, Mesh *mesh, const MeshOrigin *origin) {
  static const char if_meant[] = "If they are meant to be apart, as at a crack, set mesh.allow_unglued = true";
  Skin skin;
  if (skin_find(scratch, mesh, &skin) || skin_find_overlap(&skin)) return refuse_overlap(&skin, origin);
  if (origin->allow_unglued) return 0;
  skin_find_seams(&skin);
  SeamList refused[UNGLUED + 1] = {0};
  SeamList cracks = {0};
  for (const Flaw *flaw = skin.flaws; flaw < skin.flaws + skin.flaw_count; flaw++)
    add_to_seam(&skin, flaw, may_be_crack(&skin, flaw) ? &cracks : &refused[flaw->kind]);
  for (FlawKind kind = UNLIKE_FACES; kind <= UNGLUED; kind++)
    REQUIRE(!refused[kind].count, BAD_INPUT, "%s: %s. %s. %s", origin->path, seams_text(&skin, origin, &refused[kind]),
            cure_text(&skin, kind), if_meant);
  if (cracks.count)
    add_warning(
        mesh, origin->path,
        arena_format(scratch, "%s. %s. %s", seams_text(&skin, origin, &cracks), cure_text(&skin, UNGLUED), if_meant));
  return 0;
}

Status mesh_check_body(Mesh *mesh, const MeshOrigin *origin) { WITH_SCRATCH(check_body(scratch, mesh, origin)); }

// A node of a boundary that no cell has.
typedef struct {
  int node, boundary;
} LooseNode;

static LooseNode *list_loose_nodes(Arena *arena, const Mesh *mesh, int *count) {
  LooseNode *loose = NULL;
  bool *in_cell = NEW(arena, bool, mesh->node_count);
  for (const Cell *cell = mesh->cells; cell < mesh->cells + mesh->cell_count; cell++)
    for (int a = 0; a < cell->element->node_count; a++) in_cell[cell->nodes[a]] = true;
  for (int b = 0; b < mesh->boundary_count; b++)
    for (int k = 0; k < mesh->boundaries[b].node_count; k++)
      if (!in_cell[mesh->boundaries[b].nodes[k]])
        APPEND(arena, loose, *count, ((LooseNode){mesh->boundaries[b].nodes[k], b}));
  return loose;
}

// Loose nodes outside the body are no fault: they belong to a part that was left out of the physical groups.
void mesh_warn_of_loose_boundaries(Mesh *mesh, const MeshOrigin *origin) {
  Arena *scratch = arena_create();
  int count = 0;
  mesh_finish(mesh);
  const LooseNode *loose = list_loose_nodes(scratch, mesh, &count);
  Bounds *boxes = NEW(scratch, Bounds, count);
  for (int k = 0; k < count; k++) {
    boxes[k] = bounds_empty();
    bounds_include(&boxes[k], mesh->coordinates[loose[k].node]);
    boxes[k] = bounds_widened(boxes[k], same_place * mesh_diameter(mesh));
  }
  const BoxTree *tree = box_tree_create(scratch, boxes, count);
  int *near = NEW(scratch, int, count);
  bool *told = NEW(scratch, bool, mesh->boundary_count);
  for (const Cell *cell = mesh->cells; cell < mesh->cells + mesh->cell_count && count; cell++) {
    const Bounds bounds = bounds_of_cell(mesh, cell);
    for (int k = box_tree_find(tree, &bounds, near) - 1; k >= 0; k--) {
      const int boundary = loose[near[k]].boundary;
      const double *point = mesh->coordinates[loose[near[k]].node];
      if (told[boundary] || !mesh_cell_holds(mesh, cell, point, (ShapeValues){{0}})) continue;
      told[boundary] = true;
      add_warning(
          mesh, origin->path,
          arena_format(scratch,
                       "the boundary \"%s\" touches the cells at %s but shares no nodes with them, so that part "
                       "of it does nothing. To glue it in Gmsh, put BooleanFragments{ %s{:}; %s{:}; Delete; }{} "
                       "before the physical groups, or embed it with %s{...} In %s{...}",
                       mesh->boundaries[boundary].name, point_text(scratch, mesh, origin, point),
                       entity_name(mesh->dimension), entity_name(mesh->dimension - 1), entity_name(mesh->dimension - 1),
                       entity_name(mesh->dimension)));
    }
  }
  arena_destroy(scratch);
}
