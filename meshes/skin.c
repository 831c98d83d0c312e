// Pairs the facets of all cells in a hash table, by their labels. Those without a partner are the skin.
//
// Two cells on opposite sides of a facet see its nodes turn in opposite senses. If they see the same sense, or if a
// third cell has the facet, the mesh is tangled.
#include "meshes/skin.h"

#include "meshes/vector.h"
#include "support/sets.h"

#include <stdlib.h>
#include <string.h>

// A facet that is narrower than this share of its width, or of its cell's thickness, has no extent but for rounding.
static const double least_breadth = 1e-12;

// Whether the node numbers rise or fall around a facet, from their least, as seen from outside its cell.
typedef enum { COLLAPSED, RISING, FALLING } Turning;

// Its members are small, since there is one for every facet of every cell.
typedef struct {
  uint64_t label;
  int cell;      // the first that has the facet
  char side;     // in that cell
  char turning;  // a Turning, as seen from that cell
  char count;    // of the cells that have it; 0 in a free entry
  bool is_named; // it is in a physical group
} Entry;

typedef struct {
  size_t size;
  Entry *entries;
} FacetTable;

// The entry with the label, or else the free one that would take it.
static Entry *find_entry(const FacetTable *table, uint64_t label) {
  size_t place = label % table->size;
  while (table->entries[place].count && table->entries[place].label != label) place = (place + 1) % table->size;
  return &table->entries[place];
}

// A facet whose corners have fallen together to a line or a point has collapsed.
static Turning find_turning(const Cell *facet, bool faces_out) {
  const int corners = element_of_corners(facet->element)->node_count;
  int ring[4] = {0}; // the distinct corners
  int count = 0;
  int least = 0;
  for (int a = 0; a < corners; a++)
    if (facet->nodes[a] != facet->nodes[(a + 1) % corners]) ring[count++] = facet->nodes[a];
  if (count < (corners == 2 ? 2 : 3)) return COLLAPSED;
  for (int k = 1; k < count; k++)
    if (ring[k] < ring[least]) least = k;
  const bool rises = count == 2 ? least == 0 : ring[(least + 1) % count] < ring[(least + count - 1) % count];
  return rises == faces_out ? RISING : FALLING;
}

static void add_tangle(Skin *skin, const Cell *facet, int first_cell, int second_cell) {
  Flaw flaw = {.kind = TANGLE, .cells = {first_cell, second_cell}};
  for (int a = 0; a < facet->element->node_count; a++)
    for (int i = 0; i < 3; i++)
      flaw.position[i] += skin->mesh->coordinates[facet->nodes[a]][i] / facet->element->node_count;
  APPEND(skin->arena, skin->flaws, skin->flaw_count, flaw);
}

// Returns false at a tangle.
static bool pair_facets(Skin *skin, FacetTable *table) {
  const Mesh *mesh = skin->mesh;
  int nodes[MAX_FACET_NODES];
  for (int c = 0; c < mesh->cell_count; c++)
    for (int f = 0; f < mesh->cells[c].element->facet_count; f++) {
      const Cell *cell = &mesh->cells[c];
      const Cell facet = {element_facet(cell->element, f, cell->nodes, nodes), nodes};
      const Turning turning = find_turning(&facet, cell->element->facets[f].faces_out);
      if (turning == COLLAPSED) continue;
      const uint64_t label = mesh_facet_label(&facet);
      Entry *entry = find_entry(table, label);
      if (entry->count > 1 || (entry->count && entry->turning == (char)turning)) {
        add_tangle(skin, &facet, entry->cell, c);
        return false;
      }
      if (!entry->count) *entry = (Entry){.label = label, .cell = c, .side = (char)f, .turning = (char)turning};
      entry->count++;
      set_unite(skin->part, entry->cell, c);
    }
  return true;
}

static ElementMap map_at(const Mesh *mesh, const Cell *cell, const double reference[3]) {
  ShapeValues shape;
  element_shape(cell->element, reference, shape);
  return element_map(cell->element, mesh->dimension, mesh->coordinates, cell->nodes, shape);
}

// The gradient of the reference coordinate that rises out of the facet gives the normal and the cell's thickness.
static void measure_facet(const Mesh *mesh, SkinFacet *facet) {
  const Cell *cell = &mesh->cells[facet->facet.region];
  const int count = facet->facet.element->node_count;
  double reference[3] = {0};
  for (int a = 0; a < count; a++)
    for (int i = 0; i < 3; i++) reference[i] += cell->element->node[facet->side->node[a]][i] / count;
  const ElementMap map = map_at(mesh, cell, reference);
  memcpy(facet->centre, map.position, sizeof facet->centre);
  for (int i = 0; i < mesh->dimension; i++)
    for (int j = 0; j < 3; j++) facet->normal[j] += facet->side->outward[i] * map.inverse[i][j];
  facet->thickness = 1 / vector_length(facet->normal);
  for (int j = 0; j < 3; j++) facet->normal[j] *= facet->thickness;
  for (int a = 0; a < count; a++) {
    double offset[3];
    vector_subtract(mesh->coordinates[facet->facet.nodes[a]], facet->centre, offset);
    facet->bulge = fmax(facet->bulge, fabs(vector_dot(offset, facet->normal)));
  }
  const Bounds bounds = bounds_of_cell(mesh, &facet->facet);
  facet->width = vector_distance(bounds.lower, bounds.upper);
}

