// A cell of the case's own mesh is cut into 2^k or 3·2^k parts along each edge. So the elements at a wall are smaller
// than the case asks, by up to a half, and asking for somewhat smaller ones may give the very same. A mesh that is to
// be finer must start from the size that the elements really have.
#include "solver/study/wall_elements.h"

#include "solver/device/discretization.h"
#include "solver/model/resolution.h"

static Status find_elements(Arena *scratch, const Case *input, WallElements *elements) {
  Discretization *discretization = NULL;
  TRY(discretization_of_case(scratch, MPI_COMM_WORLD, input, &discretization));
  const Problem *problem = discretization->problem;
  const Roots *roots = discretization->leaves->forest->roots;
  const Mesh *mesh = roots->mesh;
  elements->order = mesh->cells->element->order;
  double finest = INFINITY;
  for (int r = 0; r < problem->region_count; r++)
    finest = fmin(finest, resolution_finest(problem, &problem->regions[r], elements->order));
  if (isinf(finest)) return 0;
  for (int c = 0; c < mesh->cell_count; c++) {
    const Region *region = &problem->regions[mesh->cells[c].region];
    if (size_exceeds(resolution_finest(problem, region, elements->order), finest)) continue;
    elements->size = fmax(elements->size, roots_size_at(roots, c, roots_level_for(roots, c, finest)));
  }
  return 0;
}

Status wall_elements_find(const Case *input, WallElements *elements) {
  *elements = (WallElements){0};
  if (!input->mesh.adapt) return 0;
  WITH_SCRATCH(find_elements(scratch, input, elements));
}
