// Over a time T, a cell of volume v and thickness h passes the charge (ε + σT) v/h² per volt. The sum of that over a
// conductor is compared with the sum over the insulators; their ratio times the rounding unit is about the error.
#include "solver/device/screening.h"

#include "solver/model/conductors.h"
#include "support/sets.h"

// At this ratio, a floating layer between two insulators makes their charge wrong by some 0.01 %; at 10¹⁴ by 2 %.
static const double MOST_CONTRAST = 1e12;

// Beside a conductor, a region counts as an insulator if its ε + σT is below this share of the conductor's.
static const double INSULATING_SHARE = 1e-6;

// T in s: the stages in which charge leaks, or the inverse of the lowest ω; 0 in an analysis without conduction.
static double longest_time(const Problem *problem) {
  const LinearSettings *linear = &problem->input->linear;
  const NumberList frequencies = linear->range.place ? linear->range : linear->frequencies;
  double time = 0;
  FOR_EACH_ITEM(frequency, frequencies) { time = fmax(time, 1 / (2 * M_PI * *frequency)); }
  if (!problem->traits->steps_in_time) return time;
  for (const Stage *stage = problem->stages; stage < problem->stages + problem->stage_count; stage++)
    if (problem->traits->is_linear || stage->leakage) time += stage_duration(stage);
  return time;
}

// ε + σT in F/m, or 0 for a region without a potential.
static double effective_permittivity(const Region *region, double time) {
  const double *constant = region->medium.constant;
  if (!region->medium.has[POTENTIAL]) return 0;
  const double clamped = -region->material->linear.matrix.m[LINEAR_SIZE - 1][LINEAR_SIZE - 1];
  return fmax(clamped, VACUUM_PERMITTIVITY * constant[PERMITTIVITY]) + constant[STRENGTH + OHMIC] * time;
}

// v/h²
static double shape_factor(const Mesh *whole, const Cell *cell) {
  const ElementMap map = mesh_map(whole, cell, 0);
  double sum = 0;
  for (int i = 0; i < whole->dimension; i++)
    for (int j = 0; j < whole->dimension; j++) sum += map.inverse[i][j] * map.inverse[i][j];
  return sum * mesh_cell_volume(whole, cell);
}

static bool stays_grounded(const Problem *problem, int electrode) {
  for (int s = 0; s < problem->stage_count; s++) {
    const Drive *drive = &problem->stages[s].drives[electrode];
    if (drive->terminal != DRIVEN || !conductors_is_grounded(drive)) return false;
  }
  return true;
}

// Marks the pieces whose rounding errors do not matter. One on the ground has only small potentials, and one between
// two electrodes is a resistor, whose current outweighs all others.
static bool *find_harmless(Arena *scratch, const Problem *problem, const Mesh *whole, const NodeFacts *nodes,
                           int *pieces) {
  bool *harmless = NEW(scratch, bool, whole->node_count);
  int *first_electrode = NEW(scratch, int, whole->node_count); // per piece
  for (int n = 0; n < whole->node_count; n++) first_electrode[n] = NONE;
  for (int n = 0; n < whole->node_count; n++) {
    const int electrode = nodes[n].electrode;
    if (electrode == NONE) continue;
    const int piece = set_find(pieces, n);
    if (first_electrode[piece] == NONE) first_electrode[piece] = electrode;
    if (first_electrode[piece] != electrode || stays_grounded(problem, electrode)) harmless[piece] = true;
  }
  return harmless;
}

// The pieces are those of all that is no insulator beside this region.
static bool exceeds_contrast(Arena *scratch, const Problem *problem, const Mesh *whole, const NodeFacts *nodes,
                             int region, double time) {
  const double own = effective_permittivity(&problem->regions[region], time);
  int *pieces = NEW(scratch, int, whole->node_count);
  double insulators = 0;
  double conductor = 0;
  for (int n = 0; n < whole->node_count; n++) pieces[n] = whole->partner[n];
  for (const Cell *cell = whole->cells; cell < whole->cells + whole->cell_count; cell++) {
    const Region *other = &problem->regions[cell->region];
    const double permittivity = effective_permittivity(other, time);
    if (permittivity < INSULATING_SHARE * own && !other->material->is_conductor)
      insulators += permittivity * shape_factor(whole, cell);
    else
      for (int a = 1; a < cell->element->node_count; a++) set_unite(pieces, cell->nodes[0], cell->nodes[a]);
  }
  const bool *harmless = find_harmless(scratch, problem, whole, nodes, pieces);
  for (const Cell *cell = whole->cells; cell < whole->cells + whole->cell_count; cell++)
    if (cell->region == region && !harmless[set_find(pieces, cell->nodes[0])])
      conductor += own * shape_factor(whole, cell);
  return insulators > 0 && conductor > MOST_CONTRAST * insulators;
}

Status screening_review(Arena *scratch, const Problem *problem, Mesh *whole, const NodeFacts *nodes) {
  const double time = longest_time(problem);
  double least = INFINITY;
  for (const Region *region = problem->regions; region < problem->regions + problem->region_count; region++)
    if (region->medium.has[POTENTIAL]) least = fmin(least, effective_permittivity(region, time));
  for (int r = 0; r < problem->region_count; r++) {
    const Region *region = &problem->regions[r];
    const bool conducts_well = region->medium.constant[STRENGTH + OHMIC] * time * INSULATING_SHARE > least;
    if (region->grain || !conducts_well) continue;
    if (!exceeds_contrast(scratch, problem, whole, nodes, r, time)) continue;
    APPEND(whole->arena, whole->warnings, whole->warning_count,
           arena_format(whole->arena,
                        "%s conducts so much better than the insulators beside it that rounding errors may spoil the "
                        "charges and currents. Make it a metal, such as material = \"copper\", or any solid with a "
                        "\"conductivity\" and no \"permittivity\".",
                        region->material->name));
  }
  return 0;
}
