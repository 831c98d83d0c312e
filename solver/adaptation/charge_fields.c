// The moved charge q is no field. It is a load, ∫ ρ N dV + ∫ σ N dA, with a space charge ρ and a charge σ on faces that
// block the current. Interpolating a density would smear σ over a cell, and where it screens P the field of that
// mistake is huge. So q is written as the potential χ that it would make between grounded electrodes,
//
//   (K χ)_a = −∫ k ∇χ·∇N_a dV + ∫ k (χ_e − χ) N_a dA = q_a   at every node a that is not held,
//
// where the second integral runs over the contact layers, and χ_e = 0. A face's charge is a kink of χ, which any mesh
// of the body can show. On another mesh q = K χ, with χ interpolated. If that mesh is a refinement, every shape
// function of the old one still weighs the same charge.
//
// At the held nodes there remains q − K χ. They make up the sinks: each ideal electrode, where the remainder is the
// current that has passed through the device, and the pinned node of each body without electrodes. Only the sum over a
// sink enters Gauss's law, and it is kept. Step control also looks at single nodes, so an electrode's remainder goes
// along as a charge per area. A contact keeps its flux, and so its injected charge, by a small shift of its χ_e.
#include "solver/adaptation/charge_fields.h"

#include "solver/algebra/choice.h"
#include "solver/algebra/tangent.h"
#include "solver/device/constraints.h"
#include "solver/device/hanging_nodes.h"
#include "support/parallel.h"

#include <string.h>

// The weight k is 1 where charge can flow, and this elsewhere. An interpolated χ is not quite harmonic on the new mesh,
// which leaves a charge in proportion to k, and in an insulator that would stay for good. With k = 0, K would be
// singular. The value is a choice: what hundreds of changes leave is negligible, and χ of a charge in an insulator,
// which grows as 1/k, still has ten digits for the conductor beside it.
static const double INSULATOR_WEIGHT = 1e-5;

enum { MOST_ITERATIONS = 500 }; // generous: a factor in single precision gains several digits in each

struct ChargeSolver {
  const Discretization *discretization;
  Tangent *tangent;
  Vec charge, potential;
  double *zeros, *chi, *load; // per slot
};

static int potential_slot(const Discretization *discretization, int node) {
  return node_slot(discretization, node, discretization->problem->layout.potential);
}

// The operator K

static double region_weight(const Problem *problem, int region) {
  for (int law = 0; law < CONDUCTION_LAW_COUNT; law++)
    if (problem->regions[region].medium.constant[STRENGTH + law] > 0) return 1;
  return INSULATOR_WEIGHT;
}

static double contact_weight(const Problem *problem, int electrode) {
  for (int law = 0; law < CONDUCTION_LAW_COUNT; law++)
    if (problem->electrodes[electrode].contact->strength[law][0] > 0) return 1;
  return INSULATOR_WEIGHT;
}

static void set_fluxes(void *context, const Batch *batch, const Jet *jets, Jet *fluxes) {
  const Problem *problem = context;
  const int phi = problem->layout.potential;
  const double weight = region_weight(problem, batch->region);
  for (int q = 0; q < batch->element->point_count; q++) {
    fluxes[q].at[phi][0] = (Lanes){0};
    for (int i = 0; i < problem->layout.dimension; i++) fluxes[q].at[phi][1 + i] = -weight * jets[q].at[phi][1 + i];
  }
}

static void add_tangent(void *context, const Batch *batch, int point, const Jet *jet, unsigned components,
                        PointTangent *tangent) {
  (void)point;
  (void)jet;
  (void)components;
  const Problem *problem = context;
  for (int i = 0; i < problem->layout.dimension; i++) {
    const int slope = jet_slope(problem->layout.potential, i);
    tangent_add(tangent, slope, slope, lanes_fill(-region_weight(problem, batch->region)));
  }
}

static double link_stiffness(void *context, const SurfaceLink *link, double gap) {
  (void)gap;
  return -contact_weight(context, link->owner);
}

