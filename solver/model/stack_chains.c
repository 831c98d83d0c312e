// Walks up the layers of a stack from each named face to the next, stepping over metals. A walk that meets another
// kind of layer, or the end of the stack, before a name has found no chain.
#include "solver/model/stack_chains.h"

const char *stack_face_name(const LayerList *layers, int layer, LayerFace face) {
  const LayerSettings *items = layers->items;
  if (face == UPPER_FACE) {
    if (items[layer].top) return items[layer].top;
    return layer + 1 < layers->count ? items[layer + 1].bottom : NULL;
  }
  if (items[layer].bottom) return items[layer].bottom;
  return layer > 0 ? items[layer - 1].top : NULL;
}

typedef struct {
  const LayerList *layers;
  const Material **materials; // per layer
} Stack;

// These two are false beyond the ends of the stack.
static bool is_metal(const Stack *stack, int layer) {
  return layer >= 0 && layer < stack->layers->count && stack->materials[layer]->is_conductor;
}

static bool is_dielectric(const Stack *stack, int layer) {
  return layer < stack->layers->count && stack->materials[layer]->linear.dielectric && !is_metal(stack, layer);
}

// The name of the face itself, or of a face beyond the metals that lie on it; or NULL.
static const char *name_through_metal(const Stack *stack, int layer, LayerFace face) {
  const int direction = face == UPPER_FACE ? 1 : -1;
  const char *name = stack_face_name(stack->layers, layer, face);
  for (int l = layer + direction; !name && is_metal(stack, l); l += direction)
    name = stack_face_name(stack->layers, l, face);
  return name;
}

static int next_beyond_metal(const Stack *stack, int layer) {
  int next = layer + 1;
  while (is_metal(stack, next)) next++;
  return next;
}

static void link_chain(const Stack *stack, int first, ChainLink *links) {
  int last = first;
  while (is_dielectric(stack, last) && !name_through_metal(stack, last, UPPER_FACE))
    last = next_beyond_metal(stack, last);
  if (!is_dielectric(stack, last)) return;

  const char *lower = name_through_metal(stack, first, LOWER_FACE);
  const char *upper = name_through_metal(stack, last, UPPER_FACE);
  for (int l = first; l <= last; l = next_beyond_metal(stack, l))
    links[l] =
        (ChainLink){.ends = {lower, upper}, .first = first, .next = l < last ? next_beyond_metal(stack, l) : NONE};
}

Status stack_chains_find(Arena *arena, const Case *input, ChainLink **links) {
  const LayerList *layers = &input->stack.layers;
  const Stack stack = {layers, NEW(arena, const Material *, layers->count)};
  *links = NEW(arena, ChainLink, layers->count);
  for (int l = 0; l < layers->count; l++) {
    TRY(case_find_material(input, layers->items[l].name.place, &stack.materials[l]));
    (*links)[l] = (ChainLink){.first = l, .next = NONE};
  }
  for (int l = 0; l < layers->count; l++)
    if (is_dielectric(&stack, l) && name_through_metal(&stack, l, LOWER_FACE)) link_chain(&stack, l, *links);
  return 0;
}
