// Linear prediction over equal steps: the combination of earlier increments that fits the last increment best also
// predicts the next. Short steps are sums of few slow modes, for which this gains two to three digits over a straight
// line.
#pragma once

#include "solver/discrete/unknowns.h"

enum { PREDICTOR_DEPTH = 10 };

typedef struct {
  Arena *arena;
  const Unknowns *unknowns;
  int count;                             // of increments; -1 without a solution
  double step;                           // their length in time
  Vec last, increments[PREDICTOR_DEPTH]; // the newest first; made when they are first needed
  double products[PREDICTOR_DEPTH][PREDICTOR_DEPTH];
} Predictor;

static inline Predictor predictor_create(Arena *arena, const Unknowns *unknowns) {
  return (Predictor){arena, unknowns, -1};
}
static inline void predictor_forget(Predictor *predictor) { predictor->count = -1; }
Status predictor_remember(Predictor *predictor, double step, Vec solution);

// Improves a guess that repeats the last increment.
Status predictor_refine(const Predictor *predictor, double step, Vec guess);
