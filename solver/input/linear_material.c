// Datasheets and other programs give the constants of a linear material in several forms. Each of three blocks may be
// in either of two:
//
//   elastic      cᴱ or sᴱ = (cᴱ)⁻¹
//   coupling     e or d, with e = d cᴱ
//   dielectric   εˢ or εᵀ, with εˢ = εᵀ − d eᵀ
//
// They come as matrices or as single entries, in one of three orders of the shears, and poled along any axis. They are
// stored in IEEE order with the polar axis as axis 3, completed by symmetry, and converted to cᴱ, e and εˢ. The result
// must be positive definite, with a coupling factor below 1.
#include "solver/input/linear_material.h"

#include "physics/scales.h"
#include "solver/input/setting.h"

#include <string.h>

// A typed matrix is symmetric within this share of its largest entry, which allows for numbers printed to six digits.
static const double SYMMETRY_TOLERANCE = 1e-6;

// Below these, c₁₁ was surely typed in GPa without the unit, and a relative permittivity in F/m.
static const double LEAST_STIFFNESS = 1e4; // Pa
static const double LEAST_PERMITTIVITY = 1e-3;

// The most that the coupling may add to the clamped permittivity, as a multiple of it: k²/(1 − k²) for k² = 0.99.
static const double MOST_PERMITTIVITY_GAIN = 99;

typedef enum { ELASTIC, COUPLING, DIELECTRIC, BLOCK_COUNT } Block;

// Each block in stress-charge and in strain-charge form.
static const struct {
  const char *prefix, *key, *unit;
} forms[BLOCK_COUNT][2] = {{{"c", "stiffness", "Pa"}, {"s", "compliance", "1/Pa"}},
                           {{"e", "piezoelectric_stress", "C/m2"}, {"d", "piezoelectric_strain", "C/N"}},
                           {{"clamped", "clamped_permittivity", "1"}, {"free", "free_permittivity", "1"}}};
static const int row_counts[BLOCK_COUNT] = {6, 3, 3};
static const int column_counts[BLOCK_COUNT] = {6, 6, 3};

// In IEEE order, with not a number for what is not given.
typedef struct {
  const Setting *definition;
  const Setting *places[BLOCK_COUNT]; // the last that gave an entry of the block, or NULL
  int form[BLOCK_COUNT];              // 0 for stress-charge, 1 for strain-charge
  double entries[BLOCK_COUNT][VOIGT_SIZE][VOIGT_SIZE];
} Given;

// The orders in which programs write the six strains, by their places in IEEE's.
static const struct {
  const char *key, *name;
  int places[VOIGT_SIZE];
} orders[] = {{"ieee", "IEEE", {0, 1, 2, 3, 4, 5}},
              {"ansys", "ANSYS", {0, 1, 2, 5, 3, 4}},
              {"abaqus", "Abaqus", {0, 1, 2, 5, 4, 3}}};
enum { IEEE, ANSYS };

static int order_of(const Given *given) {
  for (int order = 0; order < COUNT_OF(orders); order++)
    if (setting_is(given->definition, "order", orders[order].key)) return order;
  return IEEE;
}

static int polar_axis_of(const Given *given) {
  for (int axis = 0; axis < 2; axis++)
    if (setting_is(given->definition, "polar_axis", axis_name(axis))) return axis;
  return 2;
}

// Where an index goes when the polar axis is turned to axis 3, and its sign there. The plane xy becomes that of the
// axes 1 and 3, which is the plane of a 2D model.
static int turned_index(int polar_axis, bool is_strain, int index, double *sign) {
  static const int targets[3][3] = {{2, 0, 1}, {0, 2, 1}, {0, 1, 2}};
  static const int pairs[VOIGT_SIZE][2] = {{0, 0}, {1, 1}, {2, 2}, {1, 2}, {0, 2}, {0, 1}};
  const int *target = targets[polar_axis];
  const double signs[3] = {1, 1, polar_axis == 1 ? -1 : 1}; // to exchange y and z alone would mirror the crystal
  if (!is_strain) {
    *sign *= signs[index];
    return target[index];
  }
  *sign *= signs[pairs[index][0]] * signs[pairs[index][1]];
  return voigt_index(target[pairs[index][0]], target[pairs[index][1]]);
}

