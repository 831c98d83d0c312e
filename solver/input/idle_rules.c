// When a key has no effect: first the conditions, then the rules that use them.
//
// A key that no analysis of some type knows at all has its `in` in the table of keys instead.
#include "solver/input/idle_rules.h"

#include "solver/input/schema.h"

#include <string.h>

static bool any_region_has(const Case *input, Field field) {
  bool found = false;
  for (int r = 0; r < input->material_count; r++) found |= input->materials[r].medium.has[field];
  return found;
}

// Whether a member of this name stands anywhere below, with another value than its default.
static bool is_given(const Setting *group, const char *name) {
  FOR_EACH_SETTING(member, group) {
    if ((member->name && !member->is_default && !strcmp(member->name, name)) || is_given(member, name)) return true;
  }
  return false;
}

static bool any_stage_has(const Case *input, const char *name) {
  FOR_EACH_ITEM(stage, input->stages) {
    const Setting *member = setting_member(stage->place, name);
    if (member && !member->is_default) return true;
  }
  return false;
}

// Of the region that a setting stands in.
static const Material *material_around(const Case *input, const Setting *setting) {
  while (setting->parent != input->regions_place) setting = setting->parent;
  const Material *material = input->materials;
  while (material->region != setting) material++;
  return material;
}

// A condition looks at the case, at the setting, or at both.
#define CONDITION(name)                                                                                                \
  static bool name(__attribute__((unused)) const Case *input, __attribute__((unused)) const Setting *setting)

// What comes from a netlist or a model's file serves all analyses.
CONDITION(is_typed) {
  while (setting && !setting->is_imported) setting = setting->parent;
  return !setting;
}

// The device

CONDITION(has_no_mesh) { return !input->mesh.place; }
CONDITION(has_no_ferroelectric) { return !input->ferroelectric; }
CONDITION(is_about_state) { return input->analysis && input->ferroelectric; }
CONDITION(is_rigid) { return !any_region_has(input, DISPLACEMENT); }
CONDITION(is_plane_and_rigid) { return strcmp(setting->text, "axisymmetric") != 0 && is_rigid(input, setting); }
CONDITION(is_not_zero) { return setting->number != 0 && strcmp(setting->text, "free") != 0; }
CONDITION(strains_a_rigid_device) { return is_not_zero(input, setting) && is_rigid(input, setting); }
CONDITION(moves_a_state) { return is_not_zero(input, setting) && is_about_state(input, setting); }

CONDITION(has_no_fluid) {
  for (int r = 0; r < input->material_count; r++)
    if (material_is_fluid(&input->materials[r])) return false;
  return true;
}

CONDITION(ignores_temperature) {
  for (int r = 0; r < input->material_count; r++) {
    const Material *material = &input->materials[r];
    if (polynomial_degree(&material->medium.energy, VARIABLE_TEMPERATURE, 1) > 0) return false;
    if (setting_member(material->region, "poole_frenkel_conductivity")) return false;
  }
  return !is_given(input->contacts.place, "schottky") && !any_stage_has(input, "thermal_noise");
}

// Regions and materials

CONDITION(is_in_dielectric) { return material_around(input, setting)->medium.has[POTENTIAL]; }
// A dielectric that screens a field at once is taken as a metal, so there the conductivity acts.
CONDITION(is_in_insulator) {
  return is_in_dielectric(input, setting) && !material_around(input, setting)->is_conductor;
}

CONDITION(is_in_fluid) { return material_is_fluid(material_around(input, setting)); }

CONDITION(is_in_meshed_fluid) { return is_in_fluid(input, setting) && input->mesh.place; }

CONDITION(region_stands_still) {
  return !material_around(input, setting)->medium.has[DISPLACEMENT] && !is_in_fluid(input, setting);
}

CONDITION(region_has_no_mass) { return material_around(input, setting)->linear.density == 0; }

static bool has_tensors(const Setting *group) {
  static const char *const tensors[] = {
      "coefficients",         "stiffness",        "compliance", "piezoelectric_stress", "piezoelectric_strain",
      "clamped_permittivity", "free_permittivity"};
  for (int k = 0; k < COUNT_OF(tensors); k++)
    if (setting_member(group, tensors[k])) return true;
  return false;
}

CONDITION(region_is_isotropic) {
  const Material *material = material_around(input, setting);
  return !material->medium.has[POLARIZATION] && !has_tensors(material->definition) && !has_tensors(material->region);
}

CONDITION(grains_are_random) {
  return setting_is(setting_member(material_around(input, setting)->region, "grains"), "texture", "random");
}

CONDITION(material_is_ferroelectric) { return setting_member(setting->parent, "energy"); }
CONDITION(material_is_linear) { return !material_is_ferroelectric(input, setting); }
CONDITION(material_has_no_tensors) { return !has_tensors(setting->parent); }

