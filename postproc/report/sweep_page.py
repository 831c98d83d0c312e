"""The report of a sweep."""
import json
from collections import Counter

from domain_pictures import Canvas, gallery
from page import Page
from results import Json, list_frames
from run_page import add_case
from sweep_plots import Quantity, curves, grid_map, groups_of

MOST_PLOTS, MOST_MAPS, MOST_PATTERNS = 6, 6, 12
UNITS = {
    "voltage": "V",
    "potential": "V",
    "charge": "C",
    "leaked": "C",
    "current": "A",
    "polarization": "C/m2",
    "free": "J",
    "strain": "%",
    "eigenstrain": "%",
    "share": "%",
    "changed": "%",
    "peak": "%",
    "displacement": "m",
    "time": "s",
    "temperature": "K",
    "energy": "J",
    "delivered": "J",
    "stored": "J",
    "work": "J",
    "loss": "J",
    "power": "W",
    "efficiency": "%",
    "frequency": "Hz",
    "open": "Hz",
    "resonance": "Hz",
    "antiresonance": "Hz",
    "capacitance": "F",
    "velocity": "m/s",
    "pressure": "Pa",
    "wall_length": "m",
    "wall_area": "m2",
    "power_per_area": "W/m2",
    "power_per_volume": "W/m3",
    "limit_uncertainty": "%",
}


def parameter_of(description: Json) -> Quantity:
    return Quantity(description["name"], description["unit"], lambda point: point["values"][description["name"]])


def result_of(column: str, summary: Json) -> Quantity:
    is_limit = column.endswith(("limit_lower", "limit_upper"))
    unit = summary["searched"]["unit"] if is_limit else UNITS.get(column, UNITS.get(column.split("_")[0], ""))
    name = f"limit of {summary['searched']['name']}" if column == "limit_lower" else column
    return Quantity(name, unit, lambda point: point["results"].get(column))


def default_columns(points: list[Json]) -> list[str]:
    """Of each kind of result, the column that differs most between the points; with cycles, only theirs."""
    columns = list(dict.fromkeys(column for point in points for column in point["results"]))
    cyclic = any(column.startswith("charge_moved_") for column in columns)
    kinds = (
        ["changed_share", "charge_moved_"]
        if cyclic
        else ["polarization_", "current_", "charge_", "voltage_", "strain_", "free_energy"]
    )
    chosen = [column for column in ("energy_per_cycle", "efficiency") if column in columns]
    chosen += ["delivered_energy"] * ("delivered_energy" in columns and not chosen)
    if "time" not in columns:  # a linear analysis
        chosen += [column for column in ("power", "power_radiated") if column in columns]
        kinds = ["frequency_1", "resonance_1", "coupling_factor_1", "damping_ratio_of_pole_1", "d33", "capacitance_"]
        kinds += [] if "frequency" in columns else ["displacement_", "voltage_"]
    for kind in kinds:
        spread = {}
        for column in (column for column in columns if column.startswith(kind)):
            values = [point["results"][column] for point in points if point["results"].get(column) is not None]
            values = values or [0]
            spread[column] = (float(f"{max(values) - min(values):.3g}"), max(values))
        chosen += [column for column in sorted(spread, key=lambda column: spread[column])[-1:] if spread[column][0] > 0]
    return chosen[:MOST_PLOTS]


def add_plots(page: Page, summary: Json, columns: list[str]) -> None:
    points = summary["points"]
    varied = [
        (parameter_of(each), each["axis"])
        for each in summary["parameters"]
        if len(parameter_of(each).values(points)) > 1
    ]
    if not varied:
        return
    varied.sort(key=lambda pair: -len(pair[0].values(points)))
    across, axis = varied[0]
    # Parameters that are zipped with the one across need no lines of their own, unless it repeats.
    repeats = len(across.values(points)) < len(
        {tuple(each.of(point) for each, other in varied if other == axis) for point in points}
    )
    others = [each for each, other in varied[1:] if other != axis or repeats]
    for number, column in enumerate(column for column in columns if column != "class"):
        bracket = result_of(column.replace("lower", "upper"), summary) if column.endswith("limit_lower") else None
        page.figure(
            f"curve-{number + 1}",
            curves(points, across, others, result_of(column, summary), bracket),
            "The largest value that works, with a bar up to the next that fails. A triangle: no limit in the range. "
            "Green: the safe region."
            + " Pale bars: the uncertainty." * any(point["results"].get("limit_uncertainty") for point in points)
            if bracket
            else f"{column} at the end of each run.",
        )
    zipped = len(others) > 1 and len({other for _, other in varied[1:]}) == 1  # their map would be a single row
    for number, column in enumerate(columns if others and not zipped else []):
        for part, (label, group) in enumerate(list(groups_of(points, others[1:]).items())[:MOST_MAPS]):
            result = result_of(column, summary)
            if not result.values(group):
                continue
            page.figure(
                f"map-{number + 1}-{part + 1}",
                grid_map(group, across, others[0], result),
                ('The safe region: everywhere but "lost"' if column == "class" else result.name)
                + (f", at {label}." if label else "."),
            )


def label_of(point: Json) -> str:
    return ", ".join(f"{name} = {text}" for name, text in point["texts"].items())


def add_patterns(page: Page, points: list[Json]) -> None:
    panels = []
    for point in points:
        folder = page.folder / point["folder"]
        if point["status"] == "finished" and "changed_share" in point["results"]:
            device = json.loads((folder / "summary.json").read_text(encoding="utf-8"))["device"]
            panels.append((Canvas(folder, device), list_frames(folder)[-1], label_of(point)))
    if panels:
        page.heading("Patterns at the end")
        page.figure("patterns", gallery(panels), "The domains at the end of each run.")


def fill(page: Page, summary: Json) -> None:
    points = summary["points"]
    for point in points:
        point.setdefault("results", {})
        point.setdefault("status", "missing")
    tally = Counter(point["status"] for point in points)
    text = f"{len(points)} points: " + ", ".join(f"{count} {status}" for status, count in tally.items()) + "."
    if "best" in summary:
        best, merit = summary["best"], result_of(summary["best"]["by"], summary)
        text += f"\nThe best point is {label_of(points[best['point']])}, with {merit.text(best['value'])}."
    page.paragraph(text, headline=True)
    known = {column for point in points for column, value in point["results"].items() if value is not None}
    if summary["plot"]:
        columns = summary["plot"]
    else:
        columns = (
            ["limit_lower", "refined_limit_lower"]
            if summary["each"] == "limit"
            else ["class", *default_columns(points)]
        )
    for column in set(summary["plot"]) - known:
        page.paragraph(f'No point has the column "{column}" that sweep.plot names.')
    columns = [column for column in columns if column in known]
    add_plots(page, summary, columns)
    if len(points) <= MOST_PATTERNS:
        add_patterns(page, points)
    page.heading("Points")
    beside = [column for column in ("limit_upper", "limit_uncertainty") if column in known and column not in columns]
    shown = [result_of(column, summary) for column in columns + beside]
    page.table(
        [*(each["name"] for each in summary["parameters"]), "status", *(result.name for result in shown)],
        [
            [
                *point["texts"].values(),
                ": ".join(filter(None, [point["status"], point.get("message")])),
                *("" if result.of(point) is None else result.text(result.of(point)) for result in shown),
            ]
            for point in points
        ],
    )
    page.paragraph("sweep.csv has all columns, and the folder of each point, for which ferrogen report works too.")
    add_case(page, summary)
