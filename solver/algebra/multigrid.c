// Two levels in the order of the elements: the field's own with the matrix A, and the linear one of the corners with
// A_c = Pᵀ A P (see corner_space.h). A_c⁻¹ stands for one cycle of PETSc's smoothed aggregation, GAMG. The levels are
// joined in one of two ways:
//
//   a V-cycle   smooth; x += P A_c⁻¹ Pᵀ (b − A x); smooth. The smoother is Chebyshev's iteration on D⁻¹ A,
//               where D is the diagonal, and A is applied without a matrix.
//   a sum       x = D⁻¹ b + P A_c⁻¹ Pᵀ b. This is weaker, but needs no product with A.
#include "solver/algebra/multigrid.h"

#include "solver/discrete/batch_matrix.h"

// Defaults of PETSc's options, as pairs of a name and a value.
typedef const char *const Options[2];

// Two steps that damp the eigenvalues from 0.1 to 1.1 times an estimate of the largest. Those below are the coarse
// level's, and the margin above covers an estimate that is too low.
static Options SMOOTHER_OPTIONS[] = {{"ksp_type", "chebyshev"},
                                     {"ksp_max_it", "2"},
                                     {"ksp_norm_type", "none"},
                                     {"ksp_convergence_test", "skip"},
                                     {"ksp_chebyshev_esteig", "0,0.1,0,1.1"},
                                     {"esteig_ksp_type", "cg"},
                                     {"pc_type", "jacobi"},
                                     {NULL}};

// One cheap cycle. Its aggregates leave out couplings below a hundredth, and are kept from one update to the next.
static Options ALGEBRAIC_OPTIONS[] = {{"ksp_type", "preonly"},
                                      {"pc_type", "gamg"},
                                      {"pc_gamg_threshold", "0.01"},
                                      {"pc_gamg_reuse_interpolation", "true"},
                                      {"pc_gamg_coarse_eq_limit", "200"},
                                      {"mg_levels_ksp_max_it", "1"},
                                      {"mg_levels_pc_type", "jacobi"},
                                      {NULL}};

// GAMG may leave a matrix within its coarse_eq_limit as its only level, with an undamped Jacobi step that makes the
// cycle indefinite. Every rank factorizes such a matrix instead.
enum { MOST_DIRECT_ROWS = 200 };
static Options DIRECT_OPTIONS[] = {{"ksp_type", "preonly"}, {"pc_type", "redundant"}, {NULL}};

static PetscErrorCode multiply(Mat shell, Vec x, Vec product) {
  Multigrid *multigrid = NULL;
  TRY(MatShellGetContext(shell, &multigrid));
  TRY(tangent_block_apply(multigrid->block, x, product));
  return multigrid->sign < 0 ? VecScale(product, -1) : 0;
}

static PetscErrorCode copy_diagonal(Mat shell, Vec diagonal) {
  Multigrid *multigrid = NULL;
  TRY(MatShellGetContext(shell, &multigrid));
  return VecCopy(multigrid->diagonal, diagonal);
}

static void release(void *context) {
  Multigrid *multigrid = context;
  (void)KSPDestroy(&multigrid->smoother);
  (void)KSPDestroy(&multigrid->coarse_solver);
  (void)MatDestroy(&multigrid->shell);
}

// The defaults are options that the user has not given, since the levels of GAMG can be reached in no other way.
static Status create_solver(const Multigrid *multigrid, const char *name, Options *defaults, Mat matrix, KSP *solver) {
  const char *prefix = arena_format(multigrid->arena, "%s%s_", multigrid->prefix, name);
  for (; (*defaults)[0]; defaults++) {
    const char *option = arena_format(multigrid->arena, "-%s%s", prefix, (*defaults)[0]);
    PetscBool given = PETSC_FALSE;
    TRY(PetscOptionsHasName(NULL, NULL, option, &given));
    if (!given) TRY(PetscOptionsSetValue(NULL, option, (*defaults)[1]));
    TRY(PetscOptionsHasName(NULL, NULL, option, &given)); // so that it never counts as unused
  }
  TRY(MatSetOption(matrix, MAT_SPD, PETSC_TRUE));
  TRY(MatSetOption(matrix, MAT_SPD_ETERNAL, PETSC_TRUE));
  TRY(KSPCreate(multigrid->unknowns->comm, solver));
  TRY(KSPSetOptionsPrefix(*solver, prefix));
  TRY(KSPSetOperators(*solver, matrix, matrix));
  return KSPSetFromOptions(*solver);
}

