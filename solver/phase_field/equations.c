// Weighs the equations of a step, so that those of different fields, cells and materials can be compared.
//
// The residual at a node is an integral against its shape function N. Divided by a measure of the cells around the
// node, it becomes an error of a quantity at a point. With V the node's share of volume, h the distance between nodes
// and A = V/h,
//
//   field   residual               measure           error of
//   u       ∫ σ·∇N dV              A × stiffness     strain
//   P       ∫ (∂ψ/∂P − E + …) N    V                 electric field
//   φ       ∫ D·∇N dV              A × permittivity  electric field
//
// A field with its own law is measured by the curvatures of that law; see own_law_measure. An unknown that many nodes
// share, such as an electrode's potential, gets the sum of their measures.
#include "solver/phase_field/equations.h"

#include "support/parallel.h"

#include <string.h>

// Of each node of one cell.
typedef struct {
  double volume;          // V
  double area;            // A
  double inverse_spacing; // 1/h, along the cell's least width
} NodeShare;

static NodeShare node_share(const Batch *batch, int lane) {
  const Element *element = batch->element;
  double volume = 0;
  double steepness = 0; // the largest ∂ξ/∂x
  for (int q = 0; q < element->point_count; q++) volume += batch->weight[q][lane];
  for (int k = 0; k < element->dimension * element->dimension; k++)
    steepness = fmax(steepness, fabs(batch->inverse[k][lane]));
  const double share = volume / element->node_count;
  return (NodeShare){
      .volume = share, .area = share * steepness * element->order, .inverse_spacing = steepness * element->order};
}

// The curvatures of the fields' own laws at the first Gauss point of a batch.
static const PointTangent *own_law_curvatures(const Functional *functional, const Batch *batch, const double *values) {
  const Assembly *assembly = functional->discretization->space.assembly;
  const LawSite site = functional_site(functional, batch);
  PointTangent *tangent = assembly->tangents;
  Jet jets[MAX_POINTS];
  assembly_interpolate(assembly, batch, ~0U, values, jets);
  memset(tangent->used, 0, sizeof tangent->used);
  own_laws_add_tangent(&site, 0, jets, tangent);
  return tangent;
}

// A law with the curvatures a in the value and b in the slopes has the equation a c − b ∇²c = f. A residual over a then
// bounds the error of c, and rounding leaves 1 + b/(a h²) times as much as in c itself. Without a, a residual over b is
// an error of the slope, as for u and φ. One component, and its slope along x, stand for the whole field.
static double own_law_measure(const PointTangent *curvatures, int component, int lane, NodeShare share,
                              double *rounding_gain) {
  const double a = fabs(tangent_get(curvatures, jet_value(component), jet_value(component))[lane]);
  const double b = fabs(tangent_get(curvatures, jet_slope(component, 0), jet_slope(component, 0))[lane]);
  const double gain = a > 0 ? 1 + b * share.inverse_spacing * share.inverse_spacing / a : share.inverse_spacing;
  *rounding_gain = fmax(*rounding_gain, gain);
  return a > 0 ? share.volume * a : share.area * b;
}

// What one cell adds to the measure of each field at each of its nodes. `curvatures` is NULL without own laws.
static void cell_measures(Equations *equations, const Batch *batch, int lane, const PointTangent *curvatures,
                          double measures[MAX_FIELDS]) {
  const Discretization *discretization = equations->functional->discretization;
  const Problem *problem = discretization->problem;
  const Region *region = &problem->regions[batch->region];
  const NodeShare share = node_share(batch, lane);
  measures[DISPLACEMENT] = share.area * fabs(region->law.stiffness);
  measures[POLARIZATION] = share.volume;
  measures[POTENTIAL] = share.area * constants_at(discretization, batch, 0)[PERMITTIVITY][lane];
  if (!curvatures) return;
  for (Field field = 0; field < MAX_FIELDS; field++)
    if (region->has[field] && field_row(field)->law)
      measures[field] =
          own_law_measure(curvatures, problem->layout.first[field], lane, share, &equations->rounding_gain[field]);
}

// Adds to the measure of each unknown. The master of a weighted sum counts as one more node of the cell.
static void add_batch_measures(Equations *equations, const Batch *batch, const double *values, double *measure) {
  const bool has_own_laws = values && own_laws_act(equations->functional->discretization, batch);
  const PointTangent *curvatures = has_own_laws ? own_law_curvatures(equations->functional, batch, values) : NULL;
  int *list = equations->cell_unknowns;
  for (int lane = 0; lane < batch->cell_count; lane++) {
    double of_field[MAX_FIELDS] = {0};
    cell_measures(equations, batch, lane, curvatures, of_field);
    const int count = unknowns_of_cell(equations->unknowns, batch->cell[lane], list);
    for (int k = 0; k < count; k++)
      if (list[k] != NO_UNKNOWN) measure[list[k]] += of_field[equations->field[list[k]]];
  }
}

// `values` is the state at which the own laws are measured, or NULL to leave them out.
static Status find_weights(Equations *equations, const double *values) {
  const Unknowns *unknowns = equations->unknowns;
  const Assembly *assembly = unknowns->space->assembly;
  double *measure = equations->weight;
  memset(measure, 0, (size_t)unknowns->count * sizeof *measure);
  memset(equations->rounding_gain, 0, sizeof equations->rounding_gain);
  for (int b = 0; b < assembly->batch_count; b++) add_batch_measures(equations, &assembly->batches[b], values, measure);
  TRY(unknowns_sum(unknowns, measure, measure));
  for (int k = 0; k < unknowns->owned; k++) equations->weight[k] = 1 / measure[k];
  return parallel_reduce(unknowns->comm, MPI_MAX, equations->rounding_gain, MAX_FIELDS);
}

