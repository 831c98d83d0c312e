// From the stages of a case to loads on the parts of the device.
#include "solver/model/stages.h"

#include "solver/model/conductors.h"
#include "solver/model/names.h"
#include "solver/model/points.h"
#include "solver/model/port_setup.h"

#include <string.h>

static const Formula *use_formula(Problem *problem, Stage *stage, const Setting *setting) {
  if (!setting) return NULL;
  if (formula_varies(setting->formula) & VARIES_IN_TIME)
    APPEND(problem->arena, stage->waveforms, stage->waveform_count, setting->formula);
  return setting->formula;
}

static Status read_drives(Problem *problem, Stage *stage) {
  static const char *const groups[] = {[DRIVEN] = "voltage", [OPEN] = "open", [CHARGED] = "charge"};
  const char **given = NEW(problem->arena, const char *, problem->electrode_count);
  for (Terminal terminal = DRIVEN; terminal <= CHARGED; terminal++)
    FOR_EACH_SETTING(entry, setting_member(stage->source, groups[terminal])) {
      int e = 0;
      if (terminal == DRIVEN && circuit_find_branch(problem->circuit, entry->name, VOLTAGE_SOURCE) >= 0) continue;
      TRY(find_electrode(problem, entry, terminal == OPEN ? entry->text : entry->name, &e));
      REQUIRE_AT(!given[e], entry, "this stage lists \"%s\" under \"%s\" already", problem->electrodes[e].name,
                 given[e]);
      given[e] = groups[terminal];
      stage->drives[e] = (Drive){terminal, terminal == OPEN ? NULL : use_formula(problem, stage, entry)};
    }
  return 0;
}

static Status read_eigenstrains(Problem *problem, const Mesh *whole, Stage *stage) {
  FOR_EACH_SETTING(entry, setting_member(stage->source, "eigenstrain")) {
    int region = 0;
    TRY(find_region(whole, entry, entry->name, &region));
    REQUIRE_AT(problem->regions[region].has[DISPLACEMENT], entry, "this region has no elastic constants");
    for (int v = 0; v < VOIGT_SIZE; v++)
      stage->eigenstrain[region][v] = use_formula(problem, stage, setting_member(entry, voigt_name(v)));
    for (int r = region + 1; r < problem->region_count; r++)
      for (int v = 0; v < VOIGT_SIZE && problem->regions[r].parent == region; v++)
        stage->eigenstrain[r][v] = stage->eigenstrain[region][v];
  }
  return 0;
}

static Status read_tractions(Problem *problem, const Mesh *whole, Stage *stage) {
  FOR_EACH_SETTING(entry, setting_member(stage->source, "traction")) {
    Traction traction = {entry->name, entry};
    REQUIRE_AT(whole->dimension == 3 || !setting_member(entry, "z"), entry, "a 2D model has no displacement along z");
    TRY(find_boundary(whole, entry, entry->name, &traction.boundary));
    for (int i = 0; i < whole->dimension; i++)
      traction.component[i] = use_formula(problem, stage, setting_member(entry, axis_name(i)));
    APPEND(problem->arena, stage->tractions, stage->traction_count, traction);
  }
  return 0;
}

static Status find_target(const Problem *problem, const Mesh *whole, const Setting *entry, SourceKind kind,
                          int *target) {
  if (kind == PRESSURE || kind == WALL_VELOCITY) return find_boundary(whole, entry, entry->name, target);
  if (kind == POINT_FORCE) return find_point(problem, entry, entry->name, target);
  if (kind == VOLUME_VELOCITY) {
    for (*target = 0; *target < problem->probe_count; ++*target)
      if (!strcmp(problem->probes[*target].name, entry->name)) return 0;
    FAIL_AT(entry, "output.probes has none of this name");
  }
  *target = *entry->name - 'x';
  REQUIRE_AT(*target < whole->dimension && (problem->geometry != AXISYMMETRIC || *target == 1), entry,
             "this model cannot move along %s", entry->name);
  REQUIRE_AT(!problem->has[SOUND] && !case_group(problem->input, "stack"), entry,
             "a model with a fluid, or a stack, takes no base acceleration");
  return 0;
}

static Status read_sources(Problem *problem, const Mesh *whole, Stage *stage) {
  static const char *const groups[SOURCE_KIND_COUNT] = {"pressure", "velocity", "force", "volume_velocity",
                                                        "base_acceleration"};
  for (SourceKind kind = 0; kind < SOURCE_KIND_COUNT; kind++)
    FOR_EACH_SETTING(entry, setting_member(stage->source, groups[kind])) {
      Source source = {kind, 0, use_formula(problem, stage, entry)};
      TRY(find_target(problem, whole, entry, kind, &source.target));
      APPEND(problem->arena, stage->sources, stage->source_count, source);
    }
  return 0;
}

static Stage stage_without_loads(const Problem *problem, const Setting *source) {
  Stage stage = {.source = source, .name = "start", .drives = NEW(problem->arena, Drive, problem->electrode_count)};
  stage.eigenstrain = arena_allocate(problem->arena, (size_t)problem->region_count, sizeof *stage.eigenstrain);
  return stage;
}

Status stages_read(Problem *problem, const Mesh *whole) {
  const Setting *watched = setting_member(case_group(problem->input, "output"), "return_electrode");
  if (watched) TRY(find_electrode(problem, watched, watched->text, &(int){0}));
  problem->at_rest = stage_without_loads(problem, case_group(problem->input, "initial"));
  problem->at_rest.settings = NEW(problem->arena, StageSettings, 1);
  FOR_EACH_ITEM(settings, problem->input->stages) {
    const Place *source = settings->place;
    Stage stage = stage_without_loads(problem, source);
    stage.settings = settings;
    stage.name = setting_text(source, "name");
    stage.period = setting_number(source, "period", setting_number(source, "duration", 0));
    stage.cycles = (int)setting_number(source, "cycles", 0);
    stage.adaptive = !setting_member(source, "step");
    stage.step = setting_number(source, stage.adaptive ? "max_step" : "step", 0);
    stage.leakage = setting_number(source, "leakage", 1) != 0;
    stage.until_lost = setting_number(source, "until_lost", 0) != 0;
    stage.thermal_noise = setting_number(source, "thermal_noise", 0) != 0;
    stage.temperature = use_formula(problem, &stage, setting_member(source, "temperature"));
    stage.until_periodic = setting_number(source, "until_periodic", 0);
    TRY(read_drives(problem, &stage));
    TRY(ports_wire_stage(problem, &stage));
    TRY(conductors_check_stage(problem, &stage));
    TRY(read_eigenstrains(problem, whole, &stage));
    TRY(read_tractions(problem, whole, &stage));
    TRY(read_sources(problem, whole, &stage));
    APPEND(problem->arena, problem->stages, problem->stage_count, stage);
  }
  return 0;
}
