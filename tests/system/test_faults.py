"""Kills, full disks and damaged files, at seeded places. FERROGEN_FAULTS=all tries many more than the tests do."""
import os
import random
import re
import shutil
import signal
import subprocess
import time
from collections import Counter
from pathlib import Path

import h5py
import pytest
from conftest import (
    ENVIRONMENT,
    LARGE_STEPS,
    PROGRAM,
    SMALL_GENERATOR,
    SMALL_STEPS,
    Results,
    assert_same_history,
    assert_same_outcome,
    assert_same_table,
    wait_until,
)
from devices import BIMORPH, analysis, near, table
from test_adaptive_saving import EXACT_STRIP
from test_checkpoints import BRIEF, LONG, OFTEN, interrupt, stop_after
from test_limit import PULSE, bracket
from test_sweep import SLOW

ALL = os.environ.get("FERROGEN_FAULTS") == "all"
SHORT = SMALL_GENERATOR + SMALL_STEPS + "output = { checkpoint_interval = 0; frames = 5; };"
JUMPING = SMALL_GENERATOR + LARGE_STEPS + OFTEN
ADAPTIVE = EXACT_STRIP.replace('"30 s"', '"10 s"') + "output = { checkpoint_interval = 0; frames = 5; };"
EXACT = "solver = { tolerance = 1e-9; };"
SWEEP = EXACT + SLOW.replace("step = 0.1", "step = 40").replace('"0.05 s"', "0").replace("count = 6", "count = 4")
SEARCH = EXACT + PULSE.replace("frames = 0", "frames = 2; checkpoint_interval = 0").replace("cycles = 3", "cycles = 1")
LINEAR = BIMORPH + "output = { checkpoint_interval = 0; frames = 3; };"
RINGING = LINEAR + analysis(
    "transient", 'duration = 4e-3; step = 4e-4; force = { tip = "sin(900 * t)"; }; damping_ratio = 0.05; modes = 2;'
)
SPECTRUM = LINEAR + analysis("harmonic", "range = (50, 300); count = 9; voltage = { top = 1; }; quality_factor = 5;")
MODES = LINEAR + analysis("modal", "modes = 3;")


