// Poses a problem, step by step: the body and its model, the regions and the scales, then the electrodes, the circuit
// and the stages. Rank 0 has the case's mesh and shares what it measures there with the others, which have its outline.
#include "solver/model/problem.h"

#include "meshes/partition.h"
#include "solver/model/acoustics.h"
#include "solver/model/body.h"
#include "solver/model/bounding_box.h"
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

// An axisymmetric mesh may reach beyond the axis by this share of its diameter: a margin for rounded coordinates.
static const double AXIS_TOLERANCE = 1e-9;

// The scales without a ferroelectric. They are a choice: a field of 10 V/µm, about the charge that it puts on a
// relative permittivity of 100, and a strain of 0.1 %.
static const Scales PLAIN_SCALES = {.polarization = 0.01, .field = 1e7, .strain = 1e-3};

static Geometry choose_geometry(const Case *input, int dimension) {
  switch (input->model.geometry) {
  case GEOMETRY_PLANE_STRAIN: return PLANE_STRAIN;
  case GEOMETRY_PLANE_STRESS: return PLANE_STRESS;
  case GEOMETRY_AXISYMMETRIC: return AXISYMMETRIC;
  case GEOMETRY_BY_SHAPE: break;
  }
  const bool is_round = input->mesh.shape == SHAPE_DISK || input->mesh.shape == SHAPE_RING;
  return dimension == 2 && is_round ? AXISYMMETRIC : PLANE_STRAIN;
}

static Status read_geometry(Problem *problem, Mesh *whole) {
  const Case *input = problem->input;
  const Place *given = input->model.geometry_place;
  REQUIRE_AT(!given || whole->dimension == 2, given, "this key is for 2D models only");
  problem->geometry = choose_geometry(input, whole->dimension);
  if (problem->geometry != AXISYMMETRIC) return 0;

  const Place *place = given ? given : input->mesh.place;
  REQUIRE_AT(problem->traits->is_linear && !input->ferroelectric, place,
             "the phase field has no axisymmetric model; a \"sector\" makes the mesh 3D");
  REQUIRE_AT(whole->lower[0] > -AXIS_TOLERANCE * mesh_diameter(whole), place,
             "the mesh turns about y, so it must lie at x >= 0");
  REQUIRE_AT(place_is_default(input->model.depth_place) && !input->periodic.place && !problem->traits->homogenizes,
             place, "an axisymmetric model has no depth, no periodic sides and no effective constants");
  body_set_turning_radius(problem, whole);
  return 0;
}

static Status read_model(Problem *problem, int dimension) {
  const ModelSettings *model = &problem->input->model;
  const bool gives_strain = !place_is_default(model->out_of_plane_strain_place);
  const int polar_count = model->polarization_components ? model->polarization_components : dimension;
  REQUIRE_AT(dimension == 2 || !gives_strain, model->out_of_plane_strain_place, "this key is for 2D models only");
  REQUIRE_AT(dimension == 2 || place_is_default(model->depth_place), model->depth_place,
             "this key is for 2D models only");
  REQUIRE_AT(polar_count >= dimension, model->polarization_components_place, "a 3D model has all three components");
  REQUIRE_AT(!model->misfit_strain_place || !gives_strain, model->misfit_strain_place,
             "this sets the out-of-plane strain too; leave that out");
  problem->layout = layout_create(dimension, polar_count);
  problem->out_of_plane_strain =
      model->misfit_strain_place && dimension == 2 ? model->misfit_strain : model->out_of_plane_strain;
  problem->temperature = model->temperature;
  return 0;
}

// Finds the film's bounding box and its scaled volume, which is the number of its cells. Returns their mean volume in
// m³, or their mean area in m².
static double measure_film(Problem *problem, const Mesh *whole) {
  double volume = 0;
  double cells = 0;
  box_clear(problem->film_lower, problem->film_upper);
  for (const Cell *cell = whole->cells; cell < whole->cells + whole->cell_count; cell++) {
    if (!problem->regions[cell->region].is_film) continue;
    volume += mesh_cell_volume(whole, cell);
    cells++;
    for (int a = 0; a < cell->element->node_count; a++)
      box_extend(problem->film_lower, problem->film_upper, whole->coordinates[cell->nodes[a]]);
  }
  problem->film_volume = cells;
  return volume / cells;
}

