// Finds the connected pieces of metal in the whole mesh by union-find, and joins the potentials of their surfaces.
#include "solver/device/conductors.h"

#include <string.h>

// A metal's stand-in has this many times the permittivity of any insulator, which is also the inverse of its error.
static const double STAND_IN_CONTRAST = 1e6;

// A permittivity that the case gives a metal for the same purpose is kept from this contrast on.
static const double LEAST_CONTRAST = 100;

// Per node: the piece of metal that it lies on, or NONE. A piece is named by one of its nodes. Periodic images count
// as their partner. Returns NULL if there is no metal.
static int *label_pieces(Arena *scratch, const Device *device, const Mesh *whole) {
  bool any = false;
  for (int r = 0; r < device->region_count; r++) any |= device->regions[r].material->is_conductor;
  if (!any || device->input->analysis == EFFECTIVE) return NULL;
  int *parents = NEW(scratch, int, whole->node_count);
  int *pieces = NEW(scratch, int, whole->node_count);
  bool *on_metal = NEW(scratch, bool, whole->node_count);
  for (int n = 0; n < whole->node_count; n++) parents[n] = n;
  for (const Cell *cell = whole->cells; cell < whole->cells + whole->cell_count; cell++) {
    if (!device->regions[cell->region].material->is_conductor) continue;
    for (int a = 0; a < cell->element->node_count; a++) {
      on_metal[whole->partner[cell->nodes[a]]] = true;
      set_unite(parents, whole->partner[cell->nodes[0]], whole->partner[cell->nodes[a]]);
    }
  }
  for (int n = 0; n < whole->node_count; n++) pieces[n] = on_metal[n] ? set_find(parents, n) : NONE;
  return pieces;
}

bool conductors_border(const Device *device, const Mesh *whole, const Boundary *boundary) {
  Arena *scratch = arena_create();
  const int *pieces = label_pieces(scratch, device, whole);
  bool found = false;
  for (int k = 0; k < boundary->node_count && pieces; k++) found |= pieces[whole->partner[boundary->nodes[k]]] != NONE;
  arena_destroy(scratch);
  return found;
}

// Per piece: the first electrode that it touches, or NONE. Further ones are marked as joined to that.
static int *find_owners(Arena *scratch, Device *device, const Mesh *whole, const int *pieces) {
  int *owners = NEW(scratch, int, whole->node_count);
  int *groups = NEW(scratch, int, device->electrode_count);
  for (int n = 0; n < whole->node_count; n++) owners[n] = NONE;
  for (int e = 0; e < device->electrode_count; e++) {
    const Boundary *boundary = &whole->boundaries[device->electrodes[e].boundary];
    groups[e] = e;
    for (int k = 0; k < boundary->node_count; k++) {
      const int piece = pieces[whole->partner[boundary->nodes[k]]];
      if (piece == NONE) continue;
      if (owners[piece] == NONE) owners[piece] = e;
      set_unite(groups, e, owners[piece]);
    }
  }
  for (int e = 0; e < device->electrode_count; e++) device->electrodes[e].metal = 1 + set_find(groups, e);
  return owners;
}

static void extend_box(Electrode *electrode, const double x[3]) {
  for (int i = 0; i < 3; i++) {
    electrode->lower[i] = fmin(electrode->lower[i], x[i]);
    electrode->upper[i] = fmax(electrode->upper[i], x[i]);
  }
}

// An electrode that lies on metal alone has no bounding box yet; it takes that of the metal's surface.
static Status give_to_electrode(Arena *scratch, Device *device, const Mesh *whole, const int *pieces, const int *owners,
                                NodeFacts *nodes) {
  const Setting *list = case_group(device->input, "electrodes");
  bool *on_metal_alone = NEW(scratch, bool, device->electrode_count);
  for (int e = 0; e < device->electrode_count; e++) on_metal_alone[e] = isinf(device->electrodes[e].lower[0]);
  for (int n = 0; n < whole->node_count; n++) {
    const bool has_potential = nodes[n].components >> device->layout.potential & 1;
    const int owner = pieces[n] == NONE ? NONE : owners[pieces[n]];
    if (owner == NONE || !has_potential || nodes[n].touching != NONE) continue;
    nodes[n].touching = owner;
    nodes[n].electrode = owner; // a contact layer covers only the electrode's own boundary
    if (on_metal_alone[owner]) extend_box(&device->electrodes[owner], whole->coordinates[n]);
  }
  for (int e = 0; e < device->electrode_count; e++) {
    const Electrode *electrode = &device->electrodes[e];
    const int other = conductors_short(device, e);
    if (!on_metal_alone[e]) continue;
    REQUIRE_AT(other == NONE, setting_entry(list, e), "a metal joins \"%s\" to \"%s\"; list only one of them",
               electrode->name, device->electrodes[other].name);
    REQUIRE_AT(
        !isinf(electrode->lower[0]), setting_entry(list, e),
        "\"%s\" lies on a metal that touches no ferroelectric or dielectric region, or only at another electrode",
        electrode->name);
    REQUIRE_AT(!electrode->contact, setting_entry(list, e),
               "\"%s\" has a contact layer, so it must be the face between the metal and the film", electrode->name);
  }
  return 0;
}

