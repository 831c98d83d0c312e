#include "solver/small_signal/reduced/stack.h"

#include "solver/model/names.h"
#include "support/dense.h"

#include <string.h>

enum { MOST_LAYERS = 200 };

// cᴰ along axis 3, for a given clamped permittivity
static double complex stiffness_of(const LinearMedium *medium, double complex elastic_factor,
                                   double complex permittivity) {
  const double(*m)[LINEAR_SIZE] = medium->matrix.m;
  return (m[2][2] + medium->bulk_modulus) * elastic_factor +
         (medium->piezoelectric ? m[8][2] * m[8][2] / permittivity : 0);
}

Layer stack_layer(const Stack *stack, int index, double complex rate) {
  const StackLayer *layer = &stack->layers[index];
  const LinearMedium *medium = &layer->material->linear;
  const RegionSettings *losses = &layer->material->settings;
  const double complex permittivity =
      -medium->matrix.m[8][8] * (1 / (1 + rate * losses->dielectric_relaxation) - I * losses->dielectric_loss) +
      losses->conductivity / rate;
  const double complex density = medium->density * (1 + losses->mass_damping / rate),
                       stiffness = stiffness_of(medium, 1 + I * losses->loss_factor + rate * losses->stiffness_damping,
                                                permittivity);
  const double complex speed = csqrt(stiffness / density);
  return (Layer){density * speed * stack->area, layer->thickness / speed,
                 medium->piezoelectric ? layer->sign * medium->matrix.m[8][2] / permittivity : 0,
                 medium->dielectric ? permittivity * stack->area / layer->thickness : 1};
}

static bool is_poled_along_stack(const RegionSettings *region) {
  const PolingSettings *poling = &region->poling;
  const bool is_empty_list = poling->components.place && poling->components.count == 0;
  return (poling->kind == POLING_UP || poling->kind == POLING_DOWN) && !is_empty_list && !region->orientation.place;
}

static Status read_layer(const Problem *problem, const LayerSettings *given, const ChainLink *link, StackLayer *layer) {
  const Material *material = NULL;
  TRY(case_find_material(problem->input, given->name.place, &material));
  REQUIRE_AT(is_poled_along_stack(&material->settings), material->region,
             "a stack's layer is poled \"up\" or \"down\", and is not turned");
  REQUIRE_AT(material->linear.density > 0 && (material->linear.elastic || material_is_fluid(material)),
             material->region, "a stack's layer needs a density and a stiffness");
  REQUIRE_AT(!given->x.place && !given->y.place, given->place, "all layers of a stack have its area");
  *layer = (StackLayer){.material = material,
                        .thickness = given->thickness,
                        .sign = material->settings.poling.kind == POLING_UP ? 1 : -1,
                        .electrodes = {NONE, NONE},
                        .link = *link};
  for (int end = 0; end < 2; end++) {
    if (!link->ends[end]) break;
    TRY(find_electrode(problem, given->place, link->ends[end], &layer->electrodes[end]));
  }
  return 0;
}

// A half-space loads a face with its impedance ρ c A, without its losses.
static Status read_end(const StackEnd *end, Face face, Stack *stack) {
  const Material *material = NULL;
  stack->fixed[face] = end->is_fixed;
  if (!end->region.place) return 0;
  TRY(case_find_material(stack->problem->input, end->region.place, &material));
  const LinearMedium *medium = &material->linear;
  const double stiffness = creal(stiffness_of(medium, 1, -medium->matrix.m[8][8]));
  stack->loads[face] = stack->area * sqrt(medium->density * stiffness);
  return 0;
}

