// Warnings of a model that cannot resolve the waves of a frequency, which is in Hz. Both functions are collective.
#pragma once

#include "solver/device/discretization.h"
#include "solver/store/warnings.h"

// For the highest frequency: warns of too few nodes per wavelength, and of a reduced model that ends below it.
Status review_wavelengths(const Discretization *discretization, double frequency, const Warnings *warnings);

// For the lowest frequency: warns of an absorber that is too near to the source for its elements.
Status review_absorbers(const Discretization *discretization, double frequency, const Warnings *warnings);
