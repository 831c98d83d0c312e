// Looks for a place that lies in two cells. Unless the mesh is tangled, the number of cells that hold a point changes
// only across the skin. So if any place is filled twice, then so is one just behind a facet of the skin.
//
// Each cell is tried against the facets that meet its box. Their straight simplices propose a point, and the true maps
// of both cells must confirm it, so that a curved cell raises no false alarm.
#include "meshes/clipping.h"
#include "meshes/skin.h"
#include "meshes/vector.h"

enum { MAX_CORNER_SIMPLICES = 6 }; // those of a hexahedron

// Cosines between normals. Two facets may stand for one surface if they face each other within about 45°, which is a
// choice. Neighbours belong to a curved surface, and not to an edge, up to a little over 60°: a hexagon may stand for a
// circle.
static const double facing_cosine = -0.7;
static const double smooth_cosine = 0.45;

// Coordinates that were cut to 6 digits are off by up to this share of the mesh's diameter. That is forgiven only up to
// a small share of a cell's thickness, so that it hides no overlap of thin cells.
static const double printing_error = 1e-5;
static const double printing_error_in_cell = 0.01;

// A point of a facet that was drawn inwards has entered another cell if it is this deep in it, in reference
// coordinates. It is a margin above the error of the inverted map.
static const double least_depth = 1e-7;

// A cell, prepared for tests against what lies near it.
typedef struct {
  int number;
  const Cell *cell;
  Bounds bounds;
  double extent; // the diagonal of its bounds
  int enclosure_count;
  Enclosure enclosures[MAX_CORNER_SIMPLICES]; // the straight simplices between its corners
  ElementMap tangent;                         // at its centre
  double distortion;                          // how far the tangent misplaces its nodes, in reference coordinates
} Host;

typedef struct {
  Skin *skin;
  int *near_host, *near_point, *near_facet; // room for the results of searches that run inside each other
  int *last_host;                           // per node, 1 + the last cell that it was tried against
  double *sag;                              // per facet; 0 until it is needed
  bool found;                               // an overlap, which ends the search
} Search;

// By the tangent, which is exact in an affine cell.
static void estimate_reference(const Host *host, const double point[3], double reference[3]) {
  const Element *element = host->cell->element;
  double offset[3];
  vector_subtract(point, host->tangent.position, offset);
  for (int i = 0; i < 3; i++)
    reference[i] = i < element->dimension ? element->centre[i] + vector_dot(host->tangent.inverse[i], offset) : 0;
}

static void prepare_host(const Mesh *mesh, Host *host) {
  const Cell *cell = host->cell;
  const Element *linear = element_of_corners(cell->element);
  host->extent = vector_distance(host->bounds.lower, host->bounds.upper);
  host->enclosure_count = linear->simplex_count;
  for (int s = 0; s < linear->simplex_count; s++) {
    const double *corners[4];
    skin_simplex(mesh, cell, s, corners);
    host->enclosures[s] = enclosure_create(mesh->dimension, mesh->dimension + 1, corners);
  }
  ShapeValues shape;
  element_shape(linear, linear->centre, shape);
  host->tangent = element_map(linear, mesh->dimension, mesh->coordinates, cell->nodes, shape);
  host->distortion = 0;
  for (int a = 0; a < cell->element->node_count; a++) {
    double reference[3];
    estimate_reference(host, mesh->coordinates[cell->nodes[a]], reference);
    host->distortion = fmax(host->distortion, vector_distance(reference, cell->element->node[a]));
  }
}

// Finds a point's reference coordinates, unless it is plainly outside.
static bool locate(const Mesh *mesh, const Host *host, const double point[3], double reference[3]) {
  estimate_reference(host, point, reference);
  return element_contains(host->cell->element, reference, 2 * host->distortion + same_place_in_cell) &&
         mesh_invert_map(mesh, host->cell, point, reference);
}

// How far a facet may lie from the curved surface that it stands for. A chord of length w between kinks of the angle θ
// lies w θ / 8 from its arc; twice that allows for uneven meshes.
static double find_sag(Search *search, const SkinFacet *facet) {
  const Skin *skin = search->skin;
  const int number = (int)(facet - skin->facets);
  if (search->sag[number] > 0) return search->sag[number];
  double least_cosine = 1;
  for (int k = box_tree_find(skin->tree, &skin->bounds[number], search->near_facet) - 1; k >= 0; k--) {
    const SkinFacet *other = &skin->facets[search->near_facet[k]];
    const double cosine = vector_dot(facet->normal, other->normal);
    bool is_neighbour = false;
    for (int a = 0; a < other->facet.element->node_count; a++)
      is_neighbour |= cell_has_node(&facet->facet, other->facet.nodes[a]);
    if (is_neighbour && cosine > smooth_cosine) least_cosine = fmin(least_cosine, cosine);
  }
  const double rounding = fmin(printing_error * mesh_diameter(skin->mesh), printing_error_in_cell * facet->thickness);
  search->sag[number] = facet->width * acos(least_cosine) / 4 + 2 * facet->bulge + rounding;
  return search->sag[number];
}

