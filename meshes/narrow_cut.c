// In a refined mesh, a cut through the middle may run along a wall and meet a hundred times as many cells as one that
// crosses it. The direct solver's work grows with the cube of that number. So this tries planes across each axis, a
// smallest cell apart, and takes the one with the least
//
//   (cells that meet the plane) / √(cells before it × cells behind it).
//
// Periodic sides are a cut too, which the solver cannot close before the end. Since the cells there have neighbours
// on both sides like any others, that cut can be put anywhere.
#include "meshes/narrow_cut.h"

#include <math.h>
#include <string.h>

enum { MAX_PLANES = 2048 }; // along an axis; more would cost time and gain little

// A cell that a plane passes through goes to one side whole, and so puts more of its facets on the cut than one that
// only touches the plane. There are two of those at each place.
enum { TOUCHING = 1, CROSSING = 3 };

// Evenly spaced planes across one axis, from the lower end of the pieces to the upper.
typedef struct {
  int axis, last;
  double lower, spacing;
  int meeting[MAX_PLANES + 2]; // per plane: the cells that meet it, weighted
  int before[MAX_PLANES + 2];  // per plane: the cells whose centre lies before it
} Planes;

static double in_spacings(const Planes *planes, double x) { return (x - planes->lower) / planes->spacing; }

// The last plane before a piece's centre. Rounding does not decide for a centre that lies on one.
static int plane_before(const Planes *planes, const Piece *piece) {
  const double off_the_plane = 0.01;
  return (int)(in_spacings(planes, piece->centre[planes->axis]) + off_the_plane);
}

static void space_planes(const Piece *pieces, int count, int axis, Planes *planes) {
  double lower = INFINITY;
  double upper = -INFINITY;
  double narrowest = INFINITY;
  for (const Piece *piece = pieces; piece < pieces + count; piece++) {
    const double half = piece->width[axis] / 2;
    lower = piece->centre[axis] - half < lower ? piece->centre[axis] - half : lower;
    upper = piece->centre[axis] + half > upper ? piece->centre[axis] + half : upper;
    narrowest = piece->width[axis] < narrowest ? piece->width[axis] : narrowest;
  }
  planes->axis = axis;
  planes->last = (int)fmin(MAX_PLANES, round((upper - lower) / narrowest));
  planes->lower = lower;
  planes->spacing = (upper - lower) / planes->last;
}

// Each piece first notes how the counts change from plane to plane.
static void count_at_planes(const Piece *pieces, int count, int axis, Planes *planes) {
  space_planes(pieces, count, axis, planes);
  memset(planes->meeting, 0, (size_t)(planes->last + 2) * sizeof *planes->meeting);
  memset(planes->before, 0, (size_t)(planes->last + 2) * sizeof *planes->before);
  for (const Piece *piece = pieces; piece < pieces + count; piece++) {
    const int first = (int)lrint(in_spacings(planes, piece->centre[axis] - piece->width[axis] / 2));
    const int last = (int)lrint(in_spacings(planes, piece->centre[axis] + piece->width[axis] / 2));
    planes->meeting[first] += TOUCHING;
    planes->meeting[last + 1] -= TOUCHING;
    if (last > first + 1) {
      planes->meeting[first + 1] += CROSSING - TOUCHING;
      planes->meeting[last] -= CROSSING - TOUCHING;
    }
    planes->before[plane_before(planes, piece) + 1]++;
  }
  for (int p = 1; p <= planes->last; p++) {
    planes->meeting[p] += planes->meeting[p - 1];
    planes->before[p] += planes->before[p - 1];
  }
}

int narrow_cut_find(Piece *pieces, int count, int dimension, int wanted, int slack) {
  Planes planes[3];
  const Planes *best = NULL;
  int best_plane = 0;
  double least = INFINITY;
  for (Planes *along = planes; along < planes + dimension; along++) {
    count_at_planes(pieces, count, (int)(along - planes), along);
    for (int p = 1; p < along->last; p++) {
      const int before = along->before[p];
      if (before == 0 || before == count || before < wanted - slack || before > wanted + slack) continue;
      const double cost = along->meeting[p] / sqrt((double)before * (count - before));
      if (cost >= least) continue;
      least = cost;
      best = along;
      best_plane = p;
    }
  }
  if (!best) return 0;
  int cut = 0;
  for (int c = 0; c < count; c++) {
    if (plane_before(best, &pieces[c]) >= best_plane) continue;
    const Piece piece = pieces[c];
    pieces[c] = pieces[cut];
    pieces[cut] = piece;
    cut++;
  }
  return cut;
}

// Partners lie a whole period apart along a periodic axis, and not at all along the others.
static bool is_periodic(const Mesh *mesh, int axis) {
  const double half = (mesh->upper[axis] - mesh->lower[axis]) / 2;
  for (int n = 0; n < mesh->node_count; n++)
    if (fabs(mesh->coordinates[n][axis] - mesh->coordinates[mesh->partner[n]][axis]) > half) return true;
  return false;
}

void narrow_cut_roll(const Mesh *mesh, Piece *pieces) {
  for (int i = 0; i < mesh->dimension; i++) {
    if (!is_periodic(mesh, i)) continue;
    Planes planes;
    count_at_planes(pieces, mesh->cell_count, i, &planes);
    planes.meeting[0] += planes.meeting[planes.last];
    int seam = 0;
    for (int p = 1; p < planes.last; p++)
      if (planes.meeting[p] < planes.meeting[seam]) seam = p;
    for (Piece *piece = pieces; piece < pieces + mesh->cell_count; piece++)
      if (plane_before(&planes, piece) < seam) piece->centre[i] += planes.last * planes.spacing;
  }
}
