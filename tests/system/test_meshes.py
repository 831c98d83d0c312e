"""Every element, 3D, and meshes from real Gmsh."""
import subprocess

import numpy as np
import pytest
from conftest import EPS0, P0, ROOT, SMALL_GENERATOR, SMALL_STEPS, assert_same_history
from manufactured import MESHES, convergence
from test_outputs import read_with_paraview

VTK_TYPES = {
    "tri3": 5,
    "tri6": 22,
    "quad4": 9,
    "quad8": 23,
    "quad9": 28,
    "tet4": 10,
    "tet10": 24,
    "hex8": 12,
    "hex20": 25,
    "hex27": 25,
}
LOADED = """
regions = { film = { material = "dielectric"; permittivity = 10; youngs_modulus = 1e11; poisson_ratio = 0; }; };
electrodes = ("left", "right");
stages = { duration = 1; step = 1; voltage = { right = 3; };
           traction = { left = { x = -1e8; }; right = { x = 1e8; }; }; };
"""


def is_solid(element):
    return element.startswith(("tet", "hex"))


def gmsh(ferrogen, geometry, dimension, *options):
    path = geometry if not isinstance(geometry, str) else ferrogen.case(geometry, "shape.geo")
    subprocess.run(
        ["gmsh", f"-{dimension}", path, "-o", "shape.msh", *options],
        cwd=ferrogen.folder,
        check=True,
        capture_output=True,
    )
    return 'mesh = { file = "shape.msh"; unit = "nm"; };'


def assert_uniform_fields(run, dimension):
    """A 3 x 2 (x 1) nm block under LOADED, as ParaView sees it."""
    assert run["charge_right"][-1] == pytest.approx(
        10 * EPS0 * 1e9 * 2e-9 * (1e-9 if dimension == 3 else 1), rel=1e-8, abs=0
    )
    views = read_with_paraview(run)
    for seen in views:
        sizes = seen["Volume" if dimension == 3 else "Area"]
        assert sizes.min() > 0 and sizes.sum() == pytest.approx(6 * 1e-9**dimension, rel=1e-6, abs=0)
        np.testing.assert_allclose(seen["potential"], 1e9 * seen["points"][:, 0], atol=1e-6)
        np.testing.assert_allclose(seen["stress"], [np.diag([1e8, 0, 0]).ravel()] * len(sizes), atol=100)
    return views


@pytest.mark.parametrize("element", MESHES)
def test_a_manufactured_solution_converges_at_the_expected_order(ferrogen, element):
    expected = 2 if element in ("tri3", "quad4", "tet4", "hex8") else 3
    assert convergence(ferrogen, element)[1] == pytest.approx([expected] * 3, abs=0.3)


