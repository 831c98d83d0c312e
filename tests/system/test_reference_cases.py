"""Whole cases against the values of independent programs."""
import resource

import numpy as np
import pytest
from conftest import ROOT

CASES = ROOT / "tests" / "cases"
EXPECTED = [line.split() for line in (CASES / "expected.txt").read_text().splitlines() if not line.startswith("#")]

# About a quarter above today's counts, which vary with the processor. They guard the speed and prove nothing else.
MOST_WORK = {
    "generator_short": {"iterations": 300, "residual_evaluations": 450, "factorizations": 13},
    "generator_cycle": {"iterations": 1200, "residual_evaluations": 1600, "factorizations": 60},
    "block": {"iterations": 450, "schur_iterations": 4000, "factorizations": 4},
}


def assert_expected(name, results):
    rows = [row for row in EXPECTED if row[0] == name]
    assert rows
    for _, time, column, value, tolerance in rows:
        (found,) = results[column][np.isclose(results["time"], float(time), rtol=1e-9, atol=0)]
        assert found == pytest.approx(float(value), rel=float(tolerance), abs=0), (time, column)


@pytest.mark.parametrize("name", sorted({row[0] for row in EXPECTED}))
def test_default_solver(ferrogen, name):
    run = ferrogen.run(CASES / f"{name}.cfg")
    assert_expected(name, run)
    for count, most in MOST_WORK.get(name, {}).items():
        assert run.summary["solver"][count] <= most, count


def test_newton_raphson(ferrogen):
    assert_expected("substrate_short", ferrogen.run(CASES / "substrate_short.cfg", "solver.method=newton"))


def test_two_ranks(ferrogen):
    assert_expected("generator_short", ferrogen.run(CASES / "generator_short.cfg", ranks=2))


def test_memory_stays_bounded(ferrogen):
    def limit_memory():
        resource.setrlimit(resource.RLIMIT_DATA, (500 << 20, 500 << 20))

    assert_expected("generator_short", ferrogen.run(CASES / "generator_short.cfg", preexec_fn=limit_memory))
