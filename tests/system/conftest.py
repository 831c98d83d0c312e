"""Runs the program as a user would, in a folder of each test's own."""
import csv
import json
import os
import subprocess
import tempfile
import time
import uuid
from pathlib import Path

import h5py
import numpy as np
import pytest

ROOT = Path(__file__).resolve().parents[2]
PROGRAM = os.environ.get("FERROGEN", str(ROOT / "build" / "ferrogen"))
ENVIRONMENT = {
    **os.environ,
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
    "OMPI_MCA_pml": "ob1",
    "OMPI_MCA_btl": "self,vader",
    "OMPI_MCA_mpi_yield_when_idle": "1",
    "OMPI_MCA_hwloc_base_binding_policy": "none",
    "OMPI_MCA_odls_base_sigkill_timeout": "0",
}
EPS0, P0, EC = 8.8541878128e-12, 0.26, 2.18247e7

# A generator a fifth of the usual size, to which a test adds its stages.
SMALL_GENERATOR = """
mesh = { shape = "interdigitated"; thickness = "20 nm"; electrode_width = "10 nm"; gap = "20 nm";
         substrate_thickness = "2 nm"; element_size = "2.5 nm"; };
regions = { film = { material = "BaTiO3-SuLandis"; conductivity = "1e-11 S/m"; sclc_coefficient = "1e-9 m/(V s)"; };
            substrate = { material = "elastic"; youngs_modulus = "84390.6 GPa"; poisson_ratio = 0.3; }; };
periodic = ( { from = "left"; to = "right"; mean_strain = "free"; } );
supports = ( { on = "base"; y = 0; } );
electrodes = [ "bottom", "A", "B" ];
initial = { pattern = "closure"; noise = "0.002 C/m2"; };
"""
SMALL_STEPS = """
stages = ( { name = "ramp"; duration = "2 s"; step = "0.1 s"; voltage = { A = "0.02 * t"; }; },
           { name = "cycle"; period = "2 s"; cycles = 2; step = "0.1 s"; open = [ "A" ];
             eigenstrain = { substrate = { xx = "0.002 * triangle(t / period)"; }; }; } );
"""
LARGE_STEPS = """
stages = ( { name = "relax"; duration = "500 s"; max_step = "100 s"; leakage = false; },
           { name = "cycle"; period = "4000 s"; step = "100 s";
             eigenstrain = { substrate = { xx = "0.002 * triangle(t / period)"; }; }; } );
"""
PLATES = """
mesh = { shape = "box"; size = ("100 nm", "100 nm"); elements = [2, 2]; };
regions = { film = { material = "dielectric"; permittivity = 10; }; };
electrodes = [ "bottom", "top" ];
"""
CRYSTAL = """
mesh = { shape = "box"; size = ("2 nm", "2 nm"); elements = [1, 1]; };
regions = { film = { material = "BaTiO3-SuLandis"; }; };
supports = ( { on = "left"; x = 0; }, { on = "bottom"; y = 0; } );
electrodes = [ "bottom", "top" ];
initial = { polarization = (0, "0.24 C/m2"); };
"""


class Results:
    """A folder of results. Indexing gives a column of its history."""

    def __init__(self, folder, output=""):
        self.folder, self.output = Path(folder), output

    @property
    def history(self):
        with open(self.folder / "history.csv", newline="") as file:
            header, *rows = csv.reader(file)
        return dict(zip(header, np.array(rows, float).T))

    @property
    def summary(self):
        return json.loads((self.folder / "summary.json").read_text())

    @property
    def frames(self):
        return sorted((self.folder / "frames").glob("frame-*"))

    def __getitem__(self, column):
        return self.history[column]

    def field(self, name, frame=-1):
        in_mesh = name in ("coordinates", "cells", "region", "grain", "element", "element_size")
        with h5py.File(self.mesh_file(frame) if in_mesh else self.frames[frame], "r") as file:
            return file[name][:]

    def mesh_file(self, frame=-1):
        if (self.folder / "frames" / "mesh.h5").exists():
            return self.folder / "frames" / "mesh.h5"
        with h5py.File(self.frames[frame], "r") as file:
            return self.folder / json.loads(file["description"][()])["mesh"]


def read_table(path):
    with open(path, newline="") as file:
        return list(csv.DictReader(file))


def assert_same_table(first, second):
    for expected, found in zip(read_table(first), read_table(second), strict=True):
        assert list(expected) == list(found)
        for name, text in expected.items():
            if text != found[name]:
                zero = 1e-7 if name.startswith(("polarization", "strain", "voltage")) else 1e-17
                assert float(found[name]) == pytest.approx(float(text), rel=1e-5, abs=zero), name


