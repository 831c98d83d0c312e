// A point's domain type is the polar direction of its crystal that lies nearest to P.
#pragma once

#include "physics/lanes.h"

enum { UNPOLARIZED = 0, MAX_DOMAIN_TYPES = 7 }; // then +x, −x, +y, −y, +z, −z

typedef struct {
  int count; // of the types that can occur, UNPOLARIZED included
  int type[MAX_DOMAIN_TYPES];
  double direction[MAX_DOMAIN_TYPES][3]; // by type
} DomainTypes;

DomainTypes domain_types_create(int polar_count);
const char *domain_type_name(int type); // "plus_x", …

// How well a scaled polarization fits a type; the border between two types is where their scores are equal.
double domain_score(const DomainTypes *types, int type, const double polarization[3]);
void domain_types_of(const DomainTypes *types, const Lanes polarization[3], int result[LANES]);
