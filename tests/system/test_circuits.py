"""Circuits on a linear dielectric, against closed forms and ngspice."""
import numpy as np
import pytest
from conftest import EPS0, assert_same_history, ngspice, read_table

# A plate capacitor of 1 nF.
DEVICE = f"""
mesh = {{ shape = "box"; size = ("1 mm", "1 mm"); elements = [2, 1]; element = "quad4"; }};
regions = {{ film = {{ material = "dielectric"; permittivity = {1e-9 / EPS0}; }}; }};
electrodes = [ "bottom", "top" ]; output = {{ frames = 0; }};
"""
C = 1e-9


def from_netlist(ferrogen, netlist, duration, steps, *overrides, **options):
    ferrogen.case(netlist, "my.cir")
    stage = f"stages = {{ duration = {duration}; step = {duration / steps}; }};"
    return ferrogen.run(DEVICE + stage + 'circuit = { netlist = "my.cir"; };', *overrides, **options)


def assert_like_ngspice(ferrogen, run, netlist, pairs, share=5e-3):
    """`pairs` has ngspice's vectors by our columns. The device is a capacitor there."""
    end, bottom = run["time"][-1], "bottom" if "bottom" in netlist.lower() else "0"
    netlist += f"\nCdevice top {bottom} {C}\n.options reltol=1e-5"
    time, *vectors = ngspice(
        ferrogen.folder, netlist, f"tran {end / 2e4} {end} 0 {end / 2e4} uic", " ".join(pairs.values())
    )
    for column, vector in zip(pairs, vectors):
        expected = np.interp(run["time"][1:], time, vector)
        np.testing.assert_allclose(
            run[column][1:], expected, rtol=0, atol=share * np.abs(expected).max(), err_msg=column
        )


def assert_balanced(run, share):
    """From the columns, without the program's own sum."""
    history = run.history
    work = sum(values for name, values in history.items() if name.startswith("work_") and name != "work_unaccounted")
    losses = sum(values for name, values in history.items() if name.startswith("loss_"))
    rest = work - losses - (history["stored_energy"] - history["stored_energy"][0])
    size = max(np.abs(work).max(), np.abs(losses).max())
    assert size > 0 and np.abs(rest).max() <= share * size
    np.testing.assert_allclose(history["work_unaccounted"], rest, rtol=0, atol=1e-9 * size)


RC = "RC\nV1 in 0 2\nR1 in top 1meg"
RLC = "RLC\nV1 in 0 DC 2\nR1 in mid 3k\nL1 mid top 15mH"
BRIDGE = """Bridge
I1 0 top SIN(0 20u 1k)
D1 top plus rect
D2 0 plus rect
D3 minus top rect
D4 minus 0 rect
Cs plus minus 10n
Rload plus minus 500k
.model rect D(IS=1p N=1.5 RS=100)"""


@pytest.mark.parametrize("ranks", [1, 2])
def test_rc(ferrogen, ranks):
    run = from_netlist(ferrogen, RC, 4e-3, 1000, ranks=ranks)
    np.testing.assert_allclose(run["voltage_top"], 2 * (1 - np.exp(-run["time"] / 1e-3)), rtol=0, atol=2 * 1e-3)
    np.testing.assert_allclose(run["current_R1"][1:], 2e-6 * np.exp(-run["time"][1:] / 1e-3), rtol=0, atol=2e-6 * 1e-3)
    assert_like_ngspice(ferrogen, run, RC, {"voltage_top": "v(top)", "current_V1": "i(V1)"})
    assert run["loss_R1"][-1] == pytest.approx(C * 2**2 / 2, rel=5e-3, abs=0)
    assert_balanced(run, 1e-7)


def test_rlc(ferrogen):
    run = from_netlist(ferrogen, RLC, 5e-5, 5000)
    decay, time = 3e3 / (2 * 15e-3), run["time"]
    omega = np.sqrt(1 / (15e-3 * C) - decay**2)
    exact = 2 * (1 - np.exp(-decay * time) * (np.cos(omega * time) + decay / omega * np.sin(omega * time)))
    np.testing.assert_allclose(run["voltage_top"], exact, rtol=0, atol=2 * 2e-3)
    assert_like_ngspice(ferrogen, run, RLC, {"voltage_top": "v(top)", "current_L1": "i(L1)", "voltage_mid": "v(mid)"})
    assert_balanced(run, 1e-7)


def test_a_shockley_bridge(ferrogen):
    run = from_netlist(ferrogen, BRIDGE, 5e-3, 10000)
    leaky = BRIDGE + "\nRstray minus 0 1e10\nCstray minus 0 10f"  # ngspice needs them while all diodes block
    assert_like_ngspice(ferrogen, run, leaky, {"voltage_top": "v(top)", "voltage_across_Cs": "v(plus,minus)"})
    assert_balanced(run, 1e-6)


