#include "solver/analysis/analysis.h"

#include "solver/analysis/harmonic.h"
#include "solver/analysis/task.h"
#include "solver/device/free_modes.h"
#include "support/parallel.h"

// What needs no solve to be refused.
static Status check_task(const Task *task) {
  const Device *device = task->device;
  const Analysis analysis = task->input->analysis;
  if (analysis == HARMONIC) return harmonic_create(task->arena, device, task->system, 1, &(Harmonic *){NULL});
  if (analysis != MODAL || !device->stages->wiring) return 0;
  REQUIRE_AT(device->fluid_unit == 0 && !setting_member(device->stages->source, "near"), device->circuit->source,
             "the modes with a circuit come from the lowest modes of a solid; use a harmonic analysis");
  return phasors_create(task->arena, device->stages->wiring, &(Phasors *){NULL});
}

Status analysis_run(Arena *arena, MPI_Comm comm, const Case *input, const RunOptions *options) {
  static Status (*const works[])(Task *, void *) = {
      [STATIC] = static_work, [MODAL] = modal_work, [HARMONIC] = sweep_frequencies, [EFFECTIVE] = effective_work};
  Task task = task_create(arena, comm, options);
  TRY(task_build(&task, input));
  TRY(check_task(&task));
  json_object_set_new(task.summary, "analysis", json_string(setting_text(case_group(input, "analysis"), "type")));
  return task_perform(&task, "analysis", works[input->analysis], NULL);
}

// The slowest wave of a region, and the largest distance between its nodes.
static Status warn_of_coarse_elements(const Device *device, double frequency, Progress *out) {
  const Mesh *mesh = device->part->mesh;
  for (int r = 0; r < device->region_count && frequency > 0; r++) {
    const LinearMedium *medium = &device->regions[r].material->linear;
    const double wavelength = sqrt((medium->bulk_modulus + medium->matrix.m[3][3]) / medium->density) / frequency;
    double spacing = 0;
    for (const Cell *cell = mesh->cells; cell < mesh->cells + mesh->cell_count; cell++)
      for (int q = 0; q < cell->element->point_count && cell->region == r; q++) {
        const ElementMap map = mesh_map(mesh, cell, q);
        for (int i = 0; i < mesh->dimension; i++)
          spacing = fmax(spacing, 1 / hypot(hypot(map.inverse[i][0], map.inverse[i][1]), map.inverse[i][2]) /
                                      cell->element->order);
      }
    TRY(parallel_reduce(device->comm, MPI_MAX, &spacing, 1));
    if (wavelength > 0 && spacing > wavelength / 6)
      progress_say(out, "Warning: at %s, %s has only %.1f nodes per wavelength; take 10 or more.",
                   with_prefix(device->arena, frequency, "Hz"), mesh->region_names[r], wavelength / spacing);
  }
  return 0;
}

Status analysis_warn(const Device *device, Progress *out) {
  const Setting *analysis = case_group(device->input, "analysis"), *range = setting_member(analysis, "range"),
                *list = range ? range : setting_member(analysis, "frequencies");
  return warn_of_coarse_elements(device, list ? list->last->number : 0, out);
}

Status analysis_check(Arena *arena, MPI_Comm comm, const Case *input, Progress *out) {
  Task task = task_create(arena, comm, NULL);
  TRY(task_build(&task, input));
  TRY(check_task(&task));
  if (!out) return 0;
  const Device *device = task.device;
  if (device_has_mesh(device))
    progress_say(out, "Mesh: %d cells of about %s, %d nodes", device->part->cells.total,
                 with_prefix(arena, device->scales.length, "m"), device->part->nodes.total);
  if (task.system) progress_say(out, "Size: %lld unknowns", (long long)task.system->unknowns->total);
  if (case_group(input, "stack")) progress_say(out, "Size: a stack in closed form, without unknowns");
  for (int m = 0; m < device->free_mode_count; m++)
    progress_say(out, "Note: nothing holds %s.", free_mode_description(arena, &device->free_modes[m]));
  TRY(analysis_warn(device, out));
  progress_say(out, "The case is valid.");
  return 0;
}
