#include "solver/phase_field/petsc_options.h"
#include "solver/run/run_state.h"
#include "solver/small_signal/analysis/review.h"
#include "solver/store/carry_over.h"
#include "solver/store/checkpoint.h"
#include "solver/store/start.h"
#include "solver/store/stop.h"
#include "support/parallel.h"

#include <string.h>

static Status poll_stop(void *context, bool *stop) {
  Run *run = context;
  // The wall time yields to one step, or a run that is given too little could never get anywhere.
  const double walltime = run->has_stepped ? run->options->walltime : 0;
  if (!run->stop_reason) TRY(stop_requested(run->comm, walltime, 2 * run->checkpoint_seconds, &run->stop_reason));
  *stop = run->stop_reason != NULL;
  return 0;
}

static void begin_stage(Run *run) {
  state_begin_stage(run->discretization, &run->state);
  CircuitState *circuit = &run->state.circuit;
  circuit->peak_voltage = fmax(circuit->peak_voltage, stage_typical_voltage(run->problem, run_stage(run)));
  measurer_begin_stage(run->measurer, &run->state);
  cycle_begin(run);
}

static Status record_start(Arena *scratch, Run *run) {
  const Step step = {.stage = first_state_stage(run)};
  StepResult result = {0};
  Loads loads = loads_create(scratch, run->discretization);
  if (!run->motion) TRY(first_state_solve(scratch, run, &step, &result));
  if (!run->motion) TRY(loads_evaluate(run->discretization, step.stage, &run->state, 0, 0, &loads));
  start_set_eigenstrains(run->problem, json_object_get(run->start_description, "run"), loads.conditions);
  begin_stage(run);
  TRY(run_record_step(run, &step, &result, &loads));
  cycle_begin(run);
  TRY(run_record_frame(run, loads.conditions));
  return run_checkpoint(run);
}

static Status start(Run *run) { WITH_SCRATCH(record_start(scratch, run)); }

// A linear transient may have thousands of cheap cycles, and draws only the last by default.
static bool frame_is_due(const Run *run, const Step *step) {
  const Setting *output = case_group(run->input, "output");
  if (run->motion && !setting_member(output, "frame_interval") &&
      step->end < stage_duration(step->stage) - step->stage->period)
    return false;
  const double interval =
      setting_number(output, "frame_interval", step->stage->period / setting_number(output, "frames", 0));
  return floor(step->end / interval + 1e-9) > floor((step->end - step->length) / interval + 1e-9);
}

static Status end_cycle(Run *run, bool lacks_frame) {
  const Stage *stage = run_stage(run);
  const Setting *kept = setting_member(case_group(run->input, "output"), "keep_cycles");
  const int cycle = schedule_cycles_done(&run->position.schedule, stage),
            every = run->motion && kept->is_default ? 0 : (int)kept->number;
  run->position.stage_over = cycle >= stage->cycles;
  if (stage->cycles || stage->until_lost) {
    cycle_end(run);
    if (cycle_ends_stage(run)) run->position.stage_over = 1;
    if (stage->cycles) cycle_begin(run);
    Arena *scratch = arena_create();
    const char *text =
        cycle_text(scratch, json_array_get(run->position.cycles, json_array_size(run->position.cycles) - 1));
    if (stage->cycles > 1 && *text && !run->motion)
      progress_say(&run->progress, "Cycle %d of %d: %s.", cycle, stage->cycles, text);
    arena_destroy(scratch);
    if (stage->cycles && every && cycle % every == 0) TRY(run_keep_state(run, cycle));
  }
  if (run->position.stage_over != 0 && lacks_frame) TRY(run_record_frame(run, NULL));
  return run->position.stage_over != 0 ? run_keep_state(run, 0) : 0;
}

