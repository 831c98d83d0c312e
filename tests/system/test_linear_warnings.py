"""A linear result that would be far off comes with a warning, whose cure gives the right one."""
import re
import subprocess

import numpy as np
import pytest
from conftest import EPS0, PLATES, ROOT, read_table
from devices import BIMORPH, ROD, analysis, near, table

FAULTS = ROOT / "tests" / "cases" / "faults" / "linear"
PRISMS = """SetFactory("OpenCASCADE"); Rectangle(1) = {0, 0, 0, 20, 1}; MeshSize{:} = 2;
Extrude {0, 0, 1} { Surface{1}; Layers{1}; Recombine; }
"""
PYRAMIDS = """SetFactory("OpenCASCADE"); Box(1) = {0, 0, 0, 20, 1, 1};
Transfinite Curve{:} = 2; Transfinite Curve{9:12} = 12; Transfinite Surface{:}; Recombine Surface{:};
"""


def the_warning(run):
    (text,) = run.summary["warnings"]
    assert run.output.count(f"Warning: {text}") == 1
    return text


def advised_step(run):
    return re.search(r'Take step = "(.*?)"', the_warning(run))[1]


def final(run, name):
    assert run.summary["warnings"] == []
    return run.summary["final"][name]


@pytest.mark.parametrize("name", ["ypoled", "locking", "coarse_step"])
def test_check_warns(ferrogen, name):
    assert ferrogen("check", FAULTS / f"{name}.cfg").count("Warning") == 1


@pytest.mark.parametrize("name", ["bimorph", "disk_impedance", "harvester", "projector", "pulse_echo", "shunted_beam"])
def test_the_examples_get_no_warning(ferrogen, name):
    assert "Warning" not in ferrogen("check", ROOT / "configs" / f"{name}.cfg")


def test_warnings_stay_with_a_sweep_and_its_report(ferrogen):
    case = (FAULTS / "locking.cfg").read_text() + 'sweep = { vary = ( { parameter = "mesh.element"; '
    sweep = ferrogen.run(case + 'values = ("quad4", "quad9"); } ); };', command="sweep")
    locked, right = read_table(sweep.folder / "sweep.csv")
    assert "lock" in locked["message"] and right["message"] == ""
    assert "1 of 2 points gave warnings" in the_warning(sweep)
    assert '<p class="warning">Warning: 1 of 2' in (sweep.folder / "report.html").read_text()
    ferrogen.run(FAULTS / "locking.cfg", to="single")
    again = ferrogen.run(FAULTS / "locking.cfg", to="single")
    assert "finished already" in again.output and "lock" in the_warning(again)


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_polar_axis_along_y(ferrogen, ranks):
    assert 'Add polar_axis = "y";' in the_warning(ferrogen.run(FAULTS / "ypoled.cfg", ranks=ranks))
    cured = ferrogen.run(FAULTS / "ypoled.cfg", "materials.m.polar_axis=y", to="cured", ranks=ranks)
    assert final(cured, "displacement_face") == near(-29.61e-9, rel=2e-4)


def written(axis, order, form):
    """The material of ypoled.cfg, with its polar axis along x or y."""
    shears = {"ieee": "12 02 01", "ansys": "01 12 02", "abaqus": "01 02 12"}
    pairs = ["00", "11", "22", *shears[order].split()]
    polar = str("xy".index(axis))
    c, e = np.zeros((6, 6)), np.zeros((3, 6))
    for v, pair in enumerate(pairs):
        if v < 3:
            c[v, :3] = [70e9 if polar in pair + other else 75e9 for other in pairs[:3]]
            c[v, v], e[int(polar), v] = (110e9, 15) if polar in pair else (130e9, -5)
        else:
            c[v, v] = 25e9 if polar in pair else 27.5e9
            if polar in pair:
                e[int(pair.replace(polar, "")), v] = 12
    keys = {"stiffness": c, "piezoelectric_stress": e}
    if form == "strain":
        keys = {"compliance": np.linalg.inv(c), "piezoelectric_strain": e @ np.linalg.inv(c)}
    keys["clamped_permittivity"] = np.array([650 if str(i) == polar else 750 for i in range(3)])
    lists = [f"{key}={tuple((m.T if order == 'ansys' else m).ravel().tolist())};" for key, m in keys.items()]
    return f'materials.m={{order="{order}"; {" ".join(lists)}}}'


