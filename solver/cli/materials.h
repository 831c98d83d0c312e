// `ferrogen materials`: what a material, or each of the library, predicts at a temperature.
#pragma once

#include "support/arena.h"

Status print_materials(Arena *arena, const char *name, double temperature);
