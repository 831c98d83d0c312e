// SPICE's independent sources, as waveforms of a case.
#include "solver/input/netlist.h"

#include "support/text.h"

#include <string.h>
#include <strings.h>

typedef struct {
  const Card *card;
  int count;
  const char **texts; // each in brackets
} Arguments;

static const char *argument(const Arguments *given, int index) {
  return index < given->count ? given->texts[index] : "(0)";
}

static const char *ramp(Arena *arena, const char *time, const char *length) {
  return strcmp(length, "(0)") ? arena_format(arena, "min(1, max(0, (%s) / %s))", time, length)
                               : arena_format(arena, "(%s >= 0)", time);
}

// PULSE(low high delay rise fall width period)
static const char *pulse(const Arguments *a) {
  Arena *arena = a->card->arena;
  const char *since = arena_format(arena, "t - %s", argument(a, 2));
  if (strcmp(argument(a, 6), "(0)") != 0) since = arena_format(arena, "mod(%s, %s)", since, argument(a, 6));
  const char *fall =
      a->count > 5
          ? ramp(arena, arena_format(arena, "%s - %s - %s", since, argument(a, 3), argument(a, 5)), argument(a, 4))
          : "0";
  return arena_format(arena, "%s + (%s - %s) * (t >= %s) * (%s - %s)", argument(a, 0), argument(a, 1), argument(a, 0),
                      argument(a, 2), ramp(arena, since, argument(a, 3)), fall);
}

// SIN(offset amplitude frequency delay damping phase)
static const char *sine(const Arguments *a) {
  const char *since = arena_format(a->card->arena, "max(0, t - %s)", argument(a, 3));
  return arena_format(a->card->arena, "%s + %s * exp(-%s * %s) * sine(%s * %s + %s / 360)", argument(a, 0),
                      argument(a, 1), argument(a, 4), since, argument(a, 2), since, argument(a, 5));
}

// EXP(low high rise_delay rise_time fall_delay fall_time)
static const char *exponential(const Arguments *a) {
  return arena_format(a->card->arena, "%s + (%s - %s) * (exp(-max(0, t - %s) / %s) - exp(-max(0, t - %s) / %s))",
                      argument(a, 0), argument(a, 1), argument(a, 0), argument(a, 4), argument(a, 5), argument(a, 2),
                      argument(a, 3));
}

static void add_points(const Arguments *given, Setting *element) {
  Setting *points = setting_add(setting_add(element, SETTING_GROUP, "value", NULL), SETTING_LIST, "points", NULL);
  setting_add(points, SETTING_VALUE, NULL, "0"), setting_add(points, SETTING_VALUE, NULL, given->texts[1]);
  for (int k = 0; k < given->count; k++) setting_add(points, SETTING_VALUE, NULL, given->texts[k]);
}

static Status read_arguments(const Card *card, int *at, Arguments *given) {
  *given = (Arguments){card};
  for (; *at < card->count &&
         (*card->words[*at] == '{' || text_number(card->words[*at], &(double){0}) > card->words[*at]);
       ++*at) {
    const char *text = NULL;
    TRY(card_value(card, *at, &text));
    APPEND(card->arena, given->texts, given->count, arena_format(card->arena, "(%s)", text));
  }
  return 0;
}

// A waveform takes the place of the DC value, as in SPICE's transient analysis.
Status card_read_source(const Card *card, Setting *element) {
  enum { DC, AC, PWL };
  static const struct {
    const char *name;
    int least, most;
    const char *(*expression)(const Arguments *);
  } forms[] = {{"dc", 1, 1},         {"ac", 0, 2},           {"pwl", 4, 1 << 20},       {"sin", 3, 6, sine},
               {"sine", 3, 6, sine}, {"pulse", 2, 7, pulse}, {"exp", 6, 6, exponential}};
  for (int at = 3; at < card->count;) {
    Arguments given;
    int form = DC;
    TRY(read_arguments(card, &at, &given));
    if (!given.count) {
      while (form < COUNT_OF(forms) && strcasecmp(card->words[at], forms[form].name) != 0) form++;
      REQUIRE_CARD(form < COUNT_OF(forms), card,
                   "%s: \"%s\" is not supported; a source has DC, AC, SIN, PULSE, EXP or PWL", card->words[0],
                   card->words[at]);
      at++;
      TRY(read_arguments(card, &at, &given));
    }
    REQUIRE_CARD(given.count >= forms[form].least && given.count <= forms[form].most &&
                     (form != PWL || given.count % 2 == 0),
                 card, "%s: %s cannot take %d values", card->words[0], forms[form].name, given.count);
    if (form != DC) setting_remove(setting_member(element, form == AC ? "ac" : "value"));
    if (form == AC) setting_remove(setting_member(element, "ac_phase"));
    if (form == AC) setting_add(element, SETTING_VALUE, "ac", given.count ? given.texts[0] : "1");
    if (form == AC && given.count > 1)
      setting_add(element, SETTING_VALUE, "ac_phase", arena_format(card->arena, "%s * pi / 180", given.texts[1]));
    if (form == PWL) add_points(&given, element);
    if (forms[form].expression || (form == DC && !setting_member(element, "value")))
      setting_add(element, SETTING_VALUE, "value", form == DC ? argument(&given, 0) : forms[form].expression(&given));
  }
  return 0;
}
