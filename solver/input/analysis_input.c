// The checks that depend on the type of analysis: of the regions, the frequencies, the loads and the start.
#include "solver/input/analysis_input.h"

#include "solver/input/schema.h"

#include <string.h>

// Unless it has its default.
static Status refuse(const Setting *group, const char *name, const char *reason) {
  const Setting *given = setting_member(group, name);
  REQUIRE_AT(!given || given->is_default, given, "%s", reason);
  return 0;
}

static bool has_isotropic_permittivity(const LinearMatrix *matrix) {
  for (int i = VOIGT_SIZE; i < LINEAR_SIZE; i++)
    for (int j = VOIGT_SIZE; j < LINEAR_SIZE; j++)
      if (matrix->m[i][j] != (i == j ? matrix->m[VOIGT_SIZE][VOIGT_SIZE] : 0)) return false;
  return true;
}

static Status check_in_phase_field(const Material *material) {
  const LinearMedium *linear = &material->linear;
  const bool isotropic = has_isotropic_permittivity(&linear->matrix);
  REQUIRE_AT(!linear->piezoelectric && !material_is_fluid(material) && (isotropic || !material->definition),
             material->region,
             "this material is for linear analyses without a ferroelectric; add a group such as analysis = { type = "
             "\"modal\"; };");
  return 0;
}

static Status check_region(const Case *input, const Material *material) {
  static const char *const nonlinear[] = {"sclc_coefficient", "poole_frenkel_conductivity"};
  if (input->analysis == PHASE_FIELD || input->ferroelectric) return check_in_phase_field(material);
  for (int k = 0; k < COUNT_OF(nonlinear); k++)
    TRY(refuse(material->region, nonlinear[k], "a linear analysis has only Ohmic conduction"));
  for (int k = 0; k < CONSTANT_COUNT; k++)
    REQUIRE_AT(!material->varying[k], material->varying[k]->source, "in a linear analysis this cannot vary in space");
  REQUIRE_AT(!case_has_inertia(input) || !material->linear.elastic || material->linear.density > 0, material->region,
             "\"density\" is missing");
  return 0;
}

static Status check_frequencies(const Setting *analysis) {
  const Setting *range = setting_member(analysis, "range");
  const Setting *list = setting_member(analysis, "frequencies");
  REQUIRE_AT(!range != !setting_count(list), analysis, "give either a \"range\" or \"frequencies\"");
  REQUIRE_AT(!range || (range->count == 2 && range->first->number < range->last->number), range,
             "two frequencies are expected, the lower first");
  FOR_EACH_SETTING(entry, list) {
    REQUIRE_AT(!entry->next || entry->next->number > entry->number, entry->next, "the frequencies must rise");
  }
  return 0;
}

static Status check_loads(const Case *input, const Setting *setting) {
  if (setting->key == schema_find("analysis.pulse")) return 0;
  const bool varies = setting->formula && formula_varies(setting->formula) & VARIES_IN_TIME;
  REQUIRE_AT(!varies || input->analysis == TRANSIENT, setting, "only in a transient can a load vary in time");
  FOR_EACH_SETTING(child, setting) TRY(check_loads(input, child));
  return 0;
}

static Status check_stage_keys(const Case *input, const Setting *analysis) {
  FOR_EACH_SETTING(member, analysis) {
    if (strncmp(member->key->path, "stages.", strlen("stages.")) != 0 || member->is_default) continue;
    REQUIRE_AT(!setting_member(input->root, "stages"), member, "beside \"stages\", this belongs in a stage");
    const bool sets_circuit = !strcmp(member->name, "open") || !strcmp(member->name, "closed");
    REQUIRE_AT(input->analysis != EFFECTIVE && (input->analysis != MODAL || sets_circuit), member,
               "this analysis takes no loads");
  }
  return check_loads(input, analysis);
}

static Status check_without_mesh(const Case *input) {
  static const char *const groups[] = {"periodic", "supports", "electrodes", "contacts", "surface_charge", "acoustics"};
  for (int k = 0; k < COUNT_OF(groups); k++) TRY(refuse(input->root, groups[k], "this needs a mesh"));
  if (setting_member(input->root, "reduced")) TRY(refuse(input->root, "regions", "a reduced model has no regions"));
  TRY(refuse(setting_member(input->root, "analysis"), "far_field", "this needs a mesh"));
  return refuse(setting_member(input->root, "output"), "probes",
                "this needs a mesh; a model without one has working points");
}

static Status check_start(const Case *input) {
  const Setting *model = setting_member(input->root, "model");
  const Setting *initial = setting_member(input->root, "initial");
  const char *only_ferroelectric = "a linear analysis has this only about a ferroelectric's state";
  if (input->ferroelectric) {
    REQUIRE_AT(setting_member(initial, "from") && input->analysis != TRANSIENT, setting_member(input->root, "analysis"),
               "a ferroelectric is linearised about a saved state, which initial.from names, and not in a transient");
    return refuse(model, "geometry", "a ferroelectric's state is one of plane strain");
  }
  TRY(refuse(input->root, "contacts", only_ferroelectric));
  TRY(refuse(model, "out_of_plane_strain", only_ferroelectric));
  TRY(refuse(model, "misfit_strain", only_ferroelectric));
  return input->analysis == TRANSIENT ? 0 : refuse(initial, "from", "of a linear device, only a transient has a start");
}

Status case_check_analysis(const Case *input) {
  const Setting *analysis = setting_member(input->root, "analysis");
  for (int r = 0; r < input->material_count; r++) TRY(check_region(input, &input->materials[r]));
  if (!analysis) return 0;
  REQUIRE_AT(!setting_member(analysis, "damping_ratio") || !setting_member(analysis, "quality_factor"), analysis,
             "give either a \"damping_ratio\" or a \"quality_factor\"");
  if (input->analysis == HARMONIC) TRY(check_frequencies(analysis));
  if (!setting_member(input->root, "mesh")) TRY(check_without_mesh(input));
  TRY(check_stage_keys(input, analysis));
  return check_start(input);
}
