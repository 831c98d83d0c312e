// `ferrogen materials`: what a material's constants predict.
#pragma once

#include "support/arena.h"

// Of the material with this name or file, or of each in the library for NULL, at a temperature in K.
Status print_materials(Arena *arena, const char *name, double temperature);
