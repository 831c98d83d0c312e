// Makes the circuit one more term of Π. Over a step, the circuit's equations derive from a convex potential W of its
// voltages (solver/circuit/network.h). Its inner nodes are solved for at every evaluation, which leaves a function of
// the ports' voltages V. With n copies of the device in parallel,
//
//   Π_circuit = −W(V)/n,   ∂W/∂V = the charges that the circuit draws from the ports.
//
// That is concave in the potential, like a conduction law. The circuit works in SI. Every rank solves it, and rank 0
// adds it to the functional.
#include "solver/phase_field/ports.h"

#include "support/parallel.h"

#include <float.h>
#include <string.h>

// In the tangent, as multiples of the device's own capacitance. Each port has at least the first to the ground, which
// keeps the tangent regular. Beside a coupling of more than ten digits, elimination would lose the device's own.
static const double LEAST_GROUNDING = 1e-6;
static const double MOST_COUPLING = 1e10;

static const double ROUNDING = 16 * DBL_EPSILON; // of the circuit's voltages and charges, with a margin

double ports_capacitance_unit(const Problem *problem) {
  return scale_charge(&problem->scales) / scale_potential(&problem->scales) * problem->circuit->cells;
}

double ports_own_capacitance(const Problem *problem) {
  return problem->circuit->capacitance * problem->circuit->cells / ports_capacitance_unit(problem);
}

static int port_slot(const Discretization *discretization, const Loads *loads, int port) {
  return electrode_slot(discretization, port_electrode(loads, port));
}

// Scaled; 0 unless the electrode follows a port.
static double offset_of(const Problem *problem, const Network *network, int electrode) {
  if (network->wiring->attachments[electrode] != ATTACHED || wiring_leader(network->wiring, electrode) < 0) return 0;
  return network->offsets[electrode_node(electrode)] / scale_potential(&problem->scales);
}

void ports_add_offsets(const Discretization *discretization, const Loads *loads, double sign, double *values) {
  const Problem *problem = discretization->problem;
  if (!loads->network) return;
  for (int e = 0; e < problem->electrode_count; e++) {
    const double offset = sign * offset_of(problem, loads->network, e);
    if (offset == 0) continue;
    values[electrode_slot(discretization, e)] += offset;
    for (int n = 0; n < discretization->part->mesh->node_count; n++)
      if (discretization->nodes[n].electrode == e)
        values[node_slot(discretization, n, problem->layout.potential)] += offset;
  }
}

double ports_add(const Discretization *discretization, const Loads *loads, const double *values, double *residual) {
  const Problem *problem = discretization->problem;
  Network *network = loads->network;
  if (!network) return 0;
  for (int e = 0; e < problem->electrode_count; e++)
    loads->voltages[e] = values[electrode_slot(discretization, e)] * scale_potential(&problem->scales);
  double share = discretization->part->rank == 0 ? 1 : 0;
  if (!network_hold(network, loads->voltages)) share = NAN;
  const double per_coulomb = share / problem->circuit->cells / scale_charge(&problem->scales);
  if (residual)
    for (int p = 0; p < port_count(loads); p++)
      residual[port_slot(discretization, loads, p)] -= per_coulomb * network->drawn[p + 1];
  return -per_coulomb * network->potential / scale_potential(&problem->scales);
}

// The tangent

static int joined_row(const Discretization *discretization, const Loads *loads, int port) {
  int row = 0;
  while (discretization->space.joined_slots[row] != port_slot(discretization, loads, port)) row++;
  return row;
}

void ports_tangent(const Discretization *discretization, const Loads *loads, double *matrix) {
  const Network *network = loads->network;
  const int size = discretization->space.joined_count;
  memset(matrix, 0, (size_t)size * (size_t)size * sizeof *matrix);
  if (!network) return;
  const double own = ports_own_capacitance(discretization->problem);
  const double unit = ports_capacitance_unit(discretization->problem);
  for (int p = 0; p < port_count(loads); p++) {
    const int row = joined_row(discretization, loads, p);
    const double to_ground = network->couplings[p + 1] / unit;
    matrix[row * size + row] = -LEAST_GROUNDING * own - to_ground;
    for (int other = 0; other < port_count(loads); other++) {
      if (other == p) continue;
      const double coupling = fmin(MOST_COUPLING * own, -network_stiffness(network, p + 1, other + 1) / unit);
      matrix[row * size + joined_row(discretization, loads, other)] += coupling;
      matrix[row * size + row] -= coupling;
    }
  }
}

