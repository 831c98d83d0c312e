// Steps of length h answer a load of frequency ω as the true device answers a slightly higher one: for Newmark's
// method and the trapezoidal rule, (2/h) tan(ωh/2). So the error of the amplitude is known beforehand, from the
// harmonic response of device and circuit at the two frequencies. A load that lasts for a time T cannot tell
// frequencies apart that are closer than 1/T, which both rates get as their real part.
#include "solver/small_signal/review/step_review.h"

#include "solver/small_signal/dynamics/projection.h"
#include "solver/small_signal/dynamics/terminals.h"
#include "solver/small_signal/review/trial_load.h"
#include "support/si_prefix.h"

// Of an amplitude: the error that gets a warning, and that of the step which is advised.
static const double MOST_ERROR = 0.05;
static const double ADVISED_ERROR = 0.002;

// Of the projection. It is well below the errors that are judged.
static const double PROJECTION_TOLERANCE = 1e-4;

// In Ω. Diodes and switches are tried as resistors, all blocking and all conducting. So there are up to two circuits.
static const double BLOCKING = 1e12;
static const double CONDUCTING = 1;
enum { MOST_CIRCUITS = 2 };

// The advice goes down the round steps, of which a decade has ten. This factor leads just below one to the next.
static const double JUST_BELOW = 0.99;
enum { MOST_SMALLER_STEPS = 40 };

// The amplitudes that are judged: of the motion as a whole, of the largest charge, and of the circuit's largest
// voltage.
enum { MOTION, CHARGE, VOLTAGE, MEASURE_COUNT };

// The harmonic response of device and circuit to one waveform.
typedef struct {
  System *system;
  const Spectrum *spectrum;
  double decay; // 1/T
  TrialLoad load;
  bool is_electric; // a voltage or a charge drives the device; else its charges may be mere rounding
  Projection *projection;
  Terminals terminals;
  int circuit_count;
  Phasors *circuits[MOST_CIRCUITS];                       // one that is NULL if the stage has none
  double complex *matrix, *port_matrix, *inputs;          // of the projection, and its block between the ports
  Vec fields[2];                                          // the real and the imaginary part
  double exact[MOST_CIRCUITS][MOST_TONES][MEASURE_COUNT]; // the amplitudes without the error of the steps
} Responder;

// The rate √(acceleration/displacement) of the generalised-α method for a motion exp(iωt). Each step multiplies all
// values by z, so its update formulas give them per unit of its auxiliary acceleration.
static double complex stepped_rate(const Case *input, double omega, double step) {
  const double radius = input->linear.spectral_radius; // 1 is Newmark's method
  const double alpha_m = (2 * radius - 1) / (radius + 1);
  const double alpha_f = radius / (radius + 1);
  const double gamma = 0.5 + alpha_f - alpha_m;
  const double beta = pow(gamma + 0.5, 2) / 4;
  const double complex z = cexp(I * omega * step);
  const double complex velocity = step * (1 - gamma + gamma * z) / (z - 1);
  const double complex displacement = (step * velocity + step * step * (0.5 - beta + beta * z)) / (z - 1);
  const double complex acceleration = (alpha_m + (1 - alpha_m) * z) / (alpha_f + (1 - alpha_f) * z);
  return I * csqrt(-acceleration / displacement);
}

static bool switches(const Branch *branch) { return branch->law.type == DIODE || branch->law.type == SWITCH; }

// Adds a copy of the stage's circuit whose diodes and switches are resistors of at least `resistance`.
static Status add_circuit(Arena *arena, Responder *responder, double resistance) {
  const Wiring *own = responder->load.stage->wiring;
  Circuit *circuit = NEW(arena, Circuit, 1);
  Wiring *wiring = NEW(arena, Wiring, 1);
  Phasors *phasors = NULL;
  *circuit = *own->circuit;
  *wiring = *own;
  wiring->circuit = circuit;
  circuit->branches = NEW(arena, Branch, circuit->branch_count);
  for (int b = 0; b < circuit->branch_count; b++) {
    Branch *branch = &circuit->branches[b];
    *branch = own->circuit->branches[b];
    if (!switches(branch)) continue;
    branch->law = (BranchLaw){.type = RESISTOR, .value = fmax(resistance, branch->law.value)};
    branch->is_controlled = false;
  }
  TRY(phasors_create(arena, wiring, &phasors));
  for (int b = 0; b < circuit->branch_count; b++) phasors->sources[b] = responder->load.sources[b];
  responder->circuits[responder->circuit_count] = phasors;
  responder->circuit_count++;
  return 0;
}

