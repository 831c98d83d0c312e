#include "solver/run/claim.h"

#include "solver/input/case.h"
#include "support/files.h"

#include <fnmatch.h>
#include <string.h>

// What each kind of command writes, beside its case.cfg, summary.json and report.
static const struct {
  const char *kind, *names[5];
} results[] = {{"run", {"checkpoints", "fields.xdmf", "fields-27.xdmf", "frames", "history.csv"}},
               {"limit", {"trials", "first-stages", "refined", "trials.csv"}},
               {"sweep", {"points", "scheduler", "sweep.csv"}}};

static Status refuse_foreign(Arena *arena, const Claim *claim, const char *name) {
  const char *path = name ? path_join(arena, claim->folder, name) : NULL;
  REQUIRE(!path || !path_exists(path) || (claim->overwrite && !path_is_folder(path)), BAD_INPUT,
          "%s is in the way; choose another folder with -o%s", path,
          path_is_folder(path) ? ", or remove it" : ", or add --overwrite");
  return 0;
}

// Without a summary, nothing in the folder is known to be ours. The summary goes last for that reason.
static Status clear(Arena *arena, const Claim *claim, const char *old_kind) {
  for (int k = 0; k < COUNT_OF(results); k++)
    for (int n = 0; n < COUNT_OF(results[k].names) && results[k].names[n]; n++) {
      if (!strcmp(results[k].kind, old_kind))
        TRY(folder_remove(path_join(arena, claim->folder, results[k].names[n])));
      else if (!strcmp(results[k].kind, claim->kind))
        TRY(refuse_foreign(arena, claim, results[k].names[n]));
    }
  if (!*old_kind) return refuse_foreign(arena, claim, "case.cfg");
  TRY(folder_remove(path_join(arena, claim->folder, "plots")));
  TRY(file_remove(path_join(arena, claim->folder, "report.html")));
  return file_remove(path_join(arena, claim->folder, "summary.json"));
}

typedef struct {
  bool failed, start_unknown;
} Leeway;

// What may differ from the case that began in the folder. After a failure, that includes what the message suggests.
static bool may_change(const char *path, const void *context) {
  const Leeway *leeway = context;
  if (!strcmp(path, "output.checkpoint_interval") || (leeway->start_unknown && !strcmp(path, "initial.from")))
    return true;
  return leeway->failed && (!fnmatch("solver.*", path, 0) || !fnmatch("stages.*.step", path, 0) ||
                            !fnmatch("stages.*.max_step", path, 0));
}

Status folder_check_owner(Arena *arena, const Claim *claim, json_t **earlier) {
  const char *path = path_join(arena, claim->folder, "summary.json");
  *earlier = NULL;
  if (!path_exists(path)) return 0;
  const Status status = json_file_read(arena, path, earlier);
  if (status || claim->overwrite) return claim->overwrite ? 0 : status;
  const Leeway leeway = {!strcmp(json_text_at(*earlier, "outcome"), "failed"), claim->start_unknown};
  const bool same_kind = !strcmp(json_text_at(*earlier, "kind"), claim->kind);
  const char *difference = same_kind ? fingerprint_difference(arena, json_object_get(*earlier, "case"),
                                                              claim->fingerprint, may_change, &leeway)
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
  if (*earlier && !claim->overwrite) return 0;
  const char *old_kind = json_text_at(*earlier, "kind");
  *earlier = NULL;
  return clear(arena, claim, old_kind);
}
