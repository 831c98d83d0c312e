// With the nodes' fluxes λ = ∫ V dt, a reduced model and a linear circuit are (K + pC + p²M) x = 0, where x = (q, λ):
//
//   (p² + 2ζωp + ω²) q − p Q λ = 0        p Qᵀq + (p² C + p G + 1/L) λ = 0
//
// Sources are switched off: a voltage source joins its nodes into one "cluster", and a current source is open. The
// poles are the eigenvalues of the same problem in (x, p x), which is linear in p. If the device stands for n cells in
// parallel, q is √n times the amplitude of one, which keeps the two couplings alike.
#include "solver/small_signal/reduced/poles.h"

#include "solver/circuit/phasors.h"
#include "solver/device/loads.h"
#include "support/dense.h"

#include <stdlib.h>

// A pole swings if its imaginary part is above this share of its size, and of the lowest mode's ω. That leaves out real
// poles which rounding has split, such as the double one at 0 of a rigid motion.
static const double LEAST_SWING = 1e-4;

// Poles beyond this multiple of the highest true mode belong to the residual modes, or would need modes that the model
// lacks. It is a choice.
static const double TRUSTED_RANGE = 1.5;

static const double TINY = 1e-300; // keeps a division finite

enum { POWERS = 3 };

// The rows are the modes, the clusters but the ground's, and the open electrodes.
typedef struct {
  int size;
  double *terms[POWERS]; // K, C and M
} Pencil;

// NONE stands for the ground.
static void add(const Pencil *pencil, int power, int row, int column, double value) {
  if (row != NONE && column != NONE) pencil->terms[power][row * pencil->size + column] += value;
}

// `rows` has that of each electrode.
static void add_device(const Pencil *pencil, const Reduced *model, const int *rows, double cells) {
  const int count = model->electrode_count;
  for (int m = 0; m < model->mode_count; m++) {
    const ReducedMode *mode = &model->modes[m];
    add(pencil, 0, m, m, mode->omega * mode->omega);
    add(pencil, 1, m, m, 2 * mode->damping_ratio * mode->omega);
    add(pencil, 2, m, m, 1);
    for (int e = 0; e < count; e++) {
      add(pencil, 1, m, rows[e], -sqrt(cells) * mode->ports[e]);
      add(pencil, 1, rows[e], m, sqrt(cells) * mode->ports[e]);
    }
  }
  for (int e = 0; e < count; e++)
    for (int f = 0; f < count; f++) {
      add(pencil, 2, rows[e], rows[f], cells * model->capacitance[e * count + f]);
      add(pencil, 1, rows[e], rows[f], cells * model->conductance[e * count + f]);
    }
}

static int power_of(BranchType type) {
  if (type == CAPACITOR) return 2;
  return type == INDUCTOR ? 0 : 1;
}

static int cluster_row(const Reduced *model, int cluster) {
  return cluster == 0 ? NONE : model->mode_count + cluster - 1;
}

// At the rate 1, a branch's charge per volt is its C, 1/R or 1/L.
static void add_circuit(const Pencil *pencil, const Reduced *model, const Circuit *circuit, const Phasors *phasors) {
  for (int b = 0; b < circuit->branch_count; b++) {
    const Branch *branch = &circuit->branches[b];
    if (branch->law.type == VOLTAGE_SOURCE || branch->law.type == CURRENT_SOURCE) continue;
    const int power = power_of(branch->law.type);
    const int first = cluster_row(model, phasors->wiring->cluster[branch->ends[0]]);
    const int second = cluster_row(model, phasors->wiring->cluster[branch->ends[1]]);
    const double value = creal(branch_harmonic_capacitance(&branch->law, phasors->closed[b], 1));
    add(pencil, power, first, first, value);
    add(pencil, power, second, first, -value);
    add(pencil, power, first, second, -value);
    add(pencil, power, second, second, value);
  }
}

