"""For each row of the table of keys, a change of that key which must be felt, and what has to be set beside it.

Changes are written as for --set. <NAME> stands for a word of key_setups.Setup.words().
"""
import re
from dataclasses import dataclass

TRIALS = []


@dataclass(frozen=True)
class Trial:
    key: str
    change: str
    given: tuple
    command: str = "run"
    shapes_work: bool = False  # it steers the solver, so another count of iterations is effect enough
    is_material: bool = False  # a constant of a material, which an analysis need not use
    at_best: str = "acts"  # what must become of it in some setup; "refused" for a key that only forbids
    idle_in: str = "^$"  # matches the setups in which the change is obeyed and yet alters nothing; say why beside it


def trial(key, change, *given, **options):
    TRIALS.append(Trial(key, change, given, **options))


def members(prefix, place, changes, *given, **options):
    """Trials of several keys of one group, which lies at `place`."""
    for change in changes:
        name = re.sub(r"\.(\d+|<last>)", "", change.split("=")[0])  # without the number of an entry
        trial(f"{prefix}.{name}", f"{place}.{change}", *given, **options)


trial("parameters.*", "U=0.02", idle_in="modal|effective|state, static")  # used by loads alone
trial("parameters.*", "parameters.unused=2")

# Meshes
LAYERS = 'layers = ( { name = "film"; thickness = "L / 2"; }, { name = "film"; thickness = "L / 2"; } );'
COARSE = 'element = "<element>"; element_size = "L";'
PLATE = f'mesh={{ shape = "plate"; length = "2 * L"; <wide> {COARSE} {LAYERS} }}'
RING = f'mesh={{ shape = "ring"; radius = "2 * L"; inner_radius = "L"; <turned> {COARSE} {LAYERS} }}'
COMB = f'mesh={{ shape = "interdigitated"; thickness = "L"; electrode_width = "L"; gap = "L"; <long> {COARSE} }}'
ON_COMB = (COMB, 'electrodes=("bottom", "A", "B")', "<stage>.voltage=none", "<stage>.voltage.A=U * <wave>")
PART = 'mesh.parts={ x = (0, "L"); height = ("L / 2", "L"); }'
trial("mesh.shape", "mesh.shape=shell", RING, "mesh.radius=none")
trial("mesh.shape", RING, PLATE)
FILE = 'mesh={ file = "<mesh_file>"; unit = "2 nm"; }'
trial("mesh.file", "mesh.file=other_<mesh_file>", FILE)
trial("mesh.allow_unglued", "mesh.allow_unglued=true", FILE, "mesh.file=unglued_<mesh_file>")
trial("mesh.unit", "mesh.unit=3 nm", FILE)
members("mesh", "mesh", ["element=<simplex>", "elements=<twos>", "size.1=3 * L"])
trial("mesh.grading", "mesh.grading=<twos>", idle_in="dielectric, harmonic")  # exact on any mesh, and without fields
members("mesh", "mesh", ["thickness=2 * L", "electrode_width=2 * L", "gap=2 * L", "element_size=L / 2"], *ON_COMB)
trial("mesh.grading", "mesh.grading=3", *ON_COMB, "mesh.element_size=L / 2")
trial("mesh.length", "mesh.length=2 * L", *ON_COMB)
trial("mesh.half_cell", "mesh.half_cell=true", *ON_COMB)
SUBSTRATE = 'regions.substrate={ material = "dielectric"; permittivity = 300; }'
trial("mesh.substrate_thickness", "mesh.substrate_thickness=2 * L", *ON_COMB, SUBSTRATE, "mesh.substrate_thickness=L")
members("mesh", "mesh", ["element_size=L / 2", "length=3 * L", "width=2 * L"], PLATE)
members("mesh", "mesh", ["radius=3 * L", "inner_radius=L / 2", "sector=60 deg", "around=3"], RING)
members("mesh.layers", "mesh.layers.2", ["thickness=L", "elements=2", 'x=("L", "2 * L")', 'y=(0, "L / 2")'], PLATE)
THREE_LAYERS = PLATE.replace("layers = (", 'layers = ( { name = "other"; thickness = "L / 2"; },')
ISOTROPIC = "youngs_modulus = 1e11; poisson_ratio = 0.3; density = 5e3;"
OTHER = f'regions.other={{ material = "dielectric"; permittivity = 300; {ISOTROPIC} }}'
trial("mesh.layers.name", "mesh.layers.2.name=other", THREE_LAYERS, OTHER)
trial("mesh.layers.bottom", "mesh.layers.2.bottom=bottom", PLATE, "mesh.layers.1.bottom=bottom")
trial("mesh.layers.top", "mesh.layers.1.top=top", PLATE, "mesh.layers.2.top=top")
members("mesh.parts", "mesh.parts", ["name=film", 'x=(0, "L / 2")', 'y=(0, "L / 2")'], PLATE, PART)
trial("mesh.parts.height", 'mesh.parts.height=("L / 4", "L")', PLATE, PART)
trial("mesh.adapt", "mesh.adapt=true")
WALL = "initial.polarization.<last>=0.19 * tanh(2 * (x - L) / L)"
trial("mesh.adapt.finest", "mesh.adapt.finest=L", "mesh.adapt={ finest = \"L / 2\"; }", WALL)