CONDITION(is_in_no_layer) { return input->stack.place && !setting_mentions(input->stack.place, setting->name); }

CONDITION(is_in_stack) { return input->stack.place; }

// One that the file defines may serve another use of the file.
CONDITION(is_set_but_unused) { return !setting->file && !case_uses_parameter(input, setting->name); }

// The circuit

CONDITION(circuit_is_empty) {
  return !setting_count(setting_member(setting_member(input->root, "circuit"), "elements"));
}

CONDITION(is_value_of_source) {
  return strstr(setting_text(setting->parent, "type"), "_source") && is_not_zero(input, setting) &&
         is_typed(input, setting);
}

// Stages, the solver and the output

CONDITION(draws_no_noise) { return input->initial.noise == 0 && !any_stage_has(input, "thermal_noise"); }

CONDITION(has_only_fixed_steps) { return !any_stage_has(input, "max_step"); }
CONDITION(has_accuracy) { return input->solver.accuracy > 0; }

CONDITION(has_only_noisy_stages) {
  FOR_EACH_ITEM(stage, input->stages) {
    if (!stage->thermal_noise) return false;
  }
  return true;
}

CONDITION(has_no_cycles) { return !any_stage_has(input, "period") && !any_stage_has(input, "until_lost"); }
CONDITION(has_frame_interval) {
  return is_not_zero(input, setting) && setting_member(setting->parent, "frame_interval");
}

CONDITION(asks_for_frames_in_vain) {
  return is_not_zero(input, setting) && (has_no_mesh(input, setting) || input->analysis == EFFECTIVE);
}

CONDITION(judges_by_domains) {
  return input->output.return_measure != RETURN_CHARGE_DROP &&
         !setting_is(setting_member(input->root, "limit"), "measure", "charge_drop");
}

CONDITION(judges_by_absent_domains) { return judges_by_domains(input, setting) && !input->ferroelectric; }

CONDITION(is_not_one_plane) { return setting->count != 1; }
CONDITION(lacks_its_mirror) { return !strcmp(setting->text, "asymmetry") && !input->output.mirror.place; }

// Linear analyses

CONDITION(damps_no_modes) {
  return !setting_member(setting->parent, "damping_ratio") && !setting_member(setting->parent, "quality_factor") &&
         !input->reduce.place;
}

CONDITION(chooses_modes) {
  return is_given(setting->parent, "modes") || is_given(setting->parent, "band") || is_given(setting->parent, "gain");
}

#define LINEAR "static, modal, harmonic, transient, effective"
#define NOT_IN_TIME "static, modal, harmonic, effective"
#define AT_REST "static, effective"
#define SMALL_SIGNAL "modal, harmonic, effective"
#define FIXED_LOADS "regions.*.space_charge, regions.*.body_force, regions.*.built_in_field, surface_charge"
#define DISPLACEMENTS "supports.x, supports.y, supports.z"
#define DAMPING "regions.*.mass_damping, regions.*.stiffness_damping, regions.*.loss_factor"
#define STEP_CONTROL "solver.step_tolerance, solver.step_norm, solver.min_step"
#define JUDGING "output.return_threshold, output.return_measure, output.return_electrode"

