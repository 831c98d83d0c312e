#include "physics/domains.h"

// Below this share of the polarization scale, the direction of P is rounding or solver noise.
static const double least_polarization = 1e-3;

DomainTypes domain_types_create(int polar_count) {
  DomainTypes types = {.count = 1 + 2 * polar_count};
  for (int type = 1; type < types.count; type++) {
    types.type[type] = type;
    types.direction[type][(type - 1) / 2] = type % 2 ? 1 : -1;
  }
  return types;
}

const char *domain_type_name(int type) {
  static const char *const names[] = {"unpolarized", "plus_x", "minus_x", "plus_y", "minus_y", "plus_z", "minus_z"};
  return names[type];
}

double domain_score(const DomainTypes *types, int type, const double polarization[3]) {
  const double *direction = types->direction[type];
  if (type == UNPOLARIZED) return least_polarization;
  return direction[0] * polarization[0] + direction[1] * polarization[1] + direction[2] * polarization[2];
}

void domain_types_of(const DomainTypes *types, const Lanes polarization[3], int result[LANES]) {
  typedef long long Mask __attribute__((vector_size(sizeof(Lanes))));
  Lanes best_score = lanes_fill(least_polarization);
  Mask best = {UNPOLARIZED};
  for (int k = 1; k < types->count; k++) {
    const double *direction = types->direction[types->type[k]];
    const Lanes score =
        direction[0] * polarization[0] + direction[1] * polarization[1] + direction[2] * polarization[2];
    const Mask better = (Mask)(score > best_score);
    best = (best & ~better) | (better & types->type[k]);
    best_score = (Lanes)(((Mask)best_score & ~better) | ((Mask)score & better));
  }
  for (int lane = 0; lane < LANES; lane++) result[lane] = (int)best[lane];
}
