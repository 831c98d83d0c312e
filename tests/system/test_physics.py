"""Closed forms and conservation laws."""
import numpy as np
import pytest
from conftest import CRYSTAL, EC, EPS0, LARGE_STEPS, P0, PLATES, SMALL_GENERATOR, SMALL_STEPS


@pytest.mark.parametrize(
    "method, out_of_plane, sides, polarization, along, across, energy",
    [
        ("minimize", -0.00270007, '"free"', 1.000007, 1.000019, -0.329277, -0.534719),
        ("minimize", 0, '"free"', 0.930412, 0.802857, -0.389692, -0.456178),
        ("newton", 0, "0", 0.817762, 0.504908, 0, -0.346750),
    ],
)
def test_single_domain(ferrogen, method, out_of_plane, sides, polarization, along, across, energy):
    run = ferrogen.run(
        CRYSTAL
        + f"""stages = {{ duration = 1000; }}; model = {{ out_of_plane_strain = {out_of_plane}; }};
                       periodic = {{ from = "left"; to = "right"; mean_strain = {sides}; }};""",
        "supports=none",
        f"solver.method={method}",
    )
    assert run["polarization_y"][-1] / P0 == pytest.approx(polarization, abs=2e-6)
    assert run["strain_yy"][-1] / 0.0082 == pytest.approx(along, abs=1e-5)
    assert run["strain_xx"][-1] / 0.0082 == pytest.approx(across, abs=1e-5)
    assert run["free_energy"][-1] / (4e-18 * P0 * EC) == pytest.approx(energy, abs=2e-6)
    assert run["charge_top"][-1] == pytest.approx(-polarization * P0 * 2e-9, rel=1e-5, abs=0)


def test_the_clamped_domain_is_a_saddle_from_which_the_polarization_tilts(ferrogen):
    run = ferrogen.run(
        CRYSTAL + 'stages = { duration = 1000; }; periodic = { from = "left"; to = "right"; };', "supports=none"
    )
    assert abs(run["polarization_x"][-1]) > 0.01 * P0
    assert run["free_energy"][-1] / (4e-18 * P0 * EC) < -0.346750 - 1e-4


WALL = """
mesh = { shape = "box"; size = ("24 nm", "1 nm"); elements = [96, 1]; };
regions = { film = { material = "BaTiO3-SuLandis"; }; };
periodic = { from = "bottom"; to = "top"; mean_strain = 0.00820015; };
initial = { polarization = (0, "0.26 * tanh((x - 12e-9) / 1e-9)"); };
stages = { duration = "200 s"; max_step = "20 s"; };
"""


@pytest.mark.parametrize(
    "out_of_plane, along, expected", [(-0.00270007, 0.00820015, 14.76e-3), (0, 0.802857 * 0.0082, 11.90e-3)]
)
def test_energy_of_a_180_degree_wall(ferrogen, out_of_plane, along, expected):
    strains = f"model.out_of_plane_strain={out_of_plane}", f"periodic.mean_strain={along}"
    wall = ferrogen.run(WALL, *strains)
    domain = ferrogen.run(WALL, *strains, "initial.polarization=(0, 0.26)", to="domain")
    assert (wall["free_energy"][-1] - domain["free_energy"][-1]) / 1e-9 == pytest.approx(expected, abs=0.006e-3)
    assert wall["wall_length"][-1] == pytest.approx(1e-9, rel=1e-3, abs=0)
    assert wall["share_plus_y"][-1] == pytest.approx(0.5) and domain["wall_length"][-1] == 0


def test_measures_of_a_slanted_wall(ferrogen):
    run = ferrogen.run(
        CRYSTAL + "stages = { duration = 1e-9; step = 1e-9; };",
        "mesh.size=(20e-9, 10e-9)",
        "mesh.elements=(40, 20)",
        'initial.polarization=("0.1 + 1e7 * (x - 0.5 * y - 6.1e-9)", "0.1 - 1e7 * (x - 0.5 * y - 6.1e-9)")',
    )
    assert run["wall_length"][0] == pytest.approx(np.hypot(5e-9, 10e-9), rel=1e-9, abs=0)
    assert run["share_plus_y"][0] == pytest.approx(8.6 / 20, abs=1e-3)


