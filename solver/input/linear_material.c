// Datasheets and other programs give the constants of a linear material in several forms. Each of three blocks may be
// in either of two:
//
//   elastic      cᴱ or sᴱ = (cᴱ)⁻¹
//   coupling     e or d, with e = d cᴱ
//   dielectric   εˢ or εᵀ, with εˢ = εᵀ − d eᵀ
//
// Whichever they are given in, they are converted to cᴱ, e and εˢ. The result must be positive definite, with a
// coupling factor below 1.
#include "solver/input/linear_material.h"

#include "physics/scales.h"
#include "solver/input/given_constants.h"
#include "solver/input/setting.h"

// Below these, c₁₁ was surely typed in GPa without the unit, and a relative permittivity in F/m.
static const double LEAST_STIFFNESS = 1e4; // Pa
static const double LEAST_PERMITTIVITY = 1e-3;

// The most that the coupling may add to the clamped permittivity, as a multiple of it: k²/(1 − k²) for k² = 0.99.
static const double MOST_PERMITTIVITY_GAIN = 99;

static Status find_stiffness(const Given *given, LinearMatrix *matrix) {
  const Setting *place = given->places[ELASTIC]->parent;
  const double(*c)[VOIGT_SIZE] = given->entries[ELASTIC];
  LinearMatrix inverse = {{{0}}};
  for (int i = 0; i < VOIGT_SIZE; i++)
    for (int j = 0; j < VOIGT_SIZE; j++) inverse.m[i][j] = c[i][j];
  REQUIRE_AT(
      setting_member(given->definition, "order") || c[0][0] != c[1][1] || c[3][3] == c[4][4] || c[4][4] != c[5][5],
      place, "the shears look as in ANSYS or Abaqus, with 12 first; say which with order = \"ansys\" or \"abaqus\"");
  const int wrong = linear_exchange(&inverse, STRAIN_ROWS, 1);
  REQUIRE_AT(wrong < 0, place, "the elastic constants are not positive definite from row %d on; %s", wrong + 1,
             wrong < 3 ? "is a constant such as 12 or 13 too large or of the wrong sign, or in another unit than 11?"
                       : "is a shear constant missing, or is the \"order\" another?");
  for (int i = 0; i < VOIGT_SIZE; i++)
    for (int j = 0; j < VOIGT_SIZE; j++) matrix->m[i][j] = given->form[ELASTIC] ? -inverse.m[i][j] : c[i][j];
  REQUIRE_AT(matrix->m[0][0] > LEAST_STIFFNESS, place,
             "the stiffness is only %g Pa; a bare number is in Pa, or in m2/N", matrix->m[0][0]);
  return 0;
}

// e = d c and εˢ = εᵀ − d eᵀ
static Status find_electric_constants(const Given *given, LinearMatrix *matrix) {
  const Setting *place = given->places[DIELECTRIC]->parent;
  for (int i = 0; i < 3; i++)
    for (int j = 0; j < VOIGT_SIZE; j++) {
      double sum = 0;
      for (int k = 0; k < VOIGT_SIZE; k++)
        sum += given->entries[COUPLING][i][k] * (given->form[COUPLING] ? matrix->m[k][j] : k == j);
      matrix->m[VOIGT_SIZE + i][j] = sum;
      matrix->m[j][VOIGT_SIZE + i] = sum;
    }
  const LinearMatrix gained = linear_to_datasheet(matrix);
  LinearMatrix typed = {{{0}}};
  for (int i = VOIGT_SIZE; i < LINEAR_SIZE; i++)
    for (int j = VOIGT_SIZE; j < LINEAR_SIZE; j++) {
      typed.m[i][j] = VACUUM_PERMITTIVITY * given->entries[DIELECTRIC][i - VOIGT_SIZE][j - VOIGT_SIZE];
      matrix->m[i][j] = (given->form[DIELECTRIC] ? gained.m[i][j] : 0) - typed.m[i][j];
    }
  REQUIRE_AT(given->entries[DIELECTRIC][2][2] > LEAST_PERMITTIVITY && linear_exchange(&typed, FIELD_ROWS, 1) < 0, place,
             "the permittivity is not positive definite, or not relative to that of the vacuum");
  LinearMatrix margin = *matrix; // definite if the gain is within its limit in every direction
  for (int i = VOIGT_SIZE; i < LINEAR_SIZE; i++)
    for (int j = VOIGT_SIZE; j < LINEAR_SIZE; j++) margin.m[i][j] += gained.m[i][j] / MOST_PERMITTIVITY_GAIN;
  REQUIRE_AT(linear_exchange(&margin, FIELD_ROWS, -1) < 0, place, "the coupling factor reaches 1; %s",
             given->form[DIELECTRIC]
                 ? "is the clamped permittivity given as the free one, or d a bare number in pC/N instead of C/N?"
                 : "are the piezoelectric constants in the right unit and form, e in C/m2 or d in C/N?");
  return 0;
}

static const Setting *either(const Setting *definition, const Setting *region, const char *name) {
  return setting_member(setting_member(region, name) ? region : definition, name);
}

