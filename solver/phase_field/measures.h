// Finds the measures of a phase field's state.
#pragma once

#include "solver/device/loads.h"
#include "solver/device/measures.h"

typedef struct Measurer Measurer;

Measurer *measurer_create(Arena *arena, const Discretization *discretization);
void measurer_begin_stage(Measurer *measurer, const State *state); // takes the domain types of state->reference
Status measurer_measure(Measurer *measurer, const State *state, const StepConditions *conditions,
                        const Measures **measures);

// The domain type at each lane of a Gauss point.
void domain_types_at(const Problem *problem, int region, const Jet *jet, int types[LANES]);