// The kept states come before the checkpoint, so that a run which resumes from it has them.
static Status write_outputs(Run *run, const Step *step, const StepResult *result, const Loads *loads) {
  const bool cycle_ends = schedule_at_cycle_end(&run->position.schedule, step->stage);
  TRY(run_record_step(run, step, result, loads));
  const bool draws = (cycle_ends && !run->motion) || frame_is_due(run, step);
  if (draws) TRY(run_record_frame(run, loads->conditions));
  if (cycle_ends) TRY(end_cycle(run, !draws));
  const double interval = setting_number(case_group(run->input, "output"), "checkpoint_interval", 0);
  double due = (run->motion ? run->position.stage_over != 0 : cycle_ends) ||
               seconds_running() >= run->checkpoint_time + interval;
  TRY(parallel_reduce(run->comm, MPI_MAX, &due, 1));
  if (due == 0) return 0;
  TRY(run_checkpoint(run));
  return run_write_summary(run, "running", NULL);
}

static Status warn_of_unused_options(Run *run) {
  PetscInt count = 0;
  char **names = NULL, **values = NULL;
  const char *tolerance = NULL;
  if (!run->motion) TRY(petsc_options_find_tolerance(&tolerance));
  if (tolerance)
    progress_say(&run->progress,
                 "Warning: %s does not decide when a step is solved. Its true residual does; set solver.tolerance.",
                 tolerance);
  TRY(PetscOptionsLeftGet(NULL, &count, &names, &values));
  for (int k = 0; k < count; k++)
    if (strncmp(names[k], "options_", 8) != 0 && strncmp(names[k], "log_", 4) != 0)
      progress_say(&run->progress, "Warning: PETSc has not used the option -%s.", names[k]);
  return PetscOptionsLeftRestore(NULL, &count, &names, &values);
}

static Status take_step(Run *run, Stepper *stepper) {
  Position *position = &run->position;
  const Step step = schedule_propose(&position->schedule, run->problem, run_stage(run), (long)position->step + 1);
  StepResult result = {STEP_SOLVED};
  const double started = seconds_running();
  TRY(stepper ? stepper_solve(stepper, &step, &run->state, &result, &position->counts)
              : motion_step(run->motion, &step, &run->state, &position->counts));
  const double solved = seconds_running();
  position->solving_seconds += solved - started;
  if (result.outcome == STEP_INTERRUPTED) return 0;
  const Decision decision = schedule_judge(&position->schedule, run->problem, &step, &result);
  if (decision == GIVE_UP) return run_fail(run, &step, &result);
  position->rejected_steps += decision == RETRY;
  if (decision == RETRY) return 0;
  if (stepper) TRY(stepper_accept(stepper, &step, &run->state));
  position->step++;
  position->unknowns = stepper ? (double)stepper_equations(stepper)->unknowns->total : motion_unknowns(run->motion);
  TRY(write_outputs(run, &step, &result,
                    stepper ? &stepper_equations(stepper)->functional->loads : motion_loads(run->motion)));
  position->output_seconds += seconds_running() - solved;
  if (!run->has_stepped) TRY(warn_of_unused_options(run));
  run->has_stepped = true;
  progress_show(&run->progress, run_share_done(run), "%s, t = %.4g s, step %.0f", step.stage->name, run_time(run),
                position->step);
  return 0;
}

// Moves on to the next stage if this one is over; false at the end of the run.
static bool find_work(Run *run) {
  Position *position = &run->position;
  if (position->stage_over == 0) return true;
  if (position->stage + 1 == run->problem->stage_count) return false;
  position->stage_start += position->schedule.time;
  position->stage++;
  position->stage_over = 0;
  position->schedule = (Schedule){0};
  begin_stage(run);
  return true;
}

