#include "solver/store/checkpoint.h"

#include "postproc/field_file.h"
#include "support/files.h"
#include "support/parallel.h"
#include "support/text.h"

#include <string.h>

// Some components of an array of the state, as one dataset.
typedef struct {
  const char *name;
  double *array;
  int stride, first, width;
  double unit;
  bool additive; // only one copy of each node holds it
} Dataset;

typedef struct {
  int count;
  Dataset sets[2 * MAX_FIELDS + 3];
} Datasets;

static void add_dataset(Datasets *datasets, Dataset dataset) {
  datasets->sets[datasets->count] = dataset;
  datasets->count++;
}

static Dataset field_dataset(const Problem *problem, Field field, const char *name, double *array) {
  const Layout *layout = &problem->layout;
  return (Dataset){name, array, layout->count, layout->first[field], layout->width[field], field_scale(problem, field)};
}

// Every checkpoint has the material's fields. The description lists those with a law of their own, as an object of name
// and number of components.
static json_t *describe_further_fields(const Problem *problem) {
  json_t *listed = json_object();
  for (Field field = 0; field < MAX_FIELDS; field++)
    if (problem->has[field] && field_row(field)->law)
      json_object_set_new(listed, field_row(field)->name, json_integer(problem->layout.width[field]));
  return listed;
}

// Those that both the problem and the description have.
static Datasets list_datasets(Arena *arena, const Problem *problem, const json_t *description, const State *state) {
  const json_t *further = json_object_get(description, "further_fields");
  const double charge = scale_charge(&problem->scales);
  Datasets datasets = {0};
  for (int field = 0; field < field_count(); field++) {
    const char *name = field_row(field)->name;
    if (field >= MATERIAL_FIELD_COUNT && !(problem->has[field] && json_object_get(further, name))) continue;
    add_dataset(&datasets, field_dataset(problem, field, name, state->values));
    add_dataset(&datasets, field_dataset(problem, field, arena_format(arena, "%s_rate", name), state->rate));
  }
  add_dataset(&datasets, field_dataset(problem, POLARIZATION, "stage_start_polarization", state->reference));
  add_dataset(&datasets, (Dataset){"moved_charge", state->moved, 1, 0, 1, charge, true});
  add_dataset(&datasets, (Dataset){"moved_charge_rate", state->moved_rate, 1, 0, 1, charge, true});
  return datasets;
}

// A linear transient also stores its values and each of its tracks as one dataset, with columns for u, P and φ. It
// never has a polarization, and the format keeps sound in the first column of that.
static double *motion_array(const State *state, int k) { return k ? state->tracks[k - 1] : state->values; }

static int motion_width(const Layout *layout) { return layout->dimension + layout->polar_count + 1; }

static int motion_component(const Problem *problem, int column) {
  const Layout *layout = &problem->layout;
  if (column == layout->polarization && problem->has[SOUND]) return layout->first[SOUND];
  return column == motion_width(layout) - 1 ? layout->potential : column;
}

static Status write_motion(Arena *scratch, FieldFile *file, const Discretization *discretization, const State *state) {
  const Problem *problem = discretization->problem;
  const int width = motion_width(&problem->layout);
  const int nodes = discretization->part->mesh->node_count;
  if (!state->track_count) return 0;
  double *items = NEW(scratch, double, nodes *width);
  for (int k = 0; k <= state->track_count; k++) {
    for (int column = 0; column < width; column++) {
      const int component = motion_component(problem, column);
      const double unit = component_unit(problem, component);
      for (int n = 0; n < nodes; n++)
        items[n * width + column] = motion_array(state, k)[node_slot(discretization, n, component)] * unit;
    }
    TRY(field_file_write(file, arena_format(scratch, "motion_%d", k), &discretization->part->nodes, MPI_REPLACE, width,
                         STORE_DOUBLE, items));
  }
  return 0;
}

static double extra_unit(const Problem *problem, int extra) {
  return extra < problem->electrode_count ? scale_potential(&problem->scales) : 1;
}

