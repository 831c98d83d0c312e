// Takes the nodal arrays of a state to datasets in SI and back. One list of datasets serves both ways.
#include "solver/store/checkpoint_fields.h"

#include <string.h>

enum { MOST_COMPONENTS = 3 }; // of one field

// Some components of an array of the state.
typedef struct {
  const char *name;
  double *array;
  int stride, first, width; // component k of node n is at n × stride + first + k
  double unit;              // the SI value of 1
  bool is_charge;           // only one copy of each node holds it, and it grows with the depth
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
  return (Dataset){.name = name,
                   .array = array,
                   .stride = layout->count,
                   .first = layout->first[field],
                   .width = layout->width[field],
                   .unit = field_scale(problem, field)};
}

static Dataset charge_dataset(const Problem *problem, const char *name, double *array) {
  return (Dataset){
      .name = name, .array = array, .stride = 1, .width = 1, .unit = scale_charge(&problem->scales), .is_charge = true};
}

static const char *rate_name(Arena *arena, const char *name) { return arena_format(arena, "%s_rate", name); }

json_t *checkpoint_fields_describe(const Problem *problem) {
  json_t *listed = json_object();
  for (Field field = 0; field < MAX_FIELDS; field++)
    if (problem->has[field] && field_row(field)->law)
      json_object_set_new(listed, field_row(field)->name, json_integer(problem->layout.width[field]));
  return listed;
}

// The material's fields, and the further ones that both the problem and the description have.
static Datasets list_datasets(Arena *arena, const Problem *problem, const json_t *description, const State *state) {
  const json_t *further = json_object_get(description, "further_fields");
  Datasets datasets = {0};
  for (int field = 0; field < field_count(); field++) {
    const char *name = field_row(field)->name;
    const bool is_stored = field < MATERIAL_FIELD_COUNT || (problem->has[field] && json_object_get(further, name));
    if (!is_stored) continue;
    add_dataset(&datasets, field_dataset(problem, field, name, state->values));
    add_dataset(&datasets, field_dataset(problem, field, rate_name(arena, name), state->rate));
  }
  add_dataset(&datasets, field_dataset(problem, POLARIZATION, "stage_start_polarization", state->reference));
  add_dataset(&datasets, charge_dataset(problem, "moved_charge", state->moved));
  add_dataset(&datasets, charge_dataset(problem, "moved_charge_rate", state->moved_rate));
  return datasets;
}

Status checkpoint_fields_write(FieldFile *file, const json_t *description, const Discretization *discretization,
                               const State *state) {
  const MeshPart *part = discretization->part;
  const Datasets datasets = list_datasets(file->arena, discretization->problem, description, state);
  double *items = NEW(file->arena, double, MOST_COMPONENTS * part->mesh->node_count);
  for (const Dataset *set = datasets.sets; set < datasets.sets + datasets.count; set++) {
    for (int n = 0; n < part->mesh->node_count; n++)
      for (int k = 0; k < set->width; k++)
        items[n * set->width + k] = set->array[n * set->stride + set->first + k] * set->unit;
    TRY(field_file_write(file, set->name, &part->nodes, set->is_charge ? MPI_SUM : MPI_REPLACE, set->width,
                         STORE_DOUBLE, items));
  }
  return 0;
}

// `items` is room for the dataset. A charge goes to the rank that owns its node.
static Status read_dataset(FieldFile *file, const MeshPart *part, const Dataset *set, double depth_ratio,
                           double *items) {
  TRY(field_file_read(file, set->name, &part->nodes, set->width, items));
  for (int n = 0; n < part->mesh->node_count; n++) {
    double factor = 1;
    if (set->is_charge) factor = part->owns_node[n] ? depth_ratio : 0;
    for (int k = 0; k < set->width; k++)
      set->array[n * set->stride + set->first + k] = items[n * set->width + k] / set->unit * factor;
  }
  return 0;
}

static bool problem_has_field(const Problem *problem, const char *name) {
  for (Field field = 0; field < MAX_FIELDS; field++)
    if (problem->has[field] && !strcmp(field_row(field)->name, name)) return true;
  return false;
}

// The checksum also covers the stored fields that this problem lacks, as one that continues from it may.
static Status read_unused_fields(FieldFile *file, const json_t *description, const Discretization *discretization,
                                 double *items) {
  const Numbering *nodes = &discretization->part->nodes;
  const char *name = NULL;
  json_t *stored = NULL;
  json_object_foreach(json_object_get(description, "further_fields"), name, stored) {
    if (problem_has_field(discretization->problem, name)) continue;
    const double width = json_number_value(stored);
    REQUIRE(width >= 1 && width <= MOST_COMPONENTS, IO_FAILED, "the description of the stored field \"%s\" is damaged",
            name);
    TRY(field_file_read(file, name, nodes, (int)width, items));
    TRY(field_file_read(file, rate_name(file->arena, name), nodes, (int)width, items));
  }
  return 0;
}

Status checkpoint_fields_read(FieldFile *file, const json_t *description, const Discretization *discretization,
                              double depth_ratio, State *state) {
  const MeshPart *part = discretization->part;
  const Datasets datasets = list_datasets(file->arena, discretization->problem, description, state);
  double *items = NEW(file->arena, double, MOST_COMPONENTS * part->mesh->node_count);
  for (int k = 0; k < datasets.count; k++) TRY(read_dataset(file, part, &datasets.sets[k], depth_ratio, items));
  return read_unused_fields(file, description, discretization, items);
}
