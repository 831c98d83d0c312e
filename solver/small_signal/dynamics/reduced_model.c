// Reads and writes a reduced model as the group `reduced` of a case, and evaluates its response
//
//   H(p) = C_p + G/p + Σ (output of the mode) (input of the mode)/(p² + 2ζω p + ω²),
//
// whose first two terms lie between electrodes only.
#include "solver/small_signal/dynamics/reduced_model.h"

#include "support/dense.h"

#include <string.h>

// A typed matrix is symmetric and passive up to this share of its size, which allows for numbers of seven digits.
static const double MATRIX_TOLERANCE = 1e-6;

// A later electrode must beat an earlier one by this factor, so that rounding does not choose between two that are
// alike.
static const double CLEARLY_MORE = 1.001;

Reduced reduced_create(Arena *arena, const Problem *problem) {
  const int count = problem->electrode_count;
  Reduced model = {.electrode_count = count,
                   .point_count = problem->point_count,
                   .names = NEW(arena, const char *, count + problem->point_count),
                   .directions = arena_allocate(arena, (size_t)problem->point_count, sizeof *model.directions),
                   .capacitance = NEW(arena, double, count *count),
                   .conductance = NEW(arena, double, count *count)};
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

// Leaves the values as they are if the list is absent.
static Status read_list(NumberList list, int count, double *values) {
  REQUIRE_AT(!list.place || list.count == count, list.place, "%d numbers are expected, not %d", count, list.count);
  for (int k = 0; k < list.count; k++) values[k] = list.items[k];
  return 0;
}

// A case gives a matrix without the first electrode. Its row and column follow, since each row and column sums to zero.
static Status read_matrix(Arena *arena, NumberList list, int count, double *matrix) {
  const int size = count - 1;
  double *given = NEW(arena, double, size *size);
  double *eigenvalues = NEW(arena, double, size);
  TRY(read_list(list, size * size, given));
  for (int i = 0; i < size; i++)
    for (int j = 0; j < size; j++) {
      const double entry = given[i * size + j];
      REQUIRE_AT(fabs(entry - given[j * size + i]) <= MATRIX_TOLERANCE * fabs(given[i * size + i]), list.place,
                 "the matrix is not symmetric");
      matrix[(i + 1) * count + j + 1] = entry;
      matrix[j + 1] -= entry;
      matrix[(i + 1) * count] -= entry;
      matrix[0] += entry;
    }
  REQUIRE_AT(dense_symmetric_eigen(size, given, NULL, eigenvalues) &&
                 eigenvalues[0] >= -MATRIX_TOLERANCE * eigenvalues[size - 1],
             list.place, "it is negative, so the model is not passive");
  return 0;
}

static Status read_mode(Arena *arena, const ModeSettings *given, Reduced *model) {
  const int count = model->electrode_count;
  ReducedMode *mode = reduced_add_mode(arena, model);
  mode->omega = 2 * M_PI * given->frequency;
  mode->damping_ratio = given->damping_ratio;
  TRY(read_list(given->charge, count - 1, mode->ports + 1));
  for (int e = 1; e < count; e++) mode->ports[0] -= mode->ports[e];
  TRY(read_list(given->shape, model->point_count, mode->ports + count));
  if (given->participation.count != 1) return read_list(given->participation, 3, mode->participation);
  mode->participation[1] = given->participation.items[0]; // a single one is along y
  return 0;
}

Status reduced_read(Arena *arena, const Problem *problem, Reduced *model) {
  const ReducedSettings *given = &problem->input->reduced;
  const int count = problem->electrode_count;
  *model = reduced_create(arena, problem);
  model->valid_up_to = given->valid_up_to;
  TRY(read_matrix(arena, given->capacitance, count, model->capacitance));
  TRY(read_matrix(arena, given->conductance, count, model->conductance));
  REQUIRE_AT(model->capacitance[count + 1] > 0, given->capacitance.place, "it must be above 0");
  FOR_EACH_ITEM(mode, given->modes) { TRY(read_mode(arena, mode, model)); }
  return 0;
}

static NameList list_names(Arena *arena, const char *const *texts, int count) {
  Name *names = NEW(arena, Name, count);
  for (int k = 0; k < count; k++) names[k].text = texts[k];
  return (NameList){count, names};
}

// Without the row and the column of the first electrode.
static NumberList list_matrix(Arena *arena, const double *matrix, int count) {
  const int size = count - 1;
  double *entries = NEW(arena, double, size *size);
  for (int i = 0; i < size; i++)
    for (int j = 0; j < size; j++) entries[i * size + j] = matrix[(i + 1) * count + j + 1];
  return (NumberList){size * size, entries};
}

const char *reduced_text(Arena *arena, const Reduced *model) {
  const int count = model->electrode_count;
  ModeSettings *modes = NEW(arena, ModeSettings, model->mode_count);
  for (int m = 0; m < model->mode_count; m++) {
    const ReducedMode *mode = &model->modes[m];
    modes[m] = (ModeSettings){.frequency = mode->omega / (2 * M_PI),
                              .damping_ratio = mode->damping_ratio,
                              .charge = {count - 1, mode->ports + 1},
                              .shape = {model->point_count, mode->ports + count},
                              .participation = {3, mode->participation}};
  }
  const ReducedSettings settings = {.electrodes = list_names(arena, model->names, count),
                                    .points = list_names(arena, model->names + count, model->point_count),
                                    .directions = {3 * model->point_count, (const double *)model->directions},
                                    .capacitance = list_matrix(arena, model->capacitance, count),
                                    .conductance = list_matrix(arena, model->conductance, count),
                                    .valid_up_to = model->valid_up_to,
                                    .modes = {model->mode_count, modes}};
  Buffer text = buffer_create(arena);
  buffer_format(&text, "# A reduced model. A case takes it with reduced = { from = \"this folder\"; };\n");
  if (model->remark) buffer_format(&text, "# %s\n", model->remark);
  reduced_settings_write(&settings, &text);
  return text.text;
}

int reduced_main_electrode(const Reduced *model) {
  int best = 1;
  double most = 0;
  for (int e = 1; e < model->electrode_count; e++) {
    double sum = 0;
    for (const ReducedMode *mode = model->modes; mode < model->modes + model->mode_count; mode++)
      if (mode->omega > 0 && !mode->is_residual) sum += pow(mode->ports[e] / mode->omega, 2);
    if (sum > CLEARLY_MORE * most) {
      best = e;
      most = sum;
    }
  }
  return best;
}

double complex reduced_response(const Reduced *model, int output, int input, double complex rate) {
  const int count = model->electrode_count;
  double complex sum = 0;
  if (output < count && input < count)
    sum = model->capacitance[output * count + input] + model->conductance[output * count + input] / rate;
  for (const ReducedMode *mode = model->modes; mode < model->modes + model->mode_count; mode++)
    sum += mode->ports[output] * mode->ports[input] /
           (rate * (rate + 2 * mode->damping_ratio * mode->omega) + mode->omega * mode->omega);
  return sum;
}
