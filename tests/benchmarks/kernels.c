// Times the kernels on each case that is named, against what one core of this machine can compute and read.
#include "solver/algebra/substructuring.h"
#include "solver/cli/runtime.h"
#include "solver/discrete/tangent_block.h"
#include "solver/phase_field/equations.h"
#include "solver/store/stop.h"

#include <stdio.h>

typedef struct {
  double flops, bytes; // per second, or per call
} Work;

static volatile double sink;

// The best of as many calls as fit in half a second, and at least three.
#define TIME(seconds, call)                                                                                            \
  do {                                                                                                                 \
    (seconds) = INFINITY;                                                                                              \
    const double end = seconds_running() + 0.5;                                                                        \
    for (int calls = 0; calls < 3 || seconds_running() < end; calls++) {                                               \
      const double start = seconds_running();                                                                          \
      TRY(call);                                                                                                       \
      (seconds) = fmin(seconds, seconds_running() - start);                                                            \
    }                                                                                                                  \
  } while (0)

enum { CHAINS = 12, ROUNDS = 1000000, STREAMED = 256 << 20 };

static Status multiply_and_add(void) {
  Lanes chains[CHAINS], sum = {0};
  for (int k = 0; k < CHAINS; k++) chains[k] = lanes_fill(sink + k);
  for (int round = 0; round < ROUNDS; round++)
    for (int k = 0; k < CHAINS; k++) chains[k] = 0.999 * chains[k] + 0.001;
  for (int k = 0; k < CHAINS; k++) sum += chains[k];
  sink = 1e-9 * lanes_sum(sum);
  return 0;
}

static Status stream(const Lanes *array) {
  Lanes sums[4] = {{0}};
  for (size_t k = 0; k < STREAMED / sizeof *array; k += 4)
    for (int j = 0; j < 4; j++) sums[j] += array[k + j];
  sink = 1e-9 * lanes_sum(sums[0] + sums[1] + sums[2] + sums[3]);
  return 0;
}

static Status measure_limits(Arena *scratch, Work *limit) {
  Lanes *array = NEW(scratch, Lanes, STREAMED / sizeof(Lanes));
  for (size_t k = 0; k < STREAMED / sizeof *array; k++) array[k] = lanes_fill(1);
  double computing = 0, reading = 0;
  TIME(computing, multiply_and_add());
  TIME(reading, stream(array));
  *limit = (Work){2.0 * LANES * CHAINS * ROUNDS / computing, STREAMED / reading};
  return 0;
}

static void print_row(const char *name, int dimension, double seconds, Work work, Work limit) {
  const double computing = work.flops / seconds, reading = work.bytes / seconds;
  const bool computes = computing / limit.flops > reading / limit.bytes;
  printf("| %s, %dD | %.2f | %.0f %s | %.0f %% |\n", name, dimension, 1e3 * seconds,
         (computes ? computing : reading) / 1e9, computes ? "Gflop/s" : "GB/s",
         100 * (computes ? computing / limit.flops : reading / limit.bytes));
}

// Of the sum-factorised basis: 47 per line of three points and component, there and back.
static double basis_flops(const Assembly *assembly, int components) {
  return 47.0 / 3 * assembly->dimension * components * assembly->point_count * LANES;
}

static Work residual_work(const Discretization *discretization) {
  const Problem *problem = discretization->problem;
  const Assembly *assembly = discretization->space.assembly;
  const PolynomialProgram *program = &problem->regions->law.first;
  const double law = program->monomial_count + 2.0 * program->term_end[program->output_count - 1];
  return (Work){basis_flops(assembly, problem->layout.count) + law * assembly->point_count * LANES, 0};
}

