// Reads the keys of keys/run.inc.
#include "solver/input/run_settings.h"

#include "solver/input/members.h"

SolverSettings solver_settings_read(const Setting *group) {
  static const char *const methods[] = {[METHOD_MINIMIZE] = "minimize", [METHOD_NEWTON] = "newton"};
  static const char *const linear_solvers[] = {
      [LINEAR_SOLVER_AUTO] = "auto", [LINEAR_SOLVER_DIRECT] = "direct", [LINEAR_SOLVER_ITERATIVE] = "iterative"};
  static const char *const norms[] = {[STEP_NORM_MEAN] = "mean", [STEP_NORM_MAX] = "max"};
  return (SolverSettings){.accuracy = member_number(group, "accuracy"),
                          .accuracy_place = setting_member(group, "accuracy"),
                          .method = MEMBER_CHOICE(group, "method", methods),
                          .linear_solver = MEMBER_CHOICE(group, "linear_solver", linear_solvers),
                          .linear_solver_place = setting_member(group, "linear_solver"),
                          .tolerance = member_number(group, "tolerance"),
                          .max_iterations = member_integer(group, "max_iterations"),
                          .step_tolerance = member_number(group, "step_tolerance"),
                          .step_norm = MEMBER_CHOICE(group, "step_norm", norms),
                          .min_step = member_number(group, "min_step")};
}

static ProbeSettings read_probe(const Setting *group) {
  return (ProbeSettings){setting_text(group, "name"), group, member_numbers(group, "at")};
}

OutputSettings output_settings_read(const Setting *group) {
  static const char *const measures[] = {
      [RETURN_CHANGED_SHARE] = "changed_share", [RETURN_CHARGE_DROP] = "charge_drop", [RETURN_ASYMMETRY] = "asymmetry"};
  OutputSettings output = {.frames = member_integer(group, "frames"),
                           .frame_interval = member_number(group, "frame_interval"),
                           .checkpoint_interval = member_number(group, "checkpoint_interval"),
                           .keep_cycles = member_integer(group, "keep_cycles"),
                           .keep_cycles_place = setting_member(group, "keep_cycles"),
                           .return_threshold = member_number(group, "return_threshold"),
                           .return_measure = MEMBER_CHOICE(group, "return_measure", measures),
                           .return_electrode = member_name(group, "return_electrode"),
                           .energy_balance = member_switch(group, "energy_balance"),
                           .mirror = mirror_settings_read(setting_member(group, "mirror"))};
  READ_LIST(output.probes, setting_member(group, "probes"), read_probe);
  return output;
}
