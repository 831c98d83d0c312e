// What a fluid has on its boundaries. On a solid, ∫ N n N dA × p joins the pressure to the normal velocity. An
// impedance Z adds p ψ/Z to the outflow, and a wave that spreads from the origin ψ/(ρ r), or half that in a plane
// model.
#include "solver/small_signal/dynamics/system.h"

typedef enum { ON_SOLID, RESISTANCE, SPREADING } SurfaceLaw;

typedef struct {
  Arena *arena;
  const System *system;
  int count;
  PetscInt *rows, *columns;
  double *values;
} Entries;

static void add_entry(Entries *entries, int row_slot, int column_slot, double value) {
  const Unknowns *unknowns = entries->system->unknowns;
  int rows = entries->count, columns = entries->count;
  APPEND(entries->arena, entries->rows, rows, unknowns->global[unknowns->of_slot[row_slot]]);
  APPEND(entries->arena, entries->columns, columns, unknowns->global[unknowns->of_slot[column_slot]]);
  APPEND(entries->arena, entries->values, entries->count, value);
}

static void add_facet(Entries *entries, SurfaceLaw law, const AcousticSettings *group, const Cell *facet) {
  const Discretization *discretization = entries->system->discretization;
  const Problem *problem = discretization->problem;
  const Mesh *mesh = discretization->part->mesh;
  const Material *material = problem->regions[mesh->cells[facet->region].region].material;
  const LinearMedium *fluid = &material->linear;
  const int psi = problem->layout.first[SOUND], nodes = facet->element->node_count, dimension = mesh->dimension;
  double sums[3][MAX_LINK_ROWS][MAX_LINK_ROWS] = {{{0}}};
  if (law != ON_SOLID && !material_is_fluid(material)) return;
  for (int q = 0; q < facet->element->point_count; q++) {
    const ElementMap map = mesh_map(mesh, facet, q);
    const double *x = map.position, *shape = facet->element->shape[q][0],
                 area = facet->element->weight[q] * map.measure * problem->scales.volume /
                        pow(problem->scales.length, dimension);
    double factor[3] = {0};
    if (law == ON_SOLID) mesh_facet_normal(mesh, facet, q, factor);
    for (int i = 0; i < 3; i++) factor[i] *= component_unit(problem, 0) * (material_is_fluid(material) ? 1 : -1);
    if (law == RESISTANCE)
      factor[0] = -problem->scales.sound /
                  (group->impedance > 0 ? group->impedance : sqrt(fluid->density * fluid->bulk_modulus));
    if (law == SPREADING)
      factor[0] = -problem->scales.sound / (fluid->density * hypot(hypot(x[0], x[1]), x[2])) *
                  (dimension == 2 && problem->geometry != AXISYMMETRIC ? 0.5 : 1);
    for (int k = 0; k < 3 * nodes * nodes; k++)
      sums[k % 3][k / 3 / nodes][k / 3 % nodes] += area * factor[k % 3] * shape[k / 3 / nodes] * shape[k / 3 % nodes] *
                                                   problem->scales.sound / entries->system->energy;
  }
  for (int k = 0; k < nodes * nodes; k++) {
    const int a = facet->nodes[k / nodes], fluid_slot = node_slot(discretization, facet->nodes[k % nodes], psi);
    if (law != ON_SOLID)
      add_entry(entries, node_slot(discretization, a, psi), fluid_slot, sums[0][k / nodes][k % nodes]);
    for (int i = 0; i < dimension && law == ON_SOLID; i++) {
      add_entry(entries, node_slot(discretization, a, i), fluid_slot, sums[i][k / nodes][k % nodes]);
      add_entry(entries, fluid_slot, node_slot(discretization, a, i), sums[i][k / nodes][k % nodes]);
    }
  }
}

static Status assemble(Arena *scratch, System *system, SurfaceLaw law, const AcousticSettings *group, Part *part) {
  const Unknowns *unknowns = system->unknowns;
  const Mesh *mesh = system->discretization->part->mesh;
  const Boundary *boundary = &mesh->boundaries[group ? mesh_find_boundary(mesh, group->name) : system->problem->wetted];
  Entries entries = {scratch, system};
  Mat matrix = NULL;
  for (int f = 0; f < boundary->facet_count; f++) add_facet(&entries, law, group, &boundary->facets[f]);
  TRY(MatCreate(unknowns->comm, &matrix));
  TRY(MatSetSizes(matrix, unknowns->owned, unknowns->owned, unknowns->total, unknowns->total));
  TRY(MatSetType(matrix, MATAIJ));
  TRY(MatSetPreallocationCOO(matrix, entries.count, entries.rows, entries.columns));
  TRY(MatSetValuesCOO(matrix, entries.values, INSERT_VALUES));
  return system_add_matrix(system, part, matrix);
}

static Status add_surface(System *system, SurfaceLaw law, const AcousticSettings *group, Part *part) {
  WITH_SCRATCH(assemble(scratch, system, law, group, part));
}

Status surface_terms_add(System *system) {
  TRY(add_surface(system, ON_SOLID, NULL, system_part(system, (RateLaw){1}, WETTING, false)));
  FOR_EACH_ITEM(group, system->problem->input->acoustics) {
    if (group->type == ACOUSTIC_RIGID || group->type == ACOUSTIC_FREE) continue;
    TRY(add_surface(system, RESISTANCE, group, system_part(system, (RateLaw){1}, RADIATION, true)));
    if (group->type == ACOUSTIC_SPHERICAL) TRY(add_surface(system, SPREADING, group, &system->parts[STIFFNESS]));
  }
  return 0;
}
