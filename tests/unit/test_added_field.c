// Adds a field to the program as docs/architecture.md tells it: by one pointwise law and one row in the table.
//
// The field is a tracer c that diffuses, ∂c/∂t = D ∇²c, between walls that let none through. From the start
// c = c₀ (1 + cos πx/L), the wave decays as exp(−λt) with λ = D π²/L². Implicit Euler makes that (1 + λΔt)⁻ⁿ.
#include "postproc/field_file.h"
#include "solver/cli/runtime.h"
#include "solver/model/fields.h"
#include "solver/run/run.h"
#include "support/files.h"
#include "tests/unit/testing.h"

#include <string.h>

static const double DIFFUSIVITY = 1e-15;  // m²/s
static const double CONCENTRATION = 1e24; // c₀, in m⁻³
static const double WIDTH = 100e-9;       // L, in m

// The law: π = s (|c − cₙ|²/(2Δt) + D |∇c|²/2). The sign s is 1 for a field in which a step is a minimum.
static double scaled_diffusivity(const FieldPoint *point) { return DIFFUSIVITY / pow(point->scales->length, 2); }

static Lanes signed_flux(double sign, const FieldPoint *point, Jet *flux) {
  const int c = point->component;
  const Lanes change = point->jet->at[c][0] - point->previous[0];
  Lanes density = point->step->inverse_step * change * change / 2;
  flux->at[c][0] += sign * point->step->inverse_step * change;
  for (int i = 0; i < point->layout->dimension; i++) {
    const Lanes slope = point->jet->at[c][1 + i];
    density += scaled_diffusivity(point) * slope * slope / 2;
    flux->at[c][1 + i] += sign * scaled_diffusivity(point) * slope;
  }
  return sign * density;
}

static void signed_tangent(double sign, const FieldPoint *point, PointTangent *tangent) {
  const int c = point->component;
  tangent_add(tangent, jet_value(c), jet_value(c), lanes_fill(sign * point->step->inverse_step));
  for (int i = 0; i < point->layout->dimension; i++)
    tangent_add(tangent, jet_slope(c, i), jet_slope(c, i), lanes_fill(sign * scaled_diffusivity(point)));
}

static Lanes diffusion_flux(const FieldPoint *point, Jet *flux) { return signed_flux(1, point, flux); }
static void diffusion_tangent(const FieldPoint *point, PointTangent *tangent) { signed_tangent(1, point, tangent); }

static const FieldLaw diffusion = {diffusion_flux, diffusion_tangent};

// The row.
static double tracer_scale(const Scales *scales) {
  (void)scales;
  return CONCENTRATION;
}

static bool is_dielectric(const Region *region) { return region->medium.has[POTENTIAL]; }

static double tracer_start(const Problem *problem, const double position[3], int axis) {
  (void)problem;
  (void)axis;
  return CONCENTRATION * (1 + cos(M_PI * position[0] / WIDTH));
}

static const FieldRow tracer = {.name = "tracer",
                                .unit = "m-3",
                                .shape = SCALAR,
                                .scale = tracer_scale,
                                .lives_in = is_dielectric,
                                .extremum = MINIMUM,
                                .evolves = true,
                                .has_mean_column = true,
                                .initial = tracer_start,
                                .law = &diffusion};

// The same equation with the other sign, so that a step is a maximum in it. It lives in plain solids, where its
// coupling to P must do nothing.
static Lanes negated_flux(const FieldPoint *point, Jet *flux) {
  const Lanes polarization = point->jet->at[point->layout->polarization + 1][0];
  flux->at[point->component][0] += polarization;
  return signed_flux(-1, point, flux) + polarization * point->jet->at[point->component][0];
}

static void negated_tangent(const FieldPoint *point, PointTangent *tangent) { signed_tangent(-1, point, tangent); }
static bool is_plain_solid(const Region *region) { return !is_dielectric(region); }

static const FieldLaw negated_diffusion = {negated_flux, negated_tangent};

