// Prepares the fluid regions: the unit of their potential, their absorbers, and the boundary at which they meet solids.
//
// An absorber is a perfectly matched layer with a constant rate σ. In it, a plane wave of any frequency falls by
// exp(−σx/c) over a distance x. So σ follows from the layer's thickness L, which is measured on the mesh: between its
// least and its largest radius for a sphere, and for a box where it stands out least beyond the fluid within.
#include "solver/model/acoustics.h"

#include "solver/model/bounding_box.h"
#include "support/parallel.h"

// σL/c. A wave that crosses the layer twice falls by exp(−2σL/c), to 1e-4.
static const double ABSORPTION = 4.6;

// A box has no layer on a side where it ends within this share of the mesh's diameter from the fluid, as at a wall. It
// is a generous margin for rounded coordinates.
static const double FLUSH_TOLERANCE = 1e-6;

// The fluid may reach this many times the inner radius of a sphere: a margin for nodes that are not quite on it.
static const double SPHERE_MARGIN = 1.001;

// How far some nodes reach, in m.
typedef struct {
  double lower[3], upper[3];
  double nearest, farthest; // from the origin
} Extent;

static Extent extent_of_nothing(void) {
  Extent extent = {.nearest = INFINITY, .farthest = 0};
  box_clear(extent.lower, extent.upper);
  return extent;
}

static void extent_add_cell(Extent *extent, const Mesh *whole, const Cell *cell) {
  for (int a = 0; a < cell->element->node_count; a++) {
    const double *x = whole->coordinates[cell->nodes[a]];
    const double radius = hypot(hypot(x[0], x[1]), x[2]);
    box_extend(extent->lower, extent->upper, x);
    extent->nearest = fmin(extent->nearest, radius);
    extent->farthest = fmax(extent->farthest, radius);
  }
}

// Infinite if the layer stands out on no side.
static double box_thickness(const Extent *layer, const Extent *fluid, double slack) {
  double thickness = INFINITY;
  for (int i = 0; i < 3; i++) {
    const double below = fluid->lower[i] - layer->lower[i];
    const double above = layer->upper[i] - fluid->upper[i];
    if (below > slack) thickness = fmin(thickness, below);
    if (above > slack) thickness = fmin(thickness, above);
  }
  return thickness;
}

static Status measure_absorber(const Problem *problem, const Mesh *whole, int region, Absorber *absorber) {
  Extent layer = extent_of_nothing();
  Extent fluid = extent_of_nothing(); // all that is no absorber
  for (const Cell *cell = whole->cells; cell < whole->cells + whole->cell_count; cell++) {
    const Material *other = problem->regions[cell->region].material;
    if (cell->region == region)
      extent_add_cell(&layer, whole, cell);
    else if (material_is_fluid(other) && other->settings.absorber == ABSORBER_NONE)
      extent_add_cell(&fluid, whole, cell);
  }

  const Material *material = problem->regions[region].material;
  const Place *place = material->settings.absorber_place;
  const bool is_sphere = material->settings.absorber == ABSORBER_SPHERE;
  const double thickness = is_sphere ? layer.farthest - layer.nearest
                                     : box_thickness(&layer, &fluid, FLUSH_TOLERANCE * mesh_diameter(whole));
  REQUIRE_AT(!is_sphere || whole->dimension == 3 || problem->geometry == AXISYMMETRIC, place,
             "a plane model's absorber is a box");
  REQUIRE_AT(fluid.farthest > 0 && isfinite(thickness) &&
                 (!is_sphere || fluid.farthest < layer.nearest * SPHERE_MARGIN),
             place, "the absorber must lie outside the %s of a fluid that is none",
             is_sphere ? "sphere about the origin" : "bounding box");

  const double sound_speed = sqrt(material->linear.bulk_modulus / material->linear.density);
  *absorber = (Absorber){.is_sphere = is_sphere, .radius = layer.nearest, .rate = ABSORPTION * sound_speed / thickness};
  for (int i = 0; i < 3; i++) {
    absorber->lower[i] = fluid.lower[i];
    absorber->upper[i] = fluid.upper[i];
  }
  return 0;
}

Status acoustics_prepare(Problem *problem, const Mesh *whole) {
  for (int r = problem->region_count - 1; r >= 0; r--) { // backwards, so that the first fluid sets the scale
    Region *region = &problem->regions[r];
    const LinearMedium *medium = &region->material->linear;
    if (!region->has[SOUND]) continue;
    // With the impedance ρc in its unit, ψ has the size of the displacement in a wave.
    problem->scales.sound = sqrt(medium->bulk_modulus * medium->density) * scale_displacement(&problem->scales);
    if (region->material->settings.absorber == ABSORBER_NONE) continue;
    TRY_ON_ROOT(problem->comm, measure_absorber(problem, whole, r, &region->absorber));
    TRY(parallel_share(problem->comm, &region->absorber, sizeof region->absorber));
  }
  return 0;
}

int acoustics_add_wetted_boundary(const Problem *problem, Mesh *whole) {
  if (!problem->has[SOUND]) return NONE;
  bool *fluid = NEW(whole->arena, bool, problem->region_count);
  bool *solid = NEW(whole->arena, bool, problem->region_count);
  for (int r = 0; r < problem->region_count; r++) {
    fluid[r] = problem->regions[r].has[SOUND];
    solid[r] = problem->regions[r].has[DISPLACEMENT];
  }
  return mesh_add_border(whole, "wetted", fluid, solid);
}
