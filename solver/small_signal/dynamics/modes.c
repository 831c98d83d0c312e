// What a mode does at the ports, how it is damped, and damping that is given per mode.
#include "solver/small_signal/dynamics/modes.h"

Status mode_read_ports(const System *system, Vec shape, double *values) {
  const int electrodes = system->problem->electrode_count;
  TRY(VecMDot(shape, electrodes, system->reactions, values));
  TRY(VecMDot(shape, system->port_count - electrodes, system->ports + electrodes, values + electrodes));
  for (int p = 0; p < system->port_count; p++) values[p] *= p < electrodes ? -system->energy : system->energy;
  return 0;
}

// 2ζω² = Σ Im g(iω) xᵀAx, to first order in the losses
Status mode_damping_ratio(const System *system, const Mode *mode, double *ratio) {
  *ratio = 0;
  for (const Part *part = system->parts; part < system->parts + system->part_count && mode->omega > 0; part++) {
    double form = 0;
    if (part->role < DAMPING) continue;
    TRY(part_apply(part, mode->shape, system->work));
    TRY(VecDot(system->work, mode->shape, &form));
    *ratio += (part->of_fluid ? -form : form) * system->energy * cimag(rate_factor(&part->law, I * mode->omega)) /
              (2 * mode->omega * mode->omega);
  }
  return 0;
}

double modal_damping_ratio(const Case *input) { return input->linear.damping_ratio; }

// C = Σ 2ζω (MΦ) ⊗ (MΦ)
Status modal_damping_add(System *system, const Mode *modes, int count) {
  const double ratio = modal_damping_ratio(system->problem->input);
  for (const Mode *mode = modes; mode < modes + count && ratio > 0; mode++) {
    if (mode->omega == 0) continue;
    TRY(part_apply(&system->parts[INERTIA], mode->shape, system->work));
    TRY(system_add_rank(system, system_find_part(system, (RateLaw){1}, DAMPING, false),
                        2 * ratio * mode->omega * system->energy, system->work));
  }
  return 0;
}

static Status find_and_add(Arena *scratch, System *system, double highest_omega) {
  const Problem *problem = system->problem;
  const LinearSettings *analysis = &problem->input->linear;
  const int by_default = !problem_has_mesh(problem) ? problem->mode_count : highest_omega > 0 ? 0 : 20;
  const int wanted = analysis->modes > 0 ? analysis->modes : by_default;
  ModeFinder *finder = NULL;
  const Mode *modes = NULL;
  int found = 0, count = 0;
  REQUIRE_AT(!problem->has[SOUND], analysis->place, "with a fluid, give damping per region instead of per mode");
  TRY(mode_finder_create(scratch, system, 0, &finder));
  TRY(mode_finder_extend(finder, wanted, wanted ? 0 : 2 * highest_omega, &modes, &found));
  for (int left = wanted; count < found && (wanted ? left > 0 : modes[count].omega <= 2 * highest_omega);)
    left -= modes[count++].omega > 0;
  return modal_damping_add(system, modes, count);
}

Status modal_damping_find(System *system, double highest_omega) {
  if (modal_damping_ratio(system->problem->input) == 0) return 0;
  WITH_SCRATCH(find_and_add(scratch, system, highest_omega));
}
