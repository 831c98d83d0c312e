// A stage of a problem: a span of time with its steps and its loads. A load is a formula in SI of the time since the
// stage began, tied to the number of what it acts on. stage_loads.h evaluates those that need no mesh.
#pragma once

#include "solver/circuit/circuit.h"
#include "solver/input/stage_settings.h"

// What a stage does with an electrode.
typedef enum {
  DRIVEN,  // gives its voltage
  OPEN,    // lets it keep its charge
  CHARGED, // gives the charge that its terminal has delivered
  WIRED    // leaves it to the circuit
} Terminal;

typedef struct {
  Terminal terminal;
  const Formula *formula; // the voltage in V or the charge in C; NULL for ground, and if it is open or wired
} Drive;

typedef struct {
  const char *name; // of the boundary
  const Place *source;
  int boundary;
  const Formula *component[3]; // in Pa; NULL for 0
} Traction;

// The loads that only linear analyses have, each with the kind of its target.
typedef enum {
  PRESSURE,          // on a boundary, in Pa
  WALL_VELOCITY,     // of a boundary, in m/s
  POINT_FORCE,       // at a working point, in N
  VOLUME_VELOCITY,   // at a probe, in m³/s
  BASE_ACCELERATION, // along an axis, in m/s²
  SOURCE_KIND_COUNT
} SourceKind;

typedef struct {
  SourceKind kind;
  int target;
  const Formula *formula;
} Source;

typedef struct {
  const StageSettings *settings; // never NULL; all zero for the stage `at_rest`
  const Place *source;

  // As in its settings.
  const char *name;
  double period; // of a cycle, or the duration of a stage without cycles, in s
  int cycles;    // 0 without cycles
  double step;   // fixed, or the largest, in s
  bool adaptive, leakage, until_lost, thermal_noise;
  const Formula *temperature; // in K; NULL for the model's
  double until_periodic;      // the tolerance, or 0

  // Its loads.
  const Wiring *wiring;                      // NULL without a circuit
  Drive *drives;                             // per electrode
  const Formula *(*eigenstrain)[VOIGT_SIZE]; // per region; NULL for 0
  int traction_count, source_count, waveform_count;
  Traction *tractions;
  Source *sources;
  const Formula **waveforms; // all of its formulas that vary in time, also those of the circuit
} Stage;

// In s.
static inline double stage_duration(const Stage *stage) { return stage->period * (stage->cycles ? stage->cycles : 1); }
