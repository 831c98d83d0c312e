"""Circuits on the ferroelectric generator: the energy balance, and the limits of small and large loads."""
import numpy as np
import pytest
from conftest import CRYSTAL, EPS0, ROOT, SMALL_GENERATOR, assert_same_history
from test_circuits import assert_balanced, circuit, element
from test_limit import COERCIVE, bracket

CYCLE = """
stages = ( { name = "relax"; duration = "300 s"; max_step = "100 s"; voltage = { A = 0; B = 0; }; leakage = false; },
           { name = "cycle"; period = "400 s"; cycles = 1; step = "10 s";
             eigenstrain = { substrate = { xx = "0.001 * triangle(t / period)"; }; }; } );
"""
LOADS = [element(f"load_{name}", "resistor", name, "ground", "R") for name in "AB"]
LOADED = SMALL_GENERATOR + CYCLE + 'parameters = { R = "2e10 ohm"; };' + circuit(*LOADS)
BRIDGE = element("b", "bridge", "A", "B", more='forward_voltage = "2 mV"; capacitance = "20 nF"; load = "1e11 ohm";')


def last_cycle(run):
    return run.summary["cycles"][-1]


def assert_cycle_balances(cycle):
    terms = cycle["balance"]
    losses = sum(value for name, value in terms.items() if name.startswith("loss_"))
    assert cycle["work"] > 0 and losses + terms["stored_energy"] == pytest.approx(cycle["work"], rel=1e-2, abs=0)
    assert 0 < cycle["delivered_energy"] < cycle["work"]


def test_the_balance_closes_and_the_steps_own_loss_falls(ferrogen):
    cycles = [last_cycle(ferrogen.run(LOADED, f"stages.cycle.step={step}", to=f"step-{step}")) for step in (10, 2, 0.4)]
    for cycle in cycles:
        assert_cycle_balances(cycle)
        assert all(
            cycle["balance"][name] > 0 for name in ("work_substrate", "loss_walls", "loss_leakage", "loss_load_A")
        )
    own = [abs(cycle["balance"]["loss_time_step"]) / cycle["work"] for cycle in cycles]
    assert own[0] > 1.5 * own[1] > 1.5**2 * own[2]
    area = sum(loop["area"] for loop in cycles[2]["loops"].values())
    assert -area == pytest.approx(cycles[2]["delivered_energy"], rel=0.01, abs=0)


@pytest.mark.parametrize("ranks, solver", [(1, "direct"), (2, "direct"), (1, "iterative")])
def test_a_bridge_on_the_generator(ferrogen, ranks, solver):
    run = ferrogen.run(SMALL_GENERATOR + CYCLE + circuit(BRIDGE), f"solver.linear_solver={solver}", ranks=ranks)
    assert_cycle_balances(last_cycle(run))
    across = np.abs(run["voltage_A"] - run["voltage_B"]) - run["voltage_across_b_storage"]
    assert across.max() == pytest.approx(2 * 2e-3, rel=1e-3)  # two diodes conduct at a time
    assert min(run[f"current_b_diode{k}"].min() for k in (1, 2, 3, 4)) > -1e-6 * run["current_b_diode1"].max()


@pytest.mark.parametrize("resistance, instead", [("1e-3 ohm", "cycles=1"), ("1e25 ohm", 'open=("A", "B")')])
def test_a_very_small_and_a_very_large_load(ferrogen, resistance, instead):
    exact = "solver.tolerance=1e-8"
    loaded = ferrogen.run(LOADED, f"R={resistance}", exact)
    plain = ferrogen.run(SMALL_GENERATOR + CYCLE, f"stages.cycle.{instead}", exact, to="plain")
    for name, size in (("charge_A", np.ptp(plain["charge_A"])), ("voltage_A", 0.01), ("polarization_x", 0.26)):
        np.testing.assert_allclose(loaded[name], plain[name], rtol=0, atol=1e-5 * size, err_msg=name)
    assert np.ptp(plain["voltage_A" if "open" in instead else "current_A"]) > 0


