"""ParaView, the report and the progress bar."""
import json
import os
import pty
import re
import resource
import subprocess
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import pytest
from conftest import (
    CRYSTAL,
    ENVIRONMENT,
    EPS0,
    P0,
    PLATES,
    PROGRAM,
    ROOT,
    SMALL_GENERATOR,
    SMALL_STEPS,
    assert_same_history,
)


def read_with_paraview(run, index="fields.xdmf"):
    script = Path(__file__).with_name("paraview_dump.py")
    environment = {**ENVIRONMENT, "PATH": "/usr/bin:" + ENVIRONMENT["PATH"]}  # the Python that ParaView was built with
    done = subprocess.run(["pvpython", script, run.folder / index], env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return [
        {name: np.array(values) for name, values in found.items()}
        for found in json.loads(done.stdout.splitlines()[-1]).values()
    ]


def test_paraview_reads_closed_form_fields(ferrogen):
    run = ferrogen.run(
        PLATES
        + """supports = ( { on = "left"; x = 0; }, { on = "bottom"; y = 0; } );
        stages = { duration = 3; step = 1; voltage = { top = "t"; }; traction = { top = { y = "1e8 * t"; }; }; };""",
        'regions.film={ material = "dielectric"; permittivity = 10; conductivity = 1e-9; '
        "youngs_modulus = 1e11; poisson_ratio = 0; }",
        "mesh.elements=(3, 2)",
        ranks=2,
    )
    for seen in read_with_paraview(run):
        height = seen["points"][:, 1]
        assert list(seen["times"]) == [0, 1, 2, 3] and list(seen["types"]) == [28]  # VTK_BIQUADRATIC_QUAD
        np.testing.assert_allclose(seen["Area"], [1e-14 / 6] * 6, rtol=1e-6)
        np.testing.assert_allclose(seen["potential"], 3e7 * height, atol=1e-6)
        np.testing.assert_allclose(seen["displacement"], np.outer(height, [0, 3e-3, 0]), atol=1e-15)
        np.testing.assert_allclose(seen["electric_field"], [[0, -3e7, 0]] * 6, atol=30)
        np.testing.assert_allclose(seen["current_density"], [[0, -0.03, 0]] * 6, atol=1e-7)
        np.testing.assert_allclose(seen["stress"], [np.diag([0, 3e8, 0]).ravel()] * 6, atol=300)
        np.testing.assert_allclose(seen["strain"], [np.diag([0, 3e-3, 0]).ravel()] * 6, atol=1e-8)
        np.testing.assert_allclose(seen["free_charge"], 0, atol=1e-5 * 10 * EPS0 * 3e7 / 1e-7)


def test_paraview_sees_the_domains(ferrogen):
    run = ferrogen.run(SMALL_GENERATOR + "stages = { duration = 1e-9; step = 1e-9; };", "initial.noise=0")
    centres = run.field("coordinates")[run.field("cells")[:, 8]]
    for seen in read_with_paraview(run):
        # Under A, under B, in the two wedges, and in the substrate.
        for x, y, domain, direction in [
            (15, 5, 4, (0, -1)),
            (45, 5, 3, (0, 1)),
            (30, 20, 2, (-1, 0)),
            (0, 20, 1, (1, 0)),
            (9, -2, -1, (0, 0)),
        ]:
            place = np.array([x, y, 0]) * 1e-9
            assert seen["domain_type"][np.argmin(np.linalg.norm(centres - place, axis=1))] == domain
            nearest = np.argmin(np.linalg.norm(seen["points"] - place, axis=1))
            assert seen["polarization"][nearest] / P0 == pytest.approx([*direction, 0], abs=0.01)


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(path.read_text())

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)

    def handle_data(self, data):
        self.text += data + "\n"


def test_report_of_a_generator(ferrogen):
    name = "<blink>$\\oops$ & co"
    run = ferrogen.run(SMALL_GENERATOR + SMALL_STEPS, f"stages.2.name={name}")
    assert "report.html" in ferrogen("report", run.folder)
    page = Page(run.folder / "report.html")
    assert name in page.text and "blink" not in page.tags
    assert page.text.count("data:image/png") == len(run.frames) and "The pattern" in page.text
    assert {"domains", "charge", "energy", "charge-strain-1"} <= {
        path.stem for path in (run.folder / "plots").iterdir()
    }


def test_report_of_a_loop(ferrogen):
    run = ferrogen.run(
        ROOT / "configs" / "hysteresis.cfg", "stages.1.period=2e5", "stages.1.step=100", "output.frames=2"
    )
    ferrogen("report", run.folder)
    text = Page(run.folder / "report.html").text
    remanent, coercive = (
        [float(number) for number in re.findall(r"-?[\d.]+", text.split(label + "\n")[1].split("\n")[0])]
        for label in ("Remanent polarization", "Coercive field")
    )
    assert remanent == pytest.approx([-0.930412 * P0, 0.930412 * P0], rel=1e-3)
    assert coercive == pytest.approx([-0.925082 * 21.8247, 0.925082 * 21.8247], rel=5e-3)
    assert (run.folder / "plots" / "butterfly.png").exists()


def test_a_terminal_gets_a_bar_and_a_log_plain_lines(ferrogen):
    case = ferrogen.case(CRYSTAL + "stages = { duration = 1e7; step = 0.1; };")
    ours, theirs = pty.openpty()
    subprocess.run(
        [PROGRAM, "run", case, "--walltime", "1.5s"],
        cwd=ferrogen.folder,
        stdout=theirs,
        env={**ENVIRONMENT, "TERM": "xterm"},
        stderr=subprocess.DEVNULL,
    )
    assert b"\r[" in os.read(ours, 10000)
    assert "\r" not in ferrogen("run", case, "--walltime", "0.5s", status=75)


def test_a_full_disk_exits_with_4_and_the_run_resumes(ferrogen):
    def limit_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, 100_000))

    case = CRYSTAL + 'stages = { duration = 100; step = 0.1; voltage = { top = "1e-4 * t"; }; };'
    assert (
        "cannot write"
        in ferrogen.run(case, status=4, preexec_fn=limit_files, env={**ENVIRONMENT, "PMIX_MCA_gds": "hash"}).output
    )
    assert_same_history(ferrogen.run(case, to="unbroken"), ferrogen.run(case), 1e-6)
