"""A manufactured solution of one fully coupled step with leakage. SymPy derives the sources from the strong form.

Run as a script, this prints the table of docs/verification.md.
"""
import functools
import itertools
import tempfile
from pathlib import Path

import numpy as np
import sympy as sp
from conftest import EPS0, Ferrogen
from made_meshes import write_box

LENGTH, STEP = 1e-8, 0.1
GRADIENT, PERMITTIVITY, CONDUCTIVITY, SCLC = 1e-9, 500, 1e-8, 1e-4
ENERGY = (
    "1e8 * Pi^2 + 1e9 * Pi^4 + 5e8 * Pi^2 * Pj^2 + 8e10 * eii^2 + 5e10 * eii * ejj + 9e10 * eij^2"
    " - 4e9 * eii * Pi^2 - 2e9 * eij * Pi * Pj"
)
# On fewer than six cells per side, P on tet10 has not reached its order yet.
MESHES = {
    "tri3": (16, 32),
    "tri6": (8, 16),
    "quad4": (16, 32),
    "quad8": (8, 16),
    "quad9": (8, 16),
    "tet4": (6, 12),
    "tet10": (6, 8),
    "hex8": (6, 12),
    "hex20": (3, 6),
    "hex27": (3, 6),
}
# These have no built-in mesh. Each brick of a box is cut into two prisms or six pyramids.
MADE_MESHES = {
    "prism6": (6, 12),
    "prism15": (3, 6),
    "prism18": (3, 6),
    "pyramid5": (4, 8),
    "pyramid13": (3, 6),
    "pyramid14": (3, 6),
}


def text_of(expression):
    return '"' + str(expression).replace("**", "^") + '"'


@functools.cache
def problem(dimension):
    """u and the potential are held on all sides, and P has no slope across them."""
    x = sp.symbols("x y z")[:dimension]
    angles = [np.pi / LENGTH * axis for axis in x]
    bump, wave = sp.prod(sp.sin(angle) for angle in angles), sp.prod(sp.cos(angle) for angle in angles)
    u = [1e-11 * (1 + i) * bump for i in range(dimension)]
    p = [0.1 - 0.04 * i + 0.05 * wave + 0.03 * sp.cos(angles[i]) for i in range(dimension)]
    phi = 0.2 * x[-1] / LENGTH + 0.04 * sp.sin(angles[-1]) * sp.prod(sp.cos(angle) for angle in angles[:-1])

    polar, slopes = sp.symbols("p0:3"), sp.Matrix(3, 3, sp.symbols("g0:9"))
    energy = 0
    for turn in ((0, 1, 2), (1, 2, 0), (2, 0, 1)):
        axis = dict(zip("ijk", turn))
        names = {"P" + a: polar[axis[a]] for a in axis}
        names.update({"e" + a + b: (slopes + slopes.T)[axis[a], axis[b]] / 2 for a, b in itertools.product(axis, axis)})
        energy += sp.sympify(ENERGY.replace("^", "**"), locals=names)
    at = {symbol: 0 for symbol in (*polar, *slopes)}
    at.update({polar[i]: p[i] for i in range(dimension)})
    at.update({slopes[i, j]: u[i].diff(x[j]) for i in range(dimension) for j in range(dimension)})

    def divergence(vector):
        return sum(component.diff(axis) for component, axis in zip(vector, x))

    field = [-phi.diff(axis) for axis in x]
    response = EPS0 * PERMITTIVITY + STEP * (CONDUCTIVITY + SCLC * EPS0 * sp.sqrt(sum(each**2 for each in field)))
    force = [-divergence([energy.diff(slopes[i, j]).subs(at) for j in range(dimension)]) for i in range(dimension)]
    bias = [
        energy.diff(polar[i]).subs(at) - GRADIENT * divergence([p[i].diff(axis) for axis in x]) - field[i]
        for i in range(dimension)
    ]
    charge = divergence([response * field[i] + p[i] for i in range(dimension)])
    held = " ".join(f"{axis} = 0;" for axis in x)
    sides = ["left", "right", "bottom", "top", "front", "back"][: 2 * dimension]
    # The potential has no slope across the sides, so their fixed charge only has to end P.
    surface = {"left": p[0], "right": -p[0], **({"front": p[1], "back": -p[1]} if dimension == 3 else {})}
    case = f"""
        materials = {{ made = {{ energy = "{ENERGY}"; scales = {{ polarization = 0.2; field = 2e7; }};
            gradient = {GRADIENT}; }}; }};
        regions = {{ film = {{ material = "made"; permittivity = {PERMITTIVITY}; conductivity = {CONDUCTIVITY};
            sclc_coefficient = {SCLC}; inverse_mobility = 1e7; space_charge = {text_of(charge)};
            body_force = ({", ".join(map(text_of, force))}); built_in_field = ({", ".join(map(text_of, bias))}); }}; }};
        surface_charge = {{ {" ".join(f"{side} = {text_of(value)};" for side, value in surface.items())} }};
        supports = ({", ".join(f'{{ on = "{side}"; {held} }}' for side in sides)});
        electrodes = ("bottom", "top");
        initial = {{ polarization = ({", ".join(map(text_of, p))}); }};
        stages = {{ duration = {STEP}; step = {STEP}; voltage = {{ top = 0.2; }}; }};"""
    return case, [sp.lambdify(x, each) for each in (u, p, [phi])]


def errors(ferrogen, element, count):
    """The relative root-mean-square errors of u, P and the potential, at seeded points."""
    dimension = 2 if element.startswith(("tri", "quad")) else 3
    case, exact = problem(dimension)
    points = np.random.default_rng(1).uniform(0, LENGTH, (300, dimension))
    probes = ", ".join(f'{{ name = "{k}"; at = {tuple(point.tolist())}; }}' for k, point in enumerate(points))
    if element in MADE_MESHES:
        case += write_box(ferrogen.folder / "box.msh", [element], (LENGTH,) * 3, (count,) * 3)
    else:
        case += f"""mesh = {{ shape = "box"; size = {(LENGTH,) * dimension}; elements = {(count,) * dimension};
            element = "{element}"; }};"""
    case += f"output = {{ probes = ({probes}); }};"
    history = ferrogen.run(case, to=f"{element}-{count}").history
    axes = ["_" + axis for axis in "xyz"[:dimension]]
    found = [
        [[history[f"{name}_at_{k}{axis}"][-1] for k in range(len(points))] for axis in components]
        for name, components in (("displacement", axes), ("polarization", axes), ("potential", [""]))
    ]
    return np.array(
        [
            np.linalg.norm(np.subtract(ours, solution(*points.T))) / np.linalg.norm(solution(*points.T))
            for ours, solution in zip(found, exact)
        ]
    )


def convergence(ferrogen, element):
    counts = {**MESHES, **MADE_MESHES}[element]
    coarse, fine = (errors(ferrogen, element, count) for count in counts)
    return fine, np.log(coarse / fine) / np.log(counts[1] / counts[0])


if __name__ == "__main__":
    for name, cells in {**MESHES, **MADE_MESHES}.items():
        with tempfile.TemporaryDirectory() as folder:
            sizes, orders = convergence(Ferrogen(Path(folder)), name)
        print(
            f"| `{name}` | {cells[0]}, {cells[1]} | "
            + " | ".join(f"{size:.1e}, {order:.2f}" for size, order in zip(sizes, orders))
            + " |"
        )
