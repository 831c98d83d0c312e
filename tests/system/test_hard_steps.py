"""Steps that have a solution are solved, and only solved steps are written."""
import numpy as np
import pytest
from conftest import ENVIRONMENT, ROOT, assert_same_history

FAULTS = ROOT / "tests" / "cases" / "faults" / "phase_field"
SAWYER_TOWER = ROOT / "configs" / "sawyer_tower.cfg"
HYSTERESIS = ROOT / "tests" / "cases" / "hysteresis.cfg"
SOFT_WALLS = "regions.film.gradient=1e-9"
COARSE_LOOP = ["stages.loop.period=40", "stages.loop.step=0.25", "output.frames=0"]


@pytest.mark.parametrize("ranks, solver", [(1, "direct"), (2, "direct"), (1, "iterative")])
def test_a_film_behind_a_resistor(ferrogen, ranks, solver):
    run = ferrogen.run(FAULTS / "behind_resistor.cfg", f"solver.linear_solver={solver}", ranks=ranks)
    assert run["polarization_y"][-1] == pytest.approx(0.204383, abs=1e-6)


@pytest.mark.parametrize("ranks", [1, 2])
def test_the_sawyer_tower_circuit_at_10_kiloohms(ferrogen, ranks):
    settings = ["circuit.elements.Rsource.value=1e4", "stages.loop.cycles=1", SOFT_WALLS]
    run = ferrogen.run(SAWYER_TOWER, *settings, ranks=ranks)
    assert run["polarization_y"][-1] == pytest.approx(0.196640, abs=1e-6)


@pytest.mark.parametrize("resistance", [1, 200, 1e5, 1e6, 1e9])
def test_the_sawyer_tower_circuit_at_any_resistance(ferrogen, resistance):
    """The field of one domain follows from its Landau polynomial and its drag. With soft walls, it may break up."""
    settings = [f"circuit.elements.Rsource.value={resistance}", "stages.loop.cycles=1", "output.frames=0"]
    assert ferrogen.run(SAWYER_TOWER, *settings, SOFT_WALLS, to="soft")["time"][-1] == 1e-3
    run = ferrogen.run(SAWYER_TOWER, *settings)
    polarization, field = run["polarization_y"], (run["voltage_bottom"] - run["voltage_top"]) / 10e-9
    static = -2.5e9 * polarization + 6e10 * polarization**3 + 1.5e11 * polarization**5
    assert len(field) == 1001
    np.testing.assert_allclose(static[1:] + 100 * np.diff(polarization) / 1e-6, field[1:], 0, 1e-4 * 1.93e8)


@pytest.mark.parametrize("ranks", [1, 2])
@pytest.mark.parametrize("elements", [16, 256])
def test_a_wall_in_a_uniform_field(ferrogen, elements, ranks):
    """On the fine mesh, the residual of the potential is a wave as long as the bar."""
    settings = [f"mesh.elements=[{elements}, 1]", "output.frames=0"]
    run = ferrogen.run(FAULTS / "coarse_wall.cfg", *settings, ranks=ranks)
    assert run["time"][-1] == 30
    if elements == 256:
        assert run["polarization_y"][-1] == pytest.approx(0.1594, rel=1e-3)
    else:
        newton = ferrogen.run(FAULTS / "coarse_wall.cfg", *settings, "solver.method=newton", to="newton")
        np.testing.assert_allclose(run["polarization_y"], newton["polarization_y"], 0, 1e-7)


def test_a_line_search_is_not_misled_by_the_potential(ferrogen):
    """Behind a blocking diode, the iterative solver's direction breaks Gauss's law, which looks like a steep fall."""
    case = """
    mesh = { shape = "box"; size = ("10 nm", "20 nm"); elements = [12, 1]; };
    model = { depth = "100 um"; };
    regions = { film = { material = "PbZr0.4Ti0.6O3-Haun"; gradient = 1e-10; inverse_mobility = 3510; }; };
    electrodes = [ "bottom", "top" ];
    circuit = { cells = 10000; elements = (
      { name = "V"; type = "voltage_source"; between = ["a", "ground"]; value = "834 * t"; },
      { name = "R"; type = "resistor"; between = ["a", "b"]; value = "266 kohm"; },
      { name = "D"; type = "diode"; between = ["b", "top"]; } ); };
    initial = { polarization = (0, 0.55); };
    stages = { duration = "12.3684 us"; step = "12.3684 us"; };
    """
    split, direct = (ferrogen.run(case, f"solver.linear_solver={name}", to=name) for name in ("iterative", "direct"))
    for column in ("polarization_y", "voltage_top"):
        assert split[column][-1] == pytest.approx(direct[column][-1], rel=1e-6)


