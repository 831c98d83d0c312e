// Writes and reads checkpoints of format 1. Later releases must read it too, and tests/formats has samples.
//
//   dataset                    per node   holds
//   description                           a JSON text with all that is not per node; see checkpoint_description.c
//   coordinates                3          in m
//   F, F_rate                  1 to 3     each field F by its name in the table of fields, and its rate over the last
//                                         step: always the material's, and those of "further_fields"
//   stage_start_polarization   as P       the pattern that the changed share compares with
//   moved_charge, ..._rate     1          the charge that conduction has brought to the node, in C
//   motion_0, motion_1, ...               of a linear transient; see checkpoint_motion.c
//   checksum                              a text: the checksum of all the above
//
// A model without a mesh has only the two texts. A reader must read every dataset, needed or not, to get the checksum.
#include "solver/store/checkpoint.h"

#include "postproc/field_file.h"
#include "solver/store/checkpoint_description.h"
#include "solver/store/checkpoint_fields.h"
#include "solver/store/checkpoint_motion.h"
#include "support/parallel.h"

#include <string.h>

// Two meshes are the same if their nodes agree to this share of the diameter. It is a generous margin for rounding.
static const double SAME_POSITION = 1e-9;

static Status write_file(Arena *scratch, const Discretization *discretization, const State *state, const json_t *record,
                         const char *path) {
  const MeshPart *part = discretization->part;
  const json_t *description = checkpoint_description_create(scratch, discretization, state, record);
  const char *checksum = NULL;
  FieldFile *file = NULL;
  TRY(field_file_create(scratch, discretization->comm, path, &file));
  TRY(field_file_write_text(file, "description", json_text(scratch, description)));
  TRY(field_file_write(file, "coordinates", &part->nodes, MPI_REPLACE, 3, STORE_DOUBLE,
                       (const double *)part->mesh->coordinates));
  TRY(checkpoint_fields_write(file, description, discretization, state));
  TRY(checkpoint_motion_write(file, discretization, state));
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

static Status read_arrays(FieldFile *file, const json_t *description, const Discretization *discretization,
                          double *coordinates, State *state) {
  TRY(field_file_read(file, "coordinates", &discretization->part->nodes, 3, coordinates));
  TRY(checkpoint_fields_read(file, description, discretization,
                             checkpoint_depth_ratio(description, discretization->problem), state));
  return checkpoint_motion_read(file, description, discretization, state);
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
