// Samples a waveform, cuts off the times in which it rests, and takes the peaks of its Fourier transform under a Hann
// window. A parabola through the logarithms of three bins places a peak to a few thousandths of 1/span.
#include "solver/small_signal/review/spectrum.h"

#include <complex.h>
#include <stdlib.h>

enum {
  MOST_SAMPLES = 1 << 19, // of a longer stage, the beginning stands for all
  FEWEST_SAMPLES = 4      // a shorter change is a jump
};

// Changes of the load, as shares of its range. One below the first is rest. One above the second within a step is a
// jump, which a sine does not have down to 5 steps per period.
static const double RESTING = 0.01;
static const double JUMPING = 0.6;

// A load lasts if it still changes after this share of its stage.
static const double LASTING = 0.9;

// A load that varies in space is read at this share of the bounding box: the golden section, which is on no plane of
// symmetry.
static const double SAMPLED_PLACE = 0.382;

// Of a step. It keeps rounding from losing the last one of a stage.
static const double STEP_ROUNDING = 1e-9;

// A weaker tone could matter only at a resonance with a quality above 500.
static const double WEAKEST_TONE = 1e-4;

// A peak must be so much higher than a side lobe, to which the tone's mirror image at −ω adds.
static const double LOBE_MARGIN = 3;

// Exchanges each value with that whose index has the same bits in reverse.
static void reverse_bits(int size, double complex *values) {
  int reversed = 0;
  for (int i = 1; i < size; i++) {
    int bit = size / 2;
    for (; reversed & bit; bit /= 2) reversed ^= bit; // adds 1, with the carry running downwards
    reversed ^= bit;
    if (i >= reversed) continue;
    const double complex kept = values[i];
    values[i] = values[reversed];
    values[reversed] = kept;
  }
}

// Cooley and Tukey's transform in place, for a power of two.
static void transform(int size, double complex *values) {
  reverse_bits(size, values);
  for (int half = 1; half < size; half *= 2) {
    const double complex turn = cexp(-I * M_PI / half);
    for (int start = 0; start < size; start += 2 * half) {
      double complex phase = 1;
      for (int i = start; i < start + half; i++) {
        const double complex odd = phase * values[i + half];
        values[i + half] = values[i] - odd;
        values[i] += odd;
        phase *= turn;
      }
    }
  }
}

// At a distance d in units of 1/span, the side lobes of the window stay below 1/(π d (d² − 1)).
static bool is_side_lobe(const Spectrum *spectrum, Tone tone, double span) {
  for (const Tone *stronger = spectrum->tones; stronger < spectrum->tones + spectrum->tone_count; stronger++) {
    const double distance = fabs(tone.omega - stronger->omega) * span / (2 * M_PI);
    if (tone.weight * M_PI * distance * (distance * distance - 1) < LOBE_MARGIN * stronger->weight) return true;
  }
  return false;
}

static int stronger_first(const void *a, const void *b) {
  const double first = ((const Tone *)a)->weight;
  const double second = ((const Tone *)b)->weight;
  return (first < second) - (first > second);
}

static void choose_tones(Tone *peaks, int count, double span, Spectrum *spectrum) {
  qsort(peaks, (size_t)count, sizeof *peaks, stronger_first);
  for (int k = 0; k < count && spectrum->tone_count < MOST_TONES; k++) {
    const Tone tone = {peaks[k].omega, peaks[k].weight / peaks[0].weight};
    if (tone.weight > WEAKEST_TONE && !is_side_lobe(spectrum, tone, span))
      spectrum->tones[spectrum->tone_count++] = tone;
  }
}

// Puts the samples under the window, less their mean under it. The window's own mean is 1/2.
static void apply_window(const double *samples, int count, double complex *bins) {
  double mean = 0;
  for (int k = 0; k < count; k++) {
    bins[k] = pow(sin(M_PI * (k + 0.5) / count), 2);
    mean += creal(bins[k]) * samples[k] * 2 / count;
  }
  for (int k = 0; k < count; k++) bins[k] *= samples[k] - mean;
}

// The samples are padded with zeros to at least twice their number, so that a peak spans several bins.
static void find_tones(Arena *scratch, const double *samples, int count, double step, Spectrum *spectrum) {
  int size = 1;
  while (size < 2 * count) size *= 2;
  double complex *bins = NEW(scratch, double complex, size);
  Tone *peaks = NEW(scratch, Tone, size / 2);
  int peak_count = 0;
  apply_window(samples, count, bins);
  transform(size, bins);
  for (int k = 1; k < size / 2; k++) {
    const double below = cabs(bins[k - 1]);
    const double peak = cabs(bins[k]);
    const double above = cabs(bins[k + 1]);
    if (!(peak > below && peak >= above)) continue;
    const double offset = below * above > 0 ? log(above / below) / (2 * log(peak * peak / (below * above))) : 0;
    peaks[peak_count++] = (Tone){2 * M_PI * (k + offset) / (size * step), peak};
  }
  choose_tones(peaks, peak_count, count * step, spectrum);
}

// Sample k is at the end of step k + 1.
static Status take_samples(const Discretization *discretization, const Formula *waveform, double step, int count,
                           double *samples) {
  const Mesh *mesh = discretization->part->mesh;
  double place[3] = {0};
  if (problem_has_mesh(discretization->problem))
    for (int i = 0; i < mesh->dimension; i++)
      place[i] = mesh->lower[i] + SAMPLED_PLACE * (mesh->upper[i] - mesh->lower[i]);
  for (int k = 0; k < count; k++) TRY(formula_load(waveform, place, (k + 1) * step, &samples[k]));
  return 0;
}

// The end of the first step that jumps, or 0.
static double find_jump_time(const double *samples, int count, double step, double range) {
  for (int k = 1; k < count; k++)
    if (fabs(samples[k] - samples[k - 1]) > JUMPING * range) return (k + 1) * step;
  return 0;
}

static Status analyse(Arena *scratch, const Discretization *discretization, const Stage *stage, const Formula *waveform,
                      Spectrum *spectrum) {
  const double duration = stage_duration(stage);
  const double step = fmin(stage->step, duration);
  const int count = (int)fmin(duration / step + STEP_ROUNDING, MOST_SAMPLES);
  double *samples = NEW(scratch, double, count);
  TRY(take_samples(discretization, waveform, step, count, samples));

  int low = 0;
  int high = 0;
  for (int k = 0; k < count; k++) {
    if (samples[k] < samples[low]) low = k;
    if (samples[k] > samples[high]) high = k;
  }
  const double range = samples[high] - samples[low];

  // The load rests before the sample `first`, and after `last`.
  int first = 0;
  int last = count - 1;
  while (first < last && fabs(samples[first + 1] - samples[0]) <= RESTING * range) first++;
  while (last > first && fabs(samples[last - 1] - samples[count - 1]) <= RESTING * range) last--;
  const bool lasts = last > LASTING * count;

  *spectrum = (Spectrum){.low_time = (low + 1) * step,
                         .high_time = (high + 1) * step,
                         .jump_time = find_jump_time(samples, count, step, range),
                         .span = lasts ? duration - first * step : (last - first) * step,
                         .lasts = lasts};
  if (last - first >= FEWEST_SAMPLES) find_tones(scratch, samples + first, last - first + 1, step, spectrum);
  return 0;
}

Status spectrum_find(const Discretization *discretization, const Stage *stage, const Formula *waveform,
                     Spectrum *spectrum) {
  WITH_SCRATCH(analyse(scratch, discretization, stage, waveform, spectrum));
}
