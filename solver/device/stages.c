// From the stages of a case to loads on the parts of the device.
#include "solver/device/conductors.h"
#include "solver/device/port_setup.h"

#include <string.h>

static const Formula *use_formula(Device *device, Stage *stage, const Setting *setting) {
  if (!setting) return NULL;
  if (formula_varies(setting->formula) & VARIES_IN_TIME)
    APPEND(device->arena, stage->waveforms, stage->waveform_count, setting->formula);
  return setting->formula;
}

static Status read_drives(Device *device, Stage *stage) {
  static const char *const groups[] = {[DRIVEN] = "voltage", [OPEN] = "open", [CHARGED] = "charge"};
  const char **given = NEW(device->arena, const char *, device->electrode_count);
  for (Terminal terminal = DRIVEN; terminal <= CHARGED; terminal++)
    FOR_EACH_SETTING(entry, setting_member(stage->source, groups[terminal])) {
      int e = 0;
      if (terminal == DRIVEN && circuit_find_branch(device->circuit, entry->name, VOLTAGE_SOURCE) >= 0) continue;
      TRY(find_electrode(device, entry, terminal == OPEN ? entry->text : entry->name, &e));
      REQUIRE_AT(!given[e], entry, "this stage lists \"%s\" under \"%s\" already", device->electrodes[e].name,
                 given[e]);
      given[e] = groups[terminal];
      stage->drives[e] = (Drive){terminal, terminal == OPEN ? NULL : use_formula(device, stage, entry)};
    }
  return 0;
}

static Status read_eigenstrains(Device *device, const Mesh *whole, Stage *stage) {
  FOR_EACH_SETTING(entry, setting_member(stage->source, "eigenstrain")) {
    int region = 0;
    TRY(find_region(whole, entry, entry->name, &region));
    REQUIRE_AT(device->regions[region].law.has[DISPLACEMENT], entry, "this region has no elastic constants");
    for (int v = 0; v < VOIGT_SIZE; v++)
      stage->eigenstrain[region][v] = use_formula(device, stage, setting_member(entry, voigt_name(v)));
    for (int r = region + 1; r < device->region_count; r++)
      for (int v = 0; v < VOIGT_SIZE && device->regions[r].parent == region; v++)
        stage->eigenstrain[r][v] = stage->eigenstrain[region][v];
  }
  return 0;
}

static Status read_tractions(Device *device, const Mesh *whole, const NodeFacts *nodes, Stage *stage) {
  FOR_EACH_SETTING(entry, setting_member(stage->source, "traction")) {
    Traction traction = {entry->name};
    REQUIRE_AT(whole->dimension == 3 || !setting_member(entry, "z"), entry, "a 2D model has no displacement along z");
    TRY(find_boundary(whole, entry, entry->name, &traction.boundary));
    const Boundary *boundary = &whole->boundaries[traction.boundary];
    for (int k = 0; k < boundary->node_count; k++)
      REQUIRE_AT(nodes[boundary->nodes[k]].components & 1, entry,
                 "this boundary lies on a region without elastic constants");
    for (int i = 0; i < whole->dimension; i++)
      traction.component[i] = use_formula(device, stage, setting_member(entry, axis_name(i)));
    APPEND(device->arena, stage->tractions, stage->traction_count, traction);
  }
  return 0;
}

static Status find_target(const Device *device, const Mesh *whole, const Setting *entry, SourceKind kind, int *target) {
  if (kind == PRESSURE || kind == WALL_VELOCITY) return find_boundary(whole, entry, entry->name, target);
  if (kind == POINT_FORCE) return find_point(device, entry, entry->name, target);
  if (kind == VOLUME_VELOCITY) {
    for (*target = 0; *target < device->probe_count; ++*target)
      if (!strcmp(device->probes[*target].name, entry->name)) return 0;
    FAIL_AT(entry, "output.probes has none of this name");
  }
  *target = *entry->name - 'x';
  REQUIRE_AT(*target < whole->dimension && (device->geometry != AXISYMMETRIC || *target == 1), entry,
             "this model cannot move along %s", entry->name);
  REQUIRE_AT(device->fluid_unit == 0 && !case_group(device->input, "stack"), entry,
             "a model with a fluid, or a stack, takes no base acceleration");
  return 0;
}

static Status read_sources(Device *device, const Mesh *whole, Stage *stage) {
  static const char *const groups[SOURCE_KIND_COUNT] = {"pressure", "velocity", "force", "volume_velocity",
                                                        "base_acceleration"};
  for (SourceKind kind = 0; kind < SOURCE_KIND_COUNT; kind++)
    FOR_EACH_SETTING(entry, setting_member(stage->source, groups[kind])) {
      Source source = {kind, 0, use_formula(device, stage, entry)};
      TRY(find_target(device, whole, entry, kind, &source.target));
      APPEND(device->arena, stage->sources, stage->source_count, source);
    }
  return 0;
}

static Stage stage_without_loads(const Device *device, const Setting *source) {
  Stage stage = {.source = source, .name = "start", .drives = NEW(device->arena, Drive, device->electrode_count)};
  stage.eigenstrain = arena_allocate(device->arena, (size_t)device->region_count, sizeof *stage.eigenstrain);
  return stage;
}

Status stages_read(Device *device, const Mesh *whole, const NodeFacts *nodes) {
  const Setting *watched = setting_member(case_group(device->input, "output"), "return_electrode");
  if (watched) TRY(find_electrode(device, watched, watched->text, &(int){0}));
  device->at_rest = stage_without_loads(device, case_group(device->input, "initial"));
  FOR_EACH_STAGE(source, device->input) {
    Stage stage = stage_without_loads(device, source);
    stage.name = setting_text(source, "name");
    stage.period = setting_number(source, "period", setting_number(source, "duration", 0));
    stage.cycles = (int)setting_number(source, "cycles", 0);
    stage.adaptive = !setting_member(source, "step");
    stage.step = setting_number(source, stage.adaptive ? "max_step" : "step", 0);
    stage.leakage = setting_number(source, "leakage", 1) != 0;
    stage.until_lost = setting_number(source, "until_lost", 0) != 0;
    stage.thermal_noise = setting_number(source, "thermal_noise", 0) != 0;
    stage.temperature = use_formula(device, &stage, setting_member(source, "temperature"));
    stage.until_periodic = setting_number(source, "until_periodic", 0);
    TRY(read_drives(device, &stage));
    TRY(ports_wire_stage(device, &stage));
    TRY(conductors_check_stage(device, &stage));
    TRY(read_eigenstrains(device, whole, &stage));
    TRY(read_tractions(device, whole, nodes, &stage));
    TRY(read_sources(device, whole, &stage));
    APPEND(device->arena, device->stages, device->stage_count, stage);
  }
  return 0;
}
