// Finds which nodes share a potential: those on an electrode, and those on one connected piece of metal. The pieces of
// metal and of dielectric are found by union-find over the cells.
#include "solver/model/electric_survey.h"

#include "solver/model/bounding_box.h"
#include "solver/model/regions.h"
#include "support/sets.h"

static bool has_metal(const Problem *problem) {
  for (int r = 0; r < problem->region_count; r++)
    if (problem->regions[r].material->is_conductor) return true;
  return false;
}

// Per node: the piece of metal that it lies on, or NONE. A piece is named by one of its nodes. Periodic images count
// as their partner. Returns NULL if there is no metal, or if dielectrics stand in for it.
static int *label_pieces(Arena *scratch, const Problem *problem, const Mesh *whole) {
  if (!has_metal(problem) || problem->traits->homogenizes) return NULL;
  int *parents = NEW(scratch, int, whole->node_count);
  int *pieces = NEW(scratch, int, whole->node_count);
  bool *on_metal = NEW(scratch, bool, whole->node_count);
  for (int n = 0; n < whole->node_count; n++) parents[n] = n;
  for (const Cell *cell = whole->cells; cell < whole->cells + whole->cell_count; cell++) {
    if (!problem->regions[cell->region].material->is_conductor) continue;
    for (int a = 0; a < cell->element->node_count; a++) {
      on_metal[whole->partner[cell->nodes[a]]] = true;
      set_unite(parents, whole->partner[cell->nodes[0]], whole->partner[cell->nodes[a]]);
    }
  }
  for (int n = 0; n < whole->node_count; n++) pieces[n] = on_metal[n] ? set_find(parents, n) : NONE;
  return pieces;
}

// Marks the dielectric's nodes on an electrode's boundary. One that lies on a metal needs none.
static Status mark_boundary(const Mesh *whole, const int *pieces, int number, ElectricSurvey *survey) {
  Electrode *electrode = &survey->electrodes[number];
  const Boundary *boundary = &whole->boundaries[electrode->boundary];
  bool touches_something = false;
  box_clear(electrode->lower, electrode->upper);
  for (int k = 0; k < boundary->node_count; k++) {
    const int partner = whole->partner[boundary->nodes[k]];
    PotentialNode *node = &survey->nodes[partner];
    if (pieces && pieces[partner] != NONE) touches_something = true;
    if (!node->exists) continue;
    REQUIRE_AT(node->touching == NONE || node->touching == number, electrode->source,
               "the electrodes \"%s\" and \"%s\" touch, so they cannot have potentials of their own", electrode->name,
               survey->electrodes[node->touching].name);
    node->touching = number;
    if (!electrode->contact) node->electrode = number;
    box_extend(electrode->lower, electrode->upper, whole->coordinates[boundary->nodes[k]]);
    touches_something = true;
  }
  REQUIRE_AT(touches_something, electrode->source, "\"%s\" touches no ferroelectric or dielectric region",
             electrode->name);
  return 0;
}

// Per piece of metal: the first electrode that it touches, or NONE. Further ones are marked as joined to that.
static int *find_owners(Arena *arena, const Problem *problem, const Mesh *whole, const int *pieces,
                        Electrode *electrodes) {
  int *owners = NEW(arena, int, whole->node_count);
  int *groups = NEW(arena, int, problem->electrode_count);
  for (int n = 0; n < whole->node_count; n++) owners[n] = NONE;
  for (int e = 0; e < problem->electrode_count; e++) {
    const Boundary *boundary = &whole->boundaries[electrodes[e].boundary];
    groups[e] = e;
    for (int k = 0; k < boundary->node_count; k++) {
      const int piece = pieces[whole->partner[boundary->nodes[k]]];
      if (piece == NONE) continue;
      if (owners[piece] == NONE) owners[piece] = e;
      set_unite(groups, e, owners[piece]);
    }
  }
  for (int e = 0; e < problem->electrode_count; e++) electrodes[e].metal = 1 + set_find(groups, e);
  return owners;
}

// For an electrode that touches no dielectric itself.
static Status check_electrode_on_metal(const Electrode *electrodes, int number) {
  const Electrode *electrode = &electrodes[number];
  for (const Electrode *other = electrodes; other < electrode; other++)
    REQUIRE_AT(other->metal != electrode->metal, electrode->source,
               "a metal joins \"%s\" to \"%s\"; list only one of them", electrode->name, other->name);
  REQUIRE_AT(!isinf(electrode->lower[0]), electrode->source,
             "\"%s\" lies on a metal that touches no ferroelectric or dielectric region, or only at another electrode",
             electrode->name);
  REQUIRE_AT(!electrode->contact, electrode->source,
             "\"%s\" has a contact layer, so it must be the face between the metal and the film", electrode->name);
  return 0;
}

