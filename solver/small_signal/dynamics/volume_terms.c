// Assembles the parts of A(p) that are integrals over the cells. Each "effect" is one rate law times one form:
//
//   effect            g(p)           in a solid                          in a fluid, negated
//   ELASTICITY        1              ε:c:ε + 2 ∇φ·e:ε − ∇φ·εˢ·∇φ         |∇ψ|²/ρ
//   MASS              p²             ρ u·u                               ψ²/K
//   VISCOSITY         p              β ε:c:ε + α ρ u·u
//   FLUID_VISCOSITY   p                                                  β |∇ψ|²/ρ + α ψ²/K
//   HYSTERESIS        i              η ε:c:ε + tan δ ∇φ·εˢ·∇φ
//   CONDUCTION        1/p            −σ |∇φ|²
//   RELAXATION        pτ/(1 + pτ)    ∇φ·εˢ·∇φ, which leaves εˢ/(1 + pτ)
//   STRETCH           several                                            what an absorber adds
//
// α and β are Rayleigh's coefficients, η is the loss factor and K the bulk modulus. physics/linear_law.h has the forms
// at a point.
//
// A ferroelectric is linearised about its background. Its ELASTICITY is the tangent of the phase field's functional
// without the rate term, with the capacitance of the contacts. Its VISCOSITY has the drag on P, and its CONDUCTION is
// the differential conductivity of its leakage and its contacts.
#include "solver/small_signal/dynamics/volume_terms.h"

#include "solver/algebra/sparse_matrix.h"
#include "solver/device/contacts.h"
#include "solver/small_signal/dynamics/laws.h"
#include "support/parallel.h"

// The phase field's tangent has the conductivity only within −(permittivity + time × conductivity). Over this time, in
// s, conduction far outweighs the permittivity, so that their difference has all its digits.
static const double LONG_TIME = 1e30;

// The powers of p that stretching three directions by 1 + σ/p adds to a fluid's equation, beside a lag.
enum { LOWEST_STRETCH_POWER = -2, HIGHEST_STRETCH_POWER = 1 };

typedef enum { ELASTICITY, MASS, VISCOSITY, FLUID_VISCOSITY, HYSTERESIS, CONDUCTION, RELAXATION, STRETCH } Effect;

// One matrix to assemble, and the context of its TangentForm.
typedef struct {
  const System *system;
  Effect effect;
  RateLaw law;
  int only_region;     // or NONE
  const bool *regions; // a mask of those that count, or NULL

  int known_region;    // the last whose constants were needed, or NONE
  LinearMatrix matrix; // and those
  Status status;       // the first failure to find them
} VolumeTerm;

// How much of each form a region has in a term.
typedef struct {
  SolidWeights solid;
  double fluid_slopes, fluid_value; // the factors on |∇ψ|²/ρ and on ψ²/K
} Weights;

static Weights fluid_weights(Effect effect, const RegionSettings *losses) {
  switch (effect) {
  case ELASTICITY: return (Weights){.fluid_slopes = 1};
  case MASS: return (Weights){.fluid_value = 1};
  case FLUID_VISCOSITY:
    return (Weights){.fluid_slopes = losses->stiffness_damping, .fluid_value = losses->mass_damping};
  default: return (Weights){0};
  }
}

static double scaled_density(const Problem *problem, const Region *region) {
  if (!region->has[DISPLACEMENT]) return 0;
  return region->material->linear.density * pow(component_unit(problem, 0), 2) / scale_energy_density(&problem->scales);
}