static Status create_smoother(Multigrid *multigrid) {
  const Unknowns *unknowns = multigrid->unknowns;
  TRY(unknowns_create_vector(multigrid->arena, unknowns, &multigrid->residual));
  TRY(MatCreateShell(unknowns->comm, unknowns->owned, unknowns->owned, unknowns->total, unknowns->total, multigrid,
                     &multigrid->shell));
  TRY(MatShellSetOperation(multigrid->shell, MATOP_MULT, (void (*)(void))multiply));
  TRY(MatShellSetOperation(multigrid->shell, MATOP_GET_DIAGONAL, (void (*)(void))copy_diagonal));
  return create_solver(multigrid, "smoother", SMOOTHER_OPTIONS, multigrid->shell, &multigrid->smoother);
}

static Status create_coarse_level(Multigrid *multigrid) {
  multigrid->cells = cell_matrices_create(multigrid->arena, multigrid->unknowns);
  TRY(corner_space_create(multigrid->arena, multigrid->unknowns, &multigrid->corners));
  TRY(unknowns_create_vector(multigrid->arena, multigrid->corners.coarse, &multigrid->coarse_right_side));
  TRY(unknowns_create_vector(multigrid->arena, multigrid->corners.coarse, &multigrid->coarse_solution));
  const bool small = multigrid->corners.coarse->total <= MOST_DIRECT_ROWS;
  return create_solver(multigrid, "coarse", small ? DIRECT_OPTIONS : ALGEBRAIC_OPTIONS, multigrid->corners.matrix,
                       &multigrid->coarse_solver);
}

Status multigrid_create(Arena *arena, const Unknowns *unknowns, TangentBlock *block, double sign, const char *prefix,
                        Multigrid **result) {
  Multigrid *multigrid = NEW(arena, Multigrid, 1);
  *multigrid = (Multigrid){.unknowns = unknowns, .prefix = prefix, .block = block, .sign = sign, .arena = arena};
  *result = multigrid;
  arena_defer(arena, release, multigrid);
  TRY(unknowns_create_vector(arena, unknowns, &multigrid->diagonal));
  return block ? create_smoother(multigrid) : 0;
}

// A mean shear moves two slopes, which have four equal entries between them.
static void add_mean_strain_diagonal(const MeanStrain *mean, const Batch *batch, const PointTangent *tangents,
                                     double *per_slot) {
  const int place = jet_slope(mean->i, mean->j);
  if (!tangent_has(tangents, place, place)) return;
  for (int q = 0; q < batch->element->point_count; q++)
    per_slot[mean->slot] +=
        (mean->i == mean->j ? 1 : 4) * lanes_sum(batch->weight[q] * tangent_get(&tangents[q], place, place));
}

static void add_link_diagonal(const SlotSpace *space, const TangentForm *form, const SurfaceLink *link,
                              double *per_slot) {
  double matrix[MAX_LINK_ROWS][MAX_LINK_ROWS];
  int slots[MAX_LINK_ROWS];
  const int count = link_slots(space, link, slots);
  link_matrix(space, form, link, matrix);
  for (int a = 0; a < count; a++) per_slot[slots[a]] += matrix[a][a];
}

