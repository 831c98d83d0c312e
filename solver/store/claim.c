#include "solver/store/claim.h"

#include "solver/input/case.h"
#include "support/files.h"

#include <fnmatch.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

// What each kind of command writes, beside its case.cfg, summary.json and report.
static const struct {
  const char *kind, *names[15];
} results[] = {
    {"run", {"checkpoints", "fields.xdmf", "fields-27.xdmf", "frames", "history.csv"}},
    {"analysis",
     {"checkpoints", "fields.xdmf", "fields-27.xdmf", "frames", "capacitance.csv", "modes.csv", "poles.csv",
      "response.csv", "impedance.csv", "impedance.s1p", "directivity.csv", "pulse.csv", "stack.cir", "material.cfg"}},
    {"reduce", {"model.cfg", "model.cir", "model.mat", "branches.csv", "comparison.csv"}},
    {"fit", {"model.cfg", "model.cir", "model.mat", "branches.csv", "comparison.csv", "material.cfg"}},
    {"limit", {"trials", "first-stages", "refined", "trials.csv"}},
    {"sweep", {"points", "scheduler", "sweep.csv"}}};

static Status refuse_foreign(Arena *arena, const Claim *claim, const char *name) {
  const char *path = name ? path_join(arena, claim->folder, name) : NULL;
  REQUIRE(!path || !path_exists(path) || (claim->overwrite && !path_is_folder(path)), BAD_INPUT,
          "%s is in the way; choose another folder with -o%s", path,
          path_is_folder(path) ? ", or remove it" : ", or add --overwrite");
  return 0;
}

static const char *result_name(const char *kind, int number) {
  for (int k = 0; k < COUNT_OF(results) && number < COUNT_OF(results->names); k++)
    if (!strcmp(results[k].kind, kind)) return results[k].names[number];
  return NULL;
}

// Without a summary, nothing in the folder is known to be ours. The summary goes last for that reason.
static Status clear(Arena *arena, const Claim *claim, const char *old_kind) {
  for (int n = 0; result_name(claim->kind, n); n++) {
    bool ours = false;
    for (int old = 0; result_name(old_kind, old); old++)
      ours |= !strcmp(result_name(old_kind, old), result_name(claim->kind, n));
    if (!ours) TRY(refuse_foreign(arena, claim, result_name(claim->kind, n)));
  }
  for (int n = 0; result_name(old_kind, n); n++)
    TRY(folder_remove(path_join(arena, claim->folder, result_name(old_kind, n))));
  if (!*old_kind) return refuse_foreign(arena, claim, "case.cfg");
  TRY(folder_remove(path_join(arena, claim->folder, "plots")));
  TRY(file_remove(path_join(arena, claim->folder, "report.html")));
  return file_remove(path_join(arena, claim->folder, "summary.json"));
}

static double stage_value(const json_t *fingerprint, int stage, const char *key) {
  char path[64];
  snprintf(path, sizeof path, "stages.%d.%s", stage, key);
  if (stage == 1 && !json_object_get(fingerprint, path)) snprintf(path, sizeof path, "analysis.%s", key);
  return strtod(json_text_at(fingerprint, path), NULL);
}

static double stage_span(const json_t *fingerprint, int stage) {
  return stage_value(fingerprint, stage, "duration") +
         stage_value(fingerprint, stage, "period") * stage_value(fingerprint, stage, "cycles");
}

static int count_stages(const json_t *fingerprint) {
  int count = 0;
  while (stage_span(fingerprint, count + 1) > 0) count++;
  return count;
}

bool claim_extends(const Claim *claim, const json_t *earlier) {
  const json_t *before = json_object_get(earlier, "case");
  const int last = count_stages(before);
  return last && (stage_span(claim->fingerprint, last) > stage_span(before, last) ||
                  stage_span(claim->fingerprint, last + 1) > 0);
}

typedef struct {
  const Claim *claim;
  const json_t *before;
  int last_stage;
  bool failed;
} Leeway;

static bool only_adds_time(const Leeway *leeway, const char *path) {
  const bool only = !strncmp(path, "analysis.", strlen("analysis."));
  if (!leeway->last_stage || (!only && strncmp(path, "stages.", strlen("stages.")) != 0)) return false;
  char *key = strchr(path, '.');
  const int stage = only ? 1 : (int)strtol(key + 1, &key, 10);
  if (stage != leeway->last_stage) return stage > leeway->last_stage && leeway->claim->takes_more_stages;
  const json_t *before = leeway->before, *now = leeway->claim->fingerprint;
  const double growth = stage_value(now, stage, key + 1) / stage_value(before, stage, key + 1);
  if (!strcmp(key, ".max_step")) // by default it is a share of the duration
    return fabs(growth - stage_value(now, stage, "duration") / stage_value(before, stage, "duration")) < 1e-9 * growth;
  return (!strcmp(key, ".duration") || !strcmp(key, ".cycles")) && growth > 1 && isfinite(growth);
}

