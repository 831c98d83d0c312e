// Chooses the steps of a stage. They land on the ends of cycles and on the corners of the loads; a segment is the time
// between two such landings.
#pragma once

#include "solver/model/step.h"

// In s; times count from the start of the stage. It is all zero there.
typedef struct {
  double time; // that the accepted steps have reached
  double segment_start, segment_end;
  double last_step; // the length of the last accepted one
  double next_step; // the length that an adaptive step is to try
} Schedule;

// The step to try next, which gets this `number`.
Step schedule_propose(Schedule *schedule, const Problem *problem, const Stage *stage, long number);

typedef enum {
  ACCEPT,
  RETRY,  // with the shorter step that the schedule will propose
  GIVE_UP // the solve has failed, and the step is fixed or as short as it may be
} Decision;

// For a step that was solved or has failed. Moves on after one that it accepts.
Decision schedule_judge(Schedule *schedule, const Problem *problem, const Step *step, const StepResult *result);

// A stage without cycles counts as one.
int schedule_cycles_done(const Schedule *schedule, const Stage *stage);
bool schedule_at_cycle_end(const Schedule *schedule, const Stage *stage);
