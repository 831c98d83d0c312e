// The terms of a step's functional that are linear in the fields are
//
//   ∫ (−b·u − E_b·P + ρ φ) dV + ∮ (−t·u + p n·u + ρ_s φ) dA
//
// with the body force b, the built-in field E_b, the space charge ρ, the traction t, the pressure p along the solid's
// outward normal n, and the surface charge ρ_s. So each adds ∫ f N to the residual of one component, where f is its
// density with this sign, in scaled units. The integrals are by the Gauss rule of the cell or facet.
#include "solver/device/sources.h"

#include "solver/device/free_modes.h"
#include "solver/model/names.h"
#include "support/parallel.h"
#include "support/random.h"

// A place on the face between two regions may be found in the cell of either. It has a component if the shape functions
// of the nodes without that add up to less than this, which is a generous margin for a place that is typed.
static const double MOST_LACKING_WEIGHT = 1e-4;

// The f of ∫ f N.
typedef struct {
  const Formula *formula; // in SI; NULL for 0
  int component;
  double factor; // from SI to the scaled residual's density
  double time;
  bool normal; // f also has the factor n[component]
} Density;

static void add_at_point(const Discretization *discretization, const Cell *cell, int point, int component,
                         double amount, double *external) {
  for (int a = 0; a < cell->element->node_count; a++)
    external[node_slot(discretization, cell->nodes[a], component)] += amount * cell->element->shape[point][0][a];
}

// A facet between a solid and something else may belong to the cell of either.
static double solid_normal(const Discretization *discretization, const Cell *facet, int point, int axis) {
  double out_of_cell[3];
  mesh_facet_normal(discretization->part->mesh, facet, point, out_of_cell);
  return region_behind(discretization, facet)->has[DISPLACEMENT] ? out_of_cell[axis] : -out_of_cell[axis];
}

// Over a cell or a facet.
static Status integrate(const Discretization *discretization, const Cell *cell, const Density *density,
                        double *external) {
  const double unit_measure = pow(discretization->problem->scales.length, cell->element->dimension);
  for (int q = 0; q < cell->element->point_count; q++) {
    const ElementMap map = mesh_map(discretization->part->mesh, cell, q);
    double value = 0;
    TRY(formula_load(density->formula, map.position, density->time, &value));
    if (density->normal) value *= solid_normal(discretization, cell, q, density->component);
    const double amount = density->factor * value * cell->element->weight[q] * map.measure / unit_measure;
    add_at_point(discretization, cell, q, density->component, amount, external);
  }
  return 0;
}

static Status integrate_boundary(const Discretization *discretization, int number, const Density *density,
                                 double *external) {
  if (!density->formula) return 0;
  const Boundary *boundary = &discretization->part->mesh->boundaries[number];
  for (const Cell *facet = boundary->facets; facet < boundary->facets + boundary->facet_count; facet++) {
    REQUIRE_AT(node_has(&discretization->nodes[facet->nodes[0]], density->component), density->formula->source,
               "this boundary lies on a region that cannot take such a load");
    TRY(integrate(discretization, facet, density, external));
  }
  return 0;
}

Status sources_add_traction(const Discretization *discretization, const Traction *traction, double time, double share,
                            double *external) {
  const Problem *problem = discretization->problem;
  const double factor = -share / scale_stress(&problem->scales);
  for (int i = 0; i < problem->layout.dimension; i++) {
    const Density density = {.formula = traction->component[i], .component = i, .factor = factor, .time = time};
    TRY(integrate_boundary(discretization, traction->boundary, &density, external));
  }
  return 0;
}

Status sources_add_surface(const Discretization *discretization, const Source *source, double time, double share,
                           double *external) {
  const Layout *layout = &discretization->problem->layout;
  const Scales *scales = &discretization->problem->scales;
  Density density = {.formula = source->formula, .time = time};
  if (source->kind == WALL_VELOCITY) {
    density.component = layout->first[SOUND];
    density.factor = -share * scales->sound / (scale_energy_density(scales) * scales->length);
    return integrate_boundary(discretization, source->target, &density, external);
  }
  density.factor = share / scale_stress(scales);
  density.normal = true;
  for (int i = 0; i < layout->dimension; i++) {
    density.component = i;
    TRY(integrate_boundary(discretization, source->target, &density, external));
  }
  return 0;
}

bool sources_add_at(const Discretization *discretization, const Location *place, int component, double amount,
                    double *external) {
  if (place->cell == NONE) return true;
  const Cell *cell = &discretization->part->mesh->cells[place->cell];
  double lacking = 0;
  for (int a = 0; a < cell->element->node_count; a++) {
    if (!node_has(&discretization->nodes[cell->nodes[a]], component)) lacking += fabs(place->shape[0][a]);
    external[node_slot(discretization, cell->nodes[a], component)] += amount * place->shape[0][a];
  }
  return lacking < MOST_LACKING_WEIGHT;
}

// N d at a place, or ∫ N d dA over a boundary, for the direction d.
static Status add_point_weights(const Discretization *discretization, int number, double *weights) {
  const Problem *problem = discretization->problem;
  const WorkingPoint *point = &problem->points[number];
  const double *direction = point->direction;
  const bool normal = direction[0] == 0 && direction[1] == 0 && direction[2] == 0;
  const Formula one = {.source = point->source, .constant = 1};
  for (int i = 0; i < problem->layout.dimension; i++) {
    if (point->boundary == NONE) {
      const bool is_solid =
          sources_add_at(discretization, &discretization->point_locations[number], i, direction[i], weights);
      REQUIRE_AT(is_solid, point->source, "there is no solid here");
    } else {
      const Density density = {.formula = &one, .component = i, .factor = normal ? 1 : direction[i], .normal = normal};
      TRY(integrate_boundary(discretization, point->boundary, &density, weights));
    }
  }
  return 0;
}

