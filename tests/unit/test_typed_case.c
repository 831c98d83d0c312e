// The structs of a checked case hold what its text says, in SI.
#include "physics/crystal.h"
#include "solver/input/case_variants.h"
#include "tests/unit/testing.h"

#include <string.h>

#define assert_close(value, expected) assert_near(value, expected, 1e-12 * fabs((double)(expected)))

static int create_arena(void **state) {
  *state = arena_create();
  return 0;
}

static int destroy_arena(void **state) {
  arena_destroy(*state);
  return 0;
}

static double value_at(const Formula *formula, double x, double time) {
  double value = 0;
  succeeds(formula_value(formula, (double[3]){x, 0, 0}, time, &value));
  return value;
}

static const char *const FILM =
    "mesh = { shape = 'Interdigitated'; thickness = '20 nm'; electrode_width = '30 nm'; gap = '40 nm';"
    "         substrate_thickness = '5 nm'; element_size = '2 nm'; element = 'quad4'; grading = 3; };"
    "model = { misfit_strain = 0; depth = '1000 mm'; polarization_components = 3; };"
    "regions = { film = { material = 'BaTiO3-SuLandis'; gradient = 1e-10; orientation = '30 deg';"
    "                     domains = ('tetragonal', 'rhombohedral'); space_charge = '2 * x';"
    "                     built_in_field = (1, 2); grains = { count = 7; seed = 9e15; texture = 'fibre'; }; };"
    "            substrate = { material = 'dielectric'; permittivity = 9; }; };"
    "periodic = { from = 'left'; to = 'right'; mean_strain = 'free'; };"
    "supports = ({ on = 'base'; y = '1 nm'; }, { at = (0, 0, 0, 0); x = 0; });"
    "electrodes = ('A', 'B');"
    "contacts = { B = { thickness = '1 nm'; permittivity = 4; fowler_nordheim = { a = 2; b = '3 MV/m'; }; }; };"
    "surface_charge = { top = '1 uC/cm2'; };"
    "initial = { pattern = 'closure'; noise = 0.01; };"
    "stages = ({ duration = '8 s'; voltage = { A = '2 V'; B = '2000 mV'; }; leakage = false; },"
    "          { name = 'shear'; period = 2; cycles = 5; step = 0.5; open = 'A'; charge = { B = '3 * t'; };"
    "            eigenstrain = { film = { xy = '1 %'; }; }; traction = { top = { y = '1 MPa'; }; }; });"
    "solver = { linear_solver = 'iterative'; step_norm = 'max'; };"
    "output = { keep_cycles = 2; return_measure = 'charge_drop'; return_electrode = 'B';"
    "           probes = { name = 'p'; at = ('1 nm', '2 nm'); }; };";

// The texts here have single quotes, to be legible.
static Setting *parse(Arena *arena, const char *text) {
  char *quoted = arena_text(arena, text, strlen(text));
  for (char *quote = strchr(quoted, '\''); quote; quote = strchr(quote, '\'')) *quote = '"';
  Setting *root = NULL;
  succeeds(settings_parse(arena, "cases/test.cfg", quoted, &root));
  return root;
}

static const Case *check(Arena *arena, const char *text) {
  Case *input = NULL;
  succeeds(case_check(arena, parse(arena, text), &input));
  return input;
}

static void body_of_a_film(void **state) {
  const Case *input = check(*state, FILM);
  assert_int_equal(input->mesh.shape, SHAPE_INTERDIGITATED);
  assert_close(input->mesh.gap, 40e-9);
  assert_close(input->mesh.electrode_width, 30e-9);
  assert_string_equal(input->mesh.element.text, "quad4");
  assert_int_equal(input->mesh.grading.count, 1);
  assert_true(input->mesh.length == 0 && !input->mesh.size.place && !input->reduced.place && !input->linear.place);

  assert_true(input->model.misfit_strain == 0 && input->model.misfit_strain_place);
  assert_true(place_is_default(input->model.depth_place));
  assert_true(input->model.geometry == GEOMETRY_BY_SHAPE && !input->model.geometry_place);
  assert_close(input->model.temperature, 298);
  assert_int_equal(input->model.polarization_components, 3);

  assert_int_equal(input->material_count, 2);
  assert_string_equal(input->materials[1].name, "substrate");
  const RegionSettings *film = &input->materials[0].settings;
  assert_close(film->orientation.items[0], M_PI / 6);
  assert_int_equal(film->domains, 1U << TETRAGONAL | 1U << RHOMBOHEDRAL);
  assert_true(film->grains.count == 7 && film->grains.seed == 9000000000000000U);
  assert_int_equal(film->grains.texture, TEXTURE_FIBRE);
  assert_true(film->space_charge.count == 1 && film->built_in_field.count == 2 && !film->body_force.place);
  assert_close(value_at(film->space_charge.items[0], 4, 0), 8);
}

