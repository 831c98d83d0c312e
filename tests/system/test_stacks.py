"""The one-dimensional models against the closed form, finite elements and ngspice."""
import numpy as np
import pytest
from conftest import ROOT, ngspice
from devices import ROD, ROD_AREA, ROD_LAYERS, ROD_MATERIAL, analysis, harmonic, near, rod_admittance, table

MODELS = ["mason", "redwood", "klm"]
FREQUENCIES = [0.3e6, 0.7e6, 1.1e6, 1.5e6]
LAYERS = """layers = ( { name = "lower"; thickness = "1 mm"; bottom = "earth"; top = "live"; },
                     { name = "upper"; thickness = "0.8 mm"; top = "earth"; }, { name = "matching";
                       thickness = "0.5 mm"; }"""
REGIONS = """regions = { lower = { material = "PZT-4"; }; upper = { material = "PZT-5H"; poling = "down"; };
            matching = { material = "epoxy"; }; water = { material = "water"; }; };
"""
STACK = REGIONS + f'stack = {{ area = 1e-4; front = "water"; {LAYERS} ); }};'
# The same between sliding walls, with a column of water.
COLUMN = (
    REGIONS
    + f"""
mesh = {{ shape = "plate"; length = "0.05 mm"; element_size = "0.05 mm"; {LAYERS}, {{ name = "water";
         thickness = "0.1 mm"; }} ); }};
model = {{ depth = 2; }};
supports = ( {{ on = "left"; x = 0; }}, {{ on = "right"; x = 0; }} );
electrodes = [ "earth", "live" ];
acoustics = {{ top = {{ type = "absorbing"; }}; }};
output = {{ probes = {{ name = "face"; at = (0, "2.3 mm"); }}; frames = 1; }};
"""
)
LOSSES = [
    "regions.lower.loss_factor=0.02",
    "regions.upper.dielectric_loss=0.03",
    "regions.matching.stiffness_damping=1e-8",
]


@pytest.mark.parametrize("model", MODELS)
def test_rod(ferrogen, model):
    sweep = analysis("harmonic", 'range = ("10 kHz", "1.4 MHz"); voltage = { top = 1; };')
    run = ferrogen.run(
        ROD_MATERIAL + f'stack = {{ model = "{model}"; area = {ROD_AREA}; layers = {ROD_LAYERS}; }};' + sweep
    )
    assert table(run)["admittance"] == near(rod_admittance(table(run)["frequency"]), rel=1e-5, abs=1e-9)
    elements = ferrogen.run(ROD + sweep, to="elements").summary
    assert run.summary["resonances"] == near([276.609e3, 1238.85e3], rel=1e-5)
    for name in "resonances", "antiresonances":
        assert run.summary[name] == near(elements[name], rel=1e-4)


@pytest.mark.parametrize("model", MODELS)
def test_loaded_stack_agrees_with_finite_elements(ferrogen, model):
    loads = harmonic(FREQUENCIES, "voltage = { live = 1; };")
    line, column = table(ferrogen.run(STACK + loads, *LOSSES, f"stack.model={model}")), table(
        ferrogen.run(COLUMN + loads, *LOSSES, to="column")
    )
    for ours, theirs in (
        ("admittance", "admittance"),
        ("pressure_front", "pressure_at_face"),
        ("power_radiated", "power_radiated"),
    ):
        assert line[ours] == near(column[theirs], rel=1e-4)


def test_receive_response_and_echo(ferrogen):
    sent = table(ferrogen.run(STACK + harmonic(FREQUENCIES, "voltage = { live = 1; };"), *LOSSES, to="sent"))
    listening = harmonic(FREQUENCIES, 'force = { front = -2e-4; }; open = "live";')
    assert table(ferrogen.run(STACK + listening, *LOSSES))["voltage_live"] == near(sent["receive"])
    charged = table(ferrogen.run(STACK + harmonic(FREQUENCIES, "charge = { live = 1e-9; };"), *LOSSES, to="charged"))
    assert charged["echo_voltage_live"] == near(charged["pressure_front"] * sent["receive"])


def test_pulse_agrees_with_a_transient(ferrogen):
    shape = '"exp(-((t - 1e-6) / 2.5e-7)^2)"'
    damped = [f"regions.{name}.mass_damping=1.5e6" for name in ("lower", "upper", "matching")]
    keys = "range = (1e5, 6e6); count = 2; refine = false; voltage = { live = 1; };"
    keys += f'pulse = {shape}; pulse_duration = "20 us";'
    run = ferrogen.run(STACK + analysis("harmonic", keys), *damped)
    pulse = table(run, "pulse.csv")
    column = ferrogen.run(
        COLUMN + analysis("transient", f'duration = "5 us"; step = "2 ns"; voltage = {{ live = {shape}; }};'),
        *damped,
        to="column",
    )
    expected = np.interp(pulse["time"][:200], column["time"], column["pressure_at_face"])
    assert (
        pulse["pressure_front"][:200] == near(expected, abs=2e-3 * np.abs(expected).max())
        and "Warning" not in run.output
    )
    assert (
        "has not died down"
        in ferrogen.run(STACK + analysis("harmonic", keys), "analysis.pulse_duration=4 us", to="short").output
    )


@pytest.mark.parametrize(
    "changes, tolerance",
    [([], 1e-6), (["stack.back=fixed", "regions.matching.mass_damping=1e5"], 1e-5), (LOSSES, 1e-3)],
)
def test_subcircuit_in_ngspice(ferrogen, changes, tolerance):
    frequencies = FREQUENCIES if changes != LOSSES else [0.7e6]  # the losses of a line hold at one frequency
    ours = table(ferrogen.run(STACK + harmonic(frequencies, "voltage = { live = 1; };"), *changes))
    netlist = "test\n.include out/stack.cir\nX1 0 live 0 front stack\nV1 live 0 AC 1\nV2 0 front 0\n"
    _, *parts = ngspice(ferrogen.folder, netlist, "ac lin 4 0.3meg 1.5meg", "i(V1) i(V2)")
    rows = [FREQUENCIES.index(each) for each in frequencies]
    assert -(parts[0] + 1j * parts[1])[rows] == near(ours["admittance"], rel=tolerance)
    assert -(parts[2] + 1j * parts[3])[rows] == near(ours["velocity_front"], rel=10 * tolerance)


def test_example_and_its_report(ferrogen):
    run = ferrogen.run(ROOT / "configs" / "pulse_echo.cfg")
    ferrogen("report", "out")
    assert "Warning" not in run.output and (run.folder / "plots" / "pulse-echo_voltage.png").exists()
