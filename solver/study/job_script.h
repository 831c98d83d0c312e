// The script of an array job, made from a template with fields such as {{ranks}}. docs/limits-and-sweeps.md lists them.
#pragma once

#include "solver/study/study.h"

// Appends the script whose tasks run the points of a plan. The template is that of the command line, of the case, of
// the site, or else the program's own for this scheduler. Refuses an unknown field, and a setting that a directive
// cannot hold.
Status job_script_create(const Study *study, const char *scheduler, const char *plan_file, int tasks, Buffer *script);
