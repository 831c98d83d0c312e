// The course of a harmonic analysis. Its steps, and the files that take them:
//
//   harmonic          solves device, circuit and friction at one frequency
//   harmonic_rows     turns that solution into a row of response.csv
//   frequencies       chooses the frequencies, and can stop and resume
//   response_files    writes the tables, the resonances and the fields
//   pulse             on request, sums harmonic responses to that in time
#include "solver/small_signal/analysis/harmonic_analysis.h"

#include "solver/small_signal/analysis/frequencies.h"
#include "solver/small_signal/analysis/pulse.h"
#include "solver/small_signal/analysis/response_files.h"
#include "solver/small_signal/dynamics/modes.h"
#include "solver/small_signal/review/element_review.h"
#include "solver/small_signal/review/resolution_review.h"
#include "solver/store/stop.h"

// The elements are tried at the highest frequency, and at the lowest too if their ratio is above this.
static const double WIDE_RANGE = 3;

// Setting the device up finds all the faults of its loads. No frequency is solved, so any ω serves as the centre.
static Status check(const Task *task) {
  Harmonic *harmonic = NULL;
  TRY(task_check_points(task));
  return harmonic_create(task->arena, task->discretization, task->system, 1, &harmonic);
}

static Status review_loads(const Discretization *discretization, System *system, const Warnings *warnings) {
  const Problem *problem = discretization->problem;
  const LinearSettings *linear = &problem->input->linear;
  const NumberList frequencies = linear->range.place ? linear->range : linear->frequencies;
  const double lowest = frequencies.items[0];
  const double highest = frequencies.items[frequencies.count - 1];
  const Instant loaded = {problem->stages, 0};
  bool warned = false;
  TRY(review_wavelengths(discretization, highest, warnings));
  TRY(review_absorbers(discretization, lowest, warnings));
  TRY(review_elements_by_trial(system, 2 * M_PI * highest, UNLOADED, loaded, warnings, &warned));
  if (highest > WIDE_RANGE * lowest)
    TRY(review_elements_by_trial(system, 2 * M_PI * lowest, UNLOADED, loaded, warnings, &warned));
  return 0;
}

static Status work(Task *task, void *context) {
  (void)context;
  const FrequencyPlan plan = frequencies_plan(task->arena, &task->input->linear);
  const double lowest = plan.frequencies[0];
  const double highest = plan.frequencies[plan.count - 1];
  // A ferroelectric relaxes over decades of frequency, so its middle is the geometric mean.
  const double middle = task->input->ferroelectric ? sqrt(lowest * highest) : (lowest + highest) / 2;
  const double begun_at = seconds_running();
  Harmonic *harmonic = NULL;
  Sheet rows = {task->arena};
  if (task->system) TRY(modal_damping_find(task->system, 2 * M_PI * highest));
  TRY(review_model_and_loads(task->discretization, task->system, review_loads, &task->warnings));
  TRY(harmonic_create(task->arena, task->discretization, task->system, 2 * M_PI * middle, &harmonic));
  TRY(frequencies_sweep(task, harmonic, plan, begun_at, &rows));
  TRY(response_write(task, harmonic, &rows));
  if (task->input->linear.pulse) TRY(pulse_write(task, harmonic));
  if (harmonic->projection)
    json_object_set_new(task->summary, "estimated_error", json_finite(projection_error(harmonic->projection)));
  return frequencies_remove_checkpoint(task);
}

const LinearAnalysis HARMONIC_ANALYSIS = {.check = check, .review_loads = review_loads, .work = work};