def test_a_piecewise_linear_bridge_reaches_its_steady_voltage(ferrogen):
    """Each half cycle, the source's 2 I/ω first swings the device by 2 (V + 2 V_f), and the load takes the rest."""
    run = ferrogen.run(
        DEVICE
        + """circuit = { elements = (
               { name = "drive"; type = "current_source"; between = ["ground", "top"];
                 value = "2e-5 * sine(1e3 * t)"; },
               { name = "b"; type = "bridge"; between = ["top", "ground"]; forward_voltage = 0.6;
                 capacitance = "400 nF"; initial = 1.28;
                 load = "0.5 Mohm"; } ); };
             stages = { period = "1 ms"; cycles = 600; step = "10 us"; until_periodic = "0.02 %"; };
          """,
        "output.keep_cycles=0",
    )
    steady = (2 * 2e-5 / (2e3 * np.pi) - 4 * 0.6 * C) / (2 * C + 0.5e-3 / 0.5e6)
    cycles = run.summary["cycles"]
    assert np.mean(run["voltage_across_b_storage"][-100:]) == pytest.approx(steady, rel=2e-3)
    assert cycles[-1]["periodic"] and 67 * np.log(0.01 / 2e-4) < len(cycles) < 450  # its time constant is 67 cycles
    assert cycles[-1]["power"] == pytest.approx(steady**2 / 0.5e6, rel=5e-3)
    lost = sum(cycles[-1]["balance"][f"loss_b_diode{k}"] for k in (1, 2, 3, 4))
    assert lost == pytest.approx(2 * 0.6 * steady / 0.5e6 * 1e-3, rel=5e-3, abs=0)
    assert cycles[-1]["power_per_area"] == pytest.approx(cycles[-1]["power"] / 1e-3)
    assert cycles[-1]["power_per_volume"] == pytest.approx(cycles[-1]["power"] / 1e-6)
    assert_balanced(run, 1e-6)


SOURCES_AND_SWITCHES = """Every other kind of element
.param load=0.2MEG
V1 a 0 PULSE(-1 3 0.1m 0.2m 50u 0.3m 1m)
V2 b a PWL(0.2m 0, 1m 1.5,
+ 2m -1)
I1 0 top EXP(0 5uA 0.5m 0.2m 1.5m 0.1m) ; a comment
R1 b TOP {load}
V3 c gnd SIN(0.1 1 700 0.2m 100 30)
S1 top d c 0 gate
R2 d 0 100k
C1 d 0 0.5n IC=1
.model gate SW(VT=0.2 VH=0.3 RON=1meg ROFF=1g)"""


def test_sources_and_switches(ferrogen):
    run = from_netlist(ferrogen, SOURCES_AND_SWITCHES, 3e-3, 12000)
    columns = {f"voltage_{node}": f"v({node})" for node in ("top", "b", "c", "d")}
    assert_like_ngspice(ferrogen, run, SOURCES_AND_SWITCHES, columns)
    assert_balanced(run, 1e-6)


def element(name, kind, first, second, value=None, more=""):
    value = "" if value is None else f'value = "{value}";'
    return f'{{ name = "{name}"; type = "{kind}"; between = ("{first}", "{second}"); {value} {more} }}'


def circuit(*elements, more=""):
    return f"circuit = {{ {more} elements = ({', '.join(elements)}); }};"


@pytest.mark.parametrize(
    "setting", ["solver.method=minimize", "solver.method=newton", "solver.linear_solver=iterative"]
)
def test_a_floating_source_on_cells_in_parallel(ferrogen, setting):
    """The source's current is 3 C dU/dt; the pair as a whole hangs between two resistors."""
    run = ferrogen.run(
        DEVICE
        + circuit(
            element("U", "voltage_source", "top", "bottom", "1000 * t"),
            element("up", "resistor", "top", "ground", 3e6),
            element("down", "resistor", "bottom", "ground", 1e6),
            more="cells = 3;",
        )
        + "stages = { duration = 2e-3; step = 1e-3; };",
        setting,
        ranks=2,
    )
    assert (run["voltage_top"][-1], run["voltage_bottom"][-1]) == pytest.approx((1.5, -0.5), rel=1e-6)
    assert run["current_U"][-1] == pytest.approx(-(3 * C * 1000 + 2 / 4e6), rel=1e-6, abs=0)
    assert_balanced(run, 1e-6)


def test_stages_drive_sources_switches_and_electrodes(ferrogen):
    case = (
        DEVICE
        + circuit(
            element("S", "switch", "top", "x", more="resistance = 1e-3;"),
            element("store", "capacitor", "x", "ground", 3e-9),
        )
        + """stages = ( { duration = 1; step = 1; voltage = { top = 4; }; }, { duration = 2; step = 1;
          closed = { S = "t > 1"; }; },
                        { duration = 1; step = 1; open = "top"; closed = { S = 1; }; } );"""
    )
    run = ferrogen.run(case)
    assert list(run["voltage_top"]) == pytest.approx([0, 4, 4, 1, 1], abs=1e-6)
    assert run["current_S"][3] == pytest.approx(3e-9, rel=1e-6, abs=0)
    assert_balanced(run, 1e-7)


