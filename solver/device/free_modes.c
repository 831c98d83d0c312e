#include "solver/device/free_modes.h"

#include "physics/symmetric_eigen.h"
#include "solver/model/regions.h"
#include "support/parallel.h"

#include <string.h>

enum { MOTION_COUNT = 6 };

// Component i of rigid motion k: three translations, then three rotations about the centre.
static double rigid_motion(const FreeMode *frame, int k, const double x[3], int i) {
  if (k < 3) return k == i;
  const int axis = k - 3, other = 3 - axis - i;
  if (axis == i) return 0;
  return ((axis + 1) % 3 == other ? 1 : -1) * (x[other] - frame->centre[other]) / frame->radius;
}

static double mode_value(const FreeMode *mode, const double x[3], int i) {
  double sum = 0;
  for (int k = 0; k < MOTION_COUNT; k++) sum += mode->amplitude[k] * rigid_motion(mode, k, x, i);
  return sum;
}

static void add_outer_product(SmallMatrix sum, const double row[MOTION_COUNT]) {
  for (int k = 0; k < MOTION_COUNT; k++)
    for (int l = 0; l < MOTION_COUNT; l++) sum[k][l] += row[k] * row[l];
}

// `restraint` is the Gram matrix of what the rigid motions violate, `overlap` that of the motions themselves.
static void measure_motions(const Mesh *whole, const NodeFacts *nodes, const FreeMode *frame, SmallMatrix restraint,
                            SmallMatrix overlap) {
  for (int n = 0; n < whole->node_count; n++)
    for (int i = 0; i < whole->dimension && nodes[n].body[DISPLACEMENT] == frame->body; i++) {
      double here[MOTION_COUNT], jump[MOTION_COUNT];
      for (int k = 0; k < MOTION_COUNT; k++) here[k] = rigid_motion(frame, k, whole->coordinates[n], i);
      add_outer_product(overlap, here);
      if (nodes[n].supported >> i & 1) add_outer_product(restraint, here);
      if (whole->partner[n] == n) continue;
      for (int k = 0; k < MOTION_COUNT; k++)
        jump[k] = here[k] - rigid_motion(frame, k, whole->coordinates[whole->partner[n]], i);
      add_outer_product(restraint, jump);
    }
  for (int k = 2; k < 5 && whole->dimension == 2; k++) restraint[k][k] = 1; // they leave the plane
  if (whole->turning_radius > 0)
    restraint[0][0] += 1 + overlap[0][0], restraint[5][5] += 1 + overlap[5][5]; // they stretch the hoops
}

static double product_in(SmallMatrix overlap, const FreeMode *a, const FreeMode *b) {
  double sum = 0;
  for (int k = 0; k < MOTION_COUNT; k++)
    for (int l = 0; l < MOTION_COUNT; l++) sum += a->amplitude[k] * overlap[k][l] * b->amplitude[l];
  return sum;
}

static void subtract_mode(FreeMode *mode, double factor, const FreeMode *other) {
  for (int k = 0; k < MOTION_COUNT; k++) mode->amplitude[k] -= factor * other->amplitude[k];
}

// Gaussian elimination with the largest entry as pivot: each pin stops one mode and leaves the later ones free.
static void pin_modes(const Mesh *whole, FreeMode *modes, int count, NodeFacts *nodes) {
  for (int m = 0; m < count; m++) {
    int node = 0, component = 0;
    double pivot = 0;
    for (int n = 0; n < whole->node_count; n++)
      for (int i = 0; i < whole->dimension && nodes[n].body[DISPLACEMENT] == modes[m].body; i++) {
        const double value = mode_value(&modes[m], whole->coordinates[n], i);
        if (fabs(value) > fabs(pivot) * (1 + 1e-9)) node = n, component = i, pivot = value;
      }
    nodes[whole->partner[node]].held |= 1U << component;
    nodes[whole->partner[node]].pinned |= 1U << component;
    for (int later = m + 1; later < count; later++)
      subtract_mode(&modes[later], mode_value(&modes[later], whole->coordinates[node], component) / pivot, &modes[m]);
  }
}

static void find_rigid_modes(Discretization *discretization, const Mesh *whole, int body, NodeFacts *nodes) {
  FreeMode frame = {DISPLACEMENT, body, .radius = mesh_diameter(whole)}, modes[MOTION_COUNT];
  for (int i = 0; i < 3; i++) frame.centre[i] = (whole->lower[i] + whole->upper[i]) / 2;
  SmallMatrix restraint = {{0}}, overlap = {{0}}, vectors;
  measure_motions(whole, nodes, &frame, restraint, overlap);
  double trace = 1;
  for (int k = 0; k < MOTION_COUNT; k++) trace += restraint[k][k];
  symmetric_eigen(MOTION_COUNT, restraint, vectors);
  int count = 0;
  for (int k = 0; k < MOTION_COUNT; k++) {
    if (restraint[k][k] > 1e-13 * trace) continue;
    FreeMode *mode = &modes[count];
    *mode = frame;
    memcpy(mode->amplitude, vectors[k], sizeof mode->amplitude);
    for (int m = 0; m < count; m++) subtract_mode(mode, product_in(overlap, mode, &modes[m]), &modes[m]);
    subtract_mode(mode, 1 - 1 / sqrt(product_in(overlap, mode, mode)), mode);
    APPEND(discretization->arena, discretization->free_modes, discretization->free_mode_count, modes[count++]);
  }
  pin_modes(whole, modes, count, nodes);
}

