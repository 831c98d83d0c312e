// The modes of a system: what one does at the ports and how it is damped, and damping that is given per mode.
// mode_finder.h finds them. The functions that return a Status are collective.
#pragma once

#include "solver/small_signal/dynamics/mode_finder.h"

// Per port: the charge of a grounded electrode, or the displacement of a point, in SI.
Status mode_read_ports(const System *system, Vec shape, double *values);

// ζ from the system's parts that lose energy, to first order in the losses; 0 for a rigid motion.
Status mode_damping_ratio(const System *system, const Mode *mode, double *ratio);

// Adds the damping ratio that the analysis gives every mode to the system, for these short-circuit modes. All others
// stay undamped.
Status modal_damping_add(System *system, const Mode *modes, int count);

// The same, and finds the modes first: as many as the analysis says, or all of a reduced model, or those up to twice
// the highest ω that it will be driven at. Where that is not known and given as 0, it takes a fixed number.
Status modal_damping_find(System *system, double highest_omega);