static json_t *describe_motion(const Discretization *discretization, const State *state) {
  const Problem *problem = discretization->problem;
  const int nodal = discretization->part->mesh->node_count * problem->layout.count;
  json_t *arrays = state->track_count ? json_array() : NULL;
  for (int k = 0; k <= state->track_count && arrays; k++) {
    json_t *extras = json_array();
    for (int s = nodal; s < discretization->space.slot_count; s++)
      json_array_append_new(extras, json_finite(motion_array(state, k)[s] * extra_unit(problem, s - nodal)));
    json_array_append_new(arrays, extras);
  }
  return arrays;
}

// Where an extra slot lies among the stored ones: an electrode's by its name, and the others after those.
static int stored_extra(const json_t *description, const Problem *problem, int extra) {
  json_t *electrodes = json_object_get(description, "electrodes"), *unused = NULL;
  const char *name = NULL;
  int place = 0;
  if (extra >= problem->electrode_count) return (int)json_object_size(electrodes) + extra - problem->electrode_count;
  json_object_foreach(electrodes, name, unused) {
    if (!strcmp(name, problem->electrodes[extra].name)) return place;
    place++;
  }
  return NONE;
}

static Status read_motion(FieldFile *file, const json_t *description, const Discretization *discretization,
                          State *state) {
  const Problem *problem = discretization->problem;
  const json_t *arrays = json_object_get(description, "motion");
  const int width = motion_width(&problem->layout);
  const int nodes = discretization->part->mesh->node_count;
  const int nodal = nodes * problem->layout.count;
  double *items = NEW(file->arena, double, nodes *width);
  for (int k = 0; k < (int)json_array_size(arrays); k++) {
    const json_t *extras = json_array_get(arrays, (size_t)k);
    TRY(field_file_read(file, arena_format(file->arena, "motion_%d", k), &discretization->part->nodes, width, items));
    if (!state->track_count || k > state->track_count) continue;
    double *array = motion_array(state, k);
    memset(array, 0, (size_t)nodal * sizeof *array); // the first release wrote sound into "polarization" too
    for (int column = 0; column < width; column++) {
      const int component = motion_component(problem, column);
      const double unit = component_unit(problem, component);
      for (int n = 0; n < nodes; n++) array[node_slot(discretization, n, component)] = items[n * width + column] / unit;
    }
    for (int extra = 0; nodal + extra < discretization->space.slot_count; extra++) {
      const int place = stored_extra(description, problem, extra);
      const double value = place == NONE ? 0 : json_number_value(json_array_get(extras, (size_t)place));
      array[nodal + extra] = value / extra_unit(problem, extra);
    }
  }
  return 0;
}

static const char *mean_strain_name(const MeanStrain *mean) { return voigt_name(voigt_index(mean->i, mean->j)); }

static json_t *describe(Arena *arena, const Discretization *discretization, const State *state, const json_t *record) {
  const Problem *problem = discretization->problem;
  const Scales *scales = &problem->scales;
  json_t *electrodes = json_object(), *strains = json_object();
  for (int e = 0; e < problem->electrode_count; e++) {
    const int slot = electrode_slot(discretization, e);
    json_object_set_new(electrodes, problem->electrodes[e].name,
                        json_pack("{sf sf sf sf}", "injected", state->injected[e] * scale_charge(scales), "voltage",
                                  state->values[slot] * scale_potential(scales), "voltage_rate",
                                  state->rate[slot] * scale_potential(scales), "delivered",
                                  state->delivered[e] * scale_charge(scales)));
  }
  for (const MeanStrain *mean = discretization->space.mean_strains;
       mean < discretization->space.mean_strains + discretization->space.mean_strain_count; mean++)
    json_object_set_new(strains, mean_strain_name(mean),
                        json_pack("{sf sf}", "value", state->values[mean->slot] * scales->strain, "rate",
                                  state->rate[mean->slot] * scales->strain));
  json_t *description = json_in_arena(
      arena,
      json_pack("{si ss si si sf so so sO so* so*}", "format", CHECKPOINT_FORMAT, "version", FERROGEN_VERSION, "nodes",
                discretization->part->nodes.total, "polarization_components", problem->layout.polar_count, "depth",
                scales->volume / pow(scales->length, problem->layout.dimension), "electrodes", electrodes,
                "mean_strain", strains, "run", record, "circuit",
                problem->circuit->branch_count ? circuit_state_to_json(problem->circuit, &state->circuit) : NULL,
                "motion", describe_motion(discretization, state)));
  json_object_update_new(description, json_pack("{sf sf sb sb}", "seed", (double)problem->input->initial.seed,
                                                "noise_offset", state->noise_offset, "has_moved_charge", true,
                                                "axisymmetric", problem->geometry == AXISYMMETRIC));
  if (problem->with_own_law) json_object_set_new(description, "further_fields", describe_further_fields(problem));
  return description;
}

