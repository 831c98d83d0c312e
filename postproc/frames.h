// Fields for ParaView. A frame is the fields at one time. A run's folder holds
//
//   frames/mesh.h5           the mesh, once
//   frames/mesh-NNNNNN.h5    in its place if the mesh adapts: that of frame N and those after it; see adapted_frames.h
//   frames/frame-NNNNNN.h5   one closed file per frame, numbered from 0
//   fields.xdmf              their index
//
// Each file appears whole or not at all. The functions that write are collective. The HDF5 files are flushed to disk in
// the background, so a failure there is reported with the next file.
#pragma once

#include "meshes/partition.h"
#include "postproc/field_file.h"
#include "support/json.h"

// The version of the layout, which each HDF5 file states: with one mesh, or with a mesh that adapts.
enum { FRAME_FORMAT = 1, ADAPTED_FRAME_FORMAT = 2 };

typedef struct {
  const char *name;
  bool on_cells; // or on nodes
  int width;     // 1, 3 or 9
  Precision precision;
  double *values; // in SI; `width` in a row for each of the part's cells or nodes
} FrameField;

typedef struct {
  const MeshPart *part;
  const char *folder; // of the run
  // The mesh has a region for each grain of a polycrystal. For each of the mesh's regions, these give the region that
  // it was split from, and its number among the grains of that.
  const int *region_of, *grain_of;
  int field_count;
  FrameField *fields;

  // Only where the mesh adapts.
  json_t *meshes; // an array with a record for each mesh that has a frame; the last is the present one
  const double *element_numbers, *element_sizes; // per cell, for the mesh's file
} Frames;

Status frames_write_mesh(const Frames *frames);

// Writes the fields' present values.
Status frames_write(const Frames *frames, int number, double time);

// `times` is a JSON array with that of each frame so far.
Status frames_write_index(const Frames *frames, const json_t *times);

// Removes the frames from the number `first` on, unfinished ones among them, and the meshes that only they have.
// Only one rank calls it.
Status frames_remove_from(const char *folder, int first);
