// The slots of a nodal array, and what ties them.
#pragma once

#include "solver/discrete/assembly.h"

// An extra slot that adds its value × x_j to u_i and, for a shear, its value × x_i to u_j. Nodal arrays hold the
// whole displacement; unknowns and held values are the periodic rest.
typedef struct {
  int i, j, slot;
} MeanStrain;

// Ties one component on a facet to an extra slot, by a law of the gap between them: the slot less the component.
typedef struct SurfaceLink {
  const Cell *facet;
  int component, slot, owner;
  int next; // 1 + the cell's next link, or 0
} SurfaceLink;

enum { MAX_JOINED = 16 };

typedef struct {
  const Assembly *assembly;
  int link_count, *first_link; // per cell, like `next`
  SurfaceLink *links;
  int slot_count, key_count;
  int mean_strain_count;
  MeanStrain mean_strains[VOIGT_SIZE];
  // Extra slots of the last component that a dense matrix joins. Their rows go with one cell, on one rank; else it is
  // -1.
  int joined_count, joined_slots[MAX_JOINED], joining_cell;
} SlotSpace;

static inline int joined_rows(const SlotSpace *space, unsigned components, int cell) {
  return cell >= 0 && cell == space->joining_cell && components >> (space->assembly->components - 1) & 1
             ? space->joined_count
             : 0;
}

double link_gap(const SlotSpace *space, const SurfaceLink *link, int point, const double *values, double *weight);
int slot_component(const SlotSpace *space, int slot); // the extra slots but the mean strains count as the last one

// ∫ k (N, −1) ⊗ (N, −1) dA, over the facet's nodes and then the link's slot.
enum { MAX_LINK_ROWS = 10 };
void link_matrix(const SlotSpace *space, const TangentForm *form, const SurfaceLink *link,
                 double matrix[MAX_LINK_ROWS][MAX_LINK_ROWS]);

void slots_add_mean_strain(const SlotSpace *space, double sign, double *values);
