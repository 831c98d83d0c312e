"""What a run inherits through initial.from, and which checkpoints it resumes."""
import shutil

import numpy as np
import pytest
from conftest import EPS0, ROOT, assert_same_history

FAULTS = ROOT / "tests" / "cases" / "faults" / "phase_field"
FORMATS = ROOT / "tests" / "formats"
NOISE = FAULTS / "noise.cfg"
CONTACT = 'contacts={ top = { thickness = "1 nm"; permittivity = 1; }; }'

# Two leaky layers, which collect charge between them.
LAYERS = """
mesh = { shape = "plate"; length = "10 nm"; element_size = "5 nm";
         layers = ( { name = "lower"; thickness = "10 nm"; }, { name = "upper"; thickness = "10 nm"; } ); };
regions = { lower = { material = "dielectric"; permittivity = 10; conductivity = 1e-10; };
            upper = { material = "dielectric"; permittivity = 10; conductivity = 3e-10; }; };
electrodes = [ "bottom", "top" ];
"""
CHARGE = "duration = 1; step = 0.1; voltage = { top = 1; };"
HOLD = 'duration = 0.2; step = 0.1; open = [ "top" ];'
INSULATING = ["regions.lower.conductivity=0", "regions.upper.conductivity=0"]


def layers(kind, loads):
    if kind == "stages":
        return LAYERS + f"stages = {{ {loads} }};"
    return LAYERS + f'analysis = {{ type = "transient"; {loads} }};'


def open_voltage(earlier, lower=10, upper=10):
    """Each layer keeps its D, which is the charge of the electrode beside it over the area of 10 nm x 1 m."""
    return (earlier["charge_top"][-1] / upper - earlier["charge_bottom"][-1] / lower) / EPS0


@pytest.mark.parametrize("ranks", [1, 2])
def test_an_open_electrode_keeps_its_charge_behind_a_new_contact(ferrogen, ranks):
    first = ferrogen.run(FAULTS / "charged.cfg", to="charged.run", ranks=3 - ranks)
    later = ferrogen.run((FAULTS / "then_contact.cfg").read_text(), ranks=ranks)
    assert later["voltage_top"] == pytest.approx([2, 2], rel=1e-8)
    for column in ("charge_top", "leaked_top"):
        assert later[column] == pytest.approx([first[column][-1]] * 2, rel=1e-8, abs=0)
    assert "Warning" not in later.output


@pytest.mark.parametrize(
    "changes, voltage",
    [
        (["contacts=none", "regions.film.permittivity=40"], 0.25),
        (['electrodes=["top", "bottom"]', "model.depth=1e-6"], 2),
        (['stages.1.open=["top", "bottom"]', CONTACT.replace("top", "bottom")], 2),
        (["contacts=none", 'regions.film={ material = "Hf0.5Zr0.5O2-FerroX"; inverse_mobility = 1e20; }'], 10 / 24),
        (
            [
                "stages.1.open=none",
                'circuit={ elements = ( { name = "C"; type = "capacitor"; between = ["top", "bottom"]; '
                f'value = {5 * EPS0}; }}, {{ name = "R"; type = "resistor"; between = ["bottom", "ground"]; '
                "value = 1; } ); }",
            ],
            1,
        ),
    ],
)
def test_it_keeps_it_whatever_else_changes(ferrogen, changes, voltage):
    ferrogen.run(FAULTS / "charged.cfg", to="charged.run")
    later = ferrogen.run((FAULTS / "then_contact.cfg").read_text(), *changes)
    assert later["voltage_top"][-1] - later["voltage_bottom"][-1] == pytest.approx(voltage, rel=1e-6)


def test_a_contact_that_goes_leaves_its_trapped_charge_to_the_electrode(ferrogen):
    first = ferrogen.run(FAULTS / "charged.cfg", CONTACT, to="charged.run")
    case = (FAULTS / "then_contact.cfg").read_text()
    assert ferrogen.run(case, to="kept")["voltage_top"] == pytest.approx([1, 1], rel=1e-8)
    in_film = -first["charge_bottom"][-1] / (10 * EPS0)
    assert ferrogen.run(case, "contacts=none")["voltage_top"] == pytest.approx([in_film] * 2, rel=1e-8)


@pytest.mark.parametrize(
    "before, after, ranks",
    [("stages", "stages", 1), ("transient", "transient", 2), ("transient", "stages", 1), ("stages", "transient", 1)],
)
def test_the_charge_in_the_film_carries_over(ferrogen, before, after, ranks):
    first = ferrogen.run(layers(before, CHARGE), to="first", ranks=ranks)
    assert abs(first["charge_top"][-1] + first["charge_bottom"][-1]) > 0.5 * first["charge_top"][-1]
    changes = ["initial.from=first", *INSULATING, "regions.upper.permittivity=4", 'electrodes=["top", "bottom"]']
    later = ferrogen.run(layers(after, HOLD), *changes, ranks=ranks)
    assert later["voltage_top"][1:] == pytest.approx([open_voltage(first, upper=4)] * 2, rel=1e-7)
    for column in ("charge_top", "leaked_top", "charge_bottom"):
        assert later[column] == pytest.approx([first[column][-1]] * 3, rel=1e-7, abs=0)
    assert "Warning" not in later.output


