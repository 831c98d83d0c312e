// Each of these tables has a row per node, in SI. The past states count from 1, the newest first.
//
//   past_k                all components, in the order of the problem's layout
//   past_k_moved_charge   in C
//   stage_start           like past_k; only if further fields evolve, since P has a dataset of its own
//
// The rest of each past state is in the description.
#include "solver/store/checkpoint_past.h"

static const char *values_name(Arena *arena, int k) { return arena_format(arena, "past_%d", k + 1); }
static const char *charge_name(Arena *arena, int k) { return arena_format(arena, "past_%d_moved_charge", k + 1); }

static Status write_values(Arena *scratch, Tables *tables, const char *name, const Discretization *discretization,
                           const double *values) {
  const int width = discretization->problem->layout.count;
  const int count = slots_at_nodes(&discretization->space);
  double *items = NEW(scratch, double, count);
  for (int c = 0; c < width; c++) {
    const double unit = component_unit(discretization->problem, c);
    for (int s = c; s < count; s += width) items[s] = values[s] * unit;
  }
  return table_write_numbered(tables, name, &discretization->part->nodes, MPI_REPLACE, width, items);
}

static Status write_charge(Arena *scratch, Tables *tables, const char *name, const Discretization *discretization,
                           const double *moved) {
  const MeshPart *part = discretization->part;
  const double unit = scale_charge(&discretization->problem->scales);
  double *items = NEW(scratch, double, part->mesh->node_count);
  for (int n = 0; n < part->mesh->node_count; n++) items[n] = moved[n] * unit;
  return table_write_numbered(tables, name, &part->nodes, MPI_SUM, 1, items);
}

static Status write_past(Arena *scratch, Tables *tables, const Discretization *discretization, const State *state) {
  for (int k = 0; k < state->past_count; k++) {
    TRY(write_values(scratch, tables, values_name(scratch, k), discretization, state->past[k].values));
    TRY(write_charge(scratch, tables, charge_name(scratch, k), discretization, state->past[k].moved));
  }
  if (!state->past || !discretization->problem->with_own_law) return 0;
  return write_values(scratch, tables, "stage_start", discretization, state->reference);
}

Status checkpoint_past_write(Tables *tables, const Discretization *discretization, const State *state) {
  WITH_SCRATCH(write_past(scratch, tables, discretization, state));
}

static Status read_values(Tables *tables, const char *name, const Discretization *discretization, double *values) {
  const int width = discretization->problem->layout.count;
  const int count = slots_at_nodes(&discretization->space);
  TRY(table_read_numbered(tables, name, &discretization->part->nodes, width, values));
  for (int c = 0; c < width; c++) {
    const double unit = component_unit(discretization->problem, c);
    for (int s = c; s < count; s += width) values[s] /= unit;
  }
  return 0;
}

// A charge goes to the rank that owns its node.
static Status read_charge(Tables *tables, const char *name, const Discretization *discretization, double depth_ratio,
                          double *moved) {
  const MeshPart *part = discretization->part;
  const double unit = scale_charge(&discretization->problem->scales);
  TRY(table_read_numbered(tables, name, &part->nodes, 1, moved));
  for (int n = 0; n < part->mesh->node_count; n++) moved[n] = part->owns_node[n] ? moved[n] / unit * depth_ratio : 0;
  return 0;
}

Status checkpoint_past_read(Tables *tables, const Discretization *discretization, double depth_ratio, State *state) {
  Arena *arena = tables->file->arena;
  const int width = discretization->problem->layout.count;
  state->past_count = 0;
  if (!state->past) return 0;
  for (int k = 0; k < MAX_PAST && table_is_unread(tables, values_name(arena, k), width); k++) {
    TRY(read_values(tables, values_name(arena, k), discretization, state->past[k].values));
    TRY(read_charge(tables, charge_name(arena, k), discretization, depth_ratio, state->past[k].moved));
    state->past_count++;
  }
  if (!table_is_unread(tables, "stage_start", width)) return 0;
  return read_values(tables, "stage_start", discretization, state->reference);
}
