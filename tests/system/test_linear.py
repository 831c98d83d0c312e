"""The linear analyses against closed forms, conservation laws and each other."""
import numpy as np
import pytest
from conftest import EPS0, ngspice
from devices import BIMORPH, DISK, ROD, ROD_BETA, ROD_DENSITY, ROD_H, ROD_LENGTH, ROD_STIFFNESS, TRANSDUCER
from devices import amplitude, analysis, harmonic, near, table
from scipy.special import j0, j1

S11, S12, S33, D31, D33, FREE33, DENSITY = 16.4e-12, -5.74e-12, 18.8e-12, -171e-12, 374e-12, 1700 * EPS0, 7750
BLOCK = """
mesh = { shape = "box"; size = ("4 mm", "3 mm", "2 mm"); elements = [2, 1, 1]; };
regions = { film = { material = "PZT-5A"; }; };
supports = ( { on = "left"; x = 0; }, { on = "front"; y = 0; }, { on = "bottom"; z = 0; } );
electrodes = [ "bottom", "top" ];
points = ( { name = "up"; on = "top"; }, { name = "along"; on = "right"; } );
"""
SHUNT = """circuit = { elements = ( { name = "load"; type = "resistor"; between = ["top", "middle"];
         value = "20 kohm"; },
                         { name = "coil"; type = "inductor"; between = ["middle", "ground"]; value = "50 H"; } ); };
"""


def final(ferrogen, case, *overrides, **options):
    return ferrogen.run(case, *overrides, words=["--overwrite"], **options).summary["final"]


def test_free_block_follows_the_datasheet(ferrogen):
    driven = final(ferrogen, BLOCK + analysis("static", "voltage = { top = 100; };"))
    assert driven["displacement_up"] == near(-100 * D33, rel=1e-3)
    assert driven["displacement_along"] == near(-200 * D31, rel=1e-3)
    assert driven["capacitance_bottom_top"] == near(FREE33 * 6e-3, rel=1e-3)
    for load in "pressure = { top = 1e6; };", "force = { up = -12; };", "traction = { top = { z = -1e6; }; };":
        pressed = final(ferrogen, BLOCK + analysis("static", load + 'open = "top";'))
        assert pressed["voltage_top"] == near(-1e6 * D33 / FREE33 * 2e-3, rel=1e-3)
        assert pressed["displacement_up"] == near(-2e3 * (S33 - D33**2 / FREE33), rel=2e-3)
    charged = final(
        ferrogen,
        BLOCK + analysis("static", "charge = { top = 1e-9; };"),
        "regions.film.poling=(1, 0, 0)",
        "supports=none",
    )
    assert charged["voltage_top"] == near(1e-9 / (1730 * EPS0 * 6e-3), rel=1e-3)
    held = final(ferrogen, BLOCK + analysis("static"), "points.up.spring=1e8", "analysis.force={up=1;}")
    assert 1 / held["displacement_up"] == near(1e8 + 6e-3 / S33, rel=1e-3)


def test_bimorph_follows_beam_theory(ferrogen):
    k2, length, thickness = D31**2 / (S11 * FREE33), 0.04, 0.5e-3
    bent = final(ferrogen, BIMORPH + analysis("static", "voltage = { top = 10; };"))
    stiffening = 1 + k2 / (1 - k2) / 4  # of the field that each layer's own bending induces
    assert bent["displacement_tip"] == near(1.5 * D31 * 10 * (length / thickness) ** 2 / stiffening, rel=0.02)
    omega = 1.8751**2 * np.sqrt(stiffening / S11 / DENSITY / 12) * thickness / length**2
    modes = table(ferrogen.run(BIMORPH + analysis("modal"), to="modes"), "modes.csv")
    assert modes["frequency"][0] == near(omega / 2 / np.pi, rel=0.01)
    assert np.abs(modes["shape_tip"][:3]) == near(2 / np.sqrt(DENSITY * length * thickness * 0.01), rel=0.01)
    sagged = final(ferrogen, BIMORPH + analysis("static", "base_acceleration = { y = 9.81; };"))
    assert sagged["displacement_tip"] == near(-9.81 * 1.8751**4 / 8 / omega**2, rel=0.02)


