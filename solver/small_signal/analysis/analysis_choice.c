// The list of the linear analyses. A new one gets its line here.
#include "solver/small_signal/analysis/analysis_choice.h"

#include "solver/small_signal/analysis/effective_analysis.h"
#include "solver/small_signal/analysis/harmonic_analysis.h"
#include "solver/small_signal/analysis/modal_analysis.h"
#include "solver/small_signal/analysis/static_analysis.h"
#include "solver/small_signal/analysis/transient_analysis.h"

static const LinearAnalysis *const analyses[] = {
    [STATIC] = &STATIC_ANALYSIS,       [MODAL] = &MODAL_ANALYSIS,         [HARMONIC] = &HARMONIC_ANALYSIS,
    [TRANSIENT] = &TRANSIENT_ANALYSIS, [EFFECTIVE] = &EFFECTIVE_ANALYSIS,
};

const LinearAnalysis *analysis_choose(const Case *input) { return analyses[input->analysis]; }