static Status advance(Run *run) {
  Arena *stepper_arena = NULL;
  Stepper *stepper = NULL;
  Status status = 0;
  for (bool stop = false; !status && find_work(run);) {
    status = poll_stop(run, &stop);
    bool suits = false;
    if (!status && stepper) status = stepper_adopt(stepper, run_stage(run), &suits);
    if (status || stop) break;
    if (!suits && !run->motion) {
      arena_destroy(stepper_arena);
      stepper_arena = arena_create();
      status = stepper_create(stepper_arena, run->discretization, run_stage(run),
                              layout_all_components(&run->problem->layout), poll_stop, run, &stepper);
    }
    if (!status) status = take_step(run, stepper);
  }
  if (status <= SOLVER_FAILED) arena_destroy(stepper_arena); // collective, so not after an error on one rank
  return status;
}

// Leaves the folder ready for ParaView and for the same command again, however the steps ended.
static Status wind_up(Run *run, Status status) {
  progress_clear(&run->progress);
  if (status > SOLVER_FAILED) return status;
  const bool finished = !status && !find_work(run);
  const char *message = status ? arena_format(run->arena, "%s", status_message()) : finished ? NULL : run->stop_reason;
  if (json_object_size(run->position.last_row) && !(status && run->motion))
    TRY(run_checkpoint(run)); // a motion fails within its step
  if (json_array_size(run->position.frame_times)) TRY(frames_write_index(&run->frames, run->position.frame_times));
  TRY(run_write_summary(run, status ? "failed" : finished ? "finished" : "stopped", message));
  if (status) FAIL(status, "%s", message);
  REQUIRE(finished, STOPPED_EARLY, "stopped with a checkpoint at t = %g s because %s; the same command resumes the run",
          run_time(run), message);
  run_print_results(&run->progress, run_summary(run->arena, run, "finished", NULL), run->options->folder);
  return 0;
}

// The start is read before the folder is touched. A run that resumes can do without the run that it started from.
Status run_case(Arena *arena, MPI_Comm comm, const Case *input, const RunOptions *options) {
  Discretization *discretization = NULL;
  TRY(petsc_options_check());
  TRY(discretization_of_case(arena, comm, input, &discretization));
  Run *run = NEW(arena, Run, 1);
  *run = (Run){arena,
               comm,
               parallel_rank(comm) == 0,
               options,
               input,
               discretization->problem,
               discretization,
               case_fingerprint(input),
               state_create(arena, discretization),
               position_create(arena),
               .progress = progress_create(parallel_rank(comm) != 0, 0)};
  run->warnings = warnings_create(arena, &run->progress);
  const Status start_status = start_load(arena, discretization, &run->state, &run->start_description, run->fingerprint);
  const char **checkpoints = NULL;
  int count = 0;
  if (start_status && (options->overwrite || !setting_member(case_group(input, "initial"), "from") ||
                       checkpoint_list(arena, options->folder, &checkpoints, &count) || !count))
    return start_status;
  FolderState folder = FOLDER_FRESH;
  if (input->analysis) TRY(motion_create(arena, discretization, &run->motion));
  run_name_columns(run);
  TRY(run_open_folder(run, &folder));
  if (folder == FOLDER_FINISHED) return 0;
  TRY(run_open_outputs(run, folder == FOLDER_RESUMED));
  if (folder == FOLDER_FRESH && run->start_description)
    TRY(carry_over(discretization, run->start_description, &run->warnings, &run->state));
  measurer_begin_stage(run->measurer, &run->state);
  if (input->analysis && folder == FOLDER_FRESH) TRY(motion_charge_electrodes(run->motion, &run->state));
  if (input->analysis) TRY(motion_begin(run->motion, &run->state));
  if (folder == FOLDER_RESUMED)
    progress_say(&run->progress, "Resuming %s at t = %g s, step %.0f.", options->folder, run_time(run),
                 run->position.step);
  else
    run_announce(&run->progress, discretization, options->folder);
  TRY(review_case(discretization, run->motion ? motion_system(run->motion) : NULL, &run->warnings));
  run->progress = progress_create(!run->root, run_share_done(run));
  const Status status = folder == FOLDER_FRESH ? start(run) : 0;
  return wind_up(run, status ? status : advance(run));
}
