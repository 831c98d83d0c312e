// The groups `analysis` and `reduce`: how a linear analysis is carried out, and how its model is reduced. The type of
// the analysis is in the Case, and its loads are those of the case's stages. values.h says how absent keys read.
#pragma once

#include "solver/input/values.h"

typedef enum { SPACING_LINEAR, SPACING_LOG } FrequencySpacing;

typedef enum {
  HARMONIC_PROJECTION,
  HARMONIC_DIRECT // factorises at every frequency
} HarmonicMethod;

typedef enum { TRANSIENT_NEWMARK, TRANSIENT_GENERALIZED_ALPHA } TransientMethod;

// The phase of the loads on one electrode, boundary, point or probe, or of "base_acceleration".
typedef struct {
  const char *name;
  const Place *place;
  double angle;  // in rad
  bool has_load; // the analysis has a key of this name, in itself or in one of its groups
} LoadPhase;

typedef struct {
  const Place *place; // NULL in the phase field

  // Modes: those to find, or those that get the damping.
  int modes;
  double near;          // in Hz: the modes nearest to this are wanted, not the lowest
  double damping_ratio; // ζ of each short-circuit mode, also if it was typed as a quality factor 1/(2ζ)
  const Place *near_place, *damping_ratio_place;

  // A harmonic analysis has either a range or single frequencies, which case_check() has found in rising order.
  NumberList range; // the lowest and the highest frequency, in Hz
  int count;        // of frequencies in the range, before it is refined
  FrequencySpacing spacing;
  bool refine;            // adds frequencies where the response bends
  NumberList frequencies; // in Hz
  HarmonicMethod harmonic_method;
  double tolerance; // of the projection's estimated error in the fields
  LIST_OF(LoadPhase) phase;
  NumberList fields_at;  // the frequencies for fields and directivity, in Hz
  NumberList far_field;  // the direction of the beam
  const Formula *pulse;  // a factor in time on all loads, whose response is wanted
  double pulse_duration; // within which that response dies down, in s

  TransientMethod transient_method;
  double spectral_radius; // what a step leaves of a vibration that is far too fast for it; 1 with Newmark's method
} LinearSettings;

// The circuit of the electrodes in the modes of a reduction.
typedef enum { BASIS_SHORT, BASIS_OPEN } ReductionBasis;

typedef struct {
  const Place *place;
  NumberList range; // where the model is compared with the full one, in Hz
  ReductionBasis basis;
  int modes;        // it takes this many of the lowest
  NumberList band;  // or those between these, in Hz
  double tolerance; // without either, residual modes are added until the error is below this
  double gain;      // modes whose static gain is below this share of the largest are dropped
  const Place *gain_place;
} ReduceSettings;

// These take a validated group, or NULL.
LinearSettings linear_settings_read(const Setting *group);
ReduceSettings reduce_settings_read(const Setting *group);

// The phase of the loads of this name, or NULL if they have none.
const LoadPhase *linear_settings_phase(const LinearSettings *linear, const char *name);
