// A defect can lie between all Gauss points of a coarse cell. It then leaves no trace in the fields, and nothing would
// ever ask for a finer mesh. So each formula is sampled once, all over, as closely as the finest cells would.
//
// The search goes through every cell that a root could have above its finest ones. It interpolates the formula between
// the cell's nodes, and compares that with the formula in the middle of each child. If they differ by more than a share
// of the formula's range, the cell must be cut. A surface charge is treated alike, on the facets of those cells.
#include "solver/device/defects.h"

#include "solver/model/resolution.h"

#include <string.h>

// A formula is taken this share of the way from a node to the middle of its cell. So a jump that lies on the faces of
// cells, where it is integrated exactly, asks for nothing. It is well above the rounding of typed coordinates.
static const double INWARD_SHARE = 1e-5;

// A formula whose range is below this share of its size is a constant with rounding errors.
static const double LEAST_RANGE = 1e-9;

// A cell in which the interpolation misses the formula.
typedef struct {
  Demand demand;
  double error;
} Miss;

typedef struct {
  Arena *scratch;
  const Roots *roots;
  const Formula *formula;
  double tolerance;   // a share of the range
  double least, most; // of its values so far
  int miss_count;
  Miss *misses; // by the range so far, which can only grow
} Search;

// A cell in the lattice of a root, or a facet of one.
typedef struct {
  const Element *element;
  Patch patch;
  int root, level;
} Piece;

static bool matters(const Search *search, double error) {
  return error > search->tolerance * (search->most - search->least) &&
         error > LEAST_RANGE * fmax(fabs(search->least), fabs(search->most));
}

static Status sample(Search *search, const double position[3], double *value) {
  TRY(formula_value(search->formula, position, 0, value));
  search->least = fmin(search->least, *value);
  search->most = fmax(search->most, *value);
  return 0;
}

// The middle of a reference cell under a patch, over `denominator`.
static void find_middle(const Patch *patch, const Element *element, double denominator, double middle[3]) {
  for (int j = 0; j < 3; j++) {
    middle[j] = patch->origin[j];
    for (int i = 0; i < element->dimension; i++) middle[j] += element->centre[i] * patch->axes[i][j];
    middle[j] /= denominator;
  }
}

// A piece's nodes, and the formula at them.
typedef struct {
  double position[MAX_NODES][3], value[MAX_NODES];
  double middle[3];
} Nodal;

static Status sample_nodes(Search *search, const Piece *piece, Nodal *nodal) {
  const int count = piece->element->node_count;
  memset(nodal->middle, 0, sizeof nodal->middle);
  for (int a = 0; a < count; a++) {
    int point[3];
    patch_place_node(&piece->patch, piece->element, a, point);
    roots_position(search->roots, piece->root, point, nodal->position[a]);
    for (int j = 0; j < 3; j++) nodal->middle[j] += nodal->position[a][j] / count;
  }
  for (int a = 0; a < count; a++) {
    double *x = nodal->position[a];
    for (int j = 0; j < 3; j++) x[j] += INWARD_SHARE * (nodal->middle[j] - x[j]);
    TRY(sample(search, x, &nodal->value[a]));
  }
  return 0;
}

// The largest error of the interpolation in the middles of the children.
static Status find_error(Search *search, const Element *element, const Subdivision *subdivision, const Nodal *nodal,
                         double *error) {
  *error = 0;
  for (const Child *child = subdivision->children; child < subdivision->children + subdivision->child_count; child++) {
    double reference[3];
    ShapeValues shape;
    find_middle(&child->patch, child->element, subdivision->parts, reference);
    element_shape(element, reference, shape);
    double position[3] = {0};
    double interpolated = 0;
    for (int a = 0; a < element->node_count; a++) {
      interpolated += shape[0][a] * nodal->value[a];
      for (int j = 0; j < 3; j++) position[j] += shape[0][a] * nodal->position[a][j];
    }
    double value = 0;
    TRY(sample(search, position, &value));
    *error = fmax(*error, fabs(value - interpolated));
  }
  return 0;
}

static Status search_piece(Search *search, const Piece *piece, int finest_level) {
  if (piece->level >= finest_level) return 0;
  const Roots *roots = search->roots;
  const int parts = piece->level ? 2 : roots->first_parts;
  const bool is_root = piece->level == 0 && piece->element->dimension == roots->mesh->dimension;
  const Subdivision *subdivision = subdivision_of(piece->element, parts, is_root ? roots->cells[piece->root].turn : 0);
  Nodal nodal = {0};
  const double size = roots_size_at(roots, piece->root, piece->level + 1);
  Miss miss = {.demand = {.radius = size / 2, .size = size}}; // a mere point on a curved side may miss its root
  TRY(sample_nodes(search, piece, &nodal));
  TRY(find_error(search, piece->element, subdivision, &nodal, &miss.error));
  if (matters(search, miss.error)) {
    memcpy(miss.demand.from, nodal.middle, sizeof nodal.middle);
    memcpy(miss.demand.to, nodal.middle, sizeof nodal.middle);
    APPEND(search->scratch, search->misses, search->miss_count, miss);
  }
  for (const Child *child = subdivision->children; child < subdivision->children + subdivision->child_count; child++) {
    const Piece part = {child->element, patch_of_child(&piece->patch, child, parts), piece->root, piece->level + 1};
    TRY(search_piece(search, &part, finest_level));
  }
  return 0;
}

