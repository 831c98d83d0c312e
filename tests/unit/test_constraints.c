// Ties slots by weighted sums, solves with each linear solver, and compares with closed forms. It runs on any number of
// ranks; two of them meet where the meshes do, so that one borrows its masters from the other.
//
// The body is a box of 2 × 1 (× 1). Its left half is one region with coarse cells, its right half another with finer
// ones. A node has twelve components: u, then P, then further fields c, then φ. The energy density is
//
//   w = λ (tr ε)²/2 + μ ε:ε + a P²/2 + |∇P|²/2 + P·∇φ − κ |∇φ|²/2 + Σ |∇c|²/2.
//
// Only the right half has P. The left one makes up for that by a permittivity of κ + 1/a.
#include "solver/algebra/corner_space.h"
#include "solver/algebra/sparse_matrix.h"
#include "solver/algebra/tangent.h"
#include "solver/discrete/slot_sums.h"
#include "solver/discrete/tangent_block.h"
#include "support/parallel.h"
#include "support/random.h"
#include "tests/unit/testing.h"

#include <complex.h>
#include <string.h>

enum { COMPONENTS = 12, PHI = COMPONENTS - 1, MOST_NODES = 2000 };
enum { COARSE, FINE, REGIONS };
enum { ELECTRODE, MEAN_XX, MEAN_YY, MEAN_XY, EXTRA_SLOTS };

static const double KAPPA = 0.5, CURVATURE = 0.25;

typedef struct Model Model;

typedef struct {
  ElementKind kind;
  int coarse_cells, refinement; // across the coarse half; fine cells to each of them
  bool shares_nodes;            // the halves have one node where theirs coincide, as in an adaptive mesh
  bool periodic;                // along x and y, with free mean strains
  bool only_displacement;
  double angle; // by which the body is turned
  double lambda, mu[REGIONS];
  double (*exact)(const double x[3], int component); // x is the position before the turn
  void (*constrain)(Model *model);
} Problem;

struct Model {
  const Problem *problem;
  Arena *arena;
  int dimension;
  Mesh *whole; // on every rank, and not turned
  int coarse_cells, coarse_nodes;
  unsigned region_components[REGIONS];
  int *whole_keys; // by slot number, like the next
  double *whole_given;
  double extra_loads[EXTRA_SLOTS];
  int sum_count;
  SlotSum *sums;

  SlotSpace space;
  Unknowns *unknowns;
  double *given, *values, *residual;
  TangentForm form;
  double link_stiffness;
};

static bool near(double a, double b) { return fabs(a - b) < 1e-9; }

static double over_ranks(MPI_Op operation, double value) {
  succeeds(parallel_reduce(MPI_COMM_WORLD, operation, &value, 1));
  return value;
}

// The law

static void add_symmetric(PointTangent *tangent, int row, int column, double value) {
  if (row / JET_WIDTH >= column / JET_WIDTH) tangent_add(tangent, row, column, lanes_fill(value));
}

static void point_tangent(void *context, const Batch *batch, int point, const Jet *jet, unsigned components,
                          PointTangent *tangent) {
  (void)point;
  (void)jet;
  (void)components;
  const Model *model = context;
  const int dimension = model->dimension;
  const double mu = model->problem->mu[batch->region];
  for (int i = 0; i < dimension; i++)
    for (int j = 0; j < dimension; j++) {
      add_symmetric(tangent, jet_slope(i, i), jet_slope(j, j), model->problem->lambda);
      add_symmetric(tangent, jet_slope(i, j), jet_slope(i, j), mu);
      add_symmetric(tangent, jet_slope(i, j), jet_slope(j, i), mu);
    }
  const unsigned present = model->region_components[batch->region];
  const bool polar = present >> dimension & 1;
  for (int c = dimension; c < COMPONENTS; c++) {
    if (!(present >> c & 1)) continue;
    const double permittivity = polar ? KAPPA : KAPPA + 1 / CURVATURE;
    for (int i = 0; i < dimension; i++)
      add_symmetric(tangent, jet_slope(c, i), jet_slope(c, i), c == PHI ? -permittivity : 1);
    if (c >= 2 * dimension) continue;
    add_symmetric(tangent, jet_value(c), jet_value(c), CURVATURE);
    add_symmetric(tangent, jet_slope(PHI, c - dimension), jet_value(c), 1);
  }
}

