"""The linear examples, their reports and fields, and the layered meshes."""
import numpy as np
import pytest
from conftest import EPS0, ROOT
from devices import DISK, ROD, ROD_LENGTH, analysis, harmonic, near, table
from test_outputs import read_with_paraview

COARSE = {
    "disk_impedance": ["mesh.element_size=1 mm", 'analysis.range=("20 kHz", "300 kHz")'],
    "projector": ["mesh.element_size=1.2 mm", "analysis.count=3", "analysis.refine=false"],
    "harvester": ["analysis.cycles=5"],
}


@pytest.mark.parametrize(
    "name, plot",
    [
        ("disk_impedance", "circles"),
        ("langevin", "shapes"),
        ("bimorph", "shapes"),
        ("shunted_beam", "displacement"),
        ("projector", "directivity"),
        ("harvester", "circuit-voltages"),
    ],
)
def test_example_and_its_report(ferrogen, name, plot):
    case = ROOT / "configs" / f"{name}.cfg"
    assert "Warning" not in ferrogen("check", case)
    run = ferrogen.run(case, *COARSE.get(name, []))
    assert "Warning" not in ferrogen("report", "out") and (run.folder / "plots" / f"{plot}.png").exists()
    again = ferrogen.run(run.folder / "case.cfg", to="again")
    assert again.summary["final"] == near(run.summary["final"], rel=1e-6, abs=1e-20)


def test_shunt_example_is_tuned(ferrogen):
    case = ROOT / "configs" / "shunted_beam.cfg"
    shunted, shorted = (
        np.abs(table(ferrogen.run(case, *change, to=str(len(change))))["displacement_tip"]).max()
        for change in ([], ["circuit=none"])
    )
    assert shunted < shorted / 10


def test_fields_of_a_rod(ferrogen):
    mode = ferrogen.run(ROD + analysis("modal", "modes = 1;"), to="mode")
    height, omega = mode.field("coordinates")[:, 1] - ROD_LENGTH / 2, 2 * np.pi * 276.609e3
    wave = np.sin(omega * height / np.sqrt(160e9 / 8850))
    assert np.abs(mode.field("displacement")[:, 1]) == near(
        np.abs(wave) / np.abs(wave).max() * np.abs(mode.field("displacement")).max(), abs=1e-3
    )
    assert "frames/frame-000000.h5:/displacement" in (mode.folder / "fields.xdmf").read_text()
    turned = ferrogen.run(ROD + harmonic([1e3], 'voltage = { top = 2; }; phase = { top = "90 deg"; };'))
    assert turned.field("potential_imaginary") == near(2 * (height / ROD_LENGTH + 0.5), abs=1e-4)
    assert turned.field("electric_field_imaginary")[:, 1] == near(-2 / ROD_LENGTH, rel=1e-3)
    assert np.abs(turned.field("potential_real")).max() < 1e-6
    assert np.abs(turned.field("stress_imaginary")).max() < 1e-3 * 25 * 2 / ROD_LENGTH  # it is free


def test_paraview_reads_complex_fields_by_frequency(ferrogen):
    run = ferrogen.run(ROD + harmonic([500, 1e3], 'voltage = { top = 2; }; phase = { top = "90 deg"; };'))
    for seen in read_with_paraview(run):
        assert seen["times"] == near([500, 1e3])
        height = np.array(seen["points"])[:, 1]
        assert np.array(seen["potential_imaginary"]) == near(2 * height / height.max(), abs=1e-4)
        assert np.shape(seen["displacement_real"]) == (len(height), 3)


@pytest.mark.parametrize(
    "changes, area",
    [
        (["mesh.element=tri6"], np.pi * 1e-4),
        (["mesh.shape=ring", "mesh.inner_radius=4 mm", "mesh.element=quad8"], np.pi * 84e-6),
        (["mesh.sector=90 deg", "mesh.element=hex20"], np.pi * 25e-6),
        (["mesh.parts={x=(0.002, 0.004);}"], np.pi * 88e-6),
        (
            [
                "mesh.shape=plate",
                "mesh.radius=none",
                "mesh.length=0.01",
                "mesh.width=0.005",
                "mesh.layers.y=(0.001, 0.003)",
            ],
            2e-5,
        ),
    ],
)
def test_layered_meshes_have_their_size(ferrogen, changes, area):
    found = ferrogen.run(
        DISK + analysis("static"), 'regions.disk={material="dielectric"; permittivity=1;}', *changes
    ).summary
    assert found["final"]["capacitance_bottom_top"] == near(EPS0 * area / 2e-3, rel=2e-4)


def test_phase_field_runs_on_layers_with_a_library_substrate(ferrogen):
    case = """
mesh = { shape = "plate"; length = "4 nm"; element_size = "2 nm";
         layers = ( { name = "substrate"; thickness = "2 nm"; }, { name = "film"; thickness = "2 nm"; } ); };
regions = { film = { material = "BaTiO3-SuLandis"; }; substrate = { material = "steel"; }; };
electrodes = [ "film_bottom", "top" ];
initial = { polarization = (0, 0.26); };
stages = { duration = 2; step = 0.5; };
"""
    plain = 'regions.substrate={material="elastic"; youngs_modulus=210e9; poisson_ratio=0.3;}'
    assert ferrogen.run(case)["charge_top"] == near(ferrogen.run(case, plain, to="plain")["charge_top"], rel=1e-7)
