"""Fluids against closed forms and reciprocity."""
import numpy as np
import pytest
from devices import amplitude, analysis, harmonic, near, table
from scipy.special import hankel2, j1, struve

DENSITY, SPEED = 998, 1482
DUCT = """
mesh = { shape = "plate"; length = 0.01; element_size = 0.02; layers = { name = "water"; thickness = 1; }; };
regions = { water = { material = "water"; }; };
output = { probes = ( { name = "wall"; at = (0, 0); } ); frames = 1; };
"""
# A disk in a rigid wall, with water and an absorber before it.
PROJECTOR = """
mesh = { shape = "disk"; radius = "5 mm"; element_size = "1 mm";
         layers = ( { name = "disk"; thickness = "2 mm"; }, { name = "layer"; thickness = "12 mm";
           x = (0, "15 mm"); } );
         parts = { name = "water"; x = (0, "10 mm"); height = ("2 mm", "9 mm"); }; };
regions = { disk = { material = "PZT-5H"; }; water = { material = "water"; };
            layer = { material = "water"; absorber = "box"; }; };
electrodes = [ "disk_bottom", "disk_top" ];
output = { probes = ( { name = "near"; at = ("3 mm", "7 mm"); } ); frames = 1; };
"""


@pytest.mark.parametrize("wall, first", [("rigid", 2), ("free", 1)])
def test_modes_of_a_duct(ferrogen, wall, first):
    run = ferrogen.run(DUCT + analysis("modal", "modes = 3;"), f'acoustics={{top={{type="{wall}";}};}}')
    assert table(run, "modes.csv")["frequency"] == near(SPEED / 4 * (first + 2 * np.arange(3)), rel=1e-5)


def test_duct_with_an_impedance_and_viscosity(ferrogen):
    changes = ['acoustics={top={type="impedance"; impedance=3e6;};}', "regions.water.stiffness_damping=1e-6"]
    response = table(ferrogen.run(DUCT + harmonic([500, 3000], "velocity = { bottom = 1; };"), *changes))
    rate = 2j * np.pi * response["frequency"]
    speed = SPEED * np.sqrt(1 + rate * 1e-6)
    own, slope = DENSITY * SPEED**2 / speed, np.tanh(rate / speed)
    assert response["pressure_at_wall"] == near(own * (3e6 + own * slope) / (own + 3e6 * slope), rel=1e-4)


def test_piston_in_a_wall(ferrogen):
    case = """
mesh = { shape = "disk"; radius = "10 mm"; element_size = "1 mm";
         layers = { name = "layer"; thickness = "14 mm"; x = (0, "22 mm"); };
         parts = ( { name = "water"; x = (0, "16 mm"); height = (0, "8 mm"); },
                   { name = "piston"; height = (0, "1 mm"); } ); };
regions = { piston = { material = "water"; }; water = { material = "water"; };
            layer = { material = "water"; absorber = "box"; }; };
""" + harmonic(
        [120e3], "velocity = { piston_bottom = 1; }; far_field = (0, 1);"
    )
    run = ferrogen.run(case, ranks=2)
    response, beam, ka = table(run), table(run, "directivity.csv"), 2 * np.pi * 120e3 / SPEED * 0.01
    assert response["power_radiated"] == near(DENSITY * SPEED * np.pi * 1e-4 / 2 * (1 - j1(2 * ka) / ka), rel=2e-3)
    force = 2j * np.pi * 120e3 * response["driving_point"] / (DENSITY * SPEED * np.pi * 1e-4)
    assert np.abs(force) == near(abs(1 - j1(2 * ka) / ka + 1j * struve(1, 2 * ka) / ka), rel=2e-3)
    assert np.abs(beam["angle"]).max() == near(np.pi / 2)  # there is no sound behind the wall
    across = ka * np.sin(beam["angle"]) + 1e-12
    on_axis = 1j * DENSITY * SPEED * ka * 0.01 / 2
    assert beam["pressure"] == near(on_axis * 2 * j1(across) / across, abs=3e-3 * abs(on_axis))


