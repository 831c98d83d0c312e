// The charge that leakage has moved in a linear transient. The equations hold it as G ∫φ dt, with the conductances G.
// A state may come from a run with other conductances, or from the phase field. What it has beyond G ∫φ dt is
// inherited, and acts as a fixed charge from then on.
#pragma once

#include "solver/small_signal/dynamics/system.h"

typedef struct {
  const System *system;
  Vec inherited; // to be taken from the load of every step
  Vec total;     // room for that and G ∫φ dt together
} MovedCharge;

// In all of these, `forces` holds each part of the system times its track, as in integrator.h. They are collective.

// Begins from a state. The system's arena owns the vectors.
Status moved_charge_inherit(const System *system, const Vec *forces, const State *state, MovedCharge *moved);

// What has leaked from each electrode, in C. It also sets `total`.
Status moved_charge_leaked(const MovedCharge *moved, const Vec *forces, double *leaked);

// Sets the state's moved and injected charges, for a checkpoint.
Status moved_charge_store(const MovedCharge *moved, const Vec *forces, State *state);
