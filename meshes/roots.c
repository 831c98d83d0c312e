// Works out what a forest needs of its roots: their sizes and maps, their boundaries, and the keys of points.
//
// A point on the surface of a root is a weighted mean of some of its corners, with the weights of the linear element.
// Every root that has the point gives the same corners the same weights, so a hash of those is its key. The periodic
// images of a point have the same weights on the images of the corners.
#include "meshes/roots.h"

#include "meshes/vector.h"
#include "support/key_table.h"
#include "support/random.h"

#include <string.h>

enum { MAX_CORNERS = 8 };

// A root is affine if its nodes lie within this share of its size of where an affine map puts them. It is a margin for
// rounding.
static const double AFFINE_TOLERANCE = 1e-11;

// Periodic partners may miss each other by this share of the diameter: a margin above what their pairing allows.
static const double IMAGE_TOLERANCE = 1e-6;

// Of the corners that an edge joins. In the reference cells they differ along one axis, or lie in a triangle.
static bool is_edge(const Element *corners, int a, int b) {
  int facets = 0;
  for (const ElementFacet *facet = corners->facets; facet < corners->facets + corners->facet_count; facet++) {
    int found = 0;
    for (int k = 0; k < element_of_kind(facet->kind)->node_count; k++)
      if (facet->node[k] == a || facet->node[k] == b) found++;
    if (found == 2) facets++;
  }
  return facets >= corners->dimension - 1;
}

static double longest_edge(const Mesh *mesh, const Cell *cell) {
  const Element *corners = element_of_corners(cell->element);
  double longest = 0;
  for (int a = 0; a < corners->node_count; a++)
    for (int b = 0; b < a; b++)
      if (is_edge(corners, a, b))
        longest = fmax(longest, vector_distance(mesh->coordinates[cell->nodes[a]], mesh->coordinates[cell->nodes[b]]));
  return longest;
}

// The shortest of the three lines between the middles of opposite edges is at most 1/√2 of the longest edge. The others
// can be nearly as long as that edge, and would make the children twice as long as they count.
static int choose_turn(const Mesh *mesh, const Cell *cell) {
  if (cell->element->figure != TETRAHEDRON) return 0;
  int best = 0;
  double shortest = INFINITY;
  for (int turn = 0; turn < TURN_COUNT; turn++) {
    const int joined = 1 + (turn + 1) % 3; // to the corner 0
    double line[3] = {0};
    for (int a = 0; a < 4; a++)
      for (int j = 0; j < 3; j++) line[j] += (a == 0 || a == joined ? 1 : -1) * mesh->coordinates[cell->nodes[a]][j];
    if (!size_exceeds(shortest, vector_length(line))) continue;
    shortest = vector_length(line);
    best = turn;
  }
  return best;
}

static void place_affinely(const Root *root, const int point[3], double position[3]) {
  for (int j = 0; j < 3; j++)
    position[j] =
        root->origin[j] + (point[0] * root->axes[0][j] + point[1] * root->axes[1][j] + point[2] * root->axes[2][j]);
}

static void measure_root(const Mesh *mesh, const Cell *cell, Root *root) {
  const Element *element = cell->element;
  root->size = longest_edge(mesh, cell);
  root->turn = choose_turn(mesh, cell);
  memcpy(root->origin, mesh->coordinates[cell->nodes[element_node_at(element, (double[3]){0})]], sizeof root->origin);
  for (int i = 0; i < mesh->dimension; i++) {
    double end[3] = {0};
    end[i] = 1;
    const double *x = mesh->coordinates[cell->nodes[element_node_at(element, end)]];
    for (int j = 0; j < 3; j++) root->axes[i][j] = (x[j] - root->origin[j]) / LATTICE;
  }
  root->is_affine = true;
  for (int a = 0; a < element->node_count; a++) {
    const double *at = element->node[a];
    double position[3];
    place_affinely(root, (int[3]){(int)(at[0] * LATTICE), (int)(at[1] * LATTICE), (int)(at[2] * LATTICE)}, position);
    if (vector_distance(position, mesh->coordinates[cell->nodes[a]]) > AFFINE_TOLERANCE * root->size)
      root->is_affine = false;
  }
}