// Takes an entry by the indices under which it is written. `both` also sets its mirror image across the diagonal.
static void store(Given *given, Block block, int i, int j, double value, bool both) {
  const int *places = orders[order_of(given)].places;
  const int row = turned_index(polar_axis_of(given), block == ELASTIC, places[i], &value);
  const int column = turned_index(polar_axis_of(given), block != DIELECTRIC, places[j], &value);
  given->entries[block][row][column] = value;
  if (both) given->entries[block][column][row] = value;
}

static Status choose_form(Given *given, Block block, int form, const Setting *place) {
  REQUIRE_AT(!given->places[block] || given->form[block] == form, place,
             "the material has \"%s\" constants, and cannot have \"%s\" constants too", forms[block][!form].prefix,
             forms[block][form].prefix);
  given->places[block] = place;
  given->form[block] = form;
  return 0;
}

// The places of a poled ceramic's five piezoelectric constants in a list, as bits.
static unsigned ceramic_places(int axis, int order, bool transposed) {
  unsigned bits = 0;
  for (int i = 0; i < 3; i++)
    for (int j = 0; j < VOIGT_SIZE; j++) {
      const int strain = orders[order].places[j];
      if (i == axis ? strain < 3 : strain == voigt_index(i, axis))
        bits |= 1U << (transposed ? 3 * j + i : VOIGT_SIZE * i + j);
    }
  return bits;
}

// If the places are those of this layout. `how` describes it, with %s for the name of the order.
static Status refuse_layout(const Setting *list, unsigned places, int order, bool transposed, const char *how) {
  for (int axis = 0; axis < 3; axis++)
    REQUIRE_AT(places != ceramic_places(axis, order, transposed), list,
               "the matrix looks as if written %s; order = \"ansys\" has 6 rows of 3, and the others 3 rows of 6",
               arena_format(list->arena, how, orders[order].name));
  return 0;
}

// Those places tell how the list was written, whichever the polar axis is.
static Status check_layout(const Given *given, const Setting *list) {
  const int own = order_of(given);
  unsigned places = 0;
  unsigned bit = 1;
  FOR_EACH_SETTING(entry, list) {
    if (entry->number != 0) places |= bit;
    bit <<= 1;
  }
  for (int axis = 0; axis < 3; axis++)
    if (places == ceramic_places(axis, own, own == ANSYS)) return 0;
  for (int order = 0; order < COUNT_OF(orders); order++)
    TRY(refuse_layout(list, places, order, order == ANSYS, order == IEEE ? "in %s order" : "as in %s"));
  for (int order = 0; order < COUNT_OF(orders); order++)
    TRY(refuse_layout(list, places, order, order != ANSYS, "with %s's shears, but transposed"));
  return 0;
}

// Entries that are not given pass.
static bool is_symmetric(const Given *given, Block block, double tolerance) {
  const double(*m)[VOIGT_SIZE] = given->entries[block];
  for (int i = 0; i < row_counts[block]; i++)
    for (int j = 0; j < i; j++)
      if (fabs(m[i][j] - m[j][i]) > tolerance) return false;
  return true;
}

static Status read_matrix(Given *given, Block block, int form) {
  const Setting *list = setting_member(given->definition, forms[block][form].key);
  if (!list) return 0;
  const int rows = row_counts[block];
  const int columns = column_counts[block];
  const bool diagonal = block == DIELECTRIC && list->count == 3;
  const bool transposed = block == COUPLING && order_of(given) == ANSYS;
  TRY(choose_form(given, block, form, list));
  REQUIRE_AT(diagonal || list->count == rows * columns, list, "%d rows of %d numbers are expected, not %d numbers",
             transposed ? columns : rows, transposed ? rows : columns, list->count);
  if (block == COUPLING) TRY(check_layout(given, list));
  double largest = 0;
  int k = 0;
  FOR_EACH_SETTING(entry, list) {
    if (diagonal)
      store(given, block, k, k, entry->number, false);
    else if (transposed)
      store(given, block, k % rows, k / rows, entry->number, false);
    else
      store(given, block, k / columns, k % columns, entry->number, false);
    largest = fmax(largest, fabs(entry->number));
    k++;
  }
  REQUIRE_AT(block == COUPLING || is_symmetric(given, block, SYMMETRY_TOLERANCE * largest), list,
             "the matrix is not symmetric");
  return 0;
}

// What a name such as c13 stands for. The indices count from 0.
typedef struct {
  Block block;
  int form, i, j;
} Coefficient;

