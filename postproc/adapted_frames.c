// Writes a frame on the closure of a refined mesh, which has no hanging nodes.
//
// The fields are continuous at a hanging node, but ParaView would not draw them so. It draws a quadratic edge as two
// straight pieces, and the two fine edges beside it as four, so colours jump there and a warped mesh gapes. It also
// takes every facet that no second cell shares for a part of the surface. On the closure neither can happen.
//
// Rank 0 alone has the whole mesh. It gathers each field, takes it to the closure, and writes the files by itself. A
// piece of a leaf has the leaf's means.
#include "postproc/adapted_frames.h"

#include "meshes/closure.h"
#include "postproc/mesh_record.h"
#include "support/parallel.h"
#include "support/random.h"

#include <string.h>

enum { DIGEST_BITS = 48 }; // JSON holds so many exactly, even in 15 digits

// It follows from the forest alone, so a resumed run knows the mesh of its last frame again.
static double digest_of(Arena *scratch, const Forest *forest) {
  const unsigned char *flags = forest_flags(scratch, forest);
  uint64_t digest = 0;
  for (int k = 0; k < forest->count; k++) digest = random_mix(digest, flags[k]);
  return (double)(digest >> (64 - DIGEST_BITS));
}

// Copies of the fields, which on rank 0 have the values of the whole mesh.
static Status gather_fields(Arena *scratch, const Frames *frames, FrameField *whole) {
  const MeshPart *part = frames->part;
  for (int f = 0; f < frames->field_count; f++) {
    const FrameField *field = &frames->fields[f];
    const Numbering *numbering = field->on_cells ? &part->cells : &part->nodes;
    whole[f] = *field;
    whole[f].values = part->rank ? NULL : NEW(scratch, double, (size_t)numbering->total * field->width);
    TRY(numbering_gather(numbering, MPI_REPLACE, field->width, field->values, whole[f].values));
  }
  return 0;
}

// A mesh as the only part of itself.
static Status make_part(Arena *arena, const Mesh *mesh, MeshPart **part) {
  NodeRecords unused = {.size = 1, .whole = NEW(arena, char, mesh->node_count)};
  return mesh_partition(arena, MPI_COMM_SELF, mesh, NEW(arena, bool, mesh->region_count), &unused, part);
}

// From the leaves to the nodes or cells of the closure, in the order of its part.
static double *close_field(Arena *arena, const Closure *closure, const MeshPart *part, const FrameField *field) {
  const size_t width = (size_t)field->width;
  const int count = field->on_cells ? part->mesh->cell_count : part->mesh->node_count;
  double *closed = NEW(arena, double, width *count);
  double *source = field->values;
  if (!field->on_cells) {
    source = NEW(arena, double, width * closure->mesh->node_count);
    interpolation_apply(&closure->from_leaves, field->width, field->values, source);
  }
  for (int k = 0; k < count; k++) {
    const int row = field->on_cells ? closure->leaf_of_cell[part->cell_number[k]] : part->node_number[k];
    memcpy(closed + width * k, source + width * row, width * sizeof *closed);
  }
  return closed;
}

static void label_elements(Arena *arena, const Leaves *leaves, const Closure *closure, Frames *shown) {
  const MeshPart *part = shown->part;
  double *numbers = NEW(arena, double, part->mesh->cell_count);
  double *sizes = NEW(arena, double, part->mesh->cell_count);
  for (int c = 0; c < part->mesh->cell_count; c++) {
    const int number = closure->leaf_of_cell[part->cell_number[c]];
    const TreeCell *leaf = &leaves->forest->cells[leaves->tree_cell[number]];
    numbers[c] = number;
    sizes[c] = roots_size_at(leaves->forest->roots, leaf->root, leaf->level);
  }
  shown->element_numbers = numbers;
  shown->element_sizes = sizes;
}

// `shown` comes with the fields of the whole leaves. `record` gets that of the frame's mesh.
static Status write_closed(Arena *scratch, Frames shown, const Leaves *leaves, int number, double time,
                           MeshRecord *record) {
  const Closure closure = closure_create(scratch, leaves);
  MeshPart *part = NULL;
  TRY(make_part(scratch, closure.mesh, &part));
  shown.part = part;
  for (int f = 0; f < shown.field_count; f++)
    shown.fields[f].values = close_field(scratch, &closure, part, &shown.fields[f]);
  const double digest = digest_of(scratch, leaves->forest);
  *record = mesh_record_of_frame(shown.meshes, number);
  if (!json_array_size(shown.meshes) || record->digest != digest) {
    *record = mesh_record_of_part(part);
    record->first_frame = number;
    record->digest = digest;
    shown.meshes = json_in_arena(scratch, json_array());
    mesh_record_append(shown.meshes, *record);
    label_elements(scratch, leaves, &closure, &shown);
    TRY(frames_write_mesh(&shown));
  }
  return frames_write(&shown, number, time);
}

// The list of meshes grows only once the frame is written, so a failure leaves it as it was.
static Status write_frame(Arena *scratch, const Frames *frames, const Leaves *leaves, int number, double time) {
  MPI_Comm comm = frames->part->comm;
  Frames whole = *frames;
  whole.fields = NEW(scratch, FrameField, frames->field_count);
  TRY(gather_fields(scratch, frames, whole.fields));
  MeshRecord record = {0};
  TRY_ON_ROOT(comm, write_closed(scratch, whole, leaves, number, time, &record));
  TRY(parallel_share(comm, &record, sizeof record));
  if (record.first_frame == number) mesh_record_append(frames->meshes, record);
  return 0;
}

Status adapted_frames_write(const Frames *frames, const Leaves *leaves, int number, double time) {
  WITH_SCRATCH(write_frame(scratch, frames, leaves, number, time));
}