// Tells each root which of its facets belong to one boundary.
static void find_facets(Arena *arena, Arena *scratch, Roots *roots, int number) {
  const Mesh *mesh = roots->mesh;
  const Boundary *boundary = &mesh->boundaries[number];
  KeyTable labels = key_table_create(scratch, (size_t)boundary->facet_count);
  bool *is_listed = NEW(scratch, bool, boundary->facet_count);
  bool *is_on_boundary = NEW(scratch, bool, mesh->node_count);
  for (int f = 0; f < boundary->facet_count; f++) key_table_enter(&labels, mesh_facet_label(&boundary->facets[f]), f);
  for (int k = 0; k < boundary->node_count; k++) is_on_boundary[boundary->nodes[k]] = true;
  for (int c = 0; c < mesh->cell_count; c++) {
    const Cell *cell = &mesh->cells[c];
    for (int side = 0; side < cell->element->facet_count; side++) {
      int nodes[MAX_FACET_NODES];
      if (!is_on_boundary[cell->nodes[cell->element->facets[side].node[0]]]) continue;
      const Cell facet = {.element = element_facet(cell->element, side, cell->nodes, nodes), .nodes = nodes};
      const int f = key_table_find(&labels, mesh_facet_label(&facet));
      if (f == KEY_ABSENT) continue;
      APPEND(arena, roots->cells[c].facets, roots->cells[c].facet_count, ((RootFacet){side, number, !is_listed[f]}));
      roots->cells[c].border_facets |= 1U << side;
      is_listed[f] = true;
    }
  }
}

static void find_borders_of_regions(Arena *scratch, Roots *roots) {
  const Mesh *mesh = roots->mesh;
  if (mesh->region_count == 1) return;
  KeyTable sides = key_table_create(scratch, (size_t)mesh->cell_count); // by label: cell × MAX_FACETS + facet
  for (int c = 0; c < mesh->cell_count; c++) {
    const Cell *cell = &mesh->cells[c];
    for (int side = 0; side < cell->element->facet_count; side++) {
      int nodes[MAX_FACET_NODES];
      const Cell facet = {.element = element_facet(cell->element, side, cell->nodes, nodes), .nodes = nodes};
      const int first = key_table_enter(&sides, mesh_facet_label(&facet), c * MAX_FACETS + side);
      const int other = first / MAX_FACETS;
      if (!strcmp(mesh->region_names[cell->region], mesh->region_names[mesh->cells[other].region])) continue;
      roots->cells[c].border_facets |= 1U << side;
      roots->cells[other].border_facets |= 1U << first % MAX_FACETS;
    }
  }
}

// If two partners lie apart along one axis alone, makes the lower one the image of the upper.
static void note_image(Arena *arena, Roots *roots, int upper, int lower) {
  const Mesh *mesh = roots->mesh;
  const double tolerance = IMAGE_TOLERANCE * mesh_diameter(mesh);
  double apart[3];
  vector_subtract(mesh->coordinates[upper], mesh->coordinates[lower], apart);
  for (int i = 0; i < 3; i++) {
    if (apart[i] <= tolerance || fabs(apart[(i + 1) % 3]) + fabs(apart[(i + 2) % 3]) > tolerance) continue;
    if (!roots->image[i]) {
      roots->image[i] = NEW(arena, int, mesh->node_count);
      for (int n = 0; n < mesh->node_count; n++) roots->image[i][n] = -1;
    }
    roots->image[i][upper] = lower;
    roots->period[i] = apart[i];
  }
}

// Goes through all pairs of partners, by a linked list of each group.
static void find_images(Arena *arena, Arena *scratch, Roots *roots) {
  const Mesh *mesh = roots->mesh;
  int *last = NEW(scratch, int, mesh->node_count);     // per partner: 1 + the last node of its group so far
  int *previous = NEW(scratch, int, mesh->node_count); // per node: 1 + the one before it
  for (int n = 0; n < mesh->node_count; n++) {
    previous[n] = last[mesh->partner[n]];
    last[mesh->partner[n]] = n + 1;
    for (int other = previous[n]; other; other = previous[other - 1]) {
      note_image(arena, roots, n, other - 1);
      note_image(arena, roots, other - 1, n);
    }
  }
}

