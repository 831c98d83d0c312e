// What one step hands to the next, in scaled units. The moved charge q is what leakage has carried to a node
// since the run began; docs/model.md has its place in the functional.
#pragma once

#include "solver/circuit/network.h"
#include "solver/device/discretization.h"

enum { MAX_PAST = 3 };

// The share of a cell's volume that each domain type has.
typedef struct {
  int type_count;
  double *shares; // per cell and type
} TypeShares;

typedef struct State {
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

  // Where the mesh adapts: the reference on the mesh that it had, and its domain types in the cells that are coarser
  // than that. Other cells have shares of zero, and there are none before the stage's first change of mesh.
  const struct FirstPattern *first_pattern;
  TypeShares first_shares;

  // With an accuracy: the states before this one, back to the last corner of the loads, the newest first. Each is a
  // moment, which has only its values, its three charges, its circuit and its age.
  int past_count;
  struct State *past;
  double age; // of a past state: how long before the present it was, in s
} State;

// The tracks. AUXILIARY is the method's own acceleration. After these comes a track for each region whose law lags.
enum { VELOCITY, AUXILIARY, ACCELERATION, INTEGRAL, SECOND_INTEGRAL, PLAIN_TRACKS };

// The fields are zero. The arena owns it.
State state_create(Arena *arena, const Discretization *discretization);

// The same for a moment; see `past`.
State state_create_moment(Arena *arena, const Discretization *discretization);

// Sets the moment `blend` to a weighted sum of states, whose weights add up to 1. What cannot be summed, such as how a
// switch stands, is that of the first.
void state_blend(const Discretization *discretization, int count, const double *weights, const State *const *states,
                 State *blend);

// Forgets the rates and the past, and takes the values as the reference.
void state_begin_stage(const Discretization *discretization, State *state);

// In a new state, sets P as the case gives it and the further fields as their rows do; u and φ stay zero. Refuses a P
// that does not suit the problem. Collective.
Status state_set_initial(const Discretization *discretization, State *state);

// The same in two parts, which may lie on different meshes: the noise in a new state, and the rest on top of that.
Status state_set_noise(const Discretization *discretization, State *state);
Status state_add_formulas(const Discretization *discretization, State *state);

// In a new state, sets the further fields alone. Collective.
Status state_set_further_fields(const Discretization *discretization, State *state);
