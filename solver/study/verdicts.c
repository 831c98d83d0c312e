// Judges a trial by the loss L_n after each cycle of its last stage, and by the drift D_n = L_n − L_(n−1), with L_0 =
// 0.
//
//   lost         some L_n exceeds the threshold
//   ratcheting   the last drift is not negligible, and has hardly slowed; this takes two cycles at least
//   settling     else, if some loss, or some drift after the first cycle, is not negligible
//   reversible   none of these
#include "solver/study/verdicts.h"

#include <math.h>

// These define the classes, as docs/limits-and-sweeps.md gives them. The first two are shares of the threshold.
static const double NEGLIGIBLE_LOSS = 0.25;
static const double NEGLIGIBLE_DRIFT = 0.02;
static const double STEADY_DRIFT = 0.7; // of the drift in the cycle before

typedef struct {
  int count; // of cycles
  double loss, drift, drift_before;
  double largest_loss, largest_drift;
} LossRecord;

static void add_cycle(LossRecord *record, double loss) {
  record->drift_before = record->drift;
  record->drift = loss - record->loss;
  record->loss = loss;
  record->largest_loss = fmax(record->largest_loss, loss);
  if (record->count > 0) record->largest_drift = fmax(record->largest_drift, record->drift);
  record->count++;
}

static const char *classify(const LossRecord *record, double threshold) {
  const double negligible_drift = NEGLIGIBLE_DRIFT * threshold;
  if (record->largest_loss > threshold) return "lost";
  if (record->count > 1 && record->drift > negligible_drift && record->drift >= STEADY_DRIFT * record->drift_before)
    return "ratcheting";
  if (record->largest_loss > NEGLIGIBLE_LOSS * threshold || record->largest_drift > negligible_drift) return "settling";
  return "reversible";
}

const char *classify_cycles(const json_t *summary, json_t *losses) {
  const double last_stage = (double)json_array_size(json_object_get(summary, "stages"));
  const json_t *cycles = json_object_get(summary, "cycles");
  LossRecord record = {0};
  for (size_t k = 0; k < json_array_size(cycles); k++) {
    const json_t *cycle = json_array_get(cycles, k);
    if (json_number_at(cycle, "stage") != last_stage || !json_object_get(cycle, "loss")) continue;
    add_cycle(&record, json_number_at(cycle, "loss"));
    if (losses) json_array_append_new(losses, json_real(record.loss));
  }
  return record.count ? classify(&record, json_number_at(summary, "return_threshold")) : NULL;
}
