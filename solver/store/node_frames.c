// Takes the fields of the table from their slots to the arrays of a frame. ParaView wants three components of every
// vector, so those of a 2D model end in a zero.
#include "solver/store/node_frames.h"

#include "solver/model/fields.h"

Frames node_frames_create(Arena *arena, const Discretization *discretization, const char *folder) {
  const Problem *problem = discretization->problem;
  int *region_of = NEW(arena, int, problem->region_count);
  int *grain_of = NEW(arena, int, problem->region_count);
  for (int r = 0; r < problem->region_count; r++) {
    region_of[r] = problem->regions[r].parent;
    grain_of[r] = problem->regions[r].grain;
  }
  return (Frames){.part = discretization->part, .folder = folder, .region_of = region_of, .grain_of = grain_of};
}

void node_frames_add_array(Arena *arena, Frames *frames, FrameField array) {
  const Mesh *mesh = frames->part->mesh;
  array.values = NEW(arena, double, (array.on_cells ? mesh->cell_count : mesh->node_count) * array.width);
  APPEND(arena, frames->fields, frames->field_count, array);
}

void node_frames_add_fields(Arena *arena, Frames *frames, unsigned fields, const char *suffix) {
  for (Field field = 0; field < MAX_FIELDS; field++) {
    if (!(fields >> field & 1)) continue;
    const FieldRow *row = field_row(field);
    const FrameField array = {.name = arena_format(arena, "%s%s", row->name, suffix),
                              .width = row->shape == SCALAR ? 1 : 3,
                              .precision = STORE_FLOAT};
    node_frames_add_array(arena, frames, array);
  }
}

static void fill_field(const Discretization *discretization, Field field, const ShownState *state, FrameField *array) {
  const Layout *layout = &discretization->problem->layout;
  const double unit = field_scale(discretization->problem, field);
  const bool as_rate = field_row(field)->shows_negative_rate;
  for (int n = 0; n < discretization->part->mesh->node_count; n++)
    for (int k = 0; k < layout->width[field]; k++) {
      const int component = layout->first[field] + k;
      const int slot = node_slot(discretization, n, component);
      const bool lives_here = discretization->nodes[n].components >> component & 1;
      const double value = as_rate ? state->rate_factor * state->rates[slot] : state->values[slot];
      array->values[n * array->width + k] = lives_here ? value * unit : 0;
    }
}

FrameField *node_frames_fill(const Discretization *discretization, unsigned fields, const ShownState *state,
                             FrameField *first) {
  FrameField *array = first;
  for (Field field = 0; field < MAX_FIELDS; field++) {
    if (!(fields >> field & 1)) continue;
    fill_field(discretization, field, state, array);
    array++;
  }
  return array;
}
