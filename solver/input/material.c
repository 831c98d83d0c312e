#include "solver/input/material.h"

#include "solver/input/reader.h"
#include "solver/input/schema.h"
#include "support/files.h"
#include "support/installation.h"
#include "support/text.h"

#include <string.h>
#include <strings.h>

static const char *const constant_keys[CONSTANT_COUNT] = {[PERMITTIVITY] = "permittivity",
                                                          [GRADIENT] = "gradient",
                                                          [INVERSE_MOBILITY] = "inverse_mobility",
                                                          [STRENGTH + OHMIC] = "conductivity",
                                                          [STRENGTH + SPACE_CHARGE_LIMITED] = "sclc_coefficient",
                                                          [STRENGTH + POOLE_FRENKEL] = "poole_frenkel_conductivity"};
static const char *const elastic_keys[] = {"youngs_modulus", "poisson_ratio"};
static const char *const polar_keys[] = {"gradient",       "cubic_gradient", "inverse_mobility", "coefficients",
                                         "built_in_field", "orientation",    "domains",          "grains"};
static const char *const electric_keys[] = {"permittivity", "conductivity", "sclc_coefficient",
                                            "poole_frenkel_conductivity", "space_charge"};

typedef struct {
  const Setting *coefficients;
  const Material *material;
} EnergyNames;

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
  Setting *own = setting_member(definition, "coefficients"),
          *coefficients = *result = own ? setting_copy(arena, own) : NULL;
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
    if (formula_varies(given->formula))
      material->varying[COEFFICIENT + count++] = given->formula;
    else
      target->text = text_of_number(arena, given->number);
  }
  return scope_create(arena, coefficients, scope, &inner);
}

static Status read_energy(Scope *scope, const Setting *definition, Material *material) {
  Arena *arena = definition->arena;
  const Setting *scales = setting_member(definition, "scales"), *formula = setting_member(definition, "energy");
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
  const bool normalized = setting_number(definition, "normalized", 0) != 0;
  double unit[VARIABLE_COUNT];
  for (int v = 0; v < VARIABLE_COUNT; v++)
    unit[v] = !normalized || v >= STATE_VARIABLES
                  ? 1
                  : 1 / (v < VARIABLE_STRAIN ? material->scales.polarization : material->scales.strain);
  Polynomial energy = polynomial_rescaled(&parsed, normalized ? scale_energy_density(&material->scales) : 1, unit);
  polynomial_release(&parsed);
  for (int i = 0; i < 2 && material->uniaxial; i++)
    polynomial_add(&energy, 0.5 / (TRANSVERSE_SUSCEPTIBILITY * VACUUM_PERMITTIVITY),
                   &(Polynomial){&(Term){2 * powers_of(VARIABLE_P + i), 1}, 1});
  Medium *medium = &material->medium;
  medium->energy = polynomial_in_arena(arena, energy);
  medium->has[POLARIZATION] = medium->has[POTENTIAL] = true;
  medium->has[DISPLACEMENT] = polynomial_degree(&energy, VARIABLE_STRAIN, VOIGT_SIZE) > 0;
  return 0;
}

Status material_list_library(Arena *arena, char ***names, int *count) {
  const char *folder = NULL;
  TRY(installation_path(arena, "configs/materials", &folder));
  TRY(folder_list(arena, folder, "*.cfg", names, count));
  for (int k = 0; k < *count; k++) *strrchr((*names)[k], '.') = 0;
  return 0;
}

static Status read_file(Arena *arena, Scope *scope, const char *path, Setting **definition) {
  TRY(settings_read(arena, path, definition));
  TRY(scope_create(arena, setting_member(*definition, "coefficients"), scope, &scope));
  return schema_validate(scope, *definition, "<material>");
}

static bool names_a_file(const char *name) { return strlen(name) > 4 && !strcasecmp(name + strlen(name) - 4, ".cfg"); }

// Looks among the case's own materials, then in the library. The choice gets the name's proper spelling.
static Status find_definition(Setting *choice, Setting *own, Setting **definition) {
  Arena *arena = choice->arena;
  const char *wanted = text_plain(arena, choice->text), *folder = NULL;
  Suggestion suggestion = suggestion_create(arena, wanted);
  FOR_EACH_SETTING(entry, own) {
    suggestion_offer(&suggestion, entry->name);
    if (!strcasecmp(entry->name, wanted)) return choice->text = entry->name, *definition = entry, 0;
  }
  char **names = NULL;
  int count = 0;
  TRY(material_list_library(arena, &names, &count));
  TRY(installation_path(arena, "configs/materials", &folder));
  for (int k = 0; k < count; k++) {
    suggestion_offer(&suggestion, names[k]);
    if (!strcasecmp(names[k], wanted))
      return choice->text = names[k],
             read_file(arena, NULL, arena_format(arena, "%s/%s.cfg", folder, names[k]), definition);
  }
  for (int k = 0; k < 3; k++) suggestion_offer(&suggestion, (const char *[]){"dielectric", "air", "elastic"}[k]);
  FAIL(BAD_INPUT, "unknown material \"%s\"; %s", wanted, suggestion_text(&suggestion));
}

