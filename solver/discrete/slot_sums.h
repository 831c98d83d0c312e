// Ties slots to others by weighted sums, as hanging nodes, inclined supports and bonds between unlike meshes need:
//
//   ũ_s = g_s + Σ_m w_sm ũ_m.
//
// Slots go by their numbers (see slot_number), so any rank may state any sum, and need not have its slot or its
// masters. A master may be free or held, a periodic image, on an electrode, an extra slot, or itself a sum.
//
// A sum holds for all periodic images of its node, concerns the displacement without the mean strain's part, and
// overrides the slot's key. Of several sums for one slot, all ranks take the same one, so they should be equivalent.
#pragma once

#include "solver/discrete/slots.h"

typedef struct {
  int slot; // at a node
  int term_count;
  const Summand *terms;
  bool has_offset; // g_s is the value that the slot is given, like a held one, at each expansion; else it is 0
} SlotSum;

// Sets space->sums, for which the rest of the space must be complete. Unknowns that are made afterwards obey the sums.
// Collective. Fails on all ranks, with BAD_INPUT, if a slot does not exist, a weight is not finite, or sums refer to
// each other in a circle.
Status slot_sums_create(Arena *arena, SlotSpace *space, int count, const SlotSum *sums);
