"""The frames and the report of a run whose mesh adapts."""
import json
import os
import re
import subprocess
from pathlib import Path

import matplotlib.image
import numpy as np
import pytest
from conftest import ENVIRONMENT
from made_meshes import write_box

# Its walls have the profile 0.25 tanh(x / 0.707 nm).
QUARTIC = """
materials = { quartic = { scales = { polarization = 0.25; field = 1e7; }; uniaxial = true; gradient = 1e-11;
                          energy = "-4e7 / 2 * Pz^2 + 6.4e8 / 4 * Pz^4"; }; };
"""
MOVING_WALL = (
    QUARTIC
    + """
mesh = { shape = "box"; size = ("64 nm", "4 nm"); elements = [16, 1]; adapt = true; };
regions = { film = { material = "quartic"; inverse_mobility = 8e6; built_in_field = (0, 1.1547e6); }; };
periodic = ( { from = "bottom"; to = "top"; } );
initial = { polarization = (0, "-0.25 * tanh((x - 32e-9) / 0.70711e-9)"); };
stages = ( { period = "15 s"; cycles = 2; } );
solver = { accuracy = "1 %"; };
output = { frames = 20; };
"""
)
INSTANT = "stages = { duration = 1e-9; step = 1e-9; };"
CORNER_DOMAIN = '"0.25 * tanh((sqrt(x^2 + y^2 + z^2) - 0.7e-9) / 0.4e-9)"'


def seen_by_paraview(*runs):
    """For each run: what both readers find at each of its times."""
    script = Path(__file__).with_name("paraview_seams.py")
    environment = {**ENVIRONMENT, "PATH": "/usr/bin:" + ENVIRONMENT["PATH"]}  # the Python that ParaView was built with
    indices = [run.folder / "fields.xdmf" for run in runs]
    done = subprocess.run(["pvpython", script, *indices], env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout.splitlines()[-1])


def domain_in_a_corner(ferrogen, name, mesh, dimension, finest):
    """A cube or a square of 12 nm that is refined towards the origin."""
    polarization = ", ".join(["0"] * (dimension - 1) + [CORNER_DOMAIN])
    case = f"""{QUARTIC} {mesh} {INSTANT} regions = {{ film = {{ material = "quartic"; }}; }};
        initial = {{ polarization = ({polarization}); }};"""
    return ferrogen.run(case, f"mesh.adapt={{ finest = {finest}; }}", to=name)


def box_of(element, dimension, count):
    size, counts = ", ".join(["12e-9"] * dimension), ", ".join([str(count)] * dimension)
    return f'mesh = {{ shape = "box"; size = ({size}); elements = [{counts}]; element = "{element}"; }};'


def test_a_square_has_no_edge_but_its_rim(ferrogen):
    """At a crack, both of its lips would be edges of one polygon alone."""
    finest = {"quad9": 0.5e-9, "quad8": 0.8e-9, "tri6": 1e-9, "quad4": 1e-9}
    runs = [domain_in_a_corner(ferrogen, name, box_of(name, 2, 2), 2, size) for name, size in finest.items()]
    for run, series in zip(runs, seen_by_paraview(*runs)):
        for seen in series:
            assert len(seen["sizes"]) > 1, run.folder
            assert [seen["area"] / 144e-18, seen["rim"] / 48e-9] == pytest.approx([1, 1], rel=1e-5), run.folder


def test_a_cube_has_no_face_but_its_surface(ferrogen):
    """Its first cut is in two or in three, by the finest size."""
    mixed = write_box(ferrogen.folder / "box.msh", ("prism18", "pyramid14", "hex27"), [12e-9] * 3, (2, 2, 2))
    meshes = {
        "hex27": (box_of("hex27", 3, 2), 2e-9),
        "hex20": (box_of("hex20", 3, 2), 3e-9),
        "hex8": (box_of("hex8", 3, 2), 1.5e-9),
        "tet10": (box_of("tet10", 3, 2), 5.2e-9),
        "tet4": (box_of("tet4", 3, 2), 3.5e-9),
        "mixed": (mixed, 4.3e-9),
    }
    runs = [domain_in_a_corner(ferrogen, name, mesh, 3, finest) for name, (mesh, finest) in meshes.items()]
    for run, series in zip(runs, seen_by_paraview(*runs)):
        assert len(run.field("element")) > run.field("element").max() + 1, run.folder  # some elements are in pieces
        for seen in series:
            assert [seen["area"] / 864e-18, seen["volume"] / 1728e-27] == pytest.approx([1, 1], rel=1e-5), run.folder
            assert seen["rim"] == 0 and seen["least_volume"] > 0, run.folder


