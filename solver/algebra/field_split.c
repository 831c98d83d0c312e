// One application of the field split to the right sides (e, f, g) of (u, P, φ), with the blocks of field_split.h:
//
//   1. u = K⁻¹ e, by the first half of a multigrid cycle;    f −= Cᵀ u
//   2. S φ = B A⁻¹ f − g, by conjugate gradients;            P = A⁻¹ (f − Bᵀ φ)
//   3. e −= C P;                                             the second half of the cycle corrects u
//
// A⁻¹ is the inverse of A's diagonal, to which a coarse level is added where the gradient energy dominates. S is
// applied as a product of blocks, and preconditioned by multigrid on the Laplacian of susceptibility.h. That Laplacian
// cannot stand in for S itself: some potentials that alternate from node to node move no polarization, and feel L
// alone.
#include "solver/algebra/field_split.h"

#include "solver/algebra/multigrid.h"
#include "solver/algebra/susceptibility.h"

// Of the energy that a solution gains, the defect of Gauss's law may cost this share; a choice.
static const double DEFECT_SHARE = 5e-3;
// Up to this ratio of rough to smooth curvature, the diagonal of A serves smooth P too. It is a choice.
static const double MOST_DIAGONAL_ROUGHNESS = 15;
// With a coarse level for P, the contrast of S to L lies between those of rough and of smooth fields, whose ratio is
// the roughness. It is taken as this share of the latter; a choice.
static const double SMOOTH_CONTRAST_SHARE = 0.25;
// The blocks are kept in single precision, so a greater reduction of the residual would mean nothing.
static const double SMALLEST_REDUCTION = 1e-8;
// A generous limit: docs/performance.md counts about 30.
enum { MOST_SCHUR_ITERATIONS = 500 };

typedef struct {
  Unknowns *unknowns; // NULL if the field is absent
  Multigrid *multigrid;
  Vec right_side, solution, work;
} Part;

enum {
  STIFFNESS,             // K
  STRESS,                // C
  FORCE,                 // Cᵀ
  GRADIENT_OF_POTENTIAL, // Bᵀ
  DIVERGENCE,            // B
  PERMITTIVITY_BLOCK,    // −L
  BLOCK_COUNT
};

struct FieldSplit {
  Part u, p, phi;
  TangentBlock *blocks[BLOCK_COUNT]; // NULL where a field is absent
  Susceptibility susceptibility;
  Mat schur;           // S
  KSP ksp;             // for S
  Vec gain;            // its product with φ is what the solve for φ takes from `decrement`
  double decrement;    // the right side times the solution while φ = 0: twice the energy gained
  double first_defect; // of Gauss's law, in the norm of the preconditioner
  double first_norm;   // of the residual of S
  double reduction;    // of that norm, which is asked for without P
  double contrast;     // of S to L
  long iterations;
};

static PetscErrorCode multiply_by_schur(Mat shell, Vec x, Vec product) {
  FieldSplit *split = NULL;
  TRY(MatShellGetContext(shell, &split));
  TRY(tangent_block_apply(split->blocks[PERMITTIVITY_BLOCK], x, product));
  if (!split->p.unknowns) return VecScale(product, -1);
  TRY(tangent_block_apply(split->blocks[GRADIENT_OF_POTENTIAL], x, split->p.work));
  TRY(multigrid_apply(split->p.multigrid, split->p.work, split->p.solution));
  TRY(tangent_block_apply(split->blocks[DIVERGENCE], split->p.solution, split->phi.work));
  return VecAYPX(product, -1, split->phi.work);
}

static PetscErrorCode precondition_schur(PC pc, Vec right_side, Vec solution) {
  FieldSplit *split = NULL;
  TRY(PCShellGetContext(pc, &split));
  return multigrid_apply(split->phi.multigrid, right_side, solution);
}

// The square of the norm that the residual ρ of Gauss's law may keep. It costs the energy ρᵀ L⁻¹ ρ, which is about
// `contrast` times that square, and must be small beside what the solution gains.
static double allowed_defect(const FieldSplit *split, double taken) {
  if (!split->p.unknowns) return pow(split->reduction * split->first_norm, 2);
  return DEFECT_SHARE * (fmax(split->decrement - taken, 0) / split->contrast + split->first_defect);
}

static PetscErrorCode test_schur(KSP ksp, PetscInt iteration, PetscReal norm, KSPConvergedReason *reason,
                                 void *context) {
  (void)ksp;
  FieldSplit *split = context;
  double taken = 0;
  if (iteration)
    TRY(VecDot(split->gain, split->phi.solution, &taken));
  else
    split->first_norm = norm;
  if (!isfinite(norm))
    *reason = KSP_DIVERGED_NANORINF;
  else if (norm * norm <= allowed_defect(split, taken) || norm <= SMALLEST_REDUCTION * split->first_norm)
    *reason = KSP_CONVERGED_RTOL;
  else
    *reason = KSP_CONVERGED_ITERATING;
  return 0;
}

