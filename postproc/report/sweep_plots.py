"""Curves and maps over the points of a sweep."""
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Optional

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap, LogNorm
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from page import plain
from quantities import CLASS_COLOURS, axis_scale, quantity
from results import Json


@dataclass
class Quantity:
    """A varied parameter or a result."""

    name: str
    unit: str
    of: Callable[[Json], Any]

    def values(self, points: list[Json]) -> list[Any]:
        found = [value for value in map(self.of, points) if value is not None]
        return sorted(set(found)) if all(not isinstance(value, str) for value in found) else list(dict.fromkeys(found))

    def text(self, value: Any) -> str:
        return value if isinstance(value, str) else quantity(value, self.unit)


def spans_decades(values: list[Any]) -> bool:
    positive = [value for value in values if value > 0]
    return min(values, default=0) >= 0 and bool(positive) and max(positive) >= 50 * min(positive)


def set_axis(axes: Axes, which: str, shown: Quantity, values: list[Any]) -> Callable[[Any], float]:
    """Labels and scales an axis, and returns where on it a value lies."""
    axis, set_scale = (axes.xaxis, axes.set_xscale) if which == "x" else (axes.yaxis, axes.set_yscale)
    logarithmic = not any(isinstance(value, str) for value in values) and spans_decades(values) and shown.unit != "%"
    if any(isinstance(value, str) for value in values) or (logarithmic and which == "x" and min(values) == 0):
        axis.set_ticks(range(len(values)), [plain(shown.text(value)) for value in values], fontsize=8)
        axis.set_label_text(plain(shown.name))
        return values.index
    logarithmic = logarithmic and min(values) > 0
    factor, label = axis_scale(values, shown.name, shown.unit, logarithmic)
    set_scale("log" if logarithmic else "linear")
    axis.set_label_text(plain(label))
    return lambda value: float(value * factor)


def groups_of(points: list[Json], parameters: list[Quantity]) -> dict[str, list[Json]]:
    groups: dict[str, list[Json]] = {}
    for point in points:
        groups.setdefault(", ".join(f"{each.name} = {each.text(each.of(point))}" for each in parameters), []).append(
            point
        )
    return groups


def curves(
    points: list[Json], across: Quantity, others: list[Quantity], result: Quantity, upper: Optional[Quantity] = None
) -> Figure:
    """One line for each combination of the other parameters. With `upper`, the results are brackets."""
    groups = groups_of([point for point in points if result.of(point) is not None], others)
    figure, axes = plt.subplots(figsize=(4.8, 3.3 + 0.17 * min(len(groups), 10) * bool(others)))
    x_of = set_axis(axes, "x", across, across.values(points))
    y_of = set_axis(axes, "y", result, result.values(points) + (upper.values(points) if upper else []))
    for label, group in groups.items():
        group.sort(key=lambda point: x_of(across.of(point)))
        x, y = [x_of(across.of(point)) for point in group], [y_of(result.of(point)) for point in group]
        (line,) = axes.plot(x, y, "o-", markersize=4, label=plain(label))
        for point, position, lower in zip(group, x, y):
            if point["results"].get("best"):
                axes.plot(position, lower, "*", markersize=14, color="#D55E00")
            if upper and upper.of(point) is not None:
                axes.plot([position] * 2, [lower, y_of(upper.of(point))], "_-", color=line.get_color())
                if result.name.startswith("limit") and point["results"].get("limit_uncertainty"):
                    middle, share = (lower + y_of(upper.of(point))) / 2, point["results"]["limit_uncertainty"]
                    axes.errorbar(position, middle, abs(middle) * share, color=line.get_color(), alpha=0.4, capsize=6)
            elif upper:
                axes.plot(position, lower, "^", markersize=9, color=line.get_color())
        if upper and len(groups) == 1 and all(point["results"]["limit_fails"] != "below" for point in group):
            axes.fill_between(
                x,
                y,
                axes.get_ylim()[0] if axes.get_yscale() == "log" else min(0, *y),
                color=CLASS_COLOURS["reversible"],
                alpha=0.2,
            )
    if others and len(groups) <= 10:
        axes.legend(fontsize=7, loc="lower left", bbox_to_anchor=(0, 1))
    return figure


def grid_map(points: list[Json], across: Quantity, up: Quantity, result: Quantity) -> Figure:
    """A cell for each pair of values; those without a result stay white."""
    columns, rows, values = across.values(points), up.values(points), result.values(points)
    classes = list(CLASS_COLOURS) if result.name == "class" else []
    logarithmic = not classes and result.unit != "%" and spans_decades(values) and min(values) > 0
    factor, label = (1.0, "") if classes else axis_scale(values, result.name, result.unit, logarithmic)
    grid = np.full((len(rows), len(columns)), np.nan)
    for point in points:
        value = result.of(point)
        if value is not None:
            grid[rows.index(up.of(point)), columns.index(across.of(point))] = (
                classes.index(value) if classes else value * factor
            )
    figure, axes = plt.subplots(figsize=(4.8, 3.7))
    if classes:
        axes.pcolormesh(
            grid,
            cmap=ListedColormap(list(CLASS_COLOURS.values())),
            vmin=-0.5,
            vmax=len(classes) - 0.5,
            edgecolors="white",
            linewidth=0.5,
        )
        axes.legend(
            handles=[Patch(color=colour, label=name) for name, colour in CLASS_COLOURS.items()],
            fontsize=7,
            loc="lower center",
            bbox_to_anchor=(0.5, 1),
            ncol=4,
            columnspacing=0.8,
        )
    else:
        figure.colorbar(axes.pcolormesh(grid, norm=LogNorm() if logarithmic else None), label=plain(label))
    for axis, shown, ticks in ((axes.xaxis, across, columns), (axes.yaxis, up, rows)):
        every = -(-len(ticks) // 10)
        axis.set_ticks(
            np.arange(len(ticks))[::every] + 0.5, [plain(shown.text(value)) for value in ticks[::every]], fontsize=8
        )
        axis.set_label_text(plain(shown.name))
    plt.setp(axes.get_xticklabels(), rotation=30, ha="right")
    axes.grid(False)
    return figure
