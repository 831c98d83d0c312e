// Writes SPICE's waveforms as expressions of a case. Each formula stands above its function. In them, ramp(t, T) rises
// from 0 to 1 between the times 0 and T. The case's sine(x) is sin 2πx.
//
// SPICE replaces a time that is 0 or missing by the step or the stop time of .tran. Without a .tran, we take the limit
// of a fine step and a long run where there is one: an edge is a jump, and a pulse neither ends nor repeats.
#include "solver/input/netlist_waveforms.h"

#include "solver/input/netlist_options.h"
#include "solver/input/netlist_parameters.h"
#include "solver/input/netlist_settings.h"
#include "solver/input/setting.h"

#include <string.h>

// In s: longer than any run, and shorter than any step.
static const char NEVER[] = "1e30";
static const char INSTANT[] = "1e-30";

const char *value_in_brackets(Arena *arena, const char *text) {
  return text ? arena_format(arena, "(%s)", text) : NULL;
}

// One that is missing is 0.
static const char *argument(const Arguments *given, int index) {
  return index < given->count ? given->texts[index] : "(0)";
}

static bool is_zero(const char *text) { return !strcmp(text, "(0)") || netlist_constant_equals(text, 0); }

// The argument, with `fallback` in the place of 0. NULL if it is 0 and there is no fallback.
static const char *unless_zero(const Arguments *given, int index, const char *what, const char *fallback) {
  Arena *arena = given->card->arena;
  const Netlist *netlist = given->instance->netlist;
  const char *text = argument(given, index);
  double number = 0;
  if (netlist_constant(text, &number)) return number == 0 ? value_in_brackets(arena, fallback) : text;
  if (!fallback) return text;
  if (!netlist_present_value(netlist, text, &number) || number == 0)
    return arena_format(arena, "(%s == 0 ? %s : %s)", text, fallback, text);
  // The plain text keeps the fingerprint of the runs that earlier versions have stored.
  netlist_require_nonzero(netlist, given->card, arena_format(arena, "%s_%s", given->name, what), text);
  return text;
}

// From 0 to 1 within `length`. A NULL length is a jump, and so is one that a parameter makes 0.
static const char *ramp(const Arguments *given, const char *time, const char *length) {
  Arena *arena = given->card->arena;
  double number = 0;
  if (!length) return arena_format(arena, "(%s >= 0)", time);
  if (netlist_present_value(given->instance->netlist, length, &number) && number == 0)
    length = arena_format(arena, "max(%s, %s)", length, INSTANT);
  return arena_format(arena, "min(1, max(0, (%s) / %s))", time, length);
}

// PULSE(low high delay rise fall width period count). From the delay on, and for `count` periods, it is
//
//   low + (high − low) (ramp(τ, rise) − ramp(τ − rise − width, fall))        τ = (t − delay) mod period
Status waveform_pulse(const Arguments *given, const char **wave) {
  enum { LOW, HIGH, DELAY, RISE, FALL, WIDTH, PERIOD, COUNT };
  Arena *arena = given->card->arena;
  const char *step = given->instance->netlist->print_step;
  const char *low = argument(given, LOW);
  const char *delay = argument(given, DELAY);
  const char *count = argument(given, COUNT);
  const char *rise = unless_zero(given, RISE, "rise", step);
  const char *fall = unless_zero(given, FALL, "fall", step);
  const char *width = is_zero(argument(given, WIDTH)) ? NULL : unless_zero(given, WIDTH, "width", NEVER);
  const char *period = is_zero(argument(given, PERIOD)) ? NULL : unless_zero(given, PERIOD, "period", NEVER);
  const char *since = arena_format(arena, "t - %s", delay);
  const char *gate = arena_format(arena, "(t >= %s)", delay);
  if (period && !is_zero(count))
    gate = arena_format(arena, "%s * (%s <= 0 || %s < %s * %s)", gate, count, since, count, period);
  if (period) since = arena_format(arena, "mod(%s, %s)", since, period);
  const char *falling = "0";
  if (width) falling = ramp(given, arena_format(arena, "%s - %s - %s", since, rise ? rise : "(0)", width), fall);
  *wave = arena_format(arena, "%s + (%s - %s) * %s * (%s - %s)", low, argument(given, HIGH), low, gate,
                       ramp(given, since, rise), falling);
  return 0;
}

// One that is 0 or missing is one period in the stop time of .tran. Only an analysis in time needs it.
static Status find_frequency(const Arguments *given, int index, const char **value) {
  const char *stop = given->instance->netlist->stop_time;
  *value = unless_zero(given, index, "frequency", stop ? value_over(given->card->arena, NULL, stop) : NULL);
  if (!*value && !netlist_is_for_transient(given->instance->netlist)) *value = "(0)";
  REQUIRE_CARD(*value, given->card, "%s lacks a frequency, and there is no .tran whose stop time would be its period",
               given->name);
  return 0;
}

// SIN(offset amplitude frequency delay damping phase), with the phase in degrees:
//
//   offset + amplitude exp(−damping τ) sin(2π frequency τ + phase)        τ = max(0, t − delay)
Status waveform_sine(const Arguments *given, const char **wave) {
  enum { OFFSET, AMPLITUDE, FREQUENCY, DELAY, DAMPING, PHASE };
  Arena *arena = given->card->arena;
  const char *since = arena_format(arena, "max(0, t - %s)", argument(given, DELAY));
  const char *frequency = argument(given, FREQUENCY);
  if (!is_zero(argument(given, AMPLITUDE))) TRY(find_frequency(given, FREQUENCY, &frequency));
  *wave = arena_format(arena, "%s + %s * exp(-%s * %s) * sine(%s * %s + %s / 360)", argument(given, OFFSET),
                       argument(given, AMPLITUDE), argument(given, DAMPING), since, frequency, since,
                       argument(given, PHASE));
  return 0;
}

