// The class of a trial, from the loss after each of its cycles.
#include "solver/study/verdicts.h"
#include "tests/unit/testing.h"

static void check(const char *expected, int count, const double *losses) {
  json_t *cycles = json_pack("[{si sf}]", "stage", 1, "loss", 0.9); // an earlier stage does not count
  for (int k = 0; k < count; k++) json_array_append_new(cycles, json_pack("{si sf}", "stage", 2, "loss", losses[k]));
  json_t *summary = json_pack("{sf s[{}{}] so}", "return_threshold", 0.1, "stages", "cycles", cycles);
  const char *found = classify_cycles(summary, NULL);
  assert_string_equal(found ? found : "none", expected);
  json_decref(summary);
}

static void classes(void **unused) {
  (void)unused;
  check("reversible", 3, (double[]){0.01, 0.011, 0.01});
  check("settling", 3, (double[]){0.04, 0.04, 0.04});
  check("settling", 3, (double[]){0.008, 0.016, 0.019});
  check("ratcheting", 3, (double[]){0.005, 0.01, 0.015});
  check("ratcheting", 3, (double[]){0.05, 0.055, 0.07});
  check("lost", 2, (double[]){0.05, 0.11});
  check("lost", 2, (double[]){0.5, 0});
  check("settling", 1, (double[]){0.1});
  check("none", 0, NULL);
}

int main(void) { return cmocka_run_group_tests(((const struct CMUnitTest[]){cmocka_unit_test(classes)}), NULL, NULL); }
