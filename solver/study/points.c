// Lists the points of a sweep from its lists, ranges and table.
//
// Each variable is a column of values. The columns of one axis advance together: those of the table form one axis, and
// each entry of `vary` another, or all of them one if they are zipped. The points are the grid over the axes, with the
// last axis running fastest.
#include "solver/study/points.h"

#include "solver/input/case_variants.h"
#include "solver/input/study_cases.h"
#include "solver/input/table.h"
#include "solver/input/units.h"
#include "solver/study/range.h"
#include "support/files.h"
#include "support/text.h"

#include <string.h>

typedef struct {
  Variable variable;
  const Place *place; // of its name
  int axis;
  int count;
  const char **texts; // its values as they would be typed
  json_t *values;     // and as the summary has them
} Column;

typedef struct {
  const Study *study;
  int column_count;
  Column *columns;
  int axis_count;
  int *lengths;    // per axis
  int point_count; // their product
} Design;

static Status name_column(const Design *design, const Name *name, Column *column) {
  TRY(case_find_variable(design->study->base, design->study->typed, name, &column->variable));
  for (int c = 0; c < design->column_count; c++)
    REQUIRE_AT(strcmp(design->columns[c].variable.name, name->text) != 0, name->place, "%s is varied twice",
               name->text);
  column->place = name->place;
  return 0;
}

static Status add_range_values(const Study *study, const VarySettings *entry, Column *column) {
  Range range;
  TRY(range_read(study->base, &entry->range, entry->spacing, &column->variable, &range));
  for (int k = 0; k < entry->count; k++) {
    const char *text = range_text(study->arena, &range, range_at(&range, (double)k / (entry->count - 1)));
    APPEND(study->arena, column->texts, column->count, text);
  }
  return 0;
}

static Status add_entry(Design *design, const VarySettings *entry, int axis) {
  Arena *arena = design->study->arena;
  Column column = {.axis = axis};
  TRY(name_column(design, &entry->parameter, &column));
  REQUIRE_AT(!entry->values.place != !entry->range.place, entry->place,
             "give either \"values\", or a \"range\" and a \"count\"");
  FOR_EACH_ITEM(value, entry->values) { APPEND(arena, column.texts, column.count, text_plain(arena, value->text)); }
  if (entry->range.place) TRY(add_range_values(design->study, entry, &column));
  REQUIRE_AT(column.count, entry->place, "there are no values");
  APPEND(arena, design->columns, design->column_count, column);
  return 0;
}

// A blank column has no values, nor has one of remarks, unless a parameter is named like it.
static bool has_values(const Study *study, const Table *table, int column) {
  if (table_column_is_blank(table, column)) return false;
  const char *name = table->headings[column].name;
  return !table_heads_remarks(name) || case_has_parameter(study->base, case_spell_variable(study->base, name));
}

static bool names_variable(const Study *study, const char *name) {
  return *name && case_has_variable(study->base, study->typed, case_spell_variable(study->base, name));
}

// Shortens a heading to its longest start that names a variable; the rest is its unit, as in "gap_nm". If there is
// none, it returns false and leaves the heading.
static bool shorten_to_variable(const Study *study, Heading *heading) {
  Heading shorter = *heading;
  while (!names_variable(study, shorter.name))
    if (!heading_shorten(study->arena, &shorter)) return false;
  *heading = shorter;
  return true;
}

static TableFitness judge_table(const Table *table, const void *study) {
  int known = 0;
  int unknown = 0;
  for (int c = 0; c < table->column_count; c++) {
    if (!has_values(study, table, c)) continue;
    Heading heading = table->headings[c];
    if (shorten_to_variable(study, &heading))
      known++;
    else
      unknown++;
  }
  if (!known) return TABLE_UNFIT;
  return unknown ? TABLE_MAY_FIT : TABLE_FITS;
}

