#include "solver/phase_field/equations.h"

#include "support/parallel.h"

#include <float.h>

// What a residual of each field is divided by in one cell, per node.
static void cell_measures(const Discretization *discretization, const Batch *batch, int lane,
                          double measures[FIELD_COUNT]) {
  const Problem *problem = discretization->problem;
  const PhaseFieldLaw *law = &problem->regions[batch->region].law;
  double volume = 0, steepness = 0; // the inverse of the cell's least width
  for (int q = 0; q < batch->element->point_count; q++) volume += batch->weight[q][lane];
  for (int k = 0; k < problem->layout.dimension * problem->layout.dimension; k++)
    steepness = fmax(steepness, fabs(batch->inverse[k][lane]));
  const double share = volume / batch->element->node_count, area = share * steepness * batch->element->order;
  measures[DISPLACEMENT] = area * fabs(law->stiffness);
  measures[POLARIZATION] = share;
  measures[POTENTIAL] = area * constants_at(discretization, batch, 0)[PERMITTIVITY][lane];
}

static Status find_weights(Arena *arena, Equations *equations) {
  const Discretization *discretization = equations->functional->discretization;
  const Problem *problem = discretization->problem;
  const Assembly *assembly = discretization->space.assembly;
  const Unknowns *unknowns = equations->unknowns;
  const int node_slots = discretization->part->mesh->node_count * problem->layout.count;
  Field *field = NEW(arena, Field, unknowns->count);
  double *measure = NEW(arena, double, unknowns->count);
  for (int k = 0; k < unknowns->count; k++) {
    const int slot = unknowns->first_slot[k];
    field[k] = slot < node_slots ? layout_field(&problem->layout, slot % problem->layout.count)
               : slot < node_slots + problem->electrode_count ? POTENTIAL
                                                              : DISPLACEMENT;
  }
  for (const Batch *batch = assembly->batches; batch < assembly->batches + assembly->batch_count; batch++)
    for (int lane = 0; lane < batch->cell_count; lane++) {
      double measures[FIELD_COUNT];
      int list[MAX_CELL_UNKNOWNS];
      cell_measures(discretization, batch, lane, measures);
      for (int k = unknowns_of_cell(unknowns, batch->cell[lane], list) - 1; k >= 0; k--)
        if (list[k] >= 0) measure[list[k]] += measures[field[list[k]]];
    }
  equations->weight = NEW(arena, double, unknowns->owned);
  equations->field = NEW(arena, unsigned char, unknowns->owned);
  TRY(unknowns_sum(unknowns, measure, equations->weight));
  for (int k = 0; k < unknowns->owned; k++)
    equations->weight[k] = 1 / equations->weight[k], equations->field[k] = (unsigned char)field[k];
  return 0;
}

Status equations_create(Arena *arena, Functional *functional, const Stage *stage, unsigned components,
                        Equations **result) {
  const Discretization *discretization = functional->discretization;
  Equations *equations = *result = NEW(arena, Equations, 1);
  *equations = (Equations){.functional = functional};
  TRY(unknowns_create(arena, &discretization->space, components,
                      loads_unknown_keys(arena, discretization, stage, components), &equations->unknowns));
  return find_weights(arena, equations);
}

void equations_begin_step(Equations *equations, double tolerance, double expected_change) {
  equations->tolerance = tolerance;
  equations->expected_change = expected_change;
  equations->signal = -1;
}

Status equations_evaluate(Equations *equations, Vec x, Vec residual, double *energy) {
  equations->evaluations++;
  return functional_evaluate(equations->functional, equations->unknowns, x, residual, energy);
}

// The largest absolute value of each field, weighted if `weight` is given; infinite if one is not a number.
static Status largest_by_field(const Equations *equations, Vec vector, const double *weight,
                               double largest[FIELD_COUNT]) {
  const double *values = NULL;
  const unsigned char *field = equations->field;
  double u = 0, p = 0, phi = 0, sum = 0;
  TRY(VecGetArrayRead(vector, &values));
#pragma omp simd reduction(max : u, p, phi) reduction(+ : sum)
  for (int k = 0; k < equations->unknowns->owned; k++) {
    const double size = fabs(weight ? values[k] * weight[k] : values[k]);
    const double as_u = field[k] == DISPLACEMENT ? size : 0, as_p = field[k] == POLARIZATION ? size : 0,
                 as_phi = field[k] == POTENTIAL ? size : 0;
    u = as_u > u ? as_u : u, p = as_p > p ? as_p : p, phi = as_phi > phi ? as_phi : phi;
    sum += size;
  }
  largest[DISPLACEMENT] = u, largest[POLARIZATION] = p, largest[POTENTIAL] = phi;
  for (Field f = 0; f < FIELD_COUNT && !isfinite(sum); f++) largest[f] = INFINITY;
  return VecRestoreArrayRead(vector, &values);
}

