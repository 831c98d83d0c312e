// What a fluid has on its boundaries. Its potential ψ gives the pressure −p ψ and the velocity ∇ψ/ρ, so the weak form
// of the wave equation has the outflow through the boundary in it. With the shape functions N, three laws give that:
//
//   on a solid           the outflow is p u·n, and the pressure pushes back      p ∫ N n N dA between u and ψ
//   an impedance Z       the outflow is pressure/Z; Z = ρc absorbs plane waves   −p ∫ N N/Z dA
//   a spreading wave     ψ ∝ exp(−p r/c)/r adds the outflow −ψ/(ρ r)             −∫ N N/(ρ r) dA
//
// Here n points out of the fluid, and the signs are those of the fluid's negated rows. A cylindrical wave in a plane
// model falls as 1/√r, and has half of the last term. A rigid wall needs no term, and a free one is a held ψ.
#include "solver/small_signal/dynamics/surface_terms.h"

typedef enum { ON_SOLID, RESISTANCE, SPREADING } SurfaceLaw;

// One law on one boundary, with the entries of its matrix so far. They may repeat, and then add up.
typedef struct {
  Arena *arena;
  const System *system;
  SurfaceLaw law;
  double impedance; // in Pa s/m; 0 for the fluid's own
  int count;
  PetscInt *rows, *columns;
  double *values;
} Surface;

// Per pair of a facet's nodes. On a solid there is one for each component of u; otherwise only the first counts.
typedef double FacetMatrices[3][MAX_LINK_ROWS][MAX_LINK_ROWS];

static void append_entry(Surface *surface, int row, int column, double value) {
  const Unknowns *unknowns = surface->system->unknowns;
  int row_count = surface->count;
  int column_count = surface->count;
  APPEND(surface->arena, surface->rows, row_count, unknowns->global[row]);
  APPEND(surface->arena, surface->columns, column_count, unknowns->global[column]);
  APPEND(surface->arena, surface->values, surface->count, value);
}

// Each slot stands for a weighted sum of unknowns, so this adds Cᵀ value C.
static void add_entry(Surface *surface, int row_slot, int column_slot, double value) {
  const Unknowns *unknowns = surface->system->unknowns;
  for (int k = 0; k < unknowns_term_count(unknowns, row_slot); k++)
    for (int l = 0; l < unknowns_term_count(unknowns, column_slot); l++) {
      const Summand row = unknowns_term(unknowns, row_slot, k);
      const Summand column = unknowns_term(unknowns, column_slot, l);
      append_entry(surface, row.index, column.index, row.weight * column.weight * value);
    }
}

// Of the cell behind the facet.
static const Material *material_at(const System *system, const Cell *facet) {
  return system->problem->regions[system->discretization->part->mesh->cells[facet->region].region].material;
}

// What stands between the shape functions at Gauss point q, times the unit of the row's unknown.
static void find_coefficients(const Surface *surface, const Cell *facet, int q, const double x[3],
                              double coefficients[3]) {
  const Problem *problem = surface->system->problem;
  const Mesh *mesh = surface->system->discretization->part->mesh;
  const Material *material = material_at(surface->system, facet);
  const LinearMedium *fluid = &material->linear;
  if (surface->law == ON_SOLID) {
    const double out_of_fluid = material_is_fluid(material) ? 1 : -1;
    mesh_facet_normal(mesh, facet, q, coefficients);
    for (int i = 0; i < 3; i++) coefficients[i] *= component_unit(problem, 0) * out_of_fluid;
  } else if (surface->law == RESISTANCE) {
    const double impedance = surface->impedance > 0 ? surface->impedance : sqrt(fluid->density * fluid->bulk_modulus);
    coefficients[0] = -problem->scales.sound / impedance;
  } else {
    const bool is_cylindrical = mesh->dimension == 2 && problem->geometry != AXISYMMETRIC;
    const double radius = hypot(hypot(x[0], x[1]), x[2]);
    coefficients[0] = -problem->scales.sound / (fluid->density * radius) * (is_cylindrical ? 0.5 : 1);
  }
}

