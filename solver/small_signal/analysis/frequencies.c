// Goes through the planned frequencies from low to high, and halves each interval in which the response bends.
//
// The bend is judged on the logarithm of the driving point H, which has every resonance that is driven. With the
// geometric middle of an interval, `rise` and `fall` are the changes of log H over its two halves. Half their
// difference is the distance of log H from a straight line, and the imaginary part of their sum is the turn of the
// phase.
#include "solver/small_signal/analysis/frequencies.h"

#include "solver/input/fingerprint.h"
#include "solver/small_signal/analysis/harmonic_rows.h"
#include "solver/store/stop.h"
#include "support/files.h"
#include "support/parallel.h"

#include <string.h>

// Of log H from a straight line. A line between two rows is then right to about 1 %.
static const double MOST_BEND = 0.01;

// Of the phase over an interval, in rad. This draws the circle of a resonance round.
static const double MOST_TURN = 0.1;

// The narrowest interval, as a share of its frequency. It ends the halving at a resonance without loss.
static const double NARROWEST = 1e-6;

// Two frequencies that differ by less than this share differ by rounding.
static const double SAME_FREQUENCY = 1e-12;

enum { CHECKPOINT_FORMAT = 1 };

typedef struct {
  Task *task;
  Harmonic *harmonic;
  FrequencyPlan plan;
  int done;        // how many of the planned frequencies have their rows
  Sheet *rows;     // those that are kept, by rising frequency
  Sheet pending;   // those of the present interval, as they were solved
  double saved_at; // the time of the last checkpoint, by seconds_running()
} Course;

typedef struct {
  double frequency;        // in Hz
  double complex response; // H
  int row;                 // among the pending ones
} Sample;

FrequencyPlan frequencies_plan(Arena *arena, const LinearSettings *linear) {
  if (!linear->range.place) return (FrequencyPlan){linear->frequencies.count, linear->frequencies.items};
  const double lower = linear->range.items[0];
  const double upper = linear->range.items[1];
  double *frequencies = NEW(arena, double, linear->count);
  for (int k = 0; k < linear->count; k++) {
    const double share = k / (linear->count - 1.0);
    frequencies[k] =
        linear->spacing == SPACING_LOG ? lower * pow(upper / lower, share) : lower + share * (upper - lower);
  }
  return (FrequencyPlan){linear->count, frequencies};
}

static double last_done_frequency(const Course *course) { return course->plan.frequencies[course->done - 1]; }

static Status take_sample(Course *course, double frequency, Sample *sample) {
  TRY(harmonic_solve(course->harmonic, 2 * M_PI * I * frequency));
  *sample = (Sample){frequency, harmonic_driving_point(course->harmonic), course->pending.row_count};
  return harmonic_put_row(course->harmonic, &course->pending);
}

static void keep_sample(Course *course, const Sample *sample) {
  const Sheet *pending = &course->pending;
  for (int c = 0; c < pending->column_count; c++)
    sheet_put(course->rows, sheet_at(pending, sample->row, c), "%s", pending->names[c]);
  sheet_end_row(course->rows);
}

// Keeps the samples that are needed between two others, in rising order.
static Status refine(Course *course, const Sample *lower, const Sample *upper) {
  Sample middle;
  if (upper->frequency - lower->frequency < NARROWEST * upper->frequency) return 0;
  TRY(take_sample(course, sqrt(lower->frequency * upper->frequency), &middle));
  const double complex rise = clog(middle.response / lower->response);
  const double complex fall = clog(upper->response / middle.response);
  const bool bends = cabs(rise - fall) > 2 * MOST_BEND;
  const bool turns = fabs(cimag(rise + fall)) > MOST_TURN;
  if (!bends && !turns) return 0;
  TRY(refine(course, lower, &middle));
  keep_sample(course, &middle);
  return refine(course, &middle, upper);
}

// The checkpoint holds the rows so far, as one array of numbers, and the fingerprint of the case.
static const char *checkpoint_path(const Task *task) { return task_path(task, "checkpoints/frequencies.json"); }

static Status write_checkpoint_in(Arena *scratch, const Course *course) {
  const Sheet *rows = course->rows;
  TRY(folder_create(task_path(course->task, "checkpoints")));
  json_t *values = json_array();
  for (int k = 0; k < rows->filled; k++) json_array_append_new(values, json_finite(rows->values[k]));
  json_t *saved = json_pack("{si si si so sO}", "format", CHECKPOINT_FORMAT, "done", course->done, "columns",
                            rows->column_count, "values", values, "case", course->task->fingerprint);
  return json_file_write(checkpoint_path(course->task), json_in_arena(scratch, saved));
}

static Status write_checkpoint(const Course *course) { WITH_SCRATCH(write_checkpoint_in(scratch, course)); }

