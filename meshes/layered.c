// The faces of all boxes, extended through the whole, divide each axis into segments and the space into blocks. So a
// block lies wholly in or out of each box, and it belongs to the last box that holds it. Each segment gets equal
// elements, as small as the finest box over it asks for. The blocks are filled from one grid, so all cells fit
// together.
//
// A round shape is meshed flat, in its radius r and angle θ, and then bent: r cos θ takes the place of r, and r sin θ
// that of θ. The nodes on the axis, and those at the two ends of a whole turn, become one.
#include "meshes/layered.h"

#include "meshes/repair.h"

#include <math.h>
#include <string.h>

// Faces of boxes that are nearer than this share of the whole's size are one edge, since sums of thicknesses round.
static const double same_edge = 1e-9;

static const double whole_turn_slack = 1e-6; // in radians: 2π to seven digits is a whole turn
static const double rounded_zero = 1e-14;    // a smaller sine or cosine is the rounding of a multiple of π/2

enum { NO_AXIS = -1, NO_BOX = -1 };

typedef struct {
  const LayeredShape *shape;
  Grid grid;
  double edges[3][MAX_SEGMENTS + 1]; // of the segments along each axis
  int segments[3];
  int *owners; // per block, numbered along the first axis first: its box, or NO_BOX
} Builder;

// Returns where the segment that begins at `start` ends, and gives the largest size of its elements.
static double find_segment_end(const LayeredShape *shape, int i, double start, double slack, double *element_size) {
  double end = INFINITY;
  *element_size = INFINITY;
  for (const MeshBox *box = shape->boxes; box < shape->boxes + shape->box_count; box++) {
    if (box->upper[i] <= start + slack) continue;
    if (box->lower[i] > start + slack) {
      end = fmin(end, box->lower[i]);
    } else {
      end = fmin(end, box->upper[i]);
      *element_size = fmin(*element_size, box->element_size[i]);
    }
  }
  return end;
}

static Status divide_axis(Builder *builder, int i) {
  const LayeredShape *shape = builder->shape;
  double first = INFINITY;
  double last = -INFINITY;
  for (const MeshBox *box = shape->boxes; box < shape->boxes + shape->box_count; box++) {
    first = fmin(first, box->lower[i]);
    last = fmax(last, box->upper[i]);
  }
  const double slack = same_edge * (last - first);
  double *edges = builder->edges[i];
  edges[0] = first;
  builder->grid.axis[i].start = first;
  int s = 0;
  for (; edges[s] < last - slack; s++) {
    REQUIRE(s < MAX_SEGMENTS, BAD_INPUT, "the layers and parts have more than %d edges along one axis", MAX_SEGMENTS);
    double element_size = 0;
    edges[s + 1] = fmin(last, find_segment_end(shape, i, edges[s], slack, &element_size));
    const double length = edges[s + 1] - edges[s];
    axis_add(&builder->grid.axis[i], length, count_pieces(length, element_size), 1, false);
  }
  builder->segments[i] = s;
  return 0;
}

// By how much a block's number rises with one segment along an axis.
static int block_stride(const Builder *builder, int axis) {
  int stride = 1;
  for (int i = 0; i < axis; i++) stride *= builder->segments[i];
  return stride;
}

static int segment_of(const Builder *builder, int block, int axis) {
  return block / block_stride(builder, axis) % builder->segments[axis];
}

static bool box_holds(const Builder *builder, const MeshBox *box, int block) {
  for (int i = 0; i < builder->grid.dimension; i++) {
    const double *edges = builder->edges[i] + segment_of(builder, block, i);
    const double middle = (edges[0] + edges[1]) / 2;
    if (!(middle > box->lower[i] && middle < box->upper[i])) return false;
  }
  return true;
}

// A block in a hole has none.
static int find_owner(const Builder *builder, int block) {
  for (int b = builder->shape->box_count - 1; b >= 0; b--) {
    const MeshBox *box = &builder->shape->boxes[b];
    if (box_holds(builder, box, block)) return box->region ? b : NO_BOX;
  }
  return NO_BOX;
}

static Block bricks_of(const Builder *builder, int block) {
  Block bricks = {{0}, {1, 1, 1}};
  for (int i = 0; i < builder->grid.dimension; i++) {
    const int *first = builder->grid.axis[i].first + segment_of(builder, block, i);
    bricks = block_between(bricks, i, first[0], first[1]);
  }
  return bricks;
}

static int axis_of_angle(const Builder *builder) {
  if (builder->shape->layering == NESTED) return 0;
  if (builder->shape->layering == REVOLVED && builder->grid.dimension == 3) return 1;
  return NO_AXIS;
}

static int axis_of_radius(const Builder *builder) {
  if (builder->shape->layering == NESTED) return 1;
  return builder->shape->layering == REVOLVED ? 0 : NO_AXIS;
}

static bool is_whole_turn(const Builder *builder) {
  const int i = axis_of_angle(builder);
  return i != NO_AXIS && builder->edges[i][builder->segments[i]] - builder->edges[i][0] > 2 * M_PI - whole_turn_slack;
}

// One side of a block.
typedef struct {
  int block, axis;
  int end; // 0 for the lower side, 1 for the upper
} Face;

// Its number among the edges of its axis.
static int edge_of(const Builder *builder, Face face) { return segment_of(builder, face.block, face.axis) + face.end; }

