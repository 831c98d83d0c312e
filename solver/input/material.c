// A region's material is one of three kinds:
//
// - a ferroelectric, whose definition has a polynomial `energy` in P, the strain and T;
// - a linear solid or fluid with a definition, whose constants linear_material.c reads;
// - a plain material, whose constants all stand in the region.
//
// The region's own keys override those of the definition. Keys that the kind has no use for are refused.
#include "solver/input/material.h"

#include "solver/input/schema.h"
#include "support/suggestion.h"
#include "support/text.h"

#include <string.h>

static const char *const constant_keys[CONSTANT_COUNT] = {[PERMITTIVITY] = "permittivity",
                                                          [GRADIENT] = "gradient",
                                                          [INVERSE_MOBILITY] = "inverse_mobility",
                                                          [STRENGTH + OHMIC] = "conductivity",
                                                          [STRENGTH + SPACE_CHARGE_LIMITED] = "sclc_coefficient",
                                                          [STRENGTH + POOLE_FRENKEL] = "poole_frenkel_conductivity"};
static const char *const elastic_keys[] = {"youngs_modulus", "poisson_ratio", "sound_speed", "bulk_modulus"};
static const char *const linear_keys[] = {"poling", "stiffness_damping", "loss_factor", "dielectric_loss",
                                          "dielectric_relaxation"};
static const char *const polar_keys[] = {"gradient",       "cubic_gradient", "inverse_mobility",
                                         "built_in_field", "domains",        "grains"};
static const char *const crystal_keys[] = {"coefficients", "orientation"};
static const char *const electric_keys[] = {"permittivity", "sclc_coefficient", "poole_frenkel_conductivity",
                                            "space_charge", "dielectric_loss",  "dielectric_relaxation"};

// A dielectric counts as an ideal conductor, in the analyses that have no conduction, if it screens a field within
// this time ε/σ in s. That is far below the period of any sound.
static const double INSTANT_SCREENING = 1e-12;

// The conductivity in S/m at which the vacuum's permittivity does that, about. A solid without a permittivity needs it.
static const double LEAST_METAL_CONDUCTIVITY = 10;

typedef struct {
  const Setting *coefficients;
  const Material *material;
} EnergyNames;

// A name in an energy stands for a constant coefficient, for one that varies in space, or for the temperature.
static bool look_up(const void *context, const char *name, Term *term) {
  const EnergyNames *names = context;
  const Setting *coefficient = setting_member(names->coefficients, name);
  *term = coefficient ? (Term){0, coefficient->number} : (Term){powers_of(VARIABLE_TEMPERATURE), 1};
  for (int k = 0; k < MAX_VARYING; k++) {
    const Formula *formula = names->material->varying[COEFFICIENT + k];
    if (formula && !strcmp(formula->source->name, name)) *term = (Term){powers_of(VARIABLE_VARYING + k), 1};
  }
  return coefficient || !strcmp(name, "T");
}

static void release_polynomial(void *polynomial) { polynomial_release(polynomial); }

Polynomial polynomial_in_arena(Arena *arena, Polynomial polynomial) {
  Polynomial *owner = NEW(arena, Polynomial, 1);
  *owner = polynomial;
  arena_defer(arena, release_polynomial, owner);
  return polynomial;
}

// The coefficients with the region's values. Those that vary in space become variables of the energy.
static Status read_coefficients(Scope *scope, const Setting *definition, Material *material, Setting **result) {
  Arena *arena = definition->arena;
  Setting *own = setting_member(definition, "coefficients");
  Setting *coefficients = own ? setting_copy(arena, own) : NULL;
  *result = coefficients;
  Scope *inner = NULL;
  int count = 0;
  TRY(scope_create(arena, own, scope, &inner));
  FOR_EACH_SETTING(given, setting_member(material->region, "coefficients")) {
    Setting *target = setting_member(coefficients, given->name);
    Suggestion suggestion = suggestion_create(arena, given->name);
    FOR_EACH_SETTING(known, coefficients) suggestion_offer(&suggestion, known->name);
    REQUIRE_AT(target, given, "the material has no such coefficient; %s", suggestion_text(&suggestion));
    TRY(formula_read(inner, given, scope_unit_of(inner, given->name), VARIES_IN_SPACE));
    REQUIRE_AT(!formula_varies(given->formula) || count < MAX_VARYING, given,
               "at most %d coefficients can vary in space", MAX_VARYING);
    if (formula_varies(given->formula)) {
      material->varying[COEFFICIENT + count] = given->formula;
      count++;
    } else
      target->text = text_of_number(arena, given->number);
  }
  return scope_create(arena, coefficients, scope, &inner);
}