# The model
trial("model.geometry", "model.geometry=plane_stress", "model.geometry=plane_strain")
members("model", "model", ["out_of_plane_strain=0.003", "depth=2 m"])
AT_RANDOM = "initial={ noise = 0.01; }"
trial("model.polarization_components", "model.polarization_components=3", idle_in="3D")  # as it is anyway
trial("model.polarization_components", "model.polarization_components=3", AT_RANDOM, idle_in="3D")
trial("model.misfit_strain", "model.misfit_strain=-0.003", 'supports={ on = "bottom"; <up> = 0; }')
trial("model.misfit_strain", "model.misfit_strain=-0.003")
trial("model.temperature", "model.temperature=350")
trial(
    "model.temperature",
    "model.temperature=350",
    "regions.film.material=BaTiO3-LiCrossChen",
    "regions.film.gradient=1e-10",
)

# Regions
REGION = "regions.*"
SOLID = OTHER.replace("regions.other", "<region>")
FLUID = '<region>={ material = "fluid"; density = 1000; bulk_modulus = 2e9; }'
LEAKY = "<region>.conductivity=W * 1e-8"
EMITTING = ("<region>.poole_frenkel_conductivity=W * 1e-8", "<region>.optical_permittivity=5")
GRAINS = "<region>.grains.count=2"
trial("regions.*.material", "regions.film.material=PZT-4")
trial("regions.*.material", "regions.film.material=PbTiO3-Haun")
members(
    REGION,
    "<region>",
    [
        "permittivity=50",
        "inverse_mobility=2e8",
        "conductivity=W * 1e-8",
        "sclc_coefficient=W * 1e-4",
        "space_charge=1e6",
        "orientation=30 deg",
        "poling=down",
        "mass_damping=W",
        "stiffness_damping=0.1 / W",
        "loss_factor=0.1",
        "domains=rhombohedral",
        "youngs_modulus=1e11",
        "sound_speed=1000",
    ],
)
NO_INNER_FIELD = "modal, 3D"  # one linear element lies between the grounded electrodes
members(REGION, "<region>", ["dielectric_loss=0.1", "dielectric_relaxation=1 / W"], idle_in=NO_INNER_FIELD)
trial("regions.*.built_in_field", "<region>.built_in_field.2=1e7", "<region>.built_in_field=<upright>")
trial("regions.*.body_force", "<region>.body_force.2=1e16", "<region>.body_force=<upright>")
trial("regions.*.density", "<region>.density=3000", "<shaken>", idle_in="state, harmonic")  # far too slow
UNEVEN = "initial.polarization.2=0.1 * x / L"
members(REGION, "<region>", ["gradient=5e-10", "cubic_gradient=(5e-10, 0, 2e-10, 1e-10)"], UNEVEN)
trial("regions.*.poole_frenkel_conductivity", "<region>.poole_frenkel_conductivity=W * 2e-8", *EMITTING)
trial("regions.*.optical_permittivity", "<region>.optical_permittivity=1", *EMITTING)
for coefficient in ("a1=-0.6", "alpha=-2e9", "c33=130 GPa"):
    trial("regions.*.coefficients.*", f"<region>.coefficients.{coefficient}")
members(REGION, "<region>", ["grains.count=1", "grains.seed=2", "grains.texture=aligned", "grains.spread=0.2"], GRAINS)
members(REGION, "<region>", ["orientation=30 deg"], GRAINS)
members(REGION, "<region>", ["grains.spread=0.2", "orientation=30 deg"], GRAINS, "<region>.grains.texture=fibre")
members(REGION, "<region>", ["youngs_modulus=2e11", "poisson_ratio=0.1"], SOLID, "<pulled>")
members(REGION, "<region>", ["poling=down"], SOLID, "<pulled>")
trial("regions.*.bulk_modulus", "<region>.bulk_modulus=1e9", FLUID)
trial("regions.*.absorber", "regions.beyond.absorber=box")

trial("acoustics.*.type", "acoustics.top.type=free")
trial("acoustics.*.type", "acoustics.top.type=absorbing")
trial("acoustics.*.impedance", "acoustics.top.impedance=3e6", 'acoustics.top={ type = "impedance"; impedance = 1e6; }')

