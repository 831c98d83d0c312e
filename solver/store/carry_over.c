// What a run inherits through initial.from. A checkpoint has the fields in SI, and electrodes and circuit elements by
// their names. Charge needs more care: what has leaked through an ideal electrode is booked on that electrode's nodes,
// and would turn into a real surface charge if those nodes got a contact, or lost their electrode.
#include "solver/store/carry_over.h"

#include "solver/input/case.h"
#include "solver/input/fingerprint.h"
#include "support/parallel.h"
#include "support/random.h"

#include <string.h>

// A node had an electrode's potential if the two agree to this share, which allows for their way through SI and back.
static const double SAME_POTENTIAL = 1e-13;

// Below this share of all moved charge, a part of it gets no warning. A uniform film keeps only rounding errors.
static const double NEGLIGIBLE_SHARE = 1e-6;

static int electrode_named(const Problem *problem, const char *name) {
  for (int e = 0; e < problem->electrode_count; e++)
    if (!strcmp(problem->electrodes[e].name, name)) return e;
  return NONE;
}

// Sets 1 at every copy of the nodes of the boundary that an electrode is named after, and 0 elsewhere.
static Status mark_boundary(const Discretization *discretization, const char *name, double *marks) {
  const Mesh *mesh = discretization->part->mesh;
  const int index = mesh_find_boundary(mesh, name);
  memset(marks, 0, (size_t)mesh->node_count * sizeof *marks);
  if (index < 0) return 0; // this mesh has other names
  const Boundary *boundary = &mesh->boundaries[index];
  for (const Cell *facet = boundary->facets; facet < boundary->facets + boundary->facet_count; facet++)
    for (int a = 0; a < facet->element->node_count; a++) marks[facet->nodes[a]] = 1;
  return numbering_join(&discretization->part->partners, MPI_MAX, marks);
}

// Takes the leaked charge off the nodes that were part of a stored electrode and are no longer. They are known by their
// potential, which was the electrode's own. If this case has the electrode, the charge is booked as injected there.
static Status collect_leaked(Arena *scratch, const Discretization *discretization, const char *name,
                             const json_t *stored, State *state) {
  const Problem *problem = discretization->problem;
  const int nodes = discretization->part->mesh->node_count;
  const int electrode = electrode_named(problem, name);
  const double voltage = json_number_at(stored, "voltage") / scale_potential(&problem->scales);
  double *on_boundary = NEW(scratch, double, nodes);
  double collected = 0;
  TRY(mark_boundary(discretization, name, on_boundary));
  for (int n = 0; n < nodes; n++) {
    const double gap = state->values[node_slot(discretization, n, problem->layout.potential)] - voltage;
    const bool belonged = on_boundary[n] != 0 && fabs(gap) <= SAME_POTENTIAL * fabs(voltage);
    const bool belongs = electrode != NONE && discretization->nodes[n].electrode == electrode;
    if (!belonged || belongs) continue;
    collected += state->moved[n];
    state->moved[n] = 0;
  }
  TRY(parallel_reduce(discretization->comm, MPI_SUM, &collected, 1));
  if (electrode != NONE) state->injected[electrode] += collected;
  return 0;
}

static Status carry_electrodes(Arena *scratch, const Discretization *discretization, const json_t *description,
                               const Warnings *warnings, State *state) {
  const Problem *problem = discretization->problem;
  json_t *electrodes = json_object_get(description, "electrodes");
  const char *name = NULL;
  json_t *stored = NULL;
  json_object_foreach(electrodes, name, stored) {
    if (problem_has_mesh(problem)) TRY(collect_leaked(scratch, discretization, name, stored, state));
    if (electrode_named(problem, name) == NONE)
      warnings_add(warnings,
                   "The earlier run has the electrode \"%s\" and this case does not, so its charge is gone with it. To "
                   "keep that charge, list the electrode and leave it open.",
                   name);
  }
  for (int e = 0; e < problem->electrode_count; e++)
    if (!json_object_get(electrodes, problem->electrodes[e].name) && problem->stages->drives[e].terminal == OPEN)
      warnings_add(warnings, "The earlier run has no electrode \"%s\", so it starts without charge.",
                   problem->electrodes[e].name);
  return 0;
}

