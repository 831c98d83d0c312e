// What one step hands to the next, in scaled units. The moved charge q is what leakage has carried to a node
// since the run began; docs/model.md has its place in the functional.
#pragma once

#include "solver/circuit/network.h"
#include "solver/device/discretization.h"

typedef struct {
  double *values;     // per slot
  double *rate;       // per slot, over the last step; zero at the start of a stage
  double *reference;  // per slot, at the start of the stage
  double *moved;      // q per node, at its primary copy and zero at the others
  double *moved_rate; // like `moved`
  double *injected;   // per electrode: the q of its own slot, as from the current through its contact
  double *delivered;  // per electrode: charge + leaked
  CircuitState circuit;
  int track_count;
  double **tracks;         // per slot: the rates and integrals that a linear transient carries along
  double noise_offset;     // the stream of thermal noise that the first stage draws; 0 unless the run continues another
  bool lacks_moved_charge; // `moved` is unknown, as in the linear transients that the first release has stored
} State;

// The tracks. AUXILIARY is the method's own acceleration. After these comes a track for each region whose law lags.
enum { VELOCITY, AUXILIARY, ACCELERATION, INTEGRAL, SECOND_INTEGRAL, PLAIN_TRACKS };

// The fields are zero. The arena owns it.
State state_create(Arena *arena, const Discretization *discretization);

// Forgets the rates, and takes the values as the reference.
void state_begin_stage(const Discretization *discretization, State *state);

// In a new state, sets P as the case gives it and the further fields as their rows do; u and φ stay zero. Refuses a P
// that does not suit the problem. Collective.
Status state_set_initial(const Discretization *discretization, State *state);

// The same without P. Collective.
Status state_set_further_fields(const Discretization *discretization, State *state);