# Working points, periodic sides, supports, electrodes
members("points", "points.1", ["name=end", "at=<inside>", "direction=<slanted>"])
members("points", "points.1", ["spring=K", "damper=K / W", "friction=U * sqrt(K * C) / 30"])
trial("points.mass", "points.1.mass=K / W^2", "<shaken>", idle_in="fluid, static")  # which cannot be shaken
trial("points.name", 'points={ name = "end"; at = <inside>; }')
trial("points.on", "points.1.on=right", "points.1.at=none", "points.1.on=top")
PERIODIC = 'periodic={ from = "left"; to = "right"; }'
SLIDING = 'supports={ on = "bottom"; <up> = 0; }'
trial("periodic.from", PERIODIC, "<region>.orientation=30 deg", idle_in="effective")  # a uniform sample has no ends
trial("periodic.to", PERIODIC, THREE_LAYERS, OTHER, "regions.film.orientation=30 deg")
trial("periodic.mean_strain", "periodic.mean_strain=0.001", PERIODIC)
trial("periodic.mean_strain", "periodic.mean_strain=free", PERIODIC, SLIDING)
SECOND_SUPPORT = 'supports=({ on = "bottom"; <up> = 0; }, { at = <corner>; x = 0; })'
trial("supports.on", "supports.1.on=right")
trial("supports.at", "supports.2.at.1=L", SECOND_SUPPORT)
trial("supports.mirror", 'supports.2={ on = "top"; mirror = true; }', SECOND_SUPPORT)
CLAMP = 'supports=({ on = "bottom"; x = 0; y = 0; <up_too> }, { on = "top"; x = 0; y = 0; <up_too> })'
for axis in "xyz":
    trial(f"supports.{axis}", f"supports.2.{axis}=0", CLAMP, f"supports.2.{axis}=none")
    trial(f"supports.{axis}", f"supports.2.{axis}=L / 1000", CLAMP)
trial("electrodes", 'electrodes=("left", "right")', "<stage>.voltage=none", idle_in="effective")  # on the skin

CONTACT = 'contacts.top={ thickness = "L / 10"; permittivity = 100; }'
members("contacts.*", "contacts.top", ["thickness=L / 5", "permittivity=30", "conductivity=W * 1e-9"], CONTACT)
SCHOTTKY = 'contacts.top.schottky={ barrier = "0.6 eV"; optical_permittivity = 2; }'
SCHOTTKY_KEYS = ["schottky.barrier=0.5 eV", "schottky.richardson=5e6", "schottky.optical_permittivity=1"]
members("contacts.*", "contacts.top", SCHOTTKY_KEYS[:2], CONTACT, SCHOTTKY)
UNBIASED = "state, (harmonic|modal)"  # the state has no field across the contact, and so none of what a field causes
members("contacts.*", "contacts.top", SCHOTTKY_KEYS[2:], CONTACT, SCHOTTKY, idle_in=UNBIASED)
TUNNEL = "contacts.top.fowler_nordheim={ a = 1e-17; b = 1e6; }"
members(
    "contacts.*",
    "contacts.top",
    ["fowler_nordheim.a=3e-17", "fowler_nordheim.b=1e7"],
    CONTACT,
    TUNNEL,
    idle_in=UNBIASED,
)
trial("surface_charge.*", "surface_charge.right=0.01")
trial("surface_charge.*", "surface_charge.top=0.01")


# Circuits: a source drives the live electrode through a resistor, and the element "it" leads from there to ground.
def circuit(element):
    ends = "" if "between" in element else 'between = ("<live>", "ground");'
    return (
        "<stage>.voltage=none",
        f"""circuit.elements=(
            {{ name = "V"; type = "voltage_source"; between = ("a", "ground"); <source> }},
            {{ name = "R"; type = "resistor"; between = ("a", "<live>"); value = "1 / (W * C)"; }},
            {{ name = "it"; {ends} {element} }} )""",
    )


def element_keys(element, *changes, **options):
    members("circuit.elements", "circuit.elements.it", changes, *circuit(element), **options)


