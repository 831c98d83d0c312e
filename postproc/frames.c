// Writes the mesh and the frames as HDF5 arrays, in the whole mesh's own order of nodes and cells, and chooses how the
// index shows them.
//
// ParaView 5.11 can draw a 27-node hexahedron and an 18-node prism, but finds a wrong volume in them or none, and XDMF
// has no 14-node pyramid. So the main index shows a solid by the nodes on its corners and edges. The mesh's file has
// those in an array of their own, beside `cells`, which has all nodes.
#include "postproc/frames.h"

#include "postproc/frame_files.h"
#include "postproc/mesh_record.h"
#include "postproc/xdmf.h"
#include "support/files.h"
#include "support/parallel.h"

#include <stdlib.h>
#include <string.h>

static bool has_kind(const MeshPart *part, ElementKind kind) { return part->kinds & (1U << kind); }

// The mesh's element with the most nodes.
static const Element *largest_element(const MeshPart *part) {
  const Element *largest = element_of_kind(LINE_2);
  for (ElementKind kind = 0; kind < ELEMENT_KIND_COUNT; kind++)
    if (has_kind(part, kind) && element_of_kind(kind)->node_count > largest->node_count)
      largest = element_of_kind(kind);
  return largest;
}

// The name of the array that the main index shows, in a mesh of one kind of element.
static const char *shown_cells(Arena *arena, const Element *element) {
  const Element *shown = element_of_edges(element);
  return shown == element ? "cells" : arena_format(arena, "cells_%d", shown->node_count);
}

// A second index shows all nodes of a mesh of 27-node hexahedra.
static bool has_two_indices(const MeshPart *part) { return part->kinds == 1U << HEXAHEDRON_27; }

static int format_of(const Frames *frames) { return frames->meshes ? ADAPTED_FRAME_FORMAT : FRAME_FORMAT; }

// The file of the present mesh, from the run's folder.
static const char *mesh_file_of(Arena *arena, const Frames *frames) {
  if (!frames->meshes) return FRAME_MESH_FILE;
  const MeshRecord present = mesh_record_at(frames->meshes, json_array_size(frames->meshes) - 1);
  return frame_mesh_file(NEW(arena, char, FRAME_NAME_SIZE), present.first_frame);
}

// What a reader needs to know beside the arrays: the elements' simplices serve to draw them.
static const char *describe_mesh(Arena *arena, const Frames *frames) {
  const Mesh *mesh = frames->part->mesh;
  json_t *elements = json_array();
  json_t *regions = json_array();
  for (ElementKind kind = 0; kind < ELEMENT_KIND_COUNT; kind++) {
    if (!has_kind(frames->part, kind)) continue;
    const Element *element = element_of_kind(kind);
    json_t *simplices = json_array();
    for (int s = 0; s < element->simplex_count; s++)
      for (int k = 0; k <= element->dimension; k++)
        json_array_append_new(simplices, json_integer(element->simplex[s][k]));
    json_array_append_new(elements, json_pack("{ss si si so}", "name", element->name, "code", element->xdmf_code,
                                              "nodes", element->node_count, "simplices", simplices));
  }
  // The further grains of polycrystals come last, and have no names of their own.
  for (int r = 0; r < mesh->region_count && frames->region_of[r] == r; r++)
    json_array_append_new(regions, json_string(mesh->region_names[r]));
  return json_text(arena, json_in_arena(arena, json_pack("{si si so so}", "format", format_of(frames), "dimension",
                                                         mesh->dimension, "regions", regions, "elements", elements)));
}

// XDMF's list for cells of several kinds: each one's code, then its nodes.
static Status write_mixed_topology(Arena *scratch, const MeshPart *part, FieldFile *file) {
  const Mesh *mesh = part->mesh;
  const size_t room = (size_t)mesh->cell_count * (MAX_NODES + 1);
  int *places = NEW(scratch, int, room); // of this rank's entries in the whole list
  double *entries = NEW(scratch, double, room);
  int count = 0;
  for (int c = 0; c < mesh->cell_count; c++) {
    const Element *shown = element_of_edges(mesh->cells[c].element);
    for (int k = 0; k <= shown->node_count; k++) {
      places[count] = part->topology_offset[c] + k;
      entries[count] = k == 0 ? shown->xdmf_code : part->node_number[mesh->cells[c].nodes[k - 1]];
      count++;
    }
  }
  Numbering *numbering = NEW(scratch, Numbering, 1);
  TRY(numbering_create(scratch, part->comm, part->topology_size, count, places, numbering));
  return field_file_write(file, "topology", numbering, MPI_REPLACE, 1, STORE_INTEGER, entries);
}

// The first `width` nodes of each cell, by their numbers in the whole mesh. A cell with fewer ends in −1. `rows` is
// room for them.
static Status write_cell_nodes(const MeshPart *part, FieldFile *file, const char *name, int width, double *rows) {
  for (int c = 0; c < part->mesh->cell_count; c++) {
    const Cell *cell = &part->mesh->cells[c];
    for (int a = 0; a < width; a++)
      rows[c * width + a] = a < cell->element->node_count ? part->node_number[cell->nodes[a]] : -1;
  }
  return field_file_write(file, name, &part->cells, MPI_REPLACE, width, STORE_INTEGER, rows);
}

