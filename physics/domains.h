// A point's domain type is the polar direction of its crystal that lies nearest to P.
#pragma once

#include "physics/lanes.h"
#include "physics/rotation.h"

// After UNPOLARIZED come the tetragonal directions +x, −x, +y, −y, +z, −z of the crystal, then the twelve orthorhombic
// and the eight rhombohedral ones.
enum { UNPOLARIZED = 0, MAX_DOMAIN_TYPES = 27 };

typedef struct {
  int count; // of the types that can occur, UNPOLARIZED included
  int type[MAX_DOMAIN_TYPES];
  double direction[MAX_DOMAIN_TYPES][3]; // by type, in the coordinates of the mesh
} DomainTypes;

// Bit k of `phases` admits the directions with k components, and `axes` is a mask of the crystal's polar axes.
// Directions that P cannot take with `polar_count` components are left out.
DomainTypes domain_types_create(unsigned phases, unsigned axes, const Rotation *rotation, int polar_count);
const char *domain_type_name(int type, char name[32]); // "plus_x", "plus_x_minus_y", …

// How well a scaled polarization fits a type; the border between two types is where their scores are equal.
double domain_score(const DomainTypes *types, int type, const double polarization[3]);
void domain_types_of(const DomainTypes *types, const Lanes polarization[3], int result[LANES]);
