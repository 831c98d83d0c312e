// Keeps the records of meshes as JSON objects. The names of their members are part of the checkpoint format.
#include "postproc/mesh_record.h"

MeshRecord mesh_record_of_part(const MeshPart *part) {
  return (MeshRecord){
      .node_count = part->nodes.total, .cell_count = part->cells.total, .topology_size = part->topology_size};
}

void mesh_record_append(json_t *records, MeshRecord record) {
  json_array_append_new(records, json_pack("{si si si si sf}", "first_frame", record.first_frame, "nodes",
                                           record.node_count, "cells", record.cell_count, "topology",
                                           record.topology_size, "digest", record.digest));
}

MeshRecord mesh_record_at(const json_t *records, size_t index) {
  const json_t *record = json_array_get(records, index);
  return (MeshRecord){.first_frame = (int)json_number_at(record, "first_frame"),
                      .node_count = (int)json_number_at(record, "nodes"),
                      .cell_count = (int)json_number_at(record, "cells"),
                      .topology_size = (int)json_number_at(record, "topology"),
                      .digest = json_number_at(record, "digest")};
}

// By bisection.
MeshRecord mesh_record_of_frame(const json_t *records, int frame) {
  size_t first = 0;
  size_t end = json_array_size(records);
  while (first + 1 < end) {
    const size_t middle = (first + end) / 2;
    if (mesh_record_at(records, middle).first_frame <= frame)
      first = middle;
    else
      end = middle;
  }
  return mesh_record_at(records, first);
}
