// The map from unknowns x to slots, ũ = C x + g. A slot's row of C has
//
//   no term                if the slot is held or absent, which its key NO_UNKNOWN says;
//   one term of weight 1   if it has a key. Slots with the same key share one unknown, on whichever ranks they are;
//   any terms              if the space has a weighted sum for it (see slot_sums.h): one for each master with a key.
//
// Residuals go back by Cᵀ, and matrices become Cᵀ K C. Each unknown is owned by one rank, which has a slot of its own
// for it; the other ranks that use it have a ghost. A function that returns a Status is collective, unless it only
// takes, adds or picks.
#pragma once

#include "solver/discrete/slots.h"

#include <petscvec.h>

enum {
  NO_UNKNOWN = -1,
  MAX_CELL_EXTRAS = VOIGT_SIZE + MAX_FACETS + MAX_JOINED, // a cell's mean strains, links and joined slots
  MAX_CELL_SLOTS = MAX_COMPONENTS * MAX_NODES + MAX_CELL_EXTRAS
};

typedef struct {
  const SlotSpace *space;
  MPI_Comm comm;
  unsigned components;
  int count, owned; // on this rank; the owned ones come first
  PetscInt total;
  const int *keys;  // per slot, borrowed ones too; NO_UNKNOWN for a slot with a sum
  int *of_slot;     // likewise
  int *first_slot;  // per unknown; that of a ghost may be a borrowed one
  PetscInt *global; // per unknown: its row in vectors and matrices
  bool *shared;     // with another rank
  PetscSF ghosts;
  int *row_in_whole; // per owned unknown of a selection

  // A local array has a value for NO_UNKNOWN, one for each unknown, and then one for each of the space's sums. So a
  // kernel reaches the value of any slot by one index, whatever its row of C.
  SumTable sums;   // the space's, over unknowns
  int *local_slot; // per slot: its place in a local array
  double *local;   // room for one, which any function may overwrite

  int cell_room;      // the longest list that unknowns_of_cell can make
  int *place_in_list; // per unknown; work space of that function
} Unknowns;

// `keys` has one entry below space->key_count per slot, and must outlive the result. Slots of other components than the
// given ones must have no key. Fails if such a slot has a sum with a master that has one.
Status unknowns_create(Arena *arena, const SlotSpace *space, unsigned components, const int *keys, Unknowns **unknowns);

// The same with no regard for the space's sums. `keys` also covers the borrowed slots.
Status unknowns_create_untied(Arena *arena, const SlotSpace *space, unsigned components, const int *keys,
                              Unknowns **unknowns);

Status unknowns_create_vector(Arena *arena, const Unknowns *unknowns, Vec *vector); // which the arena destroys
double *unknowns_create_local(Arena *arena, const Unknowns *unknowns);              // a local array of zeros
void unknowns_clear_local(const Unknowns *unknowns, double *local);

// A slot's row of C. The index of a term is an unknown of this rank.
static inline bool unknowns_is_sum(const Unknowns *unknowns, int slot) {
  return unknowns->local_slot[slot] >= unknowns->count;
}

static inline int unknowns_term_count(const Unknowns *unknowns, int slot) {
  if (!unknowns_is_sum(unknowns, slot)) return unknowns->of_slot[slot] == NO_UNKNOWN ? 0 : 1;
  const int *first = unknowns->sums.first + unknowns->local_slot[slot] - unknowns->count;
  return first[1] - first[0];
}

static inline Summand unknowns_term(const Unknowns *unknowns, int slot, int term) {
  if (!unknowns_is_sum(unknowns, slot)) return (Summand){unknowns->of_slot[slot], 1};
  return unknowns->sums.terms[unknowns->sums.first[unknowns->local_slot[slot] - unknowns->count] + term];
}

// The unknowns of some components, with all others held, and the ways between their vectors and the whole's.
Status unknowns_select(Arena *arena, const Unknowns *whole, unsigned components, Unknowns **part);
Status unknowns_take_part(const Unknowns *part, double factor, Vec whole, Vec x); // x = factor × its rows of whole
Status unknowns_add_part(const Unknowns *part, double factor, Vec x, Vec whole);  // adds factor × x to those rows

// Sets `values` to C x + g, with the mean strain's part. `periodic` is a nodal array without that part, from which
// held slots and the offsets of sums are read.
Status unknowns_expand(const Unknowns *unknowns, Vec x, const double *periodic, double *values);

// Gives each unknown the value of its first slot, which undoes an expansion without the mean strain's part.
Status unknowns_pick(const Unknowns *unknowns, const double *periodic, Vec x);

// The transpose of expanding: sums the ranks' nodal residuals per unknown.
Status unknowns_restrict(const Unknowns *unknowns, const double *residual, Vec r);

// Between the ranks. `per_unknown` has a value for each unknown of this rank.
Status unknowns_sum(const Unknowns *unknowns, const double *per_unknown, double *owned); // the two may be one array
Status unknowns_store_sum(const Unknowns *unknowns, const double *per_unknown, Vec x);   // the same into a vector
Status unknowns_share(const Unknowns *unknowns, double *per_unknown);       // copies the owners' values to all
Status unknowns_load(const Unknowns *unknowns, Vec x, double *per_unknown); // the same from a vector

// C x as a local array, and the transpose, which overwrites the array.
Status unknowns_load_local(const Unknowns *unknowns, Vec x, double *local);
Status unknowns_store_local(const Unknowns *unknowns, double *local, Vec x);

// The slots that a cell's energy depends on: its nodes for one component after another, then its free mean strains,
// the slots of its links, and the joined slots. Returns their number.
int unknowns_slots_of_cell(const Unknowns *unknowns, int cell, int slots[MAX_CELL_SLOTS]);

bool unknowns_has_sum(const Unknowns *unknowns, int count, const int *slots); // among those slots

// The rows of a cell's matrix; returns their number, at most `cell_room`. If none of the cell's slots is a sum, they
// are those slots' unknowns, with repeats and NO_UNKNOWN. Otherwise each unknown of their terms stands once.
int unknowns_of_cell(const Unknowns *unknowns, int cell, int *list);