static Status add_table_column(Design *design, Table *table, int c, int axis) {
  const Study *study = design->study;
  Arena *arena = study->arena;
  Heading heading = table->headings[c];
  REQUIRE_AT(*heading.name, study->base->sweep.table.place,
             "column %d of %s needs a header that names a parameter or a dotted path", c + 1, table->file);
  shorten_to_variable(study, &heading); // name_column() refuses one that is not found
  const Name name =
      name_in_file(arena, case_spell_variable(study->base, heading.name), table->file, table->header_line);
  Column column = {.axis = axis, .count = table->row_count, .texts = NEW(arena, const char *, table->row_count)};
  TRY(name_column(design, &name, &column));
  TRY(table_set_marked_unit(table, c, &heading, column.variable.unit));
  for (int r = 0; r < table->row_count; r++) TRY(table_value(table, r, c, &column.texts[r]));
  APPEND(arena, design->columns, design->column_count, column);
  return 0;
}

static Status add_table(Design *design, const SweepSettings *settings) {
  const Study *study = design->study;
  const FilePath *file = &settings->table;
  const TableChoice choice = {.judge = judge_table, .context = study, .block = settings->block, .advice = "block = 2"};
  TableFile tables;
  Table *table = NULL;
  TRY_AT(table_file_read(study->arena, file->path, TABLE_WITH_WORDS, MAX_SWEEP_POINTS, &tables), file->place);
  TRY_AT(table_choose(&tables, &choice, &table), file->place);
  for (int c = 0; c < table->column_count; c++)
    if (has_values(study, table, c)) TRY(add_table_column(design, table, c, design->axis_count));
  design->axis_count++;
  return 0;
}

static Status check_point_count(const SweepSettings *settings, double count) {
  REQUIRE_AT(count <= MAX_SWEEP_POINTS, settings->place, "the sweep has more than the limit of %d points",
             MAX_SWEEP_POINTS);
  return 0;
}

static Status add_entries(Design *design, const SweepSettings *settings) {
  const bool is_grid = settings->combine == COMBINE_GRID;
  double least_points = 1; // the ranges of a grid are counted before their values are made
  FOR_EACH_ITEM(entry, settings->vary) {
    if (is_grid && entry->count) least_points *= entry->count;
    TRY(check_point_count(settings, least_points));
    TRY(add_entry(design, entry, design->axis_count));
    if (is_grid) design->axis_count++;
  }
  if (!is_grid && settings->vary.count) design->axis_count++;
  return 0;
}

static Status measure_axes(Design *design, const SweepSettings *settings) {
  design->lengths = NEW(design->study->arena, int, design->axis_count);
  design->point_count = 1;
  for (int c = 0; c < design->column_count; c++) {
    const Column *column = &design->columns[c];
    const int length = design->lengths[column->axis];
    if (length) {
      REQUIRE_AT(length == column->count, column->place,
                 "zipped lists must be equally long, but this one has %d values and the one before %d", column->count,
                 length);
      continue;
    }
    TRY(check_point_count(settings, (double)design->point_count * column->count));
    design->lengths[column->axis] = column->count;
    design->point_count *= column->count;
  }
  return 0;
}

static Status read_design(Design *design, const SweepSettings *settings) {
  if (settings->table.place) TRY(add_table(design, settings));
  TRY(add_entries(design, settings));
  REQUIRE_AT(design->column_count, settings->place, "the sweep varies nothing; give \"vary\" or \"table\"");
  return measure_axes(design, settings);
}

// Each in SI if it is a number, and else as it is typed.
static json_t *evaluate_column(const Study *study, const Column *column) {
  json_t *values = json_in_arena(study->arena, json_array());
  for (int k = 0; k < column->count; k++) {
    double number = 0;
    const bool is_number = case_evaluate_text(study->base, column->texts[k], &number);
    json_array_append_new(values, is_number ? json_finite(number) : json_string(column->texts[k]));
  }
  return values;
}

// The variable's, or else that of its first value.
static const char *si_unit_of(Arena *arena, const Column *column) {
  if (column->variable.unit) return column->variable.si_unit;
  double number = 0;
  const char *unit = NULL;
  if (!units_split(column->texts[0], &number, &unit) || !unit || !units_is_known(arena, unit)) return "";
  return units_si_name(arena, unit);
}

