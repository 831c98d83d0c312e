// A response of the full model costs far more than one of the reduced model. So the latter is scanned finely, and the
// two are compared only at even steps in log ω, and wherever the reduced response has changed much since the last
// comparison. That finds the resonances and antiresonances, where the error is largest.
//
// The first electrode is the reference of the others, so the ports count from 1.
#include "solver/small_signal/analysis/reduction_error.h"

#include "solver/small_signal/analysis/export.h"

// Choices of the effort: the even steps over the range, and the points of the scan in each.
enum { STEPS = 200, SCAN_PER_STEP = 50 };

// A change of the complex logarithm of a response by more than this is worth a comparison.
static const double MOST_CHANGE = 0.2;

// Of the projection that stands for the full model. It is far below any error of a reduced one that matters.
static const double FULL_TOLERANCE = 1e-6;

// A lossless response has zeros. There the error counts against this share of the response's geometric mean.
static const double LOSSLESS_FLOOR = 0.01;

// With losses, the floor only keeps a response that vanishes from giving 0/0.
static const double LOSSY_FLOOR = 1e-300;

Status full_model_create(Arena *arena, System *system, double lowest, double highest, FullModel *full) {
  bool *active = NEW(arena, bool, system->port_count);
  for (int p = 1; p < system->port_count; p++) active[p] = true;
  const ProjectionOptions options = {.active = active, .tolerance = FULL_TOLERANCE, .centre = (lowest + highest) / 2};
  *full = (FullModel){.problem = system->problem,
                      .lowest = lowest,
                      .highest = highest,
                      .is_lossless = system->part_count == 2}; // only stiffness and inertia
  return projection_create(arena, system, &options, &full->projection);
}

static int port_count(const Reduced *model) { return model->electrode_count + model->point_count; }

// The least size against which the error of a port counts.
static double find_floor(const FullModel *full, const Reduced *model, int port) {
  if (!full->is_lossless) return LOSSY_FLOOR;
  const double ratio = full->highest / full->lowest;
  double sum = 0;
  for (int k = 0; k < STEPS; k++)
    sum += log(cabs(reduced_response(model, port, port, I * full->lowest * pow(ratio, (k + 0.5) / STEPS))));
  return LOSSLESS_FLOOR * exp(sum / STEPS);
}

static Status compare_at(const FullModel *full, const Reduced *model, double omega, const double *floors,
                         Comparison *comparison) {
  const int outputs = response_outputs(full->problem);
  double complex matrix[response_inputs(full->problem) * outputs];
  TRY(projection_respond(full->projection, I * omega, matrix));
  for (int p = 1; p < port_count(model); p++) {
    const double complex exact = matrix[p * outputs + p];
    const double complex reduced = reduced_response(model, p, p, I * omega);
    const double error = cabs(reduced - exact) / fmax(cabs(exact), floors[p]);
    if (error > comparison->error) {
      comparison->error = error;
      comparison->worst_omega = omega;
    }
    if (p == reduced_main_electrode(model))
      comparison_put(&comparison->admittances, omega / (2 * M_PI), I * omega * exact, I * omega * reduced);
  }
  return 0;
}

static bool has_changed(const Reduced *model, double omega, const double complex *last) {
  for (int p = 1; p < port_count(model); p++)
    if (cabs(clog(reduced_response(model, p, p, I * omega) / last[p])) > MOST_CHANGE) return true;
  return false;
}

Status full_model_compare(Arena *arena, const FullModel *full, const Reduced *model, Comparison *comparison) {
  const int ports = port_count(model);
  const int scan_count = STEPS * SCAN_PER_STEP;
  const double ratio = full->highest / full->lowest;
  double *floors = NEW(arena, double, ports);
  double complex *last = NEW(arena, double complex, ports); // the responses at the last comparison
  *comparison = (Comparison){.admittances = {arena}};
  for (int p = 1; p < ports; p++) floors[p] = find_floor(full, model, p);
  for (int k = 0; k <= scan_count; k++) {
    const double omega = full->lowest * pow(ratio, (double)k / scan_count);
    if (k % SCAN_PER_STEP != 0 && !has_changed(model, omega, last)) continue;
    for (int p = 1; p < ports; p++) last[p] = reduced_response(model, p, p, I * omega);
    TRY(compare_at(full, model, omega, floors, comparison));
  }
  return 0;
}
