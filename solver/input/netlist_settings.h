// Writes what a netlist says into the settings of the case.
#pragma once

#include "solver/input/netlist_instance.h"

// Adds an imported setting that has the card's file and line. `key` is NULL in a list.
Setting *card_add_setting(Setting *group, const Card *card, SettingKind kind, const char *key, const char *text);

// What the case gives itself comes first. Of the netlist's values for a key, the last counts.
void card_set_key(Setting *group, const Card *card, const char *key, const char *value);

// Gives an element's key this value in place of any other, unless the value is NULL.
void element_set(Setting *element, const char *key, const char *value);

// Adds a warning that every run of the case prints. The same text for the same card is added once.
void netlist_remark(const Netlist *netlist, const Card *card, const char *text);
