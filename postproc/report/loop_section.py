"""The report's section on a hysteresis loop: P against the film's own field, and against the voltage."""
import numpy as np
from matplotlib.figure import Figure

from curves import Label, line_plot
from film_field import FilmField
from loops import Loop, values_at_zero
from page import Page
from quantities import axis_scale, quantity
from results import Array

POLARIZATION = ("polarization", "C/m²")


def listed(values: list[float], unit: str) -> str:
    return ", ".join(quantity(value, unit) for value in values)


def marked_loop(loop: Loop, drive: Array, label: Label, coercive_name: str) -> Figure:
    """P against a field or a voltage, with marks where either passes zero."""
    figure = line_plot(drive[loop.rows], label, {"P": loop.polarization[loop.rows]}, POLARIZATION)
    axes, (factor, _) = figure.axes[0], axis_scale(drive[loop.rows], *label)
    remanent, coercive = loop.at_zero(drive, loop.polarization), np.array(loop.at_zero(loop.polarization, drive))
    axes.plot([0] * len(remanent), remanent, "o", color="#D55E00", label="remanent polarization")
    axes.plot(coercive * factor, [0] * len(coercive), "s", color="#009E73", label=coercive_name)
    axes.legend(handles=axes.lines[1:], fontsize=8, loc="lower center", bbox_to_anchor=(0.5, 1), ncol=2)
    return figure


def add_field_loop(page: Page, loop: Loop) -> list[list[str]]:
    """For a film that has the whole voltage. Returns rows of the table."""
    figure = marked_loop(loop, loop.applied_field, (f"field along {loop.axis}", "V/m"), "coercive field")
    page.figure("loop", figure, "The mean polarization against the applied field.")
    coercive = loop.at_zero(loop.polarization, loop.applied_field)
    return [["Coercive field", listed(coercive, "V/m") or "P does not reverse"]]


def add_film_field_loop(page: Page, loop: Loop, field: FilmField) -> list[list[str]]:
    """For a film in series with dielectrics or contacts. Returns rows of the table."""
    if not len(field.rows):
        page.paragraph("Other layers take a part of the voltage, and this run has not stored the field in the film.")
        return []
    label = (f"field in the film along {loop.axis}", "V/m")
    figure = line_plot(field.values, label, {"P": loop.polarization[field.rows]}, POLARIZATION)
    caption = "The mean polarization against the mean field in the film. Other layers take a part of the voltage."
    polarization = loop.polarization[field.rows]
    rows = [
        [f"Field in the film at P = {polarization[k]:.4g} C/m²", quantity(field.values[k], "V/m")]
        for k in (np.argmin(polarization), np.argmax(polarization))
    ]
    if len(field.rows) < len(loop.rows):
        figure.axes[0].lines[0].set(linestyle="", marker="o", markersize=4)
        caption += " This run has stored that field in its frames only."
    else:
        depolarizing = values_at_zero(loop.voltage[field.rows], field.values)
        rows.append(["Field in the film at zero voltage", listed(depolarizing, "V/m")])
    page.figure("loop", figure, caption)
    return rows


def add_loop(page: Page, loop: Loop) -> None:
    voltage_label = (f"voltage of {loop.plates.upper} against {loop.plates.lower}", "V")
    rows = add_film_field_loop(page, loop, loop.film_field) if loop.film_field else add_field_loop(page, loop)
    page.figure(
        "loop-voltage",
        marked_loop(loop, loop.voltage, voltage_label, "coercive voltage"),
        f"The mean polarization against the voltage. A positive one drives P along −{loop.axis}.",
    )
    drive, label = loop.voltage, voltage_label
    if not loop.film_field:
        drive, label = loop.applied_field, (f"field along {loop.axis}", "V/m")
    if loop.strain[loop.rows].any():
        page.figure(
            "butterfly",
            line_plot(drive[loop.rows], label, {"strain": loop.strain[loop.rows]}, ("strain " + 2 * loop.axis, "%")),
            "The butterfly curve: the mean strain along the field.",
        )
    remanent = ", ".join(f"{value:.4g} C/m²" for value in loop.at_zero(loop.voltage, loop.polarization))
    coercive = listed(loop.at_zero(loop.polarization, loop.voltage), "V") or "P does not reverse"
    page.table(["", "values"], [["Remanent polarization", remanent], *rows, ["Coercive voltage", coercive]])
