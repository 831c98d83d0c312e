#include "solver/phase_field/equations.h"

#include "support/parallel.h"

#include <float.h>
#include <string.h>

// What the residuals of one cell's nodes are measured by.
typedef struct {
  double volume, area; // each node's share
  double steepness;    // the inverse of the least distance between its nodes
} NodeShare;

static NodeShare node_share(const Batch *batch, int lane) {
  const Element *element = batch->element;
  double volume = 0;
  double steepness = 0; // the inverse of the cell's least width
  for (int q = 0; q < element->point_count; q++) volume += batch->weight[q][lane];
  for (int k = 0; k < element->dimension * element->dimension; k++)
    steepness = fmax(steepness, fabs(batch->inverse[k][lane]));
  const double share = volume / element->node_count;
  return (NodeShare){share, share * steepness * element->order, steepness * element->order};
}

// The curvatures of the fields' own laws at the first Gauss point of a batch.
static const PointTangent *own_curvatures(const Functional *functional, const Batch *batch, const double *values) {
  const Assembly *assembly = functional->discretization->space.assembly;
  const LawSite site = functional_site(functional, batch);
  PointTangent *tangent = assembly->tangents;
  Jet jets[MAX_POINTS];
  assembly_interpolate(assembly, batch, ~0U, values, jets);
  memset(tangent->used, 0, sizeof tangent->used);
  own_laws_add_tangent(&site, 0, jets, tangent);
  return tangent;
}

// A law with the curvatures a in the value and b in the slopes has the equation a c − b ∇²c = f. A residual over a then
// bounds the error of c, and rounding leaves 1 + b/(a h²) times as much as in c itself. Without a, a residual over b is
// an error of the slope, as for u and φ.
static double own_measure(const PointTangent *curvatures, int component, int lane, NodeShare share,
                          double *rounding_gain) {
  const double of_value = fabs(tangent_get(curvatures, jet_value(component), jet_value(component))[lane]);
  const double of_slope = fabs(tangent_get(curvatures, jet_slope(component, 0), jet_slope(component, 0))[lane]);
  const double gain = of_value > 0 ? 1 + of_slope * share.steepness * share.steepness / of_value : share.steepness;
  *rounding_gain = fmax(*rounding_gain, gain);
  return of_value > 0 ? share.volume * of_value : share.area * of_slope;
}

// What a residual of each field is divided by in one cell, per node. `curvatures` is NULL without own laws.
static void cell_measures(Equations *equations, const Batch *batch, int lane, const PointTangent *curvatures,
                          double measures[MAX_FIELDS]) {
  const Discretization *discretization = equations->functional->discretization;
  const Problem *problem = discretization->problem;
  const Region *region = &problem->regions[batch->region];
  const NodeShare share = node_share(batch, lane);
  measures[DISPLACEMENT] = share.area * fabs(region->law.stiffness);
  measures[POLARIZATION] = share.volume;
  measures[POTENTIAL] = share.area * constants_at(discretization, batch, 0)[PERMITTIVITY][lane];
  if (!curvatures) return;
  for (Field field = 0; field < MAX_FIELDS; field++)
    if (region->has[field] && field_row(field)->law)
      measures[field] =
          own_measure(curvatures, problem->layout.first[field], lane, share, &equations->rounding_gain[field]);
}

