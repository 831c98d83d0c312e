"""A netlist means what it means to ngspice, or is refused."""
import json
import random

import numpy as np
import pytest
from conftest import assert_same_history, ngspice
from spice_rig import FAULTS, assert_follows_spice, last_voltages, run_netlist, spice_voltages

LOAD = "Rdevice top 0 1\n"


@pytest.mark.parametrize("ranks", [1, 2])
@pytest.mark.parametrize(
    "name, peak",
    [
        ("braces", 0.5),
        ("options_temp", 0.8141),
        ("options_rshunt", 0.008622),
        ("param_twice", 0.2545),
        ("dideal", 0.997),
        ("d1n4148", 0.6606),
        ("include", 0.6607),
        ("param_case", 0.8622),
        ("param_quote", 0.9980),
        ("pulse_w0", 1),
    ],
)
def test_the_peak_voltage_is_that_of_ngspice(ferrogen, name, peak, ranks):
    run = ferrogen.run(FAULTS / "rig.cfg", f"circuit.netlist={FAULTS / name}.cir", ranks=ranks)
    assert run["voltage_top"].max() == pytest.approx(peak, rel=1e-3)
    assert "Warning" not in run.output
    if name == "pulse_w0":  # the plateau lasts to the end of each period
        assert run["voltage_top"][run["time"] > 4.6e-3] == pytest.approx(1, abs=1e-4)


@pytest.mark.parametrize("ranks", [1, 2])
def test_atto_and_ampere(ferrogen, ranks):
    netlist = """Suffixes
.param small=100a large=2A
V1 a 0 1
C1 a 0 100a
C2 a 0 {small}
C3 a 0 100AF
I1 0 b 2A
I2 0 b {large}
I3 0 b 1a
R1 b 0 {2*1k**1}
"""
    run = run_netlist(ferrogen, netlist + LOAD, ranks=ranks)
    assert [run[f"current_C{k}"][-1] for k in (1, 2, 3)] == pytest.approx([1e-16] * 3, rel=1e-9, abs=0)
    assert run["voltage_b"][-1] == pytest.approx(1e4)


def random_number(rng):
    digits = rng.choice(["2", "3", "7", "0.5", ".25", "1.5", "4.", "12e-1"])
    return rng.choice([digits, digits, digits + "V", "1500m", "2500000uF", "0.003K", "2e-6Meg", "7e8n", "3e12p"])


def random_expression(rng, depth, names):
    """Operators follow each other without brackets, so that their precedence decides."""

    def operand():
        kind = rng.random()
        if depth == 0 or kind < 0.5:
            return rng.choice([random_number(rng), rng.choice(names), rng.choice(names).upper()])
        inner, other = (random_expression(rng, depth - 1, names) for _ in range(2))
        if kind < 0.7:
            return f"({inner})"
        if kind < 0.8:
            return f"{rng.choice(['min', 'MAX'])}({inner},{other})"
        return f"{rng.choice(['abs', 'atan', 'tanh', 'sgn', 'asinh', 'sqr', 'cos'])}({inner})"

    text = rng.choice(["", "", "-"]) + operand()
    for _ in range(rng.randrange(4)):
        symbol = rng.choice("+ + - - * * * / ** ^ < >= == != && || % \\".split())
        if symbol in ("**", "^"):
            text += symbol + rng.choice(["2", "3", "0.5"])
        elif symbol in "/%\\":
            text += symbol + rng.choice(["1.37", "-0.731", "2.93"])
        else:
            text += rng.choice(["", " "]) + symbol + rng.choice([operand(), operand(), "-" + random_number(rng)])
    if depth and rng.random() < 0.15:
        text += f" ? {operand()} : {operand()}"
    return text


