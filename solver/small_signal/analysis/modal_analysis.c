// Modes with all electrodes grounded, and for each the one most like it with them open, which gives its coupling.
#include "solver/small_signal/analysis/modal_analysis.h"

#include "solver/circuit/phasors.h"
#include "solver/small_signal/analysis/task.h"
#include "solver/small_signal/dynamics/pairing.h"
#include "solver/small_signal/reduced/reduction.h"
#include "solver/small_signal/review/element_review.h"
#include "solver/small_signal/review/material_review.h"
#include "support/dense.h"

typedef struct {
  int count;
  const Mode *shorted;
  double *open_omegas; // not a number where none was found
  double *shares;      // of each mode's capacitance in the static one
} Pairs;

// Sets the system's work vector to the mode's momentum, and finds its mass.
static Status weigh_mode(const System *system, Vec shape, double *mass) {
  TRY(part_apply(&system->parts[INERTIA], shape, system->work));
  TRY(VecPointwiseMult(system->work, system->work, system->mechanical));
  return VecDot(system->work, shape, mass);
}

// The squared cosine between two modes, in the measure of their mass.
static Status find_overlaps(const System *system, const Pairs *pairs, const Mode *open, int open_count,
                            double *overlaps) {
  Vec shapes[open_count + 1];
  double masses[open_count + 1];
  double products[open_count + 1];
  for (int j = 0; j < open_count; j++) {
    shapes[j] = open[j].shape;
    TRY(weigh_mode(system, shapes[j], &masses[j]));
  }
  for (int k = 0; k < pairs->count; k++) {
    double mass = 0;
    TRY(weigh_mode(system, pairs->shorted[k].shape, &mass));
    TRY(VecMDot(system->work, open_count, shapes, products));
    for (int j = 0; j < open_count; j++) overlaps[k * open_count + j] = products[j] * products[j] / (masses[j] * mass);
  }
  return 0;
}

// A mode that puts no charge on the open electrodes is the same with them open.
static Status find_open_modes(Task *task, const ModeFinder *shorted, const bool *open, Pairs *pairs) {
  const Problem *problem = task->problem;
  Mode *charged = NEW(task->arena, Mode, pairs->count);
  int *places = NEW(task->arena, int, pairs->count);
  int *partners = NEW(task->arena, int, pairs->count);
  Pairs changed = {0, charged};
  ModeFinder *finder = NULL;
  TRY(mode_finder_open(task->arena, shorted, open, &finder));
  for (int k = 0; k < pairs->count; k++) {
    double ports[task->system->port_count], coupling = 0; // about k²
    TRY(mode_read_ports(task->system, pairs->shorted[k].shape, ports));
    for (int e = 0; e < problem->electrode_count; e++)
      coupling += open[e] * pow(ports[e] / pairs->shorted[k].omega, 2) / problem->circuit->capacitance;
    pairs->open_omegas[k] = pairs->shorted[k].omega;
    if (coupling > 1e-10)
      places[changed.count] = k, charged[changed.count++] = pairs->shorted[k];
    else
      TRY(mode_finder_include(finder, &pairs->shorted[k]));
  }
  for (int round = 0, found = 0; round < 5 && changed.count; round++) {
    const Mode *modes = NULL;
    TRY(mode_finder_sample(finder, round ? pairs->count + 2 : changed.count, &modes, &found));
    double *overlaps = NEW(task->arena, double, changed.count *found + 1);
    TRY(find_overlaps(task->system, &changed, modes, found, overlaps));
    const bool certain = pairing_match(changed.count, found, overlaps, partners);
    for (int k = 0; k < changed.count; k++)
      pairs->open_omegas[places[k]] = partners[k] == NONE ? NAN : modes[partners[k]].omega;
    if (certain) break;
  }
  return 0;
}

// Qᵀ C⁻¹ Q/ω², with the static capacitance matrix C of the open electrodes.
static Status find_shares(Task *task, ModeFinder *finder, const bool *open, Pairs *pairs) {
  const int count = task->problem->electrode_count;
  const int ports = task->system->port_count;
  const Multiport *statics = NULL;
  double *elastance = NEW(task->arena, double, count *count);
  double *charges = NEW(task->arena, double, ports);
  TRY(mode_finder_statics(finder, &statics, &(double){0}));
  for (int e = 0; e < count; e++)
    for (int f = 0; f < count; f++)
      elastance[e * count + f] = open[e] && open[f] ? creal(statics->matrix[e * ports + f]) : e == f;
  REQUIRE(dense_invert(count, elastance, elastance), SOLVER_FAILED,
          "the open electrodes' capacitance matrix is singular");
  for (int k = 0; k < pairs->count; k++) {
    TRY(mode_read_ports(task->system, pairs->shorted[k].shape, charges));
    for (int e = 0; e < count; e++)
      for (int f = 0; f < count; f++)
        if (open[e] && open[f])
          pairs->shares[k] += charges[e] * elastance[e * count + f] * charges[f] / pow(pairs->shorted[k].omega, 2);
  }
  return 0;
}