Status equations_largest(const Equations *equations, Vec vector, Field field, double *largest) {
  double all[FIELD_COUNT];
  TRY(largest_by_field(equations, vector, NULL, all));
  *largest = all[field];
  return parallel_reduce(equations->unknowns->comm, MPI_MAX, largest, 1);
}

// The error that rounding alone leaves in each field's equations, given the sizes of the fields.
static void rounding_errors(const Equations *equations, const double size[FIELD_COUNT], double charge,
                            double conduction, double floor[FIELD_COUNT]) {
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
  floor[DISPLACEMENT] = rounding * (size[DISPLACEMENT] + eigenstrain + problem->has[POLARIZATION]);
  const double of_field = size[POTENTIAL] + problem->has[POLARIZATION] / permittivity; // which P feels in full
  floor[POLARIZATION] = rounding * (stiffness + of_field + 10 * size[DISPLACEMENT]);
  floor[POTENTIAL] = rounding / 10 * (of_field + (4 * conduction * size[POTENTIAL] + charge) / permittivity);
}

// The tolerance shrinks with a small load, whose response would otherwise drown in it.
Status equations_judge(Equations *equations, Vec x, Vec residual, Verdict *verdict) {
  const Functional *functional = equations->functional;
  const Discretization *discretization = functional->discretization;
  const Problem *problem = discretization->problem;
  double found[2 * FIELD_COUNT + 2] = {0}, *size = found + FIELD_COUNT, *charge = size + FIELD_COUNT,
                                 *response = charge + 1, floor[FIELD_COUNT];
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
  if (equations->signal < 0 || fmax(found[0], fmax(found[1], found[2])) > 1e-6) // else the sizes have stayed
    TRY(largest_by_field(equations, x, NULL, equations->sizes));
  for (Field f = 0; f < FIELD_COUNT; f++) size[f] = equations->sizes[f];
  for (int lane = 0; lane < LANES; lane++) *response = fmax(*response, functional->response[lane]);
  for (int e = 0; e < problem->electrode_count; e++)
    size[POTENTIAL] = fmax(size[POTENTIAL], fabs(functional->values[electrode_slot(discretization, e)]));
  TRY(parallel_reduce(discretization->comm, MPI_MAX, found, COUNT_OF(found)));
  equations->largest_charge = *charge;
  if (equations->signal < 0)
    equations->signal = fmax(equations->expected_change, fmax(found[0], fmax(found[1], found[2])));
  rounding_errors(equations, size, *charge, *response, floor);
  const double limit = equations->tolerance *
                       fmin(1, problem->has[POLARIZATION] ? fmax(1e3 * equations->signal, 1e-3) : equations->signal);
  *verdict = (Verdict){.finite = true, .converged = true, .acceptable = true, .potential_floor = floor[POTENTIAL]};
  for (Field f = 0; f < FIELD_COUNT; f++) {
    verdict->error[f] = found[f];
    verdict->limit[f] = fmax(limit, floor[f]);
    verdict->finite &= isfinite(found[f]) && isfinite(floor[f]);
    verdict->converged &= verdict->finite && found[f] <= verdict->limit[f];
    verdict->acceptable &= verdict->finite && found[f] <= fmax(limit, 30 * floor[f]);
  }
  return 0;
}

Status equations_describe_error(const Equations *equations, Vec residual, char *text, size_t room) {
  static const char *const names[] = {"displacement", "polarization", "potential"};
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
  snprintf(text, room, "the %s has the largest residual, %.2g, at (%g, %g, %g) m", names[(int)facts[0]], worst.error,
           facts[1], facts[2], facts[3]);
  return 0;
}
