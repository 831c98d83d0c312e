// Holds the distances between nodes against the lengths on which a wave changes. The wavelength is the shortest that a
// region has at the frequency: that of sound in a fluid, and that of the shear wave √(c₄₄/ρ) in a solid.
#include "solver/small_signal/review/resolution_review.h"

#include "support/parallel.h"
#include "support/si_prefix.h"

// With so many, quadratic elements make a wave about 1 % too fast, and linear ones 5 %.
static const double FEWEST_NODES_PER_WAVE = 6;

// A reduced model's last mode, or the strongest frequency of a load at its limit, is found a little off.
static const double LIMIT_MARGIN = 1.001;

// An absorber's stretched spacing must stay within this share of its distance from the source. It is a tuned number.
static const double MOST_STRETCHED_SPACING = 0.4;

// The distances between a region's nodes along the axes of its elements, in m.
typedef struct {
  double smallest, largest;
} Spacing;

static Status measure_spacing(const Discretization *discretization, int region, Spacing *spacing) {
  enum { SPACING, NODES_PER_LENGTH, MEASURE_COUNT };
  const Mesh *mesh = discretization->part->mesh;
  double largest[MEASURE_COUNT] = {0};
  for (const Cell *cell = mesh->cells; cell < mesh->cells + mesh->cell_count; cell++) {
    if (cell->region != region) continue;
    for (int q = 0; q < cell->element->point_count; q++) {
      const ElementMap map = mesh_map(mesh, cell, q);
      for (int i = 0; i < mesh->dimension; i++) {
        const double nodes_per_length =
            hypot(hypot(map.inverse[i][0], map.inverse[i][1]), map.inverse[i][2]) * cell->element->order;
        largest[SPACING] = fmax(largest[SPACING], 1 / nodes_per_length);
        largest[NODES_PER_LENGTH] = fmax(largest[NODES_PER_LENGTH], nodes_per_length);
      }
    }
  }
  TRY(parallel_reduce(discretization->comm, MPI_MAX, largest, MEASURE_COUNT));
  *spacing = (Spacing){.smallest = 1 / largest[NODES_PER_LENGTH], .largest = largest[SPACING]};
  return 0;
}

// The radius of the sphere, or the longest side of the box, that an absorber lies around.
static double enclosed_size(const Problem *problem, const Absorber *absorber) {
  if (absorber->is_sphere) return absorber->radius;
  double size = 0;
  for (int i = 0; i < problem->layout.dimension; i++) size = fmax(size, absorber->upper[i] - absorber->lower[i]);
  return size;
}

// In Hz. An absorber stretches a spacing h to σh/ω. That must still follow the near field, which changes over the
// distance from the source.
static double lowest_frequency(const Problem *problem, const Absorber *absorber, double spacing) {
  return absorber->rate * spacing / (MOST_STRETCHED_SPACING * enclosed_size(problem, absorber)) / (2 * M_PI);
}

static void review_reduced_range(const Problem *problem, double frequency, const Warnings *warnings) {
  const double limit = problem->input->reduced.valid_up_to;
  if (limit > 0 && frequency > LIMIT_MARGIN * limit)
    warnings_add(warnings,
                 "the reduced model holds up to %s (reduced.valid_up_to), but this analysis reaches %s. Its modes and "
                 "its response above that limit are not the device's. Reduce again with a wider reduce.range.",
                 with_prefix(problem->arena, limit, "Hz"), with_prefix(problem->arena, frequency, "Hz"));
}

Status review_wavelengths(const Discretization *discretization, double frequency, const Warnings *warnings) {
  const Problem *problem = discretization->problem;
  review_reduced_range(problem, frequency, warnings);
  for (int r = 0; r < problem->region_count; r++) {
    const LinearMedium *medium = &problem->regions[r].material->linear;
    const double modulus = medium->bulk_modulus + medium->matrix.m[3][3]; // a region has only one of the two
    const double wavelength = sqrt(modulus / medium->density) / frequency;
    Spacing spacing;
    TRY(measure_spacing(discretization, r, &spacing));
    if (wavelength > 0 && spacing.largest > wavelength / FEWEST_NODES_PER_WAVE)
      warnings_add(warnings, "at %s, %s has only %.1f nodes per wavelength; take 10 or more.",
                   with_prefix(discretization->arena, frequency, "Hz"), discretization->part->mesh->region_names[r],
                   wavelength / spacing.largest);
  }
  return 0;
}

Status review_absorbers(const Discretization *discretization, double frequency, const Warnings *warnings) {
  const Problem *problem = discretization->problem;
  for (int r = 0; r < problem->region_count; r++) {
    const Absorber *absorber = &problem->regions[r].absorber;
    Spacing spacing;
    if (absorber->rate == 0) continue;
    TRY(measure_spacing(discretization, r, &spacing));
    const double least = lowest_frequency(problem, absorber, spacing.smallest);
    if (frequency < least)
      warnings_add(warnings,
                   "below %s, the absorber %s is too near for its elements, and the radiated power may be far off. "
                   "Give it more elements or more distance, or take a \"spherical\" boundary.",
                   with_prefix(discretization->arena, least, "Hz"), discretization->part->mesh->region_names[r]);
  }
  return 0;
}
