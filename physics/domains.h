// A point's domain type is the polar direction of its crystal that lies nearest to P. Polarizations are in scaled
// units, and in the coordinates of the mesh.
#pragma once

#include "physics/lanes.h"
#include "physics/rotation.h"

// After UNPOLARIZED come the tetragonal directions +x, −x, +y, −y, +z, −z of the crystal, then the twelve orthorhombic
// and the eight rhombohedral ones.
enum { UNPOLARIZED = 0, MAX_DOMAIN_TYPES = 27 };

// The types that can occur in one crystal.
typedef struct {
  int count;
  int type[MAX_DOMAIN_TYPES];            // in rising order, so UNPOLARIZED is the first
  double direction[MAX_DOMAIN_TYPES][3]; // by type: the unit vector, less the components that P lacks
} DomainTypes;

// Bit k of `phases` admits the directions with k components, and `axes` is a mask of the crystal's polar axes.
// Directions that are normal to all of the `polar_count` components of P are left out.
DomainTypes domain_types_create(unsigned phases, unsigned axes, const Rotation *rotation, int polar_count);

// "unpolarized", or a name like "plus_x" or "plus_x_minus_y", which is written into `name`.
const char *domain_type_name(int type, char name[32]);

// How well a polarization fits a type. It is linear in P, and two types border where their scores are equal.
double domain_score(const DomainTypes *types, int type, const double polarization[3]);

// The type with the highest score in each lane; the first among equals.
void domain_types_of(const DomainTypes *types, const Lanes polarization[3], int result[LANES]);