static Status describe_mode(Task *task, const Pairs *pairs, int k, bool has_open, Sheet *sheet) {
  const Problem *problem = task->problem;
  const Mode *mode = &pairs->shorted[k];
  const double frequency = mode->omega / (2 * M_PI);
  const double open_frequency = pairs->open_omegas[k] / (2 * M_PI);
  const Coupling coupling = pairing_coupling(mode->omega, pairs->open_omegas[k], pairs->shares[k]);
  double ports[task->system->port_count + 1], damping = 0;
  TRY(mode_read_ports(task->system, mode->shape, ports));
  TRY(mode_damping_ratio(task->system, mode, &damping));
  sheet_put(sheet, k + 1, "mode");
  sheet_put(sheet, frequency, "frequency");
  if (has_open) {
    sheet_put(sheet, open_frequency, "open_frequency");
    sheet_put(sheet, coupling.factor, "coupling_factor");
  }
  sheet_put(sheet, damping + task->input->linear.damping_ratio, "damping_ratio");
  for (int e = 0; e < problem->electrode_count; e++)
    sheet_put(sheet, ports[e], "charge_%s", problem->electrodes[e].name);
  for (int w = 0; w < problem->point_count; w++)
    sheet_put(sheet, ports[problem->electrode_count + w], "shape_%s", problem->points[w].name);
  sheet_end_row(sheet);
  for (int c = 1; c < (has_open ? 4 : 2); c++)
    json_object_set_new(task->final, arena_format(task->arena, "%s_%d", sheet->names[c], k + 1),
                        json_finite(sheet_at(sheet, k, c)));
  buffer_format(&task->results, "Mode %2d: %s", k + 1, with_prefix(task->arena, frequency, "Hz"));
  if (coupling.factor > 0 && !isnan(open_frequency))
    buffer_format(&task->results, " short, %s open", with_prefix(task->arena, open_frequency, "Hz"));
  if (coupling.factor > 0)
    buffer_format(&task->results, ", coupling factor %.4f%s", coupling.factor,
                  coupling.is_from_share ? " by its capacitance" : "");
  buffer_format(&task->results, "\n");
  return task_write_frame(task, k + 1, mode->omega, mode->shape, NULL);
}

static int lower_first(const void *a, const void *b) {
  return (((const Mode *)a)->omega > ((const Mode *)b)->omega) - (((const Mode *)a)->omega < ((const Mode *)b)->omega);
}

static Status write_poles(Task *task, ModeFinder *finder, const Mode *modes, int count) {
  Sheet sheet = {task->arena};
  Reduced model;
  TRY(reduction_create(task->arena, &(Selection){task->system, finder, modes, count, .omega = modes[count - 1].omega},
                       &model));
  TRY(reduced_find_poles(task->arena, task->problem, &model, &sheet));
  for (int r = 0; r < sheet.row_count; r++) {
    buffer_format(&task->results, "With the circuit: %s, damping ratio %.4g\n",
                  with_prefix(task->arena, sheet_at(&sheet, r, 0), "Hz"), sheet_at(&sheet, r, 1));
    for (int c = 0; c < sheet.column_count; c++)
      json_object_set_new(task->final, arena_format(task->arena, "%s_of_pole_%d", sheet.names[c], r + 1),
                          json_finite(sheet_at(&sheet, r, c)));
  }
  return task_write_sheet(task, "poles.csv", &sheet);
}

static Status work(Task *task, void *context) {
  (void)context;
  const Discretization *discretization = task->discretization;
  const Problem *problem = discretization->problem;
  const LinearSettings *linear = &task->input->linear;
  const int wanted = linear->modes ? linear->modes : 6;
  Mode *chosen = NEW(task->arena, Mode, wanted);
  Pairs pairs = {0, chosen, NEW(task->arena, double, wanted), NEW(task->arena, double, wanted)};
  ModeFinder *finder = NULL;
  const Mode *modes = NULL;
  bool *open = NEW(task->arena, bool, problem->electrode_count), has_open = false;
  int found = 0, used = 0;
  TRY(review_model(discretization, &task->warnings));
  TRY(mode_finder_create(task->arena, task->system, 2 * M_PI * linear->near, &finder));
  TRY(mode_finder_extend(finder, wanted, 0, &modes, &found));
  for (; used < found && pairs.count < wanted; used++)
    if (modes[used].omega > 0) chosen[pairs.count++] = modes[used];
  REQUIRE_AT(pairs.count, linear->place, "the model has no mode but rigid motions");
  qsort(chosen, (size_t)pairs.count, sizeof *chosen, lower_first);
  review_conduction(problem, 1 / chosen->omega, &task->warnings);
  TRY(review_modes(task->system, chosen, pairs.count, &task->warnings));
  for (int e = 0; e < problem->electrode_count; e++)
    has_open |= open[e] = problem->stages->settings->open.place ? problem->stages->drives[e].terminal == OPEN &&
                                                                      !electrode_is_held(problem, problem->stages, e)
                                                                : first_of_body(problem, e) != e;
  if (has_open) TRY(find_open_modes(task, finder, open, &pairs));
  if (has_open) TRY(find_shares(task, finder, open, &pairs));
  Sheet sheet = {task->arena};
  if (used > pairs.count)
    buffer_format(&task->results, "Left out: %d mode%s without stiffness, such as rigid motions\n", used - pairs.count,
                  used - pairs.count > 1 ? "s" : "");
  for (int k = 0; k < pairs.count; k++) TRY(describe_mode(task, &pairs, k, has_open, &sheet));
  json_object_update_new(task->summary,
                         json_pack("{so si}", "modes", sheet_rows(&sheet), "rigid_modes", used - pairs.count));
  TRY(task_write_sheet(task, "modes.csv", &sheet));
  return problem->stages->wiring ? write_poles(task, finder, modes, used) : 0;
}

static Status check(const Task *task) {
  const Problem *problem = task->problem;
  Phasors *phasors = NULL;
  TRY(task_check_points(task));
  if (!problem->stages->wiring) return 0;
  REQUIRE_AT(!problem->has[SOUND] && !task->input->linear.near_place, problem->circuit->source,
             "the modes with a circuit come from the lowest modes of a solid; use a harmonic analysis");
  return phasors_create(task->arena, problem->stages->wiring, &phasors);
}

const LinearAnalysis modal_analysis = {.check = check, .work = work};
