// Finds the response of a body to uniform loads. There are up to nine: six stresses on its surface, and three fields,
// whose potential −E·x is imposed on its skin. Periodic sides stay periodic.
//
// The solution x is what is added to that potential, so it has none on the skin. The load b of a field is then the
// residual that the uniform field leaves. By symmetry the same vectors read the means: with the volume V,
//
//   datasheet[a][b] = (b_aᵀ x_b + ∫ D dV) / V
//
// The integral is that of the uniform field before the body responds. It counts only between two fields.
#include "solver/small_signal/analysis/homogenization.h"

#include "solver/small_signal/dynamics/factor.h"
#include "solver/small_signal/dynamics/volume_terms.h"
#include "support/parallel.h"

#include <string.h>

// On the diagonal, in scaled units, to keep the matrix regular. The loads do no work on the motions that only this
// resists.
static const double SLACK = 1e-10;

// A uniform D loads the skin alone. Scaled loads below this are the rounding errors inside.
static const double LEAST_SKIN_LOAD = 1e-9;

enum { PLANE_ROWS = 0xe3 }; // xx, yy, xy, and the fields along x and y

typedef enum { UNIFORM_STRESS, UNIFORM_FIELD, UNIFORM_FLUX } LoadKind; // the last is a uniform D

// The integrals over the body that come with a load. The first three are the D of a uniform field along x, y and z.
enum { VOLUME = 3, MASS, INTEGRAL_COUNT };

typedef struct {
  System *system;
  const bool *regions;
  TangentForm form;       // the stiffness of those regions
  PointTangent *tangents; // room for those of a batch
  LoadKind kind;
  int component; // of a stress, in Voigt's order; else the axis
  double integrals[INTEGRAL_COUNT];
} Loading;

static void put_stress(int dimension, int component, Jet *flux) {
  for (int i = 0; i < dimension; i++)
    for (int j = 0; j < dimension; j++)
      if (voigt_index(i, j) == component) flux->at[i][1 + j] = lanes_fill(1);
}

// The fluxes under a uniform ∇φ are one row of the tangent.
static void put_field(Loading *loading, int phi, const PointTangent *tangent, Lanes weight, Jet *flux) {
  const int row = jet_slope(phi, loading->component);
  for (int column = 0; column < JET_SIZE; column++) {
    if (!(tangent->used[row] >> column & 1)) continue;
    flux->at[column / JET_WIDTH][column % JET_WIDTH] = tangent->entry[row][column];
    if (column > jet_value(phi))
      loading->integrals[column - jet_slope(phi, 0)] -= lanes_sum(weight * tangent->entry[row][column]);
  }
}

static void put_fluxes(void *context, const Batch *batch, const Jet *jets, Jet *fluxes) {
  (void)jets;
  Loading *loading = context;
  const System *system = loading->system;
  const Layout *layout = &system->problem->layout;
  const double density = system->problem->regions[batch->region].material->linear.density;
  memset(fluxes, 0, (size_t)batch->element->point_count * sizeof *fluxes);
  if (!loading->regions[batch->region]) return;
  if (loading->kind == UNIFORM_FIELD)
    assembly_batch_tangents(system->discretization->space.assembly, &loading->form, batch, loading->tangents);
  for (int q = 0; q < batch->element->point_count; q++) {
    loading->integrals[VOLUME] += lanes_sum(batch->weight[q]);
    loading->integrals[MASS] += lanes_sum(batch->weight[q]) * density;
    switch (loading->kind) {
    case UNIFORM_STRESS: put_stress(layout->dimension, loading->component, &fluxes[q]); break;
    case UNIFORM_FIELD:
      put_field(loading, layout->potential, &loading->tangents[q], batch->weight[q], &fluxes[q]);
      break;
    case UNIFORM_FLUX: fluxes[q].at[layout->potential][1 + loading->component] = lanes_fill(1); break;
    }
  }
}

// Sets the loading's integrals too.
static Status assemble_load(Loading *loading, LoadKind kind, int component, Vec load) {
  const System *system = loading->system;
  const Discretization *discretization = system->discretization;
  const Sweep sweep = {.visit = put_fluxes, .context = loading, .read = ~0U, .written = ~0U};
  loading->kind = kind;
  loading->component = component;
  memset(loading->integrals, 0, sizeof loading->integrals);
  memset(system->slots, 0, (size_t)discretization->space.slot_count * sizeof *system->slots);
  assembly_sweep(discretization->space.assembly, &sweep, system->zeros, system->slots);
  TRY(parallel_reduce(discretization->comm, MPI_SUM, loading->integrals, INTEGRAL_COUNT));
  return unknowns_restrict(system->unknowns, system->slots, load);
}

static bool is_zero(double mark) { return mark == 0; }
static bool is_not_zero(double mark) { return fabs(mark) > 0; }
static bool is_on_skin(double load) { return fabs(load) > LEAST_SKIN_LOAD; }

