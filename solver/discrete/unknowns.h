// The map from slots to unknowns. Slots with the same key share one unknown, on whichever ranks they are; a slot
// without a key is held or absent. After the nodes' slots come extra ones, which every rank has.
#pragma once

#include "solver/discrete/assembly.h"

#include <petscvec.h>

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

enum {
  NO_UNKNOWN = -1,
  MAX_CELL_EXTRAS = VOIGT_SIZE + 6 + MAX_JOINED,
  MAX_CELL_UNKNOWNS = MAX_COMPONENTS * MAX_NODES + MAX_CELL_EXTRAS
};

typedef struct {
  const SlotSpace *space;
  MPI_Comm comm;
  unsigned components;
  int count, owned; // on this rank; the owned ones come first
  PetscInt total;
  const int *keys;
  int *of_slot, *first_slot;
  PetscInt *global;
  bool *shared; // with another rank
  PetscSF ghosts;
  double *local;     // room for one value per unknown, and one before them for NO_UNKNOWN
  int *row_in_whole; // per owned unknown of a selection
} Unknowns;

Status unknowns_create(Arena *arena, const SlotSpace *space, unsigned components, const int *keys, Unknowns **unknowns);
Status unknowns_create_vector(Arena *arena, const Unknowns *unknowns, Vec *vector);

// The unknowns of some components, and the ways between their vectors and the whole's.
Status unknowns_select(Arena *arena, const Unknowns *whole, unsigned components, Unknowns **part);
Status unknowns_take_part(const Unknowns *part, double factor, Vec whole, Vec x);
Status unknowns_add_part(const Unknowns *part, double factor, Vec x, Vec whole);

// `periodic` is a nodal array without the mean strain's part; it gives the slots that have no unknown their values.
Status unknowns_expand(const Unknowns *unknowns, Vec x, const double *periodic, double *values);
Status unknowns_pick(const Unknowns *unknowns, const double *periodic, Vec x);

// The transpose of expanding: sums the ranks' nodal residuals per unknown.
Status unknowns_restrict(const Unknowns *unknowns, const double *residual, Vec r);
Status unknowns_sum(const Unknowns *unknowns, const double *per_unknown, double *owned); // of the ranks' shares
Status unknowns_share(const Unknowns *unknowns, double *per_unknown);       // copies the owners' values to all
Status unknowns_load(const Unknowns *unknowns, Vec x, double *per_unknown); // the same from a vector
Status unknowns_store_sum(const Unknowns *unknowns, const double *per_unknown, Vec x);

int unknowns_of_cell(const Unknowns *unknowns, int cell, int *list); // a cell matrix's rows; returns their number

// Hands out cell matrices, computing each batch once if its cells are asked for close together.
typedef struct CellMatrices CellMatrices;
CellMatrices *cell_matrices_create(Arena *arena, const Unknowns *unknowns);
void cell_matrices_start(CellMatrices *matrices, const TangentForm *form);
const double *cell_matrices_get(CellMatrices *matrices, int cell); // square and symmetric; valid until the next call
