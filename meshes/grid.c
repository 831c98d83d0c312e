#include "meshes/grid.h"
#include "meshes/repair.h"

#include <math.h>

double count_pieces(double length, double largest) { return fmax(1, ceil(length / largest - 1e-9)); }

void axis_add(Axis *axis, double length, double elements, double grading, bool mirrored) {
  axis->grading[axis->segment_count] = grading;
  axis->mirrored[axis->segment_count] = mirrored;
  axis->length[axis->segment_count] = length;
  axis->elements[axis->segment_count++] = elements;
}

static int axis_elements(const Axis *axis) { return axis->first[axis->segment_count]; }

// The length of the first `count` elements of a series that starts at 1; a node inside an element lies in its middle.
static double series_length(double ratio, double count) {
  const double whole = floor(count);
  return ratio == 1 ? count : (pow(ratio, whole) - 1) / (ratio - 1) + (count - whole) * pow(ratio, whole);
}

static double segment_share(const Axis *axis, int s, double element) {
  const double count = axis->elements[s], span = axis->mirrored[s] ? count / 2 : count;
  const double ratio = pow(axis->grading[s], 1 / fmax(1, ceil(span) - 1));
  if (!axis->mirrored[s] || ratio == 1) return series_length(ratio, element) / series_length(ratio, count);
  const double share = series_length(ratio, fmin(element, count - element)) / (2 * series_length(ratio, span));
  return element <= span ? share : 1 - share;
}

static double axis_position(const Axis *axis, double element) {
  double start = axis->start;
  int s = 0;
  for (; s + 1 < axis->segment_count && element >= axis->first[s + 1]; s++) start += axis->length[s];
  return start + axis->length[s] * segment_share(axis, s, element - axis->first[s]);
}

Status grid_create_nodes(Arena *arena, Grid *grid) {
  grid->dimension = grid->cell->dimension;
  grid->facet = element_of_kind(grid->cell->facets[0].kind);
  const int order = grid->cell->order;
  double nodes = 1, cells = grid->cell->per_brick;
  for (int i = 0; i < grid->dimension; i++) {
    Axis *axis = &grid->axis[i];
    double elements = 0;
    for (int s = 0; s < axis->segment_count; s++) elements += axis->elements[s];
    grid->node_stride[i] = (int)nodes;
    nodes *= order * elements + 1;
    REQUIRE(nodes <= MAX_MESH_NODES, BAD_INPUT,
            "the mesh would have more than the limit of %d nodes; are its lengths in the right unit?", MAX_MESH_NODES);
    cells *= elements;
    REQUIRE(cells <= MAX_MESH_NODES, BAD_INPUT, "the mesh would have more than the limit of %d elements",
            MAX_MESH_NODES);
    for (int s = 0; s < axis->segment_count; s++) axis->first[s + 1] = axis->first[s] + (int)axis->elements[s];
  }
  grid->mesh = mesh_create(arena, grid->dimension, (int)nodes);
  for (int n = 0; n < grid->mesh->node_count; n++)
    for (int i = 0; i < grid->dimension; i++) {
      const int index = n / grid->node_stride[i] % (order * axis_elements(&grid->axis[i]) + 1);
      grid->mesh->coordinates[n][i] = axis_position(&grid->axis[i], (double)index / order);
    }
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

// The nodes of a brick, or of the simplex that a walk cuts from it. All bricks are cut alike, so their faces match.
static void brick_nodes(const Grid *grid, const Element *element, const int at[3], int flat_axis, int walk,
                        int *nodes) {
  for (int a = 0; a < element->node_count; a++) {
    double offset[3] = {0};
    for (int k = 0; k < element->dimension; k++)
      for (int l = element->is_simplex ? 0 : k; l <= k; l++) offset[walk_axis(walk, l)] += element->node[a][k];
    nodes[a] = 0;
    for (int i = 0, k = 0; i < grid->dimension && i < 3; i++)
      nodes[a] += (int)(element->order * (at[i] + (i == flat_axis ? 0 : offset[k++]))) * grid->node_stride[i];
  }
}

void grid_fill(Grid *grid, Block block, int flat_axis, int target) {
  const Element *element = flat_axis < 0 ? grid->cell : grid->facet;
  int at[3], nodes[MAX_NODES];
  for (at[2] = block.lower[2]; at[2] < block.upper[2]; at[2]++)
    for (at[1] = block.lower[1]; at[1] < block.upper[1]; at[1]++)
      for (at[0] = block.lower[0]; at[0] < block.upper[0]; at[0]++)
        for (int walk = 0; walk < (element->is_simplex ? walk_count(element->dimension) : 1); walk++) {
          brick_nodes(grid, element, at, flat_axis, walk, nodes);
          if (flat_axis < 0)
            mesh_add_cell(grid->mesh, element, nodes, target);
          else
            mesh_add_facet(grid->mesh, target, element, nodes);
        }
}

Mesh *grid_finish(Grid *grid) {
  for (int c = 0; c < grid->mesh->cell_count && grid->cell->is_simplex; c++)
    mesh_orient_cell(grid->mesh, &grid->mesh->cells[c]);
  if (grid->cell->is_serendipity) mesh_drop_unused_nodes(grid->mesh);
  mesh_finish(grid->mesh);
  return grid->mesh;
}
