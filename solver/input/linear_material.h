// A linear material's constants, from whichever form they are given in.
#pragma once

#include "physics/linear_constants.h"
#include "solver/input/expression.h"

typedef struct {
  LinearMatrix matrix; // in SI and in the crystal's axes; zero where a field is lacking
  double density;      // in kg/m³; 0 if it is not given
  double bulk_modulus; // of a fluid, in Pa; 0 for a solid
  bool elastic, dielectric, piezoelectric;
} LinearMedium;

// The region's constants override the definition's. Either may be NULL.
Status linear_medium_read(Scope *scope, const Setting *definition, const Setting *region, LinearMedium *medium);

// The value of a coefficient such as c33 or free11, in IEEE order and in SI; permittivities are relative. False if
// there is no such name.
bool linear_medium_coefficient(const LinearMedium *medium, const char *name, double *value);

void linear_medium_write(const LinearMedium *medium, Buffer *out); // as lines of a material file
