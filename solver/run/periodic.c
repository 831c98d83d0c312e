// Cycles are periodic once each of these has settled: the charge moved through each electrode, the voltage of each
// capacitor, the delivered energy, and the changed share of the film.
//
// A small change from one cycle to the next does not show that, since a large capacitor charges by little in each. So
// the changes are taken for a geometric series, as in Aitken's extrapolation: if the last is Δ, and ρ times the one
// before, then Δ ρ/(1 − ρ) is still to come. Both that and Δ must be within the tolerance.
#include "solver/run/periodic.h"

#include <math.h>

// A change below this share of what is allowed counts as none, whatever its ratio to the last, which may be that of two
// rounding errors. It is a choice.
static const double NEGLIGIBLE_CHANGE = 1e-4;

// The cycles of one stage.
typedef struct {
  const json_t *cycles;
  size_t first, count;
  double tolerance;
} Series;

// A number of the cycle that lies so many before the last. `group` is the object that holds it, or NULL.
static double value_before(const Series *series, size_t back, const char *group, const char *name) {
  const json_t *entry = json_array_get(series->cycles, series->first + series->count - 1 - back);
  return json_number_at(group ? json_object_get(entry, group) : entry, name);
}

// The tolerance is a share of `size`, or of the largest value of the series if that is more.
static bool has_settled(const Series *series, const char *group, const char *name, double size) {
  for (size_t back = 0; back < series->count; back++) size = fmax(size, fabs(value_before(series, back, group, name)));
  const double allowed = series->tolerance * size;
  const double previous = value_before(series, 1, group, name);
  const double change = value_before(series, 0, group, name) - previous;
  if (fabs(change) <= NEGLIGIBLE_CHANGE * allowed) return true;
  if (series->count < 3) return false;
  const double ratio = change / (previous - value_before(series, 2, group, name));
  const bool alternates = ratio < 0; // the limit then lies between the last two values
  return fabs(change) <= allowed && (alternates || fabs(change) * ratio <= allowed * (1 - ratio));
}

// Each member is measured against the largest.
static bool group_has_settled(const Series *series, const json_t *last, const char *group, double size) {
  json_t *members = json_object_get(last, group);
  const char *name = NULL;
  json_t *member = NULL;
  json_object_foreach(members, name, member) { size = fmax(size, fabs(json_number_value(member))); }
  json_object_foreach(members, name, member) {
    if (!has_settled(series, group, name, size)) return false;
  }
  return true;
}

// Half the widest swing of any electrode's voltage in a cycle.
static double voltage_amplitude(const json_t *entry) {
  double swing = 0;
  const char *name = NULL;
  json_t *loop = NULL;
  json_object_foreach(json_object_get(entry, "loops"), name, loop) {
    swing = fmax(swing, json_number_at(loop, "most_voltage") - json_number_at(loop, "least_voltage"));
  }
  return swing / 2;
}

bool cycles_are_periodic(const json_t *cycles, double tolerance) {
  const size_t all = json_array_size(cycles);
  const json_t *last = json_array_get(cycles, all - 1);
  const size_t count = (size_t)json_number_at(last, "cycle");
  if (count < 2) return false;
  const Series series = {.cycles = cycles, .first = all - count, .count = count, .tolerance = tolerance};
  return group_has_settled(&series, last, "charge_moved", 0) &&
         group_has_settled(&series, last, "capacitor_voltages", voltage_amplitude(last)) &&
         has_settled(&series, NULL, "delivered_energy", 0) && has_settled(&series, NULL, "changed_share", 1);
}
