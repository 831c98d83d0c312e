// The equations of a step: Π's derivative by the unknowns of one stage, and the judgement of when they are solved.
#pragma once

#include "solver/algebra/tangent.h"
#include "solver/phase_field/functional.h"

// Each residual is divided by its node's share of volume or area and by the stiffness or permittivity there. That
// makes it an error of strain or field in units of the scales, whatever the mesh and the material.
typedef struct {
  double minimized_error; // the largest of the fields in which Π has a minimum, such as u and P
  double minimized_limit; // at which those of them that evolve have converged
  double maximized_error; // the largest of the fields in which it has a maximum, such as φ
  double maximized_limit;
  double maximized_floor; // what rounding leaves of that error
  bool finite, converged;
  bool acceptable; // so near rounding that a solver which can get no further has converged
} Verdict;

typedef struct {
  Functional *functional;
  Unknowns *unknowns;
  unsigned char *field; // per unknown
  double *weight;       // per owned unknown
  double tolerance;
  double signal; // how much the step changes; negative until its first verdict
  double expected_change, largest_charge;
  double sizes[MAX_FIELDS];         // of the fields on this rank
  double rounding_gain[MAX_FIELDS]; // of each field with its own law: its weighted residual per change of its value
  long evaluations;
} Equations;

Status equations_create(Arena *arena, Functional *functional, const Stage *stage, unsigned components,
                        Equations **equations);

// After functional_begin_step. `expected_change` is that of P in the guess. Collective.
Status equations_begin_step(Equations *equations, const State *state, double tolerance, double expected_change);

Status equations_evaluate(Equations *equations, Vec x, Vec residual, double *energy); // this rank's share of Π
Status equations_judge(Equations *equations, Vec x, Vec residual, Verdict *verdict);
Status equations_largest(const Equations *equations, Vec vector, Field field,
                         double *largest); // of the absolute values

// Names the field and the place of the largest error.
Status equations_describe_error(const Equations *equations, Vec residual, char *text, size_t room);

Status largest_by_field(const Equations *equations, Vec vector, const double *weight, double largest[MAX_FIELDS]);
