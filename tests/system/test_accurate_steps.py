"""With solver.accuracy: circuits, leakage, loads and the energy balance against closed forms and ngspice."""
import numpy as np
import pytest
from conftest import CRYSTAL, EPS0, PLATES, assert_same_history, ngspice
from test_circuits import BRIDGE, C, DEVICE, RC, RLC, SOURCES_AND_SWITCHES, assert_balanced, circuit, element

# One domain with ψ = −a P²/2 + b P⁴/4 and the spontaneous polarization √(a/b).
A, B, SPONTANEOUS, BETA, THICKNESS = 4e7, 6.4e8, 0.25, 8e6, 4e-9
QUARTIC = f"""
materials = {{ quartic = {{ scales = {{ polarization = 0.25; field = 1e7; }}; uniaxial = true; gradient = 1e-11;
                            energy = "-{A} / 2 * Pz^2 + {B} / 4 * Pz^4"; }}; }};
regions = {{ film = {{ material = "quartic"; inverse_mobility = {BETA}; }}; }};
electrodes = [ "bottom", "top" ]; output = {{ frames = 0; energy_balance = true; }};
"""
DOMAIN = (
    QUARTIC
    + """mesh = { shape = "box"; size = ("1 nm", "4 nm"); elements = [1, 1]; element = "quad4"; };
         periodic = ( { from = "left"; to = "right"; } ); initial = { polarization = (0, 0.25); };"""
)
WARMABLE = CRYSTAL.replace('"BaTiO3-SuLandis";', '"BaTiO3-LiCrossChen"; gradient = 1e-9;')


def run_to(ferrogen, accuracy, case, stage, *overrides, **options):
    """Each run has a folder of its own."""
    options.setdefault("to", f"run-{len(list(ferrogen.folder.iterdir()))}")
    return ferrogen.run(f"{case} stages = ( {{ {stage} }} );", f"solver.accuracy={accuracy}", *overrides, **options)


def run_netlist(ferrogen, accuracy, netlist, stage, *overrides, **options):
    ferrogen.case(netlist, "my.cir")
    return run_to(ferrogen, accuracy, DEVICE + 'circuit = { netlist = "my.cir"; };', stage, *overrides, **options)


def error(found, exact):
    return np.abs(found - exact).max() / np.abs(exact).max()


def assert_meets_accuracies(error_at):
    coarse, fine = error_at(0.01), error_at(0.001)
    assert coarse < 0.01 and fine < 0.001 and fine < coarse / 2


def assert_second_order(errors):
    """The step is halved from each error to the next."""
    orders = np.log2(np.abs(errors[0]) / np.abs(errors[1]))
    assert np.min(orders) > 1.8


def error_from_ngspice(ferrogen, run, netlist, pairs):
    end = run["time"][-1]
    netlist += f"\nCdevice top {'bottom' if 'bottom' in netlist else 0} {C}\n.options reltol=1e-6"
    analysis = f"tran {end / 2e4} {end} 0 {end / 2e4} uic"
    time, *vectors = ngspice(ferrogen.folder, netlist, analysis, " ".join(pairs.values()))
    return max(error(run[name][1:], np.interp(run["time"][1:], time, vector)) for name, vector in zip(pairs, vectors))


def ringing(time, resistance):
    """The voltage on the device, behind 15 mH and a resistance from 2 V."""
    decay = resistance / (2 * 15e-3)
    omega = np.sqrt(1 / (15e-3 * C) - decay**2)
    return 2 * (1 - np.exp(-decay * time) * (np.cos(omega * time) + decay / omega * np.sin(omega * time)))


# Circuits


