#include "solver/phase_field/equations.h"

#include "support/parallel.h"

#include <float.h>

static double largest_of_all(const double per_field[MAX_FIELDS]) {
  double largest = 0;
  for (Field field = 0; field < MAX_FIELDS; field++) largest = fmax(largest, per_field[field]);
  return largest;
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
