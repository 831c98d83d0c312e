"""Limit searches on a single domain, whose limit is its coercive field, and on a wall of known speed."""
import json
import math

import pytest
from conftest import CRYSTAL, EC, PLATES, Results, read_table, wait_until

COERCIVE = 0.925082 * EC
PULSE = (
    CRYSTAL
    + """
parameters = { E = "10 MV/m"; };
stages = ( { name = "relax"; duration = "100 s"; step = "10 s"; },
           { name = "pulse"; period = "1e5 s"; cycles = 3; step = "5000 s";
             voltage = { top = "2e-9 * E * abs(triangle(t / period / 2))"; }; } );
output = { frames = 0; };
limit = { parameter = "E"; range = ("5 MV/m", "41 MV/m"); scan = 4; tolerance = "10 %"; };
"""
)


def bracket(results):
    return results.summary["limit"]["lower"], results.summary["limit"]["upper"]


def histories(folder):
    return {
        path: path.stat().st_mtime_ns
        for path in folder.glob("**/history.csv")
        if json.loads((path.parent / "summary.json").read_text())["outcome"] == "finished"
    }


def test_the_limit_of_a_single_domain_is_its_coercive_field(ferrogen):
    found = ferrogen.run(PULSE, "limit.tolerance=0.2 %", command="limit")
    lower, upper = bracket(found)
    assert lower < COERCIVE * 1.001 and upper > COERCIVE and upper - lower <= 0.002 * upper
    assert found.summary["limit"]["unit"] == "V/m" and found.summary["limit"]["lower_text"] in found.output
    assert "just below and just above" in (found.folder / "report.html").read_text()
    for trial in read_table(found.folder / "trials.csv"):  # a lost trial ends after its first cycle
        assert (trial["class"], trial["cycles"]) == (
            ("reversible", "3") if float(trial["E"]) <= lower else ("lost", "1")
        )
        assert Results(found.folder / trial["folder"])["time"][-1] == 1e5 * int(trial["cycles"])
    assert Results(found.folder / "first-stages")["time"][-1] == 100
    assert "The limit of E lies between" in ferrogen("status", found.folder)


def test_jobs_and_ranks_do_not_change_the_bracket(ferrogen):
    brackets = [
        bracket(ferrogen.study("limit", PULSE, words=words.split(), to=f"out{k}"))
        for k, words in enumerate(["--jobs 1", "--jobs 3", "--ranks 2"])
    ]
    assert brackets[0] == brackets[1] == brackets[2] and brackets[0][0] < COERCIVE < brackets[0][1]


def test_a_killed_search_resumes_and_a_tighter_one_builds_on_it(ferrogen):
    process = ferrogen.start("limit", ferrogen.case(PULSE), "-o", "out", "--no-report")
    wait_until(lambda: len(list(ferrogen.folder.glob("out/trials/*/checkpoints/stage-1.h5"))) >= 3, process)
    ferrogen.kill(process)
    done = histories(ferrogen.folder / "out")
    assert bracket(ferrogen.study("limit", PULSE)) == bracket(ferrogen.study("limit", PULSE, to="unbroken"))
    lower, upper = bracket(ferrogen.study("limit", PULSE, "limit.tolerance=0.5 MV/m"))
    assert lower < COERCIVE < upper <= lower + 0.5e6
    assert done and done.items() <= histories(ferrogen.folder / "out").items()
    assert "limit.threshold" in ferrogen.study("limit", PULSE, "limit.threshold=0.5", status=2).output


@pytest.mark.parametrize(
    "ends, expected, words",
    [("(1e6, 2e6)", (2e6, None), "returns at every trial"), ("(3e7, 4e7)", (None, 3e7), "is lost at every trial")],
)
def test_a_range_without_a_limit(ferrogen, ends, expected, words):
    found = ferrogen.study("limit", PULSE, f"limit.range={ends}", "limit.scan=2")
    assert bracket(found) == expected and "holds no limit" in found.output and words in found.output


def test_a_gap_is_reported(ferrogen):
    found = ferrogen.study("limit", PULSE.replace("2e-9 * E *", "2e-9 * (E > 35e6 ? 0 : E) *"))
    assert found.summary["limit"]["gap"] and "not monotonic" in found.output
    assert bracket(found)[0] < COERCIVE < bracket(found)[1]


def test_a_limit_from_above_by_a_dotted_path(ferrogen):
    """A thicker crystal takes the same voltage as a weaker field, and no stage can be shared."""
    found = ferrogen.study(
        "limit", PULSE, 'limit={ parameter = "mesh.size.2"; range = ("0.3 nm", "3 nm"); spacing = "log"; scan = 3; }'
    )
    assert bracket(found)[0] < 2e-9 * 1e7 / COERCIVE < bracket(found)[1]
    assert found.summary["limit"]["fails"] == "below" and not (found.folder / "first-stages").exists()


