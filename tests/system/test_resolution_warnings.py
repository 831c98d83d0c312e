"""`check` and a run say when the mesh or the step decides a result, and are silent when neither does.

The wall is that of a quartic energy, with the profile P_s tanh(2x/w). A field E drives it at 3 w E / (4 β P_s).
"""
import re

import pytest

WIDTH, FIELD = 2 * 0.70711e-9, 1.1547e6
SPEED = 3 * WIDTH * FIELD / (4 * 8e6 * 0.25)
STRIP = f"""
materials = {{ quartic = {{ scales = {{ polarization = 0.25; field = 1e7; }}; uniaxial = true; gradient = 1e-11;
                           energy = "-4e7 / 2 * Pz^2 + 6.4e8 / 4 * Pz^4"; }}; }};
mesh = {{ shape = "box"; size = ("16 nm", "2 nm"); elements = [32, 1]; }};
regions = {{ film = {{ material = "quartic"; inverse_mobility = 8e6; built_in_field = (0, {FIELD}); }}; }};
periodic = ( {{ from = "bottom"; to = "top"; }} );
initial = {{ polarization = (0, "-0.25 * tanh((x - 5e-9) / 0.70711e-9)"); }};
stages = ( {{ duration = "4 s"; step = "0.2 s"; }} );
"""
COARSE, ADAPT, ACCURATE = "mesh.elements=(8, 1)", "mesh.adapt=true", "solver.accuracy=1 %"
FREE_STEPS = "stages.1.step=none"
NOISY = ("stages.1.thermal_noise=true", "model.depth=1 um")


def check(ferrogen, *overrides, **options):
    return ferrogen("check", ferrogen.case(STRIP), *[word for text in overrides for word in ("--set", text)], **options)


def the_warning(run):
    (text,) = run.summary["warnings"]
    assert run.output.count(f"Warning: {text}") == 1
    return text


def number_in(text, pattern):
    return float(re.search(pattern.replace("#", r"([\d.e+-]+)"), text)[1])


@pytest.mark.parametrize("overrides", [(), (COARSE, ADAPT, ACCURATE, FREE_STEPS)])
def test_a_resolved_wall_gets_no_warning(ferrogen, overrides):
    run = ferrogen.run(STRIP, *overrides)
    assert "Warning" not in run.output + check(ferrogen, *overrides)
    resolution = run.summary["resolution"]
    assert resolution["wall_width"] == pytest.approx(WIDTH, rel=1e-3)
    assert resolution["edge_at_walls"] == pytest.approx(0.5e-9) and resolution["allowed_edge"] > 0.5e-9
    assert resolution["accuracy"] == (0.01 if overrides else None)
    assert (resolution["mesh_changes"] > 0) == resolution["adapts"] == bool(overrides)
    assert resolution["most_unknowns"] == max(run.history.get("unknowns", [run.summary["solver"]["unknowns"]]))


@pytest.mark.parametrize(
    "overrides, edge, cure",
    [
        (["mesh.elements=(16, 1)"], 1, "Set mesh.adapt = true"),
        (["mesh.element=quad4"], 0.5, "Set mesh.adapt = true"),
        (["solver.accuracy=0.1 %", FREE_STEPS], 0.5, "Set mesh.adapt = true"),
        ([COARSE, "mesh.adapt.finest=1.2 nm"], 1, "Lower mesh.adapt.finest"),
        (["mesh.elements=(16, 1)", *NOISY], 1, "Take smaller elements"),
    ],
)
def test_a_wall_in_coarse_elements(ferrogen, overrides, edge, cure):
    for text in the_warning(ferrogen.run(STRIP, *overrides)), check(ferrogen, *overrides):
        assert "too coarse for its 1.4 nm walls" in text and cure in text
        assert number_in(text, "edges are up to # nm") == edge


def test_a_finest_size_in_the_wrong_unit_is_refused(ferrogen):
    done = ferrogen("check", ferrogen.case(STRIP), "--set", "mesh.adapt.finest=0.4 pm", status=2)
    assert "less than a thousandth of the walls' width of 1.4 nm" in done


def test_elements_that_cannot_be_cut_fine_enough(ferrogen):
    huge = ('mesh.size=("8 mm", "1 mm")', COARSE, ADAPT, "initial.polarization=(0, 0.25)")
    output = check(ferrogen, *huge)
    assert "cannot reach the finest size" in output and "Start from smaller elements" in output