// In the values or in a track: a field that this case lacks is zero, and an ideal electrode has one potential. A linear
// transient also keeps its supports at zero, and finds only changes, so it would never mend a start that broke either.
static void impose_constraints(const Discretization *discretization, double *array) {
  const Problem *problem = discretization->problem;
  for (int n = 0; n < discretization->part->mesh->node_count; n++) {
    const NodeFacts *node = &discretization->nodes[n];
    unsigned kept = node->components;
    if (problem->traits->is_linear) kept &= ~(unsigned)node->supported;
    for (int c = 0; c < problem->layout.count; c++)
      if (!(kept >> c & 1)) array[node_slot(discretization, n, c)] = 0;
    if (node->electrode != NONE)
      array[node_slot(discretization, n, problem->layout.potential)] =
          array[electrode_slot(discretization, node->electrode)];
  }
}

void carry_over_impose_constraints(const Discretization *discretization, State *state) {
  impose_constraints(discretization, state->values);
  for (int k = 0; k < state->track_count; k++) impose_constraints(discretization, state->tracks[k]);
}

// The fingerprint; NULL in a checkpoint of the first release.
static const json_t *stored_case(const json_t *description) {
  return json_object_get(json_object_get(description, "run"), "case");
}

// Sums of the magnitude of the moved charge, scaled.
typedef struct {
  double all;
  double in_film; // not on an ideal electrode
  double lost;    // at nodes that have no potential in this case
} ChargeSums;

// Removes the moved charge from the nodes that have no potential.
static Status drop_lost_charge(const Discretization *discretization, State *state, ChargeSums *result) {
  const Problem *problem = discretization->problem;
  enum { LOST, IN_FILM, ALL, SUM_COUNT };
  double sums[SUM_COUNT] = {0};
  for (int n = 0; n < discretization->part->mesh->node_count; n++) {
    const NodeFacts *node = &discretization->nodes[n];
    const double size = fabs(state->moved[n]);
    sums[ALL] += size;
    if (node->electrode == NONE) sums[IN_FILM] += size;
    if (node->components >> problem->layout.potential & 1) continue;
    sums[LOST] += size;
    state->moved[n] = 0;
  }
  TRY(parallel_reduce(discretization->comm, MPI_SUM, sums, SUM_COUNT));
  for (int e = 0; e < problem->electrode_count; e++) sums[ALL] += fabs(state->injected[e]);
  *result = (ChargeSums){.all = sums[ALL], .in_film = sums[IN_FILM], .lost = sums[LOST]};
  return 0;
}

static bool periodic_sides_differ(Arena *scratch, const Problem *problem, const json_t *description) {
  const json_t *before = stored_case(description);
  return before &&
         fingerprint_difference(scratch, before, case_fingerprint(problem->input), path_is_no_periodic_side, before);
}

static Status carry_film_charge(Arena *scratch, const Discretization *discretization, const json_t *description,
                                const Warnings *warnings, State *state) {
  const Problem *problem = discretization->problem;
  ChargeSums sums;
  TRY(drop_lost_charge(discretization, state, &sums));
  if (sums.lost > NEGLIGIBLE_SHARE * sums.all)
    warnings_add(
        warnings,
        "Leakage had moved %.3g C to places where this case has no potential, and that charge is gone. To keep "
        "it, let the region stay a dielectric.",
        sums.lost * scale_charge(&problem->scales));
  if (sums.in_film > NEGLIGIBLE_SHARE * sums.all && periodic_sides_differ(scratch, problem, description))
    warnings_add(warnings, "The earlier run had other periodic sides. The moved charge that two of them shared lies on "
                           "one alone, unless this case joins them too.");
  if (state->lacks_moved_charge && sums.all > 0)
    warnings_add(warnings,
                 "The earlier run's checkpoint has the charge that leaked through the electrodes, but not that "
                 "within the film. Unless the film is uniform, or this is a transient with the same "
                 "conductivities, run the earlier case again with --overwrite.");
  return 0;
}

