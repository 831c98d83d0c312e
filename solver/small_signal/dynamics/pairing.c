// Greedy matching by the likeness of shapes. The order of the frequencies cannot do it: the open-circuit frequency of a
// strong mode passes those of the weak modes above it.
#include "solver/small_signal/dynamics/pairing.h"

#include <math.h>

// Modes whose shapes have a smaller squared cosine than this are not alike. It is a choice.
static const double LEAST_OVERLAP = 0.05;

// Modes that lie well apart have a k from their frequencies within this factor of that from their share. The overtones
// of a rod reach 1/√(1 − k₃₃²), which is 1.5 for the strongest ceramics.
static const double MOST_DISAGREEMENT = 2;

// A smaller k² is lost in the rounding of the modes.
static const double LEAST_SQUARED_COUPLING = 2e-9;

// A mode's overlaps with all open-circuit modes add up to 1. So one that has not been found has at most what the known
// ones leave of that.
static bool are_all_certain(int count, int open_count, const double *overlaps) {
  for (int k = 0; k < count; k++) {
    double sum = 0;
    double most = 0;
    for (int j = 0; j < open_count; j++) {
      sum += overlaps[k * open_count + j];
      most = fmax(most, overlaps[k * open_count + j]);
    }
    if (!(most > 1 - sum)) return false;
  }
  return true;
}

bool pairing_match(int count, int open_count, double *overlaps, int *partners) {
  const bool certain = are_all_certain(count, open_count, overlaps);
  for (int k = 0; k < count; k++) partners[k] = -1;
  if (open_count == 0) return certain;
  for (int round = 0; round < count; round++) {
    int best = 0;
    for (int k = 0; k < count * open_count; k++)
      if (overlaps[k] > overlaps[best]) best = k;
    if (!(overlaps[best] > LEAST_OVERLAP)) break;
    const int row = best / open_count;
    const int column = best % open_count;
    partners[row] = column;
    for (int j = 0; j < open_count; j++) overlaps[row * open_count + j] = 0;
    for (int k = 0; k < count; k++) overlaps[k * open_count + column] = 0;
  }
  return certain;
}

Coupling pairing_coupling(double omega, double open_omega, double share) {
  if (!(share > LEAST_SQUARED_COUPLING)) return (Coupling){0, false};
  const double of_frequencies = sqrt(1 - pow(omega / open_omega, 2));
  const double of_share = sqrt(share);
  const bool agree = of_frequencies < MOST_DISAGREEMENT * of_share && of_share < MOST_DISAGREEMENT * of_frequencies;
  return (Coupling){agree ? of_frequencies : of_share, !agree};
}
