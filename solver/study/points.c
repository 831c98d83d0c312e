// The points of a sweep, from its lists, ranges and table.
#include "solver/input/reader.h"
#include "solver/input/schema.h"
#include "solver/input/table.h"
#include "solver/input/units.h"
#include "solver/study/sweep.h"
#include "support/files.h"
#include "support/text.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

// One varied quantity with its values as they would be typed.
typedef struct {
  Variable variable;
  const Setting *source;
  int count;
  const char **texts;
  int axis; // columns of one axis advance together
} Column;

typedef struct {
  const Study *study;
  int column_count, axis_count;
  Column *columns;
} Design;

static Status add_column(Design *design, const Setting *place, const char *name, Column *column) {
  TRY(study_find_variable(design->study, place, name, &column->variable));
  for (int c = 0; c < design->column_count; c++)
    REQUIRE_AT(strcmp(design->columns[c].variable.name, name) != 0, place, "%s is varied twice", name);
  column->source = place;
  return 0;
}

static Status read_entry(Design *design, const Setting *entry, int axis) {
  Arena *arena = design->study->arena;
  const Setting *values = setting_member(entry, "values");
  Column column = {.axis = axis};
  TRY(add_column(design, setting_member(entry, "parameter"), setting_text(entry, "parameter"), &column));
  REQUIRE_AT(!values != !setting_member(entry, "range"), entry,
             "give either \"values\", or a \"range\" and a \"count\"");
  FOR_EACH_SETTING(value, values) APPEND(arena, column.texts, column.count, text_plain(arena, value->text));
  Range range = {0};
  if (!values) TRY(study_read_range(design->study, entry, &column.variable, &range));
  for (int k = 0, count = (int)setting_number(entry, "count", 0); k < count; k++)
    APPEND(arena, column.texts, column.count, range_text(arena, &range, range_at(&range, (double)k / (count - 1))));
  REQUIRE_AT(column.count, entry, "there are no values");
  APPEND(arena, design->columns, design->column_count, column);
  return 0;
}

// A header in another letter case, as long as it can mean only one parameter, or only a dotted path.
static const char *proper_name(const Study *study, const char *heading) {
  const Setting *parameters = case_group(study->base, "parameters"), *match = NULL;
  int matches = 0;
  FOR_EACH_SETTING(parameter, parameters) {
    if (!strcasecmp(parameter->name, heading)) match = parameter, matches++;
  }
  if (matches) return matches == 1 ? match->name : heading;
  Buffer path = buffer_create(study->arena);
  const Setting *group = study->base->root;
  for (const char *rest = heading; *rest; rest += *rest == '.') {
    char *part = arena_text(study->arena, rest, strcspn(rest, "."));
    rest += strlen(part);
    match = setting_member(group, part);
    FOR_EACH_SETTING(member, group) {
      const char *name = member->name ? member->name : setting_text(member, "name");
      if (!match && name && !strcasecmp(name, part)) match = member, memcpy(part, name, strlen(part));
    }
    if (!match && group && group->kind == SETTING_LIST) match = setting_entry(group, (int)strtol(part, NULL, 10) - 1);
    for (char *letter = part; *letter && !match && group && group->key; letter++)
      if (!schema_find(arena_format(study->arena, "%s.*", group->key->path))) *letter = (char)tolower(*letter);
    buffer_format(&path, "%s%s", part, *rest ? "." : "");
    group = match;
  }
  return path.text;
}

static bool is_for_remarks(const Study *study, const char *heading) {
  return table_heads_remarks(heading) &&
         !setting_member(case_group(study->base, "parameters"), proper_name(study, heading));
}

// Shortens a heading to its longest start that names a parameter or a key; the rest is its unit, as in "gap_nm".
static bool find_name(const Study *study, Heading *heading) {
  const Setting *nowhere = setting_create(study->arena, SETTING_VALUE, NULL, 0);
  Heading shorter = *heading;
  while (!*shorter.name || study_find_variable(study, nowhere, proper_name(study, shorter.name), &(Variable){0}))
    if (!heading_shorten(study->arena, &shorter)) return false;
  *heading = shorter;
  return true;
}