static Status write_file(Arena *scratch, const Discretization *discretization, const State *state, const json_t *record,
                         const char *path) {
  const MeshPart *part = discretization->part;
  const json_t *description = describe(scratch, discretization, state, record);
  const char *checksum = NULL;
  FieldFile *file = NULL;
  TRY(field_file_create(scratch, discretization->comm, path, &file));
  TRY(field_file_write_text(file, "description", json_text(scratch, description)));
  TRY(field_file_write(file, "coordinates", &part->nodes, MPI_REPLACE, 3, STORE_DOUBLE,
                       (const double *)part->mesh->coordinates));
  const Datasets datasets = list_datasets(scratch, discretization->problem, description, state);
  double *items = NEW(scratch, double, 3 * part->mesh->node_count);
  for (const Dataset *set = datasets.sets; set < datasets.sets + datasets.count; set++) {
    for (int n = 0; n < part->mesh->node_count; n++)
      for (int k = 0; k < set->width; k++)
        items[n * set->width + k] = set->array[n * set->stride + set->first + k] * set->unit;
    TRY(field_file_write(file, set->name, &part->nodes, set->additive ? MPI_SUM : MPI_REPLACE, set->width, STORE_DOUBLE,
                         items));
  }
  TRY(write_motion(scratch, file, discretization, state));
  TRY(field_file_checksum(file, &checksum));
  TRY(field_file_write_text(file, "checksum", checksum));
  return field_file_publish(file, false);
}

Status checkpoint_write(const Discretization *discretization, const State *state, const json_t *record,
                        const char *path) {
  WITH_SCRATCH(write_file(scratch, discretization, state, record, path));
}

// `depth_ratio` carries the charges of a 2D model over to another depth.
static Status read_datasets(FieldFile *file, const json_t *description, const Discretization *discretization,
                            double depth_ratio, State *state) {
  const MeshPart *part = discretization->part;
  const Datasets datasets = list_datasets(file->arena, discretization->problem, description, state);
  double *items = NEW(file->arena, double, 3 * part->mesh->node_count);
  for (const Dataset *set = datasets.sets; set < datasets.sets + datasets.count; set++) {
    TRY(field_file_read(file, set->name, &part->nodes, set->width, items));
    for (int n = 0; n < part->mesh->node_count; n++)
      for (int k = 0; k < set->width; k++)
        set->array[n * set->stride + set->first + k] = items[n * set->width + k] / set->unit *
                                                       (!set->additive       ? 1
                                                        : part->owns_node[n] ? depth_ratio
                                                                             : 0);
  }
  return 0;
}

static bool problem_has_field(const Problem *problem, const char *name) {
  for (Field field = 0; field < MAX_FIELDS; field++)
    if (problem->has[field] && !strcmp(field_row(field)->name, name)) return true;
  return false;
}

// The checksum also covers the stored fields that this problem lacks, as a linear analysis about the state does.
static Status read_unused_fields(FieldFile *file, const json_t *description, const Discretization *discretization) {
  const MeshPart *part = discretization->part;
  const char *name = NULL;
  json_t *stored = NULL;
  json_object_foreach(json_object_get(description, "further_fields"), name, stored) {
    if (problem_has_field(discretization->problem, name)) continue;
    const double width = json_number_value(stored);
    REQUIRE(width >= 1 && width <= 3, IO_FAILED, "the description of the stored field \"%s\" is damaged", name);
    double *items = NEW(file->arena, double, 3 * part->mesh->node_count);
    TRY(field_file_read(file, name, &part->nodes, (int)width, items));
    TRY(field_file_read(file, arena_format(file->arena, "%s_rate", name), &part->nodes, (int)width, items));
  }
  return 0;
}

