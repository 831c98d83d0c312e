// The strongest frequencies of a load, as the steps of its stage sample it. Times are in s, from the start of the
// stage.
#pragma once

#include "solver/device/discretization.h"

enum { MOST_TONES = 8 };

// A peak of the spectrum.
typedef struct {
  double omega;  // in rad/s
  double weight; // its amplitude over that of the strongest
} Tone;

typedef struct {
  int tone_count;
  Tone tones[MOST_TONES];     // the strongest first; none if the load is constant or only jumps once
  double low_time, high_time; // of its least and its largest value
  double jump_time;           // the end of a step in which it crosses most of that range, or 0
  double span;                // for how long it keeps changing
  bool lasts;                 // it does so until the stage ends
} Spectrum;

// Fails if the waveform cannot be evaluated at some step. Not collective.
Status spectrum_find(const Discretization *discretization, const Stage *stage, const Formula *waveform,
                     Spectrum *spectrum);
