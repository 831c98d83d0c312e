// The tree of settings, for the folders that do not yet take what they need from the typed case.
#pragma once

#include "solver/input/setting.h"

#define setting_locate place_locate
#define setting_path place_path

#define case_group(input, name) setting_member((input)->root, name)

#define FOR_EACH_STAGE(stage, input)                                                                                   \
  for (const Setting *(stage) = (input)->stages.items->place; stage; (stage) = (stage)->name ? NULL : (stage)->next)
