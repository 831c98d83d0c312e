"""A metal conducts: it floats, takes the potential of an electrode that it touches, and shorts two."""
import numpy as np
import pytest
from conftest import EPS0, ROOT, ngspice
from devices import analysis, harmonic, near, table

SHIM = ROOT / "tests" / "cases" / "faults" / "linear" / "shim.cfg"
NAMED = ['electrodes=["bottom", "middle", "top"]', 'analysis.open=["middle"]']
METALS = ["aluminium", "brass", "copper", "stainless-steel", "steel", "titanium", "tungsten"]
SOLID = "youngs_modulus = 8e10; poisson_ratio = 0.4; density = 19300;"

# Two dielectrics in series, with a metal between them.
LAYERS = """layers = ( { name = "lower"; thickness = "1 mm"; }, { name = "metal"; thickness = "1 mm"; },
                       { name = "upper"; thickness = "2 mm"; } );"""
REGIONS = """regions = { lower = { material = "dielectric"; permittivity = 10; }; metal = { material = "brass"; };
                         upper = { material = "dielectric"; permittivity = 40; }; };
electrodes = [ "bottom", "top" ];
"""
PLATE = f'mesh = {{ shape = "plate"; length = "2 mm"; element_size = "1 mm"; {LAYERS} }};' + REGIONS
PER_AREA = EPS0 / (1e-3 / 10 + 2e-3 / 40)
STATIC = analysis("static", "voltage = { top = 1; };")


def charge(run):
    return run.summary["final"]["charge_top"]


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_shim_floats(ferrogen, ranks):
    run = ferrogen.run(SHIM, ranks=ranks)
    assert run.summary["final"]["displacement_tip"] == near(-3.216e-6, rel=2e-4)
    assert run.summary["warnings"] == []


@pytest.mark.parametrize(
    "changes",
    [[f"regions.metal.material={name}"] for name in METALS]
    + [
        ["regions.metal.permittivity=1"],
        [f'regions.metal={{material="elastic"; {SOLID} conductivity="41 MS/m";}}'],
        [f"materials={{gold={{{SOLID} conductivity=4.1e7;}};}}", "regions.metal.material=gold"],
        ['regions.metal={material="dielectric"; permittivity=1; conductivity=4.1e7;}'],
    ],
)
def test_every_metal_conducts(ferrogen, changes):
    assert charge(ferrogen.run(PLATE + STATIC, *changes)) == near(PER_AREA * 2e-3)


@pytest.mark.parametrize(
    "shape, area",
    [('shape = "disk"; radius = "2 mm";', np.pi * 4e-6), ('shape = "plate"; length = "2 mm"; width = "1 mm";', 2e-6)],
)
def test_about_an_axis_and_in_3d(ferrogen, shape, area):
    case = f'mesh = {{ {shape} element_size = "1 mm"; {LAYERS} }};' + REGIONS + STATIC
    assert charge(ferrogen.run(case, ranks=2)) == near(PER_AREA * area)


@pytest.mark.parametrize("solver, ranks", [("direct", 1), ("direct", 2), ("iterative", 2)])
def test_in_the_phase_field(ferrogen, solver, ranks):
    stages = "stages = ( { duration = 1; step = 1; voltage = { top = 1; }; } );"
    run = ferrogen.run(PLATE + stages, f"solver.linear_solver={solver}", ranks=ranks)
    assert run["charge_top"][-1] == near(PER_AREA * 2e-3, rel=1e-5)


@pytest.mark.parametrize("solver", ["direct", "iterative"])
def test_a_floating_gate_on_a_ferroelectric(ferrogen, solver):
    """The metal evens out the potential over a film whose polarization is not uniform."""
    case = PLATE.replace(" mm", " nm") + """
    supports = ( { on = "bottom"; x = 0; y = 0; } );
    initial = { polarization = (0, "0.1 + 5e7 * x"); };
    stages = ( { duration = 0.02; step = 0.01; voltage = { top = 0.1; }; } );"""
    common = ['regions.lower={material="BaTiO3-SuLandis";}', f"solver.linear_solver={solver}"]
    floating = ferrogen.run(case, *common, to="floating", ranks=2)
    gate = case.replace('"metal"; thickness', '"metal"; bottom = "gate"; top = "gate"; thickness')
    named = ferrogen.run(gate, *common, 'electrodes=["bottom", "gate", "top"]', "stages.1.charge={gate=0;}")
    assert floating["voltage_top"][-1] == 0.1 and abs(named["voltage_gate"][-1]) > 0.01
    assert floating["charge_top"][-1] == near(40 * EPS0 * (0.1 - named["voltage_gate"][-1]), rel=1e-4)


@pytest.mark.parametrize(
    "keys, read",
    [
        ('type="modal"; modes=2;', lambda run: table(run, "modes.csv")["open_frequency"]),
        ('type="harmonic"; frequencies=(600); voltage={top=1;};', lambda run: table(run)["admittance"]),
        ('type="transient"; duration=1e-4; step=1e-5; voltage={top="1e4 * t";};', lambda run: run["displacement_tip"]),
    ],
)
def test_a_floating_metal_is_an_open_electrode(ferrogen, keys, read):
    floating = ferrogen.run(SHIM, f"analysis={{{keys}}}", to="floating")
    opened = ['analysis.open=["middle", "top"]'] * ("modal" in keys)
    named = ferrogen.run(SHIM, f"analysis={{{keys}}}", *NAMED, *opened)
    assert np.abs(read(named)).max() > 0 and read(floating) == near(read(named), rel=1e-5)


