// Preloaded into the program, this makes any PETSc as unforgiving as its most unforgiving version. A result that PETSc
// does not promise becomes infinite or not a number, so that a program which relies on it fails with every version.
#include <petscvec.h>

#include <dlfcn.h>
#include <math.h>
#include <stdbool.h>

static bool has_twins(PetscInt count, const Vec vectors[]) {
  for (PetscInt i = 0; i < count; i++)
    for (PetscInt j = 0; j < i; j++)
      if (vectors[i] == vectors[j]) return true;
  return false;
}

// From 3.21 on, vectors whose arrays lie equally far apart are taken as one matrix, even if that distance is zero.
PetscErrorCode VecMDot(Vec x, PetscInt count, const Vec vectors[], PetscScalar products[]) {
  __typeof__(VecMDot) *original = dlsym(RTLD_NEXT, "VecMDot");
  const PetscErrorCode error = original(x, count, vectors, products);
  for (PetscInt k = 0; k < count && has_twins(count, vectors); k++) products[k] = NAN;
  return error;
}

PetscErrorCode VecMAXPY(Vec y, PetscInt count, const PetscScalar factors[], Vec vectors[]) {
  __typeof__(VecMAXPY) *original = dlsym(RTLD_NEXT, "VecMAXPY");
  bool aliased = has_twins(count, vectors);
  for (PetscInt k = 0; k < count; k++) aliased |= vectors[k] == y;
  return aliased ? VecSet(y, INFINITY) : original(y, count, factors, vectors);
}

// 3.18 makes 0 of any division by zero, and 3.26 makes 1 of 0/0.
PetscErrorCode VecPointwiseDivide(Vec quotient, Vec numerator, Vec denominator) {
  PetscInt size = 0;
  PetscScalar *quotients = NULL;
  const PetscScalar *numerators = NULL;
  const PetscScalar *denominators = NULL;
  PetscCall(VecGetLocalSize(quotient, &size));
  PetscCall(VecGetArrayRead(numerator, &numerators));
  PetscCall(VecGetArrayRead(denominator, &denominators));
  PetscCall(VecGetArray(quotient, &quotients));
  for (PetscInt k = 0; k < size; k++) quotients[k] = denominators[k] == 0 ? NAN : numerators[k] / denominators[k];
  PetscCall(VecRestoreArray(quotient, &quotients));
  PetscCall(VecRestoreArrayRead(denominator, &denominators));
  return VecRestoreArrayRead(numerator, &numerators);
}