// Dipoles p that follow the field along y at once: π = p²/(2κ) − E_y p. They double a dielectric's permittivity κ.
static const double DIPOLAR_PERMITTIVITY = 25; // marks the regions that have them

static Lanes dipole_flux(const FieldPoint *point, Jet *flux) {
  const int phi = point->layout->potential;
  const Lanes dipoles = point->jet->at[point->component][0];
  const Lanes slope = point->jet->at[phi][2];
  flux->at[point->component][0] += dipoles / point->constant[PERMITTIVITY] + slope;
  flux->at[phi][2] += dipoles;
  return dipoles * dipoles / (2 * point->constant[PERMITTIVITY]) + slope * dipoles;
}

static void dipole_tangent(const FieldPoint *point, PointTangent *tangent) {
  const int value = jet_value(point->component);
  tangent_add(tangent, value, value, 1 / point->constant[PERMITTIVITY]);
  tangent_add(tangent, jet_slope(point->layout->potential, 1), value, lanes_fill(1));
}

static bool is_dipolar(const Region *region) { return region->medium.constant[PERMITTIVITY] == DIPOLAR_PERMITTIVITY; }

static const FieldLaw dipole_law = {dipole_flux, dipole_tangent};
static const FieldRow dipoles = {.name = "dipoles",
                                 .unit = "C/m2",
                                 .shape = SCALAR,
                                 .scale = scale_polarization,
                                 .lives_in = is_dipolar,
                                 .extremum = MINIMUM,
                                 .law = &dipole_law};

static int add_fields(void **unused) {
  (void)unused;
  FieldRow negated = tracer;
  negated.name = "negated";
  negated.lives_in = is_plain_solid;
  negated.extremum = MAXIMUM;
  negated.has_mean_column = false;
  negated.law = &negated_diffusion;
  return fields_add(&tracer) || fields_add(&negated) || fields_add(&dipoles);
}

static const char dielectric[] = "mesh = { shape = \"box\"; size = (100e-9, 10e-9); elements = (32, 1); };"
                                 "regions = { film = { material = \"dielectric\"; permittivity = 10; }; };"
                                 "electrodes = (\"bottom\", \"top\");"
                                 "output = { probes = { name = \"wall\"; at = (0, 5e-9); }; };";

static const char film_on_substrate[] =
    "mesh = { shape = \"plate\"; length = 100e-9; element_size = 3.125e-9;"
    "         layers = ({ name = \"substrate\"; thickness = 3e-9; bottom = \"base\"; },"
    "                   { name = \"film\"; thickness = 3e-9; bottom = \"A\"; top = \"B\"; }); };"
    "regions = { film = { material = \"BaTiO3-SuLandis\"; };"
    "            substrate = { material = \"elastic\"; youngs_modulus = 1e11; poisson_ratio = 0.3; }; };"
    "supports = { on = \"base\"; x = 0; y = 0; }; electrodes = (\"A\", \"B\"); initial = { polarization = (0, 0.26); "
    "};";

static double decay_rate(void) { return DIFFUSIVITY * pow(M_PI / WIDTH, 2); }
static double after_euler_steps(int count, double step) { return pow(1 + decay_rate() * step, -count); }

static void remove_folder(void *folder) { succeeds(folder_remove(folder)); }

static const char *temporary_folder(Arena *arena) {
  char *folder = arena_format(arena, "added_field_XXXXXX");
  expect(mkdtemp(folder), "cannot create a folder");
  arena_defer(arena, remove_folder, folder);
  return folder;
}

static const Case *case_with_steps(Arena *arena, const char *body, int count, double step) {
  return case_from_text(
      arena, arena_format(arena, "%s stages = { duration = %.17g; step = %.17g; };", body, count * step, step));
}

static Status run_into(const char *folder, const Case *input, double walltime) {
  WITH_SCRATCH(run_case(scratch, MPI_COMM_WORLD, input, &(RunOptions){.folder = folder, .walltime = walltime}));
}

