"""The report of a reduction or a fit."""
import numpy as np

from analysis_page import require_finished
from page import Page
from results import Json, read_table
from run_page import add_case
from spectra import bode, circles, levels


def fill(page: Page, summary: Json) -> None:
    require_finished(summary)
    names = ("measured", "fit") if summary["kind"] == "fit" else ("full model", "reduced model")
    page.listing("Results", summary["results"], opened=True)
    if (page.folder / "comparison.csv").exists():
        table = read_table(page.folder / "comparison.csv")
        frequency, lines = table["frequency"], dict(zip(names, (table["reference"], table["model"])))
        impedances = {name: 1 / values for name, values in lines.items()}
        if summary.get("has_phase", True):
            page.figure("impedance", bode(frequency, impedances, "impedance (Ω)"), "The impedance.")
            if np.abs(table["model"].real).max() > 1e-3 * np.abs(table["model"]).max():
                page.figure("circles", circles(lines), "The admittance: each resonance draws a circle.")
        else:
            sizes = {name: np.abs(values) for name, values in impedances.items()}
            figure = levels(frequency, sizes, "impedance (Ω)", logarithmic=True)
            page.figure("impedance", figure, "The magnitude of the impedance. Its phase was not measured.")
        errors = {"error": 100 * np.abs(table["model"] / table["reference"] - 1)}
        page.figure(
            "error",
            levels(frequency, errors, "error (%)"),
            "The size of the difference, against that of the admittance.",
        )
    page.listing("The subcircuit for SPICE, model.cir", (page.folder / "model.cir").read_text(encoding="utf-8"))
    add_case(page, summary)
