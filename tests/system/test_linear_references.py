"""The reference cases of the linear analyses, on one and two ranks."""
import numpy as np
import pytest
from devices import CUBE, ROD, TRANSDUCER, analysis, harmonic, near, rod_admittance, table

pytestmark = pytest.mark.parametrize("ranks", [1, 2])


def charged(modes, electrode):
    return np.abs(modes[f"charge_{electrode}"]) > 1e-4 * np.abs(modes[f"charge_{electrode}"]).max()


def test_rod(ferrogen, ranks):
    run = ferrogen.run(
        ROD + analysis("harmonic", 'range = ("10 kHz", "1.4 MHz"); voltage = { top = 1; };'), ranks=ranks
    )
    assert run.summary["resonances"] == near([276.609e3, 1238.85e3], rel=1e-4)
    assert run.summary["antiresonances"] == near([425.195e3, 1275.59e3], rel=1e-4)
    response = table(run)
    errors = np.abs(response["admittance"] / rod_admittance(response["frequency"]) - 1)
    assert errors[0] < 1e-8 and np.median(errors) < 1e-2
    clamped = ferrogen.run(
        ROD + analysis("static"),
        'supports=({on="outer"; x=0;}, {on="top"; y=0;}, {on="bottom"; y=0;})',
        to="clamped",
        ranks=ranks,
    )
    assert clamped.summary["final"]["capacitance_bottom_top"] == near(387.5e-12, rel=1e-9)


def test_cube(ferrogen, ranks):
    run = ferrogen.run(CUBE + analysis("modal", "modes = 26;"), ranks=ranks)
    modes = table(run, "modes.csv")
    chosen = charged(modes, "top")
    assert run.summary["rigid_modes"] == 6
    assert modes["frequency"][chosen][:2] == near([65.10e3, 88.14e3], rel=5e-3)
    assert modes["open_frequency"][chosen][:2] == near([79.81e3, 93.58e3], rel=5e-3)


def test_transducer(ferrogen, ranks):
    response = table(
        ferrogen.run(
            TRANSDUCER + harmonic([20e3, 35e3, 42e3, 45e3, 50e3, 54e3], "voltage = { live = 1; };"), ranks=ranks
        )
    )
    assert 1e3 * response["admittance"].imag == near([0.4335, 0.978, 3.49, -1.134, 0.3740, 0.6549], rel=5e-3)
    static = ferrogen.run(TRANSDUCER + analysis("static"), to="static", ranks=ranks)
    assert static.summary["final"]["capacitance_earth_live"] == near(3.270e-9, rel=1e-3)
    modes = table(ferrogen.run(TRANSDUCER + analysis("modal", "modes = 7;"), to="modes", ranks=ranks), "modes.csv")
    chosen = charged(modes, "live")
    assert modes["frequency"][chosen][:3] == near([43.22e3, 70.67e3, 85.42e3], rel=1e-3)
    assert modes["open_frequency"][chosen][:3] == near([47.37e3, 71.65e3, 87.62e3], rel=1e-3)


def test_disk_in_a_series_circuit(ferrogen, ranks):
    case = """
mesh = { shape = "disk"; radius = "1 mm"; element_size = "0.25 mm";
         layers = { name = "disk"; thickness = "0.1 mm"; }; };
regions = { disk = { material = "PZT-5A"; }; };
electrodes = [ "bottom", "top" ];
circuit = { elements = ( { name = "step"; type = "voltage_source"; between = ["in", "ground"]; value = 1; },
                         { name = "R"; type = "resistor"; between = ["in", "middle"]; value = "3 kohm"; },
                         { name = "L"; type = "inductor"; between = ["middle", "top"]; value = "15 H"; } ); };
"""
    run = ferrogen.run(
        case + analysis("transient", 'duration = "2 ms"; step = "2 us";'), "output.frames=1", ranks=ranks
    )
    found = np.interp(np.array([0.18, 0.40, 0.88, 1.30, 1.86]) * 1e-3, run["time"], run["voltage_top"])
    assert found == near([1.5200, 0.9726, 1.4830, 1.8436, 1.8273], rel=5e-3)
    assert run["charge_top"][-1] / run["voltage_top"][-1] == near(472.87e-12, rel=1e-3)
    assert run.summary["solver"]["factorizations"] == 1


@pytest.mark.parametrize(
    "outside",
    [
        ['acoustics={outer={type="spherical";};}'],
        [
            'mesh.layers=({name="air"; thickness=0.5;}, {name="layer"; thickness=0.6;})',
            'regions.layer={material="fluid"; density=1.225; sound_speed=340; absorber="sphere";}',
        ],
    ],
)
def test_pulsating_sphere(ferrogen, ranks, outside):
    case = """
mesh = { shape = "shell"; inner_radius = 1; around = 12; element_size = 0.05;
         layers = { name = "air"; thickness = 0.5; }; };
model = { geometry = "axisymmetric"; };
regions = { air = { material = "fluid"; density = 1.225; sound_speed = 340; }; };
output = { probes = ( { name = "surface"; at = (1, 0); } ); };
"""
    loads = "velocity = { inner = 0.1; }; far_field = (0, 1);"
    response = table(ferrogen.run(case + harmonic([20, 100, 500], loads), *outside, ranks=ranks))
    assert response["level_at_surface"] == near([114.161, 122.247, 123.310], abs=0.02)
    ka = 2 * np.pi * response["frequency"] / 340
    surface = 1.225 * 340 * 0.1 * 1j * ka / (1 + 1j * ka)
    assert response["power_radiated"] == near(4 * np.pi * 0.1 * surface.real / 2, rel=1e-2)
    assert response["pressure_far"] == near(surface * np.exp(1j * ka), rel=3e-3)


def test_ring_in_water(ferrogen, ranks):
    case = """
mesh = { shape = "shell"; inner_radius = 0.254; around = 96; element_size = 0.04;
         layers = ( { name = "ring"; thickness = 0.00635; }, { name = "water"; thickness = 0.50165; } ); };
regions = { ring = { material = "elastic"; youngs_modulus = "206.8 GPa"; poisson_ratio = 0.3; density = 7923.8; };
            water = { material = "fluid"; density = 1029.2; bulk_modulus = "2.25 GPa"; }; };
acoustics = { outer = { type = "free"; }; };
"""
    modes = table(ferrogen.run(case + analysis("modal", "modes = 3;"), ranks=ranks), "modes.csv")
    assert modes["frequency"][:2] == near([36.1, 36.1], rel=1e-2)