// A column of the history's last row.
static double final_value(Arena *arena, const char *folder, const char *column) {
  json_t *summary = NULL;
  succeeds(json_file_read(arena, path_join(arena, folder, "summary.json"), &summary));
  const json_t *value = json_object_get(json_object_get(summary, "final"), column);
  expect(value, "the history has no column %s", column);
  return json_number_value(value);
}

static double final_amplitude(Arena *arena, const char *folder) {
  return final_value(arena, folder, "tracer_at_wall") / CONCENTRATION - 1;
}

static double *read_dataset(Arena *arena, const char *path, const char *name, int *count) {
  const hid_t file = H5Fopen(path, H5F_ACC_RDONLY, H5P_DEFAULT);
  const hid_t set = H5Dopen2(file, name, H5P_DEFAULT);
  expect(set >= 0, "%s has no %s", path, name);
  const hid_t space = H5Dget_space(set);
  *count = (int)H5Sget_simple_extent_npoints(space);
  double *values = NEW(arena, double, *count);
  assert_true(H5Dread(set, H5T_NATIVE_DOUBLE, H5S_ALL, H5S_ALL, H5P_DEFAULT, values) >= 0);
  assert_true(H5Sclose(space) >= 0 && H5Dclose(set) >= 0 && H5Fclose(file) >= 0);
  return values;
}

// The last frame shows the wave between two heights, and zero elsewhere.
static void check_frame(Arena *arena, const char *folder, const char *name, double lowest, double highest,
                        double amplitude) {
  const char *frames = path_join(arena, folder, "frames");
  char **names = NULL;
  int frame_count = 0;
  int count = 0;
  succeeds(folder_list(arena, frames, "frame-*", &names, &frame_count));
  const double *x = read_dataset(arena, path_join(arena, frames, "mesh.h5"), "coordinates", &count);
  const double *shown = read_dataset(arena, path_join(arena, frames, names[frame_count - 1]), name, &count);
  assert_true(count > 0);
  for (int n = 0; n < count; n++) {
    const double height = x[3 * n + 1];
    const bool inside = height > lowest - 1e-12 && height < highest + 1e-12;
    assert_near(shown[n] / CONCENTRATION, inside ? 1 + amplitude * cos(M_PI * x[3 * n] / WIDTH) : 0, 2e-6);
  }
}

static void it_converges_to_the_closed_form(void **unused) {
  (void)unused;
  Arena *arena = arena_create();
  double errors[3];
  for (int level = 0; level < 3; level++) {
    const int steps = 10 << level;
    const char *folder = temporary_folder(arena);
    succeeds(run_into(folder, case_with_steps(arena, dielectric, steps, 1.0 / steps), 0));
    const double amplitude = final_amplitude(arena, folder);
    assert_near(amplitude, after_euler_steps(steps, 1.0 / steps), 1e-6);
    assert_near(final_value(arena, folder, "tracer") / CONCENTRATION, 1, 1e-7); // none is lost
    errors[level] = amplitude - exp(-decay_rate());
  }
  assert_near(errors[0] / errors[1], 2, 0.05);
  assert_near(errors[1] / errors[2], 2, 0.05);
  arena_destroy(arena);
}

static void every_solver_takes_it(void **unused) {
  (void)unused;
  static const char *const solvers[] = {"method = \"newton\";", "linear_solver = \"iterative\";"};
  Arena *arena = arena_create();
  for (int k = 0; k < COUNT_OF(solvers); k++) {
    const char *folder = temporary_folder(arena);
    const char *body = arena_format(arena, "%s solver = { %s };", dielectric, solvers[k]);
    succeeds(run_into(folder, case_with_steps(arena, body, 5, 0.1), 0));
    assert_near(final_amplitude(arena, folder), after_euler_steps(5, 0.1), 1e-6);
  }
  arena_destroy(arena);
}

