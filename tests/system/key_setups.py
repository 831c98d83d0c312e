"""One tiny case for each analysis, geometry and dimension, on which test_keys.py tries every key.

All are a block a few nanometres wide. The parameters give the sizes at which a change is felt: a length L, a time T, a
frequency F, a voltage U, and the block's capacitance C and stiffness K.
"""
import subprocess
from dataclasses import dataclass

MATERIALS = {
    "ferroelectric": "BaTiO3-SuLandis",
    "state": "BaTiO3-SuLandis",  # the same, linearised about a saved state
    "rigid ferroelectric": "Hf0.5Zr0.5O2-FerroX",
    "piezoelectric": "PZT-5A",
}


@dataclass(frozen=True)
class Setup:
    body: str  # a key of MATERIALS, or "dielectric", "fluid", "reduced" or "stack"
    analysis: str
    geometry: str = "plane_strain"  # or plane_stress, axisymmetric, 3D

    def __str__(self):
        return f"{self.body}, {self.analysis}, {self.geometry}"

    @property
    def dimension(self):
        return 3 if self.geometry == "3D" else 2

    @property
    def has_mesh(self):
        return self.body not in ("reduced", "stack")

    @property
    def in_time(self):
        return self.analysis in ("phase field", "transient")

    @property
    def takes_force(self):
        return self.analysis in ("static", "harmonic", "transient")

    def vector(self, x, y, up):
        """In 2D, without y."""
        return f"({x}, {y}, {up})" if self.dimension == 3 else f"({x}, {up})"

    def words(self):
        """What stands for <NAME> in a trial."""
        up = "z" if self.dimension == 3 and self.has_mesh else "y"
        stage = "stages.1" if self.in_time else "analysis"
        point = "front" if self.body == "stack" else "tip"
        wave = "sin(2 * pi * t / T)" if self.in_time else "1"
        return {
            "stage": stage,
            "region": "regions.water" if self.body == "fluid" else "regions.film",
            "point": point,
            "live": self.live,
            "earth": "earth" if self.body == "fluid" else "bottom",
            "source": 'ac = "U";' if self.analysis == "harmonic" else f'value = "U * {wave}";',
            "pushed": f"{stage}.force.{point}=U * sqrt(K * C) * {wave}" * self.takes_force,
            "pulled": f"{stage}.traction.top.y=1e8 * {wave}" * (self.analysis not in ("modal", "effective")),
            "shaken": f"analysis.base_acceleration.{up}=1e11" * (self.analysis == "static" and self.body != "fluid"),
            "last": str(self.dimension),
            "lifted": f"{stage}.voltage.bottom=U * {wave}" * (self.analysis not in ("modal", "effective")),
            "thin": "model.depth=L" * (self.analysis == "phase field" and self.dimension == 2),
            "up_too": "z = 0;" * (self.dimension == 3),
            "up": up,
            "damped": "analysis.damping_ratio=1" * (self.analysis == "transient" and self.body != "fluid"),
            "wide": 'width = "L";' if self.dimension == 3 else "",
            "long": 'length = "L";' if self.dimension == 3 else "",
            "turned": 'sector = "90 deg"; around = 2;' if self.dimension == 3 else "",
            "element": "hex8" if self.dimension == 3 else "quad9",
            "simplex": "tet4" if self.dimension == 3 else "tri6",
            "mesh_file": f"block{self.dimension}.msh",
            "state": f"state{self.dimension}.run",
            "wave": wave,
            "inside": self.vector('"0.3 * L"', '"0.4 * L"', '"0.8 * L"'),
            "probed": self.vector('"0.3 * L"', '"0.4 * L"', '"1.6 * L"' if self.body == "fluid" else '"0.8 * L"'),
            "corner": self.vector('"2 * L"', 0, '"L"'),
            "slanted": self.vector(0.6, 0, 0.8),
            "upright": self.vector(0, 0, 1),
            "twos": self.vector(2, 2, 2),
        }

    def parameters(self):
        time = 4 if self.analysis == "phase field" else 4e-12
        frequency = 1e-2 if (self.body, self.analysis) == ("state", "harmonic") else 2e11
        depth = 1 if self.geometry.startswith("plane") and self.has_mesh else 2e-9
        depth *= 6 if self.geometry == "axisymmetric" else 1
        permittivity = 1e-8 if self.body != "rigid ferroelectric" else 1e-9
        values = dict(L=2e-9, T=time, F=frequency, U=0.01, C=permittivity * depth, K=1e11 * depth, A=4e-9 * depth)
        values["W"] = 6 / time if self.in_time else 6 * frequency
        return "parameters = { " + " ".join(f"{name} = {value};" for name, value in values.items()) + " };"

    def mesh(self):
        element = self.words()["element"]
        if self.body == "fluid":
            return f"""mesh = {{ shape = "plate"; length = "2 * L"; {self.words()["wide"]} element_size = "L";
                element = "{element}"; layers = ( {{ name = "film"; thickness = "L"; bottom = "earth"; top = "live"; }},
                {{ name = "water"; thickness = "L"; }}, {{ name = "beyond"; thickness = "L"; }} ); }};"""
        size = self.vector('"2 * L"', '"L"', '"L"')
        return f'mesh = {{ shape = "box"; size = {size}; elements = {self.vector(2, 1, 1)}; element = "{element}"; }};'

    def device(self):
        if self.body == "reduced":
            return """reduced = { electrodes = ("bottom", "top"); points = "tip"; capacitance = "C";
                modes = ( { frequency = "1.37 * F"; charge = "3 * F * sqrt(C)"; shape = "9 * F / sqrt(K)";
                            participation = ("sqrt(K) / (9 * F)", "sqrt(K) / (9 * F)", "sqrt(K) / (9 * F)"); },
                          { frequency = "2.5 * F"; charge = "2 * F * sqrt(C)"; shape = "9 * F / sqrt(K)"; } ); };
                points = ( { name = "tip"; } );"""
        if self.body == "stack":
            return """stack = { area = "A";
                layers = ( { name = "film"; thickness = "L"; bottom = "bottom"; top = "top"; } ); };
                regions = { film = { material = "PZT-5A"; }; }; points = ( { name = "front"; } );"""
        region = f'material = "{MATERIALS.get(self.body, "PZT-5A")}";'
        if self.body == "dielectric":
            region = 'material = "dielectric"; permittivity = 1000;'
        if self.body == "state" and self.analysis == "modal":
            region += " density = 6000; inverse_mobility = 1e-7;"  # so that P follows the vibration
        others = 'water = { material = "water"; }; beyond = { material = "water"; };' * (self.body == "fluid")
        electrodes = '"earth", "live"' if self.body == "fluid" else '"bottom", "top"'
        parts = [self.mesh(), f"regions = {{ film = {{ {region} }}; {others} }};", f"electrodes = [ {electrodes} ];"]
        if self.body not in ("dielectric", "rigid ferroelectric") and self.analysis != "effective":
            parts.append(f'supports = ( {{ on = "bottom"; x = 0; y = 0; {"z = 0;" * (self.dimension == 3)} }} );')
        if self.analysis not in ("phase field", "effective") and self.body != "dielectric":
            parts.append(f'points = ( {{ name = "tip"; at = {self.words()["corner"]}; }} );')
        if self.geometry in ("plane_stress", "axisymmetric"):
            parts.append(f'model = {{ geometry = "{self.geometry}"; }};')
        if self.body.endswith("ferroelectric"):
            start = self.vector(0.002, 0.001, 0.26) if self.body == "ferroelectric" else "(0, 0.19506)"
            parts.append(f"initial = {{ polarization = {start}; }};")
        if self.body == "state":
            parts.append(f'initial = {{ from = "{self.words()["state"]}"; }};')
        return "\n".join(parts)

    def loads(self):
        voltage = f'voltage = {{ {self.live} = "U * {self.words()["wave"]}"; }};'
        if self.in_time:
            stages = f'stages = ( {{ period = "T"; step = "T / 4"; {voltage} }} );'
            return stages + ' analysis = { type = "transient"; };' * (self.analysis == "transient")
        keys = {
            "static": voltage,
            "modal": f"modes = {5 if self.dimension == 3 else 2};",
            "harmonic": f'range = ("F", "2 * F"); count = 3; refine = false; {voltage}',
            "effective": "",
        }
        return f'analysis = {{ type = "{self.analysis}"; {keys[self.analysis]} }};'

    @property
    def live(self):
        return "live" if self.body == "fluid" else "top"

    def text(self):
        return "\n".join([self.parameters(), self.device(), self.loads()]) + "\n"


