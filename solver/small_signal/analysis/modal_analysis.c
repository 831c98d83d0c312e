// Finds the modes K Φ = ω² M Φ with all electrodes grounded: the lowest, or those near a frequency. Rigid motions are
// counted and left out. Each mode is paired with one that has the electrodes open, which gives its coupling factor.
// With a circuit, the modes become a reduced model, whose poles are the damped vibrations of both together.
#include "solver/small_signal/analysis/modal_analysis.h"

#include "solver/circuit/phasors.h"
#include "solver/small_signal/analysis/open_modes.h"
#include "solver/small_signal/dynamics/pairing.h"
#include "solver/small_signal/reduced/poles.h"
#include "solver/small_signal/reduced/reduction.h"
#include "solver/small_signal/review/element_review.h"
#include "solver/small_signal/review/material_review.h"

#include <stdlib.h>

typedef struct {
  ModeFinder *finder;
  const Mode *all; // as the finder has them, with the rigid ones
  int rigid_count;
  Mode *elastic; // the others, from low to high
  int count;     // of those
} ShortedModes;

static Status check(const Task *task) {
  const Problem *problem = task->problem;
  Phasors *phasors = NULL;
  TRY(task_check_points(task));
  if (!problem->stages->wiring) return 0;
  REQUIRE_AT(!problem->has[SOUND] && !task->input->linear.near_place, problem->circuit->source,
             "the modes with a circuit come from the lowest modes of a solid; use a harmonic analysis");
  return phasors_create(task->arena, problem->stages->wiring, &phasors); // it refuses a circuit that is not linear
}

static int lower_first(const void *a, const void *b) {
  const double first = ((const Mode *)a)->omega;
  const double second = ((const Mode *)b)->omega;
  return (first > second) - (first < second);
}

static Status find_shorted_modes(const Task *task, ShortedModes *modes) {
  const LinearSettings *linear = &task->input->linear;
  const int wanted = linear->modes ? linear->modes : DEFAULT_MODE_COUNT;
  int found = 0;
  *modes = (ShortedModes){.elastic = NEW(task->arena, Mode, wanted)};
  TRY(mode_finder_create(task->arena, task->system, 2 * M_PI * linear->near, &modes->finder));
  TRY(mode_finder_extend(modes->finder, wanted, 0, &modes->all, &found));
  for (int k = 0; k < found && modes->count < wanted; k++) {
    if (modes->all[k].omega > 0)
      modes->elastic[modes->count++] = modes->all[k];
    else
      modes->rigid_count++;
  }
  REQUIRE_AT(modes->count, linear->place, "the model has no mode but rigid motions");
  qsort(modes->elastic, (size_t)modes->count, sizeof *modes->elastic, lower_first);
  return 0;
}

// A mask of those that the case names, or else of all but the first of each body. NULL if none is open.
static const bool *choose_open_electrodes(Arena *arena, const Problem *problem) {
  const Stage *stage = problem->stages;
  bool *open = NEW(arena, bool, problem->electrode_count);
  bool any = false;
  for (int e = 0; e < problem->electrode_count; e++) {
    if (stage->settings->open.place)
      open[e] = stage->drives[e].terminal == OPEN && !electrode_is_held(problem, stage, e);
    else
      open[e] = electrode_first_of_body(problem, e) != e;
    any |= open[e];
  }
  return any ? open : NULL;
}

// Puts a value of mode number k + 1 into its row, and among the numbers that a sweep gathers.
static void put_gathered(Task *task, Sheet *sheet, int k, double value, const char *name) {
  sheet_put(sheet, value, "%s", name);
  json_object_set_new(task->final, arena_format(task->arena, "%s_%d", name, k + 1), json_finite(value));
}

static void describe_coupling(Task *task, const Mode *mode, const OpenModes *open, int k, Sheet *sheet) {
  const double open_frequency = open->omegas[k] / (2 * M_PI);
  const Coupling coupling = pairing_coupling(mode->omega, open->omegas[k], open->shares[k]);
  put_gathered(task, sheet, k, open_frequency, "open_frequency");
  put_gathered(task, sheet, k, coupling.factor, "coupling_factor");
  if (!(coupling.factor > 0)) return;
  if (!isnan(open_frequency))
    buffer_format(&task->results, " short, %s open", with_prefix(task->arena, open_frequency, "Hz"));
  buffer_format(&task->results, ", coupling factor %.4f%s", coupling.factor,
                coupling.is_from_share ? " by its capacitance" : "");
}

