// Finds the measures of a phase field's state: the numbers of one row of the history.
#pragma once

#include "solver/device/loads.h"
#include "solver/device/measures.h"

typedef struct Measurer Measurer;

Measurer *measurer_create(Arena *arena, const Discretization *discretization);

// Takes the domain types of the state's `reference` and `first_shares`, with which the changed share compares.
void measurer_begin_stage(Measurer *measurer, const State *state);

// `conditions` are those of the step that has led to the state, per region. The measures are the same on all ranks, and
// belong to the measurer, whose next call overwrites them. Collective.
Status measurer_measure(Measurer *measurer, const State *state, const StepConditions *conditions,
                        const Measures **measures);

// The domain type at each lane of a Gauss point in a ferroelectric region.
void domain_types_at(const Problem *problem, int region, const Jet *jet, int types[LANES]);
