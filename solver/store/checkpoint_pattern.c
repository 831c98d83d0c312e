// The first pattern lies on the leaves of another forest than the state, but on the same roots.
//
//   first_forest    the list of forest_flags
//   first_pattern   per node of its leaves: the components that evolve, in SI
#include "solver/store/checkpoint_pattern.h"

#include "solver/store/checkpoint_mesh.h"
#include "support/parallel.h"

static Status write_pattern(Arena *scratch, Tables *tables, const Problem *problem, const FirstPattern *pattern) {
  const Leaves *leaves = pattern->leaves;
  Table table = {.count = leaves ? leaves->mesh->node_count : 0, .width = pattern->width};
  const size_t count = (size_t)table.count * (size_t)table.width;
  table.values = NEW(scratch, double, count);
  for (int k = 0; k < table.width; k++) {
    const double unit = component_unit(problem, pattern->components[k]);
    for (size_t s = (size_t)k; s < count; s += (size_t)table.width) table.values[s] = pattern->values[s] * unit;
  }
  TRY(forest_write_table(tables, "first_forest", leaves ? leaves->forest : NULL));
  return table_write(tables, "first_pattern", table);
}

Status checkpoint_pattern_write(Tables *tables, const Problem *problem, const FirstPattern *pattern) {
  WITH_SCRATCH(write_pattern(scratch, tables, problem, pattern));
}

// Scales the table in place.
static Status fit_values(const FieldFile *file, const Problem *problem, const Forest *forest, Table table) {
  int components[MAX_COMPONENTS];
  const int width = first_pattern_components(problem, components);
  const size_t count = (size_t)table.count * (size_t)width;
  REQUIRE(table.width == width && table.count == leaves_create(file->arena, forest)->mesh->node_count, IO_FAILED,
          "%s is for another case: the pattern at its stage's start does not fit", file->path);
  for (int k = 0; k < width; k++) {
    const double unit = component_unit(problem, components[k]);
    for (size_t s = (size_t)k; s < count; s += (size_t)width) table.values[s] /= unit;
  }
  return 0;
}

Status checkpoint_pattern_read(Tables *tables, const Discretization *discretization, FirstPattern *pattern) {
  const FieldFile *file = tables->file;
  const Roots *roots = discretization->leaves ? discretization->leaves->forest->roots : NULL;
  Table flags;
  Table values;
  Forest *forest = NULL;
  TRY(table_read(tables, "first_forest", &flags));
  TRY(table_read(tables, "first_pattern", &values));
  TRY(forest_of_table(file->arena, file, flags, roots, &forest));
  TRY_ON_ROOT(file->comm, fit_values(file, discretization->problem, forest, values));
  first_pattern_set(pattern, discretization->problem, forest, values.values);
  return 0;
}
