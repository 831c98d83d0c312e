// The skin of a mesh: the facets that only one cell has. In a sound mesh they are the body's surface, and meet nothing
// but each other's edges. This is shared by the files behind body.h: skin.c finds the skin, overlaps.c looks for cells
// that it enters, seams.c for places where it lies on itself, and body.c judges what they find.
#pragma once

#include "meshes/box_tree.h"

typedef struct {
  Cell facet;                  // its `region` is the number of its cell
  const ElementFacet *side;    // in that cell's element
  double centre[3], normal[3]; // the normal is of length 1, and leaves the cell
  double width;                // the diagonal of its box; all lengths are in m
  double thickness;            // of the cell behind it
  double bulge;                // how far its nodes lie from the tangent plane at its centre
  bool is_named;               // it is in a physical group
} SkinFacet;

typedef enum {
  TANGLE,       // cells lie on the same side of a facet that they share
  OVERLAP,      // a place lies in two cells
  UNLIKE_FACES, // two faces have common corners but not the same element, such as a quadrilateral and a triangle
  HANGING,      // several facets lie on one, whose corners they share
  UNGLUED       // facets lie on each other, with nodes of their own
} FlawKind;

typedef struct {
  FlawKind kind;
  int cells[2];           // the two that overlap or touch
  const SkinFacet *facet; // of the first cell; NULL for a tangle
  double position[3];     // one place where they do
} Flaw;

typedef struct {
  Arena *arena;
  const Mesh *mesh;
  int facet_count, flaw_count;
  SkinFacet *facets;
  Bounds *bounds; // of each facet
  BoxTree *tree;  // over those
  int *part;      // per cell; cells that are joined through facets have the same
  int *lies_on;   // per node of the skin, 1 + a cell that it lies on or in without belonging to it, or 0
  Flaw *flaws;
} Skin;

// Coordinates count as equal within this share of the mesh's diameter. It covers those of single precision, and Gmsh's
// own tolerance of 1e-8. A wider gap is a gap.
static const double same_place = 1e-7;

// Beside small or thin cells, they must also be equal within this share of the cell.
static const double same_place_in_cell = 1e-4;

// A cell that reaches into another by less than this share of its thickness only touches it.
static const double least_overlap = 2e-5;

// The three steps of the search, in their order. Each adds to the flaws.

// Sets up the skin, in the arena. Returns true at a tangle, which is then the only flaw, and the search must end.
bool skin_find(Arena *arena, const Mesh *mesh, Skin *skin);

// Returns true at an overlap, which is then the last flaw. Fills `lies_on`.
bool skin_find_overlap(Skin *skin);

// Finds all facets that lie against others without being joined to them.
void skin_find_seams(Skin *skin);

// What the steps share.

void skin_add_flaw(Skin *skin, FlawKind kind, const SkinFacet *facet, int other_cell, const double position[3]);

// The corners of one of the straight simplices that tile a cell or a facet, which are those of element_of_corners.
void skin_simplex(const Mesh *mesh, const Cell *cell, int simplex, const double *corners[4]);

// The place on the true, curved facet that stands for the given weights of the corners of one of its simplices. It is
// moved by the share `inwards` towards the centre of the facet's cell.
void skin_position(const Skin *skin, const SkinFacet *facet, int simplex, const double weights[3], double inwards,
                   double position[3]);