// The law is linear, so its flux is its tangent times the jet.
static void point_fluxes(void *context, const Batch *batch, const Jet *jets, Jet *fluxes) {
  const Model *model = context;
  PointTangent *tangent = model->space.assembly->tangents;
  memset(tangent->used, 0, sizeof tangent->used);
  point_tangent(context, batch, 0, jets, ~0U, tangent);
  for (int q = 0; q < batch->element->point_count; q++) {
    const Lanes *jet = (const Lanes *)&jets[q];
    Lanes *flux = memset(&fluxes[q], 0, sizeof *fluxes);
    for (int row = 0; row < JET_SIZE; row++)
      for (JetMask used = tangent->used[row]; used; used &= used - 1) {
        const int column = jet_first_place(used);
        flux[row] += tangent->entry[row][column] * jet[column];
        if (row / JET_WIDTH > column / JET_WIDTH) flux[column] += tangent->entry[row][column] * jet[row];
      }
  }
}

static double link_stiffness(void *context, const SurfaceLink *link, double gap) {
  (void)link;
  (void)gap;
  return ((const Model *)context)->link_stiffness;
}

// The mesh

static int find_node(const Mesh *mesh, int first, const double x[3]) {
  for (int n = first; n < mesh->node_count; n++)
    if (near(mesh->coordinates[n][0], x[0]) && near(mesh->coordinates[n][1], x[1]) &&
        near(mesh->coordinates[n][2], x[2]))
      return n;
  return -1;
}

// Fills the unit box of a region with cells, which share the nodes from `first_node` on.
static void add_half(Mesh *mesh, const Element *element, int region, int along, int across, int first_node) {
  const int layers = mesh->dimension == 3 ? across : 1;
  mesh_add_region(mesh, region == COARSE ? "coarse" : "fine", 0);
  for (int cell = 0; cell < along * across * layers; cell++) {
    const int at[3] = {cell % along, cell / along % across, cell / along / across};
    int nodes[MAX_NODES];
    for (int a = 0; a < element->node_count; a++) {
      const double *xi = element->node[a];
      const double x[3] = {region + (at[0] + xi[0]) / along, (at[1] + xi[1]) / across, (at[2] + xi[2]) / across};
      nodes[a] = find_node(mesh, first_node, x);
      if (nodes[a] >= 0) continue;
      expect(mesh->node_count < MOST_NODES, "the mesh is too large");
      nodes[a] = mesh->node_count++;
      memcpy(mesh->coordinates[nodes[a]], x, sizeof x);
    }
    mesh_add_cell(mesh, element, nodes, region);
  }
}

// The halves have equally many cells, so that two ranks get one each.
static void create_mesh(Model *model) {
  const Problem *problem = model->problem;
  const Element *element = element_of_kind(problem->kind);
  const int fine_along = element->dimension == 2 ? 2 : 1;
  Mesh *mesh = model->whole = mesh_create(model->arena, element->dimension, MOST_NODES);
  mesh->node_count = 0;
  add_half(mesh, element, COARSE, fine_along * (int)pow(problem->refinement, element->dimension - 1),
           problem->coarse_cells, 0);
  model->coarse_cells = mesh->cell_count;
  model->coarse_nodes = mesh->node_count;
  add_half(mesh, element, FINE, fine_along, problem->coarse_cells * problem->refinement,
           problem->shares_nodes ? 0 : mesh->node_count);
  for (int n = 0; n < mesh->node_count; n++) {
    const double *x = mesh->coordinates[n];
    if (problem->periodic && near(x[1], 1))
      mesh->partner[n] = find_node(mesh, n < model->coarse_nodes ? 0 : model->coarse_nodes, (double[]){x[0], 0, x[2]});
  }
  mesh_finish(mesh);
}

