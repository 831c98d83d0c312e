// The plan of a limit search and its uncertainty, on made-up verdicts. The range is 0 to 128, and the bracket 1 wide.
#include "solver/study/bracket.h"
#include "solver/study/limit_summary.h"
#include "solver/study/uncertainty.h"
#include "tests/unit/testing.h"

#include <math.h>
#include <string.h>

enum { MOST_JOBS = 4 };

// What the trials of one resolution give.
typedef struct {
  double limit;     // the pattern is lost above it
  double gap[2];    // but between these it is the other way round
  double broken[2]; // and between these the solver fails
} Truth;

typedef struct {
  Case base;
  Study study;
  Search first, sharper;
} Searches;

static bool lies_in(const double interval[2], double value) { return interval[0] < value && value < interval[1]; }

static void settle(Trial *trial, const Truth *truth) {
  const bool is_lost = (trial->value > truth->limit) != lies_in(truth->gap, trial->value);
  trial->job->attempted = true;
  trial->job->state = lies_in(truth->broken, trial->value) ? JOB_FAILED : JOB_FINISHED;
  trial->job->summary = json_pack("{sf s[{}] s[{si sf}]}", "return_threshold", 0.1, "stages", "cycles", "stage", 1,
                                  "loss", is_lost ? 0.5 : 0.0);
}

static void complete(Search *search, const Truth *truth, int jobs) {
  Trial *next[MOST_JOBS];
  for (int count = search_plan(search, next, jobs); count; count = search_plan(search, next, jobs))
    for (int k = 0; k < count; k++) settle(next[k], truth);
  assert_true(search->complete);
}

static Searches *search_twice(Arena *arena, Range range, Truth first, Truth finer, int jobs) {
  Searches *both = NEW(arena, Searches, 1);
  both->base.limit.scan = 3;
  both->study = (Study){.arena = arena, .base = &both->base};
  both->first = (Search){.study = &both->study,
                         .settings = &both->base.limit,
                         .folder = "no such folder",
                         .variable = {.name = "U"},
                         .range = range,
                         .tolerance = 1,
                         .absolute_tolerance = true,
                         .accuracy = 0.01};
  both->sharper = both->first;
  both->sharper.around = &both->first;
  both->first.checks_gaps = true;
  complete(&both->first, &first, jobs);
  complete(&both->sharper, &finer, jobs);
  return both;
}

static const Range RISING = {.from = 0, .to = 128};

static bool reports_gap(Arena *arena, Searches *both) {
  json_t *summary = search_summary(arena, &both->first, "finished");
  search_add_finer(summary, search_summary(arena, &both->sharper, "finished"), "", 0);
  return json_is_true(json_object_get(json_object_get(summary, "limit"), "gap"));
}

// The bracket is 100 to 101, so h = 0.5 and d = h + 1.005.
static void a_limit_that_stays_takes_two_finer_trials(void **arena) {
  Searches *both = search_twice(*arena, RISING, (Truth){100.3}, (Truth){100.6}, 1);
  assert_int_equal(both->sharper.trial_count, 2);
  assert_true(fabs(uncertainty_of(&both->sharper) - (1.505 + 2.005 / 2) / 100.5) < 1e-9);
  assert_false(reports_gap(*arena, both));
}

// The finer trials have a third of the error.
static void the_exact_limit_is_covered_but_not_by_far(void **arena) {
  const Range ranges[] = {RISING, {.from = 128, .to = 0}, {.from = 0, .to = 128, .whole = true}};
  for (int k = 0; k < COUNT_OF(ranges); k++)
    for (int step = -20; step <= 20; step++) {
      const double error = 0.9 * step;
      const Truth first = {90.3 + error};
      const Truth finer = {90.3 + error / 3};
      const Searches *both = search_twice(*arena, ranges[k], first, finer, 1);
      const double middle = (both->first.near->value + both->first.far->value) / 2;
      const double bar = uncertainty_of(&both->sharper) * middle;
      assert_true(fabs(middle - first.limit) <= 0.5);
      assert_true(fabs(middle - 90.3) <= bar && bar <= 1.5 * fabs(error) + 4);
      assert_true(uncertainty_of(&search_twice(*arena, ranges[k], first, finer, MOST_JOBS)->sharper) * middle == bar);
    }
}

