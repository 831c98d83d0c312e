#include "solver/run/start.h"

#include "solver/run/checkpoint.h"
#include "support/parallel.h"

Status start_read(Arena *arena, const Device *device, State *state, json_t **record, json_t *fingerprint) {
  const Setting *initial = case_group(device->input, "initial"), *from = setting_member(initial, "from");
  if (!from) return state_set_initial_polarization(device, state);
  const char *path = NULL;
  json_object_del(fingerprint, "initial.from");
  json_object_del(fingerprint, "initial.stage");
  json_object_del(fingerprint, "initial.cycle");
  TRY_TOGETHER(device->comm, checkpoint_find_start(arena, initial, &path));
  TRY_AT(checkpoint_read(arena, device, path, state, record), from);
  if (fingerprint)
    json_object_set_new(fingerprint, "initial.from", json_string(checkpoint_identity(arena, device->comm, path)));
  return 0;
}

void start_set_eigenstrains(const Device *device, const json_t *record, StepConditions *conditions) {
  const json_t *eigenstrains = json_object_get(record, "eigenstrains");
  for (int k = 0; k < VOIGT_SIZE * device->region_count; k++)
    conditions[k / VOIGT_SIZE].eigenstrain[k % VOIGT_SIZE] =
        json_number_value(json_array_get(eigenstrains, (size_t)k)) / device->scales.strain;
}
