// The pointwise law: its derivatives against central differences, and the polynomials that it is made of.
#include "physics/contact.h"
#include "support/random.h"
#include "tests/unit/testing.h"

#include <string.h>

static const double small = 1e-5;

static Lanes *entry_of(Jet *jet, int index) { return &jet->at[index / JET_WIDTH][index % JET_WIDTH]; }

static double tangent_entry(const PointTangent *tangent, int row, int column, int lane) {
  if (row / JET_WIDTH < column / JET_WIDTH) return tangent_entry(tangent, column, row, lane);
  return tangent->used[row] >> column & 1 ? tangent->entry[row][column][lane] : 0;
}

static Lanes density_and_flux(const Point *point, const Jet *jet, const Lanes *previous, Jet *flux, Lanes *response) {
  const Lanes weight = lanes_fill(1);
  return phase_field_fluxes(point, &(PointList){1, 0, jet, &weight, previous}, flux, response);
}

static void check_derivatives(const char *region, int dimension, int polar_count) {
  Arena *arena = arena_create();
  const Layout layout = layout_create(dimension, polar_count);
  const Scales scales = {.length = 2e-9, .polarization = 0.26, .field = 2e7, .strain = 0.008};
  const StepConditions step = {0.7, 1.3, 320, dimension == 2 ? -0.2 : 0, {0.1, -0.2, 0.05, 0, 0, 0.3}};
  PhaseFieldLaw law;
  assert_true(phase_field_law_create(&material_from_text(arena, region)->medium, &layout, &scales, ~0U, &law));
  const Point point = {&law, &step, law.constant};
  Lanes response = {0};
  Jet jet, flux = {0};
  const Lanes previous[3] = {lanes_fill(0.3), lanes_fill(-0.4), lanes_fill(0.1)};
  for (int k = 0; k < JET_SIZE * LANES; k++)
    (*entry_of(&jet, k / LANES))[k % LANES] = 0.8 * random_signed(1, (uint64_t)k, 0);
  PointTangent *tangent = NEW(arena, PointTangent, 1);
  density_and_flux(&point, &jet, previous, &flux, &response);
  phase_field_tangent(&point, &jet, ~0U, 0, tangent);
  for (int column = 0; column < JET_SIZE; column++) {
    Jet above = jet, below = jet, flux_above = {0}, flux_below = {0};
    *entry_of(&above, column) += small;
    *entry_of(&below, column) -= small;
    const Lanes slope = (density_and_flux(&point, &above, previous, &flux_above, &response) -
                         density_and_flux(&point, &below, previous, &flux_below, &response)) /
                        (2 * small);
    for (int lane = 0; lane < LANES; lane++) {
      assert_near((*entry_of(&flux, column))[lane], slope[lane], 1e-6 * (1 + fabs(slope[lane])));
      for (int row = 0; row < JET_SIZE; row++) {
        const double curvature =
            ((*entry_of(&flux_above, row))[lane] - (*entry_of(&flux_below, row))[lane]) / (2 * small);
        assert_near(tangent_entry(tangent, row, column, lane), curvature, 1e-6 * (1 + fabs(curvature)));
      }
    }
  }
  phase_field_law_release(&law);
  arena_destroy(arena);
}

#define LEAKY                                                                                                          \
  "conductivity = 1e-9; sclc_coefficient = 1e-5; poole_frenkel_conductivity = 1e-11; optical_permittivity = 5;"

static void ferroelectric_derivatives(void **unused) {
  (void)unused;
  check_derivatives("material = \"BaTiO3-SuLandis\";" LEAKY, 2, 2);
  check_derivatives("material = \"BaTiO3-SuLandis\";" LEAKY, 3, 3);
  check_derivatives("material = \"BaTiO3-HlinkaMarton\";", 3, 3);
  check_derivatives("material = \"BaTiO3-HlinkaMarton\";", 2, 3);
}

static void plain_derivatives(void **unused) {
  (void)unused;
  check_derivatives("material = \"elastic\"; youngs_modulus = 1e11; poisson_ratio = 0.3;", 2, 2);
  check_derivatives("material = \"dielectric\"; permittivity = 300;" LEAKY, 2, 2);
  check_derivatives("material = \"dielectric\"; permittivity = 300; youngs_modulus = 1e11; poisson_ratio = 0.3;", 2, 2);
}

static bool only_a(const void *context, const char *name, Term *term) {
  return (void)context, *term = (Term){0, 3}, !strcmp(name, "a");
}

static void formulas_are_multiplied_out(void **unused) {
  (void)unused;
  FormulaNames names = {.lookup = only_a};
  Polynomial polynomial;
  assert_true(polynomial_parse("-Pi^2 + (eii - a * Pj^2 / 2)^2 * eij", &names, &polynomial));
  const double at[VARIABLE_COUNT] = {0.3, -0.7, 1.1, 0.2, 0.5, -0.4, 0.9, 1.3, -0.6};
  double expected = 0;
  for (int i = 0, j = 1; i < 3; i++, j = (j + 1) % 3)
    expected += -at[i] * at[i] + pow(at[3 + i] - 1.5 * at[j] * at[j], 2) * at[3 + voigt_index(i, j)];
  assert_near(polynomial_value(&polynomial, at), expected, 1e-13);
  polynomial_release(&polynomial);
  const char *const wrong[] = {"Pi^", "Pi^1.5", "1 / Pi", "(Pi", "b * Pi", "Pi Pj", "Pi^8 * Pj^8", "1 / 0", ""};
  for (int k = 0; k < COUNT_OF(wrong); k++)
    expect(!polynomial_parse(wrong[k], &names, &polynomial), "\"%s\" was accepted", wrong[k]);
}

static void contact_derivatives(void **unused) {
  (void)unused;
  const ContactLaw law = {
      0.3,
      0.02,
      {1 << OHMIC | 1 << SCHOTTKY | 1 << FOWLER_NORDHEIM, 700, 3000, 4, 1e-6},
      {[OHMIC] = lanes_fill(0.01), [SCHOTTKY] = lanes_fill(0.01), [FOWLER_NORDHEIM] = lanes_fill(2)}};
  for (int k = -15; k < 15; k++) { // on both sides of each change from series to closed form
    const double gap = 0.2 * k + 0.07;
    const ContactResponse here = contact_response(&law, 1.5, 300, gap),
                          above = contact_response(&law, 1.5, 300, gap + small),
                          below = contact_response(&law, 1.5, 300, gap - small);
    assert_near((below.density - above.density) / (2 * small), here.displacement + here.moved, 1e-7 * fabs(here.moved));
    assert_near((above.displacement + above.moved - below.displacement - below.moved) / (2 * small), here.stiffness,
                1e-7 * here.stiffness);
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {cmocka_unit_test(ferroelectric_derivatives), cmocka_unit_test(plain_derivatives),
                                     cmocka_unit_test(contact_derivatives),
                                     cmocka_unit_test(formulas_are_multiplied_out)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
