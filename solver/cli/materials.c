// Prints what follows from a material's constants, to be compared with measurements. For a ferroelectric that is the
// single domain of physics/crystal.h. For a linear material it is the constants in the forms of a datasheet, with
//
//   the stiffness at constant D    c33ᴰ = c33 + e33²/ε33ˢ
//   the speed of sound             √(c33ᴰ/ρ)
//   the coupling factors           k3j = |d3j|/√(sjj ε33ᵀ),   kt = √(1 − c33/c33ᴰ)
#include "solver/cli/materials.h"

#include "physics/crystal.h"
#include "solver/input/material.h"

#include <math.h>
#include <stdio.h>

// Transitions are looked for in strides from a temperature above those of the library, both in K. A phase that comes
// and goes within one stride is missed. The count is a generous limit.
enum { HOTTEST = 1500, STRIDE = 20, MAX_TRANSITIONS = 20 };
static const double TRANSITION_TOLERANCE = 1e-3; // K; a hundredth of the last digit that is printed

// Rows of a LinearMatrix: the normal strains along axes 1 and 3, and the field along axis 3.
enum { STRAIN_1 = 0, STRAIN_3 = 2, FIELD_3 = 8 };

// By bisection, a temperature just below the one at which the phase of `upper` ends.
static double find_transition(const Crystal *crystal, double lower, double upper) {
  const Phase hot = crystal_phase(crystal, upper);
  while (upper - lower > TRANSITION_TOLERANCE) {
    const double middle = (lower + upper) / 2;
    if (crystal_phase(crystal, middle) == hot)
      upper = middle;
    else
      lower = middle;
  }
  return lower;
}

// Where the phase of least energy changes, from hot to cold.
static void print_transitions(const Crystal *crystal) {
  int count = 0;
  for (int start = HOTTEST; start > 0; start -= STRIDE) {
    const Phase coldest = crystal_phase(crystal, start - STRIDE);
    double temperature = start;
    while (crystal_phase(crystal, temperature) != coldest && count < MAX_TRANSITIONS) {
      temperature = find_transition(crystal, start - STRIDE, temperature);
      printf("%s%s below %.1f K", count ? ", " : "  transitions           ",
             phase_name(crystal_phase(crystal, temperature)), temperature);
      count++;
    }
  }
  if (count) printf("\n");
}

static void print_prediction(const Material *material, const Prediction *p, double temperature) {
  printf("  phase at %-6g K     %s\n", temperature, phase_name(p->phase));
  printf("  free permittivity     %.4g along, %.4g across\n", p->permittivity[2], p->permittivity[0]);
  if (p->phase == PARAELECTRIC) return;
  printf("  polarization          %.6f C/m2\n", p->polarization);
  if (material->medium.has[DISPLACEMENT]) {
    printf("  strain                %.6g along, %.6g across\n", p->strain[2], p->strain[0]);
    printf("  d33, d31, d15         %.1f, %.1f, %.1f pC/N\n", 1e12 * p->d33, 1e12 * p->d31, 1e12 * p->d15);
  }
  printf("  coercive field        %.4g V/m\n", p->coercive_field);
  if (p->wall_energy > 0)
    printf("  180 degree wall       %.4g mJ/m2, %.3g nm wide\n", 1e3 * p->wall_energy, 1e9 * p->wall_width);
  else
    printf("  180 degree wall       needs a \"gradient\" from the case\n");
}

// The names end with NULL. Adding 0 keeps a −0 from being printed.
static void print_coefficients(const LinearMedium *medium, const char *label, const char *const *names, double unit,
                               const char *unit_name) {
  double value = 0;
  printf("  %-21s", label);
  for (int k = 0; names[k] && linear_medium_coefficient(medium, names[k], &value); k++)
    printf("%s %.5g", k ? "," : "", value / unit + 0.0);
  printf("%s\n", unit_name);
}

