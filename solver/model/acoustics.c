// Fluid regions: where they meet solids, and what their absorbers lie around.
#include "solver/model/acoustics.h"

#include "support/parallel.h"

// A wave that crosses the layer twice falls by exp(−2σL/c), to 1e-4.
static const double ABSORPTION = 4.6;

static Status measure_absorber(const Problem *problem, const Mesh *whole, int region, Absorber *absorber) {
  const Material *material = problem->regions[region].material;
  double lower[3] = {INFINITY, INFINITY, INFINITY}, upper[3] = {-INFINITY, -INFINITY, -INFINITY}, farthest = 0,
         inner_reach = 0;
  *absorber = (Absorber){setting_is(material->region, "absorber", "sphere"),
                         {INFINITY, INFINITY, INFINITY},
                         {-INFINITY, -INFINITY, -INFINITY},
                         INFINITY};
  for (const Cell *cell = whole->cells; cell < whole->cells + whole->cell_count; cell++) {
    const Material *other = problem->regions[cell->region].material;
    const bool own = cell->region == region,
               inner = material_is_fluid(other) && !setting_member(other->region, "absorber");
    for (int a = 0; a < cell->element->node_count && (own || inner); a++) {
      const double *x = whole->coordinates[cell->nodes[a]], radius = hypot(hypot(x[0], x[1]), x[2]);
      double *least = own ? lower : absorber->lower, *most = own ? upper : absorber->upper;
      for (int i = 0; i < 3; i++) least[i] = fmin(least[i], x[i]), most[i] = fmax(most[i], x[i]);
      if (own) absorber->radius = fmin(absorber->radius, radius), farthest = fmax(farthest, radius);
      if (inner) inner_reach = fmax(inner_reach, radius);
    }
  }
  const double slack = 1e-6 * mesh_diameter(whole);
  double thickness = absorber->is_sphere ? farthest - absorber->radius : INFINITY;
  for (int k = 0; k < 6 && !absorber->is_sphere; k++) {
    const double beyond = k < 3 ? absorber->lower[k] - lower[k] : upper[k - 3] - absorber->upper[k - 3];
    if (beyond > slack) thickness = fmin(thickness, beyond);
  }
  const Setting *place = setting_member(material->region, "absorber");
  REQUIRE_AT(!absorber->is_sphere || whole->dimension == 3 || problem->geometry == AXISYMMETRIC, place,
             "a plane model's absorber is a box");
  REQUIRE_AT(inner_reach > 0 && isfinite(thickness) && (!absorber->is_sphere || inner_reach < absorber->radius * 1.001),
             place, "the absorber must lie outside the %s of a fluid that is none",
             absorber->is_sphere ? "sphere about the origin" : "bounding box");
  absorber->rate = ABSORPTION * sqrt(material->linear.bulk_modulus / material->linear.density) / thickness;
  return 0;
}

Status acoustics_prepare(Problem *problem, const Mesh *whole) {
  for (int r = problem->region_count - 1; r >= 0; r--) {
    Region *region = &problem->regions[r];
    const LinearMedium *medium = &region->material->linear;
    if (!region->has[SOUND]) continue;
    // ψ then has the size of the displacement in a wave.
    problem->scales.sound = sqrt(medium->bulk_modulus * medium->density) * scale_displacement(&problem->scales);
    if (!setting_member(region->material->region, "absorber")) continue;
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
