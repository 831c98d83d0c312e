"""Finds the simplex of a mesh under each pixel of a picture: the whole of a 2D mesh, or a cut through a 3D one."""
from dataclasses import dataclass

import numpy as np

from results import Array


@dataclass
class Raster:
    simplex: Array  # per pixel, or -1 outside the mesh
    weights: Array  # per pixel, of that simplex's corners


def rasterize(corners: Array, shape: tuple[int, int]) -> Raster:
    """`corners` are in pixels along the first two axes. A third axis is the distance from the cut."""
    raster = Raster(np.full(shape, -1), np.zeros((*shape, corners.shape[1])))
    lower, upper = corners.min(axis=1), corners.max(axis=1)
    first = np.ceil(lower[:, :2] - 1e-6).astype(int)
    reach = np.max(np.floor(upper[:, :2] + 1e-6) - first + 1, axis=1)
    seen = (reach > 0) & np.all(lower[:, 2:] <= 0, axis=1) & np.all(upper[:, 2:] >= 0, axis=1)
    sides = 2 ** np.ceil(np.log2(np.maximum(reach, 1))).astype(int)
    for side in np.unique(sides[seen]):  # simplices of about one size are tried together
        group = np.flatnonzero(seen & (sides == side))
        offsets = np.indices((side, side)).reshape(2, -1).T
        for chosen in np.array_split(group, 1 + len(group) * side**2 // 2_000_000):
            pixels = first[chosen, None] + offsets
            points = np.pad(pixels, [(0, 0), (0, 0), (0, corners.shape[2] - 2)]) - corners[chosen, :1]
            shares = points @ np.linalg.pinv(corners[chosen, 1:] - corners[chosen, :1])
            weights = np.concatenate([1 - shares.sum(axis=-1, keepdims=True), shares], axis=-1)
            inside = (weights.min(axis=-1) > -1e-6) & np.all((pixels >= 0) & (pixels < shape[::-1]), axis=-1)
            columns, rows = pixels[inside].T
            raster.simplex[rows, columns] = chosen[np.nonzero(inside)[0]]
            raster.weights[rows, columns] = weights[inside]
    return raster
