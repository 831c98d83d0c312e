"""The mean field in the ferroelectric film, where dielectrics or contacts take a part of the voltage.

The history has it in the columns field_x, field_y and field_z. The first release did not write them, so for its runs
the field is averaged over the cells of the frames.
"""
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path
from typing import Optional

import numpy as np

from results import Array, Frame, History, Json, list_frames, read_mesh

# A law with three constants counts as confirmed if it gives this many frames to this share of the largest field.
LEAST_FRAMES = 8
LARGEST_MISFIT = 1e-4


@dataclass
class FilmField:
    rows: Array  # of the history: all that were asked for, or those that have a frame
    values: Array


def shares_voltage(summary: Json, frames: list[Frame], axis: int, gap: float) -> bool:
    """Whether the device has a contact, a film thinner than the gap between its plates, or a field outside the film."""
    film = summary["device"]["film"]
    if film["upper"][axis] - film["lower"][axis] < gap * (1 - 1e-6):
        return True
    if any(path.startswith("contacts.") for path in summary["case"]):
        return True
    return any(frame.read("electric_field")[frame.read("domain_type").ravel() < 0].any() for frame in frames[-4:])


def film_weights(frame: Frame) -> Array:
    """Each cell's share of the film's volume."""
    mesh = read_mesh(frame.mesh)
    corners = mesh.coordinates[mesh.simplices][:, :, slice(mesh.simplices.shape[1] - 1)]
    volumes = np.bincount(mesh.cell_of_simplex, np.abs(np.linalg.det(corners[:, 1:] - corners[:, :1])))
    volumes[frame.read("domain_type").ravel() < 0] = 0
    return np.asarray(volumes / volumes.sum())


def fill_in_rows(known: FilmField, rows: Array, voltage: Array, polarization: Array) -> FilmField:
    """In flat layers that do not leak, the field is a V + b P + c. If the frames bear that out, it gives every row."""
    terms = np.column_stack([voltage / np.abs(voltage).max(), polarization, np.ones_like(voltage)])
    if len(known.rows) < LEAST_FRAMES:
        return known
    constants = np.linalg.lstsq(terms[known.rows], known.values, rcond=None)[0]
    misfit = np.abs(terms[known.rows] @ constants - known.values).max()
    confirmed = misfit <= LARGEST_MISFIT * np.abs(known.values).max()
    return FilmField(rows, terms[rows] @ constants) if confirmed else known


def find_film_field(
    folder: Path, summary: Json, history: History, axis: int, gap: float, rows: Array, voltage: Array
) -> Optional[FilmField]:
    """The field along an axis in these rows of the history, or None if the whole voltage lies on the film."""
    name = "xyz"[axis]
    if "field_" + name in history and np.isfinite(history["field_" + name][rows]).all():
        return FilmField(rows, history["field_" + name][rows])
    stored = list_frames(folder)
    if not shares_voltage(summary, stored, axis, gap):
        return None
    frame_rows = np.searchsorted(history["time"], [frame.time * (1 - 1e-12) for frame in stored])
    frames = {int(row): frame for row, frame in zip(frame_rows, stored) if rows[0] <= row <= rows[-1]}
    values: list[float] = []
    for _, group in groupby(frames.values(), lambda frame: frame.mesh):
        on_one_mesh = list(group)
        weights = film_weights(on_one_mesh[0])
        values += [weights @ frame.read("electric_field")[:, axis] for frame in on_one_mesh]
    known = FilmField(np.array(list(frames), int), np.array(values))
    return fill_in_rows(known, rows, voltage, history["polarization_" + name])
