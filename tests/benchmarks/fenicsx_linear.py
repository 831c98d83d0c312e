#!/usr/bin/python3
"""The block of solid.cfg in FEniCSx, with MUMPS and SLEPc. It prints its results, and its seconds after the compiler's.

usage: fenicsx_linear.py modal ACROSS THROUGH COUNT | harmonic ACROSS THROUGH FROM TO COUNT

The modal case finds the short-circuit modes only. The harmonic one factorises at each frequency, with one ordering.
"""
import json
import sys
import time

import numpy as np
import ufl
from dolfinx import fem, mesh
from dolfinx.fem import petsc
from mpi4py import MPI
from petsc4py import PETSc
from slepc4py import SLEPc

SIZE = [24, 20, 13]  # mm; stiffness is in GPa, potential in MV, time in µs, charge in µC and density in g/cm³
STIFFNESS = np.diag([139, 139, 115, 25.6, 25.6, 30.6])
STIFFNESS[0, 1] = STIFFNESS[1, 0] = 77.8
STIFFNESS[:2, 2] = STIFFNESS[2, :2] = 74.3
COUPLING = np.array([[0, 0, 0, 0, 12.7, 0], [0, 0, 0, 12.7, 0, 0], [-5.2, -5.2, 15.1, 0, 0, 0]])
PERMITTIVITY = 8.8541878128e-3 * np.diag([728.5, 728.5, 634.7])
DENSITY = 7.5


def slopes(field: ufl.Argument) -> ufl.core.expr.Expr:
    g = ufl.grad(field)
    shears = [g[1, 2] + g[2, 1], g[0, 2] + g[2, 0], g[0, 1] + g[1, 0]]
    return ufl.as_vector([g[0, 0], g[1, 1], g[2, 2], *shears, g[3, 0], g[3, 1], g[3, 2]])


def assemble(elements: list[int]) -> tuple[PETSc.Mat, PETSc.Mat, np.ndarray, np.ndarray, float]:
    """Stiffness, mass, the rows of the two electrodes, and the time at which the work began."""
    box = mesh.create_box(MPI.COMM_SELF, [[0, 0, 0], SIZE], elements, mesh.CellType.hexahedron)
    space = fem.VectorFunctionSpace(box, ("Lagrange", 2), dim=4)
    trial, test, dx = ufl.TrialFunction(space), ufl.TestFunction(space), ufl.dx(metadata={"quadrature_degree": 5})
    law = ufl.as_matrix(np.block([[STIFFNESS, COUPLING.T], [COUPLING, -PERMITTIVITY]]).tolist())
    options = {"cffi_extra_compile_args": ["-O3", "-march=native"], "timeout": 600}
    integrands = ufl.dot(law * slopes(trial), slopes(test)), DENSITY * sum(trial[i] * test[i] for i in range(3))
    forms = [fem.form(integrand * dx, jit_params=options) for integrand in integrands]
    start = time.perf_counter()
    stiffness, mass = (petsc.assemble_matrix(form) for form in forms)
    stiffness.assemble(), mass.assemble()
    height = space.tabulate_dof_coordinates()[:, 2]
    bottom, top = (4 * np.flatnonzero(np.isclose(height, level)).astype(np.int32) + 3 for level in (0, SIZE[2]))
    return stiffness, mass, bottom, top, start


def use_mumps(solver: PETSc.KSP) -> None:
    solver.setType("preonly")
    solver.getPC().setType("cholesky")
    solver.getPC().setFactorSolverType("mumps")


def modal(stiffness: PETSc.Mat, mass: PETSc.Mat, held: np.ndarray, count: int) -> list[float]:
    stiffness.zeroRowsColumns(held, 1.0)
    solver = SLEPc.EPS().create(MPI.COMM_SELF)
    solver.setOperators(stiffness, mass)
    solver.setProblemType(SLEPc.EPS.ProblemType.GHEP)
    solver.setDimensions(count + 6)
    solver.setTarget(-1e-3)
    solver.getST().setType("sinvert")
    solver.getST().setMatStructure(PETSc.Mat.Structure.SAME)
    use_mumps(solver.getST().getKSP())
    solver.solve()
    squares = sorted(solver.getEigenvalue(k).real for k in range(solver.getConverged()))
    return [1e6 * square**0.5 / (2 * np.pi) for square in squares if square > 1e-6][:count]


def harmonic(
    stiffness: PETSc.Mat, mass: PETSc.Mat, held: np.ndarray, top: np.ndarray, frequencies: np.ndarray
) -> list[float]:
    """The susceptance in S."""
    matrix, solver, results = stiffness.copy(), PETSc.KSP().create(MPI.COMM_SELF), []
    matrix.setOption(PETSc.Mat.Option.KEEP_NONZERO_PATTERN, True)
    use_mumps(solver)
    lifted, load, solution, charges = (stiffness.createVecLeft() for _ in range(4))
    lifted.array[top] = 1
    stiffness.mult(-lifted, load)
    load.array[held] = lifted.array[held]
    for frequency in frequencies:
        stiffness.copy(matrix, PETSc.Mat.Structure.SAME)
        matrix.axpy(-((2e-6 * np.pi * frequency) ** 2), mass, PETSc.Mat.Structure.SAME)
        matrix.zeroRowsColumns(held, 1.0)
        solver.setOperators(matrix)
        solver.solve(load, solution)
        stiffness.mult(solution, charges)
        results.append(-2e-12 * np.pi * frequency * charges.array[top].sum())
    return results


def main(kind: str, across: str, through: str, *numbers: str) -> None:
    stiffness, mass, bottom, top, start = assemble([int(across), int(across), int(through)])
    held = np.concatenate([bottom, top])
    if kind == "modal":
        results = modal(stiffness, mass, held, int(numbers[0]))
    else:
        results = harmonic(
            stiffness, mass, held, top, np.linspace(float(numbers[0]), float(numbers[1]), int(numbers[2]))
        )
    print(json.dumps({"seconds": time.perf_counter() - start, "results": results}))


if __name__ == "__main__":
    main(*sys.argv[1:])
