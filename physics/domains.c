#include "physics/domains.h"

#include <stdio.h>

// Below this share of the polarization scale, the direction of P is rounding or solver noise.
static const double least_polarization = 1e-3;

static const char *const signs[MAX_DOMAIN_TYPES] = {"000", "+00", "-00", "0+0", "0-0", "00+", "00-", "++0", "+-0",
                                                    "-+0", "--0", "+0+", "+0-", "-0+", "-0-", "0++", "0+-", "0-+",
                                                    "0--", "+++", "++-", "+-+", "+--", "-++", "-+-", "--+", "---"};

static int sign_of(int type, int axis) { return (signs[type][axis] == '+') - (signs[type][axis] == '-'); }

DomainTypes domain_types_create(unsigned phases, unsigned axes, const Rotation *rotation, int polar_count) {
  DomainTypes types = {.count = 1};
  for (int type = 1; type < MAX_DOMAIN_TYPES; type++) {
    unsigned used = 0;
    for (int a = 0; a < 3; a++) used |= (unsigned)(sign_of(type, a) != 0) << a;
    const int components = __builtin_popcount(used);
    double *direction = types.direction[type], reach = 0;
    for (int i = 0; i < polar_count; i++) {
      for (int a = 0; a < 3; a++) direction[i] += rotation->m[i][a] * sign_of(type, a) / sqrt(components);
      reach += fabs(direction[i]);
    }
    if (phases >> components & 1 && !(used & ~axes) && reach > 1e-6) types.type[types.count++] = type;
  }
  return types;
}

const char *domain_type_name(int type, char name[32]) {
  int length = 0;
  for (int a = 0; a < 3; a++)
    if (sign_of(type, a))
      length += snprintf(name + length, (size_t)(32 - length), "%s%s_%c", length ? "_" : "",
                         sign_of(type, a) > 0 ? "plus" : "minus", 'x' + a);
  return length ? name : "unpolarized";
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
    best_score = lanes_max(best_score, score);
  }
  for (int lane = 0; lane < LANES; lane++) result[lane] = (int)best[lane];
}
