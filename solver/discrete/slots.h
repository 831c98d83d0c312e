// The slots of a nodal array, and what ties them to each other.
//
// A nodal array has a slot for every component at every node of this rank's part, node by node. Then come extra slots,
// as for electrodes and mean strains, which every rank has. The number of a slot is its place in such an array of the
// whole mesh, and so is the same on all ranks.
#pragma once

#include "solver/discrete/assembly.h"

// An extra slot that adds its value × x_j to u_i and, for a shear, its value × x_i to u_j. Nodal arrays hold the
// whole displacement; unknowns, held values and weighted sums concern the periodic rest.
typedef struct {
  int i, j, slot;
} MeanStrain;

// Ties one component on a facet to an extra slot, by a law of the gap between them: the slot less the component.
typedef struct SurfaceLink {
  const Cell *facet;
  int component, slot;
  int owner; // for the law to know the link by
  int next;  // 1 + the cell's next link, or 0
} SurfaceLink;

typedef struct {
  int index;
  double weight;
} Summand;

// Weighted sums in compressed rows. The terms of sum k are those from first[k] up to first[k + 1].
typedef struct {
  int count, *first;
  Summand *terms;
} SumTable;

// The slots of this rank whose values are weighted sums of other slots, their masters; made by slot_sums_create.
// A master's node may belong to other ranks only. This rank then borrows it: its slots count on from `slot_count`, but
// are in no nodal array.
typedef struct {
  SumTable sums; // over slots. A term that names a slot with a sum stands for that slot's offset, not for its value
  int *slot;     // per sum
  int borrowed_nodes;
  int *borrowed_partner; // like Mesh.partner
  PetscSF lenders;       // from the slots of other ranks to the borrowed ones
  double *work;          // room for a value per borrowed slot, and then per sum
} SlotSums;

enum { MAX_JOINED = 16 };

typedef struct {
  const Assembly *assembly;
  int link_count;
  int *first_link; // per cell, like SurfaceLink.next
  SurfaceLink *links;
  int slot_count; // of a nodal array
  int key_count;  // the same for the whole mesh
  int mean_strain_count;
  MeanStrain mean_strains[VOIGT_SIZE];
  // Extra slots of the last component that a dense matrix joins. Their rows go with one cell, on one rank; the other
  // ranks have −1 for the cell.
  int joined_count, joined_slots[MAX_JOINED], joining_cell;
  const SlotSums *sums; // NULL on all ranks or on none
} SlotSpace;

static inline int slots_at_nodes(const SlotSpace *space) {
  return space->assembly->part->mesh->node_count * space->assembly->components;
}

static inline int slots_with_borrowed(const SlotSpace *space) {
  return space->slot_count + (space->sums ? space->sums->borrowed_nodes * space->assembly->components : 0);
}

int slot_number(const SlotSpace *space, int slot); // of a slot of a nodal array

// Of any slot, borrowed ones too. A mean strain counts as u_i, and the other extra slots as the last component.
int slot_component(const SlotSpace *space, int slot);

// The node of a slot, where borrowed nodes count on from the mesh's own; −1 for an extra slot.
int slot_node(const SlotSpace *space, int slot);

// With sign 1, turns the periodic rest into the whole displacement; with −1, the reverse.
void slots_add_mean_strain(const SlotSpace *space, double sign, double *values);

// The transpose of that for one mean strain: this rank's share of the force on it, from a nodal residual.
double slots_mean_strain_force(const SlotSpace *space, const MeanStrain *mean, const double *residual);

// Gives each slot with a sum its value. On entry, such a slot holds its offset if it has one. Collective.
Status slots_apply_sums(const SlotSpace *space, double *periodic);

// The transpose: moves this rank's share of a force or charge from each slot with a sum to its masters, on whichever
// rank. Held masters then have their whole reaction, once the ranks' shares are added. Collective.
Status slots_fold_sums(const SlotSpace *space, double *residual);

// Fills the borrowed slots of an array that has room for them with the integers of their lenders. Collective.
Status slots_borrow(const SlotSpace *space, int *per_slot);

// How many rows of the joined slots a cell's matrix has.
static inline int joined_rows(const SlotSpace *space, unsigned components, int cell) {
  const bool has_last = components >> (space->assembly->components - 1) & 1;
  return has_last && cell >= 0 && cell == space->joining_cell ? space->joined_count : 0;
}

// The gap at a Gauss point of the link's facet. `weight` gets the point's share of the scaled area.
double link_gap(const SlotSpace *space, const SurfaceLink *link, int point, const double *values, double *weight);

// A link's rows are the facet's nodes and then the link's own slot.
enum { MAX_LINK_ROWS = MAX_FACET_NODES + 1 };
int link_slots(const SlotSpace *space, const SurfaceLink *link, int slots[MAX_LINK_ROWS]); // returns their number

// ∫ k (N, −1) ⊗ (N, −1) dA, with the form's link stiffness k.
void link_matrix(const SlotSpace *space, const TangentForm *form, const SurfaceLink *link,
                 double matrix[MAX_LINK_ROWS][MAX_LINK_ROWS]);
