// A task is one analysis, reduction or fit that does not step in time, with its folder of results. It is created,
// built if it has a case, and performed. The work that it performs adds to its summary and results, and writes files.
//
// The functions that return a Status are collective. Only rank 0 writes the tables and texts.
#pragma once

#include "postproc/frames.h"
#include "postproc/sheet.h"
#include "solver/input/case.h"
#include "solver/small_signal/dynamics/system.h"
#include "solver/store/run_options.h"
#include "solver/store/warnings.h"
#include "support/si_prefix.h"

typedef struct {
  Arena *arena;
  MPI_Comm comm;
  const RunOptions *options; // NULL for a task that is only built

  // These are NULL until the task is built.
  const Case *input;
  const Problem *problem;
  Discretization *discretization;
  System *system; // stays NULL for a stack

  json_t *fingerprint; // what tells this task from another in the same folder
  json_t *summary;     // of summary.json
  json_t *final;       // the numbers in it that a sweep gathers
  Buffer results;      // the lines that are printed at the end
  Warnings warnings;   // from task_perform() on
  Progress progress;
  double share_done;

  Frames frames;       // from the first frame on
  json_t *frame_times; // the label of each
} Task;

typedef Status (*TaskWork)(Task *task, void *context);

Task task_create(Arena *arena, MPI_Comm comm, const RunOptions *options);

// Puts the case on its mesh, and assembles its system about the state that it starts from.
Status task_build(Task *task, const Case *input);

// Refuses a working point on a free body without inertia. The solver pins some nodes of such a body, and a displacement
// against those means nothing.
Status task_check_points(const Task *task);

// Claims the folder, does the work, and prints its results. If the same task is finished there, it prints those
// instead. The summary tells the outcome, also if the work fails or stops. `kind` is as in a Claim.
Status task_perform(Task *task, const char *kind, TaskWork work, void *context);

// The path of a file in the task's folder. The following functions take such a name, too.
const char *task_path(const Task *task, const char *name);

// `outcome` is "running", "finished", "stopped" or "failed". `message` may be NULL.
Status task_write_summary(Task *task, const char *outcome, const char *message);

Status task_write_sheet(const Task *task, const char *name, const Sheet *sheet);
Status task_write_text(const Task *task, const char *name, const char *text);

// Writes a solution as the next frame, unless there is no mesh or the case wants no frames. `label` is what ParaView
// shows as the time. The imaginary part may be NULL; the pressure is then −ω × the fluid's entries, as for a Mode.
Status task_write_frame(Task *task, double label, double omega, Vec real, Vec imaginary);
