// A device with its circuit and its friction, solved at one complex rate p after another; p = iω for a steady
// vibration. All values are peak amplitudes in SI. Inputs and outputs are ordered as in dynamics/projection.h.
#pragma once

#include "solver/small_signal/dynamics/far_field.h"
#include "solver/small_signal/dynamics/projection.h"
#include "solver/small_signal/dynamics/terminals.h"
#include "solver/small_signal/reduced/stack.h"

typedef struct {
  const Problem *problem;
  Projection *projection; // the device is one of these two, and the other is NULL
  Stack *stack;
  FarField *far;    // NULL unless the case asks for it
  bool is_electric; // only voltages, charges and currents drive it, so it has an admittance

  // The last solution.
  double complex rate;
  double complex *matrix;      // per input, its outputs
  double complex *port_matrix; // its block between the ports, as the terminals take it
  Terminals terminals;
  double complex *inputs, *outputs;
  double complex *echo_voltages, *echo_charges; // of a stack, per electrode: what a rigid wall before it adds
  Vec fields[2];                                // the real and the imaginary part, from harmonic_find_fields()
} Harmonic;

// `centre` is a typical ω. `system` is NULL for a stack. Refuses a device that nothing drives. Collective.
Status harmonic_create(Arena *arena, const Discretization *discretization, System *system, double centre,
                       Harmonic **harmonic);

// Finds all inputs and outputs. Collective.
Status harmonic_solve(Harmonic *harmonic, double complex rate);

// The rest is about the last solution.

// Finds the fields, and from them the far field. Not for a stack. Collective.
Status harmonic_find_fields(Harmonic *harmonic);

// The admittance that the sources see, in S. With several, it is that which takes their power at the largest voltage
// between them.
double complex harmonic_admittance(const Harmonic *harmonic);

// Σ drive × response over all loads, in J. It has every resonance that is driven.
double complex harmonic_driving_point(const Harmonic *harmonic);

// The mean power of the electric sources, in W.
double harmonic_source_power(const Harmonic *harmonic);

// The voltage across a branch of the circuit.
double complex harmonic_branch_voltage(const Harmonic *harmonic, int branch);
