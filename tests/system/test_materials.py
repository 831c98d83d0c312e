"""The library against independently computed values; grains, defects and contacts against closed forms."""
import re

import numpy as np
import pytest
from conftest import CRYSTAL, EC, EPS0, P0, PLATES, ROOT, assert_same_history, read_table

CHARGE, BOLTZMANN = 1.602176634e-19, 1.380649e-23
FREE = """mesh = { shape = "box"; size = (1e-9, 1e-9, 1e-9); elements = (1, 1, 1); element = "hex8"; };
periodic = ({ from = "left"; to = "right"; mean_strain = "free"; },
            { from = "front"; to = "back"; mean_strain = "free"; },
            { from = "bottom"; to = "top"; mean_strain = "free"; });
"""


def numbers(output, label):
    return [
        float(text)
        for text in re.findall(r"(?<![\w/])-?\d+\.?\d*(?:e[-+]\d+)?", output.split(f"  {label}  ")[1].split("\n")[0])
    ]


@pytest.mark.parametrize(
    "name, polarization, digit, transitions",
    [
        ("BaTiO3-LiCrossChen", 0.259995, 2e-6, [398.0, 281.0, 202.0]),
        ("BaTiO3-HlinkaMarton", 0.265230, 2e-6, [392.3, 282.5, 201.8]),
        ("PbTiO3-Haun", 0.757040, 2e-6, [765.5]),
        ("PbZr0.4Ti0.6O3-Haun", 0.572, 5e-4, []),
        ("PbZr0.2Ti0.8O3-Haun", 0.700, 5e-4, []),
        ("Hf0.5Zr0.5O2-FerroX", 0.19506, 5e-6, []),
    ],
)
def test_polarizations_and_transitions(ferrogen, name, polarization, digit, transitions):
    output = ferrogen("materials", name)
    assert numbers(output, "transitions") == pytest.approx(transitions, abs=0.051)
    run = ferrogen.run(
        FREE
        + f"""regions = {{ film = {{ material = "{name}"; gradient = 1e-9; }}; }};
                       initial = {{ polarization = (0, 0, {0.8 * polarization}); }}; stages = {{ duration = 1000; }};"""
    )
    assert [*numbers(output, "polarization"), run["polarization_z"][-1]] == pytest.approx([polarization] * 2, abs=digit)


@pytest.mark.parametrize(
    "name, polarization, q11, q12, energy, digit",
    [
        ("BaTiO3-HlinkaMarton", 0.265230, 0.1104, -0.0452, 5.90e-3, 6e-6),
        ("PbTiO3-Haun", 0.757040, 0.089, -0.026, 228e-3, 6e-4),
        ("Hf0.5Zr0.5O2-FerroX", 0.19506, 0, 0, 57.9e-3, 6e-5),
    ],
)
def test_wall_energies(ferrogen, name, polarization, q11, q12, energy, digit):
    case = f"""mesh = {{ shape = "box"; size = ("16 nm", "0.2 nm"); elements = (160, 1); }};
        regions = {{ film = {{ material = "{name}"; }}; }};
        periodic = {{ from = "bottom"; to = "top"; mean_strain = {q11 * polarization**2}; }};
        model = {{ out_of_plane_strain = {q12 * polarization**2}; }}; stages = {{ duration = 200; max_step = 20; }};"""
    wall, domain = (
        ferrogen.run(case, f'initial.polarization=(0, "{polarization} * {shape}")', to=folder)["free_energy"][-1]
        for folder, shape in (("wall", "tanh((x - 8e-9) / 5e-10)"), ("domain", "1"))
    )
    predicted = numbers(ferrogen("materials", name), "180 degree wall")[0] * 1e-3
    assert [(wall - domain) / 2e-10, predicted] == pytest.approx([energy] * 2, abs=digit)


def test_printed_constants(ferrogen):
    output = ferrogen("materials", "batio3-sulandis")
    assert numbers(output, "d33, d31, d15") == [106.0, -49.9, 581.9] and numbers(output, "free permittivity") == [
        160.9,
        4108,
    ]
    assert numbers(ferrogen("materials", "Hf0.5Zr0.5O2-FerroX"), "coercive field") == [1.932e8]
    assert "paraelectric" in ferrogen("materials", "PbTiO3-Haun", "--temperature", "600 °C")
    assert ferrogen("materials").count("source") == len(list((ROOT / "configs" / "materials").rglob("*.cfg")))