@pytest.mark.parametrize("duration", [4e-3, 40])
def test_rc(ferrogen, duration):
    """Also where the stage is far longer than the charging."""

    def error_at(accuracy):
        run = run_netlist(ferrogen, accuracy, RC, f"duration = {duration};")
        decay = np.exp(-run["time"] / 1e-3)
        assert_balanced(run, 1e-7)
        assert run["current_top"][1:] == pytest.approx(run["current_R1"][1:], rel=0, abs=1e-12)
        assert run["current_V1"] == pytest.approx(-run["current_R1"], rel=0, abs=1e-12)
        return max(
            error(run["voltage_top"], 2 * (1 - decay)),
            error(run["current_R1"][1:], 2e-6 * decay[1:]),
            error(run["loss_R1"], 2 * C * (1 - decay**2)),
        )

    assert_meets_accuracies(error_at)


@pytest.mark.parametrize("resistance, duration", [(3e3, 5e-5), (1e-3, 1e-4)])
def test_rlc(ferrogen, resistance, duration):
    def error_at(accuracy):
        run = run_netlist(ferrogen, accuracy, RLC.replace("3k", str(resistance)), f"duration = {duration};")
        assert_balanced(run, 1e-6)
        return error(run["voltage_top"], ringing(run["time"], resistance))

    assert_meets_accuracies(error_at)


def test_long_steps_do_not_excite_a_tank_circuit(ferrogen):
    """With ωΔt = 1, the third order would gain 4 % in each step."""
    run = run_netlist(ferrogen, 0.01, "LC\nV1 in 0 2\nL1 in top 1m", "duration = 1e-4; step = 1e-6;")
    assert run["voltage_top"].max() < 4


def test_fixed_steps_are_of_second_order(ferrogen):
    def errors(steps):
        run = run_netlist(ferrogen, 0.01, RLC, f"duration = 2e-5; step = {2e-5 / steps};")
        time = np.linspace(0, 2e-5, 20001)
        heat = 3e3 * np.sum((C * np.diff(ringing(time, 3e3))) ** 2) / time[1]
        return [error(run["voltage_top"], ringing(run["time"], 3e3)), run["loss_R1"][-1] / heat - 1]

    assert_second_order([errors(100), errors(200)])


SAWYER_TOWER = "Sawyer-Tower\nV1 in 0 SIN(0 4 1k)\nR1 in top 50k\nC1 bottom 0 100n\nR2 bottom 0 10k"
RECOVERY = "Recovery\nV1 in 0 SIN(0 3 1k)\nD1 in top d\nR1 top 0 20k\n.model d D(is=1n rs=100 cjo=1n tt=100u)"
CHARGED = "Charged at the start\nC1 a 0 2n IC=3\nR1 a top 200k\nV1 b 0 PULSE(0 2 1m 0.2m 0.1m 0.3m 1m)\nR2 b a 1meg"


@pytest.mark.parametrize(
    "netlist, pairs",
    [
        (SAWYER_TOWER, {"voltage_top": "v(top)", "voltage_bottom": "v(bottom)"}),
        (BRIDGE + "\nRs minus 0 1e10\nCx minus 0 10f", {"voltage_top": "v(top)", "voltage_across_Cs": "v(plus,minus)"}),
        (RECOVERY, {"voltage_top": "v(top)"}),
        (CHARGED, {"voltage_top": "v(top)", "voltage_a": "v(a)"}),
        (SOURCES_AND_SWITCHES, {"voltage_top": "v(top)", "voltage_d": "v(d)"}),
    ],
    ids=["sawyer_tower", "bridge", "recovery", "charged", "switches"],
)
def test_circuits_follow_ngspice(ferrogen, netlist, pairs):
    def error_at(accuracy):
        run = run_netlist(ferrogen, accuracy, netlist, "duration = 3e-3;")
        assert_balanced(run, 1e-6)
        assert abs(run["loss_time_step"][-1]) < accuracy * (run["work_sources"].max() + run["stored_energy"][0])
        return error_from_ngspice(ferrogen, run, netlist, pairs)

    assert_meets_accuracies(error_at)


