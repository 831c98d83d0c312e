// The table from a case's analysis to the functions that run and check it. No other file of this folder knows the
// families of analyses.
#include "solver/run/run.h"

#include "solver/phase_field/family.h"
#include "solver/run/course.h"
#include "solver/small_signal/analysis/family.h"
#include "solver/store/resolution_warnings.h"
#include "support/parallel.h"

typedef struct {
  Status (*run)(Arena *arena, MPI_Comm comm, const Case *input, const RunOptions *options);
  Status (*check)(Arena *arena, MPI_Comm comm, const Case *input, Progress *out); // silent if `out` is NULL
} AnalysisFunctions;

// The stages choose the steps of any analysis, so PETSc's options for that are refused in all.
static Status run_in_time(const SteppingAnalysis *analysis, CaseReview *review, Arena *arena, MPI_Comm comm,
                          const Case *input, const RunOptions *options) {
  TRY(petsc_options_check());
  return course_run(arena, comm, analysis, review, input, options);
}

static Status review_phase_field(const Discretization *discretization, const Warnings *warnings) {
  TRY(review_without_solves(discretization, warnings));
  return resolution_review(discretization, warnings);
}

static Status run_phase_field(Arena *arena, MPI_Comm comm, const Case *input, const RunOptions *options) {
  return run_in_time(&PHASE_FIELD_STEPPING, review_phase_field, arena, comm, input, options);
}

static Status run_transient(Arena *arena, MPI_Comm comm, const Case *input, const RunOptions *options) {
  return run_in_time(&TRANSIENT_STEPPING, review_without_solves, arena, comm, input, options);
}

static Status check_phase_field(Arena *arena, MPI_Comm comm, const Case *input, Progress *out) {
  const Discretization *discretization = NULL;
  TRY(phase_field_check(arena, comm, input, &discretization));
  if (!out) return 0;
  if (input->mesh.adapt) TRY(course_find_first_mesh(arena, &PHASE_FIELD_STEPPING, discretization, &discretization));
  return phase_field_describe(arena, discretization, review_phase_field, out);
}

static const AnalysisFunctions *functions_of(const Case *input) {
  static const AnalysisFunctions table[] = {
      [PHASE_FIELD] = {.run = run_phase_field, .check = check_phase_field},
      [STATIC] = {.run = linear_analysis_run, .check = linear_analysis_check},
      [MODAL] = {.run = linear_analysis_run, .check = linear_analysis_check},
      [HARMONIC] = {.run = linear_analysis_run, .check = linear_analysis_check},
      [TRANSIENT] = {.run = run_transient, .check = linear_analysis_check},
      [EFFECTIVE] = {.run = linear_analysis_run, .check = linear_analysis_check},
  };
  return &table[input->analysis];
}

Status run_case(Arena *arena, MPI_Comm comm, const Case *input, const RunOptions *options) {
  return functions_of(input)->run(arena, comm, input, options);
}

Status check_case(Arena *arena, MPI_Comm comm, const Case *input, bool silent) {
  Progress out = progress_create(parallel_rank(comm) != 0, 0);
  return functions_of(input)->check(arena, comm, input, silent ? NULL : &out);
}