class Ferrogen:
    def __init__(self, folder):
        self.folder = folder

    def words(self, arguments, ranks):
        """Tests run side by side, and an mpirun that ends removes the temporary folder that another is creating."""
        temporary = ["--mca", "orte_top_session_dir", f"{tempfile.gettempdir()}/ompi.{uuid.uuid4().hex[:12]}"]
        return [*["mpirun", *temporary, "-n", str(ranks)] * (ranks > 1), PROGRAM, *map(str, arguments)]

    def __call__(self, *arguments, ranks=1, status=0, **options):
        """Returns all that the command printed."""
        done = subprocess.run(
            self.words(arguments, ranks),
            cwd=self.folder,
            timeout=600,
            text=True,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            **{"env": ENVIRONMENT, **options},
        )
        assert done.returncode == status, done.stdout
        return done.stdout

    def start(self, *arguments, ranks=1, env=ENVIRONMENT):
        return subprocess.Popen(
            self.words(arguments, ranks),
            cwd=self.folder,
            env=env,
            text=True,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            start_new_session=True,
        )

    def measure(self, *arguments, status=0):
        """What the command printed, its peak memory in bytes, and the seconds that it took."""
        words = ["/usr/bin/time", "-f", "%M %e", *self.words(arguments, 1)]
        done = subprocess.run(words, cwd=self.folder, env=ENVIRONMENT, text=True, capture_output=True, timeout=600)
        assert done.returncode == status, done.stderr
        kilobytes, seconds = done.stderr.split()[-2:]
        return done.stdout + done.stderr, 1024 * int(kilobytes), float(seconds)

    def case(self, text, name="case.cfg"):
        if isinstance(text, Path):
            return text
        (self.folder / name).write_text(text)
        return name

    def run(self, text, *overrides, to="out", words=(), command="run", **options):
        settings = [word for override in overrides for word in ("--set", override)]
        return Results(self.folder / to, self(command, self.case(text), "-o", to, *settings, *words, **options))

    def study(self, command, text, *overrides, words=(), **options):
        return self.run(text, *overrides, command=command, words=["--no-report", *words], **options)

    def kill(self, process):
        """SIGKILL for a command and all that it started, as a batch system does it."""

        def members():
            found = []
            for stat in Path("/proc").glob("[0-9]*/stat"):
                try:
                    state, _, _, leader = stat.read_text().rsplit(")", 1)[1].split()[:4]
                    found += [int(stat.parent.name)] * (int(leader) == process.pid and state != "Z")
                except OSError:
                    pass
            return found

        while members():
            for member in members():
                try:
                    os.kill(member, 9)
                except ProcessLookupError:
                    pass
        process.wait()
        process.stdout.close()


def wait_until(condition, process=None):
    deadline = time.monotonic() + 300
    while not condition():
        assert time.monotonic() < deadline and (process is None or process.poll() is None or condition())
        time.sleep(0.002)


def rows_written(folder):
    path = folder / "history.csv"
    return path.read_bytes().count(b"\n") - 1 if path.exists() else 0


def assert_same_history(first, second, tolerance, rows=slice(None)):
    """Each column agrees to a share of the largest value of its kind."""
    a, b = first.history, second.history
    assert list(a) == list(b)
    for name in a:
        if name == "iterations":
            continue
        kind = name.split("_")[0]
        size = max(np.abs(values).max() for other, values in a.items() if other.split("_")[0] == kind)
        size = max(size, {"polarization": P0, "share": 1, "changed": 1}.get(kind, 0))
        counted = kind in ("share", "changed", "wall")  # a point on a border may fall to either side
        np.testing.assert_allclose(
            b[name][rows],
            a[name][rows],
            rtol=0,
            err_msg=name,
            atol=size * (max(tolerance, 2e-3) if counted else tolerance),
        )


def assert_same_outcome(first, second):
    """What must agree where walls jump: the pattern, and the charge within 1 %."""
    assert np.mean(first.field("domain_type") != second.field("domain_type")) < 0.01
    for name in ("charge_A", "charge_B"):
        assert second[name][-1] == pytest.approx(first[name][-1], abs=0.01 * np.abs(first[name]).max())


@pytest.fixture
def ferrogen(tmp_path):
    return Ferrogen(tmp_path)


def ngspice(folder, netlist, analysis, vectors):
    """Runs the real program. Returns the time or frequency, then each vector."""
    control = (
        f".control\nset wr_singlescale\nset numdgt=12\n{analysis}\nwrdata spice.txt {vectors}\nquit\n.endc\n.end\n"
    )
    (folder / "spice.cir").write_text(netlist + "\n" + control)
    done = subprocess.run(["ngspice", "-b", "spice.cir"], cwd=folder, capture_output=True, text=True, timeout=300)
    assert done.returncode == 0 and "aborted" not in done.stdout + done.stderr, done.stdout + done.stderr
    return np.loadtxt(folder / "spice.txt").T
