// Brings the first pattern to the mesh of the moment, always from the original, so that no error adds up.
//
// A cell that lies within one of the pattern's cells represents it exactly, by the values at its nodes. A coarser cell
// cannot. It gets the share of its volume that each domain type had, summed over the Gauss points of the pattern's
// cells in it. Those are the points at which a run on the pattern's own mesh would compare.
//
// Both forests grow on the same roots, so one walk down both trees finds which cells lie in which.
#include "solver/adaptation/first_pattern.h"

#include <string.h>

int first_pattern_components(const Problem *problem, int components[MAX_COMPONENTS]) {
  int count = 0;
  for (int c = 0; c < problem->layout.count; c++) {
    if (!(problem->evolving >> c & 1)) continue;
    components[count] = c;
    count++;
  }
  return count;
}

static int count_types(const Problem *problem) {
  int count = 1;
  for (const Region *region = problem->regions; region < problem->regions + problem->region_count; region++)
    for (int k = 0; k < region->domains.count; k++) count = PetscMax(count, region->domains.type[k] + 1);
  return count;
}

static int type_at_point(const FirstPattern *pattern, const Problem *problem, const Cell *cell, int point) {
  Lanes polarization[3] = {{0}};
  int types[LANES];
  for (int k = 0; k < pattern->width; k++) {
    if (layout_field(&problem->layout, pattern->components[k]) != POLARIZATION) continue;
    double value = 0;
    for (int a = 0; a < cell->element->node_count; a++)
      value += cell->element->shape[point][0][a] * pattern->values[(size_t)cell->nodes[a] * pattern->width + k];
    polarization[pattern->components[k] - problem->layout.polarization] = lanes_fill(value);
  }
  domain_types_of(&problem->regions[cell->region].domains, polarization, types);
  return types[0];
}

static void measure_types(FirstPattern *pattern, const Problem *problem) {
  const Mesh *mesh = pattern->leaves->mesh;
  pattern->volumes = NEW(pattern->arena, double, (size_t)mesh->cell_count * pattern->type_count);
  for (int c = 0; c < mesh->cell_count; c++) {
    const Cell *cell = &mesh->cells[c];
    if (!problem->regions[cell->region].has[POLARIZATION]) continue;
    double *volumes = pattern->volumes + (size_t)c * pattern->type_count;
    for (int q = 0; q < cell->element->point_count; q++)
      volumes[type_at_point(pattern, problem, cell, q)] += cell->element->weight[q] * mesh_map(mesh, cell, q).measure;
  }
}

void first_pattern_destroy(FirstPattern *pattern) {
  arena_destroy(pattern->arena);
  *pattern = (FirstPattern){0};
}

void first_pattern_set(FirstPattern *pattern, const Problem *problem, const Forest *forest, const double *values) {
  first_pattern_destroy(pattern);
  pattern->arena = arena_create();
  pattern->width = first_pattern_components(problem, pattern->components);
  pattern->type_count = count_types(problem);
  if (!forest) return;
  pattern->leaves = leaves_create(pattern->arena, forest_copy(pattern->arena, forest));
  const size_t count = (size_t)pattern->leaves->mesh->node_count * (size_t)pattern->width;
  pattern->values = NEW(pattern->arena, double, count);
  memcpy(pattern->values, values, count * sizeof *values);
  measure_types(pattern, problem);
}

static Status take(Arena *scratch, FirstPattern *pattern, const Discretization *discretization, State *state) {
  const MeshPart *part = discretization->part;
  const Leaves *leaves = discretization->leaves;
  int components[MAX_COMPONENTS];
  const int width = first_pattern_components(discretization->problem, components);
  double *own = NEW(scratch, double, (size_t)part->mesh->node_count *width);
  double *whole = NEW(scratch, double, leaves ? (size_t)part->nodes.total *width : 0);
  for (int n = 0; n < part->mesh->node_count; n++)
    for (int k = 0; k < width; k++) own[n * width + k] = state->reference[node_slot(discretization, n, components[k])];
  TRY(numbering_gather(&part->nodes, MPI_REPLACE, width, own, whole));
  first_pattern_set(pattern, discretization->problem, leaves ? leaves->forest : NULL, whole);
  state->first_pattern = pattern;
  return 0;
}

