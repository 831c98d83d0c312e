"""Fits of curves that the tests make, in the forms in which instruments write them."""
import json

import numpy as np
import pytest
from conftest import ROOT
from devices import DISK, analysis, near, table

CAPACITANCE = 2e-9
FIVE = [
    (30e3, 80, 150e-12),
    (52e3, 300, 40e-12),
    (52.5e3, 250, 25e-12),
    (71e3, 500, 4e-12),
    (88e3, 120, 60e-12),
]  # f, Q, C
ONE, FREQUENCY = FIVE[:1], np.linspace(25e3, 36e3, 221)


def branch(mode, frequency):
    ratio = frequency / mode[0]
    return 2j * np.pi * frequency * mode[2] / (1 - ratio**2 + 1j * ratio / mode[1])


def admittance(modes, frequency):
    return 2j * np.pi * frequency * CAPACITANCE + sum(branch(mode, frequency) for mode in modes)


def noisy(values, size, seed):
    return values * np.exp(size * np.random.default_rng(seed).normal(size=(len(values), 2)) @ [1, 1j])


def rows(*columns, separator=","):
    return "".join(separator.join(f"{value:.10g}" for value in row) + "\n" for row in zip(*columns))


def fit(ferrogen, text, *words, name="curve.csv", status=0):
    (ferrogen.folder / name).write_bytes(text if isinstance(text, bytes) else text.encode())
    output = ferrogen("fit", name, "-o", "out", "--overwrite", "--no-report", *words, status=status)
    return output if status else json.loads((ferrogen.folder / "out" / "summary.json").read_text())


Y, KHZ = admittance(ONE, FREQUENCY), FREQUENCY / 1e3
Z, S = 1 / Y, (1 - 50 * Y) / (1 + 50 * Y)
DEGREES = np.angle(Z, deg=True)
PLAIN = "f [Hz],G [S],B [S]\n" + rows(FREQUENCY, Y.real, Y.imag)
TRACE = '"TRACE: {}"\n"FORMAT: LOG"\n\n"Frequency"\t"Data Trace Real"\t"Data Trace Imag"\n'
FORMS = {
    "conductance": (PLAIN, []),
    "polar": ("Frequency (kHz),|Z| (Ω),θ (°)\n" + rows(KHZ, np.abs(Z), DEGREES), []),
    "radians": ("freq/MHz\t|Y|/mS\tphase/rad\n" + rows(KHZ / 1e3, 1e3 * np.abs(Y), np.angle(Y), separator="\t"), []),
    "cartesian": (
        "# f[Hz] Re(Z)[kOhm] Im(Z)[kOhm]\n" + rows(FREQUENCY, Z.real / 1e3, Z.imag / 1e3, separator="  "),
        [],
    ),
    "words": ("Frequency_kHz,Impedance_Ohm,Phase_deg\n" + rows(KHZ[::-1], np.abs(Z[::-1]), DEGREES[::-1]), []),
    "prefixed": ("Freq_kHz,Z_kOhm,Phase_deg\n" + rows(KHZ, np.abs(Z) / 1e3, DEGREES), []),
    "decibels": ("Freq_kHz,Z_dB,Phase_deg\n" + rows(KHZ, 20 * np.log10(np.abs(Z)), DEGREES), []),
    "spreadsheet": (
        ("Disk 7\n\nf;R;X\nkHz;Ω;Ω\n" + rows(KHZ, Z.real, Z.imag, separator=";").replace(".", ",").replace("-", "−"))
        .replace("\n", "\r\n")
        .encode("utf-16"),
        [],
    ),
    "preamble": (
        "!Analyser 12\n2026-01-05 10:00\nPoints,221\nBEGIN CH1_DATA\n"
        "Frequency(Hz), |Z|(Ohm)-data, theta-z(deg)-data, |Z|(Ohm)-mem\n"
        + rows(FREQUENCY, np.abs(Z), DEGREES, KHZ, separator=", ")
        + "END\n",
        [],
    ),
    "traces": (
        '4294A REV1.11\n"MEASURE PARAMETER: IMPEDANCE MAG PHASE (DEG)"\n"NUMBER of POINTS: 221"\n\n'
        + "\n\n".join(
            TRACE.format(name) + rows(FREQUENCY, values, 0 * KHZ, separator="\t")
            for name, values in (("A", np.abs(Z)), ("B", DEGREES))
        ),
        [],
    ),
    "bare": (rows(range(221), KHZ, np.abs(Z), DEGREES), ["--columns", "-,f[kHz],Z,phase[deg]"]),
    "touchstone": (
        "! made up\n# kHz S DB R 50\n" + rows(KHZ, 20 * np.log10(np.abs(S)), np.angle(S, deg=True), separator=" "),
        [],
    ),
    "touchstone z": ("#hz z ma r 75\n" + rows(FREQUENCY, np.abs(Z) / 75, DEGREES, separator=" "), []),
    "touchstone 2": (
        "[Version] 2.0\n# Hz Y RI\n[Number of Ports] 1\n[Network Data]\n"
        + rows(FREQUENCY, Y.real, Y.imag, separator=" ")
        + "[End]\n",
        [],
    ),
}