// `values` is the state at which the own laws are measured, or NULL to leave them out.
static Status find_weights(Equations *equations, const double *values) {
  const Discretization *discretization = equations->functional->discretization;
  const Assembly *assembly = discretization->space.assembly;
  const Unknowns *unknowns = equations->unknowns;
  double *measure = equations->weight;
  memset(measure, 0, (size_t)unknowns->count * sizeof *measure);
  memset(equations->rounding_gain, 0, sizeof equations->rounding_gain);
  for (const Batch *batch = assembly->batches; batch < assembly->batches + assembly->batch_count; batch++) {
    const bool has_own_laws = values && own_laws_act(discretization, batch);
    const PointTangent *curvatures = has_own_laws ? own_curvatures(equations->functional, batch, values) : NULL;
    for (int lane = 0; lane < batch->cell_count; lane++) {
      double measures[MAX_FIELDS] = {0};
      int list[MAX_CELL_UNKNOWNS];
      cell_measures(equations, batch, lane, curvatures, measures);
      for (int k = unknowns_of_cell(unknowns, batch->cell[lane], list) - 1; k >= 0; k--)
        if (list[k] >= 0) measure[list[k]] += measures[equations->field[list[k]]];
    }
  }
  TRY(unknowns_sum(unknowns, measure, measure));
  for (int k = 0; k < unknowns->owned; k++) equations->weight[k] = 1 / measure[k];
  return parallel_reduce(unknowns->comm, MPI_MAX, equations->rounding_gain, MAX_FIELDS);
}

Status equations_create(Arena *arena, Functional *functional, const Stage *stage, unsigned components,
                        Equations **result) {
  const Discretization *discretization = functional->discretization;
  const SlotSpace *space = &discretization->space;
  Equations *equations = NEW(arena, Equations, 1);
  *equations = (Equations){.functional = functional};
  *result = equations;
  const int *keys = loads_unknown_keys(arena, discretization, stage, components);
  TRY(unknowns_create(arena, space, components, keys, &equations->unknowns));
  const Unknowns *unknowns = equations->unknowns;
  equations->weight = NEW(arena, double, unknowns->count);
  equations->field = NEW(arena, unsigned char, unknowns->count);
  for (int k = 0; k < unknowns->count; k++)
    equations->field[k] = layout_field(&functional->problem->layout, slot_component(space, unknowns->first_slot[k]));
  return find_weights(equations, NULL);
}

Status equations_begin_step(Equations *equations, const State *state, double tolerance, double expected_change) {
  equations->tolerance = tolerance;
  equations->expected_change = expected_change;
  equations->signal = -1;
  // The curvature of an own law changes with Δt.
  return equations->functional->problem->with_own_law ? find_weights(equations, state->values) : 0;
}

Status equations_evaluate(Equations *equations, Vec x, Vec residual, double *energy) {
  equations->evaluations++;
  return functional_evaluate(equations->functional, equations->unknowns, x, residual, energy);
}

enum { FIELDS_PER_PASS = 3 }; // so that u, P and φ take one pass, with their maxima in registers
_Static_assert(MAX_FIELDS % FIELDS_PER_PASS == 0, "the last pass would run over the table's end");

// Sets the largest absolute values of three fields from `first` on. Returns the sum over all fields.
static double pass_over_fields(const Equations *equations, const double *values, const double *weight,
                               unsigned char first, double largest[MAX_FIELDS]) {
  const unsigned char *field = equations->field;
  double of_first = 0;
  double of_second = 0;
  double of_third = 0;
  double sum = 0;
#pragma omp simd reduction(max : of_first, of_second, of_third) reduction(+ : sum)
  for (int k = 0; k < equations->unknowns->owned; k++) {
    const double size = fabs(weight ? values[k] * weight[k] : values[k]);
    const double as_first = field[k] == first ? size : 0;
    const double as_second = field[k] == first + 1 ? size : 0;
    const double as_third = field[k] == first + 2 ? size : 0;
    of_first = as_first > of_first ? as_first : of_first;
    of_second = as_second > of_second ? as_second : of_second;
    of_third = as_third > of_third ? as_third : of_third;
    sum += size;
  }
  largest[first] = of_first;
  largest[first + 1] = of_second;
  largest[first + 2] = of_third;
  return sum;
}

