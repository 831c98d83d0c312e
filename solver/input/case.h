// A checked case: every value in SI, every default filled in, and each group read into a struct, by the convention of
// values.h. What needs the mesh is checked when the device is built.
//
// A case does not change once it is checked. For another, edit the settings as they were typed and check those, as
// case_variants.h does.
#pragma once

#include "solver/input/boundary_settings.h"
#include "solver/input/circuit_settings.h"
#include "solver/input/linear_settings.h"
#include "solver/input/lumped_settings.h"
#include "solver/input/material.h"
#include "solver/input/mesh_settings.h"
#include "solver/input/model_settings.h"
#include "solver/input/run_settings.h"
#include "solver/input/stage_settings.h"
#include "solver/input/study_settings.h"
#include "support/json.h"

enum { MAX_STEPS = 1000000000 }; // per stage

typedef enum { PHASE_FIELD, STATIC, MODAL, HARMONIC, TRANSIENT, EFFECTIVE } Analysis;

typedef struct {
  Arena *arena;
  Setting *root; // the place of the case as a whole
  Scope *scope;  // its parameters

  // The body. Exactly one of these three has a place.
  MeshSettings mesh;
  ReducedSettings reduced;
  StackSettings stack;

  // What it is made of.
  ModelSettings model;
  int material_count;
  Material *materials; // one for each member of the group `regions`, in its order
  const Place *regions_place;
  bool ferroelectric; // any region

  // Its boundaries and points.
  PeriodicList periodic;
  SupportList supports;
  NameList electrodes; // of a mesh
  ContactList contacts;
  NamedFormulaList surface_charge; // fixed, by boundary, in C/m²
  AcousticList acoustics;
  PointSettingsList points;
  CircuitSettings circuit;

  // What is done with it.
  Analysis analysis;
  LinearSettings linear; // the rest of the group `analysis`
  ReduceSettings reduce;
  InitialSettings initial;
  StageList stages; // one at least: a linear analysis without stages is its own
  SolverSettings solver;
  OutputSettings output;

  // Studies, which run variants of it.
  LimitSettings limit;
  SweepSettings sweep;
  SchedulerSettings scheduler;

  int idle_count;
  const char **idle_notes; // each names a setting that has no effect here, and says why
} Case;

// Reads a case file and the files that it takes in, and applies overrides of the form NAME=VALUE. Checks nothing more.
Status case_read_settings(Arena *arena, const char *path, const char *const *overrides, int override_count,
                          Setting **root);

// Fails with the place of the first fault. The case takes the tree for its own, and fills the defaults into it.
Status case_check(Arena *arena, Setting *root, Case **checked);

// Both in one.
Status case_read(Arena *arena, const char *path, const char *const *overrides, int override_count, Case **checked);

// As a case file that runs as it is.
const char *case_text(const Case *input);
Status case_write(const Case *input, const char *path);

static inline bool case_steps_in_time(const Case *input) {
  return input->analysis == PHASE_FIELD || input->analysis == TRANSIENT;
}

static inline bool case_has_inertia(const Case *input) {
  return input->analysis == MODAL || input->analysis == HARMONIC || input->analysis == TRANSIENT;
}

// "phase field", or the type as it is typed.
const char *case_analysis_name(const Case *input);

// The material of the region that is named at this place, such as that of a Name. Fails there if it has none.
Status case_find_material(const Case *input, const Place *region_name, const Material **material);

// Whether a group at the top of the tree is limit, sweep or scheduler, which no single run reads.
bool is_group_of_study(const Setting *group);

// Whether a setting outside the groups of studies names the parameter, or a netlist may do so.
bool case_uses_parameter(const Case *input, const char *name);
