"""Prisms and pyramids, alone and among tetrahedra and bricks."""
import numpy as np
import pytest
from conftest import EPS0, read_table
from made_meshes import write_box
from manufactured import MADE_MESHES, convergence
from test_meshes import LOADED, RECTANGLE, SERENDIPITY, assert_uniform_fields, gmsh

MIXTURES = {
    "linear": ("prism6", "pyramid5", "hex8"),
    "serendipity": ("prism15", "pyramid13", "hex20"),
    "complete": ("prism18", "pyramid14", "hex27"),
}


@pytest.mark.parametrize("element", MADE_MESHES)
def test_a_manufactured_solution_converges_at_the_expected_order(ferrogen, element):
    expected = 2 if element in MIXTURES["linear"] else 3
    assert convergence(ferrogen, element)[1] == pytest.approx([expected] * 3, abs=0.3)


FILM = RECTANGLE + "Extrude {0, 0, 1} { Surface{1}; Layers{2}; Recombine; }"
# Prisms and bricks, beside tetrahedra that Gmsh joins to their quadrilaterals by pyramids.
HYBRID = """Point(1) = {0, 0, 0, 1}; Extrude {1, 0, 0} { Point{1}; Layers{1}; }
a[] = Extrude {0, 2, 0} { Curve{1}; Layers{2}; Recombine; };
b[] = Extrude {0, 0, 1} { Surface{a[1]}; Layers{2}; Recombine; };
c[] = Extrude {1, 0, 0} { Curve{a[2]}; Layers{1}; }; Extrude {0, 0, 1} { Surface{c[1]}; Layers{2}; Recombine; }
Extrude {1, 0, 0} { Surface{Surface In BoundingBox{1.9, -1, -1, 2.1, 3, 2}}; }"""


@pytest.mark.parametrize(
    "geometry, options, ranks, types",
    [
        (FILM, "-order 1 -format msh22", 1, {13}),
        (FILM, "-order 2 -format msh41", 2, {26}),
        (HYBRID, "-order 1 -format msh41 -bin", 2, {10, 12, 13, 14}),
        (HYBRID, "-order 2 -format msh22 -bin", 2, {24, 25, 26, 27}),
        (HYBRID + SERENDIPITY, "-order 2 -format msh41", 1, {24, 25, 26, 27}),
    ],
    ids=range(5),
)
def test_gmshs_cells_carry_uniform_fields_into_paraview(ferrogen, geometry, options, ranks, types):
    run = ferrogen.run(LOADED + gmsh(ferrogen, geometry + "\n", 3, *options.split()), ranks=ranks)
    for seen in assert_uniform_fields(run, 3):
        assert set(seen["types"]) == types


def test_paraview_reads_a_mesh_of_pyramids_alone(ferrogen):
    mesh = write_box(ferrogen.folder / "box.msh", ["pyramid14"], (3e-9, 2e-9, 1e-9), (2, 1, 1))
    for seen in assert_uniform_fields(ferrogen.run(LOADED + mesh), 3):
        assert list(seen["types"]) == [27] and seen["Volume"] == pytest.approx([0.5e-27] * 12, rel=1e-6, abs=0)


@pytest.mark.parametrize("mixture", MIXTURES)
@pytest.mark.parametrize("solver, ranks", [("direct", 1), ("iterative", 2)])
def test_the_patch_test_on_warped_cells_with_a_contact_and_probes(ferrogen, mixture, solver, ranks):
    size = np.array([3e-9, 2e-9, 1e-9])
    mesh = write_box(ferrogen.folder / "box.msh", MIXTURES[mixture], size, (3, 2, 2), shake=0.2)
    points = np.random.default_rng(2).uniform(0, size, (40, 3))
    points[0] = 0.5e-9, 1e-9, 1e-9
    probes = ", ".join(f'{{ name = "{k}"; at = {tuple(point.tolist())}; }}' for k, point in enumerate(points))
    run = ferrogen.run(
        mesh
        + f"""regions = {{ film = {{ material = "dielectric"; permittivity = 10; youngs_modulus = 1e11;
                                     poisson_ratio = 0.25; }}; }};
        supports = ({{ on = "left"; x = 0; }}, {{ on = "front"; y = 0; }}, {{ on = "bottom"; z = 0; }});
        electrodes = ("bottom", "top"); contacts = {{ top = {{ thickness = 1e-9; permittivity = 5; }}; }};
        solver = {{ linear_solver = "{solver}"; tolerance = 1e-9; }}; output = {{ probes = ({probes}); }};
        stages = {{ duration = 1; step = 1; voltage = {{ top = 3; }}; traction = {{ top = {{ z = 1e8; }}; }}; }};""",
        ranks=ranks,
    )
    history = run.history
    assert history["charge_top"][-1] == pytest.approx(10 * EPS0 * 1e9 * 6e-18, rel=1e-7, abs=0)  # a third of 3 V
    for k, point in enumerate(points):
        assert history[f"potential_at_{k}"][-1] == pytest.approx(1e9 * point[2], abs=1e-7)
        ways = [history[f"displacement_at_{k}_{axis}"][-1] for axis in "xyz"]
        assert ways == pytest.approx(point * [-0.25e-3, -0.25e-3, 1e-3], abs=1e-19)


