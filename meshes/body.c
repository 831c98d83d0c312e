// Judges the flaws of a mesh, and tells where they are and how Gmsh mends them.
//
// Overlaps, hanging nodes and unlike faces are never meant. Facets that lie on each other with nodes of their own may
// be a crack. They are taken for one, with a warning, if the cells on both sides hang together elsewhere, or if the
// author has put the facets of both sides into physical groups.
#include "meshes/body.h"

#include "meshes/skin.h"
#include "meshes/vector.h"

enum { MAX_SEAMS_TOLD = 5 }; // in one message, so that it stays readable

// The flaws of one kind between two regions.
typedef struct {
  const Flaw *first;
  Bounds bounds; // of all their positions
} Seam;

typedef struct {
  int count;
  bool has_more; // than are listed
  Seam seams[MAX_SEAMS_TOLD];
} SeamList;

typedef struct {
  int first, second; // the lower number first
} RegionPair;

static RegionPair regions_of(const Skin *skin, const Flaw *flaw) {
  const int a = skin->mesh->cells[flaw->cells[0]].region;
  const int b = skin->mesh->cells[flaw->cells[1]].region;
  return a < b ? (RegionPair){a, b} : (RegionPair){b, a};
}

static const char *cells_text(const Skin *skin, const Flaw *flaw) {
  const char *const *names = skin->mesh->region_names;
  const RegionPair pair = regions_of(skin, flaw);
  if (pair.first != pair.second)
    return arena_format(skin->arena, "cells of \"%s\" and \"%s\"", names[pair.first], names[pair.second]);
  const bool is_in_file = skin->mesh->region_tags[pair.first] != 0;
  return is_in_file ? arena_format(skin->arena, "cells of \"%s\"", names[pair.first]) : "cells";
}

static Status refuse_overlap(const Skin *skin, const MeshOrigin *origin) {
  const Flaw *flaw = &skin->flaws[skin->flaw_count - 1];
  const char *place = origin_point_text(skin->arena, skin->mesh, origin, flaw->position);
  FAIL(BAD_INPUT,
       "%s: %s overlap at %s, so the space there would count twice. %sIn Gmsh, cut the shapes where they meet: with "
       "SetFactory(\"OpenCASCADE\"), put BooleanFragments{ %s{:}; Delete; }{} before the physical groups, and each "
       "piece into one of them. Without it, give the outer shape the inner one's loop as a hole",
       origin->path, cells_text(skin, flaw), place,
       flaw->kind == TANGLE ? "They lie on the same side of a face that they share. If nodes were moved, the mesh is "
                              "tangled: move them less, or mesh it anew. "
                            : "",
       origin_entity_name(skin->mesh->dimension));
}

// The seam between the flaw's regions, which is added if it is new. NULL if the list has no room for it.
static Seam *seam_of(const Skin *skin, const Flaw *flaw, SeamList *list) {
  const RegionPair wanted = regions_of(skin, flaw);
  for (Seam *seam = list->seams; seam < list->seams + list->count; seam++) {
    const RegionPair pair = regions_of(skin, seam->first);
    if (pair.first == wanted.first && pair.second == wanted.second) return seam;
  }
  if (list->count == MAX_SEAMS_TOLD) return NULL;
  Seam *seam = &list->seams[list->count];
  *seam = (Seam){flaw, bounds_empty()};
  list->count++;
  return seam;
}

static void add_to_seam(const Skin *skin, const Flaw *flaw, SeamList *list) {
  Seam *seam = seam_of(skin, flaw, list);
  if (seam)
    bounds_include(&seam->bounds, flaw->position);
  else
    list->has_more = true;
}

static const char *seams_text(const Skin *skin, const MeshOrigin *origin, const SeamList *list) {
  Buffer text = buffer_create(skin->arena);
  for (const Seam *seam = list->seams; seam < list->seams + list->count; seam++) {
    buffer_format(&text, "%s%s touch but are not joined at %s", seam > list->seams ? "; " : "",
                  cells_text(skin, seam->first),
                  origin_point_text(skin->arena, skin->mesh, origin, seam->first->position));
    if (vector_distance(seam->bounds.lower, seam->bounds.upper) > same_place * mesh_diameter(skin->mesh))
      buffer_format(&text, " and elsewhere between %s and %s",
                    origin_point_text(skin->arena, skin->mesh, origin, seam->bounds.lower),
                    origin_point_text(skin->arena, skin->mesh, origin, seam->bounds.upper));
  }
  if (list->has_more) buffer_format(&text, "; and so do further regions");
  return text.text;
}

static const char *cure_text(const Skin *skin, FlawKind kind) {
  if (kind == UNLIKE_FACES)
    return "Their faces differ there: a quadrilateral lies against triangles, or has a middle node that the other "
           "lacks. Mesh both sides in one run of Gmsh, which puts pyramids between quadrilaterals and tetrahedra, or "
           "leave out Recombine";
  return arena_format(skin->arena,
                      "%s, so no field or force passes. To glue them in Gmsh, put Coherence; or, with OpenCASCADE, "
                      "BooleanFragments{ %s{:}; Delete; }{} before the physical groups, or build both on the same %s",
                      kind == HANGING ? "One side has hanging nodes there, which the other does not share"
                                      : "They share no nodes there",
                      origin_entity_name(skin->mesh->dimension), skin->mesh->dimension == 3 ? "surface" : "curve");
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
  SeamList refused[UNGLUED + 1] = {0}; // by kind
  SeamList cracks = {0};
  for (const Flaw *flaw = skin.flaws; flaw < skin.flaws + skin.flaw_count; flaw++)
    add_to_seam(&skin, flaw, may_be_crack(&skin, flaw) ? &cracks : &refused[flaw->kind]);
  for (FlawKind kind = UNLIKE_FACES; kind <= UNGLUED; kind++)
    REQUIRE(!refused[kind].count, BAD_INPUT, "%s: %s. %s. %s", origin->path, seams_text(&skin, origin, &refused[kind]),
            cure_text(&skin, kind), if_meant);
  if (cracks.count)
    origin_warn(
        mesh, origin,
        arena_format(scratch, "%s. %s. %s", seams_text(&skin, origin, &cracks), cure_text(&skin, UNGLUED), if_meant));
  return 0;
}

Status mesh_check_body(Mesh *mesh, const MeshOrigin *origin) { WITH_SCRATCH(check_body(scratch, mesh, origin)); }