Roots *roots_create(Arena *arena, const Mesh *mesh) {
  Roots *roots = NEW(arena, Roots, 1);
  *roots = (Roots){.mesh = mesh, .cells = NEW(arena, Root, mesh->cell_count), .first_parts = 2};
  Bounds *boxes = NEW(arena, Bounds, mesh->cell_count);
  for (int c = 0; c < mesh->cell_count; c++) {
    measure_root(mesh, &mesh->cells[c], &roots->cells[c]);
    boxes[c] = bounds_of_cell(mesh, &mesh->cells[c]);
  }
  roots->boxes = box_tree_create(arena, boxes, mesh->cell_count);
  Arena *scratch = arena_create();
  for (int b = 0; b < mesh->boundary_count; b++) find_facets(arena, scratch, roots, b);
  find_borders_of_regions(scratch, roots);
  find_images(arena, scratch, roots);
  arena_destroy(scratch);
  return roots;
}

// The label of a facet's corners, or of their images if those are given. It is 0 if a corner has none.
static uint64_t label_corners(const Cell *facet, const int *image) {
  int nodes[MAX_FACET_NODES];
  const Cell corners = {.element = element_of_corners(facet->element), .nodes = nodes};
  for (int a = 0; a < corners.element->node_count; a++) {
    nodes[a] = image ? image[facet->nodes[a]] : facet->nodes[a];
    if (nodes[a] < 0) return 0;
  }
  return mesh_facet_label(&corners);
}

static Status check_images(const Mesh *mesh, const Boundary *boundary, const int *image, const KeyTable *labels) {
  for (const Cell *facet = boundary->facets; facet < boundary->facets + boundary->facet_count; facet++) {
    const uint64_t label = label_corners(facet, image);
    const double *x = mesh->coordinates[facet->nodes[0]];
    REQUIRE(!label || key_table_find(labels, label) != KEY_ABSENT, BAD_INPUT,
            "the mesh cannot adapt, since the face of \"%s\" at (%g, %g, %g) m has no like on the opposite periodic "
            "side. Mesh the two sides alike, as Gmsh's Periodic Surface does",
            boundary->name, x[0], x[1], x[2]);
  }
  return 0;
}

static Status check_periodic_sides(Arena *scratch, const Roots *roots) {
  const Mesh *mesh = roots->mesh;
  const Boundary *end = mesh->boundaries + mesh->boundary_count;
  KeyTable labels = key_table_create(scratch, 0);
  for (const Boundary *boundary = mesh->boundaries; boundary < end; boundary++)
    for (int f = 0; f < boundary->facet_count; f++)
      key_table_enter(&labels, label_corners(&boundary->facets[f], NULL), 0);
  for (int i = 0; i < mesh->dimension; i++) {
    if (!roots->image[i]) continue;
    for (const Boundary *boundary = mesh->boundaries; boundary < end; boundary++)
      TRY(check_images(mesh, boundary, roots->image[i], &labels));
  }
  return 0;
}

Status roots_check_periodic_sides(const Roots *roots) { WITH_SCRATCH(check_periodic_sides(scratch, roots)); }

int roots_level_for(const Roots *roots, int root, double size) {
  int level = 0;
  while (level < MAX_LEVEL && size_exceeds(roots_size_at(roots, root, level), size)) level++;
  return level;
}

static double count_finest_cells(const Roots *roots, const double *region_sizes) {
  const Mesh *mesh = roots->mesh;
  double count = 0;
  for (int c = 0; c < mesh->cell_count; c++)
    count +=
        pow(roots_divisions(roots, roots_level_for(roots, c, region_sizes[mesh->cells[c].region])), mesh->dimension);
  return count;
}

