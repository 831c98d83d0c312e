// The datasets of a checkpoint that hold the fields, their rates and the moved charge. Reading and writing are
// collective.
#pragma once

#include "postproc/field_file.h"
#include "solver/device/state.h"

// A new reference to the description's "further_fields".
json_t *checkpoint_fields_describe(const Problem *problem);

// `description` is that of the same file.
Status checkpoint_fields_write(FieldFile *file, const json_t *description, const Discretization *discretization,
                               const State *state);

// A further field that the file lacks stays as it is. Charges are multiplied by `depth_ratio`.
Status checkpoint_fields_read(FieldFile *file, const json_t *description, const Discretization *discretization,
                              double depth_ratio, State *state);