// Gives the surface of each metal to the electrode that it touches, or else to its own first node with a potential. An
// electrode that lies on metal alone has no bounding box yet; it takes that of the metal's surface.
static Status join_metals(Arena *arena, const Problem *problem, const Mesh *whole, const int *pieces,
                          ElectricSurvey *survey) {
  const int *owners = find_owners(arena, problem, whole, pieces, survey->electrodes);
  int *leaders = NEW(arena, int, whole->node_count); // per piece
  bool *on_metal_alone = NEW(arena, bool, problem->electrode_count);
  for (int n = 0; n < whole->node_count; n++) leaders[n] = NONE;
  for (int e = 0; e < problem->electrode_count; e++) on_metal_alone[e] = isinf(survey->electrodes[e].lower[0]);
  for (int n = 0; n < whole->node_count; n++) {
    PotentialNode *node = &survey->nodes[n];
    if (pieces[n] == NONE || !node->exists) continue;
    const int owner = owners[pieces[n]];
    if (owner == NONE) {
      if (leaders[pieces[n]] == NONE) leaders[pieces[n]] = n;
      node->conductor = leaders[pieces[n]];
    } else if (node->touching == NONE) {
      node->touching = owner;
      node->electrode = owner; // a contact layer covers only the electrode's own boundary
      Electrode *electrode = &survey->electrodes[owner];
      if (on_metal_alone[owner]) box_extend(electrode->lower, electrode->upper, whole->coordinates[n]);
    }
  }
  for (int e = 0; e < problem->electrode_count; e++)
    if (on_metal_alone[e]) TRY(check_electrode_on_metal(survey->electrodes, e));
  return 0;
}

// A body is what dielectrics, electrodes and metals connect.
static void label_bodies(Arena *arena, const Problem *problem, const Mesh *whole, ElectricSurvey *survey) {
  PotentialNode *nodes = survey->nodes;
  int *parents = regions_connect(arena, problem, whole, POTENTIAL);
  int *node_of_electrode = NEW(arena, int, problem->electrode_count);
  for (int n = 0; n < whole->node_count; n++)
    if (nodes[n].touching != NONE) node_of_electrode[nodes[n].touching] = n;
  for (int n = 0; n < whole->node_count; n++) {
    if (nodes[n].touching != NONE) set_unite(parents, n, node_of_electrode[nodes[n].touching]);
    if (nodes[n].conductor != NONE) set_unite(parents, n, nodes[n].conductor);
  }
  for (int n = 0; n < whole->node_count; n++)
    if (nodes[whole->partner[n]].exists) nodes[n].body = set_find(parents, n);
  for (int e = 0; e < problem->electrode_count; e++) {
    int first = 0;
    while (nodes[node_of_electrode[first]].body != nodes[node_of_electrode[e]].body) first++;
    survey->electrodes[e].body = first;
  }
}

Status electrodes_survey(Arena *arena, const Problem *problem, const Mesh *whole, ElectricSurvey *survey) {
  survey->nodes = NEW(arena, PotentialNode, whole->node_count);
  survey->electrodes = NEW(arena, Electrode, problem->electrode_count);
  for (int n = 0; n < whole->node_count; n++)
    survey->nodes[n] = (PotentialNode){.touching = NONE, .electrode = NONE, .conductor = NONE, .body = NONE};
  for (const Cell *cell = whole->cells; cell < whole->cells + whole->cell_count; cell++) {
    if (!problem->regions[cell->region].has[POTENTIAL]) continue;
    for (int a = 0; a < cell->element->node_count; a++) survey->nodes[whole->partner[cell->nodes[a]]].exists = true;
  }
  const int *pieces = label_pieces(arena, problem, whole);
  for (int e = 0; e < problem->electrode_count; e++) {
    survey->electrodes[e] = problem->electrodes[e];
    TRY(mark_boundary(whole, pieces, e, survey));
  }
  if (pieces) TRY(join_metals(arena, problem, whole, pieces, survey));
  label_bodies(arena, problem, whole, survey);
  return 0;
}