// One step of the largest length would give 0.503 for 0.373.
static void adaptive_steps_follow_it(void **unused) {
  (void)unused;
  Arena *arena = arena_create();
  const char *folder = temporary_folder(arena);
  const char *text = arena_format(
      arena, "%s stages = { duration = 1; max_step = 1; }; solver = { step_tolerance = 1e-4; };", dielectric);
  succeeds(run_into(folder, case_from_text(arena, text), 0));
  assert_near(final_amplitude(arena, folder), exp(-decay_rate()), 0.01);
  arena_destroy(arena);
}

static void frames_show_it_beside_a_ferroelectric(void **unused) {
  (void)unused;
  Arena *arena = arena_create();
  const char *folder = temporary_folder(arena);
  succeeds(run_into(folder, case_with_steps(arena, film_on_substrate, 5, 0.1), 0));
  check_frame(arena, folder, "tracer", 3e-9, 6e-9, after_euler_steps(5, 0.1));
  check_frame(arena, folder, "negated", 0, 3e-9, after_euler_steps(5, 0.1));
  arena_destroy(arena);
}

// The guess of a step beyond the relaxation time is nudged.
static void it_takes_long_steps_beside_a_ferroelectric(void **unused) {
  (void)unused;
  Arena *arena = arena_create();
  const char *folder = temporary_folder(arena);
  succeeds(run_into(folder, case_with_steps(arena, film_on_substrate, 1, 2), 0));
  check_frame(arena, folder, "tracer", 3e-9, 6e-9, after_euler_steps(1, 2));
  arena_destroy(arena);
}

// With no wall time to spare, a run stops after each step and resumes from its checkpoint.
static void it_survives_checkpoints(void **unused) {
  (void)unused;
  enum { STEPS = 4 };
  Arena *arena = arena_create();
  const char *folder = temporary_folder(arena);
  const Case *input = case_with_steps(arena, dielectric, STEPS, 0.1);
  for (int step = 1; step < STEPS; step++) assert_int_equal(run_into(folder, input, 1e-6), STOPPED_EARLY);
  succeeds(run_into(folder, input, 0));
  assert_near(final_amplitude(arena, folder), after_euler_steps(STEPS, 0.1), 1e-6);

  const char *continued = temporary_folder(arena);
  const char *body = arena_format(arena, "%s initial = { from = \"%s\"; };", dielectric, folder);
  succeeds(run_into(continued, case_with_steps(arena, body, STEPS, 0.1), 0));
  assert_near(final_amplitude(arena, continued), after_euler_steps(2 * STEPS, 0.1), 1e-6);
  arena_destroy(arena);
}

// No source does any work here, so the tracer's free energy must go into the losses.
static void it_enters_the_energy_balance(void **unused) {
  (void)unused;
  Arena *arena = arena_create();
  const char *folder = temporary_folder(arena);
  const char *body = arena_format(arena,
                                  "%s circuit = { elements = { name = \"R\"; type = \"resistor\"; between = (\"top\", "
                                  "\"ground\"); value = 1; }; };",
                                  dielectric);
  succeeds(run_into(folder, case_with_steps(arena, body, 5, 0.1), 0));
  const double left = final_value(arena, folder, "free_energy");
  const double released = left * (pow(after_euler_steps(5, 0.1), -2) - 1);
  const double lost = final_value(arena, folder, "loss_walls") + final_value(arena, folder, "loss_time_step");
  assert_true(released > 0);
  assert_near(lost / released, 1, 1e-5);
  arena_destroy(arena);
}

