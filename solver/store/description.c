#include "solver/store/description.h"

#include "support/parallel.h"

#include <hdf5.h>
#include <sys/resource.h>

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

static json_t *describe_circuit(const Circuit *circuit) {
  json_t *elements = json_array();
  for (const Branch *branch = circuit->branches; branch < circuit->branches + circuit->branch_count; branch++)
    json_array_append_new(elements, json_pack("{ss s[ss] sb}", "name", branch->name, "between",
                                              circuit->node_names[branch->ends[0]],
                                              circuit->node_names[branch->ends[1]], "load", branch->is_load));
  return json_pack("{sf so}", "cells", circuit->cells, "elements", elements);
}

json_t *describe_device(const Discretization *discretization) {
  const Problem *problem = discretization->problem;
  const MeshPart *part = discretization->part;
  const Scales *scales = &problem->scales;
  json_t *electrodes = json_array();
  for (const Electrode *electrode = problem->electrodes; electrode < problem->electrodes + problem->electrode_count;
       electrode++)
    json_array_append_new(electrodes, json_pack("{ss so so}", "name", electrode->name, "lower",
                                                pack_point(electrode->lower), "upper", pack_point(electrode->upper)));
  json_t *description = json_pack("{si si si sb sf s{so so sf} so}", "dimension", problem->layout.dimension, "nodes",
                                  part->nodes.total, "cells", part->cells.total, "ferroelectric",
                                  problem->has[POLARIZATION], "polarization_scale", scales->polarization, "film",
                                  "lower", pack_point(problem->film_lower), "upper", pack_point(problem->film_upper),
                                  "volume", problem->film_volume * scales->volume, "electrodes", electrodes);
  bool along_axes = problem->layout.polar_count == 2; // whether four colours tell the whole pattern
  for (const Region *region = problem->regions; region < problem->regions + problem->region_count; region++)
    for (int k = 1; k < region->domains.count; k++)
      along_axes &= fabs(region->domains.direction[region->domains.type[k]][0] *
                         region->domains.direction[region->domains.type[k]][1]) < 1e-9;
  json_object_set_new(description, "polarization_components", json_integer(problem->layout.polar_count));
  json_object_set_new(description, "domains_along_axes", json_boolean(along_axes));
  if (problem->circuit->branch_count) json_object_set_new(description, "circuit", describe_circuit(problem->circuit));
  if (problem->traits->is_linear)
    json_object_update_new(description,
                           json_pack("{sb sb}", "linear", true, "axisymmetric", problem->geometry == AXISYMMETRIC));
  if (problem->layout.dimension == 2 && problem->geometry != AXISYMMETRIC)
    json_object_set_new(description, "depth", json_real(problem->input->model.depth));
  return description;
}

json_t *describe_versions(Arena *arena) {
  return json_pack("{ss ss ss ss}", "ferrogen", FERROGEN_VERSION, "petsc",
                   arena_format(arena, "%d.%d.%d", PETSC_VERSION_MAJOR, PETSC_VERSION_MINOR, PETSC_VERSION_SUBMINOR),
                   "hdf5", arena_format(arena, "%d.%d.%d", H5_VERS_MAJOR, H5_VERS_MINOR, H5_VERS_RELEASE), "compiler",
                   __VERSION__);
}

Status measure_peak_memory(MPI_Comm comm, double *bytes) {
  struct rusage usage = {0};
  *bytes = getrusage(RUSAGE_SELF, &usage) ? 0 : 1024.0 * (double)usage.ru_maxrss;
  return parallel_reduce(comm, MPI_SUM, bytes, 1);
}

void run_announce(Progress *progress, const Discretization *discretization, const char *folder) {
  const int ranks = discretization->part->rank_count;
  progress_say(progress, "Running %s on %d rank%s into %s.",
               problem_has_mesh(discretization->problem)
                   ? arena_format(discretization->arena, "%d cells", discretization->part->cells.total)
                   : "a model without a mesh",
               ranks, ranks > 1 ? "s" : "", folder);
}
