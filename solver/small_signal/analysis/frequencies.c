// Goes through the frequencies from low to high, and halves each interval in which the response bends.
#include "solver/small_signal/analysis/frequencies.h"

#include "solver/small_signal/analysis/review.h"
#include "solver/small_signal/dynamics/modes.h"
#include "solver/store/stop.h"
#include "support/files.h"
#include "support/parallel.h"

#include <string.h>

enum { PROGRESS_FORMAT = 1 };

// Of the logarithm of the driving-point response, from a straight line; and the narrowest interval, as a share.
static const double MOST_BEND = 0.01, NARROWEST = 1e-6;

typedef struct {
  Task *task;
  Harmonic *harmonic;
  Sheet rows, spare;
  int count, done; // of the planned frequencies
  double *planned;
} Course;

typedef struct {
  double frequency;
  double complex response;
  int row; // among the spare ones
} Sample;

static void plan(Course *course, const LinearSettings *linear) {
  course->count = linear->range.place ? linear->count : linear->frequencies.count;
  course->planned = NEW(course->task->arena, double, course->count);
  for (int k = 0; k < linear->frequencies.count; k++) course->planned[k] = linear->frequencies.items[k];
  if (!linear->range.place) return;
  const double lower = linear->range.items[0];
  const double upper = linear->range.items[1];
  for (int k = 0; k < course->count; k++) {
    const double share = k / (course->count - 1.0);
    course->planned[k] =
        linear->spacing == SPACING_LOG ? lower * pow(upper / lower, share) : lower + share * (upper - lower);
  }
}

static Status take_sample(Course *course, double frequency, Sample *sample) {
  TRY(harmonic_solve(course->harmonic, 2 * M_PI * I * frequency));
  *sample = (Sample){frequency, harmonic_driving_point(course->harmonic), course->spare.row_count};
  return harmonic_put_row(course->harmonic, &course->spare);
}

static void keep(Course *course, const Sample *sample) {
  for (int c = 0; c < course->spare.column_count; c++)
    sheet_put(&course->rows, sheet_at(&course->spare, sample->row, c), "%s", course->spare.names[c]);
  sheet_end_row(&course->rows);
}

static Status refine(Course *course, const Sample *lower, const Sample *upper) {
  Sample middle;
  if (upper->frequency - lower->frequency < NARROWEST * upper->frequency) return 0;
  TRY(take_sample(course, sqrt(lower->frequency * upper->frequency), &middle));
  const double complex rise = clog(middle.response / lower->response), fall = clog(upper->response / middle.response);
  if (!(cabs(rise - fall) > 2 * MOST_BEND || fabs(cimag(rise + fall)) > 10 * MOST_BEND))
    return 0; // the second draws a circle round
  TRY(refine(course, lower, &middle));
  keep(course, &middle);
  return refine(course, &middle, upper);
}

static const char *progress_path(const Course *course) {
  return task_path(course->task, "checkpoints/frequencies.json");
}

static Status write_progress(Arena *scratch, const Course *course) {
  json_t *values = json_array();
  for (int k = 0; k < course->rows.filled; k++) json_array_append_new(values, json_finite(course->rows.values[k]));
  TRY(folder_create(task_path(course->task, "checkpoints")));
  return json_file_write(progress_path(course),
                         json_in_arena(scratch, json_pack("{si si si so sO}", "format", PROGRESS_FORMAT, "done",
                                                          course->done, "columns", course->rows.column_count, "values",
                                                          values, "case", course->task->fingerprint)));
}

static Status save(const Course *course) {
  WITH_SCRATCH(parallel_agree(course->task->comm,
                              course->task->discretization->part->rank ? 0 : write_progress(scratch, course)));
}

static bool may_change(const char *path, const void *context) {
  (void)context;
  return !strcmp(path, "output.checkpoint_interval");
}

// Earlier releases stored no case. Their rows must at least begin and end at this one's frequencies.
static bool is_of_this_case(const Course *course, const json_t *saved, int done) {
  const json_t *fingerprint = json_object_get(saved, "case");
  const json_t *values = json_object_get(saved, "values");
  if (fingerprint)
    return !fingerprint_difference(course->task->arena, fingerprint, course->task->fingerprint, may_change, NULL);
  const size_t last_row = json_array_size(values) - (size_t)course->spare.column_count;
  return fabs(json_number_value(json_array_get(values, 0)) / course->planned[0] - 1) < 1e-12 &&
         fabs(json_number_value(json_array_get(values, last_row)) / course->planned[done - 1] - 1) < 1e-12;
}

