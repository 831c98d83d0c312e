// The table of what the analyses assume.
#include "solver/input/analysis_traits.h"

static const AnalysisTraits traits[] = {
    [PHASE_FIELD] = {.steps_in_time = true, .feels_constant_loads = true},
    [STATIC] = {.is_linear = true, .is_equilibrium = true, .feels_constant_loads = true},
    [MODAL] = {.is_linear = true, .has_inertia = true, .vibrates_freely = true},
    [HARMONIC] = {.is_linear = true, .has_inertia = true, .has_phasors = true},
    [TRANSIENT] = {.is_linear = true, .steps_in_time = true, .has_inertia = true, .feels_constant_loads = true},
    [EFFECTIVE] = {.is_linear = true, .homogenizes = true},
};

const AnalysisTraits *analysis_traits(const Case *input) { return &traits[input->analysis]; }