def test_adaptive_steps_follow_the_circuit_and_a_stopped_run_resumes(ferrogen):
    case = DEVICE + circuit(
        element("V", "voltage_source", "in", "ground", 2),
        element("R", "resistor", "in", "x", "2 kohm"),
        element("L", "inductor", "x", "top", "1 mH"),
    )
    case += 'stages = { duration = "1 ms"; };'
    run = ferrogen.run(case, to="unbroken")
    critical = 2 * (1 - (1 + 1e6 * run["time"]) * np.exp(-1e6 * run["time"]))
    np.testing.assert_allclose(run["voltage_top"], critical, rtol=0, atol=2 * 0.01)
    assert len(run["time"]) < 500
    for _ in range(3):
        ferrogen.run(case, words=["--walltime", "1 ms"], status=75)
    assert_same_history(run, ferrogen.run(case, ranks=2), 1e-6)


def test_a_sweep_marks_the_matched_load(ferrogen):
    swept = ferrogen.study(
        "sweep",
        DEVICE
        + circuit(
            element("I", "current_source", "ground", "top", "1e-6 * sine(1e3 * t)"),
            element("load", "resistor", "top", "ground", 1),
        )
        + f"""stages = {{ period = 1e-3; cycles = 6; step = 1e-6; }};
             sweep = {{ vary = {{ parameter = "circuit.elements.load.value"; count = 5; spacing = "log";
                          range = ("{0.25 / (2e3 * np.pi * C)} ohm", "{4e-3 / (2e3 * np.pi * C)} kohm"); }}; }};""",
    )
    rows = read_table(swept.folder / "sweep.csv")
    assert [row["best"] for row in rows] == list("00100") and "Best:" in swept.output
    assert float(rows[2]["power"]) == pytest.approx(1e-12 / (4 * 2e3 * np.pi * C), rel=5e-3, abs=0)
    ferrogen("report", swept.folder)
    assert "The best point" in (swept.folder / "report.html").read_text()


@pytest.mark.parametrize(
    "netlist, cause",
    [
        ("R1 top 0 1k\nR2 a b 1k\nC1 a b 1n", 'my.cir:4: circuit.elements.3: the node "b" has no path to ground'),
        ("R1 top bottom 1k", 'the node "top" has no path to ground'),
        ("I1 0 a 1\nI2 a top 1", 'the node "a" has no path to ground'),
        ("R1 tpo 0 1k", 'the node "tpo" is no electrode, and no other element is on it; the nearest is "top"'),
        ("V1 top 0 1\nV2 top a 1\nV3 a 0 2", '"V3" and "V1", "V2" form a loop of voltage sources'),
        ("V1 top top 1", '"V1" is short-circuited'),
        ("I1 0 gnd 1", '"I1" is short-circuited'),
        (
            "V1 top 0 1\nR1 top 0 0",
            '"R1" and "V1" form a loop without resistance, in which a source is short-circuited',
        ),
        ("R1 top 0 1k\nQ1 top a 0 npn", "my.cir:3: Q1 is not supported"),
        ("X1 top 0 part", "X1: there is no .subckt part"),
        ("R1 top 0 4k7", '"4k7" is neither a number'),
        ("R1 top 0 -1", "out of range"),
        ("R1 top 0 1\nR1 top 0 2", 'two elements are named "R1"'),
        ("D1 top 0 m", "there is no .model m"),
    ],
)
def test_bad_circuits_are_refused_by_name(ferrogen, netlist, cause):
    assert cause in from_netlist(ferrogen, "Title\n" + netlist, 1, 1, status=2).output
    assert not (ferrogen.folder / "out").exists()


@pytest.mark.parametrize(
    "text, ohms",
    [("2m", 2e-3), ("2M", 2e-3), ("2Meg", 2e6), ("2kOhm", 2e3), ("2e3k", 2e6), ("2µ", 2e-6), ("2mil", 50.8e-6)],
)
def test_spice_suffixes_in_a_netlist_without_a_title(ferrogen, text, ohms):
    run = from_netlist(ferrogen, f"R1 top 0 {text}\r\nV1 top 0 1", 1, 1)
    assert run["current_R1"][-1] == pytest.approx(1 / ohms, rel=1e-6, abs=0)


def test_a_netlist_takes_overrides_and_stands_in_the_stored_case(ferrogen):
    run = from_netlist(
        ferrogen, ".param R=1k\nR1 top 0 {R}\nR2 top 0 1\nV1 top 0 1", 1, 1, "R=4", "circuit.elements.R2.value=2 ohm"
    )
    assert (run["current_R1"][-1], run["current_R2"][-1]) == pytest.approx((0.25, 0.5))
    (ferrogen.folder / "my.cir").unlink()
    assert_same_history(run, ferrogen.run(run.folder / "case.cfg", to="again"), 0)
