// What follows from the loads of a stage without a mesh. Times are in s since the stage began. Nothing is collective.
#pragma once

#include "solver/model/problem.h"

// How often a stage's loads are looked at to check them, or to find their size. It is a choice.
enum { LOAD_SAMPLES = 13 };

// A temperature that varies is looked at this many times in its stage. It is a choice; a phase that lasts only for a
// moment may be missed.
enum { TEMPERATURE_SAMPLES = 32 };

// The k-th of `count` times that are spread over a duration in step with no period, for k from 1. The last is the end.
double sample_time(double duration, int k, int count);

// Whether a stage holds an electrode's potential: by driving it, or because nothing else would fix its body's.
bool electrode_is_held(const Problem *problem, const Stage *stage, int electrode);

// The scaled charge that an electrode's terminal has delivered by a time, if the drive gives that; else `before`.
Status drive_charge(const Problem *problem, const Drive *drive, double before, double time, double *charge);

// Fills the conditions of each region for the step of length `step` that ends at `time`; a step of 0 is static.
// Refuses a temperature or an eigenstrain that is out of range.
Status stage_conditions(const Problem *problem, const Stage *stage, double time, double step,
                        StepConditions *conditions);

// The scale of the circuit's errors, in V: the largest that the stage's varying voltages are seen to give, and with a
// ferroelectric at least the unit of the potential.
double stage_typical_voltage(const Problem *problem, const Stage *stage);

// The first corner or jump of any load in (from, until), or `until`.
double stage_next_corner(const Problem *problem, const Stage *stage, double from, double until);
