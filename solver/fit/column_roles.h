// Tells from the headings of a table what each column of a measured curve holds.
#pragma once

#include "solver/input/table.h"

typedef enum { IMPEDANCE, ADMITTANCE, REFLECTION, VELOCITY, UNSAID, QUANTITY_COUNT } Quantity;
typedef enum { SIZE, PHASE, REAL_PART, IMAGINARY_PART, PIECE_COUNT } Piece;

// A role is a piece of a complex quantity, as role_of() numbers them, or one of these.
typedef enum {
  FREQUENCY_ROLE = QUANTITY_COUNT * PIECE_COUNT,
  PARALLEL_C, // an LCR meter shows a capacitance or an inductance, and a loss
  PARALLEL_L,
  SERIES_C,
  SERIES_L,
  PLAIN_C, // that does not say whether in series or in parallel
  PLAIN_L,
  PARALLEL_R,
  DISSIPATION,
  QUALITY,
  ROLE_COUNT,
  NO_ROLE = ROLE_COUNT
} ColumnRole;

static inline ColumnRole role_of(Quantity quantity, Piece piece) {
  return (ColumnRole)(quantity * PIECE_COUNT + piece);
}

ColumnRole column_role(const Table *table, int column);
bool column_is_angular_frequency(const Heading *heading); // it stands in where no column has the role of the frequency
