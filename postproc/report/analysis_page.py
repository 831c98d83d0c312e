"""The report of a static, modal, harmonic or effective analysis."""
import numpy as np

from curves import line_plot, varying
from harvest import largest
from page import Page
from quantities import quantity
from results import History, Json, NothingToReport, list_frames, read_table
from run_page import add_case
from shapes import shape_gallery
from spectra import bode, circles, directivity, levels

MOST_SHAPES = 12
SIGNALS = {"displacement": "m", "voltage": "V", "current": "A", "pressure": "Pa"}


def require_finished(summary: Json) -> None:
    if summary["outcome"] != "finished":
        raise NothingToReport(f"it has not finished: {summary.get('message', 'it is still running, or was killed')}")


def columns_of(table: History, kind: str) -> History:
    return {name.removeprefix(kind + "_"): values for name, values in table.items() if name.startswith(kind + "_")}


def add_response(page: Page) -> None:
    table = read_table(page.folder / "response.csv")
    frequency = table["frequency"]
    page.heading("Response")
    if "admittance" in table:
        admittance = table["admittance"]
        page.figure(
            "impedance", bode(frequency, {"Z": 1 / admittance}, "impedance (Ω)"), "The impedance that the source sees."
        )
        if np.abs(admittance.real).max() > 1e-3 * np.abs(admittance).max():
            page.figure("circles", circles({"Y": admittance}), "The admittance: each resonance draws a circle.")
    for kind, unit in SIGNALS.items():
        lines = varying(columns_of(table, kind))
        lines = dict(
            [(name, values) for name, values in lines.items() if len(values) == 1 or np.ptp(np.abs(values)) > 0][:6]
        )
        if lines and (kind != "current" or "admittance" not in table):
            page.figure(kind, bode(frequency, lines, f"{kind} ({unit})"), f"The {kind} of {', '.join(lines)}.")
    powers = {
        name: values
        for name, values in {**columns_of(table, "power"), "load": table.get("power", 0 * frequency)}.items()
        if values.min() > 0
    }
    if powers:
        page.figure(
            "power", levels(frequency, varying(powers), "power (W)", True), "The mean power, and where it goes."
        )
    for name, reference, label in ("transmit", 1e-6, "dB re 1 µPa/V"), ("receive", 1e6, "dB re 1 V/µPa"):
        if name in table:
            curve = levels(frequency, {name: 20 * np.log10(np.abs(table[name]) / reference)}, f"{name} ({label})")
            page.figure(name, curve, f"The {name} response: along the beam at 1 m, or at the face of a stack.")
    if (page.folder / "directivity.csv").exists():
        page.figure(
            "directivity",
            directivity(read_table(page.folder / "directivity.csv")),
            "The far field around the beam. A wall mirrors it.",
        )


def add_pulse(page: Page) -> None:
    table = read_table(page.folder / "pulse.csv")
    page.heading("Pulse")
    for kind, unit in {**SIGNALS, "echo_voltage": "V"}.items():
        lines = largest(columns_of(table, kind))
        if lines:
            name = kind.replace("_", " ")
            page.figure(
                f"pulse-{kind}",
                line_plot(table["time"], ("time", "s"), lines, (name, unit)),
                f"The {name} of {', '.join(lines)}.",
            )


def add_shapes(page: Page, summary: Json) -> None:
    def title(label: float) -> str:
        if summary["analysis"] == "modal":
            return f"mode {label:.0f}, {quantity(summary['modes'][round(label) - 1]['frequency'], 'Hz')}"
        return quantity(label, "Hz") if label else ""

    frames = [
        frame for frame in list_frames(page.folder) if frame.has("strain", "strain_real", "pressure", "pressure_real")
    ]
    if frames:
        page.heading("Shapes")
        page.figure(
            "shapes",
            shape_gallery([(frame, title(frame.time)) for frame in frames[:MOST_SHAPES]]),
            "The displacement, much enlarged, from dark (none) to yellow; in a fluid the pressure, from blue to red."
            + " The axis is on the left." * summary["device"]["axisymmetric"],
        )


def fill(page: Page, summary: Json) -> None:
    require_finished(summary)
    page.paragraph(summary["results"].strip(), headline=True)
    if "depth" in summary["device"]:
        page.paragraph(f"Charges, currents and forces are for a depth of {quantity(summary['device']['depth'], 'm')}.")
    if summary["analysis"] == "harmonic":
        add_response(page)
    if (page.folder / "pulse.csv").exists():
        add_pulse(page)
    add_shapes(page, summary)
    page.heading("The run")
    add_case(page, summary)
