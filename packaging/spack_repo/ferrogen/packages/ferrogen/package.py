"""The recipe for Spack 1.0 and newer. It builds the clone that holds it."""
from pathlib import Path

from spack.package import conflicts, depends_on, variant, version
from spack_repo.builtin.build_systems.cmake import CMakePackage


class Ferrogen(CMakePackage):
    """Phase-field simulator for ferroelectric devices."""

    git = Path(__file__).resolve().parents[5].as_uri()

    version("main", branch="main")

    variant("report", default=True, description="Draw plots and reports")

    depends_on("c", type="build")
    depends_on("cmake@3.18:", type="build")
    depends_on("pkgconfig", type="build")
    depends_on("mpi")
    depends_on("petsc@3.18: +mpi +mumps +double ~complex")
    depends_on("slepc")
    depends_on("openblas")  # which has LAPACKE
    depends_on("cminpack")
    depends_on("hdf5@1.10: +mpi")
    depends_on("libconfig")
    depends_on("udunits@2:")
    depends_on("muparser")
    depends_on("jansson@2.13:")
    depends_on("python@3.9:", type="run", when="+report")
    depends_on("py-matplotlib@3.6:", type="run", when="+report")
    depends_on("py-h5py", type="run", when="+report")

    conflicts("platform=darwin", msg="Ferrogen needs Linux")

    def cmake_args(self) -> list[str]:
        return [self.define("FERROGEN_NATIVE", False)]  # Spack's wrappers choose the instructions for its target
