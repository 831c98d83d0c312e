// A run in progress, shared by the files of this folder.
#pragma once

#include "postproc/history.h"
#include "solver/phase_field/frame_fields.h"
#include "solver/phase_field/measures.h"
#include "solver/phase_field/stepper.h"
#include "solver/run/run.h"
#include "solver/run/schedule.h"
#include "solver/small_signal/dynamics/motion.h"
#include "solver/store/description.h"
#include "solver/store/warnings.h"

// How far the run has come. Beside the State, this is all that a checkpoint holds.
typedef struct {
  double step, stage; // the number of steps taken; the index of the stage
  double stage_start; // the time since the run began
  double stage_over;  // 1 once the stage has ended
  Schedule schedule;
  double history_length; // in bytes, by which earlier releases resume
  SolverCounts counts;
  double rejected_steps, seconds, solving_seconds, output_seconds;
  double saving_seconds; // for frames and checkpoints
  double unknowns;       // of the last stage so far
  double temperature;    // at the last step
  json_t *balance;       // the totals of work and losses
  json_t *frame_times, *cycles, *last_row;
  json_t *eigenstrains; // at the last step, per region and component
  json_t *cycle;        // the extremes of the one under way
} Position;

typedef struct {
  Arena *arena;
  MPI_Comm comm;
  bool root;
  const RunOptions *options;
  const Case *input;
  const Problem *problem;
  const Discretization *discretization;
  json_t *fingerprint;
  State state;
  Position position;
  Progress progress;
  Warnings warnings;
  const char *stop_reason;
  bool has_stepped;          // since this process began
  json_t *earlier_cases;     // that the folder has held, as digests
  json_t *start_description; // of the checkpoint that this run starts from, or NULL

  History history;
  Frames frames;
  Measurer *measurer;
  Motion *motion; // of a linear transient; NULL for the phase field
  Columns columns;
  double *row, *charges; // the second is what each terminal has delivered in the last step
  CircuitFlow flow;
  double earlier_seconds;                     // of the run before it was resumed
  double checkpoint_time, checkpoint_seconds; // of the last one
  double index_time;
  double peak_memory; // in bytes, of all ranks
  double checkpoint_step;
} Run;

static inline const Stage *run_stage(const Run *run) { return &run->problem->stages[(int)run->position.stage]; }
static inline double run_time(const Run *run) { return run->position.stage_start + run->position.schedule.time; }

// failure.c
// Records why a step has failed, and what to try.
Status run_fail(const Run *run, const Step *step, const StepResult *result);

// first_state.c
// The stage of the history's first row. A fresh run has every electrode at 0 V. In a continued one, those that the
// first stage drives keep their voltage, and the others their charge.
const Stage *first_state_stage(const Run *run);
Status first_state_solve(Arena *scratch, Run *run, const Step *step, StepResult *result); // for u and φ, or φ alone

// position.c
double run_share_done(const Run *run);
Position position_create(Arena *arena);
json_t *position_to_json(Arena *arena, const Position *position);
void position_from_json(const json_t *record, Position *position);

// folder.c
typedef enum { FOLDER_FRESH, FOLDER_RESUMED, FOLDER_FINISHED } FolderState;
Status run_open_folder(Run *run, FolderState *state); // loads the newest good checkpoint, if there is one
Status run_checkpoint(Run *run);
Status run_keep_state(Run *run, int cycle); // as the end of this cycle, or of the stage for 0

// recorder.c
void run_name_columns(Run *run);
Status run_open_outputs(Run *run, bool resumed);
Status run_record_step(Run *run, const Step *step, const StepResult *result, const Loads *loads);
Status run_record_frame(Run *run, const StepConditions *conditions);

// cycles.c
void cycle_begin(Run *run);
void cycle_note(Run *run, const Measures *measures);
void cycle_end(Run *run);
bool cycle_ends_stage(const Run *run); // the last one has lost the pattern or is periodic, and the stage waits for that
const char *cycle_text(Arena *arena, const json_t *cycle);

// harvest.c
bool harvest_is_kept(const Run *run);
Status harvest_record_step(Run *run, const Step *step, const Loads *loads, const Measures *measures,
                           const double *charges);
void harvest_begin_cycle(Run *run);
void harvest_end_cycle(const Run *run, json_t *cycle);

// summary.c
Status run_write_summary(Run *run, const char *outcome, const char *message);
void run_print_results(Progress *progress, const json_t *summary, const char *folder);
json_t *run_summary(Arena *arena, const Run *run, const char *outcome, const char *message);
