// A reduced model may come from the model.cfg of a reduction or a fit, or from a table with a row for each mode. Both
// become settings of the case, marked as imported. What the case gives itself overrides a model.cfg.
#include "solver/input/reduced_input.h"

#include "physics/jet.h"
#include "solver/input/reader.h"
#include "solver/input/table.h"
#include "support/files.h"
#include "support/suggestion.h"
#include "support/text.h"

#include <string.h>
#include <strings.h>

enum { MOST_MODES = 2000 }; // rows of a table; a generous limit

static Status import_model(Setting *group, Setting *from) {
  const char *path = setting_file_path(from);
  Setting *file = NULL;
  TRY_AT(settings_read(group->arena, path_is_folder(path) ? path_join(group->arena, path, "model.cfg") : path, &file),
         from);
  REQUIRE_AT(setting_member(file, "reduced"), from, "%s holds no reduced model", path);
  setting_remove(from);
  FOR_EACH_SETTING(member, setting_member(file, "reduced")) {
    if (!setting_member(group, member->name) || setting_member(group, member->name)->is_imported) {
      setting_remove(setting_member(group, member->name));
      setting_attach(group, member->name, setting_copy(group->arena, member));
      group->last->is_imported = true;
    }
  }
  return 0;
}

// What a column may hold. The number of the mode stands for all columns that are skipped.
typedef enum { FREQUENCY, DAMPING_RATIO, MODE_NUMBER, CHARGE, SHAPE, PARTICIPATION, PROPERTY_COUNT } Property;

static const char *const property_keys[PROPERTY_COUNT] = {"frequency", "damping_ratio", "mode",
                                                          "charge",    "shape",         "participation"};

// Where a column goes in a mode.
typedef struct {
  Property property;
  int entry, count; // of the property's list; −1 and 0 if the column is all of it
} Target;

static int list_names(const Setting *list, const char **names) {
  int count = 0;
  if (list && list->kind == SETTING_VALUE) names[count++] = list->text;
  FOR_EACH_SETTING(entry, list) {
    if (count < MAX_TABLE_COLUMNS) names[count++] = entry->text;
  }
  return count;
}

// The columns of a modal analysis's table that follow from the others.
static bool is_derived(const Setting *group, const char *name) {
  const char *names[MAX_TABLE_COLUMNS] = {"bottom"};
  list_names(setting_member(group, "electrodes"), names);
  return !strcmp(name, "open_frequency") || !strcmp(name, "coupling_factor") ||
         !strcasecmp(name, arena_format(group->arena, "charge_%s", names[0]));
}

// The names by which a column chooses an entry of a property's list, and their number.
static int name_entries(const Setting *group, Property property, const char **names) {
  if (property == SHAPE) return list_names(setting_member(group, "points"), names);
  if (property == PARTICIPATION) {
    for (int i = 0; i < 3; i++) names[i] = axis_name(i);
    return 3;
  }
  if (property != CHARGE) return 0;
  if (setting_member(group, "electrodes")) return list_names(setting_member(group, "electrodes"), names);
  names[0] = "bottom";
  names[1] = "top";
  return 2;
}

static Status find_key(const Setting *group, const Table *table, int column, const char *name, Target *target) {
  if (!strcasecmp(name, "damping ratio")) name = property_keys[DAMPING_RATIO];
  if (is_derived(group, name) || table_heads_remarks(name)) name = property_keys[MODE_NUMBER];
  Suggestion suggestion = suggestion_create(table->arena, name);
  for (Property property = 0; property < PROPERTY_COUNT; property++) {
    const char *key = property_keys[property];
    *target = (Target){property, -1, 0};
    suggestion_offer(&suggestion, key);
    if (!strcasecmp(name, key)) return 0;
    const char *names[MAX_TABLE_COLUMNS];
    const int count = name_entries(group, property, names);
    const int first = property == CHARGE ? 1 : 0; // the first electrode has no entry
    for (int entry = first; entry < count; entry++) {
      *target = (Target){property, entry - first, count - first};
      if (!strcasecmp(name, arena_format(table->arena, "%s_%s", key, names[entry]))) return 0;
    }
  }
  FAIL(BAD_INPUT, "%s:%d: column %d, \"%s\", is no property of a mode; %s", table->file, table->header_line, column + 1,
       name, suggestion_text(&suggestion));
}