static void read_extra_slots(Arena *arena, const json_t *description, const Discretization *discretization,
                             double depth_ratio, State *state) {
  const Problem *problem = discretization->problem;
  const Scales *scales = &problem->scales;
  const json_t *last_row = json_object_get(json_object_get(description, "run"), "last_row");
  state->noise_offset = json_number_at(description, "noise_offset");
  state->lacks_moved_charge =
      json_object_get(description, "motion") && !json_object_get(description, "has_moved_charge");
  circuit_state_from_json(problem->circuit, json_object_get(description, "circuit"), &state->circuit);
  for (int e = 0; e < problem->electrode_count; e++) {
    const json_t *stored = json_object_get(json_object_get(description, "electrodes"), problem->electrodes[e].name);
    state->values[electrode_slot(discretization, e)] = json_number_at(stored, "voltage") / scale_potential(scales);
    state->rate[electrode_slot(discretization, e)] = json_number_at(stored, "voltage_rate") / scale_potential(scales);
    const double injected =
        state->lacks_moved_charge
            ? -json_number_at(last_row, arena_format(arena, "leaked_%s", problem->electrodes[e].name))
            : json_number_at(stored, "injected");
    state->injected[e] = injected / scale_charge(scales) * depth_ratio;
    state->delivered[e] = json_number_at(stored, "delivered") / scale_charge(scales) * depth_ratio;
  }
  for (const MeanStrain *mean = discretization->space.mean_strains;
       mean < discretization->space.mean_strains + discretization->space.mean_strain_count; mean++) {
    const json_t *stored = json_object_get(json_object_get(description, "mean_strain"), mean_strain_name(mean));
    state->values[mean->slot] = json_number_at(stored, "value") / scales->strain;
    state->rate[mean->slot] = json_number_at(stored, "rate") / scales->strain;
  }
}

static Status read_file(Arena *arena, Arena *scratch, const Discretization *discretization, const char *path,
                        State *state, json_t **result) {
  const Problem *problem = discretization->problem;
  const MeshPart *part = discretization->part;
  FieldFile *file = NULL;
  const char *text = NULL, *checksum = NULL;
  TRY(field_file_open(scratch, discretization->comm, path, &file));
  TRY(field_file_read_text(file, "description", &text));
  json_t *description = *result = json_in_arena(arena, json_loads(text, 0, NULL));
  const double format = json_number_at(description, "format"), nodes = json_number_at(description, "nodes");
  REQUIRE(format >= 1 && json_object_get(description, "run"), IO_FAILED, "%s is damaged, or no checkpoint", path);
  REQUIRE(format <= CHECKPOINT_FORMAT, BAD_INPUT,
          "%s has format %g from Ferrogen %s; this is Ferrogen " FERROGEN_VERSION ", which reads up to format %d", path,
          format, json_text_at(description, "version"), CHECKPOINT_FORMAT);
  double(*coordinates)[3] = arena_allocate(scratch, (size_t)part->mesh->node_count, sizeof *coordinates), apart = 0;
  const double depth_ratio = problem->scales.volume / pow(problem->scales.length, problem->layout.dimension) /
                             json_number_at(description, "depth");
  Status status = field_file_read(file, "coordinates", &part->nodes, 3, (double *)coordinates);
  if (!status) status = read_datasets(file, description, discretization, depth_ratio, state);
  if (!status) status = read_unused_fields(file, description, discretization);
  if (!status) status = read_motion(file, description, discretization, state);
  REQUIRE(problem_has_mesh(problem) || nodes == 0, BAD_INPUT,
          "%s is for a mesh of %g nodes, and this model has no mesh", path, nodes);
  // Where the arrays fit, a description that says otherwise is damaged, as the checksum will show.
  REQUIRE(!status || nodes == part->nodes.total, BAD_INPUT, "%s is for a mesh of %g nodes, and this one has %d", path,
          nodes, part->nodes.total);
  REQUIRE(!status || json_number_at(description, "polarization_components") == problem->layout.polar_count, BAD_INPUT,
          "%s has another number of polarization components", path);
  TRY(status);
  TRY(field_file_checksum(file, &checksum));
  TRY(field_file_read_text(file, "checksum", &text));
  REQUIRE(!strcmp(text, checksum), IO_FAILED, "%s is damaged: its checksum does not match", path);
  for (int n = 0; n < part->mesh->node_count; n++)
    for (int i = 0; i < 3; i++) apart = fmax(apart, fabs(coordinates[n][i] - part->mesh->coordinates[n][i]));
  TRY(parallel_reduce(discretization->comm, MPI_MAX, &apart, 1));
  REQUIRE(apart <= 1e-9 * mesh_diameter(part->mesh), BAD_INPUT,
          "%s is for another mesh: its nodes lie up to %g m from this one's", path, apart);
  const json_t *turns = json_object_get(description, "axisymmetric");
  REQUIRE(!turns || json_is_true(turns) == (problem->geometry == AXISYMMETRIC), BAD_INPUT,
          "%s is for another body: only one of the two cases is axisymmetric", path);
  read_extra_slots(scratch, description, discretization, depth_ratio, state);
  return 0;
}

