// What each analysis assumes about the physics. Code that serves several analyses asks for the trait that it depends
// on, and never which analysis is running. What an analysis does is its table of functions, in the folder of its
// family.
#pragma once

#include "solver/input/case.h"

typedef struct {
  // It solves for small motions about a state, by the laws of physics/linear_law.h. Else it is the phase field.
  bool is_linear;

  // It goes through the case's stages, and writes a history.
  bool steps_in_time;

  // Masses are accelerated, and losses act. A free body may then move as a whole.
  bool has_inertia;

  // It finds the equilibrium under the case's loads. Fluids are at rest, supports and mean strains may be displaced,
  // and a density only gives the weight under a base acceleration.
  bool is_equilibrium;

  // Loads that do not vary in time act in it: fixed charges, body forces and built-in fields.
  bool feels_constant_loads;

  // Its loads are complex amplitudes at one frequency after another.
  bool has_phasors;

  // It looks for the motions that need no load.
  bool vibrates_freely;

  // It puts uniform strains and fields on the whole body in place of the case's loads, to find its mean constants.
  bool homogenizes;
} AnalysisTraits;

const AnalysisTraits *analysis_traits(const Case *input);