def test_check_warns_of_coarse_elements(ferrogen):
    case = ferrogen.case(CRYSTAL + "stages = { duration = 1; };")
    assert "too coarse" in ferrogen("check", case) and "too coarse" not in ferrogen(
        "check", case, "--set", "mesh.elements=(4, 4)"
    )


def test_cooling_passes_through_every_phase(ferrogen):
    run = ferrogen.run(ROOT / "configs" / "cooling.cfg", "mesh.element=hex8")
    assert np.hypot(run["polarization_z"], run["polarization_y"])[run["temperature"] > 398].max() < 0.01
    for temperature, domain in [(330, "plus_z"), (225, "plus_y_plus_z"), (100, "plus_x_plus_y_plus_z")]:
        assert run["share_" + domain][np.argmin(np.abs(run["temperature"] - temperature))] == pytest.approx(1)


OWN = """scales = { polarization = 0.1; field = 1e7; }; coefficients = { a = -1e8; b = "-100 * a"; };
energy = "a / 2 * Pi^2 + b / 4 * (Pi^2 + Pj^2 + Pk^2)^2 / 3 + 1e10 * Pi^2 * Pj^2"; gradient = 1e-10;
"""


def test_own_materials_and_coefficients(ferrogen):
    ferrogen.case(OWN, "mine.cfg")
    case = FREE + "initial = { polarization = (0, 0, 0.08); }; stages = { duration = 1000; };"
    from_file = ferrogen.run(case + 'regions = { film = { material = "mine.cfg"; }; };', to="file")
    assert from_file["polarization_z"][-1] == pytest.approx(0.1, rel=1e-5) and "0.100000" in ferrogen(
        "materials", "mine.cfg"
    )
    (ferrogen.folder / "mine.cfg").unlink()
    assert_same_history(from_file, ferrogen.run(from_file.folder / "case.cfg", to="again"), 0)
    inline = ferrogen.run(
        case + f'materials = {{ Mine = {{ {OWN} }}; }}; regions = {{ film = {{ material = "mine"; '
        f"coefficients = {{ b = 4e10; }}; }}; }};"
    )
    assert inline["polarization_z"][-1] == pytest.approx(0.05, rel=1e-5)


def test_a_coefficient_that_varies_in_space(ferrogen):
    """Far more slowly than a wall is wide, P follows the local sqrt(-a/b)."""
    run = ferrogen.run(
        f"""mesh = {{ shape = "box"; size = (1e-6, 1e-8); elements = (40, 1); }};
            periodic = {{ from = "bottom"; to = "top"; }};
        materials = {{ m = {{ {OWN} }}; }}; regions = {{ film = {{ material = "m";
            coefficients = {{ a = "-1e8 * (2 + cos(pi * x / 1e-6))"; }}; }}; }};
        initial = {{ polarization = (0, 0.1); }}; stages = {{ duration = 1000; }};"""
    )
    np.testing.assert_allclose(
        run.field("polarization")[:, 1],
        0.1 * np.sqrt(2 + np.cos(np.pi * run.field("coordinates")[:, 0] / 1e-6)),
        rtol=1e-3,
    )


def test_thermal_noise_obeys_equipartition_on_any_number_of_ranks(ferrogen):
    """The mean P of a paraelectric has the variance kT / (a V), which implicit Euler divides by 1 + a dt / (2 beta)."""
    case = """mesh = { shape = "box"; size = (4e-9, 4e-9); elements = (2, 2); element = "quad4"; };
        model = { depth = 5e-9; temperature = 400; };
        materials = { m = { scales = { polarization = 0.1; field = 1e7; }; energy = "5e7 * Pi^2";
            gradient = 1e-10; inverse_mobility = 1e8; }; };
        regions = { film = { material = "m"; }; }; periodic = ({ from = "left"; to = "right";
            }, { from = "bottom"; to = "top"; });
        stages = { duration = 4000; step = 1; thermal_noise = true; }; output = { frames = 0; };"""
    run = ferrogen.run(case)
    assert np.var([run["polarization_x"], run["polarization_y"]]) == pytest.approx(
        BOLTZMANN * 400 / (1e8 * 8e-26) / 1.5, rel=0.08
    )
    short, other = (
        ferrogen.run(case, "stages.1.duration=20", f"initial.seed={seed}", ranks=3, to=f"seed{seed}") for seed in (1, 2)
    )
    np.testing.assert_allclose(short["polarization_x"], run["polarization_x"][:21], atol=1e-8)
    assert not np.allclose(other["polarization_x"], short["polarization_x"])