def assert_is_the_one(summary):
    (found,) = summary["branches"]
    assert [summary["parallel_capacitance"], found["frequency"], found["quality_factor"], found["capacitance"]] == near(
        [CAPACITANCE, *ONE[0]], rel=1e-5
    )
    assert found["coupling_factor"] ** 2 == near(ONE[0][2] / (ONE[0][2] + CAPACITANCE), rel=1e-5)


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_circuit(ferrogen, form):
    summary = fit(ferrogen, FORMS[form][0], *FORMS[form][1])
    assert_is_the_one(summary)
    assert "Note" not in summary["results"] and "Warning" not in summary["results"]


@pytest.mark.parametrize("values, choice", [(-Y, "shifted"), (Y.conj(), "negated"), (-Y.conj(), "both")], ids=range(3))
def test_a_wrong_phase_is_corrected_with_a_warning(ferrogen, values, choice):
    text = "f [Hz],G [S],B [S]\n" + rows(FREQUENCY, values.real, values.imag)
    summary = fit(ferrogen, text)
    assert_is_the_one(summary)
    assert f"--phase {choice} confirms" in summary["results"]
    assert "Warning" not in fit(ferrogen, text, "--phase", choice)["results"]


def test_what_is_assumed_is_said(ferrogen):
    summary = fit(ferrogen, "f,Z,phase\n" + rows(FREQUENCY, np.abs(Z), DEGREES))
    assert "taken in Hz" in summary["results"] and "taken in degrees" in summary["results"]
    turned = Y * np.exp(0.2j)
    assert (
        "not passive"
        in fit(ferrogen, "f [Hz],G,B\n" + rows(FREQUENCY, turned.real, turned.imag), "--modes", "1")["results"]
    )


@pytest.mark.parametrize(
    "text, message",
    [
        (rows(FREQUENCY, np.abs(Z), DEGREES), "--columns"),
        ("f,magnitude,phase\n" + rows(FREQUENCY, np.abs(Z), DEGREES), "--columns"),
        ("f,Z,Y,phase\n" + rows(FREQUENCY, np.abs(Z), np.abs(Y), DEGREES), "--columns"),
        ("f,Z',-Z''\n" + rows(FREQUENCY, Z.real, -Z.imag), "--phase negated"),
        ("f,Z [V],phase\n" + rows(FREQUENCY, np.abs(Z), DEGREES), "curve.csv:2: column 2"),
        (PLAIN.replace("\n30000,", "\noverload\n30000,"), "curve.csv:103: a second block"),
        ("f,log|Z|,phase\n" + rows(FREQUENCY, np.log10(np.abs(Z)), DEGREES), "seems to be a logarithm"),
        (PLAIN[:200], "needs 10"),
        ("# Hz S RI R 50\n1 2 3 4 5 6 7 8 9\n", "only one port"),
    ],
    ids=range(9),
)
def test_what_is_unclear_is_refused(ferrogen, text, message):
    assert message in fit(ferrogen, text, status=2)


def test_five_noisy_modes_lie_within_their_deviations(ferrogen):
    frequency, scores = np.linspace(20e3, 100e3, 3201), []
    for seed in range(4):
        values = noisy(admittance(FIVE, frequency), 0.01, seed)
        summary = fit(ferrogen, "f [Hz],G [S],B [S]\n" + rows(frequency, values.real, values.imag))
        scores.append([(summary["parallel_capacitance"] - CAPACITANCE) / summary["parallel_capacitance_uncertainty"]])
        for found, (resonance, quality, capacitance) in zip(summary["branches"], FIVE, strict=True):
            inductance = 1 / (capacitance * (2 * np.pi * resonance) ** 2)
            true = dict(frequency=resonance, quality_factor=quality, capacitance=capacitance, inductance=inductance)
            true["resistance"] = 2 * np.pi * resonance * inductance / quality
            scores[-1] += [(found[name] - value) / found[name + "_uncertainty"] for name, value in true.items()]
    assert np.abs(scores[0]).max() < 3 and np.abs(scores).max() < 4
    assert 0.7 < np.std(scores) < 1.3  # the deviations are not too large either


