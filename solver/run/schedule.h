// Chooses the steps of a stage. They land on the ends of cycles and on the corners of the loads.
#pragma once

#include "solver/model/step.h"

// Times count from the start of the stage.
typedef struct {
  double time;
  double segment_start, segment_end; // between two such landings
  double last_step, next_step;       // 0 at the start of the stage
} Schedule;

Step schedule_propose(Schedule *schedule, const Problem *problem, const Stage *stage, long number);

typedef enum { ACCEPT, RETRY, GIVE_UP } Decision;

// Moves on after a step that it accepts.
Decision schedule_judge(Schedule *schedule, const SolverSettings *settings, const Step *step, const StepResult *result);

int schedule_cycles_done(const Schedule *schedule, const Stage *stage); // a stage without cycles counts as one
bool schedule_at_cycle_end(const Schedule *schedule, const Stage *stage);
