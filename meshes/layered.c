#include "meshes/layered.h"
#include "meshes/repair.h"

#include <math.h>
#include <string.h>

typedef struct {
  const LayeredShape *shape;
  Grid grid;
  double edges[3][MAX_SEGMENTS + 1];
  int segments[3];
  int *owners; // per block between the edges: its box, or -1
} Builder;

static Status divide_axis(Builder *builder, int i) {
  const LayeredShape *shape = builder->shape;
  const MeshBox *const end = shape->boxes + shape->box_count;
  double *edges = builder->edges[i], last = -INFINITY;
  edges[0] = INFINITY;
  for (const MeshBox *box = shape->boxes; box < end; box++)
    edges[0] = fmin(edges[0], box->lower[i]), last = fmax(last, box->upper[i]);
  const double slack = 1e-9 * (last - edges[0]);
  builder->grid.axis[i].start = edges[0];
  for (builder->segments[i] = 0; edges[0] < last - slack; edges++, builder->segments[i]++) {
    double size = INFINITY;
    REQUIRE(builder->segments[i] < MAX_SEGMENTS, BAD_INPUT,
            "the layers and parts have more than %d edges along one axis", MAX_SEGMENTS);
    edges[1] = last;
    for (const MeshBox *box = shape->boxes; box < end; box++) {
      const bool ahead = box->lower[i] > edges[0] + slack;
      if (box->upper[i] <= edges[0] + slack) continue;
      edges[1] = fmin(edges[1], ahead ? box->lower[i] : box->upper[i]);
      if (!ahead) size = fmin(size, box->element_size[i]);
    }
    axis_add(&builder->grid.axis[i], edges[1] - edges[0], count_pieces(edges[1] - edges[0], size), 1, false);
  }
  return 0;
}

static int segment_of(const Builder *builder, int block, int axis) {
  for (int i = 0; i < axis; i++) block /= builder->segments[i];
  return block % builder->segments[axis];
}

static int find_owner(const Builder *builder, int block) {
  for (int b = builder->shape->box_count - 1; b >= 0; b--) {
    const MeshBox *box = &builder->shape->boxes[b];
    bool inside = true;
    for (int i = 0; i < builder->grid.dimension; i++) {
      const double *edges = builder->edges[i] + segment_of(builder, block, i), middle = (edges[0] + edges[1]) / 2;
      inside &= middle > box->lower[i] && middle < box->upper[i];
    }
    if (inside) return box->region ? b : -1;
  }
  return -1;
}

static Block elements_of(const Builder *builder, int block) {
  Block elements = {{0}, {1, 1, 1}};
  for (int i = 0; i < builder->grid.dimension; i++) {
    const int *first = builder->grid.axis[i].first + segment_of(builder, block, i);
    elements = block_between(elements, i, first[0], first[1]);
  }
  return elements;
}

static int axis_of_angle(const Builder *builder) {
  return builder->shape->layering == NESTED                                     ? 0
         : builder->shape->layering == REVOLVED && builder->grid.dimension == 3 ? 1
                                                                                : -1;
}

static int axis_of_radius(const Builder *builder) { return builder->shape->layering == NESTED ? 1 : 0; }

static bool goes_round(const Builder *builder) {
  const int i = axis_of_angle(builder);
  return i >= 0 && builder->edges[i][builder->segments[i]] - builder->edges[i][0] > 2 * M_PI - 1e-6;
}

// NULL for a face that the mapping does away with.
static const char *side_name(const Builder *builder, int axis, int end, double position) {
  static const char *const names[][2] = {
      {"left", "right"}, {"front", "back"}, {"bottom", "top"}, {"inner", "outer"}, {"start", "end"}};
  if (axis == axis_of_angle(builder)) return goes_round(builder) ? NULL : names[4][end];
  if (builder->shape->layering != FLAT && axis == axis_of_radius(builder)) return position > 0 ? names[3][end] : NULL;
  return names[axis == builder->grid.dimension - 1 ? 2 : axis][end];
}

static void add_face(Builder *builder, const char *name, Block face, int axis) {
  Mesh *mesh = builder->grid.mesh;
  const int known = mesh_find_boundary(mesh, name);
  grid_fill(&builder->grid, face, axis, known >= 0 ? known : mesh_add_boundary(mesh, name, 0));
}