static Status add_circuits(Arena *arena, Responder *responder) {
  const Wiring *wiring = responder->load.stage->wiring;
  if (!wiring) {
    responder->circuit_count = 1;
    return 0;
  }
  bool has_switches = false;
  for (int b = 0; b < wiring->circuit->branch_count; b++) has_switches |= switches(&wiring->circuit->branches[b]);
  TRY(add_circuit(arena, responder, BLOCKING));
  return has_switches ? add_circuit(arena, responder, CONDUCTING) : 0;
}

static bool drives_electrically(const Problem *problem, const TrialLoad *load) {
  for (int e = 0; e < problem->electrode_count; e++)
    if (load->ports[e] != 0) return true;
  for (int b = 0; b < problem->circuit->branch_count; b++)
    if (load->sources[b] != 0) return true;
  return false;
}

// Sets up all that follows from the responder's load.
static Status prepare(Arena *arena, Responder *responder) {
  System *system = responder->system;
  const Problem *problem = system->problem;
  const TrialLoad *load = &responder->load;
  const int inputs = response_inputs(problem);
  responder->is_electric = drives_electrically(problem, load);
  responder->matrix = NEW(arena, double complex, (inputs * response_outputs(problem)));
  responder->port_matrix = NEW(arena, double complex, (inputs * inputs));
  responder->inputs = NEW(arena, double complex, inputs);
  responder->terminals = terminals_create(arena, system->discretization);
  responder->terminals.stage = load->stage;
  responder->terminals.matrix = responder->port_matrix;
  responder->terminals.wanted = load->ports;
  for (int k = 0; k < 2; k++) TRY(system_create_vector(arena, system, &responder->fields[k]));
  TRY(add_circuits(arena, responder));

  bool *active = NEW(arena, bool, system->port_count);
  for (int p = 0; p < system->port_count; p++) {
    const bool floats = p < problem->electrode_count && load->stage->drives[p].terminal != DRIVEN;
    active[p] = load->ports[p] != 0 || floats;
  }
  const ProjectionOptions options = {.active = active,
                                     .tolerance = PROJECTION_TOLERANCE,
                                     .centre = responder->spectrum->tones[0].omega,
                                     .load = load->load};
  return projection_create(arena, system, &options, &responder->projection);
}

// Sets the terminals and the fields.
static Status solve(Responder *responder, int circuit, double complex rate) {
  const int ports = responder->system->port_count;
  const int outputs = response_outputs(responder->system->problem);
  Terminals *terminals = &responder->terminals;
  terminals->rate = rate + responder->decay;
  terminals->phasors = responder->circuits[circuit];
  TRY(projection_respond(responder->projection, terminals->rate, responder->matrix));
  for (int p = 0; p < ports; p++) {
    terminals->base[p] = responder->matrix[ports * outputs + p];
    terminals->inputs[p] = terminals->wanted[p];
    for (int q = 0; q < ports; q++) responder->port_matrix[p * ports + q] = responder->matrix[q * outputs + p];
  }
  TRY(terminals_solve(terminals));
  for (int p = 0; p < ports; p++) responder->inputs[p] = terminals->inputs[p];
  responder->inputs[ports] = 1;
  return projection_combine(responder->projection, responder->inputs, responder->fields[0], responder->fields[1]);
}

static Status measure(Responder *responder, int circuit, double complex rate, double sizes[MEASURE_COUNT]) {
  const System *system = responder->system;
  const Problem *problem = system->problem;
  const Terminals *terminals = &responder->terminals;
  TRY(solve(responder, circuit, rate));
  for (int m = 0; m < MEASURE_COUNT; m++) sizes[m] = 0;
  for (int k = 0; k < 2; k++) {
    double length = 0;
    TRY(VecPointwiseMult(responder->fields[k], responder->fields[k], system->mechanical));
    TRY(VecNorm(responder->fields[k], NORM_2, &length));
    sizes[MOTION] = hypot(sizes[MOTION], length);
  }
  if (responder->is_electric)
    for (int e = 0; e < problem->electrode_count; e++) sizes[CHARGE] = fmax(sizes[CHARGE], cabs(terminals->outputs[e]));
  if (terminals->phasors)
    for (int n = 0; n < problem->circuit->node_count; n++)
      sizes[VOLTAGE] = fmax(sizes[VOLTAGE], cabs(terminals->phasors->voltages[n]));
  return 0;
}

typedef struct {
  double share; // of the largest amplitude of its kind
  double omega; // of the tone that has it
} Error;

