// Puts a problem on a mesh. Rank 0 works out what the problem makes of each node of the whole mesh, and deals the cells
// out with those facts. Each rank then numbers its slots and integrates what stays the same in every step.
#include "solver/device/discretization.h"

#include "solver/device/constraints.h"
#include "solver/device/contacts.h"
#include "solver/device/defects.h"
#include "solver/device/hanging_nodes.h"
#include "solver/device/held_loads.h"
#include "solver/device/loads.h"
#include "solver/device/screening.h"
#include "solver/device/sources.h"
#include "solver/model/resolution.h"
#include "support/parallel.h"

#include <limits.h>
#include <string.h>

// Loads balance if their work on a free mode is below this share of what it would be if no terms cancelled. It is a
// generous margin for the errors of rounding and of quadrature.
static const double BALANCE_TOLERANCE = 1e-6;

// The errors of quadrature cancel on a regular mesh, but not on a refined one. That follows a formula to about this
// share.
static const double REFINED_BALANCE_TOLERANCE = USUAL_ACCURACY;

static Status partition(Arena *scratch, Discretization *discretization, const Mesh *whole, const NodeFacts *nodes) {
  const Problem *problem = discretization->problem;
  bool *electric = NEW(scratch, bool, problem->region_count); // a contact layer belongs to the dielectric's cell
  for (int r = 0; r < problem->region_count; r++) electric[r] = problem->regions[r].has[POTENTIAL];
  NodeRecords records = {sizeof *nodes, nodes};
  TRY(mesh_partition(discretization->arena, discretization->comm, whole, electric, &records, &discretization->part));
  discretization->nodes = records.part;
  return 0;
}

// Rank 0 finds the cell, and the rank that has that takes it.
static Status locate(const Discretization *discretization, const Mesh *whole, const Probe *probe, Location *location) {
  const MeshPart *part = discretization->part;
  const double *x = probe->position;
  location->cell = NONE;
  if (!probe->at) return 0;
  int cell = mesh_locate(whole, x, location->shape);
  TRY(parallel_share(discretization->comm, &cell, sizeof cell));
  TRY(parallel_share(discretization->comm, location->shape, sizeof location->shape));
  REQUIRE_AT(cell >= 0, probe->at, "(%g, %g, %g) m lies outside the mesh", x[0], x[1], x[2]);
  for (int c = 0; c < part->mesh->cell_count; c++)
    if (part->cell_number[c] == cell) location->cell = c;
  return 0;
}

static Status locate_probes_and_points(Discretization *discretization, const Mesh *whole) {
  const Problem *problem = discretization->problem;
  discretization->probe_locations = NEW(discretization->arena, Location, problem->probe_count);
  discretization->point_locations = NEW(discretization->arena, Location, problem->point_count);
  for (int p = 0; p < problem->probe_count; p++)
    TRY(locate(discretization, whole, &problem->probes[p], &discretization->probe_locations[p]));
  for (int w = 0; w < problem->point_count; w++)
    TRY(locate(discretization, whole, &problem->points[w].place, &discretization->point_locations[w]));
  return 0;
}

// Appends slots to the space, and returns the first of them.
static int add_slots(SlotSpace *space, int count) {
  const int first = space->slot_count;
  space->slot_count += count;
  return first;
}

static void create_slots(Discretization *discretization) {
  const Problem *problem = discretization->problem;
  const MeshPart *part = discretization->part;
  const Layout *layout = &problem->layout;
  SlotSpace *space = &discretization->space;
  unsigned *components = NEW(discretization->arena, unsigned, problem->region_count);
  for (int r = 0; r < problem->region_count; r++) components[r] = problem->regions[r].components;
  // The components whose values the laws need beside their gradients.
  const unsigned valued = problem->traits->is_linear ? ~0U : problem->evolving | problem->with_own_law;
  space->assembly =
      assembly_create(discretization->arena, part, problem->scales.length, layout->count, components, valued);
  add_slots(space, part->mesh->node_count * layout->count);
  discretization->first_electrode_slot = add_slots(space, problem->electrode_count);
  space->mean_strain_count = problem->mean_strain_count;
  for (int m = 0; m < problem->mean_strain_count; m++) {
    const int slot = add_slots(space, 1);
    space->mean_strains[m] = (MeanStrain){problem->mean_strains[m].i, problem->mean_strains[m].j, slot};
  }
  discretization->first_point_slot = add_slots(space, problem->point_count);
  discretization->first_mode_slot = add_slots(space, problem->mode_count);
  space->key_count = space->slot_count + (part->nodes.total - part->mesh->node_count) * layout->count;
}

