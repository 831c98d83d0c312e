// Rank 0 cuts the whole mesh and sends each rank a parcel, so that no other rank ever holds more than its part. It
// packs one parcel at a time, and its own last.
#include "meshes/partition.h"

#include "meshes/parcel.h"
#include "support/parallel.h"

#include <string.h>

static Status pack_and_send(Arena *scratch, const Survey *survey, MPI_Comm comm, int rank) {
  Parcel parcel = parcel_pack(scratch, survey, rank);
  return parcel_pass(scratch, comm, rank, survey->records->size, &parcel);
}

static Status send_part(const Survey *survey, MPI_Comm comm, int rank) {
  WITH_SCRATCH(pack_and_send(scratch, survey, comm, rank));
}

// Tells all ranks the sizes of the whole mesh, and joins their copies of its nodes and cells.
static Status link_parts(Arena *arena, const Mesh *whole, MeshPart *part) {
  struct {
    int nodes, cells, topology_size;
    unsigned kinds;
  } total = {.nodes = whole->node_count,
             .cells = whole->cell_count,
             .topology_size = part->topology_size,
             .kinds = part->kinds};
  TRY(parallel_share(part->comm, &total, sizeof total));
  part->topology_size = total.topology_size;
  part->kinds = total.kinds;
  const Mesh *mesh = part->mesh;
  TRY(numbering_create(arena, part->comm, total.nodes, mesh->node_count, part->node_number, &part->nodes));
  TRY(numbering_create(arena, part->comm, total.nodes, mesh->node_count, mesh->partner, &part->partners));
  return numbering_create(arena, part->comm, total.cells, mesh->cell_count, part->cell_number, &part->cells);
}

static Status distribute(Arena *scratch, Arena *arena, const Mesh *whole, const bool *preferred, NodeRecords *records,
                         MeshPart *part) {
  Parcel parcel = {0};
  if (part->rank == 0) {
    const Survey survey = survey_create(scratch, whole, preferred, records, part->rank_count);
    part->topology_size = survey.topology_size;
    part->kinds = survey.kinds;
    for (int rank = 1; rank < part->rank_count; rank++) TRY(send_part(&survey, part->comm, rank));
    parcel = parcel_pack(scratch, &survey, 0);
  } else {
    TRY(parcel_pass(scratch, part->comm, part->rank, records->size, &parcel));
  }
  parcel_unpack(arena, &parcel, whole, records, part);
  return link_parts(arena, whole, part);
}

Status mesh_partition(Arena *arena, MPI_Comm comm, const Mesh *whole, const bool *preferred, NodeRecords *records,
                      MeshPart **result) {
  MeshPart *part = NEW(arena, MeshPart, 1);
  *result = part;
  part->comm = comm;
  TRY_MPI(MPI_Comm_rank(comm, &part->rank));
  TRY_MPI(MPI_Comm_size(comm, &part->rank_count));
  WITH_SCRATCH(distribute(scratch, arena, whole, preferred, records, part));
}

static Status share_name(Arena *arena, MPI_Comm comm, const char **name, int *tag) {
  TRY(parallel_share_text(arena, comm, name));
  return parallel_share(comm, tag, sizeof *tag);
}

Status mesh_share_outline(Arena *arena, MPI_Comm comm, Mesh **result) {
  const bool root = parallel_rank(comm) == 0;
  Mesh sizes = root ? **result : (Mesh){0}; // its pointers mean nothing on the other ranks
  TRY(parallel_share(comm, &sizes, sizeof sizes));
  if (!root) *result = mesh_create(arena, sizes.dimension, 0);
  Mesh *mesh = *result;
  memcpy(mesh->lower, sizes.lower, sizeof mesh->lower);
  memcpy(mesh->upper, sizes.upper, sizeof mesh->upper);
  for (int r = 0; r < sizes.region_count; r++) {
    const char *name = root ? mesh->region_names[r] : NULL;
    int tag = root ? mesh->region_tags[r] : 0;
    TRY(share_name(arena, comm, &name, &tag));
    if (!root) mesh_add_region(mesh, name, tag);
  }
  for (int b = 0; b < sizes.boundary_count; b++) {
    const char *name = root ? mesh->boundaries[b].name : NULL;
    int tag = root ? mesh->boundaries[b].tag : 0;
    TRY(share_name(arena, comm, &name, &tag));
    if (!root) mesh_add_boundary(mesh, name, tag);
  }
  return 0;
}
