// A stage of a problem.
#pragma once

#include "solver/circuit/circuit.h"
#include "solver/input/stage_settings.h"

// What a stage does with an electrode: it gives its voltage, leaves it open, gives its charge, or leaves it to the
// circuit.
typedef enum { DRIVEN, OPEN, CHARGED, WIRED } Terminal;

typedef struct {
  Terminal terminal;
  const Formula *formula; // the voltage or the charge; NULL for ground
} Drive;

typedef struct {
  const char *name;
  const Setting *source;
  int boundary;
  const Formula *component[3];
} Traction;

// The loads that only linear analyses have.
typedef enum { PRESSURE, WALL_VELOCITY, POINT_FORCE, VOLUME_VELOCITY, BASE_ACCELERATION, SOURCE_KIND_COUNT } SourceKind;

typedef struct {
  SourceKind kind;
  int target; // a boundary, point, probe or axis
  const Formula *formula;
} Source;

typedef struct {
  const StageSettings *settings; // never NULL; all zero for the stage `at_rest`
  const Place *source;
  const char *name;
  double period; // the duration of a stage without cycles
  int cycles;    // 0 without cycles
  double step;   // fixed, or the largest
  bool adaptive, leakage, until_lost, thermal_noise;
  const Formula *temperature;
  double until_periodic;                     // the tolerance, or 0
  const Wiring *wiring;                      // NULL without a circuit
  Drive *drives;                             // per electrode
  const Formula *(*eigenstrain)[VOIGT_SIZE]; // per region
  int traction_count, source_count, waveform_count;
  Traction *tractions;
  Source *sources;
  const Formula **waveforms; // all that vary in time
} Stage;

static inline double stage_duration(const Stage *stage) { return stage->period * (stage->cycles ? stage->cycles : 1); }
