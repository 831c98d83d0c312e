"""Starts from a run on another mesh of the same body."""
import shutil
import subprocess

import h5py
import numpy as np
import pytest
from conftest import EPS0, ROOT

FORMATS = ROOT / "tests" / "formats"
QUARTIC = """
materials = { quartic = { scales = { polarization = 0.25; field = 1e7; }; uniaxial = true; gradient = 1e-11;
                          energy = "-4e7 / 2 * Pz^2 + 6.4e8 / 4 * Pz^4"; }; };
regions = { film = { material = "quartic"; inverse_mobility = 8e6; }; };
stages = ( { duration = 1e-15; step = 1e-15; } );
"""
BLOCK = QUARTIC + 'mesh = { shape = "box"; size = ("6 nm", "4 nm"); elements = [3, 2]; };'
POLYNOMIAL = 'initial={ polarization = (0, "0.1 + 2e15 * x * y - 1e15 * x^2 + 1e7 * y"); }'

# Its wall, P tanh(x/d), has the energy 4 G P²/(3 d) per area.
STRIP = QUARTIC + """
mesh = { shape = "box"; size = ("32 nm", "2 nm"); elements = [16, 1]; };
periodic = ( { from = "bottom"; to = "top"; } );
"""
WALL = 'initial={ polarization = (0, "-0.25 * tanh((x - 12.3e-9) / 0.70711e-9)"); }'
WALL_ENERGY, BULK_ENERGY = 4 * 1e-11 * 0.25**2 / (3 * 0.70711e-9), -4e7 * 0.25**2 / 4
FINE, ADAPT = "mesh.elements=[96, 1]", "mesh.adapt=true"

# Two leaky layers, which collect charge on the face between them.
LAYERS = """
mesh = { shape = "plate"; length = "10 nm"; element_size = "5 nm";
         layers = ( { name = "lower"; thickness = "10 nm"; }, { name = "upper"; thickness = "10 nm"; } ); };
regions = { lower = { material = "dielectric"; permittivity = 10; conductivity = 1e-10; };
            upper = { material = "dielectric"; permittivity = 10; conductivity = 3e-10; }; };
electrodes = [ "bottom", "top" ];
"""
CHARGE = "stages={ duration = 1; step = 0.25; voltage = { top = 1; }; }"
HOLD = 'duration = 0.1; step = 0.1; open = [ "top" ];'
INSULATING = ["regions.lower.conductivity=0", "regions.upper.conductivity=0"]
FROM = 'initial={ from = "first"; }'


def gmsh(ferrogen, name, shape, size, order=2):
    geometry = f'SetFactory("OpenCASCADE"); {shape} Physical Surface("film") = {{1}}; Mesh.MeshSizeMax = {size};\n'
    words = ["gmsh", "-2", ferrogen.case(geometry, f"{name}.geo"), "-order", str(order), "-o", f"{name}.msh"]
    subprocess.run(words, cwd=ferrogen.folder, check=True, capture_output=True)
    return f'mesh={{ file = "{name}.msh"; unit = "nm"; }}'


def first_state(run):
    with h5py.File(run.folder / "checkpoints" / "step-0000000000.h5") as file:
        return file["coordinates"][:], file["polarization"][:]


def assert_polynomial(run):
    coordinates, polarization = first_state(run)
    x, y, _ = coordinates.T
    assert polarization[:, 1] == pytest.approx(0.1 + 2e15 * x * y - 1e15 * x**2 + 1e7 * y, abs=1e-8)


def assert_wall(run):
    position = 16e-9 * (1 + run["polarization_y"][0] / 0.25)
    assert position == pytest.approx(12.3e-9, abs=0.01e-9)
    assert run["free_energy"][0] / 2e-9 - BULK_ENERGY * 32e-9 == pytest.approx(WALL_ENERGY, rel=0.005)


@pytest.mark.parametrize(
    "before, after, ranks",
    [
        ([], ["mesh.elements=[7, 5]", "mesh.element=tri6"], 2),
        (["mesh.elements=[7, 5]", "mesh.element=quad8"], ["mesh.element=quad4"], 1),
    ],
)
def test_a_polynomial_comes_through_exactly(ferrogen, before, after, ranks):
    ferrogen.run(BLOCK, POLYNOMIAL, *before, to="first")
    assert_polynomial(ferrogen.run(BLOCK, FROM, *after, ranks=ranks))