def strained_lead_titanate(misfit, temperature):
    """P of the c phase under a biaxial strain, from Pertsev's coefficients of a film on a thick substrate."""
    c11, c12, q12 = 175e9, 79.4e9, -0.026
    compliance = c11 / ((c11 - c12) * (c11 + 2 * c12))  # s11 + s12
    a3 = 3.8e5 * (temperature - 752) - 2 * misfit * q12 / compliance
    a33 = -7.3e7 + q12**2 / compliance
    return np.sqrt(max(np.roots([3 * 2.6e8, 2 * a33, a3])))


MISFIT = """mesh = { shape = "box"; size = ("1 nm", "1 nm", "1 nm"); elements = [1, 1, 1]; };
model = { misfit_strain = -0.005; temperature = 500; };
regions = { film = { material = "PbTiO3-Haun"; }; };
electrodes = [ "bottom", "top" ];
initial = { polarization = (0.02, 0.03, 0.6); };
stages = ( { duration = 300; max_step = 30; } );
"""
IN_2D = ("mesh.size=(3e-9, 1e-9)", "mesh.elements=(3, 1)", "initial.polarization=(0.02, 0.6)")


@pytest.mark.parametrize(
    "ranks, overrides",
    [
        (1, ()),
        (2, ("mesh.elements=(2, 1, 1)",)),
        (1, ("mesh.element=tet10", 'periodic={from="front"; to="back";}')),
        (1, ('periodic=({from="left"; to="right";}, {from="front"; to="back";})',)),
        (1, ("supports=({at=(0, 0, 0); x=0; y=0; z=0;}, {at=(1e-9, 1e-9, 0); x=0; y=0; z=0;})",)),
        (2, IN_2D),
        (1, (*IN_2D, 'supports=({on="right"; x="2 pm";}, {on="bottom"; y=0;})')),
    ],
)
def test_a_biaxial_misfit_strain(ferrogen, ranks, overrides):
    run = ferrogen.run(MISFIT, *overrides, ranks=ranks)
    across, up = ("zz", "y") if IN_2D[0] in overrides else ("yy", "z")
    assert [run["strain_xx"][-1], run[f"strain_{across}"][-1]] == pytest.approx([-0.005, -0.005], rel=1e-9)
    assert strained_lead_titanate(-0.005, 500) == pytest.approx(0.60729, abs=5e-6)
    assert run[f"polarization_{up}"][-1] == pytest.approx(strained_lead_titanate(-0.005, 500), rel=1e-5)


def test_an_island_takes_the_misfit_from_its_base(ferrogen):
    island = ferrogen.run(MISFIT, *IN_2D, 'supports={on="bottom"; x=0; y=0;}')
    by_hand = ferrogen.run(
        MISFIT,
        *IN_2D,
        'supports={on="bottom"; x="-0.005 * x"; y=0;}',
        "model={out_of_plane_strain=-0.005; temperature=500;}",
        to="by_hand",
    )
    assert island["strain_xx"][-1] == pytest.approx(by_hand["strain_xx"][-1], rel=1e-5)
    assert island["strain_xx"][-1] < -0.006  # the free sides relax


def test_a_misfit_that_nothing_imposes_is_refused(ferrogen):
    disk = 'mesh={shape="disk"; radius="2 nm"; sector="360 deg"; layers={name="film"; thickness="1 nm";};}'
    assert "no flat sides" in ferrogen.run(MISFIT, disk, status=2, ranks=2).output


def test_a_third_component_in_2d(ferrogen):
    run = ferrogen.run(
        CRYSTAL
        + "stages = { duration = 1000; }; model = { polarization_components = 3; out_of_plane_strain = 0.00820015; };",
        "initial.polarization=(0, 0, -0.2)",
    )
    assert run["polarization_z"][-1] == pytest.approx(-0.260002, rel=1e-5) and run["share_minus_z"][
        -1
    ] == pytest.approx(1)


POLYCRYSTAL = """mesh = { shape = "box"; size = (2e-8, 2e-8); elements = (12, 12); }; electrodes = ("bottom", "top");
regions = { film = { material = "BaTiO3-SuLandis"; grains = { count = 6; }; }; };
    initial = { polarization = (0, 0.2); };
stages = { duration = 1; step = 0.25; eigenstrain = { film = { xx = 0.001; }; }; };"""