RESISTOR = 'type = "resistor"; value = "1 / (W * C)";'
NO_CURRENT = "static"  # at rest, nothing flows into a capacitance
members("circuit", "circuit", ["load=it", "netlist=<live>.cir"], *circuit(RESISTOR))
trial("circuit.cells", "circuit.cells=2", *circuit(RESISTOR), idle_in=NO_CURRENT)
trial("circuit.cells", "circuit.cells=2")
SHUNTS = ["shunt_resistance=1 / (W * C)", "initial_voltages.<live>=U"]
members("circuit", "circuit", SHUNTS[:1], *circuit(RESISTOR))
members("circuit", "circuit", SHUNTS[:1] + ["shunt_capacitance=C", "start=operating_point", "remarks=hello"])
trial("circuit.shunt_capacitance", "circuit.shunt_capacitance=C", *circuit(RESISTOR), idle_in=NO_CURRENT)
trial("circuit.initial_voltages.*", f"circuit.{SHUNTS[1]}", *circuit(RESISTOR))
trial("circuit.start", "circuit.start=operating_point", *circuit(RESISTOR), "circuit.elements.V.value=U")
element_keys(RESISTOR, "name=other", idle_in="static|modal")  # no column names an element
element_keys(RESISTOR, 'between=("a", "ground")', "value=3 / (W * C)")
trial("circuit.elements.type", "circuit.elements.it.type=capacitor", *circuit('type = "resistor"; value = "C";'))
element_keys('type = "capacitor"; value = "C";', "value=2 * C", "initial=U", idle_in=NO_CURRENT)
element_keys('type = "inductor"; value = "1 / (W^2 * C)";', "value=2 / (W^2 * C)", "initial=U * W * C")
members("circuit.elements", "circuit.elements.V", ["value=2 * U", "ac=2 * U", "ac_phase=1"], *circuit(RESISTOR))
element_keys('type = "current_source";', "value=U * W * C", "ac=U * W * C")
SHOCKLEY = 'type = "diode"; saturation_current = "U * W * C";'
STRAIGHT = 'forward_voltage = "U / 10"; resistance = "1 / (W * C)";'
element_keys(SHOCKLEY, "saturation_current=2 * U * W * C", "ideality=2", "temperature=400", "resistance=1 / (W * C)")
element_keys(f'type = "diode"; {STRAIGHT}', "forward_voltage=U / 5", "off_resistance=9 / (W * C)", "temperature=400")
JUNCTION = f'{SHOCKLEY} junction_capacitance = "C"; junction_potential = "U / 5";'
STORING = ["junction_capacitance=2 * C", "junction_potential=2 * U", "grading=0.9", "linear_capacitance_above=0.1"]
element_keys(JUNCTION, *STORING, "transit_time=1 / W", idle_in=NO_CURRENT)
WARM = f"{SHOCKLEY} nominal_temperature = 290;"
element_keys(WARM, "nominal_temperature=280", "band_gap=0.5", "temperature_exponent=9", "knee_current=U * W * C")
RECOMBINING = f'{SHOCKLEY} recombination_current = "U * W * C";'
element_keys(RECOMBINING, "recombination_current=2 * U * W * C", "recombination_ideality=1")
REVERSED = 'between = ("ground", "<live>"); type = "diode"; breakdown_voltage = "U / 10";'
ZENER = [
    "breakdown_voltage=U / 5",
    "breakdown_current=U * W * C / 9",
    "breakdown_ideality=0.02",
    "breakdown_rounding=U / 5",
]
element_keys(
    f'{REVERSED} ideality = 0.01; saturation_current = "U * W * C / 1e4"; breakdown_current = "U * W * C";',
    *ZENER,
    "breakdown_resistance=2 / (W * C)",
)
element_keys(f"{REVERSED} {STRAIGHT}", *ZENER, "breakdown_resistance=2 / (W * C)")
element_keys(f'type = "diode"; {STRAIGHT}', "forward_rounding=U", "transit_time=1 / W", "knee_current=U * W * C")
BRIDGE = f'type = "bridge"; {STRAIGHT} load = "1 / (W * C)";'
element_keys(BRIDGE, "load=2 / (W * C)", 'output=("plus", "minus")', "initial=U")
element_keys(f'{BRIDGE} capacitance = "C";', "capacitance=2 * C", "initial=U", idle_in=NO_CURRENT)
SWITCH = 'type = "switch"; resistance = "1 / (W * C)";'
CONTROLLED = f'{SWITCH} control = ("a", "ground"); threshold = "U / 2";'
element_keys(SWITCH, "closed=1")
element_keys(CONTROLLED, 'control=("ground", "a")', "threshold=2 * U", "hysteresis=U")
element_keys(f'{CONTROLLED} hysteresis = "U";', "starts_closed=true")
trial("stages.closed.*", "<stage>.closed.it=1", *circuit(SWITCH))
trial("stages.current.*", "<stage>.current.it=U * W * C * <wave>", *circuit('type = "current_source";'))
trial("stages.voltage.*", "<stage>.voltage.V=2 * U * <wave>", *circuit(RESISTOR))

# The start
NOISY = "initial.noise=0.01"
PATTERN = (*ON_COMB, "initial.polarization=none", "initial.pattern=closure")
members("initial", "initial", ["polarization=<slanted>", "noise=0.01", "seed=2"])
trial("initial.seed", "initial.seed=2", NOISY)
trial("initial.pattern", "initial.pattern=closure", *PATTERN[:-1])
trial("initial.lean", "initial.lean=10 deg", *PATTERN)
trial("initial.wall_width", "initial.wall_width=L / 3", *PATTERN)
CONTINUED = 'initial={ from = "<state>"; }'
trial("initial.from", "initial.from=other_<state>", CONTINUED)
members("initial", "initial", ["stage=1", "cycle=1"], CONTINUED)