static void create_space(Model *model) {
  MeshPart *part = NULL;
  NodeRecords records = {.size = 1, .whole = NEW(model->arena, char, MOST_NODES)};
  succeeds(mesh_partition(model->arena, MPI_COMM_WORLD, model->whole, (bool[REGIONS]){0}, &records, &part));
  const double complex turn = cexp(I * model->problem->angle);
  for (int n = 0; n < part->mesh->node_count; n++) {
    double *x = part->mesh->coordinates[n];
    const double complex turned = turn * (x[0] + I * x[1]);
    x[0] = creal(turned);
    x[1] = cimag(turned);
  }
  const unsigned displacement = (1U << model->dimension) - 1;
  const unsigned polarization = displacement << model->dimension;
  model->region_components[FINE] = model->problem->only_displacement ? displacement : (1U << COMPONENTS) - 1;
  model->region_components[COARSE] = model->region_components[FINE] & ~polarization;
  const int nodal = part->mesh->node_count * COMPONENTS;
  model->space = (SlotSpace){
      .assembly = assembly_create(model->arena, part, 1, COMPONENTS, model->region_components, polarization),
      .first_link = NEW(model->arena, int, part->mesh->cell_count),
      .slot_count = nodal + EXTRA_SLOTS,
      .key_count = part->nodes.total * COMPONENTS + EXTRA_SLOTS,
      .mean_strain_count = model->problem->periodic ? 3 : 0,
      .mean_strains = {{0, 0, nodal + MEAN_XX}, {1, 1, nodal + MEAN_YY}, {0, 1, nodal + MEAN_XY}},
      .joining_cell = -1};
}

// Links φ on the fine side of the interface to the electrode. The links have a stiffness only while matrices are
// compared.
static void add_links(Model *model) {
  SlotSpace *space = &model->space;
  const MeshPart *part = space->assembly->part;
  for (int c = 0; c < part->mesh->cell_count; c++) {
    const Cell *cell = &part->mesh->cells[c];
    for (int f = 0; f < cell->element->facet_count; f++) {
      Cell *facet = NEW(model->arena, Cell, 1);
      facet->nodes = NEW(model->arena, int, MAX_FACET_NODES);
      facet->element = element_facet(cell->element, f, cell->nodes, facet->nodes);
      bool linked = cell->region == FINE;
      for (int a = 0; a < facet->element->node_count; a++)
        linked &= near(part->mesh->coordinates[facet->nodes[a]][0], 1);
      if (!linked) continue;
      const SurfaceLink link = {.facet = facet, .component = PHI, .slot = slots_at_nodes(space) + ELECTRODE};
      APPEND(model->arena, space->links, space->link_count, link);
      space->first_link[c] = space->link_count;
    }
  }
}

// The constraints, all by the numbers of slots in the whole mesh

static int extra_slot(const Model *model, int extra) { return model->whole->node_count * COMPONENTS + extra; }

static void hold(Model *model, int node, int component) {
  model->whole_keys[node * COMPONENTS + component] = NO_UNKNOWN;
  model->whole_given[node * COMPONENTS + component] = model->problem->exact(model->whole->coordinates[node], component);
}

// The ranks take turns in stating the sums, whether they have their slots or not.
static void state_sum(Model *model, SlotSum sum) {
  if (sum.slot / COMPONENTS % parallel_size(MPI_COMM_WORLD) != parallel_rank(MPI_COMM_WORLD)) return;
  sum.terms = memcpy(NEW(model->arena, Summand, sum.term_count), sum.terms, (size_t)sum.term_count * sizeof(Summand));
  APPEND(model->arena, model->sums, model->sum_count, sum);
}

// Gives a node what the coarse half has at a point.
static void tie_node(Model *model, int node, const double point[3]) {
  const Mesh *mesh = model->whole;
  ShapeValues shape;
  const Cell *cell = mesh->cells;
  while (!mesh_cell_holds(mesh, cell, point, shape)) cell++;
  assert_int_equal(cell->region, COARSE);
  for (int c = 0; c < COMPONENTS; c++) {
    if (!(model->region_components[COARSE] >> c & 1)) continue;
    Summand terms[MAX_NODES];
    int count = 0;
    for (int a = 0; a < cell->element->node_count; a++)
      if (!near(shape[0][a], 0)) terms[count++] = (Summand){cell->nodes[a] * COMPONENTS + c, shape[0][a]};
    state_sum(model, (SlotSum){node * COMPONENTS + c, count, terms});
  }
}

