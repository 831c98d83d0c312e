"""Numbers with SI prefixes, for text and for axes."""
import math

import numpy as np
from numpy.typing import ArrayLike

PREFIXES = {-8: "y", -7: "z", -6: "a", -5: "f", -4: "p", -3: "n", -2: "µ", -1: "m", 0: "", 1: "k", 2: "M", 3: "G"}


def prefixed(values: ArrayLike, unit: str) -> tuple[float, str]:
    """The factor that brings the values to a handy size, and the unit that they then have."""
    largest = float(np.max(np.abs(values), initial=0))
    power = math.floor(math.log10(largest) / 3) if 0 < largest < math.inf else 0
    if power not in PREFIXES or (unit == "s" and power > 0):
        return 1.0, unit
    return 1000.0 ** -power, PREFIXES[power] + unit


def quantity(value: float, unit: str, digits: int = 4) -> str:
    factor, unit = prefixed(value, unit) if unit else (1.0, "")
    return f"{value * factor:.{digits}g} {unit}".strip()


def percent(share: float) -> str:
    return f"{100 * share:.1f} %"
