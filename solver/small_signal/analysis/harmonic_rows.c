// Amplitudes are peak values of exp(iωt). So a current or a velocity is iω times its charge or displacement, and the
// mean power of a force F at the velocity v is Re(F* v)/2. Powers are those of all the circuit's copies of the device.
#include "solver/small_signal/analysis/harmonic_rows.h"

#include "solver/model/points.h"

// In Pa, as a root mean square: the usual 0 dB of sound in air.
static const double REFERENCE_PRESSURE = 20e-6;

// An electrode must take so many times the power of an earlier one to count as stronger. Rounding then cannot decide
// between two that take the same.
static const double CLEARLY_MORE = 1.001;

// `name` and `axis` may be "".
static void put_signal(Sheet *sheet, double complex value, const char *quantity, const char *name, const char *axis) {
  const char *before_name = *name ? "_" : "";
  const char *before_axis = *axis ? "_" : "";
  sheet_put(sheet, creal(value), "%s%s%s%s%s_real", quantity, before_name, name, before_axis, axis);
  sheet_put(sheet, cimag(value), "%s%s%s%s%s_imaginary", quantity, before_name, name, before_axis, axis);
}

static double complex probe_value(const Harmonic *harmonic, int probe, int component) {
  const Problem *problem = harmonic->problem;
  const double complex value = harmonic->outputs[response_inputs(problem) + probe * problem->layout.count + component];
  return value * (component_row(problem, component)->shows_negative_rate ? -harmonic->rate : 1);
}

// What the terminals have added to the force that the case gives.
static double complex friction_force(const Harmonic *harmonic, int port) {
  return harmonic->inputs[port] - harmonic->terminals.wanted[port];
}

static void put_ports(const Harmonic *harmonic, Sheet *sheet) {
  const Problem *problem = harmonic->problem;
  for (int e = 0; e < problem->electrode_count; e++) {
    const char *name = problem->electrodes[e].name;
    put_signal(sheet, harmonic->inputs[e], "voltage", name, "");
    put_signal(sheet, harmonic->outputs[e], "charge", name, "");
    put_signal(sheet, harmonic->rate * harmonic->outputs[e], "current", name, "");
  }
  for (int w = 0; w < problem->point_count; w++) {
    const WorkingPoint *point = &problem->points[w];
    const int port = problem->electrode_count + w;
    put_signal(sheet, harmonic->outputs[port], "displacement", point->name, "");
    put_signal(sheet, harmonic->rate * harmonic->outputs[port], "velocity", point->name, "");
    if (point->settings->friction_place) put_signal(sheet, friction_force(harmonic, port), "friction", point->name, "");
  }
}

static void put_probes(const Harmonic *harmonic, Sheet *sheet) {
  const Problem *problem = harmonic->problem;
  for (int p = 0; p < problem->probe_count; p++)
    for (int c = 0; c < problem->layout.count; c++) {
      const char *quantity = probe_quantity(sheet->arena, problem, c);
      if (quantity)
        put_signal(sheet, probe_value(harmonic, p, c), quantity, problem->probes[p].name, component_axis(problem, c));
    }
}

static void put_circuit(const Harmonic *harmonic, Sheet *sheet) {
  const Circuit *circuit = harmonic->problem->circuit;
  const Phasors *phasors = harmonic->terminals.phasors;
  for (int n = electrode_node(harmonic->problem->electrode_count); n < circuit->node_count; n++)
    put_signal(sheet, phasors->voltages[n], "voltage", circuit->node_names[n], "");
  for (int b = 0; b < circuit->branch_count; b++)
    put_signal(sheet, harmonic->rate * phasors->charges[b], "current", circuit->branches[b].name, "");
}

// The electrode that takes the largest apparent power.
static int live_electrode(const Harmonic *harmonic) {
  int live = 0;
  for (int e = 1; e < harmonic->problem->electrode_count; e++)
    if (cabs(harmonic->inputs[e] * harmonic->outputs[e]) >
        CLEARLY_MORE * cabs(harmonic->inputs[live] * harmonic->outputs[live]))
      live = e;
  return live;
}

// Transmitting: the pressure per volt on the live electrode. Receiving: its open-circuit voltage per incident pressure,
// which is `reciprocity` times the pressure per current.
static void put_sensitivities(const Harmonic *harmonic, double complex pressure, double complex reciprocity,
                              Sheet *sheet) {
  if (!harmonic->is_electric) return;
  const int live = live_electrode(harmonic);
  put_signal(sheet, pressure / harmonic->inputs[live], "transmit", "", "");
  put_signal(sheet, reciprocity * pressure / (harmonic->rate * harmonic->outputs[live]), "receive", "", "");
}