static void boundaries_of_a_film(void **state) {
  const Case *input = check(*state, FILM);
  assert_string_equal(input->periodic.items[0].to.text, "right");
  assert_true(isnan(input->periodic.items[0].mean_strain));
  const SupportSettings *supports = input->supports.items;
  assert_null(supports[0].displacement[0]);
  assert_close(value_at(supports[0].displacement[1], 0, 0), 1e-9);
  assert_int_equal(supports[1].at.count, 4); // it is the mesh that refuses this
  assert_string_equal(place_path(supports[1].at.place), "supports.2.at");
  assert_string_equal(input->electrodes.items[1].text, "B");
  assert_string_equal(input->contacts.items[0].name, "B");
  assert_close(input->contacts.items[0].fowler_nordheim.b, 3e6);
  assert_true(input->contacts.items[0].schottky.richardson == 0);
  assert_close(value_at(input->surface_charge.items[0].formula, 0, 0), 0.01);
}

static void course_of_a_run(void **state) {
  const Case *input = check(*state, FILM);
  assert_true(input->initial.pattern == PATTERN_CLOSURE && input->initial.seed == 1 && !input->initial.from.path);
  assert_close(input->initial.wall_width, 2e-9);

  assert_int_equal(input->stages.count, 2);
  const StageSettings *first = &input->stages.items[0];
  assert_string_equal(first->name, "stage 1");
  assert_true(first->period == 8 && first->cycles == 0 && first->adaptive && !first->leakage);
  assert_close(first->step, 0.1);
  assert_true(formula_is_voltage(first->voltage.items[0].formula));
  assert_true(places_mean_the_same(first->voltage.items[0].place, first->voltage.items[1].place));

  const StageSettings *second = &input->stages.items[1];
  assert_true(second->period == 2 && second->cycles == 5 && second->step == 0.5 && !second->adaptive &&
              second->leakage);
  assert_string_equal(second->open.items[0].text, "A");
  const Formula *charge = second->charge.items[0].formula;
  assert_close(value_at(charge, 0, 2), 6);
  assert_string_equal(formula_name(charge), "B");
  assert_false(formula_is_voltage(charge) || places_mean_the_same(charge->source, first->voltage.items[0].place));
  assert_close(value_at(second->eigenstrain.items[0].component[voigt_index(0, 1)], 0, 0), 0.01);
  assert_close(value_at(second->traction.items[0].component[1], 0, 0), 1e6);

  assert_true(input->solver.method == METHOD_MINIMIZE && input->solver.linear_solver == LINEAR_SOLVER_ITERATIVE);
  assert_true(input->solver.step_norm == STEP_NORM_MAX && input->solver.max_iterations == 0);
  assert_true(input->output.frames == 20 && input->output.keep_cycles == 2);
  assert_false(place_is_default(input->output.keep_cycles_place));
  assert_int_equal(input->output.return_measure, RETURN_CHARGE_DROP);
  assert_close(input->output.probes.items[0].at.items[1], 2e-9);
}

static const char *const DISK =
    "parameters = { R = '5 mm'; };"
    "mesh = { shape = 'disk'; radius = 'R'; parts = { name = 'sea'; height = ('1 mm', '3 mm'); };"
    "         layers = { name = 'piezo'; thickness = '1 mm'; elements = 4; bottom = 'minus'; top = 'plus'; }; };"
    "regions = { piezo = { material = 'PZT-5A'; poling = 'inward'; loss_factor = 0.02; };"
    "            sea = { material = 'water'; absorber = 'sphere'; }; };"
    "electrodes = ('minus', 'plus');"
    "acoustics = { rim = { type = 'impedance'; impedance = 400; }; };"
    "points = { name = 'tip'; on = 'plus'; mass = '2 g'; friction = 0; };"
    "analysis = { type = 'harmonic'; range = ('1 kHz', '1 MHz'); spacing = 'log'; method = 'direct';"
    "             quality_factor = 50; voltage = { plus = 1; }; phase = { plus = '90 deg'; other = 1; }; };";

