// Poses a problem, step by step: the body and its model, the regions and the scales, then the electrodes, the circuit
// and the stages. Rank 0 has the case's mesh and shares what it measures there with the others, which have its outline.
#include "solver/model/problem.h"

#include "meshes/partition.h"
#include "solver/model/acoustics.h"
#include "solver/model/body.h"
#include "solver/model/electrodes.h"
#include "solver/model/geometry.h"
#include "solver/model/grains.h"
#include "solver/model/initial_voltages.h"
#include "solver/model/lumped.h"
#include "solver/model/periodic_sides.h"
#include "solver/model/points.h"
#include "solver/model/port_setup.h"
#include "solver/model/region_laws.h"
#include "solver/model/regions.h"
#include "solver/model/stages.h"
#include "support/parallel.h"

static Status read_geometry(Problem *problem, Mesh *whole) {
  const Setting *model = case_group(problem->input, "model"), *given = setting_member(model, "geometry"),
                *mesh = case_group(problem->input, "mesh");
  const bool turned = whole->dimension == 2 && (setting_is(mesh, "shape", "disk") || setting_is(mesh, "shape", "ring"));
  REQUIRE_AT(!given || whole->dimension == 2, given, "this key is for 2D models only");
  problem->geometry = setting_is(model, "geometry", "plane_stress")                      ? PLANE_STRESS
                      : (given ? setting_is(model, "geometry", "axisymmetric") : turned) ? AXISYMMETRIC
                                                                                         : PLANE_STRAIN;
  if (problem->geometry != AXISYMMETRIC) return 0;
  const Setting *place = given ? given : mesh;
  REQUIRE_AT(problem->traits->is_linear && !problem->input->ferroelectric, place,
             "the phase field has no axisymmetric model; a \"sector\" makes the mesh 3D");
  REQUIRE_AT(whole->lower[0] > -1e-9 * mesh_diameter(whole), place, "the mesh turns about y, so it must lie at x >= 0");
  REQUIRE_AT(setting_member(model, "depth")->is_default && !case_group(problem->input, "periodic") &&
                 !problem->traits->homogenizes,
             place, "an axisymmetric model has no depth, no periodic sides and no effective constants");
  body_set_turning_radius(problem, whole);
  return 0;
}

static Status read_model(Problem *problem, const Mesh *whole) {
  static const char *const planar_keys[] = {"out_of_plane_strain", "depth"};
  const Setting *model = case_group(problem->input, "model"),
                *components = setting_member(model, "polarization_components");
  const Setting *misfit = setting_member(model, "misfit_strain");
  for (int k = 0; k < COUNT_OF(planar_keys); k++)
    REQUIRE_AT(whole->dimension == 2 || setting_member(model, planar_keys[k])->is_default,
               setting_member(model, planar_keys[k]), "this key is for 2D models only");
  REQUIRE_AT(!components || components->number >= whole->dimension, components, "a 3D model has all three components");
  REQUIRE_AT(!misfit || setting_member(model, planar_keys[0])->is_default, misfit,
             "this sets the out-of-plane strain too; leave that out");
  problem->layout = layout_create(whole->dimension, components ? (int)components->number : whole->dimension);
  problem->out_of_plane_strain =
      misfit && whole->dimension == 2 ? misfit->number : setting_number(model, planar_keys[0], 0);
  problem->temperature = setting_number(model, "temperature", 0);
  return 0;
}

// The unit of length is the film's mean cell size; the other scales are those of the first ferroelectric.
static Status choose_scales(Problem *problem, const Mesh *whole) {
  Scales *scales = &problem->scales;
  *scales = (Scales){.polarization = 0.01, .field = 1e7, .strain = 1e-3};
  for (int r = problem->region_count - 1; r >= 0; r--)
    if (problem->regions[r].material->medium.has[POLARIZATION]) *scales = problem->regions[r].material->scales;
  double volume = 0, cells = 0;
  for (int i = 0; i < 3; i++) problem->film_lower[i] = INFINITY, problem->film_upper[i] = -INFINITY;
  for (const Cell *cell = whole->cells; cell < whole->cells + whole->cell_count; cell++) {
    if (!problem->regions[cell->region].is_film) continue;
    volume += mesh_cell_volume(whole, cell), cells++;
    for (int a = 0; a < cell->element->node_count; a++)
      for (int i = 0; i < 3; i++) {
        problem->film_lower[i] = fmin(problem->film_lower[i], whole->coordinates[cell->nodes[a]][i]);
        problem->film_upper[i] = fmax(problem->film_upper[i], whole->coordinates[cell->nodes[a]][i]);
      }
  }
  scales->length = pow(volume / cells, 1.0 / whole->dimension);
  problem->film_volume = cells;
  const double depth = whole->turning_radius > 0 ? 2 * M_PI * whole->turning_radius
                                                 : setting_number(case_group(problem->input, "model"), "depth", 1);
  scales->volume = volume / cells * (whole->dimension == 2 ? depth : 1);
  TRY(parallel_share(problem->comm, scales, sizeof *scales));
  TRY(parallel_share(problem->comm, &problem->film_volume, sizeof problem->film_volume));
  TRY(parallel_share(problem->comm, problem->film_lower, sizeof problem->film_lower));
  return parallel_share(problem->comm, problem->film_upper, sizeof problem->film_upper);
}

static Status create_body(Arena *mesh_arena, Problem *problem, Mesh **result) {
  TRY_ON_ROOT(problem->comm, geometry_create(mesh_arena, problem->input, result));
  TRY(mesh_share_outline(mesh_arena, problem->comm, result));
  Mesh *whole = *result;
  TRY(read_model(problem, whole));
  TRY(read_geometry(problem, whole));
  TRY(regions_assign(problem, whole));
  problem->outline = body_outline(problem->arena, whole);
  TRY(choose_scales(problem, whole));
  TRY(periodic_sides_read(problem, whole));
  TRY(region_laws_create(problem, whole));
  grains_cut(problem, whole);
  TRY(acoustics_prepare(problem, whole));
  problem->wetted = acoustics_add_wetted_boundary(problem, whole);
  return electrodes_read(problem, whole);
}

Status problem_create(Arena *arena, Arena *mesh_arena, MPI_Comm comm, const Case *input, Problem **result,
                      Mesh **whole) {
  Problem *problem = NEW(arena, Problem, 1);
  *problem = (Problem){.arena = arena, .comm = comm, .input = input, .traits = analysis_traits(input)};
  *result = problem;
  TRY(case_group(input, "mesh") ? create_body(mesh_arena, problem, whole) : lumped_create(problem, whole));
  TRY(points_read(problem, *whole));
  TRY(ports_read_circuit(problem));
  TRY_TOGETHER(comm, stages_read(problem, *whole));
  return initial_voltages_choose(problem);
}
