"""Stopping, resuming, and starting from another run."""
import json
import shutil
import signal

import h5py
import numpy as np
import pytest
from conftest import (
    PLATES,
    ROOT,
    SMALL_GENERATOR,
    SMALL_STEPS,
    Results,
    assert_same_history,
    assert_same_table,
    read_table,
    rows_written,
    wait_until,
)
from test_limit import PULSE, bracket
from test_sweep import CAPACITOR, points_of

OFTEN = "output = { checkpoint_interval = 0; };"
BRIEF = PLATES + 'stages = { duration = 4; step = 1; voltage = { top = "t"; }; };' + OFTEN


def interrupt(ferrogen, case, rows, ranks=1):
    process = ferrogen.start("run", ferrogen.case(case), "-o", "out", ranks=ranks)
    wait_until(lambda: rows_written(ferrogen.folder / "out") >= rows, process)
    return process


LONG = SMALL_GENERATOR + "stages = { duration = 1e5; step = 0.1; };"


@pytest.mark.parametrize(
    "number, ranks", [(signal.SIGUSR1, 1), (signal.SIGTERM, 1), (signal.SIGINT, 1), (signal.SIGUSR1, 2)]
)
def test_a_signal_stops_with_a_checkpoint(ferrogen, number, ranks):
    process = interrupt(ferrogen, LONG, 5, ranks)
    process.send_signal(number)
    assert "stopped with a checkpoint" in process.communicate(timeout=100)[0] and process.returncode == 75
    stopped = Results(ferrogen.folder / "out")
    steps = stopped["step"][-1]
    assert stopped.summary["outcome"] == "stopped"
    again = ferrogen.run(LONG, words=["--walltime", "1 ms"], status=75)
    assert f"step {steps:.0f}." in again.output and list(again["step"]) == list(range(int(steps) + 2))


def test_a_second_process_is_refused(ferrogen):
    process = interrupt(ferrogen, LONG, 2)
    try:
        assert "another process" in ferrogen.run(LONG, status=2).output
    finally:
        ferrogen.kill(process)


def test_a_folder_belongs_to_its_case(ferrogen):
    first = ferrogen.run(BRIEF)
    history = (first.folder / "history.csv").read_bytes()
    assert "finished already" in ferrogen.run(BRIEF.replace('"100 nm"', '"0.1 um"') + "# respelled").output
    assert "finished already" in ferrogen.run(first.folder / "case.cfg").output
    assert (
        "regions.film.permittivity was 10 and is now 11"
        in ferrogen.run(BRIEF, "regions.film.permittivity=11", status=2).output
    )
    assert (first.folder / "history.csv").read_bytes() == history
    ferrogen.case("mine", "out/notes.txt")
    assert ferrogen.run(BRIEF, "stages.1.duration=2", words=["--overwrite"])["time"][-1] == 2
    assert (first.folder / "notes.txt").exists() and len(first.frames) == 3


def test_foreign_files_are_not_replaced(ferrogen):
    assert "case.cfg" in ferrogen.run(BRIEF, to=".", status=2).output
    assert (ferrogen.folder / "case.cfg").read_text() == BRIEF


def stop_after(ferrogen, steps):
    for _ in range(steps):
        ferrogen.run(BRIEF, words=["--walltime", "1 ms"], status=75)
    return sorted((ferrogen.folder / "out" / "checkpoints").iterdir())


@pytest.mark.parametrize("damage", ["truncated", "changed"])
def test_a_damaged_checkpoint_yields_to_the_one_before(ferrogen, damage):
    older, newest = stop_after(ferrogen, 3)
    if damage == "truncated":
        newest.write_bytes(newest.read_bytes()[:3000])
    else:
        with h5py.File(newest, "r+") as file:
            file["potential"][7] += 1e-9
    resumed = ferrogen.run(BRIEF)
    assert "damaged" in resumed.output and "step 2." in resumed.output
    assert_same_history(ferrogen.run(BRIEF, to="unbroken"), resumed, 1e-7)


@pytest.mark.parametrize(
    "state, row, rest",
    [('stage = "ramp";', 20, ["stages.ramp=none"]), ("cycle = 1;", 40, ["stages.ramp=none", "stages.cycle.cycles=1"])],
)
def test_a_kept_state_starts_a_new_run(ferrogen, state, row, rest):
    case = SMALL_GENERATOR + SMALL_STEPS
    whole = ferrogen.run(case, to="whole")
    later = ferrogen.run(case, f'initial={{ from = "whole"; {state} }}', *rest, ranks=2)
    assert later["time"][0] == 0
    for name in ("free_energy", "voltage_A", "charge_B", "leaked_B", "strain_xx"):
        np.testing.assert_allclose(later[name], whole[name][row:], rtol=0, atol=1e-5 * np.abs(whole[name]).max())


