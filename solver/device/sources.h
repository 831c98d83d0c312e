// Loads that are integrated against the shape functions. Each adds this rank's share to a scaled residual per slot, in
// which a force counts negative. A `time` is in s since the stage began, and `share` is a factor on the load. Unless
// they are collective, these may fail on one rank alone.
#pragma once

#include "solver/device/discretization.h"

// Integrates space and surface charge, built-in fields and body forces into the discretization's `fixed_loads`. Refuses
// those that act on a free mode, unless that makes a body fall. Collective.
Status sources_integrate_fixed(Discretization *discretization);

// These fail if the load is no number, or if the boundary lies on a region without the field that it acts on.
Status sources_add_traction(const Discretization *discretization, const Traction *traction, double time, double share,
                            double *external);
Status sources_add_surface(const Discretization *discretization, const Source *source, double time, double share,
                           double *external); // of a PRESSURE or a WALL_VELOCITY

// Spreads a scaled amount over the nodes around a place. False if this rank has the place, and the component does not
// exist there.
bool sources_add_at(const Discretization *discretization, const Location *place, int component, double amount,
                    double *external);

// The weights with which a working point reads the displacements, which also spread its force. They must be zero on
// entry. Refuses a point that is not on a solid. Collective.
Status sources_weigh_point(const Discretization *discretization, int point, double *weights);

// A random field on P with ⟨ξ(x) ξ(x′)⟩ = 2 k T β δ(x − x′) / Δt, drawn at the Gauss points by their place in the whole
// mesh. The temperature is in K, and the step in s.
void sources_add_thermal_noise(const Discretization *discretization, uint64_t seed, double temperature, double step,
                               double *external);