Status checkpoint_read(Arena *arena, const Discretization *discretization, const char *path, State *state,
                       json_t **description) {
  WITH_SCRATCH(read_file(arena, scratch, discretization, path, state, description));
}

const char *checkpoint_identity(Arena *arena, MPI_Comm comm, const char *path) {
  Arena *scratch = arena_create();
  FieldFile *file = NULL;
  const char *text = NULL;
  const bool read = !field_file_open(scratch, comm, path, &file) && !field_file_read_text(file, "checksum", &text);
  text = read ? arena_format(arena, "the state with checksum %s", text) : NULL;
  arena_destroy(scratch);
  return text;
}

const char *checkpoint_of_step(Arena *arena, const char *folder, long step) {
  return path_join(arena, folder, arena_format(arena, "checkpoints/step-%010ld.h5", step));
}

const char *checkpoint_of_stage(Arena *arena, const char *folder, int stage, int cycle) {
  return path_join(arena, folder,
                   cycle ? arena_format(arena, "checkpoints/stage-%d-cycle-%d.h5", stage, cycle)
                         : arena_format(arena, "checkpoints/stage-%d.h5", stage));
}

Status checkpoint_list(Arena *arena, const char *folder, const char ***paths, int *count) {
  const char *inner = path_join(arena, folder, "checkpoints");
  char **names = NULL;
  TRY(folder_list(arena, inner, "step-*.h5", &names, count));
  *paths = NEW(arena, const char *, *count);
  for (int k = 0; k < *count; k++) (*paths)[k] = path_join(arena, inner, names[k]);
  return 0;
}

static Status find_stage(Arena *arena, const json_t *stages, const Name *wanted, int *stage) {
  *stage = (int)json_array_size(stages);
  if (!wanted->place) return 0;
  Suggestion suggestion = suggestion_create(arena, wanted->text);
  for (*stage = 1; *stage <= (int)json_array_size(stages); ++*stage) {
    const char *name = json_text_at(json_array_get(stages, (size_t)*stage - 1), "name");
    if (!strcmp(wanted->text, name) || !strcmp(wanted->text, arena_format(arena, "%d", *stage))) return 0;
    suggestion_offer(&suggestion, name);
  }
  FAIL_AT(wanted->place, "that run has no stage \"%s\"; %s", wanted->text, suggestion_text(&suggestion));
}

Status checkpoint_find_start(Arena *arena, const InitialSettings *initial, const char **path) {
  const Place *from = initial->from.place;
  const Name *wanted = &initial->stage;
  const char *source = *path = initial->from.path;
  const int cycle = initial->cycle;
  REQUIRE_AT(path_exists(source), from, "%s does not exist", source);
  REQUIRE_AT(path_is_folder(source) || (!wanted->place && !cycle), from,
             "a checkpoint file holds one state; leave out \"stage\" and \"cycle\"");
  if (!path_is_folder(source)) return 0;
  json_t *summary = NULL;
  int stage = 0;
  REQUIRE_AT(!json_file_read(arena, path_join(arena, source, "summary.json"), &summary), from,
             "%s is not the folder of a run", source);
  TRY(find_stage(arena, json_object_get(summary, "stages"), wanted, &stage));
  *path = checkpoint_of_stage(arena, source, stage, cycle);
  REQUIRE_AT(path_exists(*path), from, "%s does not exist: that run has not come so far, or has not kept this state",
             *path);
  return 0;
}
