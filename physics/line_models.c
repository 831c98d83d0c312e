// At the rate p, a wave that crosses a layer changes by exp(−γ), with the phase γ = p l/c. The exact solution is
//
//       [Z coth γ   Z/sinh γ   −h/p    ]
//   z = [Z/sinh γ   Z coth γ   −h/p    ]
//       [−h/p       −h/p       1/(p C₀)]
//
// Each model computes this from the elements of its own circuit, so their agreement checks all three.
#include "physics/line_models.h"

// Limits on the attenuation Re γ.
static const double OPAQUE_ATTENUATION = 500;  // beyond it 1/sinh γ is taken as 0; sinh overflows near 710
static const double MOST_KLM_ATTENUATION = 10; // KLM's terms grow as exp γ and cancel, which costs four digits here

// The mechanical block: a line's ends against its shield.
static void set_line(double complex own, double complex across, double complex z[3][3]) {
  z[0][0] = z[1][1] = own;
  z[0][1] = z[1][0] = across;
}

// Mason and Redwood put the shield on a transformer N = h C₀, which leads through −C₀ to the electrodes and C₀.
static void add_transformer(const Layer *layer, double complex rate, double complex z[3][3]) {
  const double complex ratio = layer->h * layer->capacitance;
  const double complex clamped = 1 / (rate * layer->capacitance);
  const double complex negative = -clamped; // it cancels C₀ for the faces, so that they feel cᴰ
  for (int i = 0; i < 2; i++) {
    for (int j = 0; j < 2; j++) z[i][j] += ratio * ratio * (clamped + negative);
    z[i][2] = z[2][i] = -ratio * clamped;
  }
  z[2][2] = clamped;
}

// Krimholtz, Leedom and Matthaei: two half lines meet at a transformer φ = 2h sinh(γ/2)/(pZ), which is in series with
// C₀ and the impedance −h² sinh γ/(p²Z).
static void set_klm(const Layer *layer, double complex rate, double complex z[3][3]) {
  const double complex half_phase = rate * layer->delay / 2;
  const double complex line = layer->impedance;
  const double complex h = layer->h;
  const double complex own = line / ctanh(half_phase); // this and the next are those of a half line
  const double complex across = line / csinh(half_phase);
  const double complex ratio = -2 * h * csinh(half_phase) / (rate * line);
  const double complex series = -h * h * csinh(2 * half_phase) / (rate * rate * line);
  set_line(own - across * across / (2 * own), across * across / (2 * own), z);
  for (int i = 0; i < 2; i++) z[i][2] = z[2][i] = ratio * across / 2;
  z[2][2] = 1 / (rate * layer->capacitance) + series + ratio * ratio * own / 2;
}

void layer_impedances(LineModel model, const Layer *layer, double complex rate, double complex z[3][3]) {
  const double complex phase = rate * layer->delay;
  const double complex line = layer->impedance;
  const double complex echo = cexp(-phase);
  const double complex stem = creal(phase) < OPAQUE_ATTENUATION ? line / csinh(phase) : 0;
  if (model == KLM && creal(phase) < MOST_KLM_ATTENUATION) {
    set_klm(layer, rate, z);
    return;
  }
  if (model == MASON) // the line as a T, with the arms Z tanh(γ/2) and the stem Z/sinh γ
    set_line(line * ctanh(phase / 2) + stem, stem, z);
  else // Redwood's line, a wave and the geometric series of its echoes; also for KLM beyond its limit
    set_line(line * (1 + echo * echo) / (1 - echo * echo), 2 * line * echo / (1 - echo * echo), z);
  add_transformer(layer, rate, z);
}
