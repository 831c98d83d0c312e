"""No setting is accepted and then ignored.

Every row of the table of keys is tried under every analysis, geometry and dimension. The change must alter the results,
or be refused. Only a property of the device that this analysis has no use for may pass, with a warning that names it.
"""
import csv
import json
import os
import re
import shutil
import subprocess
import tempfile
from collections import Counter, defaultdict
from pathlib import Path

import h5py
import numpy as np
import pytest
from conftest import ENVIRONMENT, PROGRAM, Ferrogen
from key_setups import SETUPS, Setup, write_files
from key_trials import TRIALS

FELT = 1e-6  # a change counts from this share of the largest number of its kind
PROSE = ("<material>.description", "<material>.source")  # no run depends on them
STUDIED = (Setup("ferroelectric", "phase field"), Setup("piezoelectric", "static"))
BOOKKEEPING = ("case", "timings", "peak_memory", "versions", "warnings", "results", "return_threshold", "device")
BOOKKEEPING += ("resolution",)


def rows_of_the_table():
    """The path of each key that holds a value, once for each of its rows."""
    reference = subprocess.run([PROGRAM, "keys"], env=ENVIRONMENT, text=True, capture_output=True, check=True).stdout
    rows = []
    for section in reference.split("\n## ")[1:]:
        group = section.split("\n")[0]
        prefix = f"<{group}>" if group in ("table", "material") else group
        for name, kind in re.findall(r"^\| `(.+?)` \| (.+?) \|", section, re.MULTILINE):
            if not kind.endswith("group"):
                rows.append(name if name == prefix else f"{prefix}.{name}")
    return rows


def flatten(value, path, into):
    if isinstance(value, dict):
        for name, member in value.items():
            flatten(member, f"{path}.{name}", into)
    elif isinstance(value, list):
        for number, entry in enumerate(value):
            flatten(entry, f"{path}.{number}", into)
    else:
        into[path] = value


def read_results(folder):
    """All that a run has found, by name, and apart from that the counts of its work."""
    summary = json.loads((folder / "summary.json").read_text())
    work = summary.pop("solver", {})
    found = {"files": sorted(str(path.relative_to(folder)) for path in folder.rglob("*"))}
    found["names"] = {}
    flatten({name: value for name, value in summary.items() if name not in BOOKKEEPING}, "", found["names"])
    for name, value in list(found["names"].items()):
        if isinstance(value, float):
            del found["names"][name]
            if not name.endswith(".iterations"):
                found[f"summary:{name.split('.')[-1 if name.startswith('.final') else -2]}:{name}"] = np.array([value])
    for path in folder.glob("*.csv"):
        with open(path, newline="") as file:
            header, *rows = list(csv.reader(file)) or [[]]
        for name, cells in zip(header, zip(*rows)):
            try:
                numbers = np.nan_to_num([float(cell or "nan") for cell in cells])
            except ValueError:
                found[f"{path.name}:{name}"] = cells
                continue
            if name == "iterations":
                work[name] = cells
            else:
                found[f"{path.name}:{name}:"] = numbers
    for path in folder.glob("material.cfg"):
        found["material:density:"] = np.array(re.findall(r"density = (.*);", path.read_text()), float)
    for path in sorted(folder.glob("frames/frame-*"))[-1:]:
        with h5py.File(path, "r") as file:
            found.update({f"frame:{name}:": np.nan_to_num(file[name][...]) for name in file})
    return found, work


def is_study(command):
    return command.startswith(("limit", "sweep"))


def read_study(folder):
    """What a study's runs were asked to do, and what it will plot."""
    found = {str(path): path.read_text() for path in folder.glob("*/**/case.cfg")}
    return found | {"plot": json.loads(path.read_text()).get("plot") for path in folder.glob("summary.json")}


def kind_of(name):
    """Numbers of one kind, like the components of a strain, share a scale."""
    place, quantity, _ = name.split(":")
    return place, quantity.split("_")[0]


def first_difference(before, after):
    if before.keys() != after.keys():
        return sorted(before.keys() ^ after.keys())[0]
    scales = defaultdict(float)
    for results in (before, after):
        for name, value in results.items():
            if isinstance(value, np.ndarray):
                scales[kind_of(name)] = max(scales[kind_of(name)], np.abs(value).max(initial=0))
    for name, value in before.items():
        if not isinstance(value, np.ndarray):
            if value != after[name]:
                return name
        elif (
            value.shape != after[name].shape
            or np.abs(value - after[name]).max(initial=0) > FELT * scales[kind_of(name)]
        ):
            return name
    return None


