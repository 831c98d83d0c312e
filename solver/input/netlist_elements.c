// Tells an element by its first letter, and reads the cards of resistors, capacitors, inductors and switches.
#include "solver/input/netlist_elements.h"

#include "solver/input/netlist_diodes.h"
#include "solver/input/netlist_expressions.h"
#include "solver/input/netlist_models.h"
#include "solver/input/netlist_options.h"
#include "solver/input/netlist_parameters.h"
#include "solver/input/netlist_settings.h"
#include "solver/input/netlist_sources.h"

#include <ctype.h>
#include <string.h>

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
  for (int k = 0; k < count; k++) {
    double number = 0;
    REQUIRE_CARD(!values[k] || (netlist_constant(values[k], &number) && number == 0), card,
                 "%s: RSER, LSER, RPAR and CPAR are LTspice's own; write each as an element in series or in parallel",
                 card->words[0]);
  }
  return 0;
}

typedef struct {
  char letter;
  const char *model_types, *value_names;
} Passive;

// NAME node node [value] [model] [options]. What the element gives prevails over its model.
static Status read_passive(Instance *instance, const Card *card, const Passive *kind, Setting *element) {
  Arena *arena = card->arena;
  struct {
    const char *value, *linear, *quadratic, *exponential, *copies, *scale, *initial;
  } given = {NULL};
  Temperatures temperatures = {NULL};
  const char *parasitics[4] = {NULL}; // a refusal lists each option by its first name, which says that only 0 will do
  const Option of_model[] = {{kind->value_names, &given.value, NOT_A_CURRENT},
                             {"tc1", &given.linear},
                             {"tc2", &given.quadratic},
                             {"tnom", &temperatures.nominal},
                             {kind->letter == 'R' ? "tce" : NULL, &given.exponential},
                             {NULL}};
  const Option of_element[] = {{kind->value_names, &given.value, NOT_A_CURRENT},
                               {"m", &given.copies},
                               {"scale", &given.scale},
                               {"temp", &temperatures.own},
                               {"dtemp", &temperatures.offset},
                               {"tc1 tc", &given.linear},
                               {"tc2", &given.quadratic},
                               kind->letter == 'R' ? (Option){"tce", &given.exponential}
                                                   : (Option){"ic", &given.initial, A_CURRENT},
                               {"rser=0 rser", &parasitics[0]},
                               {"lser=0 lser", &parasitics[1]},
                               {"rpar=0 rpar", &parasitics[2]},
                               {"cpar=0 cpar", &parasitics[3]},
                               {NULL}};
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
  if (model) TRY(model_read_options(instance, model, of_model, "kf af"));
  if (value_index) TRY(card_value(instance, card, value_index, NOT_A_CURRENT, &given.value));
  TRY(card_read_options(instance, card, at, of_element, PASSIVE_NOTES));
  TRY(refuse_parasitics(card, parasitics, COUNT_OF(parasitics)));
  REQUIRE_CARD(given.value, card, "%s lacks a value", card->words[0]);

  const char *warming = netlist_warming(instance->netlist, &temperatures);
  const char *factor = given.exponential && warming
                           ? arena_format(arena, "1.01^((%s) * %s)", given.exponential, warming) // TCE is in % per K
                           : temperature_factor(arena, warming, given.linear, given.quadratic);
  const char *value = value_times(arena, value_times(arena, given.value, factor), given.scale);
  const char *copies = value_times(arena, given.copies, instance->multiplier);
  element_set(element, "value",
              kind->letter == 'C' ? value_times(arena, value, copies) : value_over(arena, value, copies));
  element_set(element, "initial", given.initial);
  return 0;
}

// NAME node node control control model [ON | OFF]
static Status read_switch(Instance *instance, const Card *card, Setting *element) {
  const Card *model = NULL;
  const char *threshold = "0";
  const char *hysteresis = NULL;
  const char *closed = NULL; // 1 Ω
  const char *open = "1e12";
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
  static const char letters[] = "RCLVIDS";
  static const char *const types[] = {"resistor",       "capacitor", "inductor", "voltage_source",
                                      "current_source", "diode",     "switch"};
  static const Passive passives[] = {
      {'R', "R res", "r res resistance"}, {'C', "C cap", "c cap capacitance"}, {'L', "L ind", "l ind inductance"}};
  const char letter = (char)toupper((unsigned char)*card->words[0]);
  const char *found = strchr(letters, letter);
  REQUIRE_CARD(found, card, "%s is not supported: a netlist can hold only R, C, L, V, I, D, S and X elements",
               card->words[0]);
  element_set(element, "name", arena_format(card->arena, "%s%s", instance->element_prefix, card->words[0]));
  element_set(element, "type", types[found - letters]);
  TRY(add_nodes(instance, card, 1, "between", element));
  if (letter == 'V' || letter == 'I') return card_read_source(instance, card, element);
  if (letter == 'S') return read_switch(instance, card, element);
  if (letter == 'D') return card_read_diode(instance, card, element);
  return read_passive(instance, card, &passives[found - letters], element);
}