// c33ᴰ. The matrix has −ε33ˢ.
static double stiffened_modulus(const LinearMedium *medium) {
  const double(*m)[LINEAR_SIZE] = medium->matrix.m;
  if (!medium->piezoelectric) return m[STRAIN_3][STRAIN_3];
  return m[STRAIN_3][STRAIN_3] - m[FIELD_3][STRAIN_3] * m[FIELD_3][STRAIN_3] / m[FIELD_3][FIELD_3];
}

// Between the field along axis 3 and a normal strain.
static double coupling_factor(const LinearMatrix *datasheet, int strain) {
  return fabs(datasheet->m[FIELD_3][strain]) / sqrt(datasheet->m[strain][strain] * datasheet->m[FIELD_3][FIELD_3]);
}

static void print_linear(const LinearMedium *medium) {
  if (medium->density > 0) {
    const double speed = sqrt((stiffened_modulus(medium) + medium->bulk_modulus) / medium->density); // solid or fluid
    printf("  density               %g kg/m3\n", medium->density);
    printf("  sound along axis 3    %.4g m/s, %.4g MRayl\n", speed, speed * medium->density / 1e6);
  }
  if (medium->elastic) {
    print_coefficients(medium, "c11, 12, 13, 33, 44", (const char *[]){"c11", "c12", "c13", "c33", "c44", NULL}, 1e9,
                       " GPa");
    print_coefficients(medium, "s11, 12, 13, 33, 44", (const char *[]){"s11", "s12", "s13", "s33", "s44", NULL}, 1e-12,
                       " pm2/N");
  }
  if (medium->dielectric)
    print_coefficients(medium, "clamped11, 33", (const char *[]){"clamped11", "clamped33", NULL}, 1, "");
  if (!medium->piezoelectric) return;
  print_coefficients(medium, "free11, 33", (const char *[]){"free11", "free33", NULL}, 1, "");
  print_coefficients(medium, "e33, e31, e15", (const char *[]){"e33", "e31", "e15", NULL}, 1, " C/m2");
  print_coefficients(medium, "d33, d31, d15", (const char *[]){"d33", "d31", "d15", NULL}, 1e-12, " pC/N");
  const LinearMatrix datasheet = linear_to_datasheet(&medium->matrix);
  const double thickness_coupling = sqrt(1 - medium->matrix.m[STRAIN_3][STRAIN_3] / stiffened_modulus(medium));
  printf("  k33, k31, kt          %.3f, %.3f, %.3f\n", coupling_factor(&datasheet, STRAIN_3),
         coupling_factor(&datasheet, STRAIN_1), thickness_coupling);
}

static void print_ferroelectric(const Material *material, double temperature) {
  Crystal *crystal = crystal_create(&material->medium, &material->scales);
  if (polynomial_degree(&material->medium.energy, VARIABLE_TEMPERATURE, 1))
    print_transitions(crystal);
  else
    printf("  transitions           none: its constants do not depend on the temperature\n");
  const Prediction prediction = crystal_predict(crystal, temperature);
  crystal_destroy(crystal);
  print_prediction(material, &prediction, temperature);
}

static Status print_material(Arena *arena, const char *name, double temperature) {
  Material material;
  TRY(material_read(arena, name, &material));
  printf("%s%s%s\n", name, material.description ? ": " : "", material.description ? material.description : "");
  if (material.source) printf("  source                %s\n", material.source);
  if (material.medium.has[POLARIZATION])
    print_ferroelectric(&material, temperature);
  else
    print_linear(&material.linear);
  return 0;
}

Status print_materials(Arena *arena, const char *name, double temperature) {
  if (name) return print_material(arena, name, temperature);
  char **names = NULL;
  int count = 0;
  TRY(material_list_library(arena, &names, &count));
  for (int k = 0; k < count; k++) {
    TRY(print_material(arena, names[k], temperature));
    printf("\n");
  }
  printf("A ferroelectric's are for a single domain free of stress; along and across refer to P.\n"
         "The plain materials dielectric, elastic and fluid take their constants from the case.\n");
  return 0;
}
