// The tables of a checkpoint that hold the first pattern of a run whose mesh adapts. Both functions are collective.
#pragma once

#include "solver/adaptation/first_pattern.h"
#include "solver/store/checkpoint_tables.h"

Status checkpoint_pattern_write(Tables *tables, const Problem *problem, const FirstPattern *pattern);

// Replaces the pattern by the stored one, on the roots of the discretization. Fails with IO_FAILED if it does not fit.
Status checkpoint_pattern_read(Tables *tables, const Discretization *discretization, FirstPattern *pattern);
