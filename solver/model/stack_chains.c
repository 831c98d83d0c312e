// Walks up the layers of a stack from each named face to the next.
#include "solver/model/stack_chains.h"

const char *stack_face_name(const Setting *layer, int end) {
  const Setting *neighbour = end ? layer->next : NULL;
  FOR_EACH_SETTING(other, end ? NULL : layer->parent) {
    if (other->next == layer) neighbour = other;
  }
  const char *own = setting_text(layer, end ? "top" : "bottom");
  return own ? own : setting_text(neighbour, end ? "bottom" : "top");
}

typedef struct {
  int count;
  const Setting **groups;
  const Material **materials;
} Layers;

static bool is_metal(const Layers *layers, int l) {
  return l >= 0 && l < layers->count && layers->materials[l]->is_conductor;
}

static bool is_dielectric(const Layers *layers, int l) {
  return l < layers->count && layers->materials[l]->linear.dielectric && !is_metal(layers, l);
}

// That of the face itself, or of a face beyond the metals that lie on it.
static const char *name_through_metal(const Layers *layers, int l, int end) {
  const int direction = end ? 1 : -1;
  const char *name = stack_face_name(layers->groups[l], end);
  for (l += direction; !name && is_metal(layers, l); l += direction) name = stack_face_name(layers->groups[l], end);
  return name;
}

static int next_beyond_metal(const Layers *layers, int l) {
  l++;
  while (is_metal(layers, l)) l++;
  return l;
}

static void link_chain(const Layers *layers, int first, ChainLink *links) {
  int last = first;
  while (is_dielectric(layers, last) && !name_through_metal(layers, last, 1)) last = next_beyond_metal(layers, last);
  if (!is_dielectric(layers, last)) return;
  for (int l = first; l <= last; l = next_beyond_metal(layers, l))
    links[l] = (ChainLink){{name_through_metal(layers, first, 0), name_through_metal(layers, last, 1)},
                           first,
                           l < last ? next_beyond_metal(layers, l) : NONE};
}

Status stack_chains_find(Arena *arena, const Case *input, ChainLink **links) {
  const Setting *list = setting_member(case_group(input, "stack"), "layers");
  Layers layers = {0, NEW(arena, const Setting *, list->count), NEW(arena, const Material *, list->count)};
  *links = NEW(arena, ChainLink, list->count);
  FOR_EACH_SETTING(group, list) {
    TRY(case_find_material(input, setting_member(group, "name"), &layers.materials[layers.count]));
    (*links)[layers.count] = (ChainLink){.first = layers.count, .next = NONE};
    layers.groups[layers.count++] = group;
  }
  for (int l = 0; l < layers.count; l++)
    if (is_dielectric(&layers, l) && name_through_metal(&layers, l, 0)) link_chain(&layers, l, *links);
  return 0;
}