// A normalized energy is in units of the scales, and so are its P and its strains.
static Polynomial energy_in_si(const Polynomial *typed, const Scales *scales, bool normalized) {
  double unit[VARIABLE_COUNT];
  for (int v = 0; v < VARIABLE_COUNT; v++) unit[v] = 1;
  if (!normalized) return polynomial_rescaled(typed, 1, unit);
  for (int v = 0; v < STATE_VARIABLES; v++) unit[v] = 1 / (v < VARIABLE_STRAIN ? scales->polarization : scales->strain);
  return polynomial_rescaled(typed, scale_energy_density(scales), unit);
}

// (Px² + Py²) / (2 χ ε₀)
static void add_transverse_stiffness(Polynomial *energy) {
  for (int i = 0; i < 2; i++)
    polynomial_add(energy, 0.5 / (TRANSVERSE_SUSCEPTIBILITY * VACUUM_PERMITTIVITY),
                   &(Polynomial){&(Term){2 * powers_of(VARIABLE_P + i), 1}, 1});
}

static Status read_energy(Scope *scope, const Setting *definition, Material *material) {
  Arena *arena = definition->arena;
  const Setting *scales = setting_member(definition, "scales");
  const Setting *formula = setting_member(definition, "energy");
  Setting *coefficients = NULL;
  TRY(read_coefficients(scope, definition, material, &coefficients));
  material->definition = definition;
  material->uniaxial = setting_number(definition, "uniaxial", 0) != 0;
  material->scales = (Scales){.polarization = setting_number(scales, "polarization", 0),
                              .field = setting_number(scales, "field", 0),
                              .strain = setting_number(scales, "strain", 0)};
  FormulaNames names = {.lookup = look_up, .context = &(EnergyNames){coefficients, material}};
  Polynomial parsed;
  REQUIRE_AT(polynomial_parse(text_plain(arena, formula->text), &names, &parsed), formula, "%s", names.error);
  Polynomial energy = energy_in_si(&parsed, &material->scales, setting_number(definition, "normalized", 0) != 0);
  polynomial_release(&parsed);
  if (material->uniaxial) add_transverse_stiffness(&energy);
  Medium *medium = &material->medium;
  medium->energy = polynomial_in_arena(arena, energy);
  medium->has[POLARIZATION] = true;
  medium->has[POTENTIAL] = true;
  medium->has[DISPLACEMENT] = polynomial_degree(&energy, VARIABLE_STRAIN, VOIGT_SIZE) > 0;
  return 0;
}

// An expression in a definition may use its coefficients, which a region does not know.
static void put_in_numbers(const Setting *source, Setting *copy) {
  double number = 0;
  if (!source->first && text_number(source->text, &number) == source->text)
    copy->text = text_of_number(copy->arena, source->number);
  Setting *twin = copy->first;
  FOR_EACH_SETTING(entry, source) {
    put_in_numbers(entry, twin);
    twin = twin->next;
  }
}

// Gives the region a constant of the material unless it has its own.
static Status inherit(Scope *scope, Setting *region, const Setting *definition, const char *name) {
  const Setting *source = setting_member(definition, name);
  if (setting_member(region, name) || !source) return 0;
  Setting *copy = setting_copy(region->arena, source);
  setting_attach(region, name, copy);
  put_in_numbers(source, copy);
  return schema_validate_value(scope, copy, schema_find(arena_format(region->arena, "regions.*.%s", name)));
}

static Status refuse_keys(const Setting *region, const char *const *names, int count, const char *reason) {
  for (int k = 0; k < count; k++)
    REQUIRE_AT(!setting_member(region, names[k]), setting_member(region, names[k]), "%s", reason);
  return 0;
}

