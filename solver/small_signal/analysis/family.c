// Offers the reviews to callers that have no linear system.
#include "solver/small_signal/analysis/family.h"

#include "solver/small_signal/analysis/review.h"

Status review_without_solves(const Discretization *discretization, const Warnings *warnings) {
  return review_case(discretization, NULL, warnings);
}
