// For a mode Φ of unit mass, small losses do not change the shape, and give the damping ratio
//
//   2 ζ ω² = Σ Im g_k(iω) Φᵀ A_k Φ.
//
// The other way round, one ratio ζ for a set of modes is the viscous part C = Σ 2 ζ ω (MΦ) ⊗ (MΦ), which acts on no
// other mode.
#include "solver/small_signal/dynamics/modes.h"

// Which modes get the analysis's ratio if it does not say: those up to this multiple of the highest frequency, beyond
// which a mode answers almost statically, or else so many of the lowest. Both are choices.
static const double DAMPED_RANGE = 2;
enum { DEFAULT_DAMPED_COUNT = 20 };

Status mode_read_ports(const System *system, Vec shape, double *values) {
  const int electrodes = system->problem->electrode_count;
  TRY(VecMDot(shape, electrodes, system->reactions, values));
  TRY(VecMDot(shape, system->port_count - electrodes, system->ports + electrodes, values + electrodes));
  for (int p = 0; p < system->port_count; p++) values[p] *= p < electrodes ? -system->energy : system->energy;
  return 0;
}

Status mode_damping_ratio(const System *system, const Mode *mode, double *ratio) {
  const double omega = mode->omega;
  *ratio = 0;
  if (!(omega > 0)) return 0;
  for (const Part *part = system->parts; part < system->parts + system->part_count; part++) {
    if (!part_loses_energy(part)) continue;
    double form = 0;
    TRY(part_apply(part, mode->shape, system->work));
    TRY(VecDot(system->work, mode->shape, &form));
    if (part->of_fluid) form = -form;
    *ratio += form * system->energy * cimag(rate_factor(&part->law, I * omega)) / (2 * omega * omega);
  }
  return 0;
}

Status modal_damping_add(System *system, const Mode *modes, int count) {
  const double ratio = system->problem->input->linear.damping_ratio;
  if (ratio == 0) return 0;
  for (const Mode *mode = modes; mode < modes + count; mode++) {
    if (mode->omega == 0) continue;
    Part *viscous = system_find_part(system, (RateLaw){.power = 1}, DAMPING, false);
    TRY(part_apply(&system->parts[INERTIA], mode->shape, system->work));
    TRY(system_add_rank(system, viscous, 2 * ratio * mode->omega * system->energy, system->work));
  }
  return 0;
}

// 0 if they are chosen by their frequency.
static int count_to_damp(const Problem *problem, double highest_omega) {
  if (problem->input->linear.modes > 0) return problem->input->linear.modes;
  if (!problem_has_mesh(problem)) return problem->mode_count;
  return highest_omega > 0 ? 0 : DEFAULT_DAMPED_COUNT;
}

static Status find_and_add(Arena *scratch, System *system, double highest_omega) {
  const Problem *problem = system->problem;
  const int wanted = count_to_damp(problem, highest_omega);
  const double limit = wanted ? 0 : DAMPED_RANGE * highest_omega;
  ModeFinder *finder = NULL;
  const Mode *modes = NULL;
  int found = 0;
  REQUIRE_AT(!problem->has[SOUND], problem->input->linear.place,
             "with a fluid, give damping per region instead of per mode");
  TRY(mode_finder_create(scratch, system, 0, &finder));
  TRY(mode_finder_extend(finder, wanted, limit, &modes, &found));
  int count = 0; // with the rigid ones
  for (int elastic = 0; count < found; count++) {
    if (wanted ? elastic == wanted : modes[count].omega > limit) break;
    if (modes[count].omega > 0) elastic++;
  }
  return modal_damping_add(system, modes, count);
}

Status modal_damping_find(System *system, double highest_omega) {
  if (system->problem->input->linear.damping_ratio == 0) return 0;
  WITH_SCRATCH(find_and_add(scratch, system, highest_omega));
}
