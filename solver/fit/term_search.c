// The plain circuit of C₀, G₀ and branches is fitted first. Leads and tan δ enter only where the curve asks for them.
//
// Weak leads are found by setting them free in that fit. Strong ones are not: with an inductance in series, a circuit
// of n branches is exactly one of n + 1 branches without C₀, and that is what the plain fit finds. So the search starts
// again from estimates of the leads. Each start is polished with all terms free, loses the branches that it does not
// need, and then keeps the likeliest subset of its terms.
#include "solver/fit/term_search.h"

#include "solver/fit/branch_search.h"
#include "solver/fit/lead_estimates.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static const double CLEAR_GAIN = 0.5; // of the plain fit's error

typedef struct {
  Arena *arena;
  const CircuitOptions *options;
  BranchFit plain, best;
  bool lacks_capacitance; // the plain fit has given most of C₀ to its branches
} Search;

static bool is_fitted(const Search *search, CircuitTerm term) {
  return !search->options->leads || term < LEAD_RESISTANCE;
}

// G₀ belongs to the plain circuit and costs nothing. Over a narrow band it is the same as tan δ, and then stays.
static double count_parameters(const Search *search, const BranchFit *fit) {
  const bool *held = fit->is_held;
  const double loss = held[LOSS_TANGENT] ? 0 : held[CONDUCTANCE] ? 0.5 : 1.5;
  const int leads = is_fitted(search, LEAD_RESISTANCE) ? !held[LEAD_RESISTANCE] + !held[LEAD_INDUCTANCE] : 0;
  return BRANCH_PARAMETERS * fit->count + loss + leads;
}

static bool is_better(const Search *search, const BranchFit *fit, const BranchFit *other) {
  return branches_are_better(fit, count_parameters(search, fit) - count_parameters(search, other), other);
}

static bool leaves_only_noise(const Search *search, const BranchFit *fit) {
  return fit->rms < fmax(2 * branches_noise(search->arena, fit), EXACT_ERROR);
}

static bool lacks_capacitance(Arena *arena, BranchFit *fit) {
  double *covariance = NULL;
  return branches_covariance(arena, fit, &covariance) || !branches_determine_capacitance(fit, covariance);
}

static bool clearly_gains(const Search *search, const BranchFit *fit) {
  const bool restores_capacitance = search->lacks_capacitance && fit->parameters[LEAD_INDUCTANCE] > 0;
  return restores_capacitance || fit->rms < CLEAR_GAIN * search->plain.rms;
}

// Any other misfit can imitate a little of the leads or of tan δ, and they shift every value. So they must explain the
// curve, or clearly gain on the plain fit. More inductance than wires have must do both. No term may cost the curve its
// C₀.
static bool is_credible(const Search *search, BranchFit *fit) {
  const bool gains = clearly_gains(search, fit);
  const bool is_coil = !fit->is_held[LEAD_INDUCTANCE] && branches_leads(fit).inductance > LARGEST_LEAD_INDUCTANCE;
  if (leaves_only_noise(search, fit)) return !is_coil || (gains && fit->count);
  return gains && !is_coil && fit->count && !lacks_capacitance(search->arena, fit);
}

static BranchFit without_branch(const BranchFit *fit, int branch) {
  BranchFit fewer = *fit;
  double *own = fewer.parameters + branch_offset(branch);
  if (exp(own[LOG_OMEGA]) > fit->omega) // below its resonance, a branch is a capacitance
    fewer.parameters[LOG_CAPACITANCE] = log(exp(fit->parameters[LOG_CAPACITANCE]) + exp(own[LOG_BRANCH_CAPACITANCE]));
  fewer.count--;
  memmove(own, own + BRANCH_PARAMETERS, (size_t)(branch_offset(fewer.count) - branch_offset(branch)) * sizeof *own);
  return fewer;
}

// Branches that stood in for the leads or the loss are left ill determined once those are there.
static Status drop_needless_branches(const Search *search, BranchFit *fit) {
  const double doubtful_variance = 1e-3; // of log C
  const int size = branch_offset(fit->count);
  double *covariance = NULL;
  if (branches_covariance(search->arena, fit, &covariance)) return 0; // a start that has gone astray
  for (int b = fit->count - 1; b >= 0; b--) {
    const double variance = covariance[(branch_offset(b) + LOG_BRANCH_CAPACITANCE) * (size + 1)];
    if (variance < doubtful_variance && fit->count > 3) continue;
    BranchFit fewer = without_branch(fit, b);
    TRY(branches_polish(&fewer, true));
    if (is_better(search, &fewer, fit)) *fit = fewer;
  }
  return 0;
}

static Status try_subsets(Search *search, const BranchFit *full) {
  if (!clearly_gains(search, full) && !leaves_only_noise(search, full)) return 0;
  for (unsigned held = 0; held < 1U << COMMON_PARAMETERS; held += 1U << CONDUCTANCE) {
    BranchFit fit = *full;
    bool is_possible = true;
    for (CircuitTerm term = CONDUCTANCE; term < COMMON_PARAMETERS; term++) {
      fit.is_held[term] = held >> term & 1;
      is_possible &= fit.is_held[term] || is_fitted(search, term);
      if (fit.is_held[term] && is_fitted(search, term)) fit.parameters[term] = 0;
    }
    // No subset fits closer than the whole. G₀ alone is left out only where it would be negative.
    fit.rms = full->rms;
    if (!is_possible || (fit.is_held[CONDUCTANCE] && fit.is_held[LOSS_TANGENT]) ||
        !is_better(search, &fit, &search->best))
      continue;
    TRY(branches_polish(&fit, true));
    if (!is_better(search, &fit, &search->best)) continue;
    TRY(branches_finish(&fit));
    if (is_better(search, &fit, &search->best) && is_credible(search, &fit)) search->best = fit;
  }
  return 0;
}

