// Tells an element by its first letter, and reads the cards of resistors, capacitors, inductors and switches.
//
// With the warming ΔT above the nominal temperature, the value of a *passive* element, R, C or L, is
//
//   value × SCALE × (1 + TC1 ΔT + TC2 ΔT²)        or for a resistor with TCE        value × SCALE × 1.01^(TCE ΔT)
//
// M copies in parallel multiply a capacitance, and divide a resistance or an inductance.
#include "solver/input/netlist_elements.h"

#include "solver/input/netlist_diodes.h"
#include "solver/input/netlist_expressions.h"
#include "solver/input/netlist_models.h"
#include "solver/input/netlist_options.h"
#include "solver/input/netlist_parameters.h"
#include "solver/input/netlist_settings.h"
#include "solver/input/netlist_sources.h"
#include "solver/input/setting.h"

#include <ctype.h>

// Two nodes, from word `first` on.
static Status add_nodes(const Instance *instance, const Card *card, int first, const char *key, Setting *element) {
  REQUIRE_CARD(first + 1 < card_count_plain_words(card), card, "%s lacks a node", card->words[0]);
  Setting *list = setting_add(element, SETTING_LIST, key, NULL);
  for (int k = first; k < first + 2; k++)
    setting_add(list, SETTING_VALUE, NULL, netlist_node(instance, card->words[k]));
  return 0;
}

// Switches for the noise analysis, and the ratings and notes that LTspice exports with a part from its catalogue.
static const char PASSIVE_NOTES[] = "noisy noise noiseless tol pwr v irms ipk mfg pn type";

// LTspice gives an element its parasitics as options, and writes 0 for those that it lacks.
static Status refuse_parasitics(const Card *card, const char *const *values, int count) {
  for (int k = 0; k < count; k++)
    REQUIRE_CARD(!values[k] || netlist_constant_equals(values[k], 0), card,
                 "%s: RSER, LSER, RPAR and CPAR are LTspice's own; write each as an element in series or in parallel",
                 card->words[0]);
  return 0;
}

typedef struct {
  char letter;
  const char *type;                      // in the case
  const char *model_types, *value_names; // of a passive element: what its .model and its value may be called
} ElementKind;

static const ElementKind kinds[] = {{'R', "resistor", .model_types = "R res", .value_names = "r res resistance"},
                                    {'C', "capacitor", .model_types = "C cap", .value_names = "c cap capacitance"},
                                    {'L', "inductor", .model_types = "L ind", .value_names = "l ind inductance"},
                                    {'V', "voltage_source"},
                                    {'I', "current_source"},
                                    {'D', "diode"},
                                    {'S', "switch"}};

// Each is NULL unless the element or its model gives it.
typedef struct {
  const char *value, *scale, *copies;
  const char *linear, *quadratic, *exponential; // TC1, TC2 and TCE
  const char *initial;                          // a capacitor's voltage or an inductor's current
  Temperatures temperatures;
} PassiveCard;

static Status read_passive_model(Instance *instance, const Card *model, const ElementKind *kind, PassiveCard *given) {
  const Option options[] = {{kind->value_names, &given->value, NOT_A_CURRENT},
                            {"tc1", &given->linear},
                            {"tc2", &given->quadratic},
                            {"tnom", &given->temperatures.nominal},
                            {kind->letter == 'R' ? "tce" : NULL, &given->exponential},
                            {NULL}};
  return model_read_options(instance, model, options, "kf af");
}

static Status read_passive_options(Instance *instance, const Card *card, int first, const ElementKind *kind,
                                   PassiveCard *given) {
  const char *parasitics[4] = {NULL}; // a refusal lists each option by its first name, which says that only 0 will do
  const Option options[] = {{kind->value_names, &given->value, NOT_A_CURRENT},
                            {"m", &given->copies},
                            {"scale", &given->scale},
                            {"temp", &given->temperatures.own},
                            {"dtemp", &given->temperatures.offset},
                            {"tc1 tc", &given->linear},
                            {"tc2", &given->quadratic},
                            kind->letter == 'R' ? (Option){"tce", &given->exponential}
                                                : (Option){"ic", &given->initial, A_CURRENT},
                            {"rser=0 rser", &parasitics[0]},
                            {"lser=0 lser", &parasitics[1]},
                            {"rpar=0 rpar", &parasitics[2]},
                            {"cpar=0 cpar", &parasitics[3]},
                            {NULL}};
  TRY(card_read_options(instance, card, first, options, PASSIVE_NOTES));
  return refuse_parasitics(card, parasitics, COUNT_OF(parasitics));
}