def test_a_switch_that_follows_the_device_makes_a_relaxation_oscillator(ferrogen):
    """1 μA charges the device from 1 to 3 V in 2 ms, and 10 kΩ takes it back."""
    netlist = "Neon lamp\nI1 0 top 1u\nS1 top 0 top 0 lamp\n.model lamp SW(vt=2 vh=1 ron=10k roff=1e15)"
    run = run_netlist(ferrogen, 0.01, netlist, "duration = 8e-3;")
    voltage = run["voltage_top"]
    peaks = 1 + np.flatnonzero((voltage[1:-1] > voltage[:-2]) & (voltage[1:-1] > voltage[2:]))
    assert voltage[peaks] == pytest.approx([3, 3, 3], rel=0.01)
    assert np.diff(run["time"][peaks]) == pytest.approx(2e-3 + 1e-5 * np.log(2.99 / 0.99), rel=0.01)


def test_a_circuit_resumes_as_if_unbroken(ferrogen):
    arguments = ferrogen, 0.01, RECOVERY, "period = 1e-3; cycles = 2;"
    unbroken = run_netlist(*arguments)
    for _ in range(6):
        run_netlist(*arguments, to="broken", words=["--walltime", "1 ms"], status=75)
    assert_same_history(unbroken, run_netlist(*arguments, to="broken", ranks=2), 1e-6)


# Leakage and small signals


@pytest.mark.parametrize(
    "law, duration, exact",
    [
        ("conductivity=1e-13", 4e3, lambda t: np.exp(-t * 1e-14 / EPS0)),
        ("sclc_coefficient=1e-5", 0.5, lambda t: 1 / (1 + t / 0.05)),
    ],
    ids=["ohmic", "space_charge"],
)
def test_discharge_through_leakage(ferrogen, law, duration, exact):
    stages = f"""duration = 1; leakage = false; voltage = {{ top = 2; }}; }},
                 {{ duration = {duration}; open = [ "top" ];"""

    def error_at(accuracy):
        run = run_to(ferrogen, accuracy, PLATES, stages, f"regions.film.{law}", "output.energy_balance=true")
        draining = run["stage"] == 2
        share = exact(run["time"][draining] - 1)
        assert_balanced(run, 1e-7)
        return max(
            error(run["voltage_top"][draining], 2 * share),
            error(run["loss_leakage"][draining], run["stored_energy"].max() * (1 - share**2)),
        )

    assert_meets_accuracies(error_at)


def test_a_small_signal_relaxes(ferrogen):
    """β Ṗ = a P − b P³ makes P² a logistic curve, and the drag takes what ψ loses."""
    first = 1.004 * SPONTANEOUS

    def error_at(accuracy):
        run = run_to(ferrogen, accuracy, DOMAIN, "duration = 1;", f"initial.polarization=(0, {first})")
        exact = SPONTANEOUS / np.sqrt(1 + (1.004**-2 - 1) * np.exp(-2 * A / BETA * run["time"]))
        energy = 1e-9 * THICKNESS * B / 4 * (exact**2 - SPONTANEOUS**2) ** 2
        return max(
            error(run["polarization_y"] - SPONTANEOUS, exact - SPONTANEOUS),
            error(run["loss_walls"], energy[0] - energy),
        )

    assert_meets_accuracies(error_at)


def test_a_periodic_crystal_that_is_free_to_slide_relaxes_like_one_that_is_held(ferrogen):
    case = CRYSTAL.replace('{ on = "left"; x = 0; }, ', "")
    case += 'periodic = ( { from = "left"; to = "right"; mean_strain = "free"; } );'
    free = run_to(ferrogen, 0.01, case, "duration = 400;")
    held = run_to(ferrogen, 0.01, CRYSTAL, "duration = 400;")
    assert free["strain_xx"][-1] == pytest.approx(held["strain_xx"][-1], rel=1e-3)


# Loads


def driven(ferrogen, voltage, *overrides, accuracy=0.01):
    stage = f"duration = 1; voltage = {{ top = {voltage}; }};"
    return run_to(ferrogen, accuracy, DEVICE, stage, "output.energy_balance=true", *overrides)


