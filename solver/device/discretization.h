// A problem on one mesh: this rank's part of the mesh, its slots, and all that is worked out once per node or Gauss
// point. A run may throw its discretization away and build another for the same problem.
//
// A slot is a place in a nodal array. There is one for every component at every node. After those come extra slots,
// which every rank has: the electrodes' potentials, the mean strains, the forces of friction at the working points, and
// the amplitudes of a reduced model's modes.
#pragma once

#include "solver/discrete/unknowns.h"
#include "solver/model/fields.h"

// What the problem makes of one node. Sets of components are bit masks.
typedef struct {
  uint16_t components; // those that exist here
  uint16_t held;       // by a support, or to take out a free mode
  uint16_t supported;
  uint16_t pinned;      // held only to take out a rigid motion, which inertia allows
  bool outside;         // in an absorber, or on a boundary that lets sound out
  int touching;         // the electrode that the node lies on
  int electrode;        // the same if that is ideal, and gives it its potential
  int conductor;        // on a metal that floats: the node of the whole mesh whose potential it shares; else NONE
  int body[MAX_FIELDS]; // the connected piece of each field that has free modes
  double support[3];    // in m
} NodeFacts;

_Static_assert(MAX_COMPONENTS <= 16, "the masks of NodeFacts need a bit for each component");

// A rigid motion of a body, or an offset such as that of the potential of a body without electrodes, that nothing
// holds.
typedef struct {
  Field field;
  int body;
  double centre[3], radius;
  double amplitude[6]; // translations, then rotations; the modes of a body are orthonormal over its nodes
} FreeMode;

// Where a position lies in the mesh.
typedef struct {
  int cell; // NONE on all ranks but one
  ShapeValues shape;
} Location;

typedef struct {
  Arena *arena;
  MPI_Comm comm;
  const Problem *problem;
  MeshPart *part;
  NodeFacts *nodes;
  SlotSpace space;
  int first_electrode_slot, first_point_slot, first_mode_slot;
  int free_mode_count;
  FreeMode *free_modes;
  Location *probe_locations; // per probe
  Location *point_locations; // per working point; no rank has a cell for one on a boundary
  Lanes **constants;         // per batch, those of each Gauss point; NULL where none varies
  double *fixed_loads;       // per slot, this rank's share
} Discretization;

// Puts a problem on a mesh that comes from problem_create or has gone through problem_adopt_mesh; collective. It keeps
// nothing of `whole`. It refuses supports, loads and probes that make no sense on the nodes.
Status discretization_create(Arena *arena, const Problem *problem, Mesh *whole, Discretization **discretization);

// The problem of a case, on the case's own mesh.
Status discretization_of_case(Arena *arena, MPI_Comm comm, const Case *input, Discretization **discretization);

static inline int node_slot(const Discretization *discretization, int node, int component) {
  return node * discretization->problem->layout.count + component;
}

static inline int electrode_slot(const Discretization *discretization, int electrode) {
  return discretization->first_electrode_slot + electrode;
}

static inline int point_slot(const Discretization *discretization, int point) {
  return discretization->first_point_slot + point;
}

// The scaled constants of the material at a Gauss point of a batch.
static inline const Lanes *constants_at(const Discretization *discretization, const Batch *batch, int point) {
  const Lanes *varying = discretization->constants[batch - discretization->space.assembly->batches];
  return varying ? varying + point * CONSTANT_COUNT : discretization->problem->regions[batch->region].law.constant;
}

// All that the material's law needs there, beside the jet. `conditions` has one entry per region.
static inline Point law_point_at(const Discretization *discretization, const StepConditions *conditions,
                                 const Batch *batch, int point) {
  return (Point){&discretization->problem->regions[batch->region].law, &conditions[batch->region],
                 constants_at(discretization, batch, point)};
}
