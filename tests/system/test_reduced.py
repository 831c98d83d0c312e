"""Reduced models against the full ones, closed forms, SciPy and ngspice."""
import numpy as np
import pytest
from conftest import ROOT, ngspice
from devices import BIMORPH, TRANSDUCER, amplitude, analysis, harmonic, near, table
from scipy.io import loadmat

BAND = analysis("harmonic", 'range = ("20 kHz", "90 kHz"); voltage = { live = 1; }; damping_ratio = 0.005;')
OSCILLATOR = """reduced = { points = "tip"; capacitance = "20 nF";
  modes = ( { frequency = "100 Hz"; damping_ratio = 0.02; charge = 0.025; shape = 25; participation = 0.05; } ); };
"""
BRIDGE = """circuit = { elements = { name = "B"; type = "bridge"; between = ["top", "ground"];
                         capacitance = "200 nF"; load = "200 kohm"; }; };
"""


def reduce(ferrogen, case, *overrides, to="model", **options):
    return ferrogen.study("reduce", case, *overrides, to=to, **options)


def branch_admittance(summary, frequency):
    rate = 2j * np.pi * frequency
    return sum(
        1 / (each["resistance"] + rate * each["inductance"] + 1 / (rate * each["capacitance"]))
        for each in summary["branches"]
    )


@pytest.mark.parametrize("basis, ranks", [("short", 1), ("open", 2)])
def test_transducer_needs_the_residual_term(ferrogen, basis, ranks):
    full = ferrogen.run(TRANSDUCER + BAND, to="full")
    frequency, expected = table(full)["frequency"], table(full)["admittance"]
    model = reduce(ferrogen, TRANSDUCER + BAND, f"reduce.basis={basis}", ranks=ranks).summary
    assert len(full.summary["antiresonances"]) == 3 and len(model["branches"]) < 30
    branches, rate = branch_admittance(model, frequency), 2j * np.pi * frequency
    errors = np.abs((branches + rate * model["parallel_capacitance"]) / expected - 1)
    assert errors.max() < 0.01 and model["error"] == near(errors.max(), rel=0.3)
    clamped = 993.55 * 8.8541878128e-12 * np.pi * 0.0275**2 / 0.01
    for without in 0, clamped:
        assert np.abs((branches + rate * without) / expected - 1).max() > 0.05
    alone = ferrogen.run('reduced = { from = "model"; };' + harmonic(frequency[::20], "voltage = { live = 1; };"))
    assert table(alone)["admittance"] == near(expected[::20], rel=0.01)


def test_modes_by_count_band_and_gain(ferrogen):
    def frequencies(*overrides):
        branches = reduce(ferrogen, TRANSDUCER + BAND, *overrides, words=["--overwrite"]).summary["branches"]
        return [round(each["frequency"] / 1e3) for each in branches]

    assert frequencies("reduce.modes=2") == [43]  # the first carries no charge
    assert frequencies('reduce.band=("60 kHz", "90 kHz")') == [71, 85]
    modes = table(ferrogen.run(TRANSDUCER + analysis("modal", "modes = 7;")), "modes.csv")
    gains = (modes["charge_live"] / modes["frequency"]) ** 2
    strong = np.round(modes["frequency"][gains > 0.25 * gains.max()] / 1e3)
    assert frequencies("reduce.modes=7", "reduce.gain=0.25") == list(strong) and 71 not in strong


def test_residual_modes_keep_a_model_small(ferrogen):
    run = reduce(ferrogen, ROOT / "configs" / "langevin.cfg")
    assert run.summary["error"] < 0.01 and len(run.summary["branches"]) < 25
    assert "nan" not in run.output.replace("resonan", "") and "Warning" not in run.output
    full = ferrogen.run(ROOT / "configs" / "langevin.cfg", to="full")
    alone = ferrogen.run('reduced = { from = "model"; };' + analysis("modal", "quality_factor = 500;"))
    assert table(alone, "modes.csv")["open_frequency"] == near(table(full, "modes.csv")["open_frequency"], rel=1e-4)
    assert "damped already" in alone.output
    typed = (
        'reduced = { table = "full/modes.csv"; electrodes = ["earth", "live"]; points = "face"; capacitance = 2e-9; };'
    )
    found = reduce(ferrogen, typed, to="typed").summary["branches"][0]
    assert found["inductance"] == near(run.summary["branches"][1]["inductance"])


