// Finds the model that an element names, and reads its options. Its card is
//
//   .model NAME TYPE [(] name=value ... [)]
#include "solver/input/netlist_models.h"

#include <string.h>

enum { FIRST_MODEL_OPTION = 3 }; // the index of its word

Status card_find_model(const Instance *instance, const Card *card, int index, const char *types, const Card **model) {
  REQUIRE_CARD(index < card->count, card, "%s needs its nodes and a model", card->words[0]);
  *model = block_find_model(instance->block, card->words[index]);
  REQUIRE_CARD(*model, card, "%s: there is no .model %s", card->words[0], card->words[index]);
  REQUIRE_CARD((*model)->count <= 2 || strncasecmp((*model)->words[2], "ako:", strlen("ako:")) != 0, *model,
               "%s: AKO is not supported; copy the other model's values into this one", (*model)->words[1]);
  REQUIRE_CARD(
      !card_word_is(*model, 2, "vswitch"), *model,
      "%s: PSpice's gradual VSWITCH is not supported; for an abrupt switch, write SW with VT midway between VON "
      "and VOFF",
      (*model)->words[1]);
  REQUIRE_CARD((*model)->count > 2 && word_is_among((*model)->words[2], types), card, "%s needs a model of type %.*s",
               card->words[0], (int)strcspn(types, " "), types);
  return 0;
}

Status model_read_options(Instance *user, const Card *model, const Option *options, const char *idle) {
  for (Instance *owner = user; owner; owner = owner->caller)
    for (int k = 0; k < owner->block->model_count; k++)
      if (owner->block->models[k] == model) return card_read_options(owner, model, FIRST_MODEL_OPTION, options, idle);
  return card_read_options(user, model, FIRST_MODEL_OPTION, options, idle);
}