// The tracks of laws that lag, and the working points and modes of a model without a mesh, are stored by their order
// only.
static void warn_of_motion(const Discretization *discretization, const json_t *description, const Warnings *warnings,
                           const State *state) {
  const Problem *problem = discretization->problem;
  const json_t *arrays = json_object_get(description, "motion");
  if (!arrays) return;
  const int tracks = (int)json_array_size(arrays) - 1;
  const int stored_rest = (int)json_array_size(json_array_get(arrays, 0)) -
                          (int)json_object_size(json_object_get(description, "electrodes"));
  const int rest = discretization->space.mean_strain_count + problem->point_count + problem->mode_count;
  if (state->track_count && tracks > PLAIN_TRACKS && tracks != state->track_count)
    warnings_add(warnings,
                 "The earlier run has another number of absorbers and relaxing dielectrics. Their memory goes "
                 "to this case's in the order of the regions, which may disturb the start.");
  if (!problem_has_mesh(problem) && stored_rest != rest)
    warnings_add(warnings, "The earlier run has another number of working points and modes. Their motion goes to this "
                           "case's in their order, so it is right only if modes were added or dropped at the end.");
}

// Stage k of a run draws the stream noise_offset + k of its seed. After the end of a stage and with the same seed, a
// continued run counts on, as a further stage would. Any other one jumps to a far place that depends on where it comes
// from, so that runs which differ in their past share no noise.
static double next_noise_offset(const Problem *problem, const json_t *description) {
  const json_t *record = json_object_get(description, "run");
  const json_t *seed = json_object_get(description, "seed");
  const double next = json_number_at(description, "noise_offset") + json_number_at(record, "stage") + 1;
  const double own_seed = (double)problem->input->initial.seed;
  if (seed && json_number_value(seed) == own_seed && json_number_at(record, "stage_over") != 0) return next;
  const uint64_t past = random_mix((uint64_t)json_number_value(seed), (uint64_t)json_number_at(record, "step"));
  return (double)(random_mix(past, (uint64_t)next) >> 12); // 52 bits, which a number in JSON holds exactly
}

// For the fields with a law of their own that only one of the two runs has.
static void warn_of_further_fields(const Problem *problem, const json_t *description, const Warnings *warnings) {
  const json_t *stored = json_object_get(description, "further_fields");
  for (Field field = 0; field < MAX_FIELDS; field++) {
    const FieldRow *row = field_row(field);
    if (!row->law) continue;
    const bool was_stored = json_object_get(stored, row->name) != NULL;
    if (problem->has[field] && !was_stored)
      warnings_add(warnings, "The earlier run has no field \"%s\", so that starts as in a new run.", row->name);
    if (!problem->has[field] && was_stored)
      warnings_add(warnings, "The earlier run's field \"%s\" is dropped, since this case lacks it.", row->name);
  }
}

static Status carry(Arena *scratch, const Discretization *discretization, const json_t *description,
                    const Warnings *warnings, State *state) {
  TRY(carry_electrodes(scratch, discretization, description, warnings, state));
  TRY(carry_film_charge(scratch, discretization, description, warnings, state));
  warn_of_motion(discretization, description, warnings, state);
  warn_of_further_fields(discretization->problem, description, warnings);
  carry_over_impose_constraints(discretization, state);
  state->noise_offset = next_noise_offset(discretization->problem, description);
  return 0;
}

Status carry_over(const Discretization *discretization, const json_t *description, const Warnings *warnings,
                  State *state) {
  WITH_SCRATCH(carry(scratch, discretization, description, warnings, state));
}

bool carry_over_keeps_potential(Arena *arena, const json_t *description, const json_t *fingerprint) {
  const json_t *before = stored_case(description);
  return before && !fingerprint_difference(arena, before, fingerprint, path_leaves_gauss_law, NULL);
}
