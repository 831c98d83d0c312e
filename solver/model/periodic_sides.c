// Periodic sides, and the mean strains that they and a misfit bring in.
//
// In a periodic cell the displacement is u = ε̄ x + w, of which only w repeats. The normal strain ε̄_ii belongs to the
// pair of sides along i, and is given or free. The shear ε̄_ij exists between two periodic axes: it is free if both
// their normal strains are, and else 0. A misfit gives ε̄_ii along the axes of the film's plane, periodic or not.
#include "solver/model/periodic_sides.h"

#include "solver/model/names.h"
#include "support/parallel.h"

// Gives every rank the axis along which the sides lie apart.
static Status make_periodic(const Problem *problem, Mesh *whole, const PeriodicSettings *pair, int *axis) {
  int from = 0;
  int to = 0;
  TRY(find_boundary(whole, pair->from.place, pair->from.text, &from));
  TRY(find_boundary(whole, pair->to.place, pair->to.text, &to));
  const Status on_root = parallel_rank(problem->comm) ? 0 : mesh_make_periodic(whole, from, to, axis);
  TRY_AT(parallel_agree(problem->comm, on_root), pair->place);
  return parallel_share(problem->comm, axis, sizeof *axis);
}

static bool has_misfit_along(const Problem *problem, int axis) {
  return problem->input->model.misfit_strain_place && axis < problem->layout.dimension - 1;
}

// `pair_of_axis` gets the last pair that makes each axis periodic, and keeps NULL for the others.
static Status pair_sides(const Problem *problem, Mesh *whole, const PeriodicSettings *pair_of_axis[3]) {
  FOR_EACH_ITEM(pair, problem->input->periodic) {
    int axis = 0;
    TRY(make_periodic(problem, whole, pair, &axis));
    const PeriodicSettings *earlier = pair_of_axis[axis];
    REQUIRE_AT(!earlier || places_mean_the_same(earlier->mean_strain_place, pair->mean_strain_place), pair->place,
               "another pair along %s has another mean strain", axis_name(axis));
    REQUIRE_AT(!has_misfit_along(problem, axis) || place_is_default(pair->mean_strain_place), pair->place,
               "model.misfit_strain sets this mean strain already");
    pair_of_axis[axis] = pair;
  }
  return 0;
}

static void add_mean_strain(Problem *problem, int i, int j, double value) {
  problem->mean_strains[problem->mean_strain_count] = (BodyStrain){i, j, value};
  problem->mean_strain_count++;
}

static void find_mean_strains(Problem *problem, const PeriodicSettings *const pair_of_axis[3]) {
  for (int i = 0; i < problem->layout.dimension; i++) {
    for (int j = 0; j < i; j++) {
      if (!pair_of_axis[i] || !pair_of_axis[j]) continue;
      const bool is_free = isnan(pair_of_axis[i]->mean_strain) && isnan(pair_of_axis[j]->mean_strain);
      add_mean_strain(problem, i, j, is_free ? NAN : 0);
    }
    if (has_misfit_along(problem, i))
      add_mean_strain(problem, i, i, problem->input->model.misfit_strain);
    else if (pair_of_axis[i])
      add_mean_strain(problem, i, i, pair_of_axis[i]->mean_strain);
  }
}

Status periodic_sides_pair(const Problem *problem, Mesh *whole) {
  const PeriodicSettings *pair_of_axis[3] = {NULL};
  return pair_sides(problem, whole, pair_of_axis);
}

Status periodic_sides_read(Problem *problem, Mesh *whole) {
  const PeriodicSettings *pair_of_axis[3] = {NULL};
  TRY(pair_sides(problem, whole, pair_of_axis));
  for (int i = 0; i < 3; i++)
    if (pair_of_axis[i]) problem->periodic_axes |= 1U << i;
  if (problem->has[DISPLACEMENT]) find_mean_strains(problem, pair_of_axis);
  return 0;
}
