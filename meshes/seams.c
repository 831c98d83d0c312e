// Looks for facets of the skin that lie against each other. Two do if they face each other, if one covers a part of the
// other when seen along its normal, and if there is no gap in the middle of that part.
//
// On a curved surface, a fine mesh can leave a lens of empty space over each facet of a coarse one. Such a facet is
// known by its corners, which all lie on the other side.
#include "meshes/clipping.h"
#include "meshes/skin.h"
#include "meshes/vector.h"

// Facets may lie against each other if their normals are opposite within about 25°, which is a choice.
static const double facing_cosine = -0.9;

static const double least_share = 1e-5; // of a facet that must lie over another; less is rounding along a common edge
static const double lens_height = 0.12; // the most, over the facet's width: that of an arc of 55°

// What lies against one facet.
typedef struct {
  const SkinFacet *touching; // one without a gap
  double position[3];        // where
  const SkinFacet *covering; // one that has some of its corners and others too, with a lens between them at most
  unsigned shared_corners;   // a mask of those that such facets have
  const SkinFacet *unlike;   // one of another element on three of its corners
} Opposite;

static int corner_count(const SkinFacet *facet) { return element_of_corners(facet->facet.element)->node_count; }

// A mask of the facet's corners that the other has too.
static unsigned common_corners(const SkinFacet *facet, const SkinFacet *other) {
  unsigned mask = 0;
  for (int a = 0; a < corner_count(facet); a++)
    if (cell_has_node(&other->facet, facet->facet.nodes[a])) mask |= 1U << a;
  return mask;
}

// Of two facets, `lower` is the one along whose normal we look.
//
// A point of `upper` in the middle of what it covers of `lower`. False if that is nothing.
static bool find_cover(const Skin *skin, const SkinFacet *lower, const SkinFacet *upper, double point[3]) {
  const Mesh *mesh = skin->mesh;
  const double *corners[4];
  double largest = least_share;
  for (int s = 0; s < element_of_corners(lower->facet.element)->simplex_count; s++) {
    skin_simplex(mesh, &lower->facet, s, corners);
    const Enclosure column = enclosure_create(mesh->dimension, mesh->dimension, corners);
    for (int t = 0; t < element_of_corners(upper->facet.element)->simplex_count; t++) {
      double weights[3];
      skin_simplex(mesh, &upper->facet, t, corners);
      const double share = enclosure_clip(&column, mesh->dimension, corners, weights);
      if (!(share > largest)) continue;
      largest = share;
      skin_position(skin, upper, t, weights, 0, point);
    }
  }
  return largest > least_share;
}

// Whether a point of `upper` lies on the true, curved facet `lower`.
static bool lies_on(const Skin *skin, const SkinFacet *lower, const SkinFacet *upper, const double point[3]) {
  const Cell *cell = &skin->mesh->cells[lower->facet.region];
  const double thickness = fmin(lower->thickness, upper->thickness);
  const double widest = fmin(same_place * mesh_diameter(skin->mesh), same_place_in_cell * thickness);
  double reference[3];
  if (!mesh_invert_map(skin->mesh, cell, point, reference)) return false;
  const double gap = (vector_dot(lower->side->outward, reference) - lower->side->offset) * lower->thickness;
  return gap <= widest && gap >= -least_overlap * thickness &&
         element_contains(cell->element, reference, same_place_in_cell);
}

// Notes that `other` touches the facet at a point, or else lies over it beyond a lens.
static void note_opposite(const SkinFacet *facet, const SkinFacet *other, bool touches, const double point[3],
                          Opposite *opposite) {
  if (touches) {
    opposite->touching = other;
    for (int i = 0; i < 3; i++) opposite->position[i] = point[i];
  }
  const unsigned common = common_corners(facet, other);
  if (!common || __builtin_popcount(common) == corner_count(facet)) return;
  opposite->covering = other;
  opposite->shared_corners |= common;
}

static void try_pair(const Skin *skin, int lower_number, int upper_number, Opposite *opposites) {
  const SkinFacet *lower = &skin->facets[lower_number];
  const SkinFacet *upper = &skin->facets[upper_number];
  const double cosine = vector_dot(lower->normal, upper->normal);
  if (cosine > 0 || lower->facet.region == upper->facet.region) return;
  if (lower->facet.element != upper->facet.element && __builtin_popcount(common_corners(upper, lower)) >= 3 &&
      __builtin_popcount(common_corners(lower, upper)) >= 3)
    opposites[lower_number].unlike = upper;
  double point[3] = {0};
  if (cosine > facing_cosine || !find_cover(skin, lower, upper, point)) return;
  double offset[3];
  vector_subtract(point, lower->centre, offset);
  const double height = vector_dot(offset, lower->normal);
  const bool touches = lies_on(skin, lower, upper, point);
  const bool has_lens = height > lower->bulge && height < lens_height * lower->width;
  if (!touches && !has_lens) return;
  note_opposite(lower, upper, touches, point, &opposites[lower_number]);
  if (touches) note_opposite(upper, lower, touches, point, &opposites[upper_number]);
}

static void judge_facet(Skin *skin, const SkinFacet *facet, const Opposite *opposite) {
  const unsigned all = (1U << corner_count(facet)) - 1;
  unsigned met = opposite->shared_corners; // the corners that lie on the other side
  int other_cell = opposite->covering ? opposite->covering->facet.region : -1;
  for (int a = 0; a < corner_count(facet); a++) {
    if (!skin->lies_on[facet->facet.nodes[a]]) continue;
    met |= 1U << a;
    other_cell = skin->lies_on[facet->facet.nodes[a]] - 1;
  }
  if (opposite->unlike)
    skin_add_flaw(skin, UNLIKE_FACES, facet, opposite->unlike->facet.region, facet->centre);
  else if (opposite->touching)
    skin_add_flaw(skin, opposite->shared_corners == all ? HANGING : UNGLUED, facet, opposite->touching->facet.region,
                  opposite->position);
  else if (met == all)
    skin_add_flaw(skin, UNGLUED, facet, other_cell, facet->centre);
}

void skin_find_seams(Skin *skin) {
  Opposite *opposites = NEW(skin->arena, Opposite, skin->facet_count);
  int *near = NEW(skin->arena, int, skin->facet_count);
  for (int f = 0; f < skin->facet_count; f++)
    for (int k = box_tree_find(skin->tree, &skin->bounds[f], near) - 1; k >= 0; k--)
      try_pair(skin, f, near[k], opposites);
  for (int f = 0; f < skin->facet_count; f++) judge_facet(skin, &skin->facets[f], &opposites[f]);
}