EXPRESSIONS = (
    "-2**2 2**3**2 2^-1 (-2)**3 2*-3**2 2+-3**2 2--3 --2 -7%3 -7\\2 3>2>1 2==2<3 1<>2 !0+1 !5 0.5&&0.5 0||0.25 6/-2/3 "
    "0?2:0?4:5 pow(-2,3) pwr(-2,3) int(-2.7) nint(2.5) nint(3.5) nint(-1.5) ceil(-2.5) floor(-2.5) log(2) log10(2) "
    "acosh(2) atanh(.5) ternary_fcn(0,1,2) 1e-3m 2µ 1kohm {a}*2 'a'*2 t*x*pi "
    "1?-2**2:0 1<-2**2 2*blend(b,1+a) blend(blend(1,2),late)"
).split()


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_generated_expressions(ferrogen, seed):
    rng = random.Random(seed)
    expressions = [random_expression(rng, 2, ["a", "b", "late"]) for _ in range(130)] + EXPRESSIONS
    netlist = "Expressions\n.param a=1 b='late - 4' t=2 x=5 pi=3\n.PARAM A=1.7\n.func blend(a, y) {a - y/2}\n" + LOAD
    for k, text in enumerate(expressions):
        value = f"'{text}'" if k % 2 and k < 130 else f"{{{text}}}"
        netlist += f"V{k} n{k} 0 {value}\nR{k} n{k} 0 1\n"
    netlist += ".param Late = {2*a}"
    nodes = [f"n{k}" for k in range(len(expressions))]
    ours, theirs = last_voltages(run_netlist(ferrogen, netlist), nodes), spice_voltages(ferrogen, netlist, nodes)
    wrong = [row for row in zip(expressions, ours, theirs) if row[1] != pytest.approx(row[2], rel=1e-8, abs=1e-12)]
    assert not wrong


def random_subcircuits(rng):
    """Each uses earlier ones, and has its own parameters, inner node and diode model."""
    text = ""
    for k in range(4):
        text += f".subckt part{k} p q {rng.choice(['', 'params:'])} r={rng.randint(1, 9)}k gain={{r/1k+{k}}}\n"
        text += f".param half = {{r / 2}}\n.model d D(is={rng.randint(1, 9)}n n={{1+gain/20}})\n"
        text += f"R1 p mid {{half*scale}} tc1={rng.randint(1, 5)}m tc2=10u m={rng.randint(1, 3)}\n"
        text += f"R2 mid {rng.choice(['q', 'rail', '0'])} 'r*gain' dtemp={rng.randint(0, 30)} tc1=2m\nR3 MID q 20k\n"
        text += f"D1 {rng.choice(['mid q', 'q mid'])} d area={rng.randint(1, 4)}\n"
        if k:
            given = rng.choice(["", "r=3k", "gain={scale*2}", "r={r*2}"])
            text += f"Xinner mid q part{rng.randrange(k)} {given}\n"
        text += ".ends\n"
    return text


@pytest.mark.parametrize("seed", [1, 2, 3, 4])
def test_generated_netlists(ferrogen, seed):
    rng = random.Random(seed)
    netlist = f"Bob's ladder\n.global rail\n.param scale=1.5\n.temp {rng.randint(-20, 90)}\n.options tnom=22 gmin=1n\n"
    netlist += "Vrail rail 0 2 ; comment\nRrail rail 0 1\n"
    netlist += "V1 n0 gnd\n* comment\n\n+ DC 5 $ comment\nI1 0 n3 \\\\\n 0.1mA m=2 // comment\n"
    for k in range(5):
        given = rng.choice(["", "r=4.7k", "R = 2k gain=3", "params: gain={scale}"])
        netlist += f"X{k} n{k} N{k + 1} PART{rng.randrange(4)} {given}\n"
    netlist += "Xend n5 0 leaf m=3\n.subckt leaf a b\nR1 a b 30k\nI1 b a 10u\n.ends leaf\n"
    netlist += LOAD + random_subcircuits(rng)
    nodes = [f"n{k}" for k in range(1, 6)] + ["x0.mid", "x4.mid"]
    run = run_netlist(ferrogen, netlist)
    assert last_voltages(run, nodes) == pytest.approx(spice_voltages(ferrogen, netlist, nodes), rel=2e-5)
    assert_same_history(run, ferrogen.run(run.folder / "case.cfg", to="again"), 0)


