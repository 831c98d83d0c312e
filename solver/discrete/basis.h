// From one component's values at the nodes of a batch to its value and slopes at the Gauss points, and the transpose.
// Quadratic bricks go axis by axis (sum factorisation): a 27-node cell then takes 330 operations instead of 2,900.
#pragma once

#include "solver/discrete/assembly.h"

enum { VALUE = 1, SLOPES = 2 }; // the parts of a jet

// Sets the given parts of one component in the jet of each Gauss point.
// `nodal` is in the order of batch->slots, and is overwritten.
void basis_interpolate(const Batch *batch, unsigned parts, Lanes *nodal, int component, Jet *jets);

// Sets `nodal` to ∫ flux · (N, ∇N) dV.
void basis_integrate(const Batch *batch, unsigned parts, const Jet *fluxes, int component, Lanes *nodal);

// The element's node at each place of `nodal` above.
void basis_order_nodes(const Element *element, int *node_at);

// Sizes that are passed to an inlined kernel, so that the compiler can specialise it where they are constants.
typedef struct {
  int dimension, nodes, points;
} Sizes;

static inline Sizes sizes_of(const Element *element) {
  return (Sizes){element->dimension, element->node_count, element->point_count};
}

static const Sizes quadrilateral_9 = {2, 9, 9};
static const Sizes hexahedron_27 = {3, 27, 27};
