// Redwood's circuit. Each layer is a transmission line with the impedance Z = ρcA and the delay l/c, on which force is
// voltage and velocity is current. In a dielectric layer the line's shield is not grounded, but carries −h Q, with the
// charge Q of the layer. Its electrodes have the voltage Q/C₀ − h (u₁ + u₂), with the inward displacements u of its
// faces.
//
// The nodes of layer n, which counts from 1:
//
//   f(n−1), fn   its faces                       sn   the shield
//   an, bn       the ends of its line            dn   below C₀, which has Q/C₀ across it
//   jn           its lower face within a chain   un   −h (u₁ + u₂)
#include "solver/small_signal/reduced/stack_netlist.h"

#include "solver/small_signal/dynamics/reduced_model.h"
#include "solver/small_signal/reduced/spice.h"

// A line whose loss factors add up to less than this has only rounding errors for them, and is written as a lossless
// one.
static const double LEAST_LINE_LOSS = 1e-12;

// SPICE needs a path to ground from every node, and takes no resistance of 0 or ∞. So a capacitor has at least this
// loss factor, and a free or fixed face has this share of the line's impedance, or this multiple. They are choices.
static const double LEAST_DIELECTRIC_LOSS = 1e-9;
static const double FREE_FACE = 1e-9;
static const double FIXED_FACE = 1e9;

// Between one end of a layer's line and the same end of its dual, whose node has a g before its name.
static void add_gyrator(Buffer *out, const char *end, const char *shield, double gain) {
  buffer_format(out, "Gi%s %s %s g%s 0 %.12g\n", end, end, shield, end, gain);
  buffer_format(out, "Go%s 0 g%s %s %s %.12g\n", end, end, end, shield, gain);
}

// SPICE's lossy line has a series resistance only, which is a mass damping. A loss in the stiffness is a conductance
// across the line, so that takes the dual line between two gyrators. The smaller of the two losses is added to the
// larger.
static void add_line(Buffer *out, const Layer *layer, int n, double omega, const char *shield) {
  const double impedance = cabs(layer->impedance);
  const double complex series = I * omega * layer->delay * layer->impedance / impedance; // of the whole line, over |Z|
  const double complex shunt = I * omega * layer->delay * impedance / layer->impedance;  // and times |Z|
  const double series_loss = creal(series) / cimag(series);
  const double shunt_loss = creal(shunt) / cimag(shunt);
  const bool is_dual = shunt_loss > series_loss;
  if (series_loss + shunt_loss < LEAST_LINE_LOSS) {
    buffer_format(out, "T%d a%d %s b%d %s z0=%.12g td=%.12g\n", n, n, shield, n, shield, impedance,
                  creal(layer->delay));
    return;
  }
  if (is_dual) { // the current along the line enters it at one end, and leaves it at the other
    add_gyrator(out, arena_format(out->arena, "a%d", n), shield, 1 / impedance);
    add_gyrator(out, arena_format(out->arena, "b%d", n), shield, -1 / impedance);
    buffer_format(out, "O%d ga%d 0 gb%d 0 line%d\n", n, n, n, n);
  } else {
    buffer_format(out, "O%d a%d %s b%d %s line%d\n", n, n, shield, n, shield, n);
  }
  const double reactance = impedance * cimag(is_dual ? shunt : series);
  const double susceptance = cimag(is_dual ? series : shunt) / impedance;
  buffer_format(out, ".model line%d ltra r=%.12g l=%.12g g=0 c=%.12g len=1\n", n,
                reactance * (series_loss + shunt_loss), reactance / omega, susceptance / omega);
}

// Redwood's transformer N = h C₀ and his −C₀, as controlled sources. A second C₀ integrates −N (v₁ + v₂) to the voltage
// of un.
static void add_transducer(Buffer *out, const Layer *layer, int n, double omega, const char *lower, const char *upper) {
  const double capacitance = creal(layer->capacitance);
  const double ratio = creal(layer->h * layer->capacitance);
  const double leak = 1 / (omega * fmax(-cimag(layer->capacitance), LEAST_DIELECTRIC_LOSS * capacitance));
  buffer_format(out, "C%d %s d%d %.12g\n", n, upper, n, capacitance);
  buffer_format(out, "Rd%d %s d%d %.12g\n", n, upper, n, leak);
  buffer_format(out, "Es%d s%d 0 %s d%d %.12g\n", n, n, upper, n, -ratio);
  buffer_format(out, "Eu%d d%d %s u%d 0 1\n", n, n, lower, n);
  buffer_format(out, "Fa%d 0 u%d Va%d %.12g\n", n, n, n, -ratio);
  buffer_format(out, "Fb%d 0 u%d Vb%d %.12g\n", n, n, n, -ratio);
  buffer_format(out, "Cu%d u%d 0 %.12g\n", n, n, capacitance);
  buffer_format(out, "Ru%d u%d 0 %.12g\n", n, n, leak);
}

// The sources Va and Vb of 0 V measure the velocities v₁ and v₂.
static void add_layer(Buffer *out, const Stack *stack, int l, double omega, const char *const *pins) {
  const StackLayer *placed = &stack->layers[l];
  const Layer layer = stack_layer(stack, l, I * omega);
  const int n = l + 1;
  buffer_format(out, "* layer %d\n", n);
  buffer_format(out, "Va%d f%d a%d 0\n", n, l, n);
  buffer_format(out, "Vb%d f%d b%d 0\n", n, n, n);
  if (!stack_layer_is_in_chain(placed)) {
    add_line(out, &layer, n, omega, "0");
    return;
  }
  const ChainLink *link = &placed->link;
  const char *lower = link->first == l ? pins[placed->electrodes[0]] : arena_format(out->arena, "j%d", n);
  const char *upper =
      link->next == NONE ? pins[placed->electrodes[1]] : arena_format(out->arena, "j%d", link->next + 1);
  add_line(out, &layer, n, omega, arena_format(out->arena, "s%d", n));
  add_transducer(out, &layer, n, omega, lower, upper);
}

// What lies beyond a face is a resistor between it and its pin.
static double face_resistance(const Stack *stack, Face face, double omega) {
  const double line = cabs(stack_layer(stack, face == BACK ? 0 : stack->count - 1, I * omega).impedance);
  return stack->fixed[face] ? FIXED_FACE * line : fmax(stack->loads[face], FREE_FACE * line);
}

const char *stack_netlist(Arena *arena, const Stack *stack, double omega) {
  const Reduced ports = reduced_create(arena, stack->problem);
  Buffer out = buffer_create(arena);
  const char **pins = spice_begin_subcircuit(&out, "stack", ports.names, ports.electrode_count + FACE_COUNT);
  const char **face_pins = pins + ports.electrode_count;
  buffer_format(&out,
                "* Forces press on the faces, in series with what lies beyond them. The losses are those at %.6g Hz.\n",
                omega / (2 * M_PI));
  for (int l = 0; l < stack->count; l++) add_layer(&out, stack, l, omega, pins);
  buffer_format(&out, "Rback %s f0 %.12g\n", face_pins[BACK], face_resistance(stack, BACK, omega));
  buffer_format(&out, "Rfront %s f%d %.12g\n", face_pins[FRONT], stack->count, face_resistance(stack, FRONT, omega));
  buffer_format(&out, ".ends\n");
  return out.text;
}
