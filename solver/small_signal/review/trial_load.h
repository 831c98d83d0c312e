// A trial is a rough solution that a review makes for itself. It takes the case's loads as one fixed pattern, and
// solves the device at a real rate. The functions that take a system are collective.
#pragma once

#include "solver/small_signal/dynamics/factor.h"

// Up to so many unknowns a factorisation takes a moment, so a review may spend one where it is unlikely to find much.
enum { FEW_UNKNOWNS = 20000 };

typedef struct {
  const Stage *stage; // NULL for no load at all
  double time;        // since the stage began, in s
} Instant;

#define UNLOADED ((Instant){NULL, 0})

typedef struct {
  const Stage *stage;    // which says how the electrodes are connected
  Vec load;              // as of drive_load()
  double complex *ports; // as of drive_ports(), but real
  double *sources;       // per branch of the circuit, in V or A
} TrialLoad;

// The change of the loads from one instant to another. Of a harmonic load, the real and the imaginary part are added.
Status trial_load_create(Arena *arena, const System *system, Instant from, Instant to, TrialLoad *trial);

// The system at a real rate p, where it has no resonances: modes below p count by their mass, the others by their
// stiffness.
typedef struct {
  Multiport multiport;
  double *weights; // of the system's parts at that rate
} TrialSystem;

// Factorises. The rate is in 1/s.
Status trial_system_create(Arena *arena, System *system, double rate, TrialSystem *trial);

// Sets `x` to a new vector with the response. In place of the circuit, its largest source drives the last electrode
// that is wired to it.
Status trial_respond(Arena *arena, const TrialSystem *trial, const TrialLoad *load, Vec *x);

// A trial is no part of the result. Where it cannot be made, as for a circuit with diodes or a load that is wrong at
// some later time, the analysis goes on and meets its own faults. So this turns those two kinds of failure into 0.
static inline Status trial_unless_impossible(Status status) {
  return status == BAD_INPUT || status == SOLVER_FAILED ? 0 : status;
}
