// What a netlist's cards need to know of the case around them: its electrodes, and its analysis.
#include "solver/input/netlist_instance.h"

// The electrode's own spelling, or NULL. The key `electrodes` may be one name or a list.
static const char *find_electrode(const Netlist *netlist, const char *word) {
  const Setting *owners[] = {netlist->root, setting_member(netlist->root, "reduced")};
  for (int k = 0; k < COUNT_OF(owners); k++) {
    const Setting *electrodes = setting_member(owners[k], "electrodes");
    if (electrodes && !strcasecmp(electrodes->text, word)) return electrodes->text;
    FOR_EACH_SETTING(electrode, electrodes) {
      if (!strcasecmp(electrode->text, word)) return electrode->text;
    }
  }
  return NULL;
}

bool netlist_is_electrode(const Netlist *netlist, const char *word) {
  return find_electrode(netlist, word) || word_is_among(word, "top bottom"); // those of a model that names none
}

static bool is_global_node(const Netlist *netlist, const char *word) {
  for (int k = 0; k < netlist->global_count; k++)
    if (!strcasecmp(netlist->global_nodes[k], word)) return true;
  return word_is_among(word, "0 gnd");
}

// SPICE knows no letter case. An electrode keeps its own spelling, and other nodes get small letters.
const char *netlist_node(const Instance *instance, const char *word) {
  const Netlist *netlist = instance->netlist;
  const bool is_global = !instance->caller || is_global_node(netlist, word);
  if (is_global) {
    const char *electrode = find_electrode(netlist, word);
    return electrode ? electrode : word_in_small_letters(netlist->arena, word);
  }
  for (int k = 0; k < instance->block->port_count; k++)
    if (card_word_is(instance->block->header, 2 + k, word)) return instance->port_nodes[k];
  return word_in_small_letters(netlist->arena, arena_format(netlist->arena, "%s%s", instance->node_prefix, word));
}

bool netlist_is_for_transient(const Netlist *netlist) {
  const char *analysis = setting_text(setting_member(netlist->root, "analysis"), "type");
  return !analysis || !strcasecmp(analysis, "transient");
}
