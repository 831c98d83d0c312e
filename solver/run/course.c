// The course of a run in time:
//
//   1. Build the problem and read its start. No fault so far has touched the folder.
//   2. Take the folder, and its newest good checkpoint if it has one.
//   3. In a new run, bring the state to rest and write it as step 0.
//   4. Stage by stage: the schedule proposes a step, the analysis solves it, and the schedule takes it or tries a
//      shorter one. outputs.c writes what is due after each step that is taken.
//   5. However the steps have ended, leave a checkpoint, an index of the frames and a summary.
#include "solver/run/course.h"

#include "solver/input/fingerprint.h"
#include "solver/run/cycles.h"
#include "solver/run/first_mesh.h"
#include "solver/run/folder.h"
#include "solver/run/outputs.h"
#include "solver/run/recorder.h"
#include "solver/run/remeshing.h"
#include "solver/run/saving.h"
#include "solver/run/summary.h"
#include "solver/store/checkpoint.h"
#include "solver/store/description.h"
#include "solver/store/start.h"
#include "solver/store/stop.h"
#include "support/parallel.h"

#include <string.h>

// A run stops before the end of its wall time by so many times what its last checkpoint took: once for the final one,
// and once as a margin.
static const double CHECKPOINTS_IN_RESERVE = 2;

static Status poll_stop(void *context, bool *stop) {
  Run *run = context;
  // The wall time yields to one step, or a run that is given too little could never get anywhere.
  const double walltime = run->has_stepped ? run->options->walltime : 0;
  const double reserve = CHECKPOINTS_IN_RESERVE * run->checkpoint.seconds;
  if (!run->stop_reason) TRY(stop_requested(run->comm, walltime, reserve, &run->stop_reason));
  *stop = run->stop_reason != NULL;
  return 0;
}

// Records why a step has failed, and what to try.
static Status fail_step(const Run *run, const Step *step, const StepResult *result) {
  status_record("the step from t = %.9g s to %.9g s in stage \"%s\" failed: %s.\n%s", run_time(run),
                run->position.stage_start + step->end, step->stage->name, result->failure,
                run->analysis->advise_on_failure(run->arena, step, result));
  if (step->length > 0)
    status_record("%s\nThe state at t = %.9g s is kept: with other steps or solver settings, the same command goes on "
                  "from there.",
                  status_message(), run_time(run));
  return SOLVER_FAILED;
}

// Whether all ranks are sure to have this status, so that they can still act together.
static bool is_common_to_all_ranks(Status status) { return status <= SOLVER_FAILED; }

static Status begin_stage(Run *run) {
  Simulation *simulation = &run->simulation;
  CircuitState *circuit = &simulation->state.circuit;
  state_begin_stage(simulation->discretization, &simulation->state);
  if (run->input->mesh.adapt)
    TRY(first_pattern_take(&run->first_pattern, simulation->discretization, &simulation->state));
  circuit->peak_voltage = fmax(circuit->peak_voltage, stage_typical_voltage(run->problem, run_stage(run)));
  if (run->analysis->begin_stage) run->analysis->begin_stage(simulation->solver, &simulation->state);
  cycle_begin(run);
  return 0;
}

// The stage of the history's first row. A fresh run has every electrode at 0 V. In a continued one, those that the
// first stage drives keep their voltage, and the others their charge.
static const Stage *stage_of_first_row(const Run *run) {
  const Problem *problem = run->problem;
  if (!run->start.description) return &problem->at_rest;
  Stage *stage = NEW(run->arena, Stage, 1);
  *stage = problem->at_rest;
  stage->drives = NEW(run->arena, Drive, problem->electrode_count);
  for (int e = 0; e < problem->electrode_count; e++)
    stage->drives[e].terminal = problem->stages->drives[e].terminal == DRIVEN ? DRIVEN : OPEN;
  return stage;
}

static Status solve_first_state(Run *run, const Step *step, Loads *loads, StepResult *result) {
  if (!run->analysis->solve_first_state) return 0;
  const Origin origin = {
      .step = step, .description = run->start.description, .fingerprint = run->fingerprint, .warnings = &run->warnings};
  TRY(run->analysis->solve_first_state(run->simulation.solver, &origin, &run->simulation.state, loads, result,
                                       &run->position.counts));
  return result->outcome == STEP_SOLVED ? 0 : fail_step(run, step, result);
}

static Status count_first_unknowns(Run *run) {
  TRY(run->analysis->prepare_step(run->simulation.solver, run_stage(run)));
  run->position.unknowns = run->analysis->count_unknowns(run->simulation.solver);
  return 0;
}

static Status take_step_zero_in(Arena *scratch, Run *run) {
  const Step step = {.stage = stage_of_first_row(run)};
  StepResult result = {.outcome = STEP_SOLVED};
  Loads loads = loads_create(scratch, run->simulation.discretization);
  TRY(solve_first_state(run, &step, &loads, &result));
  start_set_eigenstrains(run->problem, json_object_get(run->start.description, "run"), loads.conditions);
  TRY(begin_stage(run));
  if (run->input->mesh.adapt) TRY(count_first_unknowns(run));
  TRY(recorder_write_row(run, &step, &result, &loads));
  cycle_begin(run); // anew, since the first row has set the delivered charges and opened the balance
  TRY(recorder_write_frame(run, loads.conditions));
  return save_checkpoint(run);
}

