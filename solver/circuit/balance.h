// The energy balance of a device and its circuit since the run began, for all cells together:
//
//   work = the rise of the stored energy + losses
//
// Each term comes from a formula of its own, so `work_unaccounted` is a check. The totals are a JSON object of the
// history's columns, in their order. They are in J, but for `load_charge` in C.
#pragma once

#include "solver/circuit/network.h"

// The kinds of work come before the losses.
typedef enum {
  WORK_SUBSTRATE, // stress times the change of the eigenstrain
  WORK_TRACTIONS, // force times displacement
  WORK_SOURCES,   // voltage times charge, of the sources and the driven electrodes
  WORK_THERMAL,   // of changes of temperature, and of thermal noise
  WORK_REMESHING, // what changes of the mesh add
  LOSS_WALLS,     // ∫ β Ṗ²
  LOSS_LEAKAGE,   // ∫ J·E
  LOSS_DAMPING,   // this and the next two are forces of a linear transient, times displacement
  LOSS_RADIATION,
  LOSS_FRICTION,
  LOSS_TIME_STEP, // what the time stepping itself takes
  ENERGY_TERM_COUNT
} EnergyTerm;

// What one cell has done in a step, in J.
typedef struct {
  double terms[ENERGY_TERM_COUNT];
  double stored; // at its end
} StepEnergy;

// Adds the totals, all 0: those of a mask of EnergyTerm, and a loss for each branch that dissipates.
void balance_open(Arena *arena, const Circuit *circuit, unsigned terms, json_t *totals);

// Adds a step that has led to `state`. Terms that were not opened are left out. At the start of a run the stored energy
// is only noted. `flow` is NULL there, and without a circuit.
void balance_add(const Circuit *circuit, const CircuitState *state, const CircuitFlow *flow, const StepEnergy *energy,
                 bool is_start, json_t *totals);

// Adds to `cycle` what has happened between two sets of totals, and with a circuit the power and the efficiency.
// `area` and `volume` are those of one cell's film.
void balance_describe_cycle(const Circuit *circuit, const json_t *first, const json_t *last, double period, double area,
                            double volume, json_t *cycle);
