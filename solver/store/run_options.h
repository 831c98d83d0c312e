// What the command line tells any run, analysis, reduction or fit about its folder.
#pragma once

#include <stdbool.h>

typedef struct {
  const char *folder;
  double walltime; // 0 for none
  bool overwrite;
} RunOptions;
