// Chooses which terms the circuit has besides its branches.
//
// The *plain* circuit of C₀, G₀ and branches is fitted first. Leads and tan δ enter only where the curve asks for them.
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

// A fit clearly gains if it has less than this share of the plain fit's error.
static const double CLEAR_GAIN = 0.5;

// What tan δ counts in the information criterion, in the place of G₀ and beside it. G₀ belongs to the plain circuit and
// costs nothing. Over a narrow band the two are the same, and the half parameter then lets G₀ stay.
static const double PRICE_OF_TANGENT_ALONE = 0.5;
static const double PRICE_OF_BOTH_LOSSES = 1.5;

// Trying a fit without a branch costs a polish. So of more than a few branches, only those are tried whose log C has
// this variance, which is a deviation of 3 %.
enum { FEW_BRANCHES = 3 };
static const double DOUBTFUL_VARIANCE = 1e-3;

// More branches than these, with a C₀ beside them, are not made by leads, and each search takes long.
enum { MOST_BRANCHES_FROM_LEADS = 12 };

// The plain fit may have lost C₀ to its branches only if it has less than this share of the curve's typical |Y|/ω.
static const double LOST_CAPACITANCE_SHARE = 0.5;

typedef struct {
  Arena *arena;
  const CircuitOptions *options;
  BranchFit plain;        // without tan δ, and without leads unless the user gives them
  BranchFit best;         // so far
  bool lacks_capacitance; // the plain fit has given most of C₀ to its branches
} Search;

// All terms are, but for leads that the user gives.
static bool is_fitted(const Search *search, CircuitTerm term) {
  return !search->options->leads || term < LEAD_RESISTANCE;
}

// Those that the information criterion charges for.
static double count_parameters(const Search *search, const BranchFit *fit) {
  double count = BRANCH_PARAMETERS * fit->count;
  if (!fit->is_held[LOSS_TANGENT]) count += fit->is_held[CONDUCTANCE] ? PRICE_OF_TANGENT_ALONE : PRICE_OF_BOTH_LOSSES;
  for (CircuitTerm term = LEAD_RESISTANCE; term <= LEAD_INDUCTANCE; term++)
    if (is_fitted(search, term) && !fit->is_held[term]) count += 1;
  return count;
}

static bool is_better(const Search *search, const BranchFit *fit, const BranchFit *other) {
  return branches_are_better(fit, count_parameters(search, fit) - count_parameters(search, other), other);
}

static bool leaves_only_noise(const Search *search, const BranchFit *fit) {
  return fit->rms < fmax(NOISE_MARGIN * branches_noise(search->arena, fit), EXACT_ERROR);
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
  const BranchFit whole = *fit; // to which the covariance belongs
  double *covariance = NULL;
  if (branches_covariance(search->arena, fit, &covariance)) return 0; // a start that has gone astray
  for (int b = whole.count - 1; b >= 0; b--) {
    const double variance = branches_variance(&whole, covariance, branch_offset(b) + LOG_BRANCH_CAPACITANCE);
    if (variance < DOUBTFUL_VARIANCE && fit->count > FEW_BRANCHES) continue;
    BranchFit fewer = without_branch(fit, b);
    TRY(branches_polish(&fewer, true));
    if (is_better(search, &fewer, fit)) *fit = fewer;
  }
  return 0;
}

// Holds the terms whose bits are set in `held`, at 0 or at the user's value, and frees the others. Returns whether that
// subset is one to try.
static bool hold_terms(const Search *search, unsigned held, BranchFit *fit) {
  for (CircuitTerm term = CONDUCTANCE; term < COMMON_PARAMETERS; term++) {
    fit->is_held[term] = (held & (1U << term)) != 0;
    if (!fit->is_held[term] && !is_fitted(search, term)) return false;
    if (fit->is_held[term] && is_fitted(search, term)) fit->parameters[term] = 0;
  }
  // Without tan δ, G₀ is left out only where it would be negative, which branches_finish() finds.
  return !(fit->is_held[CONDUCTANCE] && fit->is_held[LOSS_TANGENT]);
}

