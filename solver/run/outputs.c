// Decides what is due after a step:
//
//   a row of the history   always
//   a warning              once, when the mesh or the step is seen to decide what a wall does
//   a frame                at the case's interval, and at the end of each cycle
//   a kept state           at the end of a stage, and of every output.keep_cycles-th cycle
//   a checkpoint           at the end of each cycle, and after output.checkpoint_interval of the wall clock
//
// An analysis with cheap cycles gets at the end of a stage what others get at the end of each cycle.
#include "solver/run/outputs.h"

#include "solver/run/cycles.h"
#include "solver/run/recorder.h"
#include "solver/run/saving.h"
#include "solver/run/summary.h"
#include "solver/store/resolution_warnings.h"
#include "solver/store/stop.h"
#include "support/parallel.h"

// A step that rounding has left this share of an interval short of a frame's time has reached it.
static const double FRAME_ROUNDING = 1e-9;

// Whether the step has passed a multiple of the interval between frames.
static bool frame_is_due(const Run *run, const Step *step) {
  const OutputSettings *output = &run->input->output;
  const Stage *stage = step->stage;
  const bool has_interval = output->frame_interval > 0;
  // The step before the last cycle ends on this very product, so the cycle's start has a frame whatever the rounding.
  const bool precedes_last_cycle = step->end < (stage->cycles - 1) * stage->period;
  if (run->analysis->has_cheap_cycles && !has_interval && precedes_last_cycle) return false;
  const double interval = has_interval ? output->frame_interval : stage->period / output->frames;
  return floor(step->end / interval + FRAME_ROUNDING) > floor((step->end - step->length) / interval + FRAME_ROUNDING);
}

static bool cycle_is_kept(const Run *run, int cycle) {
  const OutputSettings *output = &run->input->output;
  if (run->analysis->has_cheap_cycles && place_is_default(output->keep_cycles_place)) return false;
  return output->keep_cycles > 0 && cycle % output->keep_cycles == 0;
}

static void print_cycle(Run *run, int cycle) {
  Arena *scratch = arena_create();
  const char *text = cycle_text(scratch, position_last_cycle(&run->position));
  if (*text) progress_say(&run->progress, "Cycle %d of %d: %s.", cycle, run_stage(run)->cycles, text);
  arena_destroy(scratch);
}

// A stage without cycles counts as one, but is judged only if it waits for the pattern to be lost.
static Status end_cycle(Run *run) {
  const Stage *stage = run_stage(run);
  const int cycle = schedule_cycles_done(&run->position.schedule, stage);
  run->position.stage_over = cycle >= stage->cycles;
  if (!stage->cycles && !stage->until_lost) return 0;
  cycle_end(run);
  if (cycle_ends_stage(run)) run->position.stage_over = true;
  if (!stage->cycles) return 0;
  cycle_begin(run);
  if (stage->cycles > 1 && !run->analysis->has_cheap_cycles) print_cycle(run, cycle);
  return cycle_is_kept(run, cycle) ? save_cycle_end(run, cycle) : 0;
}

// The summary is what keeps a warning for a run that resumes, so it must have a new one before any checkpoint is past
// this step.
static Status watch_walls(Arena *scratch, Run *run, const Step *step) {
  const Discretization *discretization = run->simulation.discretization;
  Position *position = &run->position;
  WallSurvey *walls = NEW(scratch, WallSurvey, run->problem->region_count);
  TRY(survey_walls(discretization, &run->simulation.state, step->length, walls));
  for (int r = 0; r < run->problem->region_count; r++) position->wall_edge = fmax(position->wall_edge, walls[r].edge);
  const size_t known = json_array_size(run->warnings.texts);
  resolution_judge_step(discretization, step, run_time(run), walls, &run->warnings);
  return json_array_size(run->warnings.texts) > known ? summary_write(run, RUN_RUNNING, NULL) : 0;
}

static Status note_resolution(Run *run, const Step *step) {
  if (!walls_can_move(run->problem)) return 0;
  run->position.most_unknowns = fmax(run->position.most_unknowns, run->position.unknowns);
  WITH_SCRATCH(watch_walls(scratch, run, step));
}

// The ranks' clocks differ, so they agree on the answer.
static Status checkpoint_is_due(const Run *run, bool cycle_ends, bool *is_due) {
  const bool is_at_landmark = run->analysis->has_cheap_cycles ? run->position.stage_over : cycle_ends;
  const bool is_late = seconds_running() >= run->checkpoint.time + run->input->output.checkpoint_interval;
  double due = is_at_landmark || is_late ? 1 : 0;
  TRY(parallel_reduce(run->comm, MPI_MAX, &due, 1));
  *is_due = due != 0;
  return 0;
}

// The kept states come before the checkpoint, so that a run which resumes from it has them.
Status outputs_write(Run *run, const Step *step, const StepResult *result, const Loads *loads) {
  const bool cycle_ends = schedule_at_cycle_end(&run->position.schedule, step->stage);
  TRY(recorder_write_row(run, step, result, loads));
  TRY(note_resolution(run, step));
  const bool has_frame = (cycle_ends && !run->analysis->has_cheap_cycles) || frame_is_due(run, step);
  if (has_frame) TRY(recorder_write_frame(run, loads->conditions));
  if (cycle_ends) TRY(end_cycle(run));
  if (run->position.stage_over) {
    if (!has_frame) TRY(recorder_write_frame(run, loads->conditions));
    TRY(save_stage_end(run));
  }
  bool is_due = false;
  TRY(checkpoint_is_due(run, cycle_ends, &is_due));
  if (!is_due) return 0;
  TRY(save_checkpoint(run));
  return summary_write(run, RUN_RUNNING, NULL);
}