// Of a region, or of a material's definition.
static Status read_constants(const Setting *group, Material *material) {
  Medium *medium = &material->medium;
  for (int k = 0; k < CONSTANT_COUNT; k++) {
    const Setting *given = constant_keys[k] ? setting_member(group, constant_keys[k]) : NULL;
    if (given && given->formula && formula_varies(given->formula))
      material->varying[k] = given->formula;
    else if (given)
      medium->constant[k] = given->number;
  }
  medium->optical_permittivity = setting_number(group, "optical_permittivity", 0);
  gradient_tensor_cubic(1, 0, 0.5, 0.5, medium->gradient_shape); // (∇P)²/2
  const Setting *cubic = setting_member(group, "cubic_gradient");
  if (!cubic) return 0;
  REQUIRE_AT(cubic->count == 4 && !setting_member(group, "gradient"), cubic,
             "four constants are expected, and no \"gradient\" beside them");
  double g[4];
  for (int k = 0; k < 4; k++) g[k] = setting_entry(cubic, k)->number;
  REQUIRE_AT(g[0] > g[1] && g[0] + 2 * g[1] > 0 && g[2] >= 0 && g[3] >= 0 && g[2] + g[3] > 0, cubic,
             "this gradient energy is not positive");
  medium->constant[GRADIENT] = g[0];
  gradient_tensor_cubic(1, g[1] / g[0], g[2] / g[0], g[3] / g[0], medium->gradient_shape);
  return 0;
}

static Status read_ferroelectric(Scope *scope, Setting *region, const Setting *definition, Material *material) {
  material->linear.density = setting_number(region, "density", setting_number(definition, "density", 0));
  TRY(refuse_keys(region, linear_keys, COUNT_OF(linear_keys), "only a linear material has this key"));
  TRY(refuse_keys(definition, (const char *[]){"polar_axis"}, 1, "only a linear material has this key"));
  TRY(read_energy(scope, definition, material));
  TRY(refuse_keys(region, elastic_keys, COUNT_OF(elastic_keys),
                  "a ferroelectric's elastic constants are part of its energy"));
  TRY(inherit(scope, region, definition, "permittivity"));
  TRY(inherit(scope, region, definition, "inverse_mobility"));
  TRY(inherit(scope, region, definition, "conductivity"));
  if (!setting_member(region, "cubic_gradient")) TRY(inherit(scope, region, definition, "gradient"));
  if (!setting_member(region, "gradient")) TRY(inherit(scope, region, definition, "cubic_gradient"));
  REQUIRE_AT(setting_member(region, "gradient") || setting_member(region, "cubic_gradient"), region,
             "\"gradient\" is missing, and the material has none of its own");
  return 0;
}

static bool has_own_permittivity(const Setting *definition) {
  bool found = setting_member(definition, "permittivity") || setting_member(definition, "clamped_permittivity") ||
               setting_member(definition, "free_permittivity");
  FOR_EACH_SETTING(entry, setting_member(definition, "coefficients")) {
    found |= !strncmp(entry->name, "clamped", strlen("clamped")) || !strncmp(entry->name, "free", strlen("free"));
  }
  return found;
}

// A conductivity beside a permittivity is leakage. Without one, it makes a solid an ideal conductor; a metal stays one
// where its region adds only a permittivity.
static Status read_conductor(Scope *scope, Setting *region, const Setting *definition, Material *material) {
  if (has_own_permittivity(definition)) return region ? inherit(scope, region, definition, "conductivity") : 0;
  const Setting *own = setting_member(region, "conductivity");
  const Setting *given = own ? own : setting_member(definition, "conductivity");
  if (!given || (own && material->linear.dielectric)) return 0;
  const bool varies = given->formula && formula_varies(given->formula);
  REQUIRE_AT(!varies && material->linear.elastic && (given->number == 0 || given->number >= LEAST_METAL_CONDUCTIVITY),
             given,
             "without a \"permittivity\" this makes a solid an ideal conductor, and must be a constant of at least %g "
             "S/m, or 0. For leakage, use a \"dielectric\" with a \"permittivity\"",
             LEAST_METAL_CONDUCTIVITY);
  material->is_conductor = given->number > 0;
  return 0;
}

static Status read_linear(Scope *scope, Setting *region, const Setting *definition, Material *material) {
  const LinearMedium *linear = &material->linear;
  Medium *medium = &material->medium;
  material->definition = definition;
  TRY(refuse_keys(region, polar_keys, COUNT_OF(polar_keys), "only a ferroelectric has this constant"));
  TRY(linear_medium_read(scope, definition, region, &material->linear));
  REQUIRE_AT(linear->elastic || linear->dielectric || material_is_fluid(material), region ? region : definition,
             "the material has no \"energy\", no linear constants and no \"sound_speed\"");
  if (!linear->dielectric)
    TRY(refuse_keys(region, electric_keys, COUNT_OF(electric_keys),
                    "this material carries no potential; give it a \"permittivity\""));
  TRY(read_conductor(scope, region, definition, material));
  REQUIRE_AT(!setting_member(region, "absorber") || material_is_fluid(material), setting_member(region, "absorber"),
             "only a fluid can be an absorber");
  medium->has[POTENTIAL] = linear->dielectric;
  medium->has[DISPLACEMENT] = linear->elastic;
  medium->constant[PERMITTIVITY] = -linear->matrix.m[LINEAR_SIZE - 1][LINEAR_SIZE - 1] / VACUUM_PERMITTIVITY;
  if (linear->elastic) medium->energy = polynomial_in_arena(scope_arena(scope), linear_elastic_energy(&linear->matrix));
  return 0;
}