WALLS = """
regions = { film = { material = "BaTiO3-SuLandis"; }; }; electrodes = ("bottom", "top");
periodic = ({ from = "left"; to = "right"; mean_strain = "free"; },
            { from = "front"; to = "back"; mean_strain = "free"; });
initial = { polarization = (0, 0, "0.26 * tanh(2 * sin(2 * pi * (x + 1.1e-10) / 6e-9))"); };
stages = { duration = 0.2; step = 0.2; };
"""


def test_walls_in_a_periodic_cell_agree_with_those_on_bricks(ferrogen):
    bricks = ferrogen.run(WALLS + 'mesh = { shape = "box"; size = (6e-9, 5e-10, 5e-10); elements = (12, 1, 1); };')
    mesh = write_box(ferrogen.folder / "box.msh", MIXTURES["complete"], (6e-9, 5e-10, 5e-10), (12, 1, 1))
    direct = ferrogen.run(WALLS + mesh, to="direct")
    assert direct["wall_area"][0] == pytest.approx(2 * 25e-20, rel=0.01, abs=0)
    assert direct["free_energy"][-1] == pytest.approx(bricks["free_energy"][-1], rel=2e-3, abs=0)
    assert direct.field("polarization").max() == pytest.approx(bricks.field("polarization").max(), rel=2e-3)
    iterative = ferrogen.run(WALLS + mesh, "solver.linear_solver=iterative", to="iterative", ranks=2)
    np.testing.assert_allclose(iterative.field("polarization"), direct.field("polarization"), rtol=0, atol=1e-5)
    ferrogen("report", direct.folder)
    assert "cut through" in (direct.folder / "report.html").read_text()


# Without lateral contraction, the bar's first mode along z is at c / 4L, with c = 4000 m/s.
BAR = """
regions = { film = { material = "elastic"; youngs_modulus = 8e10; poisson_ratio = 0; density = 5000; }; };
supports = ({ on = "bottom"; z = 0; }, { on = "left"; x = 0; }, { on = "right"; x = 0; }, { on = "front"; y = 0; },
            { on = "back"; y = 0; });
points = ({ name = "tip"; on = "top"; direction = (0, 0, 1); });
"""


@pytest.mark.parametrize("mixture, error, ranks", [("linear", 5e-3, 1), ("complete", 1e-4, 2)])
def test_the_linear_analyses_of_a_bar(ferrogen, mixture, error, ranks):
    case = BAR + write_box(ferrogen.folder / "box.msh", MIXTURES[mixture], (3e-3, 1e-3, 1e-2), (3, 1, 8))
    static = 1e6 * 1e-2 / 8e10
    modal = ferrogen.run(case + 'analysis = { type = "modal"; modes = 1; };', to="modal", ranks=ranks)
    assert float(read_table(modal.folder / "modes.csv")[0]["frequency"]) == pytest.approx(1e5, rel=error)
    loaded = 'analysis = { type = "harmonic"; frequencies = (5e4); pressure = { top = -1e6; }; };'
    row = read_table(ferrogen.run(case + loaded, to="harmonic", ranks=ranks).folder / "response.csv")[0]
    gain = np.tan(np.pi / 4) / (np.pi / 4)  # tan(kL) / kL, at half the first mode's frequency
    assert float(row["displacement_tip_real"]) == pytest.approx(static * gain, rel=error, abs=0)
    pressed = ferrogen.run(case + 'analysis = { type = "static"; pressure = { top = -1e6; }; };', ranks=ranks)
    assert pressed.summary["final"]["displacement_tip"] == pytest.approx(static, rel=1e-8, abs=0)
    # A sudden load moves the tip at a constant speed, until the wave has been to the support and back.
    sudden = 'analysis = { type = "transient"; duration = 2.5e-6; step = 5e-8; pressure = { top = -1e6; }; };'
    assert ferrogen.run(case + sudden, to="sudden")["displacement_tip"][-1] == pytest.approx(static, rel=0.03, abs=0)


def test_the_effective_constants_of_a_uniform_block_are_its_own(ferrogen):
    mesh = write_box(ferrogen.folder / "box.msh", MIXTURES["serendipity"], (3e-3, 2e-3, 2e-3), (3, 2, 2), shake=0.2)
    found = ferrogen.run(
        mesh
        + """regions = { film = { material = "dielectric"; permittivity = 7; youngs_modulus = 1e11;
                                  poisson_ratio = 0.25; }; }; analysis = { type = "effective"; };""",
        ranks=2,
    ).summary["final"]
    assert [found[name] for name in ("s11", "s13", "s44", "free33")] == pytest.approx(
        [1e-11, -0.25e-11, 2.5e-11, 7], rel=1e-8, abs=0
    )
