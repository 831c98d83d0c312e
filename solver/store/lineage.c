// Compares a checkpoint's record with the folder that it lies in: by digests of fingerprints, or else by its last row.
#include "solver/store/lineage.h"

#include "solver/input/case.h"
#include "solver/input/fingerprint.h"
#include "support/random.h"

#include <math.h>
#include <string.h>

// A stored number is that of the history if they agree to this share. The history has 14 digits.
static const double SAME_NUMBER = 1e-12;

static uint64_t hash_text(const char *text) {
  uint64_t hash = 0;
  for (const char *at = text; *at; at++) hash = random_mix(hash, (unsigned char)*at);
  return hash;
}

// 16 hexadecimal digits, which summaries store. It is a sum over the settings, so that their order cannot matter.
static const char *digest_of(Arena *arena, const json_t *fingerprint) {
  uint64_t sum = 0;
  const char *path = NULL;
  json_t *meaning = NULL;
  json_object_foreach((json_t *)fingerprint, path, meaning) {
    if (path_shapes_no_result(path, NULL)) continue;
    sum += hash_text(arena_format(arena, "%s=%s", path, json_text_at(fingerprint, path)));
  }
  return arena_format(arena, "%016llx", (unsigned long long)sum);
}

static bool is_listed(const json_t *digests, const char *digest) {
  for (size_t k = 0; k < json_array_size(digests); k++) {
    const char *listed = json_string_value(json_array_get(digests, k));
    if (listed && !strcmp(listed, digest)) return true;
  }
  return false;
}

json_t *lineage_of_folder(Arena *arena, const json_t *summary, const json_t *fingerprint) {
  json_t *digests = json_in_arena(arena, json_array());
  if (!summary) return digests;
  json_array_extend(digests, json_object_get(summary, "earlier_cases"));
  const char *last = digest_of(arena, json_object_get(summary, "case"));
  if (strcmp(last, digest_of(arena, fingerprint)) != 0 && !is_listed(digests, last))
    json_array_append_new(digests, json_string(last));
  return digests;
}

const char *lineage_find_foreign_case(Arena *arena, const json_t *record, const json_t *fingerprint,
                                      const json_t *earlier_cases) {
  const json_t *stored = json_object_get(record, "case");
  if (!stored || is_listed(earlier_cases, digest_of(arena, stored))) return NULL;
  return fingerprint_difference(arena, stored, fingerprint, path_shapes_no_result, NULL);
}

const char *lineage_find_foreign_row(Arena *arena, const json_t *record, const Columns *columns, const double *row) {
  if (json_object_get(record, "case")) return NULL;
  for (int c = 0; c < columns->count; c++) {
    const json_t *stored = json_object_get(json_object_get(record, "last_row"), columns->names[c]);
    if (json_is_number(stored) && fabs(json_number_value(stored) - row[c]) > SAME_NUMBER * fabs(row[c]))
      return arena_format(arena, "\n  it has %s = %.14g where the history has %.14g", columns->names[c],
                          json_number_value(stored), row[c]);
  }
  return NULL;
}