static void a_law_that_feels_the_electric_field_adds_to_charge_and_energy(void **unused) {
  (void)unused;
  Arena *arena = arena_create();
  const char *folders[2];
  for (int volts = 0; volts < 2; volts++) {
    const char *text = arena_format(arena,
                                    "mesh = { shape = \"box\"; size = (100e-9, 10e-9); elements = (8, 1); };"
                                    "regions = { film = { material = \"dielectric\"; permittivity = %g; }; };"
                                    "electrodes = (\"bottom\", \"top\");"
                                    "stages = { duration = 0.1; step = 0.1; voltage = { top = %d; }; };",
                                    DIPOLAR_PERMITTIVITY, volts);
    folders[volts] = temporary_folder(arena);
    succeeds(run_into(folders[volts], case_from_text(arena, text), 0));
  }
  const double capacitance = 2 * DIPOLAR_PERMITTIVITY * VACUUM_PERMITTIVITY * WIDTH / 10e-9;
  const double stored = final_value(arena, folders[1], "free_energy") - final_value(arena, folders[0], "free_energy");
  assert_near(final_value(arena, folders[1], "charge_top") / capacitance, 1, 1e-6);
  assert_near(stored / capacitance, 0.5, 1e-6);
  arena_destroy(arena);
}

// The film is a plain solid in the first run, and has the negated field. In the second it has the tracer.
static void a_continued_run_tells_of_fields_that_come_and_go(void **unused) {
  (void)unused;
  static const char body[] = "mesh = { shape = \"box\"; size = (100e-9, 10e-9); elements = (32, 1); };"
                             "regions = { film = { youngs_modulus = 1e11; poisson_ratio = 0.3; %s }; };"
                             "output = { probes = { name = \"wall\"; at = (0, 5e-9); }; }; %s";
  Arena *arena = arena_create();
  const char *first = temporary_folder(arena);
  const char *second = temporary_folder(arena);
  const char *solid = arena_format(arena, body, "material = \"elastic\";", "");
  const char *insulator = arena_format(arena, body, "material = \"dielectric\"; permittivity = 10;",
                                       arena_format(arena, "initial = { from = \"%s\"; };", first));
  succeeds(run_into(first, case_with_steps(arena, solid, 1, 0.1), 0));
  succeeds(run_into(second, case_with_steps(arena, insulator, 2, 0.1), 0));
  assert_near(final_amplitude(arena, second), after_euler_steps(2, 0.1), 1e-6);
  json_t *summary = NULL;
  succeeds(json_file_read(arena, path_join(arena, second, "summary.json"), &summary));
  const char *warnings = json_text(arena, json_object_get(summary, "warnings"));
  assert_non_null(strstr(warnings, "so that starts as in a new run"));
  assert_non_null(strstr(warnings, "is dropped"));
  arena_destroy(arena);
}

static void a_linear_analysis_refuses_it(void **unused) {
  (void)unused;
  Arena *arena = arena_create();
  const char *text = arena_format(arena, "%s analysis = { type = \"static\"; voltage = { top = 1; }; };", dielectric);
  assert_int_equal(check_case(arena, MPI_COMM_WORLD, case_from_text(arena, text), true), BAD_INPUT);
  assert_non_null(strstr(status_message(), "only the phase field solves for the field \"tracer\""));
  arena_destroy(arena);
}

int main(int count, char **words) {
  const struct CMUnitTest tests[] = {cmocka_unit_test(it_converges_to_the_closed_form),
                                     cmocka_unit_test(every_solver_takes_it),
                                     cmocka_unit_test(adaptive_steps_follow_it),
                                     cmocka_unit_test(frames_show_it_beside_a_ferroelectric),
                                     cmocka_unit_test(it_survives_checkpoints),
                                     cmocka_unit_test(it_enters_the_energy_balance),
                                     cmocka_unit_test(it_takes_long_steps_beside_a_ferroelectric),
                                     cmocka_unit_test(a_law_that_feels_the_electric_field_adds_to_charge_and_energy),
                                     cmocka_unit_test(a_continued_run_tells_of_fields_that_come_and_go),
                                     cmocka_unit_test(a_linear_analysis_refuses_it)};
  return runtime_start(count, words) || cmocka_run_group_tests(tests, add_fields, NULL) || runtime_finish(0);
}
