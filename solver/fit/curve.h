// A measured admittance, from a file as an instrument or a person has written it.
#pragma once

#include "solver/fit/curve_points.h"

// Reads a Touchstone file or a table, and uses up the text. `file` is its name, for messages and for its ending. The
// curve lives in the arena and has at least one point. Refuses a file that leaves open what it holds.
Status curve_parse(Arena *arena, const char *file, char *text, const CurveOptions *options, Curve *curve);