Status conductors_join(Arena *scratch, Device *device, const Mesh *whole, NodeFacts *nodes) {
  for (int n = 0; n < whole->node_count; n++) nodes[n].conductor = NONE;
  const int *pieces = label_pieces(scratch, device, whole);
  if (!pieces) return 0;
  const int *owners = find_owners(scratch, device, whole, pieces);
  int *leaders = NEW(scratch, int, whole->node_count); // per piece: its first node with a potential
  for (int n = 0; n < whole->node_count; n++) leaders[n] = NONE;
  for (int n = 0; n < whole->node_count; n++) {
    const bool has_potential = nodes[n].components >> device->layout.potential & 1;
    if (pieces[n] == NONE || owners[pieces[n]] != NONE || !has_potential) continue;
    if (leaders[pieces[n]] == NONE) leaders[pieces[n]] = n;
    nodes[n].conductor = leaders[pieces[n]];
  }
  return give_to_electrode(scratch, device, whole, pieces, owners, nodes);
}

void conductors_tie(const Device *device, int *keys) {
  const int potential = device->layout.potential;
  for (int n = 0; n < device->part->mesh->node_count; n++) {
    int *key = &keys[device_slot(device, n, potential)];
    if (device->nodes[n].conductor != NONE && *key != NO_UNKNOWN)
      *key = device_slot(device, device->nodes[n].conductor, potential);
  }
}

int conductors_short(const Device *device, int electrode) {
  const int metal = device->electrodes[electrode].metal;
  for (int other = 0; other < electrode && metal; other++)
    if (device->electrodes[other].metal == metal) return other;
  return NONE;
}

bool conductors_is_grounded(const Drive *drive) {
  return !drive->formula || (!formula_varies(drive->formula) && drive->formula->constant == 0);
}

static const char *meaning_of(const Setting *value) { return value->meaning ? value->meaning : value->text; }

static bool mean_the_same(const Setting *first, const Setting *second) {
  if (first->kind != second->kind || first->count != second->count) return false;
  if (first->kind == SETTING_VALUE) return !strcmp(meaning_of(first), meaning_of(second));
  FOR_EACH_SETTING(member, first) {
    const Setting *other = member->name ? setting_member(second, member->name) : NULL;
    if (!other || !mean_the_same(member, other)) return false;
  }
  return true;
}

static bool have_one_voltage(const Drive *first, const Drive *second) {
  if (conductors_is_grounded(first) || conductors_is_grounded(second))
    return conductors_is_grounded(first) && conductors_is_grounded(second);
  return mean_the_same(first->formula->source, second->formula->source);
}

// Two electrodes that the stage holds at one voltage pass no current through the metal. Two in a circuit may not.
Status conductors_check_stage(const Device *device, const Stage *stage) {
  for (int e = 0; e < device->electrode_count; e++) {
    const int other = conductors_short(device, e);
    if (other == NONE) continue;
    const Drive *first = &stage->drives[other];
    const Drive *second = &stage->drives[e];
    const bool alike = first->terminal == second->terminal &&
                       (first->terminal == WIRED || (first->terminal == DRIVEN && have_one_voltage(first, second)));
    REQUIRE_AT(
        alike, stage->source,
        "a metal shorts the electrodes \"%s\" and \"%s\", so they cannot have potentials of their own. Make them "
        "one electrode; or, if a coating insulates the metal, give its region conductivity = 0",
        device->electrodes[other].name, device->electrodes[e].name);
  }
  return 0;
}

double conductors_largest_permittivity(const Case *input) {
  double largest = 0;
  for (int r = 0; r < setting_count(case_group(input, "regions")); r++) {
    const Material *material = &input->materials[r];
    const LinearMatrix free = linear_to_datasheet(&material->linear.matrix);
    for (int i = VOIGT_SIZE; i < LINEAR_SIZE && !material->is_conductor; i++)
      largest = fmax(largest, free.m[i][i] / VACUUM_PERMITTIVITY);
  }
  return largest;
}

const Material *conductors_stand_in(const Device *device, const Material *material) {
  if (!material->is_conductor || device->input->analysis != EFFECTIVE || device->input->ferroelectric) return material;
  const double largest = conductors_largest_permittivity(device->input);
  if (material->medium.constant[PERMITTIVITY] >= LEAST_CONTRAST * largest) return material;
  Material *stand_in = NEW(device->arena, Material, 1);
  *stand_in = *material;
  stand_in->linear.dielectric = true;
  stand_in->medium.has[POTENTIAL] = true;
  stand_in->medium.constant[PERMITTIVITY] = STAND_IN_CONTRAST * largest;
  for (int i = VOIGT_SIZE; i < LINEAR_SIZE; i++)
    stand_in->linear.matrix.m[i][i] = -VACUUM_PERMITTIVITY * STAND_IN_CONTRAST * largest;
  return stand_in;
}
