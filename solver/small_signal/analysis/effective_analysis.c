// The constants of the film alone, as a uniform material. It bears a uniform stress, and its skin has the potential of
// a uniform field; periodic sides stay periodic. With these nine loads b, the mean strains and the mean D are bᵀx/V.
#include "solver/small_signal/analysis/effective_analysis.h"

#include "solver/model/conductors.h"
#include "solver/small_signal/analysis/task.h"
#include "solver/small_signal/dynamics/factor.h"
#include "solver/small_signal/dynamics/volume_terms.h"
#include "support/parallel.h"

#include <string.h>

// Keeps the matrix regular. The loads do no work on the motions that only this resists.
static const double SLACK = 1e-10;

typedef struct {
  const Discretization *discretization;
  const bool *regions;
  TangentForm form;
  PointTangent *tangents;
  int load;        // a row of the linear matrix
  bool is_uniform; // for a field: a uniform D in its place, which loads the skin alone
  double sums[5];  // the instant D per field along x, y and z, the volume, and the mass
} Loading;

static void add_fluxes(void *context, const Batch *batch, const Jet *jets, Jet *fluxes) {
  (void)jets;
  Loading *loading = context;
  const Discretization *discretization = loading->discretization;
  const Problem *problem = discretization->problem;
  const int dimension = problem->layout.dimension, phi = problem->layout.potential,
            row = jet_slope(phi, loading->load - VOIGT_SIZE);
  memset(fluxes, 0, (size_t)batch->element->point_count * sizeof *fluxes);
  if (!loading->regions[batch->region]) return;
  if (loading->load >= VOIGT_SIZE)
    assembly_batch_tangents(discretization->space.assembly, &loading->form, batch, loading->tangents);
  for (int q = 0; q < batch->element->point_count; q++) {
    loading->sums[3] += lanes_sum(batch->weight[q]);
    loading->sums[4] += lanes_sum(batch->weight[q]) * problem->regions[batch->region].material->linear.density;
    for (int k = 0; k < dimension * dimension; k++)
      if (voigt_index(k / dimension, k % dimension) == loading->load)
        fluxes[q].at[k / dimension][1 + k % dimension] = lanes_fill(1);
    if (loading->is_uniform) fluxes[q].at[phi][row % JET_WIDTH] = lanes_fill(1);
    for (int column = 0; column < JET_SIZE && loading->load >= VOIGT_SIZE && !loading->is_uniform; column++) {
      if (!(loading->tangents[q].used[row] >> column & 1)) continue;
      fluxes[q].at[column / JET_WIDTH][column % JET_WIDTH] = loading->tangents[q].entry[row][column];
      if (column > jet_value(phi))
        loading->sums[column - jet_slope(phi, 0)] -=
            lanes_sum(batch->weight[q] * loading->tangents[q].entry[row][column]);
    }
  }
}

static Status find_load(const System *system, Loading *loading, int load, bool is_uniform, Vec vector) {
  loading->load = load, loading->is_uniform = is_uniform;
  memset(loading->sums, 0, sizeof loading->sums);
  memset(system->slots, 0, (size_t)system->discretization->space.slot_count * sizeof *system->slots);
  assembly_sweep(system->discretization->space.assembly, &(Sweep){add_fluxes, loading, ~0U, ~0U}, system->zeros,
                 system->slots);
  TRY(parallel_reduce(system->discretization->comm, MPI_SUM, loading->sums, COUNT_OF(loading->sums)));
  return unknowns_restrict(system->unknowns, system->slots, vector);
}

// Frees all rows of the film but the potentials on its skin and on electrodes.
static Status prepare_system(Task *task, Loading *loading, Vec spare) {
  System *system = task->system;
  const Problem *problem = task->problem;
  Mat matrix = NULL;
  double *free = NULL;
  const double *marks = NULL;
  TRY(volume_assemble(system, &loading->form, &matrix));
  TRY(system_add_matrix(system, &system->parts[STIFFNESS], matrix));
  system->parts[STIFFNESS].rank = 0;
  TRY(VecSet(system->free, 1));
  for (int k = -1; k < problem->layout.dimension + problem->electrode_count; k++) {
    TRY(k < 0                           ? MatGetDiagonal(matrix, spare)
        : k < problem->layout.dimension ? find_load(system, loading, VOIGT_SIZE + k, true, spare)
                                        : VecCopy(system->ports[k - problem->layout.dimension], spare));
    TRY(VecGetArray(system->free, &free));
    TRY(VecGetArrayRead(spare, &marks));
    for (int row = 0; row < system->unknowns->owned; row++)
      if (k < 0 ? marks[row] == 0 : fabs(marks[row]) > (k < problem->layout.dimension ? 1e-9 : 0)) free[row] = 0;
    TRY(VecRestoreArrayRead(spare, &marks));
    TRY(VecRestoreArray(system->free, &free));
  }
  TRY(VecSet(spare, -SLACK));
  TRY(VecAXPY(spare, 2 * SLACK, system->mechanical));
  return MatDiagonalSet(matrix, spare, ADD_VALUES);
}