static Scales material_scales(const Problem *problem) {
  for (int r = 0; r < problem->region_count; r++)
    if (problem->regions[r].material->medium.has[POLARIZATION]) return problem->regions[r].material->scales;
  return PLAIN_SCALES;
}

// The unit of length is the film's mean cell size; the other scales are those of the first ferroelectric.
static Status choose_scales(Problem *problem, const Mesh *whole) {
  Scales *scales = &problem->scales;
  const double mean_cell = measure_film(problem, whole);
  const double depth = whole->turning_radius > 0 ? 2 * M_PI * whole->turning_radius : problem->input->model.depth;
  *scales = material_scales(problem);
  scales->length = pow(mean_cell, 1.0 / whole->dimension);
  scales->volume = whole->dimension == 2 ? mean_cell * depth : mean_cell;
  TRY(parallel_share(problem->comm, scales, sizeof *scales));
  TRY(parallel_share(problem->comm, &problem->film_volume, sizeof problem->film_volume));
  TRY(parallel_share(problem->comm, problem->film_lower, sizeof problem->film_lower));
  return parallel_share(problem->comm, problem->film_upper, sizeof problem->film_upper);
}

static int boundary_or_none(const Mesh *whole, const char *name) {
  const int boundary = name ? mesh_find_boundary(whole, name) : NONE;
  return boundary >= 0 ? boundary : NONE;
}

static void resolve_boundary_conditions(Problem *problem, const Mesh *whole) {
  const Case *input = problem->input;
  FOR_EACH_ITEM(settings, input->supports) {
    const Support support = {settings, boundary_or_none(whole, settings->on.text)};
    APPEND(problem->arena, problem->supports, problem->support_count, support);
  }
  FOR_EACH_ITEM(settings, input->acoustics) {
    const AcousticBoundary acoustic = {settings, boundary_or_none(whole, settings->name)};
    APPEND(problem->arena, problem->acoustic_boundaries, problem->acoustic_boundary_count, acoustic);
  }
  FOR_EACH_ITEM(settings, input->surface_charge) {
    const SurfaceCharge charge = {settings, boundary_or_none(whole, settings->name)};
    APPEND(problem->arena, problem->surface_charges, problem->surface_charge_count, charge);
  }
}

static Status create_body(Arena *mesh_arena, Problem *problem, Mesh **result) {
  TRY_ON_ROOT(problem->comm, geometry_create(mesh_arena, problem->input, result));
  TRY(mesh_share_outline(mesh_arena, problem->comm, result));
  Mesh *whole = *result;
  TRY(read_model(problem, whole->dimension));
  TRY(read_geometry(problem, whole));
  TRY(regions_assign(problem, whole));
  problem->outline = body_outline(problem->arena, whole);
  TRY(choose_scales(problem, whole));
  TRY(periodic_sides_read(problem, whole));
  TRY(region_laws_create(problem, whole));
  grains_cut(problem, whole);
  TRY(acoustics_prepare(problem, whole));
  problem->wetted = acoustics_add_wetted_boundary(problem, whole);
  resolve_boundary_conditions(problem, whole);
  return electrodes_read(problem, whole);
}

Status problem_create(Arena *arena, Arena *mesh_arena, MPI_Comm comm, const Case *input, Problem **result,
                      Mesh **whole) {
  Problem *problem = NEW(arena, Problem, 1);
  *problem = (Problem){.arena = arena, .comm = comm, .input = input, .traits = analysis_traits(input)};
  *result = problem;
  TRY(input->mesh.place ? create_body(mesh_arena, problem, whole) : lumped_create(problem, whole));
  TRY(points_read(problem, *whole));
  TRY(port_setup_read_circuit(problem));
  TRY_TOGETHER(comm, stages_read(problem, *whole));
  return initial_voltages_choose(problem);
}
