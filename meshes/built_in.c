#include "meshes/built_in.h"

#include <math.h>

enum { MAX_SEGMENTS = 5 };

// One axis of the grid: segments of equal elements.
typedef struct {
  int segment_count;
  double start, length[MAX_SEGMENTS], elements[MAX_SEGMENTS];
  int first[MAX_SEGMENTS + 1]; // the first element of each segment, then the number of elements
} Axis;

typedef struct {
  int dimension;
  Axis axis[3];
  const Element *cell, *facet;
  int node_stride[3];
  Mesh *mesh;
} Grid;

// The elements from lower[i] up to, but without, upper[i] along each axis.
typedef struct {
  int lower[3], upper[3];
} Block;

double count_pieces(double length, double largest) { return fmax(1, ceil(length / largest - 1e-9)); }

static void axis_add(Axis *axis, double length, double elements) {
  axis->length[axis->segment_count] = length;
  axis->elements[axis->segment_count++] = elements;
}

static int axis_elements(const Axis *axis) { return axis->first[axis->segment_count]; }

static double axis_position(const Axis *axis, double element) {
  double start = axis->start;
  int s = 0;
  for (; s + 1 < axis->segment_count && element >= axis->first[s + 1]; s++) start += axis->length[s];
  return start + axis->length[s] * ((element - axis->first[s]) / axis->elements[s]);
}

static Status grid_create_nodes(Arena *arena, Grid *grid) {
  grid->cell = element_of_kind(QUADRILATERAL_9);
  grid->facet = element_of_kind(LINE_3);
  const int order = grid->cell->order;
  double nodes = 1;
  for (int i = 0; i < grid->dimension; i++) {
    Axis *axis = &grid->axis[i];
    double elements = 0;
    for (int s = 0; s < axis->segment_count; s++) elements += axis->elements[s];
    grid->node_stride[i] = (int)nodes;
    nodes *= order * elements + 1;
    REQUIRE(nodes <= MAX_MESH_NODES, BAD_INPUT,
            "the mesh would have more than the limit of %d nodes; are its lengths in the right unit?", MAX_MESH_NODES);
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

static Block grid_whole(const Grid *grid) {
  Block block = {{0}, {1, 1, 1}};
  for (int i = 0; i < grid->dimension; i++) block.upper[i] = axis_elements(&grid->axis[i]);
  return block;
}

static Block block_between(Block block, int axis, int lower, int upper) {
  block.lower[axis] = lower;
  block.upper[axis] = upper;
  return block;
}

// Fills a block with cells, or with facets if it is flat along `flat_axis`; `target` is their region or boundary.
static void grid_fill(Grid *grid, Block block, int flat_axis, int target) {
  const Element *element = flat_axis < 0 ? grid->cell : grid->facet;
  int at[3], nodes[MAX_NODES];
  for (at[2] = block.lower[2]; at[2] < block.upper[2]; at[2]++)
    for (at[1] = block.lower[1]; at[1] < block.upper[1]; at[1]++)
      for (at[0] = block.lower[0]; at[0] < block.upper[0]; at[0]++) {
        for (int a = 0; a < element->node_count; a++) {
          nodes[a] = 0;
          for (int i = 0, reference = 0; i < grid->dimension; i++) {
            const double offset = i == flat_axis ? 0 : element->node[a][reference++];
            nodes[a] += (int)(element->order * (at[i] + offset)) * grid->node_stride[i];
          }
        }
        if (flat_axis < 0)
          mesh_add_cell(grid->mesh, element, nodes, target);
        else
          mesh_add_facet(grid->mesh, target, element, nodes);
      }
}

static void grid_add_region(Grid *grid, const char *name, Block block) {
  grid_fill(grid, block, -1, mesh_add_region(grid->mesh, name));
}

static void grid_add_plane(Grid *grid, const char *name, Block block, int axis, int position) {
  grid_fill(grid, block_between(block, axis, position, position + 1), axis, mesh_add_boundary(grid->mesh, name));
}

static void grid_add_sides(Grid *grid) {
  static const char *const names[2][2] = {{"left", "right"}, {"front", "back"}};
  const Block whole = grid_whole(grid);
  for (int i = 0; i < 2 && i < grid->dimension - 1; i++) {
    grid_add_plane(grid, names[i][0], whole, i, 0);
    grid_add_plane(grid, names[i][1], whole, i, whole.upper[i]);
  }
}

Status mesh_create_box(Arena *arena, const BoxShape *shape, Mesh **mesh) {
  Grid grid = {.dimension = shape->dimension};
  for (int i = 0; i < shape->dimension; i++) axis_add(&grid.axis[i], shape->size[i], shape->elements[i]);
  TRY(grid_create_nodes(arena, &grid));
  const Block whole = grid_whole(&grid);
  const int up = grid.dimension - 1;
  grid_add_region(&grid, "film", whole);
  grid_add_sides(&grid);
  grid_add_plane(&grid, "bottom", whole, up, 0);
  grid_add_plane(&grid, "top", whole, up, whole.upper[up]);
  mesh_finish(*mesh = grid.mesh);
  return 0;
}

Status mesh_create_interdigitated(Arena *arena, const InterdigitatedShape *shape, Mesh **mesh) {
  Grid grid = {.dimension = 2};
  const int up = grid.dimension - 1;
  const double gap = shape->gap, width = shape->electrode_width, substrate = shape->substrate_thickness;
  const double segments[MAX_SEGMENTS] = {gap / 2, width, gap, width, gap / 2};
  Axis *along = &grid.axis[0], *height = &grid.axis[up];
  for (int s = 0; s < MAX_SEGMENTS; s++) axis_add(along, segments[s], count_pieces(segments[s], shape->element_size));
  height->start = substrate > 0 ? -substrate : 0;
  if (substrate > 0) axis_add(height, substrate, count_pieces(substrate, shape->element_size));
  axis_add(height, shape->thickness, count_pieces(shape->thickness, shape->element_size));
  TRY(grid_create_nodes(arena, &grid));

  const Block whole = grid_whole(&grid);
  const int underside = height->first[height->segment_count - 1], top = whole.upper[up];
  grid_add_region(&grid, "film", block_between(whole, up, underside, top));
  if (substrate > 0) grid_add_region(&grid, "substrate", block_between(whole, up, 0, underside));
  grid_add_sides(&grid);
  grid_add_plane(&grid, "A", block_between(whole, 0, along->first[1], along->first[2]), up, top);
  grid_add_plane(&grid, "B", block_between(whole, 0, along->first[3], along->first[4]), up, top);
  grid_add_plane(&grid, "top", whole, up, top);
  grid_add_plane(&grid, "bottom", whole, up, underside);
  if (substrate > 0) grid_add_plane(&grid, "base", whole, up, 0);
  mesh_finish(*mesh = grid.mesh);
  return 0;
}