static void release_schur(void *split) {
  (void)KSPDestroy(&((FieldSplit *)split)->ksp);
  (void)MatDestroy(&((FieldSplit *)split)->schur);
}

static Status create_schur(Arena *arena, const char *prefix, FieldSplit *split) {
  const Unknowns *phi = split->phi.unknowns;
  PC pc = NULL;
  arena_defer(arena, release_schur, split);
  TRY(unknowns_create_vector(arena, phi, &split->gain));
  TRY(MatCreateShell(phi->comm, phi->owned, phi->owned, phi->total, phi->total, split, &split->schur));
  TRY(MatShellSetOperation(split->schur, MATOP_MULT, (void (*)(void))multiply_by_schur));
  TRY(KSPCreate(phi->comm, &split->ksp));
  TRY(KSPSetOptionsPrefix(split->ksp, arena_format(arena, "%sschur_", prefix)));
  TRY(KSPSetOperators(split->ksp, split->schur, split->schur));
  TRY(KSPSetType(split->ksp, KSPCG));
  TRY(KSPSetNormType(split->ksp, KSP_NORM_NATURAL));
  TRY(KSPSetTolerances(split->ksp, 0, 0, PETSC_DEFAULT, MOST_SCHUR_ITERATIONS));
  TRY(KSPSetConvergenceTest(split->ksp, test_schur, split, NULL));
  TRY(KSPGetPC(split->ksp, &pc));
  TRY(PCSetType(pc, PCSHELL));
  TRY(PCShellSetContext(pc, split));
  TRY(PCShellSetApply(pc, precondition_schur));
  return KSPSetFromOptions(split->ksp);
}

static Status select_part(Arena *arena, const Unknowns *whole, unsigned components, Part *part) {
  if (!(whole->components & components)) return 0;
  Unknowns *unknowns = NULL;
  TRY(unknowns_select(arena, whole, components, &unknowns));
  if (!unknowns->total) return 0;
  part->unknowns = unknowns;
  TRY(unknowns_create_vector(arena, unknowns, &part->right_side));
  TRY(unknowns_create_vector(arena, unknowns, &part->solution));
  return unknowns_create_vector(arena, unknowns, &part->work);
}

static TangentBlock *block_between(Arena *arena, const Part *rows, const Part *columns) {
  return rows->unknowns && columns->unknowns ? tangent_block_create(arena, rows->unknowns, columns->unknowns) : NULL;
}

Status field_split_create(Arena *arena, const Unknowns *unknowns, const char *prefix, FieldSplit **result) {
  const Assembly *assembly = unknowns->space->assembly;
  FieldSplit *split = NEW(arena, FieldSplit, 1);
  Part *u = &split->u;
  Part *p = &split->p;
  Part *phi = &split->phi;
  *result = split;
  split->reduction = USUAL_REDUCTION;
  TRY(select_part(arena, unknowns, (1U << assembly->dimension) - 1, u));
  TRY(select_part(arena, unknowns, assembly_inner_components(assembly), p));
  TRY(select_part(arena, unknowns, 1U << (assembly->components - 1), phi));
  const Part *const sides[BLOCK_COUNT][2] = {[STIFFNESS] = {u, u},    [STRESS] = {u, p},
                                             [FORCE] = {p, u},        [GRADIENT_OF_POTENTIAL] = {p, phi},
                                             [DIVERGENCE] = {phi, p}, [PERMITTIVITY_BLOCK] = {phi, phi}};
  for (int k = 0; k < BLOCK_COUNT; k++) split->blocks[k] = block_between(arena, sides[k][0], sides[k][1]);
  split->susceptibility = susceptibility_create(arena, assembly);
  if (u->unknowns)
    TRY(multigrid_create(arena, u->unknowns, split->blocks[STIFFNESS], 1, arena_format(arena, "%su_", prefix),
                         &u->multigrid));
  if (p->unknowns)
    TRY(multigrid_create(arena, p->unknowns, NULL, 1, arena_format(arena, "%sp_", prefix), &p->multigrid));
  if (!phi->unknowns) return 0;
  TangentBlock *laplacian = p->unknowns ? NULL : split->blocks[PERMITTIVITY_BLOCK]; // no block holds κ + χ
  TRY(multigrid_create(arena, phi->unknowns, laplacian, -1, arena_format(arena, "%sphi_", prefix), &phi->multigrid));
  return create_schur(arena, prefix, split);
}

static TangentForm form_of(const TangentForm *coupled, const Part *part) {
  TangentForm form = *coupled;
  form.components = part->unknowns ? part->unknowns->components : 0;
  return form;
}

