#include "solver/phase_field/ports.h"

#include "support/parallel.h"

#include <float.h>
#include <string.h>

double capacitance_unit(const Problem *problem) {
  return scale_charge(&problem->scales) / scale_potential(&problem->scales) * problem->circuit->cells;
}

// That of the background between plates as far apart as the film is long, scaled.
double own_capacitance(const Problem *problem) {
  return problem->circuit->capacitance * problem->circuit->cells / capacitance_unit(problem);
}

int port_count(const Loads *loads) { return loads->network ? loads->network->wiring->port_end - 1 : 0; }
int port_electrode(const Loads *loads, int port) { return loads->network->wiring->root[port + 1] - 1; }
static int port_slot(const Discretization *discretization, const Loads *loads, int port) {
  return electrode_slot(discretization, port_electrode(loads, port));
}

// Of an electrode that follows another.
static double offset_of(const Problem *problem, const Network *network, int electrode) {
  return network->wiring->attachments[electrode] == ATTACHED && wiring_leader(network->wiring, electrode) >= 0
             ? network->offsets[electrode_node(electrode)] / scale_potential(&problem->scales)
             : 0;
}

void ports_add_offsets(const Discretization *discretization, const Loads *loads, double sign, double *values) {
  const Problem *problem = discretization->problem;
  for (int e = 0; e < problem->electrode_count && loads->network; e++) {
    const double offset = sign * offset_of(problem, loads->network, e);
    values[electrode_slot(discretization, e)] += offset;
    for (int n = 0; n < discretization->part->mesh->node_count && offset != 0; n++)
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
  const double share = (network_hold(network, loads->voltages) ? 1.0 : NAN) * (discretization->part->rank == 0) /
                       problem->circuit->cells / scale_charge(&problem->scales);
  for (int p = 0; p < port_count(loads) && residual; p++)
    residual[port_slot(discretization, loads, p)] -= share * network->drawn[p + 1];
  return -share * network->potential / scale_potential(&problem->scales);
}

static int joined_row(const Discretization *discretization, const Loads *loads, int port) {
  int row = 0;
  while (discretization->space.joined_slots[row] != port_slot(discretization, loads, port)) row++;
  return row;
}

// Beside a coupling of more than ten digits, elimination would lose the device's own capacitance.
void ports_tangent(const Discretization *discretization, const Loads *loads, bool fixed, double *matrix) {
  const Problem *problem = discretization->problem;
  const int size = discretization->space.joined_count;
  const double own = size ? own_capacitance(problem) : 0;
  memset(matrix, 0, (size_t)size * (size_t)size * sizeof *matrix);
  for (int p = 0; p < port_count(loads); p++) {
    const Network *network = loads->network;
    const int row = joined_row(discretization, loads, p);
    matrix[row * size + row] = fixed ? -own : -1e-6 * own - network->couplings[p + 1] / capacitance_unit(problem);
    for (int other = 0; other < port_count(loads) && !fixed; other++) {
      const double coupling =
          other == p ? 0 : fmin(1e10 * own, -network_stiffness(network, p + 1, other + 1) / capacitance_unit(problem));
      matrix[row * size + joined_row(discretization, loads, other)] += coupling;
      matrix[row * size + row] -= coupling;
    }
  }
}

// The row of a port in a vector, or NONE if another rank owns it.
static int owned_row(const Discretization *discretization, const Loads *loads, const Unknowns *unknowns, int port) {
  const int row = unknowns->of_slot[port_slot(discretization, loads, port)];
  return row < unknowns->owned ? row : NONE;
}

Status read_ports(const Discretization *discretization, const Loads *loads, const Unknowns *unknowns, Vec vector,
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

// Each port's entry becomes `kept` × itself + the given one.
Status change_ports(const Discretization *discretization, const Loads *loads, const Unknowns *unknowns, double kept,
                    const double *entries, Vec vector) {
  double *values = NULL;
  TRY(VecGetArray(vector, &values));
  for (int p = 0; p < port_count(loads); p++) {
    const int row = owned_row(discretization, loads, unknowns, p);
    if (row != NONE) values[row] = kept * values[row] + entries[p];
  }
  return VecRestoreArray(vector, &values);
}

// Takes a port out by the star-mesh transformation: those before it get its couplings, and its share of `absorbed`.
// Index 0 is the ground. No coupling is subtracted, so they may lie any number of digits apart.
static void pass_on(int port, double total, double absorbed, double couplings[][MAX_JOINED + 1], double *charges) {
  for (int other = 1; other < port; other++) {
    const double share = couplings[port][other] / total;
    charges[other] += share * absorbed;
    for (int third = 0; third < other; third++) couplings[other][third] += share * couplings[port][third];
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
  const double unit = problem->circuit->cells * scale_charge(&problem->scales), rounding = 16 * DBL_EPSILON;
  double entries[MAX_JOINED], charges[MAX_JOINED + 1], couplings[MAX_JOINED + 1][MAX_JOINED + 1];
  double largest_voltage = 0, largest_charge = 0;
  TRY(read_ports(discretization, loads, unknowns, residual, entries));
  for (int n = 0; n < problem->circuit->node_count; n++)
    largest_voltage = fmax(largest_voltage, fabs(network_voltage(network, n)));
  for (int port = 1; port <= count; port++) {
    charges[port] = entries[port - 1] * unit;
    largest_charge = fmax(largest_charge, fabs(network->drawn[port]));
    for (int other = 0; other < port; other++) couplings[port][other] = -network_stiffness(network, port, other);
  }
  for (int port = count; port >= 1; port--) {
    double total = 0;
    for (int other = 0; other < port; other++) total += couplings[port][other];
    const double noise = rounding * (total * largest_voltage + largest_charge);
    const double absorbed = fmax(-noise, fmin(noise, charges[port]));
    if (total > 0) pass_on(port, total, absorbed, couplings, charges);
    charges[port] -= absorbed;
    network->drawn[port] += entries[port - 1] * unit - charges[port];
    entries[port - 1] = charges[port] / unit;
  }
  return change_ports(discretization, loads, unknowns, 0, entries, residual);
}