// Ties the fine side at x to the coarse one at `coarse_x`. Periodic images are left to follow their partners.
static void tie_side(Model *model, double x, double coarse_x) {
  const Mesh *mesh = model->whole;
  for (int n = model->coarse_nodes; n < mesh->node_count; n++)
    if (near(mesh->coordinates[n][0], x) && mesh->partner[n] == n)
      tie_node(model, n, (double[]){coarse_x, mesh->coordinates[n][1], mesh->coordinates[n][2]});
}

static void free_all_slots(Model *model) {
  const Mesh *mesh = model->whole;
  model->whole_keys = NEW(model->arena, int, model->space.key_count);
  model->whole_given = NEW(model->arena, double, model->space.key_count);
  for (int s = 0; s < model->space.key_count; s++) model->whole_keys[s] = NO_UNKNOWN;
  for (const Cell *cell = mesh->cells; cell < mesh->cells + mesh->cell_count; cell++)
    for (const int *node = cell->nodes; node < cell->nodes + cell->element->node_count; node++)
      for (int c = 0; c < COMPONENTS; c++)
        if (model->region_components[cell->region] >> c & 1)
          model->whole_keys[*node * COMPONENTS + c] = mesh->partner[*node] * COMPONENTS + c;
}

static Model *model_prepare(const Problem *problem) {
  Arena *arena = arena_create();
  Model *model = NEW(arena, Model, 1);
  *model = (Model){.problem = problem, .arena = arena, .dimension = element_of_kind(problem->kind)->dimension};
  create_mesh(model);
  create_space(model);
  free_all_slots(model);
  return model;
}

static void model_finish(Model *model) {
  Arena *arena = model->arena;
  SlotSpace *space = &model->space;
  succeeds(slot_sums_create(arena, space, model->sum_count, model->sums));
  int *keys = NEW(arena, int, space->slot_count);
  model->given = NEW(arena, double, space->slot_count);
  model->values = NEW(arena, double, space->slot_count);
  model->residual = NEW(arena, double, space->slot_count);
  for (int s = 0; s < space->slot_count; s++) {
    keys[s] = model->whole_keys[slot_number(space, s)];
    model->given[s] = model->whole_given[slot_number(space, s)];
  }
  succeeds(unknowns_create(arena, space, model->region_components[FINE], keys, &model->unknowns));
  model->form = (TangentForm){.tangent = point_tangent,
                              .context = model,
                              .values = model->values,
                              .components = model->unknowns->components,
                              .link_stiffness = link_stiffness};
}

// Solving

static Vec create_vector(const Model *model, const Unknowns *unknowns) {
  Vec vector = NULL;
  succeeds(unknowns_create_vector(model->arena, unknowns, &vector));
  return vector;
}

static void evaluate(Model *model, Vec x, Vec residual) {
  const SlotSpace *space = &model->space;
  succeeds(unknowns_expand(model->unknowns, x, model->given, model->values));
  memset(model->residual, 0, (size_t)space->slot_count * sizeof *model->residual);
  if (space->assembly->part->rank == 0)
    memcpy(model->residual + slots_at_nodes(space), model->extra_loads, sizeof model->extra_loads);
  assembly_sweep(space->assembly, &(Sweep){point_fluxes, model, ~0U, ~0U}, model->values, model->residual);
  succeeds(unknowns_restrict(model->unknowns, model->residual, residual));
}

static double largest_error(const Model *model) {
  const MeshPart *part = model->space.assembly->part;
  double largest = 0;
  for (const Cell *cell = part->mesh->cells; cell < part->mesh->cells + part->mesh->cell_count; cell++)
    for (const int *node = cell->nodes; node < cell->nodes + cell->element->node_count; node++)
      for (int c = 0; c < COMPONENTS; c++) {
        if (!(model->region_components[cell->region] >> c & 1)) continue;
        const double exact = model->problem->exact(model->whole->coordinates[part->node_number[*node]], c);
        const double error = fabs(model->values[*node * COMPONENTS + c] - exact);
        largest = isnan(error) ? INFINITY : fmax(largest, error);
      }
  return over_ranks(MPI_MAX, largest);
}