def test_thin_disk_has_its_radial_admittance(ferrogen):
    frequencies, poisson = np.array([30e3, 90e3, 150e3]), -S12 / S11
    response = table(
        ferrogen.run(DISK + harmonic(frequencies), "mesh.layers.thickness=0.1 mm", "mesh.element_size=1 mm")
    )
    k2, z = 2 * D31**2 / (FREE33 * (S11 + S12)), 2 * np.pi * frequencies * 0.01 * np.sqrt(
        DENSITY * S11 * (1 - poisson**2)
    )
    shape = 1 - k2 + k2 * (1 + poisson) * j1(z) / (z * j0(z) - (1 - poisson) * j1(z))
    assert response["admittance"] == near(2j * np.pi * frequencies * FREE33 * np.pi * shape, rel=5e-3)


@pytest.mark.parametrize(
    "shape",
    [
        [],
        ["mesh.shape=ring", "mesh.inner_radius=8 mm", "regions.disk.poling=radial", 'electrodes=["inner", "outer"]'],
    ],
)
def test_axisymmetric_model_agrees_with_its_twin(ferrogen, shape):
    live = "outer" if shape else "top"
    case = DISK + harmonic([20e3, 70e3, 200e3], f"voltage = {{ {live} = 1; }};")
    flat = table(ferrogen.run(case, *shape, to="flat"))
    solid = table(ferrogen.run(case, *shape, "mesh.sector=360 deg", to="solid", ranks=2))
    assert solid["admittance"] == near(flat["admittance"], rel=2e-3)


def test_poling_by_expression_is_radial_poling(ferrogen):
    case = """
mesh = { shape = "shell"; inner_radius = "10 mm"; element_size = 1;
         layers = { name = "tube"; thickness = "0.2 mm"; }; };
model = { geometry = "plane_stress"; depth = "1 mm"; };
regions = { tube = { material = "PZT-5A"; poling = "radial"; }; };
electrodes = [ "inner", "outer" ];
""" + analysis(
        "modal", 'modes = 1; near = "44 kHz";'
    )
    radial, typed = final(ferrogen, case), final(ferrogen, case, 'regions.tube.poling=("x", "y")')
    assert radial == near(typed, rel=1e-7)
    assert radial["frequency_1"] == near(1 / (2 * np.pi * 0.0101 * np.sqrt(DENSITY * S11)), rel=1e-3)
    assert radial["coupling_factor_1"] == near(-D31 / np.sqrt(S11 * FREE33), rel=2e-3)


def test_projection_agrees_with_direct_solves(ferrogen):
    case = TRANSDUCER + analysis("harmonic", 'range = ("20 kHz", "200 kHz"); voltage = { live = 1; };')
    changes = ["regions.glue.loss_factor=0.05", "regions.ceramic.dielectric_loss=0.01", "mesh.element_size=3 mm"]
    swept = ferrogen.run(case, *changes)
    response = table(swept)
    rows = np.arange(0, len(response["frequency"]), 97)
    single = TRANSDUCER + harmonic(
        response["frequency"][rows], 'voltage = { live = 1; }; method = "direct"; tolerance = 1e-9;'
    )
    assert table(ferrogen.run(single, *changes, to="direct"))["admittance"] == near(
        response["admittance"][rows], rel=1e-6
    )
    assert len(response["frequency"]) > 500 and swept.summary["solver"]["factorizations"] <= 6
    assert swept.summary["solver"]["linear_solves"] < 200
    assert response["power_damping"] == near(response["power_sources"], rel=1e-5)
    impedance, touchstone = table(swept, "impedance.csv"), np.loadtxt(
        swept.folder / "impedance.s1p", comments=["!", "#"]
    )
    reflection = touchstone[:, 1] + 1j * touchstone[:, 2]
    assert 50 * (1 + reflection) / (1 - reflection) == near(1 / response["admittance"], rel=1e-9)
    assert impedance["impedance [ohm]"] * np.exp(1j * np.radians(impedance["phase [deg]"])) == near(
        1 / response["admittance"]
    )


def test_a_sweep_of_frequencies_resumes(ferrogen):
    case = DISK + analysis(
        "harmonic", 'range = ("50 kHz", "150 kHz"); count = 5; voltage = { top = 1; }; quality_factor = 50;'
    )
    whole = table(ferrogen.run(case, to="whole"))
    for ranks in 1, 2, 1:
        ferrogen.run(case, words=["--walltime", "1e-6"], status=75, ranks=ranks)
    resumed = ferrogen.run(case)
    assert "Resuming" in resumed.output and table(resumed)["admittance"] == near(whole["admittance"], rel=1e-6)
    assert "finished already" in ferrogen.run(case).output


