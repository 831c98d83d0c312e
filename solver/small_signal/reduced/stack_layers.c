// Reads a stack, and finds the constants of its layers. Across a thin layer no strain but ε₃₃ is possible, and D₃ is
// the same throughout. So sound crosses it with the stiffness at constant D and the speed
//
//   cᴰ = c₃₃ᴱ + e₃₃²/ε₃₃ˢ,        c = √(cᴰ/ρ).
//
// The losses are those of a meshed region, and make the constants complex at the rate p:
//
//   c₃₃ᴱ (1 + iη + pβ),        ε₃₃ˢ (1/(1 + pτ) − i tan δ) + σ/p,        ρ (1 + α/p).
#include "solver/small_signal/reduced/stack_layers.h"

#include "solver/model/names.h"

// The equations are dense, and solved at every frequency. This limit is a choice.
enum { MOST_LAYERS = 200 };

// The rows of a LinearMatrix for ε₃₃ and for the slope of φ along axis 3.
enum { STRAIN_3 = 2, FIELD_3 = VOIGT_SIZE + 2 };

static double clamped_permittivity(const LinearMedium *medium) { return -medium->matrix.m[FIELD_3][FIELD_3]; }
static double piezoelectric_constant(const LinearMedium *medium) { return medium->matrix.m[FIELD_3][STRAIN_3]; }

// cᴰ. A fluid has its bulk modulus for c₃₃ᴱ.
static double complex stiffness_of(const LinearMedium *medium, double complex elastic_factor,
                                   double complex permittivity) {
  const double e = piezoelectric_constant(medium);
  const double complex elastic = (medium->matrix.m[STRAIN_3][STRAIN_3] + medium->bulk_modulus) * elastic_factor;
  return elastic + (medium->piezoelectric ? e * e / permittivity : 0);
}

// One that is no dielectric carries no current, and gets a capacitance of 1 only to keep its impedances finite.
Layer stack_layer(const Stack *stack, int index, double complex rate) {
  const StackLayer *layer = &stack->layers[index];
  const LinearMedium *medium = &layer->material->linear;
  const RegionSettings *losses = &layer->material->settings;
  const double complex dielectric_factor = 1 / (1 + rate * losses->dielectric_relaxation) - I * losses->dielectric_loss;
  const double complex elastic_factor = 1 + I * losses->loss_factor + rate * losses->stiffness_damping;
  const double complex permittivity = clamped_permittivity(medium) * dielectric_factor + losses->conductivity / rate;
  const double complex density = medium->density * (1 + losses->mass_damping / rate);
  const double complex speed = csqrt(stiffness_of(medium, elastic_factor, permittivity) / density);
  return (Layer){.impedance = density * speed * stack->area,
                 .delay = layer->thickness / speed,
                 .h = medium->piezoelectric ? layer->sign * piezoelectric_constant(medium) / permittivity : 0,
                 .capacitance = medium->dielectric ? permittivity * stack->area / layer->thickness : 1};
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
  const double stiffness = creal(stiffness_of(medium, 1, clamped_permittivity(medium)));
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
                   .sides = NEW(arena, double complex, size *(problem->electrode_count + FACE_COUNT))};
  ChainLink *links = NULL;
  TRY(stack_chains_find(arena, problem->input, &links));
  for (int l = 0; l < count; l++) TRY(read_layer(problem, &given->layers.items[l], &links[l], &stack->layers[l]));
  TRY(read_end(&given->back, BACK, stack));
  return read_end(&given->front, FRONT, stack);
}
