// A piezoelectric layer that vibrates through its thickness, in SI. Mason's, Redwood's and the KLM circuit are three
// drawings of its exact solution. Each gives the impedance matrix z of
//
//   (F₁, F₂, V) = z (v₁, v₂, I),
//
// with the forces on its lower and upper face and their velocities counted inwards, the voltage of the upper face
// against the lower, and the current.
#pragma once

#include <complex.h>

typedef enum { MASON, REDWOOD, KLM } LineModel;

// A layer of thickness l, area A and density ρ, in which sound has the speed c at constant D. Losses make the constants
// complex.
typedef struct {
  double complex impedance;   // Z = ρ c A, in N s/m
  double complex delay;       // l/c, in s
  double complex h;           // e/εˢ in V/m, with the sign of the poling; 0 for a passive layer
  double complex capacitance; // C₀ = εˢ A/l, in F
} Layer;

// Sets z at the rate p, which is iω for a harmonic motion and may be any complex number with Re p ≥ 0 but 0.
void layer_impedances(LineModel model, const Layer *layer, double complex rate, double complex z[3][3]);
