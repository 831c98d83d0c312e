// Fields are interpolated at the new nodes, on rank 0, which has both whole meshes. The moved charge is first written
// as fields; see charge_fields.c. What belongs to the electrodes and to the circuit is copied.
#include "solver/adaptation/transfer.h"

#include "meshes/cell_finder.h"
#include "solver/adaptation/charge_fields.h"
#include "solver/device/hanging_nodes.h"
#include "support/parallel.h"

#include <string.h>

Transfer transfer_between_leaves(Arena *arena, const Discretization *from, const Discretization *to) {
  Transfer transfer = {.from = from, .to = to};
  if (!to->leaves) return transfer;
  const Interpolation interpolation = leaves_interpolation(arena, from->leaves, to->leaves);
  for (Field field = 0; field < MAX_FIELDS; field++) transfer.of_field[field] = interpolation;
  return transfer;
}

// Between any two meshes

// What rank 0 must know of a new node. It holds only doubles, so that one gathering brings it all.
typedef struct {
  double position[3];
  double components; // as in NodeFacts
  double extent;     // of the largest cell at the node
} NewNode;

enum { NEW_NODE_WIDTH = sizeof(NewNode) / sizeof(double) };

static Status gather_new_nodes(Arena *scratch, const Discretization *to, NewNode *all) {
  const Mesh *mesh = to->part->mesh;
  NewNode *own = NEW(scratch, NewNode, mesh->node_count);
  for (int n = 0; n < mesh->node_count; n++) {
    memcpy(own[n].position, mesh->coordinates[n], sizeof own[n].position);
    own[n].components = to->nodes[n].components;
  }
  for (const Cell *cell = mesh->cells; cell < mesh->cells + mesh->cell_count; cell++) {
    const double extent = cell_extent(mesh, cell);
    for (int a = 0; a < cell->element->node_count; a++)
      own[cell->nodes[a]].extent = fmax(own[cell->nodes[a]].extent, extent);
  }
  return numbering_gather(&to->part->nodes, MPI_MAX, NEW_NODE_WIDTH, (const double *)own, (double *)all);
}

// A field is read only in the regions that have it, since it ends with a jump at their border.
static Interpolation interpolate_field(Arena *arena, const Mesh *whole, const Discretization *to, const NewNode *nodes,
                                       Field field, Overhang *overhang) {
  const Problem *problem = to->problem;
  const int count = to->part->nodes.total;
  bool *has_field = NEW(arena, bool, problem->region_count);
  for (int r = 0; r < problem->region_count; r++) has_field[r] = problem->regions[r].has[field];
  CellFinder *finder = cell_finder_create(arena, whole, has_field);
  Interpolation interpolation = interpolation_create(arena, count);
  for (const NewNode *node = nodes; node < nodes + count; node++) {
    ShapeValues shape;
    double distance = 0;
    const bool lives_here = (unsigned)node->components & layout_components(&problem->layout, field);
    const Cell *cell = lives_here ? cell_finder_nearest(finder, node->position, shape, &distance) : NULL;
    if (!cell) {
      interpolation_add_zero(&interpolation);
      continue;
    }
    interpolation_add_point(&interpolation, cell, shape);
    const double share = distance / fmax(node->extent, cell_extent(whole, cell));
    if (share <= overhang->share) continue;
    *overhang = (Overhang){.distance = distance, .share = share, .field = field};
    memcpy(overhang->position, node->position, sizeof node->position);
  }
  return interpolation;
}

Status transfer_between_meshes(Arena *arena, const Discretization *from, const Mesh *whole, const Discretization *to,
                               Transfer *transfer, Overhang *overhang) {
  const bool is_root = to->part->rank == 0;
  NewNode *nodes = NEW(arena, NewNode, is_root ? to->part->nodes.total : 0);
  *transfer = (Transfer){.from = from, .to = to};
  *overhang = (Overhang){0};
  TRY(gather_new_nodes(arena, to, nodes));
  for (Field field = 0; field < MAX_FIELDS; field++)
    if (is_root && to->problem->layout.width[field])
      transfer->of_field[field] = interpolate_field(arena, whole, to, nodes, field, overhang);
  return parallel_share(to->comm, overhang, sizeof *overhang);
}

// The fields

// Both arrays have `width` values per node, which live where the field does.
static Status move_nodes(Arena *scratch, const Transfer *transfer, Field field, int width, const double *from,
                         double *to) {
  const Numbering *old_nodes = &transfer->from->part->nodes;
  const Numbering *new_nodes = &transfer->to->part->nodes;
  const size_t room = transfer->to->part->rank == 0 ? (size_t)width : 0;
  double *old_whole = NEW(scratch, double, room *(size_t)old_nodes->total);
  double *new_whole = NEW(scratch, double, room *(size_t)new_nodes->total);
  TRY(numbering_gather(old_nodes, MPI_REPLACE, width, from, old_whole));
  interpolation_apply(&transfer->of_field[field], width, old_whole, new_whole);
  return numbering_scatter(new_nodes, width, new_whole, to);
}

