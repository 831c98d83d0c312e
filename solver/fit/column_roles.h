// Tells from the headings of a table what each column of a measured curve holds: its *role*.
#pragma once

#include "solver/input/table.h"

// The complex quantities. A heading such as "phase" leaves its quantity UNSAID.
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
  PARALLEL_R,  // R_p = 1/G
  DISSIPATION, // D = tan δ
  QUALITY,     // Q = 1/D
  ROLE_COUNT,
  NO_ROLE = ROLE_COUNT
} ColumnRole;

static inline ColumnRole role_of(Quantity quantity, Piece piece) {
  return (ColumnRole)(quantity * PIECE_COUNT + piece);
}

// Both are false for the frequency, for a meter's values and for NO_ROLE.
static inline bool role_is_of(ColumnRole role, Quantity quantity) { return role / PIECE_COUNT == quantity; }
static inline bool role_is_piece(ColumnRole role, Piece piece) {
  return role < FREQUENCY_ROLE && role % PIECE_COUNT == piece;
}

// NO_ROLE for a column that is no part of a curve, or whose heading does not tell.
ColumnRole column_role(const Table *table, int column);

// Such a column stands in where none has the role of the frequency.
bool column_is_angular_frequency(const Heading *heading);
