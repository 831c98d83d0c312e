// How far a run has come. Beside the State, this is all that a checkpoint holds, and none of it lies on the mesh.
#pragma once

#include "solver/run/schedule.h"
#include "support/json.h"

typedef struct {
  long step;          // the number of steps taken
  int stage;          // the index of the stage
  double stage_start; // the time since the run began, in s
  bool stage_over;
  Schedule schedule;
  double history_length; // in bytes, by which earlier releases resume

  // The work so far. The times are those of the wall clock.
  SolverCounts counts;
  double rejected_steps, mesh_changes;
  double seconds, solving_seconds, output_seconds;
  double saving_seconds; // for frames and checkpoints
  double unknowns;       // of the last step
  double most_unknowns;  // of any step
  double wall_edge;      // the longest edge of an element that a wall has lain across, in m

  // The last step.
  double temperature;   // in K
  json_t *eigenstrains; // an array, by region and then by component
  json_t *last_row;     // of the history, by the names of its columns

  json_t *frame_times;  // an array, in s
  json_t *frame_meshes; // an array of the meshes that have frames, if the mesh adapts; see postproc/mesh_record.h
  json_t *balance;      // the totals of work and losses, in J
  json_t *cycles;       // an array of those that have ended, as the summary lists them
  json_t *cycle;        // the extremes of the one under way
} Position;

// That of a run before its first step.
Position position_create(Arena *arena);

// The record that a checkpoint stores. It shares the position's JSON values.
json_t *position_to_json(Arena *arena, const Position *position);

// The position then points into the record, which must outlive it. A JSON value that the record lacks stays as it is.
void position_from_json(const json_t *record, Position *position);

// Since the run began, in s.
static inline double position_time(const Position *position) { return position->stage_start + position->schedule.time; }

// The entry of the cycle that has ended last, or NULL.
json_t *position_last_cycle(const Position *position);

// An estimate from 0 to 1, in which a stage weighs by its least number of steps.
double position_share_done(const Position *position, const Problem *problem);

// Keeps the temperature and the eigenstrains of a step. `conditions` has one entry per region.
void position_keep_conditions(Position *position, const Problem *problem, const StepConditions *conditions);

// Sets those two in the conditions of each region, and leaves the rest.
void position_recall_conditions(const Position *position, const Problem *problem, StepConditions *conditions);
