// A real basis V on which a system is projected, with all that a response needs of it and that does not depend on the
// frequency. Its vectors come in this order:
//
//   the sketch        SKETCH_SIZE vectors that only test the residual
//   the electrodes    the x of one volt on each
//   the supports      the x of the held displacements
//   the solved ones   orthonormal, and zero in the held rows
//
// The first three kinds are "fixed": their amplitudes are given. The functions that return a Status are collective.
#pragma once

#include "solver/small_signal/dynamics/system.h"

// The error of a norm that is estimated from n random samples falls as 1/√n, and a tolerance needs it only roughly.
// The number is even, since the samples are solved for in pairs.
enum { SKETCH_SIZE = 6 };

// A vector whose entries are complex.
typedef struct {
  Vec real, imaginary;
} ComplexVec;

Status complex_vector_create(Arena *arena, const System *system, ComplexVec *vector);

typedef struct {
  Arena *arena;
  const System *system;
  int fixed_count, size, capacity; // lowering the size drops the last vectors
  Vec *vectors;
  ComplexVec load; // all of b that is not on a port

  double *forms;          // Vᵀ A_k V, by part and row
  double *at_ports;       // per vector: its products with the ports' vectors
  double complex *loaded; // and with the load
  double *at_probes;      // and its readings, per probe and component, in SI
} Subspace;

// With room for `room` solved vectors. The electrodes are in place; the other fixed vectors and the load are zero. The
// caller sets those, and then projects each fixed vector.
Status subspace_create(Arena *arena, const System *system, int room, Subspace *subspace);

static inline int subspace_electrode(int electrode) { return SKETCH_SIZE + electrode; }
static inline int subspace_supports(const Subspace *subspace) { return subspace->fixed_count - 1; }

// One row of Vᵀ A_k V.
static inline double *subspace_form_row(const Subspace *subspace, int part, int row) {
  const size_t capacity = (size_t)subspace->capacity;
  return subspace->forms + ((size_t)part * capacity + (size_t)row) * capacity;
}

// Works out the products of a vector that has changed.
Status subspace_project(Subspace *subspace, int index);

// Adds what is new in a vector, if that is longer than `least`, and sets its length. It overwrites the vector. There
// must be room.
Status subspace_add(Subspace *subspace, Vec vector, double least, double *length);

// sum = V × amplitudes.
Status subspace_combine(const Subspace *subspace, const double complex *amplitudes, ComplexVec sum);
