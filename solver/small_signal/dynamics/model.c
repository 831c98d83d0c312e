#include "solver/small_signal/dynamics/model.h"

#include "support/dense.h"
#include "support/text.h"

#include <string.h>

Reduced reduced_create(Arena *arena, const Problem *problem) {
  const int count = problem->electrode_count;
  Reduced model = {count,
                   problem->point_count,
                   0,
                   NEW(arena, const char *, count + problem->point_count),
                   arena_allocate(arena, (size_t)problem->point_count, sizeof *model.directions),
                   NEW(arena, double, count *count),
                   NEW(arena, double, count *count)};
  for (int e = 0; e < count; e++) model.names[e] = problem->electrodes[e].name;
  for (int w = 0; w < problem->point_count; w++) {
    model.names[count + w] = problem->points[w].name;
    memcpy(model.directions[w], problem->points[w].direction, sizeof *model.directions);
  }
  for (const Stage *stage = problem->stages; stage < problem->stages + problem->stage_count; stage++)
    for (int s = 0; s < stage->source_count; s++)
      if (stage->sources[s].kind == BASE_ACCELERATION) model.is_shaken[stage->sources[s].target] = true;
  return model;
}

ReducedMode *reduced_add_mode(Arena *arena, Reduced *model) {
  APPEND(arena, model->modes, model->mode_count,
         ((ReducedMode){.ports = NEW(arena, double, model->electrode_count + model->point_count)}));
  return &model->modes[model->mode_count - 1];
}

static Status read_list(const Setting *group, const char *name, int count, double *values) {
  const Setting *list = setting_member(group, name);
  REQUIRE_AT(!list || list->count == count, list, "%d numbers are expected, not %d", count, list->count);
  FOR_EACH_SETTING(entry, list) *values++ = entry->number;
  return 0;
}

// The first electrode takes what the others give.
static Status read_matrix(Arena *arena, const Setting *group, const char *name, int count, double *matrix) {
  const int size = count - 1;
  double *given = NEW(arena, double, size *size), *values = NEW(arena, double, size);
  TRY(read_list(group, name, size * size, given));
  for (int k = 0; k < size * size; k++) {
    const int i = k / size + 1, j = k % size + 1;
    REQUIRE_AT(fabs(given[k] - given[k % size * size + k / size]) <= 1e-6 * fabs(given[(i - 1) * count]),
               setting_member(group, name), "the matrix is not symmetric");
    matrix[i * count + j] = given[k], matrix[j] -= given[k], matrix[i * count] -= given[k], matrix[0] += given[k];
  }
  REQUIRE_AT(dense_symmetric_eigen(size, given, NULL, values) && values[0] >= -1e-6 * values[size - 1],
             setting_member(group, name), "it is negative, so the model is not passive");
  return 0;
}

Status reduced_read(Arena *arena, const Problem *problem, Reduced *model) {
  const Setting *group = case_group(problem->input, "reduced");
  const int count = problem->electrode_count;
  *model = reduced_create(arena, problem);
  model->valid_up_to = setting_number(group, "valid_up_to", 0);
  TRY(read_matrix(arena, group, "capacitance", count, model->capacitance));
  TRY(read_matrix(arena, group, "conductance", count, model->conductance));
  REQUIRE_AT(model->capacitance[count + 1] > 0, setting_member(group, "capacitance"), "it must be above 0");
  FOR_EACH_SETTING(entry, setting_member(group, "modes")) {
    ReducedMode *mode = reduced_add_mode(arena, model);
    const bool upright = setting_count(setting_member(entry, "participation")) == 1;
    mode->omega = 2 * M_PI * setting_number(entry, "frequency", 0);
    mode->damping_ratio = setting_number(entry, "damping_ratio", 0);
    TRY(read_list(entry, "charge", count - 1, mode->ports + 1));
    TRY(read_list(entry, "shape", model->point_count, mode->ports + count));
    TRY(read_list(entry, "participation", upright ? 1 : 3, mode->participation + upright));
    for (int e = 1; e < count; e++) mode->ports[0] -= mode->ports[e];
  }
  return 0;
}

static void add_numbers(Setting *group, const char *name, const double *values, int count) {
  Setting *list = count ? setting_add(group, SETTING_LIST, name, NULL) : NULL;
  for (int k = 0; k < count; k++) setting_add(list, SETTING_VALUE, NULL, text_of_number(group->arena, values[k]));
}

static void add_matrix(Setting *group, const char *name, const double *matrix, int count) {
  double *inner = NEW(group->arena, double, count *count);
  for (int k = 0; k < (count - 1) * (count - 1); k++)
    inner[k] = matrix[(k / (count - 1) + 1) * count + k % (count - 1) + 1];
  add_numbers(group, name, inner, (count - 1) * (count - 1));
}

const char *reduced_text(Arena *arena, const Reduced *model) {
  const int count = model->electrode_count;
  Setting *root = setting_create(arena, SETTING_GROUP, NULL, 0),
          *group = setting_add(root, SETTING_GROUP, "reduced", NULL), *names = NULL;
  for (int p = 0; p < count + model->point_count; p++) {
    if (p == 0 || p == count) names = setting_add(group, SETTING_LIST, p ? "points" : "electrodes", NULL);
    setting_add(names, SETTING_VALUE, NULL, model->names[p]);
  }
  add_numbers(group, "directions", (const double *)model->directions, 3 * model->point_count);
  add_matrix(group, "capacitance", model->capacitance, count);
  add_matrix(group, "conductance", model->conductance, count);
  if (model->valid_up_to > 0)
    setting_add(group, SETTING_VALUE, "valid_up_to", text_of_number(arena, model->valid_up_to));
  Setting *modes = setting_add(group, SETTING_LIST, "modes", NULL);
  for (const ReducedMode *mode = model->modes; mode < model->modes + model->mode_count; mode++) {
    Setting *entry = setting_add(modes, SETTING_GROUP, NULL, NULL);
    setting_add(entry, SETTING_VALUE, "frequency", text_of_number(arena, mode->omega / (2 * M_PI)));
    setting_add(entry, SETTING_VALUE, "damping_ratio", text_of_number(arena, mode->damping_ratio));
    add_numbers(entry, "charge", mode->ports + 1, count - 1);
    add_numbers(entry, "shape", mode->ports + count, model->point_count);
    add_numbers(entry, "participation", mode->participation, 3);
  }
  Buffer text = buffer_create(arena);
  buffer_format(&text, "# A reduced model. A case takes it with reduced = { from = \"this folder\"; };\n");
  if (model->remark) buffer_format(&text, "# %s\n", model->remark);
  setting_write(root, &text);
  return text.text;
}

int reduced_main_electrode(const Reduced *model) {
  int best = 1;
  double most = 0;
  for (int e = 1; e < model->electrode_count; e++) {
    double sum = 0;
    for (const ReducedMode *mode = model->modes; mode < model->modes + model->mode_count; mode++)
      sum += mode->omega > 0 && !mode->is_residual ? pow(mode->ports[e] / mode->omega, 2) : 0;
    if (sum > 1.001 * most) best = e, most = sum;
  }
  return best;
}

double complex reduced_response(const Reduced *model, int output, int input, double complex rate) {
  const int count = model->electrode_count, k = output * count + input;
  double complex sum = output < count && input < count ? model->capacitance[k] + model->conductance[k] / rate : 0;
  for (const ReducedMode *mode = model->modes; mode < model->modes + model->mode_count; mode++)
    sum += mode->ports[output] * mode->ports[input] /
           (rate * (rate + 2 * mode->damping_ratio * mode->omega) + mode->omega * mode->omega);
  return sum;
}
