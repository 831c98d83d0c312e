// A measured curve from a network analyser's Touchstone file.
#pragma once

#include "solver/fit/curve_points.h"

// Tells by the file's name, or else by how its text begins.
bool curve_is_touchstone(const char *file, const char *text, const CurveOptions *options);

// Appends the file's points to the curve, as admittances. Uses up the text. Refuses several ports and a file that is
// truncated, with the line at fault.
Status curve_read_touchstone(Arena *arena, const char *file, char *text, Curve *curve);