// What cannot be used is computed again.
static Status resume(Course *course) {
  Task *task = course->task;
  const char *text = NULL;
  json_t *saved = NULL;
  if (!task->discretization->part->rank && path_exists(progress_path(course)) &&
      !json_file_read(task->arena, progress_path(course), &saved))
    text = json_text(task->arena, saved);
  TRY(parallel_share_text(task->arena, task->comm, &text));
  saved = json_in_arena(task->arena, text ? json_loads(text, 0, NULL) : NULL);
  const json_t *values = json_object_get(saved, "values");
  const int columns = course->spare.column_count, count = (int)json_array_size(values),
            done = (int)json_number_at(saved, "done");
  if (json_number_at(saved, "format") != PROGRESS_FORMAT || json_number_at(saved, "columns") != columns ||
      count % columns || done < 1 || done > course->count)
    return 0;
  if (!is_of_this_case(course, saved, done)) {
    progress_say(&task->progress, "Warning: %s is of another case, so the sweep begins again.", progress_path(course));
    return 0;
  }
  for (int k = 0; k < count; k++) {
    const json_t *value = json_array_get(values, (size_t)k);
    sheet_put(&course->rows, json_is_number(value) ? json_number_value(value) : NAN, "%s",
              course->spare.names[k % columns]);
    if ((k + 1) % columns == 0) sheet_end_row(&course->rows);
  }
  course->done = done;
  progress_say(&task->progress, "Resuming at %s.", with_prefix(task->arena, course->planned[done - 1], "Hz"));
  return 0;
}

static Status pause_if_asked(Course *course, double *saved_at) {
  Task *task = course->task;
  const char *reason = NULL;
  double due = seconds_running() >= *saved_at + task->input->output.checkpoint_interval;
  task->share_done = (double)course->done / course->count;
  progress_show(&task->progress, task->share_done, "%.6g Hz", course->planned[course->done - 1]);
  TRY(stop_requested(task->comm, task->options->walltime, 0, &reason));
  TRY(parallel_reduce(task->comm, MPI_MAX, &due, 1));
  if (course->done == course->count || (due == 0 && !reason)) return 0;
  TRY(save(course));
  *saved_at = seconds_running();
  REQUIRE(!reason, STOPPED_EARLY, "stopped with a checkpoint at %g Hz because %s; the same command resumes the run",
          course->planned[course->done - 1], reason);
  return task_write_summary(task, "running", NULL);
}

Status sweep_frequencies(Task *task, void *context) {
  (void)context;
  const LinearSettings *linear = &task->input->linear;
  Course course = {task, NULL, {task->arena}, {task->arena}};
  Sample lower, upper;
  double saved_at = seconds_running();
  plan(&course, linear);
  const double lowest = course.planned[0], highest = course.planned[course.count - 1];
  if (task->system) TRY(modal_damping_find(task->system, 2 * M_PI * highest));
  TRY(review_case(task->discretization, task->system, &task->warnings));
  TRY(harmonic_create(task->arena, task->discretization, task->system,
                      2 * M_PI * (task->input->ferroelectric ? sqrt(lowest * highest) : (lowest + highest) / 2),
                      &course.harmonic));
  TRY(take_sample(&course, lowest, &lower));
  TRY(resume(&course));
  if (course.done) TRY(take_sample(&course, course.planned[course.done - 1], &lower));
  if (!course.done) keep(&course, &lower), course.done = 1;
  while (course.done < course.count) {
    course.spare.filled = course.spare.row_count = 0;
    TRY(take_sample(&course, course.planned[course.done++], &upper));
    if (linear->refine) TRY(refine(&course, &lower, &upper));
    keep(&course, &upper), lower = upper;
    TRY(pause_if_asked(&course, &saved_at));
  }
  TRY(response_write(task, course.harmonic, &course.rows));
  if (linear->pulse) TRY(pulse_write(task, course.harmonic));
  if (course.harmonic->projection)
    json_object_set_new(task->summary, "estimated_error", json_finite(projection_error(course.harmonic->projection)));
  TRY_ON_ROOT(task->comm, folder_remove(task_path(task, "checkpoints")));
  return 0;
}
