// Writes SPICE's waveforms as expressions of a case.
//
// SPICE replaces a time that is 0 or missing by the step or the stop time of .tran. Without a .tran, we take the limit
// of a fine step and a long run where there is one: an edge is a jump, and a pulse neither ends nor repeats.
#include "solver/input/netlist_waveforms.h"

#include "solver/input/netlist_options.h"
#include "solver/input/netlist_parameters.h"
#include "solver/input/netlist_settings.h"

#include <string.h>

static const char NEVER[] = "1e30"; // s

const char *value_in_brackets(Arena *arena, const char *text) {
  return text ? arena_format(arena, "(%s)", text) : NULL;
}

static const char *argument(const Arguments *given, int index) {
  return index < given->count ? given->texts[index] : "(0)";
}

static bool is_zero(const char *text) {
  double number = 0;
  return !strcmp(text, "(0)") || (netlist_constant(text, &number) && number == 0);
}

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
    length = arena_format(arena, "max(%s, 1e-30)", length);
  return arena_format(arena, "min(1, max(0, (%s) / %s))", time, length);
}

// PULSE(low high delay rise fall width period count)
Status waveform_pulse(const Arguments *a, const char **wave) {
  Arena *arena = a->card->arena;
  const char *step = a->instance->netlist->print_step;
  const char *rise = unless_zero(a, 3, "rise", step);
  const char *fall = unless_zero(a, 4, "fall", step);
  const char *width = is_zero(argument(a, 5)) ? NULL : unless_zero(a, 5, "width", NEVER);
  const char *period = is_zero(argument(a, 6)) ? NULL : unless_zero(a, 6, "period", NEVER);
  const char *since = arena_format(arena, "t - %s", argument(a, 2));
  const char *gate = arena_format(arena, "(t >= %s)", argument(a, 2));
  if (period && !is_zero(argument(a, 7)))
    gate = arena_format(arena, "%s * (%s <= 0 || %s < %s * %s)", gate, argument(a, 7), since, argument(a, 7), period);
  if (period) since = arena_format(arena, "mod(%s, %s)", since, period);
  const char *falling =
      width ? ramp(a, arena_format(arena, "%s - %s - %s", since, rise ? rise : "(0)", width), fall) : "0";
  *wave = arena_format(arena, "%s + (%s - %s) * %s * (%s - %s)", argument(a, 0), argument(a, 1), argument(a, 0), gate,
                       ramp(a, since, rise), falling);
  return 0;
}

static Status frequency(const Arguments *given, int index, const char **value) {
  const char *stop = given->instance->netlist->stop_time;
  *value = unless_zero(given, index, "frequency", stop ? value_over(given->card->arena, NULL, stop) : NULL);
  if (!*value && !netlist_is_for_transient(given->instance->netlist)) *value = "(0)";
  REQUIRE_CARD(*value, given->card, "%s lacks a frequency, and there is no .tran whose stop time would be its period",
               given->name);
  return 0;
}

// SIN(offset amplitude frequency delay damping phase)
Status waveform_sine(const Arguments *a, const char **wave) {
  const char *since = arena_format(a->card->arena, "max(0, t - %s)", argument(a, 3));
  const char *rate = argument(a, 2);
  if (!is_zero(argument(a, 1))) TRY(frequency(a, 2, &rate));
  *wave = arena_format(a->card->arena, "%s + %s * exp(-%s * %s) * sine(%s * %s + %s / 360)", argument(a, 0),
                       argument(a, 1), argument(a, 4), since, rate, since, argument(a, 5));
  return 0;
}

// SFFM(offset amplitude carrier index signal)
Status waveform_modulated(const Arguments *a, const char **wave) {
  const char *carrier = NULL;
  const char *signal = NULL;
  TRY(frequency(a, 2, &carrier));
  TRY(frequency(a, 4, &signal));
  *wave = arena_format(a->card->arena, "%s + %s * sine(%s * t + %s * sine(%s * t) / (2 * pi))", argument(a, 0),
                       argument(a, 1), carrier, argument(a, 3), signal);
  return 0;
}

// EXP(low high rise_delay rise_time fall_delay fall_time)
Status waveform_exponential(const Arguments *a, const char **wave) {
  Arena *arena = a->card->arena;
  const char *step = a->instance->netlist->print_step;
  const char *start = step ? unless_zero(a, 2, "rise_delay", step) : argument(a, 2);
  const char *rise = unless_zero(a, 3, "rise_time", step);
  const char *end = unless_zero(a, 4, "fall_delay", step ? arena_format(arena, "%s + (%s)", start, step) : NULL);
  const char *fall = unless_zero(a, 5, "fall_time", step);
  REQUIRE_CARD(rise && end && fall, a->card,
               "%s: EXP lacks a time, and there is no .tran whose step would take its place; give all six values",
               a->name);
  *wave = arena_format(arena, "%s + (%s - %s) * (exp(-max(0, t - %s) / %s) - exp(-max(0, t - %s) / %s))",
                       argument(a, 0), argument(a, 1), argument(a, 0), end, fall, start, rise);
  return 0;
}

// A table can repeat only as a whole, so a PWL that repeats from the time R on is a sum of ramps.
static Status repeating_lines(const Arguments *a, const char **wave) {
  Arena *arena = a->card->arena;
  const Netlist *netlist = a->instance->netlist;
  const char *last = argument(a, a->count - 2);
  double repeat = 0;
  double earlier = 0;
  for (int k = 0; k < a->count; k += 2) {
    double time = 0;
    REQUIRE_CARD(!netlist_present_value(netlist, argument(a, k), &time) || time >= earlier, a->card,
                 "%s: the times of PWL must never run backwards", a->name);
    earlier = time;
  }
  REQUIRE_CARD(!netlist_present_value(netlist, a->repeat, &repeat) || (repeat >= 0 && repeat < earlier), a->card,
               "%s: R must lie between 0 and the last time of PWL", a->name);
  const char *since = a->delay ? arena_format(arena, "t - %s", a->delay) : "t";
  const char *time = arena_format(arena, "min(%s, %s) + mod(max(0, %s - %s), %s - %s)", since, a->repeat, since,
                                  a->repeat, last, a->repeat);
  Buffer sum = buffer_create(arena);
  buffer_format(&sum, "%s", argument(a, 1));
  for (int k = 2; k < a->count; k += 2) {
    const char *length = arena_format(arena, "(%s - %s)", argument(a, k), argument(a, k - 2));
    buffer_format(&sum, " + (%s - %s) * %s", argument(a, k + 1), argument(a, k - 1),
                  ramp(a, arena_format(arena, "%s - %s", time, argument(a, k - 2)), length));
  }
  *wave = sum.text;
  return 0;
}

// PWL(time value ...) [R=time] [TD=delay]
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
