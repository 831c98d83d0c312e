// Estimates how much of a displacement's elastic energy is an artefact of its elements. That share is by how much they
// are too stiff: in shear or volume locking it is nearly all.
#pragma once

#include "solver/device/discretization.h"

// With the error e of a strain, a(u, w) = ∫ e(u) : c : e(w) dV, in scaled units.
typedef struct {
  double mixed, own; // a(first, second) and a(second, second)
  int region;        // which has most of the second, or NONE
} StrainError;

// The two fields are scaled values per slot, and may be the same array. Only elastic regions count. Collective.
Status strain_error_estimate(const Discretization *discretization, const double *first, const double *second,
                             StrainError *error);
