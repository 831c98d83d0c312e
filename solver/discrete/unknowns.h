// The map from slots to unknowns. Slots with the same key share one unknown, on whichever ranks they are; a slot
// without a key is held or absent. After the nodes' slots come extra ones, which every rank has.
#pragma once

#include "solver/discrete/slots.h"

#include <petscvec.h>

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