static void release_terms(const Search *search, BranchFit *fit) {
  for (CircuitTerm term = CONDUCTANCE; term < COMMON_PARAMETERS; term++) fit->is_held[term] = !is_fitted(search, term);
}

static Status try_start(Search *search, BranchFit fit) {
  const int count = search->options->count;
  release_terms(search, &fit);
  TRY(branches_polish(&fit, true));
  if (!isfinite(fit.rms)) return 0;
  const bool is_like_plain = fit.count >= search->plain.count && fit.rms >= CLEAR_GAIN * search->plain.rms;
  if (is_like_plain && !search->lacks_capacitance)
    return fit.count == search->plain.count ? try_subsets(search, &fit) : 0;
  if (!count && fit.rms < CLEAR_GAIN * search->plain.rms)
    TRY(branches_grow(search->arena, 0, &fit)); // weak ones show now
  if (!count) TRY(drop_needless_branches(search, &fit));
  return try_subsets(search, &fit);
}

// The leads are held until the first resonance is there, or they would take its place.
static Status start_from_leads(Search *search, Leads leads) {
  BranchFit fit = branches_create(search->plain.curve);
  if (!isfinite(leads.resistance + leads.inductance)) return 0;
  branches_hold_leads(&fit, leads);
  TRY(branches_grow(search->arena, 1, &fit));
  fit.is_held[LEAD_RESISTANCE] = fit.is_held[LEAD_INDUCTANCE] = false;
  TRY(branches_search(search->arena, search->options->count, &fit));
  return fit.count < search->options->count ? 0 : try_start(search, fit);
}

static Status fit_plain(Search *search, const Curve *curve, int count, BranchFit *fit) {
  *fit = branches_create(curve);
  if (search->options->leads) branches_hold_leads(fit, *search->options->leads);
  TRY(branches_search(search->arena, count, fit));
  REQUIRE(fit->count >= count, BAD_INPUT, "%d points cannot show %d resonances", curve->count, count);
  return branches_finish(fit);
}

static Status seek_strong_leads(Search *search) {
  enum { MOST_BRANCHES = 12 }; // more, with a C₀ beside them, are not made by leads, and each search takes long
  const BranchFit *plain = &search->plain;
  BranchFit unlimited = *plain;
  if (plain->count > MOST_BRANCHES && !search->lacks_capacitance) return 0;
  if (search->options->count && !leaves_only_noise(search, &search->best))
    TRY(fit_plain(search, plain->curve, 0, &unlimited));
  if (unlimited.count) TRY(start_from_leads(search, leads_of_branches(&unlimited)));
  if (search->best.count && search->best.rms < plain->rms && lacks_capacitance(search->arena, &search->best)) {
    const Leads rest = leads_of_branches(&search->best); // its branches stand for a part of the leads
    const Leads found = branches_leads(&search->best);
    TRY(start_from_leads(search, (Leads){found.resistance + rest.resistance, found.inductance + rest.inductance}));
  }
  if (plain->curve->lacks_phase || leaves_only_noise(search, &search->best)) return 0;
  const Leads background = leads_of_background(plain->curve, plain->omega);
  TRY(start_from_leads(search, background));
  return leaves_only_noise(search, &search->best) ? 0 : start_from_leads(search, (Leads){background.resistance, 0});
}

static int lower_first(const void *a, const void *b) {
  return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

static Status find_circuit(Arena *scratch, const Curve *curve, const CircuitOptions *options, BranchFit *fit) {
  Search search = {scratch, options};
  TRY(fit_plain(&search, curve, options->count, &search.plain));
  search.best = search.plain;
  const double share_of_typical =
      exp(search.plain.parameters[LOG_CAPACITANCE]) * search.plain.omega * search.plain.impedance;
  search.lacks_capacitance = share_of_typical < 0.5 && lacks_capacitance(scratch, &search.plain);
  TRY(try_start(&search, search.plain));
  const BranchFit *best = &search.best;
  bool is_settled = !lacks_capacitance(scratch, &search.best) && leaves_only_noise(&search, best);
  for (int b = 0; b < best->count; b++) is_settled &= !branch_is_outside(best, b);
  if (!options->leads && !is_settled) TRY(seek_strong_leads(&search));
  *fit = search.best;
  fit->noise = branches_noise(scratch, fit);
  qsort(fit->parameters + COMMON_PARAMETERS, (size_t)fit->count, BRANCH_PARAMETERS * sizeof(double), lower_first);
  return 0;
}

Status circuit_fit(const Curve *curve, const CircuitOptions *options, BranchFit *fit) {
  WITH_SCRATCH(find_circuit(scratch, curve, options, fit));
}
