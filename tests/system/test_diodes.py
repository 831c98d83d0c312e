"""Diodes with breakdown, temperature and stored charge, against ngspice and closed forms."""
import numpy as np
import pytest
from conftest import assert_same_history
from spice_rig import DEVICES, assert_follows_spice, last_voltages, run_netlist, spice_voltages
from test_circuits import assert_balanced, circuit, element

# Typical of a switching diode, a rectifier, a Schottky diode and a Zener diode.
CARDS = """
.model fast D(Is=3n N=1.8 Rs=.6 Ikf=40m Xti=3 Eg=1.11 Cjo=4p M=.33 Vj=.5 Fc=.5 Isr=1.5n Nr=2 Bv=90 Ibv=100u Tt=12n)
.model slow D(IS=15n RS=0.04 N=1.9 CJO=30p M=0.35 VJ=0.7 TT=4u BV=100 IBV=5u TRS1=3m TTT1=2m TNOM=25)
.model schottky D Is=20u Rs=50m N=1.3 Cjo=110p M=.4 Eg=.69 Xti=2
.model zener D(Is=1f Rs=2 Cjo=150p M=.5 Vj=.75 Bv=5.1 Ibv=20m Nbv=1.7 Tcv=-1m)
"""
LOAD = "Rdevice top 0 1\n"


@pytest.mark.parametrize("celsius", [27, -30, 110])
def test_characteristics(ferrogen, celsius):
    points = [(model, current) for model in ("fast", "slow", "schottky", "zener") for current in (1e-7, 1e-4, 0.3)]
    points += [("zener", -1e-5), ("zener", -0.05), ("fast", -0.01), ("slow", -0.01), ("fast area=3 m=2", 0.3)]
    netlist = f"Characteristics\n.temp {celsius}\n.options gmin=1e-15\n" + LOAD + CARDS
    for k, (model, current) in enumerate(points):
        netlist += f"I{k} 0 n{k} {current}\nD{k} n{k} 0 {model}\n"
    nodes = [f"n{k}" for k in range(len(points))]
    run = run_netlist(ferrogen, netlist, duration=1e6, device="phase field")
    assert last_voltages(run, nodes) == pytest.approx(spice_voltages(ferrogen, netlist, nodes), rel=2e-5)


RECOVERY = """Reverse recovery, a varactor and a clamp
.temp 60
V1 in 0 SIN(0 8 50k)
D1 in top slow
R1 top 0 200
R2 in a 30k
D2 0 a schottky
R3 in b 2k
D3 0 b zener"""


@pytest.mark.parametrize("device", DEVICES)
def test_stored_charge_follows_ngspice_and_balances(ferrogen, device):
    run = run_netlist(ferrogen, RECOVERY + CARDS, duration=3e-5, steps=3000, device=device)
    assert_follows_spice(ferrogen, run, RECOVERY + CARDS, ["top", "a", "b"], 5e-3)
    assert run["current_D1"].min() < -0.1 * run["current_D1"].max()
    assert_balanced(run, 1e-7)


def test_the_depletion_layer_stores_energy_and_loses_none(ferrogen):
    """With m = 1/2, V_j = 1 V and a reverse voltage U, W = C₀ (2/3 (1 + U)^(3/2) − 2 (1 + U)^(1/2) + 4/3)."""
    diode = element("D", "diode", "ground", "a", more='junction_capacitance = "3 nF"; saturation_current = 1e-30;')
    elements = circuit(element("V", "voltage_source", "a", "ground", "8 * t"), diode)
    run = ferrogen.run(DEVICES["phase field"] + elements + "stages = { duration = 1; step = 0.05; };")
    assert run["stored_energy"][-1] == pytest.approx(3e-9 * (18 - 6 + 4 / 3), rel=1e-9, abs=0)
    assert abs(run["loss_D"][-1]) < 1e-6 * run["stored_energy"][-1]
    assert_balanced(run, 1e-9)


@pytest.mark.parametrize("device", DEVICES)
def test_a_bridge_with_stored_charge_resumes(ferrogen, device):
    keys = """saturation_current = "15 nA"; ideality = 1.9; resistance = 20; junction_capacitance = "2 nF";
              transit_time = "4 us"; breakdown_voltage = 3; load = 300;"""
    source = element("I", "current_source", "ground", "top", "0.02 * cos(3e5 * t)")
    case = DEVICES[device] + circuit(source, element("b", "bridge", "top", "ground", more=keys), more='start = "rest";')
    case += "stages = { duration = 3e-5; step = 3e-8; };"
    run = ferrogen.run(case, to="unbroken")
    netlist = """Bridge
I1 0 top SIN(0 20m {3e5/6.283185307} 0 0 90)
D1 top b_plus d
D2 0 b_plus d
D3 b_minus top d
D4 b_minus 0 d
R1 b_plus b_minus 300
.model d D(is=15n n=1.9 rs=20 cjo=2n tt=4u bv=3)"""
    assert_follows_spice(ferrogen, run, netlist, ["top", "b_plus"], 1e-2)
    for _ in range(2):
        ferrogen.run(case, words=["--walltime", "1 ms"], status=75)
    assert_same_history(run, ferrogen.run(case, ranks=2), 1e-7)


def test_the_ideal_diode_of_ltspice(ferrogen):
    netlist = "Ideal\n.model d D(Ron=2 Roff=1meg Vfwd=0.5 Vrev=4 Rrev=10 Epsilon=0.2 Iave=1 mfg=Maker type=silicon)\n"
    expected = {2.6: 2 / 2, 0.6: 0.1**2 / (2 * 0.2 * 2), -3: 0, -6: -2 / 10}
    netlist += "".join(f"V{k} n{k} 0 {voltage}\nD{k} n{k} 0 d\n" for k, voltage in enumerate(expected))
    history = run_netlist(ferrogen, netlist + LOAD).history
    for k, (voltage, current) in enumerate(expected.items()):
        assert history[f"current_D{k}"][-1] == pytest.approx(current + voltage / 1e6, rel=1e-6, abs=0)


def test_what_only_pspice_models_is_named(ferrogen):
    run = run_netlist(ferrogen, "Zener\nD1 0 top z\n.model z D(Bv=4.7 Ibvl=2m Nbvl=15 Tbv1=-20u)")
    assert "IBVL and NBVL are left out" in run.output and "TBV1" not in run.output


def test_a_ferroelectric_switches_through_real_diodes(ferrogen):
    """The minimizer needs the diodes' potential to fit their charge. Newton's method does not use it."""
    ferrogen.case("Clamp\nV1 in 0 SIN(0 4 1k)\nD1 in top fast\nD2 top in slow\nR1 bottom 0 50" + CARDS, "my.cir")
    case = """
        mesh = { shape = "box"; size = ("10 nm", "10 nm"); elements = [1, 1]; }; model = { depth = "100 um"; };
        regions = { film = { material = "Hf0.5Zr0.5O2-FerroX"; inverse_mobility = "10000 ohm m"; }; };
        electrodes = [ "bottom", "top" ]; circuit = { cells = 10000; netlist = "my.cir"; }; output = { frames = 0; };
        initial = { polarization = (0, "0.1 C/m2"); }; stages = { duration = "1 ms"; step = "4 us"; };"""
    run = ferrogen.run(case)
    assert np.ptp(run["polarization_y"]) > 0.2
    assert_balanced(run, 1e-5)
    newton = ferrogen.run(case, "solver.method=newton", to="newton")
    np.testing.assert_allclose(run["polarization_y"], newton["polarization_y"], rtol=0, atol=1e-5)