def test_a_continued_transient_resumes_with_what_it_inherited(ferrogen):
    ferrogen.run(layers("transient", CHARGE), to="first")
    case, changes = layers("transient", HOLD), ["initial.from=first", "regions.lower.conductivity=5e-10"]
    ferrogen.run(case, *changes, words=["--walltime", "1 ms"], status=75)
    resumed, unbroken = ferrogen.run(case, *changes), ferrogen.run(case, *changes, to="unbroken")
    for column in ("voltage_top", "charge_top", "leaked_bottom"):
        assert resumed[column] == pytest.approx(unbroken[column], rel=1e-10, abs=0)


def test_a_transient_of_format_1_hands_on_its_electrodes_charge(ferrogen):
    """It has charged a uniform, leaky film to 1 V."""
    start = f"initial.from={FORMATS / 'transient-1' / 'stage-1.h5'}"
    changes = [start, "regions.film.conductivity=0", "regions.film.permittivity=20"]
    changes.append(f'analysis={{ type = "transient"; {HOLD} }}')
    later = ferrogen.run(FORMATS / "transient-1" / "case.cfg", *changes)
    assert later["voltage_top"][-1] == pytest.approx(0.5, rel=1e-8) and "Unless the film is uniform" in later.output


@pytest.mark.parametrize(
    "changes, said",
    [
        (['electrodes=["bottom"]', "stages.1.open=none"], 'has the electrode "top" and this case does not'),
        (['electrodes=["top"]'], 'The open electrode "top" cannot keep its charge'),
        (['electrodes=["left", "right"]', 'stages.1.open=["left"]'], 'no electrode "left", so it starts without'),
    ],
)
def test_what_cannot_carry_over_is_said(ferrogen, changes, said):
    ferrogen.run(FAULTS / "charged.cfg", to="charged.run")
    later = ferrogen.run((FAULTS / "then_contact.cfg").read_text(), "contacts=none", *changes)
    assert said in later.output and any(said in warning for warning in later.summary["warnings"])


def test_other_periodic_sides_are_said_where_the_film_has_charge(ferrogen):
    ferrogen.run(layers("stages", CHARGE), 'periodic=( { from = "left"; to = "right"; } )', to="first")
    assert "other periodic sides" in ferrogen.run(layers("stages", HOLD), "initial.from=first").output


def test_a_removed_electrode_leaves_no_leaked_charge_behind(ferrogen):
    ferrogen.run(FAULTS / "charged.cfg", to="charged.run")
    changes = ["contacts=none", 'electrodes=["bottom"]', "stages.1.open=none"]
    later = ferrogen.run((FAULTS / "then_contact.cfg").read_text(), *changes)
    assert np.abs(later.field("potential")).max() < 1e-8


def test_a_reduced_model_keeps_its_charge_and_takes_no_state_of_a_mesh(ferrogen):
    model = "reduced = { capacitance = 1e-9; modes = ( { frequency = 1000; charge = [1e-9]; } ); };"
    ferrogen.run(model + f'analysis = {{ type = "transient"; {CHARGE} }};', to="first")
    case = model + f'analysis = {{ type = "transient"; {HOLD} }};'
    later = ferrogen.run(case, "initial.from=first", "reduced.capacitance=2e-9")
    assert later["voltage_top"][-1] == pytest.approx(0.5, rel=1e-6)
    ferrogen.run(FAULTS / "charged.cfg", to="meshed")
    assert "this model has no mesh" in ferrogen.run(case, "initial.from=meshed", to="other", status=2).output


def kicks(run):
    """The noise of each step, from the implicit Euler step of the mean P with the rate 1e8 / 8.394115e7 per second."""
    polarization = run["polarization_y"]
    return polarization[1:] * (1 + 1e8 / 8.394115e7) - polarization[:-1]


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_chain_of_runs_draws_the_noise_of_further_stages(ferrogen, ranks):
    stage = "{ duration = 40; step = 1; thermal_noise = true; }"
    whole = ferrogen.run(NOISE, f"stages=({stage}, {stage}, {stage})", to="whole")["polarization_y"]
    chain = [ferrogen.run(NOISE, to="0")]
    for name in "12":
        chain.append(ferrogen.run(NOISE, f"initial.from={chain[-1].folder}", to=name, ranks=ranks))
    for k, run in enumerate(chain):
        np.testing.assert_allclose(run["polarization_y"], whole[40 * k:][:41], 0, 1e-4 * whole.std())
    assert np.abs(np.corrcoef([kicks(run) for run in chain]) - np.eye(3)).max() < 0.6


