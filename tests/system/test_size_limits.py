"""Input past a limit is refused in little memory, and a run's memory does not grow with its steps."""
import os

import pytest
from conftest import CRYSTAL, PLATES
from test_meshes import TWO_CELLS

STAGE = "stages = { duration = 1; step = 1; };"
CASE = PLATES + STAGE
FROM_FILE = 'mesh = { file = "big"; unit = "nm"; }; regions = { film = { material = "air"; }; };' + STAGE
WAVE = PLATES + 'stages = { duration = 1; step = 1; voltage = { top = { table = "big"; }; }; };'
RANGES = ", ".join(f'{{ parameter = "p{k}"; range = (1, 2); count = 100000; }}' for k in range(500))

# The case, what the file "big" holds (or how long it is), and what the message says.
BEYOND = {
    "case": (lambda: CASE + "#" * 2**20, None, "limit of 1 MB"),
    "endless include": (lambda: '@include "/dev/zero"', None, "limit of 1 MB"),
    "nesting": (lambda: "a = " + "(" * 500000, None, "more than 32 deep"),
    "circular include": (lambda: '@include "case.cfg"', None, "more than 10 deep"),
    "includes": (lambda: '@include "big"\n' * 201, lambda: "", "more than 200 includes"),
    "included text": (lambda: '@include "big"\n' * 200, lambda: " " * 10**6, "larger than 2 MB"),
    "group": (lambda: "".join(f"a{k}=1;" for k in range(90000)), None, "more than 2000 settings"),
    "expression": (lambda: CASE + 'parameters = { a = "' + "1+" * 400000 + '1"; };', None, "10000 characters"),
    "nodes": (lambda: CASE.replace("[2, 2]", "[90000000, 90000000]"), None, "limit of 100000000 nodes"),
    "elements": (lambda: CASE.replace("[2, 2]", '[9000, 9000]; element = "tri3"'), None, "limit of 100000000 elements"),
    "steps": (lambda: CASE.replace("step = 1", "step = 1e-10"), None, "limit of 1000000000"),
    "mesh file": (lambda: FROM_FILE, 17 << 30, "limit of 16 GB"),
    "endless mesh": (lambda: FROM_FILE.replace("big", "/dev/zero"), None, "not a file"),
    "mesh header": (lambda: FROM_FILE, lambda: TWO_CELLS.replace("Elements\n2", "Elements\n90000000"), "more than the"),
    "long mesh": (
        lambda: FROM_FILE,
        lambda: TWO_CELLS.split("5\n")[0] + "90000000\n" + "1 0 0 0\n" * 30000000,
        "claims 90000000 items",
    ),
    "table": (lambda: WAVE, 65 << 20, "limit of 64 MB"),
    "columns": (lambda: WAVE, lambda: "1," * 30000000, "more than 1000 columns"),
    "sweep rows": (lambda: CASE + 'sweep = { table = "big"; };', lambda: "1\n" * 30000000, "limit of 100000 rows"),
    "sweep grid": (
        lambda: CASE
        + f"parameters = {{ {''.join(f'p{k} = 1;' for k in range(500))} }}; sweep = {{ vary = ({RANGES}); }};",
        None,
        "limit of 100000 points",
    ),
}


@pytest.mark.parametrize("limit", BEYOND)
def test_past_a_limit(ferrogen, limit):
    case, big, cause = BEYOND[limit]
    path = ferrogen.folder / "big"
    path.write_text(big() if callable(big) else "")
    if isinstance(big, int):
        os.truncate(path, big)
    output, memory, seconds = ferrogen.measure("sweep" if "sweep" in limit else "run", ferrogen.case(case()), status=2)
    path.unlink()
    print(f"\n{limit}: {seconds:.2f} s, {memory / 1e6:.0f} MB")
    assert cause in output and memory < 200e6


def test_memory_does_not_grow_with_the_steps(ferrogen):
    case = ferrogen.case(CRYSTAL + 'stages = { duration = 100; step = 0.1; voltage = { top = "0.01 * sin(t)"; }; };')
    few, many = (
        ferrogen.measure("run", case, "-o", steps, "--set", f"stages.1.duration={steps / 10}")[1]
        for steps in (1000, 50000)
    )
    assert many < few + 1e6  # 20 bytes per step