// A face of area A sends the plane wave Z v/A into a medium of impedance Z, and has the reciprocity 2A²/Z.
static void put_sound_of_stack(const Harmonic *harmonic, Sheet *sheet) {
  const Problem *problem = harmonic->problem;
  const double complex load = stack_load(harmonic->stack, FRONT);
  const double complex area = problem->input->stack.area;
  if (load == 0) return;
  const double complex pressure = load * harmonic->rate * harmonic->outputs[problem->electrode_count + FRONT] / area;
  put_signal(sheet, pressure, "pressure", "front", "");
  for (int e = 0; e < problem->electrode_count; e++) {
    const char *name = problem->electrodes[e].name;
    put_signal(sheet, harmonic->echo_voltages[e], "echo_voltage", name, "");
    put_signal(sheet, harmonic->rate * harmonic->echo_charges[e], "echo_current", name, "");
  }
  put_sensitivities(harmonic, pressure, 2 * area * area / load, sheet);
}

static Status put_far_field(Harmonic *harmonic, Sheet *sheet) {
  double complex pressure = 0;
  TRY(harmonic_find_fields(harmonic));
  TRY(far_field_pressure(harmonic->far, 0, &pressure));
  put_signal(sheet, pressure, "pressure", "far", "");
  put_sensitivities(harmonic, pressure, far_field_reciprocity(harmonic->far), sheet);
  return 0;
}

Status harmonic_put_signals(Harmonic *harmonic, Sheet *sheet) {
  put_ports(harmonic, sheet);
  put_probes(harmonic, sheet);
  put_circuit(harmonic, sheet);
  if (harmonic->stack) put_sound_of_stack(harmonic, sheet);
  return harmonic->far ? put_far_field(harmonic, sheet) : 0;
}

// Into the branches that count as the circuit's load.
static double load_power(const Harmonic *harmonic) {
  const Circuit *circuit = harmonic->problem->circuit;
  double power = 0;
  for (int b = 0; b < circuit->branch_count; b++) {
    if (!circuit->branches[b].is_load) continue;
    const double complex voltage = harmonic_branch_voltage(harmonic, b);
    power += creal(conj(voltage) * harmonic->rate * harmonic->terminals.phasors->charges[b]) / 2;
  }
  return power;
}

static double friction_power(const Harmonic *harmonic) {
  double power = 0;
  for (int p = harmonic->problem->electrode_count; p < harmonic->terminals.count; p++)
    power -= creal(conj(friction_force(harmonic, p)) * harmonic->rate * harmonic->outputs[p]) / 2;
  return harmonic->problem->circuit->cells * power;
}

// Through a face of a stack.
static double face_power(const Harmonic *harmonic, Face face) {
  const Problem *problem = harmonic->problem;
  const double speed = cabs(harmonic->rate * harmonic->outputs[problem->electrode_count + face]);
  return problem->circuit->cells * stack_load(harmonic->stack, face) * pow(speed, 2) / 2;
}

static void put_powers(const Harmonic *harmonic, Sheet *sheet) {
  const Problem *problem = harmonic->problem;
  const Projection *projection = harmonic->projection;
  const double cells = problem->circuit->cells;
  sheet_put(sheet, harmonic_source_power(harmonic), "power_sources");
  if (problem->circuit->branch_count) sheet_put(sheet, load_power(harmonic), "power");
  if (problem->point_count) sheet_put(sheet, friction_power(harmonic), "power_friction");
  if (harmonic->stack) {
    sheet_put(sheet, face_power(harmonic, BACK), "power_back");
    sheet_put(sheet, face_power(harmonic, FRONT), "power_radiated");
    return;
  }
  const double damping = projection_power(projection, harmonic->inputs, DAMPING);
  const double leakage = projection_power(projection, harmonic->inputs, LEAKAGE);
  sheet_put(sheet, cells * (damping + leakage), "power_damping");
  if (problem->has[SOUND])
    sheet_put(sheet, cells * projection_power(projection, harmonic->inputs, RADIATION), "power_radiated");
}

// In dB.
static void put_sound_levels(const Harmonic *harmonic, Sheet *sheet) {
  const Problem *problem = harmonic->problem;
  const double reference_peak = REFERENCE_PRESSURE * sqrt(2);
  for (int p = 0; p < problem->probe_count; p++) {
    const double peak = cabs(probe_value(harmonic, p, problem->layout.first[SOUND]));
    sheet_put(sheet, 20 * log10(peak / reference_peak), "level_at_%s", problem->probes[p].name);
  }
}

Status harmonic_put_row(Harmonic *harmonic, Sheet *sheet) {
  sheet_put(sheet, cimag(harmonic->rate) / (2 * M_PI), "frequency");
  if (harmonic->is_electric)
    put_signal(sheet, harmonic_admittance(harmonic), "admittance", "", "");
  else
    put_signal(sheet, harmonic_driving_point(harmonic), "driving_point", "", "");
  TRY(harmonic_put_signals(harmonic, sheet));
  put_powers(harmonic, sheet);
  if (harmonic->problem->has[SOUND]) put_sound_levels(harmonic, sheet);
  sheet_end_row(sheet);
  return 0;
}
