"""A result that is solved and yet not what was meant gets a warning, and the sound inputs next to it get none."""
import numpy as np
import pytest
from conftest import EPS0
from devices import analysis, near
from test_meshes import gmsh

SANDWICH = """
mesh = { shape = "plate"; length = "4 mm"; element_size = "1 mm";
         layers = ( { name = "lower"; thickness = "1 mm"; }, { name = "middle"; thickness = "1 mm"; },
                    { name = "upper"; thickness = "1 mm"; } ); };
regions = { lower = { material = "dielectric"; permittivity = 1; };
            upper = { material = "dielectric"; permittivity = 1; };
            middle = { material = "dielectric"; permittivity = 1; conductivity = "60 MS/m"; }; };
electrodes = [ "bottom", "top" ];
"""
STATIC = analysis("static", "voltage = { top = 1; };")
HARMONIC = analysis("harmonic", 'frequencies = ("1 kHz"); voltage = { top = 1; };')
RAMP = 'duration = "10 ms"; step = "1 ms"; voltage = { top = "100 * t"; };'
IN_TIME = [analysis("transient", RAMP), f"stages = ( {{ {RAMP} }} );"]
CONDUCTING = '{ material = "dielectric"; permittivity = 1; conductivity = 6e7; }'
ON_MESH = 'regions = { a = { material = "air"; }; b = { material = "air"; }; }; electrodes = [ "bottom", "top" ];'
TWO_SHAPES = """SetFactory("OpenCASCADE");
Rectangle(1) = {0, 0, 0, 4, 1};
Rectangle(2) = {0, 1.0001, 0, 4, 1};
Physical Surface("a") = {1};
Physical Surface("b") = {2};
"""


def charge(run):
    return run.summary["final"]["charge_top"]


def warned(run, words):
    return any(words in warning for warning in run.summary["warnings"])


@pytest.mark.parametrize("ranks", [1, 2])
@pytest.mark.parametrize("loads", IN_TIME, ids=["transient", "phase field"])
def test_a_dielectric_that_conducts_like_a_metal_is_pointed_out(ferrogen, loads, ranks):
    assert warned(ferrogen.run(SANDWICH + loads, ranks=ranks), "middle conducts so much better")
    cured = ferrogen.run(SANDWICH + loads, 'regions.middle={ material = "copper"; }', to="cured")
    assert charge(cured) == near(2 * EPS0)
    assert not warned(cured, "conducts")


def test_a_sweep_names_that_cause_before_it_fails(ferrogen):
    output = ferrogen.run(SANDWICH + HARMONIC, status=3).output
    assert "middle conducts so much better" in output
    assert "Then make it a metal" in output


@pytest.mark.parametrize("changes", [["regions.middle.conductivity=1"], [f"regions.lower={CONDUCTING}"]])
def test_a_modest_or_grounded_conductor_needs_no_warning(ferrogen, changes):
    run = ferrogen.run(SANDWICH + IN_TIME[0], *changes)
    assert charge(run) == near(4 * EPS0 if "lower" in changes[0] else 2 * EPS0, rel=1e-4)
    assert run.summary["warnings"] == []


def test_a_resistor_beside_an_insulator_needs_no_warning(ferrogen):
    run = ferrogen.run(SANDWICH + IN_TIME[1], 'electrodes=["left", "right"]', "stages.1.voltage={ right = 1; }")
    assert run["current_right"][-1] == near(6e7 / 4)
    assert run.summary["warnings"] == []


def test_a_conductivity_that_makes_a_metal_is_not_called_idle(ferrogen):
    run = ferrogen.run(SANDWICH + STATIC)
    assert charge(run) == near(2 * EPS0)
    assert run.summary["warnings"] == []


