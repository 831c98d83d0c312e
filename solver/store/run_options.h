// What the command line tells any run, analysis, reduction or fit about its folder.
#pragma once

#include <stdbool.h>

typedef struct {
  const char *folder;
  double walltime; // in s since the program began, by which it is to have stopped; 0 for none
  bool overwrite;  // earlier results in the folder are removed, and not resumed
} RunOptions;
