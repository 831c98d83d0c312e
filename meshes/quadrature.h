// Quadrature rules on the reference cells: ∫ f dξ ≈ Σ_q weight_q f(point_q).
#pragma once

#include "meshes/figure.h"

enum { MAX_POINTS = 27 };

typedef struct {
  int count;
  double point[MAX_POINTS][3], weight[MAX_POINTS];
} Quadrature;

// The rule for elements of order 1 or 2. Its weights are positive, and add up to the figure's volume.
Quadrature quadrature_of_figure(Figure figure, int order);
