"""Linear materials in their forms, and those that a domain pattern gives."""
import re

import numpy as np
import pytest
from conftest import CRYSTAL, EPS0, SMALL_GENERATOR
from devices import analysis, harmonic, near, table

DATASHEET = """density = 7750;
coefficients = { s11 = 16.4e-12; s12 = -5.74e-12; s13 = -7.22e-12; s33 = 18.8e-12; s44 = 47.5e-12; s66 = 44.3e-12;
                 d31 = "-171 pC/N"; d33 = "374 pC/N"; d15 = "584 pC/N"; free11 = 1730; free33 = 1700; };
"""
PZT_5A = dict(c11=120.346e9, c12=75.179e9, c13=75.090e9, c33=110.867e9, c44=21.053e9, c66=22.573e9)
PZT_5A |= dict(e31=-5.351, e33=15.784, e15=12.295, clamped11=919.1, clamped33=826.6)
CUBE = """
mesh = { shape = "box"; size = ("2 nm", "2 nm", "2 nm"); elements = [1, 1, 1]; };
electrodes = [ "bottom", "top" ];
"""


def constants(ferrogen, text):
    (ferrogen.folder / "own.cfg").write_text(text)
    case = CUBE + 'regions = { film = { material = "own.cfg"; }; };' + analysis("effective")
    return ferrogen.run(case, words=["--overwrite"]).summary["final"]


def matrices(shears, transposed=False):
    """PZT-5A with its shears in another order."""
    c, e, p = np.zeros((6, 6)), np.zeros((3, 6)), PZT_5A
    c[:3, :3] = [[p["c11"], p["c12"], p["c13"]], [p["c12"], p["c11"], p["c13"]], [p["c13"], p["c13"], p["c33"]]]
    c[3, 3], c[4, 4], c[5, 5] = p["c44"], p["c44"], p["c66"]
    e[2, :3], e[0, 4], e[1, 3] = [p["e31"], p["e31"], p["e33"]], p["e15"], p["e15"]
    order = [0, 1, 2, *shears]
    lists = c[np.ix_(order, order)], e[:, order].T if transposed else e[:, order]
    stiffness, coupling = (", ".join(map(str, values.ravel())) for values in lists)
    return (
        f"stiffness = ({stiffness}); piezoelectric_stress = ({coupling}); clamped_permittivity = (919.1, 919.1, 826.6);"
    )


@pytest.mark.parametrize(
    "text",
    [
        DATASHEET,
        DATASHEET.replace("d31", "d32").replace("d15", "d24").replace("free11", "free22").replace("s13", "s23"),
        matrices([3, 4, 5]),
        matrices([5, 3, 4], True) + 'order = "ANSYS";',
        matrices([5, 4, 3]) + 'order = "abaqus";',
    ],
    ids=["datasheet", "about_2", "ieee", "ansys", "abaqus"],
)
def test_forms_and_orders_give_one_material(ferrogen, text):
    found = constants(ferrogen, text)
    assert {name: found[name] for name in PZT_5A} == near(PZT_5A, rel=2e-4)
    assert found["e24"] == near(found["e15"])


@pytest.mark.parametrize(
    "text, cause",
    [
        (DATASHEET.replace("1730", "919").replace("1700", "826"), "clamped permittivity given as the free one"),
        (DATASHEET.replace('"374 pC/N"', "374"), "in pC/N instead of C/N"),
        (DATASHEET.replace("s44 = 47.5e-12;", ""), "shear constant missing"),
        (DATASHEET.replace("-7.22e-12", "-17e-12"), "12 or 13 too large"),
        (DATASHEET.replace("1700", "1.5e-8"), "relative to that of the vacuum"),
        (DATASHEET.replace("s66", "c66"), 'cannot have "c" constants too'),
        (DATASHEET.replace("d15", "d51"), "no such constant"),
        ("coefficients = { c11 = 120; c12 = 75; };", "a bare number is in Pa"),
        (matrices([5, 3, 4]).split("piezo")[0], "as in ANSYS or Abaqus"),
        (matrices([5, 3, 4], True), "written as in ANSYS"),
        (matrices([5, 3, 4]) + 'order = "ansys";', "but transposed"),
    ],
    ids=range(11),
)
def test_impossible_constants_are_refused_with_their_cause(ferrogen, text, cause):
    (ferrogen.folder / "own.cfg").write_text(text)
    output = ferrogen("materials", "own.cfg", status=2)
    assert cause in output and re.search(r"own.cfg:\d", output)


