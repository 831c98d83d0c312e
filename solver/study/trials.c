// The cases that a limit search runs: the stages that all trials share, and the rest for each value. Which stages are
// shared is found by comparing the case at a few values, so it does not matter how the quantity enters them.
#include "solver/study/trials.h"

#include "solver/input/analysis_traits.h"
#include "solver/input/units.h"
#include "solver/study/verdicts.h"
#include "solver/study/wall_elements.h"
#include "support/files.h"
#include "support/text.h"

#include <math.h>
#include <string.h>

// The shares of the range at which the case is compared with that at its start. The two inside are uneven, since an
// expression may well be the same at both ends and in the middle.
static const double COMPARED_SHARES[] = {1, 0.382, 0.707};

#define FIRST_STAGES "first-stages"
static const char FIRST_STAGES_FROM_TRIAL[] = "../../../" FIRST_STAGES; // from trials/NAME/job, where its case lies

static Status find_wall_elements(Arena *arena, const TrialVariant *variant, WallElements *elements) {
  Case *trial = NULL;
  TRY(trial_case_check(arena, variant, &trial));
  return wall_elements_find(trial, elements);
}

// Elements of the size h and the order p have an error of the order h^(2p), which is to fall like the accuracy. Their
// size is found for each value, since the searched quantity may change the mesh or the walls.
static Status variant_at(Arena *arena, const Search *search, double value, TrialVariant *variant) {
  const Refinement *refinement = &search->refinement;
  *variant = (TrialVariant){.typed = search->study->typed,
                            .limit = search->settings,
                            .value = range_text(arena, &search->range, value),
                            .refinement = UNREFINED};
  WallElements elements = {0};
  if (refinement_is_finer(refinement)) TRY(find_wall_elements(arena, variant, &elements));
  if (elements.size > 0)
    variant->finest = elements.size / refinement->whole / pow(refinement->accuracy, 0.5 / elements.order);
  variant->refinement = *refinement;
  return 0;
}

Status search_wall_element_size(const Search *search, double value, double *size) {
  Arena *arena = search->study->arena;
  TrialVariant variant;
  WallElements elements;
  TRY(variant_at(arena, search, value, &variant));
  TRY(find_wall_elements(arena, &variant, &elements));
  *size = elements.size;
  return 0;
}

static Status check_trial_at(const Search *search, double share, Case **trial) {
  Arena *arena = search->study->arena;
  TrialVariant variant;
  TRY(variant_at(arena, search, range_at(&search->range, share), &variant));
  return trial_case_check(arena, &variant, trial);
}

static Status check_measurable(const Search *search, const Case *trial) {
  const Place *place = search->settings->place;
  if (trial->output.return_measure == RETURN_CHARGE_DROP)
    REQUIRE_AT(trial->stages.items[trial->stages.count - 1].cycles > 1, place,
               "the drop in charge needs at least two cycles in the last stage");
  else
    REQUIRE_AT(trial->ferroelectric, place, "no region is ferroelectric, so there is no pattern to lose");
  return 0;
}

// A case with an accuracy is not valid if all its stages have thermal noise, and a part of this one might be such.
static bool may_be_split(const Case *input) {
  FOR_EACH_ITEM(stage, input->stages) {
    if (stage->thermal_noise && input->solver.accuracy > 0) return false;
  }
  return true;
}

// A stage is shared if the quantity changes neither it nor anything before it. The last is judged, so it never is.
static Status count_shared_stages(Search *search, const Case *first) {
  search->shared_stages = may_be_split(first) ? first->stages.count - 1 : 0;
  bool has_effect = false;
  for (int k = 0; k < COUNT_OF(COMPARED_SHARES); k++) {
    Case *other = NULL;
    TRY(check_trial_at(search, COMPARED_SHARES[k], &other));
    int common = 0;
    if (!cases_differ(search->study->arena, first, other, &common)) continue;
    has_effect = true;
    if (common < search->shared_stages) search->shared_stages = common;
  }
  REQUIRE_AT(has_effect, search->settings->parameter.place, "nothing in the case depends on %s", search->variable.name);
  return 0;
}

