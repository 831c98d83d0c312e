// Periodic sides, and the mean strains that they and a misfit bring in.
#include "solver/model/periodic_sides.h"

#include "solver/model/names.h"
#include "support/parallel.h"

#include <string.h>

// `pair_of_axis` gets the setting that makes each axis periodic, or NULL.
static Status pair_sides(const Problem *problem, Mesh *whole, const Setting *pair_of_axis[3]) {
  const Setting *misfit = setting_member(case_group(problem->input, "model"), "misfit_strain");
  FOR_EACH_SETTING(pair, case_group(problem->input, "periodic")) {
    int from = 0, to = 0, axis = 0;
    TRY(find_boundary(whole, setting_member(pair, "from"), setting_text(pair, "from"), &from));
    TRY(find_boundary(whole, setting_member(pair, "to"), setting_text(pair, "to"), &to));
    TRY_AT(parallel_agree(problem->comm, parallel_rank(problem->comm) ? 0 : mesh_make_periodic(whole, from, to, &axis)),
           pair);
    TRY(parallel_share(problem->comm, &axis, sizeof axis));
    const Setting *earlier = pair_of_axis[axis];
    REQUIRE_AT(!earlier || !strcmp(setting_member(earlier, "mean_strain")->meaning,
                                   setting_member(pair, "mean_strain")->meaning),
               pair, "another pair along %s has another mean strain", axis_name(axis));
    REQUIRE_AT(!misfit || axis == whole->dimension - 1 || setting_member(pair, "mean_strain")->is_default, pair,
               "model.misfit_strain sets this mean strain already");
    pair_of_axis[axis] = pair;
  }
  return 0;
}

Status periodic_sides_pair(const Problem *problem, Mesh *whole) {
  const Setting *pair_of_axis[3] = {NULL};
  return pair_sides(problem, whole, pair_of_axis);
}

Status periodic_sides_read(Problem *problem, Mesh *whole) {
  const Setting *misfit = setting_member(case_group(problem->input, "model"), "misfit_strain");
  const Setting *pair_of_axis[3] = {NULL};
  TRY(pair_sides(problem, whole, pair_of_axis));
  for (int i = 0; i < 3; i++)
    if (pair_of_axis[i]) problem->periodic_axes |= 1U << i;
  for (int i = 0; i < whole->dimension && problem->has[DISPLACEMENT]; i++)
    for (int j = 0; j <= i; j++) {
      const bool misfits = misfit && i == j && i < whole->dimension - 1;
      if (!misfits && !(pair_of_axis[i] && pair_of_axis[j])) continue;
      const double first = misfits ? misfit->number : setting_number(pair_of_axis[i], "mean_strain", 0),
                   second = setting_number(pair_of_axis[j], "mean_strain", 0);
      const double value = i == j || (isnan(first) && isnan(second)) ? first : 0;
      problem->mean_strains[problem->mean_strain_count++] = (BodyStrain){i, j, value};
    }
  return 0;
}
