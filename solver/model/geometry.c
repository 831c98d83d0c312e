// From the group `mesh` of a case to a mesh. The meshes are made in meshes/; here their settings are checked against
// each other, and a failure gets the place of the setting that most likely has caused it.
#include "solver/model/geometry.h"

#include "meshes/body.h"
#include "meshes/built_in.h"
#include "meshes/gmsh.h"
#include "solver/input/units.h"
#include "solver/model/layers.h"
#include "solver/model/names.h"
#include "support/text.h"

static Status create_box(Arena *arena, const MeshSettings *settings, Mesh **mesh) {
  const NumberList *grading = &settings->grading;
  const int dimension = settings->size.count;
  REQUIRE_AT(dimension == 2 || dimension == 3, settings->size.place, "two or three lengths are expected, not %d",
             dimension);
  REQUIRE_AT(settings->elements.count == dimension, settings->elements.place, "%d counts are expected, one per length",
             dimension);
  REQUIRE_AT(!grading->place || grading->count == dimension, grading->place, "%d numbers are expected, one per length",
             dimension);
  BoxShape shape = {0};
  TRY(find_element(settings, dimension, &shape.element));
  for (int i = 0; i < dimension; i++) {
    shape.size[i] = settings->size.items[i];
    shape.elements[i] = (int)settings->elements.items[i];
    shape.grading[i] = grading->place ? grading->items[i] : 1;
  }
  TRY_AT(mesh_create_box(arena, &shape, mesh), settings->elements.place);
  return 0;
}

static Status create_interdigitated(Arena *arena, const MeshSettings *settings, Mesh **mesh) {
  const NumberList *grading = &settings->grading;
  REQUIRE_AT(!grading->place || grading->count == 1, grading->place, "one number is expected");
  InterdigitatedShape shape = {.thickness = settings->thickness,
                               .electrode_width = settings->electrode_width,
                               .gap = settings->gap,
                               .substrate_thickness = settings->substrate_thickness,
                               .element_size = settings->element_size,
                               .length = settings->length,
                               .grading = grading->place ? grading->items[0] : 1,
                               .is_half = settings->half_cell};
  TRY(find_element(settings, shape.length > 0 ? 3 : 2, &shape.element));
  TRY_AT(mesh_create_interdigitated(arena, &shape, mesh), settings->element_size_place);
  return 0;
}

// The length in m of a unit such as "nm" or "2 um".
static Status read_unit(Arena *arena, const Name *unit, double *length) {
  const bool has_number = text_number(unit->text, length) > unit->text;
  const char *quantity = has_number ? unit->text : arena_format(arena, "1 %s", unit->text);
  TRY_AT(units_read(arena, quantity, "m", length), unit->place);
  REQUIRE_AT(*length > 0 && isfinite(*length), unit->place, "the unit must be a length above 0");
  return 0;
}

static Status read_file(Arena *arena, const MeshSettings *settings, Mesh **mesh) {
  const FilePath *file = &settings->file;
  double unit = 0;
  TRY(read_unit(arena, &settings->unit, &unit));
  TRY_AT(mesh_read_gmsh(arena, file->path, unit, mesh), file->place);
  const MeshOrigin origin = {file->path, unit, settings->allow_unglued};
  TRY_AT(mesh_check_body(*mesh, &origin), file->place);
  return 0;
}

Status geometry_create(Arena *arena, const Case *input, Mesh **whole) {
  switch (input->mesh.shape) {
  case SHAPE_OF_FILE: return read_file(arena, &input->mesh, whole);
  case SHAPE_BOX: return create_box(arena, &input->mesh, whole);
  case SHAPE_INTERDIGITATED: return create_interdigitated(arena, &input->mesh, whole);
  default: return layers_create_mesh(arena, input, whole);
  }
}