static void add_faces(Builder *builder, int block, int axis, int end) {
  const MeshBox *box = &builder->shape->boxes[builder->owners[block]];
  const int segment = segment_of(builder, block, axis), edge = segment + end,
            place = builder->grid.axis[axis].first[edge];
  const double position = builder->edges[axis][edge],
               width = builder->edges[axis][segment + 1] - builder->edges[axis][segment];
  const char *side = side_name(builder, axis, end, position);
  const Block face = block_between(elements_of(builder, block), axis, place, place + 1);
  if (!side) return;
  if (edge == 0 || edge == builder->segments[axis]) add_face(builder, side, face, axis);
  if (fabs(position - (end ? box->upper : box->lower)[axis]) > width / 2) return;
  const char *own = arena_format(builder->grid.mesh->arena, "%s_%s", box->region, side), *given = box->faces[end];
  add_face(builder, own, face, axis);
  if (axis != builder->grid.dimension - 1 || !given || !strcmp(given, own)) return;
  const bool outermost = edge == 0 || edge == builder->segments[axis];
  const int stride = builder->segments[0] * (axis == 2 ? builder->segments[1] : 1),
            below = end || outermost ? -1 : builder->owners[block - stride];
  const char *named = outermost ? side : below >= 0 ? builder->shape->boxes[below].faces[1] : NULL;
  if (!named || strcmp(named, given) != 0) add_face(builder, given, face, axis); // no facet twice
}

static void renumber(Cell *cells, int count, const int *number) {
  for (Cell *cell = cells; cell < cells + count; cell++)
    for (int a = 0; a < cell->element->node_count; a++) cell->nodes[a] = number[cell->nodes[a]];
}

// The nodes on the axis, and those at the two ends of a whole turn, become one.
static void bend(Arena *scratch, Builder *builder) {
  Mesh *mesh = builder->grid.mesh;
  const int around = axis_of_angle(builder), stride = builder->grid.node_stride[around],
            last = builder->grid.cell->order * grid_whole(&builder->grid).upper[around];
  int *number = NEW(scratch, int, mesh->node_count);
  for (int n = 0; n < mesh->node_count; n++) {
    double *x = mesh->coordinates[n];
    const double angle = x[around], radius = x[axis_of_radius(builder)];
    const int index = n / stride % (last + 1);
    number[n] = radius == 0 || (index == last && goes_round(builder)) ? n - index * stride : n;
    x[axis_of_radius(builder)] = fabs(cos(angle)) < 1e-14 ? 0 : radius * cos(angle);
    x[around] = fabs(sin(angle)) < 1e-14 ? 0 : radius * sin(angle);
  }
  renumber(mesh->cells, mesh->cell_count, number);
  for (int b = 0; b < mesh->boundary_count; b++)
    renumber(mesh->boundaries[b].facets, mesh->boundaries[b].facet_count, number);
}

static Status build(Arena *scratch, Arena *arena, const LayeredShape *shape, Mesh **result) {
  Builder *builder = NEW(scratch, Builder, 1);
  builder->shape = shape, builder->grid.cell = shape->element;
  int blocks = 1;
  for (int i = 0; i < shape->element->dimension; i++) {
    TRY(divide_axis(builder, i));
    blocks *= builder->segments[i];
  }
  TRY(grid_create_nodes(arena, &builder->grid));
  Mesh *mesh = *result = builder->grid.mesh;
  builder->owners = NEW(scratch, int, blocks);
  for (int block = 0; block < blocks; block++) {
    if ((builder->owners[block] = find_owner(builder, block)) < 0) continue;
    const char *name = shape->boxes[builder->owners[block]].region;
    const int known = mesh_find_region(mesh, name);
    grid_fill(&builder->grid, elements_of(builder, block), -1, known >= 0 ? known : mesh_add_region(mesh, name, 0));
    for (int side = 0; side < 2 * mesh->dimension; side++) add_faces(builder, block, side / 2, side % 2);
  }
  REQUIRE(mesh->cell_count, BAD_INPUT, "the holes leave nothing of the mesh");
  if (axis_of_angle(builder) >= 0) bend(scratch, builder);
  mesh_drop_unused_nodes(mesh);
  for (int c = 0; c < mesh->cell_count; c++) {
    const char *fault = mesh_orient_cell(mesh, &mesh->cells[c]);
    REQUIRE(!fault, BAD_INPUT, "an element would be %s. Take more elements around, and no simplices at an axis", fault);
  }
  mesh_finish(mesh);
  return 0;
}

Status mesh_create_layered(Arena *arena, const LayeredShape *shape, Mesh **mesh) {
  WITH_SCRATCH(build(scratch, arena, shape, mesh));
}
