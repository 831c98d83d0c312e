"""The field split: its results, its counts as mesh and ranks grow, and when it is chosen."""
import re
from collections import namedtuple

import pytest
from conftest import CRYSTAL, LARGE_STEPS, ROOT, SMALL_GENERATOR, assert_same_history, assert_same_outcome

ITERATIVE = "solver.linear_solver=iterative"
BLOCK, COUNTS, GENERATOR = (ROOT / "tests" / "cases" / f"{name}.cfg" for name in ("block", "counts", "generator_short"))

# Every kind of unknown: periodic partners, a free mean strain, an open electrode and one behind a contact.
MIXED = (
    SMALL_GENERATOR
    + """
contacts = { B = { thickness = "0.1 nm"; permittivity = 8; conductivity = "1e-11 S/m"; }; };
stages = { name = "ramp"; duration = 0.4; step = 0.2; open = [ "A" ]; voltage = { B = "0.05 * t"; };
           eigenstrain = { substrate = { xx = "0.002 * t"; }; }; };
"""
)


# Iterations per short and per long step, and conjugate gradients per iteration.
Counts = namedtuple("Counts", "short long inner")


def counts(run):
    solver = run.summary["solver"]
    short, long = (run["iterations"][run["stage"] == stage].mean() for stage in (1, 3))
    return Counts(short, long, solver["schur_iterations"] / solver["iterations"])


@pytest.mark.parametrize("element", "tri3 tri6 quad4 quad8 quad9 tet4 tet10 hex8 hex20 hex27".split())
def test_it_agrees_with_the_direct_solver(ferrogen, element):
    mesh = [f"mesh.element={element}", "mesh.element_size=5 nm"]
    if element.startswith(("tet", "hex")):
        mesh += ["mesh.length=5 nm", 'supports=({ on = "base"; z = 0; })']
    split = ferrogen.run(MIXED, *mesh, ITERATIVE, to="split", ranks=2 if element.endswith(("6", "7")) else 1)
    assert split.summary["solver"]["schur_iterations"] > 0
    assert split.output.count("Warning") == 1 and "Warning: The mesh decides this result" in split.output
    assert_same_history(ferrogen.run(MIXED, *mesh), split, 1e-6)


def test_it_serves_newtons_method(ferrogen):
    newton = ferrogen.run(MIXED, ITERATIVE, "solver.method=newton", "stages.ramp.step=0.1", to="newton")
    assert newton.summary["solver"]["schur_iterations"] > 0
    assert_same_history(ferrogen.run(MIXED, "stages.ramp.step=0.1"), newton, 1e-5)


def test_it_agrees_where_walls_jump(ferrogen):
    case = SMALL_GENERATOR + LARGE_STEPS
    assert_same_outcome(ferrogen.run(case), ferrogen.run(case, ITERATIVE, to="split"))


def test_a_single_brick_has_a_definite_coarse_level(ferrogen):
    case = """
    mesh = { shape = "box"; size = ("10 nm", "10 nm", "20 nm"); elements = [1, 1, 1]; };
    regions = { film = { material = "PbZr0.4Ti0.6O3-Haun"; gradient = 1e-10; }; };
    electrodes = [ "bottom", "top" ];
    initial = { polarization = (0, 0, 0.275); };
    stages = { duration = 0.01; step = 0.01; };
    """
    split, direct = ferrogen.run(case, ITERATIVE, to="split"), ferrogen.run(case)
    assert split["strain_zz"] == pytest.approx(direct["strain_zz"], rel=1e-6, abs=0)


def test_it_leaves_a_saddle_on_ranks_without_elements(ferrogen):
    run = ferrogen.run(CRYSTAL + "stages = { duration = 300; step = 100; };", "initial=none", ITERATIVE, ranks=3)
    assert abs(run["polarization_y"][-1]) == pytest.approx(0.930412 * 0.26, rel=1e-5)


