// Rank 0 cuts the whole mesh and sends each rank a parcel, so that no other rank ever holds more than its part.
#include "meshes/partition.h"

#include "meshes/parcel.h"
#include "support/parallel.h"

#include <string.h>

static Status send_parcel(Arena *scratch, const Survey *survey, const MeshPart *part, int rank) {
  Parcel parcel = parcel_pack(scratch, survey, rank);
  return parcel_carry(scratch, part, rank, survey->records->size, &parcel);
}

static Status serve(const Survey *survey, const MeshPart *part, int rank) {
  WITH_SCRATCH(send_parcel(scratch, survey, part, rank));
}

static Status distribute(Arena *scratch, Arena *arena, const Mesh *whole, const bool *preferred, NodeRecords *records,
                         MeshPart *part) {
  Parcel parcel = {0};
  if (part->rank)
    TRY(parcel_carry(scratch, part, part->rank, records->size, &parcel));
  else {
    const Survey survey = survey_create(scratch, whole, preferred, records, part);
    for (int rank = 1; rank < part->rank_count; rank++) TRY(serve(&survey, part, rank));
    parcel = parcel_pack(scratch, &survey, 0);
  }
  parcel_unpack(arena, &parcel, whole, records, part);
  int totals[] = {whole->node_count, whole->cell_count, part->topology_size, (int)part->kinds};
  TRY(parallel_share(part->comm, totals, sizeof totals));
  part->topology_size = totals[2], part->kinds = (unsigned)totals[3];
  TRY(numbering_create(arena, part->comm, totals[0], parcel.node_count, part->node_number, &part->nodes));
  TRY(numbering_create(arena, part->comm, totals[0], parcel.node_count, part->mesh->partner, &part->partners));
  return numbering_create(arena, part->comm, totals[1], parcel.cell_count, part->cell_number, &part->cells);
}

Status mesh_partition(Arena *arena, MPI_Comm comm, const Mesh *whole, const bool *preferred, NodeRecords *records,
                      MeshPart **result) {
  MeshPart *part = *result = NEW(arena, MeshPart, 1);
  *part = (MeshPart){.comm = comm};
  TRY_MPI(MPI_Comm_rank(comm, &part->rank));
  TRY_MPI(MPI_Comm_size(comm, &part->rank_count));
  WITH_SCRATCH(distribute(scratch, arena, whole, preferred, records, part));
}

Status mesh_share_outline(Arena *arena, MPI_Comm comm, Mesh **mesh) {
  const bool root = parallel_rank(comm) == 0;
  Mesh sizes = root ? **mesh : (Mesh){0};
  TRY(parallel_share(comm, &sizes, sizeof sizes));
  if (!root) *mesh = mesh_create(arena, sizes.dimension, 0);
  for (int i = 0; i < 3; i++) (*mesh)->lower[i] = sizes.lower[i], (*mesh)->upper[i] = sizes.upper[i];
  for (int k = 0; k < sizes.region_count + sizes.boundary_count; k++) {
    const int b = k - sizes.region_count;
    const char *name = !root ? NULL : b < 0 ? (*mesh)->region_names[k] : (*mesh)->boundaries[b].name;
    int tag = !root ? 0 : b < 0 ? (*mesh)->region_tags[k] : (*mesh)->boundaries[b].tag;
    TRY(parallel_share_text(arena, comm, &name));
    TRY(parallel_share(comm, &tag, sizeof tag));
    if (!root) (b < 0 ? mesh_add_region : mesh_add_boundary)(*mesh, name, tag);
  }
  return 0;
}