def test_every_other_term_of_the_balance(ferrogen):
    """Tractions, a body force, a contact, leakage, a change of temperature and thermal noise, without a circuit."""
    run = ferrogen.run(
        CRYSTAL.replace(
            '"BaTiO3-SuLandis";', '"BaTiO3-LiCrossChen"; gradient = 1e-10; conductivity = 1e-9; body_force = (1e15, 0);'
        )
        + """model = { depth = "200 nm"; }; output = { energy_balance = true; };
        contacts = { top = { thickness = "0.1 nm"; permittivity = 50; conductivity = 1e-9; }; };
        stages = ( { duration = 5; step = 0.25; voltage = { top = "0.004 * t"; };
          traction = { right = { x = "-4e7 * t"; }; }; },
                   { duration = 5; step = 0.25; temperature = "298 + 5 * t"; thermal_noise = true; open = "top"; } );"""
    )
    assert_balanced(run, 1e-6)
    for name in ("work_tractions", "work_sources", "work_thermal", "loss_walls", "loss_leakage"):
        assert np.abs(run[name]).max() > 1e-3 * np.abs(run["work_thermal"]).max(), name


def test_an_elastic_bar_takes_half_of_force_times_way(ferrogen):
    run = ferrogen.run(
        """mesh = { shape = "box"; size = (2, 1); elements = (2, 1); }; output = { energy_balance = true; };
        regions = { film = { material = "elastic"; youngs_modulus = 1e9; poisson_ratio = 0; }; };
        supports = ( { on = "left"; x = 0; } );
        stages = { duration = 2; step = 1; traction = { right = { x = "1e6 * t"; }; }; };"""
    )
    assert run["work_tractions"][-1] == pytest.approx(2e6 * (2e6 / 1e9 * 2) / 2, rel=1e-8)
    assert abs(run["loss_time_step"][-1]) < 1e-8 * run["work_tractions"][-1]


def test_the_circuit_is_in_checkpoints_and_kept_states(ferrogen):
    case = SMALL_GENERATOR + CYCLE + circuit(BRIDGE) + "solver = { tolerance = 1e-9; };"
    unbroken = ferrogen.run(case, "stages.cycle.cycles=2", to="unbroken")
    ferrogen.run(case)
    assert_same_history(unbroken, ferrogen.run(case, "stages.cycle.cycles=2", ranks=2), 1e-4)
    later = ferrogen.run(case, "stages.relax=none", 'initial={ from = "unbroken"; cycle = 1; }', to="later")
    name = "voltage_across_b_storage"
    np.testing.assert_allclose(later[name], unbroken[name][-41:], rtol=1e-4)
    ferrogen("report", unbroken.folder)
    assert {"balance.png", "charge-voltage.png"} <= {path.name for path in (unbroken.folder / "plots").iterdir()}


def test_a_limit_search_through_a_divider(ferrogen):
    """Two equal resistors halve the source, so the crystal switches at twice its coercive field."""
    found = ferrogen.study(
        "limit",
        CRYSTAL
        + circuit(
            element("U", "voltage_source", "in", "ground"),
            element("R1", "resistor", "in", "top", 1e6),
            element("R2", "resistor", "top", "ground", 1e6),
        )
        + """parameters = { E = "10 MV/m"; }; output = { frames = 0; };
        stages = ( { duration = "100 s"; step = "10 s"; },
                   { period = "1e5 s"; step = "5000 s";
                     voltage = { U = "2e-9 * E * abs(triangle(t / period / 2))"; }; } );
        limit = { parameter = "E"; range = ("10 MV/m", "70 MV/m"); scan = 3; tolerance = "2 %"; };""",
    )
    lower, upper = bracket(found)
    assert lower < 2 * COERCIVE * 1.001 and 2 * COERCIVE < upper < 1.021 * lower


HAFNIA_REMANENCE, PAD = 0.195058, 1e-8


def test_pund_separates_switched_from_leaked_charge(ferrogen):
    cycles = ferrogen.run(ROOT / "configs" / "pund.cfg").summary["cycles"]
    switching, again, back, back_again = (1e4 * cycle["net_charge"]["top"] for cycle in cycles)
    assert (switching - again, back_again - back) == pytest.approx([2 * HAFNIA_REMANENCE * PAD] * 2, rel=1e-3, abs=0)
    assert again == pytest.approx(2e-6 * 4 / 10e-9 * 100e-6 * PAD, rel=1e-3, abs=0)


def test_sawyer_tower_shows_the_displacement(ferrogen):
    run = ferrogen.run(ROOT / "configs" / "sawyer_tower.cfg", "conductivity=0", "circuit.elements.Rscope=none")
    field = (run["voltage_bottom"] - run["voltage_top"]) / 10e-9
    displacement = run["polarization_y"] + 24 * EPS0 * field
    shown = -100e-9 * run["voltage_bottom"] / PAD
    np.testing.assert_allclose(shown, displacement - displacement[0], rtol=0, atol=1e-6)
    assert np.ptp(run["polarization_y"]) > 2 * HAFNIA_REMANENCE