@pytest.mark.parametrize("with_phase", [True, False])
def test_a_velocity_gives_the_mechanical_parameters(ferrogen, with_phase):
    frequency, modes, couplings = np.linspace(20e3, 100e3, 801), [FIVE[0], FIVE[4]], [0.8, -0.3]
    values = noisy(admittance(modes, frequency), 0.002, 1)
    velocity = noisy(2 * sum(branch(mode, frequency) / coupling for mode, coupling in zip(modes, couplings)), 0.002, 2)
    columns = [
        frequency,
        values.real,
        values.imag,
        1e3 * np.abs(velocity),
        *[np.angle(velocity, deg=True)] * with_phase,
    ]
    text = "f [Hz],G [S],B [S],velocity [mm/s]" + ",velocity phase [deg]" * with_phase + "\n" + rows(*columns)
    assert "--voltage" in fit(ferrogen, text)["results"]
    for found, (resonance, _, capacitance), coupling in zip(
        fit(ferrogen, text, "--voltage", "2 V")["branches"], modes, couplings
    ):
        assert found["coupling_point"] == near(coupling, rel=2e-3) and found["stiffness_point"] == near(
            coupling**2 / capacitance, rel=4e-3
        )
    case = 'reduced = { from = "out"; };' + analysis("harmonic", "frequencies = 50e3; voltage = { top = 2; };")
    assert table(ferrogen.run(case, to="run"))["velocity_point"][0] == near(velocity[300], rel=0.01)


def test_constants_of_a_case_and_those_that_the_curve_cannot_tell(ferrogen):
    case = DISK + analysis("harmonic", 'range = ("60 kHz", "300 kHz"); voltage = { top = 1; };')
    case = case.replace('"2 mm"; layers', '"3.4 mm"; layers').replace('"PZT-5A";', '"PZT-5A"; loss_factor = 0.02;')
    true = dict(c11=128e9, e31=-5.9, clamped33=760, loss_factor=0.012)
    changes = [
        f"regions.disk.{'coefficients.' * (name != 'loss_factor')}{name}={value}" for name, value in true.items()
    ]
    measured = table(ferrogen.run(case, *changes, to="measured"))
    values = noisy(measured["admittance"], 0.003, 0)
    text = "f [Hz],G [S],B [S]\n" + rows(measured["frequency"], values.real, values.imag)
    constants = fit(ferrogen, text, "--case", "case.cfg", "--vary", ",".join([*true, "clamped11"]))["constants"]
    for name, value in true.items():
        assert constants[name]["determined"] and abs(constants[name]["value"] - value) < 4 * constants[name][
            "uncertainty"
        ] < 0.02 * abs(value)
    assert not constants["clamped11"]["determined"]
    assert "d33" in ferrogen("materials", "out/material.cfg")
    ferrogen("report", "out")
    for name in "impedance.csv", "impedance.s1p", "response.csv":  # our own files read back
        assert fit(ferrogen, (ferrogen.folder / "measured" / name).read_text(), name=name)["rms"] < 0.05


def fit_admittance(ferrogen, frequency, values):
    values = noisy(values, 0.002, 0)
    return fit(ferrogen, "f [Hz],G [S],B [S]\n" + rows(frequency, values.real, values.imag))


def test_a_resonance_beyond_the_curve_hides_no_other(ferrogen):
    frequency, modes = np.linspace(20e3, 80e3, 1201), [FIVE[0], FIVE[3], (84e3, 120, 400e-12)]
    found = fit_admittance(ferrogen, frequency, admittance(modes, frequency))
    assert [each["capacitance"] for each in found["branches"]] == near([mode[2] for mode in modes], rel=0.02)
    assert "Resonance 3, outside the curve" in found["results"] and "Note" not in found["results"]


def test_the_many_resonances_of_a_disk_are_found(ferrogen):
    run = ferrogen.run(ROOT / "configs" / "disk_impedance.cfg", to="disk")
    found = fit(ferrogen, (run.folder / "impedance.csv").read_text())
    assert found["rms"] < 0.03
    modes = table(
        ferrogen.run(ROOT / "configs" / "disk_impedance.cfg", 'analysis={type="modal"; modes=10;}', to="modes"),
        "modes.csv",
    )
    assert [each["frequency"] for each in found["branches"][:4]] == near(
        modes["frequency"][modes["coupling_factor"] > 0][:4], rel=1e-3
    )
