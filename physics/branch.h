// The branches of a circuit, its elements with two ends, over one time step. All is in SI.
//
// The voltage v is that of the first end less the second's, at the end of the step, and the charge q passes from the
// first end to the second during it. Each q(v) rises with v, so it is the derivative of a convex potential, which joins
// the functional of the step.
#pragma once

#include "physics/diode.h"

#include <complex.h>
#include <stdbool.h>

typedef enum { RESISTOR, CAPACITOR, INDUCTOR, VOLTAGE_SOURCE, CURRENT_SOURCE, DIODE, SWITCH } BranchType;

typedef struct {
  BranchType type;
  double value;           // R in Ω, C in F or L in H; the resistance of a closed switch, or in series with a diode
  double off_conductance; // S, of an open switch or beside a diode
  Diode diode;
} BranchLaw;

// A branch at one instant.
typedef struct {
  double voltage, current; // V, A
  bool closed;             // for a switch
  double junction;         // V, on which a diode's stored charge depends

  // Only for steps of higher order, in C.
  double passed, peak_passed; // the charge that has passed since the stage began, and its largest size so far
  double extra_stored;        // in a blend of states: what a diode stores beyond the charge of `junction`
} BranchState;

typedef struct {
  double duration;          // Δt in s
  double weight;            // θ: R, L and current sources act with θ × the end's value + (1 − θ) × the start's
  double stray_capacitance; // F, beside each diode and switch, so that no node floats while they block
  bool with_potential;      // whether the caller needs the potential; otherwise a diode's may be incomplete
} CircuitStep;

typedef struct {
  double potential; // ∫ q dv in J, up to a constant
  double charge;    // q in C
  double stiffness; // dq/dv in F
  double current;   // A, at the end; the mean q/Δt for a capacitor, diode or switch
  double junction;  // V, of a diode at the end
} BranchResponse;

// What passes if the step ends at `voltage`. `drive` is a current source's current at the end. A voltage source has no
// response: it is a constraint.
BranchResponse branch_response(const BranchLaw *law, const CircuitStep *step, const BranchState *before, double drive,
                               double voltage);

// In J: C v²/2, L i²/2, or that of a diode's stored charge. The other types store none.
double branch_stored_energy(const BranchLaw *law, const BranchState *state);

// The part of the energy that a diode has taken in a step which went into its stored charge, not into heat, in J. It is
// 0 for the other types.
double branch_charging_work(const BranchLaw *law, const CircuitStep *step, const BranchState *before,
                            const BranchState *after);

// The energy that the time stepping itself dissipates, in J: (θ − 1/2) C Δv² in a capacitor, (θ − 1/2) L Δi² in an
// inductor, and in a diode the charging work that has not become stored energy.
double branch_step_loss(const BranchLaw *law, const CircuitStep *step, const BranchState *before,
                        const BranchState *after);

// The charge per volt at the rate p = iω: C, 1/(pR) or 1/(p²L). Not for sources and diodes.
double complex branch_harmonic_capacitance(const BranchLaw *law, bool closed, double complex rate);
