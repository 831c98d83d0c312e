#!/usr/bin/python3
"""Times Ferrogen beside FEniCSx and against itself, and prints the tables of docs/performance.md.

It takes about 35 minutes, and nothing else should run. Ferrogen is timed as a whole process with default settings,
FEniCSx only while it steps. The exit status is 1 if a result is wrong or a target is missed.
"""
import argparse
import csv
import json
import math
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path

HERE = Path(__file__).resolve().parent
CASES, BUILD = HERE.parent / "cases", HERE.parents[1] / "build"
PROGRAM = os.environ.get("FERROGEN", str(BUILD / "ferrogen"))
ENVIRONMENT = {
    **os.environ,
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
}
RACES = {"short": ("generator_short", 15), "cycle": ("generator_cycle", 40), "block": ("block", 25)}
GENERATOR, BLOCK, FILM = CASES / "generator_short.cfg", CASES / "block.cfg", HERE / "film.cfg"
SOLID, BAND = HERE / "solid.cfg", (20e3, 200e3)
CONFIGS = HERE.parents[1] / "configs"
RESOLVED, PINNED = CONFIGS / "generator_voltage.cfg", CONFIGS / "studies" / "dissertation_mesh_voltage.cfg"
UNIFORM_UNKNOWNS = 5 * 1200 * 401  # five at each node of 600 × 200 periodic nine-node elements of 0.5 nm
FINE_GENERATOR, FINE_BLOCK = "mesh.element_size=1.05 nm", "mesh.elements=[22,22,11]"


@dataclass
class Timing:
    seconds: float
    summary: dict
    history: list[dict[str, str]]

    @property
    def unknowns(self) -> int:
        return self.summary["solver"]["unknowns"]

    @property
    def memory(self) -> float:
        return self.summary["peak_memory"]

    @property
    def output_share(self) -> float:
        return self.summary["timings"]["frames_and_checkpoints"] / self.seconds


@dataclass
class Row:
    measure: str
    target: str
    found: str
    met: bool


def check_results(case: Path, rows: list[dict[str, str]]) -> None:
    """A time counts only if the reference case has come out right."""
    for line in (CASES / "expected.txt").read_text().splitlines():
        if line.split()[:1] != [case.stem]:
            continue
        _, when, column, value, tolerance = line.split()
        (found,) = (float(row[column]) for row in rows if math.isclose(float(row["time"]), float(when)))
        if not abs(found - float(value)) <= float(tolerance) * abs(float(value)):
            sys.exit(f"{case.stem}: {column} is {found}, not {value}")


def run_once(case: Path, override: str, ranks: int) -> Timing:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch) / "run"
        words = [*["mpirun", "-n", str(ranks)] * (ranks > 1), PROGRAM, "run", str(case), "-o", str(folder)]
        start = time.perf_counter()
        subprocess.run(
            words + ["--set", override] * bool(override), env=ENVIRONMENT, check=True, stdout=subprocess.DEVNULL
        )
        seconds = time.perf_counter() - start
        with open(folder / "history.csv", newline="") as file:
            history = list(csv.DictReader(file))
        if not override:
            check_results(case, history)
        return Timing(seconds, json.loads((folder / "summary.json").read_text()), history)


@cache
def ferrogen(case: Path, override: str, ranks: int) -> Timing:
    """The median of five runs, of three if they are long, or one of over a minute."""
    timings = [run_once(case, override, ranks)]
    repeats = sum(2 for limit in (10, 60) if timings[0].seconds < limit)
    timings += [run_once(case, override, ranks) for _ in range(repeats)]
    middle = statistics.median_low(timing.seconds for timing in timings)
    return next(timing for timing in timings if timing.seconds == middle)


def run_peer(script: str, *words: str) -> dict:
    command = [sys.executable, str(HERE / script), *words]
    return json.loads(subprocess.check_output(command, env=ENVIRONMENT, text=True).splitlines()[-1])