# Stages and loads
ONCE = ("<stage>.period=none", "<stage>.duration=T")
ADAPTIVE = ("<stage>.step=none", "<stage>.max_step=T / 4")
CYCLES = "<stage>.cycles=5"
members("stages", "<stage>", ["name=first", "period=2 * T", "cycles=2", "step=T / 8", "temperature=350"])
trial("stages.duration", "<stage>.duration=2 * T", *ONCE)
trial("stages.max_step", "<stage>.max_step=T / 200", *ADAPTIVE)
trial("stages.temperature", "<stage>.temperature=350", "regions.film.material=PbTiO3-Haun")
trial("stages.thermal_noise", "<stage>.thermal_noise=true", "<thin>")
trial("stages.leakage", "<stage>.leakage=false", LEAKY)
LOSING = ("<stage>.voltage.<live>=-U * 100 * exp(-t / T) * <wave>", "output.return_measure=charge_drop", "<damped>")
trial("stages.until_lost", "<stage>.until_lost=true", CYCLES, *LOSING)
trial("stages.until_periodic", "<stage>.until_periodic=0.9", CYCLES)
trial("stages.voltage.*", "<stage>.voltage.<live>=2 * U * <wave>")
trial("stages.charge.*", "<stage>.charge.<live>=U * C * <wave>", "<stage>.voltage=none")
trial("stages.open", "<stage>.open=<earth>", "<pushed>", idle_in="modal")  # one of two electrodes is open anyway
trial("stages.open", '<stage>.open=("A", "B")', *ON_COMB[:3], "<lifted>", "<stage>.open=A")
for component in ("xx", "yy", "zz", "xy", "xz", "yz"):
    trial(f"stages.eigenstrain.*.{component}", f"<stage>.eigenstrain.film.{component}=0.003")
for axis in "xyz":
    trial(f"stages.traction.*.{axis}", f"<stage>.traction.right.{axis}=1e8 * <wave>")
    trial(f"stages.traction.*.{axis}", f"<stage>.traction.bottom.{axis}=1e8 * <wave>")
    trial(f"stages.base_acceleration.{axis}", f"<stage>.base_acceleration.{axis}=1e11 * <wave>")
trial("stages.pressure.*", "<stage>.pressure.<live>=1e8 * <wave>")
trial("stages.pressure.*", "<stage>.pressure.bottom=1e8 * <wave>")
trial("stages.force.*", "<stage>.force.<point>=U * sqrt(K * C) * <wave>")
trial("stages.force.*", "<stage>.force.tip=U * sqrt(K * C) * <wave>", "points.1.at.<last>=0")
trial("stages.velocity.*", "<stage>.velocity.top=10 * <wave>")
trial("stages.velocity.*", "<stage>.velocity.top=10 * <wave>", "acoustics.top.type=free")
PROBE = 'output.probes={ name = "probe"; at = <probed>; }'
trial("stages.volume_velocity.*", "<stage>.volume_velocity.probe=10 * A * <wave>", PROBE)

# Waveforms from tables
TABLE = '<stage>.voltage.<live>={ table = "wave.csv"; column = "a"; }'
POINTS = '<stage>.voltage.<live>={ points = (0, 0, "T / 4", "U", "T / 2", 0); }'
members("<table>", "<stage>.voltage.<live>", ["table=other_wave.csv", "column=b", "time_column=c", "scale=2"], TABLE)
trial("<table>.block", "<stage>.voltage.<live>.block=2", TABLE.replace('"wave.csv";', '"both_wave.csv"; block = 1;'))
members("<table>", "<stage>.voltage.<live>", ["points.4=2 * U", "repeat=true"], POINTS)

# Linear analyses
DAMPED = "analysis.damping_ratio=0.1"
LISTED = ("analysis.range=none", "analysis.count=none", "analysis.refine=none", 'analysis.frequencies=("F", "2 * F")')
PULSE = ('analysis.pulse="exp(-(t * F - 1)^2) * sin(2 * pi * F * t)"', "analysis.pulse_duration=4 / F")
trial("analysis.type", "analysis.type=static", idle_in="static")
members("analysis", "analysis", ["modes=1", "near=20 * F", "damping_ratio=0.1", "quality_factor=5"])
members("analysis", "analysis", ["range.2=3 * F", "count=4", "spacing=log", "fields_at=1.3 * F"])
trial("analysis.refine", "analysis.refine=true", "analysis.range.2=9 * F", idle_in="dielectric|state")  # no resonance
trial("analysis.modes", "analysis.modes=1", DAMPED, "analysis.modes=4")
trial("analysis.frequencies", "analysis.frequencies.2=3 * F", *LISTED)
members(
    "analysis",
    "analysis",
    ["method=direct", "tolerance=1e-12"],
    "analysis.count=9",
    shapes_work=True,
    idle_in="dielectric",
)  # one solve is exact
trial("analysis.method", "analysis.method=generalized_alpha")
trial("analysis.spectral_radius", "analysis.spectral_radius=0.2", "analysis.method=generalized_alpha")
trial("analysis.phase.*", "analysis.phase.<live>=1")
trial(
    "analysis.far_field",
    "analysis.far_field=<upright>",
    "acoustics.top.type=absorbing",
    "acoustics.right.type=absorbing",
)
members("analysis", "analysis", ['pulse="exp(-(t * F - 1)^2)"', "pulse_duration=5 / F"], *PULSE)

