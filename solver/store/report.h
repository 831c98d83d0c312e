// Has the Python package in postproc/report draw a folder's plots and its report.html.
#pragma once

#include "support/arena.h"

Status report_write(Arena *arena, const char *folder);