def test_library_prints_the_datasheet(ferrogen):
    assert re.search(r"d33, d31, d15 +374\S*, -171\S*, 584", ferrogen("materials", "pzt-5a"))


@pytest.mark.parametrize(
    "ranks, periodic", [(1, ""), (2, 'periodic = { from = "left"; to = "right"; mean_strain = "free"; };')]
)
def test_single_domain_has_the_computed_constants(ferrogen, ranks, periodic):
    crystal = (
        CUBE.replace("[1, 1, 1]", "[2, 1, 1]") + periodic + 'regions = { film = { material = "BaTiO3-SuLandis"; }; };'
    )
    ferrogen.run(
        crystal + "initial = { polarization = (0, 0, 0.26); }; stages = { duration = 300; step = 10; };", to="state"
    )
    run = ferrogen.run(crystal + 'initial = { from = "state"; };' + analysis("effective"), to="small", ranks=ranks)
    expected = dict(
        s11=8.020, s33=12.810, s12=-1.595, s13=-4.594, s44=17.859, s66=7.937, d33=106.0, d31=-49.9, d15=581.9
    )
    expected = {name: 1e-12 * value for name, value in expected.items()} | dict(free11=4108, free33=160.9)
    assert {name: run.summary["final"][name] for name in expected} == near(expected, rel=1e-3)
    saved = constants(ferrogen, (run.folder / "material.cfg").read_text())
    assert {name: saved[name] for name in expected} == near(expected, rel=1e-3)


def test_plane_constants_serve_a_plane_model(ferrogen):
    ferrogen.run(CRYSTAL + "stages = { duration = 300; step = 10; };", to="state")
    about = ['initial={from="state";}']
    ferrogen.run(CRYSTAL + analysis("effective"), *about, to="small")
    static = CRYSTAL + analysis("static", "voltage = { top = 1; }; traction = { right = { x = 1e8; }; };")
    direct = ferrogen.run(static, *about, to="direct").summary["final"]
    linear = ["initial=none", "regions.film.material=small/material.cfg"]
    assert ferrogen.run(static, *linear).summary["final"] == near(direct, rel=1e-6)
    assert "plane strain only" in ferrogen.run(static, *linear, "model.geometry=plane_stress", status=2).output


def test_small_signal_admittance_is_that_of_a_small_cycle(ferrogen):
    generator = SMALL_GENERATOR.replace('sclc_coefficient = "1e-9 m/(V s)";', "")
    ferrogen.run(
        generator + "stages = { duration = 1e6; max_step = 2e4; leakage = false; };",
        "regions.film.conductivity=0",
        to="state",
    )
    about = ['initial={from="state";}', "regions.film.conductivity=0"]
    small = table(ferrogen.run(generator + harmonic([0.01], "voltage = { A = 1; };"), *about, to="small"))
    cycle = 'stages = { period = 100; cycles = 3; step = 0.5; voltage = { A = "1e-4 * sin(2 * pi * t / period)"; }; };'
    run = ferrogen.run(generator + cycle, *about, "output.frames=0")
    time, charge = run["time"][-200:], run["charge_A"][-200:]
    found = 2j * np.mean(charge * np.exp(-0.02j * np.pi * time)) / 1e-4
    assert found == near(small["charge_A"][0], rel=0.02) and abs(found) > 100 * EPS0


def test_layers_in_series(ferrogen):
    case = """
mesh = { shape = "plate"; length = 1; element_size = 1;
         layers = ( { name = "glue"; thickness = 1; }, { name = "glass"; thickness = 1; } ); };
regions = { glue = { material = "epoxy"; }; glass = { material = "epoxy"; permittivity = 12; }; };
periodic = { from = "left"; to = "right"; };
""" + analysis(
        "effective"
    )
    assert 'needs a "permittivity"' in ferrogen.run(case, status=2).output
    case = case.replace('"epoxy"; };', '"epoxy"; permittivity = 4; };')
    assert "plane strain or 3D" in ferrogen.run(case, "model.geometry=plane_stress", status=2).output
    found = ferrogen.run(case).summary["final"]
    assert [found["free33"], found["free11"]] == near([6, 8])