// Newton's method needs more than one step only because a solver is inexact, so their number tests its matrix.
typedef struct {
  const char *name, *prefix;
  bool exact, iterative;
  int steps;
} Method;

static const Method methods[] = {
    {.name = "the direct solver", .prefix = "direct_", .steps = 3}, // in single precision
    {.name = "the assembled matrix", .prefix = "assembled_", .exact = true, .steps = 1},
    {.name = "the field split", .prefix = "split_", .exact = true, .iterative = true, .steps = 1}};

static void check_solution(Model *model, const Method *method) {
  enum { MOST_ITERATIONS = 150 }; // the flattest cells here, of 9 to 1, take about 100; plump ones 20
  KSP ksp = NULL;
  Tangent *tangent = NULL;
  PetscInt negative = 0;
  PetscInt iterations = 0;
  succeeds(KSPCreate(MPI_COMM_WORLD, &ksp));
  succeeds(KSPSetOptionsPrefix(ksp, method->prefix));
  succeeds(tangent_create(model->arena, model->unknowns, ksp, method->exact, method->iterative, &tangent));
  succeeds(tangent_update(tangent, &model->form, &negative));
  Vec x = create_vector(model, model->unknowns);
  Vec residual = create_vector(model, model->unknowns);
  Vec step = create_vector(model, model->unknowns);
  evaluate(model, x, residual);
  for (int k = 0; k < method->steps; k++) {
    succeeds(tangent_solve(tangent, residual, step));
    succeeds(VecAXPY(x, -1, step));
    evaluate(model, x, residual);
  }
  succeeds(KSPGetIterationNumber(ksp, &iterations));
  succeeds(KSPDestroy(&ksp));
  const double error = largest_error(model);
  expect(error < 1e-7, "%s misses the closed form by %g", method->name, error);
  expect(iterations <= MOST_ITERATIONS, "%s takes %d iterations", method->name, (int)iterations);
}

static Vec random_vector(const Model *model, const Unknowns *unknowns) {
  Vec vector = create_vector(model, unknowns);
  double *values = NULL;
  succeeds(VecGetArray(vector, &values));
  for (int k = 0; k < unknowns->owned; k++) values[k] = random_signed(1, (uint64_t)unknowns->global[k], 0);
  succeeds(VecRestoreArray(vector, &values));
  return vector;
}

static void expect_same(const char *what, Vec value, Vec expected, double tolerance) {
  double distance = 0;
  double size = 0;
  succeeds(VecAXPY(value, -1, expected));
  succeeds(VecNorm(value, NORM_INFINITY, &distance));
  succeeds(VecNorm(expected, NORM_INFINITY, &size));
  expect(size > 0 && distance <= tolerance * size, "%s is off by %g of %g", what, distance, size);
}

// The iterative solver would converge with wrong parts too, so those of one field are compared with its matrix.
static void check_multigrid_parts(Model *model, unsigned components) {
  Unknowns *part = NULL;
  Mat matrix = NULL;
  TangentForm form = model->form;
  form.components &= components;
  if (!form.components) return;
  succeeds(unknowns_select(model->arena, model->unknowns, components, &part));
  CellMatrices *cells = cell_matrices_create(model->arena, part);
  cell_matrices_start(cells, &form);
  succeeds(sparse_matrix_create(part, 1, &matrix));
  succeeds(sparse_matrix_fill(part, cells, matrix));

  Vec x = random_vector(model, part);
  Vec product = create_vector(model, part);
  Vec expected = create_vector(model, part);
  TangentBlock *block = tangent_block_create(model->arena, part, part);
  tangent_blocks_update(&block, 1, &form);
  succeeds(tangent_block_apply(block, x, product));
  succeeds(MatMult(matrix, x, expected));
  expect_same("the product without a matrix", product, expected, 1e-6);

  CornerSpace *corners = NEW(model->arena, CornerSpace, 1);
  succeeds(corner_space_create(model->arena, part, corners));
  succeeds(corner_space_fill(corners, cells, &form, 1));
  Vec coarse = create_vector(model, corners->coarse);
  Vec coarse_product = create_vector(model, corners->coarse);
  succeeds(MatMultTranspose(corners->prolongation, x, coarse)); // which is zero in the rows of the identity
  succeeds(MatMult(corners->matrix, coarse, coarse_product));
  succeeds(MatMult(corners->prolongation, coarse, x));
  succeeds(MatMult(matrix, x, product));
  succeeds(MatMultTranspose(corners->prolongation, product, coarse));
  expect_same("the coarse matrix", coarse_product, coarse, 1e-12);
  succeeds(MatDestroy(&matrix));
}

