"""Checkpoints of runs whose mesh adapts, or whose steps follow an accuracy."""
import json
import signal

import h5py
from conftest import Results, assert_same_history, rows_written, wait_until

# A 180° wall with the profile tanh(x / 0.70711 nm), in cells that are six times as large as it is wide.
QUARTIC = """
materials = { quartic = { scales = { polarization = 0.25; field = 1e7; }; uniaxial = true; gradient = 1e-11;
                          energy = "-4e7 / 2 * Pz^2 + 6.4e8 / 4 * Pz^4"; }; };
solver = { accuracy = "1 %"; };
"""
STRIP = (
    QUARTIC
    + """
mesh = { shape = "box"; size = ("64 nm", "8 nm"); elements = [8, 1]; adapt = true; };
regions = { film = { material = "quartic"; inverse_mobility = 8e6; built_in_field = (0, 1.1547e6); }; };
periodic = ( { from = "bottom"; to = "top"; } );
initial = { polarization = (0, "-0.25 * tanh((x - 10.37e-9) / 0.70711e-9)"); };
stages = ( { duration = "30 s"; } );
"""
)
# The lengths of adaptive steps magnify what the solver's tolerance leaves open. With these, rows can be compared.
EXACT_STRIP = STRIP.replace('"1 %";', '"1 %"; tolerance = 1e-11;').replace('"30 s";', '"30 s"; step = "0.25 s";')
ONE_STEP = {"words": ["--walltime", "1 ms"], "status": 75}


def newest_checkpoint(run):
    return max((run.folder / "checkpoints").glob("step-*.h5"))


def record_of(path):
    with h5py.File(path, "r") as file:
        return json.loads(file["description"][()])["run"]


def run_until(ferrogen, case, rows, to="out", ranks=1):
    """Stops the run by a signal, which most often comes in the middle of a step."""
    process = ferrogen.start("run", ferrogen.case(case), "-o", to, ranks=ranks)
    wait_until(lambda: rows_written(ferrogen.folder / to) >= rows, process)
    process.send_signal(signal.SIGUSR1)
    output = process.communicate(timeout=100)[0]
    assert process.returncode in (0, 75), output
    return Results(ferrogen.folder / to, output)


def test_a_run_that_is_stopped_again_and_again_has_the_same_history(ferrogen):
    unbroken = ferrogen.run(EXACT_STRIP, to="unbroken")
    for _ in range(4):  # while the past states fill up
        ferrogen.run(EXACT_STRIP, **ONE_STEP)
    for rows, ranks in ((30, 1), (45, 2), (70, 1)):
        run_until(ferrogen, EXACT_STRIP, rows, ranks=ranks)
    resumed = ferrogen.run(EXACT_STRIP)
    assert_same_history(unbroken, resumed, 1e-7)
    changes = [record_of(newest_checkpoint(run))["mesh_changes"] for run in (unbroken, resumed)]
    assert changes[0] == changes[1] > 0
