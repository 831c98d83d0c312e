// Warnings of elements that are too coarse for the waves of a frequency, and of a reduced model that ends below it.
#include "solver/small_signal/review/resolution_review.h"

#include "solver/small_signal/review/si_prefix.h"
#include "support/parallel.h"

// With so many, quadratic elements make a wave about 1 % too fast, and linear ones 5 %.
static const double FEWEST_NODES_PER_WAVE = 6;

// A reduced model's last mode, or the strongest frequency of a load at its limit, is found a little off.
static const double LIMIT_MARGIN = 1.001;

// The largest distance between a region's nodes along an element's axis, and the reciprocal of the smallest.
static Status measure_spacing(const Discretization *discretization, int region, double extremes[2]) {
  const Mesh *mesh = discretization->part->mesh;
  extremes[0] = extremes[1] = 0;
  for (const Cell *cell = mesh->cells; cell < mesh->cells + mesh->cell_count; cell++)
    for (int q = 0; q < cell->element->point_count && cell->region == region; q++) {
      const ElementMap map = mesh_map(mesh, cell, q);
      for (int i = 0; i < mesh->dimension; i++) {
        const double density =
            hypot(hypot(map.inverse[i][0], map.inverse[i][1]), map.inverse[i][2]) * cell->element->order;
        extremes[0] = fmax(extremes[0], 1 / density), extremes[1] = fmax(extremes[1], density);
      }
    }
  return parallel_reduce(discretization->comm, MPI_MAX, extremes, 2);
}

// An absorber stretches a spacing h to σh/ω. That must still follow the near field, which changes over the distance
// from the source.
static double lowest_frequency(const Problem *problem, const Absorber *absorber, double spacing) {
  double distance = absorber->is_sphere ? absorber->radius : 0;
  for (int i = 0; i < problem->layout.dimension && !absorber->is_sphere; i++)
    distance = fmax(distance, absorber->upper[i] - absorber->lower[i]);
  return absorber->rate * spacing / (0.4 * distance) / (2 * M_PI);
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
    const double wavelength = sqrt((medium->bulk_modulus + medium->matrix.m[3][3]) / medium->density) / frequency;
    double extremes[2];
    TRY(measure_spacing(discretization, r, extremes));
    if (wavelength > 0 && extremes[0] > wavelength / FEWEST_NODES_PER_WAVE)
      warnings_add(warnings, "at %s, %s has only %.1f nodes per wavelength; take 10 or more.",
                   with_prefix(discretization->arena, frequency, "Hz"), discretization->part->mesh->region_names[r],
                   wavelength / extremes[0]);
  }
  return 0;
}

Status review_absorbers(const Discretization *discretization, double frequency, const Warnings *warnings) {
  const Problem *problem = discretization->problem;
  for (int r = 0; r < problem->region_count; r++) {
    const Absorber *absorber = &problem->regions[r].absorber;
    double extremes[2];
    if (absorber->rate == 0) continue;
    TRY(measure_spacing(discretization, r, extremes));
    const double least = lowest_frequency(problem, absorber, 1 / extremes[1]);
    if (frequency < least)
      warnings_add(warnings,
                   "below %s, the absorber %s is too near for its elements, and the radiated power may be far off. "
                   "Give it more elements or more distance, or take a \"spherical\" boundary.",
                   with_prefix(discretization->arena, least, "Hz"), discretization->part->mesh->region_names[r]);
  }
  return 0;
}
