// The columns of response.csv. A signal is a complex amplitude, in the two columns NAME_real and NAME_imaginary.
#pragma once

#include "postproc/sheet.h"
#include "solver/small_signal/analysis/harmonic.h"

// The first three columns. The main response is the admittance if the device has one, and else the driving point.
enum { FREQUENCY, MAIN_REAL, MAIN_IMAGINARY };

static inline double complex main_response(const Sheet *rows, int row) {
  return sheet_at(rows, row, MAIN_REAL) + I * sheet_at(rows, row, MAIN_IMAGINARY);
}

// Puts all signals but the main response, for the rate that was solved last. It does not end the row. Collective.
Status harmonic_put_signals(Harmonic *harmonic, Sheet *sheet);

// Puts a whole row: frequency, main response, signals, powers and sound levels. Collective.
Status harmonic_put_row(Harmonic *harmonic, Sheet *sheet);
