"""Leakage on a mesh that adapts. A head-to-head wall is driven along a strip, and its screening charge must follow."""
import numpy as np
import pytest

POLARIZATION, AREA = 0.25, 2e-9

# The tolerance is tight, so that the balance of the charges shows what a change of mesh loses.
STRIP = """
materials = { quartic = { scales = { polarization = 0.25; field = 1e7; }; uniaxial = true; gradient = 1e-11;
                          energy = "-4e7 / 2 * Pz^2 + 6.4e8 / 4 * Pz^4"; }; };
mesh = { shape = "box"; size = ("2 nm", "32 nm"); elements = [1, 16]; adapt = true; };
regions = { film = { material = "quartic"; permittivity = 100; inverse_mobility = 8e6; conductivity = 2e-7;
                     built_in_field = (0, 1.1547e6); }; };
periodic = ( { from = "left"; to = "right"; } );
electrodes = [ "bottom", "top" ];
initial = { polarization = (0, "-0.25 * tanh((y - 8e-9) / 0.70711e-9)"); };
stages = ( { duration = "20 s"; } );
solver = { accuracy = "1 %"; tolerance = 1e-9; };
"""
UNIFORM = ["mesh.adapt=false", "mesh.elements=[1, 80]"]
OPEN = 'stages.1.open=["top"]'
VARIANTS = {
    "ohmic": ([], 2),
    "open": ([OPEN], 1),
    "space charge limited": (["regions.film.conductivity=1e-7", "regions.film.sclc_coefficient=1e-4"], 1),
    "contact": ([OPEN, 'contacts={ bottom = { thickness = "1 nm"; permittivity = 50; conductivity = 1e-7; }; }'], 1),
}


def delivered(run, electrode):
    return run[f"charge_{electrode}"] + run[f"leaked_{electrode}"]


@pytest.mark.parametrize("variant", VARIANTS)
def test_a_charged_wall_moves_as_on_a_uniform_fine_mesh(ferrogen, variant):
    changes, ranks = VARIANTS[variant]
    fine = ferrogen.run(STRIP, *changes, *UNIFORM, to="fine")
    run = ferrogen.run(STRIP, *changes, ranks=ranks)
    travel = fine["polarization_y"][-1] - fine["polarization_y"][0]
    assert travel > 0.25 * POLARIZATION and len(list((run.folder / "frames").glob("mesh*"))) > 3
    assert run["polarization_y"][-1] == pytest.approx(fine["polarization_y"][-1], abs=0.01 * travel)
    size = POLARIZATION * AREA
    for column in ("charge_top", "leaked_top", "charge_bottom", "leaked_bottom"):
        assert run[column][-1] == pytest.approx(fine[column][-1], abs=0.01 * travel * AREA), column
    assert np.abs(delivered(run, "top") + delivered(run, "bottom")).max() < 1e-8 * size
    if OPEN in changes:
        assert np.ptp(delivered(run, "top")) < 1e-8 * size
