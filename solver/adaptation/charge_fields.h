// The moved charge of a state, written as fields, which another mesh can take by interpolation. All is in scaled units,
// and every function that returns a Status is collective.
#pragma once

#include "solver/device/discretization.h"

// The two fields: the potential χ of the charge within the dielectrics, and a charge per area on ideal electrodes.
enum { CHARGE_POTENTIAL, ELECTRODE_DENSITY, CHARGE_FIELD_COUNT };

// The amounts that every mesh must keep. They are the same on all ranks.
typedef struct {
  double all;            // the sum of the moved charge over the nodes
  double *into_contacts; // per electrode: the flux of χ through its contact layer
  int sink_count;
  double *at_sinks; // what χ does not account for: per electrode, and then per body without electrodes
} ChargeTotals;

typedef struct ChargeSolver ChargeSolver;

// Prepares one matrix for about `uses` charges on this discretization. The arena owns it.
Status charge_solver_create(Arena *arena, const Discretization *discretization, int uses, ChargeSolver **solver);

// `moved` is like State.moved, and `fields` gets CHARGE_FIELD_COUNT values per node. The arena owns the totals' arrays.
Status charge_to_fields(Arena *arena, ChargeSolver *solver, const double *moved, double *fields, ChargeTotals *totals);

// The reverse, on any mesh of the body. The charge adds up to `totals->all`.
Status charge_from_fields(const Discretization *discretization, const double *fields, const ChargeTotals *totals,
                          double *moved);