@pytest.mark.parametrize(
    "formula, exact",
    [
        ("exp(-((t - 0.7) / 0.002)^2)", lambda t: np.exp(-(((t - 0.7) / 0.002) ** 2))),
        ("sine(8 * t)", lambda t: np.sin(16 * np.pi * t)),
        ("max(0, 200 * sine(t - 0.3) - 199)", lambda t: np.maximum(0, 200 * np.sin(2 * np.pi * (t - 0.3)) - 199)),
    ],
)
def test_the_history_draws_a_waveform(ferrogen, formula, exact):
    run, time = driven(ferrogen, f'"{formula}"'), np.linspace(0, 1, 100001)
    assert error(np.interp(time, run["time"], run["voltage_top"]), exact(time)) < 0.01


def test_a_pulse_of_temperature_is_not_stepped_over(ferrogen):
    run = run_to(ferrogen, 0.01, WARMABLE, 'duration = 1e4; temperature = "300 + 2 * exp(-((t - 7e3) / 100)^2)";')
    assert run["temperature"].max() == pytest.approx(302, abs=0.02)


def test_a_straight_ramp_takes_one_step_and_loses_nothing(ferrogen):
    run = driven(ferrogen, '"triangle(4 * t)"')
    assert np.sum(run["time"] > 0.2) == 7
    assert error(run["work_sources"], C * run["voltage_top"] ** 2 / 2) < 1e-4


def test_the_steps_recover_from_jumps(ferrogen):
    """The device follows each jump at once, and a capacitor behind a resistor within a thousandth of the period."""
    load = circuit(element("R", "resistor", "top", "a", "1 Mohm"), element("C", "capacitor", "a", "ground", "1 nF"))
    run = run_to(ferrogen, 0.01, DEVICE + load, 'period = 1; cycles = 2; voltage = { top = "square(t)"; };')
    assert run["loss_R"][-1] == pytest.approx(C * (1 + 3 * 2**2) / 2, rel=0.01, abs=0)
    assert len(run["time"]) < 4 * 40


def test_a_fine_table_is_followed(ferrogen):
    """Every row is a corner, so the steps are of first order."""
    time = np.linspace(0, 2e-3, 121)
    netlist = "Table\nR1 in top 200k\nV1 in 0 PWL(" + " ".join(f"{t} {np.sin(2e3 * np.pi * t)}" for t in time) + ")"
    run = run_netlist(ferrogen, 0.01, netlist, "duration = 2e-3;")
    assert error_from_ngspice(ferrogen, run, netlist, {"voltage_top": "v(top)"}) < 0.01


# The energy balance


@pytest.mark.parametrize("waveform", ["sine", "triangle"])
def test_the_harvested_energy(ferrogen, waveform):
    """A current source feeds the device and its matched load. Each harmonic I gives I² R/(2 (1 + k²)) to the load."""
    resistance, harmonics = 1 / (2 * np.pi * C), np.arange(1, 100, 2)
    currents = 1e-9 * (harmonics == 1 if waveform == "sine" else 8 / (np.pi * harmonics) ** 2)
    exact = np.sum(currents**2 * resistance / 2 / (1 + harmonics**2))
    elements = circuit(
        element("I", "current_source", "ground", "top", f"1e-9 * {waveform}(t)"),
        element("R", "resistor", "top", "ground", resistance),
    )

    def error_at(accuracy):
        run = run_to(ferrogen, accuracy, DEVICE + elements, "period = 1; cycles = 3;")
        cycle = run.summary["cycles"][-1]
        return max(abs(cycle[name] / exact - 1) for name in ("delivered_energy", "work"))

    assert_meets_accuracies(error_at)


