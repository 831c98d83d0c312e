// Electrodes with a layer before them. Their surface keeps a potential of its own, linked to the electrode's slot. All
// is in scaled units, and nothing is collective.
#pragma once

#include "solver/device/discretization.h"

// Once the slots are numbered: adds a link for each facet of a contact on this rank's dielectrics.
void contacts_link(Discretization *discretization);

// Which charge per area contacts_add integrates.
typedef enum {
  CONTACT_RESIDUAL,     // the sum of the next two
  CONTACT_DISPLACEMENT, // that on the metal
  CONTACT_MOVED_CHARGE  // that which crosses the layer in the step
} ContactFlux;

typedef struct {
  double density, stored; // this rank's shares of Π and of the free energy
  double response;        // the largest derivative of a flux by the potential
} ContactSums;

// Adds ∫ flux N dA to the surface's slots and takes as much from the electrode's.
ContactSums contacts_add(const Discretization *discretization, const StepConditions *conditions, const double *values,
                         ContactFlux flux, double *residual);

// The second derivative of the layer's part of Π, per area, by the voltage `gap` across it. It is negative.
double contact_stiffness(const Problem *problem, const StepConditions *conditions, const SurfaceLink *link, double gap);
