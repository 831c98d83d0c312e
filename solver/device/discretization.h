// A problem on one mesh: this rank's part of the mesh, its slots, and all that is worked out once per node or Gauss
// point. A run may throw its discretization away and build another for the same problem.
//
// A slot is a place in a nodal array. There is one for every component at every node. After those come extra slots,
// which every rank has: the electrodes' potentials, the mean strains, the forces of friction at the working points, and
// the amplitudes of a reduced model's modes.
#pragma once

#include "meshes/leaves.h"
#include "solver/discrete/unknowns.h"
#include "solver/model/fields.h"

// What the problem makes of one node. Sets of components are bit masks.
typedef struct {
  uint16_t components;  // those that exist here
  uint16_t held;        // those that are no unknowns, for any reason
  uint16_t supported;   // displacements that a support or the misfit gives
  uint16_t pinned;      // held only to take out a rigid motion, which inertia allows
  bool outside;         // in an absorber, or on a boundary that lets sound out
  int touching;         // the electrode that the node lies on, or NONE
  int electrode;        // the same if that is ideal, and gives it its potential
  int conductor;        // on a metal that floats: the node of the whole mesh whose potential it shares; else NONE
  int body[MAX_FIELDS]; // the connected piece of each field that has free modes, or NONE
  double support[3];    // the supported displacements, in m
} NodeFacts;

_Static_assert(MAX_COMPONENTS <= 16, "the masks of NodeFacts need a bit for each component");

static inline bool node_has(const NodeFacts *node, int component) { return node->components >> component & 1; }

// The displacement has the first components, so for it an axis is also a component.
static inline bool node_deforms(const NodeFacts *node) { return node_has(node, 0); }
static inline bool node_is_supported(const NodeFacts *node, int axis) { return node->supported >> axis & 1; }

// Holds a node at a displacement in m.
static inline void node_support(NodeFacts *node, int axis, double displacement) {
  node->supported |= 1U << axis;
  node->held |= 1U << axis;
  node->support[axis] = displacement;
}

// A rigid motion of a body, or an offset such as that of the potential of a body without electrodes, that nothing
// holds.
typedef struct {
  Field field;
  int body;
  double centre[3], radius; // of the rotations, and the distance at which they are 1; in m
  double amplitude[6];      // translations, then rotations; the modes of a body are orthonormal over its nodes
} FreeMode;

// Where a position lies in the mesh.
typedef struct {
  int cell;          // NONE on all ranks but one
  ShapeValues shape; // of that cell there
} Location;

typedef struct {
  Arena *arena;
  MPI_Comm comm;
  const Problem *problem;
  MeshPart *part;
  NodeFacts *nodes; // per node of the part
  SlotSpace space;
  int first_electrode_slot, first_point_slot, first_mode_slot;
  int free_mode_count;
  FreeMode *free_modes;      // the same on every rank
  Location *probe_locations; // per probe
  Location *point_locations; // per working point; no rank has a cell for one on a boundary
  Lanes **constants;         // per batch, those of each Gauss point; NULL where none varies
  double *fixed_loads;       // per slot, this rank's share of what no stage changes; see sources_integrate_fixed
  double balance_tolerance;  // loads balance if their work on a free mode is below this share of their magnitudes

  // Only where the mesh adapts.
  Mesh *own_mesh;       // the case's, whose cells are the roots; an outline on all ranks but 0
  const Leaves *leaves; // the whole mesh and its forest; on rank 0 only
  double *cell_sizes;   // per cell of the part: its longest edge in m, as the forest counts that
  int most_divisions;   // how many of the finest cells lie along the edge of a root; 0 where the mesh does not adapt
} Discretization;

// Puts a problem on a mesh that comes from problem_create or has gone through problem_adopt_mesh; collective. It keeps
// nothing of `whole`. It refuses supports, loads and probes that make no sense on the nodes.
Status discretization_create(Arena *arena, const Problem *problem, Mesh *whole, Discretization **discretization);

// The problem of a case, on the case's own mesh. Collective.
Status discretization_of_case(Arena *arena, MPI_Comm comm, const Case *input, Discretization **discretization);

// The problem of `like`, whose mesh adapts, on the leaves of a forest. Rank 0 passes the forest, of which the result
// keeps a copy, and the other ranks NULL. The discretization of the case must outlive the result. Collective.
Status discretization_refine(Arena *arena, const Discretization *like, const Forest *forest,
                             Discretization **discretization);

static inline int node_slot(const Discretization *discretization, int node, int component) {
  return node * discretization->problem->layout.count + component;
}

static inline int electrode_slot(const Discretization *discretization, int electrode) {
  return discretization->first_electrode_slot + electrode;
}

static inline int point_slot(const Discretization *discretization, int point) {
  return discretization->first_point_slot + point;
}

// The region of the cell that a facet of this rank's part belongs to.
static inline const Region *region_behind(const Discretization *discretization, const Cell *facet) {
  return &discretization->problem->regions[discretization->part->mesh->cells[facet->region].region];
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