// Takes Σ_s C_sk² K_ss for the diagonal of Cᵀ K C. It leaves out the entries between slots that depend on one unknown,
// which is near enough for a smoother.
static Status find_diagonal(Arena *scratch, Multigrid *multigrid, const TangentForm *form) {
  const Unknowns *unknowns = multigrid->unknowns;
  const SlotSpace *space = unknowns->space;
  const Assembly *assembly = space->assembly;
  double *per_slot = NEW(scratch, double, space->slot_count);
  for (const Batch *batch = assembly->batches; batch < assembly->batches + assembly->batch_count; batch++) {
    assembly_batch_tangents(assembly, form, batch, assembly->tangents);
    assembly_batch_diagonal(assembly, batch, unknowns->components, assembly->tangents, per_slot);
    for (int m = 0; m < space->mean_strain_count; m++)
      add_mean_strain_diagonal(&space->mean_strains[m], batch, assembly->tangents, per_slot);
  }
  for (int k = 0; k < space->link_count; k++) add_link_diagonal(space, form, &space->links[k], per_slot);
  for (int k = 0; k < joined_rows(space, unknowns->components, space->joining_cell); k++)
    per_slot[space->joined_slots[k]] += form->joined[k * (space->joined_count + 1)];
  double *per_unknown = NEW(scratch, double, unknowns->count + 1);
  for (int s = 0; s < space->slot_count; s++)
    for (int t = 0; t < unknowns_term_count(unknowns, s); t++) {
      const Summand term = unknowns_term(unknowns, s, t);
      per_unknown[term.index] += multigrid->sign * term.weight * term.weight * per_slot[s];
    }
  return unknowns_store_sum(unknowns, per_unknown, multigrid->diagonal);
}

static Status update_diagonal(Multigrid *multigrid, const TangentForm *form) {
  WITH_SCRATCH(find_diagonal(scratch, multigrid, form));
}

Status multigrid_update(Multigrid *multigrid, const TangentForm *fine, const TangentForm *coarse) {
  TRY(update_diagonal(multigrid, fine));
  if (multigrid->shell) { // tells PETSc that it has changed
    TRY(MatAssemblyBegin(multigrid->shell, MAT_FINAL_ASSEMBLY));
    TRY(MatAssemblyEnd(multigrid->shell, MAT_FINAL_ASSEMBLY));
  }
  multigrid->has_coarse_level = coarse != NULL;
  if (!coarse) return 0;
  if (!multigrid->coarse_solver) TRY(create_coarse_level(multigrid));
  return corner_space_fill(&multigrid->corners, multigrid->cells, coarse, multigrid->sign);
}

static Status add_coarse_correction(Multigrid *multigrid, Vec residual, Vec solution) {
  TRY(MatMultTranspose(multigrid->corners.prolongation, residual, multigrid->coarse_right_side));
  TRY(KSPSolve(multigrid->coarse_solver, multigrid->coarse_right_side, multigrid->coarse_solution));
  return MatMultAdd(multigrid->corners.prolongation, multigrid->coarse_solution, solution, solution);
}

static Status smooth(Multigrid *multigrid, PetscBool from_guess, Vec right_side, Vec solution) {
  TRY(KSPSetInitialGuessNonzero(multigrid->smoother, from_guess));
  return KSPSolve(multigrid->smoother, right_side, solution);
}

static Status correct(Multigrid *multigrid, Vec right_side, Vec solution) {
  TRY(MatResidual(multigrid->shell, right_side, solution, multigrid->residual));
  return add_coarse_correction(multigrid, multigrid->residual, solution);
}

Status multigrid_descend(Multigrid *multigrid, Vec right_side, Vec solution) {
  TRY(smooth(multigrid, PETSC_FALSE, right_side, solution));
  return correct(multigrid, right_side, solution);
}

Status multigrid_ascend(Multigrid *multigrid, Vec right_side, Vec solution) {
  TRY(correct(multigrid, right_side, solution));
  return smooth(multigrid, PETSC_TRUE, right_side, solution);
}

Status multigrid_apply(Multigrid *multigrid, Vec right_side, Vec solution) {
  if (multigrid->block) {
    TRY(multigrid_descend(multigrid, right_side, solution));
    return smooth(multigrid, PETSC_TRUE, right_side, solution);
  }
  TRY(VecPointwiseDivide(solution, right_side, multigrid->diagonal));
  return multigrid->has_coarse_level ? add_coarse_correction(multigrid, right_side, solution) : 0;
}