def test_a_solver_failure_is_no_physical_one(ferrogen):
    """Three Newton iterations serve weak pulses, but not one that switches."""
    found = ferrogen.study(
        "limit",
        PULSE,
        "stages.relax=none",
        "initial.polarization=(0, 0.241907)",
        "solver.method=newton",
        "solver.max_iterations=3",
        "limit.scan=2",
        status=3,
    )
    assert [trial["outcome"] for trial in found.summary["trials"]] == ["works", "not judged"]
    assert not found.summary["limit"]["found"] and "Newton" in found.output


def test_the_drop_in_charge_as_the_measure(ferrogen):
    """An amplitude that falls by `fade` per cycle loses 2 fade in the third, so 30 % are reached at 0.15."""
    case = (
        PLATES
        + """parameters = { fade = 0; };
        stages = { period = 1; cycles = 3; step = 0.25; voltage = { top = "(1 - fade * floor(t)) * triangle(t)"; }; };
        limit = { parameter = "fade"; range = (0, 0.4); scan = 2; measure = "charge_drop"; threshold = "30 %";
            tolerance = "20 %"; };"""
    )
    found = ferrogen.study("limit", case, "limit.range=(0, 0.37)")
    assert bracket(found)[0] < 0.15 < bracket(found)[1] and "still drifts" in found.output
    assert {trial["class"] for trial in found.summary["trials"]} == {"reversible", "ratcheting", "lost"}


def test_a_finer_search_shows_how_far_the_limit_moves(ferrogen):
    found = ferrogen.run(PULSE, "limit.refine=2", "limit.scan=2", "stages.pulse.cycles=1", command="limit")
    refined = found.summary["refined"]
    assert refined["limit"]["lower"] < COERCIVE < refined["limit"]["upper"] and refined["shift"] == 0
    trial = Results(next((found.folder / "refined" / "trials").iterdir()))
    assert trial.summary["device"]["cells"] == 4 and trial["time_step"][-1] == 2500
    assert "times finer" in (found.folder / "report.html").read_text()


@pytest.mark.parametrize(
    "override, cause",
    [
        ("limit=none", "no limit group"),
        ("limit.parameter=U", "neither a parameter"),
        ("limit.parameter=mesh.gpa", "no key"),
        ('limit.range=("1 V", "2 V")', "cannot be converted"),
        ("limit.range=(1, 2, 3)", "two values"),
        ("limit.tolerance=2 nm", "cannot be converted"),
        ("stages.pulse.voltage.top=0", "nothing in the case depends"),
        ("electrodes=lid", "no boundary"),
    ],
)
def test_bad_searches_are_refused(ferrogen, override, cause):
    assert cause in ferrogen.study("limit", PULSE, override, status=2).output
    assert not (ferrogen.folder / "out").exists()


def test_a_dry_run_writes_nothing(ferrogen):
    assert "E = 17 MV/m (missing)" in ferrogen.study("limit", PULSE, words=["--dry-run"]).output
    assert not (ferrogen.folder / "out").exists()


def test_a_finer_search_refines_the_layers_too(ferrogen):
    plate = 'mesh={shape="plate"; length=2e-9; element_size=2e-9; layers={name="film"; thickness=2e-9; elements=1;};}'
    brief = ("limit.refine=2", "limit.scan=2", "limit.tolerance=99 %", "stages.pulse.cycles=1", plate)
    found = ferrogen.study("limit", PULSE, *brief)
    assert Results(next((found.folder / "refined" / "trials").iterdir())).summary["device"]["cells"] == 4
    refused = ferrogen.study("limit", PULSE, *brief, "mesh.element_size=none", to="other", status=2)
    assert 'needs its "element_size"' in refused.output


def test_the_trials_draw_their_noise_from_the_seed(ferrogen):
    noisy = ("limit.scan=2", "limit.tolerance=99 %", "stages.pulse.cycles=1", "stages.pulse.thermal_noise=true")
    found = ferrogen.study("limit", PULSE, *noisy, "initial.seed=7")
    seeds = {Results(trial).summary["case"].get("initial.seed") for trial in (found.folder / "trials").iterdir()}
    assert seeds == {"7"}


# The uncertainty

# Under a field, the wall of ψ = −a P²/2 + b P⁴/4 moves at 3 √(G b/2) P₀/β, where P₀ is the unstable root of ψ′ = −E.
# The pattern is lost once the wall has crossed 40 % of the strip.
STRIP = """
parameters = { E = "1 MV/m"; };
materials = { quartic = { scales = { polarization = 0.25; field = 1e7; }; uniaxial = true; gradient = 1e-11;
                          energy = "-4e7 / 2 * Pz^2 + 6.4e8 / 4 * Pz^4"; }; };
mesh = { shape = "box"; size = ("32 nm", "2 nm"); elements = [16, 1]; adapt = true; };
regions = { film = { material = "quartic"; inverse_mobility = 8e6; built_in_field = (0, "E"); }; };
periodic = ( { from = "bottom"; to = "top"; } );
initial = { polarization = (0, "-0.25 * tanh((x - 8e-9) / 0.70711e-9)"); };
stages = ( { duration = "40 s"; } );
solver = { accuracy = "1 %"; };
output = { frames = 0; };
limit = { parameter = "E"; range = ("0.56 MV/m", "0.64 MV/m"); scan = 2; tolerance = "2 %"; threshold = "40 %"; };
"""
UNSTABLE_ROOT = 0.4 * 32e-9 / 40 * 8e6 / (3 * math.sqrt(1e-11 * 6.4e8 / 2))
CROSSING_FIELD = 4e7 * UNSTABLE_ROOT - 6.4e8 * UNSTABLE_ROOT**3
ACCURATE = ("solver.accuracy=1 %", "stages.pulse.cycles=1", "limit.scan=2", 'limit.range=("15 MV/m", "25 MV/m")')


