// What each cycle did: how much charge it moved, and whether the pattern came back.
#include "solver/run/periodic.h"
#include "solver/run/run_state.h"

static double delivered(const Run *run, int electrode) {
  return run->state.delivered[electrode] * scale_charge(&run->problem->scales);
}

void cycle_begin(Run *run) {
  json_t *electrodes = json_object();
  for (int e = 0; e < run->problem->electrode_count; e++) {
    const double charge = delivered(run, e);
    json_object_set_new(electrodes, run->problem->electrodes[e].name,
                        json_pack("{sf sf sf}", "first", charge, "least", charge, "most", charge));
  }
  json_object_clear(run->position.cycle);
  json_object_set_new(run->position.cycle, "electrodes", electrodes);
  if (harvest_is_kept(run)) harvest_begin_cycle(run);
}

static void keep_extreme(json_t *object, const char *key, double (*pick)(double, double), double value) {
  json_object_set_new(object, key, json_finite(pick(json_number_at(object, key), value)));
}

void cycle_note(Run *run, const Measures *measures) {
  json_t *cycle = run->position.cycle;
  keep_extreme(cycle, "peak_changed_share", fmax, measures->changed_share);
  json_object_set_new(cycle, "changed_share", json_finite(measures->changed_share));
  for (int e = 0; e < run->problem->electrode_count; e++) {
    json_t *extremes = json_object_get(json_object_get(cycle, "electrodes"), run->problem->electrodes[e].name);
    keep_extreme(extremes, "least", fmin, delivered(run, e));
    keep_extreme(extremes, "most", fmax, delivered(run, e));
  }
}

static const char *busiest_electrode(json_t *moved) {
  const char *name = NULL, *busiest = NULL;
  json_t *charge = NULL;
  json_object_foreach(moved, name, charge) {
    if (!busiest || json_number_value(charge) > 1.001 * json_number_at(moved, busiest)) busiest = name;
  }
  return busiest;
}

// By the measure that the case chooses; not a number if the device has no such thing.
static double loss_of(const Run *run, const json_t *cycle) {
  const Setting *output = case_group(run->input, "output");
  if (setting_is(output, "return_measure", "changed_share"))
    return run->problem->has[POLARIZATION] ? json_number_at(cycle, "changed_share") : NAN;
  const json_t *cycles = run->position.cycles,
               *first = json_array_get(cycles, json_array_size(cycles) - (size_t)json_number_at(cycle, "cycle"));
  json_t *moved = json_object_get(first, "charge_moved");
  const char *electrode =
      setting_member(output, "return_electrode") ? setting_text(output, "return_electrode") : busiest_electrode(moved);
  if (!electrode) return NAN;
  return json_number_at(moved, electrode) > 0
             ? 1 - json_number_at(json_object_get(cycle, "charge_moved"), electrode) / json_number_at(moved, electrode)
             : 0;
}

void cycle_end(Run *run) {
  const Position *position = &run->position;
  json_t *moved = json_object(), *net = json_object();
  for (int e = 0; e < run->problem->electrode_count; e++) {
    const char *name = run->problem->electrodes[e].name;
    const json_t *extremes = json_object_get(json_object_get(position->cycle, "electrodes"), name);
    json_object_set_new(moved, name, json_finite(json_number_at(extremes, "most") - json_number_at(extremes, "least")));
    json_object_set_new(net, name, json_finite(delivered(run, e) - json_number_at(extremes, "first")));
  }
  json_t *cycle = json_pack("{si si sf so so}", "stage", (int)position->stage + 1, "cycle",
                            schedule_cycles_done(&position->schedule, run_stage(run)), "time", run_time(run),
                            "charge_moved", moved, "net_charge", net);
  if (run->problem->has[POLARIZATION])
    json_object_update_new(cycle,
                           json_pack("{sf sf}", "changed_share", json_number_at(position->cycle, "changed_share"),
                                     "peak_changed_share", json_number_at(position->cycle, "peak_changed_share")));
  if (harvest_is_kept(run)) harvest_end_cycle(run, cycle);
  json_array_append_new(position->cycles, cycle);
  if (run_stage(run)->until_periodic > 0)
    json_object_set_new(cycle, "periodic",
                        json_boolean(cycles_are_periodic(position->cycles, run_stage(run)->until_periodic)));
  const double loss = loss_of(run, cycle);
  const bool lost = loss > setting_number(case_group(run->input, "output"), "return_threshold", 0);
  if (isfinite(loss)) json_object_update_new(cycle, json_pack("{sf sb}", "loss", loss, "pattern_returned", !lost));
}

bool cycle_ends_stage(const Run *run) {
  const json_t *last = json_array_get(run->position.cycles, json_array_size(run->position.cycles) - 1);
  return (run_stage(run)->until_lost && json_is_false(json_object_get(last, "pattern_returned"))) ||
         (run_stage(run)->until_periodic > 0 && json_is_true(json_object_get(last, "periodic")));
}

const char *cycle_text(Arena *arena, const json_t *cycle) {
  Buffer text = buffer_create(arena);
  json_t *moved = json_object_get(cycle, "charge_moved");
  const char *busiest = busiest_electrode(moved);
  if (busiest) buffer_format(&text, "charge moved through %s: %.4g C", busiest, json_number_at(moved, busiest));
  if (json_object_get(cycle, "delivered_energy"))
    buffer_format(&text, "; energy delivered: %.4g J of %.4g J put in", json_number_at(cycle, "delivered_energy"),
                  json_number_at(cycle, "work"));
  if (json_object_get(cycle, "periodic"))
    buffer_format(&text, "; the cycles are %s",
                  json_is_true(json_object_get(cycle, "periodic")) ? "periodic" : "not periodic yet");
  if (json_object_get(cycle, "changed_share"))
    buffer_format(&text, "%sthe pattern %s (%.1f %% of the film changed at the end, %.1f %% at the peak)",
                  busiest ? "; " : "",
                  json_is_true(json_object_get(cycle, "pattern_returned")) ? "returned" : "did not return",
                  100 * json_number_at(cycle, "changed_share"), 100 * json_number_at(cycle, "peak_changed_share"));
  return text.text;
}
