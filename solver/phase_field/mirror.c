// Compares a pattern with its mirror image. With R the reflection in a plane, the image of the polarization is
//
//   P′(x) = R P(R x),
//
// so its component along the plane's normal changes sign. Between periodic sides, R x is wrapped into the cell. The
// asymmetry is the share of the film in which P′ has another domain type than P, both as the crystal at x classes them.
// It is summed by Gauss points. Those whose image lies outside the film, as opposite a notch, do not count.
//
// Neither the mesh nor its partition need be symmetric. Once per mesh, the ranks in turn show all others the images of
// their points, and each keeps the shape functions at those that lie in its own cells. A measure then takes one
// interpolation, and one exchange by the points' numbers.
#include "solver/phase_field/mirror.h"

#include "meshes/box_tree.h"
#include "meshes/interpolation.h"
#include "support/parallel.h"

#include <limits.h>

// A point counts only if P′ fits its own type better than that of P by this much, in units of the polarization scale.
// On a wall the two fit alike, and the solver's error must not decide. It is below the score of the
// unpolarized type, and shifts a wall by less than a thousandth of its width.
static const double CLEAR_LEAD = 5e-4;

// A plane that takes less than this share of the film into the film is a mistake, such as a wrong unit.
static const double LEAST_COVERED_SHARE = 0.5;

// A cell may reach beyond the box of its nodes by this share of the box's longest side, if it is curved.
static const double BULGE = 0.05;

enum { MAX_POINT_COUNT = INT_MAX / 3 }; // so that an int counts their coordinates

// A Gauss point of the film on this rank.
typedef struct {
  int cell, number; // the second is among the cell's Gauss points
  double volume;    // 0 if it has no image
} Sample;

struct Mirror {
  const Discretization *discretization;
  int axis;
  int sample_count;
  Sample *samples;
  Interpolation at_images;      // a row for each image that lies in this rank's cells, whoever has its sample
  Numbering sampled, reflected; // the samples and those images, numbered alike over all ranks
  double covered;               // the volume of all samples

  // Room for P: per node, per image, per number of this rank's block, and per sample.
  double (*at_node)[3], (*at_image)[3], (*in_block)[3], (*mirrored)[3];
};

static bool is_polar(const Discretization *discretization, const Cell *cell) {
  return discretization->problem->regions[cell->region].has[POLARIZATION];
}

// The samples and their images

typedef struct {
  double at[3];
} Image;

static Image reflect(const Problem *problem, const MirrorSettings *plane, const double position[3]) {
  const int axis = plane->axis;
  Image image = {{position[0], position[1], position[2]}};
  image.at[axis] = 2 * plane->position - position[axis];
  if (!(problem->periodic_axes >> axis & 1)) return image;
  const double lower = problem->outline->lower[axis];
  const double period = problem->outline->upper[axis] - lower;
  image.at[axis] -= period * floor((image.at[axis] - lower) / period);
  return image;
}

// Returns their images.
static Image *list_samples(Arena *scratch, Arena *arena, const MirrorSettings *plane, Mirror *mirror) {
  const Discretization *discretization = mirror->discretization;
  const Mesh *mesh = discretization->part->mesh;
  Image *images = NULL;
  int image_count = 0;
  for (int c = 0; c < mesh->cell_count; c++) {
    const Cell *cell = &mesh->cells[c];
    if (!is_polar(discretization, cell)) continue;
    for (int q = 0; q < cell->element->point_count; q++) {
      const ElementMap map = mesh_map(mesh, cell, q);
      APPEND(arena, mirror->samples, mirror->sample_count, ((Sample){c, q, map.measure * cell->element->weight[q]}));
      APPEND(scratch, images, image_count, reflect(discretization->problem, plane, map.position));
    }
  }
  return images;
}

// Finds points in this rank's part of the film.
typedef struct {
  const Mesh *mesh;
  Bounds *boxes; // per cell
  BoxTree *tree; // NULL without cells
  int *candidates;
} Finder;

static Bounds box_with_bulge(const Mesh *mesh, const Cell *cell) {
  const Bounds box = bounds_of_cell(mesh, cell);
  double longest = 0;
  for (int i = 0; i < 3; i++) longest = fmax(longest, box.upper[i] - box.lower[i]);
  return bounds_widened(box, BULGE * longest);
}