REDUCE_KEYS = ['range=("F", "3 * F")', "basis=open", "modes=1", 'band=(0, "9 * F")', "gain=0.9"]
members("reduce", "reduce", REDUCE_KEYS, command="reduce")
trial(
    "reduce.tolerance", "reduce.tolerance=1e-7", 'reduce.range=("F", "2 * F")', "reduce.tolerance=0.5", command="reduce"
)
trial("reduce.tolerance", "reduce.tolerance=1e-7", "reduce.modes=1", command="reduce")

members("reduced", "reduced", ['electrodes=("top", "bottom")', 'points=("tip", "other")', "capacitance=2 * C"])
trial("reduced.points", "reduced.points=end", "points=none")
members("reduced", "reduced", ["conductance=W * C"])
SHAKEN = ("points.1.mass=K / W^2", "<stage>.base_acceleration.y=1e11 * <wave>")
trial("reduced.directions", "reduced.directions=(1, 0, 0)", *SHAKEN)
trial("reduced.valid_up_to", "reduced.valid_up_to=F / 1000", idle_in="static|transient")  # it judges frequencies
trial("reduced.from", "reduced.from=other_model.cfg", 'reduced={ from = "model.cfg"; }')
TWO_TABLES = 'reduced={ points = "tip"; capacitance = "C"; table = "both_modes.csv"; block = 1; }'
trial("reduced.block", TWO_TABLES.replace("block = 1", "block = 2"), TWO_TABLES)
trial("reduced.table", "reduced.table=other_modes.csv", "reduced.modes=none", "reduced.table=modes.csv")
members("reduced.modes", "reduced.modes.1", ["frequency=F * 1.2", "damping_ratio=0.1", "charge=F * sqrt(C)"])
trial("reduced.modes.shape", "reduced.modes.1.shape=F / sqrt(K)")
trial("reduced.modes.participation", "reduced.modes.1.participation=0", SHAKEN[1])

BEYOND = 'regions.beyond={ material = "water"; }'
members("stack", "stack", ["area=2 * A", "back=fixed"])
members("mesh.layers", "stack.layers.1", ["thickness=2 * L", "elements=2"])
trial("stack.front", "stack.front=beyond", BEYOND, "stack.front=fixed")
trial("stack.model", "stack.model=klm", idle_in="stack", at_best="idle")  # three circuits, one exact solution

# The solver and the output
SOLVER_KEYS = ["method=newton", "linear_solver=iterative", "tolerance=0.1"]
members("solver", "solver", SOLVER_KEYS, shapes_work=True)
trial("solver.max_iterations", "solver.max_iterations=1", idle_in="dielectric, phase")  # which needs only one
STEP_KEYS = ["step_tolerance=1e-6", "step_norm=max", "min_step=T / 8"]
members("solver", "solver", STEP_KEYS, shapes_work=True)
members(
    "solver",
    "solver",
    STEP_KEYS,
    *ADAPTIVE,
    "solver.step_tolerance=1e-5",
    LEAKY,
    "<region>.permittivity=1000 * (1 + <up> / L)",
    shapes_work=True,
)
trial("solver.accuracy", "solver.accuracy=1 %", idle_in="dielectric, phase")  # which has no memory
trial("solver.accuracy", "solver.accuracy=1 %", LEAKY, "<region>.permittivity=1000 * (1 + <up> / L)")
members("solver", "solver", STEP_KEYS, *ADAPTIVE, "solver.accuracy=1 %", shapes_work=True)
trial("output.frames", "output.frames=0", idle_in="effective|reduced|stack")  # which have none anyway
trial("output.frames", "output.frames=1", idle_in="static|harmonic|modal")  # with one picture, or one per mode
trial("output.frame_interval", "output.frame_interval=T / 2")
trial(
    "output.checkpoint_interval", "output.checkpoint_interval=0", idle_in="harmonic|reduced"
)  # felt only after a kill
trial("output.energy_balance", "output.energy_balance=true", idle_in="transient")  # which always has it
trial("output.frames", "output.frames=1", "output.frame_interval=T / 4")
trial("output.keep_cycles", "output.keep_cycles=2", CYCLES)
trial("output.return_threshold", "output.return_threshold=0.99", CYCLES, *LOSING)
trial("output.return_threshold", "output.return_threshold=0.99", *ONCE)
trial("output.return_measure", "output.return_measure=charge_drop", CYCLES, LOSING[0])
trial("output.return_electrode", "output.return_electrode=A", *ON_COMB, CYCLES)
trial(
    "output.return_electrode",
    "output.return_electrode=B",
    *ON_COMB,
    CYCLES,
    LOSING[1],
    "<stage>.voltage.A=U * t / T * <wave>",
    "<stage>.voltage.B=U * <wave> / 9",
)
members("output.mirror", "output.mirror", ["x=L", "y=L / 2", "z=L / 2"])
members("output.probes", "output.probes", ["name=other", "at.<last>=0.7 * L"], PROBE)

