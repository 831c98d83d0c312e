// The course of a harmonic analysis, shared by frequencies.c and the files that write its results.
#pragma once

#include "solver/small_signal/analysis/harmonic.h"
#include "solver/small_signal/analysis/task.h"

// The first three columns of the response.
enum { FREQUENCY, MAIN_REAL, MAIN_IMAGINARY };

static inline double complex main_response(const Sheet *rows, int row) {
  return sheet_at(rows, row, MAIN_REAL) + I * sheet_at(rows, row, MAIN_IMAGINARY);
}

Status response_write(Task *task, Harmonic *harmonic, const Sheet *rows); // response_files.c
Status pulse_write(Task *task, Harmonic *harmonic);                       // pulse.c
