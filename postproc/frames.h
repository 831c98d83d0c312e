// Fields for ParaView: frames/mesh.h5, one closed file per frame beside it, and fields.xdmf as their index.
#pragma once

#include "meshes/partition.h"
#include "postproc/field_file.h"
#include "support/json.h"

enum { FRAME_FORMAT = 1 };

typedef struct {
  const char *name;
  bool on_cells; // or on nodes
  int width;     // 1, 3 or 9
  Precision precision;
  double *values; // in SI
} FrameField;

typedef struct {
  const MeshPart *part;
  const char *folder;              // of the run
  const int *region_of, *grain_of; // by the mesh's regions, of which a polycrystal has one per grain
  int field_count;
  FrameField *fields;
} Frames;

Status frames_write_mesh(const Frames *frames);
Status frames_write(const Frames *frames, int number, double time); // the fields' present values
Status frames_write_index(const Frames *frames, const json_t *times);
Status frames_remove_from(const char *folder, int first); // on one rank