static SolidWeights solid_weights(Effect effect, const Problem *problem, const Region *region) {
  const RegionSettings *losses = &region->material->settings;
  const bool deforms = region->has[DISPLACEMENT];
  switch (effect) {
  case ELASTICITY:
    if (material_is_fluid(region->material)) return (SolidWeights){0};
    return (SolidWeights){.elastic = 1, .coupling = 1, .dielectric = 1};
  case MASS: return (SolidWeights){.inertia = scaled_density(problem, region)};
  case VISCOSITY:
    return (SolidWeights){.elastic = deforms ? losses->stiffness_damping : 0,
                          .inertia = losses->mass_damping * scaled_density(problem, region)};
  case HYSTERESIS:
    return (SolidWeights){.elastic = deforms ? losses->loss_factor : 0, .dielectric = -losses->dielectric_loss};
  case CONDUCTION: return (SolidWeights){.conduction = -region->law.constant[STRENGTH + OHMIC][0]};
  case RELAXATION: return (SolidWeights){.dielectric = -1};
  default: return (SolidWeights){0};
  }
}

static Weights weights_of(const VolumeTerm *term, int r) {
  const Problem *problem = term->system->problem;
  const Region *region = &problem->regions[r];
  Weights weights = {0};
  if (term->only_region != NONE && term->only_region != r) return weights;
  if (term->regions && !term->regions[r]) return weights;
  if (term->effect == STRETCH) return (Weights){.fluid_slopes = 1, .fluid_value = 1};
  if (material_is_fluid(region->material)) weights = fluid_weights(term->effect, &region->material->settings);
  weights.solid = solid_weights(term->effect, problem, region);
  return weights;
}

// The mask of those in whose rows the term may have entries.
static unsigned components_of(const VolumeTerm *term, int r) {
  const Problem *problem = term->system->problem;
  const Layout *layout = &problem->layout;
  const Region *region = &problem->regions[r];
  const Weights weights = weights_of(term, r);
  const SolidWeights *solid = &weights.solid;
  const bool conducts = term->effect == CONDUCTION && (region->law.conduction.laws || problem->input->contacts.place);
  unsigned mask = 0;
  if (solid->elastic != 0 || solid->inertia != 0) mask |= layout_components(layout, DISPLACEMENT);
  if (solid->dielectric != 0 || conducts) mask |= 1U << layout->potential;
  if (weights.fluid_slopes != 0 || weights.fluid_value != 0) mask |= layout_components(layout, SOUND);
  if (solid->coupling != 0 || term->effect == VISCOSITY) mask |= layout_components(layout, POLARIZATION);
  return mask & region->components;
}

static void add_drag(const Layout *layout, const Point *point, PointTangent *tangent) {
  if (!point->law->has[POLARIZATION]) return;
  for (int c = layout->polarization; c < layout->polarization + layout->polar_count; c++)
    tangent_add(tangent, jet_value(c), jet_value(c), point->constant[INVERSE_MOBILITY]);
}

// The point's conditions have LONG_TIME as their time of leakage.
static void add_leakage(const Layout *layout, const Point *point, const Jet *jet, PointTangent *tangent) {
  const int phi = layout->potential;
  phase_field_tangent(point, jet, 1U << phi, 0, tangent);
  if (!point->law->has[POTENTIAL]) return;
  for (int i = 0; i < layout->dimension; i++) {
    const int row = jet_slope(phi, i);
    tangent_add(tangent, row, row, point->constant[PERMITTIVITY]);
    for (int column = 0; column < JET_SIZE; column++)
      if (tangent->used[row] >> column & 1) tangent->entry[row][column] /= LONG_TIME;
  }
}

static void add_ferroelectric(const VolumeTerm *term, const Batch *batch, int q, const Jet *jet,
                              PointTangent *tangent) {
  const System *system = term->system;
  const Problem *problem = system->problem;
  StepConditions conditions = system->background.conditions[batch->region];
  conditions.inverse_step = 0;
  conditions.leakage_time = term->effect == CONDUCTION ? LONG_TIME : 0;
  const Point point = {&problem->regions[batch->region].law, &conditions,
                       constants_at(system->discretization, batch, q)};
  if (term->effect == ELASTICITY) phase_field_tangent(&point, jet, ~0U, 0, tangent);
  if (term->effect == VISCOSITY) add_drag(&problem->layout, &point, tangent);
  if (term->effect == CONDUCTION) add_leakage(&problem->layout, &point, jet, tangent);
}