@pytest.mark.parametrize(
    "axis, order, form",
    [("x", "ieee", "stress"), ("x", "ansys", "strain"), ("y", "abaqus", "strain"), ("y", "ieee", "stress")],
)
def test_any_polar_axis_in_any_form(ferrogen, axis, order, form):
    material = written(axis, order, form)
    assert f"polar axis along {axis}" in ferrogen.run(FAULTS / "ypoled.cfg", material).summary["warnings"][0]
    cured = ferrogen.run(FAULTS / "ypoled.cfg", material, f"materials.m.polar_axis={axis}", to="cured")
    assert final(cured, "displacement_face") == near(-29.61e-9, rel=2e-4)
    other = f"materials.m.polar_axis={'y' if axis == 'x' else 'x'}"
    assert "another axis" in ferrogen.run(FAULTS / "ypoled.cfg", material, other, to="wrong", status=2).output


def test_a_wrong_order_is_found_beside_a_turned_axis(ferrogen):
    assert "as in ANSYS" in ferrogen.run(FAULTS / "ypoled.cfg", "materials.m.order=ieee", status=2).output


def test_a_coupling_out_of_the_plane(ferrogen):
    ceramic = "regions.film.material=PZT-5A"
    turned = ferrogen.run(FAULTS / "ypoled.cfg", ceramic, 'regions.film.orientation=(0, "90 deg", 0)')
    assert "100 % of the piezoelectric coupling of film acts out of the plane" in the_warning(turned)
    within = ferrogen.run(FAULTS / "ypoled.cfg", ceramic, 'regions.film.orientation="30 deg"', to="within")
    assert within.summary["warnings"] == []


def test_a_uniaxial_ferroelectric_out_of_the_plane_in_a_limit_search(ferrogen):
    case = """
    parameters = { U = "0.1 V"; };
    mesh = { shape = "box"; size = ("2 nm", "2 nm"); elements = [1, 1]; };
    regions = { film = { material = "Hf0.5Zr0.5O2-FerroX"; orientation = (0, "20 deg", 0); }; };
    electrodes = [ "bottom", "top" ];
    initial = { polarization = (0, 0.1); };
    stages = ( { period = 1; cycles = 2; step = 0.25; voltage = { top = "U * triangle(t)"; }; } );
    limit = { parameter = "U"; range = ("1 mV", "2 mV"); scan = 2; };"""
    assert "turns its polar axis 20 degrees out of the plane" in the_warning(ferrogen.study("limit", case))


@pytest.mark.parametrize("ranks", [1, 2])
def test_linear_elements_in_bending(ferrogen, ranks):
    locked = the_warning(ferrogen.run(FAULTS / "locking.cfg", ranks=ranks))
    assert "lock" in locked and "off by 91 %" in locked  # 32 of 345 nm are left
    cure = re.search(r'mesh.element = ".*"', locked)[0].replace(" ", "")
    cured = ferrogen.run(FAULTS / "locking.cfg", cure, to="cured", ranks=ranks)
    assert abs(final(cured, "displacement_tip")) == near(345e-9, rel=5e-3)


def bar(element, counts, poisson_ratio=0.3, length=20):
    """A cantilever of 1 mm thickness with a force on its end, across it."""
    zeros = "0, " * (len(counts) - 1)
    return f"""
    mesh = {{ shape = "box"; size = ({length}e-3{", 1e-3" * (len(counts) - 1)}); elements = {counts};
              element = "{element}"; }};
    regions = {{ film = {{ material = "elastic"; youngs_modulus = 1e9; poisson_ratio = {poisson_ratio};
                           density = 1000; }}; }};
    supports = ( {{ on = "left"; x = 0; y = 0; {"z = 0;" * (len(counts) == 3)} }} );
    points = ( {{ name = "tip"; on = "right"; direction = ({zeros}1); }} );
    analysis = {{ type = "static"; force = {{ tip = 1; }}; }};"""


@pytest.mark.parametrize(
    "case",
    [
        bar("quad4", [1, 2]),
        bar("tri3", [40, 2]),
        bar("hex8", [10, 1, 1]),
        bar("tet4", [20, 2, 2]),
        bar("quad4", [8, 8], 0.4999, 1),
        bar("tri3", [8, 8], 0.4999, 1),
    ],
    ids=["one cell long", "tri3", "hex8", "tet4", "rubber quad4", "rubber tri3"],
)
def test_every_linear_element_may_lock(ferrogen, case):
    assert "the linear elements of film lock" in the_warning(ferrogen.run(case))


