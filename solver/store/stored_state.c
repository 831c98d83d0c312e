// Puts the case's own problem on the mesh of another run, so that the checkpoint can be read as on the same mesh.
//
// That mesh only has to hold the fields, and to know where the moved charge lies. So it needs the case's regions and
// electrodes by their names, and none of its supports, loads or probes.
#include "solver/store/stored_state.h"

#include "meshes/cell_finder.h"
#include "solver/adaptation/transfer.h"
#include "solver/model/body.h"
#include "solver/model/geometry.h"
#include "solver/store/checkpoint.h"
#include "support/files.h"
#include "support/parallel.h"

#include <string.h>

// Two meshes are of one body if they differ no more than coarse cells do from a curved surface. An octagon has 10 %
// less area than its circle, and a chord over a quarter of a circle lies 0.21 of its length from the arc.
static const double MOST_VOLUME_DIFFERENCE = 0.11;
static const double MOST_OVERHANG = 0.25;

// The mesh

static Status create_mesh_of_case(Arena *arena, const char *path, Mesh **whole) {
  Case *input = NULL;
  TRY(case_read(arena, path, NULL, 0, &input));
  REQUIRE(input->mesh.place, BAD_INPUT, "%s has no mesh", path);
  return geometry_create(arena, input, whole);
}

static Status rebuild_mesh(Arena *arena, const char *path, Mesh **whole) {
  const char *holder = path_folder(arena, path_absolute(arena, path));
  const char *case_path = path_join(arena, path_folder(arena, holder), "case.cfg");
  REQUIRE(!strcmp(path_name(holder), "checkpoints") && path_exists(case_path), BAD_INPUT,
          "A checkpoint of format 1 does not hold its cells. To start from it on another mesh, name the folder of its "
          "run, or the file where it lies in that folder's \"checkpoints\"");
  if (!create_mesh_of_case(arena, case_path, whole)) return 0;
  FAIL(BAD_INPUT, "A checkpoint of format 1 does not hold its cells, and its run's case does not give them: %s",
       status_message());
}

Status stored_state_find_mesh(Arena *arena, MPI_Comm comm, const char *path, Mesh **whole) {
  TRY(checkpoint_read_mesh(arena, comm, path, whole));
  if (!*whole) TRY_ON_ROOT(comm, rebuild_mesh(arena, path, whole));
  return 0;
}

static bool is_electrode(const Problem *problem, int boundary) {
  for (int e = 0; e < problem->electrode_count; e++)
    if (problem->electrodes[e].boundary == boundary) return true;
  return false;
}

// Those that only the case's mesh has stay empty, and an electrode cannot be one of them.
static void add_missing_boundaries(const Problem *problem, Mesh *whole) {
  for (int b = 0; b < problem->outline->boundary_count; b++) {
    const char *name = problem->outline->boundaries[b].name;
    if (mesh_find_boundary(whole, name) < 0 && !is_electrode(problem, b)) mesh_add_boundary(whole, name, 0);
  }
  mesh_finish(whole);
}

// Whether the case's periodic sides match in the stored mesh too. The mesh is left as it was.
static bool can_be_periodic(const Case *input, Mesh *whole) {
  bool matches = true;
  FOR_EACH_ITEM(pair, input->periodic) {
    const int from = mesh_find_boundary(whole, pair->from.text);
    const int to = mesh_find_boundary(whole, pair->to.text);
    int axis = 0;
    if (from < 0 || to < 0 || mesh_make_periodic(whole, from, to, &axis) != 0) matches = false;
  }
  for (int n = 0; n < whole->node_count; n++) whole->partner[n] = n;
  mesh_finish(whole);
  return matches;
}

// The problem without all that holds, loads or probes the body. Its slots are those of the full one.
static const Problem *strip_problem(Arena *arena, const Problem *problem, bool is_periodic) {
  Case *input = NEW(arena, Case, 1);
  *input = *problem->input;
  input->model.misfit_strain_place = NULL;
  if (!is_periodic) input->periodic.count = 0;

  AnalysisTraits *traits = NEW(arena, AnalysisTraits, 1);
  *traits = *problem->traits;
  traits->feels_constant_loads = false;

  Problem *bare = NEW(arena, Problem, 1);
  *bare = *problem;
  bare->input = input;
  bare->traits = traits;
  bare->support_count = 0;
  bare->acoustic_boundary_count = 0;
  bare->surface_charge_count = 0;
  bare->probe_count = 0;
  bare->stage_count = 0;
  bare->points = NEW(arena, WorkingPoint, problem->point_count);
  return bare;
}

static Status discretize(Arena *arena, const Problem *problem, StoredState *stored) {
  const bool is_root = parallel_rank(problem->comm) == 0;
  bool is_periodic = is_root && can_be_periodic(problem->input, stored->whole);
  TRY(parallel_share(problem->comm, &is_periodic, sizeof is_periodic));
  if (is_root) add_missing_boundaries(problem, stored->whole);
  const Problem *bare = strip_problem(arena, problem, is_periodic);
  TRY(problem_adopt_mesh(arena, bare, &stored->whole));
  TRY(discretization_create(arena, bare, stored->whole, &stored->discretization));
  const Mesh *mesh = stored->discretization->part->mesh;
  double *sizes = NEW(arena, double, mesh->cell_count);
  for (int c = 0; c < mesh->cell_count; c++) sizes[c] = cell_extent(mesh, &mesh->cells[c]);
  stored->discretization->cell_sizes = sizes;
  return 0;
}

// The same body

// Per region that the case names.
static Status measure_regions(const Discretization *discretization, double *volumes) {
  const Problem *problem = discretization->problem;
  const Mesh *mesh = discretization->part->mesh;
  for (const Cell *cell = mesh->cells; cell < mesh->cells + mesh->cell_count; cell++)
    volumes[problem->regions[cell->region].parent] += mesh_cell_volume(mesh, cell);
  return parallel_reduce(discretization->comm, MPI_SUM, volumes, problem->outline->region_count);
}