@pytest.mark.parametrize("element", MESHES)
def test_paraview_reads_each_element_of_a_graded_box(ferrogen, element):
    dimension = 3 if is_solid(element) else 2
    run = ferrogen.run(
        LOADED
        + f"""mesh = {{ shape = "box"; size = {(3e-9, 2e-9, 1e-9)[:dimension]}; elements = {(2, 1, 1)[:dimension]};
                                              grading = {(2, 1, 1)[:dimension]}; element = "{element}"; }};"""
    )
    for seen in assert_uniform_fields(run, dimension):
        sizes = np.sort(seen["Volume" if dimension == 3 else "Area"])
        assert list(seen["types"]) == [VTK_TYPES[element]] and seen["bend"] < 1e-15
        assert sizes / sizes[0] == pytest.approx(np.repeat([1, 2], len(sizes) // 2), rel=1e-5)
    for seen in read_with_paraview(run, "fields-27.xdmf") if element == "hex27" else []:
        assert list(seen["types"]) == [29] and seen["bend"] < 1e-15


RECTANGLE = """Point(1) = {0, 0, 0, 1}; Point(2) = {3, 0, 0, 1}; Point(3) = {3, 2, 0, 1}; Point(4) = {0, 2, 0, 1};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Line(4) = {4, 1};
Curve Loop(1) = {-4, -3, -2, -1}; Plane Surface(1) = {1};
"""  # clockwise
SERENDIPITY = "Mesh.SecondOrderIncomplete = 1;"
TETRAHEDRA, HEXAHEDRA = (
    "Extrude {0, 0, 1} { Surface{1}; }",
    "Recombine Surface{1}; Extrude {0, 0, 1} { Surface{1}; Layers{2}; Recombine; }",
)


@pytest.mark.parametrize(
    "extra, options, types",
    [
        (
            "Mesh.RecombinationAlgorithm = 0; Mesh.MeshSizeMax = 0.7; Recombine Surface{1};",
            "-order 2 -format msh22",
            {22, 28},
        ),
        ("Recombine Surface{1};" + SERENDIPITY, "-order 2 -format msh41 -bin", {23}),
        (TETRAHEDRA, "-order 2 -format msh22 -bin", {24}),
        (TETRAHEDRA, "-order 1 -format msh41 -save_parametric", {10}),
        (HEXAHEDRA, "-order 2 -format msh41", {25}),
        (HEXAHEDRA + SERENDIPITY, "-order 2 -format msh41 -bin", {25}),
    ],
    ids=range(6),
)
def test_gmsh_formats_and_node_orders(ferrogen, extra, options, types):
    dimension = 3 if "Extrude" in extra else 2
    run = ferrogen.run(LOADED + gmsh(ferrogen, RECTANGLE + extra + "\n", dimension, *options.split()), ranks=2)
    assert set(assert_uniform_fields(run, dimension)[0]["types"]) == types


@pytest.mark.parametrize("form", ["msh22", "msh41"])
def test_groups_by_name_or_number(ferrogen, form):
    groups = (
        'Physical Surface("my film", 7) = {1}; Physical Surface(8) = {1}; Physical Curve(5) = {4}; '
        'Physical Curve("a<b") = {2};\n'
    )
    mesh = gmsh(ferrogen, RECTANGLE + groups, 2, "-format", form)
    for k, region in enumerate(['"my film"', "7"]):
        run = ferrogen.run(
            mesh
            + f"""regions = {{ {region} = {{ material = "air"; }}; }}; electrodes = (5, "a<b");
                           stages = {{ duration = 1; step = 1; voltage = {{ 5 = 3; }}; }};""",
            to=f"out{k}",
        )
        assert run["charge_5"][-1] == pytest.approx(2 * EPS0, rel=1e-8, abs=0)
    assert_same_history(run, ferrogen.run(run.folder / "case.cfg", to="again"), 0)


TWO_CELLS = """$MeshFormat\n2.2 0 8\n$EndMeshFormat
$Nodes\n5\n1 0 0 0\n2 1 0 0\n3 1 1 0\n4 0 1 0\n5 2 0 0\n$EndNodes
$Elements\n2\n11 3 2 0 1 1 2 3 4\n12 2 2 0 1 2 5 3\n$EndElements\n"""


@pytest.mark.parametrize(
    "old, new, cause",
    [
        ("1 2 3 4", "1 2 4 3", "bad.msh:14: element 11, a 4-node quadrilateral, at (0, 0, 0) is inverted"),
        ("2 5 3", "2 5 1", "bad.msh:15: element 12, a 3-node triangle, at (1, 0, 0) is degenerate"),
        ("12 2 2", "12 21 2", "bad.msh:15: element 12 is a cubic triangle, which is not supported"),
        ("2 5 3", "2 9 3", "has node 9"),
        (" 5 3\n$EndElements\n", "", "truncated"),
        ("2.2 0", "4.0 0", "format 4 is not supported"),
        ("$Nodes\n5", "$Nodes\n5000000000", "more than the file holds"),
        ("4 0 1 0", "4 0 1 1", "not in the x-y plane"),
    ],
)
def test_bad_meshes_are_refused_by_name_and_place(ferrogen, old, new, cause):
    ferrogen.case(TWO_CELLS.replace(old, new), "bad.msh")
    assert cause in ferrogen.run(LOADED + 'mesh = { file = "bad.msh"; unit = "nm"; };', status=2).output


def test_a_binary_mesh_is_refused_wherever_it_is_cut(ferrogen):
    case = ferrogen.case(LOADED + gmsh(ferrogen, RECTANGLE, 2, "-bin", "-format", "msh41"))
    whole = (ferrogen.folder / "shape.msh").read_bytes()
    for length in range(25, len(whole) - 2, len(whole) // 11):
        (ferrogen.folder / "shape.msh").write_bytes(whole[:length])
        assert "truncated" in ferrogen("check", case, status=2)


def test_the_generator_from_gmsh_agrees_with_the_built_in_one(ferrogen):
    sizes = "-setnumber metal 0 -setnumber h 20 -setnumber width 10 -setnumber gap 20 -setnumber size 2.5".split()
    gmsh(ferrogen, ROOT / "meshes" / "generator.geo", 2, *sizes)
    case = ROOT / "tests" / "cases" / "generator_short.cfg"
    small = "h=20 nm", "width=10 nm", "gap=20 nm", "U=0.04 V", "stages.1.duration=2", "mesh.element_size=2.5 nm"
    assert_same_history(
        ferrogen.run(case, *small),
        ferrogen.run(case, *small, 'mesh={ file = "shape.msh"; unit = "1 nm"; }', to="gmsh"),
        1e-6,
    )


@pytest.mark.parametrize(
    "name, dimension, regions, rest, energy",
    [
        (
            "generator",
            2,
            'film = { material = "air"; }; air = { material = "air"; }; metal = { material = "elastic"; '
            "youngs_modulus = 1e11; poisson_ratio = 0.3; };",
            'electrodes = ("bottom", "A", "B"); periodic = { from = "left"; to = "right"; };',
            None,
        ),
        (
            "notched_film",
            2,
            'film = { material = "air"; };',
            'electrodes = ("bottom", "top"); periodic = { from = "left"; to = "right"; };',
            None,
        ),
        (
            "nanowire",
            3,
            'wire = { material = "air"; };',
            'electrodes = ("bottom", "top");',
            EPS0 * np.pi * 16e-18 / 20e-9 / 2,
        ),
    ],
)
def test_the_shipped_geometries(ferrogen, name, dimension, regions, rest, energy):
    mesh = gmsh(ferrogen, ROOT / "meshes" / f"{name}.geo", dimension)
    run = ferrogen.run(
        f"{mesh} regions = {{ {regions} }}; {rest} stages = {{ duration = 1; step = 1; voltage = {{ bottom = 1; }}; }};"
    )
    assert run["free_energy"][-1] == pytest.approx(energy or run["charge_bottom"][-1] / 2, rel=1e-3, abs=0)


def test_an_extruded_case_gives_the_2d_result(ferrogen):
    case, shorter = SMALL_GENERATOR + SMALL_STEPS, [
        "initial.noise=0",
        "stages.ramp.duration=0.5",
        "stages.cycle.cycles=1",
        "stages.cycle.period=0.4",
    ]
    flat = ferrogen.run(case, *shorter, "model.depth=2 nm")
    solid = ferrogen.run(
        case,
        *shorter,
        "mesh.length=2 nm",
        'supports={ on = "base"; z = 0; }',
        to="solid",
        ranks=2,
        words=[
            "--set",
            'periodic=({ from = "left"; to = "right"; mean_strain = "free"; }, { from = "front"; to = "back"; })',
        ],
    )
    for ours, theirs in [
        ("free_energy",) * 2,
        ("charge_B",) * 2,
        ("leaked_A",) * 2,
        ("voltage_A",) * 2,
        ("strain_zz", "strain_yy"),
        ("changed_share",) * 2,
    ]:
        np.testing.assert_allclose(
            solid[ours], flat[theirs], rtol=0, atol=1e-6 * np.abs(flat[theirs]).max() + 1e-3 * (ours == "changed_share")
        )
    assert solid["wall_area"][-1] == pytest.approx(flat["wall_length"][-1] * 2e-9, rel=0.02, abs=0)
    assert "cut through" in (ferrogen("report", solid.folder) and (solid.folder / "report.html").read_text())


def test_turning_crystal_mesh_and_loads_turns_the_result(ferrogen):
    angles = 0.5, 0.8, -0.3
    about = [np.array([[np.cos(a), -np.sin(a), 0], [np.sin(a), np.cos(a), 0], [0, 0, 1]]) for a in angles]
    turn = about[0] @ about[1][[2, 0, 1]][:, [2, 0, 1]] @ about[2]
    gmsh(
        ferrogen,
        RECTANGLE
        + TETRAHEDRA
        + '\nPhysical Volume("film") = {1}; Physical Surface("fixed") = {1}; Physical Surface("loaded") = {26};\n',
        3,
        "-order",
        "2",
        "-format",
        "msh22",
    )
    lines = (ferrogen.folder / "shape.msh").read_text().split("\n")
    for k in range(lines.index("$Nodes") + 2, lines.index("$EndNodes")):
        tag, *position = lines[k].split()
        lines[k] = " ".join([tag, *map(repr, (turn @ np.array(position, float)).tolist())])
    ferrogen.case("\n".join(lines), "turned.msh")

    def run(name, rotation, orientation):
        traction = " ".join(f"{axis} = {value};" for axis, value in zip("xyz", rotation @ [2e8, 0, 1e8]))
        return ferrogen.run(
            f"""mesh = {{ file = "{name}.msh"; unit = "nm"; }}; electrodes = ("fixed", "loaded");
            regions = {{ film = {{ material = "BaTiO3-HlinkaMarton"; orientation = {orientation};
                conductivity = 1e-9; }}; }};
            supports = {{ on = "fixed"; x = 0; y = 0; z = 0; }};
                initial = {{ polarization = {tuple((rotation @ [0.05, 0.02, 0.2]).tolist())}; }};
            stages = {{ duration = 1; step = 0.25; voltage = {{ loaded = 0.01; }};
                traction = {{ loaded = {{ {traction} }}; }}; }};""",
            to=name,
        )

    plain, turned = run("shape", np.eye(3), 0), run("turned", turn, angles)
    np.testing.assert_allclose(turned.field("polarization"), plain.field("polarization") @ turn.T, atol=1e-6 * P0)
    np.testing.assert_allclose(
        turned.field("stress").reshape(-1, 3, 3), turn @ plain.field("stress").reshape(-1, 3, 3) @ turn.T, atol=2e3
    )
    np.testing.assert_allclose(turned["free_energy"], plain["free_energy"], rtol=1e-7)
    assert np.array_equal(turned.field("domain_type"), plain.field("domain_type"))
