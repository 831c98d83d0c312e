// The index is a temporal collection with one grid per frame. It holds no numbers but the times: each grid points to
// the arrays of its mesh's file for its cells and nodes, and to those of its frame's file for the fields.
#include "postproc/xdmf.h"

#include "postproc/frame_files.h"
#include "postproc/mesh_record.h"
#include "support/files.h"
#include "support/publication.h"

enum { WRITE_BYTES = 1 << 16 }; // the text is written in pieces of this size, so that a long run needs no more memory

// A reference to the array `name` in an HDF5 file.
static void append_data(Buffer *out, int rows, int width, Precision precision, const char *file, const char *name) {
  buffer_format(out, "<DataItem Format=\"HDF\" NumberType=\"%s\" Precision=\"%d\" Dimensions=\"%d",
                precision == STORE_INTEGER ? "Int" : "Float", precision == STORE_DOUBLE ? 8 : 4, rows);
  if (width > 1) buffer_format(out, " %d", width);
  buffer_format(out, "\">%s:/%s</DataItem>", file, name);
}

static const char *attribute_type(int width) {
  switch (width) {
  case 1: return "Scalar";
  case 3: return "Vector";
  default: return "Tensor";
  }
}

// The mesh of a frame, as the index lists it.
typedef struct {
  MeshRecord record;
  bool is_mixed;
  const char *file;
} ListedMesh;

static void append_attribute(Buffer *out, const ListedMesh *mesh, const FrameField *field, const char *file) {
  buffer_format(out, "  <Attribute Name=\"%s\" AttributeType=\"%s\" Center=\"%s\">", field->name,
                attribute_type(field->width), field->on_cells ? "Cell" : "Node");
  append_data(out, field->on_cells ? mesh->record.cell_count : mesh->record.node_count, field->width, field->precision,
              file, field->name);
  buffer_format(out, "</Attribute>\n");
}

// An array of the mesh's file, with a value per cell.
static void append_cell_facts(Buffer *out, const ListedMesh *mesh, const char *name, Precision precision) {
  const FrameField facts = {.name = name, .on_cells = true, .width = 1, .precision = precision};
  append_attribute(out, mesh, &facts, mesh->file);
}

static void append_mesh(Buffer *out, const Frames *frames, const XdmfIndex *index, const ListedMesh *mesh) {
  const MeshRecord *record = &mesh->record;
  buffer_format(out, "  <Topology TopologyType=\"%s\" NumberOfElements=\"%d\">",
                mesh->is_mixed ? "Mixed" : index->element->xdmf_name, record->cell_count);
  if (mesh->is_mixed)
    append_data(out, record->topology_size, 1, STORE_INTEGER, mesh->file, "topology");
  else
    append_data(out, record->cell_count, index->element->node_count, STORE_INTEGER, mesh->file, index->cells);
  buffer_format(out, "</Topology>\n  <Geometry GeometryType=\"XYZ\">");
  append_data(out, record->node_count, 3, STORE_DOUBLE, mesh->file, "coordinates");
  buffer_format(out, "</Geometry>\n");
  append_cell_facts(out, mesh, "region", STORE_INTEGER);
  const bool has_grains = frames->grain_of[frames->part->mesh->region_count - 1] != 0; // they are added last
  if (has_grains) append_cell_facts(out, mesh, "grain", STORE_INTEGER);
  if (!frames->meshes) return;
  append_cell_facts(out, mesh, "element", STORE_INTEGER);
  append_cell_facts(out, mesh, "element_size", STORE_FLOAT);
}

// `name` is room for that of the mesh's file.
static ListedMesh mesh_of_frame(const Frames *frames, int number, char name[FRAME_NAME_SIZE]) {
  if (!frames->meshes)
    return (ListedMesh){mesh_record_of_part(frames->part), part_is_mixed(frames->part), FRAME_MESH_FILE};
  const MeshRecord record = mesh_record_of_frame(frames->meshes, number);
  return (ListedMesh){record, true, frame_mesh_file(name, record.first_frame)};
}

static void append_grid(Buffer *out, const Frames *frames, const XdmfIndex *index, int number, double time) {
  char mesh_name[FRAME_NAME_SIZE];
  const ListedMesh mesh = mesh_of_frame(frames, number, mesh_name);
  buffer_format(out, "<Grid Name=\"device\" GridType=\"Uniform\">\n  <Time Value=\"%.15g\"/>\n", time);
  append_mesh(out, frames, index, &mesh);
  for (int f = 0; f < frames->field_count; f++)
    append_attribute(out, &mesh, &frames->fields[f], frame_file((char[FRAME_NAME_SIZE]){0}, number));
  buffer_format(out, "</Grid>\n");
}

Status xdmf_write(Arena *scratch, const Frames *frames, const json_t *times, const XdmfIndex *index) {
  Buffer out = buffer_create(scratch);
  Draft *draft = NULL;
  TRY(draft_open(scratch, path_join(scratch, frames->folder, index->name), &draft));
  buffer_format(&out, "<?xml version=\"1.0\"?>\n<Xdmf Version=\"3.0\">\n<Domain>\n<Grid Name=\"frames\" "
                      "GridType=\"Collection\" CollectionType=\"Temporal\">\n");
  for (size_t k = 0; k < json_array_size(times); k++) {
    append_grid(&out, frames, index, (int)k, json_number_value(json_array_get(times, k)));
    if (out.length > WRITE_BYTES) TRY(draft_drain(draft, &out));
  }
  buffer_format(&out, "</Grid>\n</Domain>\n</Xdmf>\n");
  TRY(draft_drain(draft, &out));
  return draft_publish(draft);
}
