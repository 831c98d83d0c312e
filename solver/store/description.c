// The members "stages", "device" and "versions" of summary.json, and its peak memory.
#include "solver/store/description.h"

#include "solver/adaptation/survey.h"
#include "support/parallel.h"

#include <hdf5.h>
#include <sys/resource.h>

// A direction in the plane lies along an axis if the product of its components is below this: a margin for rounding.
static const double ALONG_AXIS = 1e-9;

json_t *describe_stages(const Problem *problem) {
  json_t *stages = json_array();
  double start = 0;
  for (const Stage *stage = problem->stages; stage < problem->stages + problem->stage_count; stage++) {
    json_array_append_new(stages, json_pack("{ss sf sf si}", "name", stage->name, "start", start, "duration",
                                            stage_duration(stage), "cycles", stage->cycles));
    start += stage_duration(stage);
  }
  return stages;
}

static json_t *pack_point(const double x[3]) { return json_pack("[fff]", x[0], x[1], x[2]); }

static json_t *describe_film(const Problem *problem) {
  return json_pack("{so so sf}", "lower", pack_point(problem->film_lower), "upper", pack_point(problem->film_upper),
                   "volume", problem->film_volume * problem->scales.volume);
}

static json_t *describe_electrodes(const Problem *problem) {
  json_t *electrodes = json_array();
  for (int e = 0; e < problem->electrode_count; e++) {
    const Electrode *electrode = &problem->electrodes[e];
    json_array_append_new(electrodes, json_pack("{ss so so}", "name", electrode->name, "lower",
                                                pack_point(electrode->lower), "upper", pack_point(electrode->upper)));
  }
  return electrodes;
}

static json_t *describe_circuit(const Circuit *circuit) {
  json_t *elements = json_array();
  for (const Branch *branch = circuit->branches; branch < circuit->branches + circuit->branch_count; branch++)
    json_array_append_new(elements, json_pack("{ss s[ss] sb}", "name", branch->name, "between",
                                              circuit->node_names[branch->ends[0]],
                                              circuit->node_names[branch->ends[1]], "load", branch->is_load));
  return json_pack("{sf so}", "cells", circuit->cells, "elements", elements);
}

// Whether P lies in the plane and every domain along x or y, so that four colours tell the whole pattern. The first
// type of a region is the unpolarized one.
static bool domains_lie_along_axes(const Problem *problem) {
  bool along_axes = problem->layout.polar_count == 2;
  for (const Region *region = problem->regions; region < problem->regions + problem->region_count; region++)
    for (int k = 1; k < region->domains.count; k++) {
      const double *direction = region->domains.direction[region->domains.type[k]];
      along_axes &= fabs(direction[0] * direction[1]) < ALONG_AXIS;
    }
  return along_axes;
}

json_t *describe_device(const Discretization *discretization) {
  const Problem *problem = discretization->problem;
  json_t *device = json_object();
  json_object_set_new(device, "dimension", json_integer(problem->layout.dimension));
  json_object_set_new(device, "nodes", json_integer(discretization->part->nodes.total));
  json_object_set_new(device, "cells", json_integer(discretization->part->cells.total));
  json_object_set_new(device, "ferroelectric", json_boolean(problem->has[POLARIZATION]));
  json_object_set_new(device, "polarization_scale", json_real(problem->scales.polarization));
  json_object_set_new(device, "film", describe_film(problem));
  json_object_set_new(device, "electrodes", describe_electrodes(problem));
  json_object_set_new(device, "polarization_components", json_integer(problem->layout.polar_count));
  json_object_set_new(device, "domains_along_axes", json_boolean(domains_lie_along_axes(problem)));
  if (problem->circuit->branch_count) json_object_set_new(device, "circuit", describe_circuit(problem->circuit));
  if (problem->traits->is_linear) {
    json_object_set_new(device, "linear", json_true());
    json_object_set_new(device, "axisymmetric", json_boolean(problem->geometry == AXISYMMETRIC));
  }
  if (problem->layout.dimension == 2 && problem->geometry != AXISYMMETRIC)
    json_object_set_new(device, "depth", json_real(problem->input->model.depth));
  return device;
}

json_t *describe_versions(Arena *arena) {
  const char *petsc = arena_format(arena, "%d.%d.%d", PETSC_VERSION_MAJOR, PETSC_VERSION_MINOR, PETSC_VERSION_SUBMINOR);
  const char *hdf5 = arena_format(arena, "%d.%d.%d", H5_VERS_MAJOR, H5_VERS_MINOR, H5_VERS_RELEASE);
  return json_pack("{ss ss ss ss}", "ferrogen", FERROGEN_VERSION, "petsc", petsc, "hdf5", hdf5, "compiler",
                   __VERSION__);
}

// Linux counts in KiB. A rank whose system cannot tell adds nothing.
Status measure_peak_memory(MPI_Comm comm, double *bytes) {
  struct rusage usage = {0};
  *bytes = getrusage(RUSAGE_SELF, &usage) == 0 ? 1024.0 * (double)usage.ru_maxrss : 0;
  return parallel_reduce(comm, MPI_SUM, bytes, 1);
}

void announce_start(Progress *progress, const Discretization *discretization, const char *folder) {
  const MeshPart *part = discretization->part;
  const char *body = problem_has_mesh(discretization->problem)
                         ? arena_format(discretization->arena, "%d cells", part->cells.total)
                         : "a model without a mesh";
  const char *adaptation =
      discretization->problem->input->mesh.adapt
          ? arena_format(discretization->arena, " The mesh follows the walls with elements of %.3g nm.",
                         1e9 * survey_finest_edge(discretization))
          : "";
  progress_say(progress, "Running %s on %d rank%s into %s.%s", body, part->rank_count, part->rank_count > 1 ? "s" : "",
               folder, adaptation);
}
