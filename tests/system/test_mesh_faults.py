"""Meshes that are not the body that their author meant, and sound ones that resemble them."""
import re

import numpy as np
import pytest
from conftest import EPS0, ROOT
from made_meshes import write_mesh
from test_meshes import gmsh

FAULTS = ROOT / "tests" / "cases" / "faults" / "meshes"
CAPACITOR = (FAULTS / "capacitor.cfg").read_text().replace("unglued.msh", "shape.msh")
ONE_REGION = re.sub(r" b = \{.*?\};", "", CAPACITOR)
OCC = 'SetFactory("OpenCASCADE");\n'
UNGLUED, OVERLAP = "touch but are not joined", "overlap at"


def place_in(message):
    return np.array(re.search(r" at \(([^)]*)\)", message)[1].split(","), float)


def with_cure(geometry, message):
    """The script with the line that a message recommends."""
    cure = re.search(r"BooleanFragments\{.*?\}\{\}", message)[0]
    return geometry.replace("Physical", cure + "\nPhysical", 1)


@pytest.mark.parametrize("ranks", [1, 2])
def test_unglued_layers_are_refused_and_the_cure_glues_them(ferrogen, ranks):
    geometry = (FAULTS / "unglued.geo").read_text()
    gmsh(ferrogen, geometry, 2)
    message = ferrogen.run(CAPACITOR, status=2, ranks=ranks).output
    assert f'cells of "a" and "b" {UNGLUED}' in message and place_in(message)[1] == 1
    assert "mesh.allow_unglued" in message and "Coherence;" in message
    apart = ferrogen.run(CAPACITOR, "mesh.allow_unglued=true", to="apart", ranks=ranks)
    assert abs(apart["charge_top"][-1]) < 1e-20 and "Warning" not in apart.output
    for k, mended in enumerate([with_cure(geometry, message), geometry.replace("Physical", "Coherence; Physical", 1)]):
        gmsh(ferrogen, mended, 2)
        glued = ferrogen.run(CAPACITOR, to=f"glued{k}", ranks=ranks)
        assert glued["charge_top"][-1] == pytest.approx(10 * EPS0 * 4 / 2, rel=1e-8, abs=0)


@pytest.mark.parametrize("ranks", [1, 2])
def test_overlapping_cells_are_refused_with_the_place(ferrogen, ranks):
    gmsh(ferrogen, FAULTS / "overlap.geo", 2)
    for k, settings in enumerate([[], ["mesh.allow_unglued=true"]]):
        message = ferrogen.run(CAPACITOR, *settings, to=f"out{k}", status=2, ranks=ranks).output
        assert f'cells of "a" and "b" {OVERLAP}' in message and "BooleanFragments" in message
        assert np.all(place_in(message) >= 0) and np.all(place_in(message) <= (2, 4))


def sized(first, second, dimension):
    kind = "Volume" if dimension == 3 else "Surface"
    return "".join(f"MeshSize{{ PointsOf{{ {kind}{{{k}}}; }} }} = {size};" for k, size in [(1, first), (2, second)])


# With the radius of the hole, and the counts of nodes around it and around the disk.
DISK_IN_RING = """Disk(3) = {0, 0, 0, 2}; Disk(4) = {0, 0, 0, %s};
BooleanDifference(1) = {Surface{3}; Delete;}{Surface{4}; Delete;}; Disk(2) = {0, 0, 0, 1};
Transfinite Curve{:} = %d; Transfinite Curve{Boundary{Surface{2};}} = %d;"""
BALL_IN_BOX = """Box(3) = {-2, -2, -2, 4, 4, 4}; Sphere(4) = {0, 0, 0, 1};
BooleanDifference(1) = {Volume{3}; Delete;}{Volume{4}; Delete;}; Sphere(2) = {0, 0, 0, 1};"""
SQUARE, CUBE = "Rectangle(1) = {0, 0, 0, 1, 1};", "Box(1) = {0, 0, 0, 1, 1, 1};"
BRICKS = "Transfinite Curve{:} = 3; Transfinite Surface{:}; Recombine Surface{:};"
TURNED = "Rotate{{0, 0, 1}, {0, 0, 0}, 0.6}{Surface{:};}"