void ports_stand_in_tangent(const Discretization *discretization, const Loads *loads, double *matrix) {
  const int size = discretization->space.joined_count;
  memset(matrix, 0, (size_t)size * (size_t)size * sizeof *matrix);
  for (int p = 0; p < port_count(loads); p++) {
    const int row = joined_row(discretization, loads, p);
    matrix[row * size + row] = -ports_own_capacitance(discretization->problem);
  }
}

// The ports' entries of a vector

// NONE if another rank owns it.
static int owned_row(const Discretization *discretization, const Loads *loads, const Unknowns *unknowns, int port) {
  const int row = unknowns->of_slot[port_slot(discretization, loads, port)];
  return row < unknowns->owned ? row : NONE;
}

Status ports_get_entries(const Discretization *discretization, const Loads *loads, const Unknowns *unknowns, Vec vector,
                         double *entries) {
  const double *values = NULL;
  TRY(VecGetArrayRead(vector, &values));
  for (int p = 0; p < port_count(loads); p++) {
    const int row = owned_row(discretization, loads, unknowns, p);
    entries[p] = row == NONE ? 0 : values[row];
  }
  TRY(VecRestoreArrayRead(vector, &values));
  return parallel_reduce(discretization->comm, MPI_SUM, entries, port_count(loads));
}

Status ports_set_entries(const Discretization *discretization, const Loads *loads, const Unknowns *unknowns,
                         InsertMode mode, const double *entries, Vec vector) {
  const double kept = mode == ADD_VALUES ? 1 : 0; // as a factor, so that an entry that is not finite stays so
  double *values = NULL;
  TRY(VecGetArray(vector, &values));
  for (int p = 0; p < port_count(loads); p++) {
    const int row = owned_row(discretization, loads, unknowns, p);
    if (row != NONE) values[row] = kept * values[row] + entries[p];
  }
  return VecRestoreArray(vector, &values);
}

// The rounding of the ports' voltages

// The circuit as its ports see it, in SI and by cluster, so that index 0 is the ground.
typedef struct {
  double couplings[MAX_JOINED + 1][MAX_JOINED + 1]; // of each cluster to those before it
  double charges[MAX_JOINED + 1];                   // the residuals
} PortMesh;

// Takes a cluster out by the star-mesh transformation: those before it get its couplings, whose sum is `total`, and
// their shares of `absorbed`. No coupling is subtracted, so they may lie any number of digits apart.
static void eliminate(PortMesh *mesh, int cluster, double total, double absorbed) {
  const double *star = mesh->couplings[cluster];
  for (int other = 1; other < cluster; other++) {
    const double share = star[other] / total;
    mesh->charges[other] += share * absorbed;
    for (int third = 0; third < other; third++) mesh->couplings[other][third] += share * star[third];
  }
}

// Each port in turn shifts, with the later ones following it. That changes what the circuit draws from the earlier
// ones, so a charge that floats on several ports together stays in the residual.
Status ports_absorb_rounding(const Discretization *discretization, const Loads *loads, const Unknowns *unknowns,
                             Vec residual) {
  const Problem *problem = discretization->problem;
  Network *network = loads->network;
  const int count = port_count(loads);
  if (!count) return 0;
  const double unit = problem->circuit->cells * scale_charge(&problem->scales);
  double entries[MAX_JOINED];
  TRY(ports_get_entries(discretization, loads, unknowns, residual, entries));

  PortMesh mesh;
  double largest_voltage = 0;
  double largest_charge = 0;
  for (int n = 0; n < problem->circuit->node_count; n++)
    largest_voltage = fmax(largest_voltage, fabs(network_voltage(network, n)));
  for (int c = 1; c <= count; c++) {
    mesh.charges[c] = entries[c - 1] * unit;
    largest_charge = fmax(largest_charge, fabs(network->drawn[c]));
    for (int other = 0; other < c; other++) mesh.couplings[c][other] = -network_stiffness(network, c, other);
  }

  for (int c = count; c >= 1; c--) {
    double total = 0;
    for (int other = 0; other < c; other++) total += mesh.couplings[c][other];
    const double noise = ROUNDING * (total * largest_voltage + largest_charge);
    const double absorbed = fmax(-noise, fmin(noise, mesh.charges[c]));
    if (total > 0) eliminate(&mesh, c, total, absorbed);
    mesh.charges[c] -= absorbed;
    network->drawn[c] += entries[c - 1] * unit - mesh.charges[c];
    entries[c - 1] = mesh.charges[c] / unit;
  }
  return ports_set_entries(discretization, loads, unknowns, INSERT_VALUES, entries, residual);
}