def test_wire_bonding_transducer_from_a_table(ferrogen):
    (ferrogen.folder / "modes.csv").write_text(
        "Mode;Frequency [KHZ];Charge;Shape_tool;Notes\n7;97,82;-9,9402;42,8265;ok\n"
    )
    case = 'reduced = { table = "modes.csv"; points = "tool"; capacitance = "1 nF"; };' + analysis(
        "modal", "damping_ratio = 0.001;"
    )
    (mode,) = reduce(ferrogen, case).summary["branches"]
    found = [mode[name + "_tool"] for name in ("mass", "stiffness", "damping", "coupling")]
    assert found == near([0.545e-3, 206.0e6, 0.670, -0.2321], rel=5e-4)


@pytest.mark.parametrize("basis, supports", [("short", []), ("open", []), ("short", ["supports=none"])])
def test_several_electrodes_and_points_with_attachments(ferrogen, basis, supports):
    device = [
        'electrodes=["bottom", "lower_top", "top"]',
        'points=({name="tip"; at=(0.04, 0.00025);}, {name="middle"; at=(0.02, 0.00025);})',
        "regions.upper.stiffness_damping=1e-6",
        *supports,
    ]
    loads = 'voltage = { top = 1; }; open = "lower_top"; force = { middle = 1e-3; }; base_acceleration = { y = 1; };'
    case, attached = BIMORPH + harmonic([50, 300, 1000, 2000], loads), [
        "points.tip.spring=100",
        "points.tip.mass=2e-4",
        "points.middle.damper=0.05",
    ]
    full = table(ferrogen.run(case, *device, *attached, to="full"))
    model = reduce(ferrogen, case, *device, "reduce.range=(50, 2000)", f"reduce.basis={basis}").summary
    assert model["electrode"] == "top"
    alone = 'reduced = { from = "model"; }; points = ( { name = "tip"; }, { name = "middle"; } );'
    found = table(ferrogen.run(alone + harmonic([50, 300, 1000, 2000], loads), *attached))
    for column in "displacement_tip", "displacement_middle", "voltage_lower_top", "charge_top":
        assert found[column] == near(full[column], rel=5e-3), column


def test_state_space_and_subcircuit_are_the_model(ferrogen):
    frequencies = [100, 1000, 10000]
    case = BIMORPH + harmonic(
        frequencies, "voltage = { top = 1; }; base_acceleration = { y = 1; }; damping_ratio = 0.01;"
    )
    folder = reduce(ferrogen, case, "reduce.modes=4", "regions.upper.dielectric_loss=0.02").folder
    loads = "voltage = { top = 2; }; force = { tip = 0.01; }; base_acceleration = { y = 3; };"
    ours = table(ferrogen.run('reduced = { from = "model"; };' + harmonic(frequencies, loads)))
    saved, inputs, rates = loadmat(folder / "model.mat"), np.array([2, 0.01, 0, 3, 0]), 2j * np.pi * ours["frequency"]
    assert [name.strip() for name in saved["inputs"][:2]] == ["voltage_top", "force_tip"]
    a, b, c, d = (saved[name] for name in "ABCD")
    charge, way = np.array([(c @ np.linalg.solve(rate * np.eye(len(a)) - a, b) + d) @ inputs for rate in rates]).T
    assert rates * charge + 2 * saved["G"][0, 0] == near(ours["current_top"]) and way == near(ours["displacement_tip"])
    netlist = (
        "test\n.include model/model.cir\nX1 0 top tip base device\nV1 top 0 AC 2\nV2 tip 0 AC 0.01\nV3 base 0 AC 3\n"
    )
    _, *parts = ngspice(ferrogen.folder, netlist, "ac dec 1 100 10k", "i(V1) i(V2)")
    assert -(parts[0] + 1j * parts[1]) == near(ours["current_top"]) and -(parts[2] + 1j * parts[3]) == near(
        ours["velocity_tip"]
    )


def test_branches_in_ngspice(ferrogen):
    model = reduce(ferrogen, TRANSDUCER + BAND, "mesh.element_size=4 mm").summary
    netlist = "test\n.include model/model.cir\nX1 0 live device\nV1 live 0 AC 1\n"
    frequency, real, imaginary = ngspice(ferrogen.folder, netlist, "ac lin 701 20k 90k", "i(V1)")
    ours = table(ferrogen.run('reduced = { from = "model"; };' + harmonic(frequency, "voltage = { live = 1; };")))
    assert model["error"] < 0.005 and -(real + 1j * imaginary) == near(ours["admittance"])