static Finder finder_create(Arena *scratch, const Mesh *mesh) {
  Finder finder = {
      .mesh = mesh, .boxes = NEW(scratch, Bounds, mesh->cell_count), .candidates = NEW(scratch, int, mesh->cell_count)};
  for (int c = 0; c < mesh->cell_count; c++) finder.boxes[c] = box_with_bulge(mesh, &mesh->cells[c]);
  if (mesh->cell_count) finder.tree = box_tree_create(scratch, finder.boxes, mesh->cell_count);
  return finder;
}

// The ferroelectric cell that holds a point, with its shape functions there; or NULL.
static const Cell *find_cell(const Discretization *discretization, const Finder *finder, const double point[3],
                             ShapeValues shape) {
  const Bounds wanted = bounds_around(point, 0);
  const int count = finder->tree ? box_tree_find(finder->tree, &wanted, finder->candidates) : 0;
  for (int k = 0; k < count; k++) {
    const Cell *cell = &finder->mesh->cells[finder->candidates[k]];
    if (is_polar(discretization, cell) && mesh_cell_holds(finder->mesh, cell, point, shape)) return cell;
  }
  return NULL;
}

// The search through the images of all ranks.
typedef struct {
  Mirror *mirror;
  Finder finder;
  Image *own;       // the images of this rank's samples
  int total;        // of the samples of the ranks so far
  int first_number; // of this rank's samples
  int found_count;
  int *found; // the numbers of the images that lie in this rank's cells
} Search;

// Every rank looks for the images of one rank's samples. `lasting` holds what it finds.
static Status search_images_of(Arena *scratch, Arena *lasting, int rank, Search *search) {
  const Discretization *discretization = search->mirror->discretization;
  const bool is_own = rank == discretization->part->rank;
  int count = search->mirror->sample_count;
  TRY_MPI(MPI_Bcast(&count, 1, MPI_INT, rank, discretization->comm));
  Image *images = is_own ? search->own : NEW(scratch, Image, count);
  if (count) TRY_MPI(MPI_Bcast(images, 3 * count, MPI_DOUBLE, rank, discretization->comm));
  for (int k = 0; k < count; k++) {
    ShapeValues shape;
    const Cell *cell = find_cell(discretization, &search->finder, images[k].at, shape);
    if (!cell) continue;
    interpolation_add_point(&search->mirror->at_images, cell, shape);
    APPEND(lasting, search->found, search->found_count, search->total + k);
  }
  if (is_own) search->first_number = search->total;
  search->total += count;
  return 0;
}

static Status search_turn(Arena *lasting, int rank, Search *search) {
  WITH_SCRATCH(search_images_of(scratch, lasting, rank, search));
}

static Status find_images(Arena *scratch, Arena *arena, const MirrorSettings *plane, Mirror *mirror) {
  const MeshPart *part = mirror->discretization->part;
  Search search = {.mirror = mirror, .finder = finder_create(scratch, part->mesh)};
  search.own = list_samples(scratch, arena, plane, mirror);
  double total = mirror->sample_count;
  TRY(parallel_reduce(part->comm, MPI_SUM, &total, 1));
  REQUIRE_AT(total <= MAX_POINT_COUNT, plane->place, "the film has more than the limit of %d Gauss points for a mirror",
             MAX_POINT_COUNT);
  mirror->at_images = interpolation_create(arena, (int)total);
  for (int rank = 0; rank < part->rank_count; rank++) TRY(search_turn(scratch, rank, &search));
  int *numbers = NEW(scratch, int, mirror->sample_count);
  for (int s = 0; s < mirror->sample_count; s++) numbers[s] = search.first_number + s;
  TRY(numbering_create(arena, part->comm, search.total, mirror->sample_count, numbers, &mirror->sampled));
  return numbering_create(arena, part->comm, search.total, search.found_count, search.found, &mirror->reflected);
}