static void a_limit_that_leaves_the_range_has_no_uncertainty(void **arena) {
  const Searches *beyond = search_twice(*arena, RISING, (Truth){100.3}, (Truth){130}, 2);
  assert_true(isnan(uncertainty_of(&beyond->sharper)));
  assert_non_null(strstr(uncertainty_statement(*arena, &beyond->sharper), "beyond the end"));
  const Searches *before = search_twice(*arena, RISING, (Truth){100.3}, (Truth){-1}, 2);
  assert_non_null(strstr(uncertainty_statement(*arena, &before->sharper), "before the start"));
}

static void a_failed_trial_counts_neither_way(void **arena) {
  const Searches *once = search_twice(*arena, RISING, (Truth){100.3}, (Truth){100.3, .broken = {101, 102.1}}, 2);
  assert_true(once->sharper.edges[TOWARDS_END]->value > 102.1 && uncertainty_of(&once->sharper) > 0);
  const Searches *always = search_twice(*arena, RISING, (Truth){100.3}, (Truth){100.3, .broken = {101, 110}}, 2);
  assert_true(always->sharper.stuck && isnan(uncertainty_of(&always->sharper)));
}

// The bisection tries 96, 112, 104, 100, 102 and 101, and sees neither gap.
static void a_gap_beside_the_bracket_is_found(void **arena) {
  Searches *above = search_twice(*arena, RISING, (Truth){100.3, .gap = {104.01, 106}}, (Truth){100.3}, 1);
  assert_true(reports_gap(*arena, above) && above->first.near->value == 100);
  const Truth early = {100.3, .gap = {96.5, 98}};
  Searches *below = search_twice(*arena, RISING, early, early, 1);
  assert_true(reports_gap(*arena, below) && below->first.near->value < 96.5 && below->first.far->value > 96.5);
  assert_true(below->first.far->value - below->first.near->value <= 1);
}

// The bracket is 123 to 124. Three margins above it lies 127.7.
static void the_end_of_the_range_serves_as_a_check(void **arena) {
  const Searches *both = search_twice(*arena, RISING, (Truth){123.3}, (Truth){123.3}, 1);
  const double near_the_end[2] = {127, 128};
  assert_true(both->first.far->value == 124);
  for (int k = 0; k < both->first.trial_count; k++) assert_false(lies_in(near_the_end, both->first.trials[k]->value));
}

static void a_gap_among_the_finer_trials_is_reported_and_covered(void **arena) {
  Searches *both = search_twice(*arena, RISING, (Truth){100.3}, (Truth){98.5, .gap = {101.5, 102.5}}, 2);
  assert_true(reports_gap(*arena, both) && both->first.near->value == 100);
  assert_true(both->sharper.edges[TOWARDS_START]->value < 98.5 && both->sharper.edges[TOWARDS_END]->value > 102.5);
}

static int create_arena(void **arena) {
  *arena = arena_create();
  return 0;
}

static int destroy_arena(void **arena) {
  arena_destroy(*arena);
  return 0;
}

int main(void) {
  const struct CMUnitTest tests[] = {cmocka_unit_test(a_limit_that_stays_takes_two_finer_trials),
                                     cmocka_unit_test(the_exact_limit_is_covered_but_not_by_far),
                                     cmocka_unit_test(a_limit_that_leaves_the_range_has_no_uncertainty),
                                     cmocka_unit_test(a_failed_trial_counts_neither_way),
                                     cmocka_unit_test(a_gap_beside_the_bracket_is_found),
                                     cmocka_unit_test(the_end_of_the_range_serves_as_a_check),
                                     cmocka_unit_test(a_gap_among_the_finer_trials_is_reported_and_covered)};
  return cmocka_run_group_tests(tests, create_arena, destroy_arena);
}
