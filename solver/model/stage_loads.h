// What follows from the loads of a stage without a mesh.
#pragma once

#include "solver/model/problem.h"

// Whether a stage holds an electrode's potential: by driving it, or because nothing else would fix its body's.
bool electrode_is_held(const Problem *problem, const Stage *stage, int electrode);

// The largest that its sources are seen to give, or what a ferroelectric would: the scale of the circuit's errors.
double stage_typical_voltage(const Problem *problem, const Stage *stage);

double stage_next_corner(const Problem *problem, const Stage *stage, double from, double until);

Status stage_conditions(const Problem *problem, const Stage *stage, double time, double step,
                        StepConditions *conditions);
Status drive_charge(const Problem *problem, const Drive *drive, double before, double time, double *charge);

enum { SAMPLES = 13 };
double sample_time(const Stage *stage, int k);
