"""The reference devices of the linear analyses, and readers of their results."""
import numpy as np
import pytest
from conftest import EPS0, read_table

# Wurpts' rod. Without lateral coupling in the constants, it is one-dimensional on any mesh.
ROD_STIFFNESS, ROD_DENSITY, ROD_BETA, ROD_H, ROD_AREA, ROD_LENGTH = 160e9, 8850, 1.6e8, 4e9, 3.1e-4, 5e-3
ROD_MATERIAL = f"""
materials = {{ rod = {{ density = {ROD_DENSITY}; coefficients = {{
  c11 = 1e14; c12 = 0; c13 = 0; c44 = 1e14; c33 = {ROD_STIFFNESS - ROD_H**2 / ROD_BETA};
  e33 = {ROD_H / ROD_BETA}; clamped33 = {1 / (ROD_BETA * EPS0)}; }}; }}; }};
regions = {{ rod = {{ material = "rod"; }}; }};
"""
ROD_LAYERS = f'( {{ name = "rod"; thickness = {ROD_LENGTH}; elements = 16; bottom = "bottom"; top = "top"; }} )'
ROD = f"""{ROD_MATERIAL}
mesh = {{ shape = "disk"; radius = {np.sqrt(ROD_AREA / np.pi)}; element_size = 1; layers = {ROD_LAYERS}; }};
supports = ( {{ on = "outer"; x = 0; }} );
electrodes = [ "bottom", "top" ];
"""

CUBE = """
mesh = { shape = "box"; size = ("20 mm", "20 mm", "20 mm"); elements = [4, 4, 4]; };
materials = { ceramic = { density = 7500; coefficients = {
  c11 = "132 GPa"; c12 = "71 GPa"; c13 = "73 GPa"; c33 = "115 GPa"; c44 = "26 GPa"; c66 = "30 GPa";
  e31 = -4.1; e33 = 14.1; e15 = 10.5; clamped11 = 804.6; clamped33 = 659.7; }; }; };
regions = { film = { material = "ceramic"; }; };
electrodes = [ "bottom", "top" ];
"""

# Kagawa and Yamabuchi's.
TRANSDUCER = """
mesh = { shape = "disk"; radius = "27.5 mm"; element_size = "2 mm";
         layers = ( { name = "metal"; thickness = "10 mm"; }, { name = "glue"; thickness = "0.275 mm"; },
                    { name = "ceramic"; thickness = "10 mm"; bottom = "earth"; top = "live"; },
                    { name = "glue"; thickness = "0.275 mm"; }, { name = "metal"; thickness = "10 mm"; } ); };
materials = { nepec = { density = 7730; coefficients = {
  c11 = "128 GPa"; c12 = "68 GPa"; c13 = "66 GPa"; c33 = "110 GPa"; c44 = "21 GPa";
  e31 = -6.1; e33 = 15.7; e15 = 0; clamped33 = 993.55; }; }; };
regions = { ceramic = { material = "nepec"; };
            metal = { material = "elastic"; youngs_modulus = "70.3 GPa"; poisson_ratio = 0.345; density = 2690; };
            glue = { material = "elastic"; youngs_modulus = "10 GPa"; poisson_ratio = 0.38; density = 1700; }; };
electrodes = [ "earth", "live" ];
"""

DISK = """
mesh = { shape = "disk"; radius = "10 mm"; element_size = "2 mm"; layers = { name = "disk"; thickness = "2 mm"; }; };
regions = { disk = { material = "PZT-5A"; }; };
electrodes = [ "bottom", "top" ];
"""

# In series: the layers are poled against each other.
BIMORPH = """
mesh = { shape = "beam"; length = "40 mm"; element_size = "2 mm";
         layers = ( { name = "lower"; thickness = "0.25 mm"; }, { name = "upper"; thickness = "0.25 mm"; } ); };
model = { geometry = "plane_stress"; depth = "10 mm"; };
regions = { lower = { material = "PZT-5A"; poling = "down"; }; upper = { material = "PZT-5A"; }; };
supports = ( { on = "left"; x = 0; y = 0; } );
electrodes = [ "bottom", "top" ];
points = ( { name = "tip"; at = ("40 mm", "0.25 mm"); } );
"""


def rod_admittance(frequency):
    half = np.pi * np.asarray(frequency) * ROD_LENGTH / np.sqrt(ROD_STIFFNESS / ROD_DENSITY)
    clamped = 2j * np.pi * np.asarray(frequency) * ROD_AREA / (ROD_BETA * ROD_LENGTH)
    return clamped / (1 - ROD_H**2 / (ROD_BETA * ROD_STIFFNESS) * np.tan(half) / half)


def near(expected, rel=1e-6, abs=0):
    """Without pytest's absolute tolerance, which would pass any picofarad."""
    return pytest.approx(expected, rel=rel, abs=abs)


def table(results, name="response.csv"):
    """The columns by name, with each pair of a real and an imaginary part also as one."""
    rows = read_table(results.folder / name)
    columns = {column: np.array([float(row[column] or "nan") for row in rows]) for column in rows[0]}
    pairs = [column.removesuffix("_real") for column in columns if column.endswith("_real")]
    return columns | {pair: columns[pair + "_real"] + 1j * columns[pair + "_imaginary"] for pair in pairs}


def analysis(kind, keys=""):
    return f'analysis = {{ type = "{kind}"; {keys} }};\n'


def harmonic(frequencies, keys="voltage = { top = 1; };"):
    return analysis("harmonic", f"frequencies = ({', '.join(map(str, frequencies))}); {keys}")


def amplitude(results, column, frequency):
    """The complex amplitude over the last period of a history."""
    time, values = results["time"], results[column]
    last = time > time[-1] - (1 - 1e-6) / frequency
    return 2 * np.mean(values[last] * np.exp(-2j * np.pi * frequency * time[last]))