static Status take_step_zero(Run *run) { WITH_SCRATCH(take_step_zero_in(scratch, run)); }

// PETSc reads these when it ends.
static bool is_read_at_the_end(const char *option) {
  return !strncmp(option, "options_", strlen("options_")) || !strncmp(option, "log_", strlen("log_"));
}

// By the end of the first step, every solver has been set up and has read its options.
static Status warn_of_unused_options(Run *run) {
  PetscInt count = 0;
  char **names = NULL;
  char **values = NULL;
  if (run->analysis->warn_of_options) TRY(run->analysis->warn_of_options(&run->progress));
  TRY(PetscOptionsLeftGet(NULL, &count, &names, &values));
  for (int k = 0; k < count; k++)
    if (!is_read_at_the_end(names[k]))
      progress_say(&run->progress, "Warning: PETSc has not used the option -%s.", names[k]);
  return PetscOptionsLeftRestore(NULL, &count, &names, &values);
}

static Status accept_step(Run *run, const Step *step, const StepResult *result) {
  const SteppingAnalysis *analysis = run->analysis;
  Simulation *simulation = &run->simulation;
  if (analysis->accept_step) TRY(analysis->accept_step(simulation->solver, step, &simulation->state));
  run->position.step++;
  run->position.unknowns = analysis->count_unknowns(simulation->solver);
  return outputs_write(run, step, result, analysis->loads(simulation->solver));
}

// Moves the schedule on if the step is to be accepted. One that has outrun the mesh is taken again as it was.
static Status judge_step(Run *run, const Step *step, const StepResult *result, Decision *decision) {
  Schedule schedule = run->position.schedule;
  bool repeat = false;
  *decision = schedule_judge(&schedule, run->problem, step, result);
  if (*decision == ACCEPT) TRY(remesh_if_escaped(run, step, &repeat));
  if (repeat)
    *decision = RETRY;
  else
    run->position.schedule = schedule;
  return 0;
}

// The position stays where it is if the step is interrupted, or must be taken again.
static Status try_step(Run *run) {
  const SteppingAnalysis *analysis = run->analysis;
  Simulation *simulation = &run->simulation;
  Position *position = &run->position;
  const double started = seconds_running();
  TRY(remesh_if_due(run));
  if (analysis->prepare_step) TRY(analysis->prepare_step(simulation->solver, run_stage(run)));
  const Step step = schedule_propose(&position->schedule, run->problem, run_stage(run), position->step + 1);
  StepResult result = {.outcome = STEP_SOLVED};
  TRY(analysis->solve_step(simulation->solver, &step, &simulation->state, &result, &position->counts));
  Decision decision = RETRY;
  if (result.outcome != STEP_INTERRUPTED) TRY(judge_step(run, &step, &result, &decision));
  const double solved = seconds_running();
  position->solving_seconds += solved - started;
  if (result.outcome == STEP_INTERRUPTED) return 0;
  if (decision == GIVE_UP) return fail_step(run, &step, &result);
  if (decision == RETRY) {
    position->rejected_steps++;
    return 0;
  }
  TRY(accept_step(run, &step, &result));
  position->output_seconds += seconds_running() - solved;
  if (!run->has_stepped) TRY(warn_of_unused_options(run));
  run->has_stepped = true;
  progress_show(&run->progress, position_share_done(position, run->problem), "%s, t = %.4g s, step %ld",
                step.stage->name, run_time(run), position->step);
  return 0;
}

static bool is_finished(const Run *run) {
  return run->position.stage_over && run->position.stage + 1 == run->problem->stage_count;
}

static Status begin_next_stage(Run *run) {
  Position *position = &run->position;
  position->stage_start += position->schedule.time;
  position->stage++;
  position->stage_over = false;
  position->schedule = (Schedule){0};
  return begin_stage(run);
}

// Until the last stage is over, or the run is told to stop.
static Status take_steps(Run *run) {
  while (!is_finished(run)) {
    if (run->position.stage_over) TRY(begin_next_stage(run));
    bool stop = false;
    TRY(poll_stop(run, &stop));
    if (stop) break;
    TRY(try_step(run));
  }
  return 0;
}

static Status write_last_files(Run *run, Outcome outcome, const char *message) {
  const bool has_row = json_object_size(run->position.last_row) > 0;
  const bool is_half_stepped = outcome == RUN_FAILED && run->analysis->solves_in_place;
  if (has_row && !is_half_stepped) TRY(save_checkpoint(run));
  TRY(recorder_write_index(run));
  return summary_write(run, outcome, message);
}