static const char *passive_value(const Instance *instance, const ElementKind *kind, const PassiveCard *given) {
  Arena *arena = instance->netlist->arena;
  const char *warming = netlist_warming(instance->netlist, &given->temperatures);
  const char *factor = given->exponential && warming
                           ? arena_format(arena, "1.01^((%s) * %s)", given->exponential, warming) // TCE is in % per K
                           : temperature_factor(arena, warming, given->linear, given->quadratic);
  const char *value = value_times(arena, value_times(arena, given->value, factor), given->scale);
  const char *copies = value_times(arena, given->copies, instance->multiplier);
  return kind->letter == 'C' ? value_times(arena, value, copies) : value_over(arena, value, copies);
}

// NAME node node [value] [model] [options], with value and model in either order. What the element gives prevails over
// its model.
static Status read_passive(Instance *instance, const Card *card, const ElementKind *kind, Setting *element) {
  int at = 3;
  int value_index = 0;
  const Card *model = NULL;
  for (; at < card->count && !card->is_key[at]; at++) {
    if (!model && block_find_model(instance->block, card->words[at]))
      TRY(card_find_model(instance, card, at, kind->model_types, &model));
    else if (!value_index)
      value_index = at;
    else
      break;
  }
  PassiveCard given = {NULL};
  if (model) TRY(read_passive_model(instance, model, kind, &given));
  if (value_index) TRY(card_value(instance, card, value_index, NOT_A_CURRENT, &given.value));
  TRY(read_passive_options(instance, card, at, kind, &given));
  REQUIRE_CARD(given.value, card, "%s lacks a value", card->words[0]);
  element_set(element, "value", passive_value(instance, kind, &given));
  element_set(element, "initial", given.initial);
  return 0;
}

// NAME node node control control model [ON | OFF]. The first values below are SPICE's defaults.
static Status read_switch(Instance *instance, const Card *card, Setting *element) {
  const Card *model = NULL;
  const char *threshold = "0";
  const char *hysteresis = NULL;
  const char *closed = NULL; // 1 Ω
  const char *open = "1e12"; // Ω
  const Option options[] = {{"vt", &threshold}, {"vh", &hysteresis}, {"ron", &closed}, {"roff", &open}, {NULL}};
  TRY(add_nodes(instance, card, 3, "control", element));
  TRY(card_find_model(instance, card, 5, "SW", &model));
  TRY(model_read_options(instance, model, options, ""));
  double width = 0;
  REQUIRE_CARD(!hysteresis || !netlist_constant(hysteresis, &width) || width >= 0, model,
               "%s: a negative VH makes LTspice's switch gradual, which is not supported; VH=0 switches at once at VT",
               model->words[1]);
  REQUIRE_CARD(card->count == 6 || (card->count == 7 && word_is_among(card->words[6], "on off")), card,
               "%s takes only ON or OFF after its model", card->words[0]);
  element_set(element, "off_resistance", value_over(card->arena, open, instance->multiplier));
  element_set(element, "resistance", value_over(card->arena, closed, instance->multiplier));
  element_set(element, "threshold", threshold);
  element_set(element, "hysteresis", hysteresis);
  if (card_word_is(card, 6, "on")) element_set(element, "starts_closed", "true");
  return 0;
}

Status card_read_element(Instance *instance, const Card *card, Setting *element) {
  const char letter = (char)toupper((unsigned char)*card->words[0]);
  const ElementKind *kind = NULL;
  for (int k = 0; k < COUNT_OF(kinds); k++)
    if (kinds[k].letter == letter) kind = &kinds[k];
  REQUIRE_CARD(kind, card, "%s is not supported: a netlist can hold only R, C, L, V, I, D, S and X elements",
               card->words[0]);
  element_set(element, "name", arena_format(card->arena, "%s%s", instance->element_prefix, card->words[0]));
  element_set(element, "type", kind->type);
  TRY(add_nodes(instance, card, 1, "between", element));
  if (letter == 'V' || letter == 'I') return card_read_source(instance, card, element);
  if (letter == 'S') return read_switch(instance, card, element);
  if (letter == 'D') return card_read_diode(instance, card, element);
  return read_passive(instance, card, kind, element);
}
