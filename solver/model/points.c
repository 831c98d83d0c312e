// Probes and working points.
#include "solver/model/points.h"

#include "solver/model/fields.h"
#include "solver/model/names.h"
#include "support/text.h"

#include <string.h>

enum { MAX_PROBES = 5000, MAX_WORKING_POINTS = 100 };

Status find_point(const Problem *problem, const Setting *place, const char *name, int *point) {
  Suggestion suggestion = suggestion_create(place->arena, name);
  for (*point = 0; *point < problem->point_count; ++*point) {
    if (!strcmp(problem->points[*point].name, name)) return 0;
    suggestion_offer(&suggestion, problem->points[*point].name);
  }
  FAIL_AT(place, "there is no working point \"%s\"; %s", name, suggestion_text(&suggestion));
}

static Status read_names(Problem *problem) {
  const Setting *list = setting_member(case_group(problem->input, "output"), "probes");
  REQUIRE_AT(setting_count(list) <= MAX_PROBES, list, "there are more than the limit of %d probes", MAX_PROBES);
  problem->probes = NEW(problem->arena, Probe, setting_count(list));
  FOR_EACH_SETTING(entry, list) {
    const char *name = problem->probes[problem->probe_count++].name = setting_text(entry, "name");
    for (int p = 0; p + 1 < problem->probe_count; p++)
      REQUIRE_AT(strcmp(problem->probes[p].name, name) != 0, entry, "another probe has this name");
  }
  const PointSettings *settings = problem->input->points.items;
  FOR_EACH_SETTING(entry, case_group(problem->input, "points")) {
    const char *name = setting_text(entry, "name");
    const int places = (setting_member(entry, "at") != NULL) + (setting_member(entry, "on") != NULL);
    int w = 0;
    REQUIRE_AT(places == problem_has_mesh(problem), entry, "%s",
               problem_has_mesh(problem) ? "a working point is either \"on\" a boundary or \"at\" a place"
                                         : "a model without a mesh knows its points by name alone");
    if (problem_has_mesh(problem))
      APPEND(problem->arena, problem->points, problem->point_count, ((WorkingPoint){name}));
    REQUIRE_AT(problem->point_count <= MAX_WORKING_POINTS, entry, "there are more than the limit of %d points",
               MAX_WORKING_POINTS);
    TRY(find_point(problem, entry, name, &w));
    REQUIRE_AT(!problem->points[w].source, entry, "another point has this name");
    for (int p = 0; p < problem->probe_count; p++)
      REQUIRE_AT(strcmp(problem->probes[p].name, name) != 0, entry, "a probe has this name");
    problem->points[w].source = entry;
    problem->points[w].settings = settings++;
  }
  return 0;
}

static Status read_position(const Mesh *whole, const Setting *at, Probe *probe) {
  probe->at = at;
  return read_point(whole, at, probe->position);
}

Status points_read(Problem *problem, const Mesh *whole) {
  TRY(read_names(problem));
  Probe *probe = problem->probes;
  FOR_EACH_SETTING(entry, setting_member(case_group(problem->input, "output"), "probes"))
  TRY(read_position(whole, setting_member(entry, "at"), probe++));
  for (int w = 0; w < problem->point_count && problem_has_mesh(problem); w++) {
    WorkingPoint *point = &problem->points[w];
    const Setting *on = setting_member(point->source, "on"), *direction = setting_member(point->source, "direction");
    point->boundary = NONE;
    point->direction[whole->dimension - 1] = !on;
    if (direction) TRY(read_direction(whole, direction, point->direction));
    TRY(on ? find_boundary(whole, on, on->text, &point->boundary)
           : read_position(whole, setting_member(point->source, "at"), &point->place));
  }
  return 0;
}

const char *probe_quantity(Arena *arena, const Problem *problem, int component) {
  const Field field = layout_field(&problem->layout, component);
  return problem->has[field] ? arena_format(arena, "%s_at", field_row(field)->name) : NULL;
}
