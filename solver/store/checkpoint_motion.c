// A linear transient stores its arrays per slot under a number k: its values as 0, and its tracks from 1 on.
//
// The nodal slots go into the dataset motion_k, with columns for u, P and φ. A transient never has a polarization, and
// the format keeps sound in the first column of that. The extra slots go into entry k of the description's "motion": a
// list with the electrodes first, in the order of "electrodes" and in SI, and then the others as the state has them.
#include "solver/store/checkpoint_motion.h"

#include <string.h>

static double *motion_array(const State *state, int k) { return k == 0 ? state->values : state->tracks[k - 1]; }

static const char *dataset_name(Arena *arena, int k) { return arena_format(arena, "motion_%d", k); }

static int count_columns(const Layout *layout) { return layout->dimension + layout->polar_count + 1; }

static int component_of_column(const Problem *problem, int column) {
  const Layout *layout = &problem->layout;
  if (column == layout->polarization && problem->has[SOUND]) return layout->first[SOUND];
  return column == count_columns(layout) - 1 ? layout->potential : column;
}

static int count_nodal_slots(const Discretization *discretization) {
  return discretization->part->mesh->node_count * discretization->problem->layout.count;
}

// The extra slots count from 0.
static double extra_unit(const Problem *problem, int extra) {
  return extra < problem->electrode_count ? scale_potential(&problem->scales) : 1;
}

json_t *checkpoint_motion_describe(const Discretization *discretization, const State *state) {
  const int nodal = count_nodal_slots(discretization);
  json_t *arrays = json_array();
  for (int k = 0; k <= state->track_count; k++) {
    const double *array = motion_array(state, k);
    json_t *extras = json_array();
    for (int s = nodal; s < discretization->space.slot_count; s++)
      json_array_append_new(extras, json_finite(array[s] * extra_unit(discretization->problem, s - nodal)));
    json_array_append_new(arrays, extras);
  }
  return arrays;
}

Status checkpoint_motion_write(FieldFile *file, const Discretization *discretization, const State *state) {
  if (!state->track_count) return 0;
  const Problem *problem = discretization->problem;
  const MeshPart *part = discretization->part;
  const int width = count_columns(&problem->layout);
  double *items = NEW(file->arena, double, part->mesh->node_count *width);
  for (int k = 0; k <= state->track_count; k++) {
    const double *array = motion_array(state, k);
    for (int column = 0; column < width; column++) {
      const int component = component_of_column(problem, column);
      const double unit = component_unit(problem, component);
      for (int n = 0; n < part->mesh->node_count; n++)
        items[n * width + column] = array[node_slot(discretization, n, component)] * unit;
    }
    TRY(field_file_write(file, dataset_name(file->arena, k), &part->nodes, MPI_REPLACE, width, STORE_DOUBLE, items));
  }
  return 0;
}

// The array is cleared first, since the first release wrote sound into the dataset "polarization" too.
static void restore_nodal_slots(const Discretization *discretization, const double *items, double *array) {
  const Problem *problem = discretization->problem;
  const int width = count_columns(&problem->layout);
  memset(array, 0, (size_t)count_nodal_slots(discretization) * sizeof *array);
  for (int column = 0; column < width; column++) {
    const int component = component_of_column(problem, column);
    const double unit = component_unit(problem, component);
    for (int n = 0; n < discretization->part->mesh->node_count; n++)
      array[node_slot(discretization, n, component)] = items[n * width + column] / unit;
  }
}

// Where an extra slot lies among the stored ones: an electrode's by its name, and the others after those. It is NONE
// for an electrode that the file lacks.
static int find_stored_extra(const json_t *description, const Problem *problem, int extra) {
  json_t *electrodes = json_object_get(description, "electrodes");
  if (extra >= problem->electrode_count) return (int)json_object_size(electrodes) + extra - problem->electrode_count;
  int place = 0;
  const char *name = NULL;
  json_t *unused = NULL;
  json_object_foreach(electrodes, name, unused) {
    if (!strcmp(name, problem->electrodes[extra].name)) return place;
    place++;
  }
  return NONE;
}

static void restore_extra_slots(const Discretization *discretization, const json_t *description, const json_t *extras,
                                double *array) {
  const Problem *problem = discretization->problem;
  const int nodal = count_nodal_slots(discretization);
  for (int extra = 0; nodal + extra < discretization->space.slot_count; extra++) {
    const int place = find_stored_extra(description, problem, extra);
    const double value = place == NONE ? 0 : json_number_value(json_array_get(extras, (size_t)place));
    array[nodal + extra] = value / extra_unit(problem, extra);
  }
}

Status checkpoint_motion_read(FieldFile *file, const json_t *description, const Discretization *discretization,
                              State *state) {
  const MeshPart *part = discretization->part;
  const json_t *arrays = json_object_get(description, "motion");
  const int width = count_columns(&discretization->problem->layout);
  double *items = NEW(file->arena, double, part->mesh->node_count *width);
  for (int k = 0; k < (int)json_array_size(arrays); k++) {
    TRY(field_file_read(file, dataset_name(file->arena, k), &part->nodes, width, items));
    if (!state->track_count || k > state->track_count) continue; // it was read for the checksum alone
    restore_nodal_slots(discretization, items, motion_array(state, k));
    restore_extra_slots(discretization, description, json_array_get(arrays, (size_t)k), motion_array(state, k));
  }
  return 0;
}
