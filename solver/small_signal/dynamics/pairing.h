// Pairs short-circuit modes with open-circuit ones, and finds their coupling factors.
#pragma once

#include <stdbool.h>

// `overlaps` has a row per short-circuit mode: its squared cosine with each open-circuit mode. It is overwritten. The
// most alike go together first; a mode that is like none gets the partner -1. Returns whether each has a partner that
// no further open-circuit mode could beat.
bool pairing_match(int count, int open_count, double *overlaps, int *partners);

typedef struct {
  double factor;      // k
  bool is_from_share; // the two frequencies do not give it
} Coupling;

// k² = 1 − (ω_s/ω_p)² holds for a mode that stands alone. Beside a strong mode, ω_p of a weak one tells more of its
// neighbour than of itself, and may lie below ω_s. There k² is the `share` of the mode's capacitance Q²/ω_s² in the
// static one, which is the same for a mode alone. `open_omega` may be not a number.
Coupling pairing_coupling(double omega, double open_omega, double share);
