#include "solver/run/periodic.h"

#include <math.h>

typedef struct {
  const json_t *cycles;
  size_t first, end; // of this stage
  double tolerance;
} Series;

// A drift that shrinks by the ratio ρ per cycle has ρ/(1 − ρ) of its last change still to go.
static bool has_settled(const double values[3], bool has_three, double allowed) {
  const double change = values[2] - values[1], ratio = change / (values[1] - values[0]);
  if (fabs(change) <= 1e-4 * allowed) return true;
  return has_three && fabs(change) <= allowed && (ratio < 0 || fabs(change) * ratio <= allowed * (1 - ratio));
}

static double value_in(const Series *series, size_t cycle, const char *group, const char *name) {
  const json_t *entry = json_array_get(series->cycles, cycle);
  return json_number_at(group ? json_object_get(entry, group) : entry, name);
}

static bool is_steady(const Series *series, const char *group, const char *name, double size) {
  double values[3] = {0};
  for (size_t k = series->first; k < series->end; k++) size = fmax(size, fabs(value_in(series, k, group, name)));
  for (size_t k = 0; k < 3 && series->first + k < series->end; k++)
    values[2 - k] = value_in(series, series->end - 1 - k, group, name);
  return has_settled(values, series->end - series->first > 2, series->tolerance * size);
}

// Each member is measured against the largest.
static bool group_is_steady(const Series *series, const char *group, double size) {
  json_t *members = json_object_get(json_array_get(series->cycles, series->end - 1), group), *member = NULL;
  const char *name = NULL;
  bool steady = true;
  json_object_foreach(members, name, member) size = fmax(size, fabs(json_number_value(member)));
  json_object_foreach(members, name, member) steady &= is_steady(series, group, name, size);
  return steady;
}

bool cycles_are_periodic(const json_t *cycles, double tolerance) {
  const size_t end = json_array_size(cycles);
  const json_t *last = json_array_get(cycles, end - 1);
  const Series series = {cycles, end - (size_t)json_number_at(last, "cycle"), end, tolerance};
  json_t *loops = json_object_get(last, "loops"), *loop = NULL;
  const char *name = NULL;
  double swing = 0;
  json_object_foreach(loops, name, loop) swing =
      fmax(swing, json_number_at(loop, "most_voltage") - json_number_at(loop, "least_voltage"));
  return end - series.first > 1 && group_is_steady(&series, "charge_moved", 0) &&
         group_is_steady(&series, "capacitor_voltages", swing / 2) && is_steady(&series, NULL, "delivered_energy", 0) &&
         is_steady(&series, NULL, "changed_share", 1);
}
