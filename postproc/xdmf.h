#pragma once

#include "postproc/frames.h"

Status xdmf_write(Arena *scratch, const Frames *frames, const json_t *times, const Element *element, const char *cells,
                  const char *name);