// The largest absolute value of each field, weighted if `weight` is given; infinite if one is not a number.
static Status largest_by_field(const Equations *equations, Vec vector, const double *weight,
                               double largest[MAX_FIELDS]) {
  const int *width = equations->functional->problem->layout.width;
  const double *values = NULL;
  double sum = 0;
  TRY(VecGetArrayRead(vector, &values));
  for (Field field = 0; field < MAX_FIELDS; field++) largest[field] = 0;
  for (int first = 0; first < MAX_FIELDS; first += FIELDS_PER_PASS)
    if (width[first] || width[first + 1] || width[first + 2])
      sum = pass_over_fields(equations, values, weight, (unsigned char)first, largest);
  if (!isfinite(sum))
    for (Field field = 0; field < MAX_FIELDS; field++) largest[field] = INFINITY;
  return VecRestoreArrayRead(vector, &values);
}

static double largest_of_all(const double per_field[MAX_FIELDS]) {
  double largest = 0;
  for (Field field = 0; field < MAX_FIELDS; field++) largest = fmax(largest, per_field[field]);
  return largest;
}

Status equations_largest(const Equations *equations, Vec vector, Field field, double *largest) {
  double all[MAX_FIELDS];
  TRY(largest_by_field(equations, vector, NULL, all));
  *largest = all[field];
  return parallel_reduce(equations->unknowns->comm, MPI_MAX, largest, 1);
}

// The error that rounding alone leaves in each field's equations, given the sizes of the fields.
static void rounding_errors(const Equations *equations, const double size[MAX_FIELDS], double charge, double conduction,
                            double floor[MAX_FIELDS]) {
  const Functional *functional = equations->functional;
  const Problem *problem = functional->problem;
  const double rounding = 200 * DBL_EPSILON;
  double permittivity = INFINITY, stiffness = 0, eigenstrain = 0;
  for (int r = 0; r < problem->region_count; r++) {
    const PhaseFieldLaw *law = &problem->regions[r].law;
    const StepConditions *conditions = &functional->loads.conditions[r];
    if (law->has[POTENTIAL]) permittivity = fmin(permittivity, law->constant[PERMITTIVITY][0]);
    if (law->has[POLARIZATION])
      stiffness = fmax(stiffness, 100 + 20 * law->constant[GRADIENT][0] +
                                      law->constant[INVERSE_MOBILITY][0] * conditions->inverse_step);
    if (problem->regions[r].material->uniaxial)
      stiffness += constant_unit(&problem->scales, PERMITTIVITY) / TRANSVERSE_SUSCEPTIBILITY;
    for (int v = 0; v < VOIGT_SIZE; v++)
      eigenstrain = fmax(eigenstrain, fabs(conditions->eigenstrain[v]) + fabs(conditions->out_of_plane_strain));
  }
  for (Field field = 0; field < MAX_FIELDS; field++)
    floor[field] = rounding * equations->rounding_gain[field] * (1 + size[field]);
  floor[DISPLACEMENT] = rounding * (size[DISPLACEMENT] + eigenstrain + problem->has[POLARIZATION]);
  const double of_field = size[POTENTIAL] + problem->has[POLARIZATION] / permittivity; // which P feels in full
  floor[POLARIZATION] = rounding * (stiffness + of_field + 10 * size[DISPLACEMENT]);
  floor[POTENTIAL] = rounding / 10 * (of_field + (4 * conduction * size[POTENTIAL] + charge) / permittivity);
}

static void add_to_verdict(const FieldRow *row, double error, double limit, double floor, Verdict *verdict) {
  if (row->extremum == MAXIMUM) {
    verdict->maximized_error = fmax(verdict->maximized_error, error);
    verdict->maximized_limit = fmax(verdict->maximized_limit, limit);
    verdict->maximized_floor = fmax(verdict->maximized_floor, floor);
    return;
  }
  verdict->minimized_error = fmax(verdict->minimized_error, error);
  if (row->evolves) verdict->minimized_limit = fmax(verdict->minimized_limit, limit);
}