// Marks the slots of the circuit's electrodes as coupled, so that the phase field's matrix has room for the circuit.
static Status join_port_slots(Discretization *discretization) {
  const Problem *problem = discretization->problem;
  SlotSpace *space = &discretization->space;
  for (int e = 0; e < problem->electrode_count; e++) {
    if (!problem->circuit->is_named[electrode_node(e)]) continue;
    REQUIRE_AT(space->joined_count < MAX_JOINED, problem->input->circuit.place,
               "a circuit can join at most %d electrodes", MAX_JOINED);
    space->joined_slots[space->joined_count] = electrode_slot(discretization, e);
    space->joined_count++;
  }
  return 0;
}

static int first_dielectric_cell(const Problem *problem, const Mesh *mesh) {
  for (int c = 0; c < mesh->cell_count; c++)
    if (problem->regions[mesh->cells[c].region].medium.has[POTENTIAL]) return c;
  return NONE;
}

// The matrix of one cell carries the block of the joined slots: the first dielectric one of the lowest rank with any.
static Status choose_joining_cell(Discretization *discretization) {
  const MeshPart *part = discretization->part;
  SlotSpace *space = &discretization->space;
  const int cell = first_dielectric_cell(discretization->problem, part->mesh);
  double host = cell == NONE ? INT_MAX : part->rank;
  TRY(parallel_reduce(discretization->comm, MPI_MIN, &host, 1));
  space->joining_cell = host == part->rank && space->joined_count ? cell : NONE;
  return 0;
}

// All constants at each Gauss point of a batch, with their typical values.
static Lanes *create_constants(Arena *arena, const Batch *batch, const PhaseFieldLaw *law) {
  const int count = batch->element->point_count * CONSTANT_COUNT;
  Lanes *constants = NEW(arena, Lanes, count);
  for (int q = 0; q < batch->element->point_count; q++)
    memcpy(constants + q * CONSTANT_COUNT, law->constant, sizeof law->constant);
  return constants;
}

static Status evaluate_constant(const Discretization *discretization, const Batch *batch, int constant,
                                Lanes *constants) {
  const Problem *problem = discretization->problem;
  const Mesh *mesh = discretization->part->mesh;
  const Formula *formula = problem->regions[batch->region].material->varying[constant];
  const double unit = constant_unit(&problem->scales, constant);
  for (int q = 0; q < batch->element->point_count; q++)
    for (int lane = 0; lane < LANES; lane++) {
      const ElementMap map = mesh_map(mesh, &mesh->cells[batch->cell[lane]], q);
      double value = 0;
      TRY(formula_value(formula, map.position, 0, &value));
      constants[q * CONSTANT_COUNT + constant][lane] = value / unit;
    }
  return 0;
}

// Works out the constants that vary in space at every Gauss point of the rank's part.
static Status evaluate_constants(Discretization *discretization) {
  const Assembly *assembly = discretization->space.assembly;
  Lanes **constants = NEW(discretization->arena, Lanes *, assembly->batch_count);
  discretization->constants = constants;
  for (int b = 0; b < assembly->batch_count; b++) {
    const Batch *batch = &assembly->batches[b];
    const Region *region = &discretization->problem->regions[batch->region];
    for (int k = 0; k < CONSTANT_COUNT; k++) {
      if (!region->material->varying[k]) continue;
      if (!constants[b]) constants[b] = create_constants(discretization->arena, batch, &region->law);
      TRY(evaluate_constant(discretization, batch, k, constants[b]));
    }
  }
  return 0;
}

// Another mesh on the same roots has the same supports and loads, so `is_first` is false for it, and it is not
// reviewed.
static Status discretize(Arena *scratch, Discretization *discretization, Mesh *whole, bool is_first) {
  const Problem *problem = discretization->problem;
  NodeFacts *nodes = NULL;
  if (problem_has_mesh(problem)) TRY(constraints_apply(scratch, discretization, whole, &nodes));
  if (is_first) TRY_ON_ROOT(problem->comm, held_loads_refuse(problem, whole, nodes));
  if (is_first) TRY_ON_ROOT(problem->comm, screening_review(scratch, problem, whole, nodes));
  TRY(partition(scratch, discretization, whole, nodes));
  TRY(locate_probes_and_points(discretization, whole));
  create_slots(discretization);
  if (is_first) TRY(held_forces_refuse(discretization));
  contacts_link(discretization);
  if (!problem->traits->is_linear) TRY(join_port_slots(discretization));
  TRY(choose_joining_cell(discretization));
  TRY(hanging_nodes_tie(discretization, whole, nodes));
  TRY(evaluate_constants(discretization));
  return sources_integrate_fixed(discretization);
}

