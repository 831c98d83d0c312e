// Takes a folder of results. There are three ways to find it:
//
//   - with a summary of the same case, or of one that allowed_changes.c lets this case follow: the work goes on;
//   - with a summary, and --overwrite: the results that a command of its kind writes are removed, and nothing else;
//   - without a summary: nothing in it is known to be ours, so nothing is removed, and what is in the way is refused.
#include "solver/store/claim.h"

#include "solver/input/allowed_changes.h"
#include "support/files.h"

#include <string.h>

// Each attempt waits for about 0.1 s. That is enough for the ranks of a killed mpirun, which outlive it by a second.
enum { LOCK_ATTEMPTS = 25 };

// What a kind of command writes, beside its case.cfg, summary.json and report.
typedef struct {
  const char *kind;
  const char *names[15]; // they end with NULL
} Results;

static const Results results[] = {
    {"run", {"checkpoints", "fields.xdmf", "fields-27.xdmf", "frames", "history.csv"}},
    {"analysis",
     {"checkpoints", "fields.xdmf", "fields-27.xdmf", "frames", "capacitance.csv", "modes.csv", "poles.csv",
      "response.csv", "impedance.csv", "impedance.s1p", "directivity.csv", "pulse.csv", "stack.cir", "material.cfg"}},
    {"reduce", {"model.cfg", "model.cir", "model.mat", "branches.csv", "comparison.csv"}},
    {"fit", {"model.cfg", "model.cir", "model.mat", "branches.csv", "comparison.csv", "material.cfg"}},
    {"limit", {"trials", "first-stages", "refined", "finer", "trials.csv"}},
    {"sweep", {"points", "scheduler", "sweep.csv"}}};

// A list that ends with NULL; it is empty for an unknown kind.
static const char *const *results_of(const char *kind) {
  static const char *const none[] = {NULL};
  for (int k = 0; k < COUNT_OF(results); k++)
    if (!strcmp(results[k].kind, kind)) return results[k].names;
  return none;
}

static bool is_result_of(const char *kind, const char *name) {
  for (const char *const *result = results_of(kind); *result; result++)
    if (!strcmp(*result, name)) return true;
  return false;
}

// --overwrite may replace a file that is not ours, but never a folder.
static Status refuse_foreign(Arena *arena, const Claim *claim, const char *name) {
  const char *path = path_join(arena, claim->folder, name);
  if (!path_exists(path)) return 0;
  REQUIRE(!path_is_folder(path), BAD_INPUT, "%s is in the way; choose another folder with -o, or remove it", path);
  REQUIRE(claim->overwrite, BAD_INPUT, "%s is in the way; choose another folder with -o, or add --overwrite", path);
  return 0;
}

// `old_kind` is empty without a summary. The summary goes last, since without it nothing is known to be ours.
static Status clear_folder(Arena *arena, const Claim *claim, const char *old_kind) {
  for (const char *const *name = results_of(claim->kind); *name; name++)
    if (!is_result_of(old_kind, *name)) TRY(refuse_foreign(arena, claim, *name));
  if (!*old_kind) return refuse_foreign(arena, claim, "case.cfg");
  for (const char *const *name = results_of(old_kind); *name; name++)
    TRY(folder_remove(path_join(arena, claim->folder, *name)));
  TRY(folder_remove(path_join(arena, claim->folder, "plots")));
  TRY(file_remove(path_join(arena, claim->folder, "report.html")));
  return file_remove(path_join(arena, claim->folder, "summary.json"));
}

static Status reopen(Arena *arena, const char *folder);

// A sweep may have very many points, so each has its memory for itself.
static Status reopen_child(const char *parent, const char *name) {
  WITH_SCRATCH(reopen(scratch, path_join(scratch, parent, name)));
}

static Status reopen_children(Arena *arena, const char *parent) {
  char **names = NULL;
  int count = 0;
  TRY(folder_list(arena, parent, "*", &names, &count));
  for (int n = 0; n < count; n++) TRY(reopen_child(parent, names[n]));
  return 0;
}