// With electrodes, whether a body floats depends on the stage, which then holds one of them.
static bool has_electrode(const Mesh *whole, const NodeFacts *nodes, int body) {
  for (int n = 0; n < whole->node_count; n++)
    if (nodes[n].body[POTENTIAL] == body && nodes[n].touching != NONE) return true;
  return false;
}

// One mode per component, each pinned at the body's first node.
static void find_offsets(Discretization *discretization, const Mesh *whole, Field field, int body, NodeFacts *nodes) {
  const Layout *layout = &discretization->problem->layout;
  if (field == POTENTIAL && has_electrode(whole, nodes, body)) return;
  double count = 0;
  for (int n = 0; n < whole->node_count; n++) {
    if (nodes[n].body[field] == body) count++;
    const bool shares_pin = field == POTENTIAL && nodes[n].conductor == body;
    if (n == body || shares_pin) nodes[n].held |= layout_components(layout, field);
  }
  for (int k = 0; k < layout->width[field]; k++) {
    FreeMode mode = {field, body, .radius = 1};
    mode.amplitude[k] = 1 / sqrt(count);
    APPEND(discretization->arena, discretization->free_modes, discretization->free_mode_count, mode);
  }
}

void bodies_find(Arena *scratch, const Problem *problem, const Mesh *whole, NodeFacts *nodes) {
  for (Field field = 0; field < MAX_FIELDS; field++) {
    if (field_row(field)->free_modes == NO_FREE_MODES || field == POTENTIAL) continue;
    int *parents = regions_connect(scratch, problem, whole, field);
    const unsigned components = layout_components(&problem->layout, field);
    for (int n = 0; n < whole->node_count; n++)
      nodes[n].body[field] = nodes[whole->partner[n]].components & components ? set_find(parents, n) : NONE;
  }
}

void free_modes_find(Discretization *discretization, const Mesh *whole, NodeFacts *nodes) {
  const Field end = field_count();
  for (int n = 0; n < whole->node_count; n++)
    for (Field field = 0; field < end; field++) {
      const FreeModeKind kind = field_row(field)->free_modes;
      if (kind == NO_FREE_MODES || nodes[n].body[field] != n) continue; // a body goes by its first node
      if (kind == RIGID_MOTIONS)
        find_rigid_modes(discretization, whole, n, nodes);
      else
        find_offsets(discretization, whole, field, n, nodes);
    }
}

// sums[0] is the product of the mode with a nodal array, sums[1] that of the absolute values.
static Status project(const Discretization *discretization, const FreeMode *mode, const double *array, bool owned_only,
                      double sums[2]) {
  const Problem *problem = discretization->problem;
  const MeshPart *part = discretization->part;
  sums[0] = sums[1] = 0;
  for (int n = 0; n < part->mesh->node_count; n++) {
    if (discretization->nodes[n].body[mode->field] != mode->body || (owned_only && !part->owns_node[n])) continue;
    const double *entries = array + node_slot(discretization, n, problem->layout.first[mode->field]);
    double size = 0, length = 0;
    for (int i = 0; i < problem->layout.width[mode->field]; i++) {
      const double value = mode_value(mode, part->mesh->coordinates[n], i);
      sums[0] += value * entries[i];
      size += fabs(entries[i]), length += fabs(value);
    }
    sums[1] += size * length;
  }
  return parallel_reduce(discretization->comm, MPI_SUM, sums, 2);
}

void free_mode_add(const Discretization *discretization, const FreeMode *mode, double factor, double *values) {
  const Problem *problem = discretization->problem;
  const Mesh *mesh = discretization->part->mesh;
  for (int n = 0; n < mesh->node_count; n++)
    for (int i = 0; i < problem->layout.width[mode->field] && discretization->nodes[n].body[mode->field] == mode->body;
         i++)
      values[node_slot(discretization, n, problem->layout.first[mode->field] + i)] +=
          factor * mode_value(mode, mesh->coordinates[n], i);
}

Status free_modes_remove(const Discretization *discretization, double *values) {
  for (const FreeMode *mode = discretization->free_modes;
       mode < discretization->free_modes + discretization->free_mode_count; mode++) {
    double sums[2];
    TRY(project(discretization, mode, values, true, sums));
    free_mode_add(discretization, mode, -sums[0], values);
  }
  return 0;
}

Status free_modes_check(const Discretization *discretization, const double *loads, const FreeMode **unbalanced) {
  *unbalanced = NULL;
  for (const FreeMode *mode = discretization->free_modes;
       mode < discretization->free_modes + discretization->free_mode_count && !*unbalanced; mode++) {
    double sums[2];
    TRY(project(discretization, mode, loads, false, sums));
    if (fabs(sums[0]) > 1e-6 * sums[1]) *unbalanced = mode;
  }
  return 0;
}

const char *free_mode_description(Arena *arena, const FreeMode *mode) {
  if (mode->field == POTENTIAL) return "the potential of a body without electrodes";
  if (field_row(mode->field)->free_modes == FREE_OFFSET)
    return arena_format(arena, "an offset of the %s", field_row(mode->field)->name);
  int largest = 0;
  for (int k = 1; k < MOTION_COUNT; k++)
    if (fabs(mode->amplitude[k]) > (k < 3 || largest >= 3 ? 1 : 1e-6) * fabs(mode->amplitude[largest])) largest = k;
  return arena_format(arena, largest < 3 ? "a translation along %s" : "a rotation about %s", axis_name(largest % 3));
}
