// The polynomials of an element: its monomials, and the shape functions as combinations of them. This serves element.c.
#pragma once

#include "meshes/element.h"

// Sets `power` and `coefficient` of an element that has its figure, its order and its nodes.
void basis_create(Element *element);

// At a point of the reference cell: [0][m] gets monomial m, and [1 + i][m] its slope along axis i.
void basis_monomials(const Element *element, const double reference[3], ShapeValues monomials);