static void harmonic_analysis(void **state) {
  const Case *input = check(*state, DISK);
  const LayerSettings *layer = input->mesh.layers.items;
  assert_true(input->mesh.shape == SHAPE_DISK && layer->elements == 4);
  assert_string_equal(layer->top, "plus");
  assert_close(input->mesh.parts.items[0].height.items[1], 3e-3);
  const RegionSettings *piezo = &input->materials[0].settings;
  assert_true(piezo->poling.kind == POLING_INWARD && piezo->poling.varies && piezo->loss_factor == 0.02);
  assert_int_equal(input->materials[1].settings.absorber, ABSORBER_SPHERE);
  assert_true(input->acoustics.items[0].type == ACOUSTIC_IMPEDANCE && input->acoustics.items[0].impedance == 400);
  assert_close(input->points.items[0].mass, 2e-3);
  assert_non_null(input->points.items[0].friction_place);

  const LinearSettings *linear = &input->linear;
  assert_close(linear->range.items[1], 1e6);
  assert_true(linear->count == 201 && linear->refine && linear->spacing == SPACING_LOG);
  assert_true(linear->harmonic_method == HARMONIC_DIRECT && linear->spectral_radius == 1);
  assert_close(linear->damping_ratio, 0.01);
  assert_close(linear_settings_phase(linear, "plus")->angle, M_PI / 2);
  assert_true(linear_settings_phase(linear, "plus")->has_load && !linear_settings_phase(linear, "other")->has_load);
  assert_null(linear_settings_phase(linear, "minus"));
  assert_true(input->stages.count == 1 && input->stages.items->place == linear->place);
  assert_string_equal(input->stages.items->voltage.items[0].name, "plus");
}

static void variants_leave_the_case_alone(void **state) {
  Setting *typed = parse(*state, DISK);
  const CaseChanges changes = {
      .count = 1, .paths = (const char *[]){"R"}, .values = (double[]){7e-3}, .projection_tolerance = "1e-7"};
  Case *changed = NULL;
  Case *plain = NULL;
  succeeds(case_check_copy(*state, typed, &changes, &changed));
  succeeds(case_check_copy(*state, typed, NULL, &plain));
  assert_close(changed->mesh.radius, 7e-3);
  assert_close(changed->linear.tolerance, 1e-7);
  assert_close(plain->mesh.radius, 5e-3);
  assert_close(plain->linear.tolerance, 1e-5);
  assert_true(case_has_parameter(plain, "R") && !plain->reduce.place);
  double loss = 0;
  succeeds(case_find_number(plain, case_path_in_region(plain->materials, "loss_factor", false), &loss));
  assert_close(loss, 0.02);

  succeeds(case_check_for_reduction(*state, typed, &changed));
  assert_true(changed->reduce.basis == BASIS_SHORT && place_is_default(changed->reduce.gain_place));
  assert_close(changed->reduce.tolerance, 0.005);
}

static void stack(void **state) {
  const Case *input = check(*state, "stack = { model = 'klm'; area = '1 cm2'; back = 'fixed'; front = 'sea';"
                                    "          layers = { name = 'piezo'; thickness = '1 mm'; }; };"
                                    "regions = { piezo = { material = 'PZT-5A'; }; sea = { material = 'water'; }; };"
                                    "analysis = { type = 'harmonic'; frequencies = (1, 2, 3); };");
  assert_true(input->mesh.shape == SHAPE_NONE && input->stack.model == KLM && input->linear.frequencies.count == 3);
  assert_close(input->stack.area, 1e-4);
  assert_true(input->stack.back.is_fixed && !input->stack.back.region.text && !input->stack.front.is_fixed);
  const Material *beyond = NULL;
  succeeds(case_find_material(input, input->stack.front.region.place, &beyond));
  assert_string_equal(beyond->name, "sea");
}

static void reduced_model_is_written_as_it_is_read(void **state) {
  const char *analysis = "analysis = { type = 'transient'; duration = 1; step = 0.1; method = 'generalized_alpha'; };"
                         "initial = { from = 'earlier.run'; };";
  const Case *input = check(*state, arena_format(*state,
                                                 "reduced = { capacitance = '2 nF'; points = 'tip';"
                                                 "  modes = { frequency = '3 kHz'; charge = 4; shape = 5; }; }; %s",
                                                 analysis));
  assert_true(input->linear.transient_method == TRANSIENT_GENERALIZED_ALPHA && input->linear.spectral_radius == 0.8);
  assert_string_equal(input->initial.from.path, "cases/earlier.run");
  Buffer text = buffer_create(*state);
  reduced_settings_write(&input->reduced, &text);
  buffer_format(&text, "%s", analysis);
  const ReducedSettings *reduced = &check(*state, text.text)->reduced;
  assert_null(reduced->electrodes.place);
  assert_string_equal(reduced->points.items[0].text, "tip");
  assert_close(reduced->capacitance.items[0], 2e-9);
  assert_close(reduced->modes.items[0].frequency, 3e3);
  assert_true(reduced->modes.items[0].charge.items[0] == 4 && reduced->modes.items[0].shape.items[0] == 5);
}

int main(void) {
  const struct CMUnitTest tests[] = {cmocka_unit_test(body_of_a_film),
                                     cmocka_unit_test(boundaries_of_a_film),
                                     cmocka_unit_test(course_of_a_run),
                                     cmocka_unit_test(harmonic_analysis),
                                     cmocka_unit_test(variants_leave_the_case_alone),
                                     cmocka_unit_test(stack),
                                     cmocka_unit_test(reduced_model_is_written_as_it_is_read)};
  return cmocka_run_group_tests(tests, create_arena, destroy_arena);
}
