"""Walls and defects on meshes that are far too coarse for them, and adapt."""
import subprocess

import numpy as np
import pytest
from conftest import EPS0
from made_meshes import write_box, write_mesh

# The energy is −A P²/2 + B P⁴/4, without strain. A wall at rest is P_S tanh(x/DELTA).
A, B, G, BETA = 4e7, 6.4e8, 1e-11, 8e6
P_S, DELTA, COERCIVE = np.sqrt(A / B), np.sqrt(2 * G / A), 2 / 3 * A * np.sqrt(A / B / 3)
QUARTIC = """
materials = { quartic = { scales = { polarization = 0.25; field = 1e7; }; uniaxial = true; gradient = 1e-11;
                          energy = "-4e7 / 2 * Pz^2 + 6.4e8 / 4 * Pz^4"; }; };
solver = { accuracy = "1 %"; };
"""


def upwards(value, dimension):
    return "(" + "0, " * (dimension - 1) + f'"{value}")'


def quartic(mesh, dimension, distance, duration, field=0, region="permittivity = 1e10;"):
    """`distance` is that from the wall at the start, and P points up where it is negative. So large a permittivity
    takes the electric field away from walls that are charged."""
    built_in = f"built_in_field = {upwards(field, dimension)};" if field else ""
    return f"""{QUARTIC} {mesh} stages = ( {{ duration = {duration}; }} );
        regions = {{ film = {{ material = "quartic"; inverse_mobility = {BETA}; {built_in} {region} }}; }};
        initial = {{ polarization = {upwards(f"-{P_S} * tanh(({distance}) / {DELTA})", dimension)}; }};"""


def box(size, counts, element=None):
    """The size is in nm."""
    key = f'element = "{element}";' if element else ""
    lengths = [length * 1e-9 for length in size]
    return f'mesh = {{ shape = "box"; size = {lengths}; elements = {list(counts)}; {key} adapt = true; }};'


def adapting(mesh):
    return mesh.replace("};", "adapt = true; };")


def travelling_wall(field):
    """The speed of the exact solution of β ∂P/∂t = G ∂²P/∂x² + A P − B P³ + E, and the jump of P across it."""
    lower, middle, upper = np.sort(np.roots([B, 0, -A, -field]).real)
    return -3 * middle * np.sqrt(G * B / 2) / BETA, upper - lower


def slope(run, values, since):
    late = run["time"] >= since
    return np.polyfit(run["time"][late], values[late], 1)[0]


def speed_error(run, field, spacing, dimension=2):
    """Of straight walls that lie `spacing` apart. The domains have settled in their field after a second."""
    speed, jump = travelling_wall(field)
    return slope(run, run["polarization_" + "xyz"[dimension - 1]], 1) * spacing / jump / speed - 1


PERIODIC_UP = 'periodic = ( { from = "bottom"; to = "top"; } );'


@pytest.mark.parametrize("share, duration, ranks", [(0.01, 1000, 1), (0.01, 1000, 2), (0.3, 30, 1), (0.3, 30, 3)])
def test_a_wall_travels_at_its_own_speed(ferrogen, share, duration, ranks):
    """It crosses five elements of 4 nm. The mesh and the steps each aim at 1 %."""
    field = share * COERCIVE
    run = ferrogen.run(quartic(box([64, 4], [16, 1]), 2, "x - 32e-9", duration, field) + PERIODIC_UP, ranks=ranks)
    assert abs(speed_error(run, field, 64e-9)) < 0.01
    assert run["unknowns"].max() < 3 * 257 * 16 / 4  # a quarter of what 0.5 nm elements have


@pytest.mark.parametrize("element", ["quad4", "quad8", "tri3", "tri6"])
def test_a_weak_field_moves_a_wall_on_every_flat_element(ferrogen, element):
    field = 0.01 * COERCIVE
    run = ferrogen.run(quartic(box([24, 4], [6, 1], element), 2, "x - 6e-9", 400, field) + PERIODIC_UP)
    assert abs(speed_error(run, field, 24e-9)) < 0.01


