"""Reads the history and the frames of a run."""
import csv
import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Optional

import h5py
import numpy as np

Array = np.ndarray
Json = dict[str, Any]
History = dict[str, Array]


class NothingToReport(Exception):
    """The folder holds no results yet."""


def read_history(folder: Path) -> History:
    """The columns by name. A last line that is still being written is left out."""
    path = folder / "history.csv"
    lines = path.read_text(encoding="utf-8").split("\n")[:-1] if path.exists() else []
    if len(lines) < 2:
        raise NothingToReport("the run has no results yet")
    return dict(zip(next(csv.reader(lines[:1])), np.loadtxt(lines[1:], delimiter=",", ndmin=2).T))


def read_table(path: Path) -> History:
    """The columns by name. A pair NAME_real and NAME_imaginary becomes one, and an empty cell not a number."""
    with open(path, encoding="utf-8", newline="") as file:
        names, *rows = csv.reader(file)
    table = dict(zip(names, np.array([[float(cell or "nan") for cell in row] for row in rows]).T))
    for name in [name.removesuffix("_real") for name in names if name.endswith("_real")]:
        table[name] = table.pop(name + "_real") + 1j * table.pop(name + "_imaginary")
    return table


@dataclass
class Mesh:
    coordinates: Array
    simplices: Array  # straight triangles or tetrahedra that tile the cells
    cell_of_simplex: Array


def read_mesh(path: Path, cut: Optional[float] = None) -> Mesh:
    """With a `cut`, only the cells that the plane at this y passes through get their simplices."""
    with h5py.File(path, "r") as file:
        description = json.loads(file["description"][()])
        coordinates, cells = file["coordinates"][:], file["cells"][:]
    node_counts = (cells >= 0).sum(axis=1)  # shorter rows end in -1
    if cut is not None:
        is_below = (coordinates[:, 1] < cut)[cells] & (cells >= 0)
        node_counts[~is_below.any(axis=1) | (is_below.sum(axis=1) == node_counts)] = 0
    simplices, owners = [], []
    for element in description["elements"]:
        chosen = np.flatnonzero(node_counts == element["nodes"])
        pattern = np.reshape(element["simplices"], (-1, description["dimension"] + 1))
        simplices.append(cells[chosen][:, pattern].reshape(-1, pattern.shape[1]))
        owners.append(np.repeat(chosen, len(pattern)))
    return Mesh(coordinates, np.concatenate(simplices), np.concatenate(owners))


def read_array(path: Path, name: str) -> Array:
    with h5py.File(path, "r") as file:
        return np.asarray(file[name][:])


@dataclass
class Frame:
    path: Path
    time: float
    mesh: Path  # the file of its mesh

    def has(self, *names: str) -> bool:
        with h5py.File(self.path, "r") as file:
            return any(name in file for name in names)

    def read(self, name: str) -> Array:
        return read_array(self.path, name)


def list_frames(folder: Path) -> list[Frame]:
    frames = []
    for path in sorted((folder / "frames").glob("frame-*.h5")):
        with h5py.File(path, "r") as file:
            description = json.loads(file["description"][()])
        frames.append(Frame(path, description["time"], folder / description.get("mesh", "frames/mesh.h5")))
    return frames


def first_mesh(folder: Path) -> Path:
    """The file of the run's only mesh, or of its first if the mesh adapts."""
    return min((folder / "frames").glob("mesh*.h5"), default=folder / "frames" / "mesh.h5")


def frame_nearest(frames: list[Frame], time: float) -> Frame:
    return min(frames, key=lambda frame: abs(frame.time - time))
