// Which of PETSc's options can act on a step. They may choose the method, but not the steps, nor when one is solved.
#pragma once

#include "support/status.h"

// Refuses the options that would change the steps or their rule.
Status petsc_options_check(void);

// Sets the name of an option that was given to end a solve early, or NULL. It has no such effect.
Status petsc_options_find_tolerance(const char **name);