static Status build(Arena *arena, const Problem *problem, Mesh *whole, bool is_first, double balance_tolerance,
                    Discretization **result) {
  Discretization *discretization = NEW(arena, Discretization, 1);
  *discretization = (Discretization){
      .arena = arena, .comm = problem->comm, .problem = problem, .balance_tolerance = balance_tolerance};
  *result = discretization;
  WITH_SCRATCH(discretize(scratch, discretization, whole, is_first));
}

static Status build_first(Arena *arena, const Problem *problem, Mesh *whole, double balance_tolerance,
                          Discretization **result) {
  TRY(build(arena, problem, whole, true, balance_tolerance, result));
  return problem->traits->is_linear ? 0 : loads_check(*result);
}

Status discretization_create(Arena *arena, const Problem *problem, Mesh *whole, Discretization **result) {
  return build_first(arena, problem, whole, BALANCE_TOLERANCE, result);
}

// Rank 0 tells the others the sizes of their cells.
static Status measure_leaves(Arena *scratch, Discretization *discretization) {
  const Leaves *leaves = discretization->leaves;
  const int count = leaves ? leaves->mesh->cell_count : 0;
  double *sizes = NEW(scratch, double, count);
  for (int c = 0; c < count; c++) {
    const Roots *roots = leaves->forest->roots;
    const TreeCell *leaf = &leaves->forest->cells[leaves->tree_cell[c]];
    sizes[c] = roots_size_at(roots, leaf->root, leaf->level);
    discretization->most_divisions = PetscMax(discretization->most_divisions, roots_divisions(roots, leaf->level));
  }
  discretization->cell_sizes = NEW(discretization->arena, double, discretization->part->mesh->cell_count);
  TRY(parallel_share(discretization->comm, &discretization->most_divisions, sizeof discretization->most_divisions));
  return numbering_scatter(&discretization->part->cells, 1, sizes, discretization->cell_sizes);
}

static Status adopt_leaves(Discretization *discretization, Mesh *own_mesh, const Leaves *leaves) {
  discretization->own_mesh = own_mesh;
  discretization->leaves = leaves;
  WITH_SCRATCH(measure_leaves(scratch, discretization));
}

Status discretization_refine(Arena *arena, const Discretization *like, const Forest *forest, Discretization **result) {
  const Leaves *leaves = forest ? leaves_create(arena, forest_copy(arena, forest)) : NULL;
  TRY(build(arena, like->problem, leaves ? leaves->mesh : like->own_mesh, false, REFINED_BALANCE_TOLERANCE, result));
  return adopt_leaves(*result, like->own_mesh, leaves);
}

// The case's own mesh as the leaves of a forest that is not cut yet.
static Status plant_forest(Arena *arena, const Problem *problem, const Mesh *whole, const Leaves **leaves) {
  Roots *roots = roots_create(arena, whole);
  TRY_AT(roots_check_periodic_sides(roots), problem->input->mesh.adapt_place);
  double *finest = NEW(arena, double, problem->region_count);
  for (int r = 0; r < problem->region_count; r++)
    finest[r] = resolution_finest(problem, &problem->regions[r], whole->cells->element->order);
  roots_choose_first_cut(roots, finest);
  TRY(defects_resolve(arena, problem, roots));
  *leaves = leaves_create(arena, forest_create(arena, roots));
  return 0;
}

// Roots that are too coarse for a defect cannot tell whether the loads balance. The first refined mesh then does.
static Status discretize_roots(Arena *arena, const Problem *problem, Mesh *whole, Discretization **discretization) {
  const Leaves *leaves = NULL;
  TRY_ON_ROOT(problem->comm, plant_forest(arena, problem, whole, &leaves));
  double balance_tolerance = leaves && leaves->forest->roots->standing_count ? INFINITY : BALANCE_TOLERANCE;
  TRY(parallel_share(problem->comm, &balance_tolerance, sizeof balance_tolerance));
  TRY(build_first(arena, problem, whole, balance_tolerance, discretization));
  return adopt_leaves(*discretization, whole, leaves);
}

static Status discretize_case(Arena *arena, Arena *mesh_arena, MPI_Comm comm, const Case *input,
                              Discretization **discretization) {
  Problem *problem = NULL;
  Mesh *whole = NULL;
  TRY(problem_create(arena, mesh_arena, comm, input, &problem, &whole));
  if (input->mesh.adapt) return discretize_roots(arena, problem, whole, discretization);
  return discretization_create(arena, problem, whole, discretization);
}

Status discretization_of_case(Arena *arena, MPI_Comm comm, const Case *input, Discretization **discretization) {
  WITH_SCRATCH(discretize_case(arena, input->mesh.adapt ? arena : scratch, comm, input, discretization));
}