def test_a_single_domain_switches_without_a_warning(ferrogen):
    uniform = ("initial.polarization=(0, -0.25)", "regions.film.built_in_field=(0, 1e7)", "mesh.elements=(1, 1)")
    run = ferrogen.run(STRIP, *uniform, "stages.1.step=2 s")
    assert run["polarization_y"][-1] > 0.25 and run.summary["warnings"] == []
    assert run.summary["resolution"]["edge_at_walls"] is None


@pytest.mark.parametrize(
    "overrides, ranks, cure",
    [([], 2, 'Set solver.accuracy, and leave out "step"'), ([ACCURATE], 1, 'Leave out "step"')],
)
def test_a_wall_that_moves_too_far_in_a_step(ferrogen, overrides, ranks, cure):
    run = ferrogen.run(STRIP, "stages.1.step=0.8 s", *overrides, ranks=ranks)
    text = the_warning(run)
    assert "in one step of 0.8 s, first at t = 0.8 s" in text and cure in text
    assert 1e-9 * number_in(text, "moved by about # nm") == pytest.approx(0.8 * SPEED, rel=0.15)
    foreseen = check(ferrogen, "stages.1.step=0.8 s", *overrides)
    assert cure in foreseen and number_in(foreseen, "steps of about # s") == pytest.approx(WIDTH / 4 / SPEED, rel=0.06)


def test_a_wall_that_leaves_the_sample_in_one_step(ferrogen):
    run = ferrogen.run(STRIP, "stages.1={ duration = 50; step = 50; }")
    assert run["polarization_y"][-1] > 0.25 and "moved by more than 1.4 nm" in the_warning(run)


def test_a_sharp_wall_that_only_widens_has_not_moved(ferrogen):
    sharp = "initial.polarization.2=-0.25 * tanh((x - 8e-9) / 1e-11)"
    run = ferrogen.run(STRIP, sharp, "regions.film.built_in_field=none", "stages.1.step=4 s")
    assert run.summary["warnings"] == []


def test_check_finds_the_field_of_a_voltage(ferrogen):
    driven = ("regions.film.built_in_field=none", "periodic=none", 'electrodes=("bottom", "top")', FREE_STEPS)
    driven += ("stages.1.duration=80 s", f"stages.1.voltage.top={FIELD * 2e-9}", "mesh.elements=(32, 4)")
    output = check(ferrogen, *driven)
    assert number_in(output, "steps of about # s") == pytest.approx(WIDTH / 4 / SPEED, rel=0.02)
    assert "Warning" not in check(ferrogen, *driven, ACCURATE)


def test_each_warning_comes_once_in_a_run_that_resumes(ferrogen):
    both = ("mesh.elements=(16, 1)", "stages.1.step=1 s")
    first = ferrogen.run(STRIP, *both).summary["warnings"]
    resumed = ferrogen.run(STRIP, *both, "stages.1.duration=8 s")
    assert "Resuming" in resumed.output and resumed.output.count("Warning") == 2
    assert resumed.summary["warnings"] == first
    assert sorted(text.split(":")[0] for text in first) == [f"The {it} decides this result" for it in ("mesh", "step")]


def test_the_report_opens_with_the_warning(ferrogen):
    text = the_warning(ferrogen.run(STRIP, "mesh.elements=(16, 1)", "output.frames=0"))
    ferrogen("report", "out")
    page = (ferrogen.folder / "out" / "report.html").read_text()
    assert page.index(f'<p class="warning">Warning: {text}') < page.index('<p class="headline">')


@pytest.mark.parametrize("ranks", [1, 2])
def test_check_sizes_the_start_that_the_run_has(ferrogen, ranks):
    overrides = (COARSE, ADAPT, ACCURATE, FREE_STEPS, "stages.1.duration=0.1 s")
    output, run = check(ferrogen, *overrides, ranks=ranks), ferrogen.run(STRIP, *overrides)
    assert number_in(output, "# cells and") == number_in(run.output, "Running # cells") > 8
    assert number_in(output, "Size: # unknowns") == run["unknowns"][0]
    assert "0.5 nm at the walls" in output and "elements of 0.5 nm" in run.output
    assert "as long as an accuracy of 1 % allows" in output
