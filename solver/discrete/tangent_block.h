// One block of a tangent, applied without a matrix: from what it keeps at the Gauss points, through the kernels of the
// assembly loop. For 27-node cells that is a tenth of a sparse matrix's memory traffic.
#pragma once

#include "solver/discrete/unknowns.h"

typedef struct TangentBlock TangentBlock;

// The two sets of unknowns share a space. Links and joined slots count only in a block whose rows are its columns.
TangentBlock *tangent_block_create(Arena *arena, const Unknowns *rows, const Unknowns *columns);

// Several blocks take their entries, in single precision, from one pass over the form. NULL blocks are skipped.
void tangent_blocks_update(TangentBlock *const *blocks, int count, const TangentForm *form);

// Sets `product` to C_rowsᵀ K C_columns x. Collective.
Status tangent_block_apply(TangentBlock *block, Vec x, Vec product);
