"""Fits of what LCR meters and network analysers export, with leads and dielectric loss, and fits that say they fail."""
import json

import numpy as np
import pytest
from conftest import ROOT, ngspice
from devices import analysis, near, table
from test_fit import CAPACITANCE, DEGREES, FIVE, FREQUENCY, KHZ, ONE, S, Y, Z
from test_fit import admittance, assert_is_the_one, branch, fit, noisy, rows
from test_outputs import Page

FAULTS = ROOT / "tests" / "cases" / "faults" / "tables"
OMEGA = 2 * np.pi * FREQUENCY


def fit_file(ferrogen, name, ranks):
    ferrogen("fit", FAULTS / name, "-o", "out", "--no-report", ranks=ranks)
    summary = json.loads((ferrogen.folder / "out" / "summary.json").read_text())
    assert summary["describes_curve"] and not summary["warnings"]
    return summary, *summary["branches"]


@pytest.mark.parametrize("ranks", [1, 2])
@pytest.mark.parametrize("name", ["unit_word_K", "capitals", "bode_old", "bode_new", "cp_d", "mag_only"])
def test_exports_of_instruments(ferrogen, name, ranks):
    summary, mode = fit_file(ferrogen, name + ".csv", ranks)
    assert [summary["parallel_capacitance"], mode["frequency"], mode["quality_factor"]] == near([4e-9, 4e4, 50], 1e-5)


@pytest.mark.parametrize("ranks", [1, 2])
def test_leads_make_no_phantom_mode(ferrogen, ranks):
    summary, mode = fit_file(ferrogen, "leads.s1p", ranks)
    found = [summary[name] for name in ("parallel_capacitance", "lead_inductance", "lead_resistance")]
    found += [mode[name] for name in ("frequency", "quality_factor", "capacitance")]
    assert found == near([1e-9, 150e-9, 1, 5e6, 15, 0.2e-9], rel=3e-3)


def touchstone(separator=" "):
    return rows(FREQUENCY, S.real, S.imag, separator=separator)