def race(problem: str) -> Iterator[Row]:
    name, target = RACES[problem]
    ours = ferrogen(CASES / f"{name}.cfg", "", 1)
    theirs = run_peer("fenicsx_peer.py", problem)["seconds"]
    ratio = theirs / ours.seconds
    yield Row(
        f"`{name}` against FEniCSx",
        f"{target} or more",
        f"{ratio:.1f} ({ours.seconds:.2f} s, {theirs:.0f} s)",
        ratio >= target,
    )


def growth() -> Iterator[Row]:
    for name, case, override in ("2D", GENERATOR, FINE_GENERATOR), ("3D", BLOCK, FINE_BLOCK):
        small, large = ferrogen(case, "", 1), ferrogen(case, override, 1)
        slower, larger = large.seconds / small.seconds, large.memory / small.memory
        yield Row(
            f"{name}, from {small.unknowns:,} to {large.unknowns:,} unknowns",
            "15 × the time, 12 × the memory",
            f"{slower:.1f} × ({large.seconds:.0f} s), {larger:.1f} × ({large.memory / 1e6:.0f} MB)",
            slower <= 15 and larger <= 12,
        )


def two_ranks() -> Iterator[Row]:
    for name, case, override in ("2D", GENERATOR, FINE_GENERATOR), ("3D", BLOCK, FINE_BLOCK):
        one, two = ferrogen(case, override, 1), ferrogen(case, override, 2)
        ratio = one.seconds / two.seconds
        yield Row(
            f"two ranks against one, {name}, {one.unknowns:,} unknowns", "1.6 or more", f"{ratio:.2f}", ratio >= 1.6
        )


def film() -> Iterator[Row]:
    run = ferrogen(FILM, "cells=60", 2)
    share = run.memory / run.unknowns
    yield Row(
        f"3D film, {run.unknowns:,} unknowns, ten steps on two ranks",
        "4 kB per unknown",
        f"{share / 1e3:.2f} kB ({run.seconds:.0f} s)",
        share <= 4000,
    )


def output() -> Iterator[Row]:
    shares = [ferrogen(CASES / f"{name}.cfg", "", 1).output_share for name, _ in RACES.values()]
    yield Row(
        "frames and checkpoints in the three races",
        "under 5 %",
        ", ".join(f"{100 * share:.1f} %" for share in shares),
        max(shares) < 0.05,
    )


def resolved() -> Iterator[Row]:
    """A voltage cycle at 1 % against the same on the dissertation's mesh, which pins the walls, in steps of 100 s."""
    pinned, adaptive = ferrogen(PINNED, "", 1), ferrogen(RESOLVED, "", 1)
    ratio = adaptive.seconds / pinned.seconds
    most = max(float(row["unknowns"]) for row in adaptive.history)
    yield Row(
        "the generator at 1 % against 3.3 nm elements",
        "8 × the time, and better 2 ×",
        f"{ratio:.1f} × ({adaptive.seconds:.0f} s, {pinned.seconds:.0f} s)",
        ratio <= 8,
    )
    yield Row(
        "its unknowns against uniform 0.5 nm elements",
        "a tenth",
        f"{most / UNIFORM_UNKNOWNS:.3f} (up to {most:,.0f})",
        most <= UNIFORM_UNKNOWNS / 10,
    )


def linear(analysis: str, elements: tuple[int, int], table: str, column: str) -> tuple[float, dict, list[float]]:
    """The seconds, the summary and one column of an analysis of solid.cfg."""
    changes = [f"across={elements[0]}", f"through={elements[1]}", f"analysis={{{analysis}}}"]
    with tempfile.TemporaryDirectory() as folder:
        words = [PROGRAM, "run", str(SOLID), "-o", folder, *(word for change in changes for word in ("--set", change))]
        start = time.perf_counter()
        subprocess.run(words, env=ENVIRONMENT, check=True, stdout=subprocess.DEVNULL)
        seconds = time.perf_counter() - start
        with open(Path(folder) / table, newline="") as file:
            values = [float(row[column]) for row in csv.DictReader(file)]
        return seconds, json.loads((Path(folder) / "summary.json").read_text()), values


def harmonic(keys: str, elements: tuple[int, int]) -> tuple[float, dict, list[float]]:
    return linear(f'type="harmonic"; voltage={{top=1;}}; {keys}', elements, "response.csv", "admittance_imaginary")


