"""Results do not rest on what only some versions of PETSc do. The preloaded library spoils all such calls."""
from pathlib import Path

import numpy as np
import pytest
from conftest import ENVIRONMENT, PROGRAM
from devices import BIMORPH, ROD, analysis, near, table

STRICT = {**ENVIRONMENT, "LD_PRELOAD": str(Path(PROGRAM).parent / "tests" / "libstrict_petsc.so")}

# One mode of unit mass, which its point makes an oscillator of 2 kg, 200 N s/m and 20 kN/m.
OSCILLATOR = """
reduced = { points = "tip"; capacitance = "1 nF"; modes = ( { frequency = "50 / pi"; charge = 1e-6; shape = 1; } ); };
points = ( { name = "tip"; spring = 1e4; damper = 200; mass = 1; } );
"""


@pytest.fixture(autouse=True)
def library_is_built():
    assert Path(STRICT["LD_PRELOAD"]).exists()


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_point_with_spring_damper_and_mass(ferrogen, ranks):
    case = OSCILLATOR + analysis("transient", "duration = 0.4; step = 1e-3; force = { tip = 1; };")
    assert ferrogen.run(case, env=STRICT, ranks=ranks)["displacement_tip"][-1] == near(1 / 2e4, rel=1e-6)


@pytest.mark.parametrize("ranks", [1, 2])
def test_modes_beside_rows_without_mass(ferrogen, ranks):
    modes = table(ferrogen.run(ROD + analysis("modal", "modes = 1;"), env=STRICT, ranks=ranks), "modes.csv")
    assert modes["frequency"] == near([276.609e3], rel=1e-5)
    assert modes["open_frequency"] == near([np.sqrt(160e9 / 8850) / 0.01], rel=1e-5)


def test_a_reduction_is_the_same(ferrogen):
    case = BIMORPH + analysis("modal", "modes = 3; quality_factor = 50;")
    usual, strict = (
        table(ferrogen.study("reduce", case, to=name, env=env), "branches.csv")
        for name, env in [("usual", ENVIRONMENT), ("strict", STRICT)]
    )
    for column in "frequency", "coupling_factor":
        assert strict[column] == near(usual[column], rel=1e-9)
