// From the layers and parts of a case to the boxes of meshes/layered.h. The grid's axes are
//
//   plate, beam   FLAT       x, (y,) height
//   disk, ring    REVOLVED   radius, (angle,) height
//   shell         NESTED     angle, radius
//
// and the layers are piled up along the last one. Each layer or part starts as a copy of the box around the whole
// pile, and then takes the extents that it gives itself.
#include "solver/model/layers.h"

#include "meshes/layered.h"
#include "solver/model/names.h"

// The defaults that docs/keys.md states: elements along the largest extent, and around half a turn.
enum { ELEMENTS_ALONG_2D = 20, ELEMENTS_ALONG_3D = 8, ELEMENTS_PER_HALF_RING = 8, ELEMENTS_PER_HALF_SHELL = 24 };

typedef struct {
  Layering layering;
  int dimension;
  MeshBox whole; // around all layers, with the element sizes
} Pile;

static Layering layering_of(MeshShape shape) {
  if (shape == SHAPE_SHELL) return NESTED;
  return shape == SHAPE_DISK || shape == SHAPE_RING ? REVOLVED : FLAT;
}

// The axis of the grid that is an angle, or NONE.
static int angular_axis(const Pile *pile) {
  if (pile->layering == NESTED) return 0;
  return pile->layering == REVOLVED && pile->dimension == 3 ? 1 : NONE;
}

static void set_lengths(const MeshSettings *settings, Pile *pile) {
  MeshBox *whole = &pile->whole;
  const int up = pile->dimension - 1;
  const int radial_axis = pile->layering == NESTED ? 1 : 0;
  whole->lower[radial_axis] = settings->inner_radius;
  whole->upper[0] = pile->layering == FLAT ? settings->length : settings->radius;
  whole->upper[1] = settings->width;
  whole->upper[up] = whole->lower[up];
  FOR_EACH_ITEM(layer, settings->layers) { whole->upper[up] += layer->thickness; }

  const double extent = fmax(fmax(whole->upper[0], whole->upper[1]), whole->upper[2]);
  const double default_size = extent / (pile->dimension == 3 ? ELEMENTS_ALONG_3D : ELEMENTS_ALONG_2D);
  for (int i = 0; i < 3; i++)
    whole->element_size[i] = settings->element_size > 0 ? settings->element_size : default_size;
}

// Without a sector a shell goes all round; one that turns about y needs only half of that to be a sphere.
static void set_angle(const Case *input, int axis, Pile *pile) {
  const MeshSettings *settings = &input->mesh;
  const double all_round = input->model.geometry == GEOMETRY_AXISYMMETRIC ? M_PI : 2 * M_PI;
  const double angle = settings->sector > 0 ? fmin(2 * M_PI, settings->sector) : all_round;
  const double default_size = M_PI / (pile->layering == NESTED ? ELEMENTS_PER_HALF_SHELL : ELEMENTS_PER_HALF_RING);
  const double count = settings->around ? settings->around : count_pieces(angle, default_size);
  pile->whole.upper[axis] = angle;
  pile->whole.element_size[axis] = angle / count;
}

static Status read_pile(const Case *input, Pile *pile) {
  const MeshSettings *settings = &input->mesh;
  pile->layering = layering_of(settings->shape);
  pile->dimension = settings->width > 0 || (settings->sector > 0 && pile->layering == REVOLVED) ? 3 : 2;
  const int around = angular_axis(pile);
  set_lengths(settings, pile);
  REQUIRE_AT(pile->layering != REVOLVED || settings->inner_radius < settings->radius, settings->place,
             "the inner radius is not the smaller one");
  REQUIRE_AT(around != NONE || !settings->around, settings->place, "\"around\" needs a \"sector\"");
  if (around != NONE) set_angle(input, around, pile);
  return 0;
}

// Gives the box its own extent along an axis, if the case has one.
static Status read_span(const NumberList *span, int axis, bool allowed, MeshBox *box) {
  if (!span->place) return 0;
  REQUIRE_AT(allowed, span->place, "this shape has no such extent");
  REQUIRE_AT(span->count == 2 && span->items[0] < span->items[1], span->place,
             "two lengths are expected, the smaller first");
  box->lower[axis] = span->items[0];
  box->upper[axis] = span->items[1];
  return 0;
}

static Status read_box(const Pile *pile, const LayerSettings *settings, MeshBox *box) {
  *box = pile->whole;
  box->region = settings->name.text;
  box->faces[0] = settings->bottom;
  box->faces[1] = settings->top;
  TRY(read_span(&settings->x, 0, pile->layering != NESTED, box));
  TRY(read_span(&settings->y, 1, pile->layering == FLAT && pile->dimension == 3, box));
  REQUIRE_AT(pile->layering == FLAT || box->lower[0] >= 0, settings->place, "a radius cannot be negative");
  return read_span(&settings->height, pile->dimension - 1, true, box);
}

static Status read_layers(const Pile *pile, const LayerList *layers, MeshBox *boxes) {
  const int up = pile->dimension - 1;
  double height = pile->whole.lower[up];
  for (int l = 0; l < layers->count; l++) {
    const LayerSettings *layer = &layers->items[l];
    MeshBox *box = &boxes[l];
    TRY(read_box(pile, layer, box));
    box->lower[up] = height;
    height += layer->thickness;
    box->upper[up] = height;
    if (layer->elements) box->element_size[up] = (box->upper[up] - box->lower[up]) / layer->elements;
  }
  return 0;
}

Status layers_create_mesh(Arena *arena, const Case *input, Mesh **whole) {
  const MeshSettings *settings = &input->mesh;
  Pile pile = {0};
  TRY(read_pile(input, &pile));

  const int box_count = settings->layers.count + settings->parts.count;
  MeshBox *boxes = NEW(arena, MeshBox, box_count);
  TRY(read_layers(&pile, &settings->layers, boxes));
  for (int p = 0; p < settings->parts.count; p++)
    TRY(read_box(&pile, &settings->parts.items[p], &boxes[settings->layers.count + p]));

  LayeredShape shape = {.layering = pile.layering, .box_count = box_count, .boxes = boxes};
  TRY(find_element(settings, pile.dimension, &shape.element));
  TRY_AT(mesh_create_layered(arena, &shape, whole), settings->place);
  return 0;
}
