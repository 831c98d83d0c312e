#include "solver/small_signal/dynamics/volume_terms.h"

#include "solver/algebra/sparse_matrix.h"
#include "solver/device/contacts.h"
#include "solver/small_signal/dynamics/laws.h"
#include "support/parallel.h"

#include <string.h>

typedef enum { ELASTICITY, MASS, VISCOSITY, FLUID_VISCOSITY, HYSTERESIS, CONDUCTION, RELAXATION, STRETCH } Effect;

typedef struct {
  Effect effect;
  RateLaw law;
  Role role;
  int region; // the only one, or NONE
  const bool *regions;
  const System *system;
  int known_region; // whose matrix is at hand
  LinearMatrix matrix;
  Status status;
} Recipe;

// What a region adds: to a solid's form, or as factors on a fluid's 1/ρ and 1/K.
typedef struct {
  SolidWeights solid;
  double slopes, value;
} Amounts;

// A leakage time at which conduction far outweighs the permittivity, so that their difference has all its digits.
static const double LONG_TIME = 1e30;

static Amounts amounts_of(const Recipe *recipe, int r) {
  const Problem *problem = recipe->system->problem;
  const Region *region = &problem->regions[r];
  const RegionSettings *losses = &region->material->settings;
  const double alpha = losses->mass_damping, beta = losses->stiffness_damping,
               fluid = material_is_fluid(region->material), solid = region->has[DISPLACEMENT];
  const double mass = solid * region->material->linear.density * pow(component_unit(problem, 0), 2) /
                      scale_energy_density(&problem->scales);
  if ((recipe->region != NONE && recipe->region != r) || (recipe->regions && !recipe->regions[r])) return (Amounts){0};
  switch (recipe->effect) {
  case ELASTICITY: return (Amounts){{!fluid, !fluid, !fluid}, fluid};
  case MASS: return (Amounts){{.inertia = mass}, .value = fluid};
  case VISCOSITY: return (Amounts){{solid * beta, .inertia = alpha * mass}};
  case FLUID_VISCOSITY: return (Amounts){.slopes = fluid * beta, .value = fluid * alpha};
  case HYSTERESIS: return (Amounts){{solid * losses->loss_factor, 0, -losses->dielectric_loss}};
  case CONDUCTION: return (Amounts){{.conduction = -region->law.constant[STRENGTH + OHMIC][0]}};
  case RELAXATION: return (Amounts){{.dielectric = -1}};
  default: return (Amounts){.slopes = 1, .value = 1};
  }
}

static unsigned components_of(const Recipe *recipe, int r) {
  const Problem *problem = recipe->system->problem;
  const PhaseFieldLaw *law = &problem->regions[r].law;
  const Amounts amounts = amounts_of(recipe, r);
  const SolidWeights *solid = &amounts.solid;
  const bool conducts = recipe->effect == CONDUCTION && (law->conduction.laws || problem->input->contacts.place);
  unsigned mask = solid->elastic != 0 || solid->inertia != 0 ? layout_components(&problem->layout, DISPLACEMENT) : 0;
  if (solid->dielectric != 0 || conducts) mask |= 1U << problem->layout.potential;
  if (amounts.slopes != 0 || amounts.value != 0) mask |= layout_components(&problem->layout, SOUND);
  if (solid->coupling != 0 || recipe->effect == VISCOSITY) mask |= layout_components(&problem->layout, POLARIZATION);
  return mask & problem->regions[r].components;
}

static void add_ferroelectric(const Recipe *recipe, const Batch *batch, int q, const Jet *jet, PointTangent *tangent) {
  const Discretization *discretization = recipe->system->discretization;
  const Problem *problem = discretization->problem;
  StepConditions conditions = recipe->system->background.conditions[batch->region];
  conditions.inverse_step = 0, conditions.leakage_time = recipe->effect == CONDUCTION ? LONG_TIME : 0;
  const Point point = {&problem->regions[batch->region].law, &conditions, constants_at(discretization, batch, q)};
  const int phi = problem->layout.potential;
  if (recipe->effect == ELASTICITY) phase_field_tangent(&point, jet, ~0U, 0, tangent);
  if (recipe->effect == VISCOSITY && point.law->has[POLARIZATION])
    for (int c = problem->layout.polarization; c < problem->layout.polarization + problem->layout.polar_count; c++)
      tangent_add(tangent, jet_value(c), jet_value(c), point.constant[INVERSE_MOBILITY]);
  if (recipe->effect != CONDUCTION) return;
  phase_field_tangent(&point, jet, 1U << phi, 0, tangent);
  for (int row = jet_slope(phi, 0); row < jet_slope(phi, problem->layout.dimension) && point.law->has[POTENTIAL];
       row++) {
    tangent_add(tangent, row, row, point.constant[PERMITTIVITY]);
    for (int column = 0; column < JET_SIZE; column++)
      if (tangent->used[row] >> column & 1) tangent->entry[row][column] /= LONG_TIME;
  }
}

static void add_fluid(const Recipe *recipe, const Region *region, const Amounts *amounts, const double x[3], int lane,
                      PointTangent *tangent) {
  const Problem *problem = recipe->system->problem;
  const double unit = pow(problem->scales.sound, 2) / scale_energy_density(&problem->scales);
  FluidForm form = {{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}, 1};
  if (recipe->effect == STRETCH)
    form = stretch_form((Stretch[]){law_stretch(problem, &region->absorber, x)}, &recipe->law);
  fluid_tangent(&problem->layout, &form,
                amounts->slopes * unit / region->material->linear.density / pow(problem->scales.length, 2),
                amounts->value * unit / region->material->linear.bulk_modulus, lane, tangent);
}

