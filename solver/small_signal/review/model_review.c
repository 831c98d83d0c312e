// Passes on the warnings that the readers of mesh and case have kept, and calls the reviews that need no loads.
#include "solver/small_signal/review/model_review.h"

#include "solver/small_signal/review/circuit_review.h"
#include "solver/small_signal/review/electrode_review.h"
#include "solver/small_signal/review/material_review.h"

static void review_double_damping(const Case *input, const Warnings *warnings) {
  bool has_damped_mode = false;
  FOR_EACH_ITEM(mode, input->reduced.modes) { has_damped_mode |= mode->damping_ratio > 0; }
  if (has_damped_mode && input->linear.damping_ratio > 0)
    warnings_add(warnings, "the modes are damped already, and the analysis adds its own damping to theirs.");
}

Status review_model(const Discretization *discretization, const Warnings *warnings) {
  const Problem *problem = discretization->problem;
  const Case *input = problem->input;
  const Mesh *mesh = discretization->part->mesh;
  for (int w = 0; w < mesh->warning_count; w++) warnings_add(warnings, "%s", mesh->warnings[w]);
  for (int k = 0; k < input->idle_count; k++) warnings_add(warnings, "%s.", input->idle_notes[k]);
  review_double_damping(input, warnings);
  review_circuit(problem, warnings);
  TRY(review_materials(discretization, warnings));
  review_electrodes(problem, warnings);
  return 0;
}

Status review_model_and_loads(const Discretization *discretization, System *system, LoadReview review_loads,
                              const Warnings *warnings) {
  TRY(review_model(discretization, warnings));
  if (!review_loads) return 0;
  if (!system) return review_loads(discretization, NULL, warnings);
  const double factorizations = system->factorizations;
  const double solves = system->solves;
  TRY(review_loads(discretization, system, warnings));
  system->factorizations = factorizations;
  system->solves = solves;
  return 0;
}