# Each has the shapes 1 and 2, and what is to be said of them.
PAIRS = {
    "unlike sizes": (2, SQUARE + "Rectangle(2) = {0, 1, 0, 1, 1};" + TURNED + sized(0.5, 0.3, 2), UNGLUED),
    "partly touching": (2, SQUARE + "Rectangle(2) = {0.97, 1, 0, 1, 1};" + sized(1, 1, 2), UNGLUED),
    "thin films": (2, "Rectangle(1) = {0, 0, 0, 1, 1e-4}; Rectangle(2) = {0, 1e-4, 0, 1, 1e-4};" + BRICKS, UNGLUED),
    "crossing chords": (2, DISK_IN_RING % (1, 12, 17), UNGLUED),
    "lenses": (2, DISK_IN_RING % (1, 25, 13), UNGLUED),
    "finer disk": (2, DISK_IN_RING % (1, 9, 40), UNGLUED),
    "small block on a face": (3, CUBE + "Box(2) = {0.1, 0.2, 1, 0.02, 0.02, 0.02};" + sized(1, 1, 3), UNGLUED),
    "crossing bars": (3, "Box(1) = {-4, 0, 0, 9, 0.1, 1}; Box(2) = {1, -3, 1, 0.1, 9, 1};" + sized(9, 9, 3), UNGLUED),
    "ball in a hole": (3, BALL_IN_BOX + sized(1.2, 0.5, 3), UNGLUED),
    "a hundredth deep": (2, SQUARE + "Rectangle(2) = {0, 0.99, 0, 1, 1};" + sized(0.5, 0.5, 2), OVERLAP),
    "twice the same": (2, SQUARE + "Rectangle(2) = {0, 0, 0, 1, 1};" + BRICKS, OVERLAP),
    "within one cell": (2, SQUARE + "Disk(2) = {0.5, 0.2, 0, 0.01};" + sized(1, 1, 2), OVERLAP),
    "crossing films": (2, "Rectangle(1) = {-2, 0, 0, 9, 1e-3}; Rectangle(2) = {0, -3, 0, 1e-3, 9};" + BRICKS, OVERLAP),
    "disk too large": (2, DISK_IN_RING % (0.9, 30, 30), OVERLAP),
    "ball inside": (3, CUBE + "Sphere(2) = {0.5, 0.5, 0.5, 0.2};" + sized(0.5, 0.2, 3), OVERLAP),
    "corner inside": (3, CUBE + "Box(2) = {0.98, 0.98, 0.98, 1, 1, 1};" + sized(1, 1, 3), OVERLAP),
    "thin gap": (2, SQUARE + "Rectangle(2) = {0, 1.000002, 0, 1, 1};" + TURNED + sized(0.5, 0.3, 2), None),
    "thin curved gap": (2, DISK_IN_RING % (1.001, 13, 13), None),
    "disk on a line": (2, "Rectangle(1) = {1, -1, 0, 1, 2.3}; Disk(2) = {0, 0, 0, 1};" + sized(0.3, 0.2, 2), None),
    "gap between films": (3, "Box(1) = {0, 0, 0, 1, 1, 1e-4}; Box(2) = {0, 0, 1.1e-4, 1, 1, 1e-4};" + BRICKS
                          + "Transfinite Volume{:};", None),
    "common edge": (3, CUBE + "Box(2) = {1, 0, 1, 1, 1, 1}; Coherence;" + sized(0.6, 0.6, 3), None),
    "glued ball": (3, BALL_IN_BOX + "Coherence;" + sized(1.2, 0.5, 3), None),
}


def verdict(ferrogen, expected, case=CAPACITOR, *settings):
    words = [word for setting in settings for word in ("--set", setting)]
    message = ferrogen("check", ferrogen.case(case), *words, status=2 if expected else 0)
    assert expected in message if expected else "Warning" not in message
    return message


CURVED = [name for name, (_, shapes, _) in PAIRS.items() if "Disk" in shapes or "Sphere" in shapes]


@pytest.mark.parametrize("name, order, scale", [(n, 1, 1e-9) for n in PAIRS] + [(n, 2, 1e4) for n in CURVED])
def test_two_shapes(ferrogen, name, order, scale):
    dimension, shapes, expected = PAIRS[name]
    kind = "Volume" if dimension == 3 else "Surface"
    groups = f'Physical {kind}("a") = {{1}}; Physical {kind}("b") = {{2}}; Mesh.ScalingFactor = {scale};\n'
    gmsh(ferrogen, OCC + shapes + groups, dimension, "-order", str(order))
    case = re.sub(r"electrodes.*|voltage = .*?\};", "", CAPACITOR)
    verdict(ferrogen, expected, case)
    if expected == UNGLUED:
        verdict(ferrogen, None, case, "mesh.allow_unglued=true")


