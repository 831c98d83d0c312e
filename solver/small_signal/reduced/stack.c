// Joins the layers of a stack. Each relates the forces on its faces and its voltage to the faces' velocities and its
// current, (F₁, F₂, V) = z (v₁, v₂, I), by physics/line_models.h. They are assembled like finite elements:
//
//   unknown                            its row says
//   the velocity of each face          the forces on the face balance
//   the current through each chain     the voltages of the chain's layers add up to that between its electrodes
//
// Each face is followed by a place for the current of the layer above it. A chain uses that of its first layer, and the
// other places stay zero. One dense solve gives the answers to all ports.
#include "solver/small_signal/reduced/stack.h"

#include "support/dense.h"

#include <string.h>

// Layer l lies between the faces l and l + 1.
static int velocity_row(int face) { return 2 * face; }
static int current_row(int layer) { return 2 * layer + 1; }

static int count_rows(const Stack *stack) { return 2 * stack->count + 1; }
static int count_ports(const Stack *stack) { return stack->problem->electrode_count + FACE_COUNT; }
static int outer_row(const Stack *stack, Face face) { return velocity_row(face == BACK ? 0 : stack->count); }
static int face_port(const Stack *stack, Face face) { return stack->problem->electrode_count + (int)face; }

static bool begins_chain(const Stack *stack, int l) {
  return stack_layer_is_in_chain(&stack->layers[l]) && stack->layers[l].link.first == l;
}

// z counts the upper face's force and velocity inwards, which is against the stack's direction.
static void add_layer(Stack *stack, int l, double complex rate) {
  static const double signs[] = {1, -1, 1};
  const StackLayer *placed = &stack->layers[l];
  const Layer layer = stack_layer(stack, l, rate);
  const int size = count_rows(stack);
  const int rows[] = {velocity_row(l), velocity_row(l + 1), current_row(placed->link.first)};
  const int used = stack_layer_is_in_chain(placed) ? 3 : 2;
  double complex z[3][3];
  layer_impedances(stack->model, &layer, rate, z);
  for (int i = 0; i < used; i++)
    for (int j = 0; j < used; j++) stack->matrix[rows[i] * size + rows[j]] += signs[i] * signs[j] * z[i][j];
  const int own = current_row(l);
  if (begins_chain(stack, l)) {
    stack->sides[own * count_ports(stack) + placed->electrodes[0]] -= 1;
    stack->sides[own * count_ports(stack) + placed->electrodes[1]] += 1;
  } else {
    stack->matrix[own * size + own] = 1;
  }
}

static void add_outer_face(Stack *stack, Face face, double complex rate) {
  const PointSettings *attached = stack->problem->points[face].settings;
  const int size = count_rows(stack);
  const int row = outer_row(stack, face);
  double complex *entries = stack->matrix + row * size;
  if (stack->fixed[face]) {
    memset(entries, 0, (size_t)size * sizeof *entries);
    entries[row] = 1;
    return;
  }
  entries[row] += stack->loads[face] + attached->spring / rate + attached->damper + attached->mass * rate;
  stack->sides[row * count_ports(stack) + face_port(stack, face)] = 1;
}

// Charges and displacements are the integrals of currents and velocities.
static void read_outputs(const Stack *stack, int input, double complex rate, double complex *outputs) {
  const int ports = count_ports(stack);
  for (int l = 0; l < stack->count; l++) {
    if (!begins_chain(stack, l)) continue;
    const double complex charge = stack->sides[current_row(l) * ports + input] / rate;
    outputs[stack->layers[l].electrodes[0]] -= charge;
    outputs[stack->layers[l].electrodes[1]] += charge;
  }
  for (Face face = BACK; face <= FRONT; face++)
    outputs[face_port(stack, face)] = stack->sides[outer_row(stack, face) * ports + input] / rate;
}

Status stack_respond(Stack *stack, double complex rate, double complex *matrix) {
  const int size = count_rows(stack);
  const int ports = count_ports(stack);
  memset(stack->matrix, 0, (size_t)size * (size_t)size * sizeof *stack->matrix);
  memset(stack->sides, 0, (size_t)size * (size_t)ports * sizeof *stack->sides);
  for (int l = 0; l < stack->count; l++) add_layer(stack, l, rate);
  add_outer_face(stack, BACK, rate);
  add_outer_face(stack, FRONT, rate);
  REQUIRE(dense_solve(size, stack->matrix, ports, stack->sides), SOLVER_FAILED,
          "%.9g Hz is an undamped resonance of the stack", cimag(rate) / (2 * M_PI));
  memset(matrix, 0, (size_t)(ports + 1) * (size_t)(ports + 1) * sizeof *matrix);
  for (int p = 0; p < ports; p++) read_outputs(stack, p, rate, matrix + p * (ports + 1));
  return 0;
}
