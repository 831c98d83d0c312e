// The shapes of the reference cells, on which elements and quadrature rules are defined.
#pragma once

// The reference cells lie in the unit cube. A prism is the unit triangle times 0 ≤ z ≤ 1. A pyramid stands on the unit
// square and has its apex at (0, 0, 1).
typedef enum { LINE, TRIANGLE, QUADRILATERAL, TETRAHEDRON, HEXAHEDRON, PRISM, PYRAMID } Figure;
