// A position as the record "run" of a checkpoint: a JSON object with a member for each row of the table below, under
// the name that it has in C, such as "schedule.time". Every number is stored as a real.
#include "solver/run/position.h"

#include <stddef.h>

// Adaptive steps begin far below their largest length. In the share done, the first stage gets about so many more.
static const double STARTING_STEPS = 30;

// An accuracy sets no least number of steps. A cycle, or a stage without cycles, then counts as so many. It is a guess.
static const double STEPS_PER_CYCLE_WITH_ACCURACY = 100;

typedef enum { MEMBER_DOUBLE, MEMBER_LONG, MEMBER_INT, MEMBER_BOOL, MEMBER_JSON } MemberType;

typedef struct {
  const char *name;
  size_t offset;
  MemberType type;
} Member;

#define MEMBER(name, type)                                                                                             \
  { #name, offsetof(Position, name), MEMBER_##type }

// These names are part of the checkpoint format. A number that a checkpoint lacks reads as 0.
static const Member members[] = {
    MEMBER(step, LONG),
    MEMBER(stage, INT),
    MEMBER(stage_start, DOUBLE),
    MEMBER(stage_over, BOOL),
    MEMBER(schedule.time, DOUBLE),
    MEMBER(schedule.segment_start, DOUBLE),
    MEMBER(schedule.segment_end, DOUBLE),
    MEMBER(schedule.last_step, DOUBLE),
    MEMBER(schedule.next_step, DOUBLE),
    MEMBER(history_length, DOUBLE),
    MEMBER(counts.iterations, DOUBLE),
    MEMBER(counts.evaluations, DOUBLE),
    MEMBER(counts.factorizations, DOUBLE),
    MEMBER(counts.solves, DOUBLE),
    MEMBER(counts.inner_iterations, DOUBLE),
    MEMBER(rejected_steps, DOUBLE),
    MEMBER(seconds, DOUBLE),
    MEMBER(solving_seconds, DOUBLE),
    MEMBER(output_seconds, DOUBLE),
    MEMBER(saving_seconds, DOUBLE),
    MEMBER(unknowns, DOUBLE),
    MEMBER(most_unknowns, DOUBLE),
    MEMBER(wall_edge, DOUBLE),
    MEMBER(mesh_changes, DOUBLE),
    MEMBER(temperature, DOUBLE),
    MEMBER(frame_times, JSON),
    MEMBER(frame_meshes, JSON),
    MEMBER(cycles, JSON),
    MEMBER(last_row, JSON),
    MEMBER(eigenstrains, JSON),
    MEMBER(cycle, JSON),
    MEMBER(balance, JSON),
};

Position position_create(Arena *arena) {
  return (Position){.frame_times = json_in_arena(arena, json_array()),
                    .frame_meshes = json_in_arena(arena, json_array()),
                    .cycles = json_in_arena(arena, json_array()),
                    .eigenstrains = json_in_arena(arena, json_array()),
                    .last_row = json_in_arena(arena, json_object()),
                    .balance = json_in_arena(arena, json_object()),
                    .cycle = json_in_arena(arena, json_object())};
}

// Returns a new reference.
static json_t *member_to_json(const Member *member, const Position *position) {
  const void *at = (const char *)position + member->offset;
  switch (member->type) {
  case MEMBER_DOUBLE: return json_finite(*(const double *)at);
  case MEMBER_LONG: return json_real((double)*(const long *)at);
  case MEMBER_INT: return json_real(*(const int *)at);
  case MEMBER_BOOL: return json_real(*(const bool *)at ? 1 : 0);
  default: return json_incref(*(json_t *const *)at);
  }
}

static void member_from_json(const Member *member, json_t *stored, Position *position) {
  void *at = (char *)position + member->offset;
  const double number = json_number_value(stored);
  switch (member->type) {
  case MEMBER_DOUBLE: *(double *)at = number; break;
  case MEMBER_LONG: *(long *)at = (long)number; break;
  case MEMBER_INT: *(int *)at = (int)number; break;
  case MEMBER_BOOL: *(bool *)at = number != 0; break;
  default:
    if (stored) *(json_t **)at = stored;
  }
}

json_t *position_to_json(Arena *arena, const Position *position) {
  json_t *record = json_in_arena(arena, json_object());
  for (int k = 0; k < COUNT_OF(members); k++)
    json_object_set_new(record, members[k].name, member_to_json(&members[k], position));
  return record;
}

void position_from_json(const json_t *record, Position *position) {
  for (int k = 0; k < COUNT_OF(members); k++)
    member_from_json(&members[k], json_object_get(record, members[k].name), position);
}

json_t *position_last_cycle(const Position *position) {
  const size_t count = json_array_size(position->cycles);
  return count ? json_array_get(position->cycles, count - 1) : NULL;
}

static double expected_steps(const Problem *problem, const Stage *stage) {
  const double least = stage_duration(stage) / stage->step;
  if (!stage->adaptive || problem->input->solver.accuracy == 0) return least;
  return fmax(least, STEPS_PER_CYCLE_WITH_ACCURACY * stage_duration(stage) / stage->period);
}

double position_share_done(const Position *position, const Problem *problem) {
  double done = 0;
  double all = 0;
  for (int s = 0; s < problem->stage_count; s++) {
    const Stage *stage = &problem->stages[s];
    const double steps = expected_steps(problem, stage) + (s == 0 && stage->adaptive ? STARTING_STEPS : 0);
    all += steps;
    if (s < position->stage) done += steps;
    if (s == position->stage) done += steps * position->schedule.time / stage_duration(stage);
  }
  return done / all;
}

void position_keep_conditions(Position *position, const Problem *problem, const StepConditions *conditions) {
  position->temperature = conditions->temperature;
  json_array_clear(position->eigenstrains);
  for (int r = 0; r < problem->region_count; r++)
    for (int v = 0; v < VOIGT_SIZE; v++)
      json_array_append_new(position->eigenstrains, json_real(conditions[r].eigenstrain[v] * problem->scales.strain));
}

void position_recall_conditions(const Position *position, const Problem *problem, StepConditions *conditions) {
  for (int r = 0; r < problem->region_count; r++) {
    conditions[r].temperature = position->temperature;
    for (int v = 0; v < VOIGT_SIZE; v++) {
      const json_t *stored = json_array_get(position->eigenstrains, (size_t)r * VOIGT_SIZE + (size_t)v);
      conditions[r].eigenstrain[v] = json_number_value(stored) / problem->scales.strain;
    }
  }
}
