// Cuts the reference cells along a lattice of n parts per axis.
//
// A brick is cut into the lattice's cubes. A simplex is the part 1 ≥ a ≥ b ≥ c ≥ 0 of a cube, with the reference
// coordinates (a − b, b − c, c), and its children are the simplices of the walks through the lattice's cubes that lie
// in it (Freudenthal, 1942). With their corners kept in the order of the walk, the descendants of a tetrahedron have
// only three shapes, however often it is cut (Bey, 2000). A prism is a triangle times a line. A pyramid has six
// pyramids and four tetrahedra.
#include "meshes/subdivision.h"

#include "meshes/vector.h"

#include <string.h>

// Reference coordinates and shape functions at the lattice are simple fractions, so anything less is rounding.
static const double ROUNDING = 1e-10;

static void add_child(Subdivision *subdivision, const Element *element, Patch patch) {
  subdivision->children[subdivision->child_count] = (Child){element, patch};
  subdivision->child_count++;
}

// The cube of this number in a lattice of `parts` cubes along each of `dimension` axes.
static void find_cube(int number, int parts, int dimension, int cube[3]) {
  for (int i = 0; i < 3; i++) {
    cube[i] = i < dimension ? number % parts : 0;
    number /= parts;
  }
}

static int count_cubes(int parts, int dimension) {
  int count = 1;
  for (int i = 0; i < dimension; i++) count *= parts;
  return count;
}

static void cut_brick(Subdivision *subdivision, const Element *element) {
  for (int k = 0; k < count_cubes(subdivision->parts, element->dimension); k++) {
    Patch patch = {0};
    find_cube(k, subdivision->parts, element->dimension, patch.origin);
    for (int i = 0; i < element->dimension; i++) patch.axes[i][i] = 1;
    add_child(subdivision, element, patch);
  }
}

// Sets the patch to the simplex of a walk from a cube's first corner. False if that lies outside the reference simplex.
static bool walk_through_cube(const int cube[3], int walk, int dimension, Patch *patch) {
  int at[3] = {cube[0], cube[1], cube[2]};
  for (int corner = 0; corner <= dimension; corner++) {
    if (corner > 0) at[walk_axis(walk, corner - 1)]++;
    const int reference[3] = {at[0] - at[1], at[1] - at[2], at[2]};
    for (int j = 0; j < 3; j++) {
      if (reference[j] < 0) return false;
      if (corner == 0)
        patch->origin[j] = reference[j];
      else
        patch->axes[corner - 1][j] = reference[j] - patch->origin[j];
    }
  }
  return true;
}

// A prism has a layer of the triangle's children for each part of its height.
static void cut_simplex_or_prism(Subdivision *subdivision, const Element *element) {
  const bool is_prism = element->figure == PRISM;
  const int dimension = is_prism ? 2 : element->dimension;
  const int layers = is_prism ? subdivision->parts : 1;
  for (int layer = 0; layer < layers; layer++)
    for (int k = 0; k < count_cubes(subdivision->parts, dimension); k++)
      for (int walk = 0; walk < walk_count(dimension); walk++) {
        int cube[3];
        Patch patch = {0};
        find_cube(k, subdivision->parts, dimension, cube);
        if (!walk_through_cube(cube, walk, dimension, &patch)) continue;
        if (is_prism) {
          patch.origin[2] = layer;
          patch.axes[2][2] = 1;
        }
        add_child(subdivision, element, patch);
      }
}

static void cut_pyramid(Subdivision *subdivision, const Element *element) {
  static const Patch pyramids[] = {
      {{0, 0, 0}, {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}},   // four on the base
      {{1, 0, 0}, {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}},   //
      {{0, 1, 0}, {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}},   //
      {{1, 1, 0}, {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}},   //
      {{0, 0, 1}, {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}},   // one under the apex
      {{1, 1, 1}, {{-1, 0, 0}, {0, -1, 0}, {0, 0, -1}}} // and one that hangs from that
  };
  static const Patch tetrahedra[] = {// from the middle of the base to each side
                                     {{1, 1, 0}, {{0, -1, 0}, {-1, -1, 1}, {0, -1, 1}}},
                                     {{1, 1, 0}, {{-1, 0, 0}, {-1, -1, 1}, {-1, 0, 1}}},
                                     {{1, 1, 0}, {{1, 0, 0}, {0, -1, 1}, {0, 0, 1}}},
                                     {{1, 1, 0}, {{0, 1, 0}, {-1, 0, 1}, {0, 0, 1}}}};
  const Element *tetrahedron = element_of_kind(element->order == 1 ? TETRAHEDRON_4 : TETRAHEDRON_10);
  for (size_t k = 0; k < sizeof pyramids / sizeof *pyramids; k++) add_child(subdivision, element, pyramids[k]);
  for (size_t k = 0; k < sizeof tetrahedra / sizeof *tetrahedra; k++)
    add_child(subdivision, tetrahedron, tetrahedra[k]);
}

