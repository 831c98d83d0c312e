#include "solver/run/run_state.h"

#include <stddef.h>

#define MEMBER(name)                                                                                                   \
  { #name, offsetof(Position, name) }

typedef struct {
  const char *name;
  size_t offset;
} Member;

// These names are part of the checkpoint format. One that a checkpoint lacks reads as 0.
static const Member numbers[] = {MEMBER(step),
                                 MEMBER(stage),
                                 MEMBER(stage_start),
                                 MEMBER(stage_over),
                                 MEMBER(schedule.time),
                                 MEMBER(schedule.segment_start),
                                 MEMBER(schedule.segment_end),
                                 MEMBER(schedule.last_step),
                                 MEMBER(schedule.next_step),
                                 MEMBER(history_length),
                                 MEMBER(counts.iterations),
                                 MEMBER(counts.evaluations),
                                 MEMBER(counts.factorizations),
                                 MEMBER(counts.solves),
                                 MEMBER(counts.inner_iterations),
                                 MEMBER(rejected_steps),
                                 MEMBER(seconds),
                                 MEMBER(solving_seconds),
                                 MEMBER(output_seconds),
                                 MEMBER(saving_seconds),
                                 MEMBER(unknowns),
                                 MEMBER(temperature)};
static const Member trees[] = {MEMBER(frame_times),  MEMBER(cycles), MEMBER(last_row),
                               MEMBER(eigenstrains), MEMBER(cycle),  MEMBER(balance)};

Position position_create(Arena *arena) {
  return (Position){.frame_times = json_in_arena(arena, json_array()),
                    .cycles = json_in_arena(arena, json_array()),
                    .eigenstrains = json_in_arena(arena, json_array()),
                    .last_row = json_in_arena(arena, json_object()),
                    .balance = json_in_arena(arena, json_object()),
                    .cycle = json_in_arena(arena, json_object())};
}

json_t *position_to_json(Arena *arena, const Position *position) {
  json_t *record = json_in_arena(arena, json_object());
  const char *base = (const char *)position;
  for (int k = 0; k < COUNT_OF(numbers); k++)
    json_object_set_new(record, numbers[k].name, json_finite(*(const double *)(base + numbers[k].offset)));
  for (int k = 0; k < COUNT_OF(trees); k++)
    json_object_set(record, trees[k].name, *(json_t *const *)(base + trees[k].offset));
  return record;
}

void position_from_json(const json_t *record, Position *position) {
  char *base = (char *)position;
  for (int k = 0; k < COUNT_OF(numbers); k++)
    *(double *)(base + numbers[k].offset) = json_number_at(record, numbers[k].name);
  for (int k = 0; k < COUNT_OF(trees); k++)
    if (json_object_get(record, trees[k].name))
      *(json_t **)(base + trees[k].offset) = json_object_get(record, trees[k].name);
}

// Stages weigh by their least number of steps.
double run_share_done(const Run *run) {
  double done = 0, all = 0;
  for (int s = 0; s < run->problem->stage_count; s++) {
    const Stage *stage = &run->problem->stages[s];
    const double extra = stage->adaptive && !s ? 30 : 0, steps = stage_duration(stage) / stage->step + extra;
    all += steps;
    if (s <= run->position.stage)
      done += s < run->position.stage ? steps : steps * run->position.schedule.time / stage_duration(stage);
  }
  return done / all;
}