@pytest.mark.parametrize("wall, sign", [("rigid", 1), ("free", -1)])
def test_line_source_over_a_wall(ferrogen, wall, sign):
    case = f"""
mesh = {{ shape = "plate"; length = 1; element_size = 0.05; layers = {{ name = "layer"; thickness = 1.5;
         x = (-1.5, 1.5); }};
         parts = {{ name = "water"; x = (-1, 1); height = (0, 1); }}; }};
regions = {{ water = {{ material = "water"; }}; layer = {{ material = "water"; absorber = "box"; }}; }};
acoustics = {{ bottom = {{ type = "{wall}"; }}; }};
output = {{ probes = ( {{ name = "source"; at = (0, 0.3); }}, {{ name = "ear"; at = (0.6, 0.7); }} ); }};
""" + harmonic(
        [1500], "volume_velocity = { source = 1; }; far_field = (0, 1);"
    )
    response, omega = table(ferrogen.run(case)), 2 * np.pi * 1500
    k, strength = omega / SPEED, omega * DENSITY / 4
    close = strength * (hankel2(0, k * np.hypot(0.6, 0.4)) + sign * hankel2(0, k * np.hypot(0.6, 1)))
    far = strength * np.sqrt(2j / (np.pi * k)) * (np.exp(0.3j * k) + sign * np.exp(-0.3j * k))
    assert response["pressure_at_ear"][0] == near(close, rel=3e-3)
    assert response["pressure_far"][0] == near(far, rel=3e-3)


def test_transmit_and_receive_obey_reciprocity(ferrogen):
    frequencies = [100e3, 190e3]
    sent = table(
        ferrogen.run(PROJECTOR + harmonic(frequencies, "voltage = { disk_top = 1; }; far_field = (0, 1);"), to="sent")
    )
    listening = 'volume_velocity = { near = 1; }; open = "disk_top";'
    heard = table(ferrogen.run(PROJECTOR + harmonic(frequencies, listening), to="heard"))
    assert heard["voltage_disk_top"] == near(sent["pressure_at_near"] / sent["current_disk_top"], rel=1e-4)
    assert sent["power_radiated"] == near(sent["power_sources"], rel=1e-5)

    # A source far up the beam sends a nearly plane wave. What is left of its curvature falls with the distance.
    wide = [
        'mesh.layers.2={name="layer"; thickness=0.072; x=(0, 0.05);}',
        'mesh.parts={name="water"; x=(0, 0.04); height=(0.002, 0.064);}',
    ]
    ratios = []
    for distance in 0.03, 0.06:
        place = f"output.probes.near.at=(0, {distance + 0.002})"
        heard = table(ferrogen.run(PROJECTOR + harmonic(frequencies, listening), *wide, place, to=str(distance)))
        phase = np.exp(-2j * np.pi * heard["frequency"] * (distance + 0.002) / SPEED)
        ratios.append(heard["voltage_disk_top"] / (1j * DENSITY * heard["frequency"] / (2 * distance) * phase))
    assert 2 * ratios[1] - ratios[0] == near(sent["receive"], rel=0.02)


def test_transient_with_an_absorber_settles_to_the_harmonic_result(ferrogen):
    coarse = "mesh.element_size=1.7 mm"
    steady = table(ferrogen.run(PROJECTOR + harmonic([150e3], "voltage = { disk_top = 1; };"), coarse, to="steady"))
    wave = "cos(2 * pi * t / period) * (1 - exp(-(t / 15 / period)^2))"
    keys = f'period = "1 / 150e3"; cycles = 60; step = "1 / 150e3 / 80"; voltage = {{ disk_top = "{wave}"; }};'
    run = ferrogen.run(PROJECTOR + analysis("transient", keys), coarse)
    for column in "pressure_at_near", "charge_disk_top":
        assert amplitude(run, column, 150e3) == near(steady[column][0], rel=0.01)
    assert run.summary["cycles"][-1]["balance"]["loss_radiation"] * 150e3 == near(steady["power_radiated"][0], rel=0.02)
    assert np.abs(run["work_unaccounted"]).max() < 1e-8 * run["work_sources"][-1]


def test_far_field_needs_open_water(ferrogen):
    case = DUCT + harmonic([500], "velocity = { bottom = 1; }; far_field = (0, 1);")
    assert "needs one fluid" in ferrogen.run(case, status=2).output
    assert "all around the source" in ferrogen.run(case, 'acoustics={top={type="absorbing";};}', status=2).output


def test_an_absorber_in_the_near_field_gets_a_warning(ferrogen):
    assert "Warning" not in ferrogen(
        "check", ferrogen.case(PROJECTOR + harmonic([1e5], "voltage = { disk_top = 1; };"))
    )
    low = PROJECTOR + harmonic([1e3], "voltage = { disk_top = 1; };")
    assert "the absorber layer is too near" in ferrogen("check", ferrogen.case(low))