// For each cell, the label of its region.
static Status write_cell_labels(const MeshPart *part, FieldFile *file, const char *name, const int *label_of_region,
                                double *rows) {
  for (int c = 0; c < part->mesh->cell_count; c++) rows[c] = label_of_region[part->mesh->cells[c].region];
  return field_file_write(file, name, &part->cells, MPI_REPLACE, 1, STORE_INTEGER, rows);
}

static Status write_elements(const Frames *frames, FieldFile *file) {
  const Numbering *cells = &frames->part->cells;
  TRY(field_file_write(file, "element", cells, MPI_REPLACE, 1, STORE_INTEGER, frames->element_numbers));
  return field_file_write(file, "element_size", cells, MPI_REPLACE, 1, STORE_FLOAT, frames->element_sizes);
}

static Status write_mesh(Arena *scratch, const Frames *frames) {
  const MeshPart *part = frames->part;
  const Mesh *mesh = part->mesh;
  const Element *largest = largest_element(part);
  const Element *shown = element_of_edges(largest);
  double *rows = NEW(scratch, double, (size_t)mesh->cell_count * largest->node_count);
  FieldFile *file = NULL;
  TRY(field_file_create(scratch, part->comm, path_join(scratch, frames->folder, mesh_file_of(scratch, frames)), &file));
  TRY(field_file_write_text(file, "description", describe_mesh(scratch, frames)));
  TRY(field_file_write(file, "coordinates", &part->nodes, MPI_REPLACE, 3, STORE_DOUBLE,
                       (const double *)mesh->coordinates));
  TRY(write_cell_nodes(part, file, "cells", largest->node_count, rows));
  TRY(write_cell_labels(part, file, "region", frames->region_of, rows));
  TRY(write_cell_labels(part, file, "grain", frames->grain_of, rows));
  if (frames->meshes) TRY(write_elements(frames, file));
  if (frames->meshes || part_is_mixed(part))
    TRY(write_mixed_topology(scratch, part, file));
  else if (shown != largest)
    TRY(write_cell_nodes(part, file, shown_cells(scratch, largest), shown->node_count, rows));
  return field_file_publish(file, true);
}

Status frames_write_mesh(const Frames *frames) { WITH_SCRATCH(write_mesh(scratch, frames)); }

static const char *describe_frame(Arena *arena, const Frames *frames, double time) {
  const char *mesh = frames->meshes ? arena_format(arena, ", \"mesh\": \"%s\"", mesh_file_of(arena, frames)) : "";
  return arena_format(arena, "{\"format\": %d, \"time\": %.15g%s}", format_of(frames), time, mesh);
}

static Status write_frame(Arena *scratch, const Frames *frames, int number, double time) {
  const MeshPart *part = frames->part;
  FieldFile *file = NULL;
  char name[FRAME_NAME_SIZE];
  TRY(field_file_create(scratch, part->comm, path_join(scratch, frames->folder, frame_file(name, number)), &file));
  TRY(field_file_write_text(file, "description", describe_frame(scratch, frames, time)));
  for (const FrameField *field = frames->fields; field < frames->fields + frames->field_count; field++)
    TRY(field_file_write(file, field->name, field->on_cells ? &part->cells : &part->nodes, MPI_REPLACE, field->width,
                         field->precision, field->values));
  return field_file_publish(file, true);
}

Status frames_write(const Frames *frames, int number, double time) {
  WITH_SCRATCH(write_frame(scratch, frames, number, time));
}

static Status write_indices(Arena *scratch, const Frames *frames, const json_t *times) {
  const Element *element = largest_element(frames->part);
  const XdmfIndex all_nodes = {"fields-27.xdmf", element, "cells"};
  const XdmfIndex edges = {"fields.xdmf", element_of_edges(element), shown_cells(scratch, element)};
  if (!frames->meshes && has_two_indices(frames->part)) TRY(xdmf_write(scratch, frames, times, &all_nodes));
  return xdmf_write(scratch, frames, times, &edges);
}

Status frames_write_index(const Frames *frames, const json_t *times) {
  WITH_SCRATCH(parallel_agree(frames->part->comm, frames->part->rank ? 0 : write_indices(scratch, frames, times)));
}

static Status remove_numbered(Arena *scratch, const char *run_folder, const char *prefix, int first) {
  const char *folder = path_join(scratch, run_folder, FRAME_FOLDER);
  char **names = NULL;
  int count = 0;
  TRY(folder_list(scratch, folder, arena_format(scratch, "%s*.h5*", prefix), &names, &count));
  for (int k = 0; k < count; k++)
    if (strtol(names[k] + strlen(prefix), NULL, 10) >= first) TRY(file_remove(path_join(scratch, folder, names[k])));
  return 0;
}

// The frames go first, so that a kill leaves none without its mesh.
static Status remove_frames(Arena *scratch, const char *folder, int first) {
  TRY(remove_numbered(scratch, folder, FRAME_PREFIX, first));
  return remove_numbered(scratch, folder, FRAME_MESH_PREFIX, first);
}

Status frames_remove_from(const char *folder, int first) { WITH_SCRATCH(remove_frames(scratch, folder, first)); }
