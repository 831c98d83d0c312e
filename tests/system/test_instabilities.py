"""With an accuracy, long steps must not damp what should grow."""
import numpy as np

# Hafnia on an oxide that screens it badly: between the two saturated states, the single domain breaks into stripes.
STACK = """
mesh = { shape = "plate"; length = "16 nm"; element_size = "0.67 nm";
         layers = ( { name = "oxide"; thickness = "2 nm"; }, { name = "film"; thickness = "4 nm"; } ); };
regions = { film = { material = "Hf0.5Zr0.5O2-FerroX"; }; oxide = { material = "dielectric"; permittivity = 4; }; };
periodic = ( { from = "left"; to = "right"; } );
electrodes = [ "bottom", "top" ];
initial = { noise = "0.002 C/m2"; };
stages = ( { name = "relax"; duration = "20 s"; },
           { name = "loop"; period = "2000 s"; cycles = 2; voltage = { top = "14 * triangle(t / period)"; }; } );
"""


def voltages_at_birth(run):
    has_walls = run["wall_length"] > 1e-9
    is_birth = has_walls[1:] & ~has_walls[:-1] & (run["time"][1:] > 20)
    return np.abs(run["voltage_top"][1:][is_birth])


def test_stripes_are_born_on_every_branch_of_a_slow_loop(ferrogen):
    """The reference is implicit Euler in steps that change the voltage by 0.4 % of its peak."""
    reference = voltages_at_birth(ferrogen.run(STACK, "stages.loop.cycles=1", "stages.loop.max_step=2 s", to="euler"))
    found = voltages_at_birth(ferrogen.run(STACK + 'solver = { accuracy = "1 %"; };'))
    assert len(reference) == 2 and len(found) == 4
    assert np.abs(found - reference.mean()).max() < 0.02 * 14
