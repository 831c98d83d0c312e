"""Plots over frequency."""
import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from page import plain
from quantities import axis_scale, quantity
from results import Array, History


def frequency_axis(axes: Axes, frequency: Array) -> Array:
    wide = frequency[-1] > 30 * frequency[0]
    factor, label = axis_scale(frequency, "frequency", "Hz", wide)
    axes.set(xlabel=label, xscale="log" if wide else "linear")
    return frequency * factor


def style_of(name: str, count: int) -> dict[str, object]:
    if name in ("measured", "full model"):
        return {"linestyle": "", "marker": ".", "markersize": 4, "color": "#9aa3b2"}
    return {"linewidth": 1.3, "marker": "o" if count < 20 else ""}


def add_legend(axes: Axes, count: int) -> None:
    if count > 1:
        axes.legend(fontsize=8, loc="lower center", bbox_to_anchor=(0.5, 1), ncol=3, columnspacing=1)


def bode(frequency: Array, lines: dict[str, Array], label: str) -> Figure:
    figure, (upper, lower) = plt.subplots(2, figsize=(4.8, 4.2), sharex=True, height_ratios=[2, 1])
    x = frequency_axis(lower, frequency)
    for name, values in lines.items():
        upper.semilogy(x, np.abs(values), label=plain(name), **style_of(name, len(x)))
        lower.plot(x, np.angle(values, deg=True), **style_of(name, len(x)))
    upper.set(ylabel=plain(label))
    lower.set(ylabel="phase (°)")
    add_legend(upper, len(lines))
    return figure


def circles(lines: dict[str, Array]) -> Figure:
    figure, axes = plt.subplots(figsize=(4.8, 4.2))
    largest = np.abs(list(lines.values()))
    factor, label = axis_scale(largest, "conductance", "S")
    for name, values in lines.items():
        axes.plot(factor * values.real, factor * values.imag, label=name, **style_of(name, len(values)))
    axes.set(xlabel=label, ylabel=axis_scale(largest, "susceptance", "S")[1])
    axes.set_aspect("equal", "datalim")
    add_legend(axes, len(lines))
    return figure


def levels(frequency: Array, lines: dict[str, Array], label: str, logarithmic: bool = False) -> Figure:
    figure, axes = plt.subplots(figsize=(4.8, 3.3))
    x = frequency_axis(axes, frequency)
    for name, values in lines.items():
        axes.plot(x, values, label=plain(name), **style_of(name, len(x)))
    axes.set(ylabel=label, yscale="log" if logarithmic else "linear")
    add_legend(axes, len(lines))
    return figure


def directivity(table: History) -> Figure:
    figure, axes = plt.subplots(figsize=(4.8, 4.2), subplot_kw={"projection": "polar"})
    for frequency in np.unique(table["frequency"])[:6]:
        rows = table["frequency"] == frequency
        size = np.abs(table["pressure"][rows])
        axes.plot(
            table["angle"][rows], 20 * np.log10(np.maximum(size / size.max(), 0.01)), label=quantity(frequency, "Hz")
        )
    axes.set_theta_zero_location("N")
    axes.set_theta_direction(-1)
    axes.set_thetagrids(range(0, 360, 30), [f"{(angle + 179) % 360 - 179}°" for angle in range(0, 360, 30)], fontsize=8)
    axes.set_rgrids([-30, -20, -10, 0], ["−30", "−20", "−10", "0 dB"], angle=105, fontsize=8)
    axes.set_rlim(-40, 0)
    axes.legend(fontsize=8, loc="upper center", bbox_to_anchor=(0.5, -0.07), ncol=3)
    return figure