def test_the_steps_own_loss_is_of_second_order(ferrogen):
    """With every kind of work and loss at once. Each term converges as fast, in steps that resolve all relaxations."""
    case = WARMABLE + circuit(element("R", "resistor", "top", "ground", "5e8 ohm"))
    overrides = [
        "regions.film.conductivity=1e-9",
        "regions.film.inverse_mobility=2e9",
        'contacts.top={ thickness = "0.02 nm"; permittivity = 100; conductivity = 1e-9; }',
        "solver.tolerance=1e-10",
    ]
    loads = """voltage = { bottom = "0.02 * sine(t / 8)"; }; temperature = "298 + 30 * sine(t / 12)";
               traction = { right = { x = "-1e8 * sine(t / 10)"; }; };"""
    settle = "duration = 200; step = 2; temperature = 298; }, {"
    stages = [f"{settle} duration = 4; step = {4 / steps}; {loads}" for steps in (800, 1600, 3200)]
    runs = [run_to(ferrogen, 0.01, case, stage, *overrides) for stage in stages]
    assert_balanced(runs[0], 1e-6)
    names = ["work_sources", "work_thermal", "work_tractions", "loss_walls", "loss_leakage", "loss_R", "loss_time_step"]
    totals = np.array([[run[name][-1] - run[name][run["stage"] == 1][-1] for name in names] for run in runs])
    assert_second_order(np.diff(totals, axis=0))
    assert_second_order(totals[1:, -1])


WALL = (
    QUARTIC
    + """mesh = { shape = "box"; size = ("32 nm", "4 nm"); elements = [8, 1]; adapt = true; };
         initial = { polarization = (0, "-0.25 * tanh((x - 8e-9) / 0.70711e-9)"); };"""
)
DRIVE = 'duration = 20; voltage = { top = "-5 mV"; };'


def test_a_moving_wall_dissipates_the_work_on_any_mesh(ferrogen):
    """Once the domains have taken their charge, the stored energy stays as it is."""
    run = run_to(ferrogen, 0.01, WALL, DRIVE)
    assert len(set(run["unknowns"])) > 2
    lost, work = (run[name][-1] - np.interp(2, run["time"], run[name]) for name in ("loss_walls", "work_sources"))
    assert lost == pytest.approx(work, rel=0.01, abs=0)


@pytest.mark.parametrize("accuracy", ["solver.accuracy=0.01", "stages.1.max_step=0.5"])
def test_the_balance_books_each_change_of_mesh(ferrogen, accuracy):
    """A contact makes the potential uneven, so that an interpolated one breaks Gauss's law."""
    case = WALL + f"stages = ( {{ {DRIVE} }} );"
    contact = 'contacts.top={ thickness = "0.02 nm"; permittivity = 100; conductivity = 1e-9; }'
    run = ferrogen.run(case, accuracy, contact, "regions.film.conductivity=1e-9", "solver.tolerance=1e-9")
    added, has_changed = np.diff(run["work_remeshing"]), np.diff(run["unknowns"]) != 0
    assert has_changed.sum() > 1 and np.all(added[has_changed] != 0)
    assert np.abs(np.diff(run["work_unaccounted"])).max() < 0.01 * np.abs(added).max()
    assert_balanced(run, 1e-6)


def test_the_energy_of_new_meshes_is_in_the_cycles_and_resumes(ferrogen):
    """The second run ends a cycle early, so the third takes up the books from its checkpoint."""
    stage = DRIVE.replace("duration = 20;", "period = 8; cycles = 2;")
    arguments = ferrogen, 0.01, WALL, stage, "solver.tolerance=1e-9"
    unbroken = run_to(*arguments)
    cycles = unbroken.summary["cycles"]
    added = [cycle["balance"]["work_remeshing"] for cycle in cycles]
    assert all(added) and sum(added) == pytest.approx(unbroken["work_remeshing"][-1], rel=1e-6, abs=0)
    assert sum(cycle["work"] for cycle in cycles) == pytest.approx(unbroken["work_sources"][-1], rel=1e-9, abs=0)
    run_to(*arguments, "stages.1.cycles=1", to="resumed")
    resumed = run_to(*arguments, to="resumed", ranks=2)
    assert "Resuming" in resumed.output
    assert error(resumed["work_remeshing"], unbroken["work_remeshing"]) < 0.01
