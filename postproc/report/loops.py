"""The hysteresis loop of a film between two plates."""
from dataclasses import dataclass
from typing import Optional

import numpy as np

from results import Array, History, Json


@dataclass
class Loop:
    axis: str
    field: Array
    polarization: Array
    strain: Array
    remanent: list[float]  # P where the field last passed zero, in each direction
    coercive: list[float]  # the field where P did


def values_at_zero(argument: Array, values: Array) -> list[float]:
    """The values at the last falling and the last rising pass of the argument through zero, in ascending order."""
    found = []
    for sign in (1, -1):
        signed = sign * argument - 1e-9 * np.max(np.abs(argument))
        for k in np.flatnonzero((signed[:-1] > 0) & (signed[1:] <= 0))[-1:]:
            share = argument[k] / (argument[k] - argument[k + 1])
            found.append(float(values[k] + share * (values[k + 1] - values[k])))
    return sorted(found)


def find_loop(history: History, device: Json) -> Optional[Loop]:
    """The loop of the last stage in which the field between two opposite plates takes both signs."""
    if not device["ferroelectric"] or len(device["electrodes"]) != 2:
        return None
    centres = [np.add(electrode["lower"], electrode["upper"]) / 2 for electrode in device["electrodes"]]
    axis = int(np.argmax(np.abs(centres[1] - centres[0])))
    if any(
        electrode["upper"][axis] - electrode["lower"][axis] > 1e-6 * abs(centres[1] - centres[0])[axis]
        for electrode in device["electrodes"]
    ):
        return None
    first, second = (history["voltage_" + electrode["name"]] for electrode in device["electrodes"])
    field, name = (first - second) / (centres[1] - centres[0])[axis], "xyz"[axis]
    for stage in np.unique(history["stage"])[:0:-1]:
        rows = np.flatnonzero(history["stage"] == stage)
        part = slice(rows[0] - 1, rows[-1] + 1)
        if min(field[part].max(), -field[part].min()) > 0.01 * np.abs(field[part]).max():
            polarization = history["polarization_" + name][part]
            return Loop(
                name,
                field[part],
                polarization,
                history["strain_" + 2 * name][part],
                values_at_zero(field[part], polarization),
                values_at_zero(polarization, field[part]),
            )
    return None