def test_a_model_takes_the_parameters_of_its_own_place(ferrogen):
    netlist = "Scopes\n.param k=2\n.model rm R(r={k})\nI1 0 a 1\nX1 a s\n.subckt s p k=5\nR1 p 0 rm\n.ends\n" + LOAD
    assert last_voltages(run_netlist(ferrogen, netlist), "a") == pytest.approx(spice_voltages(ferrogen, netlist, "a"))


def test_passive_elements_with_models_and_shunts(ferrogen):
    netlist = """Passives
.options temp=77 cshunt=2n rshunt=20k method=gear noacct
.model warm R(tc1=4m tnom=17)
.model fixed R(r=500 tc2=1e-4)
.model ceramic C(cap=4n tc1=-2m)
V1 in 0 SIN(0 1 10k)
R1 in a 1k warm scale=2 m=3
R2 a b fixed temp=50
R3 b 0 r={2*(1k+500)} tce=0.5
C1 a 0 ceramic m=2
L1 b top 40m m=2 tc1=1m"""
    run = run_netlist(ferrogen, netlist, duration=2e-4, steps=500)
    assert_follows_spice(ferrogen, run, netlist, ["a", "b", "top"], 1e-3)


WAVES = [
    "PULSE(0 1)",
    "PULSE(1 -1 0.2m)",
    "PULSE(0 1 0.1m 0 0 0.2m 0.5m)",
    "PULSE(0 1 0 0.2m 0.2m 0 0.7m)",
    "PULSE(0 1 0.1m 0.1m 0.1m {zero} {zero})",
    "PULSE(0 1 0 0.1m 0.1m 0.2m)",
    "PULSE(0 1 -0.15m 0.1m 0.1m 0.1m 0.5m)",
    "PULSE(0 1 0 0.1m 0.1m 0.1m 0.5m 2)",
    "DC 5 SIN(0 1)",
    "SIN 0.5 1 2k 0.3m 500 45 AC 1",
    "EXP(0 1)",
    "EXP(0 1 0 0.2m)",
    "EXP(-1 1 0.1m 0.2m 1m)",
    "PWL(0.1m 1 0.3m 2 0.5m 1) r=0.1m",
    "PWL(0 0 0.2m 1 0.3m 0) r=0",
    "PWL(0 0, 0.2m 1, 0.4m -1, 0.7m 1) td=0.25m r=0.2m",
    "PWL(0 1 1m 3) TD = 0.5m",
    "SFFM(0.5 1 3k 2 1k)",
    "SFFM(0 1)",
]


def test_sources_and_their_defaults(ferrogen):
    netlist = "Sources\n.param zero=0\n" + LOAD
    netlist += "".join(f"V{k} n{k} 0 {wave}\nR{k} n{k} 0 1\n" for k, wave in enumerate(WAVES))
    history = run_netlist(ferrogen, netlist + ".tran 50u 2m", duration=2e-3, steps=97).history
    vectors = " ".join(f"v(n{k})" for k in range(len(WAVES)))
    time, *expected = ngspice(ferrogen.folder, netlist, "tran 50u 2m 0 0.1u", vectors)
    for k, wave in enumerate(WAVES):
        theirs = np.interp(history["time"][1:], time, expected[k])
        smooth = np.abs(np.interp(history["time"][1:] - 2e-7, time, expected[k]) - theirs) < 0.1  # not on a jump
        assert smooth.mean() > 0.9
        ours = history[f"voltage_n{k}"][1:]
        np.testing.assert_allclose(ours[smooth], theirs[smooth], rtol=0, atol=5e-4, err_msg=wave)  # a corner's cut


