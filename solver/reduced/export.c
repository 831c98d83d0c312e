#include "solver/reduced/export.h"

#include "support/files.h"
#include "support/parallel.h"

// The zero of the lossless admittance above a mode, by bisection: it rises from −∞ there up to the next mode.
static double antiresonance(const Reduced *model, int e, const ReducedMode *own) {
  const double capacitance = model->capacitance[e * (model->electrode_count + 1)];
  double lower = own->omega, upper = INFINITY, sum = 0;
  for (const ReducedMode *mode = model->modes; mode < model->modes + model->mode_count; mode++) {
    if (mode->omega > own->omega && mode->ports[e] != 0) upper = fmin(upper, mode->omega);
    sum += mode->ports[e] * mode->ports[e];
  }
  upper = fmin(upper, sqrt(lower * lower + sum / capacitance));
  for (int round = 0; round < 60; round++) {
    const double omega = (lower + upper) / 2;
    double value = capacitance;
    for (const ReducedMode *mode = model->modes; mode < model->modes + model->mode_count; mode++)
      value += mode->ports[e] * mode->ports[e] / (mode->omega * mode->omega - omega * omega);
    *(value < 0 ? &lower : &upper) = omega;
  }
  return lower;
}

void reduced_put_branches(const Reduced *model, Sheet *sheet) {
  const int e = reduced_main_electrode(model);
  for (const ReducedMode *mode = model->modes; mode < model->modes + model->mode_count; mode++) {
    const double omega = mode->omega, charge = mode->ports[e], decay = 2 * mode->damping_ratio * omega,
                 parallel = antiresonance(model, e, mode);
    sheet_put(sheet, omega / (2 * M_PI), "frequency"), sheet_put(sheet, parallel / (2 * M_PI), "parallel_frequency");
    sheet_put(sheet, 0.5 / mode->damping_ratio, "quality_factor"),
        sheet_put(sheet, sqrt(1 - pow(omega / parallel, 2)), "coupling_factor");
    sheet_put(sheet, decay / (charge * charge), "resistance"), sheet_put(sheet, 1 / (charge * charge), "inductance");
    sheet_put(sheet, pow(charge / omega, 2), "capacitance");
    for (int p = model->electrode_count; p < model->electrode_count + model->point_count; p++) {
      const double mass = 1 / (mode->ports[p] * mode->ports[p]);
      sheet_put(sheet, mass, "mass_%s", model->names[p]),
          sheet_put(sheet, omega * omega * mass, "stiffness_%s", model->names[p]);
      sheet_put(sheet, decay * mass, "damping_%s", model->names[p]),
          sheet_put(sheet, charge / mode->ports[p], "coupling_%s", model->names[p]);
    }
    sheet_put(sheet, mode->is_residual, "residual");
    sheet_end_row(sheet);
  }
}

Status reduced_export(Task *task, const Reduced *model, const Sheet *branches) {
  const Buffer matrices = reduced_state_space(task->arena, model);
  const int e = reduced_main_electrode(model), own = e * (model->electrode_count + 1);
  json_object_update_new(task->summary,
                         json_pack("{ss so so so}", "electrode", model->names[e], "parallel_capacitance",
                                   json_finite(model->capacitance[own]), "parallel_conductance",
                                   json_finite(model->conductance[own]), "branches", sheet_rows(branches)));
  TRY(task_write_text(task, "model.cfg", reduced_text(task->arena, model)));
  TRY(task_write_text(task, "model.cir", reduced_netlist(task->arena, model)));
  TRY_ON_ROOT(task->comm, file_write(task_path(task, "model.mat"), matrices.text, matrices.length));
  return task_write_sheet(task, "branches.csv", branches);
}

void comparison_put(Sheet *sheet, double frequency, double complex reference, double complex model) {
  sheet_put(sheet, frequency, "frequency");
  sheet_put(sheet, creal(reference), "reference_real"), sheet_put(sheet, cimag(reference), "reference_imaginary");
  sheet_put(sheet, creal(model), "model_real"), sheet_put(sheet, cimag(model), "model_imaginary");
  sheet_end_row(sheet);
}