static Status compare_bodies(Arena *scratch, const StoredState *stored, const Discretization *target) {
  const Mesh *outline = target->problem->outline;
  double *before = NEW(scratch, double, outline->region_count);
  double *now = NEW(scratch, double, outline->region_count);
  TRY(measure_regions(stored->discretization, before));
  TRY(measure_regions(target, now));
  for (int r = 0; r < outline->region_count; r++)
    REQUIRE(fabs(before[r] - now[r]) <= MOST_VOLUME_DIFFERENCE * fmax(before[r], now[r]), BAD_INPUT,
            "it is of another body: its region \"%s\" has %.3g times the volume that it has here",
            outline->region_names[r], before[r] / now[r]);
  Transfer transfer;
  Overhang overhang;
  TRY(transfer_between_meshes(scratch, stored->discretization, stored->whole, target, &transfer, &overhang));
  const double *x = overhang.position;
  REQUIRE(overhang.share <= MOST_OVERHANG, BAD_INPUT,
          "it is of another body: the node at (%g, %g, %g) m lies %g m outside the stored regions that have its %s",
          x[0], x[1], x[2], overhang.distance, field_row(overhang.field)->name);
  return 0;
}

static Status check_same_body(const StoredState *stored, const Discretization *target) {
  WITH_SCRATCH(compare_bodies(scratch, stored, target));
}

Status stored_state_read(Arena *arena, const Discretization *target, const char *path, StoredState *stored,
                         json_t **description) {
  Status status = discretize(arena, target->problem, stored);
  if (!status) status = check_same_body(stored, target);
  if (status == BAD_INPUT) status_prefix("%s is for another mesh, which does not fit this case: ", path);
  TRY(status);
  stored->state = state_create(arena, stored->discretization);
  if (target->problem->with_own_law)
    TRY(state_set_further_fields(stored->discretization, &stored->state)); // the file may lack them
  TRY(checkpoint_read(arena, stored->discretization, path, &stored->state, description));
  stored->state.past_count = 0;
  return 0;
}

// On another mesh

static Status fill(Arena *scratch, const StoredState *stored, const Discretization *target, State *state) {
  Transfer transfer;
  Overhang overhang;
  TRY(transfer_between_meshes(scratch, stored->discretization, stored->whole, target, &transfer, &overhang));
  return transfer_state(&transfer, &stored->state, state);
}

Status stored_state_transfer(const StoredState *stored, const Discretization *target, State *state) {
  WITH_SCRATCH(fill(scratch, stored, target, state));
}

// The stored P at a node.
typedef struct {
  double position[3], polarization[3];
} Sample;

// Gives every rank those of all ranks.
static Status collect_samples(Arena *scratch, const StoredState *stored, void **samples, int *total) {
  const Discretization *discretization = stored->discretization;
  const Layout *layout = &discretization->problem->layout;
  const MeshPart *part = discretization->part;
  Sample *own = NEW(scratch, Sample, part->mesh->node_count);
  int count = 0;
  for (int n = 0; n < part->mesh->node_count; n++) {
    if (!part->owns_node[n] || !node_has(&discretization->nodes[n], layout->polarization)) continue;
    memcpy(own[count].position, part->mesh->coordinates[n], sizeof own[count].position);
    for (int i = 0; i < layout->polar_count; i++)
      own[count].polarization[i] = stored->state.values[node_slot(discretization, n, layout->polarization + i)];
    count++;
  }
  TRY(parallel_gather(scratch, part->comm, own, count, sizeof *own, samples, total));
  TRY(parallel_share(part->comm, total, sizeof *total));
  if (part->rank) *samples = NEW(scratch, Sample, *total);
  return parallel_share(part->comm, *samples, (size_t)*total * sizeof *own);
}

// It is 0 for a sample that lies in none of this rank's cells.
static double loss_at(const Discretization *target, const State *state, CellFinder *finder, const Sample *sample) {
  const Problem *problem = target->problem;
  ShapeValues shape;
  const Cell *cell = cell_finder_at(finder, sample->position, shape);
  if (!cell || problem->regions[cell->region].spontaneous == 0) return 0;
  double squared = 0;
  for (int i = 0; i < problem->layout.polar_count; i++) {
    double miss = sample->polarization[i];
    for (int a = 0; a < cell->element->node_count; a++)
      miss -= shape[0][a] * state->values[node_slot(target, cell->nodes[a], problem->layout.polarization + i)];
    squared += miss * miss;
  }
  return sqrt(squared) / problem->regions[cell->region].spontaneous;
}

static Status measure_loss(Arena *scratch, const StoredState *stored, const Discretization *target, const State *state,
                           double *loss) {
  const Problem *problem = target->problem;
  bool *is_polar = NEW(scratch, bool, problem->region_count);
  for (int r = 0; r < problem->region_count; r++) is_polar[r] = problem->regions[r].has[POLARIZATION];
  CellFinder *finder = cell_finder_create(scratch, target->part->mesh, is_polar);
  void *samples = NULL;
  int count = 0;
  TRY(collect_samples(scratch, stored, &samples, &count));
  *loss = 0;
  for (int k = 0; k < count; k++) *loss = fmax(*loss, loss_at(target, state, finder, (const Sample *)samples + k));
  return parallel_reduce(target->comm, MPI_MAX, loss, 1);
}

Status stored_state_measure_loss(const StoredState *stored, const Discretization *target, const State *state,
                                 double *loss) {
  WITH_SCRATCH(measure_loss(scratch, stored, target, state, loss));
}
