#include "solver/circuit/balance.h"

#include <math.h>
#include <string.h>

static const char *const term_names[ENERGY_TERM_COUNT] = {
    "work_substrate", "work_tractions", "work_sources",   "work_thermal",  "loss_walls",
    "loss_leakage",   "loss_damping",   "loss_radiation", "loss_friction", "loss_time_step"};
static const char stored[] = "stored_energy", unaccounted[] = "work_unaccounted", delivered[] = "delivered_energy",
                  load_charge[] = "load_charge";

// A source that is a load, such as a battery on charge, takes energy like a resistor.
static bool dissipates(const Branch *branch) {
  const BranchType type = branch->law.type;
  return type == VOLTAGE_SOURCE || type == CURRENT_SOURCE ? branch->is_load : type != CAPACITOR && type != INDUCTOR;
}

static const char *loss_name(Arena *arena, const Branch *branch) {
  return arena_format(arena, "loss_%s", branch->name);
}

void balance_open(Arena *arena, const Circuit *circuit, unsigned terms, json_t *totals) {
  for (EnergyTerm term = 0; term < ENERGY_TERM_COUNT; term++) {
    if (term == LOSS_WALLS) json_object_set_new(totals, stored, json_real(0));
    if (terms >> term & 1) json_object_set_new(totals, term_names[term], json_real(0));
  }
  for (const Branch *branch = circuit->branches; branch < circuit->branches + circuit->branch_count; branch++)
    if (dissipates(branch)) json_object_set_new(totals, loss_name(arena, branch), json_real(0));
  json_object_set_new(totals, unaccounted, json_real(0));
  for (int k = 0; k < 2 && circuit->branch_count; k++)
    json_object_set_new(totals, k ? load_charge : delivered, json_real(0));
}

static double add(json_t *totals, const char *name, double amount) {
  json_t *total = json_object_get(totals, name);
  if (total) json_real_set(total, json_real_value(total) + amount);
  return total ? amount : 0;
}

// Returns the work that the elements have done, less what they have lost.
static double add_flow(const Circuit *circuit, const CircuitFlow *flow, json_t *totals) {
  Arena *scratch = arena_create();
  double gain = add(totals, term_names[WORK_SOURCES], flow->imposed_work) -
                add(totals, term_names[LOSS_TIME_STEP], flow->step_loss);
  for (int b = 0; b < circuit->branch_count; b++) {
    const Branch *branch = &circuit->branches[b];
    if (dissipates(branch))
      gain -= add(totals, loss_name(scratch, branch), flow->energies[b]);
    else if (branch->law.type == VOLTAGE_SOURCE || branch->law.type == CURRENT_SOURCE)
      gain += add(totals, term_names[WORK_SOURCES], -flow->energies[b]);
    if (branch->is_load) add(totals, delivered, flow->energies[b]), add(totals, load_charge, fabs(flow->charges[b]));
  }
  arena_destroy(scratch);
  return gain;
}

void balance_add(const Circuit *circuit, const CircuitState *state, const CircuitFlow *flow, const StepEnergy *energy,
                 bool is_start, json_t *totals) {
  double gain = flow ? add_flow(circuit, flow, totals) : 0, now = circuit->cells * energy->stored;
  for (EnergyTerm term = 0; term < ENERGY_TERM_COUNT; term++)
    gain += (term < LOSS_WALLS ? 1 : -1) * add(totals, term_names[term], circuit->cells * energy->terms[term]);
  for (int b = 0; b < circuit->branch_count; b++)
    now += branch_stored_energy(&circuit->branches[b].law, &state->branches[b]);
  if (!is_start) add(totals, unaccounted, gain - (now - json_number_at(totals, stored)));
  json_real_set(json_object_get(totals, stored), now);
}

void balance_describe_cycle(const Circuit *circuit, const json_t *first, const json_t *last, double period, double area,
                            double volume, json_t *cycle) {
  json_t *changes = json_object(), *total = NULL;
  const char *name = NULL;
  double work = 0;
  json_object_foreach((json_t *)last, name, total) {
    const double change = json_number_value(total) - json_number_at(first, name);
    json_object_set_new(!strcmp(name, delivered) || !strcmp(name, load_charge) ? cycle : changes, name,
                        json_finite(change));
    if (!strncmp(name, "work_", strlen("work_")) && strcmp(name, unaccounted) != 0) work += change;
  }
  json_object_update_new(cycle, json_pack("{so so}", "work", json_finite(work), "balance", changes));
  if (!circuit->branch_count) return;
  const double energy = json_number_at(cycle, delivered), power = energy / period;
  json_object_update_new(cycle, json_pack("{so so so so}", "power", json_finite(power), "power_per_area",
                                          json_finite(power / (area * circuit->cells)), "power_per_volume",
                                          json_finite(power / (volume * circuit->cells)), "efficiency",
                                          json_finite(work > 0 ? energy / work : NAN)));
}
