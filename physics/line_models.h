// A layer that vibrates through its thickness, in SI. Mason's, Redwood's and the KLM circuit are three drawings of its
// exact solution. Each gives the matrix Z of (F₁, F₂, V) = Z (v₁, v₂, I), with the forces on its lower and upper face
// and their velocities counted inwards, and the voltage of the upper face against the lower.
#pragma once

#include <complex.h>

typedef enum { MASON, REDWOOD, KLM } LineModel;

typedef struct {
  double complex impedance; // ρ c A
  double complex delay;     // l/c
  double complex h;         // e/εˢ, with its sign for the poling
  double complex capacitance;
} Layer;

void layer_impedances(LineModel model, const Layer *layer, double complex rate, double complex z[3][3]);
