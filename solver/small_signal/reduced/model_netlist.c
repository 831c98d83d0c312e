// A mode is a series resonator. With the current i = n q̇, for any number n, its equation is that of a loop with
//
//   L = 1/n²,        R = 2ζω L,        C = n²/ω²,
//
// driven by the voltage (Σ Q V + Σ Φ F − Γ·a)/n. If the device has only two pins, n = Q puts the resonator right
// between them, which is Butterworth and Van Dyke's circuit. Otherwise each pin is joined to the loop by an ideal
// transformer, made of two controlled sources. C_p and G are capacitors and resistors between the electrodes.
#include "solver/small_signal/reduced/model_netlist.h"

#include "solver/small_signal/reduced/spice.h"

#include <math.h>

// n is the largest Q of the mode, so that the loop's currents are of the size of the electrodes'. This is for a mode
// with hardly any charge, in C/(m √kg); it is a choice.
static const double LEAST_SCALE = 1e-6;

typedef struct {
  Buffer out;
  const Reduced *model;
  int port_count, pin_count; // the further pins are those of the base
  const char **pins;
  int axes[3]; // of those
} Netlist;

// `number` counts the modes from 1. A rigid mode has no capacitor.
static void add_resonator(Buffer *out, int number, const ReducedMode *mode, double scale, const char *from,
                          const char *to) {
  const double inductance = 1 / (scale * scale);
  const double resistance = 2 * mode->damping_ratio * mode->omega * inductance;
  if (resistance > 0) {
    buffer_format(out, "R%d %s r%d %.12g\n", number, from, number, resistance);
    from = arena_format(out->arena, "r%d", number);
  }
  if (mode->omega > 0) {
    buffer_format(out, "L%d %s l%d %.12g\n", number, from, number, inductance);
    buffer_format(out, "C%d l%d %s %.12g\n", number, number, to, pow(scale / mode->omega, 2));
  } else {
    buffer_format(out, "L%d %s %s %.12g\n", number, from, to, inductance);
  }
}

// Each pin drives the loop through a voltage source E. A port also draws its share of the loop's current through a
// current source F, for which the source V of 0 V measures it. Electrodes count against the first.
static void add_coupled_mode(Netlist *netlist, int number, const ReducedMode *mode) {
  Buffer *out = &netlist->out;
  const int electrodes = netlist->model->electrode_count;
  double scale = LEAST_SCALE;
  for (int e = 0; e < electrodes; e++) scale = fmax(scale, fabs(mode->ports[e]));
  const char *node = "0";
  for (int p = 1; p < netlist->pin_count; p++) {
    const bool is_port = p < netlist->port_count;
    const char *pin = netlist->pins[p];
    const char *against = p < electrodes ? netlist->pins[0] : "0";
    const char *next = arena_format(out->arena, "e%d_%d", number, p);
    const double coupling = is_port ? mode->ports[p] : -mode->participation[netlist->axes[p - netlist->port_count]];
    buffer_format(out, "E%d_%d %s %s %s %s %.12g\n", number, p, next, node, pin, against, coupling / scale);
    if (is_port) buffer_format(out, "F%d_%d %s %s V%d %.12g\n", number, p, pin, against, number, coupling / scale);
    node = next;
  }
  add_resonator(out, number, mode, scale, node, arena_format(out->arena, "v%d", number));
  buffer_format(out, "V%d v%d 0 0\n", number, number);
}

static void add_mode(Netlist *netlist, int number, const ReducedMode *mode) {
  buffer_format(&netlist->out, "* %.9g Hz%s\n", mode->omega / (2 * M_PI),
                mode->is_residual ? ", for the static part of the modes that are left out" : "");
  if (netlist->pin_count > 2) add_coupled_mode(netlist, number, mode);
  if (netlist->pin_count == 2 && mode->ports[1] != 0)
    add_resonator(&netlist->out, number, mode, mode->ports[1], netlist->pins[1], netlist->pins[0]);
}

// The device then begins at an inner node in place of its second pin.
static void add_leads(Netlist *netlist) {
  const Reduced *model = netlist->model;
  if (model->lead_resistance > 0) {
    buffer_format(&netlist->out, "Rlead %s lead_r %.12g\n", netlist->pins[1], model->lead_resistance);
    netlist->pins[1] = "lead_r";
  }
  if (model->lead_inductance > 0) {
    buffer_format(&netlist->out, "Llead %s lead_l %.12g\n", netlist->pins[1], model->lead_inductance);
    netlist->pins[1] = "lead_l";
  }
}

// What lies between two electrodes is minus their entry in Maxwell's matrix.
static void add_dielectric(Netlist *netlist) {
  const Reduced *model = netlist->model;
  const int count = model->electrode_count;
  const char *const *pins = netlist->pins;
  for (int e = 0; e < count; e++)
    for (int f = e + 1; f < count; f++) {
      const double capacitance = -model->capacitance[e * count + f];
      const double conductance = -model->conductance[e * count + f];
      if (capacitance != 0)
        buffer_format(&netlist->out, "Cp%d_%d %s %s %.12g\n", e + 1, f + 1, pins[e], pins[f], capacitance);
      if (conductance != 0)
        buffer_format(&netlist->out, "Rp%d_%d %s %s %.12g\n", e + 1, f + 1, pins[e], pins[f], 1 / conductance);
    }
}

static Netlist begin_netlist(Arena *arena, const Reduced *model) {
  const int ports = model->electrode_count + model->point_count;
  Netlist netlist = {.out = buffer_create(arena), .model = model, .port_count = ports, .pin_count = ports};
  const char **names = NEW(arena, const char *, ports + 3);
  for (int p = 0; p < ports; p++) names[p] = model->names[p];
  for (int i = 0; i < 3; i++) {
    if (!model->is_shaken[i]) continue;
    names[netlist.pin_count] = arena_format(arena, "base_%s", axis_name(i));
    netlist.axes[netlist.pin_count - ports] = i;
    netlist.pin_count++;
  }
  netlist.pins = spice_begin_subcircuit(&netlist.out, "device", names, netlist.pin_count);
  return netlist;
}

const char *reduced_netlist(Arena *arena, const Reduced *model) {
  Netlist netlist = begin_netlist(arena, model);
  if (model->remark) buffer_format(&netlist.out, "* %s\n", model->remark);
  add_leads(&netlist);
  add_dielectric(&netlist);
  for (int m = 0; m < model->mode_count; m++) add_mode(&netlist, m + 1, &model->modes[m]);
  buffer_format(&netlist.out, ".ends\n");
  return netlist.out.text;
}
