// A run in time while it is under way, as the files of this folder share it.
#pragma once

#include "postproc/history.h"
#include "solver/adaptation/first_pattern.h"
#include "solver/run/position.h"
#include "solver/run/simulation.h"
#include "solver/store/run_options.h"
#include "solver/store/start.h"

// What recorder.c keeps from one step to the next.
typedef struct {
  History history;
  Columns columns;
  double *row;             // per column
  double *charges;         // per electrode: what its terminal has delivered in the last step, in C
  StepConditions *earlier; // per region: the conditions of the step before the last
  CircuitFlow flow;        // of the last step
  double index_time;       // when the index of the frames was last written, by seconds_running()
} Recorder;

// The last checkpoint.
typedef struct {
  long step;      // NONE before the first
  double time;    // when it was written, by seconds_running()
  double seconds; // how long the last state took to write, be it a kept one
} LastCheckpoint;

typedef struct {
  Arena *arena;
  MPI_Comm comm;
  const RunOptions *options;
  const Case *input;
  const Problem *problem;
  const SteppingAnalysis *analysis;

  // Where it comes from.
  json_t *fingerprint;    // of the case
  json_t *earlier_cases;  // that the folder has held, as digests
  Start start;            // what initial.from names
  double earlier_seconds; // that the run had taken before this process resumed it

  // Where it is.
  Simulation simulation;
  Position position;
  FirstPattern first_pattern; // of the stage, if the mesh adapts
  long reviewed_step;         // the last before which the mesh was reviewed; the start needs no review
  bool has_stepped;           // since this process began
  const char *stop_reason;    // NULL until it is told to stop

  // What it puts out.
  Progress progress;
  Warnings warnings;
  Recorder recorder;
  LastCheckpoint checkpoint;
  double peak_memory; // in bytes, of all ranks, when the summary was last written
} Run;

static inline const Stage *run_stage(const Run *run) { return &run->problem->stages[run->position.stage]; }

// Since the run began, in s.
static inline double run_time(const Run *run) { return position_time(&run->position); }