// Leaves the solution and its nodal residual in the model.
static Model *check_problem(const Problem *problem) {
  Model *model = model_prepare(problem);
  problem->constrain(model);
  model_finish(model);
  if (parallel_size(MPI_COMM_WORLD) == 2)
    expect(over_ranks(MPI_MAX, model->space.sums->borrowed_nodes) > 0 || problem->shares_nodes,
           "no master is on the other rank");
  check_multigrid_parts(model, (1U << model->dimension) - 1);
  check_multigrid_parts(model, assembly_inner_components(model->space.assembly));
  model->link_stiffness = -3;
  check_multigrid_parts(model, 1U << PHI);
  model->link_stiffness = 0;
  for (int k = 0; k < COUNT_OF(methods); k++) check_solution(model, &methods[k]);
  return model;
}

// The sum of the folded residual over the nodes of a side.
static double reaction(Model *model, int axis, double position, int component) {
  const MeshPart *part = model->space.assembly->part;
  double sum = 0;
  succeeds(slots_fold_sums(&model->space, model->residual));
  for (int n = 0; n < part->mesh->node_count; n++)
    if (near(model->whole->coordinates[part->node_number[n]][axis], position))
      sum += model->residual[n * COMPONENTS + component];
  return over_ranks(MPI_SUM, sum);
}

// The patch test: any uniform strain and field must come through the interface. Its masters are held at values that are
// not zero, or lie on an open electrode, which is the bottom.

static const double FIELD = 0.7; // ∂φ/∂y

static double patch(int dimension, const double x[3], int c) {
  if (c < dimension) return 0.1 + 0.3 * (c + 1) * x[0] - 0.2 * x[1] + 0.1 * c * x[1] + 0.4 * (1 - c) * x[2];
  if (c < 2 * dimension) return c == dimension + 1 ? -FIELD / CURVATURE : 0;
  return c == PHI ? 0.2 + FIELD * x[1] : 1 + 0.1 * c * x[1];
}

static double plane_patch(const double x[3], int c) { return patch(2, x, c); }
static double solid_patch(const double x[3], int c) { return patch(3, x, c); }

static void constrain_patch(Model *model) {
  const Mesh *mesh = model->whole;
  const int electrode = extra_slot(model, ELECTRODE);
  add_links(model);
  model->whole_keys[electrode] = electrode;
  model->extra_loads[ELECTRODE] = -2 * (KAPPA + 1 / CURVATURE) * FIELD;
  for (int n = 0; n < mesh->node_count; n++) {
    const double *x = mesh->coordinates[n];
    bool outside = false;
    for (int i = 0; i < model->dimension; i++) outside |= near(x[i], mesh->lower[i]) || near(x[i], mesh->upper[i]);
    for (int c = 0; c < model->dimension; c++)
      if (outside) hold(model, n, c);
    for (int c = 2 * model->dimension; c < COMPONENTS; c++)
      if (near(x[1], 0) || near(x[1], 1)) hold(model, n, c);
    if (near(x[1], 0)) model->whole_keys[n * COMPONENTS + PHI] = electrode;
  }
  tie_side(model, 1, 1);
}

static void check_patch(ElementKind kind, int coarse_cells, int refinement, bool shares_nodes) {
  const Problem problem = {.kind = kind,
                           .coarse_cells = coarse_cells,
                           .refinement = refinement,
                           .shares_nodes = shares_nodes,
                           .lambda = 1.5,
                           .mu = {1, 1},
                           .exact = element_of_kind(kind)->dimension == 2 ? plane_patch : solid_patch,
                           .constrain = constrain_patch};
  Model *model = check_problem(&problem);
  const double charge = reaction(model, 1, 1, PHI);
  assert_near(charge, model->extra_loads[ELECTRODE], 1e-7);
  arena_destroy(model->arena);
}

