// Steps A(d/dt) x = b in time. Each part A_k acts on a "track", g_k(d/dt) x: the solution itself, its velocity or
// acceleration, one of its integrals, or a lag. At the end of a step every track is linear in the change Δx,
//
//   track = prediction + slope × Δx,
//
// so that the step is one solve of (Σ slope_k A_k) Δx = b − Σ A_k prediction_k. A step calls integrator_predict, then
// integrator_subtract_forces, solves, and ends with integrator_correct. All functions are collective.
#pragma once

#include "solver/small_signal/dynamics/factor.h"

// A run may return to a length of step that it has used before. The number is a choice; each factor takes its memory.
enum { KEPT_FACTORS = 4 };

typedef struct {
  double length; // of the step, in s
  long last_use;
  Arena *arena; // NULL until it is factorised
  Multiport multiport;
} StepFactor;

typedef struct {
  System *system;
  double alpha_m, alpha_f, gamma, beta;
  int track_count;    // as in the State
  Vec *tracks;        // the State's, and after them the solution
  double *slopes;     // likewise
  int *track_of_part; // an index into those

  // Per part: A_k × its track, at the end of the last step and at its start.
  Vec *forces, *earlier_forces;

  Vec spare;
  long step_count;
  StepFactor factors[KEPT_FACTORS];
} Integrator;

// Goes on from a state. The system must have all its parts by now, and its arena owns the integrator.
Status integrator_create(System *system, const State *state, Integrator **integrator);

static inline Vec integrator_solution(const Integrator *integrator) {
  return integrator->tracks[integrator->track_count];
}

// Moves the tracks to their predictions for a step of this length, in s. `multiport` gets the step's matrix, which is
// factorised unless it was kept, and holds until the next step.
Status integrator_predict(Integrator *integrator, double length, const Multiport **multiport);

// load −= Σ A_k prediction_k
Status integrator_subtract_forces(const Integrator *integrator, Vec load);

// Brings the tracks and the forces to the end of the step.
Status integrator_correct(Integrator *integrator, Vec change);

// Sets the values and the tracks of a state.
Status integrator_store(const Integrator *integrator, State *state);