def test_closed_forms_hold_at_added_nodes_and_beside_hanging_ones(ferrogen):
    """A uniform charge between grounded plates, with P too weak to matter, makes the potential a parabola."""
    case = f"""{QUARTIC} {box_of("quad9", 2, 3)} {INSTANT} electrodes = [ "bottom", "top" ];
        regions = {{ film = {{ material = "quartic"; permittivity = 1e9; space_charge = 1e13; }}; }};
        initial = {{ polarization = (0, "0.25 * tanh((x - 2e-9) / 0.7e-9)"); }};"""
    run = ferrogen.run(case, "mesh.adapt={ finest = 1e-9; }", ranks=2)
    y = run.field("coordinates")[:, 1]
    parabola = 1e13 / (2e9 * 8.8541878128e-12) * y * (12e-9 - y)
    assert np.ptp(run.field("element_size")) > 0
    np.testing.assert_allclose(run.field("potential"), parabola, atol=1e-4 * parabola.max())
    corners = y[run.field("cells")[:, :3]]
    is_inside = np.all(np.abs(corners - 6e-9) < 2.001e-9, axis=1)  # the charge next to a plate has gone to it
    np.testing.assert_allclose(run.field("free_charge")[is_inside], 1e13, rtol=1e-5)


def assert_index_is_whole(run):
    """It lists all files and no others, and no mesh is stored twice in a row."""
    listed = set(re.findall(r"frames/([^:]+):", (run.folder / "fields.xdmf").read_text()))
    assert listed == set(os.listdir(run.folder / "frames"))
    for k in range(1, len(run.frames)):
        is_same = np.array_equal(run.field("coordinates", k), run.field("coordinates", k - 1))
        assert is_same == (run.mesh_file(k) == run.mesh_file(k - 1))


def assert_each_frame_has_its_wall(run):
    numbers = range(len(run.frames))
    (series,) = seen_by_paraview(run)
    assert [seen["cells"] for seen in series] == 2 * [len(run.field("cells", k)) for k in numbers]
    for k, seen in zip(numbers, series):
        wall = 64e-9 * np.interp(seen["time"], run["time"], run["share_plus_y"])
        x, polarization = run.field("coordinates", k)[:, 0], run.field("polarization", k)[:, 1]
        assert x[polarization > 0].max() == pytest.approx(wall, abs=0.5e-9)
        assert seen["rim"] == pytest.approx(136e-9, rel=1e-5)


def test_the_series_stays_whole_when_a_run_goes_back_to_a_checkpoint(ferrogen):
    run = ferrogen.run(MOVING_WALL)
    frame_count = len(run.frames)
    assert 2 < len({run.mesh_file(k) for k in range(frame_count)}) < frame_count
    assert_index_is_whole(run)

    # As after a kill, the newest checkpoint is older than the last frames and their meshes.
    (run.folder / "summary.json").write_text(json.dumps({**run.summary, "outcome": "running"}))
    max((run.folder / "checkpoints").glob("step-*")).unlink()
    stopped = ferrogen.run(MOVING_WALL, words=["--walltime", "1e-6"], status=75)
    assert 1 < len(stopped.frames) < frame_count
    assert_index_is_whole(stopped)

    resumed = ferrogen.run(MOVING_WALL, ranks=2)
    assert "Resuming" in resumed.output and len(resumed.frames) == frame_count
    assert_index_is_whole(resumed)
    assert_each_frame_has_its_wall(resumed)


def test_a_step_past_several_frame_times_has_one_frame(ferrogen):
    run = ferrogen.run(MOVING_WALL, "output.frames=100000", "stages.1.period=1 s")
    assert run["time_step"].max() > 1e-3
    listed = re.findall(r'Time Value="([^"]+)"', (run.folder / "fields.xdmf").read_text())
    intervals = np.floor(run["time"] * 1e5 + 1e-9)
    assert np.array(listed, float) == pytest.approx(run["time"][np.diff(intervals, prepend=-1) > 0], rel=1e-12)


def test_the_report_draws_each_frame_on_its_own_mesh(ferrogen):
    run = ferrogen.run(MOVING_WALL, "output.frames=1", "stages.1.cycles=1")
    ferrogen("report", run.folder)
    plots = run.folder / "plots"
    assert run.mesh_file(0) != run.mesh_file(-1) and (plots / "unknowns.png").exists()

    def pixels_of(name, colour):
        picture = matplotlib.image.imread(plots / name)[..., :3]
        return np.abs(picture - np.array(list(bytes.fromhex(colour))) / 255).max(axis=-1) < 0.1

    # The two panels show the first frame and the last, side by side, above the legend.
    up, down = (pixels_of("domains.png", colour)[:-45].sum() for colour in ("D55E00", "0072B2"))
    assert up / (up + down) == pytest.approx(run["share_plus_y"][[0, -1]].mean(), abs=0.01)
    assert pixels_of("mesh.png", "c4001a").any()
