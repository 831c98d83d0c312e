// A domain type has a polar direction n: one of the crystal's ⟨100⟩, ⟨110⟩ and ⟨111⟩, turned into the mesh. Its score
// is n·P, so the highest score belongs to the direction at the least angle from P. The unpolarized type has a small
// constant score, and wins where P is shorter than that along every direction.
#include "physics/domains.h"

#include <stdbool.h>
#include <stdio.h>

// Below this share of the polarization scale, the direction of P is rounding or solver noise.
static const double LEAST_POLARIZATION = 1e-3;

// A unit direction whose components add to less than this, among those that P has, shows only the rounding of a turn.
static const double LEAST_PROJECTION = 1e-6;

// The signs of each type's direction along the crystal's x, y and z.
static const char *const signs[MAX_DOMAIN_TYPES] = {"000", "+00", "-00", "0+0", "0-0", "00+", "00-", "++0", "+-0",
                                                    "-+0", "--0", "+0+", "+0-", "-0+", "-0-", "0++", "0+-", "0-+",
                                                    "0--", "+++", "++-", "+-+", "+--", "-++", "-+-", "--+", "---"};

static int sign_of(int type, int axis) {
  switch (signs[type][axis]) {
  case '+': return 1;
  case '-': return -1;
  default: return 0;
  }
}

// The mask of the crystal's axes along which a type's direction has a component.
static unsigned axes_of(int type) {
  unsigned axes = 0;
  for (int a = 0; a < 3; a++)
    if (sign_of(type, a) != 0) axes |= 1U << a;
  return axes;
}

DomainTypes domain_types_create(unsigned phases, unsigned axes, const Rotation *rotation, int polar_count) {
  DomainTypes types = {.count = 1, .type = {UNPOLARIZED}};
  for (int type = 1; type < MAX_DOMAIN_TYPES; type++) {
    const int components = __builtin_popcount(axes_of(type));
    double *direction = types.direction[type];
    double projection = 0;
    for (int i = 0; i < polar_count; i++) {
      for (int a = 0; a < 3; a++) direction[i] += rotation->m[i][a] * sign_of(type, a) / sqrt(components);
      projection += fabs(direction[i]);
    }
    const bool is_admitted = (phases >> components & 1) && (axes_of(type) & ~axes) == 0;
    if (is_admitted && projection > LEAST_PROJECTION) types.type[types.count++] = type;
  }
  return types;
}

const char *domain_type_name(int type, char name[32]) {
  if (type == UNPOLARIZED) return "unpolarized";
  int length = 0;
  for (int a = 0; a < 3; a++) {
    if (sign_of(type, a) == 0) continue;
    const char *separator = length > 0 ? "_" : "";
    const char *sign = sign_of(type, a) > 0 ? "plus" : "minus";
    length += snprintf(name + length, (size_t)(32 - length), "%s%s_%c", separator, sign, 'x' + a);
  }
  return name;
}

double domain_score(const DomainTypes *types, int type, const double polarization[3]) {
  const double *direction = types->direction[type];
  if (type == UNPOLARIZED) return LEAST_POLARIZATION;
  return direction[0] * polarization[0] + direction[1] * polarization[1] + direction[2] * polarization[2];
}

void domain_types_of(const DomainTypes *types, const Lanes polarization[3], int result[LANES]) {
  // An integer in each lane. A comparison sets all of its bits or none, which selects without a branch.
  typedef long long Mask __attribute__((vector_size(sizeof(Lanes))));
  Lanes best_score = lanes_fill(LEAST_POLARIZATION);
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