void roots_choose_first_cut(Roots *roots, const double *region_sizes) {
  const Mesh *mesh = roots->mesh;
  roots->first_parts = 2;
  for (int c = 0; c < mesh->cell_count; c++)
    if (mesh->cells[c].element->figure == PYRAMID) return;
  const double with_halves = count_finest_cells(roots, region_sizes);
  roots->first_parts = 3;
  if (count_finest_cells(roots, region_sizes) >= with_halves) roots->first_parts = 2;
}

static void find_shape(const Element *element, const int point[3], ShapeValues shape) {
  const double reference[3] = {(double)point[0] / LATTICE, (double)point[1] / LATTICE, (double)point[2] / LATTICE};
  element_shape(element, reference, shape);
}

void roots_position(const Roots *roots, int root, const int point[3], double position[3]) {
  if (roots->cells[root].is_affine) {
    place_affinely(&roots->cells[root], point, position);
    return;
  }
  const Cell *cell = &roots->mesh->cells[root];
  const double *origin = roots->cells[root].origin;
  ShapeValues shape;
  find_shape(cell->element, point, shape);
  for (int j = 0; j < 3; j++) {
    double offset = 0;
    for (int a = 0; a < cell->element->node_count; a++)
      offset += shape[0][a] * (roots->mesh->coordinates[cell->nodes[a]][j] - origin[j]);
    position[j] = origin[j] + offset;
  }
}

// The facets' planes have small whole coefficients, so half a unit of the lattice tells a point on one from the rest.
unsigned roots_facets_at(const Roots *roots, int root, const int point[3]) {
  const Element *element = roots->mesh->cells[root].element;
  const double at[3] = {point[0], point[1], point[2]};
  unsigned facets = 0;
  for (int f = 0; f < element->facet_count; f++)
    if (fabs(vector_dot(element->facets[f].outward, at) - element->facets[f].offset * LATTICE) < 0.5) facets |= 1U << f;
  return facets;
}

// The corners that a point is a mean of. On a facet the weights are at most bilinear, so they are whole numbers over
// the square of LATTICE.
typedef struct {
  int count, nodes[MAX_CORNERS];
  int64_t weights[MAX_CORNERS];
} CornerMean;

// A collapsed cell has one node at several corners.
static void add_corner(CornerMean *mean, int node, int64_t weight) {
  int k = 0;
  while (k < mean->count && mean->nodes[k] != node) k++;
  if (k == mean->count) mean->count++;
  mean->nodes[k] = node;
  mean->weights[k] += weight;
}

static uint64_t hash_mean(const CornerMean *mean) {
  uint64_t key = 0;
  for (int k = 0; k < mean->count; k++)
    key += random_mix(random_mix(0, (uint64_t)mean->nodes[k]), (uint64_t)mean->weights[k]);
  return key;
}

static void move_to_lower_side(const int *image, CornerMean *mean) {
  for (int k = 0; k < mean->count; k++)
    if (image[mean->nodes[k]] < 0) return;
  for (int k = 0; k < mean->count; k++) mean->nodes[k] = image[mean->nodes[k]];
}

PointKeys roots_keys(const Roots *roots, int root, const int point[3]) {
  if (!roots_facets_at(roots, root, point)) {
    const uint64_t place = ((uint64_t)point[2] * LATTICE + (uint64_t)point[1]) * LATTICE + (uint64_t)point[0];
    const uint64_t key = random_mix(random_mix(1, (uint64_t)root), place);
    return (PointKeys){key, key};
  }
  const Cell *cell = &roots->mesh->cells[root];
  const Element *corners = element_of_corners(cell->element);
  CornerMean mean = {0};
  ShapeValues shape;
  find_shape(corners, point, shape);
  for (int a = 0; a < corners->node_count; a++) {
    const int64_t weight = llround(shape[0][a] * LATTICE * LATTICE);
    if (weight) add_corner(&mean, cell->nodes[a], weight);
  }
  PointKeys keys = {.own = hash_mean(&mean)};
  for (int i = 0; i < 3; i++)
    if (roots->image[i]) move_to_lower_side(roots->image[i], &mean);
  keys.shared = hash_mean(&mean);
  return keys;
}
