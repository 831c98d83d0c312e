"""A half cell between mirror planes is the whole cell, as long as that stays symmetric."""
import pytest

COMB = """
mesh = { shape = "interdigitated"; thickness = "10 nm"; electrode_width = "5 nm"; gap = "10 nm";
         element_size = "1.25 nm"; };
regions = { film = { material = "BaTiO3-SuLandis"; gradient = "8.394115e-11 V m3/C"; conductivity = "1e-10 S/m"; }; };
electrodes = [ "bottom", "A", "B" ];
initial = { pattern = "closure"; wall_width = "1 nm"; };
stages = ( { duration = "3 s"; step = "0.25 s"; voltage = { A = "0.01 * t"; B = "-0.02 * t"; }; } );
"""
WHOLE = COMB + 'periodic = ( { from = "left"; to = "right"; } ); supports = ( { on = "bottom"; <up> = 0; } );'
HALF = COMB.replace("gap =", "half_cell = true; gap =") + (
    'supports = ( { on = "bottom"; <up> = 0; }, { on = "left"; mirror = true; }, { on = "right"; mirror = true; } );'
)
ON_SUBSTRATE = ["mesh.substrate_thickness=1 nm", 'regions.substrate={ material = "brass"; conductivity = 0; }']
ADAPTING = ["mesh.element_size=2.5 nm", "mesh.adapt=true"]


@pytest.mark.parametrize(
    "up, settings, ranks, tolerance",
    [
        ("y", [], 1, 1e-5),
        ("y", ADAPTING, 2, 1e-3),  # the two meshes need not be the same
        ("z", ["mesh.length=2.5 nm", "mesh.element_size=2.5 nm"], 1, 1e-5),
    ],
    ids=["uniform", "adaptive", "3D"],
)
def test_a_half_cell_has_half_of_everything(ferrogen, up, settings, ranks, tolerance):
    whole = ferrogen.run(WHOLE.replace("<up>", up), *settings, to="whole")
    half = ferrogen.run(HALF.replace("<up>", up), *settings, to="half", ranks=ranks)
    for column in "charge_A", "charge_B", "free_energy":
        assert 2 * half[column] == pytest.approx(whole[column], abs=tolerance * abs(whole[column]).max())


def test_a_start_loses_its_component_across_the_mirror(ferrogen):
    run = ferrogen.run(HALF.replace("<up>", "y"), "initial={ polarization = (0.2, 0.1); }", "stages.1.duration=0.25")
    x = run.field("coordinates")[:, 0]
    on_mirror = (x < 7.51e-9) | (x > 22.49e-9)
    assert on_mirror.sum() == 2 * 17
    for frame in 0, -1:
        across = run.field("polarization", frame)[:, 0]
        assert not across[on_mirror].any() and across[~on_mirror].all()


@pytest.mark.parametrize(
    "settings, message",
    [
        (["supports.2.y=0"], "a mirror plane takes no displacement"),
        (["supports.1={ at = (7.5e-9, 0); mirror = true; }"], 'not "at" a point'),
        (["supports.1.x=1e-11"], "out of this mirror plane"),
        (['supports.1={ on = "top"; mirror = false; }'], "the support holds nothing"),
        (["supports.3.on=top"], "a half cell needs the supports"),
        (['periodic={ from = "left"; to = "right"; }'], "does not repeat along x"),
        (["output.mirror.x=15 nm"], "no asymmetry to measure"),
        (["initial.lean=2 deg"], "forbid a lean"),
        ([*ON_SUBSTRATE, "stages.1.eigenstrain.substrate.xx=0.001"], "cannot stretch the film"),
    ],
)
def test_mirrors_that_make_no_sense(ferrogen, settings, message):
    assert message in ferrogen.run(HALF.replace("<up>", "y"), *settings, status=2).output


def test_a_curved_boundary_is_no_mirror(ferrogen):
    ring = """mesh = { shape = "shell"; inner_radius = "1 mm"; layers = ( { name = "tube"; thickness = "1 mm"; } ); };
        regions = { tube = { material = "brass"; }; };
        supports = ( { on = "outer"; mirror = true; } );
        analysis = { type = "modal"; };"""
    assert "must be flat" in ferrogen.run(ring, status=2).output