static void add_fluid(const VolumeTerm *term, int r, const Weights *weights, const double x[3], int lane,
                      PointTangent *tangent) {
  const Problem *problem = term->system->problem;
  const Region *region = &problem->regions[r];
  const LinearMedium *fluid = &region->material->linear;
  const double unit = pow(problem->scales.sound, 2) / scale_energy_density(&problem->scales);
  const double mobility = weights->fluid_slopes * unit / fluid->density / pow(problem->scales.length, 2);
  const double compressibility = weights->fluid_value * unit / fluid->bulk_modulus;
  FluidForm form = {.slopes = {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}, .value = 1};
  if (term->effect == STRETCH) {
    const Stretch stretch = law_stretch(problem, &region->absorber, x);
    form = stretch_form(&stretch, &term->law);
  }
  fluid_tangent(&problem->layout, &form, mobility, compressibility, lane, tangent);
}

static void add_solid(VolumeTerm *term, int r, const Weights *weights, const double x[3], int lane,
                      PointTangent *tangent) {
  const Problem *problem = term->system->problem;
  if ((law_varies(problem, r) || term->known_region != r) && !term->status) {
    term->known_region = r;
    term->status = law_matrix(problem, r, x, &term->matrix);
  }
  solid_tangent(&problem->layout, &term->matrix, &weights->solid, law_hoop(problem, x), lane, tangent);
}

// Gives all cells of a batch the form of the first. The drag on P is there for each cell already, and may vary.
static void copy_first_lane(const Layout *layout, PointTangent *tangent) {
  for (int row = 0; row < JET_SIZE; row++)
    for (JetMask used = tangent->used[row]; used; used &= used - 1) {
      Lanes *entry = &tangent->entry[row][jet_first_place(used)];
      if (layout_field(layout, row / JET_WIDTH) != POLARIZATION) *entry = lanes_fill((*entry)[0]);
    }
}

static void point_tangent(void *context, const Batch *batch, int q, const Jet *jet, unsigned components,
                          PointTangent *tangent) {
  VolumeTerm *term = context;
  const Problem *problem = term->system->problem;
  const Mesh *mesh = term->system->discretization->part->mesh;
  const int r = batch->region;
  if (!(components & components_of(term, r))) return;
  if (problem->input->ferroelectric) {
    add_ferroelectric(term, batch, q, jet, tangent);
    if (term->effect == ELASTICITY || term->effect == CONDUCTION) return;
  }
  const Weights weights = weights_of(term, r);
  const bool needs_position = law_varies(problem, r) || problem->geometry == AXISYMMETRIC || term->effect == STRETCH;
  const int lanes = needs_position ? batch->cell_count : 1;
  for (int lane = 0; lane < lanes; lane++) {
    const ElementMap map = needs_position ? mesh_map(mesh, &mesh->cells[batch->cell[lane]], q) : (ElementMap){0};
    if (material_is_fluid(problem->regions[r].material))
      add_fluid(term, r, &weights, map.position, lane, tangent);
    else
      add_solid(term, r, &weights, map.position, lane, tangent);
  }
  if (!needs_position) copy_first_lane(&problem->layout, tangent);
}

// A contact's capacitance is part of the whole device's ELASTICITY, and its differential conductance of CONDUCTION.
static double link_stiffness(void *context, const SurfaceLink *link, double gap) {
  const VolumeTerm *term = context;
  const Problem *problem = term->system->problem;
  StepConditions conditions = *term->system->background.conditions;
  conditions.leakage_time = 0;
  const double capacitance = contact_stiffness(problem, &conditions, link, gap);
  if (term->effect == ELASTICITY && !term->regions) return capacitance;
  if (term->effect != CONDUCTION) return 0;
  conditions.leakage_time = LONG_TIME;
  return (contact_stiffness(problem, &conditions, link, gap) - capacitance) / LONG_TIME;
}