IN_MOTION = ("static", "modal", "harmonic", "transient")
SETUPS = [
    Setup("ferroelectric", "phase field"),
    Setup("ferroelectric", "phase field", "3D"),
    Setup("rigid ferroelectric", "phase field"),
    Setup("dielectric", "phase field"),
    Setup("dielectric", "harmonic"),
    *(
        Setup("piezoelectric", analysis, geometry)
        for analysis in IN_MOTION
        for geometry in ("plane_strain", "plane_stress", "axisymmetric", "3D")
    ),
    Setup("piezoelectric", "effective"),
    Setup("piezoelectric", "effective", "3D"),
    *(Setup("state", analysis) for analysis in ("static", "modal", "harmonic", "effective")),
    Setup("state", "harmonic", "3D"),
    *(Setup("fluid", analysis) for analysis in IN_MOTION),
    Setup("fluid", "harmonic", "axisymmetric"),
    Setup("fluid", "harmonic", "3D"),
    *(Setup("reduced", analysis) for analysis in IN_MOTION),
    Setup("stack", "harmonic"),
]


def mesh(folder, name, shapes, dimension, pieces):
    script = f'SetFactory("OpenCASCADE"); {shapes} Transfinite Curve{{:}} = {1 + pieces}; Mesh.MeshSizeMax = 9;\n'
    (folder / "block.geo").write_text(script)
    subprocess.run(["gmsh", f"-{dimension}", "block.geo", "-o", name], cwd=folder, check=True, capture_output=True)


