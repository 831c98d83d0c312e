// Fields are interpolated at the new nodes, on rank 0, which has both whole meshes. What belongs to the electrodes and
// to the circuit is copied.
#include "solver/adaptation/transfer.h"

#include "solver/device/hanging_nodes.h"

#include <string.h>

Transfer transfer_between_leaves(Arena *arena, const Discretization *from, const Discretization *to) {
  Transfer transfer = {.from = from, .to = to};
  if (to->leaves) transfer.interpolation = leaves_interpolation(arena, from->leaves, to->leaves);
  return transfer;
}

static Status move_slots(Arena *scratch, const Transfer *transfer, const double *from, double *to) {
  const Discretization *target = transfer->to;
  const Numbering *old_nodes = &transfer->from->part->nodes;
  const Numbering *new_nodes = &target->part->nodes;
  const int width = target->problem->layout.count;
  const size_t room = target->part->rank == 0 ? (size_t)width : 0;
  double *old_whole = NEW(scratch, double, room *(size_t)old_nodes->total);
  double *new_whole = NEW(scratch, double, room *(size_t)new_nodes->total);
  TRY(numbering_gather(old_nodes, MPI_REPLACE, width, from, old_whole));
  interpolation_apply(&transfer->interpolation, width, old_whole, new_whole);
  TRY(numbering_scatter(new_nodes, width, new_whole, to));
  const int nodal = slots_at_nodes(&target->space);
  memcpy(to + nodal, from + slots_at_nodes(&transfer->from->space),
         (size_t)(target->space.slot_count - nodal) * sizeof *to);
  return hanging_nodes_follow(target, to);
}

Status transfer_slots(const Transfer *transfer, const double *from, double *to) {
  WITH_SCRATCH(move_slots(scratch, transfer, from, to));
}

// What a past state has too.
static Status transfer_moment(const Transfer *transfer, const State *from, State *to) {
  const Problem *problem = transfer->to->problem;
  memcpy(to->injected, from->injected, (size_t)problem->electrode_count * sizeof *to->injected);
  memcpy(to->delivered, from->delivered, (size_t)problem->electrode_count * sizeof *to->delivered);
  circuit_state_copy(problem->circuit, &from->circuit, &to->circuit);
  to->age = from->age;
  return transfer_slots(transfer, from->values, to->values);
}

Status transfer_state(const Transfer *transfer, const State *from, State *to) {
  to->noise_offset = from->noise_offset;
  to->lacks_moved_charge = from->lacks_moved_charge;
  to->past_count = from->past_count;
  for (int k = 0; k < from->past_count; k++) TRY(transfer_moment(transfer, &from->past[k], &to->past[k]));
  TRY(transfer_moment(transfer, from, to));
  TRY(transfer_slots(transfer, from->rate, to->rate));
  return transfer_slots(transfer, from->reference, to->reference);
}
