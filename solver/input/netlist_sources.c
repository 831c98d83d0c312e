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

#include <ctype.h>
#include <string.h>

typedef struct {
  const char *names;
  int least, most;
  Status (*wave)(const Arguments *, const char **);
} Form;

enum { DC, AC, PWL };
static const Form forms[] = {
    [DC] = {"dc", 1, 1},
    [AC] = {"ac", 0, 2},
    [PWL] = {"pwl", 2, 1 << 20},
    {"sin sine", 2, 6, waveform_sine},
    {"pulse", 2, 8, waveform_pulse},
    {"exp", 2, 6, waveform_exponential},
    {"sffm", 2, 5, waveform_modulated}}; // the versions of ngspice differ in SFFM's further values

static const Form *find_form(const char *word) {
  for (const Form *form = forms; form < forms + COUNT_OF(forms); form++)
    if (word_is_among(word, form->names)) return form;
  return NULL;
}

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

// All that a source's card holds. Of each, the last counts.
typedef struct {
  Arguments direct, alternating, wave;
  const Form *form; // of the wave, or NULL
  const char *copies, *repeat, *delay;
} SourceCard;

static Status read_parts(const Arguments *blank, Quantity quantity, SourceCard *source) {
  const Card *card = blank->card;
  for (int at = 3; at < card->count;) {
    const char *word = card->words[at];
    if (card->is_key[at] && word_is_among(word, quantity == A_CURRENT ? "r td m" : "r td")) {
      const char **option = word_is_among(word, "r")    ? &source->repeat
                            : word_is_among(word, "td") ? &source->delay
                                                        : &source->copies;
      TRY(card_value(blank->instance, card, at + 1, NOT_A_CURRENT, option));
      at += 2;
      continue;
    }
    const Form *form = find_form(word);
    REQUIRE_CARD(form || card_has_value_at(blank->instance, card, at), card,
                 "%s: \"%s\" is not supported; a source has DC, AC, SIN, PULSE, EXP, PWL or SFFM", card->words[0],
                 word);
    at += form != NULL;
    if (!form) form = &forms[DC];
    Arguments given = *blank;
    TRY(read_arguments(&at, quantity, &given));
    REQUIRE_CARD(
        given.count >= form->least && given.count <= form->most && (form != &forms[PWL] || given.count % 2 == 0), card,
        "%s: %.*s cannot take %d values", card->words[0], (int)strcspn(form->names, " "), form->names, given.count);
    Arguments *part = form == &forms[DC] ? &source->direct : form == &forms[AC] ? &source->alternating : &source->wave;
    REQUIRE_CARD(!part->card, card, "%s has two values of one kind", card->words[0]);
    *part = given;
    if (part == &source->wave) source->form = form;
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
  const Arguments blank = {instance, card, setting_text(element, "name")};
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
