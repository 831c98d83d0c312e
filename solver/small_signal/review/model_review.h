// A review looks for what would make a result far off although its equations are solved, and warns of it with the
// cure. It changes no result. The reviews here are the first of every analysis. Both are collective.
#pragma once

#include "solver/small_signal/dynamics/system.h"
#include "solver/store/warnings.h"

// All that holds for any loads: the mesh, idle settings, the circuit, the materials and the electrodes.
Status review_model(const Discretization *discretization, const Warnings *warnings);

// An analysis's review of the device under the case's loads. If `system` is NULL, it leaves out what takes a solve.
typedef Status (*LoadReview)(const Discretization *discretization, System *system, const Warnings *warnings);

// Reviews the model, and then the loads unless `review_loads` is NULL. The system's counts of factorisations and solves
// stay as they are, so that a summary shows only the work of the analysis itself.
Status review_model_and_loads(const Discretization *discretization, System *system, LoadReview review_loads,
                              const Warnings *warnings);
