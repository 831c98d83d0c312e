"""Whole cases against the values of independent programs."""
import resource

import numpy as np
import pytest
from conftest import ROOT

CASES = ROOT / "tests" / "cases"
EXPECTED = [line.split() for line in (CASES / "expected.txt").read_text().splitlines() if not line.startswith("#")]


def assert_expected(name, results):
    rows = [row for row in EXPECTED if row[0] == name]
    assert rows
    for _, time, column, value, tolerance in rows:
        (found,) = results[column][np.isclose(results["time"], float(time), rtol=1e-9, atol=0)]
        assert found == pytest.approx(float(value), rel=float(tolerance), abs=0), (time, column)


@pytest.mark.parametrize("name", sorted({row[0] for row in EXPECTED}))
def test_default_solver(ferrogen, name):
    assert_expected(name, ferrogen.run(CASES / f"{name}.cfg"))


def test_newton_raphson(ferrogen):
    assert_expected("substrate_short", ferrogen.run(CASES / "substrate_short.cfg", "solver.method=newton"))


def test_two_ranks(ferrogen):
    assert_expected("generator_short", ferrogen.run(CASES / "generator_short.cfg", ranks=2))


def test_work_and_memory_stay_bounded(ferrogen):
    def limit_memory():
        resource.setrlimit(resource.RLIMIT_DATA, (500 << 20, 500 << 20))

    solver = ferrogen.run(CASES / "generator_short.cfg", preexec_fn=limit_memory).summary["solver"]
    assert solver["factorizations"] <= 10 and solver["iterations"] <= 550
