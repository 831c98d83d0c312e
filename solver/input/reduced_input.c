#include "solver/input/reduced_input.h"

#include "solver/input/reader.h"
#include "solver/input/table.h"
#include "support/files.h"
#include "support/text.h"

#include <string.h>
#include <strings.h>

enum { MOST_MODES = 2000 };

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

// Where a column goes: a key of a mode, and the entry of its list or -1.
typedef struct {
  const char *key;
  int entry, count;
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

static Status find_key(const Setting *group, const Table *table, int column, const char *name, Target *target) {
  static const char *const keys[] = {"frequency", "damping_ratio", "mode", "charge", "shape", "participation"};
  if (!strcasecmp(name, "damping ratio")) name = "damping_ratio";
  if (is_derived(group, name) || table_heads_remarks(name)) name = "mode"; // which is skipped
  Suggestion suggestion = suggestion_create(table->arena, name);
  for (int k = 0; k < COUNT_OF(keys); k++) {
    const char *names[MAX_TABLE_COLUMNS] = {k == 3 ? "bottom" : "x", k == 3 ? "top" : "y", "z"};
    const Setting *list = setting_member(group, k == 3 ? "electrodes" : "points");
    const int first = k == 3, count = k < 3 ? 0 : k == 5 ? 3 : list || k == 4 ? list_names(list, names) : 2;
    *target = (Target){keys[k], -1};
    suggestion_offer(&suggestion, keys[k]);
    if (!strcasecmp(name, keys[k])) return 0;
    for (int entry = first; entry < count; entry++) {
      *target = (Target){keys[k], entry - first, count - first};
      if (!strcasecmp(name, arena_format(table->arena, "%s_%s", keys[k], names[entry]))) return 0;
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
    if (!find_target(group, table, c, &heading, &target) && !strcmp(target.key, "frequency"))
      return table->column_count > 1 ? TABLE_FITS : TABLE_MAY_FIT;
  }
  return TABLE_UNFIT;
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
  for (int c = 0; c < table->column_count; c++) {
    Target target;
    int row = 0;
    Heading heading;
    if (table_column_is_blank(table, c)) continue;
    TRY(find_target(group, table, c, &heading, &target));
    if (strcmp(target.key, "mode") != 0)
      TRY(table_set_marked_unit(table, c, &heading, strcmp(target.key, "frequency") ? NULL : "Hz"));
    FOR_EACH_SETTING(mode, strcmp(target.key, "mode") ? modes : NULL) {
      Setting *value = setting_member(mode, target.key);
      REQUIRE(!value || value->count > target.entry + !target.count, BAD_INPUT, "%s has \"%s\" twice", table->file,
              target.key);
      if (!value) value = setting_add(mode, target.count ? SETTING_LIST : SETTING_VALUE, target.key, NULL);
      while (value->count < target.count) setting_add(value, SETTING_VALUE, NULL, "0");
      TRY(table_value(table, row++, c, &(target.count ? setting_entry(value, target.entry) : value)->text));
    }
  }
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