def test_a_wall_gets_the_finest_elements_that_the_case_asks_for(ferrogen):
    """They are a fifth of what the accuracy needs, and must fill at least the wall's width of 2δ."""
    finest = 0.125e-9
    run = ferrogen.run(quartic(box([8, 4], [2, 1]), 2, "x - 4.3e-9", 0.001), f"mesh.adapt.finest={finest}")
    nodes = 4 * (2 * DELTA / finest) * (4e-9 / finest)
    assert run["unknowns"][0] > 3 * nodes


LINEAR_SOLIDS = ["hex8", "tet4", "prism6", "pyramid5"]
QUADRATIC_SOLIDS = ["hex20", "hex27", "tet10", "prism15", "prism18", "pyramid13", "hex27 pyramid14 prism18"]


@pytest.mark.parametrize("elements", LINEAR_SOLIDS + QUADRATIC_SOLIDS)
def test_a_wall_travels_through_every_solid_element(ferrogen, elements):
    """The longest edges are just under four times the finest, so that the bar is thin. Linear elements are given a
    twelfth of the wall's width, since their error falls only with the square of their size."""
    linear = elements in LINEAR_SOLIDS
    edge = (0.47 if linear else 2.35) / np.sqrt(3 if "tet" in elements else 2 if "prism" in elements else 1)
    counts = [int(np.ceil(9 / edge)), 1, 1]
    size = edge * np.array(counts)
    if "prism" in elements or "pyramid" in elements:
        mesh = adapting(write_box(ferrogen.folder / "bar.msh", elements.split(), size * 1e-9, counts))
    else:
        mesh = box(size, counts, elements)
    if linear:
        mesh = mesh.replace("adapt = true", "adapt = { finest = 0.118e-9; }")
    field = 0.1 * COERCIVE
    run = ferrogen.run(quartic(mesh, 3, "x - 3.5e-9", 8, field))
    assert abs(speed_error(run, field, size[0] * 1e-9, 3)) < 0.01


def test_inclined_walls_cross_periodic_sides(ferrogen):
    wavelength = 1 / np.hypot(1 / 32e-9, 1 / 16e-9)
    distance = f"{wavelength} / (2 * pi) * asin(sin(2 * pi * (x / 32e-9 + y / 16e-9)))"
    sides = 'periodic = ( { from = "bottom"; to = "top"; }, { from = "left"; to = "right"; } );'
    field = 0.03 * COERCIVE
    run = ferrogen.run(quartic(box([32, 16], [7, 4]), 2, distance, 12, field) + sides, ranks=2)
    assert abs(speed_error(run, field, wavelength / 2)) < 0.01


def gmsh(ferrogen, geometry, dimension):
    (ferrogen.folder / "body.geo").write_text('SetFactory("OpenCASCADE");\n' + geometry)
    words = ["gmsh", f"-{dimension}", "-order", "2", "body.geo"]
    subprocess.run(words, cwd=ferrogen.folder, check=True, capture_output=True)
    return 'mesh = { file = "body.msh"; unit = "nm"; adapt = true; };'


def test_a_wall_travels_through_tetrahedra_from_gmsh(ferrogen):
    mesh = gmsh(ferrogen, "Box(1) = {0, 0, 0, 9, 1, 1}; MeshSize{ Point{:} } = 2;", 3)
    field = 0.1 * COERCIVE
    assert abs(speed_error(ferrogen.run(quartic(mesh, 3, "x - 3.5e-9", 5, field)), field, 9e-9, 3)) < 0.01


def shrinking_error(run, dimension, volume):
    """Of dR²/dt against −2 (d − 1) G/β, in a quarter or an octant of this volume. With the profile of a wall at rest,
    the mean of P counts a disk as π (R² + π² δ²/12), and a ball as 4π (R³ + π² δ² R/4)/3."""
    inside = 2**dimension * volume * (1 + run["polarization_" + "xyz"[dimension - 1]] / P_S) / 2
    spread = (np.pi * DELTA) ** 2
    if dimension == 2:
        squares = inside / np.pi - spread / 12
    else:
        squares = np.array([np.roots([1, 0, spread / 4, -3 * each / (4 * np.pi)]).real.max() ** 2 for each in inside])
    return slope(run, squares, 0) / (-2 * (dimension - 1) * G / BETA) - 1


