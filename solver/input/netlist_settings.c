// Writes keys, elements and remarks into the case. They have the file and line of their card, for later messages, and
// are marked as imported, so that a later netlist can replace them.
#include "solver/input/netlist_settings.h"

#include "solver/input/setting.h"

#include <string.h>

Setting *card_add_setting(Setting *group, const Card *card, SettingKind kind, const char *key, const char *text) {
  Setting *setting = setting_create(group->arena, kind, card->file, card->line);
  setting->text = text;
  setting->is_imported = true;
  setting_attach(group, key, setting);
  return setting;
}

void card_set_key(Setting *group, const Card *card, const char *key, const char *value) {
  Setting *existing = setting_member(group, key);
  if (existing && !existing->is_imported) return;
  setting_remove(existing);
  card_add_setting(group, card, SETTING_VALUE, key, value);
}

void netlist_remark(const Netlist *netlist, const Card *card, const char *text) {
  Setting *remarks = setting_member(netlist->circuit, "remarks");
  if (remarks && remarks->kind != SETTING_LIST) {
    Setting *single = remarks;
    setting_remove(single);
    remarks = setting_add(netlist->circuit, SETTING_LIST, "remarks", NULL);
    setting_attach(remarks, NULL, single);
  }
  if (!remarks) remarks = card_add_setting(netlist->circuit, card, SETTING_LIST, "remarks", "");
  const char *remark = arena_format(netlist->arena, "%s:%d: %s", card->file, card->line, text);
  FOR_EACH_SETTING(earlier, remarks) {
    if (!strcmp(earlier->text, remark)) return;
  }
  card_add_setting(remarks, card, SETTING_VALUE, NULL, remark);
}

void element_set(Setting *element, const char *key, const char *value) {
  if (!value) return;
  setting_remove(setting_member(element, key));
  setting_add(element, SETTING_VALUE, key, value);
}