def test_a_sweep_passes_over_the_checkpoint_of_another_case(ferrogen):
    case = DISK + analysis("harmonic", 'range = ("50 kHz", "60 kHz"); count = 5; voltage = { top = 1; };')
    stop = {"words": ["--walltime", "1e-6"], "status": 75}
    other = ferrogen.run(case, "regions.disk.material=PZT-4", to="other", **stop)
    own = ferrogen.run(case, **stop)
    (other.folder / "checkpoints/frequencies.json").replace(own.folder / "checkpoints/frequencies.json")
    again = ferrogen.run(case)
    assert "is of another case" in again.output
    assert table(again)["admittance"] == near(table(ferrogen.run(case, to="whole"))["admittance"])


def test_an_inexact_factor_gives_no_result(ferrogen):
    case = BIMORPH + analysis("static", "voltage = { top = 1; };")
    assert "relative residual" in ferrogen.run(case, words=["--", "-mat_mumps_cntl_4", "0.1"], status=3).output
    assert ferrogen.run(case, words=["--", "-mat_mumps_icntl_14", "50"], to="exact").summary["outcome"] == "finished"


def elastic_share(omega):
    """Of the energy of the rod's short-circuit mode u = sin κz; the rest is that of the field −h (ε − mean ε)."""
    half = omega * ROD_LENGTH / 2 / np.sqrt(ROD_STIFFNESS / ROD_DENSITY)
    coupling = ROD_H**2 / (ROD_BETA * ROD_STIFFNESS)
    mean_square, mean = 0.5 + np.sin(2 * half) / (4 * half), np.sin(half) / half
    return (1 - coupling) * mean_square / (mean_square - coupling * mean**2)


def relaxing_loss(angle):
    return angle / (1 + angle**2) / 2


@pytest.mark.parametrize(
    "key, ratio",
    [
        ("analysis.damping_ratio=0.004", lambda omega: 0.004),
        ("analysis.quality_factor=100", lambda omega: 0.005),
        ("regions.rod.loss_factor=0.006", lambda omega: 0.003 * elastic_share(omega)),
        ("regions.rod.mass_damping=2e4", lambda omega: 1e4 / omega),
        ("regions.rod.stiffness_damping=5e-9", lambda omega: 2.5e-9 * omega * elastic_share(omega)),
        ("regions.rod.dielectric_loss=0.05", lambda omega: 0.025 * (1 - elastic_share(omega))),
        (
            "regions.rod.dielectric_relaxation=2e-8",
            lambda omega: relaxing_loss(2e-8 * omega) * (1 - elastic_share(omega)),
        ),
    ],
)
def test_width_of_a_resonance_is_its_damping(ferrogen, key, ratio):
    rod = ROD.replace("elements = 16", "elements = 32")  # the field's share converges with the fourth power
    mode = table(ferrogen.run(rod + analysis("modal", "modes = 1;"), key, to="modes"), "modes.csv")
    omega, damping = 2 * np.pi * mode["frequency"][0], mode["damping_ratio"][0]
    assert damping == near(ratio(omega), rel=1e-5)
    peak = table(ferrogen.run(rod + harmonic([omega / 2 / np.pi]), key))["admittance"][0]
    assert peak.real == near(mode["charge_top"][0] ** 2 / (2 * damping * omega), rel=0.02)


def test_dielectric_losses(ferrogen):
    case = DISK + harmonic([1e3, 1e5])
    plain = 'regions.disk={material="dielectric"; permittivity=100; conductivity=1e-6;'
    plain += "dielectric_loss=0.02; dielectric_relaxation=1e-6;}"
    rate = 2j * np.pi * np.array([1e3, 1e5])
    expected = (rate * 100 * EPS0 * (1 / (1 + rate * 1e-6) - 0.02j) + 1e-6) * np.pi * 0.05
    assert table(ferrogen.run(case, plain))["admittance"] == near(expected, rel=1e-8)


@pytest.mark.parametrize("electrode", ["", 'open = "top";'])
def test_undamped_transient_conserves_energy(ferrogen, electrode):
    pressed = ferrogen.run(BIMORPH + analysis("static", "force = { tip = 0.01; };" + electrode), to="pressed").summary[
        "final"
    ]
    case = (
        BIMORPH
        + analysis("transient", 'duration = "50 ms"; step = "50 us";' + electrode)
        + 'initial = { from = "pressed"; };'
    )
    run = ferrogen.run(case, "output.frames=1")
    assert run["stored_energy"][0] == near(0.005 * pressed["displacement_tip"], rel=1e-6)
    assert run["stored_energy"][1:] == near(run["stored_energy"][1], rel=1e-6)
    assert run["displacement_tip"].min() < -0.9 * pressed["displacement_tip"]
    filtered = ferrogen.run(case, "analysis.method=generalized_alpha", "analysis.spectral_radius=0.5", to="filtered")
    assert 0.9 < filtered["stored_energy"][-1] / filtered["stored_energy"][0] < 0.999
    assert np.abs(filtered["work_unaccounted"]).max() < 1e-6 * filtered["stored_energy"][0]