static Status read_plain(Scope *scope, Setting *region, const char *name, Material *material) {
  Setting *choice = setting_member(region, "material");
  choice->text = name;
  choice->meaning = name;
  if (!strcmp(name, "air") && !setting_member(region, "permittivity"))
    TRY(schema_validate_value(scope, setting_add(region, SETTING_VALUE, "permittivity", "1"),
                              schema_find("regions.*.permittivity")));
  TRY(refuse_keys(region, polar_keys, COUNT_OF(polar_keys), "only a ferroelectric has this constant"));
  TRY(refuse_keys(region, crystal_keys, COUNT_OF(crystal_keys), "only a ferroelectric or a crystal has this constant"));
  if (!strcmp(name, "elastic"))
    TRY(refuse_keys(region, electric_keys, COUNT_OF(electric_keys),
                    "an elastic region carries no potential; use the material \"dielectric\""));
  REQUIRE_AT(strcmp(name, "elastic") != 0 || setting_member(region, "youngs_modulus"), region,
             "\"youngs_modulus\" is missing");
  REQUIRE_AT(strcmp(name, "dielectric") != 0 || setting_member(region, "permittivity"), region,
             "a dielectric needs its \"permittivity\"");
  return read_linear(scope, region, NULL, material);
}

static Status read_defined(Scope *scope, Setting *region, Material *material) {
  Setting *choice = setting_member(region, "material");
  Setting *root = region->parent->parent;
  Setting *definition = NULL;
  if (material_names_a_file(choice->text))
    TRY_AT(material_import_file(scope, choice, root, &definition), choice);
  else
    TRY_AT(material_find_definition(choice, setting_member(root, "materials"), &definition), choice);
  choice->meaning = choice->text;
  if (setting_member(definition, "energy")) return read_ferroelectric(scope, region, definition, material);
  return read_linear(scope, region, definition, material);
}

bool material_is_air(const Setting *region) {
  return material_plain_name(region) && !strcmp(material_plain_name(region), "air");
}

static bool screens_at_once(const Material *material) {
  const Setting *analysis = setting_member(material->region->parent->parent, "analysis");
  const double *constant = material->medium.constant;
  const bool lacks_conduction = setting_is(analysis, "type", "static") || setting_is(analysis, "type", "modal") ||
                                setting_is(analysis, "type", "effective");
  return lacks_conduction && material->linear.dielectric && !material->varying[PERMITTIVITY] &&
         VACUUM_PERMITTIVITY * constant[PERMITTIVITY] < INSTANT_SCREENING * constant[STRENGTH + OHMIC];
}

static void read_notes(Material *material) {
  const Setting *definition = material->definition;
  material->description = setting_text(definition, "description");
  material->source = setting_text(definition, "source");
  material->has_polar_axis = setting_member(definition, "polar_axis");
  material->plane_strain_only = setting_number(definition, "plane_strain_only", 0) != 0;
}

Status material_of_region(Scope *scope, Setting *region, bool audible, Material *material) {
  *material = (Material){.name = region->name, .region = region};
  const char *plain = audible && material_is_air(region) ? NULL : material_plain_name(region);
  TRY(plain ? read_plain(scope, region, plain, material) : read_defined(scope, region, material));
  TRY(read_constants(region, material));
  read_notes(material);
  material->settings = region_settings_read(region);
  material->is_conductor |= screens_at_once(material);
  if (material->is_conductor) material->medium.constant[STRENGTH + OHMIC] = 0; // it has no field inside
  return 0;
}

Status material_read(Arena *arena, const char *name, Material *material) {
  Setting *definition = NULL;
  Scope *scope = NULL;
  *material = (Material){0};
  TRY(material_names_a_file(name)
          ? material_file_read(arena, NULL, name, &definition)
          : material_find_definition(&(Setting){.text = name, .arena = arena}, NULL, &definition));
  TRY(scope_create(arena, NULL, NULL, &scope));
  TRY(setting_member(definition, "energy") ? read_energy(scope, definition, material)
                                           : read_linear(scope, NULL, definition, material));
  read_notes(material);
  return read_constants(definition, material);
}