// Two meshes of one curved surface cut through each other a little. Then the parts touch; they do not overlap.
static bool is_on_common_surface(Search *search, const Host *host, const SkinFacet *facet, const double point[3]) {
  const Skin *skin = search->skin;
  const Bounds around = bounds_around(point, fmax(host->extent, facet->width) / 4);
  for (int k = box_tree_find(skin->tree, &around, search->near_point) - 1; k >= 0; k--) {
    const SkinFacet *other = &skin->facets[search->near_point[k]];
    const int cell = other->facet.region;
    const bool may_be_own_back = skin->part[cell] == skin->part[facet->facet.region] && cell != host->number;
    if (may_be_own_back || vector_dot(facet->normal, other->normal) > facing_cosine) continue;
    double offset[3];
    vector_subtract(other->centre, point, offset);
    if (vector_length(offset) <= other->width &&
        fabs(vector_dot(offset, other->normal)) <= fmax(find_sag(search, facet), find_sag(search, other)))
      return true;
  }
  return false;
}

// Records that a facet enters the host at a point.
static void record_entry(Search *search, const Host *host, const SkinFacet *facet, const double point[3]) {
  const bool touches = is_on_common_surface(search, host, facet, point);
  skin_add_flaw(search->skin, touches ? UNGLUED : OVERLAP, facet, host->number, point);
  if (!touches) search->found = true;
}

// Notes the facet's nodes that lie on or in the host, and records those well inside.
static void try_nodes(Search *search, const Host *host, const SkinFacet *facet) {
  const Mesh *mesh = search->skin->mesh;
  const double tolerance = fmin(same_place * mesh_diameter(mesh) / host->extent, same_place_in_cell);
  for (int a = 0; a < facet->facet.element->node_count && !search->found; a++) {
    const int node = facet->facet.nodes[a];
    if (search->last_host[node] == host->number + 1) continue;
    search->last_host[node] = host->number + 1;
    double reference[3];
    if (!locate(mesh, host, mesh->coordinates[node], reference)) continue;
    if (element_contains(host->cell->element, reference, tolerance)) search->skin->lies_on[node] = host->number + 1;
    if (element_contains(host->cell->element, reference, -least_overlap))
      record_entry(search, host, facet, mesh->coordinates[node]);
  }
}

// The facet is drawn a little towards the centre of its cell, so that it clears the cells that it merely touches.
static void try_simplex(Search *search, const Host *host, const SkinFacet *facet, int simplex) {
  const Mesh *mesh = search->skin->mesh;
  const Cell *own = &mesh->cells[facet->facet.region];
  const int corner_count = element_of_corners(own->element)->node_count;
  const double inwards = 2 * least_overlap;
  const double *corners[4];
  double centre[3] = {0};
  double drawn[3][3];
  for (int a = 0; a < corner_count; a++)
    for (int i = 0; i < 3; i++) centre[i] += mesh->coordinates[own->nodes[a]][i] / corner_count;
  skin_simplex(mesh, &facet->facet, simplex, corners);
  for (int k = 0; k < 3 && k < mesh->dimension; k++) {
    for (int i = 0; i < 3; i++) drawn[k][i] = corners[k][i] + inwards * (centre[i] - corners[k][i]);
    corners[k] = drawn[k];
  }
  for (int s = 0; s < host->enclosure_count && !search->found; s++) {
    double weights[3], point[3], reference[3];
    if (!(enclosure_clip(&host->enclosures[s], mesh->dimension, corners, weights) > 0)) continue;
    skin_position(search->skin, facet, simplex, weights, inwards, point);
    if (locate(mesh, host, point, reference) && element_contains(host->cell->element, reference, -least_depth))
      record_entry(search, host, facet, point);
  }
}

static void try_cell(Search *search, int number) {
  const Skin *skin = search->skin;
  Host host; // most cells are far from the skin, and need no more than their box
  host.number = number;
  host.cell = &skin->mesh->cells[number];
  host.bounds = bounds_of_cell(skin->mesh, host.cell);
  const int count = box_tree_find(skin->tree, &host.bounds, search->near_host);
  if (!count) return;
  prepare_host(skin->mesh, &host);
  // The cell's own nodes need no trial.
  for (int a = 0; a < host.cell->element->node_count; a++) search->last_host[host.cell->nodes[a]] = number + 1;
  for (int k = 0; k < count; k++) {
    const SkinFacet *facet = &skin->facets[search->near_host[k]];
    if (facet->facet.region == number) continue;
    for (int s = 0; s < element_of_corners(facet->facet.element)->simplex_count; s++)
      try_simplex(search, &host, facet, s);
    try_nodes(search, &host, facet);
  }
}

bool skin_find_overlap(Skin *skin) {
  Search search = {.skin = skin,
                   .near_host = NEW(skin->arena, int, skin->facet_count),
                   .near_point = NEW(skin->arena, int, skin->facet_count),
                   .near_facet = NEW(skin->arena, int, skin->facet_count),
                   .last_host = NEW(skin->arena, int, skin->mesh->node_count),
                   .sag = NEW(skin->arena, double, skin->facet_count)};
  for (int c = 0; c < skin->mesh->cell_count && !search.found; c++) try_cell(&search, c);
  return search.found;
}
