// Gauss points: order + 1 per axis in a brick; in a simplex, exact to degree 2 if it is linear and 5 if it is
// quadratic. A prism has the product of a triangle's and a line's, and a pyramid those of a brick that is drawn to a
// point.
#pragma once

#include "meshes/element.h"

void quadrature_place_points(Element *element);
