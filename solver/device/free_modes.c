// A free mode of a solid is a combination Σ a_k m_k(x) of the six rigid motions that violates no constraint: it
// vanishes in each supported component, and is the same at periodic images. With one row of a matrix C per constraint,
// these a are the null space of the 6 × 6 matrix CᵀC. It is found from the eigenvalues, and made orthonormal over the
// body's nodes by Gram and Schmidt.
//
// The offset of another field is the same with translations alone, one for each component.
#include "solver/device/free_modes.h"

#include "physics/symmetric_eigen.h"
#include "solver/model/regions.h"
#include "support/parallel.h"
#include "support/sets.h"

#include <string.h>

enum { TRANSLATION_X, TRANSLATION_Y, TRANSLATION_Z, ROTATION_X, ROTATION_Y, ROTATION_Z, MOTION_COUNT };

// An eigenvalue of CᵀC below this share of its trace is a zero with rounding errors, for which this leaves some hundred
// units of roundoff.
static const double NULL_EIGENVALUE = 1e-13;

// A later node is a better pin only if the mode is larger there by this share, so that rounding does not choose among
// equal ones.
static const double PIVOT_MARGIN = 1e-9;

// A rotation about another point than the centre has a large translation in it. So a mode is called a rotation as soon
// as one has this share of the largest translation.
static const double LEAST_ROTATION = 1e-6;

