// What an analysis that steps in time offers to a run. The run chooses the steps, keeps the circuit's books, and writes
// the history, the frames and the checkpoints. The analysis solves the steps and measures the states. Neither sees
// inside the other.
//
// A run calls the functions in this order:
//
//   once          create_frames, create, begin, review
//   if it is new  solve_first_state, begin_stage, and the measures of the first row
//   per step      begin_stage if a further stage begins; prepare_step; solve_step;
//                 if it takes the step: accept_step, loads, measure, measure_energy; fill_frames if one is due
//   to save       complete_state
//   at last       end
//
// `solver` is what `create` has made. It holds all that the analysis needs on one mesh, and nothing that a checkpoint
// lacks may matter to the result beyond the tolerance of a step. Every function that returns a Status is collective.
// One that is called optional may be NULL.
#pragma once

#include "postproc/frames.h"
#include "solver/circuit/balance.h"
#include "solver/device/loads.h"
#include "solver/device/measures.h"
#include "solver/model/step.h"
#include "solver/store/warnings.h"

// How a long solve learns that the run is to stop. `poll` is collective, and gives all ranks the same answer.
typedef struct {
  Status (*poll)(void *context, bool *stop);
  void *context;
} StopPoll;

// Where the state of a new run comes from, and under what it is to be at rest.
typedef struct {
  const Step *step;          // of length 0
  const json_t *description; // of the checkpoint that initial.from names, or NULL
  const json_t *fingerprint; // of this run's case
  const Warnings *warnings;
} Origin;

// A step that the state has taken, or the one of length 0 that gives the first row.
typedef struct {
  const Step *step;
  const Loads *loads;
  const StepConditions *earlier; // per region: the conditions of the step before
  const Measures *measures;      // at its end
  const double *charges;         // per electrode: what its terminal has delivered in the step, in C

  // Only for measure_energy.
  double weight;              // θ of the phase field's books: a charge moves at the potential θ φ + (1 − θ) φₙ
  bool is_on_new_mesh;        // the mesh has changed since the step before
  double earlier_free_energy; // at the end of that step, on its own mesh, in J
} TakenStep;

// Warns of what would make a result far off although its equations are solved.
typedef Status CaseReview(const Discretization *discretization, const Warnings *warnings);

typedef struct {
  // A run may have thousands of cycles that cost less than saving them would. Unless the case asks for more, only a
  // stage's last cycle then has frames, and only its end a checkpoint and a kept state. No cycle gets a line of output.
  bool has_cheap_cycles;

  // solve_step itself changes the state, so there is none to save after it has failed.
  bool solves_in_place;

  // The history has the free energy and the means over the film.
  bool has_film_columns;

  // The history has the energy balance even where the case has no circuit and does not ask for it.
  bool always_balances_energy;

  // The terms of that balance, as a mask of EnergyTerm.
  unsigned (*energy_terms)(const Problem *problem);

  // Refuses what the analysis cannot do, before the folder of results is touched.
  Status (*create)(Arena *arena, const Discretization *discretization, StopPoll stop, void **solver);

  // Takes up the state that the steps go on from. Unless the run is resumed, it may first add the case's own start.
  Status (*begin)(void *solver, State *state, bool is_resumed);

  // Optional: a review that needs the solver. It takes the place of the one that the run would make without.
  Status (*review)(void *solver, const Warnings *warnings);

  // Optional. Brings the state of a new run to rest, and evaluates its loads. It reports as solve_step does.
  Status (*solve_first_state)(void *solver, const Origin *origin, State *state, Loads *loads, StepResult *result,
                              SolverCounts *counts);

  // Optional. The state's `reference` has just been set.
  void (*begin_stage)(void *solver, const State *state);

  // Optional. Sets up what the steps of this stage need, unless that is there already.
  Status (*prepare_step)(void *solver, const Stage *stage);

  // Adds its work to `counts`. A step that a shorter one may mend is reported in `result`, which comes in as solved and
  // without error. A status ends the run.
  Status (*solve_step)(void *solver, const Step *step, State *state, StepResult *result, SolverCounts *counts);

  // Moves the step that was just solved into the state. NULL if the analysis solves in place.
  Status (*accept_step)(void *solver, const Step *step, State *state);

  // Per slot: the values of the step that was just solved. NULL in an analysis whose mesh cannot adapt.
  const double *(*solution)(const void *solver);

  // What the user may try, as whole sentences. NULL if no result is ever STEP_FAILED.
  const char *(*advise_on_failure)(Arena *arena, const Step *step, const StepResult *result);

  // Optional. After the first step, tells of options that were given to PETSc in vain although it has read them.
  Status (*warn_of_options)(Progress *progress);

  // Of the last step. The loads belong to the solver.
  const Loads *(*loads)(const void *solver);
  double (*count_unknowns)(const void *solver);

  // The measures belong to the solver, and hold until the next call. `conditions` has one entry per region.
  Status (*measure)(void *solver, const State *state, const StepConditions *conditions, const Measures **measures);

  // The work and the losses of a step, and the stored energy at its end. Only a run with a balance asks for them.
  Status (*measure_energy)(void *solver, const State *state, const TakenStep *taken, StepEnergy *energy);

  // The arrays of a frame, and their values for a state.
  Frames (*create_frames)(Arena *arena, const Discretization *discretization, const char *folder);
  Status (*fill_frames)(const Discretization *discretization, const State *state, const StepConditions *conditions,
                        Frames *frames);

  // Optional. Puts into the state what the steps leave out and a checkpoint needs.
  Status (*complete_state)(const void *solver, State *state);

  // Optional, and collective. Releases what prepare_step has set up. It is not called after a failure that may be one
  // rank's alone.
  void (*end)(void *solver);
} SteppingAnalysis;