// Cells without a ferroelectric may become as small as the smallest with one.
static int find_finest_level(const Problem *problem, const Roots *roots, int root) {
  const Cell *cell = &roots->mesh->cells[root];
  double size = resolution_finest(problem, &problem->regions[cell->region], cell->element->order);
  if (isinf(size))
    for (int r = 0; r < problem->region_count; r++)
      size = fmin(size, resolution_finest(problem, &problem->regions[r], cell->element->order));
  return roots_level_for(roots, root, size);
}

static Piece piece_of_root(const Mesh *mesh, int root) {
  Piece piece = {.element = mesh->cells[root].element, .root = root};
  for (int i = 0; i < mesh->dimension; i++) piece.patch.axes[i][i] = LATTICE;
  return piece;
}

// A facet's reference axes lead from its first corner to its second and to its last.
static Piece piece_of_facet(const Mesh *mesh, int root, int number) {
  const Piece cell = piece_of_root(mesh, root);
  const ElementFacet *facet = &cell.element->facets[number];
  Piece piece = {.element = element_of_kind(facet->kind), .root = root};
  const int ends[2] = {1, element_of_corners(piece.element)->node_count - 1};
  patch_place_node(&cell.patch, cell.element, facet->node[0], piece.patch.origin);
  for (int i = 0; i < piece.element->dimension; i++) {
    patch_place_node(&cell.patch, cell.element, facet->node[ends[i]], piece.patch.axes[i]);
    for (int j = 0; j < 3; j++) piece.patch.axes[i][j] -= piece.patch.origin[j];
  }
  return piece;
}

// Where a formula acts: in a region that the case names, or on a boundary. The other is NONE.
typedef struct {
  int region, boundary;
} Site;

static Status search_root(Search *search, const Problem *problem, Site site, int number) {
  const Roots *roots = search->roots;
  const Root *root = &roots->cells[number];
  if (problem->regions[roots->mesh->cells[number].region].parent == site.region) {
    const Piece piece = piece_of_root(roots->mesh, number);
    TRY(search_piece(search, &piece, find_finest_level(problem, roots, number)));
  }
  for (int k = 0; k < root->facet_count; k++) {
    if (root->facets[k].boundary != site.boundary) continue;
    const Piece piece = piece_of_facet(roots->mesh, number, root->facets[k].facet);
    TRY(search_piece(search, &piece, find_finest_level(problem, roots, number)));
  }
  return 0;
}

typedef struct {
  Arena *arena, *scratch;
  const Problem *problem;
  const Roots *roots;
  int count;
  Demand *demands;
} Survey;

static Status survey_formula(Survey *survey, const Formula *formula, Site site) {
  if (!formula || !(formula_varies(formula) & VARIES_IN_SPACE)) return 0;
  Search search = {.scratch = survey->scratch,
                   .roots = survey->roots,
                   .formula = formula,
                   .tolerance = resolution_accuracy(survey->problem),
                   .least = INFINITY,
                   .most = -INFINITY};
  for (int r = 0; r < survey->roots->mesh->cell_count; r++) TRY(search_root(&search, survey->problem, site, r));
  for (int k = 0; k < search.miss_count; k++)
    if (matters(&search, search.misses[k].error))
      APPEND(survey->arena, survey->demands, survey->count, search.misses[k].demand);
  return 0;
}

static Status survey_region(Survey *survey, int region) {
  const Material *material = survey->problem->regions[region].material;
  const RegionSettings *given = &material->settings;
  const FormulaList *loads[] = {&given->body_force, &given->built_in_field, &given->space_charge};
  const Site site = {region, NONE};
  for (int k = 0; k < CONSTANT_COUNT; k++) TRY(survey_formula(survey, material->varying[k], site));
  for (int l = 0; l < COUNT_OF(loads); l++)
    for (int k = 0; k < loads[l]->count; k++) TRY(survey_formula(survey, loads[l]->items[k], site));
  return 0;
}

static Status resolve(Arena *scratch, Arena *arena, const Problem *problem, Roots *roots) {
  Survey survey = {.arena = arena, .scratch = scratch, .problem = problem, .roots = roots};
  for (int r = 0; r < problem->region_count; r++)
    if (problem->regions[r].parent == r) TRY(survey_region(&survey, r));
  for (int c = 0; c < problem->surface_charge_count; c++) {
    const SurfaceCharge *charge = &problem->surface_charges[c];
    TRY(survey_formula(&survey, charge->settings->formula, (Site){NONE, charge->boundary}));
  }
  roots->standing_count = survey.count;
  roots->standing = survey.demands;
  return 0;
}

Status defects_resolve(Arena *arena, const Problem *problem, Roots *roots) {
  WITH_SCRATCH(resolve(scratch, arena, problem, roots));
}
