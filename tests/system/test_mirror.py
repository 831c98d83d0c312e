"""The asymmetry of a pattern about output.mirror."""
import numpy as np
import pytest
from conftest import P0, SMALL_GENERATOR
from test_adapted_frames import INSTANT, MOVING_WALL, QUARTIC

FILM = (
    QUARTIC
    + INSTANT
    + """
mesh = { shape = "box"; size = ("32 nm", "8 nm"); elements = [16, 4]; };
regions = { film = { material = "quartic"; }; };
output = { mirror = { x = "16 nm"; }; };
"""
)
PERIODIC = 'periodic={ from = "left"; to = "right"; }'
STRIPE = 'initial.polarization=(0, "0.25 * tanh((x - 4e-9) * (12e-9 - x) / 6e-18)")'  # up from 4 to 12 nm
PARABOLA = 'initial.polarization=(0, "0.25 * (x - 10e-9) * (18e-9 - x) / 3e-16")'  # exact on any quadratic mesh


@pytest.mark.parametrize(
    "settings, expected, ranks",
    [
        ([STRIPE], 16 / 32, 1),  # its image lies from 20 to 28 nm
        ([STRIPE, PERIODIC, "output.mirror.x=25 nm"], 4 / 32, 3),  # from 38 to 46 nm, which is from 6 to 14 nm
        ([PARABOLA, "output.mirror.x=14 nm", "mesh.elements=(15, 3)", "mesh.element=tri6"], 0, 1),
        ([STRIPE, "output.mirror.x=12 nm"], 16 / 24, 2),  # beyond 24 nm the film has no image
        ([STRIPE, "output.mirror={ y = 4e-9; }"], 1, 1),  # the component along the normal changes its sign
        (['initial.polarization=(0, "0.25 * tanh((y - 4e-9) / 7e-10)")', "output.mirror={ y = 4e-9; }"], 0, 1),
        (
            [
                'mesh={ shape = "box"; size = (4e-9, 32e-9, 4e-9); elements = [1, 16, 1]; }',
                'initial.polarization=(0, 0, "0.25 * tanh((y - 10e-9) / 7e-10)")',
                "output.mirror={ y = 16e-9; }",
            ],
            20 / 32,
            1,
        ),
    ],
    ids=["apart", "wrapped", "unlike mesh", "without image", "normal", "head to head", "3D"],
)
def test_patterns_of_known_asymmetry(ferrogen, settings, expected, ranks):
    assert ferrogen.run(FILM, *settings, ranks=ranks)["asymmetry"] == pytest.approx([expected] * 2, abs=1e-9)


def test_the_closure_pattern_is_symmetric_about_an_electrode_and_not_about_a_gap(ferrogen):
    about_electrode = ferrogen.run(SMALL_GENERATOR + INSTANT, "initial.noise=0", "output.mirror.x=15 nm")
    about_gap = ferrogen.run(SMALL_GENERATOR + INSTANT, "initial.noise=0", "output.mirror.x=30 nm", to="gap")
    assert about_electrode["asymmetry"] == pytest.approx([0, 0], abs=1e-9)
    assert about_gap["asymmetry"] == pytest.approx([1, 1], abs=0.02)


def test_a_moving_wall_is_followed_on_an_adapting_mesh_and_judges_the_cycles(ferrogen):
    """With a wall at 32 nm + d, the film differs from its image but for 2 d around the plane."""
    run = ferrogen.run(MOVING_WALL, "output.mirror.x=32 nm", "output.return_measure=asymmetry", ranks=2)
    travelled = run["share_plus_y"] - 0.5
    assert travelled[-1] > 0.1
    # The image of the wall lies in elements of 4 nm, whose Gauss points place it to 0.9 nm.
    assert run["asymmetry"] == pytest.approx(1 - 2 * travelled, abs=0.9 / 64)
    for cycle in run.summary["cycles"]:
        own = run["asymmetry"][run["cycle"] == cycle["cycle"]]
        assert [cycle["asymmetry"], cycle["peak_asymmetry"]] == pytest.approx([own[-1], own.max()])
        assert cycle["loss"] == cycle["asymmetry"]
        assert not cycle["pattern_returned"] and np.ptp(own) > 0


@pytest.mark.parametrize(
    "settings, message",
    [
        (["output.mirror.y=4 nm"], "exactly one of"),
        (["output.mirror={ z = 0; }"], "only x and y"),
        (["output.mirror.x=16 um"], "only 0 % of the film has its mirror image"),
        (['output={ return_measure = "asymmetry"; }'], "needs a plane"),
    ],
)
def test_a_mirror_that_makes_no_sense_is_refused(ferrogen, settings, message):
    assert message in ferrogen.run(FILM, STRIPE, *settings, status=2).output


@pytest.mark.parametrize("lean, degrees", [('"-10 deg"', (-10, -10)), ('("10 deg", "-4 deg")', (10, -4))])
def test_the_upright_domains_lean(ferrogen, lean, degrees):
    start = f'initial={{ pattern = "closure"; wall_width = "0.5 nm"; lean = {lean}; }}'
    run = ferrogen.run(SMALL_GENERATOR + INSTANT, start)
    for x, angle, sign in zip((15e-9, 45e-9), np.radians(degrees), (-1, 1)):
        node = np.linalg.norm(run.field("coordinates")[:, :2] - (x, 5e-9), axis=1).argmin()
        found = run.field("polarization", 0)[node, :2]
        assert found == pytest.approx([P0 * np.sin(angle), sign * P0 * np.cos(angle)], rel=1e-5)


def test_three_leans_are_refused(ferrogen):
    assert "one angle" in ferrogen.run(SMALL_GENERATOR + INSTANT, "initial.lean=(0.1, 0, 0)", status=2).output
