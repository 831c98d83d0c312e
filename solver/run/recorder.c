// Takes a step from the state to the files: through the analysis's measures and the run's books to a row of the
// history, and through the analysis's fields to a frame.
#include "solver/run/recorder.h"

#include "postproc/adapted_frames.h"
#include "solver/run/cycles.h"
#include "solver/run/harvest.h"
#include "solver/run/history_row.h"
#include "solver/store/stop.h"
#include "support/files.h"
#include "support/parallel.h"

// The index of the frames is written whole, so its cost grows with their number. The pause between two writes, in s of
// the wall clock, grows alike, which bounds the share of the time that they take.
static const double INDEX_PAUSE = 1;
static const double INDEX_PAUSE_PER_FRAME = 0.002;

static int count_frames(const Run *run) { return (int)json_array_size(run->position.frame_times); }

void recorder_create(Run *run) {
  const Problem *problem = run->problem;
  Recorder *recorder = &run->recorder;
  if (harvest_is_kept(run))
    balance_open(run->arena, problem->circuit, run->analysis->energy_terms(problem), run->position.balance);
  recorder->columns = history_row_name(run);
  recorder->row = NEW(run->arena, double, recorder->columns.count);
  recorder->charges = NEW(run->arena, double, problem->electrode_count);
  recorder->earlier = NEW(run->arena, StepConditions, problem->region_count);
  recorder->flow = circuit_flow_create(run->arena, problem->circuit);
}

// The arrays belong to the present mesh, but the list of meshes outlives it.
static Frames frames_of(const Run *run) {
  Frames frames = run->simulation.frames;
  if (run->input->mesh.adapt) frames.meshes = run->position.frame_meshes;
  return frames;
}

Status recorder_write_index(const Run *run) {
  const Frames frames = frames_of(run);
  return count_frames(run) ? frames_write_index(&frames, run->position.frame_times) : 0;
}

// A mesh of several kinds of cells is written again for a resumed run too: an earlier release has listed its cells in
// another way, which would not fit the index. A mesh that adapts is written with its first frame.
static Status open_frames(Run *run) {
  const double started = seconds_running();
  const unsigned kinds = run->simulation.discretization->part->kinds; // one bit for each
  const bool is_mixed = (kinds & (kinds - 1)) != 0;
  const bool needs_mesh = !count_frames(run) || is_mixed;
  if (needs_mesh && !run->input->mesh.adapt) TRY(frames_write_mesh(&run->simulation.frames));
  TRY(recorder_write_index(run));
  run->position.saving_seconds += seconds_running() - started;
  TRY_ON_ROOT(run->comm, frames_remove_from(run->options->folder, count_frames(run)));
  return 0;
}

Status recorder_open(Run *run, bool is_resumed) {
  Recorder *recorder = &run->recorder;
  const char *path = path_join(run->arena, run->options->folder, "history.csv");
  const long rows = is_resumed ? run->position.step + 1 : 0;
  TRY_ON_ROOT(run->comm, history_open(run->arena, path, &recorder->columns, rows, &recorder->history));
  return problem_has_mesh(run->problem) ? open_frames(run) : 0;
}

// A terminal has delivered the charge that lies on its electrode and that which has leaked from it. An open one
// delivers nothing, so its total stays exactly as it is, whatever the solve's error.
static void book_charges(Run *run, const Stage *stage, const Measures *measures) {
  const double unit = scale_charge(&run->problem->scales);
  double *delivered = run->simulation.state.delivered;
  for (int e = 0; e < run->problem->electrode_count; e++) {
    const double before = delivered[e];
    if (stage->drives[e].terminal != OPEN) delivered[e] = (measures->charge[e] + measures->leaked[e]) / unit;
    run->recorder.charges[e] = (delivered[e] - before) * unit;
  }
}

// The position still has the conditions of the step before. The strain out of the plane is the same in every step.
static void recall_earlier_conditions(Run *run, const StepConditions *present) {
  StepConditions *earlier = run->recorder.earlier;
  position_recall_conditions(&run->position, run->problem, earlier);
  for (int r = 0; r < run->problem->region_count; r++) earlier[r].out_of_plane_strain = present[r].out_of_plane_strain;
}

Status recorder_write_row(Run *run, const Step *step, const StepResult *result, const Loads *loads) {
  Recorder *recorder = &run->recorder;
  const Columns *columns = &recorder->columns;
  TakenStep taken = {.step = step, .loads = loads, .earlier = recorder->earlier, .charges = recorder->charges};
  TRY(run->analysis->measure(run->simulation.solver, &run->simulation.state, loads->conditions, &taken.measures));
  book_charges(run, step->stage, taken.measures);
  if (harvest_is_kept(run)) {
    recall_earlier_conditions(run, loads->conditions);
    TRY(harvest_book_step(run, &taken));
  }
  position_keep_conditions(&run->position, run->problem, loads->conditions);
  history_row_fill(run, &taken, result->iterations, recorder->row);
  for (int c = 0; c < columns->count; c++)
    json_object_set_new(run->position.last_row, columns->names[c], json_finite(recorder->row[c]));
  cycle_note_step(run, taken.measures);
  TRY_ON_ROOT(run->comm, history_append(&recorder->history, recorder->row, columns->count));
  return 0;
}

// The ranks' clocks differ, so they agree on whether it is due.
static Status update_index(Run *run, int frame) {
  const bool is_late = seconds_running() > run->recorder.index_time + INDEX_PAUSE + INDEX_PAUSE_PER_FRAME * frame;
  double due = frame == 0 || is_late ? 1 : 0;
  TRY(parallel_reduce(run->comm, MPI_MAX, &due, 1));
  if (due == 0) return 0;
  run->recorder.index_time = seconds_running();
  return recorder_write_index(run);
}

static Status store_frame(const Run *run, int number) {
  const Frames frames = frames_of(run);
  if (!frames.meshes) return frames_write(&frames, number, run_time(run));
  return adapted_frames_write(&frames, run->simulation.discretization->leaves, number, run_time(run));
}

Status recorder_write_frame(Run *run, const StepConditions *conditions) {
  if (!problem_has_mesh(run->problem)) return 0;
  Simulation *simulation = &run->simulation;
  const double started = seconds_running();
  const int frame = count_frames(run);
  TRY(run->analysis->fill_frames(simulation->discretization, &simulation->state, conditions, &simulation->frames));
  TRY(store_frame(run, frame));
  json_array_append_new(run->position.frame_times, json_real(run_time(run)));
  TRY(update_index(run, frame));
  run->position.saving_seconds += seconds_running() - started;
  return 0;
}
