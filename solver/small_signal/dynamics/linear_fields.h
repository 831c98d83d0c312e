// The fields of a linear analysis for ParaView, in SI: at the nodes, and as means over each cell.
#pragma once

#include "postproc/frames.h"
#include "solver/device/discretization.h"

// If they are complex, each array is there with _real and with _imaginary.
Frames linear_fields_create(Arena *arena, const Discretization *discretization, const char *folder, bool is_complex);

// Fills the real or the imaginary arrays from scaled values per slot. The pressure of sound is `rate_factor` × the
// entries of `rates` for its potential. Collective.
Status linear_fields_fill(const Discretization *discretization, const double *values, const double *rates,
                          double rate_factor, bool imaginary, Frames *frames);