static Status read_isotropic(const Setting *definition, const Setting *region, const Given *given,
                             LinearMedium *medium) {
  const Setting *modulus = either(definition, region, "youngs_modulus");
  const Setting *ratio = either(definition, region, "poisson_ratio");
  const Setting *permittivity = either(definition, region, "permittivity");
  const Setting *owner = region ? region : definition;
  REQUIRE_AT(!modulus == !ratio, owner, "\"%s\" is missing", ratio ? "youngs_modulus" : "poisson_ratio");
  REQUIRE_AT(!modulus || !given->places[ELASTIC], modulus, "the material has elastic constants of its own");
  REQUIRE_AT(!permittivity || !given->places[DIELECTRIC], permittivity,
             "the material has permittivities of its own; change them by their names among the coefficients");
  if (modulus) linear_set_isotropic(&medium->matrix, modulus->number, ratio->number);
  if (permittivity)
    for (int i = VOIGT_SIZE; i < LINEAR_SIZE; i++) medium->matrix.m[i][i] = -VACUUM_PERMITTIVITY * permittivity->number;
  medium->elastic = modulus || given->places[ELASTIC];
  medium->dielectric = permittivity || given->places[DIELECTRIC];
  return 0;
}

static Status read_fluid(const Setting *definition, const Setting *region, LinearMedium *medium) {
  const bool own = setting_member(region, "sound_speed") || setting_member(region, "bulk_modulus");
  const Setting *owner = own ? region : definition;
  const Setting *speed = setting_member(owner, "sound_speed");
  const Setting *modulus = setting_member(owner, "bulk_modulus");
  const Setting *density = either(definition, region, "density");
  medium->density = density ? density->number : 0;
  if (!speed && !modulus) return 0;
  REQUIRE_AT(!speed != !modulus && density, owner,
             "a fluid has a \"density\", and either a \"sound_speed\" or a \"bulk_modulus\"");
  REQUIRE_AT(!medium->elastic && !medium->dielectric, owner,
             "a fluid has neither elastic constants nor a permittivity");
  medium->bulk_modulus = modulus ? modulus->number : medium->density * speed->number * speed->number;
  return 0;
}

// A wrong x or y leaves the polar axis across axis 3. With z, the constants are meant as they stand.
static Status check_polar_axis(const Given *given, const LinearMedium *medium) {
  const Setting *named = setting_member(given->definition, "polar_axis");
  const int found = linear_polar_axis(&medium->matrix);
  REQUIRE_AT(!named || given->places[ELASTIC] || given->places[DIELECTRIC], named, "an isotropic material has no axis");
  REQUIRE_AT(given_polar_axis(given) == 2 || found == 2 || found < 0, named,
             "the piezoelectric constants are those of a material that is poled along another axis");
  return 0;
}

Status linear_medium_read(Scope *scope, const Setting *definition, const Setting *region, LinearMedium *medium) {
  *medium = (LinearMedium){0};
  Given given;
  TRY(given_constants_read(scope, definition, region, &given));
  TRY(read_isotropic(definition, region, &given, medium));
  medium->piezoelectric = given.places[COUPLING] != NULL;
  REQUIRE_AT(!medium->piezoelectric || (medium->elastic && given.places[DIELECTRIC]), given.places[COUPLING],
             "a piezoelectric also needs elastic constants, and its clamped or its free permittivity");
  if (given.places[ELASTIC]) TRY(find_stiffness(&given, &medium->matrix));
  if (given.places[DIELECTRIC]) TRY(find_electric_constants(&given, &medium->matrix));
  TRY(check_polar_axis(&given, medium));
  return read_fluid(definition, region, medium);
}

static double entry_of(const LinearMedium *medium, Block block, int form, int i, int j) {
  const LinearMatrix matrix = form ? linear_to_datasheet(&medium->matrix) : medium->matrix;
  if (block == ELASTIC) return matrix.m[i][j];
  if (block == COUPLING) return matrix.m[VOIGT_SIZE + i][j];
  const double entry = matrix.m[VOIGT_SIZE + i][VOIGT_SIZE + j];
  return (form ? entry : -entry) / VACUUM_PERMITTIVITY;
}

bool linear_medium_coefficient(const LinearMedium *medium, const char *name, double *value) {
  Coefficient named;
  if (!coefficient_parse(name, &named)) return false;
  *value = entry_of(medium, named.block, named.form, named.i, named.j);
  return true;
}

void linear_medium_write(const LinearMedium *medium, Buffer *out) {
  const bool has[BLOCK_COUNT] = {medium->elastic, medium->piezoelectric, medium->dielectric};
  if (medium->density > 0) buffer_format(out, "density = %.9g;\n", medium->density);
  buffer_format(out, "order = \"ieee\";\n");
  for (Block block = ELASTIC; block < BLOCK_COUNT; block++) {
    if (!has[block]) continue;
    const int columns = column_counts[block];
    const int count = row_counts[block] * columns;
    buffer_format(out, "%s = (", forms[block][0].key);
    for (int k = 0; k < count; k++)
      buffer_format(out, "%s%16.8e%s", k % columns ? "" : "\n",
                    entry_of(medium, block, 0, k / columns, k % columns) + 0.0, k + 1 < count ? "," : " );\n");
  }
}
