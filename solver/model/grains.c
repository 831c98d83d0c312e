#include "solver/model/grains.h"

#include "meshes/voronoi.h"
#include "support/random.h"

static Status read_orientation(const Setting *region, Rotation *rotation) {
  const Setting *given = setting_member(region, "orientation");
  double angles[3] = {0}, *angle = angles;
  REQUIRE_AT(!given || given->count == 1 || given->count == 3, given, "one angle or three are expected");
  FOR_EACH_SETTING(entry, given) *angle++ = entry->number;
  *rotation = rotation_of_euler_angles(angles);
  return 0;
}

static Rotation orient_grain(const Layout *layout, const Setting *grains, int grain, Rotation rotation) {
  const uint64_t seed = random_mix(1, (uint64_t)setting_number(grains, "seed", 0)), place = (uint64_t)grain;
  const bool planar = layout->polar_count == 2;
  double angles[3] = {M_PI * random_signed(seed, place, 0)}, up[3] = {0}, tilt[3] = {0};
  if (!planar) angles[1] = acos(random_signed(seed, place, 1)), angles[2] = M_PI * random_signed(seed, place, 2);
  if (setting_is(grains, "texture", "random")) return rotation_of_euler_angles(angles);
  up[layout->dimension - 1] = 1;
  const Rotation about_up = rotation_about(up, setting_is(grains, "texture", "fibre") ? angles[0] : 0);
  rotation = rotation_product(&about_up, &rotation);
  for (int i = planar ? 2 : 0; i < 3; i++) tilt[i] = random_normal(seed, place, (uint64_t)i + 2);
  const Rotation tilted =
      rotation_about(tilt, setting_number(grains, "spread", 0) * hypot(hypot(tilt[0], tilt[1]), tilt[2]));
  return rotation_product(&tilted, &rotation);
}

Status grains_add(Problem *problem, int region) {
  const Setting *source = problem->regions[region].material->region, *grains = setting_member(source, "grains");
  Rotation rotation;
  TRY(read_orientation(source, &rotation));
  problem->regions[region].orientation = rotation;
  if (!grains) return 0;
  const int count = (int)setting_number(grains, "count", 0);
  for (int g = 0; g < count; g++) {
    Region grain = problem->regions[region];
    grain.grain = g + 1;
    grain.orientation = orient_grain(&problem->layout, grains, g, rotation);
    if (g)
      APPEND(problem->arena, problem->regions, problem->region_count, grain);
    else
      problem->regions[region] = grain;
  }
  return 0;
}

void grains_cut(const Problem *problem, Mesh *whole) {
  for (int r = 0; r < problem->outline->region_count; r++) {
    const Setting *grains = setting_member(problem->regions[r].material->region, "grains");
    if (!grains) continue;
    mesh_split_into_grains(whole, r, (int)setting_number(grains, "count", 0),
                           (uint64_t)setting_number(grains, "seed", 0), problem->periodic_axes);
  }
}