// NULL for a face that is none in the round shape: on its axis, or across a whole turn.
static const char *side_name(const Builder *builder, Face face) {
  static const char *const radial[2] = {"inner", "outer"};
  static const char *const angular[2] = {"start", "end"};
  const double position = builder->edges[face.axis][edge_of(builder, face)];
  if (face.axis == axis_of_angle(builder)) return is_whole_turn(builder) ? NULL : angular[face.end];
  if (face.axis == axis_of_radius(builder)) return position > 0 ? radial[face.end] : NULL;
  return box_side_name(builder->grid.dimension, face.axis, face.end);
}

static bool is_outermost(const Builder *builder, Face face) {
  const int edge = edge_of(builder, face);
  return edge == 0 || edge == builder->segments[face.axis];
}

// Whether it lies on the box's own face, and not inside the box.
static bool is_face_of_box(const Builder *builder, const MeshBox *box, Face face) {
  const double *edges = builder->edges[face.axis] + segment_of(builder, face.block, face.axis);
  const double position = face.end ? box->upper[face.axis] : box->lower[face.axis];
  return fabs(edges[face.end] - position) <= (edges[1] - edges[0]) / 2;
}

// The name that a face between layers already has from the whole or from the box below it, or NULL.
static const char *earlier_name(const Builder *builder, Face face) {
  if (is_outermost(builder, face)) return side_name(builder, face);
  if (face.end) return NULL;
  const int below = builder->owners[face.block - block_stride(builder, face.axis)];
  return below == NO_BOX ? NULL : builder->shape->boxes[below].faces[1];
}

static void add_to_boundary(Builder *builder, Face face, const char *name) {
  Grid *grid = &builder->grid;
  int boundary = mesh_find_boundary(grid->mesh, name);
  if (boundary < 0) boundary = mesh_add_boundary(grid->mesh, name, 0);
  const int position = grid->axis[face.axis].first[edge_of(builder, face)];
  grid_add_facets(grid, bricks_of(builder, face.block), face.axis, position, boundary);
}

// A face may be in three boundaries: a side of the whole, a side of its region, and one that its box names.
static void add_face(Builder *builder, const MeshBox *box, Face face) {
  const char *side = side_name(builder, face);
  if (!side) return;
  if (is_outermost(builder, face)) add_to_boundary(builder, face, side);

  if (!is_face_of_box(builder, box, face)) return;
  const char *own = arena_format(builder->grid.mesh->arena, "%s_%s", box->region, side);
  add_to_boundary(builder, face, own);

  const char *given = box->faces[face.end];
  if (face.axis != builder->grid.dimension - 1 || !given || !strcmp(given, own)) return;
  const char *earlier = earlier_name(builder, face);
  if (!earlier || strcmp(earlier, given) != 0) add_to_boundary(builder, face, given); // no facet twice
}

static void add_block(Builder *builder, const MeshBox *box, int block) {
  Mesh *mesh = builder->grid.mesh;
  int region = mesh_find_region(mesh, box->region);
  if (region < 0) region = mesh_add_region(mesh, box->region, 0);
  grid_add_cells(&builder->grid, bricks_of(builder, block), region);
  for (int axis = 0; axis < mesh->dimension; axis++)
    for (int end = 0; end < 2; end++) add_face(builder, box, (Face){block, axis, end});
}

static void renumber(Cell *cells, int count, const int *number) {
  for (Cell *cell = cells; cell < cells + count; cell++)
    for (int a = 0; a < cell->element->node_count; a++) cell->nodes[a] = number[cell->nodes[a]];
}

// Where nodes fall together, the cells and facets get the one at the first angle.
static void bend(Arena *scratch, Builder *builder) {
  Mesh *mesh = builder->grid.mesh;
  const int around = axis_of_angle(builder);
  const int outwards = axis_of_radius(builder);
  const int stride = builder->grid.node_stride[around];
  const int last = builder->grid.cell->order * grid_whole(&builder->grid).upper[around];
  int *number = NEW(scratch, int, mesh->node_count);
  for (int n = 0; n < mesh->node_count; n++) {
    double *x = mesh->coordinates[n];
    const double angle = x[around];
    const double radius = x[outwards];
    const int index = n / stride % (last + 1);
    const bool meets_first = radius == 0 || (index == last && is_whole_turn(builder));
    number[n] = meets_first ? n - index * stride : n;
    x[outwards] = fabs(cos(angle)) < rounded_zero ? 0 : radius * cos(angle);
    x[around] = fabs(sin(angle)) < rounded_zero ? 0 : radius * sin(angle);
  }
  renumber(mesh->cells, mesh->cell_count, number);
  for (int b = 0; b < mesh->boundary_count; b++)
    renumber(mesh->boundaries[b].facets, mesh->boundaries[b].facet_count, number);
}

static Status build(Arena *scratch, Arena *arena, const LayeredShape *shape, Mesh **result) {
  Builder *builder = NEW(scratch, Builder, 1);
  builder->shape = shape;
  builder->grid.cell = shape->element;
  int blocks = 1;
  for (int i = 0; i < shape->element->dimension; i++) {
    TRY(divide_axis(builder, i));
    blocks *= builder->segments[i];
  }
  TRY(grid_create_nodes(arena, &builder->grid));
  Mesh *mesh = builder->grid.mesh;
  *result = mesh;

  builder->owners = NEW(scratch, int, blocks);
  for (int block = 0; block < blocks; block++) {
    const int owner = find_owner(builder, block);
    builder->owners[block] = owner;
    if (owner != NO_BOX) add_block(builder, &shape->boxes[owner], block);
  }
  REQUIRE(mesh->cell_count, BAD_INPUT, "the holes leave nothing of the mesh");

  if (axis_of_angle(builder) != NO_AXIS) bend(scratch, builder);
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
