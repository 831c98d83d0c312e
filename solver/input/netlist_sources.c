// Reads the card of an independent source:
//
//   NAME node node [[DC] value] [AC [magnitude [phase]]] [waveform] [R=time] [TD=delay] [M=copies]
//
// The parts may come in any order. R and TD belong to the waveform PWL, and M to a current source.
#include "solver/input/netlist_sources.h"

#include "solver/input/netlist_expressions.h"
#include "solver/input/netlist_options.h"
#include "solver/input/netlist_settings.h"
#include "solver/input/netlist_waveforms.h"
#include "solver/input/setting.h"

#include <ctype.h>
#include <string.h>

typedef struct {
  const char *names;                                // with a space between them
  int least, most;                                  // of its arguments
  Status (*wave)(const Arguments *, const char **); // NULL for DC, AC and PWL
} Form;

enum { MOST_PWL_VALUES = 1 << 20 }; // more than a card has room for

// SFFM takes only five values, since the versions of ngspice differ in the further ones.
enum { DC, AC, PWL };
static const Form forms[] = {[DC] = {.names = "dc", .least = 1, .most = 1},
                             [AC] = {.names = "ac", .least = 0, .most = 2},
                             [PWL] = {.names = "pwl", .least = 2, .most = MOST_PWL_VALUES},
                             {.names = "sin sine", .least = 2, .most = 6, .wave = waveform_sine},
                             {.names = "pulse", .least = 2, .most = 8, .wave = waveform_pulse},
                             {.names = "exp", .least = 2, .most = 6, .wave = waveform_exponential},
                             {.names = "sffm", .least = 2, .most = 5, .wave = waveform_modulated}};

static const Form *find_form(const char *word) {
  for (const Form *form = forms; form < forms + COUNT_OF(forms); form++)
    if (word_is_among(word, form->names)) return form;
  return NULL;
}

// Takes values from word `at` on, and moves that past them. After "DC=", the first word is a value whatever it looks
// like.
static Status read_arguments(int *at, Quantity quantity, Arguments *given) {
  const Card *card = given->card;
  for (; *at < card->count && !find_form(card->words[*at]); ++*at) {
    const char *text = NULL;
    if (!card_has_value_at(given->instance, card, *at) && !(card->is_key[*at - 1] && !given->count)) break;
    TRY(card_value(given->instance, card, *at, quantity, &text));
    APPEND(card->arena, given->texts, given->count, value_in_brackets(card->arena, text));
  }
  return 0;
}

// All that a source's card holds.
typedef struct {
  Arguments direct, alternating, wave; // each without a card if it is not given
  const Form *form;                    // of the wave, or NULL
  const char *copies, *repeat, *delay; // M, R and TD, or NULL
} SourceCard;

// Where the value of an option goes, or NULL if the word is none.
static const char **find_option(SourceCard *source, const char *word, Quantity quantity) {
  if (word_is_among(word, "r")) return &source->repeat;
  if (word_is_among(word, "td")) return &source->delay;
  return quantity == A_CURRENT && word_is_among(word, "m") ? &source->copies : NULL;
}

static Arguments *part_of_form(SourceCard *source, const Form *form) {
  if (form == &forms[DC]) return &source->direct;
  return form == &forms[AC] ? &source->alternating : &source->wave;
}

// Reads one form with its values, and moves `at` past them. A value without a form is that of DC.
static Status read_form(const Arguments *blank, int *at, Quantity quantity, SourceCard *source) {
  const Card *card = blank->card;
  const char *word = card->words[*at];
  const Form *form = find_form(word);
  REQUIRE_CARD(form || card_has_value_at(blank->instance, card, *at), card,
               "%s: \"%s\" is not supported; a source has DC, AC, SIN, PULSE, EXP, PWL or SFFM", card->words[0], word);
  if (form)
    ++*at;
  else
    form = &forms[DC];
  Arguments given = *blank;
  TRY(read_arguments(at, quantity, &given));
  const bool has_half_a_point = form == &forms[PWL] && given.count % 2 != 0;
  REQUIRE_CARD(given.count >= form->least && given.count <= form->most && !has_half_a_point, card,
               "%s: %.*s cannot take %d values", card->words[0], (int)strcspn(form->names, " "), form->names,
               given.count);
  Arguments *part = part_of_form(source, form);
  REQUIRE_CARD(!part->card, card, "%s has two values of one kind", card->words[0]);
  *part = given;
  if (part == &source->wave) source->form = form;
  return 0;
}

static Status read_parts(const Arguments *blank, Quantity quantity, SourceCard *source) {
  const Card *card = blank->card;
  for (int at = 3; at < card->count;) {
    const char **option = card->is_key[at] ? find_option(source, card->words[at], quantity) : NULL;
    if (option) {
      TRY(card_value(blank->instance, card, at + 1, NOT_A_CURRENT, option));
      at += 2;
    } else {
      TRY(read_form(blank, &at, quantity, source));
    }
  }
  REQUIRE_CARD(source->form == &forms[PWL] || (!source->repeat && !source->delay), card, "%s: R and TD belong to PWL",
               card->words[0]);
  source->wave.repeat = value_in_brackets(card->arena, source->repeat);
  source->wave.delay = value_in_brackets(card->arena, source->delay);
  return 0;
}

// As in SPICE, a waveform takes the place of the DC value in all but a static analysis.
Status card_read_source(Instance *instance, const Card *card, Setting *element) {
  const bool is_current = toupper((unsigned char)*card->words[0]) == 'I';
  const Arguments blank = {.instance = instance, .card = card, .name = setting_text(element, "name")};
  SourceCard source = {0};
  TRY(read_parts(&blank, is_current ? A_CURRENT : NOT_A_CURRENT, &source));
  const char *copies = is_current ? value_times(card->arena, source.copies, instance->multiplier) : NULL;
  const Arguments *alternating = &source.alternating;
  if (alternating->card)
    element_set(element, "ac", value_times(card->arena, alternating->count ? alternating->texts[0] : "1", copies));
  if (alternating->count > 1)
    element_set(element, "ac_phase", arena_format(card->arena, "%s * pi / 180", alternating->texts[1]));
  const char *analysis = setting_text(setting_member(instance->netlist->root, "analysis"), "type");
  const bool is_static = analysis && !strcasecmp(analysis, "static");
  const char *wave = source.direct.count ? source.direct.texts[0] : NULL;
  if (source.form && !(wave && is_static)) {
    if (source.form == &forms[PWL]) return waveform_set_lines(&source.wave, copies, element);
    TRY(source.form->wave(&source.wave, &wave));
  }
  if (wave) element_set(element, "value", value_times(card->arena, wave, copies));
  return 0;
}