def test_a_round_domain_shrinks(ferrogen):
    """From 10 nm to 5 nm, on elements of 8 nm."""
    run = ferrogen.run(quartic(box([16, 16], [2, 2]), 2, "sqrt(x^2 + y^2) - 10e-9", 30))
    assert abs(shrinking_error(run, 2, 16e-9**2)) < 0.02


@pytest.mark.parametrize("cells", ["", "Mesh.RecombineAll = 1; Mesh.RecombinationAlgorithm = 0;"], ids=["tri", "quad"])
def test_a_round_domain_shrinks_on_curved_cells_from_gmsh(ferrogen, cells):
    quarter = """Disk(1) = {0, 0, 0, 12}; Rectangle(2) = {0, 0, 0, 13, 13};
        BooleanIntersection{ Surface{1}; Delete; }{ Surface{2}; Delete; } MeshSize{ Point{:} } = 6;"""
    run = ferrogen.run(quartic(gmsh(ferrogen, quarter + cells, 2), 2, "sqrt(x^2 + y^2) - 8e-9", 10))
    assert abs(shrinking_error(run, 2, np.pi * 12e-9**2 / 4)) < 0.02


def test_a_spherical_domain_shrinks(ferrogen):
    """From 5.5 nm to 4.5 nm, on elements of 4.7 nm. The closed form neglects terms of the order (δ/R)², which is 2 %;
    the radial equation gives them as 0.5 %."""
    case = quartic(box([9.4] * 3, [2] * 3), 3, "sqrt(x^2 + y^2 + z^2) - 5.5e-9", 2)
    run = ferrogen.run(case, 'solver.linear_solver="iterative"')
    assert abs(shrinking_error(run, 3, 9.4e-9**3)) < 0.02


def test_periodic_sides_with_unlike_faces_are_refused(ferrogen):
    """Five tetrahedra fill a cube, and cut its opposite faces along different diagonals."""
    corners = [(x, y, z) for z in (0, 4e-9) for y in (0, 4e-9) for x in (0, 4e-9)]
    cells = [("tet4", [int(digit) for digit in cell]) for cell in "0124 3127 5147 6247 1247".split()]
    write_mesh(ferrogen.folder / "cube.msh", corners, cells, "film")
    case = quartic('mesh = { file = "cube.msh"; unit = "m"; adapt = true; };', 3, "x - 2e-9", 1) + PERIODIC_UP
    assert "has no like on the opposite periodic side" in ferrogen.run(case, status=2, ranks=2).output


# Defects. Each lies between the nodes and the Gauss points of 8 nm elements.


def spot(x, y, radius):
    """Its integral is 1, and its lengths are in nm."""
    return f"exp(-((x - {x}e-9)^2 + (y - {y}e-9)^2) / ({radius}e-9)^2) / (pi * ({radius}e-9)^2)"


def single_domain(field=0, region="permittivity = 1e10;"):
    return quartic(box([16, 16], [2, 2]), 2, "-1", 2, field, region)


def test_a_narrow_built_in_field_is_not_missed(ferrogen):
    """It is weak, so it adds ∫ E dA / 2A to ∫ P dA."""
    run = ferrogen.run(single_domain(f"2e-14 * {spot(10.4, 5.6, 0.5)}") + 'electrodes = ["bottom", "top"];')
    assert (run["polarization_y"][-1] - P_S) * 16e-9**2 == pytest.approx(2e-14 / (2 * A), rel=0.01, abs=0)


