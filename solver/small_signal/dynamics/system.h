// A linear device as A(p) x = b with A(p) = Σ g(p) × a symmetric matrix, in scaled units; p is d/dt, or iω. Held values
// and the electrodes' potentials have rows too. An electrode's says that its charge is (b − A x) there.
#pragma once

#include "physics/linear_law.h"
#include "solver/device/loads.h"

#include <petscmat.h>

typedef enum { STIFFNESS, INERTIA, WETTING, DAMPING, LEAKAGE, RADIATION } Role;

typedef struct {
  RateLaw law;
  Role role;
  bool of_fluid; // a loss in the negated rows
  Mat matrix;    // or NULL
  int rank;      // it also has Σ weight × vector ⊗ vector
  Vec *vectors;
  double *weights;
} Part;

// The ferroelectric's state about which a device is linearised.
typedef struct {
  const double *values;
  const StepConditions *conditions;
} Background;

// The ports are the electrodes, then the working points. Their inputs are voltages and forces, their outputs charges
// and displacements, in SI.
typedef struct {
  Arena *arena;
  const Problem *problem;
  const Discretization *discretization;
  Background background;
  double energy; // its unit, in J
  Unknowns *unknowns;
  int part_count, port_count;
  Part *parts;           // the first two have the roles STIFFNESS and INERTIA
  Vec *ports;            // one volt; the load of one newton
  Vec *reactions;        // the stiffness times each electrode's port
  Vec free;              // 1 in the rows that are solved for, else 0
  Vec mechanical;        // 1 for a solid, −1 for a fluid, 0 for a potential
  Vec base_loads[3];     // of 1 m/s²
  double (*headings)[3]; // per working point: its way per translation along each axis
  bool pinned;           // nothing has inertia, so rigid motions are taken out
  double *slots, *zeros; // room for one value per slot; one zero per slot
  Vec work;
  double factorizations, solves;
} System;

Status system_create(Arena *arena, const Discretization *discretization, Background background, System **system);
Status system_create_vector(Arena *arena, const System *system, Vec *vector); // of zeros

Part *system_part(System *system, RateLaw law, Role role, bool of_fluid); // finds or adds it; valid until the next call
Status system_add_matrix(System *system, Part *part, Mat matrix);         // which it takes over
Status system_add_rank(System *system, Part *part, double weight, Vec vector); // which it copies

Status part_apply(const Part *part, Vec x, Vec product);
Status system_subtract(const System *system, const double *weights, Vec x, Vec sum);           // Σ weight × part × x
void system_weigh(const System *system, double complex rate, double *real, double *imaginary); // the second may be NULL

Status system_fill_randomly(const System *system, uint64_t seed, Vec x); // its free rows, alike on any number of ranks
Status system_expand(const System *system, Vec x, double *values);       // to slots
Status system_read_probes(const System *system, const double *values,
                          double *readings); // per probe and component, in SI

// The steps of system_create in files of their own.
Status volume_terms_add(System *system);
Status surface_terms_add(System *system);
Status modal_terms_add(System *system); // those of a reduced model