static void add_facet(Skin *skin, const Entry *entry) {
  const Cell *cell = &skin->mesh->cells[entry->cell];
  SkinFacet facet = {.side = &cell->element->facets[(int)entry->side], .is_named = entry->is_named};
  int *nodes = NEW(skin->arena, int, MAX_FACET_NODES);
  facet.facet = (Cell){element_facet(cell->element, entry->side, cell->nodes, nodes), nodes, entry->cell};
  measure_facet(skin->mesh, &facet);
  // Nodes in one place, as on an axis, leave a facet without extent.
  const double breadth = mesh_cell_volume(skin->mesh, &facet.facet) / (skin->mesh->dimension == 3 ? facet.width : 1);
  if (facet.thickness > 0 && breadth > least_breadth * fmax(facet.width, facet.thickness))
    APPEND(skin->arena, skin->facets, skin->facet_count, facet);
}

static int compare_entries(const void *first, const void *second) {
  const Entry *a = first;
  const Entry *b = second;
  return a->cell != b->cell ? a->cell - b->cell : a->side - b->side;
}

// It has room for the facets of all cells and an eighth more. Most are met twice, so it stays half empty.
static FacetTable table_create(Arena *arena, const Mesh *mesh) {
  size_t size = 1;
  for (int c = 0; c < mesh->cell_count; c++) size += (size_t)mesh->cells[c].element->facet_count;
  size += size / 8;
  return (FacetTable){size, NEW(arena, Entry, size)};
}

// Returns false at a tangle.
static bool list_facets(Arena *scratch, Skin *skin) {
  const Mesh *mesh = skin->mesh;
  FacetTable table = table_create(scratch, mesh);
  if (!pair_facets(skin, &table)) return false;
  for (const Boundary *boundary = mesh->boundaries; boundary < mesh->boundaries + mesh->boundary_count; boundary++) {
    if (!boundary->tag) continue; // the file does not have it
    for (int f = 0; f < boundary->facet_count; f++)
      find_entry(&table, mesh_facet_label(&boundary->facets[f]))->is_named = true;
  }
  size_t count = 0;
  for (size_t k = 0; k < table.size; k++)
    if (table.entries[k].count == 1) table.entries[count++] = table.entries[k];
  qsort(table.entries, count, sizeof *table.entries, compare_entries); // neighbours then lie together in memory
  for (size_t k = 0; k < count; k++) add_facet(skin, &table.entries[k]);
  return true;
}

bool skin_find(Arena *arena, const Mesh *mesh, Skin *skin) {
  *skin = (Skin){.arena = arena,
                 .mesh = mesh,
                 .part = NEW(arena, int, mesh->cell_count),
                 .lies_on = NEW(arena, int, mesh->node_count)};
  for (int c = 0; c < mesh->cell_count; c++) skin->part[c] = c;
  Arena *scratch = arena_create();
  const bool tangled = !list_facets(scratch, skin);
  arena_destroy(scratch);
  if (tangled) return true;
  for (int c = 0; c < mesh->cell_count; c++) skin->part[c] = set_find(skin->part, c);
  skin->bounds = NEW(arena, Bounds, skin->facet_count);
  for (int f = 0; f < skin->facet_count; f++) {
    const SkinFacet *facet = &skin->facets[f];
    const double margin = fmin(same_place * mesh_diameter(mesh), same_place_in_cell * facet->thickness);
    skin->bounds[f] = bounds_widened(bounds_of_cell(mesh, &facet->facet), margin);
  }
  skin->tree = box_tree_create(arena, skin->bounds, skin->facet_count);
  return false;
}

void skin_add_flaw(Skin *skin, FlawKind kind, const SkinFacet *facet, int other_cell, const double position[3]) {
  const Flaw flaw = {.kind = kind,
                     .cells = {facet->facet.region, other_cell},
                     .facet = facet,
                     .position = {position[0], position[1], position[2]}};
  APPEND(skin->arena, skin->flaws, skin->flaw_count, flaw);
}

void skin_simplex(const Mesh *mesh, const Cell *cell, int simplex, const double *corners[4]) {
  const Element *linear = element_of_corners(cell->element);
  for (int k = 0; k <= linear->dimension; k++) corners[k] = mesh->coordinates[cell->nodes[linear->simplex[simplex][k]]];
}

void skin_position(const Skin *skin, const SkinFacet *facet, int simplex, const double weights[3], double inwards,
                   double position[3]) {
  const Cell *cell = &skin->mesh->cells[facet->facet.region];
  const Element *linear = element_of_corners(facet->facet.element);
  double reference[3] = {0};
  for (int k = 0; k < 3 && k <= linear->dimension; k++)
    for (int i = 0; i < 3; i++)
      reference[i] += weights[k] * cell->element->node[facet->side->node[linear->simplex[simplex][k]]][i];
  for (int i = 0; i < 3; i++) reference[i] += inwards * (cell->element->centre[i] - reference[i]);
  memcpy(position, map_at(skin->mesh, cell, reference).position, 3 * sizeof *position);
}
