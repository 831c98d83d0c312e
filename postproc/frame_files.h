#pragma once

#include <stdio.h>

static const char mesh_file[] = "frames/mesh.h5";

static inline const char *frame_file(char name[32], int number) {
  snprintf(name, 32, "frames/frame-%06d.h5", number);
  return name;
}
