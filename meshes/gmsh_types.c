// The table of Gmsh's element types. Nodes are listed on the lattice {0, 1, 2}³, one digit per axis. The cubic types
// are here so that a refusal can name them.
#include "meshes/gmsh_types.h"

#include "support/arena.h"

#define CORNERS_AND_EDGES "000 200 220 020 002 202 222 022 100 010 001 210 201 120 221 021 102 012 212 122"
#define PRISM_NODES "000 200 020 002 202 022 100 010 001 110 201 021 102 012 112 101 011 111"
#define PYRAMID_NODES "000 200 220 020 002 100 010 001 210 101 120 111 011 110"

const GmshType *gmsh_type(long number) {
  static const GmshType types[] = {
      [1] = {1, 2, NULL, LINE_2},
      [2] = {2, 3, NULL, TRIANGLE_3},
      [3] = {2, 4, NULL, QUADRILATERAL_4},
      [4] = {3, 4, NULL, TETRAHEDRON_4},
      [5] = {3, 8, NULL, HEXAHEDRON_8},
      [6] = {3, 6, NULL, PRISM_6, PRISM_NODES},
      [7] = {3, 5, NULL, PYRAMID_5, PYRAMID_NODES},
      [8] = {1, 3, NULL, LINE_3},
      [9] = {2, 6, NULL, TRIANGLE_6},
      [10] = {2, 9, NULL, QUADRILATERAL_9},
      [11] = {3, 10, NULL, TETRAHEDRON_10, "000 200 020 002 100 110 010 001 011 101"},
      [12] = {3, 27, NULL, HEXAHEDRON_27, CORNERS_AND_EDGES " 110 101 011 211 121 112 111"},
      [13] = {3, 18, NULL, PRISM_18, PRISM_NODES},
      [14] = {3, 14, NULL, PYRAMID_14, PYRAMID_NODES},
      [15] = {0, 1},
      [16] = {2, 8, NULL, QUADRILATERAL_8},
      [17] = {3, 20, NULL, HEXAHEDRON_20, CORNERS_AND_EDGES},
      [18] = {3, 15, NULL, PRISM_15, PRISM_NODES},
      [19] = {3, 13, NULL, PYRAMID_13, PYRAMID_NODES},
      [21] = {2, 10, "a cubic triangle"},
      [26] = {1, 4, "a cubic line"},
      [29] = {3, 20, "a cubic tetrahedron"},
      [36] = {2, 16, "a cubic quadrilateral"},
      [90] = {3, 40, "a cubic prism"},
      [92] = {3, 64, "a cubic hexahedron"}};
  return number > 0 && number < COUNT_OF(types) && types[number].node_count ? &types[number] : NULL;
}
