// One rank's part of a mesh, found by recursive coordinate bisection of the cells. Each cell is on exactly one rank,
// and a node on every rank that has one of its cells.
//
// Only rank 0 ever holds the whole mesh. The others have an outline of it: its names and its bounding box, without
// nodes or cells.
#pragma once

#include "meshes/mesh.h"
#include "meshes/numbering.h"

typedef struct {
  MPI_Comm comm;
  int rank, rank_count;
  Mesh *mesh; // may have no cell; every region and boundary of the whole mesh is listed
  Numbering nodes, cells;
  Numbering partners; // the nodes again, with periodic images as copies of one
  unsigned kinds;     // the whole mesh's elements, as a mask with the bit of each ElementKind
  // The topology is a list of the whole mesh's cells, each a code followed by its corner and edge nodes, as in XDMF.
  int topology_size;
  int *topology_offset;           // per cell, where it begins there
  int *node_number, *cell_number; // in the whole mesh
  bool *owns_node;                // exactly one of the ranks that hold a node owns it
  // The bisection goes on down to single cells, which lie in its order. It is stored depth first: a range of
  // several cells is cut before cell cuts[k], the left half's cuts follow, then the right half's.
  int *cuts;
} MeshPart;

// True for one copy of each node, over all ranks and periodic images.
static inline bool part_is_primary(const MeshPart *part, int node) {
  return part->owns_node[node] && part->mesh->partner[node] == part->node_number[node];
}

// Whether the whole mesh has more than one kind of element.
static inline bool part_is_mixed(const MeshPart *part) { return __builtin_popcount(part->kinds) > 1; }

// The order of the whole mesh's elements, which is the same for all. The mesh must have cells.
static inline int part_order(const MeshPart *part) { return element_of_kind(__builtin_ctz(part->kinds))->order; }

// Gives the other ranks an outline of rank 0's mesh. Collective.
Status mesh_share_outline(Arena *arena, MPI_Comm comm, Mesh **mesh);

// What the caller knows of each node, to go with it.
typedef struct {
  size_t size;       // of one node's record, in bytes
  const void *whole; // given on rank 0, for all nodes
  void *part;        // set on each rank, for its nodes
} NodeRecords;

// Collective; `whole` is an outline on all ranks but 0. A boundary's facet between two regions goes with the cell of a
// `preferred` one, which has a flag per region. The part and its records live in `arena`, and need `whole` no further.
Status mesh_partition(Arena *arena, MPI_Comm comm, const Mesh *whole, const bool *preferred, NodeRecords *records,
                      MeshPart **part);
