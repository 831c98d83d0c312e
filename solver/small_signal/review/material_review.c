// Looks for three ways in which a material loses an effect without any error: its polar axis is not the one that
// `poling` turns, its coupling acts out of the plane of a 2D model, or it conducts and the analysis leaves that out.
#include "solver/small_signal/review/material_review.h"

#include "solver/small_signal/dynamics/laws.h"
#include "support/parallel.h"
#include "support/si_prefix.h"

// Of the sum of the squared piezoelectric constants. A ceramic loses this much at a tilt of about 10°.
static const double MOST_LOST_COUPLING = 0.02;

// The sine of the tilt at which a polarization that is kept in the plane has lost as much.
static const double MOST_TILT = 0.17;

// No static measurement is faster than this, in s.
static const double SHORTEST_MEASUREMENT = 1e-3;

// Shares below this are rounding errors, as in a direction that has been turned.
static const double NEGLIGIBLE = 1e-6;

// NULL if the material fills no region of a mesh, as in a stack.
static const Region *region_of(const Problem *problem, const Material *material) {
  for (const Region *region = problem->regions; region < problem->regions + problem->region_count; region++)
    if (region->material == material) return region;
  return NULL;
}

// Whether the first electrode is flat and lies across a crystal axis, as it would for a body that is poled along it.
static bool electrode_faces_axis(const Discretization *discretization, const Region *region, int axis) {
  const Problem *problem = discretization->problem;
  Rotation rotation;
  const int r = (int)(region - problem->regions);
  if (!problem->electrode_count || law_varies(problem, r)) return false;
  if (law_rotation(problem, r, (double[3]){0}, &rotation) != 0) return false;
  const Electrode *electrode = problem->electrodes;
  for (int i = 0; i < problem->layout.dimension; i++)
    if (fabs(rotation.m[i][axis]) > 1 - NEGLIGIBLE)
      return electrode->upper[i] - electrode->lower[i] < NEGLIGIBLE * mesh_diameter(discretization->part->mesh);
  return false;
}

// Returns whether it has warned. A case that names the axis or turns the crystal knows where it points.
static bool review_polar_axis(const Discretization *discretization, const Material *material,
                              const Warnings *warnings) {
  const int axis = linear_polar_axis(&material->linear.matrix);
  const Region *region = region_of(discretization->problem, material);
  const bool is_along_x_or_y = axis == 0 || axis == 1;
  if (!is_along_x_or_y || material->has_polar_axis || material->settings.orientation.place) return false;
  if (region && electrode_faces_axis(discretization, region, axis)) return false;
  warnings_add(warnings,
               "the constants of %s have their polar axis along %s, but \"poling\" and its default, up, give the "
               "direction of axis 3. So the coupling is lost or is a shear. Add polar_axis = \"%s\"; to the material, "
               "or polar_axis = \"z\"; if the constants are meant as they stand.",
               material->name, axis_name(axis), axis_name(axis));
  return true;
}

// The share of the coupling of a field in the plane that goes to the shears yz and xz. It is 1 if only a field across
// the plane couples.
static double lost_coupling(const LinearMatrix *turned) {
  double lost = 0;
  double in_plane = 0;
  double all = 0;
  for (int i = 0; i < 3; i++)
    for (int v = 0; v < VOIGT_SIZE; v++) {
      const double square = pow(turned->m[VOIGT_SIZE + i][v], 2);
      all += square;
      if (i < 2) in_plane += square;
      if (i < 2 && (v == voigt_index(1, 2) || v == voigt_index(0, 2))) lost += square;
    }
  if (all == 0) return 0;
  return in_plane < NEGLIGIBLE * all ? 1 : lost / in_plane;
}

// Raises `lost` to the largest share in this rank's cells of a region.
static Status find_lost_coupling(const Discretization *discretization, int r, double *lost) {
  const Problem *problem = discretization->problem;
  const Mesh *mesh = discretization->part->mesh;
  for (const Cell *cell = mesh->cells; cell < mesh->cells + mesh->cell_count; cell++) {
    if (cell->region != r) continue;
    Rotation rotation;
    const ElementMap map = mesh_map(mesh, cell, 0);
    TRY(law_rotation(problem, r, map.position, &rotation));
    const LinearMatrix turned = linear_rotated(&problem->regions[r].material->linear.matrix, &rotation);
    *lost = fmax(*lost, lost_coupling(&turned));
    if (!law_varies(problem, r)) break;
  }
  return 0;
}

static void review_tilt(const Problem *problem, const Region *region, const Warnings *warnings) {
  const Material *material = region->material;
  const double tilt = fabs(region->orientation.m[2][1]); // of a uniaxial crystal, whose axis is y before it is turned
  if (material->uniaxial && problem->layout.polar_count == 2 && !region->grain && tilt > MOST_TILT)
    warnings_add(warnings,
                 "the orientation of %s turns its polar axis %.0f degrees out of the plane, where P has no component. "
                 "Turn it about z alone, or set model.polarization_components = 3.",
                 material->name, asin(fmin(tilt, 1)) * 180 / M_PI);
}

static Status review_coupling_in_plane(const Discretization *discretization, const Region *region,
                                       const Warnings *warnings) {
  const Problem *problem = discretization->problem;
  const Material *material = region->material;
  if (!material->linear.piezoelectric) return 0;
  double lost = 0;
  TRY_TOGETHER(discretization->comm, find_lost_coupling(discretization, (int)(region - problem->regions), &lost));
  TRY(parallel_reduce(discretization->comm, MPI_MAX, &lost, 1));
  if (lost > MOST_LOST_COUPLING)
    warnings_add(warnings,
                 "%.0f %% of the piezoelectric coupling of %s acts out of the plane, where a 2D model has no motion "
                 "and no field, and is left out. Turn its polar axis into the plane (an \"orientation\" of one angle "
                 "keeps it there), or use a 3D mesh.",
                 100 * lost, material->name);
  return 0;
}

// A conductor screens a field in the time ε/σ.
void review_conduction(const Problem *problem, double time_scale, const Warnings *warnings) {
  for (int k = 0; k < problem->input->material_count; k++) {
    const Material *material = &problem->input->materials[k];
    const double *constant = material->medium.constant;
    const double time = VACUUM_PERMITTIVITY * constant[PERMITTIVITY] / constant[STRENGTH + OHMIC];
    if (time > 0 && time < time_scale)
      warnings_add(warnings,
                   "%s conducts and screens a field within %s, but this analysis takes it as an insulator. Use a "
                   "harmonic analysis, or make it a metal: a solid with a \"conductivity\" and no \"permittivity\".",
                   material->name, with_prefix(problem->arena, time, "s"));
  }
}

Status review_materials(const Discretization *discretization, const Warnings *warnings) {
  const Problem *problem = discretization->problem;
  for (int k = 0; k < problem->input->material_count; k++) {
    const Material *material = &problem->input->materials[k];
    const Region *region = region_of(problem, material);
    const bool warned = review_polar_axis(discretization, material, warnings);
    if (warned || !region || problem->layout.dimension != 2) continue;
    review_tilt(problem, region, warnings);
    TRY(review_coupling_in_plane(discretization, region, warnings));
  }
  if (problem->traits->is_equilibrium || problem->traits->homogenizes)
    review_conduction(problem, SHORTEST_MEASUREMENT, warnings);

  return 0;
}
