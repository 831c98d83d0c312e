// The group `output.mirror`: the plane in which the domain pattern is compared with its mirror image.
#pragma once

#include "solver/input/values.h"

typedef struct {
  const Place *place; // NULL if the case has no mirror
  int axis;           // the plane's normal
  double position;    // of the plane along that axis, in m
} MirrorSettings;

// Of the validated group, which may be NULL.
MirrorSettings mirror_settings_read(const Setting *group);
