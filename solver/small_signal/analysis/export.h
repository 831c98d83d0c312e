// A reduced model for other programs, whether it comes from a reduction or from a fit.
#pragma once

#include "solver/small_signal/analysis/task.h"
#include "solver/small_signal/dynamics/reduced_model.h"

// Puts a row per mode, in SI: its Butterworth-Van Dyke branch at the main electrode, with all others grounded, and its
// mass, stiffness, damping and coupling at each point.
void reduced_put_branches(const Reduced *model, Sheet *sheet);

// Writes model.cfg, model.cir, model.mat and branches.csv, and adds to the summary. Collective.
Status reduced_export(Task *task, const Reduced *model, const Sheet *branches);

// Puts a row of comparison.csv: two admittances in S, at a frequency in Hz.
void comparison_put(Sheet *sheet, double frequency, double complex reference, double complex model);
