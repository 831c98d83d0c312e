#include "postproc/xdmf.h"

#include "postproc/frame_files.h"
#include "support/files.h"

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

static void append_grid(Buffer *out, const Frames *frames, const Element *element, const char *cells, int number,
                        double time) {
  const MeshPart *part = frames->part;
  buffer_format(out, "<Grid Name=\"device\" GridType=\"Uniform\">\n  <Time Value=\"%.15g\"/>\n", time);
  buffer_format(out, "  <Topology TopologyType=\"%s\" NumberOfElements=\"%d\">",
                part_is_mixed(part) ? "Mixed" : element->xdmf_name, part->cells.total);
  if (part_is_mixed(part))
    append_data(out, part->topology_size, 1, STORE_INTEGER, mesh_file, "topology");
  else
    append_data(out, part->cells.total, element->node_count, STORE_INTEGER, mesh_file, cells);
  buffer_format(out, "</Topology>\n  <Geometry GeometryType=\"XYZ\">");
  append_data(out, part->nodes.total, 3, STORE_DOUBLE, mesh_file, "coordinates");
  buffer_format(out, "</Geometry>\n");
  append_attribute(out, part, &(FrameField){"region", true, 1, STORE_INTEGER, NULL}, mesh_file);
  if (frames->grain_of[part->mesh->region_count - 1])
    append_attribute(out, part, &(FrameField){"grain", true, 1, STORE_INTEGER, NULL}, mesh_file);
  for (int f = 0; f < frames->field_count; f++)
    append_attribute(out, part, &frames->fields[f], frame_file((char[32]){0}, number));
  buffer_format(out, "</Grid>\n");
}

Status xdmf_write(Arena *scratch, const Frames *frames, const json_t *times, const Element *element, const char *cells,
                  const char *name) {
  Buffer out = buffer_create(scratch);
  Draft *draft = NULL;
  TRY(draft_open(scratch, path_join(scratch, frames->folder, name), &draft));
  buffer_format(&out, "<?xml version=\"1.0\"?>\n<Xdmf Version=\"3.0\">\n<Domain>\n<Grid Name=\"frames\" "
                      "GridType=\"Collection\" CollectionType=\"Temporal\">\n");
  for (size_t k = 0; k < json_array_size(times); k++) {
    append_grid(&out, frames, element, cells, (int)k, json_number_value(json_array_get(times, k)));
    if (out.length > 1 << 16) TRY(draft_drain(draft, &out));
  }
  buffer_format(&out, "</Grid>\n</Domain>\n</Xdmf>\n");
  TRY(draft_drain(draft, &out));
  return draft_publish(draft);
}
