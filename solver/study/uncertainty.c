// Estimates the error of a limit by Richardson's extrapolation, on intervals.
//
// The limit L₁ at the case's resolution lies within the half width h of its bracket's middle m. The limit L₂ at the
// sharper one lies between the two edges, of which the farther is at the distance d from m. The sharper resolution is
// made to have at most 1/r of the error, with r = SHARPENING. So the exact limit lies no farther out than
//
//   L₂ + (L₂ − L₁) / (r − 1),
//
// and its distance from m is at most d + (d + h) / (r − 1). The second term allows for the error that the sharper
// trials still have. It is an estimate and no proof: two resolutions cannot show that the error falls as it should.
#include "solver/study/uncertainty.h"

#include <math.h>

// In SI, since a share of a value in a unit such as °C would mean nothing.
static double value_of(const Search *search, const Trial *trial) {
  return range_to_si(search->study->arena, &search->range, trial->value);
}

double uncertainty_of(const Search *sharper) {
  const Search *first = sharper->around;
  if (!first->near || !sharper->edges[TOWARDS_START] || !sharper->edges[TOWARDS_END]) return NAN;
  const double middle = (value_of(first, first->near) + value_of(first, first->far)) / 2;
  const double half_width = fabs(value_of(first, first->far) - middle);
  double distance = 0;
  for (Side side = 0; side < SIDE_COUNT; side++)
    distance = fmax(distance, fabs(value_of(sharper, sharper->edges[side]) - middle));
  return middle == 0 ? NAN : (distance + (distance + half_width) / (SHARPENING - 1)) / fabs(middle);
}

static const char *obstacle_of(const Search *sharper) {
  if (!sharper->around->near) return "there is no bracket";
  if (!sharper->complete) return "the finer trials have not finished";
  if (sharper->stuck) return "finer trials could not be computed";
  if (!sharper->edges[TOWARDS_START]) return "at the finer resolution the limit lies before the start of the range";
  if (!sharper->edges[TOWARDS_END]) return "at the finer resolution the limit may lie beyond the end of the range";
  return "it is relative, and the middle of the bracket is 0";
}

const char *uncertainty_statement(Arena *arena, const Search *sharper) {
  const double uncertainty = uncertainty_of(sharper);
  if (isnan(uncertainty)) return arena_format(arena, "The uncertainty is not known: %s.", obstacle_of(sharper));
  const Search *first = sharper->around;
  Range bracket = {.from = first->near->value, .to = first->far->value};
  const char *middle = range_text(arena, &first->range, range_roughly_at(&bracket, 0.5));
  if (first->study->base->mesh.adapt)
    return arena_format(arena, "With the error from mesh and step, it is %s ± %.3g %%.", middle, 100 * uncertainty);
  return arena_format(arena,
                      "With the error from the step alone, it is %s ± %.3g %%. The mesh does not adapt, so its error "
                      "is not included; set mesh.adapt for that.",
                      middle, 100 * uncertainty);
}
