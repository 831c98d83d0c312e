"""The forms in which mesh.adapt and solver.accuracy may be given, and what is said where they cannot act."""
import pytest
from conftest import CRYSTAL, PLATES, read_table

STAGE = "stages = { duration = 0.1; step = 0.1; };\n"
NOISY = "{ duration = 0.1; step = 0.1; thermal_noise = true; }"
FINEST = '{ finest = "0.3 nm"; }'


def crystal(adapt=None):
    return CRYSTAL.replace("[1, 1];", f"[1, 1]; adapt = {adapt};" if adapt else "[1, 1];") + STAGE


def adaptation_of(run):
    return {path: meaning for path, meaning in run.summary["case"].items() if path.startswith("mesh.adapt")}


@pytest.mark.parametrize("first, same, other", [(None, "false", "{}"), ("true", "{}", "false")])
def test_forms_that_mean_the_same_share_a_folder(ferrogen, first, same, other):
    ferrogen.run(crystal(first))
    assert "finished already" in ferrogen.run(crystal(same)).output
    assert "mesh.adapt was" in ferrogen.run(crystal(other), status=2).output


@pytest.mark.parametrize(
    "typed, override, adapts, finest",
    [
        (None, "mesh.adapt.finest=0.4 nm", True, 0.4e-9),
        ("true", "mesh.adapt.finest=0.4 nm", True, 0.4e-9),
        ("false", "mesh.adapt.finest=0.4 nm", True, 0.4e-9),
        (FINEST, "mesh.adapt=true", True, 0.3e-9),
        (FINEST, "mesh.adapt=false", False, 0),
        (FINEST, "mesh.adapt.finest=none", True, 0),
        (None, "mesh.adapt.finest=none", False, 0),
    ],
)
def test_set_works_on_every_form_and_is_written_back(ferrogen, typed, override, adapts, finest):
    run = ferrogen.run(crystal(typed), override)
    assert run.summary["resolution"]["adapts"] == adapts
    assert float(adaptation_of(run).get("mesh.adapt.finest", 0)) == pytest.approx(finest)
    assert "finished already" in ferrogen.run(run.folder / "case.cfg").output


def test_a_sweep_varies_them(ferrogen):
    vary = '{ parameter = "mesh.adapt.finest"; values = ("0.3 nm", "5 nm"); }'
    vary += ', { parameter = "solver.accuracy"; values = "2 %"; }'
    sweep = ferrogen.study("sweep", crystal("true") + f"sweep = {{ vary = ( {vary} ); }};")
    assert ["cuts no element" in row["message"] for row in read_table(sweep.folder / "sweep.csv")] == [False, True]


@pytest.mark.parametrize(
    "case, overrides, message",
    [
        (crystal('"0.5 nm"'), [], 'mesh.adapt: true, false or a group is expected, such as { finest = "0.5 nm"; }'),
        (crystal("{ finest = 0; }"), [], "mesh.adapt.finest: 0 m is out of range"),
        (crystal(), ["mesh.adapt=false", "mesh.adapt.finest=1 nm"], 'has been set to false, so it takes no "finest"'),
        (crystal(), ["solver.accuracy=1"], 'it must be at most 0.1. A percentage is written "1 %"'),
        (PLATES + STAGE, ["mesh.adapt=true"], "no region is ferroelectric"),
        (crystal("true"), [f"stages={NOISY}"], "thermal noise needs a mesh that stays as it is"),
        (crystal(), [f"stages={NOISY}", "solver.accuracy=1 %"], "since every stage has thermal noise"),
    ],
    ids=range(7),
)
def test_what_cannot_be_done_is_refused(ferrogen, case, overrides, message):
    assert message in ferrogen.run(case, *overrides, status=2).output


@pytest.mark.parametrize(
    "override, message",
    [
        ("solver.step_tolerance=0.1", "solver.step_tolerance: this has no effect, since solver.accuracy controls"),
        (f"stages=({{ duration = 0.1; }}, {NOISY})", 'Stage "stage 2" has thermal noise, so its steps are by implicit'),
    ],
)
def test_what_an_accuracy_does_not_reach_gets_a_warning(ferrogen, override, message):
    (warning,) = ferrogen.run(crystal(), "solver.accuracy=1 %", "stages.step=none", override).summary["warnings"]
    assert message in warning


def test_the_case_of_an_accurate_run_serves_to_analyse_its_state(ferrogen):
    case = CRYSTAL + 'stages = { duration = 1000; }; solver = { accuracy = "1 %"; };'
    ferrogen.run(case, to="state")
    about = ("stages=none", 'initial={from="state";}', 'analysis={type="effective";}')
    assert "no effect" not in ferrogen.run(case, *about, "mesh.adapt=false").output
    assert "applies in: phase field" in ferrogen.run(case, *about, "mesh.adapt=true", to="other", status=2).output
