// Sums up the energies of the steps. Each step adds to `work_unaccounted` its work, less its losses and the rise of the
// stored energy. The device brings its own terms, and the circuit adds those of its branches.
#include "solver/circuit/balance.h"

#include <math.h>
#include <string.h>

static const char *const term_names[ENERGY_TERM_COUNT] = {
    [WORK_SUBSTRATE] = "work_substrate", [WORK_TRACTIONS] = "work_tractions", [WORK_SOURCES] = "work_sources",
    [WORK_THERMAL] = "work_thermal",     [WORK_REMESHING] = "work_remeshing", [LOSS_WALLS] = "loss_walls",
    [LOSS_LEAKAGE] = "loss_leakage",     [LOSS_DAMPING] = "loss_damping",     [LOSS_RADIATION] = "loss_radiation",
    [LOSS_FRICTION] = "loss_friction",   [LOSS_TIME_STEP] = "loss_time_step"};
static const EnergyTerm FIRST_LOSS = LOSS_WALLS;

static const char STORED[] = "stored_energy";
static const char UNACCOUNTED[] = "work_unaccounted";
static const char DELIVERED[] = "delivered_energy";
static const char LOAD_CHARGE[] = "load_charge";

// A source that is a load, such as a battery on charge, takes energy like a resistor.
static bool dissipates(const Branch *branch) {
  if (branch_is_source(branch)) return branch->is_load;
  return branch->law.type != CAPACITOR && branch->law.type != INDUCTOR;
}

static const char *loss_name(Arena *arena, const Branch *branch) {
  return arena_format(arena, "loss_%s", branch->name);
}

static void open_total(json_t *totals, const char *name) { json_object_set_new(totals, name, json_real(0)); }

void balance_open(Arena *arena, const Circuit *circuit, unsigned terms, json_t *totals) {
  for (EnergyTerm term = 0; term < ENERGY_TERM_COUNT; term++) {
    if (term == FIRST_LOSS) open_total(totals, STORED);
    if (terms & 1U << term) open_total(totals, term_names[term]);
  }
  for (int b = 0; b < circuit->branch_count; b++)
    if (dissipates(&circuit->branches[b])) open_total(totals, loss_name(arena, &circuit->branches[b]));
  open_total(totals, UNACCOUNTED);
  if (!circuit->branch_count) return;
  open_total(totals, DELIVERED);
  open_total(totals, LOAD_CHARGE);
}

// Returns the amount, or 0 if there is no such total.
static double add_to_total(json_t *totals, const char *name, double amount) {
  json_t *total = json_object_get(totals, name);
  if (!total) return 0;
  json_real_set(total, json_real_value(total) + amount);
  return amount;
}

// Returns the work that the branches have done, less what they have lost.
static double add_circuit_terms(const Circuit *circuit, const CircuitFlow *flow, json_t *totals) {
  Arena *scratch = arena_create();
  double gain = add_to_total(totals, term_names[WORK_SOURCES], flow->imposed_work);
  gain -= add_to_total(totals, term_names[LOSS_TIME_STEP], flow->step_loss);
  for (int b = 0; b < circuit->branch_count; b++) {
    const Branch *branch = &circuit->branches[b];
    if (dissipates(branch))
      gain -= add_to_total(totals, loss_name(scratch, branch), flow->energies[b]);
    else if (branch_is_source(branch))
      gain += add_to_total(totals, term_names[WORK_SOURCES], -flow->energies[b]);
    if (!branch->is_load) continue;
    add_to_total(totals, DELIVERED, flow->energies[b]);
    add_to_total(totals, LOAD_CHARGE, fabs(flow->charges[b]));
  }
  arena_destroy(scratch);
  return gain;
}

void balance_add(const Circuit *circuit, const CircuitState *state, const CircuitFlow *flow, const StepEnergy *energy,
                 bool is_start, json_t *totals) {
  double gain = flow ? add_circuit_terms(circuit, flow, totals) : 0;
  for (EnergyTerm term = 0; term < ENERGY_TERM_COUNT; term++) {
    const double amount = add_to_total(totals, term_names[term], circuit->cells * energy->terms[term]);
    gain += term < FIRST_LOSS ? amount : -amount;
  }
  double stored = circuit->cells * energy->stored;
  for (int b = 0; b < circuit->branch_count; b++)
    stored += branch_stored_energy(&circuit->branches[b].law, &state->branches[b]);
  if (!is_start) add_to_total(totals, UNACCOUNTED, gain - (stored - json_number_at(totals, STORED)));
  json_real_set(json_object_get(totals, STORED), stored);
}

// Whether a total is work that is put into the device, and no error of the method.
static bool names_work(const char *name) {
  if (!strcmp(name, UNACCOUNTED) || !strcmp(name, term_names[WORK_REMESHING])) return false;
  return !strncmp(name, "work_", strlen("work_"));
}

void balance_describe_cycle(const Circuit *circuit, const json_t *first, const json_t *last, double period, double area,
                            double volume, json_t *cycle) {
  json_t *balance = json_object();
  double work = 0;
  const char *name = NULL;
  json_t *total = NULL;
  json_object_foreach((json_t *)last, name, total) {
    const double change = json_number_value(total) - json_number_at(first, name);
    const bool is_of_load = !strcmp(name, DELIVERED) || !strcmp(name, LOAD_CHARGE);
    json_object_set_new(is_of_load ? cycle : balance, name, json_finite(change));
    if (names_work(name)) work += change;
  }
  json_object_set_new(cycle, "work", json_finite(work));
  json_object_set_new(cycle, "balance", balance);
  if (!circuit->branch_count) return;
  const double delivered = json_number_at(cycle, DELIVERED);
  const double power = delivered / period;
  json_object_set_new(cycle, "power", json_finite(power));
  json_object_set_new(cycle, "power_per_area", json_finite(power / (area * circuit->cells)));
  json_object_set_new(cycle, "power_per_volume", json_finite(power / (volume * circuit->cells)));
  json_object_set_new(cycle, "efficiency", json_finite(work > 0 ? delivered / work : NAN));
}
