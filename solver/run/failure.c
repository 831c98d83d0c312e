// The message of a step that has failed, with what to try.
#include "solver/run/run_state.h"

Status run_fail(const Run *run, const Step *step, const StepResult *result) {
  const Stage *stage = step->stage;
  const bool newton = result->by_newton;
  const char *advice =
      !step->length
          ? "Check that the initial polarization is near the material's, and the PETSc options if you gave any"
      : stage->adaptive ? "Check the size of the loads, or try a finer mesh or a smaller solver.min_step"
                        : "Try adaptive steps (max_step in place of step) or a smaller step";
  status_record("the step from t = %.9g s to %.9g s in stage \"%s\" failed: %s.\n%s%s; a larger solver.max_iterations "
                "helps if the residual was still falling.",
                run_time(run), run->position.stage_start + step->end, stage->name, result->failure, advice,
                newton ? ", or solver.method = \"minimize\"" : "");
  if (step->length > 0)
    status_record("%s\nThe state at t = %.9g s is kept: with other steps or solver settings, the same command goes on "
                  "from there.",
                  status_message(), run_time(run));
  return SOLVER_FAILED;
}
