// The waveforms of SPICE's sources, as expressions of the case in the time t.
#pragma once

#include "solver/input/netlist_instance.h"

// The values that follow a word such as SIN or DC on a source's card.
typedef struct {
  Instance *instance;
  const Card *card;
  const char *name; // of the element
  int count;
  const char **texts;         // expressions of the case, each in brackets
  const char *repeat, *delay; // R and TD of PWL, likewise; or NULL
} Arguments;

// Each sets the expression of one form from at least two arguments. It fails if a time or a frequency is missing and no
// .tran supplies it.
Status waveform_pulse(const Arguments *given, const char **wave);       // PULSE
Status waveform_sine(const Arguments *given, const char **wave);        // SIN
Status waveform_modulated(const Arguments *given, const char **wave);   // SFFM
Status waveform_exponential(const Arguments *given, const char **wave); // EXP

// Gives an element the value of a PWL, times `copies` unless that is NULL. It becomes a table of points where a table
// can hold it, and else an expression.
Status waveform_set_lines(const Arguments *given, const char *copies, Setting *element);

// The expression in brackets, or NULL for NULL.
const char *value_in_brackets(Arena *arena, const char *text);