def test_runs_with_another_past_share_no_noise(ferrogen):
    cycles = "stages={ period = 20; cycles = 3; step = 1; thermal_noise = true; }"
    runs = [ferrogen.run(NOISE, cycles, f"initial.seed={seed}", to=f"seed-{seed}") for seed in (2, 3)]
    for seed, cycle in ((2, 3), (3, 3), (2, 1), (2, 2)):
        start = [f"initial.from={ferrogen.folder / f'seed-{seed}'}", f"initial.cycle={cycle}"]
        runs.append(ferrogen.run(NOISE, cycles, *start, to=f"after-{seed}-{cycle}"))
    assert np.abs(np.corrcoef([kicks(run) for run in runs]) - np.eye(6)).max() < 0.6


def test_a_resumed_continuation_repeats_the_unbroken_one(ferrogen):
    start = f"initial.from={ferrogen.run(NOISE, to='first').folder}"
    unbroken = ferrogen.run(NOISE, start, to="unbroken")["polarization_y"]
    ferrogen.run(NOISE, start, words=["--walltime", "1 ms"], status=75)
    shutil.rmtree(ferrogen.folder / "first")
    np.testing.assert_allclose(ferrogen.run(NOISE, start)["polarization_y"], unbroken, 0, 1e-4 * unbroken.std())


def stopped(ferrogen, *changes, to):
    """The checkpoints of steps 0 and 1."""
    run = ferrogen.run(FAULTS / "charged.cfg", *changes, to=to, words=["--walltime", "1 ms"], status=75)
    return sorted((run.folder / "checkpoints").glob("step-*"))


@pytest.mark.parametrize(
    "change, ranks",
    [("regions.film.conductivity=1e-9", 1), ("stages.1.voltage.top=2", 2), ("stages.1.duration=0.5", 1)],
)
def test_a_checkpoint_of_another_case_is_passed_over(ferrogen, change, ranks):
    shutil.copy(stopped(ferrogen, change, to="other")[1], stopped(ferrogen, to="out")[1])
    resumed = ferrogen.run(FAULTS / "charged.cfg", ranks=ranks)
    assert "is from another case" in resumed.output and change.split("=")[0] in resumed.output
    assert "step 0." in resumed.output and resumed["leaked_top"][-1] == pytest.approx(1e-10, rel=1e-8, abs=0)


def test_a_folder_with_only_foreign_checkpoints_is_refused(ferrogen):
    for other, own in zip(stopped(ferrogen, "regions.film.permittivity=11", to="other"), stopped(ferrogen, to="out")):
        shutil.copy(other, own)
    assert "--overwrite" in ferrogen.run(FAULTS / "charged.cfg", status=2).output


def test_a_checkpoint_of_the_same_case_may_be_copied_in(ferrogen):
    shutil.copy(stopped(ferrogen, "output.checkpoint_interval=5", to="other")[1], stopped(ferrogen, to="out")[1])
    resumed = ferrogen.run(FAULTS / "charged.cfg")
    assert "step 1." in resumed.output and "Warning" not in resumed.output


def test_a_foreign_checkpoint_of_format_1_is_known_by_its_row(ferrogen):
    case, change = FORMATS / "run-1" / "case.cfg", "regions.film.conductivity=1e-9"
    run = ferrogen.run(case, change, "output.checkpoint_interval=0")
    history = run.history
    foreign = sorted((FORMATS / "run-1" / "checkpoints").glob("step-*"))[-1]
    for own in (run.folder / "checkpoints").glob("step-*"):
        own.unlink()
    shutil.copy(foreign, run.folder / "checkpoints")
    summary = run.folder / "summary.json"
    summary.write_text(summary.read_text().replace('"finished"', '"stopped"'))
    assert "where the history has" in ferrogen.run(case, change, status=2).output
    assert list(run["step"]) == list(history["step"])


def test_a_folder_remembers_the_cases_that_it_has_held(ferrogen):
    """The second change finds the newest checkpoint damaged, and the one before it two cases old."""
    case = FAULTS / "charged.cfg"
    ferrogen.run(case)
    longer = ferrogen.run(case, "stages.1.duration=2", words=["--walltime", "1 ms"], status=75)
    (longer.folder / "checkpoints" / "step-0000000011.h5").write_bytes(b"")
    longest = ferrogen.run(case, "stages.1.duration=3")
    assert "step 10." in longest.output
    assert_same_history(ferrogen.run(case, "stages.1.duration=3", to="unbroken"), longest, 1e-6)


def test_a_start_from_a_folder_refuses_a_foreign_state(ferrogen):
    own = ferrogen.run(FAULTS / "charged.cfg", to="charged.run")
    other = ferrogen.run(FAULTS / "charged.cfg", "stages.1.voltage.top=2", to="other")
    shutil.copy(other.folder / "checkpoints" / "stage-1.h5", own.folder / "checkpoints")
    assert "from another case" in ferrogen.run((FAULTS / "then_contact.cfg").read_text(), status=2).output
