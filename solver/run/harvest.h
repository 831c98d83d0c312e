// The books of a run's energy: the balance of the device and its circuit, and each electrode's loop of charge and
// voltage. The position holds them.
#pragma once

#include "solver/run/run_state.h"

// Whether the run keeps these books: with a circuit, or if its analysis or its case asks for them. The other functions
// are only for such a run.
bool harvest_is_kept(const Run *run);

// Adds a step to the balance and the loops, and ends it in the circuit's state. Collective.
Status harvest_book_step(Run *run, const TakenStep *taken);

// Notes the balance so far in the cycle under way, and begins its loops.
void harvest_begin_cycle(Run *run);

// Adds to a cycle's entry in the summary its energies and powers, its loops, and the voltages of the capacitors.
void harvest_end_cycle(const Run *run, json_t *entry);