// The longest start of the heading that names a property; the rest is its unit.
static Status find_target(const Setting *group, const Table *table, int column, Heading *heading, Target *target) {
  *heading = table->headings[column];
  do {
    if (!find_key(group, table, column, heading->name, target)) return 0;
  } while (heading_shorten(table->arena, heading));
  return find_key(group, table, column, table->headings[column].name, target);
}

static TableFitness judge_table(const Table *table, const void *group) {
  for (int c = 0; c < table->column_count; c++) {
    Heading heading;
    Target target;
    if (!find_target(group, table, c, &heading, &target) && target.property == FREQUENCY)
      return table->column_count > 1 ? TABLE_FITS : TABLE_MAY_FIT;
  }
  return TABLE_UNFIT;
}

static Status import_column(const Setting *group, Table *table, int column, Setting *modes) {
  Heading heading;
  Target target;
  TRY(find_target(group, table, column, &heading, &target));
  if (target.property == MODE_NUMBER) return 0;
  TRY(table_set_marked_unit(table, column, &heading, target.property == FREQUENCY ? "Hz" : NULL));
  const char *key = property_keys[target.property];
  const bool is_entry = target.count > 0;
  int row = 0;
  FOR_EACH_SETTING(mode, modes) {
    Setting *value = setting_member(mode, key);
    REQUIRE(!value || value->count > (is_entry ? target.entry : 0), BAD_INPUT, "%s has \"%s\" twice", table->file, key);
    if (!value) value = setting_add(mode, is_entry ? SETTING_LIST : SETTING_VALUE, key, NULL);
    while (value->count < target.count) setting_add(value, SETTING_VALUE, NULL, "0");
    if (is_entry) value = setting_entry(value, target.entry);
    TRY(table_value(table, row, column, &value->text));
    row++;
  }
  return 0;
}

static Status import_table(Setting *group, Setting *file) {
  Table *table = NULL;
  REQUIRE_AT(!setting_member(group, "modes") || setting_member(group, "modes")->is_imported, file,
             "give either a \"table\" or \"modes\"");
  TableFile tables;
  const TableChoice choice = {judge_table, group, setting_text(group, "block"), "block = 2"};
  TRY_AT(table_file_read(group->arena, setting_file_path(file), TABLE_OF_NUMBERS, MOST_MODES, &tables), file);
  TRY_AT(table_choose(&tables, &choice, &table), file);
  setting_remove(file);
  setting_remove(setting_member(group, "block"));
  setting_remove(setting_member(group, "modes"));
  Setting *modes = setting_add(group, SETTING_LIST, "modes", NULL);
  modes->is_imported = true;
  for (int r = 0; r < table->row_count; r++)
    setting_attach(modes, NULL, setting_create(group->arena, SETTING_GROUP, table->file, table->rows[r].line));
  for (int c = 0; c < table->column_count; c++)
    if (!table_column_is_blank(table, c)) TRY(import_column(group, table, c, modes));
  return 0;
}

static Status import_files(Setting *root, bool with_table) {
  Setting *group = setting_member(root, "reduced");
  Setting *from = setting_member(group, "from");
  Setting *table = setting_member(group, "table");
  if (from && from->kind == SETTING_VALUE) TRY(import_model(group, from));
  return with_table && table && table->kind == SETTING_VALUE ? import_table(group, table) : 0;
}

Status reduced_import(Setting *root) { return import_files(root, true); }

Status reduced_import_before(Setting *root, const char *assignment) {
  return import_files(root, strstr(assignment, "reduced.modes") != NULL);
}