@pytest.mark.parametrize("ranks", [1, 2])
@pytest.mark.parametrize("loads", [STATIC, IN_TIME[1]], ids=["static", "phase field"])
def test_glue_without_a_permittivity_is_pointed_out(ferrogen, loads, ranks):
    glue = 'regions.middle={ material = "epoxy"; }'
    assert warned(ferrogen.run(SANDWICH + loads, glue, ranks=ranks), "No field enters middle")
    cured = ferrogen.run(SANDWICH + loads, glue, "regions.middle.permittivity=4", to="cured")
    assert charge(cured) == near(4 * EPS0 / 2.25)
    assert cured.summary["warnings"] == []


def test_a_gap_that_cuts_an_electrode_off_is_pointed_out(ferrogen):
    assert warned(ferrogen.run(gmsh(ferrogen, TWO_SHAPES, 2) + ON_MESH + STATIC), "no dielectric joins the electrode")


def test_rounding_errors_are_not_taken_for_locking(ferrogen):
    layers = [f'regions.{name}={{ material = "PZT-5A"; }}' for name in ("lower", "middle", "upper")]
    assert ferrogen.run(SANDWICH + STATIC, *layers, "analysis.voltage.bottom=1").summary["warnings"] == []


def test_a_constant_load_need_not_balance_in_a_vibration(ferrogen):
    ceramic = 'regions.middle={ material = "PZT-5A"; }'
    plain = ferrogen.run(SANDWICH + HARMONIC, ceramic)
    heavy = ferrogen.run(SANDWICH + HARMONIC, ceramic, "regions.middle.body_force=(0, -76000)", to="heavy")
    assert heavy.summary["final"]["admittance_imaginary"] == near(plain.summary["final"]["admittance_imaginary"])
    assert warned(heavy, "body_force: this has no effect")


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_reduced_model_knows_where_it_ends(ferrogen, ranks):
    bar = """mesh = { shape = "beam"; length = "20 mm"; layers = { name = "bar"; thickness = "0.5 mm"; }; };
             model = { geometry = "plane_stress"; }; regions = { bar = { material = "PZT-5A"; }; };
             electrodes = [ "bottom", "top" ]; supports = ( { on = "left"; x = 0; }, { on = "bottom"; y = 0; } );
             reduce = { range = ("1 kHz", "90 kHz"); };"""  # its true modes lie at 35 and 105 kHz
    ferrogen.study("reduce", bar, to="model")
    model = 'reduced = { from = "model"; };'
    for name, case, beyond in [
        ("low", analysis("harmonic", 'frequencies = ("90 kHz"); voltage = { top = 1; };'), False),
        ("high", analysis("harmonic", 'frequencies = ("200 kHz"); voltage = { top = 1; };'), True),
        ("true", analysis("modal", "modes = 2;"), False),
        ("residual", analysis("modal", "modes = 3;"), True),
    ]:
        assert warned(ferrogen.run(model + case, to=name, ranks=ranks), "holds up to 105.1") == beyond, name


def test_groups_that_gmsh_has_dropped_are_named_as_the_cause(ferrogen):
    mesh = gmsh(ferrogen, TWO_SHAPES, 2, "-save_all", "-format", "msh22")
    assert "drops the groups under -save_all" in ferrogen.run(mesh + ON_MESH + STATIC, status=2).output


def test_the_cure_for_a_folded_curved_cell_works(ferrogen):
    ring = """SetFactory("OpenCASCADE");
              Disk(1) = {0, 0, 0, 2};
              Disk(2) = {0, 0, 0, 2.05};
              BooleanDifference(3) = { Surface{2}; Delete; }{ Surface{1}; Delete; };
              Physical Surface("ring") = {3};
              Physical Curve("top") = {2};
              Physical Curve("bottom") = {1};
              Mesh.MeshSizeMax = 0.6;
    """
    case = 'regions = { ring = { material = "air"; }; }; electrodes = [ "bottom", "top" ];' + STATIC
    assert "gmsh -optimize_ho" in ferrogen.run(gmsh(ferrogen, ring, 2, "-order", "2") + case, status=2).output
    cured = ferrogen.run(gmsh(ferrogen, ring, 2, "-order", "2", "-optimize_ho") + case, to="cured")
    assert charge(cured) == near(2 * np.pi * EPS0 / np.log(1.025), rel=0.02)