static void point_tangent(void *context, const Batch *batch, int q, const Jet *jet, unsigned components,
                          PointTangent *tangent) {
  Recipe *recipe = context;
  const Discretization *discretization = recipe->system->discretization;
  const Problem *problem = discretization->problem;
  const Mesh *mesh = discretization->part->mesh;
  const Region *region = &problem->regions[batch->region];
  const Amounts amounts = amounts_of(recipe, batch->region);
  if (!(components & components_of(recipe, batch->region))) return;
  if (problem->input->ferroelectric) add_ferroelectric(recipe, batch, q, jet, tangent);
  if (problem->input->ferroelectric && (recipe->effect == ELASTICITY || recipe->effect == CONDUCTION)) return;
  const bool varies = law_varies(problem, batch->region),
             placed = varies || problem->geometry == AXISYMMETRIC || recipe->effect == STRETCH;
  for (int lane = 0; lane < (placed ? batch->cell_count : 1); lane++) {
    const ElementMap map = placed ? mesh_map(mesh, &mesh->cells[batch->cell[lane]], q) : (ElementMap){0};
    if (material_is_fluid(region->material)) {
      add_fluid(recipe, region, &amounts, map.position, lane, tangent);
      continue;
    }
    if ((varies || recipe->known_region != batch->region) && !recipe->status)
      recipe->status = law_matrix(problem, recipe->known_region = batch->region, map.position, &recipe->matrix);
    solid_tangent(&problem->layout, &recipe->matrix, &amounts.solid, law_hoop(problem, map.position), lane, tangent);
  }
  for (int row = 0; row < JET_SIZE && !placed; row++)
    for (JetMask used = tangent->used[row]; used; used &= used - 1) {
      Lanes *entry = &tangent->entry[row][jet_first_place(used)];
      if (layout_field(&problem->layout, row / JET_WIDTH) != POLARIZATION)
        *entry = lanes_fill((*entry)[0]); // all cells alike; only the drag on P may vary
    }
}

static double link_stiffness(void *context, const SurfaceLink *link, double gap) {
  const Recipe *recipe = context;
  StepConditions conditions = *recipe->system->background.conditions;
  conditions.leakage_time = 0;
  const double capacitance = contact_stiffness(recipe->system->problem, &conditions, link, gap);
  if (recipe->effect != CONDUCTION) return recipe->effect == ELASTICITY && !recipe->regions ? capacitance : 0;
  conditions.leakage_time = LONG_TIME;
  return (contact_stiffness(recipe->system->problem, &conditions, link, gap) - capacitance) / LONG_TIME;
}

static TangentForm form_of(Recipe *recipe, const System *system) {
  TangentForm form = {point_tangent, recipe, system->background.values ? system->background.values : system->zeros, 0,
                      link_stiffness};
  recipe->system = system, recipe->known_region = NONE;
  for (int r = 0; r < system->problem->region_count; r++) form.components |= components_of(recipe, r);
  return form;
}

TangentForm volume_stiffness_form(Arena *arena, const System *system, const bool *regions) {
  Recipe *recipe = NEW(arena, Recipe, 1);
  *recipe = (Recipe){ELASTICITY, .region = NONE, .regions = regions};
  return form_of(recipe, system);
}

static Status assemble(Arena *scratch, const System *system, const TangentForm *form, Mat *matrix) {
  Unknowns rows = *system->unknowns;
  rows.components = form->components;
  CellMatrices *cells = cell_matrices_create(scratch, &rows);
  cell_matrices_start(cells, form);
  TRY(sparse_matrix_create(&rows, 1, matrix));
  TRY(MatSetOption(*matrix, MAT_IGNORE_ZERO_ENTRIES, PETSC_TRUE));
  TRY(sparse_matrix_fill(&rows, cells, *matrix));
  return parallel_agree(rows.comm, ((const Recipe *)form->context)->status);
}

Status volume_assemble(const System *system, const TangentForm *form, Mat *matrix) {
  WITH_SCRATCH(assemble(scratch, system, form, matrix));
}

static Status add_term(System *system, Recipe recipe) {
  const TangentForm form = form_of(&recipe, system);
  Mat matrix = NULL;
  if (!form.components) return 0;
  TRY(volume_assemble(system, &form, &matrix));
  return system_add_matrix(
      system,
      system_part(system, recipe.law, recipe.role, recipe.effect == FLUID_VISCOSITY || recipe.effect == STRETCH),
      matrix);
}

static Status add_own_terms(System *system, int r) {
  const Region *region = &system->problem->regions[r];
  const double lag = region->material->settings.dielectric_relaxation;
  if (lag > 0) return add_term(system, (Recipe){RELAXATION, {.lag = lag}, DAMPING, r});
  if (region->absorber.rate == 0) return 0;
  for (int power = -2; power <= 1; power++) TRY(add_term(system, (Recipe){STRETCH, {power}, RADIATION, r}));
  return add_term(system, (Recipe){STRETCH, {.lag = 1 / region->absorber.rate}, RADIATION, r});
}

Status volume_terms_add(System *system) {
  static const Recipe recipes[] = {{ELASTICITY, {0}, STIFFNESS, NONE},     {MASS, {2}, INERTIA, NONE},
                                   {VISCOSITY, {1}, DAMPING, NONE},        {FLUID_VISCOSITY, {1}, DAMPING, NONE},
                                   {HYSTERESIS, {0, true}, DAMPING, NONE}, {CONDUCTION, {-1}, LEAKAGE, NONE}};
  const AnalysisTraits *traits = system->problem->traits;
  const int count = traits->homogenizes ? 0 : traits->is_equilibrium ? 2 : COUNT_OF(recipes);
  for (int k = 0; k < count; k++) TRY(add_term(system, recipes[k]));
  for (int r = 0; r < system->problem->region_count && count > 2; r++) TRY(add_own_terms(system, r));
  return 0;
}
