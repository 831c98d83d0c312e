// From a file to a checked case. The steps, in the order in which their errors are found:
//
// 1. The text is read into a tree of settings, the overrides are applied, and netlists and reduced models are taken in.
// 2. The parameters are evaluated, and each value is validated against its key, converted to SI or given its default.
// 3. What holds between keys is checked: the body, the analysis, the materials, the stages and the start.
// 4. Each group is read into its struct.
// 5. Settings that would have no effect are refused or noted.
#include "solver/input/case.h"

#include "solver/input/analysis_input.h"
#include "solver/input/half_cell.h"
#include "solver/input/idle_keys.h"
#include "solver/input/members.h"
#include "solver/input/netlist.h"
#include "solver/input/reader.h"
#include "solver/input/reduced_input.h"
#include "solver/input/schema.h"
#include "solver/input/stage_input.h"
#include "support/file_digest.h"
#include "support/files.h"
#include "support/publication.h"

#include <string.h>

// A mesh file counts by its content, wherever it lies.
static Status check_mesh(const Setting *mesh) {
  Setting *file = setting_member(mesh, "file");
  REQUIRE_AT(!file != !setting_member(mesh, "shape"), mesh, "give either a \"shape\" or a \"file\"");
  if (!file) return 0;
  uint64_t digest = 0;
  TRY_AT(file_digest(setting_file_path(file), &digest), file);
  file->meaning = arena_format(file->arena, "a mesh with checksum %016llx", (unsigned long long)digest);
  return 0;
}

// Reads the regions of air, or all the others.
static Status read_regions(Case *input, bool air) {
  const bool audible = !input->ferroelectric && case_has_inertia(input);
  Material *material = input->materials;
  FOR_EACH_SETTING(region, input->regions_place) {
    if (material_is_air(region) == air) TRY(material_of_region(input->scope, region, audible, material));
    input->ferroelectric |= material->medium.has[POLARIZATION];
    material++;
  }
  return 0;
}

// Whether air is a fluid depends on the other regions, so it comes last.
static Status read_materials(Case *input) {
  input->regions_place = setting_member(input->root, "regions");
  input->material_count = setting_count(input->regions_place);
  input->materials = NEW(input->arena, Material, input->material_count);
  TRY(read_regions(input, false));
  return read_regions(input, true);
}

static Status choose_analysis(Case *input) {
  const Setting *analysis = setting_member(input->root, "analysis");
  const Setting *stages = setting_member(input->root, "stages");
  if (analysis)
    while (!setting_is(analysis, "type", case_analysis_name(input))) input->analysis++;
  TRY(schema_check_analysis(input->root, case_analysis_name(input)));
  REQUIRE_AT(stages || analysis, input->root,
             "\"stages\" is missing. They say what happens, in order; or give an \"analysis\"");
  REQUIRE_AT(!stages || stages->count, stages, "the list is empty");
  return 0;
}

static Status check_body(const Case *input) {
  const Setting *mesh = setting_member(input->root, "mesh");
  const Setting *reduced = setting_member(input->root, "reduced");
  const int count = (mesh != NULL) + (reduced != NULL) + (setting_member(input->root, "stack") != NULL);
  REQUIRE_AT(count, input->root, "\"mesh\" is missing. It gives the geometry and its elements.");
  REQUIRE_AT(count == 1, input->root, "give only one of \"mesh\", \"reduced\" and \"stack\"");
  REQUIRE_AT(reduced || setting_member(input->root, "regions"), input->root,
             "\"regions\" is missing. It says what each is made of.");
  return mesh ? check_mesh(mesh) : 0;
}

// Nothing is added to the tree after this.
static void read_groups(Case *input) {
  const Setting *root = input->root;
  input->mesh = mesh_settings_read(setting_member(root, "mesh"));
  input->reduced = reduced_settings_read(setting_member(root, "reduced"));
  input->stack = stack_settings_read(setting_member(root, "stack"));
  input->model = model_settings_read(setting_member(root, "model"));
  input->periodic = periodic_list_read(setting_member(root, "periodic"));
  input->supports = support_list_read(setting_member(root, "supports"));
  input->electrodes = member_names(root, "electrodes");
  input->contacts = contact_list_read(setting_member(root, "contacts"));
  input->surface_charge = member_named_formulas(root, "surface_charge");
  input->acoustics = acoustic_list_read(setting_member(root, "acoustics"));
  input->points = point_list_read(setting_member(root, "points"));
  input->linear = linear_settings_read(setting_member(root, "analysis"));
  input->reduce = reduce_settings_read(setting_member(root, "reduce"));
  input->initial = initial_settings_read(setting_member(root, "initial"));
  input->stages = stage_list_read(setting_member(root, "stages"), setting_member(root, "analysis"));
  input->solver = solver_settings_read(setting_member(root, "solver"));
  input->output = output_settings_read(setting_member(root, "output"));
  input->circuit = circuit_settings_read(setting_member(root, "circuit"));
  input->limit = limit_settings_read(setting_member(root, "limit"));
  input->sweep = sweep_settings_read(setting_member(root, "sweep"));
  input->scheduler = scheduler_settings_read(setting_member(root, "scheduler"));
}

Status case_check(Arena *arena, Setting *root, Case **checked) {
  Case *input = NEW(arena, Case, 1);
  *checked = input;
  *input = (Case){.arena = arena, .root = root};
  TRY(reduced_import(root));
  TRY(netlist_import(root));
  TRY(scope_create(arena, setting_member(root, "parameters"), NULL, &input->scope));
  TRY(schema_validate(input->scope, root, ""));
  TRY(check_body(input));
  TRY(choose_analysis(input));
  TRY(read_materials(input));
  TRY(case_check_analysis(input));
  if (case_steps_in_time(input)) TRY(case_check_stages(input));
  TRY(case_check_initial(setting_member(input->root, "initial")));
  read_groups(input);
  TRY(half_cell_check(input));
  return idle_keys_check(input);
}

Status case_read_settings(Arena *arena, const char *path, const char *const *overrides, int override_count,
                          Setting **root) {
  TRY(settings_read(arena, path, root));
  TRY(netlist_import(*root)); // so that its elements and parameters can be set
  for (int k = 0; k < override_count; k++) {
    TRY(reduced_import_before(*root, overrides[k]));
    TRY(settings_override(*root, overrides[k]));
    TRY(netlist_import(*root));
  }
  return reduced_import(*root);
}

Status case_read(Arena *arena, const char *path, const char *const *overrides, int override_count, Case **checked) {
  Setting *root = NULL;
  TRY(case_read_settings(arena, path, overrides, override_count, &root));
  return case_check(arena, root, checked);
}

const char *case_text(const Case *input) {
  Buffer text = buffer_create(input->arena);
  buffer_format(&text, "# The case as it was run, with all defaults and overrides filled in.\n");
  setting_write(input->root, &text);
  return text.text;
}

Status case_write(const Case *input, const char *path) {
  const char *text = case_text(input);
  return file_write(path, text, strlen(text));
}