@pytest.mark.parametrize("shunt, ranks", [(1e30, 1), (1e3, 2)])
def test_a_circuit_far_stiffer_than_the_device(ferrogen, shunt, ranks):
    """In a step of 100 s, the last digit of a voltage drives more charge through a kiloohm than the film holds."""
    case = """
    mesh = { shape = "box"; size = ("1 nm", "1 nm", "5 nm"); elements = [1, 1, 1]; };
    regions = { film = { material = "Hf0.5Zr0.5O2-FerroX"; }; };
    electrodes = [ "bottom", "top" ];
    contacts = { top = { thickness = "0.4 nm"; permittivity = 1; }; };
    circuit = { elements = (
      { name = "V"; type = "voltage_source"; between = ["a", "ground"]; value = "5 * triangle(t / 4000)"; },
      { name = "R"; type = "resistor"; between = ["a", "top"]; value = 1000; },
      { name = "shunt"; type = "resistor"; between = ["top", "bottom"]; value = 1; },
      { name = "C"; type = "capacitor"; between = ["bottom", "ground"]; value = "1e-19 F"; } ); };
    stages = ( { period = "4000 s"; step = "100 s"; } );
    """
    run = ferrogen.run(case, f"circuit.elements.shunt.value={shunt}", ranks=ranks)
    np.testing.assert_allclose(run["voltage_top"], run["voltage_a"], 0, 1e-9)
    expected = -run["charge_bottom"] / 1e-19 if shunt > 1e20 else run["voltage_a"]
    np.testing.assert_allclose(run["voltage_bottom"], expected, 0, 1e-3)


@pytest.mark.parametrize(
    "options, ranks",
    [
        ("-snes_type ksponly", 1),
        ("-snes_type ksponly", 2),
        ("-snes_rtol 0.5", 1),
        ("-snes_type newtonls -snes_atol 1e3 -snes_stol 1", 1),
        ("-snes_type newtonls -snes_convergence_test default -snes_rtol 0.5", 1),
        ("-snes_type newtonls -snes_convergence_test skip -snes_max_it 15", 1),
        ("-snes_type ksponly -ksp_rtol 0.1 -pc_type jacobi -snes_max_it 200", 1),
        ("-potential_ksp_type gmres -potential_pc_type jacobi -potential_ksp_rtol 0.3", 1),
    ],
)
def test_options_do_not_loosen_a_step(ferrogen, options, ranks):
    run = ferrogen.run(HYSTERESIS, *COARSE_LOOP, words=["--", *options.split()], ranks=ranks)
    assert np.ptp(run["polarization_y"]) > 0.4
    assert_same_history(ferrogen.run(HYSTERESIS, *COARSE_LOOP, to="plain"), run, 1e-6)
    assert ("set solver.tolerance" in run.output) == any(name in options for name in ("snes_rtol", "atol", "_test"))


@pytest.mark.parametrize(
    "options, stage",
    [
        ("-snes_type ksponly -snes_max_it 2", "loop"),
        ("-snes_type newtonls -snes_convergence_test skip -snes_max_it 2", "loop"),
        ("-snes_type ksponly -ksp_type preonly -pc_type jacobi", "start"),
        ("-snes_max_it 0", "start"),
    ],
)
def test_an_unsolved_step_is_never_written(ferrogen, options, stage):
    run = ferrogen.run(HYSTERESIS, env={**ENVIRONMENT, "PETSC_OPTIONS": options}, status=3)
    assert f'in stage "{stage}" failed' in run.output
    assert len((run.folder / "history.csv").read_text().splitlines()) == (2 if stage == "loop" else 1)


def test_options_for_the_steps_are_refused_in_any_letter_case(ferrogen):
    environment = {**ENVIRONMENT, "PETSC_OPTIONS": "-TS_theta_theta 0.5"}
    assert "the stages of the case choose" in ferrogen.run(HYSTERESIS, env=environment, status=2).output
