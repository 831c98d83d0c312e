// The two-ended elements of a circuit over one time step, in SI. The voltage v is that of the first end less the
// second's, and the charge q passes from the first to the second. Each q(v) rises with v, so it is the derivative of a
// convex potential, which joins the functional of the step.
#pragma once

#include "physics/diode.h"

#include <complex.h>
#include <stdbool.h>

typedef enum { RESISTOR, CAPACITOR, INDUCTOR, VOLTAGE_SOURCE, CURRENT_SOURCE, DIODE, SWITCH } BranchType;

typedef struct {
  BranchType type;
  double value;           // R, C or L; the resistance of a closed switch, or in series with a diode
  double off_conductance; // beside a switch or diode
  Diode diode;
} BranchLaw;

typedef struct {
  double voltage, current;
  bool closed;
  double junction; // the voltage on which a diode's stored charge depends
} BranchState;

typedef struct {
  double duration;
  double weight;            // θ: R, L and current sources act with θ × the end's value + (1 − θ) × the start's
  double stray_capacitance; // beside each diode and switch, so that no node floats while they block
  bool with_potential;      // whether the responses need theirs
} CircuitStep;

typedef struct {
  double potential, charge, stiffness; // q and its integral and derivative
  double current;                      // at the end; the mean over the step for a capacitor
  double junction;                     // of a diode, at the end
} BranchResponse;

// `drive` is a current source's current. A voltage source has no response: it is a constraint.
BranchResponse branch_response(const BranchLaw *law, const CircuitStep *step, const BranchState *before, double drive,
                               double voltage);

double branch_stored_energy(const BranchLaw *law, const BranchState *state);

// The part of the energy that a diode has taken in a step which went into its stored charge, not into heat.
double branch_charging_work(const BranchLaw *law, const CircuitStep *step, const BranchState *before,
                            const BranchState *after);

// What the step itself takes from a capacitor or inductor, (θ − 1/2) (C Δv² or L Δi²), or from a diode's charge.
double branch_step_loss(const BranchLaw *law, const CircuitStep *step, const BranchState *before,
                        const BranchState *after);

// The charge per volt at the rate p = iω: C, 1/(pR) or 1/(p²L). Not for sources and diodes.
double complex branch_harmonic_capacitance(const BranchLaw *law, bool closed, double complex rate);
