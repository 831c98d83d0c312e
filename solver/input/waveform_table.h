// Finds the times and the values of a waveform in a file of tables.
#pragma once

#include "solver/input/setting.h"
#include "solver/input/table.h"

typedef struct {
  Table *table; // with the units of both columns set
  int time_column, value_column;
} WaveformTable;

// For a validated group { table = "file"; … } whose values have the dimension of `unit`. Its keys `block`, `column` and
// `time_column` choose where the file leaves a choice, which is refused without them. The cells are not read yet.
Status waveform_table_read(Arena *arena, const Setting *group, const char *unit, WaveformTable *waveform);
