// The table of fields. A row says all that the rest of the program needs to know about a field: assembly, solvers, step
// control, checkpoints, frames and probes loop over the rows. docs/architecture.md has the recipe for a new one.
#pragma once

#include "physics/field_law.h"
#include "solver/model/problem.h"

typedef enum {
  SCALAR,
  SPATIAL_VECTOR, // one component per dimension
  POLAR_VECTOR    // as many as the polarization, which may leave the plane of a 2D model
} FieldShape;

// What the functional of a step has at the solution, as a function of the field.
typedef enum { MINIMUM, MAXIMUM } Extremum;

// What the equations leave open on a connected piece that nothing holds.
typedef enum { NO_FREE_MODES, RIGID_MOTIONS, FREE_OFFSET } FreeModeKind;

typedef struct {
  const char *name; // in frames, checkpoints and messages; a probe's column is name_at_probe
  const char *unit; // in SI, of what is written under that name
  FieldShape shape;
  double (*scale)(const Scales *scales); // the SI value of 1 in the solver's units; the field should be of that order
  bool (*lives_in)(const Region *region);
  Extremum extremum;
  FreeModeKind free_modes;

  // It has a rate term. Then a static solve keeps it as it is, and adaptive steps follow its error.
  bool evolves;

  // The history has its mean over the film. Only for P and for fields with a law of their own.
  bool has_mean_column;

  // Frames and probes show −∂/∂t of the field in its place, as the pressure for the potential of sound.
  bool shows_negative_rate;

  // Its SI value at a position in m when a run starts; NULL for zero, and for P, which the case sets.
  double (*initial)(const Problem *problem, const double position[3], int axis);

  // Its own terms in the functional. A linear analysis refuses such a field. NULL for those that are part of the
  // material's law, or of the linear ones.
  const FieldLaw *law;
} FieldRow;

// The number of rows, and one of them.
int field_count(void);
const FieldRow *field_row(Field field);

// Appends a row while the program runs, for all problems that are posed afterwards. Fails if the table is full.
Status fields_add(const FieldRow *row);

// Once the regions have their materials: finds where each field lives, and lays out the components of a node.
Status fields_lay_out(Problem *problem);

// The SI value of 1 in the solver's units.
static inline double field_scale(const Problem *problem, Field field) {
  return field_row(field)->scale(&problem->scales);
}

// The same for a component of a node.
static inline double component_unit(const Problem *problem, int component) {
  return field_scale(problem, layout_field(&problem->layout, component));
}

static inline const FieldRow *component_row(const Problem *problem, int component) {
  return field_row(layout_field(&problem->layout, component));
}

// "x", "y" or "z" for the name of a column, and "" for a scalar.
const char *component_axis(const Problem *problem, int component);
