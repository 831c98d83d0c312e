// A parcel is one rank's part of a mesh as flat arrays, which can be sent. This serves partition.c.
#pragma once

#include "meshes/bisection.h"
#include "meshes/partition.h"

typedef struct {
  int cell_count, node_count, word_count;
  int *words;               // all that is whole numbers; parcel.c gives their order
  double (*coordinates)[3]; // per node
  char *records;            // likewise
} Parcel;

// What rank 0 finds once for all parcels.
typedef struct {
  const Mesh *whole;
  const NodeRecords *records;
  Bisection bisection;
  int *first_at_node, *cells_at_nodes; // the cells at node n are listed from first_at_node[n] to first_at_node[n + 1]
  int **cell_of_facet;                 // per boundary and facet, or −1
  unsigned kinds;                      // as in MeshPart
  int topology_size, *topology_offset; // likewise, for the cells of the whole mesh
  int *local_node, *local_cell;        // their numbers in the parcel being packed; a node outside it has −1
} Survey;

// Cuts the whole mesh. `preferred` is as in mesh_partition.
Survey survey_create(Arena *arena, const Mesh *whole, const bool *preferred, const NodeRecords *records,
                     int rank_count);

Parcel parcel_pack(Arena *arena, const Survey *survey, int rank);

// Sends on rank 0, and receives into the arena on the rank `other`. Only those two call it.
Status parcel_pass(Arena *arena, MPI_Comm comm, int other, size_t record_size, Parcel *parcel);

// Sets the part's mesh, its arrays per node and per cell, and `records->part`. They need the parcel no further.
void parcel_unpack(Arena *arena, const Parcel *parcel, const Mesh *outline, NodeRecords *records, MeshPart *part);
