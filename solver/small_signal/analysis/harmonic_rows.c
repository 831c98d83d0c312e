// The columns of response.csv. Amplitudes are peak values of exp(iωt), and powers are means.
#include "solver/small_signal/analysis/harmonic_rows.h"

#include "solver/model/points.h"

static void put(Sheet *sheet, double complex value, const char *quantity, const char *name, const char *axis) {
  for (int k = 0; k < 2; k++)
    sheet_put(sheet, k ? cimag(value) : creal(value), "%s%s%s%s%s_%s", quantity, *name ? "_" : "", name,
              *axis ? "_" : "", axis, k ? "imaginary" : "real");
}

static double complex probe_value(const Harmonic *harmonic, int k) {
  const Problem *problem = harmonic->discretization->problem;
  const bool as_rate = component_row(problem, k % problem->layout.count)->shows_negative_rate;
  return harmonic->outputs[response_inputs(problem) + k] * (as_rate ? -harmonic->rate : 1);
}

// The electrode with the largest current, of those at the largest voltage.
static int live_electrode(const Harmonic *harmonic) {
  int live = 0;
  for (int e = 1; e < harmonic->discretization->problem->electrode_count; e++)
    if (cabs(harmonic->inputs[e] * harmonic->outputs[e]) >
        1.001 * cabs(harmonic->inputs[live] * harmonic->outputs[live]))
      live = e;
  return live;
}

// Transmitting: the pressure per volt on the live electrode. Receiving: its open-circuit voltage per incident pressure,
// by reciprocity.
static Status put_sound(Harmonic *harmonic, Sheet *sheet) {
  const Problem *problem = harmonic->discretization->problem;
  double complex pressure = 0, reciprocity = 0;
  if (harmonic->stack) {
    const double complex load = stack_load(harmonic->stack, FRONT), area = problem->input->stack.area;
    if (load == 0) return 0;
    pressure = load * harmonic->rate * harmonic->outputs[harmonic->terminals.count - 1] / area,
    reciprocity = 2 * area * area / load;
    put(sheet, pressure, "pressure", "front", "");
    for (int e = 0; e < problem->electrode_count; e++) {
      put(sheet, harmonic->echo[e], "echo_voltage", problem->electrodes[e].name, "");
      put(sheet, harmonic->rate * harmonic->echo[problem->electrode_count + e], "echo_current",
          problem->electrodes[e].name, "");
    }
  } else {
    if (!harmonic->far) return 0;
    TRY(harmonic_find_fields(harmonic));
    TRY(far_field_pressure(harmonic->far, 0, &pressure));
    reciprocity = far_field_reciprocity(harmonic->far);
    put(sheet, pressure, "pressure", "far", "");
  }
  if (!harmonic->is_electric) return 0;
  const int live = live_electrode(harmonic);
  put(sheet, pressure / harmonic->inputs[live], "transmit", "", "");
  put(sheet, reciprocity * pressure / (harmonic->rate * harmonic->outputs[live]), "receive", "", "");
  return 0;
}

Status harmonic_put_signals(Harmonic *harmonic, Sheet *sheet) {
  const Problem *problem = harmonic->discretization->problem;
  const Circuit *circuit = problem->circuit;
  const Terminals *terminals = &harmonic->terminals;
  const int electrodes = problem->electrode_count, width = problem->layout.count;
  for (int e = 0; e < electrodes; e++) {
    put(sheet, harmonic->inputs[e], "voltage", problem->electrodes[e].name, "");
    put(sheet, harmonic->outputs[e], "charge", problem->electrodes[e].name, "");
    put(sheet, harmonic->rate * harmonic->outputs[e], "current", problem->electrodes[e].name, "");
  }
  for (int p = electrodes; p < terminals->count; p++) {
    const WorkingPoint *point = &problem->points[p - electrodes];
    put(sheet, harmonic->outputs[p], "displacement", point->name, "");
    put(sheet, harmonic->rate * harmonic->outputs[p], "velocity", point->name, "");
    if (point->settings->friction_place)
      put(sheet, harmonic->inputs[p] - terminals->wanted[p], "friction", point->name, "");
  }
  for (int k = 0; k < problem->probe_count * width; k++) {
    const char *quantity = probe_quantity(sheet->arena, problem, k % width);
    if (quantity)
      put(sheet, probe_value(harmonic, k), quantity, problem->probes[k / width].name,
          component_axis(problem, k % width));
  }
  for (int n = electrode_node(electrodes); n < circuit->node_count; n++)
    put(sheet, terminals->phasors->voltages[n], "voltage", circuit->node_names[n], "");
  for (int b = 0; b < circuit->branch_count; b++)
    put(sheet, harmonic->rate * terminals->phasors->charges[b], "current", circuit->branches[b].name, "");
  return put_sound(harmonic, sheet);
}

static void put_powers(const Harmonic *harmonic, Sheet *sheet) {
  const Problem *problem = harmonic->discretization->problem;
  const Circuit *circuit = problem->circuit;
  const Terminals *terminals = &harmonic->terminals;
  const Projection *projection = harmonic->projection;
  double delivered = 0, friction = 0;
  for (int b = 0; b < circuit->branch_count; b++) {
    const int *ends = circuit->branches[b].ends;
    const double complex voltage = terminals->phasors->voltages[ends[0]] - terminals->phasors->voltages[ends[1]];
    delivered +=
        circuit->branches[b].is_load * creal(conj(voltage) * harmonic->rate * terminals->phasors->charges[b]) / 2;
  }
  for (int p = problem->electrode_count; p < terminals->count; p++)
    friction -= creal(conj(harmonic->inputs[p] - terminals->wanted[p]) * harmonic->rate * harmonic->outputs[p]) / 2;
  sheet_put(sheet, harmonic_source_power(harmonic), "power_sources");
  if (circuit->branch_count) sheet_put(sheet, delivered, "power");
  if (problem->point_count) sheet_put(sheet, circuit->cells * friction, "power_friction");
  if (projection)
    sheet_put(sheet,
              circuit->cells * (projection_power(projection, harmonic->inputs, DAMPING) +
                                projection_power(projection, harmonic->inputs, LEAKAGE)),
              "power_damping");
  if (problem->has[SOUND])
    sheet_put(sheet, circuit->cells * projection_power(projection, harmonic->inputs, RADIATION), "power_radiated");
  for (Face face = BACK; face <= FRONT && harmonic->stack; face++)
    sheet_put(sheet,
              circuit->cells * creal(stack_load(harmonic->stack, face)) *
                  pow(cabs(harmonic->rate * harmonic->outputs[problem->electrode_count + face]), 2) / 2,
              face == BACK ? "power_back" : "power_radiated");
}

Status harmonic_put_row(Harmonic *harmonic, Sheet *sheet) {
  const Problem *problem = harmonic->discretization->problem;
  const double reference = 20e-6 * sqrt(2); // Pa, as a peak value
  sheet_put(sheet, cimag(harmonic->rate) / (2 * M_PI), "frequency");
  put(sheet, harmonic->is_electric ? harmonic_admittance(harmonic) : harmonic_driving_point(harmonic),
      harmonic->is_electric ? "admittance" : "driving_point", "", "");
  TRY(harmonic_put_signals(harmonic, sheet));
  put_powers(harmonic, sheet);
  for (int p = 0; p < problem->probe_count && problem->has[SOUND]; p++)
    sheet_put(
        sheet,
        20 * log10(cabs(probe_value(harmonic, p * problem->layout.count + problem->layout.first[SOUND])) / reference),
        "level_at_%s", problem->probes[p].name);
  sheet_end_row(sheet);
  return 0;
}