// SFFM(offset amplitude carrier index signal):
//
//   offset + amplitude sin(2π carrier t + index sin(2π signal t))
Status waveform_modulated(const Arguments *given, const char **wave) {
  enum { OFFSET, AMPLITUDE, CARRIER, INDEX, SIGNAL };
  const char *carrier = NULL;
  const char *signal = NULL;
  TRY(find_frequency(given, CARRIER, &carrier));
  TRY(find_frequency(given, SIGNAL, &signal));
  *wave = arena_format(given->card->arena, "%s + %s * sine(%s * t + %s * sine(%s * t) / (2 * pi))",
                       argument(given, OFFSET), argument(given, AMPLITUDE), carrier, argument(given, INDEX), signal);
  return 0;
}

// EXP(low high rise_delay rise_time fall_delay fall_time):
//
//   low + (high − low) (exp(−max(0, t − fall_delay)/fall_time) − exp(−max(0, t − rise_delay)/rise_time))
Status waveform_exponential(const Arguments *given, const char **wave) {
  enum { LOW, HIGH, RISE_DELAY, RISE_TIME, FALL_DELAY, FALL_TIME };
  Arena *arena = given->card->arena;
  const char *step = given->instance->netlist->print_step;
  const char *low = argument(given, LOW);
  const char *start = step ? unless_zero(given, RISE_DELAY, "rise_delay", step) : argument(given, RISE_DELAY);
  const char *rise = unless_zero(given, RISE_TIME, "rise_time", step);
  const char *step_later = step ? arena_format(arena, "%s + (%s)", start, step) : NULL;
  const char *end = unless_zero(given, FALL_DELAY, "fall_delay", step_later);
  const char *fall = unless_zero(given, FALL_TIME, "fall_time", step);
  REQUIRE_CARD(rise && end && fall, given->card,
               "%s: EXP lacks a time, and there is no .tran whose step would take its place; give all six values",
               given->name);
  *wave = arena_format(arena, "%s + (%s - %s) * (exp(-max(0, t - %s) / %s) - exp(-max(0, t - %s) / %s))", low,
                       argument(given, HIGH), low, end, fall, start, rise);
  return 0;
}

// The times are checked with the parameters as they are at present.
static Status check_repeating_times(const Arguments *given) {
  const Netlist *netlist = given->instance->netlist;
  double earlier = 0;
  for (int k = 0; k < given->count; k += 2) {
    double time = 0;
    REQUIRE_CARD(!netlist_present_value(netlist, argument(given, k), &time) || time >= earlier, given->card,
                 "%s: the times of PWL must never run backwards", given->name);
    earlier = time;
  }
  double repeat = 0;
  REQUIRE_CARD(!netlist_present_value(netlist, given->repeat, &repeat) || (repeat >= 0 && repeat < earlier),
               given->card, "%s: R must lie between 0 and the last time of PWL", given->name);
  return 0;
}

// A table can repeat only as a whole, so a PWL of the points (t_k, v_k) that repeats from the time R on is a sum of
// ramps:
//
//   v_0 + Σ (v_k − v_k−1) ramp(τ − t_k−1, t_k − t_k−1)        τ = min(s, R) + max(0, s − R) mod (t_last − R)
//
// with s = t − TD.
static Status repeating_lines(const Arguments *given, const char **wave) {
  TRY(check_repeating_times(given));
  Arena *arena = given->card->arena;
  const char *last = argument(given, given->count - 2);
  const char *since = given->delay ? arena_format(arena, "t - %s", given->delay) : "t";
  const char *time = arena_format(arena, "min(%s, %s) + mod(max(0, %s - %s), %s - %s)", since, given->repeat, since,
                                  given->repeat, last, given->repeat);
  Buffer sum = buffer_create(arena);
  buffer_format(&sum, "%s", argument(given, 1));
  for (int k = 2; k < given->count; k += 2) {
    const char *length = arena_format(arena, "(%s - %s)", argument(given, k), argument(given, k - 2));
    buffer_format(&sum, " + (%s - %s) * %s", argument(given, k + 1), argument(given, k - 1),
                  ramp(given, arena_format(arena, "%s - %s", time, argument(given, k - 2)), length));
  }
  *wave = sum.text;
  return 0;
}

// PWL(time value ...) [R=time] [TD=delay]. R=-1 stands for no repetition. A single point is a constant, and a table
// holds its first value from the time 0 on.
Status waveform_set_lines(const Arguments *given, const char *copies, Setting *element) {
  Arena *arena = given->card->arena;
  const bool repeats = given->repeat && strcmp(given->repeat, "(-1)") != 0;
  const bool repeats_whole = repeats && is_zero(given->repeat) && (!given->delay || is_zero(given->delay));
  const char *wave = given->texts[1];
  if (given->count == 2 || (repeats && !repeats_whole)) {
    if (given->count > 2) TRY(repeating_lines(given, &wave));
    element_set(element, "value", value_times(arena, wave, copies));
    return 0;
  }
  Setting *table = setting_add(element, SETTING_GROUP, "value", NULL);
  Setting *points = setting_add(table, SETTING_LIST, "points", NULL);
  setting_add(points, SETTING_VALUE, NULL, "0");
  setting_add(points, SETTING_VALUE, NULL, given->texts[1]);
  for (int k = 0; k < given->count; k++) {
    const bool is_delayed = given->delay && k % 2 == 0;
    setting_add(points, SETTING_VALUE, NULL,
                is_delayed ? arena_format(arena, "%s + %s", given->texts[k], given->delay) : given->texts[k]);
  }
  element_set(table, "scale", copies);
  element_set(table, "repeat", repeats ? "true" : NULL);
  return 0;
}
