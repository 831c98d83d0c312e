// The table of Gmsh's element types. Nodes are listed on the lattice {0, 1, 2}³, one digit per axis, and a type takes
// as many of a list as it has. The cubic types are here so that a refusal can name them.
#include "meshes/gmsh_types.h"

#include "support/arena.h"

#define HEXAHEDRON_NODES "000 200 220 020 002 202 222 022 100 010 001 210 201 120 221 021 102 012 212 122"
#define PRISM_NODES "000 200 020 002 202 022 100 010 001 110 201 021 102 012 112 101 011 111"
#define PYRAMID_NODES "000 200 220 020 002 100 010 001 210 101 120 111 011 110"

const GmshType *gmsh_type(long number) {
  // Each row begins with the dimension and the number of nodes.
  static const GmshType types[] = {
      [1] = {1, 2, .kind = LINE_2},
      [2] = {2, 3, .kind = TRIANGLE_3},
      [3] = {2, 4, .kind = QUADRILATERAL_4},
      [4] = {3, 4, .kind = TETRAHEDRON_4},
      [5] = {3, 8, .kind = HEXAHEDRON_8},
      [6] = {3, 6, .kind = PRISM_6, .nodes = PRISM_NODES},
      [7] = {3, 5, .kind = PYRAMID_5, .nodes = PYRAMID_NODES},
      [8] = {1, 3, .kind = LINE_3},
      [9] = {2, 6, .kind = TRIANGLE_6},
      [10] = {2, 9, .kind = QUADRILATERAL_9},
      [11] = {3, 10, .kind = TETRAHEDRON_10, .nodes = "000 200 020 002 100 110 010 001 011 101"},
      [12] = {3, 27, .kind = HEXAHEDRON_27, .nodes = HEXAHEDRON_NODES " 110 101 011 211 121 112 111"},
      [13] = {3, 18, .kind = PRISM_18, .nodes = PRISM_NODES},
      [14] = {3, 14, .kind = PYRAMID_14, .nodes = PYRAMID_NODES},
      [15] = {0, 1}, // a point
      [16] = {2, 8, .kind = QUADRILATERAL_8},
      [17] = {3, 20, .kind = HEXAHEDRON_20, .nodes = HEXAHEDRON_NODES},
      [18] = {3, 15, .kind = PRISM_15, .nodes = PRISM_NODES},
      [19] = {3, 13, .kind = PYRAMID_13, .nodes = PYRAMID_NODES},
      [21] = {2, 10, .unsupported = "a cubic triangle"},
      [26] = {1, 4, .unsupported = "a cubic line"},
      [29] = {3, 20, .unsupported = "a cubic tetrahedron"},
      [36] = {2, 16, .unsupported = "a cubic quadrilateral"},
      [90] = {3, 40, .unsupported = "a cubic prism"},
      [92] = {3, 64, .unsupported = "a cubic hexahedron"}};
  return number > 0 && number < COUNT_OF(types) && types[number].node_count ? &types[number] : NULL;
}

int gmsh_type_node(const GmshType *type, int a) {
  if (!type->nodes) return a;
  const char *digits = type->nodes + 4 * a; // three and a blank to each node
  const double reference[3] = {(digits[0] - '0') / 2.0, (digits[1] - '0') / 2.0, (digits[2] - '0') / 2.0};
  return element_node_at(element_of_kind(type->kind), reference);
}
