// One analysis, reduction or fit with its folder of results.
#pragma once

#include "postproc/frames.h"
#include "postproc/sheet.h"
#include "solver/input/case.h"
#include "solver/small_signal/analysis/si_prefix.h"
#include "solver/small_signal/dynamics/system.h"
#include "solver/store/run_options.h"
#include "solver/store/warnings.h"

typedef struct {
  Arena *arena;
  MPI_Comm comm;
  const RunOptions *options;
  const Case *input; // these may be NULL in a fit
  const Problem *problem;
  Discretization *discretization;
  System *system;
  json_t *fingerprint, *summary;
  json_t *final;  // the numbers that a sweep gathers
  Buffer results; // the lines that end the task
  Progress progress;
  Warnings warnings; // from task_perform on
  double share_done;
  Frames frames;
  json_t *frame_times;
} Task;

Task task_create(Arena *arena, MPI_Comm comm, const RunOptions *options);
Status task_build(Task *task, const Case *input); // its device, and its system unless it is a stack

// Takes the folder and does the work, unless it is finished there.
Status task_perform(Task *task, const char *kind, Status (*work)(Task *task, void *context), void *context);

const char *task_path(const Task *task, const char *name);
Status task_write_summary(Task *task, const char *outcome, const char *message);
Status task_write_sheet(const Task *task, const char *name, const Sheet *sheet);
Status task_write_text(const Task *task, const char *name, const char *text);

// `label` is what ParaView shows as the time. The imaginary part may be NULL; the pressure is then −ω × the fluid's
// entries.
Status task_write_frame(Task *task, double label, double omega, Vec real, Vec imaginary);

// Each analysis.
Status static_work(Task *task, void *context);
Status modal_work(Task *task, void *context);
Status sweep_frequencies(Task *task, void *context);
Status effective_work(Task *task, void *context);
