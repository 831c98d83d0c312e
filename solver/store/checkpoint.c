// Writes checkpoints of format 2, and reads those of formats 1 and 2. Later releases must read both, and tests/formats
// has samples.
//
//   dataset                    per node   holds
//   description                           a JSON text with all that is not per node; see checkpoint_description.c
//   coordinates, cells, ...               the mesh; see checkpoint_mesh.c. Format 1 has only the coordinates
//   F, F_rate                  1 to 3     each field F by its name in the table of fields, and its rate over the last
//                                         step: always the material's, and those of "further_fields"
//   stage_start_polarization   as P       the pattern that the changed share compares with
//   moved_charge, ..._rate     1          the charge that conduction has brought to the node, in C
//   motion_0, motion_1, ...               of a linear transient; see checkpoint_motion.c
//   past_1, past_2, ...                   of a run with an accuracy; see checkpoint_past.c. Not in format 1
//   first_forest, first_pattern           of a run whose mesh adapts; see checkpoint_pattern.c. Not in format 1
//   checksum                              a text: the checksum of all the above
//
// A model without a mesh has only the two texts. A reader must read every dataset, needed or not, to get the checksum.
#include "solver/store/checkpoint.h"

#include "postproc/field_file.h"
#include "solver/store/checkpoint_description.h"
#include "solver/store/checkpoint_fields.h"
#include "solver/store/checkpoint_mesh.h"
#include "solver/store/checkpoint_motion.h"
#include "solver/store/checkpoint_past.h"
#include "solver/store/checkpoint_pattern.h"
#include "support/parallel.h"

#include <string.h>

// Two meshes are the same if their nodes agree to this share of the diameter. It is a generous margin for rounding.
static const double SAME_POSITION = 1e-9;

enum { FIRST_FORMAT_WITH_MESH = 2 };

static Status write_file(Arena *scratch, const Discretization *discretization, const State *state, const json_t *record,
                         const char *path) {
  json_t *description = checkpoint_description_create(scratch, discretization, state, record);
  const char *checksum = NULL;
  FieldFile *file = NULL;
  TRY(field_file_create(scratch, discretization->comm, path, &file));
  if (discretization->part->nodes.total) TRY(checkpoint_mesh_write(file, discretization));
  TRY(checkpoint_fields_write(file, description, discretization, state));
  TRY(checkpoint_motion_write(file, discretization, state));
  Tables tables = tables_create(file, NULL);
  TRY(checkpoint_past_write(&tables, discretization, state));
  if (state->first_pattern) TRY(checkpoint_pattern_write(&tables, discretization->problem, state->first_pattern));
  json_object_set(description, "tables", tables.shapes);
  TRY(field_file_write_text(file, "description", json_text(scratch, description)));
  TRY(field_file_checksum(file, &checksum));
  TRY(field_file_write_text(file, "checksum", checksum));
  return field_file_publish(file, false);
}

Status checkpoint_write(const Discretization *discretization, const State *state, const json_t *record,
                        const char *path) {
  WITH_SCRATCH(write_file(scratch, discretization, state, record, path));
}

static Status read_description(Arena *arena, FieldFile *file, json_t **description) {
  const char *text = NULL;
  TRY(field_file_read_text(file, "description", &text));
  *description = json_in_arena(arena, json_loads(text, 0, NULL));
  const double format = json_number_at(*description, "format");
  REQUIRE(format >= 1 && json_object_get(*description, "run"), IO_FAILED, "%s is damaged, or no checkpoint",
          file->path);
  REQUIRE(format <= CHECKPOINT_FORMAT, BAD_INPUT,
          "%s has format %g from Ferrogen %s; this is Ferrogen " FERROGEN_VERSION ", which reads up to format %d",
          file->path, format, json_text_at(*description, "version"), CHECKPOINT_FORMAT);
  return 0;
}

static bool holds_mesh(const json_t *description) {
  return json_number_at(description, "format") >= FIRST_FORMAT_WITH_MESH && json_number_at(description, "nodes") > 0;
}

static Status read_arrays(FieldFile *file, const json_t *description, const Discretization *discretization,
                          double *coordinates, State *state) {
  const double depth_ratio = checkpoint_depth_ratio(description, discretization->problem);
  Tables tables = tables_create(file, json_object_get(description, "tables"));
  TRY(field_file_read(file, "coordinates", &discretization->part->nodes, 3, coordinates));
  if (holds_mesh(description)) TRY(checkpoint_mesh_skim(file));
  TRY(checkpoint_fields_read(file, description, discretization, depth_ratio, state));
  TRY(checkpoint_motion_read(file, description, discretization, state));
  TRY(checkpoint_past_read(&tables, discretization, depth_ratio, state));
  return tables_read_rest(&tables);
}

// Arrays of another shape look like damage, unless the description accounts for them. `status` is that of reading them.
// Where they fit, a description that says otherwise is damaged, as the checksum will show.
static Status explain_arrays(const char *path, const json_t *description, const Discretization *discretization,
                             Status status) {
  const Problem *problem = discretization->problem;
  const double nodes = json_number_at(description, "nodes");
  const int own_nodes = discretization->part->nodes.total;
  REQUIRE(problem_has_mesh(problem) || nodes == 0, BAD_INPUT,
          "%s is for a mesh of %g nodes, and this model has no mesh", path, nodes);
  if (!status) return 0;
  REQUIRE(nodes == own_nodes, BAD_INPUT, "%s is for a mesh of %g nodes, and this one has %d", path, nodes, own_nodes);
  REQUIRE(json_number_at(description, "polarization_components") == problem->layout.polar_count, BAD_INPUT,
          "%s has another number of polarization components", path);
  return status;
}

