"""The field in a film that shares the voltage with other layers, in the history and in the report."""
import re

import numpy as np
import pytest
from conftest import EPS0, ROOT
from test_outputs import Page

STACK = ROOT / "tests" / "cases" / "faults" / "phase_field" / "stack_loop.cfg"
CONTACT = """
mesh = { shape = "box"; size = ("1 nm", "1 nm", "5 nm"); elements = [1, 1, 1]; };
regions = { film = { material = "Hf0.5Zr0.5O2-FerroX"; }; };
electrodes = [ "bottom", "top" ];
contacts = { top = { thickness = "0.4 nm"; permittivity = 1; }; };
circuit = { elements = (
  { name = "V"; type = "voltage_source"; between = ["a", "ground"]; value = "5 * triangle(t / 4000)"; },
  { name = "C"; type = "capacitor"; between = ["bottom", "ground"]; value = "1e-19 F"; },
  { name = "R"; type = "resistor"; between = ["a", "top"]; value = 1000; } ); };
stages = ( { period = "4000 s"; step = "100 s"; } );
"""


def series_field(voltage, polarization):
    """5 nm of the film with a permittivity of 24, and a layer with 0.4 nm of thickness per permittivity."""
    return -(voltage + 0.4e-9 * polarization / EPS0) / (5e-9 + 0.4e-9 * 24)


def reported_fields(ferrogen, run):
    """The table's pairs of P and of the film's field in MV/m, and the whole text."""
    ferrogen("report", run.folder)
    text = Page(run.folder / "report.html").text
    return np.array(re.findall(r"Field in the film at P = (\S+) C/m²\n(\S+) MV/m", text), float), text


def drop_field_columns(run):
    """Leaves the history as the first release wrote it."""
    path = run.folder / "history.csv"
    path.write_text("".join(line.rsplit(",", 2)[0] + "\n" for line in path.read_text().splitlines()))
    assert list(run.history)[-1] == "iterations"


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_stack_shows_the_films_own_field(ferrogen, ranks):
    run = ferrogen.run(STACK, "output.frames=2", ranks=ranks)
    np.testing.assert_allclose(run["field_y"], series_field(run["voltage_top"], run["polarization_y"]), 0, 1e4)
    fields, text = reported_fields(ferrogen, run)
    assert fields == pytest.approx(np.array([[-0.157, 145], [0.157, -145]]), rel=5e-3)
    assert "Coercive voltage" in text and (run.folder / "plots" / "loop-voltage.png").exists()


def test_a_contact_in_a_circuit_in_3d(ferrogen):
    run = ferrogen.run(CONTACT)
    expected = series_field(run["voltage_top"] - run["voltage_bottom"], run["polarization_z"])
    assert np.abs(run["voltage_bottom"]).max() > 0.5
    np.testing.assert_allclose(run["field_z"], expected, 0, 1e4)


@pytest.mark.parametrize("conductivity, in_every_row", [(0, True), (1e-13, False)])
def test_a_history_without_the_field_is_helped_by_the_frames(ferrogen, conductivity, in_every_row):
    run = ferrogen.run(STACK, f"regions.oxide.conductivity={conductivity}", "output.frames=8")
    history = run.history
    drop_field_columns(run)
    fields, text = reported_fields(ferrogen, run)
    assert len(fields) == 2 and ("in its frames only" not in text) == in_every_row
    for polarization, field in fields:
        rows = np.abs(history["polarization_y"] - polarization) < 1e-4
        assert np.abs(history["field_y"][rows] / 1e6 - field).min() < 0.1


def test_a_resumed_history_marks_the_fields_that_it_lacks(ferrogen):
    first = ferrogen.run(STACK, "output.frames=0")
    rows = len(first["step"])
    drop_field_columns(first)
    longer = ferrogen.run(STACK, "output.frames=0", "stages.1.cycles=2")
    assert np.isnan(longer["field_y"][:rows]).all() and np.isfinite(longer["field_y"][rows:]).all()
