"""What a changing mesh must not lose: the start, the pattern that the changed share compares with, and probes."""
import numpy as np
import pytest
from test_adaptive_saving import QUARTIC, STRIP

LENGTH, HEIGHT, FIRST_PLACE = 64e-9, 8e-9, 10.37e-9  # of the strip, and of its wall
SPONTANEOUS, HALF_WIDTH = 0.25, 0.70711e-9
A, B = 4e7, 6.4e8  # of the energy −A P²/2 + B P⁴/4

# Half a cycle drives the wall 40 nm to the right, and the other half brings it back.
TO_AND_FRO = (
    QUARTIC
    + """
mesh = { shape = "box"; size = ("64 nm", "8 nm"); elements = [8, 1]; adapt = true; };
regions = { film = { material = "quartic"; inverse_mobility = 8e6; }; };
electrodes = [ "bottom", "top" ];
initial = { polarization = (0, "-0.25 * tanh((x - 10.37e-9) / 0.70711e-9)"); };
stages = ( { duration = "100 s"; voltage = { top = "-0.018 * sin(2 * pi * t / 100)"; }; } );
"""
)


def test_the_changed_share_is_the_way_that_a_wall_has_gone(ferrogen):
    run = ferrogen.run(TO_AND_FRO)
    field = -run["voltage_top"] / HEIGHT
    place = LENGTH / 2 * (1 + (run["polarization_y"] - field / (2 * A)) / SPONTANEOUS)  # while the field is weak
    turn = np.argmin(np.abs(run["time"] - 50))
    travel = place[turn] - FIRST_PLACE
    assert travel > 4 * HEIGHT
    assert run["changed_share"][turn] * LENGTH == pytest.approx(travel, rel=0.005)
    assert run["changed_share"][-1] < 0.01 * run["changed_share"][turn]


def test_probes_see_the_wall_pass(ferrogen):
    """In a field the wall is still a tanh, between the outer roots of B P³ − A P = E."""
    places = {"near": 16e-9, "far": 23.7e-9, "never": 50.1e-9}
    probes = ", ".join(f'{{ name = "{name}"; at = ({x}, 3.3e-9); }}' for name, x in places.items())
    run = ferrogen.run(STRIP + f"output = {{ probes = ({probes}); }};", ranks=2)
    low, _, high = np.sort(np.roots([B, 0, -A, -1.1547e6]).real)
    settled = run["time"] > 2
    wall = LENGTH * (run["polarization_y"][settled] - low) / (high - low)
    assert wall[0] < places["near"] - 2e-9 and wall[-1] > places["far"] + 2e-9
    for name, x in places.items():
        half = (high - low) / 2
        expected = low + half * (1 - np.tanh((x - wall) / HALF_WIDTH * half / SPONTANEOUS))
        np.testing.assert_allclose(run[f"polarization_at_{name}_y"][settled], expected, atol=0.01 * SPONTANEOUS)


def nucleus_in_a_square(side, elements, x, y):
    return (
        QUARTIC
        + f"""
mesh = {{ shape = "box"; size = ({side}, {side}); elements = [{elements}, {elements}]; adapt = true; }};
regions = {{ film = {{ material = "quartic"; inverse_mobility = 8e6; }}; }};
electrodes = [ "bottom", "top" ];
initial = {{ polarization = (0, "0.25 * tanh((sqrt((x - {x})^2 + (y - {y})^2) - 2e-9) / 0.1e-9)"); }};
stages = ( {{ duration = "1 ns"; step = "1 ns"; }} );
"""
    )


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_nucleus_between_the_nodes_is_found(ferrogen, ranks):
    """Its rim is 15 times its wall's half width from the nearest node."""
    run = ferrogen.run(nucleus_in_a_square(30e-9, 3, 22.5e-9, 12.5e-9), ranks=ranks)
    assert run["share_minus_y"][0] == pytest.approx(np.pi * 2**2 / 30**2, rel=0.05)
    assert "sampled" not in run.output


def test_a_search_that_may_miss_a_nucleus_says_so(ferrogen):
    run = ferrogen.run(nucleus_in_a_square(10e-6, 2, -1e-6, 0))
    assert any("sampled only every 7.1 nm" in text for text in run.summary["warnings"])  # 2 million samples
