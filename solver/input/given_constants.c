// Constants come as matrices or as single entries, in one of three orders of the shears, and poled along any axis. Each
// entry is moved to its place in IEEE order about axis 3 as it is read. Until the end, one that is not given is NAN.
#include "solver/input/given_constants.h"

#include "solver/input/setting.h"

#include <math.h>
#include <string.h>

// A typed matrix is symmetric within this share of its largest entry, which allows for numbers printed to six digits.
static const double SYMMETRY_TOLERANCE = 1e-6;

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

int given_polar_axis(const Given *given) {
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
  const int row = turned_index(given_polar_axis(given), block == ELASTIC, places[i], &value);
  const int column = turned_index(given_polar_axis(given), block != DIELECTRIC, places[j], &value);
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

bool coefficient_parse(const char *name, Coefficient *found) {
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
    REQUIRE_AT(coefficient_parse(entry->name, &named), entry,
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

Status given_constants_read(Scope *scope, const Setting *definition, const Setting *region, Given *given) {
  *given = (Given){definition};
  for (Block block = ELASTIC; block < BLOCK_COUNT; block++) {
    for (int i = 0; i < VOIGT_SIZE; i++)
      for (int j = 0; j < VOIGT_SIZE; j++) given->entries[block][i][j] = NAN;
    for (int form = 0; form < 2; form++) TRY(read_matrix(given, block, form));
  }
  Scope *inner = NULL;
  if (definition) TRY(scope_create(definition->arena, setting_member(definition, "coefficients"), scope, &inner));
  TRY(read_named(inner, setting_member(definition, "coefficients"), given));
  TRY(read_named(scope, setting_member(region, "coefficients"), given));
  fill_by_symmetry(given);
  return 0;
}