def covers(results, value):
    middle = sum(bracket(results)) / 2
    return abs(value - middle) <= results.summary["limit"]["uncertainty"] * middle


def test_the_uncertainty_covers_the_field_that_drives_a_wall_across(ferrogen):
    found = ferrogen.run(STRIP, command="limit")
    assert covers(found, CROSSING_FIELD) and found.summary["limit"]["uncertainty"] < 0.05
    assert found.summary["finer"]["finest"] == pytest.approx(2e-9 / 6)  # the step after 2 nm / 4
    for text in (found.output, (found.folder / "report.html").read_text(), ferrogen("status", found.folder)):
        assert "error from mesh and step" in text and "accuracy of 0.333 %" in text
    rows = read_table(found.folder / "trials.csv")
    assert {(row["folder"].split("/")[0], row["accuracy"]) for row in rows} == {
        ("trials", "0.01"),
        ("finer", "0.00333333"),
    }
    first, finer = Results(found.folder / rows[0]["folder"]), Results(found.folder / rows[-1]["folder"])
    assert finer["unknowns"][0] > first["unknowns"][0]


def test_finer_trials_resume_and_can_be_left_out(ferrogen):
    plain = ferrogen.study("limit", PULSE, *ACCURATE, "limit.uncertainty=false")
    assert "uncertainty" not in plain.summary["limit"] and not (plain.folder / "finer").exists()
    settings = [word for override in ACCURATE for word in ("--set", override)]
    process = ferrogen.start("limit", ferrogen.case(PULSE), "-o", "out", "--no-report", "--jobs", "1", *settings)
    wait_until(lambda: list(ferrogen.folder.glob("out/finer/trials/*/history.csv")), process)
    ferrogen.kill(process)
    done = histories(plain.folder)
    found = ferrogen.study("limit", PULSE, *ACCURATE)
    assert bracket(found) == bracket(plain) and covers(found, COERCIVE) and "step alone" in found.output
    assert done.items() <= histories(found.folder).items()
    assert Results(next((found.folder / "finer" / "trials").iterdir()))["time_step"][-1] == pytest.approx(5000 / 3)


def test_an_uncertainty_needs_an_accuracy_and_a_bracket(ferrogen):
    assert "solver.accuracy" in ferrogen.study("limit", PULSE, "limit.uncertainty=true", status=2).output
    found = ferrogen.study("limit", PULSE, *ACCURATE, "limit.range=(1e6, 2e6)")
    assert found.summary["limit"]["uncertainty"] is None and "there is no bracket" in found.output


def test_a_sweep_over_the_accuracy_gathers_adaptive_runs_and_searches(ferrogen):
    vary = 'sweep={ vary = { parameter = "solver.accuracy"; values = ("2 %", "0.2 %"); }; }'
    runs = ferrogen.study("sweep", STRIP, vary, "limit=none", "parameters.E=0.6 MV/m", to="runs")
    coarse, fine = read_table(runs.folder / "sweep.csv")
    assert int(fine["unknowns"]) > int(coarse["unknowns"])
    assert float(fine["changed_share"]) == pytest.approx(0.4 * 6e5 / CROSSING_FIELD, rel=0.02)
    searches = ferrogen.study("sweep", PULSE, *ACCURATE, vary, 'sweep.vary.values=("2 %")', "limit.tolerance=50 %")
    (row,) = read_table(searches.folder / "sweep.csv")
    assert float(row["limit_uncertainty"]) >= 0.25  # the half width of the bracket from 15 to 25
    assert "20 MV/m ±" in searches.output


def test_adaptive_trials_start_from_the_stages_that_they_share(ferrogen):
    """Under the crossing field the wall takes 40 s, wherever the first stage has left it."""
    found = ferrogen.study(
        "limit",
        STRIP,
        f"parameters.E={CROSSING_FIELD} V/m",
        "stages=({ duration = 10; }, { duration = 40; })",
        'limit={ parameter = "stages.2.duration"; range = (39, 41); scan = 2; threshold = 0.4; }',
    )
    assert bracket(found) == (39, 41) and found.summary["limit"]["uncertainty"] > 0
    assert Results(found.folder / "finer" / "first-stages")["time"][-1] == 10