// Leaves the folder ready for ParaView and for the same command again. `status` is that of the steps.
static Status wind_up(Run *run, Status status) {
  progress_clear(&run->progress);
  if (!is_common_to_all_ranks(status)) return status;
  if (run->analysis->end) run->analysis->end(run->simulation.solver);
  if (status) {
    const char *message = arena_format(run->arena, "%s", status_message());
    TRY(write_last_files(run, RUN_FAILED, message));
    FAIL(status, "%s", message);
  }
  if (!is_finished(run)) {
    TRY(write_last_files(run, RUN_STOPPED, run->stop_reason));
    FAIL(STOPPED_EARLY, "stopped with a checkpoint at t = %g s because %s; the same command resumes the run",
         run_time(run), run->stop_reason);
  }
  TRY(write_last_files(run, RUN_FINISHED, NULL));
  summary_print(&run->progress, summary_create(run->arena, run, RUN_FINISHED, NULL), run->options->folder);
  return 0;
}

static void release_simulation(void *simulation) { simulation_destroy(simulation); }

static void release_pattern(void *pattern) { first_pattern_destroy(pattern); }

static Run *run_create(Arena *arena, const SteppingAnalysis *analysis, const Discretization *discretization,
                       const RunOptions *options) {
  const Problem *problem = discretization->problem;
  Run *run = NEW(arena, Run, 1);
  *run = (Run){.arena = arena,
               .comm = discretization->comm,
               .options = options,
               .input = problem->input,
               .problem = problem,
               .analysis = analysis,
               .fingerprint = case_fingerprint(problem->input),
               .simulation = simulation_create(analysis, discretization, options->folder),
               .position = position_create(arena),
               .progress = progress_create(parallel_rank(discretization->comm) != 0, 0)};
  arena_defer(arena, release_simulation, &run->simulation);
  arena_defer(arena, release_pattern, &run->first_pattern);
  run->warnings = warnings_create(arena, &run->progress);
  return run;
}

static bool has_checkpoint_to_resume(const Run *run) {
  const char **paths = NULL;
  int count = 0;
  if (run->options->overwrite) return false;
  return checkpoint_list(run->arena, run->options->folder, &paths, &count) == 0 && count > 0;
}

// A run that resumes can do without the run that it started from.
static Status load_start(Run *run) {
  Simulation *simulation = &run->simulation;
  const Status status =
      start_open(run->arena, simulation->discretization, &simulation->state, &run->start, run->fingerprint);
  if (status && run->input->initial.from.place && has_checkpoint_to_resume(run)) return 0;
  return status;
}

// Hands the state to the analysis, and says what is about to happen.
static Status begin_analysis(Run *run, CaseReview *review, bool is_resumed) {
  Simulation *simulation = &run->simulation;
  if (!is_resumed && run->start.description)
    TRY(start_carry_over(&run->start, simulation->discretization, &run->warnings, &simulation->state));
  if (!is_resumed && run->input->mesh.adapt) TRY(first_mesh_refine(run));
  start_release(&run->start);
  TRY(run->analysis->begin(simulation->solver, &simulation->state, is_resumed));
  if (is_resumed)
    progress_say(&run->progress, "Resuming %s at t = %g s, step %ld.", run->options->folder, run_time(run),
                 run->position.step);
  else
    announce_start(&run->progress, simulation->discretization, run->options->folder);
  if (run->analysis->review) return run->analysis->review(simulation->solver, &run->warnings);
  return review(simulation->discretization, &run->warnings);
}

Status course_run(Arena *arena, MPI_Comm comm, const SteppingAnalysis *analysis, CaseReview *review, const Case *input,
                  const RunOptions *options) {
  Discretization *discretization = NULL;
  TRY(discretization_of_case(arena, comm, input, &discretization));
  Run *run = run_create(arena, analysis, discretization, options);
  TRY(load_start(run));
  TRY(simulation_add_solver(&run->simulation, analysis, (StopPoll){poll_stop, run}));
  recorder_create(run);

  FolderState folder = FOLDER_FRESH;
  TRY(run_open_folder(run, &folder));
  if (folder == FOLDER_FINISHED) return 0;
  const bool is_resumed = folder == FOLDER_RESUMED;
  TRY(recorder_open(run, is_resumed));
  TRY(begin_analysis(run, review, is_resumed));

  // The estimate of the time left counts from here.
  run->progress = progress_create(run->progress.silent, position_share_done(&run->position, run->problem));
  Status status = is_resumed ? 0 : take_step_zero(run);
  if (!status) status = take_steps(run);
  return wind_up(run, status);
}

Status course_find_first_mesh(Arena *arena, const SteppingAnalysis *analysis, const Discretization *own,
                              const Discretization **first) {
  static const RunOptions without_folder = {.folder = "", .overwrite = true};
  Run *run = run_create(arena, analysis, own, &without_folder);
  TRY(load_start(run));
  TRY(simulation_add_solver(&run->simulation, analysis, (StopPoll){poll_stop, run}));
  TRY(first_mesh_refine(run));
  *first = run->simulation.discretization;
  return 0;
}