def test_grains_are_seeded_and_independent_of_ranks(ferrogen):
    one, three = (ferrogen.run(POLYCRYSTAL, ranks=ranks, to=f"on{ranks}") for ranks in (1, 3))
    assert_same_history(one, three, 1e-6)
    assert set(one.field("grain")) == set(range(1, 7)) and np.array_equal(one.field("grain"), three.field("grain"))
    assert len(set(one.field("domain_type", 0))) > 1  # the same P, in the axes of each grain
    assert not np.array_equal(
        one.field("grain"), ferrogen.run(POLYCRYSTAL, "regions.film.grains.seed=2", to="other").field("grain")
    )
    ferrogen("report", one.folder)


def test_aligned_grains_are_one_crystal(ferrogen):
    turned = "regions.film.orientation=30 deg"
    assert_same_history(
        ferrogen.run(POLYCRYSTAL, turned, "regions.film.grains=none"),
        ferrogen.run(POLYCRYSTAL, turned, "regions.film.grains.texture=aligned", to="grains"),
        1e-6,
    )


def test_a_built_in_field_shifts_the_limit(ferrogen):
    found = ferrogen.study(
        "limit",
        CRYSTAL
        + """parameters = { E = 0; }; limit = { parameter = "E"; range = (2e7, 3e7); scan = 2; };
        stages = { duration = 2e5; step = 1e4; voltage = { top = "2e-9 * E * triangle(t / 4e5)"; }; };""",
        'regions.film.built_in_field=(0, "5 MV/m")',
    )
    assert found.summary["limit"]["lower"] < 0.925082 * EC + 5e6 < found.summary["limit"]["upper"]


def test_fixed_charges_and_a_dead_layer(ferrogen):
    case = PLATES + "stages = { duration = 1; step = 1; voltage = { top = 1; }; };"
    doped = ferrogen.run(case, "regions.film.space_charge=1e4 * y / 1e-7", to="doped")
    assert [doped["charge_bottom"][0], doped["charge_top"][0]] == pytest.approx(
        [-1e-10 / 6, -1e-10 / 3], rel=1e-7, abs=0
    )
    dead = ferrogen.run(case, "regions.film.permittivity=y < 5e-8 ? 2 : 10", to="dead")
    assert dead["charge_top"][-1] == pytest.approx(EPS0 / (0.5 / 2 + 0.5 / 10), rel=1e-7, abs=0)
    sheet = ferrogen.run(
        PLATES + "stages = { duration = 1; step = 1; };", "electrodes=bottom", "surface_charge.top=1e-3", to="sheet"
    )
    assert sheet.field("potential").max() == pytest.approx(1e-3 * 1e-7 / (10 * EPS0), rel=1e-6)
    assert (
        "do not balance"
        in ferrogen.run(
            PLATES + "stages = { duration = 1; };", "electrodes=none", "surface_charge.top=1e-3", status=2
        ).output
    )
    assert "out of range" in ferrogen.run(case, "regions.film.permittivity=1e8 * y - 1", status=2).output


def test_imperfect_screening_depolarizes_a_crystal(ferrogen):
    run = ferrogen.run(
        CRYSTAL
        + """stages = { duration = 1000; }; contacts = { top = { thickness = "0.01 nm"; permittivity = 20; }; };
                       periodic = { from = "left"; to = "right"; mean_strain = "free"; };""",
        "supports=none",
        "solver.method=newton",
    )
    polarization = run["polarization_y"][-1]
    assert run.field("electric_field")[0, 1] == pytest.approx(-polarization / EPS0 / (1 + 20 * 2 / 0.01), rel=1e-5)
    assert 0.8 * P0 < polarization < 0.92 * P0


def lowering(field, temperature=298):
    return np.sqrt(CHARGE**3 * field / (4 * np.pi * EPS0 * 5)) / (BOLTZMANN * temperature)


SCHOTTKY = 'contacts.top.schottky={ barrier = "0.9 eV"; optical_permittivity = 5; }'
STEADY = PLATES + 'parameters = { U = 1; }; stages = { duration = 6e9; step = 1e9; voltage = { top = "U"; }; };'
LAYER = 'contacts.top={ thickness = "1 nm"; permittivity = 10; }'


def emission(field):
    return 1.20173e6 * 298**2 * np.exp(-0.9 * CHARGE / (BOLTZMANN * 298)) * np.expm1(lowering(field))


def steady_currents(ferrogen, voltages, *overrides):
    swept = ferrogen.study(
        "sweep", STEADY, f'sweep.vary={{ parameter = "U"; values = {tuple(voltages.tolist())}; }}', *overrides
    )
    return np.array([float(row["current_top"]) for row in read_table(swept.folder / "sweep.csv")]) / 1e-7


