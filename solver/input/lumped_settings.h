// The groups `reduced` and `stack`: the two models that take the place of a mesh. values.h says how absent keys read.
#pragma once

#include "physics/line_models.h"
#include "solver/input/mesh_settings.h"

// A mass-normalised short-circuit mode Φ.
typedef struct {
  double frequency;         // in Hz
  double damping_ratio;     // ζ, beside that of the analysis
  NumberList charge;        // on each electrode but the first, in C/(m √kg)
  NumberList shape;         // Φ at each point, in 1/√kg
  NumberList participation; // ∫ ρ Φ dV along x, y and z, or along y alone, in √kg
} ModeSettings;

// It holds what `from` and `table` name, too.
typedef struct {
  const Place *place;
  NameList electrodes; // if absent, they are "bottom" and "top"
  NameList points;
  NumberList directions;  // x, y and z for each point
  NumberList capacitance; // the residual one, as a matrix by rows over all electrodes but the first, in F
  NumberList conductance; // likewise, in S
  double valid_up_to;     // in Hz
  LIST_OF(ModeSettings) modes;
} ReducedSettings;

// What lies beyond an outer face of a stack. With neither, the face is free.
typedef struct {
  bool is_fixed;
  Name region; // which fills the half-space
} StackEnd;

// Layers that vibrate through their thickness.
typedef struct {
  const Place *place;
  LineModel model;
  double area;      // in m²
  LayerList layers; // from the back
  StackEnd back, front;
} StackSettings;

// These take a validated group, or NULL.
ReducedSettings reduced_settings_read(const Setting *group);
StackSettings stack_settings_read(const Setting *group);

// Appends the group as a case file has it, without its empty lists of names and numbers. It needs no places.
void reduced_settings_write(const ReducedSettings *reduced, Buffer *out);
