// The harmonic response of a stack, which stack_layers.h describes.
#pragma once

#include "solver/small_signal/reduced/stack_layers.h"

// Sets, per input, its outputs at the rate p = iω. As in a projection's response, both have one more entry than there
// are ports, which stays zero. Fails with SOLVER_FAILED exactly at an undamped resonance.
Status stack_respond(Stack *stack, double complex rate, double complex *matrix);