DISCHARGE = (
    PLATES
    + """stages = ( { duration = 1; step = 1; leakage = false; voltage = { top = "2 V"; }; },
                                   { name = "drain"; duration = 10; open = "top"; } );"""
)
LEAKS = [
    ("regions.film.conductivity=1e-11", lambda t: 2 * np.exp(-1e-11 * t / (10 * EPS0))),
    ("regions.film.sclc_coefficient=1e-7", lambda t: 2 / (1 + 1e-7 * 2e7 * t / 10)),
]


@pytest.mark.parametrize("leak, voltage", LEAKS)
def test_discharge_converges_at_first_order(ferrogen, leak, voltage):
    errors = [
        ferrogen.run(DISCHARGE, leak, f"stages.drain.step={step}", to=f"step-{step}")["voltage_top"][-1] - voltage(10)
        for step in (0.1, 0.05, 0.025)
    ]
    assert np.log2(np.divide(errors[:-1], errors[1:])) == pytest.approx([1, 1], abs=0.02)
    assert abs(errors[-1]) < 2e-3 * voltage(10)


@pytest.mark.parametrize("leak, voltage", LEAKS)
def test_adaptive_steps_follow_a_fast_discharge(ferrogen, leak, voltage):
    run = ferrogen.run(DISCHARGE, leak, "stages.drain.duration=1e4")
    assert np.abs(run["voltage_top"][1:] - voltage(run["time"][1:] - 1)).max() < 0.02
    assert len(run["time"]) < 400


def test_terminal_current_is_displacement_plus_leakage(ferrogen):
    run = ferrogen.run(
        PLATES + 'stages = { duration = 1; step = 0.1; voltage = { top = "3 * t"; }; };',
        "model.depth=1 mm",
        "regions.film.conductivity=1e-10",
        "regions.film.sclc_coefficient=1e-6",
    )
    field = 3 * run["time"][1:] / 1e-7
    expected = 1e-10 * (10 * EPS0 * 3 / 1e-7 + 1e-10 * field + 1e-6 * EPS0 * field**2)
    np.testing.assert_allclose(run["current_top"][1:], expected, rtol=1e-6)
    np.testing.assert_allclose(run["current_bottom"][1:], -expected, rtol=1e-6)


@pytest.mark.parametrize("steps", ["duration = 10; step = 0.2;", "duration = 2000; step = 100;", "duration = 2000;"])
@pytest.mark.parametrize("start", ['{ pattern = "closure"; }', '{ noise = "0.01 C/m2"; seed = 7; }'])
def test_free_energy_never_rises_at_rest(ferrogen, steps, start):
    energy = ferrogen.run(SMALL_GENERATOR + f"stages = {{ {steps} }};", f"initial={start}")["free_energy"]
    assert np.diff(energy).max() <= 1e-9 * abs(energy[-1]) and energy[-1] < energy[0]


@pytest.mark.parametrize("stages, tolerance", [(SMALL_STEPS, 1e-8), (LARGE_STEPS, 1e-6)])
def test_charge_is_conserved(ferrogen, stages, tolerance):
    run = ferrogen.run(SMALL_GENERATOR + stages)
    delivered = {name: run["charge_" + name] + run["leaked_" + name] for name in ("bottom", "A", "B")}
    size = P0 * 10e-9
    assert np.abs(sum(delivered.values())).max() < tolerance * size
    corners = run.field("coordinates")[run.field("cells")]
    areas = np.prod(np.ptp(corners[..., :2], axis=1), axis=1)
    leaked = sum(run["leaked_" + name][-1] for name in delivered)
    assert abs(leaked) > 1e-6 * size
    assert run.field("free_charge") @ areas == pytest.approx(
        leaked, abs=1e-6 * np.abs(run.field("free_charge")) @ areas
    )
    if stages is SMALL_STEPS:
        assert np.ptp(delivered["A"][run["time"] >= 2]) < tolerance * size
        assert np.ptp(run["voltage_A"][run["time"] >= 2]) > 1e-3


