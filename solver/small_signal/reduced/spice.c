// Subcircuits for SPICE. A mechanical pin has the force in N as its voltage against node 0, and the velocity in m/s as
// the current into it: grounded it is free, and open it is held.
#include "solver/small_signal/reduced/formats.h"
#include "solver/small_signal/reduced/stack.h"

#include <ctype.h>

// The number keeps names apart that SPICE would take for the same.
static const char *pin_name(Arena *arena, int number, const char *name) {
  char *pin = arena_format(arena, "p%d_%.40s", number + 1, name);
  for (char *at = pin; *at; at++)
    if (!isalnum((unsigned char)*at)) *at = '_';
  return pin;
}

static const char **begin_subcircuit(Buffer *out, const char *name, const char *const *ports, int count) {
  const char **pins = NEW(out->arena, const char *, count);
  buffer_format(out,
                "* Written by Ferrogen " FERROGEN_VERSION
                ". Electrodes come first. A mechanical pin has the force as its voltage and the\n"
                "* velocity as its current: ground it to leave it free. A base pin has the acceleration as its "
                "voltage.\n.subckt %s",
                name);
  for (int p = 0; p < count; p++) buffer_format(out, " %s", pins[p] = pin_name(out->arena, p, ports[p]));
  buffer_format(out, "\n");
  return pins;
}

// A series R, L and C between two nodes, for a mode whose velocity is the current over `scale`.
static void add_resonator(Buffer *out, int m, const ReducedMode *mode, double scale, const char *from, const char *to) {
  const double inductance = 1 / (scale * scale), resistance = 2 * mode->damping_ratio * mode->omega * inductance;
  if (resistance > 0)
    buffer_format(out, "R%d %s r%d %.12g\n", m, from, m, resistance), from = arena_format(out->arena, "r%d", m);
  buffer_format(out, "L%d %s %s %.12g\n", m, from, mode->omega > 0 ? arena_format(out->arena, "l%d", m) : to,
                inductance);
  if (mode->omega > 0) buffer_format(out, "C%d l%d %s %.12g\n", m, m, to, pow(scale / mode->omega, 2));
}

// Each port drives the loop through a voltage source, and draws its share of the loop's current.
static void add_coupled_mode(Buffer *out, const Reduced *model, int m, const char *const *pins, const int *axes,
                             int axis_count) {
  const ReducedMode *mode = &model->modes[m - 1];
  const int ports = model->electrode_count + model->point_count;
  double scale = 1e-6;
  for (int e = 0; e < model->electrode_count; e++) scale = fmax(scale, fabs(mode->ports[e]));
  const char *node = "0";
  for (int p = 1; p < ports + axis_count; p++) {
    const char *next = arena_format(out->arena, "e%d_%d", m, p), *against = p < model->electrode_count ? pins[0] : "0";
    const double gain = (p < ports ? mode->ports[p] : -mode->participation[axes[p - ports]]) / scale;
    buffer_format(out, "E%d_%d %s %s %s %s %.12g\n", m, p, next, node, pins[p], against, gain);
    if (p < ports) buffer_format(out, "F%d_%d %s %s V%d %.12g\n", m, p, pins[p], against, m, gain);
    node = next;
  }
  add_resonator(out, m, mode, scale, node, arena_format(out->arena, "v%d", m));
  buffer_format(out, "V%d v%d 0 0\n", m, m);
}

// The device then begins at an inner node in place of its second pin.
static void add_leads(Buffer *out, const Reduced *model, const char **pins) {
  if (model->remark) buffer_format(out, "* %s\n", model->remark);
  if (model->lead_resistance > 0) {
    buffer_format(out, "Rlead %s lead_r %.12g\n", pins[1], model->lead_resistance);
    pins[1] = "lead_r";
  }
  if (model->lead_inductance > 0) {
    buffer_format(out, "Llead %s lead_l %.12g\n", pins[1], model->lead_inductance);
    pins[1] = "lead_l";
  }
}

const char *reduced_netlist(Arena *arena, const Reduced *model) {
  const int count = model->electrode_count, ports = count + model->point_count;
  const char **names = NEW(arena, const char *, ports + 3);
  int axes[3], axis_count = 0;
  for (int p = 0; p < ports; p++) names[p] = model->names[p];
  for (int i = 0; i < 3; i++)
    if (model->is_shaken[i])
      names[ports + axis_count] = arena_format(arena, "base_%s", axis_name(i)), axes[axis_count++] = i;
  Buffer out = buffer_create(arena);
  const char **pins = begin_subcircuit(&out, "device", names, ports + axis_count);
  add_leads(&out, model, pins);
  for (int k = 0; k < count * count; k++) {
    const int e = k / count, f = k % count;
    if (f > e && model->capacitance[k] != 0)
      buffer_format(&out, "Cp%d_%d %s %s %.12g\n", e + 1, f + 1, pins[e], pins[f], -model->capacitance[k]);
    if (f > e && model->conductance[k] != 0)
      buffer_format(&out, "Rp%d_%d %s %s %.12g\n", e + 1, f + 1, pins[e], pins[f], -1 / model->conductance[k]);
  }
  for (int m = 1; m <= model->mode_count; m++) {
    const ReducedMode *mode = &model->modes[m - 1];
    buffer_format(&out, "* %.9g Hz%s\n", mode->omega / (2 * M_PI),
                  mode->is_residual ? ", for the static part of the modes that are left out" : "");
    if (ports + axis_count > 2) add_coupled_mode(&out, model, m, pins, axes, axis_count);
    if (ports + axis_count == 2 && mode->ports[1] != 0) add_resonator(&out, m, mode, mode->ports[1], pins[1], pins[0]);
  }
  buffer_format(&out, ".ends\n");
  return out.text;
}

