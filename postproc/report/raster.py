"""Finds the simplex of a mesh under each pixel of a picture: the whole of a 2D mesh, or a cut through a 3D one."""
from dataclasses import dataclass
from functools import reduce

import numpy as np

from results import Array

ROUNDING = 1e-6  # of a pixel or a simplex; a pixel on a border belongs to both sides
FLAT = 1e-12  # a simplex of a collapsed cell has less than this share of the volume that its edges could span
MOST_TRIED = 2_000_000  # pixels at a time, which bounds the memory


@dataclass
class Raster:
    simplex: Array  # per pixel, or -1 outside the mesh
    weights: Array  # per pixel, of that simplex's corners


def rasterize(corners: Array, shape: tuple[int, int]) -> Raster:
    """`corners` are in pixels along the first two axes. A third axis is the distance from the cut."""
    raster = Raster(np.full(shape, -1), np.zeros((*shape, corners.shape[1])))
    by_corner = corners.transpose(1, 0, 2)
    lower, upper = reduce(np.minimum, by_corner), reduce(np.maximum, by_corner)
    first = np.maximum(np.ceil(lower[:, :2] - ROUNDING), 0).astype(int)
    reach = np.minimum(np.floor(upper[:, :2] + ROUNDING) + 1, shape[::-1]) - first  # the pixels of each box
    seen = np.flatnonzero(np.all(reach > 0, axis=1) & np.all((lower[:, 2:] <= 0) & (upper[:, 2:] >= 0), axis=1))
    edges = corners[seen, 1:] - corners[seen, :1]
    is_solid = np.abs(np.linalg.det(edges)) > FLAT * np.prod(np.linalg.norm(edges, axis=2), axis=1)
    seen, inverses = seen[is_solid], np.linalg.inv(edges[is_solid])
    sides = np.ceil(2 ** (np.ceil(2 * np.log2(reach[seen].max(axis=1))) / 2)).astype(int)
    for side in np.unique(sides):  # simplices of about one size are tried together
        group = np.flatnonzero(sides == side)
        offsets = np.indices((min(side, shape[1]), min(side, shape[0]))).reshape(2, -1).T
        for part in np.array_split(group, 1 + len(group) * len(offsets) // MOST_TRIED):
            chosen = seen[part]
            start = np.pad(first[chosen, None], [(0, 0), (0, 0), (0, corners.shape[2] - 2)]) - corners[chosen, :1]
            shares = start @ inverses[part] + offsets @ inverses[part, :2]
            others = list(shares.transpose(2, 0, 1))
            weights = [1 - reduce(np.add, others), *others]
            simplex, offset = np.nonzero(reduce(np.minimum, weights) > -ROUNDING)
            columns, rows = (first[chosen[simplex]] + offsets[offset]).T
            shown = (columns < shape[1]) & (rows < shape[0])
            simplex, offset, pixels = simplex[shown], offset[shown], (rows[shown], columns[shown])
            raster.simplex[pixels] = chosen[simplex]
            raster.weights[pixels] = np.column_stack([weight[simplex, offset] for weight in weights])
    return raster
