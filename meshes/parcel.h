#pragma once

#include "meshes/bisection.h"
#include "meshes/partition.h"

// One rank's part as flat arrays. Its words tell of the cells, the boundaries and the nodes, in that order.
typedef struct {
  int cell_count, node_count, word_count;
  int *words;
  double (*coordinates)[3];
  char *records;
} Parcel;

// What rank 0 finds once for all parcels.
typedef struct {
  const Mesh *whole;
  const NodeRecords *records;
  Bisection bisection;
  int *first_touch, *touching; // the cells at each node
  int **cell_of_facet;         // per boundary
  int *topology_offset;
  int *local_node, *local_cell; // in the parcel being packed; a node outside it has -1
} Survey;

Survey survey_create(Arena *arena, const Mesh *whole, const bool *preferred, const NodeRecords *records,
                     MeshPart *part);
Parcel parcel_pack(Arena *arena, const Survey *survey, int rank);
void parcel_unpack(Arena *arena, const Parcel *parcel, const Mesh *outline, NodeRecords *records, MeshPart *part);
Status parcel_carry(Arena *arena, const MeshPart *part, int other, size_t record_size, Parcel *parcel);
