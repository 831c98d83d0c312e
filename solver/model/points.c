// Reads the names of all probes and working points first, and then where they lie. On a mesh, the case's list makes the
// working points. A model without a mesh has brought its own, and the list only attaches things to them.
#include "solver/model/points.h"

#include "solver/model/fields.h"
#include "solver/model/names.h"
#include "support/suggestion.h"

#include <string.h>

// Generous limits. Each probe adds columns to the history, and each point a row and a column to dense matrices.
enum { MAX_PROBES = 5000, MAX_WORKING_POINTS = 100 };

Status find_point(const Problem *problem, const Place *place, const char *name, int *point) {
  Suggestion suggestion = suggestion_create(place_arena(place), name);
  for (int w = 0; w < problem->point_count; w++) {
    if (!strcmp(problem->points[w].name, name)) {
      *point = w;
      return 0;
    }
    suggestion_offer(&suggestion, problem->points[w].name);
  }
  FAIL_AT(place, "there is no working point \"%s\"; %s", name, suggestion_text(&suggestion));
}

static bool has_probe(const Problem *problem, const char *name) {
  for (int p = 0; p < problem->probe_count; p++)
    if (!strcmp(problem->probes[p].name, name)) return true;
  return false;
}

static Status name_probes(Problem *problem) {
  const OutputSettings *output = &problem->input->output;
  REQUIRE_AT(output->probes.count <= MAX_PROBES, output->probes.place, "there are more than the limit of %d probes",
             MAX_PROBES);
  FOR_EACH_ITEM(probe, output->probes) {
    REQUIRE_AT(!has_probe(problem, probe->name), probe->place, "another probe has this name");
    APPEND(problem->arena, problem->probes, problem->probe_count, (Probe){.name = probe->name});
  }
  return 0;
}

static Status name_point(Problem *problem, const PointSettings *settings) {
  const Place *place = settings->place;
  const bool is_at = settings->at.place != NULL;
  const bool is_on = settings->on.place != NULL;
  if (problem_has_mesh(problem)) {
    REQUIRE_AT(is_at != is_on, place, "a working point is either \"on\" a boundary or \"at\" a place");
    APPEND(problem->arena, problem->points, problem->point_count, (WorkingPoint){.name = settings->name});
  } else {
    REQUIRE_AT(!is_at && !is_on, place, "a model without a mesh knows its points by name alone");
  }
  REQUIRE_AT(problem->point_count <= MAX_WORKING_POINTS, place, "there are more than the limit of %d points",
             MAX_WORKING_POINTS);

  int first = 0; // of this name
  TRY(find_point(problem, place, settings->name, &first));
  WorkingPoint *point = &problem->points[first];
  REQUIRE_AT(!point->source, place, "another point has this name");
  REQUIRE_AT(!has_probe(problem, settings->name), place, "a probe has this name");
  point->settings = settings;
  point->source = place;
  return 0;
}

static Status read_position(const Mesh *whole, NumberList at, Probe *probe) {
  probe->at = at.place;
  return point_of_list(whole, at, probe->position);
}

// By default a point at a place moves up, and one on a boundary along its normal.
static Status place_point(const Mesh *whole, WorkingPoint *point) {
  const PointSettings *settings = point->settings;
  point->boundary = NONE;
  if (settings->direction.place)
    TRY(direction_of_list(whole, settings->direction, point->direction));
  else if (settings->at.place)
    point->direction[whole->dimension - 1] = 1;
  if (settings->at.place) return read_position(whole, settings->at, &point->place);
  return find_boundary(whole, settings->on.place, settings->on.text, &point->boundary);
}

Status points_read(Problem *problem, const Mesh *whole) {
  const Case *input = problem->input;
  TRY(name_probes(problem));
  FOR_EACH_ITEM(settings, input->points) { TRY(name_point(problem, settings)); }
  for (int p = 0; p < problem->probe_count; p++)
    TRY(read_position(whole, input->output.probes.items[p].at, &problem->probes[p]));
  if (!problem_has_mesh(problem)) return 0;
  for (int w = 0; w < problem->point_count; w++) TRY(place_point(whole, &problem->points[w]));
  return 0;
}

const char *probe_quantity(Arena *arena, const Problem *problem, int component) {
  const Field field = layout_field(&problem->layout, component);
  return problem->has[field] ? arena_format(arena, "%s_at", field_row(field)->name) : NULL;
}
