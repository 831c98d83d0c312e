// With the nodes' fluxes λ = ∫ V dt, a reduced model and a linear circuit are (K + pC + p²M) x = 0, where x = (q, λ):
//
//   (p² + 2ζωp + ω²) q − p Q λ = 0        p Qᵀq + (p² C + p G + 1/L) λ = 0
#include "solver/circuit/phasors.h"
#include "solver/device/loads.h"
#include "solver/small_signal/reduced/reduction.h"
#include "support/dense.h"

#include <stdlib.h>

typedef struct {
  int size;
  double *terms[3]; // K, C and M
} Pencil;

static void add(const Pencil *pencil, int power, int row, int column, double value) {
  if (row != NONE && column != NONE) pencil->terms[power][row * pencil->size + column] += value;
}

static void add_device(const Pencil *pencil, const Reduced *model, const int *rows, double cells) {
  const int count = model->electrode_count;
  for (int m = 0; m < model->mode_count; m++) {
    const ReducedMode *mode = &model->modes[m];
    add(pencil, 0, m, m, mode->omega * mode->omega), add(pencil, 1, m, m, 2 * mode->damping_ratio * mode->omega),
        add(pencil, 2, m, m, 1);
    for (int e = 0; e < count; e++)
      add(pencil, 1, m, rows[e], -sqrt(cells) * mode->ports[e]),
          add(pencil, 1, rows[e], m, sqrt(cells) * mode->ports[e]);
  }
  for (int k = 0; k < count * count; k++) {
    add(pencil, 2, rows[k / count], rows[k % count], cells * model->capacitance[k]);
    add(pencil, 1, rows[k / count], rows[k % count], cells * model->conductance[k]);
  }
}

// A x = p B x over (x, p x), with p in units of `omega` and rows of one size.
static bool solve(Arena *arena, const Pencil *pencil, double omega, double complex *values) {
  const int size = pencil->size, width = 2 * size;
  double *a = NEW(arena, double, width *width), *b = NEW(arena, double, width *width),
         *sizes = NEW(arena, double, size);
  for (int k = 0; k < 3 * size; k++)
    sizes[k / 3] += pencil->terms[k % 3][k / 3 * (size + 1)] * pow(omega, k % 3) + 1e-300;
  for (int i = 0; i < size; i++) {
    a[i * width + size + i] = b[i * width + i] = 1;
    for (int j = 0; j < size; j++) {
      const double scale = 1 / sqrt(sizes[i]) / sqrt(sizes[j]);
      for (int power = 0; power < 2; power++)
        a[(size + i) * width + power * size + j] = -scale * pencil->terms[power][i * size + j] * pow(omega, power);
      b[(size + i) * width + size + j] = scale * pencil->terms[2][i * size + j] * omega * omega;
    }
  }
  return dense_general_eigen(width, a, b, values, NULL);
}

static int smaller_first(const void *a, const void *b) {
  return (cabs(*(const double complex *)a) > cabs(*(const double complex *)b)) -
         (cabs(*(const double complex *)a) < cabs(*(const double complex *)b));
}

Status reduced_find_poles(Arena *arena, const Problem *problem, const Reduced *model, Sheet *sheet) {
  const Stage *stage = problem->stages;
  const Wiring *wiring = stage->wiring;
  const Circuit *circuit = problem->circuit;
  const int before_clusters = model->mode_count - 1;
  Pencil pencil = {before_clusters + wiring->cluster_count};
  Phasors *phasors = NULL;
  int *rows = NEW(arena, int, problem->electrode_count);
  double lowest = INFINITY, highest = 0;
  TRY(phasors_create(arena, wiring, &phasors));
  for (int e = 0; e < problem->electrode_count; e++)
    rows[e] = electrode_is_held(problem, stage, e) ? NONE
              : stage->drives[e].terminal == WIRED ? before_clusters + wiring->cluster[electrode_node(e)]
                                                   : pencil.size++;
  for (int power = 0; power < 3; power++) pencil.terms[power] = NEW(arena, double, pencil.size *pencil.size);
  add_device(&pencil, model, rows, circuit->cells);
  for (int k = 0; k < 4 * circuit->branch_count; k++) {
    const Branch *branch = &circuit->branches[k / 4];
    const BranchType type = branch->law.type;
    const int row = wiring->cluster[branch->ends[k % 2]], column = wiring->cluster[branch->ends[k / 2 % 2]];
    if (type != VOLTAGE_SOURCE && type != CURRENT_SOURCE && row && column)
      add(&pencil, type == CAPACITOR ? 2 : type != INDUCTOR, before_clusters + row, before_clusters + column,
          (k % 4 % 3 ? -1 : 1) * creal(branch_harmonic_capacitance(&branch->law, phasors->closed[k / 4], 1)));
  }
  for (const ReducedMode *mode = model->modes; mode < model->modes + model->mode_count; mode++)
    if (mode->omega > 0 && !mode->is_residual) lowest = fmin(lowest, mode->omega), highest = fmax(highest, mode->omega);
  double complex *values = NEW(arena, double complex, 2 * pencil.size);
  REQUIRE(highest > 0 && solve(arena, &pencil, lowest, values), SOLVER_FAILED,
          "the modes with the circuit could not be found");
  qsort(values, 2 * (size_t)pencil.size, sizeof *values, smaller_first);
  for (const double complex *value = values; value < values + 2 * pencil.size; value++) {
    if (!(cimag(*value) > 1e-4 * fmax(1, cabs(*value)) && cabs(*value) * lowest < 1.5 * highest)) continue;
    sheet_put(sheet, cabs(*value) * lowest / (2 * M_PI), "frequency"),
        sheet_put(sheet, -creal(*value) / cabs(*value), "damping_ratio");
    sheet_end_row(sheet);
  }
  return 0;
}
