// Which columns of a table make up a measured curve.
#pragma once

#include "solver/fit/column_roles.h"

// The roles of the two columns that give a complex value. The second is NO_ROLE for a magnitude alone, and both are if
// no columns give the value.
typedef struct {
  ColumnRole first, second;
} Pair;

// A table, as it is read for a curve.
typedef struct {
  Table *table;
  int of[ROLE_COUNT + 1];     // the first column of each role, counted from 1; 0 if there is none, as for NO_ROLE
  int repeat[ROLE_COUNT + 1]; // likewise the last of its further columns
  Pair electric;              // gives the admittance
  Pair velocity;              // its first role is the magnitude if there is no pair, and may have no column

  // Set when the columns are prepared for reading.
  const char *dimensions[ROLE_COUNT]; // the SI unit of each role that is used
  bool in_decibels[ROLE_COUNT];
  bool is_angular;            // the frequency is ω
  double reference_impedance; // of a reflection, in ohm
  double loss_signs[2];       // of a passive D or Q, where the meter's C or L is positive and where it is negative
} Columns;

// Chooses the columns by their headings alone.
Columns columns_choose(Table *table);

// Whether both roles have a column.
bool columns_have(const Columns *columns, Pair pair);

// What the table's headings promise: no curve, an admittance's magnitude alone, or all of it.
typedef enum { HOLDS_NO_CURVE, HOLDS_MAGNITUDE, HOLDS_CURVE } CurveContent;
CurveContent curve_content(const Table *table);

// Puts `names`, which commas separate, in the place of the table's headings. Columns beyond them get no role, and more
// names than columns are refused.
Status curve_name_columns(Table *table, const char *names);
