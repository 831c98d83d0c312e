// Whether a checkpoint is the folder's own. A checkpoint holds the fingerprint of the case that wrote it. That case may
// since have changed in the ways that a folder allows, as by more cycles, so the summary lists the earlier ones.
#pragma once

#include "postproc/history.h"
#include "support/json.h"

// The digests of the cases other than `fingerprint` that the folder of this summary has held. `summary` may be NULL.
json_t *lineage_of_folder(Arena *arena, const json_t *summary, const json_t *fingerprint);

// How the case of a checkpoint's record differs from the folder's, or NULL if it is one of the folder's or unknown.
const char *lineage_find_foreign_case(Arena *arena, const json_t *record, const json_t *fingerprint,
                                      const json_t *earlier_cases);

// The first release stored no case. Its checkpoints must agree with their row of the history: this says where one does
// not, or is NULL.
const char *lineage_find_foreign_row(Arena *arena, const json_t *record, const Columns *columns, const double *row);
