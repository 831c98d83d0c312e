"""The circuit and the energy balance of a run."""
import numpy as np

from curves import line_plot, varying
from page import Page
from quantities import percent, quantity
from results import History, Json

TERMS = {
    "work_substrate": "work by the substrate",
    "work_tractions": "work by forces",
    "work_sources": "work by sources",
    "work_thermal": "work by heat and noise",
    "work_remeshing": "added by changes of the mesh",
    "stored_energy": "rise of the stored energy",
    "loss_walls": "loss to wall motion",
    "loss_time_step": "loss to the time step",
    "work_unaccounted": "unaccounted",
}
MOST_CYCLES, MOST_LINES = 30, 6


def term_name(column: str) -> str:
    return TERMS.get(column, column.replace("loss_", "loss to ", 1))


def headline(summary: Json) -> str:
    cycle = (summary["cycles"] or [{}])[-1]
    if "delivered_energy" not in cycle:
        return ""
    text = f"\nIt delivered {quantity(cycle['delivered_energy'], 'J')}, or {quantity(cycle['power'], 'W')}"
    text += f", at an efficiency of {percent(cycle['efficiency'])}." if cycle["efficiency"] is not None else "."
    return (
        text
        + {True: " The cycles are periodic.", False: " The cycles are not periodic yet.", None: ""}[
            cycle.get("periodic")
        ]
    )


def add_cycles(page: Page, summary: Json) -> None:
    columns = [
        ("load_charge", "charge through the load", "C"),
        ("work", "work put in", "J"),
        ("delivered_energy", "delivered", "J"),
        ("power", "power", "W"),
        ("power_per_area", "per area", "W/m2"),
        ("power_per_volume", "per volume", "W/m3"),
        ("efficiency", "efficiency", "%"),
    ]
    cycles = [cycle for cycle in summary["cycles"] if "delivered_energy" in cycle][-MOST_CYCLES:]
    if cycles:
        page.table(
            ["cycle", *(title for _, title, _ in columns)],
            [
                [
                    str(cycle["cycle"]),
                    *("" if cycle[key] is None else quantity(cycle[key], unit) for key, _, unit in columns),
                ]
                for cycle in cycles
            ],
        )


def last_rows(history: History) -> slice:
    """Those of the last cycle, or of the last stage if that has none, with the row before."""
    rows = np.flatnonzero((history["stage"] == history["stage"][-1]) & (history["cycle"] == history["cycle"][-1]))
    return slice(max(int(rows[0]) - 1, 0), None)


def largest(lines: History) -> History:
    lines = varying(lines)
    kept = sorted(lines, key=lambda name: -np.ptp(lines[name]))[:MOST_LINES]
    return {name: values for name, values in lines.items() if name in kept}


def add_loop(page: Page, history: History, device: Json) -> None:
    rows, circuit = last_rows(history), device["circuit"]
    names = [electrode["name"] for electrode in device["electrodes"]]
    wired = [name for name in names if any(name in element["between"] for element in circuit["elements"])]
    if not wired:
        return
    charges = {name: circuit["cells"] * (history["charge_" + name] + history["leaked_" + name])[rows] for name in wired}
    first, *others = sorted(wired, key=lambda name: -float(f"{np.ptp(charges[name]):.3g}"))
    partners = [name for name in others if np.ptp(charges[name] + charges[first]) < 0.01 * np.ptp(charges[first])][:1]
    voltage = history["voltage_" + first][rows] - sum(history["voltage_" + name][rows] for name in partners)
    page.figure(
        "charge-voltage",
        line_plot(
            charges[first] - charges[first][0],
            (f"charge into {first}", "C"),
            {first: voltage},
            ("voltage of " + " against ".join([first, *partners]), "V"),
        ),
        "The charge-voltage loop at the end. Run anticlockwise, its area is the energy that the device gives off.",
    )


def add_balance(page: Page, history: History) -> None:
    rows = last_rows(history)
    names = [name for name in history if name.startswith(("work_", "loss_")) or name == "stored_energy"]
    terms = {term_name(name): history[name][rows] - history[name][rows][0] for name in names}
    if largest(terms):
        figure = line_plot(history["time"][rows], ("time", "s"), largest(terms), ("energy", "J"))
        figure.axes[0].legend(fontsize=7, loc="lower center", bbox_to_anchor=(0.5, 1), ncol=2)
        page.figure("balance", figure, "The largest terms of the energy balance over the last cycle or stage.")
    page.table(
        ["over the last cycle or stage", "energy"],
        [[name, quantity(values[-1], "J")] for name, values in varying(terms).items()],
    )


def add_harvest(page: Page, summary: Json, history: History) -> None:
    device = summary["device"]
    if "stored_energy" not in history:
        return
    page.heading("Circuit and energy")
    if "circuit" in device:
        if device["circuit"]["cells"] != 1:
            page.paragraph(f"This section is for all {device['circuit']['cells']:g} cells together.")
        add_cycles(page, summary)
        add_loop(page, history, device)
        elements = [element["name"] for element in device["circuit"]["elements"]]
        nodes = {node for element in device["circuit"]["elements"] for node in element["between"]}
        voltages = {node: history["voltage_" + node] for node in sorted(nodes) if "voltage_" + node in history}
        voltages |= {
            "across " + name: history["voltage_across_" + name]
            for name in elements
            if "voltage_across_" + name in history
        }
        currents = {name: history["current_" + name] for name in elements}
        for name, lines, unit in (("voltage", largest(voltages), "V"), ("current", largest(currents), "A")):
            if lines:
                figure = line_plot(history["time"], ("time", "s"), lines, (name, unit))
                figure.axes[0].legend(fontsize=7, loc="lower center", bbox_to_anchor=(0.5, 1), ncol=3)
                page.figure(f"circuit-{name}s", figure, f"The largest {name}s in the circuit.")
    add_balance(page, history)