// Adds the contacts' part of K χ to `load`, unless that is NULL. `fluxes` gets its sum for each electrode.
static Status integrate_contacts(const Discretization *discretization, const double *chi, double *load,
                                 double *fluxes) {
  const Problem *problem = discretization->problem;
  const SlotSpace *space = &discretization->space;
  for (int e = 0; e < problem->electrode_count; e++) fluxes[e] = 0;
  for (const SurfaceLink *link = space->links; link < space->links + space->link_count; link++) {
    const Element *element = link->facet->element;
    for (int q = 0; q < element->point_count; q++) {
      double area = 0;
      const double gap = link_gap(space, link, q, chi, &area);
      const double flux = contact_weight(problem, link->owner) * gap * area;
      fluxes[link->owner] += flux;
      if (!load) continue;
      for (int a = 0; a < element->node_count; a++)
        load[potential_slot(discretization, link->facet->nodes[a])] += flux * element->shape[q][0][a];
    }
  }
  return parallel_reduce(discretization->comm, MPI_SUM, fluxes, problem->electrode_count);
}

// Adds up the ranks' shares of an amount per node, and leaves each sum at the primary copy.
static Status gather_at_primaries(const MeshPart *part, double *amounts) {
  TRY(numbering_join(&part->partners, MPI_SUM, amounts));
  for (int n = 0; n < part->mesh->node_count; n++)
    if (!part_is_primary(part, n)) amounts[n] = 0;
  return 0;
}

// Sets `charge` to K χ, in the manner of State.moved. `load` is room for a value per slot.
static Status charge_of_potential(const Discretization *discretization, const double *chi, double *load,
                                  double *into_contacts, double *charge) {
  const SlotSpace *space = &discretization->space;
  const unsigned potential = layout_components(&discretization->problem->layout, POTENTIAL);
  const Sweep sweep = {
      .visit = set_fluxes, .context = (void *)discretization->problem, .read = potential, .written = potential};
  memset(load, 0, (size_t)space->slot_count * sizeof *load);
  assembly_sweep(space->assembly, &sweep, chi, load);
  TRY(integrate_contacts(discretization, chi, load, into_contacts));
  TRY(slots_fold_sums(space, load));
  for (int n = 0; n < discretization->part->mesh->node_count; n++) charge[n] = load[potential_slot(discretization, n)];
  return gather_at_primaries(discretization->part, charge);
}

// The sinks

// The number of a node's sink, or NONE.
static int sink_of(const Discretization *discretization, int node) {
  const NodeFacts *facts = &discretization->nodes[node];
  if (facts->electrode != NONE) return facts->electrode;
  if (!(facts->held >> discretization->problem->layout.potential & 1)) return NONE;
  int sink = discretization->problem->electrode_count;
  for (int m = 0; m < discretization->free_mode_count; m++) {
    const FreeMode *mode = &discretization->free_modes[m];
    if (mode->field != POTENTIAL) continue;
    if (mode->body == facts->body[POTENTIAL]) return sink;
    sink++;
  }
  return NONE;
}

// Per sink, the sum of an amount per node.
static Status sum_over_sinks(const Discretization *discretization, const double *amounts, int sink_count,
                             double *sums) {
  for (int n = 0; n < discretization->part->mesh->node_count; n++) {
    const int sink = sink_of(discretization, n);
    if (sink != NONE && sink < sink_count) sums[sink] += amounts[n];
  }
  return parallel_reduce(discretization->comm, MPI_SUM, sums, sink_count);
}

static bool lies_on_electrode(const Discretization *discretization, const Cell *facet) {
  const int electrode = discretization->nodes[facet->nodes[0]].electrode;
  for (int a = 1; a < facet->element->node_count; a++)
    if (discretization->nodes[facet->nodes[a]].electrode != electrode) return false;
  return electrode != NONE;
}

