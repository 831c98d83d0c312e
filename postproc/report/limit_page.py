"""The report of a limit search."""
import json
from pathlib import Path

import matplotlib.pyplot as plt
from matplotlib.figure import Figure

from domain_pictures import Canvas, gallery
from page import Page, plain
from quantities import CLASS_COLOURS, axis_scale, percent
from results import Frame, Json, list_frames, read_history
from run_page import add_case

MEASURES = {"changed_share": "changed share", "charge_drop": "drop in charge per cycle", "asymmetry": "asymmetry"}


def loss_plot(summary: Json) -> Figure:
    trials, limit = [trial for trial in summary["trials"] if trial["class"]], summary["limit"]
    figure, axes = plt.subplots(figsize=(4.8, 3.5))
    factor, label = axis_scale(
        [trial["value"] for trial in trials], summary["parameter"], limit["unit"], summary["logarithmic"]
    )
    for name, colour in CLASS_COLOURS.items():
        chosen = [trial for trial in trials if trial["class"] == name]
        if chosen:
            axes.plot(
                [trial["value"] * factor for trial in chosen],
                [100 * trial["losses"][-1] for trial in chosen],
                "X" if name == "lost" else "o",
                color=colour,
                label=name,
            )
    finer = [trial for trial in summary.get("finer", {}).get("trials", []) if trial["class"]]
    if finer:
        axes.plot(
            [trial["value"] * factor for trial in finer],
            [100 * trial["losses"][-1] for trial in finer],
            "s",
            color="black",
            fillstyle="none",
            label="finer",
        )
    if limit.get("uncertainty"):
        middle = factor * (limit["lower"] + limit["upper"]) / 2
        axes.axvspan(middle * (1 - limit["uncertainty"]), middle * (1 + limit["uncertainty"]), color="grey", alpha=0.15)
    axes.axhline(100 * summary["threshold"], color="grey", linestyle="--", linewidth=1)
    if limit["found"]:
        axes.axvspan(limit["lower"] * factor, limit["upper"] * factor, color="grey", alpha=0.3)
    axes.set(
        xlabel=plain(label),
        ylabel=MEASURES[summary["measure"]] + " (%)",
        xscale="log" if summary["logarithmic"] else "linear",
    )
    axes.legend(fontsize=8, loc="lower center", bbox_to_anchor=(0.5, 1), ncol=5, columnspacing=0.8)
    return figure


def pattern_panels(folder: Path, label: str) -> list[tuple[Canvas, Frame, str]]:
    """A trial's pattern where it is furthest from its start, and at its end."""
    device = json.loads((folder / "summary.json").read_text(encoding="utf-8"))["device"]
    if not device["ferroelectric"]:
        return []
    history, frames, canvas = read_history(folder), list_frames(folder), Canvas(folder, device)
    changed = history["changed_share"] * (history["stage"] == history["stage"][-1])
    peak = max(frames, key=lambda frame: float(changed[abs(history["time"] - frame.time).argmin()]))
    return [(canvas, peak, f"{label}, most changed"), (canvas, frames[-1], f"{label}, at the end")]


def add_result(page: Page, result: Json, headline: bool) -> None:
    limit = result["limit"]
    lines = [limit["statement"], limit.get("uncertainty_statement"), *result["notes"], result.get("message")]
    page.paragraph("\n".join(filter(None, lines)), headline=headline)


def add_trials(page: Page, summary: Json, trials: list[Json], prefix: str = "") -> None:
    page.table(
        [summary["parameter"], "from", "class", MEASURES[summary["measure"]] + " by cycle", "folder"],
        [
            [
                trial["text"],
                trial["purpose"],
                trial["class"] or f"{trial['outcome']}: {trial.get('message', trial['status'])}",
                ", ".join(map(percent, trial["losses"])),
                prefix + trial["folder"],
            ]
            for trial in trials
        ],
    )


def add_search(page: Page, summary: Json, folder: Path, prefix: str) -> None:
    limit, name = summary["limit"], summary["parameter"]
    add_result(page, summary, headline=True)
    panels = [
        panel
        for end in ("lower", "upper")
        for trial in summary["trials"]
        if trial["value"] == limit[end]
        for panel in pattern_panels(folder / trial["folder"], f"{name} = {trial['text']}")
    ]
    if panels:
        page.figure(
            prefix + "patterns",
            gallery(panels),
            "The patterns just below and just above the limit."
            if limit["found"]
            else "The pattern at the end of the range.",
        )
    if any(trial["class"] for trial in summary["trials"]):
        page.figure(
            prefix + "losses",
            loss_plot(summary),
            "The loss after each trial's last cycle. Dashed: the threshold. Grey: the bracket."
            + (" Light grey: its uncertainty." if limit.get("uncertainty") else ""),
        )
    add_trials(page, summary, summary["trials"])


def fill(page: Page, summary: Json) -> None:
    add_search(page, summary, page.folder, "")
    if "finer" in summary:
        page.heading(f"With {summary['finer']['resolution']}")
        add_result(page, summary["finer"], headline=False)
        add_trials(page, summary, summary["finer"]["trials"], "finer/")
    if "refined" in summary:
        page.heading(f"With mesh and steps {summary['refined']['factor']:g} times finer")
        if summary["refined"]["shift"] is not None:
            page.paragraph(f"The middle of the bracket moves by {100 * summary['refined']['shift']:+.1f} %.")
        folder = page.folder / "refined"
        add_search(page, json.loads((folder / "summary.json").read_text(encoding="utf-8")), folder, "refined-")
    add_case(page, summary)
