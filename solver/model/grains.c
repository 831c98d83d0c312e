// Draws the orientation of each grain from the seed and the grain's number, so that it is the same on any mesh.
//
// Rotations are uniformly distributed if Bunge's angles φ₁ and φ₂ and the cosine of Φ are uniform. A fibre texture
// turns the region's own orientation by φ₁ about the last axis. A texture is then blurred by a rotation whose vector
// has normally distributed components. Where P lies in the plane, all these rotations are about z, but for the fibre's.
#include "solver/model/grains.h"

#include "meshes/voronoi.h"
#include "support/random.h"

static Status read_orientation(const NumberList *given, Rotation *rotation) {
  REQUIRE_AT(!given->place || given->count == 1 || given->count == 3, given->place, "one angle or three are expected");
  double angles[3] = {0};
  for (int k = 0; k < given->count; k++) angles[k] = given->items[k];
  *rotation = rotation_of_euler_angles(angles);
  return 0;
}

static Rotation draw_tilt(uint64_t seed, uint64_t grain, bool planar, double spread) {
  double vector[3] = {0};
  // The streams 0 and 1 of normal numbers would share their uniform ones with the Euler angles.
  for (int i = planar ? 2 : 0; i < 3; i++) vector[i] = random_normal(seed, grain, (uint64_t)i + 2);
  return rotation_about(vector, spread * hypot(hypot(vector[0], vector[1]), vector[2]));
}

static Rotation orient_grain(const Layout *layout, const GrainSettings *grains, uint64_t grain, const Rotation *mean) {
  const uint64_t seed = random_mix(1, grains->seed);
  const bool planar = layout->polar_count == 2;
  double angles[3] = {M_PI * random_signed(seed, grain, 0)};
  if (!planar) {
    angles[1] = acos(random_signed(seed, grain, 1));
    angles[2] = M_PI * random_signed(seed, grain, 2);
  }
  if (grains->texture == TEXTURE_RANDOM) return rotation_of_euler_angles(angles);

  double up[3] = {0};
  up[layout->dimension - 1] = 1;
  const Rotation about_up = rotation_about(up, grains->texture == TEXTURE_FIBRE ? angles[0] : 0);
  const Rotation textured = rotation_product(&about_up, mean);
  const Rotation tilt = draw_tilt(seed, grain, planar, grains->spread);
  return rotation_product(&tilt, &textured);
}

Status grains_add(Problem *problem, int region) {
  const RegionSettings *settings = &problem->regions[region].material->settings;
  Rotation mean;
  TRY(read_orientation(&settings->orientation, &mean));
  problem->regions[region].orientation = mean;
  for (int g = 0; g < settings->grains.count; g++) {
    Region grain = problem->regions[region];
    grain.grain = g + 1;
    grain.orientation = orient_grain(&problem->layout, &settings->grains, (uint64_t)g, &mean);
    if (g == 0)
      problem->regions[region] = grain;
    else
      APPEND(problem->arena, problem->regions, problem->region_count, grain);
  }
  return 0;
}

void grains_cut(const Problem *problem, Mesh *whole) {
  for (int r = 0; r < problem->outline->region_count; r++) {
    const GrainSettings *grains = &problem->regions[r].material->settings.grains;
    if (grains->count) mesh_split_into_grains(whole, r, grains->count, grains->seed, problem->periodic_axes);
  }
}