class Trial:
    """One command, first unbroken, and then with faults."""

    def __init__(self, ferrogen, command, case, ranks):
        self.ferrogen, self.command, self.case, self.ranks = ferrogen, command, case, ranks
        self.log, self.folder = ferrogen.folder / "operations", ferrogen.folder / "out"
        started = time.monotonic()
        self.start().communicate()
        self.seconds, self.operations = time.monotonic() - started, self.logged()
        self.unbroken = Results(self.folder.rename(ferrogen.folder / "unbroken"))

    def logged(self):
        return [tuple(line.split()) for line in self.log.read_text().splitlines()]

    def words(self, ranks):
        study = ["--no-report", "--jobs", "2", "--ranks", ranks] if self.command != "run" else []
        return [self.command, self.ferrogen.case(self.case), "-o", "out", *study], 1 if study else ranks

    def start(self, fault="", number=10**9):
        shutil.rmtree(self.folder, ignore_errors=True)
        for path in self.log.parent.glob("operations*"):
            path.unlink()
        words, ranks = self.words(self.ranks)
        faults = {"FAULT_FOLDER": str(self.folder), "FAULT_LOG": str(self.log), "FAULT": fault, "FAULT_AT": str(number)}
        library = str(Path(PROGRAM).parent / "tests" / "libfaults.so")
        return self.ferrogen.start(*words, ranks=ranks, env={**ENVIRONMENT, **faults, "LD_PRELOAD": library})

    def draw(self, seeds):
        """The number of an operation; each kind of operation on each kind of file is as likely as any other."""
        kinds = {}
        for number, (operation, *path) in enumerate(self.operations, 1):
            kinds.setdefault((operation, kind_of("".join(path))), []).append(number)
        return seeds.choice(kinds[seeds.choice(sorted(kinds))])

    def kill(self, seeds, by_the_clock):
        """Returns the kind of file that was being written."""
        while True:
            number, halted = self.draw(seeds), Path(f"{self.log}.halted")
            process = self.start() if by_the_clock else self.start("halt", number)
            deadline = time.monotonic() + (seeds.random() * self.seconds if by_the_clock else 100)
            wait_until(lambda: halted.exists() or time.monotonic() > deadline or process.poll() is not None)
            self.ferrogen.kill(process)
            if process.returncode == -signal.SIGKILL:  # else it had ended already
                return "any moment" if by_the_clock else kind_of("".join(self.logged()[number - 1][1:]))

    def resume_and_compare(self, ranks):
        words, ranks = self.words(ranks)
        resumed = Results(self.folder, self.ferrogen(*words, ranks=ranks))
        assert resumed.summary["outcome"] == "finished"
        expected = {f"Warning: {text}" for text in self.unbroken.summary.get("warnings", [])}
        assert {line for line in resumed.output.splitlines() if "Warning" in line} <= expected
        if self.command == "sweep":
            assert_same_table(self.unbroken.folder / "sweep.csv", self.folder / "sweep.csv")
        if self.command == "limit":
            assert bracket(resumed) == bracket(self.unbroken)
        if self.case in (SPECTRUM, MODES):
            return assert_same_analysis(self.unbroken, resumed, "modes.csv" if self.case == MODES else "response.csv")
        runs = [
            (Results(path.parent), Results(self.folder / path.parent.relative_to(self.unbroken.folder)))
            for path in self.unbroken.folder.glob("**/history.csv")
        ]
        compared = 0
        for unbroken, run in runs:
            if self.command == "limit" and not (has_finished(unbroken) and has_finished(run)):
                continue  # work ahead that was not needed
            assert_complete(run)
            compared += 1
            if self.case == JUMPING:
                assert_same_outcome(unbroken, run)
            else:
                assert_same_history(unbroken, run, 1e-5)
                assert (run.folder / "fields.xdmf").read_text() == (unbroken.folder / "fields.xdmf").read_text()
            assert kept_states(run) == kept_states(unbroken)
            assert meshes_of(run) == meshes_of(unbroken)
        assert compared >= (1 if self.command == "run" else 4)


def kind_of(path):
    kinds = {"frames/": "frame", "checkpoints/": "checkpoint", "history": "history", "xdmf": "index"}
    return next((kind for part, kind in kinds.items() if part in path), "summary, table or case")


def assert_same_analysis(unbroken, run, name):
    expected, found = table(unbroken, name), table(run, name)
    for column in "frequency", "open_frequency" if name == "modes.csv" else "admittance":
        assert found[column] == near(expected[column], rel=1e-5)
    assert [frame.name for frame in run.frames] == [frame.name for frame in unbroken.frames]
    assert_whole(run.folder)
    assert not list(run.folder.glob("**/*.part"))


def has_finished(run):
    return (run.folder / "summary.json").exists() and run.summary["outcome"] == "finished"


def kept_states(run):
    return sorted(path.name for path in (run.folder / "checkpoints").glob("stage-*"))


def meshes_of(run):
    return sorted(path.name for path in (run.folder / "frames").glob("mesh*"))


def assert_complete(run):
    """No row or frame is missing or doubled, and nothing unfinished is left."""
    assert list(run["step"]) == list(range(run.summary["solver"]["steps"] + 1))
    index = (run.folder / "fields.xdmf").read_text()
    times = [float(text) for text in re.findall('Time Value="(.*?)"', index)]
    assert times == sorted(set(times)) and times[-1] == pytest.approx(run["time"][-1])
    assert [frame.name for frame in run.frames] == [f"frame-{number:06}.h5" for number in range(len(times))]
    assert_whole(run.folder)
    assert not list(run.folder.glob("**/*.part"))


