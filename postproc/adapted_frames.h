// The frames of a run whose mesh adapts.
#pragma once

#include "meshes/leaves.h"
#include "postproc/frames.h"

// Writes the fields' present values as a frame. If the last entry of frames->meshes is for another mesh, it first
// writes this one and adds its record there. Rank 0 passes the leaves of which frames->part is a part, and the other
// ranks NULL. Collective.
Status adapted_frames_write(const Frames *frames, const Leaves *leaves, int number, double time);