// Raises the error to the largest of any tone and amplitude with one circuit.
static Status raise_error(Responder *responder, int circuit, double step, Error *error) {
  const Spectrum *spectrum = responder->spectrum;
  double(*exact)[MEASURE_COUNT] = responder->exact[circuit];
  double largest[MEASURE_COUNT] = {0};
  for (int t = 0; t < spectrum->tone_count; t++)
    for (int m = 0; m < MEASURE_COUNT; m++) largest[m] = fmax(largest[m], spectrum->tones[t].weight * exact[t][m]);
  for (int t = 0; t < spectrum->tone_count; t++) {
    const Tone *tone = &spectrum->tones[t];
    double sizes[MEASURE_COUNT];
    TRY(measure(responder, circuit, stepped_rate(responder->system->problem->input, tone->omega, step), sizes));
    for (int m = 0; m < MEASURE_COUNT; m++) {
      const double share = largest[m] > 0 ? tone->weight * fabs(sizes[m] - exact[t][m]) / largest[m] : 0;
      if (share > error->share) *error = (Error){share, tone->omega};
    }
  }
  return 0;
}

// Half the shift is tried too: the whole may reach across a peak to the same amplitude on its other side.
static Status find_error(Responder *responder, double step, Error *error) {
  *error = (Error){0};
  for (int c = 0; c < responder->circuit_count; c++) {
    TRY(raise_error(responder, c, step, error));
    TRY(raise_error(responder, c, step / M_SQRT2, error));
  }
  return 0;
}

double review_round_step(double step) {
  static const double choices[] = {8, 6, 5, 4, 3, 2.5, 2, 1.5, 1.25, 1};
  const double decade = pow(10, floor(log10(step)));
  int k = 0;
  while (k + 1 < COUNT_OF(choices) && choices[k] * decade > step) k++;
  return choices[k] * decade;
}

// The largest round step below the stage's that leaves the advised error.
static Status find_advised_step(Responder *responder, double *step) {
  *step = responder->load.stage->step;
  for (int k = 0; k < MOST_SMALLER_STEPS; k++) {
    Error error;
    *step = review_round_step(JUST_BELOW * *step);
    TRY(find_error(responder, *step, &error));
    if (error.share <= ADVISED_ERROR) break;
  }
  return 0;
}

static Status try_steps(Arena *scratch, Responder *responder, const Stage *stage, const Warnings *warnings,
                        bool *warned) {
  const Spectrum *spectrum = responder->spectrum;
  Error error;
  double step = 0;
  TRY(trial_load_create(scratch, responder->system, (Instant){stage, spectrum->low_time},
                        (Instant){stage, spectrum->high_time}, &responder->load));
  TRY(prepare(scratch, responder));
  for (int c = 0; c < responder->circuit_count; c++)
    for (int t = 0; t < spectrum->tone_count; t++)
      TRY(measure(responder, c, I * spectrum->tones[t].omega, responder->exact[c][t]));
  TRY(find_error(responder, stage->step, &error));
  if (error.share <= MOST_ERROR) return 0;
  TRY(find_advised_step(responder, &step));
  *warned = true;
  warnings_add(warnings,
               "the step of \"%s\" is too coarse for the resonance or load at %s: with %.3g steps per period, "
               "the amplitude may be off by about %.0f %%. Take step = \"%g s\", which is %.0f per period.",
               stage->name, with_prefix(scratch, error.omega / (2 * M_PI), "Hz"),
               2 * M_PI / (error.omega * stage->step), 100 * error.share, step, 2 * M_PI / (error.omega * step));
  return 0;
}

// The time T. A resonance goes on building up through the stages that drive it.
static double driven_time(const Problem *problem, const Stage *stage, const Spectrum *spectrum) {
  double time = spectrum->span;
  if (!spectrum->lasts) return time;
  for (const Stage *other = problem->stages; other < problem->stages + problem->stage_count; other++)
    if (other != stage && other->waveform_count) time += stage_duration(other);
  return time;
}

Status review_driven_step(System *system, const Stage *stage, const Spectrum *spectrum, const Warnings *warnings,
                          bool *warned) {
  const Problem *problem = system->problem;
  Responder responder = {.system = system, .spectrum = spectrum, .decay = 1 / driven_time(problem, stage, spectrum)};
  double drift = 0; // of the phase over that time, which bounds the error
  for (const Tone *tone = spectrum->tones; tone < spectrum->tones + spectrum->tone_count; tone++) {
    const double shift = cabs(stepped_rate(problem->input, tone->omega, stage->step) - I * tone->omega);
    drift = fmax(drift, shift / responder.decay);
  }
  if (drift < MOST_ERROR) return 0;
  WITH_SCRATCH(try_steps(scratch, &responder, stage, warnings, warned));
}
