// A checked case: every value in SI, every default filled in. What needs the mesh is checked when the device is built.
#pragma once

#include "solver/input/material.h"
#include "support/json.h"

enum { MAX_STEPS = 1000000000 };

typedef enum { PHASE_FIELD, STATIC, MODAL, HARMONIC, TRANSIENT, EFFECTIVE } Analysis;

typedef struct {
  Arena *arena;
  Setting *root;
  Scope *scope;
  Material *materials; // in the order of the regions group
  Analysis analysis;
  bool ferroelectric; // any region
  Setting *first_stage;
  int idle_count;
  const char **idle_notes; // each names a setting that has no effect here, and says why
} Case;

// A linear analysis without stages is its own only one.
#define FOR_EACH_STAGE(stage, input)                                                                                   \
  for (Setting * (stage) = (input)->first_stage; stage; (stage) = (stage)->name ? NULL : (stage)->next)

static inline bool case_steps_in_time(const Case *input) {
  return input->analysis == PHASE_FIELD || input->analysis == TRANSIENT;
}
const char *case_analysis_name(const Case *input); // "phase field", or the type as it is typed
Status case_check_analysis(Case *input);           // in analysis_input.c

Status case_check(Arena *arena, Setting *root, Case **checked); // changes the tree
Status case_read_settings(Arena *arena, const char *path, const char *const *overrides, int override_count,
                          Setting **root);
Status case_read(Arena *arena, const char *path, const char *const *overrides, int override_count, Case **checked);

static inline Setting *case_group(const Case *input, const char *name) { return setting_member(input->root, name); }

Status case_find_material(const Case *input, const Setting *region_name, const Material **material);

bool is_group_of_study(const Setting *group); // limit, sweep or scheduler, which no single run reads

// Whether a setting outside the groups of studies names the parameter, or a netlist may do so.
bool case_uses_parameter(const Case *input, const char *name);

const char *case_text(const Case *input); // as a case file that runs as it is
Status case_write(const Case *input, const char *path);

// An object of path and meaning for each setting that shapes the results and differs from its default.
json_t *case_fingerprint(const Case *input); // of a single run, without the groups of studies
void fingerprint_add(json_t *fingerprint, const Setting *setting);
json_t *fingerprint_changes(Arena *arena, const json_t *before, const json_t *now); // an object of the paths

// Describes how two fingerprints differ, apart from the paths that `ignored` accepts; NULL if they do not.
const char *fingerprint_difference(Arena *arena, const json_t *before, const json_t *now,
                                   bool (*ignored)(const char *path, const void *context), const void *context);
