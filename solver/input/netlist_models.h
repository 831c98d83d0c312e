// The .model cards, which hold the values that several elements share.
#pragma once

#include "solver/input/netlist_options.h"

// The model that word `index` names. It is refused unless its type is among `types`, which have a space between them.
Status card_find_model(const Instance *instance, const Card *card, int index, const char *types, const Card **model);

// Like card_read_options, with the parameters of the place where the model stands, not of where it is used.
Status model_read_options(Instance *user, const Card *model, const Option *options, const char *idle);
