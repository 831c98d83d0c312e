// Predicts the solution of a step from the increments of earlier steps of the same length. Functions that return a
// Status are collective.
#pragma once

#include "solver/discrete/unknowns.h"

enum { PREDICTOR_DEPTH = 10 }; // the most increments that are kept

typedef struct {
  Arena *arena;
  const Unknowns *unknowns;
  bool has_last;
  Vec last;                                          // the last solution
  int count;                                         // of increments
  double step;                                       // their length in time
  Vec increments[PREDICTOR_DEPTH];                   // the newest first
  double products[PREDICTOR_DEPTH][PREDICTOR_DEPTH]; // of increments i and j, for i ≤ j
} Predictor;

// Its vectors are made in the arena when they are first needed.
static inline Predictor predictor_create(Arena *arena, const Unknowns *unknowns) {
  return (Predictor){.arena = arena, .unknowns = unknowns};
}

static inline void predictor_forget(Predictor *predictor) {
  predictor->has_last = false;
  predictor->count = 0;
}

// Notes the solution of a step of this length. Increments of another length are forgotten.
Status predictor_remember(Predictor *predictor, double step, Vec solution);

// Improves a guess that repeats the last increment, or leaves it if the increments are too few or follow no rule.
Status predictor_refine(const Predictor *predictor, double step, Vec guess);
