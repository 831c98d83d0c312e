// Reads the keys of the models without a mesh in keys/linear.inc, and writes those of a reduced model.
#include "solver/input/lumped_settings.h"

#include "solver/input/members.h"
#include "support/text.h"

static ModeSettings read_mode(const Setting *group) {
  return (ModeSettings){.frequency = member_number(group, "frequency"),
                        .damping_ratio = member_number(group, "damping_ratio"),
                        .charge = member_numbers(group, "charge"),
                        .shape = member_numbers(group, "shape"),
                        .participation = member_numbers(group, "participation")};
}

ReducedSettings reduced_settings_read(const Setting *group) {
  ReducedSettings reduced = {.place = group,
                             .electrodes = member_names(group, "electrodes"),
                             .points = member_names(group, "points"),
                             .directions = member_numbers(group, "directions"),
                             .capacitance = member_numbers(group, "capacitance"),
                             .conductance = member_numbers(group, "conductance"),
                             .valid_up_to = member_number(group, "valid_up_to")};
  READ_LIST(reduced.modes, setting_member(group, "modes"), read_mode);
  return reduced;
}

static StackEnd read_end(const Setting *stack, const char *key) {
  if (setting_is(stack, key, "fixed")) return (StackEnd){.is_fixed = true};
  return (StackEnd){.region = member_name(stack, key)};
}

StackSettings stack_settings_read(const Setting *group) {
  static const char *const models[] = {[MASON] = "mason", [REDWOOD] = "redwood", [KLM] = "klm"};
  return (StackSettings){.place = group,
                         .model = MEMBER_CHOICE(group, "model", models),
                         .area = member_number(group, "area"),
                         .layers = layer_list_read(setting_member(group, "layers")),
                         .back = read_end(group, "back"),
                         .front = read_end(group, "front")};
}

static void add_number(Setting *owner, const char *key, double number) {
  setting_add(owner, SETTING_VALUE, key, text_of_number(owner->arena, number));
}

static void add_numbers(Setting *group, const char *key, NumberList numbers) {
  if (!numbers.count) return;
  Setting *list = setting_add(group, SETTING_LIST, key, NULL);
  FOR_EACH_ITEM(number, numbers) add_number(list, NULL, *number);
}

static void add_names(Setting *group, const char *key, NameList names) {
  if (!names.count) return;
  Setting *list = setting_add(group, SETTING_LIST, key, NULL);
  FOR_EACH_ITEM(name, names) setting_add(list, SETTING_VALUE, NULL, name->text);
}

void reduced_settings_write(const ReducedSettings *reduced, Buffer *out) {
  Setting *root = setting_create(out->arena, SETTING_GROUP, NULL, 0);
  Setting *group = setting_add(root, SETTING_GROUP, "reduced", NULL);
  add_names(group, "electrodes", reduced->electrodes);
  add_names(group, "points", reduced->points);
  add_numbers(group, "directions", reduced->directions);
  add_numbers(group, "capacitance", reduced->capacitance);
  add_numbers(group, "conductance", reduced->conductance);
  if (reduced->valid_up_to > 0) add_number(group, "valid_up_to", reduced->valid_up_to);
  Setting *modes = setting_add(group, SETTING_LIST, "modes", NULL);
  FOR_EACH_ITEM(mode, reduced->modes) {
    Setting *entry = setting_add(modes, SETTING_GROUP, NULL, NULL);
    add_number(entry, "frequency", mode->frequency);
    add_number(entry, "damping_ratio", mode->damping_ratio);
    add_numbers(entry, "charge", mode->charge);
    add_numbers(entry, "shape", mode->shape);
    add_numbers(entry, "participation", mode->participation);
  }
  setting_write(root, out);
}
