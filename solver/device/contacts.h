// Electrodes with a layer before them. Their surface keeps a potential of its own, linked to the electrode's slot.
#pragma once

#include "solver/device/discretization.h"

void contacts_link(Discretization *discretization); // once the slots are numbered

typedef enum { CONTACT_RESIDUAL, CONTACT_DISPLACEMENT, CONTACT_MOVED_CHARGE } ContactFlux;

typedef struct {
  double density, stored; // this rank's shares of Π and of the free energy
  double response;        // the largest derivative of a flux by the potential
} ContactSums;

// Adds ∫ flux N dA to the surface's slots and takes as much from the electrode's.
ContactSums contacts_add(const Discretization *discretization, const StepConditions *conditions, const double *values,
                         ContactFlux flux, double *residual);
double contact_stiffness(const Problem *problem, const StepConditions *conditions, const SurfaceLink *link, double gap);
