#include "meshes/built_in.h"

#include <math.h>

enum { MAX_SEGMENTS = 5 };

// One axis of the grid, in segments. Along each, the elements grow by `grading` in all, or up to its middle and back.
typedef struct {
  int segment_count;
  double start, length[MAX_SEGMENTS], elements[MAX_SEGMENTS], grading[MAX_SEGMENTS];
  bool mirrored[MAX_SEGMENTS];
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

static void axis_add(Axis *axis, double length, double elements, double grading, bool mirrored) {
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

static Status grid_create_nodes(Arena *arena, Grid *grid) {
  grid->dimension = grid->cell->dimension;
  grid->facet = element_of_kind(grid->cell->facet);
  const int order = grid->cell->order;
  double nodes = 1, cells = grid->cell->is_simplex ? walk_count(grid->dimension) : 1;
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

// The nodes of a brick, or of the simplex that a walk cuts from it. All bricks are cut alike, so their faces match.
static void brick_nodes(const Grid *grid, const Element *element, const int at[3], int flat_axis, int walk,
                        int *nodes) {
  for (int a = 0; a < element->node_count; a++) {
    double offset[3] = {0};
    for (int k = 0; k < element->dimension; k++)
      for (int l = element->is_simplex ? 0 : k; l <= k; l++) offset[walk_axis(walk, l)] += element->node[a][k];
    nodes[a] = 0;
    for (int i = 0, k = 0; i < grid->dimension; i++)
      nodes[a] += (int)(element->order * (at[i] + (i == flat_axis ? 0 : offset[k++]))) * grid->node_stride[i];
  }
}

// Fills a block with cells, or with facets if it is flat along `flat_axis`; `target` is their region or boundary.
static void grid_fill(Grid *grid, Block block, int flat_axis, int target) {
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

static Mesh *grid_finish(Grid *grid) {
  for (int c = 0; c < grid->mesh->cell_count && grid->cell->is_simplex; c++)
    mesh_orient_cell(grid->mesh, &grid->mesh->cells[c]);
  if (grid->cell->is_serendipity) mesh_drop_unused_nodes(grid->mesh);
  mesh_finish(grid->mesh);
  return grid->mesh;
}

static void grid_add_region(Grid *grid, const char *name, Block block) {
  grid_fill(grid, block, -1, mesh_add_region(grid->mesh, name, 0));
}

static void grid_add_plane(Grid *grid, const char *name, Block block, int axis, int position) {
  grid_fill(grid, block_between(block, axis, position, position + 1), axis, mesh_add_boundary(grid->mesh, name, 0));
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
  Grid grid = {.cell = shape->element};
  for (int i = 0; i < shape->element->dimension; i++)
    axis_add(&grid.axis[i], shape->size[i], shape->elements[i], shape->grading[i], false);
  TRY(grid_create_nodes(arena, &grid));
  const Block whole = grid_whole(&grid);
  const int up = grid.dimension - 1;
  grid_add_region(&grid, "film", whole);
  grid_add_sides(&grid);
  grid_add_plane(&grid, "bottom", whole, up, 0);
  grid_add_plane(&grid, "top", whole, up, whole.upper[up]);
  *mesh = grid_finish(&grid);
  return 0;
}

Status mesh_create_interdigitated(Arena *arena, const InterdigitatedShape *shape, Mesh **mesh) {
  Grid grid = {.cell = shape->element};
  const int up = shape->element->dimension - 1;
  const double gap = shape->gap, width = shape->electrode_width, substrate = shape->substrate_thickness;
  const double segments[MAX_SEGMENTS] = {gap / 2, width, gap, width, gap / 2};
  Axis *along = &grid.axis[0], *height = &grid.axis[up];
  for (int s = 0; s < MAX_SEGMENTS; s++)
    axis_add(along, segments[s], count_pieces(segments[s], shape->element_size),
             s ? shape->grading : 1 / shape->grading, s > 0 && s < MAX_SEGMENTS - 1);
  if (up == 2) axis_add(&grid.axis[1], shape->length, count_pieces(shape->length, shape->element_size), 1, false);
  height->start = substrate > 0 ? -substrate : 0;
  if (substrate > 0) axis_add(height, substrate, count_pieces(substrate, shape->element_size), 1, false);
  axis_add(height, shape->thickness, count_pieces(shape->thickness, shape->element_size), 1 / shape->grading, false);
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
  *mesh = grid_finish(&grid);
  return 0;
}
