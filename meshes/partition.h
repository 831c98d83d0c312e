// One rank's share of a mesh, found by recursive coordinate bisection of the cells.
#pragma once

#include "meshes/mesh.h"
#include "meshes/numbering.h"

typedef struct {
  MPI_Comm comm;
  int rank, rank_count;
  Mesh *mesh; // may have no cell; every region and boundary of the whole mesh is listed
  Numbering nodes, cells;
  Numbering partners;                  // the nodes again, with periodic images as copies of one
  unsigned kinds;                      // a mask of the whole mesh's elements
  int topology_size, *topology_offset; // in a list of all cells, each a code followed by its corner and edge nodes
  int *node_number, *cell_number;      // in the whole mesh
  bool *owns_node;                     // exactly one of the ranks that hold a node owns it
  // The bisection goes on down to single cells, which lie in its order. It is stored depth first: a range of
  // several cells is cut before cell cuts[k], the left half's cuts follow, then the right half's.
  int *cuts;
} MeshPart;

// True for one copy of each node, over all ranks and periodic images.
static inline bool part_is_primary(const MeshPart *part, int node) {
  return part->owns_node[node] && part->mesh->partner[node] == part->node_number[node];
}

static inline bool part_is_mixed(const MeshPart *part) { return part->kinds & (part->kinds - 1); }

// Gives the other ranks an outline of rank 0's mesh: its names and bounding box, without nodes or cells.
Status mesh_share_outline(Arena *arena, MPI_Comm comm, Mesh **mesh);

// What the caller knows of each node, to go with it.
typedef struct {
  size_t size;
  const void *whole; // on rank 0
  void *part;
} NodeRecords;

// `whole` is an outline on all ranks but 0. A facet between two regions goes with the cell of a `preferred` one.
Status mesh_partition(Arena *arena, MPI_Comm comm, const Mesh *whole, const bool *preferred, NodeRecords *records,
                      MeshPart **part);
