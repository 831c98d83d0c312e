// Ties each load of a stage to the number of the electrode, region, boundary or point that it names. Nothing is
// evaluated here. The formulas that vary in time are also listed as the stage's waveforms, whose corners the steps
// must meet.
#include "solver/model/stages.h"

#include "solver/model/conductors.h"
#include "solver/model/names.h"
#include "solver/model/points.h"
#include "solver/model/port_setup.h"

#include <string.h>

// Returns the formula, which may be NULL, and notes it if it is a waveform.
static const Formula *use_formula(const Problem *problem, Stage *stage, const Formula *formula) {
  if (formula && formula_varies(formula) & VARIES_IN_TIME)
    APPEND(problem->arena, stage->waveforms, stage->waveform_count, formula);
  return formula;
}

// `listed_under` has, per electrode, the key under which the stage has named it so far, or NULL.
static Status set_drive(const Problem *problem, Stage *stage, Terminal terminal, const NamedFormula *load,
                        const char **listed_under) {
  static const char *const keys[] = {[DRIVEN] = "voltage", [OPEN] = "open", [CHARGED] = "charge"};
  int e = 0;
  TRY(find_electrode(problem, load->place, load->name, &e));
  REQUIRE_AT(!listed_under[e], load->place, "this stage lists \"%s\" under \"%s\" already", problem->electrodes[e].name,
             listed_under[e]);
  listed_under[e] = keys[terminal];
  stage->drives[e] = (Drive){terminal, use_formula(problem, stage, load->formula)};
  return 0;
}

static Status read_drives(const Problem *problem, Stage *stage) {
  const char **listed_under = NEW(problem->arena, const char *, problem->electrode_count);
  FOR_EACH_ITEM(voltage, stage->settings->voltage) {
    const bool is_of_circuit = circuit_find_branch(problem->circuit, voltage->name, VOLTAGE_SOURCE) >= 0;
    if (!is_of_circuit) TRY(set_drive(problem, stage, DRIVEN, voltage, listed_under));
  }
  FOR_EACH_ITEM(name, stage->settings->open) {
    const NamedFormula no_load = {name->text, name->place, NULL};
    TRY(set_drive(problem, stage, OPEN, &no_load, listed_under));
  }
  FOR_EACH_ITEM(charge, stage->settings->charge) { TRY(set_drive(problem, stage, CHARGED, charge, listed_under)); }
  return 0;
}

static Status read_eigenstrains(const Problem *problem, const Mesh *whole, Stage *stage) {
  FOR_EACH_ITEM(strain, stage->settings->eigenstrain) {
    int region = 0;
    TRY(find_region(problem->input, whole, strain->place, strain->name, &region));
    REQUIRE_AT(problem->regions[region].has[DISPLACEMENT], strain->place, "this region has no elastic constants");
    for (int v = 0; v < VOIGT_SIZE; v++)
      stage->eigenstrain[region][v] = use_formula(problem, stage, strain->component[v]);
    for (int grain = region + 1; grain < problem->region_count; grain++)
      if (problem->regions[grain].parent == region)
        memcpy(stage->eigenstrain[grain], stage->eigenstrain[region], sizeof *stage->eigenstrain);
  }
  return 0;
}

static Status read_tractions(const Problem *problem, const Mesh *whole, Stage *stage) {
  FOR_EACH_ITEM(given, stage->settings->traction) {
    Traction traction = {.name = given->name, .source = given->place};
    REQUIRE_AT(whole->dimension == 3 || !given->component[2], given->place, "a 2D model has no displacement along z");
    TRY(find_boundary(whole, given->place, given->name, &traction.boundary));
    for (int i = 0; i < whole->dimension; i++) traction.component[i] = use_formula(problem, stage, given->component[i]);
    APPEND(problem->arena, stage->tractions, stage->traction_count, traction);
  }
  return 0;
}

static Status find_probe(const Problem *problem, const NamedFormula *load, int *probe) {
  for (int p = 0; p < problem->probe_count; p++) {
    if (strcmp(problem->probes[p].name, load->name) != 0) continue;
    *probe = p;
    return 0;
  }
  FAIL_AT(load->place, "output.probes has none of this name");
}