static Status move_field(Arena *scratch, const Transfer *transfer, Field field, const double *from, double *to) {
  const Layout *layout = &transfer->to->problem->layout;
  const int width = layout->width[field];
  const int old_count = transfer->from->part->mesh->node_count;
  const int new_count = transfer->to->part->mesh->node_count;
  double *old_values = NEW(scratch, double, old_count *width);
  double *new_values = NEW(scratch, double, new_count *width);
  for (int n = 0; n < old_count; n++)
    for (int k = 0; k < width; k++)
      old_values[n * width + k] = from[node_slot(transfer->from, n, layout->first[field] + k)];
  TRY(move_nodes(scratch, transfer, field, width, old_values, new_values));
  for (int n = 0; n < new_count; n++)
    for (int k = 0; k < width; k++)
      to[node_slot(transfer->to, n, layout->first[field] + k)] = new_values[n * width + k];
  return 0;
}

static Status move_slots(Arena *scratch, const Transfer *transfer, const double *from, double *to) {
  const Discretization *target = transfer->to;
  for (Field field = 0; field < MAX_FIELDS; field++)
    if (target->problem->layout.width[field]) TRY(move_field(scratch, transfer, field, from, to));
  const int nodal = slots_at_nodes(&target->space);
  memcpy(to + nodal, from + slots_at_nodes(&transfer->from->space),
         (size_t)(target->space.slot_count - nodal) * sizeof *to);
  return hanging_nodes_follow(target, to);
}

Status transfer_slots(const Transfer *transfer, const double *from, double *to) {
  WITH_SCRATCH(move_slots(scratch, transfer, from, to));
}

// The moved charge

// An array like State.moved, and where it is to go.
typedef struct {
  const double *from;
  double *to;
} Charge;

static Status is_all_zero(const Discretization *discretization, const double *charge, bool *is_zero) {
  double largest = 0;
  for (int n = 0; n < discretization->part->mesh->node_count; n++) largest = fmax(largest, fabs(charge[n]));
  TRY(parallel_reduce(discretization->comm, MPI_MAX, &largest, 1));
  *is_zero = largest == 0;
  return 0;
}

static Status move_charge(Arena *scratch, const Transfer *transfer, ChargeSolver *solver, Charge charge) {
  double *old_fields = NEW(scratch, double, CHARGE_FIELD_COUNT * transfer->from->part->mesh->node_count);
  double *new_fields = NEW(scratch, double, CHARGE_FIELD_COUNT * transfer->to->part->mesh->node_count);
  ChargeTotals totals;
  TRY(charge_to_fields(scratch, solver, charge.from, old_fields, &totals));
  TRY(move_nodes(scratch, transfer, POTENTIAL, CHARGE_FIELD_COUNT, old_fields, new_fields));
  return charge_from_fields(transfer->to, new_fields, &totals, charge.to);
}

// One solver serves them all, and none is made in a run without leakage.
static Status move_charges(Arena *scratch, const Transfer *transfer, const State *from, State *to) {
  Charge charges[2 + MAX_PAST] = {{from->moved, to->moved}, {from->moved_rate, to->moved_rate}};
  const int count = 2 + from->past_count;
  for (int k = 0; k < from->past_count; k++) charges[2 + k] = (Charge){from->past[k].moved, to->past[k].moved};
  ChargeSolver *solver = NULL;
  for (int k = 0; k < count; k++) {
    bool is_zero = false;
    TRY(is_all_zero(transfer->from, charges[k].from, &is_zero));
    memset(charges[k].to, 0, (size_t)transfer->to->part->mesh->node_count * sizeof(double));
    if (is_zero) continue;
    if (!solver) TRY(charge_solver_create(scratch, transfer->from, count, &solver));
    TRY(move_charge(scratch, transfer, solver, charges[k]));
  }
  return 0;
}

// The state

// What a past state has too, but for its moved charge.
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
  for (int k = 0; k < from->track_count; k++) TRY(transfer_slots(transfer, from->tracks[k], to->tracks[k]));
  TRY(transfer_moment(transfer, from, to));
  TRY(transfer_slots(transfer, from->rate, to->rate));
  TRY(transfer_slots(transfer, from->reference, to->reference));
  WITH_SCRATCH(move_charges(scratch, transfer, from, to));
}
