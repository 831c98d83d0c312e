// The fields of a linear analysis for ParaView: at the nodes, and as means over each cell.
#pragma once

#include "postproc/frames.h"
#include "solver/device/discretization.h"

// A complex field has one of each with _real and one with _imaginary.
Frames linear_fields_create(Arena *arena, const Discretization *discretization, const char *folder, bool is_complex);

// Both arrays are per slot. The pressure is `rate_factor` × the fluid's entries of `rates`.
Status linear_fields_fill(const Discretization *discretization, const double *values, const double *rates,
                          double rate_factor, bool imaginary, Frames *frames);
