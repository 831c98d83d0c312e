#include "solver/algebra/field_split.h"

#include "solver/algebra/multigrid.h"
#include "solver/algebra/susceptibility.h"

// Of the energy that a solution gains, the defect of Gauss's law may cost this share.
static const double defect_share = 5e-3;
// Up to this ratio of rough to smooth curvature, the diagonal of A serves smooth P too.
static const double rough_enough = 15;

typedef struct {
  Unknowns *unknowns; // NULL if the field is absent
  Multigrid *multigrid;
  Vec right_side, solution, work;
} Part;

enum {
  STIFFNESS,
  STRESS,
  FORCE,
  GRADIENT_OF_POTENTIAL,
  DIVERGENCE,
  PERMITTIVITY_BLOCK,
  BLOCK_COUNT
}; // K, C, Cᵀ, Bᵀ, B, −L

struct FieldSplit {
  Part u, p, phi;
  TangentBlock *blocks[BLOCK_COUNT];
  Susceptibility susceptibility;
  Mat schur;
  KSP ksp;
  Vec gain;            // its product with φ is what the solve for φ takes from `decrement`
  double decrement;    // rᵀ H⁻¹ r while φ = 0
  double first_defect; // of Gauss's law, in the norm of the preconditioner
  double first_norm, reduction;
  double contrast; // of S to L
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

// A residual ρ of Gauss's law costs the energy ρᵀ L⁻¹ ρ, which must be small beside what the solution gains.
static PetscErrorCode test_schur(KSP ksp, PetscInt iteration, PetscReal norm, KSPConvergedReason *reason,
                                 void *context) {
  FieldSplit *split = context;
  double taken = 0;
  if (!iteration) split->first_norm = norm;
  if (iteration) TRY(VecDot(split->gain, split->phi.solution, &taken));
  (void)ksp;
  const double allowed =
      split->p.unknowns ? defect_share * (fmax(split->decrement - taken, 0) / split->contrast + split->first_defect)
                        : pow(split->reduction * split->first_norm, 2);
  *reason = !isfinite(norm)                                              ? KSP_DIVERGED_NANORINF
            : norm * norm <= allowed || norm <= 1e-8 * split->first_norm ? KSP_CONVERGED_RTOL
                                                                         : KSP_CONVERGED_ITERATING;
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
  TRY(KSPSetTolerances(split->ksp, 0, 0, PETSC_DEFAULT, 500));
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
  FieldSplit *split = *result = NEW(arena, FieldSplit, 1);
  Part *u = &split->u, *p = &split->p, *phi = &split->phi;
  split->reduction = USUAL_REDUCTION;
  TRY(select_part(arena, unknowns, (1U << assembly->dimension) - 1, u));
  TRY(select_part(arena, unknowns, assembly_inner_components(assembly), p));
  TRY(select_part(arena, unknowns, 1U << (assembly->components - 1), phi));
  const Part *const sides[BLOCK_COUNT][2] = {{u, u}, {u, p}, {p, u}, {p, phi}, {phi, p}, {phi, phi}};
  for (int k = 0; k < BLOCK_COUNT; k++) split->blocks[k] = block_between(arena, sides[k][0], sides[k][1]);
  split->susceptibility = susceptibility_create(arena, assembly);
  if (u->unknowns)
    TRY(multigrid_create(arena, u->unknowns, split->blocks[STIFFNESS], 1, arena_format(arena, "%su_", prefix),
                         &u->multigrid));
  if (p->unknowns)
    TRY(multigrid_create(arena, p->unknowns, NULL, 1, arena_format(arena, "%sp_", prefix), &p->multigrid));
  if (!phi->unknowns) return 0;
  TRY(multigrid_create(arena, phi->unknowns, p->unknowns ? NULL : split->blocks[PERMITTIVITY_BLOCK], -1,
                       arena_format(arena, "%sphi_", prefix), &phi->multigrid));
  return create_schur(arena, prefix, split);
}

static TangentForm form_of(const TangentForm *coupled, const Part *part) {
  TangentForm form = *coupled;
  form.components = part->unknowns ? part->unknowns->components : 0;
  return form;
}

Status field_split_update(FieldSplit *split, const TangentForm *form) {
  const TangentForm u = form_of(form, &split->u), p = form_of(form, &split->p);
  tangent_blocks_update(split->blocks, BLOCK_COUNT, form);
  TRY(susceptibility_update(&split->susceptibility, form));
  const Susceptibility *chi = &split->susceptibility;
  const bool resolved = fmax(chi->roughness, chi->other_roughness) > rough_enough;
  split->contrast = chi->contrast * (resolved ? fmax(1, chi->roughness / 4) : 1);
  const TangentForm rough = susceptibility_form(&split->susceptibility, false),
                    smooth = susceptibility_form(&split->susceptibility, resolved);
  if (split->u.unknowns) TRY(multigrid_update(split->u.multigrid, &u, &u));
  if (split->p.unknowns) TRY(multigrid_update(split->p.multigrid, &p, resolved ? &p : NULL));
  return split->phi.unknowns ? multigrid_update(split->phi.multigrid, &rough, &smooth) : 0;
}

// With right sides f and g: S φ = B A⁻¹ f − g, and P = A⁻¹ (f − Bᵀ φ).
static Status solve_electric(FieldSplit *split) {
  Part *p = &split->p, *phi = &split->phi;
  double gained = 0;
  PetscInt iterations = 0;
  if (p->unknowns) TRY(multigrid_apply(split->p.multigrid, p->right_side, p->solution));
  if (!phi->unknowns) return 0;
  if (p->unknowns) {
    TRY(VecDot(p->right_side, p->solution, &gained));
    split->decrement += gained;
    TRY(multigrid_apply(phi->multigrid, phi->right_side, phi->work));
    TRY(VecDot(phi->right_side, phi->work, &split->first_defect));
    TRY(tangent_block_apply(split->blocks[DIVERGENCE], p->solution, phi->work));
  } else
    TRY(VecZeroEntries(phi->work));
  TRY(VecWAXPY(split->gain, 1, phi->right_side, phi->work));
  TRY(VecAYPX(phi->right_side, -1, phi->work));
  TRY(KSPSolve(split->ksp, phi->right_side, phi->solution));
  TRY(KSPGetIterationNumber(split->ksp, &iterations));
  split->iterations += iterations;
  if (!p->unknowns) return 0;
  TRY(tangent_block_apply(split->blocks[GRADIENT_OF_POTENTIAL], phi->solution, p->work));
  TRY(VecAXPY(p->right_side, -1, p->work));
  return multigrid_apply(split->p.multigrid, p->right_side, p->solution);
}

Status field_split_solve(FieldSplit *split, Vec right_side, Vec solution) {
  Part *u = &split->u, *p = &split->p, *parts[] = {u, p, &split->phi};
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
