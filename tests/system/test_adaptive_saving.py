"""Checkpoints of runs whose mesh adapts, or whose steps follow an accuracy."""
import json
import shutil
import signal

import h5py
import numpy as np
import pytest
from conftest import PLATES, ROOT, Results, assert_same_history, rows_written, wait_until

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
CHARGING = """
circuit = { elements = ( { name = "U"; type = "voltage_source"; between = ("in", "ground"); value = "sin(t)"; },
                         { name = "R"; type = "resistor"; between = ("in", "top"); value = 1e10; } ); };
stages = { duration = 2; step = 0.2; };
solver = { accuracy = "1 %"; };
"""
ONE_STEP = {"words": ["--walltime", "1 ms"], "status": 75}


def newest_checkpoint(run):
    return max((run.folder / "checkpoints").glob("step-*.h5"))


def record_of(path):
    with h5py.File(path, "r") as file:
        return json.loads(file["description"][()])["run"]


def first_parts_of(run):
    with h5py.File(newest_checkpoint(run), "r") as file:
        return json.loads(file["mesh"][()])["first_parts"]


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
    on_new_mesh = np.flatnonzero(np.diff(unbroken["unknowns"])) + 1
    for step, ranks in zip(on_new_mesh[1:], (1, 2, 1)):  # mostly after the change of mesh, and before the step ends
        run_until(ferrogen, EXACT_STRIP, step, ranks=ranks)
    resumed = ferrogen.run(EXACT_STRIP)
    assert_same_history(unbroken, resumed, 1e-7)
    changes = [record_of(newest_checkpoint(run))["mesh_changes"] for run in (unbroken, resumed)]
    assert changes[0] == changes[1] > 0


@pytest.mark.parametrize("dataset", ["forest", "cells", "past_1", "first_pattern"])
def test_damage_to_any_new_part_yields_to_the_checkpoint_before(ferrogen, dataset):
    case = EXACT_STRIP.replace('"30 s"', '"4 s"') + "output = { checkpoint_interval = 0; };"
    run = ferrogen.run(case, "stages.1.duration=3")
    with h5py.File(newest_checkpoint(run), "r+") as file:
        file[dataset][3] = 1 - file[dataset][3]
    output = ferrogen.run(case).output
    assert "damaged" in output and "step 11." in output


def test_further_cycles_and_stages_go_on_from_the_stored_mesh(ferrogen):
    case = EXACT_STRIP.replace('duration = "30 s";', "period = 5; cycles = 2; step = 0.25; }, { duration = 5;")
    ferrogen.run(case, "stages.2=none", "stages.1.cycles=1")
    assert "step 20." in ferrogen.run(case, "stages.2=none").output
    assert_same_history(ferrogen.run(case, to="unbroken"), ferrogen.run(case), 1e-7)


def test_steps_of_an_accuracy_resume_with_their_charges_and_circuit(ferrogen):
    case = PLATES.replace("permittivity = 10;", "permittivity = 10; conductivity = 1e-10;") + CHARGING
    for _ in range(5):
        ferrogen.run(case, **ONE_STEP)
    assert_same_history(ferrogen.run(case, to="unbroken"), ferrogen.run(case), 1e-9)


def test_a_failed_run_goes_on_at_an_accuracy_that_would_cut_its_roots_otherwise(ferrogen):
    """Cells of 8 nm come nearest to the finest size by halves at 1 %, and with a first cut in three at 0.2 %."""
    case = STRIP.replace('{ duration = "30 s"; }', "{ duration = 1e-3; step = 1e-3; }, { duration = 2; step = 0.25; }")
    failed = ferrogen.run(case, "solver.max_iterations=1", status=3)
    assert first_parts_of(failed) == 2
    resumed = ferrogen.run(case, "solver.accuracy=0.002")
    fresh = ferrogen.run(case, "solver.accuracy=0.002", to="fresh")
    assert "Resuming" in resumed.output and (first_parts_of(resumed), first_parts_of(fresh)) == (2, 3)
    assert resumed["polarization_y"][-1] == pytest.approx(fresh["polarization_y"][-1], rel=1e-3)


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_folder_of_format_2_resumes(ferrogen, ranks):
    """A later release may plan other meshes, so the two runs need only agree to their accuracy."""
    stored = ROOT / "tests" / "formats" / "run-2"
    shutil.copytree(stored, ferrogen.folder / "out")
    resumed, fresh = ferrogen.run(stored / "case.cfg", ranks=ranks), ferrogen.run(stored / "case.cfg", to="fresh")
    assert "step 6." in resumed.output and "damaged" not in resumed.output
    for name in ("polarization_y", "changed_share", "voltage_top", "leaked_top"):
        np.testing.assert_allclose(resumed[name], fresh[name], rtol=0, atol=0.01 * np.abs(fresh[name]).max())
