// A reduced model for other programs.
#pragma once

#include "solver/small_signal/analysis/task.h"
#include "solver/small_signal/dynamics/model.h"

// A row per mode: its Butterworth-Van Dyke branch at the second electrode, with all others grounded, and its mass,
// stiffness, damping and coupling at each point.
void reduced_put_branches(const Reduced *model, Sheet *sheet);

// Writes model.cfg, model.cir, model.mat and branches.csv, and adds to the summary.
Status reduced_export(Task *task, const Reduced *model, const Sheet *branches);

void comparison_put(Sheet *sheet, double frequency, double complex reference, double complex model); // of admittances
