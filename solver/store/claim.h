// A folder of results belongs to one case, and to one process at a time. Its summary.json says to which case, by the
// fingerprint. Nothing here is collective: one rank claims for all.
#pragma once

#include "support/json.h"

#include <stdbool.h>

// What a command wants of a folder.
typedef struct {
  const char *folder;
  const char *kind; // "run", "analysis", "limit", "sweep", "reduce" or "fit"
  const json_t *fingerprint;
  bool overwrite;         // earlier results are removed, whatever their case
  bool start_unknown;     // the run that the case starts from is gone, so the fingerprint lacks its state
  bool takes_more_stages; // the command can go on with stages after the earlier case's last
} Claim;

enum { SUMMARY_FORMAT = 1 }; // of every kind

// Creates the folder if need be, and locks it for the life of the arena. `earlier` gets the summary of the same case in
// it, or NULL. If the case extends that one, what has finished there is marked as stopped, so that it goes on. Fails
// with BAD_INPUT if the folder is another process's or another case's, or if files that are not ours are in the way.
Status folder_claim(Arena *arena, const Claim *claim, json_t **earlier);

// Only compares; it changes nothing and takes no lock. With `overwrite`, the summary may be of any case.
Status folder_check_owner(Arena *arena, const Claim *claim, json_t **earlier);

// Whether the case goes on beyond the end of that of the summary `earlier`: its last stage is longer, or more follow.
bool claim_extends(const Claim *claim, const json_t *earlier);
