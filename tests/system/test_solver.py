"""Methods, steps, ranks and failures."""
import numpy as np
import pytest
from conftest import (
    CRYSTAL,
    LARGE_STEPS,
    P0,
    PLATES,
    ROOT,
    SMALL_GENERATOR,
    SMALL_STEPS,
    assert_same_history,
    assert_same_outcome,
)


@pytest.mark.parametrize(
    "options",
    [
        "--set solver.method=newton",
        "--set solver.method=newton -- -pc_type cholesky",
        "-- -pc_type lu",
        "-- -snes_type newtonls -ksp_type fgmres -pc_type fieldsplit -fieldsplit_displacement_pc_type lu "
        "-fieldsplit_polarization_pc_type lu -fieldsplit_potential_pc_type lu -ksp_gmres_restart 300",
    ],
)
def test_other_methods_agree_at_small_steps(ferrogen, options):
    case = SMALL_GENERATOR + SMALL_STEPS
    shorter = ["stages.cycle=none", "stages.ramp.duration=0.3"] if "fieldsplit" in options else []
    other = ferrogen.run(case, *shorter, to="other", words=options.split())
    assert_same_history(ferrogen.run(case, *shorter), other, 1e-5)
    assert other.output.count("Warning") == 1 and "Warning: The mesh decides this result" in other.output


@pytest.mark.parametrize("ranks", [2, 3])
def test_ranks_agree_at_small_steps(ferrogen, ranks):
    one, several = (ferrogen.run(SMALL_GENERATOR + SMALL_STEPS, ranks=n, to=f"on-{n}") for n in (1, ranks))
    assert_same_history(one, several, 1e-5)
    for name in ("displacement", "polarization", "potential", "stress", "free_charge"):
        np.testing.assert_allclose(several.field(name), one.field(name), atol=1e-5 * np.abs(one.field(name)).max())


@pytest.mark.parametrize("ranks", [2, 3])
def test_ranks_agree_where_walls_jump(ferrogen, ranks):
    one, several = (ferrogen.run(SMALL_GENERATOR + LARGE_STEPS, ranks=n, to=f"on-{n}") for n in (1, ranks))
    assert one["changed_share"][one["stage"] == 2].max() > 0.05
    assert_same_outcome(one, several)


@pytest.mark.parametrize("method", ["minimize", "newton"])
def test_ranks_without_elements(ferrogen, method):
    case = CRYSTAL + 'stages = { duration = 5; step = 0.5; charge = { top = "-4e-10 - 1e-11 * t"; }; };'
    assert_same_history(ferrogen.run(case), ferrogen.run(case, f"solver.method={method}", ranks=3, to="three"), 1e-4)


def test_a_large_step_leaves_a_saddle(ferrogen):
    case = CRYSTAL + "stages = { duration = 300; step = 100; };"
    assert abs(ferrogen.run(case, "initial=none", "solver.method=newton", to="newton")["polarization_y"][-1]) == 0
    assert abs(ferrogen.run(case, "initial=none")["polarization_y"][-1]) == pytest.approx(0.930412 * P0, rel=1e-5)


def test_a_large_step_switches_only_beyond_the_coercive_field(ferrogen):
    run = ferrogen.run(
        CRYSTAL + 'stages = { duration = 1e6; step = 1e4; voltage = { top = "2e-9 * 2.18247e7 * t / 1e6"; }; };'
    )
    assert run["time"][np.argmax(run["polarization_y"] < 0)] == 93e4


@pytest.mark.parametrize("steps", ["step = 0.7;", "max_step = 0.7;"])
@pytest.mark.parametrize(
    "waveform, corners, values",
    [
        ('"triangle(t / period)"', [0.75, 2.25, 3, 3.75, 5.25, 6], [1, -1, 0, 1, -1, 0]),
        ('"square(t / period)"', [1.5, 3, 4.5, 6], [1, -1, 1, -1]),
        ('"(t > 1.01 && t < 1.02) ? 5 : min(t, 4.4)"', [1.01, 1.02, 4.4], [1.01, 5, 4.4]),
        (
            '{ table = "wave.csv"; scale = 2; repeat = true; }',
            [0.1, 0.11, 2, 2.1, 2.11, 4],
            [0.6, -0.6, 0, 0.6, -0.6, 0],
        ),
    ],
)
def test_steps_land_on_corners(ferrogen, steps, waveform, corners, values):
    ferrogen.case("time (ms),voltage (mV)\n0,0\n100,300\n110,-300\n2000,0\n", "wave.csv")
    run = ferrogen.run(PLATES + f"stages = {{ period = 3; cycles = 2; {steps} voltage = {{ top = {waveform}; }}; }};")
    rows = [list(run["time"]).index(corner) for corner in corners]
    assert run["voltage_top"][rows] == pytest.approx(values, abs=1e-9)
    assert 1e-3 < run["time_step"][1:].min() and run["time_step"].max() <= 0.7 + 1e-12


def test_fixed_steps_are_counted_with_a_guard(ferrogen):
    run = ferrogen.run(PLATES + "stages = ( { duration = 2.1; step = 0.3; }, { duration = 1; step = 0.3; } );")
    assert run["time_step"][1:] == pytest.approx([0.3] * 7 + [0.25] * 4)


def test_petsc_options_reach_petsc(ferrogen):
    run = ferrogen.run(
        CRYSTAL + "stages = { duration = 1; step = 0.5; };",
        words="-- -snes_monitor -ksp_type gmres -ksp_converged_reason -ts_monitor -no_such_option".split(),
    )
    for text in (
        "SNES Function norm",
        "Linear solve converged due to CONVERGED_RTOL",
        "TS dt 0.5",
        "not used the option -no_such",
    ):
        assert text in run.output


@pytest.mark.parametrize(
    "option, cause", [("-ts_type bdf", "implicit Euler"), ("-ts_dt 1", "stages"), ("-pc_type nonsense", "nonsense")]
)
def test_unfit_petsc_options_are_refused(ferrogen, option, cause):
    assert cause in ferrogen.run(PLATES + "stages = { duration = 1; };", words=["--", *option.split()], status=2).output


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_failure_keeps_the_last_good_state(ferrogen, ranks):
    case = (
        SMALL_GENERATOR
        + """stages = ( { duration = 0.002; step = 0.001; }, { name = "long"; duration = 200; step = 100; } );"""
    )
    failed = ferrogen.run(case, "solver.method=newton", "solver.max_iterations=5", status=3, ranks=ranks)
    for text in ("t = 0.002 s", '"long"', "has the largest residual", "Try adaptive steps", "minimize"):
        assert failed.output.count(text) >= 1
    assert failed.output.count("ferrogen:") == 1
    assert failed.summary["outcome"] == "failed" and failed["time"][-1] == 0.002
    mended = ferrogen.run(case)
    assert "Resuming" in mended.output and list(mended["step"]) == [0, 1, 2, 3, 4]


def test_strong_leakage_does_not_chase_rounding_errors(ferrogen):
    """Its potential ends at the rounding of its own values, which no further correction can lower."""
    overrides = ["mesh.elements=[6, 6, 3]", "regions.film.conductivity=1e-3", "stages.ramp.duration=0.5"]
    solver = ferrogen.run(ROOT / "tests" / "cases" / "block.cfg", *overrides).summary["solver"]
    assert solver["residual_evaluations"] < 4 * solver["iterations"]
