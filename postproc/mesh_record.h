// What the index of the frames must know of a mesh. A run whose mesh adapts keeps a JSON array of these records in its
// checkpoints, in the order of the frames, so that it can write the index without opening any earlier file.
#pragma once

#include "meshes/partition.h"
#include "support/json.h"

typedef struct {
  int first_frame;
  int node_count, cell_count, topology_size;
  double digest; // a whole number that tells the mesh from others of the run
} MeshRecord;

// With the sizes of the whole mesh, and zeros for the rest.
MeshRecord mesh_record_of_part(const MeshPart *part);

void mesh_record_append(json_t *records, MeshRecord record);

// All zeros if the array has no such entry.
MeshRecord mesh_record_at(const json_t *records, size_t index);

// The last one whose first frame is not after this one.
MeshRecord mesh_record_of_frame(const json_t *records, int frame);