static void integrate_facet(const Surface *surface, const Cell *facet, FacetMatrices sums) {
  const System *system = surface->system;
  const Scales *scales = &system->problem->scales;
  const Mesh *mesh = system->discretization->part->mesh;
  const Element *element = facet->element;
  for (int q = 0; q < element->point_count; q++) {
    const ElementMap map = mesh_map(mesh, facet, q);
    const double *shape = element->shape[q][0];
    const double area = element->weight[q] * map.measure * scales->volume / pow(scales->length, mesh->dimension);
    double coefficients[3] = {0};
    find_coefficients(surface, facet, q, map.position, coefficients);
    for (int i = 0; i < 3; i++)
      for (int a = 0; a < element->node_count; a++)
        for (int b = 0; b < element->node_count; b++)
          sums[i][a][b] += area * coefficients[i] * shape[a] * shape[b] * scales->sound / system->energy;
  }
}

static void add_facet(Surface *surface, const Cell *facet) {
  const Discretization *discretization = surface->system->discretization;
  const Layout *layout = &surface->system->problem->layout;
  const int psi = layout->first[SOUND];
  FacetMatrices sums = {{{0}}};
  if (surface->law != ON_SOLID && !material_is_fluid(material_at(surface->system, facet))) return;
  integrate_facet(surface, facet, sums);
  for (int a = 0; a < facet->element->node_count; a++)
    for (int b = 0; b < facet->element->node_count; b++) {
      const int fluid_slot = node_slot(discretization, facet->nodes[b], psi);
      if (surface->law != ON_SOLID) {
        add_entry(surface, node_slot(discretization, facet->nodes[a], psi), fluid_slot, sums[0][a][b]);
        continue;
      }
      for (int i = 0; i < layout->dimension; i++) {
        const int solid_slot = node_slot(discretization, facet->nodes[a], i);
        add_entry(surface, solid_slot, fluid_slot, sums[i][a][b]);
        add_entry(surface, fluid_slot, solid_slot, sums[i][a][b]);
      }
    }
}

static Status assemble(Arena *scratch, System *system, SurfaceLaw law, int number, double impedance, Part *part) {
  const Unknowns *unknowns = system->unknowns;
  const Boundary *boundary = &system->discretization->part->mesh->boundaries[number];
  Surface surface = {.arena = scratch, .system = system, .law = law, .impedance = impedance};
  Mat matrix = NULL;
  for (int f = 0; f < boundary->facet_count; f++) add_facet(&surface, &boundary->facets[f]);
  TRY(MatCreate(unknowns->comm, &matrix));
  TRY(MatSetSizes(matrix, unknowns->owned, unknowns->owned, unknowns->total, unknowns->total));
  TRY(MatSetType(matrix, MATAIJ));
  TRY(MatSetPreallocationCOO(matrix, surface.count, surface.rows, surface.columns));
  TRY(MatSetValuesCOO(matrix, surface.values, INSERT_VALUES));
  return system_add_matrix(system, part, matrix);
}

static Status add_surface(System *system, SurfaceLaw law, int boundary, double impedance, Part *part) {
  WITH_SCRATCH(assemble(scratch, system, law, boundary, impedance, part));
}

Status surface_terms_add(System *system) {
  const RateLaw first_rate = {.power = 1};
  TRY(add_surface(system, ON_SOLID, system->problem->wetted, 0, system_find_part(system, first_rate, WETTING, false)));
  FOR_EACH_ITEM(given, system->problem->input->acoustics) {
    if (given->type == ACOUSTIC_RIGID || given->type == ACOUSTIC_FREE) continue;
    const int boundary = mesh_find_boundary(system->discretization->part->mesh, given->name);
    Part *radiation = system_find_part(system, first_rate, RADIATION, true);
    TRY(add_surface(system, RESISTANCE, boundary, given->impedance, radiation));
    if (given->type == ACOUSTIC_SPHERICAL) TRY(add_surface(system, SPREADING, boundary, 0, &system->parts[STIFFNESS]));
  }
  return 0;
}
