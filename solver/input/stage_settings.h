// The groups `initial` and `stages`: the start of a run, and what happens from there on. values.h says how absent keys
// read.
#pragma once

#include "physics/jet.h"
#include "solver/input/values.h"

typedef enum {
  PATTERN_NONE,
  PATTERN_CLOSURE // down under A, up under B, and a wedge of horizontal P under each gap
} InitialPattern;

// It has at most one of a polarization, a pattern and another run's state.
typedef struct {
  const Place *place;
  FormulaList polarization; // per component, in C/m²
  InitialPattern pattern;
  double wall_width; // the w of the pattern's tanh(s/w) walls, in m
  NumberList lean;   // of its upright domains towards +x, in rad: of both, or under A and under B
  double noise;      // each component at each node gets a uniform random number within ± this, in C/m²
  uint64_t seed;     // of this and of thermal noise
  const Place *pattern_place, *noise_place;

  FilePath from; // the folder of another run, or one of its checkpoints
  Name stage;    // of that run, by name or number
  int cycle;     // of that stage, from 1
} InitialSettings;

// The strain that a region would take if it were free.
typedef struct {
  const char *name; // of the region
  const Place *place;
  const Formula *component[VOIGT_SIZE]; // of the tensor, in Voigt's order
} EigenstrainSettings;

typedef struct {
  const char *name; // of the boundary
  const Place *place;
  const Formula *component[3]; // in Pa
} TractionSettings;

typedef struct {
  const char *name; // in an analysis that does not step in time, NULL unless it is typed
  const Place *place;
  double period; // of one cycle, or the `duration` of a stage without cycles, in s
  int cycles;    // 0 without cycles
  double step;   // fixed, or the `max_step` of adaptive steps, in s
  bool adaptive;
  bool leakage;               // false switches all conduction off
  bool thermal_noise;         // a random field acts on P
  bool until_lost;            // it ends after the first cycle from which the pattern does not return
  double until_periodic;      // it ends once its cycles are within this share of where they are heading
  const Formula *temperature; // in K, in place of the model's

  // Electric loads.
  NamedFormulaList voltage; // of electrodes and of the circuit's voltage sources, in V
  NamedFormulaList charge;  // that the terminals of electrodes have delivered, in C
  NameList open;            // electrodes that keep their charge
  NamedFormulaList current; // of the circuit's current sources, in A
  NamedFormulaList closed;  // a switch of the circuit is closed while its value exceeds 1/2

  // Mechanical and acoustic loads.
  LIST_OF(EigenstrainSettings) eigenstrain;
  LIST_OF(TractionSettings) traction;
  NamedFormulaList pressure;          // on boundaries of solids, in Pa
  NamedFormulaList force;             // at working points, in N
  NamedFormulaList base_acceleration; // of the supports along "x", "y" or "z", in m/s²
  NamedFormulaList velocity;          // of walls, into the fluid, in m/s
  NamedFormulaList volume_velocity;   // of sources of sound at probes, in m³/s
} StageSettings;

typedef LIST_OF(StageSettings) StageList;

// Of the validated group.
InitialSettings initial_settings_read(const Setting *group);

// Of validated stages whose defaults are filled in. Without `stages`, the analysis is its own only stage, and the list
// has no place.
StageList stage_list_read(const Setting *stages, const Setting *analysis);