// Deals a facet's area to its nodes in proportion to ∫ N² dA, which unlike ∫ N dA is positive in every element.
static void deal_area(const Discretization *discretization, const Cell *facet, double *areas) {
  const Element *element = facet->element;
  const double area = mesh_cell_volume(discretization->part->mesh, facet) /
                      pow(discretization->problem->scales.length, element->dimension);
  double squares[MAX_FACET_NODES] = {0};
  double sum = 0;
  for (int a = 0; a < element->node_count; a++) {
    for (int q = 0; q < element->point_count; q++) squares[a] += element->weight[q] * pow(element->shape[q][0][a], 2);
    sum += squares[a];
  }
  for (int a = 0; a < element->node_count; a++) areas[facet->nodes[a]] += area * squares[a] / sum;
}

// At the primary copy of each node of a sink: its share of the electrode's surface, or 1 for a pinned node.
static Status measure_sinks(const Discretization *discretization, double *areas) {
  const Mesh *mesh = discretization->part->mesh;
  for (const Cell *cell = mesh->cells; cell < mesh->cells + mesh->cell_count; cell++) {
    if (!discretization->problem->regions[cell->region].has[POTENTIAL]) continue;
    for (int f = 0; f < cell->element->facet_count; f++) {
      int nodes[MAX_FACET_NODES];
      const Cell facet = {.element = element_facet(cell->element, f, cell->nodes, nodes), .nodes = nodes};
      if (lies_on_electrode(discretization, &facet)) deal_area(discretization, &facet, areas);
    }
  }
  TRY(gather_at_primaries(discretization->part, areas));
  for (int n = 0; n < mesh->node_count; n++) {
    const bool lacks_area = areas[n] == 0 && part_is_primary(discretization->part, n);
    if (lacks_area && sink_of(discretization, n) != NONE) areas[n] = 1;
  }
  return 0;
}

// From the charge to the fields

static void release_ksp(void *ksp) { (void)KSPDestroy(&(KSP){ksp}); }

// Our solvers are inexact, and so no linear maps, which takes the flexible GMRES.
static Status create_tangent(Arena *arena, const Unknowns *unknowns, bool iterative, Tangent **tangent) {
  KSP ksp = NULL;
  TRY(KSPCreate(unknowns->comm, &ksp));
  arena_defer(arena, release_ksp, ksp);
  TRY(KSPSetOptionsPrefix(ksp, "charge_"));
  TRY(tangent_create(arena, unknowns, ksp, true, iterative, tangent));
  TRY(KSPSetType(ksp, KSPFGMRES));
  TRY(KSPGMRESSetCGSRefinementType(ksp, KSP_GMRES_CGS_REFINE_ALWAYS));
  return KSPSetTolerances(ksp, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT, MOST_ITERATIONS);
}

static Status factorize(Arena *arena, ChargeSolver *solver) {
  const Problem *problem = solver->discretization->problem;
  TangentForm *form = NEW(arena, TangentForm, 1);
  *form = (TangentForm){.tangent = add_tangent,
                        .context = (void *)problem,
                        .values = solver->zeros,
                        .components = layout_components(&problem->layout, POTENTIAL),
                        .link_stiffness = link_stiffness,
                        .joined = NEW(arena, double, MAX_JOINED *MAX_JOINED)};
  PetscInt negative = 0;
  TRY(tangent_update(solver->tangent, form, &negative));
  REQUIRE(negative != SINGULAR, SOLVER_FAILED, "the moved charge cannot go to another mesh: its matrix is singular");
  return 0;
}

Status charge_solver_create(Arena *arena, const Discretization *discretization, int uses, ChargeSolver **result) {
  const SlotSpace *space = &discretization->space;
  const unsigned potential = layout_components(&discretization->problem->layout, POTENTIAL);
  ChargeSolver *solver = NEW(arena, ChargeSolver, 1);
  *solver = (ChargeSolver){.discretization = discretization,
                           .zeros = NEW(arena, double, space->slot_count),
                           .chi = NEW(arena, double, space->slot_count),
                           .load = NEW(arena, double, space->slot_count)};
  *result = solver;
  int *keys = NEW(arena, int, space->slot_count);
  for (int s = slots_at_nodes(space); s < space->slot_count; s++) keys[s] = NO_UNKNOWN;
  constraints_key_nodes(discretization, potential, false, keys);
  Unknowns *unknowns = NULL;
  Choice choice;
  TRY(unknowns_create(arena, space, potential, keys, &unknowns));
  TRY(unknowns_create_vector(arena, unknowns, &solver->charge));
  TRY(unknowns_create_vector(arena, unknowns, &solver->potential));
  TRY(choice_make(unknowns, LINEAR_STEPS, uses, &choice));
  TRY(create_tangent(arena, unknowns, choice.iterative, &solver->tangent));
  return factorize(arena, solver);
}