def largest_difference(ours: list[float], theirs: list[float]) -> float:
    return max(abs(first / second - 1) for first, second in zip(ours, theirs, strict=True))


def linear_race(kind: str) -> Iterator[Row]:
    if kind == "modal":
        elements, numbers, target = (12, 8), [10], 1
        seconds, summary, ours = linear('type="modal"; modes=10; open=[];', elements, "modes.csv", "frequency")
    else:
        elements, numbers, target = (7, 5), [*BAND, 400], 10
        seconds, summary, ours = harmonic(f"range={BAND}; count=400; refine=false;", elements)
    peer = run_peer("fenicsx_linear.py", kind, *map(str, [*elements, *numbers]))
    if not largest_difference(ours, peer["results"]) < 1e-5:
        sys.exit(f"{kind}: the results differ by {largest_difference(ours, peer['results'])}")
    ratio = peer["seconds"] / seconds
    yield Row(
        f"`{kind}` against FEniCSx, {summary['solver']['unknowns']:,} unknowns",
        f"{target} or more",
        f"{ratio:.1f} ({seconds:.1f} s, {peer['seconds']:.0f} s)",
        ratio >= target,
    )


def sweep() -> Iterator[Row]:
    seconds, summary, swept = harmonic(f"range={BAND}; count=1000; refine=false;", (16, 12))
    sizes = [abs(value) for value in swept]
    rows = [0, sizes.index(max(sizes)), sizes.index(min(sizes)), 999]
    singles = [
        harmonic(f"frequencies={BAND[0] + row * (BAND[1] - BAND[0]) / 999}; tolerance=1e-9;", (16, 12)) for row in rows
    ]
    ratio = seconds / statistics.median(single[0] for single in singles)
    error = largest_difference([swept[row] for row in rows], [single[2][0] for single in singles])
    yield Row(
        f"1,000 frequencies against one, {summary['solver']['unknowns']:,} unknowns",
        "50 × the time, within 0.1 %",
        f"{ratio:.1f} × ({seconds:.0f} s), within {error:.0e}",
        ratio <= 50 and error <= 1e-3,
    )


def print_counts() -> None:
    print("| elements | unknowns | ranks | per short step | per long step | conjugate gradients per iteration |")
    print("|---|---|---|---|---|---|")
    for size, ranks in (2.5, 1), (1.25, 1), (0.625, 1), (1.25, 8), (1.25, 16):
        run = run_once(CASES / "counts.cfg", f"mesh.element_size={size} nm", ranks)
        short, long = (
            statistics.mean(int(row["iterations"]) for row in run.history if row["stage"] == stage) for stage in "13"
        )
        inner = run.summary["solver"]["schur_iterations"] / run.summary["solver"]["iterations"]
        print(f"| {size} nm | {run.unknowns:,} | {ranks} | {short:.0f} | {long:.0f} | {inner:.0f} |", flush=True)


def print_kernels() -> None:
    subprocess.run([BUILD / "tests" / "kernels", GENERATOR, BLOCK], env=ENVIRONMENT, check=True)


def main() -> int:
    parts = {
        **{name: race(name) for name in RACES},
        "growth": growth(),
        "ranks": two_ranks(),
        "film": film(),
        "output": output(),
        "resolved": resolved(),
        "modal": linear_race("modal"),
        "harmonic": linear_race("harmonic"),
        "sweep": sweep(),
    }
    tables = {"counts": print_counts, "kernels": print_kernels}
    known = [*parts, *tables]
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(known)}; by default all")
    chosen = parser.parse_args().parts or known
    for name in set(chosen) - set(known):
        parser.error(f"there is no part {name}")
    all_met = True
    if set(chosen) & set(parts):
        print("| measure | target | measured | met |\n|---|---|---|---|", flush=True)
    for row in (row for name in parts if name in chosen for row in parts[name]):
        print(f"| {row.measure} | {row.target} | {row.found} | {'yes' if row.met else 'NO'} |", flush=True)
        all_met &= row.met
    for name in (name for name in tables if name in chosen):
        print(flush=True)
        tables[name]()
    return int(not all_met)


if __name__ == "__main__":
    sys.exit(main())
