// Searches for the modes with open electrodes, and pairs each short-circuit mode Φ with the one Ψ that has the largest
// overlap in the measure of the mass,
//
//   (ΦᵀMΨ)² / (ΦᵀMΦ ΨᵀMΨ)
//
// The search goes on in rounds until no mode that is still unknown could be a better partner. A mode that puts no
// charge on the open electrodes is its own partner, and needs no search.
#include "solver/small_signal/analysis/open_modes.h"

#include "solver/small_signal/dynamics/pairing.h"
#include "support/dense.h"

// An estimate of k² below this counts as no charge. It would shift the frequency by half as much.
static const double LEAST_COUPLING = 1e-10;

// Choices that bound the work. Each round after the first seeks so many more modes than there are short-circuit ones.
enum { MOST_ROUNDS = 5, EXTRA_MODES = 2 };

// Sets the system's work vector to MΦ, and finds ΦᵀMΦ.
static Status weigh_mode(const System *system, Vec shape, double *mass) {
  TRY(part_apply(&system->parts[INERTIA], shape, system->work));
  TRY(VecPointwiseMult(system->work, system->work, system->mechanical));
  return VecDot(system->work, shape, mass);
}

// Fills a row for each short-circuit mode.
static Status find_overlaps(const System *system, const Mode *shorted, int count, const Mode *open, int open_count,
                            double *overlaps) {
  Vec shapes[open_count + 1]; // one more, since an array cannot be empty
  double masses[open_count + 1];
  double products[open_count + 1];
  for (int j = 0; j < open_count; j++) {
    shapes[j] = open[j].shape;
    TRY(weigh_mode(system, shapes[j], &masses[j]));
  }
  for (int k = 0; k < count; k++) {
    double mass = 0;
    TRY(weigh_mode(system, shorted[k].shape, &mass));
    TRY(VecMDot(system->work, open_count, shapes, products));
    for (int j = 0; j < open_count; j++) overlaps[k * open_count + j] = products[j] * products[j] / (masses[j] * mass);
  }
  return 0;
}

// k² ≈ Σ (Q/ω)²/C over the open electrodes, with the typical capacitance C.
static Status estimate_coupling(const System *system, const Mode *mode, const bool *open, double *coupling) {
  const Problem *problem = system->problem;
  double ports[system->port_count];
  TRY(mode_read_ports(system, mode->shape, ports));
  *coupling = 0;
  for (int e = 0; e < problem->electrode_count; e++)
    if (open[e]) *coupling += pow(ports[e] / mode->omega, 2) / problem->circuit->capacitance;
  return 0;
}

static Status find_omegas(Arena *arena, const System *system, const ModeFinder *shorted_finder, const Mode *shorted,
                          int count, const bool *open, double *omegas) {
  Mode *charged = NEW(arena, Mode, count);
  int *numbers = NEW(arena, int, count); // of each charged mode among all
  int *partners = NEW(arena, int, count);
  int charged_count = 0;
  ModeFinder *finder = NULL;
  TRY(mode_finder_open(arena, shorted_finder, open, &finder));
  for (int k = 0; k < count; k++) {
    double coupling = 0;
    TRY(estimate_coupling(system, &shorted[k], open, &coupling));
    omegas[k] = shorted[k].omega;
    if (coupling > LEAST_COUPLING) {
      charged[charged_count] = shorted[k];
      numbers[charged_count] = k;
      charged_count++;
    } else {
      TRY(mode_finder_include(finder, &shorted[k]));
    }
  }
  if (!charged_count) return 0;

  for (int round = 0; round < MOST_ROUNDS; round++) {
    const Mode *modes = NULL;
    int found = 0;
    TRY(mode_finder_sample(finder, round ? count + EXTRA_MODES : charged_count, &modes, &found));
    double *overlaps = NEW(arena, double, (charged_count * found + 1));
    TRY(find_overlaps(system, charged, charged_count, modes, found, overlaps));
    const bool is_certain = pairing_match(charged_count, found, overlaps, partners);
    for (int k = 0; k < charged_count; k++) omegas[numbers[k]] = partners[k] == NONE ? NAN : modes[partners[k]].omega;
    if (is_certain) break;
  }
  return 0;
}

// The inverse of the static capacitance matrix of the open electrodes. The others have the rows of the identity.
static Status find_elastance(const System *system, ModeFinder *finder, const bool *open, double *elastance) {
  const int electrodes = system->problem->electrode_count;
  const Multiport *statics = NULL;
  double rate = 0;
  TRY(mode_finder_statics(finder, &statics, &rate));
  for (int e = 0; e < electrodes; e++)
    for (int f = 0; f < electrodes; f++) {
      const double identity = e == f ? 1 : 0;
      elastance[e * electrodes + f] =
          open[e] && open[f] ? creal(statics->matrix[e * system->port_count + f]) : identity;
    }
  REQUIRE(dense_invert(electrodes, elastance, elastance), SOLVER_FAILED,
          "the open electrodes' capacitance matrix is singular");
  return 0;
}

// Qᵀ C⁻¹ Q/ω², with the mode's charges Q on the open electrodes.
static Status find_share(const System *system, const Mode *mode, const bool *open, const double *elastance,
                         double *share) {
  const int electrodes = system->problem->electrode_count;
  double charges[system->port_count];
  TRY(mode_read_ports(system, mode->shape, charges));
  *share = 0;
  for (int e = 0; e < electrodes; e++)
    for (int f = 0; f < electrodes; f++)
      if (open[e] && open[f]) *share += charges[e] * elastance[e * electrodes + f] * charges[f] / pow(mode->omega, 2);
  return 0;
}

Status open_modes_find(Arena *arena, const System *system, ModeFinder *finder, const Mode *shorted, int count,
                       const bool *open, OpenModes *result) {
  const int electrodes = system->problem->electrode_count;
  double *elastance = NEW(arena, double, (electrodes * electrodes));
  *result = (OpenModes){.omegas = NEW(arena, double, count), .shares = NEW(arena, double, count)};
  TRY(find_omegas(arena, system, finder, shorted, count, open, result->omegas));
  TRY(find_elastance(system, finder, open, elastance));
  for (int k = 0; k < count; k++) TRY(find_share(system, &shorted[k], open, elastance, &result->shares[k]));
  return 0;
}
