// The part of a straight segment or triangle that lies inside a simplex, or over one.
#pragma once

// The points where all barycentric coordinates are positive: λ_k = δ_k0 + gradient_k · (x − origin).
typedef struct {
  int count; // of corners, and so of barycentric coordinates
  double origin[3], gradient[4][3];
} Enclosure;

// The simplex of `count` corners, in a space of that `dimension`. One with no more corners than the dimension is flat,
// and encloses all that lies over and under it.
Enclosure enclosure_create(int dimension, int count, const double *const corners[]);

// Returns the share of a segment (2 corners) or a triangle (3) that is enclosed. If there is any, `weights` are those
// of the corners in its centroid.
double enclosure_clip(const Enclosure *enclosure, int count, const double *const corners[], double weights[3]);
