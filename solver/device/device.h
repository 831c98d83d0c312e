// A case joined to its mesh: what this rank needs to solve it, in scaled units.
#pragma once

#include "physics/contact.h"
#include "physics/domains.h"
#include "solver/circuit/circuit.h"
#include "solver/discrete/unknowns.h"
#include "solver/input/case.h"
#include "solver/input/formula.h"

enum { NONE = -1, MAX_PROBES = 5000, MAX_WORKING_POINTS = 100 };

typedef struct {
  unsigned char components; // those that exist here
  unsigned char held;       // by a support, or to take out a free mode
  unsigned char supported;
  unsigned char pinned;  // held only to take out a rigid motion, which inertia allows
  bool outside;          // in an absorber, or on a boundary that lets sound out
  int touching;          // the electrode that the node lies on
  int electrode;         // the same if that is ideal, and gives it its potential
  int conductor;         // on a metal that floats: the node of the whole mesh whose potential it shares; else NONE
  int body[FIELD_COUNT]; // the connected piece of each field
  double support[3];     // in m
} NodeFacts;

typedef struct {
  const char *name;
  int boundary;
  const ContactLaw *contact; // NULL if it is ideal
  int slot;                  // its potential
  int body;
  int metal;                 // electrodes that a metal joins have the same number here; 0 in a device without metal
  double lower[3], upper[3]; // its bounding box
} Electrode;

// A rigid motion of a body, or a constant potential of one without electrodes, that nothing holds.
typedef struct {
  Field field;
  int body;
  double centre[3], radius;
  double amplitude[6]; // translations, then rotations; the modes of a body are orthonormal over its nodes
} FreeMode;

typedef enum { DRIVEN, OPEN, CHARGED, WIRED } Terminal;

typedef struct {
  Terminal terminal;
  const Formula *formula; // the voltage or the charge; NULL for ground
} Drive;

typedef struct {
  const char *name;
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
  const Setting *source;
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
  const char *name;
  int cell; // NONE on all ranks but one
  ShapeValues shape;
} Probe;

// Where a force acts and a motion is read: at a place, or as the mean over a boundary.
typedef struct {
  const char *name;
  const Setting *source; // NULL for one of a model without a mesh that the case adds nothing to
  Probe place;
  int boundary;        // or NONE
  double direction[3]; // zero for the boundary's normal
  int slot;            // holds the force of its friction
} WorkingPoint;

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
  Medium medium;     // with typical values for the constants that vary
  int parent, grain; // the region that the case names; a number from 1, or 0 in a single crystal
  Rotation orientation;
  PhaseFieldLaw law;
  DomainTypes domains;
  Absorber absorber;
  bool is_film; // the film is what is ferroelectric; without any, what is dielectric; without any, all
} Region;

typedef struct {
  Arena *arena;
  MPI_Comm comm;
  const Case *input;
  MeshPart *part;
  Layout layout;
  Scales scales;
  double out_of_plane_strain, temperature;
  double relaxation_time;                           // the least β P₀/E_c of any region, or 0 without a ferroelectric
  double film_volume, film_lower[3], film_upper[3]; // scaled; m
  bool has[FIELD_COUNT];
  Geometry geometry;
  double fluid_unit;                            // of the fluid's potential, in Pa s; 0 without a fluid
  int wetted;                                   // the boundary between fluid and solid
  int point_count, mode_count, first_mode_slot; // the modes are those of a reduced model
  WorkingPoint *points;

  int region_count, electrode_count, free_mode_count, stage_count, probe_count;
  Region *regions;
  Electrode *electrodes;
  Circuit *circuit; // it may be empty
  FreeMode *free_modes;
  Stage *stages;
  Stage at_rest; // no loads, all electrodes at 0 V
  Probe *probes;
  NodeFacts *nodes;
  double mean_strains[VOIGT_SIZE]; // of space.mean_strains; NAN where free
  SlotSpace space;
  Lanes **constants;   // per batch, those of each Gauss point; NULL where none varies
  double *fixed_loads; // per slot, this rank's share
} Device;

Status device_create(Arena *arena, MPI_Comm comm, const Case *input, Device **device);

// A wall on a ridge makes a step non-convex from about 0.7 relaxation times.
static inline bool step_is_short(const Device *device, double length) {
  return length <= 0.55 * device->relaxation_time;
}

static inline int device_slot(const Device *device, int node, int component) {
  return node * device->layout.count + component;
}

static inline bool device_has_mesh(const Device *device) { return device->region_count > 0; }

static inline int first_of_body(const Device *device, int electrode) {
  int first = 0;
  while (device->electrodes[first].body != device->electrodes[electrode].body) first++;
  return first;
}

// In SI, of a nodal component.
static inline double device_unit(const Device *device, int component) {
  return device->fluid_unit > 0 && component == device->layout.polarization
             ? device->fluid_unit
             : scale_of_field(&device->scales, layout_field(&device->layout, component));
}

static inline const Lanes *device_constants(const Device *device, const Batch *batch, int point) {
  const Lanes *varying = device->constants[batch - device->space.assembly->batches];
  return varying ? varying + point * CONSTANT_COUNT : device->regions[batch->region].law.constant;
}

static inline Point device_point(const Device *device, const StepConditions *conditions, const Batch *batch,
                                 int point) {
  return (Point){&device->regions[batch->region].law, &conditions[batch->region],
                 device_constants(device, batch, point)};
}

const char *probe_quantity(const Device *device, int component,
                           const char **axis); // for columns; NULL if there is none

// These find what a setting names, or say what else there is.
Status find_boundary(const Mesh *mesh, const Setting *place, const char *name, int *boundary);
Status find_region(const Mesh *mesh, const Setting *place, const char *name, int *region);
Status find_electrode(const Device *device, const Setting *place, const char *name, int *electrode);
Status find_point(const Device *device, const Setting *place, const char *name, int *point);
Status read_direction(const Mesh *mesh, const Setting *list, double direction[3]); // of length 1
Status read_point(const Mesh *mesh, const Setting *list, double point[3]);

// The steps of device_create that live in files of their own. Rank 0 has the whole mesh, and shares what it
// finds there with the others, which have its outline.
Status geometry_create(Arena *arena, const Case *input, Mesh **whole);
Status geometry_create_layered(Arena *arena, const Case *input, Mesh **whole);
Status geometry_choose_element(const Setting *group, int dimension, const Element **element);
Status regions_assign(Device *device, Mesh *whole);
Status constraints_pair_sides(Device *device, Mesh *whole, unsigned *periodic_axes);
Status regions_create_laws(Device *device, Mesh *whole, unsigned periodic_axes);
Status constraints_apply(Arena *scratch, Device *device, Mesh *whole, NodeFacts **nodes);
Status acoustics_prepare(Device *device, Mesh *whole);
Status acoustics_constrain(const Device *device, const Mesh *whole, NodeFacts *nodes);
Status points_read(Device *device);
Status points_place(Device *device, const Mesh *whole); // and the probes
Status lumped_create(Device *device, Mesh **whole);     // of a reduced model or a stack: an empty mesh, and electrodes
Status stages_read(Device *device, const Mesh *whole, const NodeFacts *nodes);
Status regions_evaluate_constants(Device *device); // on the rank's part