static TableFitness judge_table(const Table *table, const void *study) {
  int known = 0;
  int unknown = 0;
  for (int c = 0; c < table->column_count; c++) {
    Heading heading = table->headings[c];
    if (table_column_is_blank(table, c) || is_for_remarks(study, heading.name)) continue;
    *(find_name(study, &heading) ? &known : &unknown) += 1;
  }
  return !known ? TABLE_UNFIT : unknown ? TABLE_MAY_FIT : TABLE_FITS;
}

static Status read_table(Design *design, const Setting *file) {
  Arena *arena = design->study->arena;
  const TableChoice choice = {judge_table, design->study, setting_text(file->parent, "block"), "block = 2"};
  TableFile tables;
  Table *table = NULL;
  TRY_AT(table_file_read(arena, setting_file_path(file), TABLE_WITH_WORDS, MAX_SWEEP_POINTS, &tables), file);
  TRY_AT(table_choose(&tables, &choice, &table), file);
  for (int c = 0; c < table->column_count; c++) {
    Heading heading = table->headings[c];
    if (table_column_is_blank(table, c) || is_for_remarks(design->study, heading.name)) continue;
    REQUIRE_AT(*heading.name, file, "column %d of %s needs a header that names a parameter or a dotted path", c + 1,
               table->file);
    find_name(design->study, &heading);
    Setting *place = setting_create(arena, SETTING_VALUE, table->file, table->header_line);
    Column column = {
        .axis = design->axis_count, .count = table->row_count, .texts = NEW(arena, const char *, table->row_count)};
    TRY(add_column(design, place, proper_name(design->study, heading.name), &column));
    TRY(table_set_marked_unit(table, c, &heading, column.variable.unit));
    for (int r = 0; r < table->row_count; r++) TRY(table_value(table, r, c, &column.texts[r]));
    APPEND(arena, design->columns, design->column_count, column);
  }
  design->axis_count++;
  return 0;
}

static Status read_design(const Setting *group, Design *design, int **lengths, int *total) {
  const bool zipped = setting_is(group, "combine", "zip");
  if (setting_member(group, "table")) TRY(read_table(design, setting_member(group, "table")));
  double least = 1; // the points of a grid are counted before their values are made
  FOR_EACH_SETTING(entry, setting_member(group, "vary")) {
    least = (zipped ? 1 : least) * setting_number(entry, "count", 1);
    REQUIRE_AT(least <= MAX_SWEEP_POINTS, group, "the sweep has more than the limit of %d points", MAX_SWEEP_POINTS);
    TRY(read_entry(design, entry, design->axis_count));
    design->axis_count += !zipped || !entry->next;
  }
  REQUIRE_AT(design->column_count, group, "the sweep varies nothing; give \"vary\" or \"table\"");
  *lengths = NEW(design->study->arena, int, design->axis_count);
  *total = 1;
  for (const Column *column = design->columns; column < design->columns + design->column_count; column++) {
    int *length = &(*lengths)[column->axis];
    REQUIRE_AT(!*length || *length == column->count, column->source,
               "zipped lists must be equally long, but this one has %d values and the one before %d", column->count,
               *length);
    REQUIRE_AT(*length || (double)*total * column->count <= MAX_SWEEP_POINTS, group,
               "the sweep has more than the limit of %d points", MAX_SWEEP_POINTS);
    if (!*length) *total *= *length = column->count;
  }
  return 0;
}

// In SI if it is a number, else as it is typed, like the name of a material.
static json_t *value_of(Arena *scratch, const Study *study, const char *text) {
  Setting *setting = setting_create(scratch, SETTING_VALUE, NULL, 0);
  setting->text = text;
  return expression_read(study->base->scope, setting, NULL, 0, NULL) ? json_string(text) : json_finite(setting->number);
}

// A point's folder is named after its values, so that it stays the same when others are added.
static void add_point(Arena *scratch, const Design *design, json_t *const *values_by_column, const int *indices,
                      json_t *seen, json_t *points) {
  json_t *values = json_in_arena(scratch, json_object()), *texts = json_in_arena(scratch, json_object());
  for (int c = 0; c < design->column_count; c++) {
    const Column *column = &design->columns[c];
    json_object_set(values, column->variable.name, json_array_get(values_by_column[c], (size_t)indices[column->axis]));
    json_object_set_new(texts, column->variable.name, json_string(column->texts[indices[column->axis]]));
  }
  Buffer name = buffer_create(scratch);
  for (const char *last = "", *next = NULL;; last = next, next = NULL) { // in the order of the alphabet
    for (int c = 0; c < design->column_count; c++)
      if (strcmp(design->columns[c].variable.name, last) > 0 &&
          (!next || strcmp(design->columns[c].variable.name, next) < 0))
        next = design->columns[c].variable.name;
    if (!next) break;
    const json_t *value = json_object_get(values, next);
    buffer_format(&name, "%s%s=%s", *last ? "," : "", next,
                  json_is_string(value) ? json_string_value(value)
                                        : arena_format(scratch, "%.12g", json_number_value(value)));
  }
  const char *folder = path_join(scratch, "points", study_folder_name(scratch, name.text));
  if (!json_object_get(seen, folder))
    json_array_append_new(points, json_pack("{ss sO sO}", "folder", folder, "values", values, "texts", texts));
  json_object_set_new(seen, folder, json_true());
}