// clang-format off
static const IdleRule rules[] = {
  {WARN, "parameters.*", NULL, is_set_but_unused, "nothing in the case uses this parameter"},

  {REFUSE, "mesh.adapt", NULL, has_no_ferroelectric, "the mesh adapts to domain walls, and no region is ferroelectric"},

  {REFUSE, "model.geometry, model.depth", NULL, has_no_mesh, "a model without a mesh has its size built in"},
  {REFUSE, "model.misfit_strain, model.out_of_plane_strain, periodic.mean_strain", NULL, strains_a_rigid_device,
   "no region has elastic constants"},
  {WARN, "periodic.mean_strain", NULL, is_rigid, "no region has elastic constants"},
  {WARN, "model.geometry", NULL, is_plane_and_rigid, "no region has elastic constants"},
  {REFUSE, "model.misfit_strain, model.out_of_plane_strain", NULL, is_about_state,
   "a state keeps the strain at which it was saved"},
  {WARN, "model.depth", "effective", NULL, "effective constants do not depend on it"},
  {REFUSE, "model.polarization_components", LINEAR, has_no_ferroelectric, "no region is ferroelectric"},
  {WARN, "model.temperature", NULL, is_about_state, "a state keeps the temperature at which it was saved"},
  {WARN, "model.temperature", NULL, ignores_temperature, "no material of this case depends on the temperature"},
  {REFUSE, "stages.temperature", NULL, ignores_temperature, "no material of this case depends on the temperature"},

  {WARN, FIXED_LOADS, SMALL_SIGNAL, NULL, "a small signal does not feel a constant load"},
  {WARN, FIXED_LOADS, NULL, is_about_state, "only the run that makes the state feels a constant load"},
  {WARN, DISPLACEMENTS ", periodic.mean_strain", NULL, moves_a_state,
   "only the run that makes the state feels a constant displacement"},
  {WARN, "supports, periodic.mean_strain", "effective", NULL, "effective constants are those of a free sample"},
  {WARN, DISPLACEMENTS, "modal", is_not_zero, "a mode stands still at a support, wherever that holds it"},
  {REFUSE, "periodic.mean_strain", "modal, harmonic", is_not_zero,
   "a vibration's mean strain is either 0 or \"free\""},

  {WARN, "regions.*", NULL, is_in_no_layer, "the stack has no layer of this name"},
  {WARN, "regions.*.density", "phase field", NULL, "the phase field has no inertia"},
  {WARN, "regions.*.density, " DAMPING, NULL, region_stands_still, "this region has no elastic constants"},
  {WARN, "regions.*.mass_damping", NULL, region_has_no_mass, "this region has no density"},
  {WARN, DAMPING ", regions.*.dielectric_loss, regions.*.dielectric_relaxation, regions.*.inverse_mobility, "
   "points.damper", AT_REST, NULL, "a device at rest has no losses"},
  {REFUSE, "regions.*.loss_factor", NULL, is_in_meshed_fluid, "a fluid on a mesh takes \"stiffness_damping\" instead"},
  {WARN, "regions.*.conductivity", AT_REST, is_in_insulator, "this analysis leaves conduction out"},
  {WARN, "regions.*.sclc_coefficient, regions.*.poole_frenkel_conductivity, "
   "regions.*.optical_permittivity", AT_REST, is_in_dielectric, "this analysis leaves conduction out"},
  {WARN, "contacts.*.conductivity, contacts.*.schottky, contacts.*.fowler_nordheim", AT_REST, NULL,
   "this analysis leaves conduction out"},
  {WARN, "regions.*.density, regions.*.sound_speed, regions.*.bulk_modulus, regions.*.absorber", AT_REST, is_in_fluid,
   "this analysis leaves fluids out"},
  {WARN, "regions.*.poling, regions.*.orientation", NULL, region_is_isotropic, "this material is isotropic"},
  {WARN, "regions.*.orientation, regions.*.grains.spread", NULL, grains_are_random,
   "the grains' texture is \"random\"; choose \"fibre\" or \"aligned\""},
  {WARN, "regions.*.domains", LINEAR, NULL, "a linear analysis counts no domains"},
  {REFUSE, "<material>.gradient, <material>.cubic_gradient", NULL, material_is_linear,
   "this material has no \"energy\", and so no polarization"},
  {REFUSE, "<material>.youngs_modulus, <material>.poisson_ratio, <material>.sound_speed, <material>.bulk_modulus, "
   "<material>.stiffness, <material>.compliance, <material>.piezoelectric_stress, <material>.piezoelectric_strain, "
   "<material>.clamped_permittivity, <material>.free_permittivity, <material>.order", NULL, material_is_ferroelectric,
   "a ferroelectric's constants are those of its \"energy\""},
  {WARN, "<material>.order", NULL, material_has_no_tensors, "this material is isotropic"},

  {REFUSE, "acoustics, stages.velocity, stages.volume_velocity", NULL, has_no_fluid, "no region is a fluid"},
  {WARN, "acoustics", AT_REST, NULL, "this analysis leaves fluids out"},
  {WARN, "points, contacts, circuit", "effective", NULL, "effective constants are those of the material alone"},
  {REFUSE, "points.direction", NULL, has_no_mesh, "a model without a mesh fixes the directions of its points"},
  {WARN, "reduced.conductance", "static, modal", is_typed, "this analysis leaves conduction out"},
  {WARN, "reduced.modes.damping_ratio", "static", is_typed, "a device at rest has no losses"},
  {WARN, "mesh.layers.elements", NULL, is_in_stack, "a stack is solved in closed form"},

  {REFUSE, "circuit.cells", "phase field, static, modal", circuit_is_empty, "the circuit has no elements"},
  {WARN, "circuit.load", "static, modal", NULL, "this analysis finds no power"},
  {WARN, "circuit.elements.initial", "modal, harmonic", is_typed, "a steady vibration has no start"},
  {WARN, "circuit.elements.value", "modal", is_value_of_source, "a mode has no sources"},
  {WARN, "circuit.elements.value", "harmonic", is_value_of_source, "a harmonic analysis takes a source's \"ac\""},
  {WARN, "circuit.elements.ac, circuit.elements.ac_phase", "phase field, static, modal, transient",
   is_typed, "only a harmonic analysis takes it; the others take the source's \"value\""},

  {REFUSE, "initial.seed", LINEAR, NULL, "a linear analysis has no noise"},
  {WARN, "initial.seed", NULL, draws_no_noise, "the case has neither initial.noise nor thermal noise"},
  {REFUSE, "stages.thermal_noise", NULL, has_no_ferroelectric, "no region is ferroelectric"},
  {WARN, "stages.name", NOT_IN_TIME, NULL, "this analysis has no stages"},

  {WARN, "analysis.modes", "harmonic, transient", damps_no_modes, "no \"damping_ratio\" is given to the modes"},
  {REFUSE, "analysis.fields_at", NULL, has_no_mesh, "a model without a mesh has no fields"},
  {WARN, "analysis.method, analysis.tolerance", "harmonic", has_no_mesh, "a model without a mesh is solved directly"},
  {REFUSE, "reduce.range, reduce.basis, reduce.modes, reduce.band, reduce.tolerance, reduce.gain", NULL, has_no_mesh,
   "only a mesh is reduced; a model without one is exported as it is"},
  {REFUSE, "reduce.tolerance", NULL, chooses_modes, "\"modes\", \"band\" or \"gain\" choose the modes already"},

  {REFUSE, "solver.accuracy, solver.method, solver.linear_solver, solver.tolerance, solver.max_iterations, "
   STEP_CONTROL, LINEAR, NULL, "a linear analysis is solved directly, without iterations or adaptive steps"},
  {REFUSE, "solver.accuracy", NULL, has_only_noisy_stages,
   "every stage has thermal noise, whose steps are fixed and by implicit Euler"},
  {WARN, "solver.step_tolerance, solver.step_norm", NULL, has_accuracy, "solver.accuracy controls the steps"},
  {WARN, "solver.step_norm", NULL, has_no_ferroelectric, "it measures the error of P, and no region is ferroelectric"},
  {WARN, STEP_CONTROL, NULL, has_only_fixed_steps, "every stage has a fixed \"step\""},

  {REFUSE, "output.frame_interval, output.energy_balance, output.keep_cycles, " JUDGING, NOT_IN_TIME, NULL,
   "this analysis does not step in time"},
  {REFUSE, "output.frames, output.frame_interval", NULL, asks_for_frames_in_vain, "this run has no fields to write"},
  {WARN, "output.frames", NULL, has_frame_interval, "\"frame_interval\" takes its place"},
  {WARN, "output.checkpoint_interval", "static, modal, effective", NULL, "this analysis has no checkpoints"},
  {REFUSE, "output.return_measure, limit.measure", NULL, lacks_its_mirror,
   "the asymmetry needs a plane, such as output.mirror = { x = \"75 nm\"; }"},
  {WARN, "output.keep_cycles, " JUDGING, NULL, has_no_cycles, "no stage has cycles"},
  {WARN, "output.return_electrode", NULL, judges_by_domains, "only the measure \"charge_drop\" looks at an electrode"},
  {WARN, "output.return_threshold", NULL, judges_by_absent_domains,
   "no region has domains; choose the measure \"charge_drop\""},
  {REFUSE, "output.mirror", LINEAR, NULL, "a linear analysis counts no domains"},
  {REFUSE, "output.mirror", NULL, has_no_ferroelectric, "no region is ferroelectric"},
  {REFUSE, "output.mirror", NULL, is_not_one_plane, "a mirror needs exactly one of \"x\", \"y\" and \"z\""},
  {WARN, "output.probes", "modal, effective", NULL, "this analysis reads no probes; a mode's shape is read at \"points\""},
};
// clang-format on

// Of a list with ", " between its words.
static bool lists(const char *list, const char *word) {
  const size_t length = strlen(word);
  if (!length) return false;
  for (const char *at = strstr(list, word); at; at = strstr(at + 1, word))
    if ((at == list || at[-1] == ' ') && (at[length] == ',' || !at[length])) return true;
  return false;
}

const IdleRule *idle_rules_find(const Case *input, const Setting *setting) {
  for (const IdleRule *rule = rules; rule < rules + COUNT_OF(rules); rule++) {
    if (!lists(rule->keys, setting->key->path) || (rule->in && !lists(rule->in, case_analysis_name(input)))) continue;
    if (!rule->when || rule->when(input, setting)) return rule;
  }
  return NULL;
}

bool idle_rules_cover(const char *analysis, const char *path) {
  for (const IdleRule *rule = rules; rule < rules + COUNT_OF(rules); rule++)
    if (rule->in && !rule->when && lists(rule->in, analysis) && lists(rule->keys, path)) return true;
  return false;
}
