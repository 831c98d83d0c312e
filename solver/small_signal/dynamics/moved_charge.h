// The charge that leakage has moved in a linear transient. The equations hold it as G ∫φ dt, with the conductances G.
// A state may come from a run with other conductances, or from the phase field. What it has beyond G ∫φ dt is
// inherited, and acts as a fixed charge from then on.
#pragma once

#include "solver/small_signal/dynamics/system.h"

typedef struct {
  const System *system;
  Vec inherited; // to be taken from the load of every step
  Vec total;
} MovedCharge;

// In all of these, `forces` holds each part of the system times its track.
Status moved_charge_inherit(const System *system, const Vec *forces, const State *state, MovedCharge *moved);
Status moved_charge_leaked(const MovedCharge *moved, const Vec *forces, double *leaked); // per electrode, in C
Status moved_charge_store(const MovedCharge *moved, const Vec *forces, State *state);    // for a checkpoint