Status equations_create(Arena *arena, Functional *functional, const Stage *stage, unsigned components,
                        Equations **result) {
  const SlotSpace *space = &functional->discretization->space;
  const int *keys = loads_unknown_keys(arena, functional->discretization, stage, components);
  Unknowns *unknowns = NULL;
  TRY(unknowns_create(arena, space, components, keys, &unknowns));
  Equations *equations = NEW(arena, Equations, 1);
  *equations = (Equations){.functional = functional,
                           .unknowns = unknowns,
                           .field = NEW(arena, unsigned char, unknowns->count),
                           .weight = NEW(arena, double, unknowns->count),
                           .cell_unknowns = NEW(arena, int, unknowns->cell_room)};
  for (int k = 0; k < unknowns->count; k++)
    equations->field[k] = layout_field(&functional->problem->layout, slot_component(space, unknowns->first_slot[k]));
  *result = equations;
  return find_weights(equations, NULL);
}

Status equations_begin_step(Equations *equations, const State *state) {
  return equations->functional->problem->with_own_law ? find_weights(equations, state->values) : 0;
}

Status equations_evaluate(Equations *equations, Vec x, Vec residual, double *energy) {
  equations->evaluations++;
  return functional_evaluate(equations->functional, equations->unknowns, x, residual, energy);
}

enum { FIELDS_PER_PASS = 3 }; // so that u, P and φ take one pass, with their maxima in registers
_Static_assert(MAX_FIELDS % FIELDS_PER_PASS == 0, "the last pass would run over the table's end");

// Sets the largest absolute values of three fields from `first` on. Returns the sum over all fields.
static double pass_over_fields(const Equations *equations, const double *values, const double *weight,
                               unsigned char first, double largest[MAX_FIELDS]) {
  const unsigned char *field = equations->field;
  double of_first = 0;
  double of_second = 0;
  double of_third = 0;
  double sum = 0;
#pragma omp simd reduction(max : of_first, of_second, of_third) reduction(+ : sum)
  for (int k = 0; k < equations->unknowns->owned; k++) {
    const double size = fabs(weight ? values[k] * weight[k] : values[k]);
    const double as_first = field[k] == first ? size : 0;
    const double as_second = field[k] == first + 1 ? size : 0;
    const double as_third = field[k] == first + 2 ? size : 0;
    of_first = as_first > of_first ? as_first : of_first;
    of_second = as_second > of_second ? as_second : of_second;
    of_third = as_third > of_third ? as_third : of_third;
    sum += size;
  }
  largest[first] = of_first;
  largest[first + 1] = of_second;
  largest[first + 2] = of_third;
  return sum;
}

Status equations_largest_by_field(const Equations *equations, Vec vector, const double *weight,
                                  double largest[MAX_FIELDS]) {
  const int *width = equations->functional->problem->layout.width;
  const double *values = NULL;
  double sum = 0; // a maximum passes over NaN, but a sum keeps it
  TRY(VecGetArrayRead(vector, &values));
  for (Field field = 0; field < MAX_FIELDS; field++) largest[field] = 0;
  for (int first = 0; first < MAX_FIELDS; first += FIELDS_PER_PASS)
    if (width[first] || width[first + 1] || width[first + 2])
      sum = pass_over_fields(equations, values, weight, (unsigned char)first, largest);
  if (!isfinite(sum))
    for (Field field = 0; field < MAX_FIELDS; field++) largest[field] = INFINITY;
  return VecRestoreArrayRead(vector, &values);
}

Status equations_largest(const Equations *equations, Vec vector, Field field, double *largest) {
  double all[MAX_FIELDS];
  TRY(equations_largest_by_field(equations, vector, NULL, all));
  *largest = all[field];
  return parallel_reduce(equations->unknowns->comm, MPI_MAX, largest, 1);
}

Status equations_describe_error(const Equations *equations, Vec residual, char *text, size_t room) {
  const Discretization *discretization = equations->functional->discretization;
  const Mesh *mesh = discretization->part->mesh;
  struct {
    double error;
    int rank;
  } worst = {-1, discretization->part->rank}; // the layout of MPI_DOUBLE_INT
  struct {
    Field field;
    double position[3];
  } place = {0};
  const double *values = NULL;
  TRY(VecGetArrayRead(residual, &values));
  for (int k = 0; k < equations->unknowns->owned; k++) {
    const double error = isfinite(values[k]) ? fabs(values[k] * equations->weight[k]) : INFINITY;
    const int node = equations->unknowns->first_slot[k] / discretization->problem->layout.count;
    const bool is_extra_slot = node >= mesh->node_count;
    if (error <= worst.error || is_extra_slot) continue;
    worst.error = error;
    place.field = equations->field[k];
    memcpy(place.position, mesh->coordinates[node], sizeof place.position);
  }
  TRY(VecRestoreArrayRead(residual, &values));
  TRY_MPI(MPI_Allreduce(MPI_IN_PLACE, &worst, 1, MPI_DOUBLE_INT, MPI_MAXLOC, discretization->comm));
  TRY_MPI(MPI_Bcast(&place, sizeof place, MPI_BYTE, worst.rank, discretization->comm));
  snprintf(text, room, "the %s has the largest residual, %.2g, at (%g, %g, %g) m", field_row(place.field)->name,
           worst.error, place.position[0], place.position[1], place.position[2]);
  return 0;
}