// Gives mode number k + 1 its row, its printed line and its frame. `open` is NULL without open electrodes.
static Status describe_mode(Task *task, const Mode *mode, const OpenModes *open, int k, Sheet *sheet) {
  const Problem *problem = task->problem;
  const double frequency = mode->omega / (2 * M_PI);
  double ports[task->system->port_count + 1];
  double damping_ratio = 0;
  TRY(mode_read_ports(task->system, mode->shape, ports));
  TRY(mode_damping_ratio(task->system, mode, &damping_ratio));
  sheet_put(sheet, k + 1, "mode");
  put_gathered(task, sheet, k, frequency, "frequency");
  buffer_format(&task->results, "Mode %2d: %s", k + 1, with_prefix(task->arena, frequency, "Hz"));
  if (open) describe_coupling(task, mode, open, k, sheet);
  buffer_format(&task->results, "\n");
  sheet_put(sheet, damping_ratio + task->input->linear.damping_ratio, "damping_ratio");
  for (int e = 0; e < problem->electrode_count; e++)
    sheet_put(sheet, ports[e], "charge_%s", problem->electrodes[e].name);
  for (int w = 0; w < problem->point_count; w++)
    sheet_put(sheet, ports[problem->electrode_count + w], "shape_%s", problem->points[w].name);
  sheet_end_row(sheet);
  return task_write_frame(task, k + 1, mode->omega, mode->shape, NULL);
}

static Status write_modes(Task *task, const ShortedModes *modes, const OpenModes *open) {
  Sheet sheet = {task->arena};
  if (modes->rigid_count)
    buffer_format(&task->results, "Left out: %d mode%s without stiffness, such as rigid motions\n", modes->rigid_count,
                  modes->rigid_count > 1 ? "s" : "");
  for (int k = 0; k < modes->count; k++) TRY(describe_mode(task, &modes->elastic[k], open, k, &sheet));
  json_object_update_new(task->summary,
                         json_pack("{so si}", "modes", sheet_rows(&sheet), "rigid_modes", modes->rigid_count));
  return task_write_sheet(task, "modes.csv", &sheet);
}

static Status write_poles(Task *task, const ShortedModes *modes) {
  enum { POLE_FREQUENCY, POLE_DAMPING_RATIO }; // the columns of reduced_find_poles()
  const int count = modes->rigid_count + modes->count;
  const Selection selection = {.system = task->system,
                               .finder = modes->finder,
                               .modes = modes->all,
                               .count = count,
                               .omega = modes->all[count - 1].omega};
  Sheet sheet = {task->arena};
  Reduced model;
  TRY(reduction_create(task->arena, &selection, &model));
  TRY(reduced_find_poles(task->arena, task->problem, &model, &sheet));
  for (int r = 0; r < sheet.row_count; r++) {
    buffer_format(&task->results, "With the circuit: %s, damping ratio %.4g\n",
                  with_prefix(task->arena, sheet_at(&sheet, r, POLE_FREQUENCY), "Hz"),
                  sheet_at(&sheet, r, POLE_DAMPING_RATIO));
    for (int c = 0; c < sheet.column_count; c++)
      json_object_set_new(task->final, arena_format(task->arena, "%s_of_pole_%d", sheet.names[c], r + 1),
                          json_finite(sheet_at(&sheet, r, c)));
  }
  return task_write_sheet(task, "poles.csv", &sheet);
}

static Status work(Task *task, void *context) {
  (void)context;
  const Problem *problem = task->problem;
  const bool *open = choose_open_electrodes(task->arena, problem);
  ShortedModes modes;
  OpenModes open_modes;
  TRY(review_model(task->discretization, &task->warnings));
  TRY(find_shorted_modes(task, &modes));
  review_conduction(problem, 1 / modes.elastic[0].omega, &task->warnings);
  TRY(review_modes(task->system, modes.elastic, modes.count, &task->warnings));
  if (open)
    TRY(open_modes_find(task->arena, task->system, modes.finder, modes.elastic, modes.count, open, &open_modes));
  TRY(write_modes(task, &modes, open ? &open_modes : NULL));
  return problem->stages->wiring ? write_poles(task, &modes) : 0;
}

const LinearAnalysis MODAL_ANALYSIS = {.check = check, .work = work};
