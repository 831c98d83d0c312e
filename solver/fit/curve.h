// A measured admittance, from a file as an instrument or a person has written it.
#pragma once

#include "solver/fit/curve_points.h"

Status curve_parse(Arena *arena, const char *file, char *text, const CurveOptions *options,
                   Curve *curve); // uses up the text
