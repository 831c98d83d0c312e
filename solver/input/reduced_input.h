// The files that a reduced model may come from.
#pragma once

#include "solver/input/setting.h"

// Turns reduced.from and reduced.table into the group's own keys, so that the resolved case is complete.
Status reduced_import(Setting *root);

// Imports only what an override such as "reduced.modes.1.frequency=5" needs to find. A table waits until its modes are
// named, since its path, its block and the model's points may be set first.
Status reduced_import_before(Setting *root, const char *assignment);
