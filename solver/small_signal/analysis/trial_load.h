// A case's loads as one fixed pattern, with which a review tries the device.
#pragma once

#include "solver/small_signal/dynamics/factor.h"

typedef struct {
  const Stage *stage; // NULL for no load at all
  double time;
} Instant;

typedef struct {
  const Stage *stage;
  Vec load;
  double complex *ports; // as of drive_ports
  double *sources;       // per branch of the circuit
} TrialLoad;

// The change of the loads from one instant to another. Of a harmonic load, the real and the imaginary part are added.
Status trial_load_create(Arena *arena, const System *system, Instant from, Instant to, TrialLoad *trial);

// The system at a real rate p, where it has no resonances: modes below p count by their mass, the others by their
// stiffness.
typedef struct {
  Multiport multiport;
  double *weights;
} TrialSystem;

Status trial_system_create(Arena *arena, System *system, double rate, TrialSystem *trial);

// The rough response. In place of the circuit, its largest source drives the last electrode that it is wired to.
Status trial_respond(Arena *arena, const TrialSystem *trial, const TrialLoad *load, Vec *x);
