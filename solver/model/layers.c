// From the layers and parts of a case to the boxes of a layered mesh.
#include "solver/model/layers.h"
#include "meshes/layered.h"
#include "solver/model/names.h"

typedef struct {
  Layering layering;
  int dimension;
  MeshBox whole;
} Outline;

static Status read_span(const Setting *group, const char *key, int axis, bool allowed, MeshBox *box) {
  const Setting *span = setting_member(group, key);
  if (!span) return 0;
  REQUIRE_AT(allowed, span, "this shape has no such extent");
  REQUIRE_AT(span->count == 2 && span->first->number < span->last->number, span,
             "two lengths are expected, the smaller first");
  box->lower[axis] = span->first->number, box->upper[axis] = span->last->number;
  return 0;
}

static Status read_box(const Outline *outline, const Setting *group, MeshBox *box) {
  *box = outline->whole;
  box->region = setting_text(group, "name");
  box->faces[0] = setting_text(group, "bottom"), box->faces[1] = setting_text(group, "top");
  TRY(read_span(group, "x", 0, outline->layering != NESTED, box));
  TRY(read_span(group, "y", 1, outline->layering == FLAT && outline->dimension == 3, box));
  REQUIRE_AT(outline->layering == FLAT || box->lower[0] >= 0, group, "a radius cannot be negative");
  return read_span(group, "height", outline->dimension - 1, true, box);
}

static Status read_outline(const Case *input, const Setting *group, Outline *outline) {
  const Setting *sector = setting_member(group, "sector");
  const bool halved = setting_is(case_group(input, "model"), "geometry", "axisymmetric");
  outline->layering = setting_member(group, "length") ? FLAT : setting_member(group, "radius") ? REVOLVED : NESTED;
  outline->dimension = 2 + (setting_member(group, "width") || (sector && outline->layering == REVOLVED));
  const int up = outline->dimension - 1, around = outline->layering == NESTED ? 0 : sector ? 1 : NONE;
  MeshBox *whole = &outline->whole;
  whole->lower[outline->layering == NESTED] = setting_number(group, "inner_radius", 0);
  whole->upper[0] = setting_number(group, "length", setting_number(group, "radius", 0));
  whole->upper[1] = setting_number(group, "width", 0);
  whole->upper[up] = whole->lower[up];
  FOR_EACH_SETTING(layer, setting_member(group, "layers")) whole->upper[up] += setting_number(layer, "thickness", 0);
  REQUIRE_AT(outline->layering != REVOLVED || whole->lower[0] < whole->upper[0], group,
             "the inner radius is not the smaller one");
  REQUIRE_AT(around != NONE || !setting_member(group, "around"), group, "\"around\" needs a \"sector\"");
  const double extent = fmax(fmax(whole->upper[0], whole->upper[1]), whole->upper[2]);
  for (int i = 0; i < 3; i++)
    whole->element_size[i] = setting_number(group, "element_size", extent / (up == 2 ? 8 : 20));
  if (around == NONE) return 0;
  const double angle = whole->upper[around] = fmin(2 * M_PI, sector ? sector->number : halved ? M_PI : 2 * M_PI);
  whole->element_size[around] = angle / setting_number(group, "around", count_pieces(angle, M_PI / (around ? 8 : 24)));
  return 0;
}

Status geometry_create_layered(Arena *arena, const Case *input, Mesh **whole) {
  const Setting *group = case_group(input, "mesh"), *layers = setting_member(group, "layers"),
                *parts = setting_member(group, "parts");
  Outline outline = {0};
  TRY(read_outline(input, group, &outline));
  const int up = outline.dimension - 1;
  MeshBox *boxes = NEW(arena, MeshBox, layers->count + setting_count(parts)), *box = boxes;
  double height = outline.whole.lower[up];
  FOR_EACH_SETTING(layer, layers) {
    TRY(read_box(&outline, layer, box));
    box->lower[up] = height, box->upper[up] = height += setting_number(layer, "thickness", 0);
    if (setting_member(layer, "elements"))
      box->element_size[up] = (box->upper[up] - box->lower[up]) / setting_number(layer, "elements", 1);
    box++;
  }
  FOR_EACH_SETTING(part, parts) TRY(read_box(&outline, part, box++));
  LayeredShape shape = {NULL, outline.layering, (int)(box - boxes), boxes};
  TRY(geometry_choose_element(group, outline.dimension, &shape.element));
  TRY_AT(mesh_create_layered(arena, &shape, whole), group);
  return 0;
}
