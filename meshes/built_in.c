// A box, and one period of a film under interdigitated electrodes:
//
//             A           B
//         ___=====_____=====___   top
//        |        film         |
//        |_____________________|  bottom, at the height 0
//        |      substrate      |
//        |_____________________|  base
#include "meshes/built_in.h"

static void add_region(Grid *grid, const char *name, Block block) {
  grid_add_cells(grid, block, mesh_add_region(grid->mesh, name, 0));
}

static void add_plane(Grid *grid, const char *name, Block block, int axis, int position) {
  grid_add_facets(grid, block, axis, position, mesh_add_boundary(grid->mesh, name, 0));
}

// Left and right, and in 3D front and back.
static void add_upright_sides(Grid *grid) {
  const Block whole = grid_whole(grid);
  for (int i = 0; i < 2 && i < grid->dimension - 1; i++) {
    add_plane(grid, box_side_name(grid->dimension, i, 0), whole, i, 0);
    add_plane(grid, box_side_name(grid->dimension, i, 1), whole, i, whole.upper[i]);
  }
}

Status mesh_create_box(Arena *arena, const BoxShape *shape, Mesh **mesh) {
  Grid grid = {.cell = shape->element};
  for (int i = 0; i < shape->element->dimension; i++)
    axis_add(&grid.axis[i], shape->size[i], shape->elements[i], shape->grading[i], false);
  TRY(grid_create_nodes(arena, &grid));
  const Block whole = grid_whole(&grid);
  const int up = grid.dimension - 1;
  add_region(&grid, "film", whole);
  add_upright_sides(&grid);
  add_plane(&grid, "bottom", whole, up, 0);
  add_plane(&grid, "top", whole, up, whole.upper[up]);
  *mesh = grid_finish(&grid);
  return 0;
}

static void add_segment(Axis *axis, const InterdigitatedShape *shape, double length, double grading, bool mirrored) {
  axis_add(axis, length, count_pieces(length, shape->element_size), grading, mirrored);
}

// The elements shrink towards the edges of the electrodes and towards the top, where the field is strongest.
static void divide_whole_cell(const InterdigitatedShape *shape, Axis *along) {
  const double growing = shape->grading;
  const double shrinking = 1 / shape->grading;
  add_segment(along, shape, shape->gap / 2, shrinking, false);
  add_segment(along, shape, shape->electrode_width, growing, true);
  add_segment(along, shape, shape->gap, growing, true);
  add_segment(along, shape, shape->electrode_width, growing, true);
  add_segment(along, shape, shape->gap / 2, growing, false);
}

static void divide_half_cell(const InterdigitatedShape *shape, Axis *along) {
  const double growing = shape->grading;
  const double shrinking = 1 / shape->grading;
  along->start = (shape->gap + shape->electrode_width) / 2;
  add_segment(along, shape, shape->electrode_width / 2, shrinking, false);
  add_segment(along, shape, shape->gap, growing, true);
  add_segment(along, shape, shape->electrode_width / 2, growing, false);
}

static void divide_interdigitated(const InterdigitatedShape *shape, Grid *grid) {
  if (shape->is_half)
    divide_half_cell(shape, &grid->axis[0]);
  else
    divide_whole_cell(shape, &grid->axis[0]);

  if (shape->element->dimension == 3) add_segment(&grid->axis[1], shape, shape->length, 1, false);

  Axis *height = &grid->axis[shape->element->dimension - 1];
  if (shape->substrate_thickness > 0) {
    height->start = -shape->substrate_thickness;
    add_segment(height, shape, shape->substrate_thickness, 1, false);
  }
  add_segment(height, shape, shape->thickness, 1 / shape->grading, false);
}

Status mesh_create_interdigitated(Arena *arena, const InterdigitatedShape *shape, Mesh **mesh) {
  Grid grid = {.cell = shape->element};
  divide_interdigitated(shape, &grid);
  TRY(grid_create_nodes(arena, &grid));

  const Block whole = grid_whole(&grid);
  const int up = grid.dimension - 1;
  const int top = whole.upper[up];
  const int underside = grid.axis[up].first[grid.axis[up].segment_count - 1];
  // The first element of A, of the gap, of B, and of what follows. A whole cell has half a gap before them.
  const int *first = grid.axis[0].first + (shape->is_half ? 0 : 1);
  const bool has_substrate = shape->substrate_thickness > 0;
  add_region(&grid, "film", block_between(whole, up, underside, top));
  if (has_substrate) add_region(&grid, "substrate", block_between(whole, up, 0, underside));
  add_upright_sides(&grid);
  add_plane(&grid, "A", block_between(whole, 0, first[0], first[1]), up, top);
  add_plane(&grid, "B", block_between(whole, 0, first[2], first[3]), up, top);
  add_plane(&grid, "top", whole, up, top);
  add_plane(&grid, "bottom", whole, up, underside);
  if (has_substrate) add_plane(&grid, "base", whole, up, 0);
  *mesh = grid_finish(&grid);
  return 0;
}