@pytest.mark.parametrize(
    "changes",
    [
        ["analysis.damping_ratio=0.1", "analysis.modes=3", "points.tip.mass=1e-4"],
        ["regions.upper.mass_damping=400", "regions.lower.stiffness_damping=2e-5", "regions.lower.conductivity=1e-6"],
        ["points.tip.damper=0.1", "points.tip.spring=50", "regions.upper.dielectric_relaxation=1e-4"],
    ],
)
def test_driven_transient_settles_to_the_harmonic_result(ferrogen, changes):
    loads = 'force = {{ tip = "1e-3 * {0}"; }}; base_acceleration = {{ y = "3 * {1}"; }};'
    phasors = loads.format(1, 1) + 'phase = { tip = "-90 deg"; };'
    steady = table(ferrogen.run(BIMORPH + SHUNT + harmonic([130], phasors), *changes, to="steady"))
    waves = loads.format("sin(2 * pi * t / period)", "cos(2 * pi * t / period)")
    keys = f'period = "1 / 130"; cycles = 16; step = "1 / 26000"; method = "generalized_alpha"; {waves}'
    run = ferrogen.run(BIMORPH + SHUNT + analysis("transient", keys), *changes, "output.frames=1")
    for column in "displacement_tip", "voltage_top", "current_coil":
        assert amplitude(run, column, 130) == near(steady[column][0], rel=4e-3)
    assert run.summary["cycles"][-1]["power"] == near(steady["power"][0], rel=4e-3)
    assert np.abs(run["work_unaccounted"]).max() < 1e-5 * run["work_tractions"][-1]


def test_transient_draws_its_last_cycle_from_the_start(ferrogen):
    """In floating point, 3 × 0.1 − 0.1 exceeds 2 × 0.1."""
    keys = 'period = "0.1 s"; cycles = 3; step = "0.025 s"; voltage = { top = "sin(2 * pi * t / period)"; };'
    run = ferrogen.run(BLOCK + analysis("transient", keys), "output.frames=2")
    assert len(run.frames) == 4  # at 0, 0.2, 0.25 and 0.3 s


def test_transient_resumes_on_other_ranks(ferrogen):
    stages = """stages = ( { duration = "1 ms"; step = "0.1 ms"; voltage = { top = "1e3 * t"; }; },
           { duration = "2 ms"; step = "0.05 ms"; force = { tip = 0.01; }; } );"""
    case = BIMORPH + SHUNT + analysis("transient", 'method = "generalized_alpha";') + stages
    changes = [
        "regions.upper.dielectric_relaxation=1e-4",
        "points.tip.friction=0.002",
        "regions.lower.conductivity=1e-6",
    ]
    whole = ferrogen.run(case, *changes, to="whole")
    ferrogen.run(case, *changes, "stages.2.duration=1 ms", ranks=2)
    assert whole.summary["solver"]["factorizations"] == 2
    found = ferrogen.run(case, *changes).history
    for name, values in whole.history.items():
        size = whole["work_tractions"][-1] if name.startswith(("work", "loss")) else np.abs(values).max()
        assert found[name] == near(values, abs=1e-5 * size), name


def test_shunted_beam_rings_down_as_its_poles_say(ferrogen):
    poles = table(ferrogen.run(BIMORPH + SHUNT + analysis("modal", "modes = 3;"), to="modes"), "poles.csv")
    keys = 'duration = "0.15 s"; step = "25 us"; force = { tip = "0.01 * exp(-((t - 0.005) / 0.0015)^2)"; };'
    run = ferrogen.run(BIMORPH + SHUNT + analysis("transient", keys), "output.frames=1")
    way = run["displacement_tip"][2000::20]  # the faster pole has died down, and two samples predict the next
    first, second = np.linalg.lstsq(np.column_stack([way[1:-1], way[:-2]]), way[2:], rcond=None)[0]
    rate, slowest = np.log(np.roots([1, -first, -second])[0]) / 5e-4, np.argmin(poles["damping_ratio"][:2])
    assert abs(rate) / (2 * np.pi) == near(poles["frequency"][slowest], rel=1e-3)
    assert -rate.real / abs(rate) == near(poles["damping_ratio"][slowest], rel=0.01)


