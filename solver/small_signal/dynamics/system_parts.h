// A linear device as matrices. Its unknowns x are displacements, potentials, and the potential ψ of sound in a fluid,
// all in scaled units. With the rate p, which is d/dt in a transient and iω in a harmonic motion, they obey
//
//   A(p) x = b,        A(p) = Σ g_k(p) A_k.
//
// Each A_k is a real symmetric matrix, a "part", and g_k is its rate law: 1 for the stiffness, p² for the mass, p for
// a viscosity, 1/p for a conductivity. An analysis gives each part a weight, such as g_k(iω), and works with the sum.
// The rows of potentials and of a fluid are negated, which keeps the couplings symmetric.
//
// Held values and the electrodes' potentials have rows too, which are not solved for. In that of an electrode, the
// residual b − A x is its charge.
//
// The "ports" are the electrodes, then the working points. Their inputs are voltages and forces, and their outputs
// charges and displacements, in SI. Every function here that takes a vector is collective.
#pragma once

#include "physics/linear_law.h"
#include "solver/device/loads.h"

#include <petscmat.h>

// What a part does with energy.
typedef enum {
  STIFFNESS,
  INERTIA,
  WETTING, // passes it between a solid and a fluid
  DAMPING, // this and the following lose it
  LEAKAGE,
  RADIATION
} Role;

// A_k = matrix + Σ weight × vector ⊗ vector. The terms of low rank are springs, masses and dampers at working points,
// and the damping of single modes, which would fill a sparse matrix.
typedef struct {
  RateLaw law;
  Role role;
  bool of_fluid; // it is a loss in a fluid's negated rows, so its form has the opposite sign
  Mat matrix;    // or NULL
  int rank;      // the number of vectors and of weights
  Vec *vectors;
  double *weights;
} Part;

static inline bool part_loses_energy(const Part *part) { return part->role >= DAMPING; }

// The state of a ferroelectric about which a device is linearised. Both are NULL for linear materials.
typedef struct {
  const double *values;             // per slot
  const StepConditions *conditions; // per region
} Background;

typedef struct {
  Arena *arena; // owns all of it
  const Problem *problem;
  const Discretization *discretization;
  Background background;
  double energy; // the unit of a product x·b, in J
  Unknowns *unknowns;
  int part_count, port_count;
  Part *parts; // the first two are parts[STIFFNESS] and parts[INERTIA], even if they are empty

  // Per port: the x of one volt on an electrode, or the b of one newton at a point. So a port's output is `energy` ×
  // its product with the residual, or with x.
  Vec *ports;
  Vec *reactions;                // per electrode: the stiffness × its port
  Vec base_loads[3];             // per axis: the b of a base acceleration of 1 m/s²
  double (*point_directions)[3]; // per working point: its displacement when the body moves by 1 along each axis

  Vec free;       // 1 in the rows that are solved for, else 0
  Vec mechanical; // 0 in the rows of potentials, −1 in those of a fluid, and 1 in all others
  bool pinned;    // no inertia acts, so rigid motions are held at a node, and taken out of the results

  double *slots;                 // room for one value per slot, which any function that takes the system may overwrite
  Vec work;                      // likewise
  double *zeros;                 // one per slot
  double factorizations, solves; // counted by factor.h
} System;

// A vector of zeros, which the arena destroys.
Status system_create_vector(Arena *arena, const System *system, Vec *vector);

// Sets system->slots to zero.
void system_clear_slots(const System *system);

// Finds the part of this kind, or adds an empty one. A law with a lag always gets a new part, since a transient keeps
// a track for each. The pointer holds until the next call.
Part *system_find_part(System *system, RateLaw law, Role role, bool of_fluid);

// Adds a matrix to a part. The system takes the matrix over.
Status system_add_matrix(System *system, Part *part, Mat matrix);

// Adds weight × vector ⊗ vector to a part. The vector is copied.
Status system_add_rank(System *system, Part *part, double weight, Vec vector);

// product = A_k x, without the rate law.
Status part_apply(const Part *part, Vec x, Vec product);

// sum −= Σ weights[k] A_k x. Neither vector may be system->work.
Status system_subtract(const System *system, const double *weights, Vec x, Vec sum);

// Sets the weights g_k(rate) of all parts. `imaginary` may be NULL.
void system_weigh(const System *system, double complex rate, double *real, double *imaginary);

// Random numbers of variance 1 in the free rows, and 0 in the others. They do not depend on the number of ranks.
Status system_fill_randomly(const System *system, uint64_t seed, Vec x);

// From unknowns to one value per slot. A pinned system's free modes are taken out.
Status system_expand(const System *system, Vec x, double *values);

// From values per slot to readings per probe and component, in SI. A field that does not live at a probe reads 0.
// Collective.
Status system_read_probes(const System *system, const double *values, double *readings);

// Takes out of `vector` its shares in `count` orthonormal ones, and scales the rest to length 1. Sets its length before
// that, and the length of the rest.
Status vector_orthonormalize(Vec vector, int count, Vec *basis, double *length, double *rest);