static void add_surface_node(Subdivision *subdivision, const Element *parent, const int at[3], bool is_corner) {
  double reference[3];
  for (int j = 0; j < 3; j++) reference[j] = at[j] / (2.0 * subdivision->parts);
  if (element_contains(parent, reference, -ROUNDING)) return;
  for (int k = 0; k < subdivision->surface_count; k++)
    if (!memcmp(subdivision->surface[k].at, at, sizeof subdivision->surface[k].at)) return;

  SurfaceNode *node = &subdivision->surface[subdivision->surface_count];
  subdivision->surface_count++;
  *node = (SurfaceNode){
      .at = {at[0], at[1], at[2]}, .is_corner = is_corner, .own_node = element_node_at(parent, reference)};
  ShapeValues shape;
  element_shape(parent, reference, shape);
  for (int a = 0; a < parent->node_count; a++) {
    if (fabs(shape[0][a]) < ROUNDING) continue;
    node->nodes[node->term_count] = a;
    node->weights[node->term_count] = shape[0][a];
    node->term_count++;
  }
}

static void list_surface_nodes(Subdivision *subdivision, const Element *parent) {
  for (const Child *child = subdivision->children; child < subdivision->children + subdivision->child_count; child++) {
    const Patch twice = {.axes = {{2, 0, 0}, {0, 2, 0}, {0, 0, 2}}};
    const Patch doubled = patch_of_child(&twice, child, 1);
    for (int a = 0; a < child->element->node_count; a++) {
      int at[3];
      patch_place_node(&doubled, child->element, a, at);
      add_surface_node(subdivision, parent, at, a < element_of_corners(child->element)->node_count);
    }
  }
}

static void turn_vector(int vector[3], int turn) {
  const int old[3] = {vector[0], vector[1], vector[2]};
  for (int j = 0; j < 3; j++) vector[(j + turn) % 3] = old[j];
}

// About the line x = y = z, which takes the reference tetrahedron to itself.
static void turn_children(Subdivision *subdivision, int turn) {
  for (Child *child = subdivision->children; child < subdivision->children + subdivision->child_count; child++) {
    turn_vector(child->patch.origin, turn);
    for (int i = 0; i < 3; i++) turn_vector(child->patch.axes[i], turn);
  }
}

const Subdivision *subdivision_of(const Element *element, int parts, int turn) {
  static Subdivision library[ELEMENT_KIND_COUNT][MAX_PARTS - 1][TURN_COUNT];
  Subdivision *subdivision = &library[element->kind][parts - 2][turn];
  if (subdivision->parts) return subdivision;
  subdivision->parts = parts;
  if (element->figure == PYRAMID)
    cut_pyramid(subdivision, element);
  else if (element->is_simplex || element->figure == PRISM)
    cut_simplex_or_prism(subdivision, element);
  else
    cut_brick(subdivision, element);
  turn_children(subdivision, turn);
  list_surface_nodes(subdivision, element);
  return subdivision;
}

Patch patch_of_child(const Patch *parent, const Child *child, int parts) {
  Patch patch;
  Patch linear_part = *parent;
  memset(linear_part.origin, 0, sizeof linear_part.origin);
  patch_apply(parent, child->patch.origin, parts, patch.origin);
  for (int i = 0; i < 3; i++) patch_apply(&linear_part, child->patch.axes[i], parts, patch.axes[i]);
  return patch;
}

// Sets the rows of the inverse, each times the determinant, which it returns. All are whole numbers below 2⁵³, once the
// axes are counted in units of their largest entry.
static double find_adjugate(const Patch *patch, int dimension, double adjugate[3][3]) {
  double unit = 0;
  double axes[3][3];
  for (int j = 0; j < 3; j++) unit = fmax(unit, fabs((double)patch->axes[0][j]));
  for (int i = 0; i < 3; i++)
    for (int j = 0; j < 3; j++) axes[i][j] = patch->axes[i][j] / unit;
  if (dimension == 2) axes[2][2] = 1;
  for (int i = 0; i < 3; i++) vector_cross(axes[(i + 1) % 3], axes[(i + 2) % 3], adjugate[i]);
  return unit * vector_dot(axes[0], adjugate[0]);
}

Patch patch_turned_right(const Patch *patch, int dimension) {
  double adjugate[3][3];
  Patch turned = *patch;
  if (find_adjugate(patch, dimension, adjugate) > 0) return turned;
  memcpy(turned.axes[0], patch->axes[1], sizeof turned.axes[0]);
  memcpy(turned.axes[1], patch->axes[0], sizeof turned.axes[1]);
  return turned;
}

void patch_invert(const Patch *patch, int dimension, const int image[3], double reference[3]) {
  double adjugate[3][3];
  double offset[3];
  const double determinant = find_adjugate(patch, dimension, adjugate);
  for (int j = 0; j < 3; j++) offset[j] = image[j] - patch->origin[j];
  for (int i = 0; i < 3; i++) reference[i] = vector_dot(adjugate[i], offset) / determinant;
}
