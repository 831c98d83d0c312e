#include "physics/line_models.h"

// A line's ends against its shield.
static void set_line(double complex own, double complex across, double complex z[3][3]) {
  z[0][0] = z[1][1] = own;
  z[0][1] = z[1][0] = across;
}

// Mason and Redwood put the shield on a transformer N = h C₀, which leads through −C₀ to the electrodes and C₀.
static void add_transformer(const Layer *layer, double complex rate, double complex z[3][3]) {
  const double complex ratio = layer->h * layer->capacitance, clamped = 1 / (rate * layer->capacitance);
  const double complex negative = -clamped; // it cancels C₀ for the faces, so that they feel cᴰ
  for (int i = 0; i < 2; i++) {
    for (int j = 0; j < 2; j++) z[i][j] += ratio * ratio * (clamped + negative);
    z[i][2] = z[2][i] = -ratio * clamped;
  }
  z[2][2] = clamped;
}

// Two half lines meet at a transformer φ = 2h sinh(γ/2)/(pZ), in series with C₀ and −h² sinh γ/(p²Z).
static void set_klm(const Layer *layer, double complex rate, double complex z[3][3]) {
  const double complex half = rate * layer->delay / 2, line = layer->impedance, h = layer->h;
  const double complex own = line / ctanh(half), across = line / csinh(half), // of a half
      ratio = -2 * h * csinh(half) / (rate * line), series = -h * h * csinh(2 * half) / (rate * rate * line);
  set_line(own - across * across / (2 * own), across * across / (2 * own), z);
  for (int i = 0; i < 2; i++) z[i][2] = z[2][i] = ratio * across / 2;
  z[2][2] = 1 / (rate * layer->capacitance) + series + ratio * ratio * own / 2;
}

void layer_impedances(LineModel model, const Layer *layer, double complex rate, double complex z[3][3]) {
  const double complex phase = rate * layer->delay, line = layer->impedance;
  const double complex echo = cexp(-phase), stem = creal(phase) < 500 ? line / csinh(phase) : 0;
  if (model == KLM && creal(phase) < 10) { // beyond, its terms cancel
    set_klm(layer, rate, z);
    return;
  }
  if (model == MASON) // a T with the arms Z tanh(γ/2)
    set_line(line * ctanh(phase / 2) + stem, stem, z);
  else // a wave and its echoes
    set_line(line * (1 + echo * echo) / (1 - echo * echo), 2 * line * echo / (1 - echo * echo), z);
  add_transformer(layer, rate, z);
}