static json_t *describe_column(Arena *arena, const Column *column) {
  return json_pack("{ss ss ss? si}", "name", column->variable.name, "unit", si_unit_of(arena, column), "typed_unit",
                   column->variable.unit, "axis", column->axis);
}

// The variable that follows one in the alphabet, or NULL.
static const char *next_name(const Design *design, const char *last) {
  const char *next = NULL;
  for (int c = 0; c < design->column_count; c++) {
    const char *name = design->columns[c].variable.name;
    if (strcmp(name, last) > 0 && (!next || strcmp(name, next) < 0)) next = name;
  }
  return next;
}

// It is named after the values in the order of the alphabet, so that it stays the same when points are added or the
// variables are listed in another order.
static const char *point_folder(Arena *arena, const Design *design, const json_t *values) {
  Buffer label = buffer_create(arena);
  for (const char *name = next_name(design, ""); name; name = next_name(design, name)) {
    const json_t *value = json_object_get(values, name);
    buffer_format(&label, "%s%s=", label.length ? "," : "", name);
    if (json_is_string(value))
      buffer_format(&label, "%s", json_string_value(value));
    else
      buffer_format(&label, "%.12g", json_number_value(value));
  }
  return path_join(arena, "points", study_folder_name(arena, label.text));
}

// Where a point of the grid lies along an axis.
static int index_on_axis(const Design *design, int point, int axis) {
  for (int later = design->axis_count - 1; later > axis; later--) point /= design->lengths[later];
  return point % design->lengths[axis];
}

// `folders` has those of the points so far.
static void add_point(const Design *design, int point, json_t *folders, json_t *points) {
  Arena *scratch = arena_create();
  json_t *values = json_in_arena(scratch, json_object());
  json_t *texts = json_in_arena(scratch, json_object());
  for (int c = 0; c < design->column_count; c++) {
    const Column *column = &design->columns[c];
    const int index = index_on_axis(design, point, column->axis);
    json_object_set(values, column->variable.name, json_array_get(column->values, (size_t)index));
    json_object_set_new(texts, column->variable.name, json_string(column->texts[index]));
  }
  const char *folder = point_folder(scratch, design, values);
  if (!json_object_get(folders, folder))
    json_array_append_new(points, json_pack("{ss sO sO}", "folder", folder, "values", values, "texts", texts));
  json_object_set_new(folders, folder, json_true());
  arena_destroy(scratch);
}

Status sweep_list_points(Study *study, json_t *summary) {
  Arena *arena = study->arena;
  Design design = {.study = study};
  TRY(read_design(&design, &study->base->sweep));
  json_t *parameters = json_array();
  for (int c = 0; c < design.column_count; c++) {
    Column *column = &design.columns[c];
    column->values = evaluate_column(study, column);
    json_array_append_new(parameters, describe_column(arena, column));
    APPEND(arena, study->variables, study->variable_count, column->variable);
  }
  json_t *points = json_array();
  json_t *folders = json_in_arena(arena, json_object());
  for (int p = 0; p < design.point_count; p++) add_point(&design, p, folders, points);
  json_object_set_new(summary, "parameters", parameters);
  json_object_set_new(summary, "points", points);
  return 0;
}

Status sweep_point_text(Arena *arena, const Study *study, const Sweep *sweep, int point, const char **text) {
  const json_t *texts = json_object_get(sweep_point(sweep, point), "texts");
  const char **values = NEW(arena, const char *, study->variable_count);
  for (int k = 0; k < study->variable_count; k++) values[k] = json_text_at(texts, study->variables[k].name);
  const PointVariant variant = {.typed = study->typed,
                                .count = study->variable_count,
                                .variables = study->variables,
                                .values = values,
                                .keeps_limit = !strcmp(sweep->jobs[point]->command, "limit")};
  return point_case_text(arena, &variant, text);
}
