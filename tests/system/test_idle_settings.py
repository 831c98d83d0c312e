"""What a user is told about a setting that has no effect. test_keys.py finds out which settings those are."""
import shutil

import pytest
from conftest import CRYSTAL, PLATES, ROOT
from devices import DISK, analysis

STATIC = DISK + analysis("static", "voltage = { top = 1; };")
RESTING = CRYSTAL + "stages = { duration = 1000; };\n"


@pytest.mark.parametrize("ranks", [1, 2])
@pytest.mark.parametrize(
    "case, message",
    [
        (STATIC + 'solver = { method = "newton"; };', "case.cfg:6: solver.method: this has no effect, since a linear"),
        (
            PLATES + "stages = { duration = 1; };\nmodel = { misfit_strain = 0.01; };",
            "case.cfg:6: model.misfit_strain: this has no effect, since no region has elastic constants",
        ),
        (
            CRYSTAL + "stages = { duration = 1; traction = { left = { x = 1e6; }; }; };",
            'case.cfg:7: stages.1.traction.left.x: this has no effect, since a support',
        ),
    ],
)
def test_a_request_that_would_not_be_met_is_refused(ferrogen, case, message, ranks):
    refused = ferrogen.run(case, status=2, ranks=ranks)
    assert refused.output.count(message) == 1 and not refused.folder.exists()


def test_a_property_that_is_not_needed_gives_a_warning_that_stays(ferrogen):
    plain, lossy = ferrogen.run(STATIC), ferrogen.run(STATIC, "regions.disk.loss_factor=0.01", to="lossy")
    note = "--set regions.disk.loss_factor: this has no effect, since a device at rest has no losses."
    assert lossy.summary["warnings"] == [note] and lossy.summary["final"] == plain.summary["final"]
    assert note in ferrogen("check", "case.cfg", "--set", "regions.disk.loss_factor=0.01")


def test_the_case_that_made_a_state_serves_to_analyse_it(ferrogen):
    case = RESTING + "solver = { tolerance = 1e-9; }; model = { out_of_plane_strain = -0.0027; };"
    ferrogen.run(case, to="state")
    about = ("stages=none", 'initial={from="state";}', 'analysis={type="effective";}')
    assert "no effect" not in ferrogen.run(case, *about).output
    strained = ferrogen.run(case, *about, "model.out_of_plane_strain=0.001", to="strained", status=2)
    assert "a state keeps the strain at which it was saved" in strained.output


def test_a_stored_run_goes_on_without_a_setting_that_it_never_felt(ferrogen):
    stored = ROOT / "tests" / "formats" / "reduced-transient-1"
    shutil.copytree(stored, ferrogen.folder / "out")
    assert "solver.tolerance: this has no effect" in ferrogen.run(stored / "case.cfg", status=2).output
    longer = ("solver.tolerance=none", "analysis.cycles=2")
    resumed = ferrogen.run(stored / "case.cfg", *longer)
    assert "Resuming" in resumed.output
    charge = ferrogen.run(stored / "case.cfg", *longer, to="fresh")["charge_top"]
    assert resumed["charge_top"] == pytest.approx(charge, abs=1e-9 * max(charge))


def test_a_sweep_warns_of_a_parameter_that_the_case_does_not_use(ferrogen):
    case = RESTING + 'parameters = { U = 1; }; sweep = { vary = { parameter = "U"; values = (1, 2); }; };'
    assert "nothing in the case depends on U" in ferrogen.study("sweep", case, words=["--dry-run"]).output
