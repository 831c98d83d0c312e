// A mode of unit mass with the charge Q on an electrode is a series branch beside the capacitance C_p:
//
//   L = 1/Q²        R = 2ζω/Q²        C = Q²/ω²
//
// At a point where it has the shape Φ, it is a mass m = 1/Φ² on the spring ω²m and the damper 2ζωm, which one volt
// pushes with the force Q/Φ.
#include "solver/small_signal/analysis/export.h"

#include "solver/small_signal/dynamics/pairing.h"
#include "solver/small_signal/reduced/model_netlist.h"
#include "solver/small_signal/reduced/state_space.h"
#include "support/dense.h"
#include "support/files.h"
#include "support/parallel.h"
#include "support/publication.h"

// The index of an electrode's own entry in the model's matrices.
static int own_entry(const Reduced *model, int electrode) { return electrode * model->electrode_count + electrode; }

// With the electrode open, the modes' stiffness is Ω² + Q Qᵀ/C_p. Its eigenvalues are the zeros of the lossless
// admittance, and each mode gets that whose eigenvector is most like it; not a number if there is none.
static double *find_open_omegas(Arena *arena, const Reduced *model, int e) {
  const int count = model->mode_count;
  const ReducedMode *modes = model->modes;
  const double capacitance = model->capacitance[own_entry(model, e)];
  double *stiffness = NEW(arena, double, (count * count));
  double *overlaps = NEW(arena, double, (count * count));
  double *squares = NEW(arena, double, count);
  double *omegas = NEW(arena, double, count);
  int *partners = NEW(arena, int, count);
  for (int i = 0; i < count; i++) {
    for (int j = 0; j < count; j++) stiffness[i * count + j] = modes[i].ports[e] * modes[j].ports[e] / capacitance;
    stiffness[i * count + i] += modes[i].omega * modes[i].omega;
    omegas[i] = NAN;
  }
  if (!(capacitance > 0) || !dense_symmetric_eigen(count, stiffness, NULL, squares)) return omegas;
  const double *eigenvectors = stiffness;
  for (int i = 0; i < count; i++)
    for (int j = 0; j < count; j++) overlaps[i * count + j] = pow(eigenvectors[j * count + i], 2);
  pairing_match(count, count, overlaps, partners);
  for (int i = 0; i < count; i++) {
    if (partners[i] != NONE) omegas[i] = sqrt(fabs(squares[partners[i]]));
    if (modes[i].ports[e] == 0) omegas[i] = modes[i].omega;
  }
  return omegas;
}

// C_p + Σ C, without the rigid motions.
static double static_capacitance(const Reduced *model, int e) {
  double sum = model->capacitance[own_entry(model, e)];
  for (const ReducedMode *mode = model->modes; mode < model->modes + model->mode_count; mode++)
    if (mode->omega > 0) sum += pow(mode->ports[e] / mode->omega, 2);
  return sum;
}

// Of a mode's C in the static capacitance. A rigid motion that moves any charge has an infinite C, and so all of it.
static double capacitance_share(const Reduced *model, const ReducedMode *mode, int e) {
  if (mode->omega > 0) return pow(mode->ports[e] / mode->omega, 2) / static_capacitance(model, e);
  return mode->ports[e] != 0 ? 1 : 0;
}

void reduced_put_branches(const Reduced *model, Sheet *sheet) {
  const int e = reduced_main_electrode(model);
  const double *open_omegas = find_open_omegas(sheet->arena, model, e);
  for (int m = 0; m < model->mode_count; m++) {
    const ReducedMode *mode = &model->modes[m];
    const double omega = mode->omega;
    const double charge = mode->ports[e];
    const double decay = 2 * mode->damping_ratio * omega;
    const Coupling coupling = pairing_coupling(omega, open_omegas[m], capacitance_share(model, mode, e));
    sheet_put(sheet, omega / (2 * M_PI), "frequency");
    sheet_put(sheet, open_omegas[m] / (2 * M_PI), "parallel_frequency");
    sheet_put(sheet, 0.5 / mode->damping_ratio, "quality_factor");
    sheet_put(sheet, coupling.factor, "coupling_factor");
    sheet_put(sheet, decay / (charge * charge), "resistance");
    sheet_put(sheet, 1 / (charge * charge), "inductance");
    sheet_put(sheet, pow(charge / omega, 2), "capacitance");
    for (int p = model->electrode_count; p < model->electrode_count + model->point_count; p++) {
      const double mass = 1 / (mode->ports[p] * mode->ports[p]);
      sheet_put(sheet, mass, "mass_%s", model->names[p]);
      sheet_put(sheet, omega * omega * mass, "stiffness_%s", model->names[p]);
      sheet_put(sheet, decay * mass, "damping_%s", model->names[p]);
      sheet_put(sheet, charge / mode->ports[p], "coupling_%s", model->names[p]);
    }
    sheet_put(sheet, mode->is_residual, "residual");
    sheet_end_row(sheet);
  }
}

Status reduced_export(Task *task, const Reduced *model, const Sheet *branches) {
  const Buffer matrices = reduced_state_space(task->arena, model);
  const int e = reduced_main_electrode(model);
  json_t *summary = task->summary;
  json_object_set_new(summary, "electrode", json_string(model->names[e]));
  json_object_set_new(summary, "parallel_capacitance", json_finite(model->capacitance[own_entry(model, e)]));
  json_object_set_new(summary, "parallel_conductance", json_finite(model->conductance[own_entry(model, e)]));
  json_object_set_new(summary, "branches", sheet_rows(branches));
  TRY(task_write_text(task, "model.cfg", reduced_text(task->arena, model)));
  TRY(task_write_text(task, "model.cir", reduced_netlist(task->arena, model)));
  TRY_ON_ROOT(task->comm, file_write(task_path(task, "model.mat"), matrices.text, matrices.length));
  return task_write_sheet(task, "branches.csv", branches);
}

void comparison_put(Sheet *sheet, double frequency, double complex reference, double complex model) {
  sheet_put(sheet, frequency, "frequency");
  sheet_put(sheet, creal(reference), "reference_real");
  sheet_put(sheet, cimag(reference), "reference_imaginary");
  sheet_put(sheet, creal(model), "model_real");
  sheet_put(sheet, cimag(model), "model_imaginary");
  sheet_end_row(sheet);
}
