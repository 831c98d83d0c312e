// Judges the cycles of a run. The charge that a cycle has moved through an electrode is the range of what its terminal
// has delivered, and the net charge is the change of that from the cycle's start to its end.
//
// The pattern has returned if the cycle's loss is at most output.return_threshold. The loss is the share of the film
// that has changed its domain since the stage began, the drop of the moved charge against the stage's first cycle, or
// the pattern's asymmetry.
#include "solver/run/cycles.h"

#include "solver/run/harvest.h"
#include "solver/run/periodic.h"

// An electrode is busier than an earlier one only if it has moved so many times its charge. The two of a capacitor move
// the same, and rounding must not choose between them.
static const double CLEARLY_MORE = 1.001;

void cycle_begin(Run *run) {
  json_t *electrodes = json_object();
  for (int e = 0; e < run->problem->electrode_count; e++) {
    const double charge = simulation_delivered_charge(&run->simulation, e);
    json_object_set_new(electrodes, run->problem->electrodes[e].name,
                        json_pack("{sf sf sf}", "first", charge, "least", charge, "most", charge));
  }
  json_object_clear(run->position.cycle);
  json_object_set_new(run->position.cycle, "electrodes", electrodes);
  if (harvest_is_kept(run)) harvest_begin_cycle(run);
}

static json_t *charge_extremes(const Run *run, int electrode) {
  return json_object_get(json_object_get(run->position.cycle, "electrodes"), run->problem->electrodes[electrode].name);
}

static void keep_extreme(json_t *object, const char *key, double (*pick)(double, double), double value) {
  json_object_set_new(object, key, json_finite(pick(json_number_at(object, key), value)));
}

void cycle_note_step(Run *run, const Measures *measures) {
  json_t *cycle = run->position.cycle;
  keep_extreme(cycle, "peak_changed_share", fmax, measures->changed_share);
  json_object_set_new(cycle, "changed_share", json_finite(measures->changed_share));
  if (run->input->output.mirror.place) {
    keep_extreme(cycle, "peak_asymmetry", fmax, measures->asymmetry);
    json_object_set_new(cycle, "asymmetry", json_finite(measures->asymmetry));
  }
  for (int e = 0; e < run->problem->electrode_count; e++) {
    json_t *extremes = charge_extremes(run, e);
    const double charge = simulation_delivered_charge(&run->simulation, e);
    keep_extreme(extremes, "least", fmin, charge);
    keep_extreme(extremes, "most", fmax, charge);
  }
}

// NULL without electrodes.
static const char *busiest_electrode(json_t *moved) {
  const char *busiest = NULL;
  const char *name = NULL;
  json_t *charge = NULL;
  json_object_foreach(moved, name, charge) {
    if (!busiest || json_number_value(charge) > CLEARLY_MORE * json_number_at(moved, busiest)) busiest = name;
  }
  return busiest;
}

// Of the last entry, at the electrode that the case names or else at the busiest of the stage's first cycle.
static double charge_drop(const Run *run, const json_t *entry) {
  const json_t *cycles = run->position.cycles;
  const json_t *first = json_array_get(cycles, json_array_size(cycles) - (size_t)json_number_at(entry, "cycle"));
  json_t *moved_first = json_object_get(first, "charge_moved");
  const Name *named = &run->input->output.return_electrode;
  const char *electrode = named->place ? named->text : busiest_electrode(moved_first);
  if (!electrode) return NAN;
  const double at_first = json_number_at(moved_first, electrode);
  return at_first > 0 ? 1 - json_number_at(json_object_get(entry, "charge_moved"), electrode) / at_first : 0;
}

// By the measure that the case chooses; not a number if the device has no such thing.
static double loss_of(const Run *run, const json_t *entry) {
  if (run->input->output.return_measure == RETURN_CHARGE_DROP) return charge_drop(run, entry);
  if (run->input->output.return_measure == RETURN_ASYMMETRY) return json_number_at(entry, "asymmetry");
  return run->problem->has[POLARIZATION] ? json_number_at(entry, "changed_share") : NAN;
}