static Status create_pencil(Arena *arena, const Problem *problem, const Reduced *model, Pencil *pencil) {
  const Stage *stage = problem->stages;
  const Wiring *wiring = stage->wiring;
  Phasors *phasors = NULL;
  int *rows = NEW(arena, int, problem->electrode_count);
  TRY(phasors_create(arena, wiring, &phasors));
  pencil->size = model->mode_count + wiring->cluster_count - 1;
  for (int e = 0; e < problem->electrode_count; e++) {
    if (electrode_is_held(problem, stage, e)) {
      rows[e] = NONE;
    } else if (stage->drives[e].terminal == WIRED) {
      rows[e] = cluster_row(model, wiring->cluster[electrode_node(e)]);
    } else {
      rows[e] = pencil->size;
      pencil->size++;
    }
  }
  for (int power = 0; power < POWERS; power++) pencil->terms[power] = NEW(arena, double, pencil->size * pencil->size);
  add_device(pencil, model, rows, problem->circuit->cells);
  add_circuit(pencil, model, problem->circuit, phasors);
  return 0;
}

// Sets the 2 × size poles, in units of `omega`. Rows and columns are first scaled to a diagonal of size 1 there, since
// modes and nodes differ by many orders of magnitude.
//
//   [  0    1 ] [  x  ]       [ 1   0 ] [  x  ]
//   [ −K   −C ] [ p x ]  =  p [ 0   M ] [ p x ]
static bool solve_pencil(Arena *arena, const Pencil *pencil, double omega, double complex *poles) {
  const int size = pencil->size;
  const int width = 2 * size;
  double *a = NEW(arena, double, width *width);
  double *b = NEW(arena, double, width *width);
  double *diagonal = NEW(arena, double, size);
  for (int i = 0; i < size; i++)
    for (int power = 0; power < POWERS; power++)
      diagonal[i] += pencil->terms[power][i * size + i] * pow(omega, power) + TINY;
  for (int i = 0; i < size; i++) {
    const int lower_row = (size + i) * width;
    a[i * width + size + i] = 1;
    b[i * width + i] = 1;
    for (int j = 0; j < size; j++) {
      const double scale = 1 / sqrt(diagonal[i]) / sqrt(diagonal[j]);
      a[lower_row + j] = -scale * pencil->terms[0][i * size + j];
      a[lower_row + size + j] = -scale * pencil->terms[1][i * size + j] * omega;
      b[lower_row + size + j] = scale * pencil->terms[2][i * size + j] * omega * omega;
    }
  }
  return dense_general_eigen(width, a, b, poles, NULL);
}

static int smaller_first(const void *a, const void *b) {
  const double first = cabs(*(const double complex *)a);
  const double second = cabs(*(const double complex *)b);
  if (first < second) return -1;
  return first > second ? 1 : 0;
}

Status reduced_find_poles(Arena *arena, const Problem *problem, const Reduced *model, Sheet *sheet) {
  Pencil pencil = {0};
  double lowest = INFINITY;
  double highest = 0;
  TRY(create_pencil(arena, problem, model, &pencil));
  for (const ReducedMode *mode = model->modes; mode < model->modes + model->mode_count; mode++) {
    if (mode->omega == 0 || mode->is_residual) continue;
    lowest = fmin(lowest, mode->omega);
    highest = fmax(highest, mode->omega);
  }
  const int count = 2 * pencil.size;
  double complex *poles = NEW(arena, double complex, count);
  REQUIRE(highest > 0 && solve_pencil(arena, &pencil, lowest, poles), SOLVER_FAILED,
          "the modes with the circuit could not be found");
  qsort(poles, (size_t)count, sizeof *poles, smaller_first);
  for (int k = 0; k < count; k++) {
    const double size = cabs(poles[k]);
    const bool swings = cimag(poles[k]) > LEAST_SWING * fmax(1, size);
    const bool is_trusted = size * lowest < TRUSTED_RANGE * highest;
    if (!swings || !is_trusted) continue;
    sheet_put(sheet, size * lowest / (2 * M_PI), "frequency");
    sheet_put(sheet, -creal(poles[k]) / size, "damping_ratio");
    sheet_end_row(sheet);
  }
  return 0;
}
