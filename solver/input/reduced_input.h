// The files that a reduced model may come from.
#pragma once

#include "solver/input/setting.h"

// Turns reduced.from and reduced.table into the group's own keys, so that the resolved case is complete.
Status reduced_import(Setting *root);
