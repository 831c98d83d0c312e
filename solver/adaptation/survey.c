// Looks for walls along the edges of the cells. That is cheap, and it does not hold a cell's length along a wall
// against it.
//
// A wall P_s tanh(2x/w) changes P by about P_s min(1, 2h/w) or more along an edge of the length h that runs across its
// middle. The *steepness* of an edge is its change of P over that. A single domain has no steep edges, even while it
// switches.
//
// If the wall moves by s, then P changes most half way, by 2 P_s tanh(s/w). So the largest change at the nodes of steep
// edges tells s. Only nodes at which P has turned count, since a wall that merely widens turns it nowhere.
#include "solver/adaptation/survey.h"

#include "meshes/vector.h"
#include "solver/model/resolution.h"
#include "support/parallel.h"

#include <string.h>

// These three are choices. From the first steepness on, an edge crosses a wall of about the narrowest width. The second
// also takes in the wider walls between domains at right angles. The cosine is that of a turn by 30°.
static const double NARROW_WALL = 0.5;
static const double ANY_WALL = 0.2;
static const double COSINE_OF_TURN = 0.866;

enum { MAX_EDGES = 12, MAX_EDGE_NODES = 3 };

// The edges of an element. Each lists its two ends, and then its middle if it has one.
typedef struct {
  int count, node_count;
  int nodes[MAX_EDGES][MAX_EDGE_NODES];
} Edges;

static bool has_edge(const Edges *edges, const int *nodes) {
  for (int e = 0; e < edges->count; e++) {
    const int *ends = edges->nodes[e];
    if ((ends[0] == nodes[0] && ends[1] == nodes[1]) || (ends[0] == nodes[1] && ends[1] == nodes[0])) return true;
  }
  return false;
}

// The edges of a solid are the facets of its facets.
static void add_edges(const Element *element, const int *nodes, Edges *edges) {
  if (element->dimension == 1) {
    if (has_edge(edges, nodes)) return;
    edges->node_count = element->node_count;
    memcpy(edges->nodes[edges->count], nodes, (size_t)element->node_count * sizeof *nodes);
    edges->count++;
    return;
  }
  for (int f = 0; f < element->facet_count; f++) {
    int facet_nodes[MAX_FACET_NODES];
    add_edges(element_facet(element, f, nodes, facet_nodes), facet_nodes, edges);
  }
}

static const Edges *edges_of(const Element *element) {
  static Edges library[ELEMENT_KIND_COUNT];
  Edges *edges = &library[element->kind];
  if (edges->count) return edges;
  int nodes[MAX_NODES];
  for (int a = 0; a < MAX_NODES; a++) nodes[a] = a;
  add_edges(element, nodes, edges);
  return edges;
}

// The elements

// An edge whose ends are periodic images spans a strip, in which walls are meant to lie along it.
static double longest_edge(const Mesh *mesh, const Cell *cell) {
  const Edges *edges = edges_of(cell->element);
  double longest = 0;
  for (int e = 0; e < edges->count; e++) {
    const int first = cell->nodes[edges->nodes[e][0]];
    const int second = cell->nodes[edges->nodes[e][1]];
    if (mesh->partner[first] != mesh->partner[second])
      longest = fmax(longest, vector_distance(mesh->coordinates[first], mesh->coordinates[second]));
  }
  return longest;
}

static ElementSizes measure_cells(const Discretization *discretization, int region) {
  const Mesh *mesh = discretization->part->mesh;
  double longest = 0;
  for (const Cell *cell = mesh->cells; cell < mesh->cells + mesh->cell_count; cell++)
    if (discretization->problem->regions[cell->region].parent == region)
      longest = fmax(longest, longest_edge(mesh, cell));
  return (ElementSizes){longest, longest};
}

// In one region, or in all ferroelectric ones for NONE. The sizes are zero on all ranks but 0.
static ElementSizes measure_roots(const Discretization *discretization, int wanted_region) {
  const Problem *problem = discretization->problem;
  ElementSizes sizes = {0};
  if (!discretization->leaves) return sizes;
  const Roots *roots = discretization->leaves->forest->roots;
  for (int c = 0; c < roots->mesh->cell_count; c++) {
    const Cell *cell = &roots->mesh->cells[c];
    const Region *region = &problem->regions[cell->region];
    if (!region->has[POLARIZATION] || (wanted_region != NONE && region->parent != wanted_region)) continue;
    const int level = roots_level_for(roots, c, resolution_finest(problem, region, cell->element->order));
    sizes.given = fmax(sizes.given, roots->cells[c].size);
    sizes.at_walls = fmax(sizes.at_walls, roots_size_at(roots, c, level));
  }
  return sizes;
}

Status survey_elements(const Discretization *discretization, int region, ElementSizes *sizes) {
  const bool adapts = discretization->problem->input->mesh.adapt;
  *sizes = adapts ? measure_roots(discretization, region) : measure_cells(discretization, region);
  return parallel_reduce(discretization->comm, MPI_MAX, (double *)sizes, sizeof *sizes / sizeof(double));
}

