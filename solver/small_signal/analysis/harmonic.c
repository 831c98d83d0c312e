#include "solver/small_signal/analysis/harmonic.h"

#include "solver/small_signal/dynamics/drive.h"

static double friction_of(const Problem *problem, int port) {
  return problem->points[port - problem->electrode_count].settings->friction;
}

static Status create_model(Arena *arena, Harmonic *harmonic, System *system, double centre) {
  const Discretization *discretization = harmonic->discretization;
  const Problem *problem = discretization->problem;
  const Stage *stage = problem->stages;
  const Terminals *terminals = &harmonic->terminals;
  bool *active = NEW(arena, bool, terminals->count);
  if (!system) return stack_create(arena, problem, &harmonic->stack);
  for (int p = 0; p < terminals->count; p++)
    active[p] = terminals->wanted[p] != 0 ||
                (p < problem->electrode_count ? stage->drives[p].terminal != DRIVEN : friction_of(problem, p) > 0);
  TRY(projection_create(arena, system,
                        &(ProjectionOptions){active, stage, problem->input->linear.tolerance, centre,
                                             problem->input->linear.harmonic_method == HARMONIC_DIRECT},
                        &harmonic->projection));
  for (int k = 0; k < 2; k++) TRY(system_create_vector(arena, system, &harmonic->fields[k]));
  return problem->input->linear.far_field.place ? far_field_create(arena, system, &harmonic->far) : 0;
}

Status harmonic_create(Arena *arena, const Discretization *discretization, System *system, double centre,
                       Harmonic **result) {
  const Problem *problem = discretization->problem;
  const Stage *stage = problem->stages;
  const int inputs = response_inputs(problem), outputs = response_outputs(problem);
  Harmonic *harmonic = *result = NEW(arena, Harmonic, 1);
  *harmonic = (Harmonic){discretization,
                         .terminals = terminals_create(arena, discretization),
                         .matrix = NEW(arena, double complex, inputs *outputs),
                         .port_matrix = NEW(arena, double complex, inputs *inputs),
                         .inputs = NEW(arena, double complex, inputs),
                         .outputs = NEW(arena, double complex, outputs),
                         .echo = NEW(arena, double complex, 2 * problem->electrode_count)};
  Terminals *terminals = &harmonic->terminals;
  terminals->matrix = harmonic->port_matrix;
  TRY(drive_ports(problem, stage, 0, terminals->wanted));
  if (stage->wiring) TRY(phasors_create(arena, stage->wiring, &terminals->phasors));
  TRY(create_model(arena, harmonic, system, centre));
  bool driven[2] = {false, system && projection_is_loaded(harmonic->projection)}; // electrically, and otherwise
  for (int p = 0; p < terminals->count; p++) {
    driven[p >= problem->electrode_count] |= terminals->wanted[p] != 0;
    REQUIRE_AT(p < problem->electrode_count || friction_of(problem, p) == 0 || !problem->input->linear.pulse,
               problem->input->linear.pulse->source, "friction is not linear, so a pulse needs a transient");
  }
  for (int b = 0; b < problem->circuit->branch_count; b++) driven[0] |= terminals->phasors->sources[b] != 0;
  REQUIRE_AT(driven[0] || driven[1], stage->source,
             "nothing drives the device; give a load such as voltage = { top = 1; }, or a source an \"ac\" amplitude");
  harmonic->is_electric = !driven[1];
  return 0;
}

// The friction r acts like a force 4r/π against the velocity, unless a smaller one holds the point still. With the
// compliance h and the free way w₀, a sliding amplitude a has |a + i f h| = |w₀|.
static double complex friction_force(double limit, double complex compliance, double complex free_way) {
  const double force = 4 * limit / M_PI;
  if (cabs(free_way) <= force * cabs(compliance)) return -free_way / compliance;
  const double amplitude = force * cimag(compliance) + sqrt(pow(cabs(free_way), 2) - pow(force * creal(compliance), 2));
  return -I * force * free_way / (amplitude + I * force * compliance);
}

static Status balance_friction(Terminals *terminals) {
  const Problem *problem = terminals->discretization->problem;
  for (int round = 0; round < 2000; round++) {
    bool settled = true;
    for (int p = problem->electrode_count; p < terminals->count; p++) {
      const double limit = friction_of(problem, p);
      if (limit == 0) continue;
      const double complex earlier = terminals->inputs[p] - terminals->wanted[p];
      double complex ways[2];
      for (int k = 0; k < 2; k++) {
        terminals->inputs[p] = terminals->wanted[p] + k * limit;
        TRY(terminals_solve(terminals));
        ways[k] = terminals->outputs[p];
      }
      const double complex force = friction_force(limit, (ways[1] - ways[0]) / limit, ways[0]);
      terminals->inputs[p] = terminals->wanted[p] + (round < 20 ? force : (force + earlier) / 2);
      settled &= cabs(force - earlier) <= 1e-9 * limit;
    }
    if (settled) return terminals_solve(terminals);
  }
  FAIL(SOLVER_FAILED, "the harmonic balance of the friction did not converge at %g Hz",
       cimag(terminals->rate) / (2 * M_PI));
}