def test_a_width_of_zero_is_never_taken_for_no_plateau(ferrogen):
    netlist = "Pulse\n.param width=0.1\nV1 top 0 PULSE(0 1 0 0.1 0.1 {width})"
    assert run_netlist(ferrogen, netlist)["voltage_top"][-1] == 0
    assert "V1_width_must_not_be_set_to_0" in run_netlist(ferrogen, netlist, "width=0", status=2).output


def test_waveforms_keep_the_text_that_stored_runs_know_them_by(ferrogen):
    """A run resumes only if this text is that of the version which began it."""
    netlist = "Old\n.param T=1m\nV1 top 0 PULSE(0 1 0 1u {T/20} {T/3} {T})"
    run_netlist(ferrogen, netlist, duration=1e-3)
    message = run_netlist(ferrogen, "New\nV1 top 0 1", duration=1e-3, status=2).output
    assert "was (0)+((1)-(0))*(t>=(0))*(min(1,max(0,(mod(t-(0),((0.001))))/(1e-06)))-min(1,max(0,(mod(" in message


def test_a_switch_starts_as_its_card_says(ferrogen):
    netlist = "Switches\nV1 in 0 1\nVc c 0 0.5\n.model s SW(vt=0.5 vh=0.2 ron=1 roff=3)\n" + LOAD
    netlist += "S1 in a c 0 s ON\nRa a 0 1\nS2 in b c 0 s OFF\nRb b 0 1"
    assert last_voltages(run_netlist(ferrogen, netlist), "ab") == pytest.approx([0.5, 0.25])


def run_static(ferrogen, netlist, **options):
    ferrogen.case(netlist, "my.cir")
    case = "reduced = { capacitance = 1e-8; modes = { frequency = 1e6; charge = 0; }; };"
    return ferrogen.run(case + 'analysis = { type = "static"; }; circuit = { netlist = "my.cir"; };', **options)


def test_a_static_analysis_takes_the_direct_value(ferrogen):
    run = run_static(ferrogen, "Static\nV1 top 0 DC 5 SIN(0 1 1k)\n.ic v(top)=1\n.tran 1u 1m uic")
    assert run.summary["final"]["voltage_top"] == pytest.approx(5)


def test_the_switches_of_a_static_analysis_settle(ferrogen):
    netlist = "Static\nV1 in 0 4\nR1 in c 1\nR2 c 0 1\n.model s SW(vt=1)\n" + LOAD
    assert "never comes to rest" in run_static(ferrogen, netlist + "S1 in top c top s", status=2, to="never").output
    assert run_static(ferrogen, netlist + "S1 in top c 0 s").summary["final"]["voltage_top"] == pytest.approx(2)


def test_included_files_count_for_the_run_and_stand_in_its_case(ferrogen):
    parts = ferrogen.folder / "my parts"
    parts.mkdir()
    (parts / "corners.lib").write_text(
        ".lib slow\n.param r=9\n.endl\n.LIB Fast\n.param r=1\n.lib corners.lib common\n.endl fast\n"
        ".lib common\n.inc divider.sub\n.model unused NPN(bf=100)\n.endl\n"
    )
    divider = ".subckt divider a b\nR1 a b {r}\nR2 b 0 3\n.ends\n.end\n"
    (parts / "divider.sub").write_text(divider)
    netlist = 'Library\n.lib "my parts/corners.lib" fast\nV1 top 0 4\nX1 top out divider'
    run = run_netlist(ferrogen, netlist)
    assert run["voltage_out"][-1] == pytest.approx(3)
    other = run_netlist(ferrogen, netlist, "r=5", "circuit.elements.X1_R2.value=15", to="other")
    assert other["voltage_out"][-1] == pytest.approx(3) and other["current_X1_R1"][-1] == pytest.approx(0.2)
    (parts / "divider.sub").write_text(divider.replace("0 3", "0 7"))
    assert "was 3 and is now 7" in run_netlist(ferrogen, netlist, status=2).output
    (parts / "divider.sub").unlink()
    assert_same_history(run, ferrogen.run(run.folder / "case.cfg", to="again"), 0)