// The tolerance shrinks with a small load, whose response would otherwise drown in it.
Status equations_judge(Equations *equations, Vec x, Vec residual, Verdict *verdict) {
  const Functional *functional = equations->functional;
  const Discretization *discretization = functional->discretization;
  const Problem *problem = discretization->problem;
  double found[2 * MAX_FIELDS + 2] = {0}, *size = found + MAX_FIELDS, *charge = size + MAX_FIELDS,
                                *response = charge + 1, floor[MAX_FIELDS];
  TRY(largest_by_field(equations, residual, equations->weight, found));
  if (equations->signal < 0) {
    for (int n = 0; n < discretization->part->mesh->node_count; n++)
      if (discretization->nodes[n].electrode == NONE)
        *charge =
            fmax(*charge, fabs(functional->loads.external[node_slot(discretization, n, problem->layout.potential)]));
    for (int e = 0; e < problem->electrode_count; e++)
      *charge = fmax(*charge, fabs(functional->loads.external[electrode_slot(discretization, e)]));
  } else
    *charge = equations->largest_charge;
  if (equations->signal < 0 || largest_of_all(found) > 1e-6) // else the sizes have stayed
    TRY(largest_by_field(equations, x, NULL, equations->sizes));
  for (Field f = 0; f < MAX_FIELDS; f++) size[f] = equations->sizes[f];
  for (int lane = 0; lane < LANES; lane++) *response = fmax(*response, functional->response[lane]);
  for (int e = 0; e < problem->electrode_count; e++)
    size[POTENTIAL] = fmax(size[POTENTIAL], fabs(functional->values[electrode_slot(discretization, e)]));
  TRY(parallel_reduce(discretization->comm, MPI_MAX, found, COUNT_OF(found)));
  equations->largest_charge = *charge;
  if (equations->signal < 0) equations->signal = fmax(equations->expected_change, largest_of_all(found));
  rounding_errors(equations, size, *charge, *response, floor);
  const double limit = equations->tolerance *
                       fmin(1, problem->has[POLARIZATION] ? fmax(1e3 * equations->signal, 1e-3) : equations->signal);
  *verdict = (Verdict){.finite = true, .converged = true, .acceptable = true};
  for (Field f = 0; f < MAX_FIELDS; f++) {
    if (!problem->layout.width[f]) continue;
    const double field_limit = fmax(limit, floor[f]);
    add_to_verdict(field_row(f), found[f], field_limit, floor[f], verdict);
    verdict->finite &= isfinite(found[f]) && isfinite(floor[f]);
    verdict->converged &= verdict->finite && found[f] <= field_limit;
    verdict->acceptable &= verdict->finite && found[f] <= fmax(limit, 30 * floor[f]);
  }
  return 0;
}

Status equations_describe_error(const Equations *equations, Vec residual, char *text, size_t room) {
  const Discretization *discretization = equations->functional->discretization;
  const Problem *problem = discretization->problem;
  const double *values = NULL;
  struct {
    double error;
    int rank;
  } worst = {-1, discretization->part->rank};
  double facts[4] = {0}; // the field and the position
  TRY(VecGetArrayRead(residual, &values));
  for (int k = 0; k < equations->unknowns->owned; k++) {
    const double error = isfinite(values[k]) ? fabs(values[k] * equations->weight[k]) : INFINITY;
    const int node = equations->unknowns->first_slot[k] / problem->layout.count;
    if (error <= worst.error || node >= discretization->part->mesh->node_count) continue;
    worst.error = error;
    facts[0] = equations->field[k];
    for (int i = 0; i < 3; i++) facts[1 + i] = discretization->part->mesh->coordinates[node][i];
  }
  TRY(VecRestoreArrayRead(residual, &values));
  TRY_MPI(MPI_Allreduce(MPI_IN_PLACE, &worst, 1, MPI_DOUBLE_INT, MPI_MAXLOC, discretization->comm));
  TRY_MPI(MPI_Bcast(facts, 4, MPI_DOUBLE, worst.rank, discretization->comm));
  snprintf(text, room, "the %s has the largest residual, %.2g, at (%g, %g, %g) m", field_row((Field)facts[0])->name,
           worst.error, facts[1], facts[2], facts[3]);
  return 0;
}
