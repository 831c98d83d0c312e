// Which components of a node belong to which field.
#pragma once

// Components by position: displacement first, then polarization, then the potential.
typedef struct {
  int dimension, polar_count;
  int polarization, potential, count;
} Layout;

typedef enum { DISPLACEMENT, POLARIZATION, POTENTIAL, FIELD_COUNT } Field;

static inline Layout layout_create(int dimension, int polar_count) {
  return (Layout){dimension, polar_count, dimension, dimension + polar_count, dimension + polar_count + 1};
}

static inline Field layout_field(const Layout *layout, int component) {
  return component < layout->polarization ? DISPLACEMENT : component < layout->potential ? POLARIZATION : POTENTIAL;
}

// Sets of components are bit masks.
static inline unsigned layout_components(const Layout *layout, Field field) {
  unsigned mask = 0;
  for (int c = 0; c < layout->count; c++) mask |= (unsigned)(layout_field(layout, c) == field) << c;
  return mask;
}
