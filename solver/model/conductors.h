// Metals as ideal conductors. All dielectric nodes on one connected piece of metal share one potential: that of an
// electrode which the piece touches, or else one that floats with no net charge.
#pragma once

#include "solver/model/problem.h"

// An earlier electrode that a metal joins to this one, or NONE.
int conductors_joined_electrode(const Problem *problem, int electrode);

// Whether the voltage of a driven electrode is 0 throughout its stage.
bool conductors_is_grounded(const Drive *drive);

// Refuses a stage that treats two such electrodes as if they were apart.
Status conductors_check_stage(const Problem *problem, const Stage *stage);

// The largest relative permittivity of the case's insulators, or 0.
double conductors_largest_permittivity(const Case *input);

// An effective analysis puts a uniform field on the whole body, so there a metal is not tied, but is a dielectric
// that lets next to no field in. Returns that stand-in, or the material itself.
const Material *conductors_stand_in(const Problem *problem, const Material *material);