// Gives every rank the checkpoint, or NULL if there is none that can be read.
static Status read_checkpoint(const Task *task, json_t **saved) {
  const char *path = checkpoint_path(task);
  const char *text = NULL;
  json_t *on_root = NULL;
  if (parallel_rank(task->comm) == 0 && path_exists(path) && !json_file_read(task->arena, path, &on_root))
    text = json_text(task->arena, on_root);
  TRY(parallel_share_text(task->arena, task->comm, &text));
  *saved = json_in_arena(task->arena, text ? json_loads(text, 0, NULL) : NULL);
  return 0;
}

Status frequencies_remove_checkpoint(const Task *task) {
  TRY_ON_ROOT(task->comm, folder_remove(task_path(task, "checkpoints")));
  return 0;
}

static bool is_at_frequency(const json_t *values, size_t index, double frequency) {
  return fabs(json_number_value(json_array_get(values, index)) / frequency - 1) < SAME_FREQUENCY;
}

// The checkpoint of an early release has no fingerprint. Its rows must at least begin and end at the right frequencies.
static bool is_of_this_case(const Course *course, const json_t *saved, int done) {
  const Task *task = course->task;
  const json_t *fingerprint = json_object_get(saved, "case");
  const json_t *values = json_object_get(saved, "values");
  if (fingerprint)
    return !fingerprint_difference(task->arena, fingerprint, task->fingerprint, path_shapes_no_result, NULL);
  const size_t last_row = json_array_size(values) - (size_t)course->pending.column_count;
  return is_at_frequency(values, 0, course->plan.frequencies[0]) &&
         is_at_frequency(values, last_row, course->plan.frequencies[done - 1]);
}

// Takes over the rows of a checkpoint, if they can be used. One sample must be pending, which names the columns.
static Status resume(Course *course) {
  Task *task = course->task;
  json_t *saved = NULL;
  TRY(read_checkpoint(task, &saved));
  const json_t *values = json_object_get(saved, "values");
  const int columns = course->pending.column_count;
  const int count = (int)json_array_size(values);
  const int done = (int)json_number_at(saved, "done");
  if (json_number_at(saved, "format") != CHECKPOINT_FORMAT || json_number_at(saved, "columns") != columns ||
      count % columns != 0 || done < 1 || done > course->plan.count)
    return 0;
  if (!is_of_this_case(course, saved, done)) {
    progress_say(&task->progress, "Warning: %s is of another case, so the sweep begins again.", checkpoint_path(task));
    return 0;
  }
  for (int k = 0; k < count; k++) {
    const json_t *value = json_array_get(values, (size_t)k);
    sheet_put(course->rows, json_is_number(value) ? json_number_value(value) : NAN, "%s",
              course->pending.names[k % columns]);
    if ((k + 1) % columns == 0) sheet_end_row(course->rows);
  }
  course->done = done;
  progress_say(&task->progress, "Resuming at %s.", with_prefix(task->arena, last_done_frequency(course), "Hz"));
  return 0;
}

// Shows the progress, writes a checkpoint if one is due, and stops if that is asked for.
static Status end_interval(Course *course) {
  Task *task = course->task;
  const char *reason = NULL;
  double is_due = seconds_running() >= course->saved_at + task->input->output.checkpoint_interval ? 1 : 0;
  task->share_done = (double)course->done / course->plan.count;
  progress_show(&task->progress, task->share_done, "%.6g Hz", last_done_frequency(course));
  TRY(stop_requested(task->comm, task->options->walltime, 0, &reason));
  TRY(parallel_reduce(task->comm, MPI_MAX, &is_due, 1)); // the clocks of the ranks differ
  if (course->done == course->plan.count || (is_due == 0 && !reason)) return 0;
  TRY_ON_ROOT(task->comm, write_checkpoint(course));
  course->saved_at = seconds_running();
  REQUIRE(!reason, STOPPED_EARLY, "stopped with a checkpoint at %g Hz because %s; the same command resumes the run",
          last_done_frequency(course), reason);
  return task_write_summary(task, "running", NULL);
}

Status frequencies_sweep(Task *task, Harmonic *harmonic, FrequencyPlan plan, double begun_at, Sheet *rows) {
  Course course = {
      .task = task, .harmonic = harmonic, .plan = plan, .rows = rows, .pending = {task->arena}, .saved_at = begun_at};
  Sample lower;
  TRY(take_sample(&course, plan.frequencies[0], &lower));
  TRY(resume(&course));
  if (course.done) {
    TRY(take_sample(&course, last_done_frequency(&course), &lower));
  } else {
    keep_sample(&course, &lower);
    course.done = 1;
  }
  while (course.done < plan.count) {
    Sample upper;
    course.pending.filled = 0;
    course.pending.row_count = 0;
    TRY(take_sample(&course, plan.frequencies[course.done], &upper));
    if (task->input->linear.refine) TRY(refine(&course, &lower, &upper));
    keep_sample(&course, &upper);
    course.done++;
    lower = upper;
    TRY(end_interval(&course));
  }
  return 0;
}
