// The nodes of a grid form a lattice with `order` steps to each element, numbered along x first.
//
// In a segment of n elements with the grading g, their sizes are a geometric series of the ratio r = g^(1/(n − 1)), so
// the first k of them take the share
//     (r^k − 1) / (r^n − 1)
// of its length. A mirrored segment is two such halves. A node inside an element lies in its middle, so that the map
// of every cell is affine.
#include "meshes/grid.h"

#include "meshes/repair.h"

#include <math.h>

static const double count_rounding = 1e-9; // by which a quotient of lengths may exceed a whole number and still be it

enum { NO_AXIS = -1 };

double count_pieces(double length, double largest) { return fmax(1, ceil(length / largest - count_rounding)); }

void axis_add(Axis *axis, double length, double elements, double grading, bool mirrored) {
  const int s = axis->segment_count;
  axis->grading[s] = grading;
  axis->mirrored[s] = mirrored;
  axis->length[s] = length;
  axis->elements[s] = elements;
  axis->segment_count++;
}

static int axis_elements(const Axis *axis) { return axis->first[axis->segment_count]; }

// The length of the first `count` elements of a series that starts at 1. `count` may end inside an element.
static double series_length(double ratio, double count) {
  const double whole = floor(count);
  return ratio == 1 ? count : (pow(ratio, whole) - 1) / (ratio - 1) + (count - whole) * pow(ratio, whole);
}

// The share of a segment's length that lies before a place, which is counted in elements from the segment's start.
static double segment_share(const Axis *axis, int s, double element) {
  const double count = axis->elements[s];
  const double growing = axis->mirrored[s] ? count / 2 : count;
  const double ratio = pow(axis->grading[s], 1 / fmax(1, ceil(growing) - 1));
  if (!axis->mirrored[s] || ratio == 1) return series_length(ratio, element) / series_length(ratio, count);
  const double share = series_length(ratio, fmin(element, count - element)) / (2 * series_length(ratio, growing));
  return element <= growing ? share : 1 - share;
}

// The coordinate of a place that is counted in elements from the start of the axis.
static double axis_position(const Axis *axis, double element) {
  double start = axis->start;
  int s = 0;
  while (s + 1 < axis->segment_count && element >= axis->first[s + 1]) {
    start += axis->length[s];
    s++;
  }
  return start + axis->length[s] * segment_share(axis, s, element - axis->first[s]);
}

static void place_nodes(Grid *grid) {
  const int order = grid->cell->order;
  for (int n = 0; n < grid->mesh->node_count; n++)
    for (int i = 0; i < grid->dimension; i++) {
      const int index = n / grid->node_stride[i] % (order * axis_elements(&grid->axis[i]) + 1);
      grid->mesh->coordinates[n][i] = axis_position(&grid->axis[i], (double)index / order);
    }
}

Status grid_create_nodes(Arena *arena, Grid *grid) {
  grid->dimension = grid->cell->dimension;
  grid->facet = element_of_kind(grid->cell->facets[0].kind);
  double nodes = 1;
  double cells = grid->cell->per_brick;
  for (int i = 0; i < grid->dimension; i++) {
    Axis *axis = &grid->axis[i];
    double elements = 0;
    for (int s = 0; s < axis->segment_count; s++) elements += axis->elements[s];
    grid->node_stride[i] = (int)nodes;
    nodes *= grid->cell->order * elements + 1;
    REQUIRE(nodes <= MAX_MESH_NODES, BAD_INPUT,
            "the mesh would have more than the limit of %d nodes; are its lengths in the right unit?", MAX_MESH_NODES);
    cells *= elements;
    REQUIRE(cells <= MAX_MESH_NODES, BAD_INPUT, "the mesh would have more than the limit of %d elements",
            MAX_MESH_NODES);
    for (int s = 0; s < axis->segment_count; s++) axis->first[s + 1] = axis->first[s] + (int)axis->elements[s];
  }
  grid->mesh = mesh_create(arena, grid->dimension, (int)nodes);
  place_nodes(grid);
  return 0;
}

Block grid_whole(const Grid *grid) {
  Block block = {{0}, {1, 1, 1}};
  for (int i = 0; i < grid->dimension; i++) block.upper[i] = axis_elements(&grid->axis[i]);
  return block;
}

Block block_between(Block block, int axis, int lower, int upper) {
  block.lower[axis] = lower;
  block.upper[axis] = upper;
  return block;
}

// Where a point of the reference cell lies in the unit brick. Corner k + 1 of a simplex lies at the end of the walk's
// steps 0 to k. All bricks are cut alike, so their faces match.
static void place_in_brick(const Element *element, int walk, const double reference[3], double offset[3]) {
  for (int i = 0; i < 3; i++) offset[i] = element->is_simplex ? 0 : reference[i];
  if (!element->is_simplex) return;
  for (int k = 0; k < element->dimension; k++)
    for (int step = 0; step <= k; step++) offset[walk_axis(walk, step)] += reference[k];
}

// The nodes of an element in the brick `at`. A facet has no extent along the `flat_axis`; its own axes are the rest.
static void brick_nodes(const Grid *grid, const Element *element, const int at[3], int flat_axis, int walk,
                        int *nodes) {
  for (int a = 0; a < element->node_count; a++) {
    double offset[3];
    place_in_brick(element, walk, element->node[a], offset);
    nodes[a] = 0;
    int own_axis = 0;
    for (int i = 0; i < grid->dimension && i < 3; i++) {
      double place = at[i];
      if (i != flat_axis) {
        place += offset[own_axis];
        own_axis++;
      }
      nodes[a] += (int)(element->order * place) * grid->node_stride[i];
    }
  }
}

// With cells of the region `target`, or with facets of that boundary if there is a flat axis.
static void fill_block(Grid *grid, Block block, int flat_axis, int target) {
  const Element *element = flat_axis == NO_AXIS ? grid->cell : grid->facet;
  const int walks = element->is_simplex ? walk_count(element->dimension) : 1;
  int at[3];
  for (at[2] = block.lower[2]; at[2] < block.upper[2]; at[2]++)
    for (at[1] = block.lower[1]; at[1] < block.upper[1]; at[1]++)
      for (at[0] = block.lower[0]; at[0] < block.upper[0]; at[0]++)
        for (int walk = 0; walk < walks; walk++) {
          int nodes[MAX_NODES];
          brick_nodes(grid, element, at, flat_axis, walk, nodes);
          if (flat_axis == NO_AXIS)
            mesh_add_cell(grid->mesh, element, nodes, target);
          else
            mesh_add_facet(grid->mesh, target, element, nodes);
        }
}

void grid_add_cells(Grid *grid, Block block, int region) { fill_block(grid, block, NO_AXIS, region); }

void grid_add_facets(Grid *grid, Block block, int axis, int position, int boundary) {
  fill_block(grid, block_between(block, axis, position, position + 1), axis, boundary);
}

Mesh *grid_finish(Grid *grid) {
  if (grid->cell->is_simplex)
    for (int c = 0; c < grid->mesh->cell_count; c++) mesh_orient_cell(grid->mesh, &grid->mesh->cells[c]);
  if (grid->cell->is_serendipity) mesh_drop_unused_nodes(grid->mesh);
  mesh_finish(grid->mesh);
  return grid->mesh;
}