static Status hold_rows(System *system, Vec marks, bool (*is_held)(double mark)) {
  double *is_free = NULL;
  const double *values = NULL;
  TRY(VecGetArray(system->free, &is_free));
  TRY(VecGetArrayRead(marks, &values));
  for (int row = 0; row < system->unknowns->owned; row++)
    if (is_held(values[row])) is_free[row] = 0;
  TRY(VecRestoreArrayRead(marks, &values));
  return VecRestoreArray(system->free, &is_free);
}

// Gives the system the stiffness of the chosen regions. All their rows become free but the potentials on their skin and
// on electrodes.
static Status isolate_regions(Loading *loading, Vec spare) {
  System *system = loading->system;
  const Problem *problem = system->problem;
  Mat matrix = NULL;
  TRY(volume_assemble(system, &loading->form, &matrix));
  TRY(system_add_matrix(system, &system->parts[STIFFNESS], matrix));
  system->parts[STIFFNESS].rank = 0;

  TRY(VecSet(system->free, 1));
  TRY(MatGetDiagonal(matrix, spare));
  TRY(hold_rows(system, spare, is_zero)); // those of other regions
  for (int axis = 0; axis < problem->layout.dimension; axis++) {
    TRY(assemble_load(loading, UNIFORM_FLUX, axis, spare));
    TRY(hold_rows(system, spare, is_on_skin));
  }
  for (int e = 0; e < problem->electrode_count; e++) TRY(hold_rows(system, system->ports[e], is_not_zero));

  // The slack has the sign of the diagonal: positive for a displacement, and negative for a potential.
  TRY(VecSet(spare, -SLACK));
  TRY(VecAXPY(spare, 2 * SLACK, system->mechanical));
  return MatDiagonalSet(matrix, spare, ADD_VALUES);
}

static unsigned rows_of(const Problem *problem, const bool *regions) {
  unsigned rows = 0;
  for (int r = 0; r < problem->region_count; r++) {
    if (regions[r] && problem->regions[r].has[DISPLACEMENT]) rows |= STRAIN_ROWS;
    if (regions[r] && problem->regions[r].has[POTENTIAL]) rows |= FIELD_ROWS;
  }
  return problem->layout.dimension == 2 ? rows & PLANE_ROWS : rows;
}

static bool is_stress(int row) { return row < VOIGT_SIZE; }

static double unit_of_load(const Scales *scales, int row) {
  return is_stress(row) ? scale_stress(scales) : scales->field;
}

// Solves for the load of row `a`, and fills that row and its column up to the diagonal.
static Status find_row(Loading *loading, Factor *factor, int a, Vec *loads, Vec x, LinearMatrix *datasheet) {
  const Scales *scales = &loading->system->problem->scales;
  double products[LINEAR_SIZE];
  TRY(is_stress(a) ? assemble_load(loading, UNIFORM_STRESS, a, loads[a])
                   : assemble_load(loading, UNIFORM_FIELD, a - VOIGT_SIZE, loads[a]));
  TRY(VecCopy(loads[a], x));
  TRY(factor_solve(factor, x, NULL));
  TRY(VecMDot(x, a + 1, loads, products));
  for (int b = 0; b <= a; b++) {
    const double unrelaxed = is_stress(b) ? 0 : loading->integrals[b - VOIGT_SIZE];
    const double scaled = (products[b] + unrelaxed) / loading->integrals[VOLUME];
    datasheet->m[a][b] = scaled * scale_energy_density(scales) / unit_of_load(scales, a) / unit_of_load(scales, b);
    datasheet->m[b][a] = datasheet->m[a][b];
  }
  return 0;
}

Status homogenize(Arena *arena, System *system, const bool *regions, MeanConstants *mean) {
  Loading loading = {.system = system,
                     .regions = regions,
                     .form = volume_stiffness_form(arena, system, regions),
                     .tangents = NEW(arena, PointTangent, MAX_POINTS)};
  double *weights = NEW(arena, double, system->part_count);
  Vec loads[LINEAR_SIZE];
  Vec x = NULL;
  Factor *factor = NULL;
  *mean = (MeanConstants){.rows = rows_of(system->problem, regions)};
  loading.form.components = system->unknowns->components;
  weights[STIFFNESS] = 1;
  TRY(system_create_vector(arena, system, &x));
  TRY(isolate_regions(&loading, x));
  TRY(factor_create(arena, system, weights, NULL, &factor));
  for (int a = 0; a < LINEAR_SIZE; a++) {
    TRY(system_create_vector(arena, system, &loads[a]));
    if (mean->rows >> a & 1) TRY(find_row(&loading, factor, a, loads, x, &mean->datasheet));
  }
  mean->density = loading.integrals[MASS] / loading.integrals[VOLUME];
  return 0;
}
