// The elastic, piezoelectric and dielectric constants of a linear material, in the forms in which they were typed.
#pragma once

#include "physics/jet.h"
#include "solver/input/expression.h"

typedef enum { ELASTIC, COUPLING, DIELECTRIC, BLOCK_COUNT } Block;

// Each block in stress-charge and in strain-charge form.
static const struct {
  const char *prefix, *key, *unit;
} forms[BLOCK_COUNT][2] = {{{"c", "stiffness", "Pa"}, {"s", "compliance", "1/Pa"}},
                           {{"e", "piezoelectric_stress", "C/m2"}, {"d", "piezoelectric_strain", "C/N"}},
                           {{"clamped", "clamped_permittivity", "1"}, {"free", "free_permittivity", "1"}}};
static const int row_counts[BLOCK_COUNT] = {6, 3, 3};
static const int column_counts[BLOCK_COUNT] = {6, 6, 3};

// In IEEE order, with the polar axis as axis 3. In SI, but the permittivities are relative.
typedef struct {
  const Setting *definition;
  const Setting *places[BLOCK_COUNT]; // the last that gave an entry of the block, or NULL
  int form[BLOCK_COUNT];              // 0 for stress-charge, 1 for strain-charge
  double entries[BLOCK_COUNT][VOIGT_SIZE][VOIGT_SIZE];
} Given;

// What a name such as c13 stands for. The indices count from 0.
typedef struct {
  Block block;
  int form, i, j;
} Coefficient;

// The region's coefficients override the definition's. Either may be NULL. What is left out is filled in by symmetry.
Status given_constants_read(Scope *scope, const Setting *definition, const Setting *region, Given *given);

// The axis, from 0, along which they were poled as they were written.
int given_polar_axis(const Given *given);

// False if there is no such name.
bool coefficient_parse(const char *name, Coefficient *found);
