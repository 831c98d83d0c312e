// Writes a reduced model as ẋ = A x + B u and y = C x + D u. The state x = (ω q, q̇) has entries of one unit, which
// keeps A balanced; a rigid mode has q itself. The inputs u are the voltages against the first electrode, the forces,
// and the three components of the base's acceleration. The outputs y are the charges and the displacements. An
// electrode's current is the rate of its charge + G V.
//
// The file is a MAT file of level 4: for each matrix five integers, its name, and its entries by columns.
#include "solver/small_signal/reduced/state_space.h"

#include <string.h>

// The first integer is the sum of these. With neither, the entries are numbers in little-endian doubles.
enum { MAT_TEXT = 1, MAT_BIG_ENDIAN = 1000 };

enum { AXES = 3 };

typedef struct {
  int rows, columns;
  double *by_columns;
} Matrix;

static Matrix matrix_create(Arena *arena, int rows, int columns) {
  return (Matrix){rows, columns, NEW(arena, double, rows *columns)};
}

static void matrix_set(Matrix matrix, int row, int column, double value) {
  matrix.by_columns[column * matrix.rows + row] = value;
}

static void write_matrix(Buffer *out, const char *name, bool is_text, Matrix matrix) {
  const int32_t type = (__BYTE_ORDER__ == __ORDER_BIG_ENDIAN__ ? MAT_BIG_ENDIAN : 0) + (is_text ? MAT_TEXT : 0);
  const int32_t is_complex = 0;
  const int32_t header[] = {type, matrix.rows, matrix.columns, is_complex, (int32_t)strlen(name) + 1};
  buffer_append(out, (const char *)header, sizeof header);
  buffer_append(out, name, strlen(name) + 1);
  buffer_append(out, (const char *)matrix.by_columns, (size_t)matrix.rows * (size_t)matrix.columns * sizeof(double));
}

// A text is a matrix of character codes, with a row for each line, filled up with blanks.
static void write_lines(Buffer *out, const char *name, const char *const *lines, int count) {
  int width = 0;
  for (int i = 0; i < count; i++)
    if ((int)strlen(lines[i]) > width) width = (int)strlen(lines[i]);
  const Matrix letters = matrix_create(out->arena, count, width);
  for (int i = 0; i < count; i++) {
    const int length = (int)strlen(lines[i]);
    for (int j = 0; j < width; j++) matrix_set(letters, i, j, j < length ? (unsigned char)lines[i][j] : ' ');
  }
  write_matrix(out, name, true, letters);
}

// One for each port but the first electrode.
static int count_outputs(const Reduced *model) { return model->electrode_count - 1 + model->point_count; }

static void write_names(Buffer *out, const Reduced *model) {
  const int count = count_outputs(model);
  const char **inputs = NEW(out->arena, const char *, count + AXES);
  const char **outputs = NEW(out->arena, const char *, count);
  for (int k = 0; k < count; k++) {
    const bool is_electrode = k + 1 < model->electrode_count;
    inputs[k] = arena_format(out->arena, "%s_%s", is_electrode ? "voltage" : "force", model->names[k + 1]);
    outputs[k] = arena_format(out->arena, "%s_%s", is_electrode ? "charge" : "displacement", model->names[k + 1]);
  }
  for (int i = 0; i < AXES; i++) inputs[count + i] = arena_format(out->arena, "base_acceleration_%s", axis_name(i));
  write_lines(out, "inputs", inputs, count + AXES);
  write_lines(out, "outputs", outputs, count);
}

static void set_mode(const Reduced *model, int m, Matrix a, Matrix b, Matrix c) {
  const ReducedMode *mode = &model->modes[m];
  const int outputs = count_outputs(model);
  const int velocity = model->mode_count + m; // its place in the state
  const double scale = mode->omega > 0 ? mode->omega : 1;
  matrix_set(a, m, velocity, scale);
  matrix_set(a, velocity, m, -mode->omega * mode->omega / scale);
  matrix_set(a, velocity, velocity, -2 * mode->damping_ratio * mode->omega);
  for (int k = 0; k < outputs; k++) {
    matrix_set(b, velocity, k, mode->ports[k + 1]);
    matrix_set(c, k, m, mode->ports[k + 1] / scale);
  }
  for (int i = 0; i < AXES; i++) matrix_set(b, velocity, outputs + i, -mode->participation[i]);
}

// From a symmetric matrix between all electrodes, without the first.
static void set_between_electrodes(const Reduced *model, const double *entries, Matrix matrix) {
  const int count = model->electrode_count;
  for (int e = 1; e < count; e++)
    for (int f = 1; f < count; f++) matrix_set(matrix, f - 1, e - 1, entries[e * count + f]);
}

Buffer reduced_state_space(Arena *arena, const Reduced *model) {
  const int states = 2 * model->mode_count;
  const int outputs = count_outputs(model);
  const int inputs = outputs + AXES;
  const Matrix a = matrix_create(arena, states, states);
  const Matrix b = matrix_create(arena, states, inputs);
  const Matrix c = matrix_create(arena, outputs, states);
  const Matrix d = matrix_create(arena, outputs, inputs);
  const Matrix g = matrix_create(arena, model->electrode_count - 1, model->electrode_count - 1);
  for (int m = 0; m < model->mode_count; m++) set_mode(model, m, a, b, c);
  set_between_electrodes(model, model->capacitance, d);
  set_between_electrodes(model, model->conductance, g);
  Buffer out = buffer_create(arena);
  write_matrix(&out, "A", false, a);
  write_matrix(&out, "B", false, b);
  write_matrix(&out, "C", false, c);
  write_matrix(&out, "D", false, d);
  write_matrix(&out, "G", false, g);
  write_names(&out, model);
  return out;
}