Status first_pattern_take(FirstPattern *pattern, const Discretization *discretization, State *state) {
  WITH_SCRATCH(take(scratch, pattern, discretization, state));
}

// A hanging node gets the pattern's own value too, since nothing needs the reference to be continuous.
static Status set_reference(Arena *scratch, const FirstPattern *pattern, const Discretization *discretization,
                            double *reference) {
  const MeshPart *part = discretization->part;
  const Leaves *leaves = discretization->leaves;
  const int width = pattern->width;
  double *whole = NEW(scratch, double, leaves ? (size_t)part->nodes.total *width : 0);
  double *own = NEW(scratch, double, (size_t)part->mesh->node_count *width);
  if (leaves) {
    const Interpolation interpolation = leaves_interpolation(scratch, pattern->leaves, leaves);
    interpolation_apply(&interpolation, width, pattern->values, whole);
  }
  TRY(numbering_scatter(&part->nodes, width, whole, own));
  for (int n = 0; n < part->mesh->node_count; n++)
    for (int k = 0; k < width; k++)
      reference[node_slot(discretization, n, pattern->components[k])] = own[n * width + k];
  return 0;
}

// Adds the volume of each type below a cell of the pattern's forest.
static void add_volumes(const FirstPattern *pattern, int number, double *sums) {
  const TreeCell *cell = &pattern->leaves->forest->cells[number];
  for (int k = 0; k < cell->child_count; k++) add_volumes(pattern, cell->first_child + k, sums);
  if (cell->child_count) return;
  const double *volumes = pattern->volumes + (size_t)pattern->leaves->mesh_cell[number] * pattern->type_count;
  for (int type = 0; type < pattern->type_count; type++) sums[type] += volumes[type];
}

// `first` and `present` are the numbers of the same cell in the pattern's forest and in that of the leaves.
static void find_shares(const FirstPattern *pattern, int first, const Leaves *leaves, int present, double *all_shares) {
  const TreeCell *then = &pattern->leaves->forest->cells[first];
  const TreeCell *now = &leaves->forest->cells[present];
  if (!then->child_count) return;
  for (int k = 0; k < now->child_count; k++)
    find_shares(pattern, then->first_child + k, leaves, now->first_child + k, all_shares);
  if (now->child_count) return;
  double *shares = all_shares + (size_t)leaves->mesh_cell[present] * pattern->type_count;
  double volume = 0;
  add_volumes(pattern, first, shares);
  for (int type = 0; type < pattern->type_count; type++) volume += shares[type];
  for (int type = 0; volume > 0 && type < pattern->type_count; type++) shares[type] /= volume;
}

static Status apply(Arena *scratch, const FirstPattern *pattern, const Discretization *discretization, State *state) {
  const MeshPart *part = discretization->part;
  const Leaves *leaves = discretization->leaves;
  const size_t width = (size_t)pattern->type_count;
  double *shares = NEW(scratch, double, leaves ? width * part->cells.total : 0);
  for (int root = 0; leaves && root < leaves->forest->roots->mesh->cell_count; root++)
    find_shares(pattern, root, leaves, root, shares);
  state->first_pattern = pattern;
  state->first_shares = (TypeShares){.type_count = pattern->type_count,
                                     .shares = NEW(discretization->arena, double, width * part->mesh->cell_count)};
  TRY(numbering_scatter(&part->cells, pattern->type_count, shares, state->first_shares.shares));
  return set_reference(scratch, pattern, discretization, state->reference);
}

Status first_pattern_apply(const FirstPattern *pattern, const Discretization *discretization, State *state) {
  WITH_SCRATCH(apply(scratch, pattern, discretization, state));
}