CP, CS, LS, D = Y.imag / OMEGA, -1 / (OMEGA * Z.imag), Z.imag / OMEGA, Y.real / np.abs(Y.imag)
VERSION_2 = "[Version] 2.0\n# Hz S RI\n[Number of Ports] 1\n[Number of Frequencies] 221\n[Network Data]\n"
TRACE = '"TRACE: A"\n\n"Frequency"\t"Data Trace Real"\t"Data Trace Imag"\n'
TWO = "".join(f"Disk {k}\nf [Hz],G,B\n" + rows(FREQUENCY, k * Y.real, k * Y.imag) for k in (3, 1))
FORMS = {
    "Cp-D without sign": "Freq_Hz,Cp_nF,tan delta\n" + rows(FREQUENCY, 1e9 * CP, D),
    "Cs-D": "f [Hz],Cs [pF],D\n" + rows(FREQUENCY, 1e12 * CS, D * np.sign(CS)),
    "Cp-Rp": "FREQ(KHZ),CP(PF),RP(KOHM)\n" + rows(KHZ, 1e12 * CP, 1e-3 / Y.real),
    "Cs-Rs": "f Hz,C_s F,R_s ohm\n" + rows(FREQUENCY, CS, Z.real),
    "Cp-G": "f [Hz],Cp [F],G [µS]\n" + rows(FREQUENCY, CP, 1e6 * Y.real),
    "Ls-Q": "f [Hz],Ls [mH],Q\n" + rows(FREQUENCY, 1e3 * LS, Z.imag / Z.real),
    "Lp-Q": "f [Hz],Lp [H],Q\n" + rows(FREQUENCY, -1 / (OMEGA * Y.imag), 1 / D),
    "magnitude in dB": "f（kHz）,|Y| (dB)\n" + rows(KHZ, 20 * np.log10(np.abs(Y))),
    "reflection": "BEGIN CH1_DATA\nFreq(Hz),S11(DB),S11(DEG)\n"
    + rows(FREQUENCY, 20 * np.log10(np.abs(S)), np.angle(S, deg=True))
    + "END\n",
    "traces of a meter": '"MEASURE PARAMETER: Cp-D"\n'
    + "".join(TRACE + rows(FREQUENCY, values, 0 * KHZ, separator="\t") for values in (CP, D)),
    "named traces": "f [Hz],|Z| [ohm]\n" + rows(FREQUENCY, abs(Z)) + "\nf [Hz],θ [°]\n" + rows(FREQUENCY, DEGREES),
    "table from 0 Hz": "f [Hz],R,X\n0,inf,-inf\n" + rows(FREQUENCY, Z.real, Z.imag),
    "angular frequency": "omega (rad/s),R,X\n" + rows(OMEGA, Z.real, Z.imag),
    "angular frequency in words": "Angular frequency [1/ms],R,X\n" + rows(OMEGA / 1e3, Z.real, Z.imag),
    "units without a gap": "freqKHz,Zkohm,phaseDeg\n" + rows(KHZ, np.abs(Z) / 1e3, DEGREES),
    "dB of an ohm": "f [Hz],Z (dBΩ),phase (°)\n" + rows(FREQUENCY, 20 * np.log10(np.abs(Z)), DEGREES),
    "75 ohm": "! Reference impedance: 75 Ohm\nFreq(Hz),S11(REAL),S11(IMAG)\n"
    + rows(FREQUENCY, ((Z - 75) / (Z + 75)).real, ((Z - 75) / (Z + 75)).imag),
    "wrapped": "# Hz S RI R 50\n" + touchstone("\n  "),
    "from 0 Hz": "# Hz S RI R 50\n0 1 0\n" + touchstone(),
    "bare #": "#\n" + rows(FREQUENCY / 1e9, np.abs(S), np.angle(S, deg=True), separator=" "),
    "version 2": VERSION_2.replace("[Net", "[Begin Information]\n1 2\n[End Information]\n[Net")
    + touchstone()
    + "[End]\n",
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_circuit(ferrogen, form):
    summary = fit(ferrogen, FORMS[form])
    assert_is_the_one(summary)
    assert "Note" not in summary["results"] and not summary["warnings"]


def test_a_flag_chooses_one_of_two_curves(ferrogen):
    assert_is_the_one(fit(ferrogen, TWO, "--block", "2"))


def test_an_angular_frequency_without_a_unit(ferrogen):
    assert_is_the_one(fit(ferrogen, "Phase unit: deg\nangular frequency,Z,phase\n" + rows(OMEGA, np.abs(Z), DEGREES)))


def test_a_magnitude_says_that_its_q_may_include_the_leads(ferrogen):
    text = "f [Hz],Z [ohm]\n" + rows(FREQUENCY, np.abs(Z + 20))
    assert "R and Q may include it" in fit(ferrogen, text)["results"]
    assert_is_the_one(fit(ferrogen, text, "--leads", "20 ohm,0"))


def test_named_columns_keep_the_units_of_the_file(ferrogen):
    text = "a_kHz,b [kohm],c (deg)\n" + rows(KHZ, np.abs(Z) / 1e3, DEGREES)
    assert_is_the_one(fit(ferrogen, text, "--columns", "f,Z,phase"))


POLAR = rows(KHZ, np.abs(Z), DEGREES)
REFUSED = [
    ("f kHz,Z blorb,Phase deg\n" + POLAR, [], '"blorb" is not a known unit'),
    ("F(KHZ),Z(MOHM),PHASE(DEG)\n" + POLAR, [], "may mean mohm or Mohm"),
    ("f [Hz],C [F],D\n" + rows(FREQUENCY, CP, D), [], "in series (Cs, Ls) or in parallel"),
    ("f [Hz],R,X,R\n" + rows(FREQUENCY, Z.real, Z.imag, KHZ), [], "columns 2 and 4 seem to hold the same"),
    ("angular frequency [Hz],R,X\n" + rows(OMEGA, Z.real, Z.imag), [], "has the unit of a frequency"),
    ("Frequency unit: kHz\nf,Z,phase\n" + POLAR, [], "line 1 speaks of kHz"),
    (TWO, [], '--block 2: 1 at line 2 ("Disk 3"), 2 at line 225 ("Disk 1")'),
    (VERSION_2 + touchstone().split("\n", 21)[-1], [], "announces 221 frequencies and has 200; it is truncated"),
    (VERSION_2 + touchstone()[:-4], [], "ends with [End]"),
    ("# Hz S RI R 50\n" + touchstone() + "37000 0.5", [], "truncated"),
    ("f kHz,Z,phase\n" + POLAR, ["--band", "26,35 kHz"], "give each end"),
    ("f kHz,Z,phase\n" + POLAR, ["--leads", "1 nH,1 ohm"], "--leads takes"),
]


@pytest.mark.parametrize("text, words, cause", REFUSED, ids=range(len(REFUSED)))
def test_what_is_unclear_or_cut_short_is_refused(ferrogen, text, words, cause):
    assert cause in fit(ferrogen, text, *words, status=2)


def as_text(frequency, values):
    return "f [Hz],G [S],B [S]\n" + rows(frequency, values.real, values.imag)


WIDE = np.linspace(2e6, 20e6, 361)
HIGH = [(5e6, 40, 300e-12), (11e6, 60, 80e-12)]


def device(loss_tangent):
    return admittance(HIGH, WIDE) + 2 * np.pi * WIDE * CAPACITANCE * loss_tangent


def behind_leads(values, resistance, inductance):
    return 1 / (1 / values + resistance + 2j * np.pi * WIDE * inductance)


@pytest.mark.parametrize(
    "resistance, inductance, loss", [(0, 0, 0.02), (8, 0, 0), (0.3, 5e-9, 0.02), (0.5, 4e-8, 0), (1, 2e-7, 0.01)]
)
def test_leads_and_loss_lie_within_their_deviations(ferrogen, resistance, inductance, loss):
    summary = fit(ferrogen, as_text(WIDE, noisy(behind_leads(device(loss), resistance, inductance), 0.002, 0)))
    true = dict(
        parallel_capacitance=CAPACITANCE, lead_resistance=resistance, lead_inductance=inductance, loss_tangent=loss
    )
    for name, value in true.items():
        assert abs(summary[name] - value) <= 4 * summary[name + "_uncertainty"], name
        assert summary[name + "_uncertainty"] <= (0.1 * value if value else 1e-3), name
    assert [mode["capacitance"] for mode in summary["branches"]] == near([mode[2] for mode in HIGH], rel=0.01)
    assert summary["describes_curve"] and not summary["warnings"]


def test_the_exports_give_the_curve_or_say_what_they_leave_out(ferrogen):
    measured = behind_leads(device(0.02), 1, 1e-7)
    summary = fit(ferrogen, as_text(WIDE, measured))
    stated = float(summary["results"].split("changes the curve by up to ")[1].split()[0]) / 100
    netlist = "test\n.include out/model.cir\nX1 0 top device\nV1 top 0 ac 1"
    _, real, imaginary = ngspice(ferrogen.folder, netlist, "ac lin 361 2e6 20e6", "i(V1)")
    assert np.abs(-(real + 1j * imaginary) / measured - 1).max() == near(stated, rel=0.05)
    assert "hold the device without them" in (ferrogen.folder / "out" / "model.cfg").read_text()
    middle = summary["loss_frequency"]
    case = 'reduced = { from = "out"; };' + analysis("harmonic", f"frequencies = {middle}; voltage = {{ top = 1; }};")
    expected = admittance(HIGH, middle) + 2 * np.pi * middle * CAPACITANCE * 0.02
    assert table(ferrogen.run(case, to="run"))["admittance"][0] == near(expected, rel=1e-5)


def test_leads_can_be_given_or_forbidden(ferrogen):
    text = as_text(WIDE, behind_leads(device(0), 1, 1e-7))
    given = fit(ferrogen, text, "--leads", "1 ohm,100 nH")
    assert given["parallel_capacitance"] == near(CAPACITANCE, rel=1e-6) and len(given["branches"]) == 2
    forbidden = fit(ferrogen, text, "--leads", "none")
    assert forbidden["lead_inductance"] == 0 and forbidden["warnings"]
    assert fit(ferrogen, text, "--modes", "2")["lead_inductance"] == near(1e-7, rel=1e-5)


def test_constants_of_a_case_behind_leads(ferrogen):
    case = """parameters = { C = "1.9 nF"; f = "5.1 MHz"; };
        reduced = { capacitance = "C"; modes = { frequency = "f"; damping_ratio = 0.0125; charge = CHARGE; }; };
        """.replace("CHARGE", str(2 * np.pi * 5e6 * np.sqrt(300e-12)))
    ferrogen.case(case + analysis("harmonic", 'range = ("2 MHz", "20 MHz"); voltage = { top = 1; };'))
    text = as_text(WIDE, behind_leads(admittance(HIGH[:1], WIDE), 1, 1e-7))
    constants = fit(ferrogen, text, "--case", "case.cfg", "--vary", "C,f")["constants"]
    assert [constants["C"]["value"], constants["f"]["value"]] == near([CAPACITANCE, 5e6], rel=1e-4)


def test_a_velocity_behind_leads(ferrogen):
    values = 1 / (Z + 300)
    velocity = branch(ONE[0], FREQUENCY) / 0.8 * values * Z
    text = "f [Hz],G,B,v [m/(s V)]\n" + rows(FREQUENCY, values.real, values.imag, np.abs(velocity))
    assert fit(ferrogen, text)["branches"][0]["coupling_point"] == near(0.8, rel=1e-5)


def test_a_capacitor_with_leads_has_no_resonance(ferrogen):
    values = noisy(behind_leads(admittance([], WIDE), 1, 1e-7), 0.002, 0)
    assert "no resonance but that of a capacitor of " in fit(ferrogen, as_text(WIDE, values), status=3)


def test_a_fit_that_misses_the_curve_says_so_everywhere(ferrogen):
    frequency = np.linspace(20e3, 100e3, 401)
    ferrogen.case(as_text(frequency, admittance([FIVE[0], FIVE[4]], frequency)), "curve.csv")
    output = ferrogen("fit", "curve.csv", "-o", "out", "--modes", "1")
    summary = json.loads((ferrogen.folder / "out" / "summary.json").read_text())
    assert not summary["describes_curve"]
    for text in output, summary["warnings"][0], Page(ferrogen.folder / "out" / "report.html").text:
        assert "does not describe the curve" in text


def test_a_mode_too_many_is_named(ferrogen):
    summary = fit(ferrogen, as_text(FREQUENCY, noisy(Y, 0.002, 0)), "--modes", "2")
    assert any("may be none of the device" in text for text in summary["warnings"])
