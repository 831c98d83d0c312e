// The problem that a case poses: its regions and their laws, its electrodes and its circuit, and its stages of loading.
//
// A problem has no nodes and no cells, so it can be solved on any mesh of its body. It knows regions and boundaries by
// their numbers in its outline. The mesh that the case names only serves to measure the body and to fix the scales.
#pragma once

#include "meshes/mesh.h"
#include "physics/contact.h"
#include "physics/domains.h"
#include "solver/circuit/circuit.h"
#include "solver/input/analysis_traits.h"
#include "solver/input/formula.h"

#include <mpi.h>

enum { NONE = -1 }; // in place of an index

typedef enum { PLANE_STRAIN, PLANE_STRESS, AXISYMMETRIC } Geometry; // the first also for 3D

// What an absorbing region lies around.
typedef struct {
  bool is_sphere;
  double lower[3], upper[3], radius; // in m
  double rate;                       // its σ; 0 for any other region
} Absorber;

// A region of the case, or one grain of it.
typedef struct {
  const Material *material;
  Medium medium;        // with typical values for the constants that vary
  int parent, grain;    // the region that the case names; a number from 1, or 0 in a single crystal
  bool has[MAX_FIELDS]; // the fields that live in it
  unsigned components;  // and their components
  Rotation orientation;
  PhaseFieldLaw law;
  DomainTypes domains;
  Absorber absorber;
  bool is_film; // the film is what is ferroelectric; without any, what is dielectric; without any, all
} Region;

typedef struct {
  const char *name;
  int boundary;
  const Setting *source;
  const ContactLaw *contact; // NULL if it is ideal
  int body;                  // the first electrode on the same connected piece of dielectric
  int metal;                 // electrodes that a metal joins have the same number here; 0 in a device without metal
  double lower[3], upper[3]; // its bounding box, in m
} Electrode;

// A mean strain ε_ij of the whole body, which periodic sides or a misfit bring in.
typedef struct {
  int i, j;
  double value; // NAN if it is free
} BodyStrain;

// A place at which the fields are read.
typedef struct {
  const char *name;
  const Setting *at;  // where the case gives the position
  double position[3]; // in m
} Probe;

// Where a force acts and a motion is read: at a place, or as the mean over a boundary.
typedef struct {
  const char *name;
  const PointSettings *settings; // never NULL; all zero for one of a model without a mesh that the case adds nothing to
  const Place *source;           // NULL for such a one
  Probe place;                   // its `at` is NULL for a boundary, and without a mesh
  int boundary;                  // or NONE
  double direction[3];           // zero for the boundary's normal
} WorkingPoint;

// What a stage does with an electrode: it gives its voltage, leaves it open, gives its charge, or leaves it to the
// circuit.
typedef enum { DRIVEN, OPEN, CHARGED, WIRED } Terminal;

typedef struct {
  Terminal terminal;
  const Formula *formula; // the voltage or the charge; NULL for ground
} Drive;

typedef struct {
  const char *name;
  const Setting *source;
  int boundary;
  const Formula *component[3];
} Traction;

// The loads that only linear analyses have.
typedef enum { PRESSURE, WALL_VELOCITY, POINT_FORCE, VOLUME_VELOCITY, BASE_ACCELERATION, SOURCE_KIND_COUNT } SourceKind;

typedef struct {
  SourceKind kind;
  int target; // a boundary, point, probe or axis
  const Formula *formula;
} Source;

typedef struct {
  const StageSettings *settings; // never NULL; all zero for the stage `at_rest`
  const Place *source;
  const char *name;
  double period; // the duration of a stage without cycles
  int cycles;    // 0 without cycles
  double step;   // fixed, or the largest
  bool adaptive, leakage, until_lost, thermal_noise;
  const Formula *temperature;
  double until_periodic;                     // the tolerance, or 0
  const Wiring *wiring;                      // NULL without a circuit
  Drive *drives;                             // per electrode
  const Formula *(*eigenstrain)[VOIGT_SIZE]; // per region
  int traction_count, source_count, waveform_count;
  Traction *tractions;
  Source *sources;
  const Formula **waveforms; // all that vary in time
} Stage;

static inline double stage_duration(const Stage *stage) { return stage->period * (stage->cycles ? stage->cycles : 1); }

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
  double relaxation_time; // the least β P₀/E_c of any region, or 0 without a ferroelectric

  // What holds in every stage.
  double out_of_plane_strain, temperature;
  int mean_strain_count;
  BodyStrain mean_strains[VOIGT_SIZE];

  // Where it is driven and read.
  int electrode_count, point_count, probe_count;
  Electrode *electrodes;
  WorkingPoint *points;
  Probe *probes;
  Circuit *circuit; // it may be empty
  int mode_count;   // of a reduced model

  int stage_count;
  Stage *stages;
  Stage at_rest; // no loads, all electrodes at 0 V
} Problem;

// Poses the problem of a case; collective. `whole` gets the case's own mesh, ready for discretization_create. That
// lives in `mesh_arena`, which the problem outlives. Rank 0 has its nodes and cells, and the others its outline.
Status problem_create(Arena *arena, Arena *mesh_arena, MPI_Comm comm, const Case *input, Problem **problem,
                      Mesh **whole);

// A wall on a ridge makes a step non-convex from about 0.7 relaxation times.
static inline bool step_is_short(const Problem *problem, double length) {
  return length <= 0.55 * problem->relaxation_time;
}

// False for a reduced model and for a stack.
static inline bool problem_has_mesh(const Problem *problem) { return problem->region_count > 0; }

static inline int first_of_body(const Problem *problem, int electrode) {
  int first = 0;
  while (problem->electrodes[first].body != problem->electrodes[electrode].body) first++;
  return first;
}