// Tries each subset of the terms of a fit in which all are free. C₀, the lowest bit, is never held.
static Status try_subsets(Search *search, const BranchFit *full) {
  if (!clearly_gains(search, full) && !leaves_only_noise(search, full)) return 0;
  for (unsigned held = 0; held < 1U << COMMON_PARAMETERS; held += 1U << CONDUCTANCE) {
    BranchFit fit = *full;
    if (!hold_terms(search, held, &fit)) continue;
    if (!is_better(search, &fit, &search->best)) continue; // even with the rms of the whole, which no subset beats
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

// Frees all terms of a fit, and lets what comes of it compete with the best.
static Status try_start(Search *search, BranchFit fit) {
  const int count = search->options->count;
  release_terms(search, &fit);
  TRY(branches_polish(&fit, true));
  if (!isfinite(fit.rms)) return 0;
  const bool is_like_plain = fit.count >= search->plain.count && fit.rms >= CLEAR_GAIN * search->plain.rms;
  if (is_like_plain && !search->lacks_capacitance)
    return fit.count == search->plain.count ? try_subsets(search, &fit) : 0;
  if (!count) {
    const bool may_show_weak_branches = fit.rms < CLEAR_GAIN * search->plain.rms;
    if (may_show_weak_branches) TRY(branches_grow(search->arena, 0, &fit));
    TRY(drop_needless_branches(search, &fit));
  }
  return try_subsets(search, &fit);
}

// The leads are held until the first resonance is there, or they would take its place.
static Status start_from_leads(Search *search, Leads leads) {
  BranchFit fit = branches_create(search->plain.curve);
  if (!isfinite(leads.resistance + leads.inductance)) return 0;
  branches_hold_leads(&fit, leads);
  TRY(branches_grow(search->arena, 1, &fit));
  fit.is_held[LEAD_RESISTANCE] = false;
  fit.is_held[LEAD_INDUCTANCE] = false;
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

// Starts from the leads that the branches of the plain fit stand for. If that leaves more than noise, it starts from
// those of the curve's background, and last from their resistance alone.
static Status seek_strong_leads(Search *search) {
  const BranchFit *plain = &search->plain;
  BranchFit unlimited = *plain; // with as many branches as the curve shows, whatever count the user has set
  if (plain->count > MOST_BRANCHES_FROM_LEADS && !search->lacks_capacitance) return 0;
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

// Compares two branches by their first parameter, log ω_s.
static int lower_resonance_first(const void *a, const void *b) {
  return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

// Whether nothing hints at strong leads: the best fit has its C₀, leaves only noise, and needs no branch outside.
static bool is_settled(Search *search) {
  BranchFit *best = &search->best;
  if (lacks_capacitance(search->arena, best) || !leaves_only_noise(search, best)) return false;
  for (int b = 0; b < best->count; b++)
    if (branch_is_outside(best, b)) return false;
  return true;
}

static Status find_circuit(Arena *scratch, const Curve *curve, const CircuitOptions *options, BranchFit *fit) {
  Search search = {.arena = scratch, .options = options};
  TRY(fit_plain(&search, curve, options->count, &search.plain));
  search.best = search.plain;
  const double share_of_typical =
      exp(search.plain.parameters[LOG_CAPACITANCE]) * search.plain.omega * search.plain.impedance;
  search.lacks_capacitance = share_of_typical < LOST_CAPACITANCE_SHARE && lacks_capacitance(scratch, &search.plain);
  TRY(try_start(&search, search.plain));
  if (!options->leads && !is_settled(&search)) TRY(seek_strong_leads(&search));
  *fit = search.best;
  fit->noise = branches_noise(scratch, fit);
  qsort(fit->parameters + COMMON_PARAMETERS, (size_t)fit->count, BRANCH_PARAMETERS * sizeof(double),
        lower_resonance_first);
  return 0;
}

Status circuit_fit(const Curve *curve, const CircuitOptions *options, BranchFit *fit) {
  WITH_SCRATCH(find_circuit(scratch, curve, options, fit));
}
