"""Gmsh's files as other programs and options write them, and files of other formats."""
import shutil
import subprocess

import h5py
import pytest
from conftest import ENVIRONMENT, EPS0
from test_meshes import gmsh

BLOCK = """SetFactory("OpenCASCADE"); Box(1) = {0, 0, 0, 3, 2, 1}; Mesh.MeshSizeMax = 0.8;
Physical Volume("my film", 1) = {1}; Physical Surface("z1", 2) = {6};\n"""
CASE = """mesh = { file = "%s"; unit = "nm"; }; regions = { %s = { material = "air"; }; };
electrodes = ("bottom", "%s"); stages = { duration = 1; step = 1; voltage = { bottom = 1; }; };"""


def assert_capacitor(ferrogen, path, region='"my film"', electrode="z1", **options):
    run = ferrogen.run(CASE % (path, region, electrode), **options)
    assert run["charge_bottom"][-1] == pytest.approx(EPS0 * 6e-9, rel=1e-8, abs=0)


@pytest.mark.parametrize("options, ranks", [("msh22", 1), ("msh22 -bin", 2), ("msh41", 2), ("msh41 -bin", 1)])
def test_parametric_nodes_are_read(ferrogen, options, ranks):
    gmsh(ferrogen, BLOCK, 3, "-order", "2", "-save_parametric", "-format", *options.split())
    assert_capacitor(ferrogen, "shape.msh", ranks=ranks)


@pytest.mark.parametrize("line_end, ranks", [("\n", 1), (" \r\n", 2)])
def test_a_file_in_the_manner_of_neper_is_read(ferrogen, line_end, ranks):
    """Its names come last and have no quotation marks, between sections of its own."""
    gmsh(ferrogen, BLOCK, 3, "-format", "msh22")
    text = (ferrogen.folder / "shape.msh").read_text()
    names = text.split("$EndMeshFormat\n")[1].split("$Nodes")[0]
    text = text.replace(names, "$MeshVersion\n2.2.3\n$EndMeshVersion\n") + "$NSets\n1\nx0\n1\n1\n$EndNSets\n"
    (ferrogen.folder / "shape.msh").write_bytes((text + names.replace('"', "")).replace("\n", line_end).encode())
    assert_capacitor(ferrogen, "shape.msh", ranks=ranks)


@pytest.mark.parametrize("name, cause", [('"z1', "closing quotation mark"), ('z1"', "opening quotation mark")])
def test_half_a_quotation_is_refused(ferrogen, name, cause):
    gmsh(ferrogen, BLOCK, 3)
    ferrogen.case((ferrogen.folder / "shape.msh").read_text().replace('"z1"', name), "bad.msh")
    assert f"bad.msh:6: the name lacks its {cause}" in ferrogen.run(CASE % ("bad.msh", 1, 2), status=2).output


def test_groups_of_one_name_are_one_boundary(ferrogen):
    halves = """SetFactory("OpenCASCADE"); Box(1) = {0, 0, 0, 1, 2, 1}; Box(2) = {1, 0, 0, 2, 2, 1}; Coherence;
    Physical Volume("my film") = {1, 2}; Physical Surface("z1") = Surface In BoundingBox{-1, -1, 0.9, 1.1, 3, 2};
    Physical Surface("rest") = Surface In BoundingBox{0.9, -1, 0.9, 4, 3, 2}; Mesh.MeshSizeMin = 1;\n"""
    gmsh(ferrogen, halves, 3)
    ferrogen.case((ferrogen.folder / "shape.msh").read_text().replace("rest", "z1"), "shape.msh")
    assert_capacitor(ferrogen, "shape.msh")


def shell(ferrogen, command):
    environment = {**ENVIRONMENT, "PATH": "/usr/bin:" + ENVIRONMENT["PATH"]}
    subprocess.run(command, shell=True, cwd=ferrogen.folder, env=environment, check=True, capture_output=True)


needs_meshio = pytest.mark.skipif(not shutil.which("meshio"), reason="meshio is not installed")


@pytest.mark.parametrize(
    "maker, name",
    [
        ("gmsh -3 shape.geo -format msh1 -o made", "Gmsh's format 1"),
        ("gmsh -3 shape.geo -format msh3 -o made", "Gmsh's format 3"),
        ("gmsh -3 shape.geo -format msh40 -o made", "Gmsh's format 4"),
        ("gmsh -3 shape.geo -format unv -o made", "UNV"),
        ("gmsh -3 shape.geo -format bdf -o made", "Nastran"),
        ("gmsh -3 shape.geo -format mesh -o made", "Medit"),
        ("gmsh -2 shape.geo -save_all -format stl -bin -o made", "STL"),
        ("gmsh -0 shape.geo -o made.step && mv made.step made", "STEP"),
        ("cp shape.geo made", ".geo"),
        ("gmsh -3 shape.geo && gzip -c shape.msh > made", "gzip"),
        pytest.param("gmsh -3 shape.geo -format inp -o made", "Abaqus", marks=needs_meshio),
        pytest.param("gmsh -3 shape.geo -format vtk -o made", "VTK", marks=needs_meshio),
        pytest.param("gmsh -3 shape.geo -o a.vtk && meshio convert -o exodus a.vtk made", "Exodus", marks=needs_meshio),
    ],
    ids=lambda value: "" if " made" in value else value,
)
def test_a_foreign_format_is_named_and_its_command_converts_it(ferrogen, maker, name):
    ferrogen.case(BLOCK, "shape.geo")
    shell(ferrogen, maker + " && mv made 'my mesh.msh'")  # the ending says nothing
    ranks = 2 if name in ("Gmsh's format 1", "Abaqus", "Exodus") else 1
    message = ferrogen("check", ferrogen.case(CASE % ("my mesh.msh", 1, "top")), status=2, ranks=ranks)
    assert name in message
    shell(ferrogen, next(line for line in message.splitlines() if "-converted.msh" in line))
    assert_capacitor(ferrogen, "my mesh-converted.msh", 1, "top")


@pytest.mark.parametrize(
    "content, name, tool",
    [
        (b"CDF\x02\0\0\0\1\0\0\0\n", "Exodus", "meshio convert --input-format exodus"),
        (b"** A part\r\n*Node, nset=all\r\n1, 0., 0.\r\n", "Abaqus", "meshio convert --input-format abaqus"),
        (b'<?xml version="1.0"?>\n<VTKFile type="UnstructuredGrid">\n', "VTU", "meshio convert --input-format vtu"),
        (b"# Created by COMSOL Multiphysics.\n\n# Major & minor version\n0 1\n", "COMSOL", "gmsh other.bdf"),
        (b"/COM,ANSYS RELEASE 2021\n/PREP7\nNBLOCK,6,SOLID\n", "ANSYS", "gmsh other.bdf"),
        (b'(0 "Grid:")\n(2 3)\n(10 (0 1 17 0))\n', "Fluent", "gmsh other.bdf"),
        (b"nothing known\n", "not a Gmsh mesh", "meshio convert"),
        ("ENS_MAA", "a MED mesh", "meshio convert --input-format med"),
        ("anything", "HDF5", "meshio convert"),
    ],
    ids=range(9),
)
def test_further_formats_are_named(ferrogen, content, name, tool):
    if isinstance(content, bytes):
        (ferrogen.folder / "other.dat").write_bytes(content)
    else:
        with h5py.File(ferrogen.folder / "other.dat", "w") as file:
            file.create_group(content)
    message = ferrogen("check", ferrogen.case(CASE % ("other.dat", 1, "top")), status=2)
    assert name in message and tool in message