@pytest.mark.parametrize("face", ["metal_bottom", "metal_top"])
def test_a_metal_takes_the_potential_of_its_electrode(ferrogen, face):
    run = ferrogen.run(PLATE + STATIC, f'electrodes=["bottom", "{face}", "top"]', ranks=2)
    assert charge(run) == near(EPS0 * 40)


def test_an_electrode_on_the_far_face_of_a_metal(ferrogen):
    assert charge(ferrogen.run(PLATE + STATIC, 'regions.lower={material="steel";}')) == near(EPS0 * 40)


def test_a_metal_shorts_two_electrodes(ferrogen):
    both = 'electrodes=["bottom", "metal_bottom", "metal_top", "top"]'
    driven = ferrogen.run(PLATE + STATIC, both, "analysis.voltage={metal_bottom=2; metal_top=2;}")
    assert charge(driven) == near(-2 * EPS0 * 40) and driven.summary["warnings"] == []
    for change in "analysis.voltage.metal_top=1", 'analysis.open=["metal_top"]':
        refused = ferrogen.run(PLATE + STATIC, both, change, to="refused", status=2, ranks=2)
        assert 'a metal shorts the electrodes "metal_bottom" and "metal_top"' in refused.output
    coated = ferrogen.run(PLATE + STATIC, both, "analysis.voltage.metal_top=3", "regions.metal.conductivity=0", to="c")
    assert charge(coated) == near(-2 * EPS0 * 40)
    assert "a metal shorts" in ferrogen.run(PLATE + analysis("modal"), both, to="modal").summary["warnings"][0]


def test_shorted_electrodes_may_share_a_list_of_points(ferrogen):
    both = 'electrodes=["bottom", "metal_bottom", "metal_top", "top"]'

    def ramps(top):
        voltage = f"metal_bottom = {{ points = (0, 0, 1, 2); }}; metal_top = {{ points = (0, 0, 1, {top}); }};"
        return PLATE + f"stages = {{ duration = 1; step = 1; voltage = {{ {voltage} }}; }};"

    assert charge(ferrogen.run(ramps(2), both)) == near(-2 * EPS0 * 40)
    assert "a metal shorts" in ferrogen.run(ramps(3), both, to="refused", status=2).output


def test_conduction_that_is_left_out_is_named(ferrogen):
    leaky = ferrogen.run(PLATE + STATIC, "regions.lower.conductivity=1e-3")
    assert any("lower conducts and screens a field within 88.5" in text for text in leaky.summary["warnings"])
    assert "ideal conductor" in ferrogen.run(PLATE + STATIC, "regions.metal.conductivity=1e-3", to="b", status=2).output


def test_effective_permittivity_of_a_laminate(ferrogen):
    solid = "youngs_modulus = 8e10; poisson_ratio = 0.3; permittivity"
    case = PLATE.replace("permittivity", solid) + analysis("effective")
    run = ferrogen.run(case, 'periodic=({from="left"; to="right";})')
    assert run.summary["final"]["free33"] == near(PER_AREA * 4e-3 / EPS0, rel=1e-5)
    assert ["along x" in text for text in run.summary["warnings"]] == [True]


STACK = """
regions = { lower = { material = "PZT-4"; }; metal = { material = "brass"; }; upper = { material = "PZT-5H"; }; };
stack = { area = 1e-4; layers = ( { name = "lower"; thickness = "1 mm"; bottom = "bottom"; },
          { name = "metal"; thickness = "1 mm"; FACES }, { name = "upper"; thickness = "2 mm"; top = "top"; } ); };
"""


def test_in_a_stack(ferrogen):
    frequencies = [1e5, 4e5, 9e5]
    named = STACK.replace("FACES", 'bottom = "middle"; top = "middle";') + harmonic(frequencies)
    expected = table(ferrogen.run(named, 'analysis.open=["middle"]', to="named"))["admittance"]
    one_face = ferrogen.run(named.replace('top = "middle";', ""), 'analysis.open=["middle"]', to="one")
    floating = ferrogen.run(STACK.replace("FACES", "") + harmonic(frequencies))
    assert table(floating)["admittance"] == near(expected) and table(one_face)["admittance"] == near(expected)
    netlist = f"* stack\n.include {floating.folder}/stack.cir\nV1 top 0 ac 1\nX1 0 top 0 0 stack"
    _, current = ngspice(ferrogen.folder, netlist, "ac lin 1 4e5 4e5", "mag(i(V1))")
    assert current == near(abs(expected[1]), rel=1e-4)
    shorted = named.replace('top = "middle"', 'top = "other"')
    assert "a metal shorts" in ferrogen.run(shorted, "analysis.voltage.other=1", to="short", status=2).output