static bool parse_name(const char *name, Coefficient *found) {
  for (Block block = ELASTIC; block < BLOCK_COUNT; block++)
    for (int form = 0; form < 2; form++) {
      const size_t length = strlen(forms[block][form].prefix);
      if (strncmp(name, forms[block][form].prefix, length) != 0 || strlen(name) != length + 2) continue;
      *found = (Coefficient){.block = block, .form = form, .i = name[length] - '1', .j = name[length + 1] - '1'};
      return found->i >= 0 && found->i < row_counts[block] && found->j >= 0 && found->j < column_counts[block];
    }
  return false;
}

static Status read_named(Scope *scope, const Setting *coefficients, Given *given) {
  FOR_EACH_SETTING(entry, coefficients) {
    Coefficient named;
    REQUIRE_AT(parse_name(entry->name, &named), entry,
               "a linear material has no such constant. Its names are like c11 or s11, e31 or d31, and clamped33 or "
               "free33; a ferroelectric needs an \"energy\"");
    TRY(choose_form(given, named.block, named.form, entry));
    TRY(expression_read(scope, entry, forms[named.block][named.form].unit, 0, NULL));
    store(given, named.block, named.i, named.j, entry->number, named.block != COUPLING);
  }
  return 0;
}

// Unless it is given. The index is written as in c13, with two digits that count from 1.
static void fill(double (*m)[VOIGT_SIZE], int index, double value) {
  if (isnan(m[index / 10 - 1][index % 10 - 1])) m[index / 10 - 1][index % 10 - 1] = value;
}

// By isotropy about axis 3, or without c33 by cubic symmetry.
static void fill_elastic(double (*c)[VOIGT_SIZE], bool is_compliance) {
  fill(c, 11, c[1][1]);
  fill(c, 13, c[1][2]);
  fill(c, 44, c[4][4]);
  const double shear = (c[0][0] - c[0][1]) * (is_compliance ? 2 : 0.5);
  if (isnan(c[2][2])) {
    fill(c, 33, c[0][0]);
    fill(c, 13, c[0][1]);
    fill(c, 44, shear);
    fill(c, 66, c[3][3]);
  }
  fill(c, 22, c[0][0]);
  fill(c, 23, c[0][2]);
  fill(c, 55, c[3][3]);
  fill(c, 66, shear);
  fill(c, 31, c[0][2]);
  fill(c, 32, c[1][2]);
}

// What is left out follows from the symmetry of a poled ceramic, or is 0.
static void fill_by_symmetry(Given *given) {
  fill_elastic(given->entries[ELASTIC], given->form[ELASTIC]);
  double(*e)[VOIGT_SIZE] = given->entries[COUPLING];
  fill(e, 31, e[2][1]);
  fill(e, 15, e[1][3]);
  fill(e, 32, e[2][0]);
  fill(e, 24, e[0][4]);
  double(*eps)[VOIGT_SIZE] = given->entries[DIELECTRIC];
  fill(eps, 11, eps[1][1]);
  fill(eps, 11, eps[2][2]);
  fill(eps, 22, eps[0][0]);
  fill(eps, 33, eps[0][0]);
  for (Block block = ELASTIC; block < BLOCK_COUNT; block++)
    for (int i = 1; i <= VOIGT_SIZE; i++)
      for (int j = 1; j <= VOIGT_SIZE; j++) fill(given->entries[block], 10 * i + j, 0);
}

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
  REQUIRE_AT(polar_axis_of(given) == 2 || found == 2 || found < 0, named,
             "the piezoelectric constants are those of a material that is poled along another axis");
  return 0;
}

Status linear_medium_read(Scope *scope, const Setting *definition, const Setting *region, LinearMedium *medium) {
  Given given = {definition};
  *medium = (LinearMedium){0};
  for (Block block = ELASTIC; block < BLOCK_COUNT; block++) {
    for (int i = 0; i < VOIGT_SIZE; i++)
      for (int j = 0; j < VOIGT_SIZE; j++) given.entries[block][i][j] = NAN;
    for (int form = 0; form < 2; form++) TRY(read_matrix(&given, block, form));
  }
  Scope *inner = NULL;
  if (definition) TRY(scope_create(definition->arena, setting_member(definition, "coefficients"), scope, &inner));
  TRY(read_named(inner, setting_member(definition, "coefficients"), &given));
  TRY(read_named(scope, setting_member(region, "coefficients"), &given));
  fill_by_symmetry(&given);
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
  if (!parse_name(name, &named)) return false;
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
