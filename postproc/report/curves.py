"""Line plots of a run's history."""
from typing import Optional

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.figure import Figure

from domain_pictures import directions_of
from page import Page, plain
from quantities import axis_scale, quantity
from results import Array, History, Json

Label = tuple[str, str]  # a quantity and its SI unit; "%" shows a share in per cent


def line_plot(
    x: Array, x_label: Label, lines: dict[str, Array], y_label: Label, colours: Optional[dict[str, str]] = None
) -> Figure:
    figure, axes = plt.subplots(figsize=(4.8, 3.3))
    x_factor, x_text = axis_scale(x, *x_label)
    y_factor, y_text = axis_scale(list(lines.values()), *y_label)
    for name, values in lines.items():
        axes.plot(
            x * x_factor,
            values * y_factor,
            label=plain(name),
            linewidth=1.5,
            color=(colours or {}).get(name),
            linestyle="--" if name.startswith(("leaked", "−")) else "-",
        )
    axes.set(xlabel=plain(x_text), ylabel=plain(y_text))
    if len(lines) > 1:
        axes.legend(
            fontsize=8,
            loc="lower center",
            bbox_to_anchor=(0.5, 1),
            ncol=len(lines) if len(lines) < 6 else 3,
            columnspacing=1,
        )
    return figure


def varying(lines: dict[str, Array]) -> dict[str, Array]:
    """Leaves out the lines that are zero beside the others."""
    largest = max((np.abs(values).max() for values in lines.values()), default=0)
    return {name: values for name, values in lines.items() if np.abs(values).max() > 1e-9 * largest}


def add_time_curves(page: Page, history: History, device: Json) -> None:
    names = [electrode["name"] for electrode in device["electrodes"]]
    colours = {"changed": "black", **{label[:2]: colour for label, _, colour in directions_of(device)}}

    def add(name: str, lines: dict[str, Array], label: Label, caption: str, first: int = 0) -> None:
        if varying(lines):
            shown = {key: values[first:] for key, values in varying(lines).items()}
            page.figure(name, line_plot(history["time"][first:], ("time", "s"), shown, label, colours), caption)

    add(
        "charge",
        {
            **{name: history["charge_" + name] for name in names},
            **{"leaked, " + name: history["leaked_" + name] for name in names},
        },
        ("charge", "C"),
        "The charge on each electrode, and what has leaked through it.",
    )
    # A seeded pattern sheds most of its excess energy at once, which would flatten the rest of the curve.
    relaxed = int(np.searchsorted(history["time"], 1e-3 * history["time"][-1])) if device["ferroelectric"] else 0
    energy = "stored energy" if device.get("linear") else "free energy"
    add(
        "energy",
        {energy: history[energy.replace(" ", "_")]},
        (energy, "J"),
        f"The {energy}" + (f", from t = {quantity(history['time'][relaxed], 's')} on." if relaxed else "."),
        relaxed,
    )
    add(
        "voltage", {name: history["voltage_" + name] for name in names}, ("voltage", "V"), "The electrodes' potentials."
    )
    for kind, unit in (("displacement", "m"), ("pressure", "Pa")) if device.get("linear") else ():
        lines = {
            name.removeprefix(kind + "_"): values for name, values in history.items() if name.startswith(kind + "_")
        }
        add(kind, dict(list(lines.items())[:6]), (kind, unit), f"The {kind} of {', '.join(list(lines)[:6])}.")
    if device["ferroelectric"]:
        shares = {
            name.removeprefix("share_").replace("plus_", "+").replace("minus_", "−").replace("_", ""): values
            for name, values in history.items()
            if name.startswith("share_") and values.max() > 0.02
        }
        add(
            "shares",
            {**shares, "changed": history["changed_share"]},
            ("share of the film", "%"),
            "The share of each domain type, and the share that has changed since its stage began.",
        )
        wall = ("wall length", "m") if device["dimension"] == 2 else ("wall area", "m2")
        add("walls", {"walls": history[wall[0].replace(" ", "_")]}, wall, "All domain walls together.")
    if "asymmetry" in history:
        page.figure(
            "asymmetry",
            line_plot(history["time"], ("time", "s"), {"asymmetry": history["asymmetry"]}, ("asymmetry", "%")),
            "The share of the film whose domain type differs from that of its mirror image.",
        )
    if "temperature" in history:
        means = {name[-1]: values for name, values in history.items() if name[:-1] == "polarization_"}
        page.figure(
            "temperature",
            line_plot(
                history["temperature"][1:],
                ("temperature", "K"),
                {name: values[1:] for name, values in means.items()},
                ("polarization", "C/m²"),
            ),
            "The mean polarization against the temperature.",
        )


def add_strain_curves(page: Page, history: History, device: Json) -> None:
    for number, column in enumerate(name for name in history if name.startswith("eigenstrain_")):
        loaded = np.isin(history["stage"], history["stage"][history[column] != 0])
        if not loaded.any() or not device["electrodes"]:
            continue
        rows = slice(max(0, int(np.flatnonzero(loaded)[0]) - 1), None)
        lines = {}
        for name in (electrode["name"] for electrode in device["electrodes"]):
            delivered = (history["charge_" + name] + history["leaked_" + name])[rows]
            lines[name] = delivered - delivered[0]
        region, component = column.removeprefix("eigenstrain_").rsplit("_", 1)
        page.figure(
            f"charge-strain-{number + 1}",
            line_plot(history[column][rows], (f"{region} strain {component}", "%"), lines, ("charge delivered", "C")),
            f"The charge through each terminal against the eigenstrain of the {region}.",
        )