def test_a_title_that_reads_like_an_element_and_lines_after_the_end(ferrogen):
    run = run_netlist(ferrogen, "Capacitor test circuit 2\nV1 top 0 1\n.end\nR1 top 0 1")
    assert "current_Capacitor" not in run.history and "current_R1" not in run.history
    assert "my.cir:4: what follows .end is left out" in json.dumps(run.summary["warnings"])


DOUBLING_PARTS = "".join(f".subckt s{k} a\nX1 a s{k + 1}\nX2 a s{k + 1}\n.ends\n" for k in range(25))
DOUBLING_FUNCTIONS = "".join(f".func f{k}(x) {{f{k + 1}(x)+f{k + 1}(x)}}\n" for k in range(30))


@pytest.mark.parametrize(
    "netlist, cause",
    [
        ("R1 top 0 {4k7}", "write 4.7k for 4k7"),
        ("R1 top 0 {2mil}", '"mil" is ambiguous'),
        ("R1 top 0 2×3", "is neither a number"),
        ("R1 top 0 {2}k", 'an operator is expected before "k"'),
        ("R1 top 0 {2*(3}", "an operator or ) is expected"),
        ("R1 top 0 {agauss(1,1,1)}", "is a random number"),
        ("R1 top 0 {9+-pi**2}", "misreads a sign"),
        (".param T=1\nV1 top 0 {sin(t/T)}", "t may be the time or the parameter T"),
        ("R1 top 0 {missing}", '"missing" is not a parameter'),
        ("R1 top 0 1 2", '"2" is not supported here'),
        ("C1 top 0 1n Rser=1", "write each as an element"),
        (".temp 0 27 85", "one temperature"),
        (".if (1)\n.endif", ".if is not supported"),
        (".control\nalter Rdevice 5\nop\n.endc", "alter changes the circuit"),
        ("V1 top 0 SIN(0 1)", "lacks a frequency"),
        ("V1 top 0 AM(1 0 1 1k)", '"AM" is not supported'),
        ("V1 top 0 1 2", "dc cannot take 2 values"),
        ("V1 top 0 PWL(0 0 1 1) r=2", "R must lie between"),
        ("D1 top 0 d\n.model d D(cjsw=1p pj=1)", 'my.cir:3: d: "pj" is not supported'),
        ("D1 top 0 d\n.model d D(ron=1 is=1n)", "either ideal"),
        (".include absent.lib", "absent.lib"),
        (".include my.cir", "includes itself"),
        (".lib my.cir typical", 'has no section "typical"'),
        ("X1 top s\n.subckt s a\nX1 a s\n.ends", "uses itself"),
        ("X1 top 0 s\n.subckt s a\n.ends", "has 2 nodes, but the subcircuit s has 1"),
        ("X1 top s k=1\n.subckt s a\n.ends", "has no parameter k"),
        ("X1 top s\n.subckt s a p={q} q={p}\nR1 a 0 {p}\n.ends", "depends on itself"),
        (".subckt s a", "has no .ends"),
        (".func f(x) {f(x)}\nR1 top 0 {f(1)}", "calls itself"),
        pytest.param(DOUBLING_PARTS + ".subckt s25 a\n.ends\nX1 top s0", "more than 5000 times", id="parts"),
        pytest.param(DOUBLING_FUNCTIONS + ".func f30(x) {x}\nR1 top 0 {f0(1)}", "too long", id="functions"),
    ],
)
def test_what_is_not_understood_is_refused(ferrogen, netlist, cause):
    assert cause in run_netlist(ferrogen, f"Title\n{netlist}\n{LOAD}", status=2).output