def test_of_the_boundaries_only_the_electrodes_need_their_names_in_both_meshes(ferrogen):
    from_gmsh = gmsh(ferrogen, "block", 'Rectangle(1) = {0, 0, 0, 6, 4}; Physical Curve("lid") = {3};', 1.3)
    ferrogen.run(BLOCK, POLYNOMIAL, to="first")
    assert_polynomial(ferrogen.run(BLOCK, FROM, from_gmsh))
    assert_polynomial(ferrogen.run(BLOCK, "initial.from=out", "mesh.elements=[4, 3]", to="back"))
    refused = ferrogen.run(BLOCK, FROM, from_gmsh, 'electrodes=["lid"]', to="other", status=2)
    assert 'lacks the boundary "lid"' in refused.output


def test_a_node_outside_a_curved_side_takes_the_nearest_cell(ferrogen):
    disk, slope = "Disk(1) = {0, 0, 0, 3};", 'initial={ polarization = (0, "0.1 + 1e7 * x - 2e7 * y"); }'
    ferrogen.run(BLOCK, slope, gmsh(ferrogen, "coarse", disk, 1.2, order=1), to="first")
    coordinates, polarization = first_state(ferrogen.run(BLOCK, FROM, gmsh(ferrogen, "fine", disk, 0.7)))
    assert polarization[:, 1] == pytest.approx(0.1 + coordinates @ [1e7, -2e7, 0], abs=1e-8)


def test_another_body_is_refused(ferrogen):
    holed = "Rectangle(2) = {0, 0, 0, 6, 4}; Disk(3) = {%g, 2, 0, 1};"
    holed += "BooleanDifference(1) = {Surface{2};}{Surface{3};};"
    ferrogen.run(BLOCK, POLYNOMIAL, gmsh(ferrogen, "left", holed % 1.5, 0.6), to="first")
    case = BLOCK + '\ninitial = { from = "first"; };'
    for change, said in [
        ('mesh.size=("7 nm", "4 nm")', "along x it ends"),
        ("mesh.elements=[4, 4]", "times the volume"),
        (gmsh(ferrogen, "right", holed % 4.5, 0.6), "outside the stored regions that have its polarization"),
    ]:
        output = ferrogen.run(case, change, status=2).output
        assert "case.cfg:7" in output and "another body" in output and said in output


@pytest.mark.parametrize("before, after", [([ADAPT], [FINE]), ([FINE], ["mesh.elements=[77, 2]", "mesh.element=tri6"])])
def test_a_wall_keeps_its_position_and_energy(ferrogen, before, after):
    ferrogen.run(STRIP, WALL, *before, to="first")
    later = ferrogen.run(STRIP, FROM, *after)
    assert_wall(later)
    assert "too coarse for the walls of the earlier run" not in later.output


def test_a_mesh_that_loses_the_stored_walls_is_said(ferrogen):
    ferrogen.run(STRIP, WALL, FINE, to="first")
    said = "too coarse for the walls of the earlier run"
    assert any(said in warning for warning in ferrogen.run(STRIP, FROM, ranks=2).summary["warnings"])
    assert said in ferrogen("check", "case.cfg", "--set", FROM)


def test_a_coarse_run_goes_on_with_a_mesh_that_adapts(ferrogen):
    """Its wall is as wide as its cells allow, and relaxes to the true one."""
    ferrogen.run(STRIP, WALL.replace("0.70711e-9", "2e-9"), "mesh.elements=[12, 1]", to="first")
    later = ferrogen.run(STRIP, FROM, ADAPT, "solver.accuracy=0.01", "stages={ duration = 3; }")
    assert 16e-9 * (1 + later["polarization_y"][-1] / 0.25) == pytest.approx(12.3e-9, abs=0.1e-9)
    assert later["free_energy"][-1] / 2e-9 - BULK_ENERGY * 32e-9 == pytest.approx(WALL_ENERGY, rel=0.005)


def test_a_linear_analysis_takes_its_state_from_another_mesh(ferrogen):
    """The curvature of the energy at the spontaneous polarization is 8e7 V m/C."""
    plates = ["regions.film.permittivity=10", 'electrodes=["bottom", "top"]']
    ferrogen.run(BLOCK, "initial={ polarization = (0, 0.25); }", *plates, to="first")
    static = ["stages=none", 'analysis={ type = "static"; voltage = { top = 1; }; }', "mesh.elements=[2, 5]"]
    charge = ferrogen.run(BLOCK, FROM, *plates, *static).summary["final"]["charge_top"]
    assert charge == pytest.approx((10 * EPS0 + 1 / 8e7) * 6 / 4, rel=1e-8, abs=0)