static Status solve_for_potential(ChargeSolver *solver, const double *moved) {
  const Discretization *discretization = solver->discretization;
  const Unknowns *unknowns = solver->tangent->unknowns;
  KSPConvergedReason reason = KSP_CONVERGED_ITERATING;
  memset(solver->load, 0, (size_t)discretization->space.slot_count * sizeof *solver->load);
  for (int n = 0; n < discretization->part->mesh->node_count; n++)
    solver->load[potential_slot(discretization, n)] = moved[n];
  TRY(unknowns_restrict(unknowns, solver->load, solver->charge));
  TRY(tangent_solve(solver->tangent, solver->charge, solver->potential));
  TRY(KSPGetConvergedReason(solver->tangent->ksp, &reason));
  REQUIRE(reason > 0, SOLVER_FAILED, "the moved charge cannot go to another mesh: its solve ended with %s",
          KSPConvergedReasons[reason]);
  return unknowns_expand(unknowns, solver->potential, solver->zeros, solver->chi);
}

static Status sum_over_nodes(const Discretization *discretization, const double *amounts, double *sum) {
  *sum = 0;
  for (int n = 0; n < discretization->part->mesh->node_count; n++) *sum += amounts[n];
  return parallel_reduce(discretization->comm, MPI_SUM, sum, 1);
}

static Status find_fields(Arena *scratch, ChargeSolver *solver, const double *moved, double *fields,
                          ChargeTotals *totals) {
  const Discretization *discretization = solver->discretization;
  const int count = discretization->part->mesh->node_count;
  double *remainder = NEW(scratch, double, count);
  double *areas = NEW(scratch, double, count);
  double *density = NEW(scratch, double, count);
  TRY(solve_for_potential(solver, moved));
  TRY(charge_of_potential(discretization, solver->chi, solver->load, totals->into_contacts, remainder));
  for (int n = 0; n < count; n++) remainder[n] = moved[n] - remainder[n];
  TRY(sum_over_nodes(discretization, moved, &totals->all));
  TRY(sum_over_sinks(discretization, remainder, totals->sink_count, totals->at_sinks));
  TRY(measure_sinks(discretization, areas));
  for (int n = 0; n < count; n++)
    if (discretization->nodes[n].electrode != NONE && areas[n] > 0) density[n] = remainder[n] / areas[n];
  TRY(numbering_join(&discretization->part->partners, MPI_SUM, density));
  for (int n = 0; n < count; n++) {
    fields[n * CHARGE_FIELD_COUNT + CHARGE_POTENTIAL] = solver->chi[potential_slot(discretization, n)];
    fields[n * CHARGE_FIELD_COUNT + ELECTRODE_DENSITY] = density[n];
  }
  return 0;
}

Status charge_to_fields(Arena *arena, ChargeSolver *solver, const double *moved, double *fields, ChargeTotals *totals) {
  const int electrode_count = solver->discretization->problem->electrode_count;
  const int sink_count = electrode_count + solver->discretization->free_mode_count;
  *totals = (ChargeTotals){.into_contacts = NEW(arena, double, electrode_count),
                           .sink_count = sink_count,
                           .at_sinks = NEW(arena, double, sink_count)};
  WITH_SCRATCH(find_fields(scratch, solver, moved, fields, totals));
}

// From the fields to the charge

