// The asymmetry of a domain pattern: the share of the film whose domain type differs from that of its mirror image.
#pragma once

#include "solver/device/discretization.h"
#include "solver/input/mirror_settings.h"

typedef struct Mirror Mirror;

// Finds the image of each Gauss point of the film. Fails with BAD_INPUT if the mesh lacks the plane's axis, or if most
// of the film has its image outside the film. The result lives in the arena. Collective.
Status mirror_create(Arena *arena, const Discretization *discretization, const MirrorSettings *plane, Mirror **mirror);

// From 0 to 1, of a state with a value per slot. It is the same on all ranks. Collective.
Status mirror_measure(Mirror *mirror, const double *values, double *asymmetry);
