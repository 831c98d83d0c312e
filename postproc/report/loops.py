"""The hysteresis loop of a film between two plates."""
from dataclasses import dataclass
from pathlib import Path
from typing import Optional

import numpy as np

from film_field import FilmField, find_film_field
from results import Array, History, Json


@dataclass
class Plates:
    axis: int
    lower: str
    upper: str
    gap: float


@dataclass
class Loop:
    """The arrays have a value for each row of the history, and `rows` are those of the loop."""

    plates: Plates
    rows: Array
    voltage: Array  # of the upper plate against the lower
    polarization: Array
    strain: Array
    film_field: Optional[FilmField]  # None if the film has the whole voltage

    @property
    def axis(self) -> str:
        return "xyz"[self.plates.axis]

    @property
    def applied_field(self) -> Array:
        return -self.voltage / self.plates.gap

    def at_zero(self, argument: Array, values: Array) -> list[float]:
        return values_at_zero(argument[self.rows], values[self.rows])


def values_at_zero(argument: Array, values: Array) -> list[float]:
    """The values at the last falling and the last rising pass of the argument through zero, in ascending order."""
    found = []
    for sign in (1, -1):
        signed = sign * argument - 1e-9 * np.max(np.abs(argument))
        for k in np.flatnonzero((signed[:-1] > 0) & (signed[1:] <= 0))[-1:]:
            share = argument[k] / (argument[k] - argument[k + 1])
            found.append(float(values[k] + share * (values[k + 1] - values[k])))
    return sorted(found)


def find_plates(electrodes: list[Json]) -> Optional[Plates]:
    """The outer two, if all electrodes are flat and lie one above the other."""
    if len(electrodes) < 2:
        return None
    lower, upper = (np.array([electrode[corner] for electrode in electrodes]) for corner in ("lower", "upper"))
    centres = (lower + upper) / 2
    axis = int(np.argmax(np.ptp(centres, axis=0)))
    order = np.argsort(centres[:, axis])
    heights = centres[order, axis]
    gap = float(heights[-1] - heights[0])
    if (upper - lower)[:, axis].max() > 1e-6 * gap or np.diff(heights).min() <= 1e-6 * gap:
        return None
    return Plates(axis, electrodes[order[0]]["name"], electrodes[order[-1]]["name"], gap)


def is_applied_field(field: FilmField, applied: Array) -> bool:
    """As where the dielectric lies beside the film, or outside the plates."""
    misfit = np.abs(field.values - applied[field.rows])
    return bool(len(misfit) and misfit.max() < 1e-4 * np.abs(applied[field.rows]).max())


def find_loop(folder: Path, summary: Json, history: History) -> Optional[Loop]:
    """The loop of the last stage in which the voltage between two opposite plates takes both signs."""
    device = summary["device"]
    plates = find_plates(device["electrodes"]) if device["ferroelectric"] else None
    if not plates:
        return None
    voltage, name = history["voltage_" + plates.upper] - history["voltage_" + plates.lower], "xyz"[plates.axis]
    for stage in np.unique(history["stage"])[:0:-1]:
        own = np.flatnonzero(history["stage"] == stage)
        rows = np.arange(own[0] - 1, own[-1] + 1)
        if min(voltage[rows].max(), -voltage[rows].min()) > 0.01 * np.abs(voltage[rows]).max():
            field = find_film_field(folder, summary, history, plates.axis, plates.gap, rows, voltage)
            if field and is_applied_field(field, -voltage / plates.gap):
                field = None
            return Loop(plates, rows, voltage, history["polarization_" + name], history["strain_" + 2 * name], field)
    return None
