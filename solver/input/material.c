#include "solver/input/material.h"

#include "solver/input/reader.h"
#include "solver/input/schema.h"
#include "support/files.h"
#include "support/installation.h"
#include "support/text.h"

#include <string.h>
#include <strings.h>

typedef struct {
  const Setting *coefficients;
  double temperature;
} EnergyNames;

static bool look_up(const void *context, const char *name, double *value) {
  const EnergyNames *names = context;
  const Setting *coefficient = setting_member(names->coefficients, name);
  *value = coefficient ? coefficient->number : names->temperature;
  return coefficient || !strcmp(name, "T");
}

static void release_polynomial(void *polynomial) { polynomial_release(polynomial); }

static Polynomial kept_in(Arena *arena, Polynomial polynomial) {
  Polynomial *owner = NEW(arena, Polynomial, 1);
  *owner = polynomial;
  arena_defer(arena, release_polynomial, owner);
  return polynomial;
}

static Status read_energy(const Setting *definition, double temperature, Material *material) {
  const Setting *scales = setting_member(definition, "scales"), *energy = setting_member(definition, "energy");
  material->scales = (Scales){.polarization = setting_number(scales, "polarization", 0),
                              .field = setting_number(scales, "field", 0),
                              .strain = setting_number(scales, "strain", 0)};
  const EnergyNames context = {setting_member(definition, "coefficients"), temperature};
  FormulaNames names = {.lookup = look_up, .context = &context};
  Polynomial parsed;
  REQUIRE_AT(polynomial_parse(text_plain(definition->arena, energy->text), &names, &parsed), energy, "%s", names.error);
  material->medium.energy = kept_in(definition->arena, parsed);
  if (setting_number(definition, "normalized", 0) != 0) {
    double unit[VARIABLE_COUNT];
    for (int v = 0; v < VARIABLE_COUNT; v++)
      unit[v] = 1 / (v < VARIABLE_STRAIN ? material->scales.polarization : material->scales.strain);
    material->medium.energy =
        kept_in(definition->arena, polynomial_rescaled(&parsed, scale_energy_density(&material->scales), unit));
  }
  return 0;
}

static Status read_definition(Setting *choice, Setting **definition) {
  Arena *arena = choice->arena;
  const char *folder = NULL, *wanted = text_plain(arena, choice->text);
  char **files = NULL;
  int count = 0;
  TRY(installation_path(arena, "configs/materials", &folder));
  TRY(folder_list(arena, folder, "*.cfg", &files, &count));
  Suggestion suggestion = suggestion_create(arena, wanted);
  for (int k = 0; k < count; k++) {
    const char *name = arena_text(arena, files[k], strlen(files[k]) - strlen(".cfg"));
    suggestion_offer(&suggestion, name);
    if (strcasecmp(name, wanted) != 0) continue;
    Scope *scope = NULL;
    choice->text = name;
    TRY(settings_read(arena, path_join(arena, folder, files[k]), definition));
    TRY(scope_create(arena, setting_member(*definition, "coefficients"), &scope));
    return schema_validate(scope, *definition, "<material>");
  }
  suggestion_offer(&suggestion, "dielectric");
  suggestion_offer(&suggestion, "elastic");
  FAIL_AT(choice, "unknown material \"%s\"; %s", wanted, suggestion_text(&suggestion));
}

// Gives the region a constant of the material unless it has its own.
static Status inherit(Scope *scope, Setting *region, const Setting *definition, const char *name) {
  const Setting *source = setting_member(definition, name);
  if (setting_member(region, name)) return 0;
  REQUIRE_AT(source, region, "\"%s\" is missing, and the material has none of its own", name);
  double number = 0;
  const char *text =
      text_number(source->text, &number) > source->text ? source->text : text_of_number(region->arena, source->number);
  return schema_validate_value(scope, setting_add(region, SETTING_VALUE, name, text),
                               schema_find(arena_format(region->arena, "regions.*.%s", name)));
}

static Status refuse_keys(const Setting *region, const char *const *names, int count, const char *reason) {
  for (int k = 0; k < count; k++)
    REQUIRE_AT(!setting_member(region, names[k]), setting_member(region, names[k]), "%s", reason);
  return 0;
}

static const char *const elastic_keys[] = {"youngs_modulus", "poisson_ratio"},
                         *const polar_keys[] = {"gradient", "inverse_mobility"},
                         *const electric_keys[] = {"permittivity", "conductivity", "sclc_coefficient"};

static Status read_ferroelectric(Scope *scope, Setting *region, double temperature, Material *material) {
  Setting *choice = setting_member(region, "material"), *definition = NULL;
  TRY(read_definition(choice, &definition));
  TRY(read_energy(definition, temperature, material));
  TRY(refuse_keys(region, elastic_keys, COUNT_OF(elastic_keys),
                  "a ferroelectric's elastic constants are part of its energy"));
  TRY(inherit(scope, region, definition, "permittivity"));
  for (int k = 0; k < COUNT_OF(polar_keys); k++) TRY(inherit(scope, region, definition, polar_keys[k]));
  Medium *medium = &material->medium;
  medium->has[POLARIZATION] = medium->has[POTENTIAL] = true;
  medium->has[DISPLACEMENT] = polynomial_degree(&medium->energy, VARIABLE_STRAIN, VOIGT_SIZE) > 0;
  choice->meaning = choice->text;
  return 0;
}

static Status read_plain(Setting *region, bool dielectric, Medium *medium) {
  Setting *choice = setting_member(region, "material");
  choice->meaning = choice->text = dielectric ? "dielectric" : "elastic";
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
  medium->energy = kept_in(region->arena, polynomial_isotropic_elastic(setting_number(region, elastic_keys[0], 0),
                                                                       setting_number(region, elastic_keys[1], 0)));
  return 0;
}

Status material_of_region(Scope *scope, Setting *region, double temperature, Material *material) {
  *material = (Material){0};
  Medium *medium = &material->medium;
  const char *name = text_plain(region->arena, setting_text(region, "material"));
  const bool dielectric = !strcasecmp(name, "dielectric");
  if (dielectric || !strcasecmp(name, "elastic"))
    TRY(read_plain(region, dielectric, medium));
  else
    TRY(read_ferroelectric(scope, region, temperature, material));
  medium->permittivity = setting_number(region, "permittivity", 0);
  medium->gradient = setting_number(region, "gradient", 0);
  medium->inverse_mobility = setting_number(region, "inverse_mobility", 0);
  medium->conductivity = setting_number(region, "conductivity", 0);
  medium->sclc_coefficient = setting_number(region, "sclc_coefficient", 0);
  return 0;
}