// Makes what has finished in a folder, and in its points and trials, work that can go on.
static Status reopen(Arena *arena, const char *folder) {
  const char *path = path_join(arena, folder, "summary.json");
  if (!path_exists(path)) return 0;
  TRY(reopen_children(arena, path_join(arena, folder, "points")));
  TRY(reopen_children(arena, path_join(arena, folder, "trials")));
  TRY(reopen(arena, path_join(arena, folder, "refined")));
  TRY(reopen(arena, path_join(arena, folder, "finer")));
  json_t *summary = NULL;
  TRY(json_file_read(arena, path, &summary));
  if (strcmp(json_text_at(summary, "outcome"), "finished") != 0) return 0;
  json_object_set_new(summary, "outcome", json_string("stopped"));
  return json_file_write(path, summary);
}

bool claim_extends(const Claim *claim, const json_t *earlier) {
  return changes_add_time(json_object_get(earlier, "case"), claim->fingerprint);
}

// As lines for a message; NULL if the results of the summary are this claim's to go on with.
static const char *find_difference(Arena *arena, const Claim *claim, const json_t *summary) {
  const char *kind = json_text_at(summary, "kind");
  if (!strcmp(kind, claim->kind)) {
    const Allowances allowances = {.more_stages = claim->takes_more_stages,
                                   .unknown_start = claim->start_unknown,
                                   .other_solver = !strcmp(json_text_at(summary, "outcome"), "failed")};
    return changes_find_forbidden(arena, json_object_get(summary, "case"), claim->fingerprint, allowances);
  }
  // "analysis" is no command: `ferrogen run` writes that kind too.
  if (!strcmp(claim->kind, "analysis") || !strcmp(kind, "analysis"))
    return "\n  they are from another kind of analysis";
  return arena_format(arena, "\n  they are not from \"ferrogen %s\"", claim->kind);
}

Status folder_check_owner(Arena *arena, const Claim *claim, json_t **earlier) {
  const char *path = path_join(arena, claim->folder, "summary.json");
  *earlier = NULL;
  if (!path_exists(path)) return 0;
  const Status status = json_file_read(arena, path, earlier);
  if (claim->overwrite) return 0; // a damaged summary too may be replaced
  TRY(status);
  const double format = json_number_at(*earlier, "format");
  REQUIRE(format <= SUMMARY_FORMAT, BAD_INPUT,
          "%s has format %g from Ferrogen %s; this is Ferrogen " FERROGEN_VERSION ", which reads up to format %d", path,
          format, json_text_at(json_object_get(*earlier, "versions"), "ferrogen"), SUMMARY_FORMAT);
  const char *difference = find_difference(arena, claim, *earlier);
  REQUIRE(
      !difference, BAD_INPUT,
      "%s holds the results of a different case:%s\nChoose another folder with -o, or add --overwrite to replace them.",
      claim->folder, difference);
  return 0;
}

static Status lock(Arena *arena, const char *folder) {
  bool taken = false;
  for (int attempt = 0; attempt < LOCK_ATTEMPTS; attempt++) {
    TRY(folder_lock(arena, folder, &taken));
    if (taken) return 0;
  }
  FAIL(BAD_INPUT, "another process is running in %s; wait for it, or choose another folder with -o", folder);
}

Status folder_claim(Arena *arena, const Claim *claim, json_t **earlier) {
  TRY(folder_create(claim->folder));
  TRY(lock(arena, claim->folder));
  TRY(folder_check_owner(arena, claim, earlier));
  if (!*earlier || claim->overwrite) {
    const char *old_kind = json_text_at(*earlier, "kind");
    *earlier = NULL;
    return clear_folder(arena, claim, old_kind);
  }
  if (!claim_extends(claim, *earlier)) return 0;
  TRY(reopen(arena, claim->folder));
  return folder_check_owner(arena, claim, earlier); // for the summary as it is after that
}