def test_narrow_charges_are_not_missed(ferrogen):
    """The electrodes take up their opposite."""
    line = "2e-13 * exp(-((x - 2.4e-9) / 0.4e-9)^2) / (sqrt(pi) * 0.4e-9)"
    case = single_domain(region=f'permittivity = 50; space_charge = "2e-13 * {spot(10.4, 5.6, 0.5)}";')
    case += f'electrodes = ["left", "right"]; surface_charge = {{ top = "{line}"; }};'
    run = ferrogen.run(case + PERIODIC_UP)
    assert run["charge_left"][-1] + run["charge_right"][-1] == pytest.approx(-4e-13, rel=0.01, abs=0)


def test_a_thin_dead_layer_is_not_missed(ferrogen):
    """It doubles ∫ dx/ε. Across its axis, P adds a susceptibility of only 0.01."""
    layer = "500 / (1 + 16e-9 * exp(-((x - 10.4e-9) / 0.5e-9)^2) / (sqrt(pi) * 0.5e-9))"
    case = single_domain(region=f'permittivity = "{layer}";') + 'electrodes = ["left", "right"];' + PERIODIC_UP
    run = ferrogen.run(case, "stages=({ duration = 1; voltage = { right = 0.01; }; })")
    assert run["charge_right"][-1] == pytest.approx(0.01 * 250 * EPS0, rel=0.01, abs=0)


def test_a_jump_on_the_faces_of_cells_needs_no_finer_ones(ferrogen):
    run = ferrogen.run(single_domain("1e3 * (x > 8e-9)"))
    assert run.summary["device"]["cells"] == 4


def test_fixed_charges_without_electrodes_must_be_neutral(ferrogen):
    def case(share):
        charges = f"1e-12 * ({spot(10.4, 5.6, 0.5)} - {share} * {spot(5, 10, 1.1)})"
        return single_domain(region=f'permittivity = 50; space_charge = "{charges}";') + PERIODIC_UP

    assert ferrogen.run(case(1), ranks=2).summary["outcome"] == "finished"
    assert "fixed charges do not balance" in ferrogen.run(case(0.9), to="charged", status=2).output


# Barium titanate with all its fields, against uniform elements of the finest size.

WALL = 'initial = { polarization = (0, "-0.26 * tanh((x - 7e-9) / 0.7e-9)"); };'
FILM = 'film = { material = "BaTiO3-SuLandis"; };'
PLATE = 'mesh = { shape = "plate"; length = 16e-9; element_size = 4e-9; adapt = true; layers = ( LAYERS ); };'
LAYER = '{ name = "film"; thickness = 4e-9; }'


def driven(loads="", duration=2):
    return f"""electrodes = [ "bottom", "top" ]; solver = {{ accuracy = "1 %"; }};
        stages = ( {{ duration = {duration}; step = 0.25; voltage = {{ top = "-0.03 * t"; }}; {loads} }} );"""


ALONE = PLATE.replace("LAYERS", LAYER) + f"regions = {{ {FILM} }};"
SUPPORTS = 'supports = ( { on = "bottom"; y = "1e-3 * x"; }, { on = "left"; x = 0; } );'
PRESSED = 'traction = { top = { y = "-2e8 * x / 16e-9"; }; };'
BALANCED = 'traction = { top = { y = "1e8 * cos(2 * pi * x / 16e-9)"; }; };'
STRIPES = """periodic = ( { from = "left"; to = "right"; mean_strain = "free"; } );
    initial = { polarization = (0, "-0.26 * tanh(3.6 * sin(2 * pi * (x - 0.3e-9) / 16e-9))"); };"""
COVERS = ', { name = "metal"; thickness = 2e-9; }, { name = "oxide"; thickness = 2e-9; }'
COVERED = f"""{PLATE.replace("LAYERS", LAYER + COVERS)}
    regions = {{ {FILM} metal = {{ material = "brass"; }};
                 oxide = {{ material = "dielectric"; permittivity = 3000; }}; }};"""
DEVICES = {
    "free body": ALONE + WALL + driven(),
    "misfit": ALONE + WALL + driven() + "model = { misfit_strain = -0.002; };",
    "supports and tractions": ALONE + WALL + SUPPORTS + driven(PRESSED),
    "balanced tractions": ALONE + WALL + driven(BALANCED),
    "wall across periodic sides": ALONE + STRIPES + driven(),
    "dielectric layer and floating metal": COVERED + WALL + driven(),
}