def test_a_start_from_another_mesh_is_refused(ferrogen):
    ferrogen.run(BRIEF, to="first")
    assert "another mesh" in ferrogen.run(BRIEF, "initial.from=first", "mesh.size=(1e-7, 2e-7)", status=2).output
    assert "no stage" in ferrogen.run(BRIEF, "initial.from=first", "initial.stage=5", status=2).output
    assert not (ferrogen.folder / "out").exists()


def test_kept_states_can_be_thinned(ferrogen):
    run = ferrogen.run(PLATES + "stages = { period = 1; cycles = 5; step = 0.5; };", "output.keep_cycles=2")
    assert sorted(path.stem for path in (run.folder / "checkpoints").iterdir()) == [
        "stage-1",
        "stage-1-cycle-2",
        "stage-1-cycle-4",
        "step-0000000008",
        "step-0000000010",
    ]


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_folder_of_format_1_resumes(ferrogen, ranks):
    stored = ROOT / "tests" / "formats" / "run-1"
    shutil.copytree(stored, ferrogen.folder / "out")
    resumed = ferrogen.run(stored / "case.cfg", ranks=ranks)
    assert "Resuming" in resumed.output and len(resumed.frames) == 5
    assert_same_history(ferrogen.run(stored / "case.cfg", to="fresh"), resumed, 1e-6)


@pytest.mark.parametrize("command", ["sweep", "limit"])
def test_a_study_of_format_1_resumes(ferrogen, command):
    stored = ROOT / "tests" / "formats" / f"{command}-1"
    shutil.copytree(stored, ferrogen.folder / "out")
    resumed, fresh = (ferrogen.study(command, stored / "case.cfg", to=to) for to in ("out", "fresh"))
    assert any("Resuming" in log.read_text() for log in resumed.folder.glob("**/log.txt"))
    table = "sweep.csv" if command == "sweep" else "trials.csv"
    assert_same_table(fresh.folder / table, resumed.folder / table)


def test_a_newer_format_is_refused_by_name(ferrogen):
    _, newest = stop_after(ferrogen, 2)
    with h5py.File(newest, "r+") as file:
        text = json.dumps({**json.loads(file["description"][()]), "format": 99, "version": "7.1.0"})
        del file["description"]
        file["description"] = np.bytes_(text)
    assert f"{newest.name} has format 99 from Ferrogen 7.1.0" in ferrogen.run(BRIEF, status=2).output
    summary = ferrogen.folder / "out" / "summary.json"
    summary.write_text(summary.read_text().replace('"format": 1', '"format": 99'))
    assert "summary.json has format 99" in ferrogen.run(BRIEF, status=2).output
    assert newest.exists()


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_longer_last_stage_and_further_stages_continue(ferrogen, ranks):
    case = SMALL_GENERATOR + SMALL_STEPS
    ferrogen.run(case, "stages.cycle=none", "stages.ramp.duration=1")
    for step, shortened in ((10, ["stages.cycle=none"]), (20, ["stages.cycle.cycles=1"]), (40, [])):
        continued = ferrogen.run(case, *shortened, ranks=ranks)
        assert f"step {step}." in continued.output
    unbroken = ferrogen.run(case, to="unbroken")
    assert_same_history(unbroken, continued, 1e-5)  # with the eigenstrain's column, which the first stage lacked
    assert len(continued.summary["cycles"]) == 2
    assert "stages.2.cycles was 2 and is now 1" in ferrogen.run(case, "stages.cycle.cycles=1", status=2).output
    assert "stages.1.duration was 2 and is now 3" in ferrogen.run(case, "stages.ramp.duration=3", status=2).output


def test_a_longer_stage_with_the_default_step_continues(ferrogen):
    case = PLATES + 'stages = { duration = 1; voltage = { top = "t"; }; };'
    first = ferrogen.run(case)["time"]
    longer = ferrogen.run(case, "stages.1.duration=3")
    assert list(longer["time"][: len(first)]) == list(first) and longer["voltage_top"][-1] == 3


def test_studies_continue_too(ferrogen):
    ferrogen.study("sweep", CAPACITOR)
    assert (
        "6 of 6 points would run"
        in ferrogen.study("sweep", CAPACITOR, "stages.1.duration=3", words=["--dry-run"]).output
    )
    swept = ferrogen.study("sweep", CAPACITOR, "stages.1.duration=3")
    assert len(points_of(swept)) == 6 and {row["time"] for row in read_table(swept.folder / "sweep.csv")} == {"3"}
    assert all("Resuming" in log.read_text() for log in swept.folder.glob("points/*/job/log.txt"))
    first = bracket(ferrogen.study("limit", PULSE, "stages.pulse.cycles=1", to="limit"))
    longer = ferrogen.study("limit", PULSE, "stages.pulse.cycles=2", to="limit")
    assert bracket(longer) == first
    assert {(row["class"], row["cycles"]) for row in read_table(longer.folder / "trials.csv")} == {
        ("reversible", "2"),
        ("lost", "1"),
    }
