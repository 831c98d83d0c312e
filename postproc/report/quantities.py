"""Numbers with SI prefixes, for text and for axes."""
import math

import numpy as np
from numpy.typing import ArrayLike

PREFIXES = {
    -8: "y",
    -7: "z",
    -6: "a",
    -5: "f",
    -4: "p",
    -3: "n",
    -2: "µ",
    -1: "m",
    0: "",
    1: "k",
    2: "M",
    3: "G",
    4: "T",
}
CLASS_COLOURS = {"reversible": "#009E73", "settling": "#56B4E9", "ratcheting": "#E69F00", "lost": "#B2182B"}
PREFIXABLE = {"m", "s", "V", "C", "A", "J", "Pa", "V/m", "F", "H", "Hz", "N", "ohm", "W", "W/m2", "W/m3", "S"}


def prefixed(values: ArrayLike, unit: str) -> tuple[float, str]:
    """The factor that brings the values to a handy size, and the unit that they then have."""
    if unit == "%":
        return 100.0, unit
    largest = float(np.max(np.abs(values), initial=0))
    power = math.floor(math.log10(largest) / 3) if 0 < largest < math.inf else 0
    if unit not in PREFIXABLE or power not in PREFIXES or (unit == "s" and power > 0):
        return 1.0, unit.replace("m2", "m²").replace("m3", "m³")
    return 1000.0**-power, PREFIXES[power] + unit.replace("m2", "m²").replace("m3", "m³").replace("ohm", "Ω")


def quantity(value: float, unit: str, digits: int = 4) -> str:
    factor, unit = prefixed(float(f"{value:.{digits}g}"), unit)  # what rounds up to 1000 takes the next prefix
    return f"{value * factor:.{digits}g} {unit}".strip()


def axis_scale(values: ArrayLike, name: str, unit: str, logarithmic: bool = False) -> tuple[float, str]:
    """The factor on the values, and the label of their axis."""
    factor, unit = prefixed(1 if logarithmic else values, unit)
    return factor, f"{name} ({unit})" if unit else name


def percent(share: float) -> str:
    return f"{100 * share:.1f} %"
