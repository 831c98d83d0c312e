// The energy balance of a device and its circuit since the run began, for all cells together:
//
//   work = the rise of the stored energy + losses
//
// Each term comes from a formula of its own, so `work_unaccounted` is a check.
#pragma once

#include "solver/circuit/network.h"

typedef enum {
  WORK_SUBSTRATE,
  WORK_TRACTIONS,
  WORK_SOURCES,
  WORK_THERMAL,
  LOSS_WALLS,
  LOSS_LEAKAGE,
  LOSS_DAMPING,
  LOSS_RADIATION,
  LOSS_FRICTION,
  LOSS_TIME_STEP,
  ENERGY_TERM_COUNT
} EnergyTerm;

// What one cell has done in a step.
typedef struct {
  double terms[ENERGY_TERM_COUNT];
  double stored; // at its end
} StepEnergy;

// The totals are an object of the history's columns. It lists a mask of EnergyTerm, and each element that takes energy.
void balance_open(Arena *arena, const Circuit *circuit, unsigned terms, json_t *totals);

// `flow` is NULL for the start, and without a circuit.
void balance_add(const Circuit *circuit, const CircuitState *state, const CircuitFlow *flow, const StepEnergy *energy,
                 bool is_start, json_t *totals);

// Adds to `cycle` what has happened between two sets of totals. `area` and `volume` are those of one cell's film.
void balance_describe_cycle(const Circuit *circuit, const json_t *first, const json_t *last, double period, double area,
                            double volume, json_t *cycle);