static TangentForm form_of(VolumeTerm *term) {
  const System *system = term->system;
  const double *values = system->background.values ? system->background.values : system->zeros;
  unsigned components = 0;
  for (int r = 0; r < system->problem->region_count; r++) components |= components_of(term, r);
  return (TangentForm){point_tangent, term, values, components, link_stiffness};
}

TangentForm volume_stiffness_form(Arena *arena, const System *system, const bool *regions) {
  VolumeTerm *term = NEW(arena, VolumeTerm, 1);
  *term = (VolumeTerm){
      .system = system, .effect = ELASTICITY, .only_region = NONE, .regions = regions, .known_region = NONE};
  return form_of(term);
}

static Status assemble(Arena *scratch, const System *system, const TangentForm *form, Mat *matrix) {
  const VolumeTerm *term = form->context;
  Unknowns rows = *system->unknowns;
  rows.components = form->components;
  CellMatrices *cells = cell_matrices_create(scratch, &rows);
  cell_matrices_start(cells, form);
  TRY(sparse_matrix_create(&rows, 1, matrix));
  TRY(MatSetOption(*matrix, MAT_IGNORE_ZERO_ENTRIES, PETSC_TRUE));
  TRY(sparse_matrix_fill(&rows, cells, *matrix));
  return parallel_agree(rows.comm, term->status);
}

Status volume_assemble(const System *system, const TangentForm *form, Mat *matrix) {
  WITH_SCRATCH(assemble(scratch, system, form, matrix));
}

// Over one region, or over all for NONE. An effect that no region has gets no part.
static Status add_term(System *system, Effect effect, RateLaw law, Role role, int region) {
  VolumeTerm term = {.system = system, .effect = effect, .law = law, .only_region = region, .known_region = NONE};
  const TangentForm form = form_of(&term);
  const bool is_loss_of_fluid = effect == FLUID_VISCOSITY || effect == STRETCH;
  Mat matrix = NULL;
  if (!form.components) return 0;
  TRY(volume_assemble(system, &form, &matrix));
  return system_add_matrix(system, system_find_part(system, law, role, is_loss_of_fluid), matrix);
}

// Those whose rate law has a time constant of the region in it.
static Status add_terms_of_region(System *system, int r) {
  const Region *region = &system->problem->regions[r];
  const double relaxation_time = region->material->settings.dielectric_relaxation;
  if (relaxation_time > 0) return add_term(system, RELAXATION, (RateLaw){.lag = relaxation_time}, DAMPING, r);
  if (region->absorber.rate == 0) return 0;
  for (int power = LOWEST_STRETCH_POWER; power <= HIGHEST_STRETCH_POWER; power++)
    TRY(add_term(system, STRETCH, (RateLaw){.power = power}, RADIATION, r));
  return add_term(system, STRETCH, (RateLaw){.lag = 1 / region->absorber.rate}, RADIATION, r);
}

Status volume_terms_add(System *system) {
  const Problem *problem = system->problem;
  if (problem->traits->homogenizes) return 0;
  TRY(add_term(system, ELASTICITY, (RateLaw){.power = 0}, STIFFNESS, NONE));
  TRY(add_term(system, MASS, (RateLaw){.power = 2}, INERTIA, NONE));
  if (problem->traits->is_equilibrium) return 0;
  TRY(add_term(system, VISCOSITY, (RateLaw){.power = 1}, DAMPING, NONE));
  TRY(add_term(system, FLUID_VISCOSITY, (RateLaw){.power = 1}, DAMPING, NONE));
  TRY(add_term(system, HYSTERESIS, (RateLaw){.imaginary = true}, DAMPING, NONE));
  TRY(add_term(system, CONDUCTION, (RateLaw){.power = -1}, LEAKAGE, NONE));
  for (int r = 0; r < problem->region_count; r++) TRY(add_terms_of_region(system, r));
  return 0;
}
