// The table of all keys. Keys of one group are validated, and appear in the manual, in the order of their rows.
#include "solver/input/schema.h"

#include <string.h>

#define POSITIVE "(0, inf)"
#define NOT_NEGATIVE "[0, inf)"
#define LINEAR "static, modal, harmonic, transient, effective"
#define LOADED "static, harmonic, transient"
#define IN_TIME "phase field, transient"
#define LAYERED "shape=plate, beam, disk, ring, shell"

// clang-format off
static const Key keys[] = {
#include "solver/input/keys/mesh.inc"
#include "solver/input/keys/device.inc"
#include "solver/input/keys/circuit.inc"
#include "solver/input/keys/stages.inc"
#include "solver/input/keys/linear.inc"
#include "solver/input/keys/run.inc"
#include "solver/input/keys/studies.inc"
#include "solver/input/keys/table.inc"
#include "solver/input/keys/material.inc"
};
// clang-format on

const Key *schema_keys(int *count) {
  *count = COUNT_OF(keys);
  return keys;
}

const Key *schema_find(const char *path) {
  for (int k = 0; k < COUNT_OF(keys); k++)
    if (!strcmp(keys[k].path, path)) return &keys[k];
  return NULL;
}