static void hanging_nodes(void **unused) {
  (void)unused;
  check_patch(QUADRILATERAL_9, 4, 2, true);
  check_patch(QUADRILATERAL_4, 3, 2, true);
  check_patch(HEXAHEDRON_27, 1, 2, true);
}

static void unlike_meshes(void **unused) {
  (void)unused;
  check_patch(QUADRILATERAL_9, 3, 3, false);
  check_patch(HEXAHEDRON_27, 1, 3, false);
}

// A periodic laminate under a mean stress, with λ = 0. Keys make it periodic along y, and sums along x, where its sides
// have unlike meshes. Both layers have the mean σ_xx and σ_xy, and the same ε_yy.

static const double STRESS_XX = 0.3, STRESS_YY = -0.2, STRESS_XY = 0.5, LAYER_MU[REGIONS] = {1, 3};

static double laminate(const double x[3], int c) {
  const double compliance =
      fmin(x[0], 1) / (2 * LAYER_MU[COARSE]) + fmax(x[0] - 1, 0) / (2 * LAYER_MU[FINE]); // ∫ dx/2μ
  const double mean_shear = STRESS_XY * (1 / LAYER_MU[COARSE] + 1 / LAYER_MU[FINE]) / 4;
  if (c == 0) return 0.1 + STRESS_XX * compliance + mean_shear * x[1];
  return 0.2 + STRESS_YY / (LAYER_MU[COARSE] + LAYER_MU[FINE]) * x[1] + 2 * STRESS_XY * compliance - mean_shear * x[0];
}

static void constrain_laminate(Model *model) {
  const Mesh *mesh = model->whole;
  const double area = 2;
  for (int extra = MEAN_XX; extra <= MEAN_XY; extra++)
    model->whole_keys[extra_slot(model, extra)] = extra_slot(model, extra);
  model->extra_loads[MEAN_XX] = -area * STRESS_XX;
  model->extra_loads[MEAN_YY] = -area * STRESS_YY;
  model->extra_loads[MEAN_XY] = -2 * area * STRESS_XY;
  const int origin = find_node(mesh, 0, (double[]){0, 0, 0});
  const int image = find_node(mesh, 0, (double[]){0, 1, 0});
  for (int c = 0; c < 2; c++) {
    hold(model, origin, c);
    hold(model, image, c);
    model->whole_given[image * COMPONENTS + c] = model->whole_given[origin * COMPONENTS + c];
  }
  tie_side(model, 1, 1);
  tie_side(model, 2, 0);
}

static void periodic_laminate(void **unused) {
  (void)unused;
  const Problem problem = {.kind = QUADRILATERAL_9,
                           .coarse_cells = 2,
                           .refinement = 3,
                           .periodic = true,
                           .only_displacement = true,
                           .mu = {LAYER_MU[COARSE], LAYER_MU[FINE]},
                           .exact = laminate,
                           .constrain = constrain_laminate};
  arena_destroy(check_problem(&problem)->arena);
}

// An inclined bar on rollers along its bottom and both its ends, which are moved. The rollers are sums with offsets,
// and the one under the interface is a master of the fine half.

static const double ANGLE = 0.5, STRETCH = 0.01, SHIFT = 0.02, LIFT = 0.03, BAR_LAMBDA = 1.5, BAR_MU = 1;

static double bar(const double x[3], int c) {
  const double along = SHIFT + STRETCH * x[0];
  const double across = LIFT - BAR_LAMBDA / (BAR_LAMBDA + 2 * BAR_MU) * STRETCH * x[1];
  return c == 0 ? along * cos(ANGLE) - across * sin(ANGLE) : along * sin(ANGLE) + across * cos(ANGLE);
}

// Solves n·u = distance for one component.
static void add_roller(Model *model, int node, const double normal[2], int component, double distance) {
  const int slot = node * COMPONENTS + component;
  const Summand other = {node * COMPONENTS + 1 - component, -normal[1 - component] / normal[component]};
  state_sum(model, (SlotSum){.slot = slot, .term_count = 1, .terms = &other, .has_offset = true});
  model->whole_given[slot] = distance / normal[component];
}