// The coarse level of φ must see the χ that A⁻¹ gives smooth fields. Without a coarse level for P, that is the rough χ.
Status field_split_update(FieldSplit *split, const TangentForm *form) {
  const TangentForm u = form_of(form, &split->u);
  const TangentForm p = form_of(form, &split->p);
  tangent_blocks_update(split->blocks, BLOCK_COUNT, form);
  TRY(susceptibility_update(&split->susceptibility, form));
  const Susceptibility *chi = &split->susceptibility;
  const bool p_has_coarse_level = fmax(chi->roughness, chi->other_roughness) > MOST_DIAGONAL_ROUGHNESS;
  split->contrast = chi->contrast * (p_has_coarse_level ? fmax(1, SMOOTH_CONTRAST_SHARE * chi->roughness) : 1);
  const TangentForm rough = susceptibility_form(&split->susceptibility, false);
  const TangentForm smooth = susceptibility_form(&split->susceptibility, p_has_coarse_level);
  if (split->u.unknowns) TRY(multigrid_update(split->u.multigrid, &u, &u));
  if (split->p.unknowns) TRY(multigrid_update(split->p.multigrid, &p, p_has_coarse_level ? &p : NULL));
  return split->phi.unknowns ? multigrid_update(split->phi.multigrid, &rough, &smooth) : 0;
}

// Solves for P while φ = 0, and sets the potential's work vector to B A⁻¹ f.
static Status polarize(FieldSplit *split) {
  Part *p = &split->p;
  Part *phi = &split->phi;
  double gained = 0;
  TRY(multigrid_apply(p->multigrid, p->right_side, p->solution));
  TRY(VecDot(p->right_side, p->solution, &gained));
  split->decrement += gained;
  TRY(multigrid_apply(phi->multigrid, phi->right_side, phi->work));
  TRY(VecDot(phi->right_side, phi->work, &split->first_defect));
  return tangent_block_apply(split->blocks[DIVERGENCE], p->solution, phi->work);
}

// With right sides f and g: S φ = B A⁻¹ f − g, and P = A⁻¹ (f − Bᵀ φ).
static Status solve_electric(FieldSplit *split) {
  Part *p = &split->p;
  Part *phi = &split->phi;
  PetscInt iterations = 0;
  if (!phi->unknowns) return p->unknowns ? multigrid_apply(p->multigrid, p->right_side, p->solution) : 0;
  TRY(p->unknowns ? polarize(split) : VecZeroEntries(phi->work));
  TRY(VecWAXPY(split->gain, 1, phi->right_side, phi->work));
  TRY(VecAYPX(phi->right_side, -1, phi->work));
  TRY(KSPSolve(split->ksp, phi->right_side, phi->solution));
  TRY(KSPGetIterationNumber(split->ksp, &iterations));
  split->iterations += iterations;
  if (!p->unknowns) return 0;
  TRY(tangent_block_apply(split->blocks[GRADIENT_OF_POTENTIAL], phi->solution, p->work));
  TRY(VecAXPY(p->right_side, -1, p->work));
  return multigrid_apply(p->multigrid, p->right_side, p->solution);
}

Status field_split_solve(FieldSplit *split, Vec right_side, Vec solution) {
  Part *u = &split->u;
  Part *p = &split->p;
  Part *parts[] = {u, p, &split->phi};
  const bool coupled = u->unknowns && p->unknowns;
  for (int k = 0; k < COUNT_OF(parts); k++)
    if (parts[k]->unknowns) TRY(unknowns_take_part(parts[k]->unknowns, 1, right_side, parts[k]->right_side));
  split->decrement = 0;
  if (u->unknowns) {
    TRY(multigrid_descend(u->multigrid, u->right_side, u->solution));
    TRY(VecDot(u->right_side, u->solution, &split->decrement));
  }
  if (coupled) {
    TRY(tangent_block_apply(split->blocks[FORCE], u->solution, p->work));
    TRY(VecAXPY(p->right_side, -1, p->work));
  }
  TRY(solve_electric(split));
  if (coupled) {
    TRY(tangent_block_apply(split->blocks[STRESS], p->solution, u->work));
    TRY(VecAXPY(u->right_side, -1, u->work));
  }
  if (u->unknowns) TRY(multigrid_ascend(u->multigrid, u->right_side, u->solution));
  TRY(VecZeroEntries(solution));
  for (int k = 0; k < COUNT_OF(parts); k++)
    if (parts[k]->unknowns) TRY(unknowns_add_part(parts[k]->unknowns, 1, parts[k]->solution, solution));
  return 0;
}

void field_split_demand(FieldSplit *split, double reduction) { split->reduction = reduction; }

long field_split_take_iterations(FieldSplit *split) {
  const long count = split->iterations;
  split->iterations = 0;
  return count;
}