def assert_same_course(adapted, uniform, axis="y"):
    """What has changed since the first step agrees to the accuracy."""
    for name in ("charge_top", "polarization_" + axis):
        change = uniform[name][-1] - uniform[name][1]
        assert adapted[name][-1] - adapted[name][1] == pytest.approx(change, rel=0.01, abs=0), name
    assert adapted["free_energy"][-1] == pytest.approx(uniform["free_energy"][-1], rel=1e-3, abs=0)


@pytest.mark.parametrize("name", DEVICES)
def test_a_device_agrees_with_a_uniform_mesh(ferrogen, name):
    ranks = 1 + list(DEVICES).index(name) % 3
    uniform = ferrogen.run(DEVICES[name].replace("4e-9; adapt = true", "0.5e-9"), to="uniform")
    assert_same_course(ferrogen.run(DEVICES[name], ranks=ranks), uniform)


def test_grains_agree_with_a_uniform_mesh(ferrogen):
    """Grains go by the case's own cells. So a faint, rough field makes the uniform mesh out of those."""
    grains = 'regions.film.grains={ count = 3; texture = "aligned"; spread = 0.2; }'
    rough = 'regions.film.built_in_field=(0, "1e-3 * sin(9e9 * x)")'
    uniform = ferrogen.run(DEVICES["free body"], grains, rough, to="uniform")
    assert uniform.summary["device"]["cells"] >= 32 * 8
    assert_same_course(ferrogen.run(DEVICES["free body"], grains), uniform)


@pytest.mark.parametrize("setting", ['solver.linear_solver="iterative"', 'solver.method="newton"'])
def test_the_solvers_agree(ferrogen, setting):
    case = DEVICES["wall across periodic sides"]
    assert_same_course(ferrogen.run(case, setting, ranks=2), ferrogen.run(case, to="direct"))


@pytest.mark.parametrize("solver, ranks", [("direct", 3), ("iterative", 2)])
def test_a_solid_agrees_with_a_uniform_mesh(ferrogen, solver, ranks):
    """Its fields vary along x alone, so the uniform mesh needs only one element across."""
    case = f"""regions = {{ {FILM} }}; {driven(duration=1)} {WALL.replace("(0,", "(0, 0,")}
        periodic = ( {{ from = "front"; to = "back"; mean_strain = "free"; }} );
        supports = ( {{ on = "bottom"; z = 0; }}, {{ on = "top"; z = 0; }} );"""
    fine = box([14, 2, 2], [28, 1, 1]).replace("adapt = true;", "")
    adapted = ferrogen.run(box([14, 2, 2], [7, 1, 1]) + case, f'solver.linear_solver="{solver}"', ranks=ranks)
    assert_same_course(adapted, ferrogen.run(fine + case, to="uniform"), "z")


def test_the_edges_of_electrodes_are_resolved(ferrogen):
    """Electrodes as wide as their gaps on a deep half-space have the capacitance ε per period, by conformal mapping.
    P lies along the film and is too slow to move, so the background is all that answers."""
    case = """
        mesh = { shape = "interdigitated"; thickness = "16 nm"; electrode_width = "4 nm"; gap = "4 nm";
                 element_size = "2 nm"; adapt = true; };
        regions = { film = { material = "BaTiO3-SuLandis"; permittivity = 50; inverse_mobility = 1e20; }; };
        periodic = ( { from = "left"; to = "right"; } );
        electrodes = [ "A", "B" ];
        initial = { polarization = (0.26, 0); };
        stages = ( { duration = 1; step = 1; voltage = { A = "0.01 * t"; }; } );"""
    for accuracy in 0.01, 0.002:
        charge = ferrogen.run(case, f"solver.accuracy={accuracy}", to=f"at{accuracy}")["charge_A"]
        error = (charge[-1] - charge[0]) / (0.01 * 50 * EPS0) - 1
        assert 0 < error < accuracy / 2
