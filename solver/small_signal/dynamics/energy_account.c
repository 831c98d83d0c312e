// With the sign S = 1 in a solid's rows, and −1 in the negated ones of potentials and fluids, the stored energy is
//
//   ½ (S x)·K x + ½ (S ẋ)·M ẋ.
//
// The piezoelectric couplings cancel in that, which leaves the elastic and the electric energy.
//
// Over a step, a force takes its mean × the displacement. In the rows of a potential the "force" is a charge, and it
// takes the mean potential × its own change. What the inertial forces take beyond the rise of the kinetic energy is the
// loss of the method itself. It also gets what the wetting takes, which is zero if solid and fluid exchange the same.
#include "solver/small_signal/dynamics/energy_account.h"

// ½ (S x)·force, in J. With the mask m, S = m² + m − 1.
static Status find_half_form(const System *system, Vec x, Vec force, double *energy) {
  Vec doubled_in_solid = system->work;
  double products[2];
  TRY(VecPointwiseMult(doubled_in_solid, system->mechanical, system->mechanical));
  TRY(VecAXPY(doubled_in_solid, 1, system->mechanical));
  TRY(VecPointwiseMult(doubled_in_solid, doubled_in_solid, x));
  TRY(VecMDot(force, 2, (Vec[]){doubled_in_solid, x}, products));
  *energy = system->energy * (products[0] - products[1]) / 2;
  return 0;
}

static Status find_stored_energy(EnergyAccount *account) {
  const Integrator *integrator = account->integrator;
  const System *system = integrator->system;
  Vec velocity = integrator->tracks[VELOCITY];
  double potential = 0;
  TRY(find_half_form(system, integrator_solution(integrator), integrator->forces[STIFFNESS], &potential));
  TRY(part_apply(&system->parts[INERTIA], velocity, account->spare));
  TRY(find_half_form(system, velocity, account->spare, &account->kinetic));
  account->step.stored = potential + account->kinetic;
  return 0;
}

Status energy_account_open(const Integrator *integrator, EnergyAccount *account) {
  const System *system = integrator->system;
  *account = (EnergyAccount){.integrator = integrator};
  TRY(system_create_vector(system->arena, system, &account->travel));
  TRY(system_create_vector(system->arena, system, &account->mean_potential));
  TRY(system_create_vector(system->arena, system, &account->spare));
  return find_stored_energy(account);
}

static Status find_travel_and_potential(const EnergyAccount *account, Vec change) {
  Vec mask = account->integrator->system->mechanical;
  Vec mechanical_rows = account->spare;
  TRY(VecPointwiseMult(account->travel, change, mask));
  TRY(VecWAXPY(account->mean_potential, -0.5, change, integrator_solution(account->integrator)));
  TRY(VecPointwiseMult(mechanical_rows, account->mean_potential, mask));
  TRY(VecPointwiseMult(mechanical_rows, mechanical_rows, mask));
  return VecAXPY(account->mean_potential, -1, mechanical_rows);
}

// Adds to a term the work of a force that has these values at the two ends of the step.
static Status add_work(EnergyAccount *account, EnergyTerm term, Vec earlier, Vec later) {
  enum { TRAVEL, POTENTIAL_ROWS };
  Vec partners[] = {[TRAVEL] = account->travel, [POTENTIAL_ROWS] = account->mean_potential};
  double before[2];
  double after[2];
  TRY(VecMDot(earlier, 2, partners, before));
  TRY(VecMDot(later, 2, partners, after));
  const double work = (before[TRAVEL] + after[TRAVEL]) / 2 + before[POTENTIAL_ROWS] - after[POTENTIAL_ROWS];
  account->step.terms[term] += account->integrator->system->energy * work;
  return 0;
}

Status energy_account_step(EnergyAccount *account, Vec change, Vec earlier_load, Vec load) {
  static const EnergyTerm term_of_role[] = {[INERTIA] = LOSS_TIME_STEP,
                                            [WETTING] = LOSS_TIME_STEP,
                                            [DAMPING] = LOSS_DAMPING,
                                            [LEAKAGE] = LOSS_LEAKAGE,
                                            [RADIATION] = LOSS_RADIATION};
  const Integrator *integrator = account->integrator;
  const System *system = integrator->system;
  account->step = (StepEnergy){.terms[LOSS_TIME_STEP] = account->kinetic};
  TRY(find_travel_and_potential(account, change));
  TRY(add_work(account, WORK_TRACTIONS, earlier_load, load));
  for (int k = STIFFNESS + 1; k < system->part_count; k++)
    TRY(add_work(account, term_of_role[system->parts[k].role], integrator->earlier_forces[k], integrator->forces[k]));
  TRY(find_stored_energy(account));
  account->step.terms[LOSS_TIME_STEP] -= account->kinetic;
  return 0;
}