// Once all the rest has been read.
static Status verify_checksum(FieldFile *file) {
  const char *found = NULL;
  const char *stated = NULL;
  TRY(field_file_checksum(file, &found));
  TRY(field_file_read_text(file, "checksum", &stated));
  REQUIRE(!strcmp(stated, found), IO_FAILED, "%s is damaged: its checksum does not match", file->path);
  return 0;
}

// An early checkpoint does not say whether it is axisymmetric, and is taken to fit.
static Status check_same_body(const char *path, const json_t *description, const Discretization *discretization,
                              const double *coordinates) {
  const Mesh *mesh = discretization->part->mesh;
  double apart = 0;
  for (int n = 0; n < mesh->node_count; n++)
    for (int i = 0; i < 3; i++) apart = fmax(apart, fabs(coordinates[3 * n + i] - mesh->coordinates[n][i]));
  TRY(parallel_reduce(discretization->comm, MPI_MAX, &apart, 1));
  REQUIRE(apart <= SAME_POSITION * mesh_diameter(mesh), BAD_INPUT,
          "%s is for another mesh: its nodes lie up to %g m from this one's", path, apart);
  const json_t *axisymmetric = json_object_get(description, "axisymmetric");
  REQUIRE(!axisymmetric || json_is_true(axisymmetric) == (discretization->problem->geometry == AXISYMMETRIC), BAD_INPUT,
          "%s is for another body: only one of the two cases is axisymmetric", path);
  return 0;
}

static Status read_file(Arena *arena, Arena *scratch, const Discretization *discretization, const char *path,
                        State *state, json_t **description) {
  FieldFile *file = NULL;
  double *coordinates = NEW(scratch, double, 3 * discretization->part->mesh->node_count);
  TRY(field_file_open(scratch, discretization->comm, path, &file));
  TRY(read_description(arena, file, description));
  const Status status = read_arrays(file, *description, discretization, coordinates, state);
  TRY(explain_arrays(path, *description, discretization, status));
  TRY(verify_checksum(file));
  TRY(check_same_body(path, *description, discretization, coordinates));
  checkpoint_description_restore(scratch, *description, discretization, state);
  return 0;
}

Status checkpoint_read(Arena *arena, const Discretization *discretization, const char *path, State *state,
                       json_t **description) {
  WITH_SCRATCH(read_file(arena, scratch, discretization, path, state, description));
}

// Gives a file of which nothing has been read yet, or NULL if it holds no mesh.
static Status open_for_mesh(Arena *scratch, MPI_Comm comm, const char *path, FieldFile **file) {
  json_t *description = NULL;
  TRY(field_file_open(scratch, comm, path, file));
  TRY(read_description(scratch, *file, &description));
  *file = NULL;
  return holds_mesh(description) ? field_file_open(scratch, comm, path, file) : 0;
}

static Status read_mesh(Arena *arena, Arena *scratch, MPI_Comm comm, const char *path, Mesh **whole) {
  FieldFile *file = NULL;
  *whole = NULL;
  TRY(open_for_mesh(scratch, comm, path, &file));
  return file ? checkpoint_mesh_read(arena, file, whole) : 0;
}

Status checkpoint_read_mesh(Arena *arena, MPI_Comm comm, const char *path, Mesh **whole) {
  WITH_SCRATCH(read_mesh(arena, scratch, comm, path, whole));
}

static Status read_forest(Arena *arena, Arena *scratch, const Discretization *like, const char *path, Forest **forest) {
  FieldFile *file = NULL;
  TRY(open_for_mesh(scratch, like->comm, path, &file));
  REQUIRE(file, IO_FAILED, "%s is damaged, or not from a run whose mesh adapts", path);
  return checkpoint_mesh_read_forest(arena, file, like->leaves ? like->leaves->forest->roots : NULL, forest);
}

Status checkpoint_read_forest(Arena *arena, const Discretization *like, const char *path, Forest **forest) {
  WITH_SCRATCH(read_forest(arena, scratch, like, path, forest));
}

static Status read_first_pattern(Arena *scratch, const Discretization *discretization, const char *path,
                                 FirstPattern *pattern) {
  FieldFile *file = NULL;
  json_t *description = NULL;
  TRY(field_file_open(scratch, discretization->comm, path, &file));
  TRY(read_description(scratch, file, &description));
  Tables tables = tables_create(file, json_object_get(description, "tables"));
  return checkpoint_pattern_read(&tables, discretization, pattern);
}

Status checkpoint_read_first_pattern(const Discretization *discretization, const char *path, FirstPattern *pattern) {
  WITH_SCRATCH(read_first_pattern(scratch, discretization, path, pattern));
}

static Status read_stated_checksum(Arena *arena, MPI_Comm comm, const char *path, const char **checksum) {
  FieldFile *file = NULL;
  TRY(field_file_open(arena, comm, path, &file));
  return field_file_read_text(file, "checksum", checksum);
}

const char *checkpoint_identity(Arena *arena, MPI_Comm comm, const char *path) {
  Arena *scratch = arena_create();
  const char *checksum = NULL;
  const Status status = read_stated_checksum(scratch, comm, path, &checksum);
  const char *identity = status ? NULL : arena_format(arena, "the state with checksum %s", checksum);
  arena_destroy(scratch);
  return identity;
}
