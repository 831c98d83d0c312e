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
  const Setting *keys = layer->material->region;
  const double complex permittivity =
      -medium->matrix.m[8][8] * (1 / (1 + rate * setting_number(keys, "dielectric_relaxation", 0)) -
                                 I * setting_number(keys, "dielectric_loss", 0)) +
      setting_number(keys, "conductivity", 0) / rate;
  const double complex density = medium->density * (1 + setting_number(keys, "mass_damping", 0) / rate),
                       stiffness = stiffness_of(medium,
                                                1 + I * setting_number(keys, "loss_factor", 0) +
                                                    rate * setting_number(keys, "stiffness_damping", 0),
                                                permittivity);
  const double complex speed = csqrt(stiffness / density);
  return (Layer){density * speed * stack->area, layer->thickness / speed,
                 medium->piezoelectric ? layer->sign * medium->matrix.m[8][2] / permittivity : 0,
                 medium->dielectric ? permittivity * stack->area / layer->thickness : 1};
}

static Status read_layer(const Problem *problem, const Setting *group, const ChainLink *link, StackLayer *layer) {
  *layer = (StackLayer){NULL, setting_number(group, "thickness", 0), 1, {NONE, NONE}, *link};
  TRY(case_find_material(problem->input, setting_member(group, "name"), &layer->material));
  const Setting *region = layer->material->region, *poling = setting_member(region, "poling");
  const char *word = setting_count(poling) == 1 ? poling->first->text : poling ? "" : "up";
  REQUIRE_AT((!strcmp(word, "up") || !strcmp(word, "down")) && !setting_member(region, "orientation"), region,
             "a stack's layer is poled \"up\" or \"down\", and is not turned");
  REQUIRE_AT(layer->material->linear.density > 0 &&
                 (layer->material->linear.elastic || material_is_fluid(layer->material)),
             region, "a stack's layer needs a density and a stiffness");
  REQUIRE_AT(!setting_member(group, "x") && !setting_member(group, "y"), group, "all layers of a stack have its area");
  layer->sign = strcmp(word, "up") ? -1 : 1;
  for (int end = 0; end < 2 && link->ends[end]; end++)
    TRY(find_electrode(problem, group, link->ends[end], &layer->electrodes[end]));
  return 0;
}

Status stack_create(Arena *arena, const Problem *problem, Stack **result) {
  const Setting *group = case_group(problem->input, "stack"), *layers = setting_member(group, "layers"),
                *analysis = problem->stages->source;
  REQUIRE_AT(layers->count <= MOST_LAYERS, layers, "there are more than the limit of %d layers", MOST_LAYERS);
  REQUIRE_AT(!setting_member(analysis, "damping_ratio") && !setting_member(analysis, "quality_factor"), analysis,
             "a stack has no modes; give its regions a \"loss_factor\"");
  const int size = 2 * layers->count + 1;
  Stack *stack = *result = NEW(arena, Stack, 1);
  *stack = (Stack){problem,
                   setting_is(group, "model", "klm")       ? KLM
                   : setting_is(group, "model", "redwood") ? REDWOOD
                                                           : MASON,
                   setting_number(group, "area", 0),
                   0,
                   NEW(arena, StackLayer, layers->count),
                   .matrix = NEW(arena, double complex, size *size),
                   .sides = NEW(arena, double complex, size *(problem->electrode_count + 2))};
  ChainLink *links = NULL;
  TRY(stack_chains_find(arena, problem->input, &links));
  FOR_EACH_SETTING(layer, layers) {
    TRY(read_layer(problem, layer, &links[stack->count], &stack->layers[stack->count]));
    stack->count++;
  }
  for (Face face = BACK; face <= FRONT; face++) {
    const Setting *beyond = setting_member(group, face == BACK ? "back" : "front");
    const Material *material = NULL;
    if (!beyond || (stack->fixed[face] = !strcmp(beyond->text, "fixed"))) continue;
    TRY(case_find_material(problem->input, beyond, &material));
    stack->loads[face] =
        stack->area *
        sqrt(material->linear.density * creal(stiffness_of(&material->linear, 1, -material->linear.matrix.m[8][8])));
  }
  return 0;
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
    const Setting *point = stack->problem->points[face].source;
    const int row = face == BACK ? 0 : size - 1;
    stack->matrix[row * (size + 1)] += stack->loads[face] + setting_number(point, "spring", 0) / rate +
                                       setting_number(point, "damper", 0) + setting_number(point, "mass", 0) * rate;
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