double survey_finest_edge(const Discretization *discretization) { return measure_roots(discretization, NONE).at_walls; }

// The walls

// P at the nodes of an edge, scaled.
typedef struct {
  int count;
  double before[MAX_EDGE_NODES][3], after[MAX_EDGE_NODES][3];
} Profile;

static Profile profile_along(const Discretization *discretization, const State *state, double step, const Cell *cell,
                             const Edges *edges, int edge) {
  const Layout *layout = &discretization->problem->layout;
  Profile profile = {.count = edges->node_count};
  for (int k = 0; k < profile.count; k++) {
    const int first = node_slot(discretization, cell->nodes[edges->nodes[edge][k]], layout->polarization);
    for (int i = 0; i < layout->polar_count; i++) {
      profile.after[k][i] = state->values[first + i];
      profile.before[k][i] = state->values[first + i] - step * state->rate[first + i];
    }
  }
  return profile;
}

static double larger(double a, double b) { return a > b ? a : b; }

static double squared_distance(const double a[3], const double b[3]) {
  double difference[3];
  vector_subtract(a, b, difference);
  return vector_dot(difference, difference);
}

static double squared_range(int count, const double values[][3]) {
  double largest = 0;
  for (int k = 1; k < count; k++)
    for (int j = 0; j < k; j++) largest = larger(largest, squared_distance(values[k], values[j]));
  return largest;
}

// The largest change at a node where P has turned.
static double largest_turn(const Profile *profile) {
  double largest = 0;
  for (int k = 0; k < profile->count; k++) {
    const double *before = profile->before[k];
    const double *after = profile->after[k];
    if (vector_dot(before, after) < COSINE_OF_TURN * vector_length(before) * vector_length(after))
      largest = larger(largest, vector_distance(before, after));
  }
  return largest;
}

// The length of an edge that a wall has to make do with, or 0 if its cell is yet to be cut. The inner edges of a cut
// tetrahedron are longer than the size by which the forest goes, and count as that size.
static double final_length(const Discretization *discretization, int number, double length) {
  const Problem *problem = discretization->problem;
  if (!problem->input->mesh.adapt) return length;
  const Cell *cell = &discretization->part->mesh->cells[number];
  const double size = discretization->cell_sizes[number];
  const double finest = resolution_finest(problem, &problem->regions[cell->region], cell->element->order);
  const bool has_last_level = discretization->most_divisions >= 1 << MAX_LEVEL;
  return has_last_level || !size_exceeds(size, finest) ? fmin(length, size) : 0;
}

// A wall that has left the sample in this step was there before it, so both states count.
static void survey_cell(const Discretization *discretization, const State *state, double step, int number,
                        WallSurvey *walls) {
  const Mesh *mesh = discretization->part->mesh;
  const Cell *cell = &mesh->cells[number];
  const Region *region = &discretization->problem->regions[cell->region];
  const Edges *edges = edges_of(cell->element);
  const double per_squared_length = 4 / (region->wall_width * region->wall_width);
  for (int e = 0; e < edges->count; e++) {
    const Profile profile = profile_along(discretization, state, step, cell, edges, e);
    const double squared_length = squared_distance(mesh->coordinates[cell->nodes[edges->nodes[e][0]]],
                                                   mesh->coordinates[cell->nodes[edges->nodes[e][1]]]);
    const double reach = per_squared_length * squared_length;
    const double of_wall = region->spontaneous * region->spontaneous * (reach < 1 ? reach : 1);
    const double range =
        larger(squared_range(profile.count, profile.before), squared_range(profile.count, profile.after));
    if (range < ANY_WALL * ANY_WALL * of_wall) continue;
    const double swept = largest_turn(&profile) / (2 * region->spontaneous);
    if (swept > 0) walls->travel = fmax(walls->travel, swept < tanh(MOST_TRAVEL) ? atanh(swept) : MOST_TRAVEL);
    const bool is_longest = squared_length > walls->edge * walls->edge;
    if (is_longest && range >= NARROW_WALL * NARROW_WALL * of_wall)
      walls->edge = fmax(walls->edge, final_length(discretization, number, sqrt(squared_length)));
  }
}

Status survey_walls(const Discretization *discretization, const State *state, double step, WallSurvey *walls) {
  const Problem *problem = discretization->problem;
  const Mesh *mesh = discretization->part->mesh;
  for (int r = 0; r < problem->region_count; r++) walls[r] = (WallSurvey){0};
  for (int c = 0; c < mesh->cell_count; c++) {
    const Region *region = &problem->regions[mesh->cells[c].region];
    if (region->has[POLARIZATION]) survey_cell(discretization, state, step, c, &walls[region->parent]);
  }
  const int count = problem->region_count * (int)(sizeof *walls / sizeof(double));
  return parallel_reduce(discretization->comm, MPI_MAX, (double *)walls, count);
}