def assert_line(x, y, slope, intercept):
    np.testing.assert_allclose(y, slope * x + intercept, rtol=0, atol=1e-3)


def test_poole_frenkel_plot(ferrogen):
    field = np.array([1e6, 1e7, 5e7, 2e8])
    current = steady_currents(
        ferrogen, field * 1e-7, "regions.film.poole_frenkel_conductivity=1e-12", "regions.film.optical_permittivity=5"
    )
    assert_line(np.sqrt(field), np.log(current / field), 2 * lowering(1), np.log(1e-12))


def test_schottky_plot(ferrogen):
    """The film conducts so well that the layer takes all of the voltage."""
    field = np.array([1.5e8, 2e8, 3e8])
    current = steady_currents(
        ferrogen,
        field * 1e-9,
        LAYER,
        SCHOTTKY,
        "regions.film.conductivity=10",
        "stages.1.duration=6",
        "stages.1.step=1",
    )
    assert_line(
        np.sqrt(field), np.log(current / 298**2), lowering(1), np.log(1.20173e6) - 0.9 * CHARGE / (BOLTZMANN * 298)
    )


def test_fowler_nordheim_plot(ferrogen):
    field = np.array([4e8, 5e8, 7e8])
    current = steady_currents(
        ferrogen,
        field * 1e-9,
        LAYER,
        "contacts.top.fowler_nordheim={ a = 1e-8; b = 1e10; }",
        "regions.film.conductivity=10",
        "stages.1.duration=6",
        "stages.1.step=1",
    )
    assert_line(1 / field, np.log(current / field**2), -1e10, np.log(1e-8))


@pytest.mark.parametrize("sign, ranks", [(1, 1), (-1, 3)])
def test_a_contact_in_series_with_an_ohmic_film(ferrogen, sign, ranks):
    """At the layer's field F the current is j(F), and the voltage is F lambda + j h / conductivity."""
    current = emission(1e8)
    run = ferrogen.run(
        STEADY,
        f"U={sign * (1e8 * 1e-9 + current * 1e-7 / 1e-7)}",
        LAYER,
        SCHOTTKY,
        "regions.film.conductivity=1e-7",
        "stages.1.duration=60",
        "stages.1.step=10",
        ranks=ranks,
    )
    assert run["current_top"][-1] / 1e-7 == pytest.approx(sign * current, rel=1e-5)
    assert run["charge_top"][-1] == pytest.approx(sign * 10 * EPS0 * 1e8 * 1e-7, rel=1e-5, abs=0)
    np.testing.assert_allclose(run["current_bottom"], -run["current_top"], rtol=1e-6)


def test_a_contact_on_an_open_electrode_survives_a_checkpoint(ferrogen):
    case = (
        PLATES
        + """contacts = { top = { thickness = "10 nm"; permittivity = 1; conductivity = 1e-12; }; };
        stages = ({ duration = 4; step = 1; voltage = { top = 1; }; }, { duration = 2; step = 1; open = "top"; });"""
    )
    for _ in range(5):
        ferrogen.run(case, words=["--walltime", "1 ms"], status=75)
    unbroken = ferrogen.run(case, to="unbroken")
    assert_same_history(unbroken, ferrogen.run(case, ranks=2), 1e-7)
    assert np.ptp((unbroken["charge_top"] + unbroken["leaked_top"])[4:]) < 1e-7 * unbroken["leaked_top"][-1]


def test_steep_laws_survive_a_start_with_huge_fields(ferrogen):
    """Nothing screens this P at first, and the voltage falls across the contact at once: both exponents pass 100."""
    run = ferrogen.run(
        CRYSTAL + "stages = { duration = 300; step = 10; voltage = { bottom = 0.01; }; };",
        "electrodes=bottom",
        "regions.film.poole_frenkel_conductivity=1e-9",
        "regions.film.optical_permittivity=5",
    )
    assert abs(run["polarization_y"][-1]) == pytest.approx(0.930412 * P0, rel=1e-3)
    step = ferrogen.run(
        STEADY,
        "U=30",
        LAYER,
        SCHOTTKY,
        "regions.film.conductivity=1e-7",
        "stages.1.duration=6",
        "stages.1.step=1",
        to="step",
    )
    layer = step["charge_top"][-1] / (10 * EPS0 * 1e-7)
    assert layer * 1e-9 + emission(layer) == pytest.approx(30, rel=1e-4)
