"""Netlists as schematic editors export them and as makers write their libraries."""
import json

import pytest
from spice_rig import last_voltages, run_netlist, spice_voltages

LOAD = "Rdevice top 0 1\n"


def warnings_of(run):
    return json.dumps(run.summary.get("warnings", []))


def diode_netlist(card):
    return f"Diode\nV1 in 0 2\nR1 in a 1k\nD1 a 0 maker\n.model maker D({card})\n" + LOAD


@pytest.mark.parametrize("ranks", [1, 2])
@pytest.mark.parametrize("ideality", ["", "nr=1", "nr=2"])
def test_a_recombination_current_without_its_ideality(ferrogen, ideality, ranks):
    netlist = diode_netlist(f"is=14n n=1.98 rs=34m m=.44 vj=.32 isr=100p {ideality}")
    run = run_netlist(ferrogen, netlist, ranks=ranks)
    assert last_voltages(run, "a") == pytest.approx(spice_voltages(ferrogen, netlist, "a"), rel=1e-5)
    assert ("my.cir:5: ISR comes without NR" in warnings_of(run)) == (not ideality)


def test_a_sign_that_ngspice_moves_gets_a_warning(ferrogen):
    values = {"2*-b+10": 4, "10**-b*100": 0.1, "2--(b)+1": 6, "1?-b:10": -3}
    values |= {"2*(-b)+10": 4, "-b+10": 7, "2*-3+10": 4, "max(1,-b)+10": 11, "2*(-b*2)": -12}
    netlist = "Signs\n.param b=3\n" + LOAD
    netlist += "".join(f"V{k} n{k} 0 {{{text}}}\nR{k} n{k} 0 1\n" for k, text in enumerate(values))
    nodes = [f"n{k}" for k in range(len(values))]
    run = run_netlist(ferrogen, netlist)
    assert last_voltages(run, nodes) == pytest.approx(list(values.values()))
    for text, theirs in zip(values, spice_voltages(ferrogen, netlist, nodes), strict=True):
        assert (f"{{{text}}}" in warnings_of(run)) == (theirs != pytest.approx(values[text])), text


def test_the_words_after_the_times_of_a_transient(ferrogen):
    netlist = "Start\nV1 in 0 1\nR1 in top 1k\n.tran 0 1m 0 1u "
    assert "LTspice would raise the sources" in warnings_of(run_netlist(ferrogen, netlist + "startup"))
    assert "Warning" not in run_netlist(ferrogen, netlist + "uic nodiscard", to="cured").output


def test_options_of_other_simulators_are_skipped_with_a_warning(ferrogen):
    netlist = diode_netlist("is=1p") + ".options scale=1u ngbehavior=ps flagloads temp=60"
    run = run_netlist(ferrogen, netlist)
    assert last_voltages(run, "a") == pytest.approx(spice_voltages(ferrogen, netlist, "a"), rel=1e-5)
    warnings = warnings_of(run)
    assert "ngbehavior" in warnings and "flagloads" in warnings and warnings.count("is left out") == 2


@pytest.mark.parametrize(
    "card, notes",
    [
        ("is=1n rs=1", 'mfg="A maker (Europe)" type=Schottky'),
        ("is=1n jsw=1n cjsw=1p php=.5 mjsw=.3 fcs=.4", ""),
        ("is=.3n rs=5.6 n=6.8 xti=200 tnom=20", ""),
    ],
)
def test_cards_from_libraries(ferrogen, card, notes):
    run = run_netlist(ferrogen, diode_netlist(f"{notes} {card}"))
    current = -run["current_V1"][-1]
    assert current == pytest.approx((2 - spice_voltages(ferrogen, diode_netlist(card), "a")[0]) / 1e3, rel=1e-3, abs=0)
    assert "is left out" not in run.output


def test_parts_from_a_catalogue(ferrogen):
    netlist = "Parts\nV1 in 0 1\nR1 in a 1k tol=1 pwr=0.1\n"
    netlist += 'C1 a 0 1m V=50 Irms=0 Rser=0 Lser=0 mfg="A maker" pn="X 1" type="X7R"\n' + LOAD
    run = run_netlist(ferrogen, netlist, duration=1, steps=200)
    assert run["voltage_a"][-1] == pytest.approx(0.6321, rel=5e-3)  # 1 - 1/e


@pytest.mark.parametrize(
    "netlist, cure",
    [
        ("S1 top 0 top 0 s\n.model s SW(vt=1 vh=-.5)", "VH=0 switches at once"),
        ("S1 top 0 top 0 s\n.model s VSWITCH(von=1 voff=0)", "write SW with VT midway"),
        ("D1 top 0 b\n.model a D\n.model b AKO:a D(rs=1)", "copy the other model's values"),
    ],
)
def test_the_models_of_other_simulators_are_refused_with_a_cure(ferrogen, netlist, cure):
    assert cure in run_netlist(ferrogen, f"Title\n{netlist}\n{LOAD}", status=2).output


@pytest.mark.parametrize("device", ["linear", "phase field"])
@pytest.mark.parametrize("start", ["rest", "operating_point"])
def test_pins_that_are_left_open(ferrogen, device, start):
    netlist = "Open pins\nV1 in 0 2\nR1 in top 1\nR2 top NC_01 1k\nC1 in unconnected-_C1-Pad2_ 1n\n" + LOAD
    netlist += "D1 in NC_02 d\n.model d D\nV2 NC_03 0 5\nX1 in part\n.subckt part p\nR1 p NC_01 1k\n.ends"
    run = run_netlist(ferrogen, netlist, f"circuit.start={start}", device=device, steps=4)
    assert last_voltages(run, ["top", "nc_01", "nc_03"]) == pytest.approx([1, 1, 5], rel=1e-5)
