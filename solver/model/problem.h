// The problem that a case poses: its regions and their laws, its electrodes and its circuit, and its stages of loading.
//
// A problem has no nodes and no cells, so it can be solved on any mesh of its body. It knows regions and boundaries by
// their numbers in its outline. The mesh that the case names only serves to measure the body and to fix the scales.
// Every rank has the same problem.
#pragma once

#include "meshes/mesh.h"
#include "solver/circuit/circuit.h"
#include "solver/input/analysis_traits.h"
#include "solver/model/region.h"
#include "solver/model/sites.h"
#include "solver/model/stage.h"

#include <mpi.h>

enum { NONE = -1 }; // in place of an index

// A wall on a ridge makes a step non-convex from about 0.7 relaxation times. Steps up to this many stay clear of that.
static const double LONGEST_SHORT_STEP = 0.55;

typedef enum { PLANE_STRAIN, PLANE_STRESS, AXISYMMETRIC } Geometry; // the first also for 3D

// A mean strain ε_ij of the whole body, which periodic sides or a misfit bring in.
typedef struct {
  int i, j;
  double value; // not scaled; NAN if it is free
} BodyStrain;

typedef struct {
  Arena *arena;
  MPI_Comm comm;
  const Case *input;
  const AnalysisTraits *traits;

  // The body.
  const Mesh *outline; // the names of its regions and boundaries, and its bounding box
  Geometry geometry;
  unsigned periodic_axes; // as bits
  int wetted;             // the boundary between fluid and solid, or NONE
  int region_count;
  Region *regions;                     // the named ones first, then their further grains
  double film_volume;                  // scaled
  double film_lower[3], film_upper[3]; // in m

  // Its fields and their units.
  Layout layout;
  bool has[MAX_FIELDS];                       // whether any region has the field
  unsigned evolving, maximized, with_own_law; // the components of the fields whose rows say so
  Scales scales;
  double relaxation_time; // the least β P₀/E_c of any region, in s; or 0 without a ferroelectric

  // What holds in every stage.
  double out_of_plane_strain; // ε_zz of a 2D model; not scaled
  double temperature;         // in K, unless a stage gives another
  int mean_strain_count;
  BodyStrain mean_strains[VOIGT_SIZE];
  int support_count, acoustic_boundary_count, surface_charge_count;
  Support *supports;
  AcousticBoundary *acoustic_boundaries;
  SurfaceCharge *surface_charges;

  // Where it is driven and read.
  int electrode_count, point_count, probe_count;
  Electrode *electrodes;
  WorkingPoint *points;
  Probe *probes;
  Circuit *circuit; // it may be empty
  int mode_count;   // of a reduced model

  int stage_count;
  Stage *stages;
  Stage at_rest; // before the first: no loads, and all electrodes at 0 V unless the circuit starts charged
} Problem;

// Poses the problem of a case; collective. `whole` gets the case's own mesh, ready for discretization_create. That
// lives in `mesh_arena`, which the problem outlives. Rank 0 has its nodes and cells, and the others its outline.
// Fails with BAD_INPUT, at the place in the case, if the case does not fit its mesh.
Status problem_create(Arena *arena, Arena *mesh_arena, MPI_Comm comm, const Case *input, Problem **problem,
                      Mesh **whole);

// Whether a step of this length, in s, follows the dynamics of P rather than jumps to a minimum.
static inline bool step_is_short(const Problem *problem, double length) {
  return length <= LONGEST_SHORT_STEP * problem->relaxation_time;
}

// False for a reduced model and for a stack.
static inline bool problem_has_mesh(const Problem *problem) { return problem->region_count > 0; }

// The first electrode on the same connected piece of dielectric, which may be this one.
static inline int electrode_first_of_body(const Problem *problem, int electrode) {
  int first = 0;
  while (problem->electrodes[first].body != problem->electrodes[electrode].body) first++;
  return first;
}