@pytest.mark.parametrize(
    "keys",
    [
        'type="modal"; modes=1;',
        'type="harmonic"; frequencies=(300); force={tip=1;};',
        'type="transient"; duration=1e-3; step=1e-5; force={tip="sin(2e3 * t)";};',
    ],
)
def test_locking_in_motion(ferrogen, keys):
    assert "lock" in the_warning(ferrogen.run(bar("quad4", [10, 1]), f"analysis={{{keys}}}"))
    assert ferrogen.run(bar("quad9", [10, 1]), f"analysis={{{keys}}}", to="cured").summary["warnings"] == []


@pytest.mark.parametrize("body", [PRISMS, PYRAMIDS], ids=["prisms", "pyramids"])
def test_a_mesh_from_gmsh_locks_until_it_is_quadratic(ferrogen, body):
    (ferrogen.folder / "bar.geo").write_text(body)
    runs = []
    for order in "1", "2":
        subprocess.run(["gmsh", "-3", "-order", order, "bar.geo"], cwd=ferrogen.folder, check=True, capture_output=True)
        runs.append(ferrogen.run(bar("hex8", [1, 1, 1], 0), 'mesh={file="bar.msh"; unit="mm";}', to=order))
    assert "gmsh -order 2" in the_warning(runs[0])
    assert final(runs[1], "displacement_tip") == near(4 * 20**3 / (1e9 * 1e-3), rel=0.02)


def test_linear_elements_that_do_their_job(ferrogen):
    pulled = ferrogen.run(bar("quad4", [4, 1], 0), "points.tip.direction=(1, 0)")
    assert final(pulled, "displacement_tip") == near(20e-3 / (1e9 * 1e-3))
    fine = ferrogen.run(bar("quad4", [120, 6], 0), to="fine")
    assert final(fine, "displacement_tip") == near(4 * 20**3 / 1e9, rel=0.02)


def test_elements_too_coarse_for_the_modes_or_the_waves(ferrogen):
    assert "are too coarse" in the_warning(ferrogen.run(bar("quad9", [4, 1], length=100), 'analysis={type="modal";}'))
    burst = 'analysis={type="transient"; duration=2e-5; step=2e-8; force={tip="sin(2e6 * t) * (t < 1e-5)";};}'
    waves = ferrogen.run(bar("quad9", [10, 1]), burst, to="waves").summary["warnings"]
    assert any(re.match(r"at 3[12]\d.* kHz, film has only .* nodes per wavelength", text) for text in waves)


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_step_too_coarse_for_a_resonance(ferrogen, ranks):
    coarse = ferrogen("check", FAULTS / "coarse_step.cfg", ranks=ranks)
    assert "at 97.82 kHz: with 40 steps per period" in coarse and 'Take step = "4e-08 s"' in coarse


def test_the_advised_step_gives_the_amplitude(ferrogen):
    step = advised_step(ferrogen.run(FAULTS / "coarse_step.cfg", to="coarse"))
    cured = ferrogen.run(FAULTS / "coarse_step.cfg", f"analysis.step={step}")
    assert cured.summary["warnings"] == [] and np.abs(cured["displacement_tip"]).max() == near(112.48e-6, rel=3e-3)


@pytest.mark.parametrize(
    "waveform",
    ["sign(sin(2 * pi * f * t / 3))", "sin(2 * pi * f * t) + 100 * sin(1000 * t)", "5 + cos(2 * pi * f * t)"],
)
def test_a_resonance_is_found_in_any_waveform(ferrogen, waveform):
    assert "at 97.82" in ferrogen("check", FAULTS / "coarse_step.cfg", "--set", f'analysis.voltage.top="{waveform}"')


def test_a_coarse_step_off_the_resonance_is_fine(ferrogen):
    assert "Warning" not in ferrogen("check", FAULTS / "coarse_step.cfg", "--set", "f=50 kHz")


@pytest.mark.parametrize("method", ["newmark", "generalized_alpha"])
def test_the_step_of_a_mesh(ferrogen, method):
    mode = table(ferrogen.run(ROD + analysis("modal", "modes = 1;"), to="modes"), "modes.csv")
    f = mode["frequency"][0]
    keys = f'period = {1 / f}; cycles = 40; step = {1 / (16 * f)}; voltage = {{ top = "sin(2 * pi * t / period)"; }};'
    case = ROD + analysis("transient", f'{keys} quality_factor = 50; modes = 1; method = "{method}";')
    step = advised_step(ferrogen.run(case, "output.frames=1", to="coarse"))
    cured = ferrogen.run(case, f"analysis.step={step}", "output.frames=1")
    grown = 50 * (mode["charge_top"][0] / (2 * np.pi * f)) ** 2 * (1 - np.exp(-np.pi * 39.75 / 50))
    assert cured.summary["warnings"] == [] and np.abs(cured["charge_top"]).max() == near(grown, rel=0.01)


