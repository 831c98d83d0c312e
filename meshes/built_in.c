#include "meshes/built_in.h"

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
  const double segments[] = {gap / 2, width, gap, width, gap / 2};
  Axis *along = &grid.axis[0], *height = &grid.axis[up];
  for (int s = 0; s < COUNT_OF(segments); s++)
    axis_add(along, segments[s], count_pieces(segments[s], shape->element_size),
             s ? shape->grading : 1 / shape->grading, s > 0 && s < COUNT_OF(segments) - 1);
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