// A rigid wall sends the wave back to the front face, which it pushes with twice its pressure.
static Status find_echo(Harmonic *harmonic) {
  Terminals *terminals = &harmonic->terminals;
  const int electrodes = harmonic->discretization->problem->electrode_count, front = terminals->count - 1;
  const double complex force = terminals->inputs[front];
  terminals->inputs[front] -= 2 * stack_load(harmonic->stack, FRONT) * harmonic->rate * terminals->outputs[front];
  for (int k = 0; k < 2; k++) {
    TRY(terminals_solve(terminals));
    for (int e = 0; e < 2 * electrodes; e++) {
      const double complex value = e < electrodes ? terminals->inputs[e] : terminals->outputs[e - electrodes];
      harmonic->echo[e] = k ? harmonic->echo[e] - value : value;
    }
    terminals->inputs[front] = force;
  }
  return 0;
}

Status harmonic_solve(Harmonic *harmonic, double complex rate) {
  Terminals *terminals = &harmonic->terminals;
  const int ports = terminals->count, outputs = response_outputs(harmonic->discretization->problem);
  harmonic->rate = terminals->rate = rate;
  TRY(harmonic->stack ? stack_respond(harmonic->stack, rate, harmonic->matrix)
                      : projection_respond(harmonic->projection, rate, harmonic->matrix));
  for (int p = 0; p < ports; p++) {
    terminals->base[p] = harmonic->matrix[ports * outputs + p], terminals->inputs[p] = terminals->wanted[p];
    for (int q = 0; q < ports; q++) harmonic->port_matrix[p * ports + q] = harmonic->matrix[q * outputs + p];
  }
  TRY(balance_friction(terminals));
  if (harmonic->stack) TRY(find_echo(harmonic));
  for (int c = 0; c <= ports; c++) harmonic->inputs[c] = c < ports ? terminals->inputs[c] : 1;
  for (int o = 0; o < outputs; o++) {
    harmonic->outputs[o] = 0;
    for (int c = 0; c <= ports; c++) harmonic->outputs[o] += harmonic->matrix[c * outputs + o] * harmonic->inputs[c];
  }
  return 0;
}

Status harmonic_find_fields(Harmonic *harmonic) {
  TRY(projection_combine(harmonic->projection, harmonic->inputs, harmonic->fields[0], harmonic->fields[1]));
  return harmonic->far ? far_field_set(harmonic->far, cimag(harmonic->rate), harmonic->fields[0], harmonic->fields[1])
                       : 0;
}

// Source k is an electrode, or after them a branch. False if it is none.
static bool read_source(const Harmonic *harmonic, int k, double complex *voltage, double complex *charge) {
  const Problem *problem = harmonic->discretization->problem;
  const Phasors *phasors = harmonic->terminals.phasors;
  const int b = k - problem->electrode_count;
  if (b < 0) {
    *voltage = harmonic->inputs[k],
    *charge = problem->circuit->cells * harmonic->outputs[k] + (phasors ? phasors->imposed[k] : 0);
    return problem->stages->drives[k].terminal != WIRED && problem->stages->drives[k].terminal != OPEN;
  }
  const int *ends = problem->circuit->branches[b].ends;
  *voltage = phasors->voltages[ends[0]] - phasors->voltages[ends[1]], *charge = -phasors->charges[b];
  return phasors->sources[b] != 0;
}

// With several sources, that which takes their power at the largest voltage between them.
double complex harmonic_admittance(const Harmonic *harmonic) {
  const int electrodes = harmonic->discretization->problem->electrode_count,
            count = electrodes + harmonic->discretization->problem->circuit->branch_count;
  double complex sum = 0, voltage = 0, charge = 0, other = 0;
  double largest = 0;
  for (int k = 0; k < count; k++) {
    if (!read_source(harmonic, k, &voltage, &charge)) continue;
    sum += conj(voltage) * charge;
    if (count > electrodes) largest = fmax(largest, cabs(voltage));
    for (int j = 0; j < k && k < electrodes; j++)
      if (read_source(harmonic, j, &other, &charge)) largest = fmax(largest, cabs(voltage - other));
  }
  for (int e = 0; e < electrodes && largest == 0; e++) largest = cabs(harmonic->inputs[e]);
  return harmonic->rate * sum / (largest * largest);
}

double complex harmonic_driving_point(const Harmonic *harmonic) {
  const Problem *problem = harmonic->discretization->problem;
  const Terminals *terminals = &harmonic->terminals;
  double complex sum = harmonic->outputs[terminals->count], voltage = 0, charge = 0;
  for (int k = 0; k < problem->electrode_count + problem->circuit->branch_count; k++)
    if (read_source(harmonic, k, &voltage, &charge)) sum += voltage * charge;
  for (int p = problem->electrode_count; p < terminals->count; p++) sum += terminals->wanted[p] * harmonic->outputs[p];
  return sum;
}

double harmonic_source_power(const Harmonic *harmonic) {
  double complex voltage = 0, charge = 0;
  double power = 0;
  for (int k = 0; k < harmonic->discretization->problem->electrode_count +
                          harmonic->discretization->problem->circuit->branch_count;
       k++)
    if (read_source(harmonic, k, &voltage, &charge)) power += creal(conj(voltage) * harmonic->rate * charge) / 2;
  return power;
}