// The unit of a number that has a dimension, which "5 %" has not; else NULL.
static const char *dimensional_unit(Arena *arena, const char *text) {
  double number = 0;
  const char *unit = NULL;
  if (!units_split(text_plain(arena, text), &number, &unit) || !unit) return NULL;
  return units_to_si(arena, 1, unit, "1", &number) ? unit : NULL;
}

static Status read_tolerance(Search *search) {
  Arena *arena = search->study->arena;
  const Range *range = &search->range;
  const Name *typed = &search->settings->tolerance;
  const char *unit = dimensional_unit(arena, typed->text);
  search->absolute_tolerance = unit != NULL;
  TRY(case_evaluate(search->study->base, typed, unit && range->unit ? range->unit : "1", &search->tolerance));
  if (search->absolute_tolerance) { // a difference, from which the offset of a unit such as °C must go
    double zero = 0;
    TRY(units_to_si(arena, 0, unit, NULL, &zero));
    search->tolerance = (search->tolerance - zero) / (range_to_si(arena, range, 1) - range_to_si(arena, range, 0));
  }
  REQUIRE_AT(search->tolerance > 0 && (search->absolute_tolerance || search->tolerance < 1), typed->place,
             "a share such as \"5 %%\" or a width with its unit is expected");
  return 0;
}

Status search_prepare(Study *study, const char *folder, Refinement refinement, Search *search) {
  const Case *base = study->base;
  const LimitSettings *settings = &base->limit;
  REQUIRE_AT(settings->place, base->root,
             "the case has no limit group, such as\n  limit = { parameter = \"U\"; range = (\"0.1 V\", \"1 V\"); "
             "tolerance = \"5 %%\"; };");
  REQUIRE_AT(!analysis_traits(base)->is_linear, settings->place, "a linear analysis has no pattern to lose");
  *search = (Search){.study = study, .settings = settings, .folder = folder, .refinement = refinement};
  search->accuracy = base->solver.accuracy / (refinement.whole * refinement.accuracy);
  TRY(case_find_variable(base, study->typed, &settings->parameter, &search->variable));
  TRY(range_read(base, &settings->range, settings->spacing, &search->variable, &search->range));
  TRY(read_tolerance(search));
  Case *first = NULL;
  TRY(check_trial_at(search, 0, &first));
  TRY(check_measurable(search, first));
  TRY(count_shared_stages(search, first));
  if (search->shared_stages)
    search->first_stages = job_create(study->arena, path_join(study->arena, folder, FIRST_STAGES), "run");
  return 0;
}

Status search_first_stages_text(Arena *arena, const Search *search, const char **text) {
  TrialVariant variant;
  TRY(variant_at(arena, search, range_at(&search->range, 0), &variant));
  return trial_case_first_stages(arena, &variant, search->shared_stages, text);
}

Status search_trial_text(Arena *arena, const Search *search, double value, const char **text) {
  TrialVariant variant;
  TRY(variant_at(arena, search, value, &variant));
  return trial_case_later_stages(arena, &variant, search->shared_stages, FIRST_STAGES_FROM_TRIAL, text);
}

// Its folder is named after the value in SI, so that a search over another range or in another unit finds it again.
Trial *search_trial(Search *search, double value, const char *purpose) {
  for (int k = 0; k < search->trial_count; k++)
    if (search->trials[k]->value == value) return search->trials[k];
  Arena *arena = search->study->arena;
  const char *label = arena_format(arena, "%s=%.12g", search->variable.name, range_to_si(arena, &search->range, value));
  const char *folder = path_join(arena, search->folder, path_join(arena, "trials", study_folder_name(arena, label)));
  Trial *trial = NEW(arena, Trial, 1);
  *trial = (Trial){.value = value, .job = job_create(arena, folder, "run"), .purpose = purpose};
  APPEND(arena, search->trials, search->trial_count, trial);
  return trial;
}

TrialOutcome trial_outcome(const Trial *trial) {
  if (!job_is_settled(trial->job)) return TRIAL_PENDING;
  const char *verdict = trial->job->state == JOB_FINISHED ? classify_cycles(trial->job->summary, NULL) : NULL;
  if (!verdict) return TRIAL_UNJUDGED;
  return !strcmp(verdict, "lost") ? TRIAL_FAILS : TRIAL_WORKS;
}