Status sweep_list_points(const Study *study, json_t *summary) {
  Arena *arena = study->arena;
  const Setting *group = case_group(study->base, "sweep");
  Design design = {study};
  int *lengths = NULL, total = 0;
  TRY(read_design(group, &design, &lengths, &total));
  json_t *parameters = json_array(), *points = json_array(), *seen = json_in_arena(arena, json_object()),
         **values = NEW(arena, json_t *, design.column_count);
  for (int c = 0; c < design.column_count; c++) {
    const Column *column = &design.columns[c];
    double number = 0;
    const char *unit = column->variable.unit;
    if (!unit && (!units_split(column->texts[0], &number, &unit) || (unit && !units_is_known(arena, unit))))
      unit = NULL;
    json_array_append_new(parameters, json_pack("{ss ss ss? si}", "name", column->variable.name, "unit",
                                                unit ? units_si_name(arena, unit) : "", "typed_unit",
                                                column->variable.unit, "axis", column->axis));
    json_array_append_new(study->sources, json_string_nocheck(column->source->file ? column->source->file : ""));
    values[c] = json_in_arena(arena, json_array());
    for (int k = 0; k < column->count; k++) json_array_append_new(values[c], value_of(arena, study, column->texts[k]));
  }
  int *indices = NEW(arena, int, design.axis_count);
  for (int p = 0; p < total; p++) {
    for (int axis = design.axis_count - 1, rest = p; axis >= 0; rest /= lengths[axis--])
      indices[axis] = rest % lengths[axis];
    Arena *scratch = arena_create();
    add_point(scratch, &design, values, indices, seen, points);
    arena_destroy(scratch);
  }
  json_object_set_new(summary, "parameters", parameters);
  json_object_set_new(summary, "points", points);
  return 0;
}

// A value that names a file beside the case or table that lists it, means that file.
static void anchor_paths(Setting *setting, const char *source) {
  FOR_EACH_SETTING(child, setting) anchor_paths(child, source);
  if (setting->kind != SETTING_VALUE || !*source) return;
  Setting anchored = *setting;
  anchored.file = source;
  if (path_exists(setting_file_path(&anchored))) setting->file = source, setting->line = 1;
}

Status sweep_point_text(Arena *arena, const Study *study, const Sweep *sweep, int point, const char **text) {
  const json_t *texts =
      json_object_get(json_array_get(json_object_get(sweep->summary, "points"), (size_t)point), "texts");
  const json_t *parameters = json_object_get(sweep->summary, "parameters");
  Setting *root = setting_copy(arena, study->typed);
  Case *input = NULL;
  for (size_t k = 0; k < json_array_size(parameters); k++) {
    const json_t *parameter = json_array_get(parameters, k);
    const char *name = json_text_at(parameter, "name"), *value = json_text_at(texts, name),
               *expected = json_text_at(parameter, "typed_unit"), *unit = NULL;
    double number = 0;
    if (*expected && units_split(value, &number, &unit)) TRY(units_to_si(arena, number, unit, expected, &number));
    TRY(settings_assign(root, name, value));
    Setting *assigned = NULL;
    if (strcmp(value, "none") != 0) TRY(settings_find(root, name, &assigned));
    if (assigned) anchor_paths(assigned, json_string_value(json_array_get(study->sources, k)));
  }
  setting_remove(setting_member(root, "sweep"));
  setting_remove(setting_member(root, "scheduler"));
  if (!strcmp(sweep->jobs[point]->command, "run")) setting_remove(setting_member(root, "limit"));
  TRY(case_check(arena, root, &input));
  *text = case_text(input);
  return 0;
}
