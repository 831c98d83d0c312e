// A folder of results belongs to one case, and to one process at a time.
#pragma once

#include "support/json.h"

#include <stdbool.h>

typedef struct {
  const char *folder;
  const char *kind; // "run", "analysis", "limit", "sweep", "reduce" or "fit"
  const json_t *fingerprint;
  bool overwrite;
  bool start_unknown; // the run that the case starts from is gone
  bool takes_more_stages;
} Claim;

enum { SUMMARY_FORMAT = 1 }; // of every kind

// Locks the folder for the life of the arena, and sets `earlier` to the summary of the same case in it, or to NULL.
Status folder_claim(Arena *arena, const Claim *claim, json_t **earlier);

// Whether the case goes on beyond the end of the earlier one: its last stage is longer, or more follow.
bool claim_extends(const Claim *claim, const json_t *earlier);

// Only compares; it changes nothing and takes no lock.
Status folder_check_owner(Arena *arena, const Claim *claim, json_t **earlier);
