#include "postproc/frames.h"

#include "support/files.h"
#include "support/parallel.h"

#include <stdlib.h>
#include <string.h>

static const char mesh_file[] = "frames/mesh.h5";

static const char *frame_file(Arena *arena, int number) { return arena_format(arena, "frames/frame-%06d.h5", number); }

// What a reader needs to know beside the arrays: the element's simplices serve to draw it.
static const char *describe_mesh(Arena *arena, const Frames *frames) {
  const Element *element = frames->element;
  const Mesh *mesh = frames->part->mesh;
  json_t *simplices = json_array(), *regions = json_array();
  for (int s = 0; s < element->simplex_count; s++)
    for (int k = 0; k <= element->dimension; k++)
      json_array_append_new(simplices, json_integer(element->simplex[s][k]));
  for (int r = 0; r < mesh->region_count; r++) json_array_append_new(regions, json_string(mesh->region_names[r]));
  return json_text(arena, json_in_arena(arena, json_pack("{si si so s[{ss si si so}]}", "format", FRAME_FORMAT,
                                                         "dimension", mesh->dimension, "regions", regions, "elements",
                                                         "name", element->name, "code", element->xdmf_code, "nodes",
                                                         element->node_count, "simplices", simplices)));
}

static Status write_mesh(Arena *scratch, const Frames *frames) {
  const MeshPart *part = frames->part;
  const Mesh *mesh = part->mesh;
  const int width = frames->element->node_count;
  double *nodes = NEW(scratch, double, mesh->cell_count *width), *regions = NEW(scratch, double, mesh->cell_count);
  for (int c = 0; c < mesh->cell_count; c++) {
    regions[c] = mesh->cells[c].region;
    for (int a = 0; a < width; a++) nodes[c * width + a] = part->node_number[mesh->cells[c].nodes[a]];
  }
  FieldFile *file = NULL;
  TRY(field_file_create(scratch, part->comm, path_join(scratch, frames->folder, mesh_file), &file));
  TRY(field_file_write_text(file, "description", describe_mesh(scratch, frames)));
  TRY(field_file_write(file, "coordinates", &part->nodes, MPI_REPLACE, 3, STORE_DOUBLE,
                       (const double *)mesh->coordinates));
  TRY(field_file_write(file, "cells", &part->cells, MPI_REPLACE, width, STORE_INTEGER, nodes));
  TRY(field_file_write(file, "region", &part->cells, MPI_REPLACE, 1, STORE_INTEGER, regions));
  return field_file_publish(file);
}

Status frames_write_mesh(const Frames *frames) { WITH_SCRATCH(write_mesh(scratch, frames)); }

static Status write_frame(Arena *scratch, const Frames *frames, int number, double time) {
  const MeshPart *part = frames->part;
  FieldFile *file = NULL;
  TRY(field_file_create(scratch, part->comm, path_join(scratch, frames->folder, frame_file(scratch, number)), &file));
  TRY(field_file_write_text(file, "description",
                            arena_format(scratch, "{\"format\": %d, \"time\": %.15g}", FRAME_FORMAT, time)));
  for (const FrameField *field = frames->fields; field < frames->fields + frames->field_count; field++)
    TRY(field_file_write(file, field->name, field->on_cells ? &part->cells : &part->nodes, MPI_REPLACE, field->width,
                         field->precision, field->values));
  return field_file_publish(file);
}

Status frames_write(const Frames *frames, int number, double time) {
  WITH_SCRATCH(write_frame(scratch, frames, number, time));
}

static void append_data(Buffer *out, int rows, int width, Precision precision, const char *file, const char *name) {
  buffer_format(out, "<DataItem Format=\"HDF\" NumberType=\"%s\" Precision=\"%d\" Dimensions=\"%d",
                precision == STORE_INTEGER ? "Int" : "Float", precision == STORE_DOUBLE ? 8 : 4, rows);
  if (width > 1) buffer_format(out, " %d", width);
  buffer_format(out, "\">%s:/%s</DataItem>", file, name);
}

static void append_attribute(Buffer *out, const MeshPart *part, const FrameField *field, const char *file) {
  buffer_format(out, "  <Attribute Name=\"%s\" AttributeType=\"%s\" Center=\"%s\">", field->name,
                field->width == 1   ? "Scalar"
                : field->width == 3 ? "Vector"
                                    : "Tensor",
                field->on_cells ? "Cell" : "Node");
  append_data(out, field->on_cells ? part->cells.total : part->nodes.total, field->width, field->precision, file,
              field->name);
  buffer_format(out, "</Attribute>\n");
}

static void append_grid(Buffer *out, const Frames *frames, int number, double time) {
  const MeshPart *part = frames->part;
  buffer_format(out, "<Grid Name=\"device\" GridType=\"Uniform\">\n  <Time Value=\"%.15g\"/>\n", time);
  buffer_format(out, "  <Topology TopologyType=\"%s\" NumberOfElements=\"%d\">", frames->element->xdmf_name,
                part->cells.total);
  append_data(out, part->cells.total, frames->element->node_count, STORE_INTEGER, mesh_file, "cells");
  buffer_format(out, "</Topology>\n  <Geometry GeometryType=\"XYZ\">");
  append_data(out, part->nodes.total, 3, STORE_DOUBLE, mesh_file, "coordinates");
  buffer_format(out, "</Geometry>\n");
  append_attribute(out, part, &(FrameField){"region", true, 1, STORE_INTEGER, NULL}, mesh_file);
  for (int f = 0; f < frames->field_count; f++)
    append_attribute(out, part, &frames->fields[f], frame_file(out->arena, number));
  buffer_format(out, "</Grid>\n");
}

static Status write_index(Arena *scratch, const Frames *frames, const json_t *times) {
  Buffer out = buffer_create(scratch);
  buffer_format(&out, "<?xml version=\"1.0\"?>\n<Xdmf Version=\"3.0\">\n<Domain>\n<Grid Name=\"frames\" "
                      "GridType=\"Collection\" CollectionType=\"Temporal\">\n");
  for (size_t k = 0; k < json_array_size(times); k++)
    append_grid(&out, frames, (int)k, json_number_value(json_array_get(times, k)));
  buffer_format(&out, "</Grid>\n</Domain>\n</Xdmf>\n");
  return file_write(path_join(scratch, frames->folder, "fields.xdmf"), out.text, out.length);
}

Status frames_write_index(const Frames *frames, const json_t *times) {
  WITH_SCRATCH(parallel_agree(frames->part->comm, frames->part->rank ? 0 : write_index(scratch, frames, times)));
}

static Status remove_frames(Arena *scratch, const char *run_folder, int first) {
  const char *folder = path_join(scratch, run_folder, "frames");
  char **names = NULL;
  int count = 0;
  TRY(folder_list(scratch, folder, "frame-*.h5*", &names, &count));
  for (int k = 0; k < count; k++)
    if (strtol(names[k] + strlen("frame-"), NULL, 10) >= first) TRY(file_remove(path_join(scratch, folder, names[k])));
  return 0;
}

Status frames_remove_from(const char *folder, int first) { WITH_SCRATCH(remove_frames(scratch, folder, first)); }
