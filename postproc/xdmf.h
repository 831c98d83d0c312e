// An index of a run's frames in XDMF 3, by which ParaView finds their arrays. This serves frames.c.
#pragma once

#include "postproc/frames.h"

typedef struct {
  const char *name;       // of the file, in the run's folder
  const Element *element; // as which the cells are shown, unless the mesh is mixed
  const char *cells;      // the array of the mesh's file that has that element's nodes
} XdmfIndex;

// Lists one frame for each number in the JSON array `times`. Only one rank calls it.
Status xdmf_write(Arena *scratch, const Frames *frames, const json_t *times, const XdmfIndex *index);