// Sets χ_e of each contact so that its flux, which is linear in that, is the wanted one.
static Status shift_contacts(Arena *scratch, const Discretization *discretization, const double *wanted, double *chi) {
  const Problem *problem = discretization->problem;
  double *unit_shift = NEW(scratch, double, discretization->space.slot_count);
  double *per_shift = NEW(scratch, double, problem->electrode_count);
  double *unshifted = NEW(scratch, double, problem->electrode_count);
  for (int e = 0; e < problem->electrode_count; e++) unit_shift[electrode_slot(discretization, e)] = 1;
  TRY(integrate_contacts(discretization, unit_shift, NULL, per_shift));
  TRY(integrate_contacts(discretization, chi, NULL, unshifted));
  for (int e = 0; e < problem->electrode_count; e++)
    if (per_shift[e] > 0) chi[electrode_slot(discretization, e)] = (wanted[e] - unshifted[e]) / per_shift[e];
  return 0;
}

// Adds the charge per area, and spreads evenly what a sink then lacks of its total.
static Status fill_sinks(Arena *scratch, const Discretization *discretization, const double *fields,
                         const ChargeTotals *totals, double *moved) {
  const int count = discretization->part->mesh->node_count;
  double *areas = NEW(scratch, double, count);
  double *remainder = NEW(scratch, double, count);
  double *sink_areas = NEW(scratch, double, totals->sink_count);
  double *sink_charges = NEW(scratch, double, totals->sink_count);
  TRY(measure_sinks(discretization, areas));
  for (int n = 0; n < count; n++) remainder[n] = areas[n] * fields[n * CHARGE_FIELD_COUNT + ELECTRODE_DENSITY];
  TRY(sum_over_sinks(discretization, areas, totals->sink_count, sink_areas));
  TRY(sum_over_sinks(discretization, remainder, totals->sink_count, sink_charges));
  for (int n = 0; n < count; n++) {
    const int sink = sink_of(discretization, n);
    if (sink == NONE || sink >= totals->sink_count) continue;
    moved[n] += remainder[n] + (totals->at_sinks[sink] - sink_charges[sink]) * areas[n] / sink_areas[sink];
  }
  return 0;
}

// The residual of the solve has been lost on the way. Its sum goes to the nodes in proportion to their charge.
static Status restore_total(const Discretization *discretization, double wanted, double *moved) {
  const int count = discretization->part->mesh->node_count;
  enum { SUM, MAGNITUDE, SUM_COUNT };
  double sums[SUM_COUNT] = {0};
  for (int n = 0; n < count; n++) {
    sums[SUM] += moved[n];
    sums[MAGNITUDE] += fabs(moved[n]);
  }
  TRY(parallel_reduce(discretization->comm, MPI_SUM, sums, SUM_COUNT));
  if (sums[MAGNITUDE] == 0) return 0;
  for (int n = 0; n < count; n++) moved[n] += (wanted - sums[SUM]) * (fabs(moved[n]) / sums[MAGNITUDE]);
  return 0;
}

static Status find_charge(Arena *scratch, const Discretization *discretization, const double *fields,
                          const ChargeTotals *totals, double *moved) {
  double *chi = NEW(scratch, double, discretization->space.slot_count);
  double *load = NEW(scratch, double, discretization->space.slot_count);
  double *into_contacts = NEW(scratch, double, discretization->problem->electrode_count);
  for (int n = 0; n < discretization->part->mesh->node_count; n++)
    chi[potential_slot(discretization, n)] = fields[n * CHARGE_FIELD_COUNT + CHARGE_POTENTIAL];
  TRY(hanging_nodes_follow(discretization, chi));
  TRY(shift_contacts(scratch, discretization, totals->into_contacts, chi));
  TRY(charge_of_potential(discretization, chi, load, into_contacts, moved));
  TRY(fill_sinks(scratch, discretization, fields, totals, moved));
  return restore_total(discretization, totals->all, moved);
}

Status charge_from_fields(const Discretization *discretization, const double *fields, const ChargeTotals *totals,
                          double *moved) {
  WITH_SCRATCH(find_charge(scratch, discretization, fields, totals, moved));
}
