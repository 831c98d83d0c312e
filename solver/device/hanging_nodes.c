// A slot needs no sum if something else gives it its value: a support, an electrode or a metal. Its masters lie on the
// same facet of the coarser cell, and so get theirs in the same way.
#include "solver/device/hanging_nodes.h"

#include "solver/discrete/slot_sums.h"
#include "support/parallel.h"

static unsigned tied_components(const Problem *problem, const NodeFacts *node) {
  const bool shares_potential = node->electrode != NONE || node->conductor != NONE;
  const unsigned given = node->held | (shares_potential ? 1U << problem->layout.potential : 0U);
  return node->components & ~given;
}

static Status tie(Arena *scratch, Discretization *discretization, const Mesh *whole, const NodeFacts *nodes) {
  const int width = discretization->problem->layout.count;
  int hanging_count = whole->hanging_count;
  TRY(parallel_share(discretization->comm, &hanging_count, sizeof hanging_count));
  if (!hanging_count) return 0;
  SlotSum *sums = NEW(scratch, SlotSum, (size_t)whole->hanging_count * width);
  Summand *terms = NEW(scratch, Summand, (size_t)whole->hanging_count * width * MAX_FACET_NODES);
  int count = 0;
  for (const HangingNode *node = whole->hanging; node < whole->hanging + whole->hanging_count; node++)
    for (int c = 0; c < width; c++) {
      if (!(tied_components(discretization->problem, &nodes[node->node]) >> c & 1)) continue;
      for (int t = 0; t < node->term_count; t++) terms[t] = (Summand){node->masters[t] * width + c, node->weights[t]};
      sums[count] = (SlotSum){.slot = node->node * width + c, .term_count = node->term_count, .terms = terms};
      terms += node->term_count;
      count++;
    }
  return slot_sums_create(discretization->arena, &discretization->space, count, sums);
}

Status hanging_nodes_tie(Discretization *discretization, const Mesh *whole, const NodeFacts *nodes) {
  WITH_SCRATCH(tie(scratch, discretization, whole, nodes));
}

Status hanging_nodes_follow(const Discretization *discretization, double *values) {
  const SlotSpace *space = &discretization->space;
  if (!space->sums) return 0;
  slots_add_mean_strain(space, -1, values);
  TRY(slots_apply_sums(space, values));
  slots_add_mean_strain(space, 1, values);
  return 0;
}