# The device is a capacitor of 1 nF, in series with 1 mH and 10 Ω: ω = 1e6/s and Q = 100.
TANK = """
reduced = { capacitance = "1 nF"; modes = ( { frequency = "1 GHz"; damping_ratio = 1; charge = 1e-6; } ); };
circuit = { elements = ( { name = "V"; type = "voltage_source"; between = ["in", "ground"]; value = "DRIVE"; },
                         { name = "R"; type = "resistor"; between = ["in", "coil"]; value = 10; },
                         { name = "L"; type = "inductor"; between = ["coil", "top"]; value = "1 mH"; } ); };
analysis = { type = "transient"; duration = "0.6 ms"; step = "0.5 us"; };
"""


def test_the_step_of_a_resonant_circuit(ferrogen):
    case = TANK.replace("DRIVE", "sin(1e6 * t)")
    cured = ferrogen.run(case, f"analysis.step={advised_step(ferrogen.run(case, to='coarse'))}")
    assert cured["voltage_top"].max() == near(100 * (1 - np.exp(-3)), rel=5e-3)
    assert "ringing of the circuit at about 159" in ferrogen.run(TANK.replace("DRIVE", "1"), to="rings").output


def test_the_step_of_a_resonant_circuit_in_the_phase_field(ferrogen):
    """The plates' 10 ε₀ resonate with the inductor at ω = 1e6/s, with Q = 2."""
    inductance = 1e-12 / (10 * EPS0)
    case = f"""{PLATES}
    circuit = {{ elements = ( {{ name = "V"; type = "voltage_source"; between = ["in", "ground"];
                                value = "sin(1e6 * t)"; }},
      {{ name = "R"; type = "resistor"; between = ["in", "coil"]; value = {5e5 * inductance}; }},
      {{ name = "L"; type = "inductor"; between = ["coil", "top"]; value = {inductance}; }} ); }};
    stages = ( {{ duration = "30 us"; step = "0.2 us"; }} );"""
    step = re.search(r'take step = "(.*?)"', the_warning(ferrogen.run(case, to="coarse")))[1]
    cured = ferrogen.run(case, f"stages.1.step={step}")
    assert cured.summary["warnings"] == [] and cured["voltage_top"].max() == near(2, rel=0.015)


def test_the_step_of_a_free_vibration(ferrogen):
    ferrogen.run(BIMORPH + analysis("static", "force = { tip = 0.1; };"), to="bent")
    released = BIMORPH + 'initial = { from = "bent"; };' + analysis("transient", "duration = 0.03; step = 1e-3;")
    step = advised_step(ferrogen.run(released, to="coarse"))
    assert ferrogen.run(released, f"analysis.step={step}").summary["warnings"] == []
    ramp = analysis("transient", 'duration = 1; step = 0.05; force = { tip = "0.1 * t"; };')
    assert ferrogen.run(BIMORPH + ramp, to="slow").summary["warnings"] == []


@pytest.mark.parametrize("ranks", [1, 2])
def test_the_coupling_of_a_weak_mode(ferrogen, ranks):
    """Alone, a mode has k² = C/(C + C_p)."""
    capacitances = (np.array([9.94017 / 97820, 0.272742 / 102900]) / (2 * np.pi)) ** 2
    expected = np.sqrt(capacitances / (capacitances[0] + 1.5939e-9))
    reduced = ferrogen.run(FAULTS / "weak_mode.cfg", command="reduce", words=["--no-report"], ranks=ranks)
    modal = ferrogen.run(FAULTS / "weak_mode.cfg", 'analysis={type="modal";}', to="modal", ranks=ranks)
    branches, modes = table(reduced, "branches.csv"), table(modal, "modes.csv")
    assert expected == near([0.376, 0.01], rel=0.03)
    assert branches["coupling_factor"] == near(expected, rel=2e-3)
    assert modes["coupling_factor"] == near(expected, rel=2e-3)
    assert branches["parallel_frequency"] == near(modes["open_frequency"])
