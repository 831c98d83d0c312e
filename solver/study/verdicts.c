#include "solver/study/verdicts.h"

#include <math.h>

// As shares of the threshold: a loss that counts as none, and a drift per cycle that does.
static const double negligible_loss = 0.25, negligible_drift = 0.02;

const char *classify_cycles(const json_t *summary, json_t *losses) {
  const double threshold = json_number_at(summary, "return_threshold"),
               last_stage = (double)json_array_size(json_object_get(summary, "stages"));
  const json_t *cycles = json_object_get(summary, "cycles");
  double loss = 0, largest = 0, drift = 0, drift_before = 0, largest_drift = 0;
  int count = 0;
  for (size_t k = 0; k < json_array_size(cycles); k++) {
    const json_t *cycle = json_array_get(cycles, k);
    if (json_number_at(cycle, "stage") != last_stage || !json_object_get(cycle, "loss")) continue;
    drift_before = drift;
    drift = json_number_at(cycle, "loss") - loss;
    loss = json_number_at(cycle, "loss");
    largest = fmax(largest, loss);
    if (count++) largest_drift = fmax(largest_drift, drift);
    if (losses) json_array_append_new(losses, json_real(loss));
  }
  if (!count) return NULL;
  if (largest > threshold) return "lost";
  if (count > 1 && drift > negligible_drift * threshold && drift >= 0.7 * drift_before) return "ratcheting";
  return largest > negligible_loss * threshold || largest_drift > negligible_drift * threshold ? "settling"
                                                                                               : "reversible";
}