static json_t *describe_cycle(const Run *run) {
  const Position *position = &run->position;
  json_t *moved = json_object();
  json_t *net = json_object();
  for (int e = 0; e < run->problem->electrode_count; e++) {
    const char *name = run->problem->electrodes[e].name;
    const json_t *extremes = charge_extremes(run, e);
    const double last = simulation_delivered_charge(&run->simulation, e);
    json_object_set_new(moved, name, json_finite(json_number_at(extremes, "most") - json_number_at(extremes, "least")));
    json_object_set_new(net, name, json_finite(last - json_number_at(extremes, "first")));
  }
  json_t *entry = json_object();
  json_object_set_new(entry, "stage", json_integer(position->stage + 1));
  json_object_set_new(entry, "cycle", json_integer(schedule_cycles_done(&position->schedule, run_stage(run))));
  json_object_set_new(entry, "time", json_real(run_time(run)));
  json_object_set_new(entry, "charge_moved", moved);
  json_object_set_new(entry, "net_charge", net);
  if (run->problem->has[POLARIZATION]) {
    json_object_set_new(entry, "changed_share", json_real(json_number_at(position->cycle, "changed_share")));
    json_object_set_new(entry, "peak_changed_share", json_real(json_number_at(position->cycle, "peak_changed_share")));
  }
  if (run->input->output.mirror.place) {
    json_object_set_new(entry, "asymmetry", json_real(json_number_at(position->cycle, "asymmetry")));
    json_object_set_new(entry, "peak_asymmetry", json_real(json_number_at(position->cycle, "peak_asymmetry")));
  }
  if (harvest_is_kept(run)) harvest_end_cycle(run, entry);
  return entry;
}

// The verdicts compare the entry with the earlier ones, so it joins them first.
void cycle_end(Run *run) {
  json_t *entry = describe_cycle(run);
  json_array_append_new(run->position.cycles, entry);
  const double tolerance = run_stage(run)->until_periodic;
  if (tolerance > 0)
    json_object_set_new(entry, "periodic", json_boolean(cycles_are_periodic(run->position.cycles, tolerance)));
  const double loss = loss_of(run, entry);
  if (!isfinite(loss)) return;
  json_object_set_new(entry, "loss", json_real(loss));
  json_object_set_new(entry, "pattern_returned", json_boolean(loss <= run->input->output.return_threshold));
}

bool cycle_ends_stage(const Run *run) {
  const Stage *stage = run_stage(run);
  const json_t *last = position_last_cycle(&run->position);
  return (stage->until_lost && json_is_false(json_object_get(last, "pattern_returned"))) ||
         (stage->until_periodic > 0 && json_is_true(json_object_get(last, "periodic")));
}

const char *cycle_text(Arena *arena, const json_t *entry) {
  Buffer text = buffer_create(arena);
  json_t *moved = json_object_get(entry, "charge_moved");
  const char *busiest = busiest_electrode(moved);
  if (busiest) buffer_format(&text, "charge moved through %s: %.4g C", busiest, json_number_at(moved, busiest));
  if (json_object_get(entry, "delivered_energy"))
    buffer_format(&text, "; energy delivered: %.4g J of %.4g J put in", json_number_at(entry, "delivered_energy"),
                  json_number_at(entry, "work"));
  if (json_object_get(entry, "periodic"))
    buffer_format(&text, "; the cycles are %s",
                  json_is_true(json_object_get(entry, "periodic")) ? "periodic" : "not periodic yet");
  if (json_object_get(entry, "changed_share"))
    buffer_format(&text, "%sthe pattern %s (%.1f %% of the film changed at the end, %.1f %% at the peak)",
                  busiest ? "; " : "",
                  json_is_true(json_object_get(entry, "pattern_returned")) ? "returned" : "did not return",
                  100 * json_number_at(entry, "changed_share"), 100 * json_number_at(entry, "peak_changed_share"));
  if (json_object_get(entry, "asymmetry"))
    buffer_format(&text, "; its asymmetry is %.1f %%", 100 * json_number_at(entry, "asymmetry"));
  return text.text;
}
