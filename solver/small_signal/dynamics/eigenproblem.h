// The undamped vibrations of a system as the eigenproblem A x = ω² B x, and the operator (A + s B)⁻¹B whose largest
// eigenvalues 1/(ω² + s) belong to the modes nearest to the shift. Springs and masses at the working points count;
// circuits and losses do not. The functions that return a Status are collective.
#pragma once

#include "solver/small_signal/dynamics/factor.h"

typedef struct {
  double omega; // in rad/s; 0 for a rigid motion
  Vec shape;    // of unit modal mass in SI; a fluid's entries are −pressure/ω
} Mode;

typedef struct {
  Arena *arena;
  System *system;
  int mode_count;       // how many there are: one for each free row that has a mass
  bool is_small;        // so few that all are found at once
  double top_omega;     // the highest √(K_ii/M_ii) of any row, which is about the highest ω
  double shift;         // s, in 1/s²: −ω² of the frequency that is looked near, or else positive
  Multiport *multiport; // of A + s B
  OpenElectrodes open;  // the others are grounded
  int wetting;          // the number of the part that couples a fluid, or NONE
  Vec fluid;            // 1 in a fluid's rows, else 0; NULL without one
  Vec spare;            // overwritten by the functions that say so
} Eigenproblem;

// With all electrodes grounded. `near` is the ω to look near, or 0 for the lowest modes. Refuses a system without mass,
// and `near` with a fluid.
Status eigenproblem_create(Arena *arena, System *system, double near, Eigenproblem *problem);

// product = A x for the role STIFFNESS, and B x for INERTIA.
Status eigenproblem_apply(const Eigenproblem *problem, Role role, Vec x, Vec product);

// result = (A + s B)⁻¹B x, in which the potentials have followed the masses.
Status eigenproblem_invert(const Eigenproblem *problem, Vec x, Vec result);

// |ω² + s|, by which the modes are ordered.
static inline double eigenproblem_distance(const Eigenproblem *problem, double omega) {
  return fabs(omega * omega + problem->shift);
}

// Turns an eigenvector, which stands in mode->shape, into the shape of the mode. It overwrites `spare`.
Status eigenproblem_vector_to_shape(const Eigenproblem *problem, const Mode *mode);

// The way back, but for the length. It overwrites `spare`.
Status eigenproblem_shape_to_vector(const Eigenproblem *problem, const Mode *mode, Vec vector);

// The undamped system at a real rate far below its modes, which stands for its statics even if it is a free body. It
// may take another factorization.
Status eigenproblem_statics(const Eigenproblem *problem, const Multiport **multiport, double *rate);