static Status time_stiffness(Arena *scratch, const Equations *equations, Work limit) {
  const Assembly *assembly = equations->unknowns->space->assembly;
  const int dimension = assembly->dimension;
  Unknowns *u = NULL;
  Vec x = NULL, product = NULL;
  double seconds = 0;
  TRY(unknowns_select(scratch, equations->unknowns, (1U << dimension) - 1, &u));
  TRY(unknowns_create_vector(scratch, u, &x));
  TRY(unknowns_create_vector(scratch, u, &product));
  TRY(VecSet(x, 1));
  const TangentForm form = functional_tangent(equations->functional, u->components);
  TangentBlock *block = tangent_block_create(scratch, u, u);
  tangent_blocks_update(&block, 1, &form);
  TIME(seconds, tangent_block_apply(block, x, product));
  const double entries = 3 * dimension * dimension - 2 * dimension; // of a cubic crystal's stiffness, by ∇u
  print_row("stiffness without a matrix", dimension, seconds,
            (Work){basis_flops(assembly, dimension) + 2 * entries * assembly->point_count * LANES, 0}, limit);
  return 0;
}

static Status factor(Substructuring *solver, CellMatrices *cells, const TangentForm *form) {
  cell_matrices_start(cells, form);
  return substructuring_factor(solver, cells, false, &(PetscInt){0});
}

static Status time_direct_solver(Arena *scratch, const Equations *equations, Vec residual, Vec solution, Work limit) {
  const int dimension = equations->functional->problem->layout.dimension;
  const TangentForm form = functional_tangent(equations->functional, equations->unknowns->components);
  CellMatrices *cells = cell_matrices_create(scratch, equations->unknowns);
  Substructuring *solver = NULL;
  double seconds = 0;
  TRY(substructuring_create(scratch, equations->unknowns, &solver));
  const FrontalCost cost = substructuring_cost(solver);
  TIME(seconds, factor(solver, cells, &form));
  print_row("factorization", dimension, seconds, (Work){cost.operations, 0}, limit);
  TIME(seconds, substructuring_solve(solver, residual, solution));
  print_row("triangular solves", dimension, seconds, (Work){0, 2 * cost.panel_bytes}, limit);
  return 0;
}

static Status time_case(Arena *scratch, const char *path, Work limit) {
  Case *input = NULL;
  Discretization *discretization = NULL;
  Equations *equations = NULL;
  Vec x = NULL, residual = NULL;
  double seconds = 0;
  TRY(case_read(scratch, path, NULL, 0, &input));
  TRY(discretization_of_case(scratch, MPI_COMM_WORLD, input, &discretization));
  const Problem *problem = discretization->problem;
  State state = state_create(scratch, discretization);
  Functional *functional = functional_create(scratch, discretization);
  TRY(state_set_initial(discretization, &state));
  TRY(equations_create(scratch, functional, problem->stages, (1U << problem->layout.count) - 1, &equations));
  TRY(functional_begin_step(functional, problem->stages, &state, problem->stages->step, problem->stages->step));
  TRY(unknowns_create_vector(scratch, equations->unknowns, &x));
  TRY(unknowns_create_vector(scratch, equations->unknowns, &residual));
  TRY(unknowns_pick(equations->unknowns, state.values, x));
  TIME(seconds, equations_evaluate(equations, x, residual, NULL));
  print_row("residual", problem->layout.dimension, seconds, residual_work(discretization), limit);
  TRY(time_stiffness(scratch, equations, limit));
  return time_direct_solver(scratch, equations, residual, x, limit);
}

static Status time_all(Arena *scratch, int count, char **paths) {
  Work limit;
  TRY(measure_limits(scratch, &limit));
  printf("One core computes %.0f Gflop/s and reads %.0f GB/s from memory.\n\n", limit.flops / 1e9, limit.bytes / 1e9);
  printf("| kernel | ms | rate | of the limit |\n|---|---|---|---|\n");
  for (int k = 0; k < count; k++) TRY(time_case(scratch, paths[k], limit));
  return 0;
}

static Status run(int count, char **paths) { WITH_SCRATCH(time_all(scratch, count, paths)); }

int main(int count, char **words) {
  const Status status = runtime_start(1, words);
  return runtime_finish(status ? status : run(count - 1, words + 1));
}