static Status find_axis_of_base(const Problem *problem, const NamedFormula *load, int *axis) {
  *axis = load->name[0] - 'x';
  REQUIRE_AT(*axis < problem->layout.dimension && (problem->geometry != AXISYMMETRIC || *axis == 1), load->place,
             "this model cannot move along %s", load->name);
  REQUIRE_AT(!problem->has[SOUND] && !problem->input->stack.place, load->place,
             "a model with a fluid, or a stack, takes no base acceleration");
  return 0;
}

static Status find_target(const Problem *problem, const Mesh *whole, const NamedFormula *load, SourceKind kind,
                          int *target) {
  switch (kind) {
  case POINT_FORCE: return find_point(problem, load->place, load->name, target);
  case VOLUME_VELOCITY: return find_probe(problem, load, target);
  case BASE_ACCELERATION: return find_axis_of_base(problem, load, target);
  default: return find_boundary(whole, load->place, load->name, target);
  }
}

static Status read_sources(const Problem *problem, const Mesh *whole, Stage *stage) {
  const StageSettings *settings = stage->settings;
  const NamedFormulaList loads[SOURCE_KIND_COUNT] = {[PRESSURE] = settings->pressure,
                                                     [WALL_VELOCITY] = settings->velocity,
                                                     [POINT_FORCE] = settings->force,
                                                     [VOLUME_VELOCITY] = settings->volume_velocity,
                                                     [BASE_ACCELERATION] = settings->base_acceleration};
  for (SourceKind kind = 0; kind < SOURCE_KIND_COUNT; kind++) {
    FOR_EACH_ITEM(load, loads[kind]) {
      Source source = {.kind = kind, .formula = use_formula(problem, stage, load->formula)};
      TRY(find_target(problem, whole, load, kind, &source.target));
      APPEND(problem->arena, stage->sources, stage->source_count, source);
    }
  }
  return 0;
}

// With all electrodes grounded.
static Stage stage_without_loads(const Problem *problem, const StageSettings *settings) {
  Stage stage = {.settings = settings,
                 .source = settings->place,
                 .name = settings->name,
                 .period = settings->period,
                 .cycles = settings->cycles,
                 .step = settings->step,
                 .adaptive = settings->adaptive,
                 .leakage = settings->leakage,
                 .until_lost = settings->until_lost,
                 .thermal_noise = settings->thermal_noise,
                 .until_periodic = settings->until_periodic,
                 .drives = NEW(problem->arena, Drive, problem->electrode_count)};
  stage.eigenstrain = arena_allocate(problem->arena, (size_t)problem->region_count, sizeof *stage.eigenstrain);
  return stage;
}

static Status read_loads(const Problem *problem, const Mesh *whole, Stage *stage) {
  stage->temperature = use_formula(problem, stage, stage->settings->temperature);
  TRY(read_drives(problem, stage));
  TRY(port_setup_wire_stage(problem, stage));
  TRY(conductors_check_stage(problem, stage));
  TRY(read_eigenstrains(problem, whole, stage));
  TRY(read_tractions(problem, whole, stage));
  return read_sources(problem, whole, stage);
}

static Status check_return_electrode(const Problem *problem) {
  const Name *name = &problem->input->output.return_electrode;
  int electrode = 0;
  return name->place ? find_electrode(problem, name->place, name->text, &electrode) : 0;
}

Status stages_read(Problem *problem, const Mesh *whole) {
  static const StageSettings no_settings = {0};
  TRY(check_return_electrode(problem));
  problem->at_rest = stage_without_loads(problem, &no_settings);
  problem->at_rest.name = "start";
  problem->at_rest.source = problem->input->initial.place;
  FOR_EACH_ITEM(settings, problem->input->stages) {
    Stage stage = stage_without_loads(problem, settings);
    TRY(read_loads(problem, whole, &stage));
    APPEND(problem->arena, problem->stages, problem->stage_count, stage);
  }
  return 0;
}