// SPICE's lossy line has a series resistance only, which is a mass damping. A loss in the stiffness is a conductance,
// so that takes the dual line between two gyrators. The smaller of the two losses is added to the larger.
static void add_line(Buffer *out, const Layer *layer, int n, double omega, const char *shield) {
  const double size = cabs(layer->impedance);
  const double complex series = I * omega * layer->delay * layer->impedance / size,
                       shunt = I * omega * layer->delay * size / layer->impedance;
  const double losses[2] = {creal(series) / cimag(series), creal(shunt) / cimag(shunt)};
  const bool dual = losses[1] > losses[0];
  if (losses[0] + losses[1] < 1e-12) {
    buffer_format(out, "T%d a%d %s b%d %s z0=%.12g td=%.12g\n", n, n, shield, n, shield, size, creal(layer->delay));
    return;
  }
  for (int k = 0; k < 2 && dual; k++) { // at the far end, the current along the line leaves it
    const char *end = arena_format(out->arena, "%c%d", "ab"[k], n);
    const double gain = (k ? -1 : 1) / size;
    buffer_format(out, "Gi%s %s %s g%s 0 %.12g\nGo%s 0 g%s %s %s %.12g\n", end, end, shield, end, gain, end, end, end,
                  shield, gain);
  }
  const double reactance = size * cimag(dual ? shunt : series);
  buffer_format(out, "O%d %sa%d %s %sb%d %s line%d\n.model line%d ltra r=%.12g l=%.12g g=0 c=%.12g len=1\n", n,
                dual ? "g" : "", n, dual ? "0" : shield, dual ? "g" : "", n, dual ? "0" : shield, n, n,
                reactance * (losses[0] + losses[1]), reactance / omega, cimag(dual ? series : shunt) / size / omega);
}

// Redwood's circuit, with the transformer N = h C₀ and −C₀ as controlled sources: the shield gets −h Q, and the
// electrodes Q/C₀ − h (u₁ + u₂), for which a second C₀ integrates N (v₁ + v₂).
static void add_layer(Buffer *out, const Stack *stack, int l, double omega, const char *const *pins) {
  const Layer layer = stack_layer(stack, l, I * omega);
  const int *electrodes = stack->layers[l].electrodes, n = l + 1;
  const double capacitance = creal(layer.capacitance), ratio = creal(layer.h * layer.capacitance),
               leak = 1 / (omega * fmax(-cimag(layer.capacitance), 1e-9 * capacitance));
  const char *shield = electrodes[0] == NONE ? "0" : arena_format(out->arena, "s%d", n);
  buffer_format(out, "* layer %d\nVa%d f%d a%d 0\nVb%d f%d b%d 0\n", n, n, l, n, n, n, n);
  add_line(out, &layer, n, omega, shield);
  if (electrodes[0] == NONE) return;
  const ChainLink *link = &stack->layers[l].link; // the faces within a chain are inner nodes
  const char *lower = link->first == l ? pins[electrodes[0]] : arena_format(out->arena, "j%d", n);
  const char *upper = link->next == NONE ? pins[electrodes[1]] : arena_format(out->arena, "j%d", link->next + 1);
  buffer_format(out, "C%d %s d%d %.12g\nRd%d %s d%d %.12g\n", n, upper, n, capacitance, n, upper, n, leak);
  buffer_format(out, "Es%d %s 0 %s d%d %.12g\nEu%d d%d %s u%d 0 1\n", n, shield, upper, n, -ratio, n, n, lower, n);
  buffer_format(out, "Fa%d 0 u%d Va%d %.12g\nFb%d 0 u%d Vb%d %.12g\n", n, n, n, -ratio, n, n, n, -ratio);
  buffer_format(out, "Cu%d u%d 0 %.12g\nRu%d u%d 0 %.12g\n", n, n, capacitance, n, n, leak);
}

const char *stack_netlist(Arena *arena, const Stack *stack, double omega) {
  const Reduced ports = reduced_create(arena, stack->problem);
  Buffer out = buffer_create(arena);
  const char **pins = begin_subcircuit(&out, "stack", ports.names, ports.electrode_count + 2);
  buffer_format(&out,
                "* Forces press on the faces, in series with what lies beyond them. The losses are those at %.6g Hz.\n",
                omega / (2 * M_PI));
  for (int l = 0; l < stack->count; l++) add_layer(&out, stack, l, omega, pins);
  for (Face face = BACK; face <= FRONT; face++) {
    const double line = cabs(stack_layer(stack, face == BACK ? 0 : stack->count - 1, I * omega).impedance);
    buffer_format(&out, "R%s %s f%d %.12g\n", face == BACK ? "back" : "front", pins[ports.electrode_count + (int)face],
                  face == BACK ? 0 : stack->count,
                  stack->fixed[face] ? 1e9 * line : fmax(stack->loads[face], 1e-9 * line));
  }
  buffer_format(&out, ".ends\n");
  return out.text;
}
