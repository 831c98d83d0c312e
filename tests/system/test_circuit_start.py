"""A circuit starts from rest, from given voltages, or from SPICE's operating point."""
import numpy as np
import pytest
from conftest import assert_same_history
from spice_rig import DEVICES, FAULTS, assert_follows_spice, run_netlist
from test_circuits import assert_balanced

AT_OPERATING_POINT = "circuit.start=operating_point"


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_direct_source_warns_and_offers_the_operating_point(ferrogen, ranks):
    netlist = f"circuit.netlist={FAULTS / 'dc_start.cir'}"
    run = ferrogen.run(FAULTS / "rig.cfg", netlist, ranks=ranks)
    assert run["voltage_top"].max() == pytest.approx(3 * (1 - np.exp(-0.5)), rel=1e-6)
    assert '"top" is at 3 V, not 0 V' in run.output and 'circuit.start = "operating_point"' in run.output
    run = ferrogen.run(FAULTS / "rig.cfg", netlist, AT_OPERATING_POINT, ranks=ranks, to="biased")
    assert run["voltage_top"] == pytest.approx(3, rel=1e-9) and "Warning" not in run.output


@pytest.mark.parametrize("device", DEVICES)
def test_check_warns_only_where_the_starts_differ(ferrogen, device):
    def warns(netlist, *overrides):
        ferrogen.case("Title\nR1 in top 1k\n" + netlist, "my.cir")
        case = DEVICES[device] + 'stages = { duration = 1; step = 1; }; circuit = { netlist = "my.cir"; };'
        return "operating point" in ferrogen("check", ferrogen.case(case), *overrides)

    assert warns("V1 in 0 SIN(0 1 1k 0 0 90)")
    assert warns("V1 in 0 0\nC1 top 0 1n IC=2")
    assert not warns("V1 in 0 DC 5 PULSE(0 1)")
    assert not warns("V1 in 0 1\n.tran 1u 1m uic")
    assert not warns("V1 in 0 1", "--set", "circuit.start=rest")


BIASED = """Bias through a diode, an inductor and a switch
V1 in 0 SIN(3 1 5k)
D1 in a d
L1 a b 10m
R1 b top 2k
R2 top 0 5k
C1 top c 20n
R3 c 0 10k
S1 top d b 0 gate
R4 d 0 8k
C2 d 0 5n
.model gate SW(vt=0.5 ron=1k)
.model d D(is=1n rs=10 cjo=1n tt=5u)
"""


@pytest.mark.parametrize("device", DEVICES)
@pytest.mark.parametrize(
    "more, start",
    [("", "operating_point"), (".ic v(top)=-1 V(C)=2", "operating_point"), (".ic v(top)=-1 v(d)=2", "rest")],
)
def test_the_start_is_that_of_ngspice(ferrogen, device, more, start):
    netlist = BIASED + more if start != "rest" else BIASED.replace("S1 top d b 0 gate", "R5 top d 10k") + more
    run = run_netlist(ferrogen, netlist, f"circuit.start={start}", duration=1e-4, steps=1000, device=device)
    assert_follows_spice(ferrogen, run, netlist, ["top", "c", "d"], 5e-3, "uic" if start == "rest" else "")
    assert_balanced(run, 1e-6)


@pytest.mark.parametrize("supports", ['supports = ( { on = "left"; x = 0; }, { on = "bottom"; y = 0; } );', ""])
def test_a_biased_piezoelectric_starts_at_rest_and_resumes(ferrogen, supports):
    """It has the static analysis's charge, and does not ring."""
    ferrogen.case("Bias\nV1 in 0 50\nR1 in top 10", "my.cir")
    case = f"""
        mesh = {{ shape = "box"; size = ("4 mm", "1 mm"); elements = [4, 2]; }}; {supports}
        regions = {{ film = {{ material = "PZT-5A"; }}; }};
        electrodes = [ "bottom", "top" ]; circuit = {{ netlist = "my.cir"; }};"""
    charge = ferrogen.run(case + 'analysis = { type = "static"; };', to="static").summary["final"]["charge_top"]
    case += 'analysis = { type = "transient"; duration = "2 us"; step = "50 ns"; };'
    run = ferrogen.run(case, AT_OPERATING_POINT, to="unbroken")
    assert run["charge_top"] == pytest.approx(charge, rel=1e-7, abs=0)
    ferrogen.run(case, AT_OPERATING_POINT, words=["--walltime", "1 ms"], status=75, ranks=2)
    assert ferrogen.run(case, AT_OPERATING_POINT)["charge_top"] == pytest.approx(charge, rel=1e-7, abs=0)


def test_the_stored_case_keeps_initial_voltages(ferrogen):
    run = run_netlist(ferrogen, "Title\nX1 top s\n.subckt s a\nR1 a b 1meg\nC1 b 0 10n\n.ic v(b)=2\n.ends", steps=50)
    assert run["voltage_x1.b"][0] == 2 and run["voltage_top"][-1] == pytest.approx(1, rel=1e-6)
    assert_same_history(run, ferrogen.run(run.folder / "case.cfg", to="again"), 0)


@pytest.mark.parametrize(
    "netlist, cause",
    [
        ("V1 top 0 1\nL1 top 0 1m", '"L1" never comes to rest'),
        ("I1 0 top 1m", '"I1" never comes to rest'),
        ("V1 in 0 1\nC1 in top 1n", 'no direct current can flow from "top"'),
        ("R1 top 0 1\n.ic v(tpo)=1", 'the circuit has no node "tpo"'),
    ],
)
def test_a_start_that_does_not_exist_is_refused(ferrogen, netlist, cause):
    assert cause in run_netlist(ferrogen, "Title\n" + netlist, AT_OPERATING_POINT, status=2).output