def write_files(ferrogen):
    """The files that trials name, each with another one beside it."""
    folder = ferrogen.folder
    for live in ("top", "live"):
        (folder / f"{live}.cir").write_text(f"a further load\nR9 {live} 0 1e-4\n")
    for dimension, shapes in ((2, "Rectangle({}) = {{{}, 0, 0, 1, 1}};"), (3, "Box({}) = {{{}, 0, 0, 1, 1, 1}};")):
        mesh(folder, f"unglued_block{dimension}.msh", shapes.format(1, 0) + shapes.format(2, 1), dimension, 1)
    for other, factor in (("", 1), ("other_", 2)):
        (folder / f"{other}wave.csv").write_text(f"t,a,b,c\n0,0,0,0\n1e-12,{0.01 * factor},0.03,9\n9,0,0,10\n")
        (folder / f"{other}points.csv").write_text(f"model.depth\n{factor}\n{3 * factor}\n")
        mode = {"frequency": 2.7e11 * factor, "charge": 2, "shape": 1e11}
        (folder / f"{other}modes.csv").write_text(",".join(mode) + "\n" + ",".join(map(str, mode.values())) + "\n")
        keys = " ".join(f"{key} = {value};" for key, value in mode.items())
        (folder / f"{other}model.cfg").write_text(
            f'reduced = {{ points = "tip"; capacitance = 2e-17; modes = {{ {keys} }}; }};'
        )
        for dimension, geometry in ((2, "plane_strain"), (3, "3D")):
            shape = "Rectangle(1) = {0, 0, 0, 2, 1};" if dimension == 2 else "Box(1) = {0, 0, 0, 2, 1, 1};"
            mesh(folder, f"{other}block{dimension}.msh", shape, dimension, factor)
            stage = (
                f'{{ period = "9 * T"; cycles = 2; step = "T"; voltage = {{ top = "-{factor} * U * t / (9 * T)"; }}; }}'
            )
            stages = f'stages=({stage.replace("U", "U / 2")}, {stage})'
            sliding = f'supports={{ on = "bottom"; {"xyz"[dimension - 1]} = 0; }}'
            ferrogen.run(
                Setup("ferroelectric", "phase field", geometry).text(),
                stages,
                sliding,
                to=f"{other}state{dimension}.run",
            )
    (folder / "job.sh").write_text("#!/bin/sh\n{{task}}\n")
    for name in ("modes.csv", "wave.csv", "points.csv"):
        (folder / f"both_{name}").write_text(
            (folder / name).read_text() + "\n" + (folder / f"other_{name}").read_text()
        )
