// summary.json, and the lines that end a run.
#include "solver/run/claim.h"
#include "solver/run/run_state.h"
#include "solver/run/stop.h"
#include "support/files.h"
#include "support/parallel.h"
#include "support/text.h"

#include <string.h>
#include <sys/resource.h>

static json_t *describe_stages(const Device *device) {
  json_t *stages = json_array();
  double start = 0;
  for (const Stage *stage = device->stages; stage < device->stages + device->stage_count; stage++) {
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

static json_t *describe_device(const Device *device) {
  const MeshPart *part = device->part;
  const Scales *scales = &device->scales;
  json_t *electrodes = json_array();
  for (const Electrode *electrode = device->electrodes; electrode < device->electrodes + device->electrode_count;
       electrode++)
    json_array_append_new(electrodes, json_pack("{ss so so}", "name", electrode->name, "lower",
                                                pack_point(electrode->lower), "upper", pack_point(electrode->upper)));
  json_t *description = json_pack("{si si si sb sf s{so so sf} so}", "dimension", device->layout.dimension, "nodes",
                                  part->nodes.total, "cells", part->cells.total, "ferroelectric",
                                  device->has[POLARIZATION], "polarization_scale", scales->polarization, "film",
                                  "lower", pack_point(device->film_lower), "upper", pack_point(device->film_upper),
                                  "volume", device->film_volume * scales->volume, "electrodes", electrodes);
  bool along_axes = device->layout.polar_count == 2; // whether four colours tell the whole pattern
  for (const Region *region = device->regions; region < device->regions + device->region_count; region++)
    for (int k = 1; k < region->domains.count; k++)
      along_axes &= fabs(region->domains.direction[region->domains.type[k]][0] *
                         region->domains.direction[region->domains.type[k]][1]) < 1e-9;
  json_object_set_new(description, "polarization_components", json_integer(device->layout.polar_count));
  json_object_set_new(description, "domains_along_axes", json_boolean(along_axes));
  if (device->circuit->branch_count) json_object_set_new(description, "circuit", describe_circuit(device->circuit));
  if (device->layout.dimension == 2)
    json_object_set_new(description, "depth",
                        json_real(setting_number(case_group(device->input, "model"), "depth", 1)));
  return description;
}

static json_t *describe_versions(Arena *arena) {
  return json_pack("{ss ss ss ss}", "ferrogen", FERROGEN_VERSION, "petsc",
                   arena_format(arena, "%d.%d.%d", PETSC_VERSION_MAJOR, PETSC_VERSION_MINOR, PETSC_VERSION_SUBMINOR),
                   "hdf5", arena_format(arena, "%d.%d.%d", H5_VERS_MAJOR, H5_VERS_MINOR, H5_VERS_RELEASE), "compiler",
                   __VERSION__);
}

json_t *run_summary(Arena *arena, const Run *run, const char *outcome, const char *message) {
  const Position *position = &run->position;
  const SolverCounts *counts = &position->counts;
  json_t *solver =
      json_pack("{sI sI sI sI sI sI sI sI si}", "unknowns", (json_int_t)position->unknowns, "steps",
                (json_int_t)position->step, "rejected_steps", (json_int_t)position->rejected_steps, "iterations",
                (json_int_t)counts->iterations, "residual_evaluations", (json_int_t)counts->evaluations,
                "factorizations", (json_int_t)counts->factorizations, "linear_solves", (json_int_t)counts->solves,
                "schur_iterations", (json_int_t)counts->inner_iterations, "ranks", run->device->part->rank_count);
  json_t *timings = json_pack("{sf sf sf sf}", "total", run->earlier_seconds + seconds_running(), "solving",
                              position->solving_seconds, "output", position->output_seconds, "frames_and_checkpoints",
                              position->saving_seconds);
  return json_in_arena(
      arena, json_pack("{si ss ss ss* sf sf sf sO sO so so so so sf so sO}", "format", SUMMARY_FORMAT, "kind", "run",
                       "outcome", outcome, "message", message, "time", run_time(run), "share_done", run_share_done(run),
                       "return_threshold", setting_number(case_group(run->input, "output"), "return_threshold", 0),
                       "final", position->last_row, "cycles", position->cycles, "stages", describe_stages(run->device),
                       "device", describe_device(run->device), "solver", solver, "timings", timings, "peak_memory",
                       run->peak_memory, "versions", describe_versions(arena), "case", run->fingerprint));
}

static Status write_summary(Arena *scratch, Run *run, const char *outcome, const char *message) {
  if (message && !text_is_utf8(message, strlen(message))) message = "the message names a file whose name is not UTF-8";
  struct rusage usage = {0};
  run->peak_memory = getrusage(RUSAGE_SELF, &usage) ? 0 : 1024.0 * (double)usage.ru_maxrss;
  TRY(parallel_reduce(run->comm, MPI_SUM, &run->peak_memory, 1));
  TRY_ON_ROOT(run->comm, json_file_write(path_join(scratch, run->options->folder, "summary.json"),
                                         run_summary(scratch, run, outcome, message)));
  return 0;
}

Status run_write_summary(Run *run, const char *outcome, const char *message) {
  WITH_SCRATCH(write_summary(scratch, run, outcome, message));
}

void run_print_results(Progress *progress, const json_t *summary, const char *folder) {
  Arena *scratch = arena_create();
  const json_t *cycles = json_object_get(summary, "cycles"), *device = json_object_get(summary, "device");
  char duration[32];
  progress_say(progress, "Finished at t = %g s after %.0f steps, in %s.", json_number_at(summary, "time"),
               json_number_at(json_object_get(summary, "solver"), "steps"),
               duration_text(json_number_at(json_object_get(summary, "timings"), "total"), duration));
  const char *last =
      json_array_size(cycles) ? cycle_text(scratch, json_array_get(cycles, json_array_size(cycles) - 1)) : "";
  if (*last) progress_say(progress, "In the last cycle, %s.", last);
  if (*last && json_object_get(device, "depth"))
    progress_say(progress, "Charges are for a depth of %g m.", json_number_at(device, "depth"));
  progress_say(progress, "History:  %s\nParaView: %s", path_join(scratch, folder, "history.csv"),
               path_absolute(scratch, path_join(scratch, folder, "fields.xdmf")));
  arena_destroy(scratch);
}