@pytest.mark.parametrize(
    "mesh, rest, ranks",
    [
        (["mesh.element_size=3 nm", "mesh.element=tri3"], f"stages={{ {HOLD} }}", 2),
        (["mesh.element_size=2.5 nm", "mesh.element=quad4"], f"stages={{ {HOLD} }}", 1),  # the same nodes
        (["mesh.element_size=10 nm"], f'analysis={{ type = "transient"; {HOLD} }}', 1),
    ],
)
def test_the_charge_on_a_face_stays_on_it(ferrogen, mesh, rest, ranks):
    """Each layer keeps its D, which is the charge of the electrode beside it over the area of 10 nm x 1 m."""
    first = ferrogen.run(LAYERS, CHARGE, to="first")
    later = ferrogen.run(LAYERS, FROM, *INSULATING, "regions.upper.permittivity=4", *mesh, rest, ranks=ranks)
    voltage = (first["charge_top"][-1] / 4 - first["charge_bottom"][-1] / 10) / EPS0
    assert later["voltage_top"][-1] == pytest.approx(voltage, rel=1e-8)
    for column in ("charge_top", "leaked_top", "charge_bottom", "leaked_bottom"):
        assert later[column][-1] == pytest.approx(first[column][-1], rel=1e-8, abs=0)
    with h5py.File(later.folder / "checkpoints" / "stage-1.h5") as file:
        height, potential = file["coordinates"][:, 1], file["potential"][:].ravel()
    assert np.ptp(potential[np.isclose(height, 10e-9, rtol=1e-6, atol=0)]) < 1e-8


def test_a_run_of_format_1_has_its_cells_in_its_case(ferrogen):
    """Halved cells show the same fields, so the means stay, and the open electrode keeps its charge."""
    stored, name = FORMATS / "run-1", "step-0000000001.h5"
    finer = ["mesh.element_size=2 nm", "stages.1.duration=0.1"]
    start = f'initial={{ from = "{stored / "checkpoints" / name}"; }}'
    same = ferrogen.run(stored / "case.cfg", start, finer[1], to="same")
    later = ferrogen.run(stored / "case.cfg", start, *finer)
    for column in ("polarization_x", "polarization_y", "strain_xx", "voltage_A"):
        assert later[column][0] == pytest.approx(same[column][0], rel=1e-9, abs=1e-13)
    assert abs(later["charge_B"][0] + later["leaked_B"][0] - same["charge_B"][0] - same["leaked_B"][0]) < 1e-8 * 1e-9
    shutil.copy(stored / "checkpoints" / name, ferrogen.folder)
    lone = f'initial={{ from = "{ferrogen.folder / name}"; }}'
    assert "name the folder of its run" in ferrogen.run(stored / "case.cfg", lone, *finer, to="lone", status=2).output


def test_a_mesh_that_adapts_finds_a_stored_domain_between_its_nodes(ferrogen):
    domain = 'initial={ polarization = (0, "0.25 * tanh((abs(x - 12e-9) - 1.5e-9) / 0.3e-9)"); }'
    first = ferrogen.run(STRIP, domain, FINE, to="first")
    later = ferrogen.run(STRIP, FROM, ADAPT, "mesh.elements=[2, 1]", ranks=2)
    assert later["polarization_y"][0] == pytest.approx(first["polarization_y"][-1], rel=1e-3)


def test_what_has_leaked_stays_with_an_electrode_that_gets_a_contact(ferrogen):
    """The contact's layer has the capacitance of each of the two others."""
    first = ferrogen.run(LAYERS, CHARGE, to="first")
    contact = 'contacts={ top = { thickness = "1 nm"; permittivity = 1; }; }'
    later = ferrogen.run(LAYERS, FROM, *INSULATING, contact, "mesh.element_size=3 nm", f"stages={{ {HOLD} }}")
    voltage = (2 * first["charge_top"][-1] - first["charge_bottom"][-1]) / (10 * EPS0)
    assert later["voltage_top"] == pytest.approx([voltage] * 2, rel=1e-8)