def assert_whole(folder):
    """Every file that has its name can be read, and every frame that an index lists is there."""
    for path in folder.glob("**/*.h5"):
        with h5py.File(path, "r") as file:
            assert all(dataset[()] is not None for dataset in file.values()) and "description" in file
    for path in folder.glob("**/history.csv"):
        text = path.read_text()
        assert text.endswith("\n") and len({line.count(",") for line in text.splitlines()}) == 1
    for path in folder.glob("**/summary.json"):
        assert Results(path.parent).summary["outcome"]
    for path in folder.glob("**/fields.xdmf"):
        assert all((path.parent / name).exists() for name in re.findall(">(frames/.*?):", path.read_text()))


@pytest.mark.parametrize(
    "command, case, ranks, kills",
    [
        ("run", SHORT, 1, 50),
        ("run", SHORT, 2, 40),
        ("run", JUMPING, 1, 20),
        ("run", JUMPING, 3, 15),
        ("run", ADAPTIVE, 1, 30),
        ("run", ADAPTIVE, 2, 10),
        ("sweep", SWEEP, 1, 30),
        ("sweep", SWEEP, 2, 10),
        ("limit", SEARCH, 1, 30),
        ("limit", SEARCH, 2, 5),
        ("run", RINGING, 2, 20),
        ("run", SPECTRUM, 1, 20),
        ("run", MODES, 1, 10),
    ],
    ids=[
        "short",
        "short-mpi",
        "jumps",
        "jumps-mpi",
        "adaptive",
        "adaptive-mpi",
        "sweep",
        "sweep-mpi",
        "limit",
        "limit-mpi",
        "transient",
        "harmonic",
        "modal",
    ],
)
def test_sigkill(ferrogen, command, case, ranks, kills):
    trial, seeds, tally = Trial(ferrogen, command, case, ranks), random.Random(kills + ranks), Counter()
    for number in range(kills if ALL else (kills + 5) // 15):
        tally[trial.kill(seeds, by_the_clock=number % 4 == 1)] += 1
        trial.resume_and_compare(seeds.choice([1, 2]) if command == "run" else 1)
    print(f"\nkilled, {command} on {ranks}: {dict(tally)}")


@pytest.mark.parametrize(
    "command, case, ranks, fault, count",
    [
        ("run", BRIEF, 1, "full", 40),
        ("run", BRIEF, 1, "once", 40),
        ("run", BRIEF, 2, "full", 15),
        ("run", BRIEF, 2, "rank", 20),
        ("sweep", SWEEP, 1, "full", 10),
        ("limit", SEARCH, 1, "full", 10),
        ("run", SPECTRUM, 1, "full", 15),
    ],
    ids=["full", "once", "mpi", "one-rank", "sweep", "limit", "harmonic"],
)
def test_a_full_disk(ferrogen, command, case, ranks, fault, count):
    trial, seeds = Trial(ferrogen, command, case, ranks), random.Random(count)
    trial.operations = trial.operations[: len(trial.operations) * 3 // 4]  # so that writes are sure to follow
    for _ in range(count if ALL else count // 10):
        number = trial.draw(seeds)
        while fault == "once" and trial.operations[number - 1][0] in ("unlink", "truncate"):
            number = trial.draw(seeds)
        process = trial.start(fault, number)
        try:
            output = process.communicate(timeout=100)[0]
        finally:
            ferrogen.kill(process)
        assert process.returncode == 4 and "ferrogen: cannot write out/" in output, (number, output)
        assert_whole(trial.folder)
        trial.resume_and_compare(1)


@pytest.mark.parametrize("command, case, ranks", [("run", BRIEF, 1), ("run", BRIEF, 2), ("sweep", SWEEP, 1)])
def test_data_is_on_disk_before_it_gets_its_name(ferrogen, command, case, ranks):
    unflushed, renamed = set(), 0
    for operation, path in (entry for entry in Trial(ferrogen, command, case, ranks).operations if len(entry) == 2):
        if operation == "write":
            unflushed.add(path)
        elif operation == "fsync":
            unflushed.discard(path)
        elif operation == "rename":
            assert path not in unflushed
            if "checkpoints/" in path:  # what it refers to is on disk too
                run = path.split("checkpoints/")[0]
                assert not {run + "history.csv", run + "frames"} & unflushed
            unflushed.add(os.path.dirname(path))
            renamed += 1
    assert renamed > 15


def test_a_read_only_folder(ferrogen):
    stop_after(ferrogen, 2)
    paths = [ferrogen.folder / "out", *(ferrogen.folder / "out").glob("**/*")]
    before = {path: path.read_bytes() for path in paths if path.is_file()}
    powerless = ["setpriv", "--bounding-set=-dac_override", "--inh-caps=-dac_override"] * (os.geteuid() == 0)
    for locked in (paths, paths[:1], [ferrogen.folder / "out" / "frames"]):
        for path in paths:
            path.chmod(0o555 if path in locked else 0o755) if path.exists() else None
        for words in (["run", "case.cfg", "-o", "out"], ["run", "case.cfg", "-o", f"{locked[0]}/new"]):
            done = subprocess.run([*powerless, PROGRAM, *words], cwd=ferrogen.folder, capture_output=True, text=True)
            assert done.returncode == 4 and "Permission denied" in done.stderr
        assert_whole(ferrogen.folder / "out")
        if locked is paths:
            assert before == {path: path.read_bytes() for path in before}
    (ferrogen.folder / "out" / "frames").chmod(0o755)
    assert_same_history(ferrogen.run(BRIEF, to="unbroken"), ferrogen.run(BRIEF), 1e-7)


def test_any_damage_to_a_checkpoint_is_noticed_or_harmless(ferrogen):
    unbroken, (_, newest), seeds = ferrogen.run(BRIEF, to="unbroken"), stop_after(ferrogen, 3), random.Random(1)
    whole, stopped = newest.read_bytes(), (ferrogen.folder / "out").rename(ferrogen.folder / "stopped")
    places = [whole.index(key) + len(key) for key in (b'"nodes":', b'"step":', b'"polarization_components":')]
    noticed = 0
    for number in range(300 if ALL else 12):
        damaged = bytearray(whole)
        place = places[number] if number < len(places) else seeds.randrange(len(whole))
        damaged[place] ^= 1 if number < len(places) else 1 << seeds.randrange(8)
        shutil.rmtree(ferrogen.folder / "out", ignore_errors=True)
        shutil.copytree(stopped, ferrogen.folder / "out")
        newest.write_bytes(damaged[:place] if number % 6 == 5 else damaged)
        resumed = ferrogen.run(BRIEF)
        noticed += "damaged" in resumed.output and "step 2." in resumed.output
        assert noticed > number or number >= len(places)
        assert_same_history(unbroken, resumed, 1e-7)
    print(f"\ndamaged checkpoints: {noticed} of {number + 1} noticed; the rest in bytes that hold nothing")


def test_a_damaged_history_is_noticed(ferrogen):
    stop_after(ferrogen, 3)
    history = ferrogen.folder / "out" / "history.csv"
    history.write_bytes(history.read_bytes()[:-20] + bytes(20))
    resumed = ferrogen.run(BRIEF)
    assert "lacks the row of step 3" in resumed.output
    assert_same_history(ferrogen.run(BRIEF, to="unbroken"), resumed, 1e-7)


def test_the_death_of_one_rank_ends_all(ferrogen):
    process = interrupt(ferrogen, LONG, 3, ranks=3)
    ranks = [
        child
        for task in Path(f"/proc/{process.pid}/task").iterdir()
        for child in (task / "children").read_text().split()
    ]
    os.kill(int(ranks[-1]), signal.SIGKILL)
    process.communicate(timeout=60)
    assert process.returncode not in (0, 75) and len(ranks) == 3
    assert "Resuming" in ferrogen.run(LONG, words=["--walltime", "1 ms"], status=75).output


def test_a_second_search_on_the_same_folder_is_refused(ferrogen):
    endless = PULSE.replace('step = "10 s"', 'step = "1e-5 s"')
    process = ferrogen.start("limit", ferrogen.case(endless), "-o", "out")
    wait_until((ferrogen.folder / "out" / "summary.json").exists, process)
    try:
        assert "another process" in ferrogen.study("limit", endless, status=2).output
    finally:
        ferrogen.kill(process)