def test_circuit_in_harmonic_motion_agrees_with_ngspice(ferrogen):
    netlist = "filter\nV1 in 0 AC 2 30\nR1 in a 1k\nL1 a top 10m\nC1 a 0 1n\nI1 0 a AC 1m\n"
    (ferrogen.folder / "filter.cir").write_text(netlist)
    case = DISK + 'circuit = { netlist = "filter.cir"; cells = 3; };' + harmonic([1e4, 1e5], "")
    response = table(ferrogen.run(case, 'regions.disk={material="dielectric"; permittivity=1000;}'))
    capacitor = f"C2 top 0 {3 * 1000 * EPS0 * np.pi * 0.05}"
    _, *parts = ngspice(ferrogen.folder, netlist + capacitor, "ac dec 1 10k 100k", "v(top) i(V1)")
    assert response["voltage_top"] == near(parts[0] + 1j * parts[1], rel=1e-6)
    assert response["current_V1"] == near(parts[2] + 1j * parts[3], rel=1e-6)


def test_sweep_gathers_modes(ferrogen):
    vary = 'sweep = { vary = { parameter = "mesh.length"; values = ("20 mm", "40 mm"); }; };'
    points = ferrogen.study("sweep", BIMORPH + analysis("modal", "modes = 1;") + vary, "points=none").summary["points"]
    assert points[0]["results"]["frequency_1"] == near(4 * points[1]["results"]["frequency_1"], rel=0.01)


@pytest.mark.parametrize(
    "case, change, message",
    [
        (BIMORPH + analysis("modal"), "analysis.voltage={top=1;}", "takes no loads"),
        (BIMORPH + analysis("static"), 'analysis.voltage={top="sin(t)";}', "only in a transient"),
        (BIMORPH + analysis("static", "force = { tip = 1; };"), "supports=none", "do not balance"),
        (BIMORPH + analysis("static"), "analysis.force={top=1;}", 'no working point "top"'),
        (
            BIMORPH + analysis("transient", "duration = 1; step = 1;"),
            "regions.upper.loss_factor=0.1",
            "no meaning in a transient",
        ),
        (BIMORPH + analysis("transient", "duration = 1;"), "output.frames=1", 'needs its "step"'),
        (BIMORPH + harmonic([1], ""), "output.frames=1", "nothing drives"),
        (BIMORPH + harmonic([1]), "analysis.phase={tpo=1;}", "no load of the device has this name"),
        (
            BIMORPH + harmonic([1]),
            'circuit.elements={name="D"; type="diode"; between=["top", "0"];}',
            "needs a transient",
        ),
        (
            BIMORPH + analysis("modal"),
            'regions.upper={material="elastic"; youngs_modulus=1e9; poisson_ratio=0;}',
            '"density" is missing',
        ),
        (BIMORPH + analysis("modal"), 'regions.upper={material="BaTiO3-SuLandis";}', "without a ferroelectric"),
        (DISK + "stages = { duration = 1; };", "output.frames=1", "is for linear analyses"),
        (DISK + analysis("modal"), "regions.disk.poling=(0, 0)", "direction is zero"),
        (DISK + analysis("modal"), "analysis.near=1e5 rad/s", "give the frequency in Hz"),
        (DISK + analysis("modal"), "model.depth=2", "has no depth"),
    ],
)
def test_what_would_be_ignored_is_refused(ferrogen, case, change, message):
    assert message in ferrogen.run(case, change, status=2).output
    assert not (ferrogen.folder / "out").exists()


def test_a_mass_on_a_face_is_shaken(ferrogen):
    found = final(ferrogen, BLOCK + analysis("static", "base_acceleration = { z = 10; };"), "points.up.mass=0.01")
    assert found["charge_top"] == near(10 * D33 * (0.01 + DENSITY * 24e-9 / 2), rel=2e-3)


def test_points_on_a_free_body_have_no_rigid_motion(ferrogen):
    found = final(ferrogen, BLOCK + analysis("static", "voltage = { top = 100; };"), "supports=none")
    assert [found["displacement_up"], found["displacement_along"]] == near([-50 * D33, -100 * D31], rel=1e-3)


def test_a_sphere_is_poled_from_its_centre(ferrogen):
    case = """
mesh = { shape = "shell"; inner_radius = "10 mm"; element_size = 1; layers = { name = "ball"; thickness = "20 um"; }; };
model = { geometry = "axisymmetric"; };
regions = { ball = { material = "PZT-5A"; poling = "radial"; }; };
electrodes = [ "inner", "outer" ];
points = { name = "skin"; on = "outer"; };
""" + analysis(
        "static", "voltage = { outer = 1; };"
    )
    assert final(ferrogen, case)["displacement_skin"] == near(-D31 * 500, rel=0.01)