def test_counts_stay_flat_as_the_mesh_is_refined(ferrogen):
    """Over 16 times the unknowns. Without the coarse level of P, long steps take several times as many at the end.

    Short steps do without that level until the gradient energy outweighs the drag 15-fold, and are flat only while the
    drag rules. The finest mesh lies just below that switch, where their count peaks, and still under the long steps'.
    """
    coarse, middle, fine = (
        counts(ferrogen.run(COUNTS, f"mesh.element_size={size} nm", to=f"h-{size}")) for size in (2.5, 1.25, 0.625)
    )
    seen = (coarse, middle, fine)
    assert middle.short < 1.1 * coarse.short, seen
    assert max(middle.long, fine.long, fine.short) < 1.3 * coarse.long, seen
    assert max(middle.inner, fine.inner) < 1.35 * coarse.inner, seen
    assert coarse.short < 42 and coarse.long < 75 and coarse.inner < 27, seen


@pytest.mark.parametrize("ranks", [8, 16])
def test_counts_stay_flat_on_many_ranks(ferrogen, ranks):
    shorter = ["stages.short.duration=0.25", "stages.relax=none", "stages.long=none", "mesh.element_size=1.25 nm"]
    one, many = (ferrogen.run(COUNTS, *shorter, ranks=n, to=f"on-{n}") for n in (1, ranks))
    assert_same_history(one, many, 1e-6)
    for count in ("iterations", "schur_iterations"):
        assert many.summary["solver"][count] < 1.3 * one.summary["solver"][count]


@pytest.mark.parametrize(
    "case, overrides, solver",
    [
        (GENERATOR, [], "direct"),
        (GENERATOR, ["mesh.element_size=1 nm"], "direct"),
        (GENERATOR, [ITERATIVE], "iterative"),
        (BLOCK, [], "iterative"),
        (BLOCK, ["mesh.elements=[5, 5, 3]"], "direct"),
        (BLOCK, ["stages.ramp.duration=1000", "stages.ramp.step=100"], "direct"),
        (BLOCK, ["stages.ramp.duration=1000", "stages.ramp.step=100", "mesh.elements=[30, 30, 15]"], "iterative"),
        (BLOCK, ["solver.linear_solver=direct"], "direct"),
    ],
)
def test_the_choice(ferrogen, case, overrides, solver):
    words = [word for override in overrides for word in ("--set", override)]
    assert f"with the {solver} solver" in ferrogen("check", case, *words)


@pytest.mark.parametrize("case, mesh", [(GENERATOR, "mesh.element_size=2 nm"), (BLOCK, "mesh.elements=[16, 16, 8]")])
def test_check_estimates_the_memory(ferrogen, case, mesh):
    estimate = 1e6 * float(re.search(r"about (\d+) MB", ferrogen("check", case, "--set", mesh))[1])
    run = ferrogen.run(case, mesh, "stages.ramp.duration=0.25")
    assert 0.6 * estimate < run.summary["peak_memory"] < 1.15 * estimate


def test_the_solver_may_change_between_stages(ferrogen):
    stages = "stages=({ duration = 0.25; step = 0.25; }, { duration = 2; step = 2; })"
    assert "the direct and the iterative solver" in ferrogen("check", BLOCK, "--set", stages)
    chosen, split = ferrogen.run(BLOCK, stages), ferrogen.run(BLOCK, stages, ITERATIVE, to="split")
    assert chosen["iterations"][1] == split["iterations"][1]
    assert 0 < chosen.summary["solver"]["schur_iterations"] < split.summary["solver"]["schur_iterations"]
    assert_same_history(chosen, split, 1e-5)


def test_the_direct_solver_takes_over_from_a_poor_choice(ferrogen):
    """A nearly incompressible cube, which the field split alone solves in over 2,000 iterations."""
    case = """
    mesh = { shape = "box"; size = (1, 1, 1); elements = [10, 10, 10]; };
    regions = { film = { material = "elastic"; youngs_modulus = 1e9; poisson_ratio = 0.499; }; };
    supports = ( { on = "bottom"; x = 0; y = 0; z = 0; } );
    stages = { duration = 1; step = 1; traction = { top = { x = 1e6; }; }; };
    """
    assert "with the iterative solver" in ferrogen("check", ferrogen.case(case))
    run = ferrogen.run(case)
    assert run.summary["solver"]["iterations"] < 1000
    assert_same_history(ferrogen.run(case, "solver.linear_solver=direct", to="direct"), run, 1e-7)