BAR = """
mesh = { shape = "box"; size = ("4 um", "1 um"); elements = [4, 2]; };
regions = { film = { material = "elastic"; youngs_modulus = "100 GPa"; poisson_ratio = 0.25; }; };
"""


@pytest.mark.parametrize("stress", [1e8, 1.0])
@pytest.mark.parametrize("ranks", [1, 3])
def test_a_free_bar_under_balanced_tractions(ferrogen, stress, ranks):
    run = ferrogen.run(
        BAR
        + f"""stages = {{ duration = 1; step = 1;
                       traction = {{ left = {{ x = {-stress}; }}; right = {{ x = {stress}; }}; }}; }};""",
        ranks=ranks,
    )
    strains = stress / 1e11 * np.array([1 - 0.25**2, -0.25 * 1.25, 0])
    expected = strains * (run.field("coordinates") - [2e-6, 0.5e-6, 0])
    np.testing.assert_allclose(run.field("displacement"), expected, atol=1e-6 * np.abs(expected).max())
    np.testing.assert_allclose(run.field("stress")[3], stress * np.diag([1, 0, 0.25]).ravel(), atol=1e-6 * stress)


def test_pure_bending_and_a_probe(ferrogen):
    run = ferrogen.run(
        BAR
        + """supports = ( { on = "left"; x = 0; }, { at = (0, "0.5 um"); y = 0; } );
        stages = { duration = 1; step = 1; traction = { right = { x = "1e14 * (y - 0.5e-6)"; }; }; };
        output = { probes = { name = "tip"; at = ("3.7 um", "0.5 um"); }; };"""
    )
    curvature = 1e14 * (1 - 0.25**2) / 1e11
    assert run["displacement_at_tip_y"][-1] == pytest.approx(-curvature * 3.7e-6**2 / 2, rel=1e-6, abs=0)


def test_a_free_periodic_cell_takes_its_eigenstrain(ferrogen):
    run = ferrogen.run(
        BAR
        + """periodic = ( { from = "left"; to = "right"; mean_strain = "free"; },
                                             { from = "bottom"; to = "top"; mean_strain = "free"; } );
        stages = { duration = 1; step = 1; eigenstrain = { film = { xx = 0.001; yy = -0.002; xy = 0.003; }; }; };"""
    )
    assert [run["strain_" + name][-1] for name in ("xx", "yy", "xy")] == pytest.approx([0.001, -0.002, 0.003])


def test_a_floating_capacitor_takes_opposite_charges(ferrogen):
    run = ferrogen.run(
        PLATES + 'stages = { duration = 1; step = 0.5; charge = { top = "1e-10 * t"; bottom = "-1e-10 * t"; }; };'
    )
    np.testing.assert_allclose(run["voltage_top"] - run["voltage_bottom"], 1e-10 * run["time"] / (10 * EPS0), rtol=1e-7)


def test_a_small_signal_is_not_lost_in_the_tolerance(ferrogen):
    def response(voltage):
        run = ferrogen.run(
            CRYSTAL
            + f"""stages = ( {{ duration = 1000; step = 10; }},
                           {{ duration = 100; step = 10; voltage = {{ top = {voltage}; }}; }} );
                           solver = {{ tolerance = 1e-9; }};""",
            to=str(voltage),
        )
        return (run["charge_top"][-1] - run["charge_top"][100]) / voltage

    assert response(1e-8) == pytest.approx(response(1e-5), rel=2e-3, abs=0)
