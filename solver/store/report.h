// Has the Python package in postproc/report draw a folder's plots and its report.html.
#pragma once

#include "support/arena.h"

// Waits until that is done; not collective. Fails with BAD_INPUT if the folder holds no results that can be drawn, and
// with IO_FAILED if no Python with the modules is found or the drawing fails.
Status report_write(Arena *arena, const char *folder);