GRID = [(x, y, 0) for y in (0, 1, 2) for x in (0, 1, 2)]
STACK = [(x, y, z) for z in (0, 1) for x, y in [(0, 0), (1, 0), (1, 1), (0, 1)]] + [(0.5, 0.5, 2)]
WARPED = [*STACK[:6], (1, 1, 1.1), *STACK[7:]]
ON_A_BRICK = [("hex8", range(8)), ("tet4", (4, 5, 6, 8)), ("tet4", (4, 6, 7, 8))]
HANGING = [("quad4", (0, 2, 5, 3)), ("quad4", (3, 4, 7, 6)), ("quad4", (4, 5, 8, 7))]
FAN = [("tri3", (4, a, b)) for a, b in [(0, 2), (2, 8), (8, 6), (6, 0)]]


@pytest.mark.parametrize(
    "points, cells, expected, place",
    [
        (GRID, HANGING, "hanging nodes", (None, 1)),
        ([*GRID[:4], (1, 1.1, 0), *GRID[5:]], HANGING, UNGLUED, (1, 1)),
        (STACK, ON_A_BRICK, "a quadrilateral lies against triangles", (None, None, 1)),
        (WARPED, ON_A_BRICK, "a quadrilateral lies against triangles", (None, None, None)),
        (WARPED, [ON_A_BRICK[0], ("tet4", (4, 5, 7, 8)), ("tet4", (5, 6, 7, 8))], "against triangles", ()),
        ([*GRID[:4], (2.5, 1, 0), *GRID[5:]], FAN, "tangled", ()),
        (GRID, [("quad4", (0, 2, 8, 6)), ("tri3", (0, 2, 4))], OVERLAP, (1, 0)),
        (GRID, [("quad4", (0, 2, 8, 6)), ("tri3", (0, 5, 7))], OVERLAP, ()),
        (GRID, FAN + FAN[:1], None, ()),
        (STACK, [("hex8", range(8)), ("pyramid5", range(4, 9))], None, ()),
    ],
    ids=range(10),
)
def test_cells_that_share_some_nodes(ferrogen, points, cells, expected, place):
    write_mesh(ferrogen.folder / "shape.msh", points, cells)
    message = verdict(ferrogen, expected, re.sub(r"electrodes.*|voltage = .*?\};", "", ONE_REGION))
    for k, value in enumerate(place):
        assert value is None or place_in(message)[k] == value


CRACKED = (
    OCC
    + """Rectangle(1) = {0, 0, 0, 4, 2}; Point(10) = {1, 1, 0}; Point(11) = {3, 1, 0}; Line(10) = {10, 11};
Curve{10} In Surface{1}; Physical Surface("a", 1) = {1}; Physical Curve(2) = {10}; Mesh.MeshSizeMax = 0.4; Mesh 2;
Plugin(Crack).Dimension = 1; Plugin(Crack).PhysicalGroup = 2; Plugin(Crack).Run;
"""
)


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_crack_runs_with_a_warning(ferrogen, ranks):
    gmsh(ferrogen, CRACKED, 0, "-format", "msh22")
    run = ferrogen.run(ONE_REGION, ranks=ranks)
    assert run.output.count("Warning") == 1 and UNGLUED in run.summary["warnings"][0]
    assert place_in(run.summary["warnings"][0])[1] == 1
    assert 0.5 < run["charge_top"][-1] / (10 * EPS0 * 4 / 2) < 0.9  # the slit blocks half of the width
    assert UNGLUED in ferrogen("check", "case.cfg")
    verdict(ferrogen, None, ONE_REGION, "mesh.allow_unglued=true")


def test_parts_whose_touching_faces_have_names_run_with_a_warning(ferrogen):
    gmsh(ferrogen, (FAULTS / "unglued.geo").read_text() + 'Physical Curve("middle") = {3, 5};\n', 2)
    run = ferrogen.run(CAPACITOR, 'electrodes=("bottom", "middle", "top")')
    assert UNGLUED in run.output
    assert run["charge_top"][-1] == pytest.approx(10 * EPS0 * 4, rel=1e-8, abs=0)


def test_an_electrode_that_is_only_laid_on_the_cells_is_pointed_out(ferrogen):
    geometry = (
        OCC
        + """Rectangle(1) = {0, 0, 0, 4, 2}; Point(10) = {1, 2, 0}; Point(11) = {3, 2, 0}; Line(10) = {10, 11};
        Physical Surface("a") = {1}; Physical Curve("finger") = {10};\n"""
    )
    gmsh(ferrogen, geometry, 2)
    message = ferrogen("check", ferrogen.case(ONE_REGION))
    assert 'the boundary "finger" touches the cells' in message and place_in(message)[1] == 2
    gmsh(ferrogen, with_cure(geometry, message), 2)
    verdict(ferrogen, None, ONE_REGION)