Status stack_create(Arena *arena, const Problem *problem, Stack **result) {
  const StackSettings *given = &problem->input->stack;
  const LinearSettings *analysis = &problem->input->linear;
  const int count = given->layers.count;
  REQUIRE_AT(count <= MOST_LAYERS, given->layers.place, "there are more than the limit of %d layers", MOST_LAYERS);
  REQUIRE_AT(!analysis->damping_ratio_place, analysis->place,
             "a stack has no modes; give its regions a \"loss_factor\"");
  const int size = 2 * count + 1;
  Stack *stack = NEW(arena, Stack, 1);
  *result = stack;
  *stack = (Stack){.problem = problem,
                   .model = given->model,
                   .area = given->area,
                   .count = count,
                   .layers = NEW(arena, StackLayer, count),
                   .matrix = NEW(arena, double complex, size *size),
                   .sides = NEW(arena, double complex, size *(problem->electrode_count + 2))};
  ChainLink *links = NULL;
  TRY(stack_chains_find(arena, problem->input, &links));
  for (int l = 0; l < count; l++) TRY(read_layer(problem, &given->layers.items[l], &links[l], &stack->layers[l]));
  TRY(read_end(&given->back, BACK, stack));
  return read_end(&given->front, FRONT, stack);
}

// The unknowns are the velocities of the faces, each followed by the current of the layer above it. The rows are the
// forces on the faces and the layers' voltages. The layers of a chain share the current and the row of its first.
static void fill_equations(Stack *stack, double complex rate, int size, int ports) {
  memset(stack->matrix, 0, (size_t)size * (size_t)size * sizeof *stack->matrix);
  memset(stack->sides, 0, (size_t)size * (size_t)ports * sizeof *stack->sides);
  for (int l = 0; l < stack->count; l++) {
    const int *electrodes = stack->layers[l].electrodes;
    const int rows[3] = {2 * l, 2 * l + 2, 2 * stack->layers[l].link.first + 1};
    const int used = electrodes[0] == NONE ? 2 : 3;
    const bool has_own_current = used == 3 && stack->layers[l].link.first == l;
    const Layer layer = stack_layer(stack, l, rate);
    double complex z[3][3];
    layer_impedances(stack->model, &layer, rate, z);
    for (int k = 0; k < used * used; k++)
      stack->matrix[rows[k / used] * size + rows[k % used]] +=
          (k / used == 1 ? -1 : 1) * (k % used == 1 ? -1 : 1) * z[k / used][k % used];
    if (!has_own_current) stack->matrix[(2 * l + 1) * (size + 1)] = 1;
    for (int end = 0; end < 2 && has_own_current; end++)
      stack->sides[rows[2] * ports + electrodes[end]] += end ? 1 : -1;
  }
  for (Face face = BACK; face <= FRONT; face++) {
    const PointSettings *point = stack->problem->points[face].settings;
    const int row = face == BACK ? 0 : size - 1;
    stack->matrix[row * (size + 1)] += stack->loads[face] + point->spring / rate + point->damper + point->mass * rate;
    stack->sides[row * ports + ports - 2 + (int)face] = !stack->fixed[face];
    for (int k = 0; k < size && stack->fixed[face]; k++) stack->matrix[row * size + k] = k == row;
  }
}

Status stack_respond(Stack *stack, double complex rate, double complex *matrix) {
  const int size = 2 * stack->count + 1, ports = stack->problem->electrode_count + 2;
  fill_equations(stack, rate, size, ports);
  REQUIRE(dense_solve(size, stack->matrix, ports, stack->sides), SOLVER_FAILED,
          "%.9g Hz is an undamped resonance of the stack", cimag(rate) / (2 * M_PI));
  memset(matrix, 0, (size_t)(ports + 1) * (size_t)(ports + 1) * sizeof *matrix);
  for (int p = 0; p < ports; p++) {
    double complex *outputs = matrix + p * (ports + 1);
    for (int k = 0; k < 2 * stack->count; k++)
      if (stack->layers[k / 2].electrodes[0] != NONE)
        outputs[stack->layers[k / 2].electrodes[k % 2]] +=
            (k % 2 ? 1 : -1) * stack->sides[(k / 2 * 2 + 1) * ports + p] / rate;
    outputs[ports - 2] = stack->sides[p] / rate, outputs[ports - 1] = stack->sides[(size - 1) * ports + p] / rate;
  }
  return 0;
}