class Runner:
    """Runs the cases of one setup in tests/keys/runner.c, and each only once."""

    def __init__(self, folder, setup):
        self.folder, self.setup, self.words, self.answers = folder, setup, setup.words(), {}
        (folder / "case.cfg").write_text(setup.text())
        program = Path(PROGRAM).parent / "tests" / "key_runner"
        pipes = dict(stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
        self.process = subprocess.Popen([program], cwd=folder, env=ENVIRONMENT, text=True, **pipes)

    def close(self):
        self.process.communicate(timeout=60)

    def spell(self, override):
        return re.sub(r"<(\w+)>", lambda match: self.words[match[1]], " ".join(override.split()))

    def __call__(self, command, overrides):
        """The status, what was printed, and the results."""
        request = command, *filter(None, map(self.spell, overrides))
        if request not in self.answers:
            self.answers[request] = (self.study if is_study(command) else self.run)(*request)
            shutil.rmtree(self.folder / "out", ignore_errors=True)
        return self.answers[request]

    def run(self, command, *overrides):
        print(command, "out", "case.cfg", *overrides, sep="\t", file=self.process.stdin, flush=True)
        output = ""
        while not (line := self.process.stdout.readline()).startswith("status "):
            assert line, output
            output += line
        status = int(line.split()[1])
        return status, output, None if status else read_results(self.folder / "out")

    def study(self, command, *overrides):
        settings = [word for override in overrides for word in ("--set", override)]
        words = [PROGRAM, *command.split(), "case.cfg", "-o", "out", "--no-report", "--jobs", "1", *settings]
        done = subprocess.run(words, cwd=self.folder, env=ENVIRONMENT, text=True, capture_output=True, timeout=300)
        found = {"plan": done.stdout} if "--dry-run" in command else read_study(self.folder / "out")
        return done.returncode, done.stdout + done.stderr, (found, {})


def warnings_about(path, output):
    """The reasons given for this setting, or for one around or within it. Messages number a list's entries."""
    path = path.replace("elements.V.", "elements.1.").replace("elements.it.", "elements.3.").replace(".1", "")
    notes = re.findall(r"Warning: \S+ (\S+): this has no effect, (.*)", output.replace(".1", ""))
    return [reason for named, reason in notes if path.startswith(named) or named.startswith(path)]


def judge(runner, trial):
    """What becomes of the trial's change, in a word, and the evidence."""
    status, output, after = runner(trial.command, [*trial.given, trial.change])
    if status == 2:
        return "refused", output.splitlines()[-1]
    assert status in (0, 3) or is_study(trial.command), output
    old_status, old_output, before = runner(trial.command, trial.given)
    if status != old_status:
        return "acts", "the status"
    if status:
        return "fails", output  # with and without the change, like a state that is not stable beside it
    warning = warnings_about(runner.spell(trial.change).split("=")[0], output)
    difference = first_difference(before[0], after[0]) or (trial.shapes_work and before[1] != after[1] and "the work")
    if warning:
        return "falsely warned" if difference else "warned", warning[0]
    if difference:
        return "acts", difference
    if set(re.findall("Warning: .*", output)) - set(re.findall("Warning: .*", old_output)):
        return "acts", "a warning"
    return "idle" if trial.is_material or re.search(trial.idle_in, str(runner.setup)) else "ignored", ""


def judge_all(folder, setup):
    runner = Runner(folder, setup)
    status, output, _ = runner("run", [])
    assert status == 0, f"{setup}: {output}"
    trials = [trial for trial in TRIALS if setup in STUDIED or not is_study(trial.command)]
    found = {(trial, setup): judge(runner, trial) for trial in trials}
    runner.close()
    return found


@pytest.fixture(scope="module")
def verdicts():
    """In memory where that is possible, since each run waits for its files to reach the disk."""
    with tempfile.TemporaryDirectory(dir="/dev/shm" if os.access("/dev/shm", os.W_OK) else None) as name:
        write_files(Ferrogen(Path(name)))
        return {key: verdict for setup in SETUPS for key, verdict in judge_all(Path(name), setup).items()}


def test_every_key_has_a_trial():
    missing = Counter(rows_of_the_table()) - Counter(trial.key for trial in TRIALS) - Counter(PROSE)
    assert not missing, "add these keys to key_trials.py"


def test_what_a_material_says_of_itself_is_shown(ferrogen):
    said = " ".join(f'{key.split(".")[1]} = "the text of {key}";' for key in PROSE)
    output = ferrogen("materials", ferrogen.case(f"{said} density = 1000; sound_speed = 1500;", "own.cfg"))
    assert all(f"the text of {key}" in output for key in PROSE)


def test_no_key_is_ignored(verdicts):
    wrong = defaultdict(list)
    for (trial, setup), (verdict, _) in verdicts.items():
        if verdict in ("falsely warned", "ignored"):
            wrong[f"{trial.change} is {verdict}"].append(str(setup))
    assert not wrong, "\n".join(f"{what} in: {'; '.join(setups)}" for what, setups in wrong.items())


def test_every_key_acts_somewhere(verdicts):
    """A trial that is refused everywhere would prove nothing."""
    acting = {trial.key for (trial, _), (verdict, _) in verdicts.items() if verdict == trial.at_best}
    assert sorted({trial.key for trial in TRIALS} - acting) == []