# A case's own materials
OWN = "materials.own"
CRYSTAL = (
    "regions.film.material=own",
    f"""{OWN}={{ scales = {{ polarization = 0.25; field = 1e7; }}; coefficients = {{ a = -4e7; }}; gradient = 1e-10;
        energy = "a / 2 * Pi^2 + 1.6e8 * Pi^4 + 1e11 * (eii^2 + eij^2) - 1e9 * eii * Pi^2"; }}""",
    UNEVEN,
)
CERAMIC = (
    "regions.film.material=own",
    f"{OWN}={{ density = 7500; coefficients = {{ c11 = 13e10; c12 = 7e10; c13 = 7e10; c33 = 11e10; c44 = 2e10; "
    "e31 = -5; e33 = 15; e15 = 12; clamped11 = 900; clamped33 = 800; }; }",
)
METAL = (
    '<region>={ material = "own"; }',
    f"{OWN}={{ youngs_modulus = 1e11; poisson_ratio = 0.3; density = 5e3; permittivity = 99; }}",
)
LIQUID = ("<region>.material=own", f"{OWN}={{ density = 1000; sound_speed = 1500; }}")


def matrix(rows, columns, entries):
    return "(" + ", ".join(str(entries.get(f"{i + 1}{j + 1}", 0)) for i in range(rows) for j in range(columns)) + ")"


def diagonal(*values):
    return matrix(6, 6, {f"{k + 1}{k + 1}": value for k, value in enumerate(values)})


MATRICES = {
    "stiffness": diagonal(13e10, 13e10, 11e10, 2e10, 2e10, 6e10),
    "piezoelectric_stress": matrix(3, 6, {"31": -5, "32": -5, "33": 15, "15": 5, "24": 5}),
    "clamped_permittivity": "(900, 900, 800)",
}
DATASHEET = {
    "compliance": diagonal(8e-12, 8e-12, 9e-12, 5e-11, 5e-11, 2e-11),
    "piezoelectric_strain": matrix(3, 6, {"31": -5e-11, "32": -5e-11, "33": 15e-11}),
    "free_permittivity": "(1500, 1500, 1700)",
}
BY_MATRICES, BY_DATASHEET = (
    ("regions.film.material=own", f"{OWN}.density=7500", *(f"{OWN}.{key}={value}" for key, value in form.items()))
    for form in (MATRICES, DATASHEET)
)
POLAR_KEYS = ["uniaxial=true", "gradient=5e-10", "inverse_mobility=2e8", "permittivity=50"]
members("<material>", OWN, POLAR_KEYS, *CRYSTAL)
SCALES = ["scales.polarization=0.3", "scales.field=2e7", "scales.strain=0.02"]
members(
    "<material>",
    OWN,
    SCALES,
    *CRYSTAL,
    f"{OWN}.normalized=true",
    f"{OWN}.energy=-Pi^2 + Pi^4 + eii^2 + eij^2 - eii * Pi^2",
)
members("<material>", OWN, ["normalized=true", "energy=-2e7 * Pi^2 + 2e8 * Pi^4 + 1e11 * (eii^2 + eij^2)"], *CRYSTAL)
trial("<material>.coefficients.*", f"{OWN}.coefficients.a=-3e7", *CRYSTAL)
trial("<material>.coefficients.*", f"{OWN}.coefficients.c33=12e10", *CERAMIC)
CUBIC = f"{OWN}.cubic_gradient=(5e-10, 0, 2e-10, 1e-10)"
trial("<material>.cubic_gradient", f"{OWN}.cubic_gradient.4=3e-10", *CRYSTAL, f"{OWN}.gradient=none", CUBIC)
members("<material>", OWN, ["youngs_modulus=2e11", "poisson_ratio=0.1"], *METAL, "<pulled>")
members("<material>", OWN, ["permittivity=50"], *METAL, is_material=True)
trial("<material>.density", f"{OWN}.density=3000", *CERAMIC, is_material=True)
trial("<material>.sound_speed", f"{OWN}.sound_speed=1000", *LIQUID, is_material=True)
trial(
    "<material>.bulk_modulus",
    f"{OWN}.bulk_modulus=1e9",
    *LIQUID,
    f"{OWN}.sound_speed=none",
    f"{OWN}.bulk_modulus=2e9",
    is_material=True,
)
members(
    "<material>", OWN, ["stiffness.15=12e10", "piezoelectric_stress.15=12", "clamped_permittivity.3=700"], *BY_MATRICES
)
members(
    "<material>",
    OWN,
    ["compliance.15=1e-11", "piezoelectric_strain.15=1e-10", "free_permittivity.3=1900"],
    *BY_DATASHEET,
)
trial(
    "<material>.order",
    f"{OWN}.order=ansys",
    *CERAMIC,
    f"{OWN}.coefficients.c66=3e10",
    f"{OWN}.coefficients.c55=4e10",
    idle_in="stack",
)  # it has no shear
trial(
    "<material>.polar_axis",
    f"{OWN}.polar_axis=y",
    *CERAMIC,
    *(f"{OWN}.coefficients.{name}=none" for name in ("e31", "e33", "e15")),
)
trial("<material>.conductivity", f"{OWN}.conductivity=W * 1e-8", *CERAMIC, idle_in="static|effective|modal, 3D")
trial("<material>.plane_strain_only", f"{OWN}.plane_strain_only=true", *CERAMIC, is_material=True, at_best="refused")
# The constants of one kind of material in another kind.
members("<material>", OWN, ["gradient=5e-10", "cubic_gradient=(5e-10, 0, 2e-10, 1e-10)"], *CERAMIC)
members("<material>", OWN, ["order=abaqus", "polar_axis=y"], *METAL)
LINEAR_KEYS = ["youngs_modulus=2e11", "poisson_ratio=0.1", "sound_speed=1000", "bulk_modulus=1e9", "order=abaqus"]
LINEAR_KEYS += ["polar_axis=y", "conductivity=W * 1e-8"]
members("<material>", OWN, LINEAR_KEYS + [f"{key}={value}" for key, value in (MATRICES | DATASHEET).items()], *CRYSTAL)