static unsigned rows_of(const Problem *problem, const bool *regions) {
  unsigned rows = 0;
  for (int r = 0; r < problem->region_count; r++)
    if (regions[r])
      rows |= (problem->regions[r].has[DISPLACEMENT] ? STRAIN_ROWS : 0) |
              (problem->regions[r].has[POTENTIAL] ? FIELD_ROWS : 0);
  return rows & (problem->layout.dimension == 2 ? 0xe3 : ~0U); // xx, yy, xy and the fields along x and y
}

static Status find_datasheet(Task *task, const bool *regions, LinearMatrix *sheet, double *density) {
  System *system = task->system;
  const Scales *scales = &task->problem->scales;
  const unsigned rows = rows_of(task->problem, regions);
  Loading loading = {task->discretization, regions, volume_stiffness_form(task->arena, system, regions),
                     NEW(task->arena, PointTangent, MAX_POINTS)};
  Vec loads[LINEAR_SIZE], x = NULL;
  Factor *factor = NULL;
  double *weights = NEW(task->arena, double, system->part_count), products[LINEAR_SIZE];
  weights[STIFFNESS] = 1, loading.form.components = system->unknowns->components;
  TRY(system_create_vector(task->arena, system, &x));
  TRY(prepare_system(task, &loading, x));
  TRY(factor_create(task->arena, system, weights, NULL, &factor));
  for (int a = 0; a < LINEAR_SIZE; a++) {
    TRY(system_create_vector(task->arena, system, &loads[a]));
    if (!(rows >> a & 1)) continue;
    TRY(find_load(system, &loading, a, false, loads[a]));
    TRY(VecCopy(loads[a], x));
    TRY(factor_solve(factor, x, NULL));
    TRY(VecMDot(x, a + 1, loads, products));
    for (int b = 0; b <= a; b++)
      sheet->m[a][b] = sheet->m[b][a] = (products[b] + (b < VOIGT_SIZE ? 0 : loading.sums[b - VOIGT_SIZE])) /
                                        loading.sums[3] * scale_energy_density(scales) /
                                        (a < VOIGT_SIZE ? scale_stress(scales) : scales->field) /
                                        (b < VOIGT_SIZE ? scale_stress(scales) : scales->field);
  }
  *density = loading.sums[4] / loading.sums[3];
  return 0;
}

// A plane model gets stand-ins across its plane, and axis 3 is its y.
static Status make_medium(const Problem *problem, unsigned rows, LinearMatrix sheet, LinearMedium *medium) {
  LinearMatrix trial = sheet;
  REQUIRE(linear_exchange(&trial, rows, 1) < 0, SOLVER_FAILED,
          "the effective constants are not positive: the state is not stable once it is free of its supports");
  for (int k = 0; k < LINEAR_SIZE; k++)
    if (!(rows >> k & 1)) sheet.m[k][k] = sheet.m[k < VOIGT_SIZE ? 0 : VOIGT_SIZE][k < VOIGT_SIZE ? 0 : VOIGT_SIZE];
  const LinearMatrix in_mesh = linear_from_datasheet(&sheet);
  const Rotation to_material = rotation_about((double[3]){1, 0, 0}, problem->layout.dimension == 2 ? M_PI / 2 : 0);
  medium->matrix = linear_rotated(&in_mesh, &to_material);
  medium->elastic = rows & STRAIN_ROWS, medium->dielectric = rows & FIELD_ROWS,
  medium->piezoelectric = medium->elastic && medium->dielectric;
  return 0;
}