// What may differ from the case that began in the folder. After a failure, that includes what the message suggests.
static bool may_change(const char *path, const void *context) {
  const Leeway *leeway = context;
  if (!strcmp(path, "output.checkpoint_interval") || (leeway->claim->start_unknown && !strcmp(path, "initial.from")) ||
      only_adds_time(leeway, path))
    return true;
  return leeway->failed && (!fnmatch("solver.*", path, 0) || !fnmatch("stages.*.step", path, 0) ||
                            !fnmatch("stages.*.max_step", path, 0));
}

// Makes what has finished in a folder, and in its points and trials, work that can go on.
static Status reopen(Arena *arena, const char *folder) {
  static const char *const inner[] = {"points", "trials"};
  const char *path = path_join(arena, folder, "summary.json");
  if (!path_exists(path)) return 0;
  for (int k = 0; k < COUNT_OF(inner); k++) {
    const char *parent = path_join(arena, folder, inner[k]);
    char **names = NULL;
    int count = 0;
    TRY(folder_list(arena, parent, "*", &names, &count));
    for (int n = 0; n < count; n++) {
      Arena *scratch = arena_create();
      const Status status = reopen(scratch, path_join(scratch, parent, names[n]));
      arena_destroy(scratch);
      TRY(status);
    }
  }
  TRY(reopen(arena, path_join(arena, folder, "refined")));
  json_t *summary = NULL;
  TRY(json_file_read(arena, path, &summary));
  if (strcmp(json_text_at(summary, "outcome"), "finished") != 0) return 0;
  json_object_set_new(summary, "outcome", json_string("stopped"));
  return json_file_write(path, summary);
}

Status folder_check_owner(Arena *arena, const Claim *claim, json_t **earlier) {
  const char *path = path_join(arena, claim->folder, "summary.json");
  *earlier = NULL;
  if (!path_exists(path)) return 0;
  const Status status = json_file_read(arena, path, earlier);
  if (status || claim->overwrite) return claim->overwrite ? 0 : status;
  REQUIRE(json_number_at(*earlier, "format") <= SUMMARY_FORMAT, BAD_INPUT,
          "%s has format %g from Ferrogen %s; this is Ferrogen " FERROGEN_VERSION ", which reads up to format %d", path,
          json_number_at(*earlier, "format"), json_text_at(json_object_get(*earlier, "versions"), "ferrogen"),
          SUMMARY_FORMAT);
  const json_t *before = json_object_get(*earlier, "case");
  const Leeway leeway = {claim, before, count_stages(before), !strcmp(json_text_at(*earlier, "outcome"), "failed")};
  const bool same_kind = !strcmp(json_text_at(*earlier, "kind"), claim->kind);
  const char *difference = same_kind ? fingerprint_difference(arena, before, claim->fingerprint, may_change, &leeway)
                           : !strcmp(claim->kind, "analysis") || !strcmp(json_text_at(*earlier, "kind"), "analysis")
                               ? "\n  they are from another kind of analysis"
                               : arena_format(arena, "\n  they are not from \"ferrogen %s\"", claim->kind);
  REQUIRE(
      !difference, BAD_INPUT,
      "%s holds the results of a different case:%s\nChoose another folder with -o, or add --overwrite to replace them.",
      claim->folder, difference);
  return 0;
}

Status folder_claim(Arena *arena, const Claim *claim, json_t **earlier) {
  bool taken = false;
  TRY(folder_create(claim->folder));
  for (int attempt = 0; attempt < 25 && !taken; attempt++)
    TRY(folder_lock(arena, claim->folder, &taken)); // ranks outlive a killed mpirun by a second
  REQUIRE(taken, BAD_INPUT, "another process is running in %s; wait for it, or choose another folder with -o",
          claim->folder);
  TRY(folder_check_owner(arena, claim, earlier));
  if (*earlier && !claim->overwrite && claim_extends(claim, *earlier)) {
    TRY(reopen(arena, claim->folder));
    return folder_check_owner(arena, claim, earlier);
  }
  if (*earlier && !claim->overwrite) return 0;
  const char *old_kind = json_text_at(*earlier, "kind");
  *earlier = NULL;
  return clear(arena, claim, old_kind);
}
