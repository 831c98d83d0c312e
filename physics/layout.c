// Deals the components of a node to the fields.
#include "physics/layout.h"

static void append(Layout *layout, Field field, int width) {
  layout->first[field] = layout->count;
  layout->width[field] = width;
  for (int k = 0; k < width; k++) layout->field_of[layout->count + k] = field;
  layout->count += width;
}

static void append_potential(Layout *layout) {
  layout->potential = layout->count;
  append(layout, POTENTIAL, 1);
}

Layout layout_create(int dimension, int polar_count) {
  Layout layout = {.dimension = dimension, .polarization = dimension, .polar_count = polar_count};
  append(&layout, DISPLACEMENT, dimension);
  append(&layout, POLARIZATION, polar_count);
  append_potential(&layout);
  return layout;
}

bool layout_add(Layout *layout, Field field, int width) {
  if (layout->count + width > MAX_COMPONENTS) return false;
  layout->count = layout->potential; // which moves up, to stay the last
  append(layout, field, width);
  append_potential(layout);
  return true;
}