static void add_results(Task *task, const LinearMedium *medium) {
  static const struct {
    const char *names[7], *unit;
    double size;
  } lines[] = {{{"s11", "s33", "s13", "s55", "s12", "s44", "s66"}, " pm2/N", 1e-12},
               {{"c11", "c33", "c13", "c55", "c12", "c44", "c66"}, " GPa", 1e9},
               {{"d33", "d31", "d15", "d11", "d32", "d24"}, " pC/N", 1e-12},
               {{"e33", "e31", "e15", "e11", "e32", "e24"}, " C/m2", 1},
               {{"free11", "free33", NULL, NULL, "free22"}, "", 1},
               {{"clamped11", "clamped33", NULL, NULL, "clamped22"}, "", 1}};
  const bool has[] = {medium->elastic, medium->piezoelectric, medium->dielectric};
  for (int l = 0; l < COUNT_OF(lines); l++) {
    double value = 0;
    for (int k = 0; k < (task->problem->layout.dimension == 2 ? 4 : 7) && has[l / 2]; k++) {
      if (!lines[l].names[k] || !linear_medium_coefficient(medium, lines[l].names[k], &value)) continue;
      json_object_set_new(task->final, lines[l].names[k], json_finite(value));
      buffer_format(&task->results, "%s%s = %.5g", k ? ", " : "", lines[l].names[k], value / lines[l].size);
    }
    if (has[l / 2]) buffer_format(&task->results, "%s\n", lines[l].unit);
  }
  buffer_format(&task->results, "Axis 3 is up%s. All constants are in material.cfg.\n",
                task->problem->layout.dimension == 2 ? ", and the strain is plane" : "");
}

// Between the permittivities of real composites and that of a metal's stand-in, as a factor on the insulators'.
static const double METALLIC_CONTRAST = 1000;

static void warn_of_metal_paths(const Task *task, const LinearMatrix *sheet) {
  const double most = METALLIC_CONTRAST * VACUUM_PERMITTIVITY * conductors_largest_permittivity(task->input);
  for (int i = 0; i < task->problem->layout.dimension && !task->input->ferroelectric; i++)
    if (sheet->m[VOIGT_SIZE + i][VOIGT_SIZE + i] > most)
      warnings_add(&task->warnings,
                   "a metal shorts a field along %s, so the constants for that field stand for those of a conductor. "
                   "If the metal only reaches the sides, make them periodic.",
                   axis_name(i));
}

static Status work(Task *task, void *context) {
  (void)context;
  const Discretization *discretization = task->discretization;
  const Problem *problem = discretization->problem;
  bool *regions = NEW(task->arena, bool, problem->region_count);
  for (int r = 0; r < problem->region_count; r++)
    regions[r] =
        problem->input->ferroelectric ? problem->regions[r].is_film : !material_is_fluid(problem->regions[r].material);
  LinearMatrix sheet = {{{0}}};
  LinearMedium medium = {0};
  Buffer text = buffer_create(task->arena);
  TRY(review_model(discretization, &task->warnings));
  TRY(find_datasheet(task, regions, &sheet, &medium.density));
  TRY(make_medium(problem, rows_of(problem, regions), sheet, &medium));
  warn_of_metal_paths(task, &sheet);
  add_results(task, &medium);
  buffer_format(&text, "description = \"effective constants\";\nsource = \"Ferrogen " FERROGEN_VERSION "\";\n%s",
                problem->layout.dimension == 2 ? "plane_strain_only = true;\n" : "");
  linear_medium_write(&medium, &text);
  return task_write_text(task, "material.cfg", text.text);
}

// The uniform loads would also act on the faces of a region that lacks a field.
static Status check(const Task *task) {
  const Problem *problem = task->problem;
  REQUIRE_AT(problem->geometry != PLANE_STRESS, problem->input->model.geometry_place,
             "effective constants come from plane strain or 3D");
  for (const Region *region = problem->regions; region < problem->regions + problem->region_count; region++) {
    if (problem->input->ferroelectric || material_is_fluid(region->material)) continue;
    REQUIRE_AT(region->has[POTENTIAL] == problem->has[POTENTIAL], region->material->region,
               "for effective constants, each solid but a metal needs a \"permittivity\"");
    REQUIRE_AT(region->has[DISPLACEMENT] == problem->has[DISPLACEMENT], region->material->region,
               "for effective constants, each region needs elastic constants; give a pore a small modulus");
  }
  return 0;
}

const LinearAnalysis effective_analysis = {.check = check, .work = work};
