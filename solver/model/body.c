// Fits a mesh to a problem that was posed on another one. The mesh takes the problem's numbers for its regions and
// boundaries, and then goes through what the case's own mesh went through: pairing, grains, and the wetted boundary.
#include "solver/model/body.h"

#include "meshes/partition.h"
#include "solver/model/acoustics.h"
#include "solver/model/grains.h"
#include "solver/model/periodic_sides.h"
#include "support/parallel.h"

#include <string.h>

// Two meshes of a curved body have slightly different bounding boxes. Beyond this share of the diameter, which is a
// generous choice, they are taken for two bodies.
static const double SAME_BODY_TOLERANCE = 0.01;

Mesh *body_outline(Arena *arena, const Mesh *whole) {
  Mesh *outline = mesh_create(arena, whole->dimension, 0);
  memcpy(outline->lower, whole->lower, sizeof whole->lower);
  memcpy(outline->upper, whole->upper, sizeof whole->upper);
  for (int r = 0; r < whole->region_count; r++) mesh_add_region(outline, whole->region_names[r], whole->region_tags[r]);
  for (int b = 0; b < whole->boundary_count; b++)
    mesh_add_boundary(outline, whole->boundaries[b].name, whole->boundaries[b].tag);
  return outline;
}

void body_set_turning_radius(const Problem *problem, Mesh *whole) {
  // The scales count with the radius of the case's own mesh.
  const Mesh *measured = problem->outline ? problem->outline : whole;
  if (problem->geometry == AXISYMMETRIC) whole->turning_radius = measured->upper[0];
}

static Status check_extent(const Mesh *outline, const Mesh *whole) {
  REQUIRE(whole->dimension == outline->dimension, BAD_INPUT, "the mesh is %dD, and the problem %dD", whole->dimension,
          outline->dimension);
  for (int i = 0; i < whole->dimension; i++) {
    const double apart = fmax(fabs(whole->lower[i] - outline->lower[i]), fabs(whole->upper[i] - outline->upper[i]));
    REQUIRE(apart <= SAME_BODY_TOLERANCE * mesh_diameter(outline), BAD_INPUT,
            "the mesh is of another body: along %s it ends %g m from where the problem's does", axis_name(i), apart);
  }
  return 0;
}

// The only region of a mesh may have any name.
static Status renumber_regions(const Mesh *outline, Mesh *whole) {
  REQUIRE(whole->region_count == outline->region_count, BAD_INPUT, "the mesh has %d regions, and the problem %d",
          whole->region_count, outline->region_count);
  int *number = NEW(whole->arena, int, whole->region_count);
  for (int r = 0; r < outline->region_count; r++) {
    const int own = whole->region_count == 1 ? 0 : mesh_find_region(whole, outline->region_names[r]);
    REQUIRE(own >= 0, BAD_INPUT, "the mesh lacks the region \"%s\"", outline->region_names[r]);
    number[own] = r;
  }
  for (int c = 0; c < whole->cell_count; c++) whole->cells[c].region = number[whole->cells[c].region];
  for (int r = 0; r < outline->region_count; r++) {
    whole->region_names[r] = outline->region_names[r];
    whole->region_tags[r] = outline->region_tags[r];
  }
  return 0;
}

// Boundaries that the problem does not know are dropped.
static Status renumber_boundaries(const Mesh *outline, Mesh *whole) {
  Boundary *ordered = NULL;
  int count = 0;
  for (int b = 0; b < outline->boundary_count; b++) {
    const int own = mesh_find_boundary(whole, outline->boundaries[b].name);
    REQUIRE(own >= 0, BAD_INPUT, "the mesh lacks the boundary \"%s\"", outline->boundaries[b].name);
    APPEND(whole->arena, ordered, count, whole->boundaries[own]);
    ordered[b].tag = outline->boundaries[b].tag;
  }
  whole->boundaries = ordered;
  whole->boundary_count = count;
  return 0;
}

static Status renumber(const Mesh *outline, Mesh *whole) {
  TRY(check_extent(outline, whole));
  TRY(renumber_regions(outline, whole));
  return renumber_boundaries(outline, whole);
}

Status problem_adopt_mesh(Arena *arena, const Problem *problem, Mesh **whole) {
  TRY_ON_ROOT(problem->comm, renumber(problem->outline, *whole));
  TRY(mesh_share_outline(arena, problem->comm, whole));
  body_set_turning_radius(problem, *whole);
  TRY(periodic_sides_pair(problem, *whole));
  grains_cut(problem, *whole);
  acoustics_add_wetted_boundary(problem, *whole);
  return 0;
}