// Component i of a rigid motion at x. A rotation is about the frame's centre, and is 1 at the distance of its radius.
static double rigid_motion(const FreeMode *frame, int motion, const double x[3], int i) {
  if (motion < ROTATION_X) return motion == i ? 1 : 0;
  const int axis = motion - ROTATION_X;
  if (axis == i) return 0;
  const int other = 3 - axis - i; // the third axis
  const double sign = (axis + 1) % 3 == other ? 1 : -1;
  return sign * (x[other] - frame->centre[other]) / frame->radius;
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

// `restraint` gets CᵀC, and `overlap` the products of the motions with each other over the body's nodes.
static void measure_motions(const Mesh *whole, const NodeFacts *nodes, const FreeMode *frame, SmallMatrix restraint,
                            SmallMatrix overlap) {
  for (int n = 0; n < whole->node_count; n++) {
    if (nodes[n].body[DISPLACEMENT] != frame->body) continue;
    for (int i = 0; i < whole->dimension; i++) {
      double here[MOTION_COUNT];
      for (int k = 0; k < MOTION_COUNT; k++) here[k] = rigid_motion(frame, k, whole->coordinates[n], i);
      add_outer_product(overlap, here);
      if (node_is_supported(&nodes[n], i)) add_outer_product(restraint, here);
      if (whole->partner[n] == n) continue;
      double jump[MOTION_COUNT];
      for (int k = 0; k < MOTION_COUNT; k++)
        jump[k] = here[k] - rigid_motion(frame, k, whole->coordinates[whole->partner[n]], i);
      add_outer_product(restraint, jump);
    }
  }
}

// Restrains the motions that leave the plane of a 2D model, and those that stretch the hoops of an axisymmetric one.
static void restrain_by_geometry(const Mesh *whole, SmallMatrix overlap, SmallMatrix restraint) {
  if (whole->dimension == 2)
    for (int k = TRANSLATION_Z; k <= ROTATION_Y; k++) restraint[k][k] = 1;
  if (whole->turning_radius > 0) {
    restraint[TRANSLATION_X][TRANSLATION_X] += 1 + overlap[TRANSLATION_X][TRANSLATION_X];
    restraint[ROTATION_Z][ROTATION_Z] += 1 + overlap[ROTATION_Z][ROTATION_Z];
  }
}

// The product of two modes over the nodes of their body.
static double mode_product(SmallMatrix overlap, const FreeMode *a, const FreeMode *b) {
  double sum = 0;
  for (int k = 0; k < MOTION_COUNT; k++)
    for (int l = 0; l < MOTION_COUNT; l++) sum += a->amplitude[k] * overlap[k][l] * b->amplitude[l];
  return sum;
}

static void subtract_mode(FreeMode *mode, double factor, const FreeMode *other) {
  for (int k = 0; k < MOTION_COUNT; k++) mode->amplitude[k] -= factor * other->amplitude[k];
}

static void orthonormalize(SmallMatrix overlap, const FreeMode *earlier, int count, FreeMode *mode) {
  for (int m = 0; m < count; m++) subtract_mode(mode, mode_product(overlap, mode, &earlier[m]), &earlier[m]);
  const double norm = sqrt(mode_product(overlap, mode, mode));
  subtract_mode(mode, 1 - 1 / norm, mode);
}

typedef struct {
  int node, axis;
  double value;
} Pivot;

// Where a mode is largest, among the nodes that do not hang: a pin on one of those would open a crack.
static Pivot find_pivot(const Mesh *whole, const NodeFacts *nodes, const bool *hangs, const FreeMode *mode) {
  Pivot pivot = {0};
  for (int n = 0; n < whole->node_count; n++) {
    if (nodes[n].body[DISPLACEMENT] != mode->body || hangs[whole->partner[n]]) continue;
    for (int i = 0; i < whole->dimension; i++) {
      const double value = mode_value(mode, whole->coordinates[n], i);
      if (fabs(value) > fabs(pivot.value) * (1 + PIVOT_MARGIN)) pivot = (Pivot){n, i, value};
    }
  }
  return pivot;
}

// Gaussian elimination, which overwrites the modes: each pin stops one mode and leaves the later ones free.
static void pin_modes(const Mesh *whole, FreeMode *modes, int count, NodeFacts *nodes) {
  Arena *scratch = arena_create();
  bool *hangs = NEW(scratch, bool, whole->node_count);
  for (int k = 0; k < whole->hanging_count; k++) hangs[whole->hanging[k].node] = true;
  for (int m = 0; m < count; m++) {
    const Pivot pivot = find_pivot(whole, nodes, hangs, &modes[m]);
    NodeFacts *pin = &nodes[whole->partner[pivot.node]];
    pin->held |= 1U << pivot.axis;
    pin->pinned |= 1U << pivot.axis;
    for (int later = m + 1; later < count; later++) {
      const double at_pin = mode_value(&modes[later], whole->coordinates[pivot.node], pivot.axis);
      subtract_mode(&modes[later], at_pin / pivot.value, &modes[m]);
    }
  }
  arena_destroy(scratch);
}

static void find_rigid_modes(Discretization *discretization, const Mesh *whole, int body, NodeFacts *nodes) {
  FreeMode frame = {.field = DISPLACEMENT, .body = body, .radius = mesh_diameter(whole)};
  for (int i = 0; i < 3; i++) frame.centre[i] = (whole->lower[i] + whole->upper[i]) / 2;
  SmallMatrix restraint = {{0}};
  SmallMatrix overlap = {{0}};
  measure_motions(whole, nodes, &frame, restraint, overlap);
  restrain_by_geometry(whole, overlap, restraint);

  double trace = 1; // so that it is not 0 for a body without any constraint
  for (int k = 0; k < MOTION_COUNT; k++) trace += restraint[k][k];
  SmallMatrix vectors;
  symmetric_eigen(MOTION_COUNT, restraint, vectors);

  FreeMode modes[MOTION_COUNT];
  int count = 0;
  for (int k = 0; k < MOTION_COUNT; k++) {
    if (restraint[k][k] > NULL_EIGENVALUE * trace) continue;
    FreeMode *mode = &modes[count];
    *mode = frame;
    memcpy(mode->amplitude, vectors[k], sizeof mode->amplitude);
    orthonormalize(overlap, modes, count, mode);
    APPEND(discretization->arena, discretization->free_modes, discretization->free_mode_count, *mode);
    count++;
  }
  pin_modes(whole, modes, count, nodes);
}

// With electrodes, whether a body floats depends on the stage, which then holds one of them.
static bool has_electrode(const Mesh *whole, const NodeFacts *nodes, int body) {
  for (int n = 0; n < whole->node_count; n++)
    if (nodes[n].body[POTENTIAL] == body && nodes[n].touching != NONE) return true;
  return false;
}

// One mode per component, each pinned at the body's first node, and so on all of a metal that this node leads.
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
    FreeMode mode = {.field = field, .body = body, .radius = 1};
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

// The product of a mode with a nodal array, and a bound on it in which nothing cancels.
enum { PRODUCT, MAGNITUDE, PROJECTION_SUMS };

// Values are the same on all ranks that have a node, so they count at its owner only. Shares of loads all count.
static Status project(const Discretization *discretization, const FreeMode *mode, const double *array, bool owned_only,
                      double sums[PROJECTION_SUMS]) {
  const Layout *layout = &discretization->problem->layout;
  const MeshPart *part = discretization->part;
  sums[PRODUCT] = 0;
  sums[MAGNITUDE] = 0;
  for (int n = 0; n < part->mesh->node_count; n++) {
    if (discretization->nodes[n].body[mode->field] != mode->body || (owned_only && !part->owns_node[n])) continue;
    const double *entries = array + node_slot(discretization, n, layout->first[mode->field]);
    double size_of_entries = 0;
    double size_of_mode = 0;
    for (int i = 0; i < layout->width[mode->field]; i++) {
      const double value = mode_value(mode, part->mesh->coordinates[n], i);
      sums[PRODUCT] += value * entries[i];
      size_of_entries += fabs(entries[i]);
      size_of_mode += fabs(value);
    }
    sums[MAGNITUDE] += size_of_entries * size_of_mode;
  }
  return parallel_reduce(discretization->comm, MPI_SUM, sums, PROJECTION_SUMS);
}

void free_mode_add(const Discretization *discretization, const FreeMode *mode, double factor, double *values) {
  const Layout *layout = &discretization->problem->layout;
  const Mesh *mesh = discretization->part->mesh;
  for (int n = 0; n < mesh->node_count; n++) {
    if (discretization->nodes[n].body[mode->field] != mode->body) continue;
    double *entries = values + node_slot(discretization, n, layout->first[mode->field]);
    for (int i = 0; i < layout->width[mode->field]; i++)
      entries[i] += factor * mode_value(mode, mesh->coordinates[n], i);
  }
}

Status free_modes_remove(const Discretization *discretization, double *values) {
  for (int m = 0; m < discretization->free_mode_count; m++) {
    const FreeMode *mode = &discretization->free_modes[m];
    double sums[PROJECTION_SUMS];
    TRY(project(discretization, mode, values, true, sums));
    free_mode_add(discretization, mode, -sums[PRODUCT], values);
  }
  return 0;
}

Status free_modes_check(const Discretization *discretization, const double *loads, const FreeMode **unbalanced) {
  *unbalanced = NULL;
  for (int m = 0; m < discretization->free_mode_count; m++) {
    const FreeMode *mode = &discretization->free_modes[m];
    double sums[PROJECTION_SUMS];
    TRY(project(discretization, mode, loads, false, sums));
    if (fabs(sums[PRODUCT]) > discretization->balance_tolerance * sums[MAGNITUDE]) {
      *unbalanced = mode;
      break;
    }
  }
  return 0;
}

Status free_modes_neutralize(const Discretization *discretization, double *loads) {
  for (int m = 0; m < discretization->free_mode_count; m++) {
    const FreeMode *mode = &discretization->free_modes[m];
    if (mode->field != POTENTIAL) continue;
    double sums[PROJECTION_SUMS];
    TRY(project(discretization, mode, loads, false, sums));
    if (sums[MAGNITUDE] == 0) continue;
    for (int n = 0; n < discretization->part->mesh->node_count; n++) {
      double *charge = &loads[node_slot(discretization, n, discretization->problem->layout.potential)];
      if (discretization->nodes[n].body[POTENTIAL] == mode->body)
        *charge -= sums[PRODUCT] / sums[MAGNITUDE] * fabs(*charge);
    }
  }
  return 0;
}

static int leading_motion(const FreeMode *mode) {
  int leading = TRANSLATION_X;
  for (int k = TRANSLATION_Y; k < MOTION_COUNT; k++) {
    const bool rotation_against_translation = k >= ROTATION_X && leading < ROTATION_X;
    const double share_needed = rotation_against_translation ? LEAST_ROTATION : 1;
    if (fabs(mode->amplitude[k]) > share_needed * fabs(mode->amplitude[leading])) leading = k;
  }
  return leading;
}

const char *free_mode_description(Arena *arena, const FreeMode *mode) {
  if (mode->field == POTENTIAL) return "the potential of a body without electrodes";
  if (field_row(mode->field)->free_modes == FREE_OFFSET)
    return arena_format(arena, "an offset of the %s", field_row(mode->field)->name);
  const int motion = leading_motion(mode);
  if (motion < ROTATION_X) return arena_format(arena, "a translation along %s", axis_name(motion));
  return arena_format(arena, "a rotation about %s", axis_name(motion - ROTATION_X));
}
