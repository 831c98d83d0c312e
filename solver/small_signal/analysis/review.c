// Joins the review of a model to that of its loads, which a linear analysis has in its table.
#include "solver/small_signal/analysis/review.h"

#include "solver/small_signal/analysis/analysis_choice.h"
#include "solver/small_signal/review/inductor_review.h"

Status review_case(const Discretization *discretization, System *system, const Warnings *warnings) {
  const Problem *problem = discretization->problem;
  if (problem->traits->is_linear)
    return review_model_and_loads(discretization, system, analysis_choose(problem->input)->review_loads, warnings);
  TRY(review_model(discretization, warnings));
  return review_inductors(discretization, warnings);
}
