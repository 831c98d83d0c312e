// ẋ = A x + B u and y = C x + D u, with x = (ω q, q̇), in a MAT file of level 4, which MATLAB, Octave and SciPy all
// read. The inputs are the voltages against the first electrode, the forces, and the base acceleration; the outputs are
// the charges and the displacements. An electrode's current is the rate of its charge + G V.
#include "solver/small_signal/reduced/formats.h"

#include <string.h>

// By columns.
static void add_matrix(Buffer *out, const char *name, bool is_text, int rows, int columns, const double *values) {
  const int32_t header[] = {(__BYTE_ORDER__ == __ORDER_BIG_ENDIAN__ ? 1000 : 0) + is_text, rows, columns, 0,
                            (int32_t)strlen(name) + 1};
  buffer_append(out, (const char *)header, sizeof header);
  buffer_append(out, name, strlen(name) + 1);
  buffer_append(out, (const char *)values, (size_t)rows * (size_t)columns * sizeof *values);
}

static void add_names(Buffer *out, const char *name, const Reduced *model, const char *of_electrode,
                      const char *of_point, int axes) {
  const int ports = model->electrode_count - 1 + model->point_count, count = ports + axes;
  const char **names = NEW(out->arena, const char *, count);
  int width = 0;
  for (int k = 0; k < count; k++) {
    names[k] = arena_format(out->arena, "%s_%s",
                            k >= ports                       ? "base_acceleration"
                            : k + 1 < model->electrode_count ? of_electrode
                                                             : of_point,
                            k >= ports ? axis_name(k - ports) : model->names[k + 1]);
    width = (int)fmax(width, (double)strlen(names[k]));
  }
  double *letters = NEW(out->arena, double, count *width);
  for (int k = 0; k < count * width; k++)
    letters[k] = k / count < (int)strlen(names[k % count]) ? (unsigned char)names[k % count][k / count] : ' ';
  add_matrix(out, name, true, count, width, letters);
}

Buffer reduced_state_space(Arena *arena, const Reduced *model) {
  const int modes = model->mode_count, states = 2 * modes, live = model->electrode_count - 1,
            outputs = live + model->point_count, inputs = outputs + 3;
  double *a = NEW(arena, double, states *states), *b = NEW(arena, double, states *inputs),
         *c = NEW(arena, double, outputs *states), *d = NEW(arena, double, outputs *inputs),
         *g = NEW(arena, double, live *live);
  for (int m = 0; m < modes; m++) {
    const ReducedMode *mode = &model->modes[m];
    const double scale = mode->omega > 0 ? mode->omega : 1;
    a[(modes + m) * states + m] = scale, a[m * states + modes + m] = -mode->omega * mode->omega / scale;
    a[(modes + m) * (states + 1)] = -2 * mode->damping_ratio * mode->omega;
    for (int k = 0; k < inputs; k++)
      b[k * states + modes + m] = k < outputs ? mode->ports[k + 1] : -mode->participation[k - outputs];
    for (int k = 0; k < outputs; k++) c[m * outputs + k] = mode->ports[k + 1] / scale;
  }
  for (int k = 0; k < live * live; k++) {
    const int entry = (k / live + 1) * (live + 1) + k % live + 1;
    d[k / live * outputs + k % live] = model->capacitance[entry], g[k] = model->conductance[entry];
  }
  Buffer out = buffer_create(arena);
  add_matrix(&out, "A", false, states, states, a), add_matrix(&out, "B", false, states, inputs, b);
  add_matrix(&out, "C", false, outputs, states, c), add_matrix(&out, "D", false, outputs, inputs, d);
  add_matrix(&out, "G", false, live, live, g);
  add_names(&out, "inputs", model, "voltage", "force", 3),
      add_names(&out, "outputs", model, "charge", "displacement", 0);
  return out;
}
