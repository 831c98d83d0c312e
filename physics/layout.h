// Which components of a node belong to which field.
//
// A field is a quantity that is solved for, with one or more components at each node. It goes by the number of its row
// in the table of fields, solver/model/fields.c. The displacement has the first components and the polarization the
// next. The potential has the last one, and any further fields lie before it. Sets of components are bit masks.
#pragma once

#include "physics/jet.h"

// The rows that some law refers to by name. Those after them need none.
typedef enum { DISPLACEMENT, POLARIZATION, POTENTIAL, SOUND, MAX_FIELDS = 9 } Field;

// The first rows are the fields that a material's own energy couples. Every layout has them.
enum { MATERIAL_FIELD_COUNT = POTENTIAL + 1 };

typedef struct {
  int dimension;
  int count;                      // of the components of a node
  int first[MAX_FIELDS];          // the first component of each field
  int width[MAX_FIELDS];          // and how many it has; 0 if it is not laid out
  Field field_of[MAX_COMPONENTS]; // of each component
  int polarization, polar_count;  // short for first[POLARIZATION] and width[POLARIZATION]
  int potential;                  // short for first[POTENTIAL]
} Layout;

// Of displacement, polarization and potential.
Layout layout_create(int dimension, int polar_count);

// Gives a further field its components. False if a node has no room for them.
bool layout_add(Layout *layout, Field field, int width);

static inline Field layout_field(const Layout *layout, int component) { return layout->field_of[component]; }

static inline unsigned layout_components(const Layout *layout, Field field) {
  return ((1U << layout->width[field]) - 1) << layout->first[field];
}

static inline unsigned layout_all_components(const Layout *layout) { return (1U << layout->count) - 1; }
