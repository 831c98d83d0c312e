#include "solver/cli/materials.h"

#include "physics/crystal.h"
#include "solver/input/material.h"

#include <stdio.h>

// Where the phase of least energy changes, from hot to cold.
static void print_transitions(const Crystal *crystal) {
  enum { HOTTEST = 1500, STRIDE = 20 };
  int count = 0;
  for (int start = HOTTEST; start > 0; start -= STRIDE) {
    const Phase coldest = crystal_phase(crystal, start - STRIDE);
    double upper = start;
    for (Phase hot = crystal_phase(crystal, upper); hot != coldest && count < 20; hot = crystal_phase(crystal, upper)) {
      double lower = start - STRIDE;
      while (upper - lower > 1e-3)
        *(crystal_phase(crystal, (lower + upper) / 2) == hot ? &upper : &lower) = (lower + upper) / 2;
      upper = lower;
      printf("%s%s below %.1f K", count++ ? ", " : "  transitions           ",
             phase_name(crystal_phase(crystal, lower)), lower);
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

static void print_coefficients(const LinearMedium *medium, const char *label, const char *const *names, double unit,
                               const char *unit_name) {
  double value = 0;
  printf("  %-21s", label);
  for (int k = 0; names[k] && linear_medium_coefficient(medium, names[k], &value); k++)
    printf("%s %.5g", k ? "," : "", value / unit + 0.0);
  printf("%s\n", unit_name);
}

static void print_linear(const LinearMedium *medium) {
  const double(*m)[LINEAR_SIZE] = medium->matrix.m,
        stiffened = m[2][2] - (medium->piezoelectric ? m[8][2] * m[8][2] / m[8][8] : 0);
  const double speed = sqrt((stiffened + medium->bulk_modulus) / medium->density);
  if (medium->density > 0)
    printf("  density               %g kg/m3\n  sound along axis 3    %.4g m/s, %.4g MRayl\n", medium->density, speed,
           speed * medium->density / 1e6);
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
  const LinearMatrix free = linear_to_datasheet(&medium->matrix);
  printf("  k33, k31, kt          %.3f, %.3f, %.3f\n", fabs(free.m[8][2]) / sqrt(free.m[2][2] * free.m[8][8]),
         fabs(free.m[8][0]) / sqrt(free.m[0][0] * free.m[8][8]), sqrt(1 - m[2][2] / stiffened));
}

static Status print_material(Arena *arena, const char *name, double temperature) {
  Material material;
  TRY(material_read(arena, name, &material));
  const char *description = setting_text(material.definition, "description"),
             *source = setting_text(material.definition, "source");
  printf("%s%s%s\n", name, description ? ": " : "", description ? description : "");
  if (source) printf("  source                %s\n", source);
  if (!material.medium.has[POLARIZATION]) return print_linear(&material.linear), 0;
  Crystal *crystal = crystal_create(&material.medium, &material.scales);
  if (polynomial_degree(&material.medium.energy, VARIABLE_TEMPERATURE, 1))
    print_transitions(crystal);
  else
    printf("  transitions           none: its constants do not depend on the temperature\n");
  const Prediction prediction = crystal_predict(crystal, temperature);
  crystal_destroy(crystal);
  print_prediction(&material, &prediction, temperature);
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
