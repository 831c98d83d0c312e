// Takes the ferroelectric regions of a saved state, or else all solids, as one uniform material. homogenization.c finds
// its compliance, piezoelectric constants and free permittivity. This file turns them into a material that a case can
// name, with axis 3 up, and prints the usual coefficients.
#include "solver/small_signal/analysis/effective_analysis.h"

#include "solver/model/conductors.h"
#include "solver/small_signal/analysis/homogenization.h"

// Between the permittivities of real composites and that of a metal's stand-in, as a factor on the insulators'.
static const double METALLIC_CONTRAST = 1000;

// The uniform loads would also act on the faces of a region that lacks a field, so all regions must have the same.
static Status check(const Task *task) {
  const Problem *problem = task->problem;
  REQUIRE_AT(problem->geometry != PLANE_STRESS, task->input->model.geometry_place,
             "effective constants come from plane strain or 3D");
  for (const Region *region = problem->regions; region < problem->regions + problem->region_count; region++) {
    if (task->input->ferroelectric || material_is_fluid(region->material)) continue;
    REQUIRE_AT(region->has[POTENTIAL] == problem->has[POTENTIAL], region->material->region,
               "for effective constants, each solid but a metal needs a \"permittivity\"");
    REQUIRE_AT(region->has[DISPLACEMENT] == problem->has[DISPLACEMENT], region->material->region,
               "for effective constants, each region needs elastic constants; give a pore a small modulus");
  }
  return 0;
}

static bool is_plane(const Problem *problem) { return problem->layout.dimension == 2; }

static const bool *choose_regions(Arena *arena, const Problem *problem) {
  bool *chosen = NEW(arena, bool, problem->region_count);
  for (int r = 0; r < problem->region_count; r++) {
    const Region *region = &problem->regions[r];
    chosen[r] = problem->input->ferroelectric ? region->is_film : !material_is_fluid(region->material);
  }
  return chosen;
}

// A row that the model lacks gets the first diagonal entry of its kind as a stand-in. Axis 3 of a plane model is its y.
static Status make_medium(const Problem *problem, const MeanConstants *mean, LinearMedium *medium) {
  LinearMatrix exchanged = mean->datasheet;
  REQUIRE(linear_exchange(&exchanged, mean->rows, 1) < 0, SOLVER_FAILED,
          "the effective constants are not positive: the state is not stable once it is free of its supports");
  LinearMatrix datasheet = mean->datasheet;
  for (int k = 0; k < LINEAR_SIZE; k++) {
    const int first = k < VOIGT_SIZE ? 0 : VOIGT_SIZE;
    if (!(mean->rows >> k & 1)) datasheet.m[k][k] = datasheet.m[first][first];
  }
  const LinearMatrix in_mesh = linear_from_datasheet(&datasheet);
  const Rotation to_material = rotation_about((double[3]){1, 0, 0}, is_plane(problem) ? M_PI / 2 : 0);
  *medium = (LinearMedium){.matrix = linear_rotated(&in_mesh, &to_material),
                           .density = mean->density,
                           .elastic = mean->rows & STRAIN_ROWS,
                           .dielectric = mean->rows & FIELD_ROWS};
  medium->piezoelectric = medium->elastic && medium->dielectric;
  return 0;
}

static void warn_of_metal_paths(const Task *task, const LinearMatrix *datasheet) {
  if (task->input->ferroelectric) return;
  const double most = METALLIC_CONTRAST * VACUUM_PERMITTIVITY * conductors_largest_permittivity(task->input);
  for (int i = 0; i < task->problem->layout.dimension; i++)
    if (datasheet->m[VOIGT_SIZE + i][VOIGT_SIZE + i] > most)
      warnings_add(&task->warnings,
                   "a metal shorts a field along %s, so the constants for that field stand for those of a conductor. "
                   "If the metal only reaches the sides, make them periodic.",
                   axis_name(i));
}

enum { NAMES_IN_PLANE = 4, NAMES_IN_3D = 7 }; // how many of a line's names count

// A printed line of coefficients.
typedef struct {
  const char *names[NAMES_IN_3D]; // some may be NULL
  const char *unit;
  double size; // of the unit, in SI
} Line;

static const Line elastic_lines[] = {{{"s11", "s33", "s13", "s55", "s12", "s44", "s66"}, " pm2/N", 1e-12},
                                     {{"c11", "c33", "c13", "c55", "c12", "c44", "c66"}, " GPa", 1e9}};
static const Line piezoelectric_lines[] = {{{"d33", "d31", "d15", "d11", "d32", "d24"}, " pC/N", 1e-12},
                                           {{"e33", "e31", "e15", "e11", "e32", "e24"}, " C/m2", 1}};
static const Line dielectric_lines[] = {{{"free11", "free33", NULL, NULL, "free22"}, "", 1},
                                        {{"clamped11", "clamped33", NULL, NULL, "clamped22"}, "", 1}};

static void add_lines(Task *task, const LinearMedium *medium, const Line lines[2]) {
  const int count = is_plane(task->problem) ? NAMES_IN_PLANE : NAMES_IN_3D;
  for (const Line *line = lines; line < lines + 2; line++) {
    for (int k = 0; k < count; k++) {
      const char *name = line->names[k];
      double value = 0;
      if (!name || !linear_medium_coefficient(medium, name, &value)) continue;
      json_object_set_new(task->final, name, json_finite(value));
      buffer_format(&task->results, "%s%s = %.5g", k ? ", " : "", name, value / line->size);
    }
    buffer_format(&task->results, "%s\n", line->unit);
  }
}

static void add_results(Task *task, const LinearMedium *medium) {
  if (medium->elastic) add_lines(task, medium, elastic_lines);
  if (medium->piezoelectric) add_lines(task, medium, piezoelectric_lines);
  if (medium->dielectric) add_lines(task, medium, dielectric_lines);
  buffer_format(&task->results, "Axis 3 is up%s. All constants are in material.cfg.\n",
                is_plane(task->problem) ? ", and the strain is plane" : "");
}

static Status write_material(const Task *task, const LinearMedium *medium) {
  Buffer text = buffer_create(task->arena);
  buffer_format(&text, "description = \"effective constants\";\nsource = \"Ferrogen " FERROGEN_VERSION "\";\n%s",
                is_plane(task->problem) ? "plane_strain_only = true;\n" : "");
  linear_medium_write(medium, &text);
  return task_write_text(task, "material.cfg", text.text);
}

static Status work(Task *task, void *context) {
  (void)context;
  MeanConstants mean;
  LinearMedium medium;
  TRY(review_model(task->discretization, &task->warnings));
  TRY(homogenize(task->arena, task->system, choose_regions(task->arena, task->problem), &mean));
  TRY(make_medium(task->problem, &mean, &medium));
  warn_of_metal_paths(task, &mean.datasheet);
  add_results(task, &medium);
  return write_material(task, &medium);
}

const LinearAnalysis EFFECTIVE_ANALYSIS = {.check = check, .work = work};
