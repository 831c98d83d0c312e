// Keeps the projected parts Vᵀ A_k V up to date as the basis grows. A new vector costs one product with each part;
// after that, a frequency costs nothing that grows with the mesh.
#include "solver/small_signal/dynamics/subspace.h"

// A vector of which less than this share lies outside the basis has only rounding errors there.
static const double LEAST_NEW_SHARE = 1e-12;

Status complex_vector_create(Arena *arena, const System *system, ComplexVec *vector) {
  TRY(system_create_vector(arena, system, &vector->real));
  return system_create_vector(arena, system, &vector->imaginary);
}

static int count_readings(const Problem *problem) { return problem->probe_count * problem->layout.count; }

Status subspace_create(Arena *arena, const System *system, int room, Subspace *subspace) {
  const Problem *problem = system->problem;
  const int fixed_count = SKETCH_SIZE + problem->electrode_count + 1;
  const int capacity = fixed_count + room;
  const size_t square = (size_t)capacity * (size_t)capacity;
  *subspace = (Subspace){.arena = arena,
                         .system = system,
                         .fixed_count = fixed_count,
                         .size = fixed_count,
                         .capacity = capacity,
                         .vectors = NEW(arena, Vec, capacity),
                         .forms = NEW(arena, double, (size_t)system->part_count *square),
                         .at_ports = NEW(arena, double, capacity * system->port_count),
                         .loaded = NEW(arena, double complex, capacity),
                         .at_probes = NEW(arena, double, capacity *count_readings(problem))};
  TRY(complex_vector_create(arena, system, &subspace->load));
  for (int k = 0; k < fixed_count; k++) TRY(system_create_vector(arena, system, &subspace->vectors[k]));
  for (int e = 0; e < problem->electrode_count; e++)
    TRY(VecCopy(system->ports[e], subspace->vectors[subspace_electrode(e)]));
  return 0;
}

Status subspace_project(Subspace *subspace, int index) {
  const System *system = subspace->system;
  Vec vector = subspace->vectors[index];
  for (int k = 0; k < system->part_count; k++) {
    double *row = subspace_form_row(subspace, k, index);
    TRY(part_apply(&system->parts[k], vector, system->work));
    TRY(VecMDot(system->work, subspace->size, subspace->vectors, row));
    for (int i = 0; i < subspace->size; i++) subspace_form_row(subspace, k, i)[index] = row[i];
  }
  double products[2];
  TRY(VecMDot(vector, system->port_count, system->ports, subspace->at_ports + index * system->port_count));
  TRY(VecMDot(vector, 2, (Vec[]){subspace->load.real, subspace->load.imaginary}, products));
  subspace->loaded[index] = products[0] + I * products[1];
  if (!system->problem->probe_count) return 0;
  TRY(system_expand(system, vector, system->slots));
  return system_read_probes(system, system->slots, subspace->at_probes + index * count_readings(system->problem));
}

Status subspace_add(Subspace *subspace, Vec vector, double least, double *length) {
  const int index = subspace->size;
  double whole = 0;
  TRY(vector_orthonormalize(vector, index - subspace->fixed_count, subspace->vectors + subspace->fixed_count, &whole,
                            length));
  if (!(*length > fmax(least, LEAST_NEW_SHARE * whole))) return 0;
  if (!subspace->vectors[index])
    TRY(system_create_vector(subspace->arena, subspace->system, &subspace->vectors[index]));
  TRY(VecCopy(vector, subspace->vectors[index]));
  subspace->size++;
  return subspace_project(subspace, index);
}

Status subspace_combine(const Subspace *subspace, const double complex *amplitudes, ComplexVec sum) {
  double real[subspace->size];
  double imaginary[subspace->size];
  for (int j = 0; j < subspace->size; j++) {
    real[j] = creal(amplitudes[j]);
    imaginary[j] = cimag(amplitudes[j]);
  }
  TRY(VecZeroEntries(sum.real));
  TRY(VecMAXPY(sum.real, subspace->size, real, subspace->vectors));
  TRY(VecZeroEntries(sum.imaginary));
  return VecMAXPY(sum.imaginary, subspace->size, imaginary, subspace->vectors);
}
