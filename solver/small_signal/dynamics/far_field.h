// The sound far away: ψ → ψ∞(d) exp(−ikr)/r, or /√r in a plane model. Kirchhoff's integral is taken over the last layer
// of cells before the absorber or the open boundary, as ∫ ∇χ·(ψ∇e − e∇ψ) dV with e = exp(ik d·x) and χ = 1 on the outer
// nodes, which is as accurate as the radiated power. Flat walls that close this surface act as mirrors.
#pragma once

#include "solver/small_signal/dynamics/system.h"

typedef struct FarField FarField;

Status far_field_create(Arena *arena, const System *system, FarField **far);
Status far_field_set(FarField *far, double omega, Vec real, Vec imaginary);

// The pressure × r, or × √r, at an angle from the beam towards its right, in the plane of the beam and x.
Status far_field_pressure(const FarField *far, double angle, double complex *pressure);
bool far_field_is_behind_wall(const FarField *far, double angle); // a mirror across the beam is a wall

// The open-circuit voltage per pressure of a plane wave that comes down the beam, over the far pressure per current.
double complex far_field_reciprocity(const FarField *far);
