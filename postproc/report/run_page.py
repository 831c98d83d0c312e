"""The report of a single run."""
import numpy as np

import curves
import harvest
from domain_pictures import Canvas, gallery, movie
from loop_section import add_loop
from loops import find_loop
from mesh_picture import add_mesh
from page import Page
from quantities import percent, quantity
from results import Frame, History, Json, frame_nearest, list_frames, read_history

MOST_MOVIE_FRAMES = 80


def headline(summary: Json, history: History) -> str:
    state = {"finished": "Finished", "failed": "Failed", "stopped": "Stopped early"}.get(
        summary["outcome"], "Not finished:"
    )
    text = f"{state} at t = {quantity(history['time'][-1], 's')}, after {history['step'][-1]:.0f} steps."
    if "message" in summary:
        text += f"\nThe cause: {summary['message']}"
    for cycle in summary["cycles"][-1:]:
        if cycle["charge_moved"]:
            most = max(cycle["charge_moved"].values())
            name = next(name for name, charge in cycle["charge_moved"].items() if charge >= most / 1.001)
            text += f"\nThe last cycle moved {quantity(cycle['charge_moved'][name], 'C')} through {name}."
        text += harvest.headline(summary)
        if "changed_share" in cycle and "pattern_returned" in cycle:
            text += (
                f"\nThe pattern {'returned' if cycle['pattern_returned'] else 'did not return'}: "
                f"{percent(cycle['changed_share'])} of the film ended in another domain."
            )
        if "asymmetry" in cycle:
            text += f"\nIn the end, {percent(cycle['asymmetry'])} of the film differed from its mirror image."
    return text


def add_cycles(page: Page, summary: Json) -> None:
    if not summary["cycles"]:
        return
    names, polar = list(summary["cycles"][0]["charge_moved"]), summary["device"]["ferroelectric"]
    shares = {"peak_changed_share": "changed at the peak", "changed_share": "at the end"} if polar else {}
    if "asymmetry" in summary["cycles"][0]:
        shares |= {"peak_asymmetry": "asymmetry at the peak", "asymmetry": "at the end"}
    page.table(
        [
            "stage",
            "cycle",
            *(f"charge moved, {name}" for name in names),
            *(f"net, {name}" for name in names[-1:]),
            *shares.values(),
        ],
        [
            [
                summary["stages"][cycle["stage"] - 1]["name"],
                str(cycle["cycle"]),
                *(quantity(cycle["charge_moved"][name], "C") for name in names),
                *(quantity(cycle["net_charge"][name], "C") for name in names[-1:]),
                *(percent(cycle[key]) for key in shares),
            ]
            for cycle in summary["cycles"][slice(None if polar else -harvest.MOST_CYCLES, None)]
        ],
    )


def loads_of(history: History) -> dict[str, str]:
    """The columns of the loads that vary, with their units."""
    loads = {
        name: {"voltage": "V", "eigenstrain": "%", "temperature": "K"}[name.split("_")[0]]
        for name, values in history.items()
        if name.startswith(("voltage_", "eigenstrain_", "temperature")) and np.ptp(values) > 0
    }
    return dict(sorted(loads.items(), key=lambda load: load[1] == "V" and "delivered_energy" in history))


def load_name(column: str) -> str:
    kind, _, part = column.partition("_")
    return f"voltage on {part}" if kind == "voltage" else " strain ".join(part.rsplit("_", 1)) or kind


def load_text(history: History, time: float) -> str:
    row = int(np.argmin(np.abs(history["time"] - time)))
    return "".join(
        f", {load_name(name)} = {quantity(history[name][row], unit, 3)}"
        for name, unit in list(loads_of(history).items())[:1]
    )


def key_frames(history: History, frames: list[Frame]) -> list[Frame]:
    """The start and end of the last stage, and between them the extremes of its load or else two even steps."""
    rows = np.flatnonzero(history["stage"] == history["stage"][-1])
    start, end = history["time"][max(rows[0] - 1, 0)], history["time"][-1]
    times = [start + (end - start) * share for share in (0.1, 0.4)]
    rows = rows[history["cycle"][rows] == history["cycle"][-1]]
    for name in loads_of(history):
        if np.ptp(history[name][rows]) > 0:
            times = [history["time"][rows[pick(history[name][rows])]] for pick in (np.argmax, np.argmin)]
            break
    if history["cycle"][-1] == 0:
        times[0], start = start if start > 0 else times[0], 0
    chosen = {frame.time: frame for frame in (frame_nearest(frames, time) for time in (start, *times, end))}
    return [chosen[time] for time in sorted(chosen)]


def add_domains(page: Page, summary: Json, history: History) -> None:
    frames = list_frames(page.folder)
    if not frames or not summary["device"]["ferroelectric"]:
        return
    canvas = Canvas(page.folder, summary["device"])
    page.heading("Domains")
    page.figure(
        "domains",
        gallery(
            [
                (canvas, frame, f"t = {quantity(frame.time, 's')}{load_text(history, frame.time)}")
                for frame in key_frames(history, frames)
            ]
        ),
        "Colour: the direction of P, paler where it is weak. Black: electrodes and grain boundaries. "
        "Grey: not ferroelectric." + " A cut through the middle of y." * (summary["device"]["dimension"] == 3),
    )
    shown = [frames[k] for k in np.unique(np.linspace(0, len(frames) - 1, MOST_MOVIE_FRAMES).round().astype(int))]
    if len(shown) > 1:
        page.animation(movie(canvas, shown, [load_text(history, frame.time) for frame in shown]))


def add_case(page: Page, summary: Json) -> None:
    page.paragraph(f"Made by Ferrogen {summary['versions']['ferrogen']}. The plots are also in the folder plots.")
    if (page.folder / "case.cfg").exists():
        page.listing("The case", (page.folder / "case.cfg").read_text(encoding="utf-8", errors="replace"))


def fill(page: Page, summary: Json) -> None:
    history, device, solver = read_history(page.folder), summary["device"], summary["solver"]
    page.paragraph(headline(summary, history), headline=True)
    add_cycles(page, summary)
    if "depth" in device:
        page.paragraph(f"Charges and energies are for one cell with a depth of {quantity(device['depth'], 'm')}.")
    loop = None if device.get("linear") else find_loop(page.folder, summary, history)
    if loop:
        page.heading("Hysteresis")
        add_loop(page, loop)
    harvest.add_harvest(page, summary, history)
    add_domains(page, summary, history)
    if "unknowns" in history:
        add_mesh(page, device, history)
    page.heading("Curves")
    curves.add_strain_curves(page, history, device)
    curves.add_time_curves(page, history, device)
    page.heading("The run")
    page.table(
        ["cells", "nodes", "iterations", "factorizations", "ranks", "wall time"],
        [
            [
                *(
                    str(count)
                    for count in (
                        device["cells"],
                        device["nodes"],
                        solver["iterations"],
                        solver["factorizations"],
                        solver["ranks"],
                    )
                ),
                quantity(summary["timings"]["total"], "s", 3),
            ]
        ],
    )
    add_case(page, summary)