def test_harvester_in_ngspice_and_in_the_full_model(ferrogen):
    shaking = 'period = "1 / 146"; cycles = 30; step = "1 / 146 / 300";'
    shaking += 'base_acceleration = { y = "20 * sin(2 * pi * t / period)"; };'
    case = BIMORPH + BRIDGE + analysis("transient", shaking + "damping_ratio = 0.02;")
    reduce(ferrogen, case, "reduce.modes=3")
    ours = ferrogen.run('reduced = { from = "model"; };' + BRIDGE + analysis("transient", shaking))
    netlist = """test
.include model/model.cir
X1 0 top 0 base device
V1 base 0 SIN(0 20 146)
D1 top plus D
D2 0 plus D
D3 minus top D
D4 minus 0 D
C1 plus minus 200n
R1 plus minus 200k
R2 minus 0 1e11
.model D D(cjo=0.5p)
.options reltol=1e-4
"""
    _, voltage = ngspice(ferrogen.folder, netlist, f"tran 2u {30 / 146} 0 2u uic", "v(plus,minus)")
    stored = ours["voltage_across_B_storage"][-1]
    assert stored > 1 and stored == near(voltage[-1], rel=5e-3)
    assert ferrogen.run(case, "output.frames=1", to="full")["voltage_across_B_storage"][-1] == near(stored, rel=2e-3)
    assert abs(ours["work_unaccounted"][-1]) < 1e-6 * ours["work_tractions"][-1]


def test_reduced_transient_resumes(ferrogen):
    keys = 'period = 0.01; cycles = 4; step = 1e-4; base_acceleration = { y = "5 * sin(2 * pi * t / period)"; };'
    case = OSCILLATOR + BRIDGE + 'points = { name = "tip"; friction = 1e-3; };' + analysis("transient", keys)
    whole = ferrogen.run(case, to="whole")
    ferrogen.run(case, "analysis.cycles=2", ranks=2)
    resumed = ferrogen.run(case)
    assert "Resuming" in resumed.output
    for column in "displacement_tip", "voltage_across_B_storage", "loss_friction":
        assert resumed[column] == near(whole[column], abs=1e-7 * np.abs(whole[column]).max())


@pytest.mark.parametrize("frequency", [97, 101, 106])
def test_harmonic_balance_agrees_with_time_integration(ferrogen, frequency):
    case = OSCILLATOR + 'points = { name = "tip"; friction = 0.01; };'
    case += 'circuit = { elements = { name = "load"; type = "resistor"; between = ["top", "0"]; value = 5e4; }; };'
    steady = table(ferrogen.run(case + harmonic([frequency], "force = { tip = 0.05; };"), to="steady"))
    keys = f'period = "1 / {frequency}"; cycles = 60; step = "1 / {400 * frequency}";'
    keys += 'force = { tip = "0.05 * cos(2 * pi * t / period)"; };'
    run = ferrogen.run(case + analysis("transient", keys))
    assert np.mean(np.abs(run["friction_tip"][-400:]) > 0.0099) > 0.98  # it slides
    assert amplitude(run, "displacement_tip", frequency) == near(steady["displacement_tip"][0], rel=0.01)
    assert run.summary["cycles"][-1]["balance"]["loss_friction"] * frequency == near(
        steady["power_friction"][0], rel=0.01
    )


def test_friction_holds_a_small_force(ferrogen):
    case = OSCILLATOR + 'points = { name = "tip"; friction = 0.01; };'
    held = table(ferrogen.run(case + harmonic([100], "force = { tip = 0.005; };"), to="steady"))
    assert held["friction_tip"] == near([-0.005]) and abs(held["displacement_tip"][0]) < 1e-15
    run = ferrogen.run(
        case + analysis("transient", 'duration = 0.02; step = 1e-4; force = { tip = "0.005 * sin(600 * t)"; };')
    )
    assert np.abs(run["displacement_tip"]).max() < 1e-15


def test_harvester_example_finds_its_best_point(ferrogen):
    best = ferrogen.study("sweep", ROOT / "configs" / "harvester.cfg").summary["best"]
    most = (0.05 * 5) ** 2 / (16 * 0.02 * 2 * np.pi * 100)  # that a damped resonator can give to any load
    assert best["values"]["f"] == near(102) and 0.5 * most < best["value"] < most
