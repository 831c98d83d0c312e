// All that solver/run may know of the phase field.
#pragma once

#include "solver/phase_field/check.h"
#include "solver/phase_field/petsc_options.h"
#include "solver/phase_field/stepping.h"