// Takes the volume from the samples that no rank has found an image for.
static Status drop_unmatched(Arena *scratch, const MirrorSettings *plane, Mirror *mirror) {
  double *ones = NEW(scratch, double, mirror->reflected.item_count);
  double *in_block = NEW(scratch, double, mirror->reflected.block_size);
  double *matches = NEW(scratch, double, mirror->sample_count);
  for (int k = 0; k < mirror->reflected.item_count; k++) ones[k] = 1;
  TRY(numbering_collect(&mirror->reflected, MPI_SUM, 1, ones, in_block));
  TRY(numbering_spread(&mirror->sampled, 1, in_block, matches));
  enum { FILM, COVERED, VOLUME_COUNT };
  double volumes[VOLUME_COUNT] = {0};
  for (int s = 0; s < mirror->sample_count; s++) {
    volumes[FILM] += mirror->samples[s].volume;
    if (matches[s] == 0) mirror->samples[s].volume = 0;
    volumes[COVERED] += mirror->samples[s].volume;
  }
  TRY(parallel_reduce(mirror->discretization->comm, MPI_SUM, volumes, VOLUME_COUNT));
  mirror->covered = volumes[COVERED];
  REQUIRE_AT(volumes[COVERED] > LEAST_COVERED_SHARE * volumes[FILM], plane->place,
             "only %.0f %% of the film has its mirror image in the film; put the plane through the film's middle",
             100 * volumes[COVERED] / volumes[FILM]);
  return 0;
}

static Status prepare(Arena *scratch, Arena *arena, const MirrorSettings *plane, Mirror *mirror) {
  const Mesh *mesh = mirror->discretization->part->mesh;
  REQUIRE_AT(plane->axis < mesh->dimension, plane->place, "a 2D mesh has only x and y");
  TRY(find_images(scratch, arena, plane, mirror));
  mirror->at_node = arena_allocate(arena, (size_t)mesh->node_count, sizeof(double[3]));
  mirror->at_image = arena_allocate(arena, (size_t)mirror->reflected.item_count, sizeof(double[3]));
  mirror->in_block = arena_allocate(arena, (size_t)mirror->reflected.block_size, sizeof(double[3]));
  mirror->mirrored = arena_allocate(arena, (size_t)mirror->sample_count, sizeof(double[3]));
  return drop_unmatched(scratch, plane, mirror);
}

Status mirror_create(Arena *arena, const Discretization *discretization, const MirrorSettings *plane, Mirror **result) {
  Mirror *mirror = NEW(arena, Mirror, 1);
  *mirror = (Mirror){.discretization = discretization, .axis = plane->axis};
  *result = mirror;
  WITH_SCRATCH(prepare(scratch, arena, plane, mirror));
}

// The measure

// Fills P at the nodes, and P′ at the samples.
static Status reflect_polarization(Mirror *mirror, const double *values) {
  const Discretization *discretization = mirror->discretization;
  const Layout *layout = &discretization->problem->layout;
  for (int n = 0; n < discretization->part->mesh->node_count; n++)
    for (int i = 0; i < layout->polar_count; i++)
      mirror->at_node[n][i] = values[node_slot(discretization, n, layout->polarization + i)];
  interpolation_apply(&mirror->at_images, 3, (double *)mirror->at_node, (double *)mirror->at_image);
  for (int k = 0; k < mirror->reflected.item_count; k++) mirror->at_image[k][mirror->axis] *= -1;
  TRY(numbering_collect(&mirror->reflected, MPI_REPLACE, 3, (double *)mirror->at_image, (double *)mirror->in_block));
  return numbering_spread(&mirror->sampled, 3, (double *)mirror->in_block, (double *)mirror->mirrored);
}

static bool differs_from_image(const Mirror *mirror, int s) {
  enum { OWN, IMAGE }; // two lanes class both at once
  const Sample *sample = &mirror->samples[s];
  const Cell *cell = &mirror->discretization->part->mesh->cells[sample->cell];
  const DomainTypes *types = &mirror->discretization->problem->regions[cell->region].domains;
  const double *shape = cell->element->shape[sample->number][0];
  const double *image = mirror->mirrored[s];
  Lanes both[3] = {{0}};
  for (int i = 0; i < 3; i++) {
    double own = 0;
    for (int a = 0; a < cell->element->node_count; a++) own += shape[a] * mirror->at_node[cell->nodes[a]][i];
    both[i][OWN] = own;
    both[i][IMAGE] = image[i];
  }
  int type[LANES];
  domain_types_of(types, both, type);
  return domain_score(types, type[IMAGE], image) > domain_score(types, type[OWN], image) + CLEAR_LEAD;
}

Status mirror_measure(Mirror *mirror, const double *values, double *asymmetry) {
  TRY(reflect_polarization(mirror, values));
  double differing = 0;
  for (int s = 0; s < mirror->sample_count; s++)
    if (differs_from_image(mirror, s)) differing += mirror->samples[s].volume;
  TRY(parallel_reduce(mirror->discretization->comm, MPI_SUM, &differing, 1));
  *asymmetry = differing / mirror->covered;
  return 0;
}