// Scaled. Collective.
static Status measure_area(const Discretization *discretization, int number, double *area) {
  const Mesh *mesh = discretization->part->mesh;
  const Boundary *boundary = &mesh->boundaries[number];
  *area = 0;
  for (const Cell *facet = boundary->facets; facet < boundary->facets + boundary->facet_count; facet++)
    *area += mesh_cell_volume(mesh, facet) / pow(discretization->problem->scales.length, facet->element->dimension);
  return parallel_reduce(discretization->comm, MPI_SUM, area, 1);
}

Status sources_weigh_point(const Discretization *discretization, int number, double *weights) {
  const WorkingPoint *point = &discretization->problem->points[number];
  TRY_TOGETHER(discretization->comm, add_point_weights(discretization, number, weights));
  if (point->boundary == NONE) return 0;
  double area = 0;
  TRY(measure_area(discretization, point->boundary, &area));
  REQUIRE_AT(area > 0, point->source, "this boundary has no area");
  for (int s = 0; s < discretization->space.slot_count; s++) weights[s] /= area;
  return 0;
}

// `load` has a formula for each component of the field.
static Status add_region_load(Discretization *discretization, int region, const FormulaList *load, Field field,
                              double factor) {
  if (!load->place) return 0;
  const Problem *problem = discretization->problem;
  const Mesh *mesh = discretization->part->mesh;
  const int width = problem->layout.width[field];
  REQUIRE_AT(problem->regions[region].has[field], load->place, "this region has no elastic constants");
  REQUIRE_AT(load->count == width, load->place, "%d components are expected", width);
  for (int k = 0; k < width; k++) {
    const Density density = {
        .formula = load->items[k], .component = problem->layout.first[field] + k, .factor = factor};
    for (const Cell *cell = mesh->cells; cell < mesh->cells + mesh->cell_count; cell++)
      if (cell->region == region) TRY(integrate(discretization, cell, &density, discretization->fixed_loads));
  }
  return 0;
}

static Status add_surface_charge(Discretization *discretization, const SurfaceCharge *charge) {
  const Problem *problem = discretization->problem;
  const NamedFormula *settings = charge->settings;
  if (charge->boundary == NONE) return refuse_boundary(discretization->part->mesh, settings->place, settings->name);
  const Density density = {
      .formula = settings->formula, .component = problem->layout.potential, .factor = 1 / problem->scales.polarization};
  return integrate_boundary(discretization, charge->boundary, &density, discretization->fixed_loads);
}

static Status add_fixed_loads(Discretization *discretization) {
  const Problem *problem = discretization->problem;
  const Scales *scales = &problem->scales;
  for (int r = 0; r < problem->region_count; r++) {
    const RegionSettings *given = &problem->regions[r].material->settings;
    TRY(add_region_load(discretization, r, &given->body_force, DISPLACEMENT, -scales->length / scale_stress(scales)));
    TRY(add_region_load(discretization, r, &given->built_in_field, POLARIZATION, -1 / scales->field));
    TRY(add_region_load(discretization, r, &given->space_charge, POTENTIAL, scales->length / scales->polarization));
  }
  for (int c = 0; c < problem->surface_charge_count; c++)
    TRY(add_surface_charge(discretization, &problem->surface_charges[c]));
  return 0;
}

Status sources_integrate_fixed(Discretization *discretization) {
  const Problem *problem = discretization->problem;
  discretization->fixed_loads = NEW(discretization->arena, double, discretization->space.slot_count);
  TRY_TOGETHER(discretization->comm, add_fixed_loads(discretization));
  if (!problem->traits->feels_constant_loads) return 0;
  const FreeMode *mode = NULL;
  TRY(free_modes_check(discretization, discretization->fixed_loads, &mode));
  if (mode && mode->field == DISPLACEMENT && problem->traits->has_inertia) return 0; // it falls
  REQUIRE_AT(!mode, problem->input->regions_place, "the fixed %s do not balance, and nothing holds %s",
             mode->field == POTENTIAL ? "charges" : "forces", free_mode_description(discretization->arena, mode));
  return problem->input->mesh.adapt ? free_modes_neutralize(discretization, discretization->fixed_loads) : 0;
}

// At a Gauss point of the weight w, the δ function is 1/w. So the point's share w ξ has the variance 2 k T β w / Δt.
void sources_add_thermal_noise(const Discretization *discretization, uint64_t seed, double temperature, double step,
                               double *external) {
  const Problem *problem = discretization->problem;
  const Assembly *assembly = discretization->space.assembly;
  const MeshPart *part = discretization->part;
  const double thermal_energy =
      BOLTZMANN * temperature / (scale_energy_density(&problem->scales) * problem->scales.volume);
  for (const Batch *batch = assembly->batches; batch < assembly->batches + assembly->batch_count; batch++) {
    if (!problem->regions[batch->region].has[POLARIZATION]) continue;
    for (int q = 0; q < batch->element->point_count; q++) {
      const Lanes inverse_mobility = constants_at(discretization, batch, q)[INVERSE_MOBILITY];
      const Lanes deviation = lanes_sqrt(2 * thermal_energy / step * inverse_mobility * batch->weight[q]);
      for (int lane = 0; lane < batch->cell_count; lane++) {
        const int cell = batch->cell[lane];
        for (int i = 0; i < problem->layout.polar_count; i++) {
          const double normal = random_normal(seed, (uint64_t)part->cell_number[cell], (uint64_t)q * 3 + (uint64_t)i);
          add_at_point(discretization, &part->mesh->cells[cell], q, problem->layout.polarization + i,
                       deviation[lane] * normal, external);
        }
      }
    }
  }
}