static void constrain_bar(Model *model) {
  const Mesh *mesh = model->whole;
  for (int n = 0; n < mesh->node_count; n++) {
    const double *x = mesh->coordinates[n];
    const bool at_end = near(x[0], 0) || near(x[0], 2);
    const bool is_tied = n >= model->coarse_nodes && near(x[0], 1);
    if (at_end && near(x[1], 0)) {
      hold(model, n, 0);
      hold(model, n, 1);
    } else if (at_end)
      add_roller(model, n, (double[]){cos(ANGLE), sin(ANGLE)}, 0, SHIFT + STRETCH * x[0]);
    else if (near(x[1], 0) && !is_tied)
      add_roller(model, n, (double[]){-sin(ANGLE), cos(ANGLE)}, 1, LIFT);
  }
  tie_side(model, 1, 1);
}

static void inclined_rollers(void **unused) {
  (void)unused;
  const Problem problem = {.kind = QUADRILATERAL_9,
                           .coarse_cells = 2,
                           .refinement = 3,
                           .only_displacement = true,
                           .angle = ANGLE,
                           .lambda = BAR_LAMBDA,
                           .mu = {BAR_MU, BAR_MU},
                           .exact = bar,
                           .constrain = constrain_bar};
  Model *model = check_problem(&problem);
  const double force = reaction(model, 0, 2, 0);
  const double modulus = 4 * BAR_MU * (BAR_LAMBDA + BAR_MU) / (BAR_LAMBDA + 2 * BAR_MU); // in plane strain
  assert_near(force, modulus * STRETCH * cos(ANGLE), 1e-8);
  arena_destroy(model->arena);
}

// Every rank learns what is wrong, whichever has stated it.

static const Problem small_problem = {.kind = QUADRILATERAL_4, .coarse_cells = 1, .refinement = 2};

static void expect_refusal(Status status, const char *words) {
  expect(status == BAD_INPUT && strstr(status_message(), words), "status %d, \"%s\"", status, status_message());
}

static void bad_sums(void **unused) {
  (void)unused;
  Model *model = model_prepare(&small_problem);
  SlotSpace *space = &model->space;
  const int last = (model->whole->node_count - 1) * COMPONENTS;
  const int count = parallel_rank(MPI_COMM_WORLD) == 0 ? 1 : 0;
  const SlotSum circle[] = {{0, 1, &(Summand){last, 0.5}}, {last, 1, &(Summand){0, 1}}};
  expect_refusal(slot_sums_create(model->arena, space, 2 * count, circle), "in a circle");
  const SlotSum missing = {0, 1, &(Summand){space->key_count, 1}};
  expect_refusal(slot_sums_create(model->arena, space, count, &missing), "does not exist");
  const SlotSum infinite = {0, 1, &(Summand){last, INFINITY}};
  expect_refusal(slot_sums_create(model->arena, space, count, &infinite), "a weight of");
  const SlotSum extra = {extra_slot(model, ELECTRODE), 1, &(Summand){PHI, 1}};
  expect_refusal(slot_sums_create(model->arena, space, count, &extra), "belongs to no node");
  assert_null(space->sums);

  Unknowns *part = NULL;
  state_sum(model, (SlotSum){0, 1, &(Summand){last + PHI, 1}});
  model_finish(model);
  expect_refusal(unknowns_select(model->arena, model->unknowns, 1U << PHI, &part), "to be solved for without it");
  arena_destroy(model->arena);
}

int main(int count, char **words) {
  const struct CMUnitTest tests[] = {cmocka_unit_test(hanging_nodes), cmocka_unit_test(unlike_meshes),
                                     cmocka_unit_test(periodic_laminate), cmocka_unit_test(inclined_rollers),
                                     cmocka_unit_test(bad_sums)};
  TRY(PetscInitialize(&count, &words, NULL, NULL));
  TRY(PetscOptionsSetValue(NULL, "-assembled_pc_type", "cholesky"));
  const int failures = cmocka_run_group_tests(tests, NULL, NULL);
  return PetscFinalize() || failures;
}