static Status import_file(Scope *scope, Setting *choice, Setting *root, Setting **definition) {
  TRY(read_file(root->arena, scope, setting_file_path(choice), definition));
  Setting *own = setting_member(root, "materials") ? setting_member(root, "materials")
                                                   : setting_add(root, SETTING_GROUP, "materials", NULL);
  choice->text = arena_format(root->arena, "of %s", choice->parent->name);
  setting_remove(setting_member(own, choice->text));
  setting_attach(own, choice->text, *definition);
  return 0;
}

// Gives the region a constant of the material unless it has its own.
static Status inherit(Scope *scope, Setting *region, const Setting *definition, const char *name) {
  const Setting *source = setting_member(definition, name);
  if (setting_member(region, name) || !source) return 0;
  Setting *copy = setting_copy(region->arena, source);
  setting_attach(region, name, copy);
  double number = 0;
  const Setting *from = source->first ? source->first : source;
  for (Setting *to = copy->first ? copy->first : copy; to && from; to = to == copy ? NULL : to->next, from = from->next)
    if (text_number(from->text, &number) == from->text)
      to->text = text_of_number(region->arena, from->number); // it may use the coefficients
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
  gradient_tensor_cubic(1, 0, 0.5, 0.5, medium->gradient_shape);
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

static Status read_ferroelectric(Scope *scope, Setting *region, Material *material) {
  Setting *choice = setting_member(region, "material"), *definition = NULL, *root = region->parent->parent;
  if (names_a_file(choice->text))
    TRY_AT(import_file(scope, choice, root, &definition), choice);
  else
    TRY_AT(find_definition(choice, setting_member(root, "materials"), &definition), choice);
  choice->meaning = choice->text;
  TRY(read_energy(scope, definition, material));
  TRY(refuse_keys(region, elastic_keys, COUNT_OF(elastic_keys),
                  "a ferroelectric's elastic constants are part of its energy"));
  TRY(inherit(scope, region, definition, "permittivity"));
  TRY(inherit(scope, region, definition, "inverse_mobility"));
  if (!setting_member(region, "cubic_gradient")) TRY(inherit(scope, region, definition, "gradient"));
  if (!setting_member(region, "gradient")) TRY(inherit(scope, region, definition, "cubic_gradient"));
  REQUIRE_AT(setting_member(region, "gradient") || setting_member(region, "cubic_gradient"), region,
             "\"gradient\" is missing, and the material has none of its own");
  return 0;
}

static Status read_plain(Scope *scope, Setting *region, const char *name, Medium *medium) {
  Setting *choice = setting_member(region, "material");
  const bool dielectric = strcmp(name, "elastic") != 0;
  choice->meaning = choice->text = name;
  if (!strcmp(name, "air") && !setting_member(region, "permittivity"))
    TRY(schema_validate_value(scope, setting_add(region, SETTING_VALUE, "permittivity", "1"),
                              schema_find("regions.*.permittivity")));
  TRY(refuse_keys(region, polar_keys, COUNT_OF(polar_keys), "only a ferroelectric has this constant"));
  if (!dielectric)
    TRY(refuse_keys(region, electric_keys, COUNT_OF(electric_keys),
                    "an elastic region carries no potential; use the material \"dielectric\""));
  REQUIRE_AT(!dielectric || setting_member(region, "permittivity"), region, "a dielectric needs its \"permittivity\"");
  medium->has[POTENTIAL] = dielectric;
  medium->has[DISPLACEMENT] =
      !dielectric || setting_member(region, elastic_keys[0]) || setting_member(region, elastic_keys[1]);
  if (!medium->has[DISPLACEMENT]) return 0;
  for (int k = 0; k < COUNT_OF(elastic_keys); k++)
    REQUIRE_AT(setting_member(region, elastic_keys[k]), region, "\"%s\" is missing", elastic_keys[k]);
  medium->energy =
      polynomial_in_arena(region->arena, polynomial_isotropic_elastic(setting_number(region, elastic_keys[0], 0),
                                                                      setting_number(region, elastic_keys[1], 0)));
  return 0;
}

Status material_of_region(Scope *scope, Setting *region, Material *material) {
  static const char *const plain_names[] = {"dielectric", "air", "elastic"};
  *material = (Material){.region = region};
  const char *plain = NULL;
  for (int k = 0; k < COUNT_OF(plain_names); k++)
    if (!strcasecmp(text_plain(region->arena, setting_text(region, "material")), plain_names[k]))
      plain = plain_names[k];
  TRY(plain ? read_plain(scope, region, plain, &material->medium) : read_ferroelectric(scope, region, material));
  return read_constants(region, material);
}

Status material_read(Arena *arena, const char *name, Material *material) {
  Setting *definition = NULL;
  *material = (Material){0};
  TRY(names_a_file(name) ? read_file(arena, NULL, name, &definition)
                         : find_definition(&(Setting){.text = name, .arena = arena}, NULL, &definition));
  TRY(read_energy(NULL, definition, material));
  return read_constants(definition, material);
}