# Studies, whose runs are cases like those above. They are tried with the program itself, on two setups.
SEARCH = (
    'stages.1={ period = "T"; cycles = 2; step = "T / 4"; voltage = { top = "100 * U * t / T * <wave>"; }; }',
    'limit={ parameter = "U"; range = (0.001, 0.02); scan = 2; tolerance = "99 %"; }',
)
PLANNED = ["parameter=L", "range.2=0.03", "scan=3", "tolerance=1 %"]
members("limit", "limit", PLANNED, *SEARCH, command="limit --dry-run")
trial("limit.spacing", "limit.spacing=log", *SEARCH, "limit.scan=3", command="limit --dry-run")
members("limit", "limit", ["measure=charge_drop", "threshold=0.5", "refine=2"], *SEARCH, command="limit")
trial("limit.electrode", "limit.electrode=bottom", *SEARCH, "limit.measure=charge_drop", command="limit")
trial("limit.uncertainty", "limit.uncertainty=false", *SEARCH, "solver.accuracy=0.01", command="limit --dry-run")

SWEEP = """sweep.vary=({ parameter = "U"; values = (0.01, 0.02, 0.03); },
                       { parameter = "L"; range = (1e-9, 4e-9); count = 3; })"""
members("sweep.vary", "sweep.vary.1", ["parameter=model.depth", "values.2=0.04"], SWEEP, command="sweep --dry-run")
members("sweep.vary", "sweep.vary.2", ["range.2=5e-9", "count=2", "spacing=log"], SWEEP, command="sweep --dry-run")
members("sweep", "sweep", ["combine=zip", "table=points.csv"], SWEEP, command="sweep --dry-run")
trial("sweep.block", "sweep.block=2", 'sweep={ table = "both_points.csv"; block = 1; }', command="sweep --dry-run")
ONE_POINT = 'sweep.vary={ parameter = "L"; values = 2e-9; }'
trial("sweep.each", "sweep.each=run", ONE_POINT, *SEARCH, command="sweep")
trial("sweep.plot", "sweep.plot=charge_top", ONE_POINT, command="sweep")
JOB = [
    "ranks=2",
    "account=a",
    "partition=p",
    "time=1 h",
    "warning=9",
    "modules=m",
    "options=--mem=1G",
    "template=job.sh",
]
members("scheduler", "scheduler", JOB, ONE_POINT, command="sweep --scheduler slurm --dry-run")
trial(
    "scheduler.launcher",
    "scheduler.launcher=false {ranks}",
    ONE_POINT,
    "scheduler.ranks=2",
    "scheduler.launcher=mpirun -n {ranks}",
    command="sweep",
)
