// The matrices of a batch's cells.
#pragma once

#include "solver/discrete/assembly.h"

// Adds the diagonals of the cells' matrices to a nodal array, from one tangent per Gauss point.
void assembly_batch_diagonal(const Assembly *assembly, const Batch *batch, unsigned components,
                             const PointTangent *tangents, double *per_slot);

// The matrices of a batch's cells, whose rows run over the nodes of one component after another. Only the blocks on
// and below the diagonal are set.
void assembly_batch_matrix(const Assembly *assembly, const TangentForm *form, const Batch *batch, Lanes *matrix);
