// Loads that are integrated against the shape functions. Each adds this rank's share to a nodal residual.
#pragma once

#include "solver/device/discretization.h"

// Space and surface charge, built-in fields and body forces, into device->fixed_loads.
Status sources_fix(Discretization *discretization);

Status sources_add_traction(const Discretization *discretization, const Traction *traction, double time, double share,
                            double *external);
Status sources_add_surface(const Discretization *discretization, const Source *source, double time, double share,
                           double *external);
bool sources_add_at(const Discretization *discretization, const Location *place, int component, double amount,
                    double *external); // false if it lacks that

// The weights with which a working point reads the displacements, which also spread its force.
Status sources_weigh_point(const Discretization *discretization, int point, double *weights);

// A random field with ⟨ξ(x) ξ(x′)⟩ = 2 k T β δ(x − x′) / Δt, drawn at the Gauss points by their place in the whole
// mesh.
void sources_add_thermal_noise(const Discretization *discretization, uint64_t seed, double temperature, double step,
                               double *external);
