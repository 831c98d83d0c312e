"""Sweeps on this machine."""
import signal

import numpy as np
import pytest
from conftest import CRYSTAL, EPS0, PLATES, ROOT, assert_same_table, read_table, wait_until
from test_limit import COERCIVE, PULSE, histories

CAPACITOR = (
    PLATES
    + """parameters = { U = "1 V"; };
stages = { duration = 1; step = 1; voltage = { top = "U"; }; };
sweep = { vary = ( { parameter = "U"; values = ("500 mV", 2); },
                   { parameter = "regions.film.permittivity"; range = (1, 100); count = 3; spacing = "log"; } ); };
"""
)
SLOW = (
    CRYSTAL
    + """parameters = { U = "1 mV"; };
stages = { duration = 400; step = 0.1; voltage = { top = "U * t / 400"; }; };
output = { frames = 1; checkpoint_interval = "0.05 s"; };
sweep = { vary = { parameter = "U"; range = ("10 mV", "60 mV"); count = 6; }; };
"""
)


def points_of(results):
    """The voltage and permittivity of each row, whose charge must be that of a plate capacitor."""
    rows = read_table(results.folder / "sweep.csv")
    pairs = [(float(row["U"]), float(row["regions.film.permittivity"])) for row in rows]
    for row, (voltage, permittivity) in zip(rows, pairs):
        assert row["status"] == "finished"
        assert float(row["charge_top"]) == pytest.approx(EPS0 * permittivity * voltage, rel=1e-8, abs=0)
    return pairs


def test_a_grid_and_its_report(ferrogen):
    swept = ferrogen.run(CAPACITOR, command="sweep")
    assert points_of(swept) == [(voltage, permittivity) for voltage in (0.5, 2) for permittivity in (1, 10, 100)]
    assert {"curve-1.png", "map-1-1.png"} <= {path.name for path in (swept.folder / "plots").iterdir()}
    assert "6 of 6 points finished" in ferrogen("status", swept.folder)


def test_zipped_lists_on_two_ranks(ferrogen):
    swept = ferrogen.study("sweep", CAPACITOR, "sweep.combine=zip", "sweep.vary.2.count=2", words=["--ranks", "2"])
    assert points_of(swept) == [(0.5, 1), (2, 100)]
    assert all("on 2 ranks" in log.read_text() for log in swept.folder.glob("points/*/job/log.txt"))


def test_points_from_a_table(ferrogen):
    ferrogen.case("My points\nU [mV];regions.film.permittivity\n250;1,5\n\n-3;7\n", "points.csv")
    assert points_of(ferrogen.study("sweep", CAPACITOR, 'sweep={ table = "points.csv"; }')) == [
        (0.25, 1.5),
        (-0.003, 7),
    ]


def test_adding_a_value_reruns_nothing_else(ferrogen):
    done = histories(ferrogen.study("sweep", CAPACITOR).folder)
    more = 'sweep.vary.1.values=("2 V", 1, "0.5 V")'
    assert "3 of 9 points would run" in ferrogen.study("sweep", CAPACITOR, more, words=["--dry-run"]).output
    assert histories(ferrogen.folder / "out") == done
    assert len(points_of(ferrogen.study("sweep", CAPACITOR, more))) == 9
    assert done.items() < histories(ferrogen.folder / "out").items()
    assert "mesh.elements.1 was 2" in ferrogen.study("sweep", CAPACITOR, "mesh.elements=(3, 2)", status=2).output


def test_bad_points_do_not_stop_the_rest_and_are_tried_again(ferrogen):
    case = SLOW.replace("step = 0.1", "step = 20")
    bad = [
        'sweep.vary={ parameter = "U"; values = ("1 nm", "100 V", "1 mV", "=$(x)/../y"); }',
        "solver.max_iterations=8",
    ]
    swept = ferrogen.study("sweep", case, *bad, status=3)
    rows = read_table(swept.folder / "sweep.csv")
    assert [row["status"] for row in rows] == ["failed", "failed", "finished", "failed"]
    assert (
        "cannot be converted" in rows[0]["message"] and "residual" in rows[1]["message"] and rows[1]["charge_top"] == ""
    )
    assert rows[3]["U"] == "'=$(x)/../y" and len(list((swept.folder / "points").glob("U*"))) == 4
    done = histories(swept.folder)
    ferrogen.study("sweep", case, bad[0], status=2)
    assert [row["status"] for row in read_table(swept.folder / "sweep.csv")] == [
        "failed",
        "finished",
        "finished",
        "failed",
    ]
    assert done.items() < histories(swept.folder).items()


@pytest.mark.parametrize("how", ["kill all", "kill the sweep", "interrupt"])
def test_a_sweep_that_is_ended_midway(ferrogen, how):
    folder = ferrogen.folder / "out"
    process = ferrogen.start("sweep", ferrogen.case(SLOW), "-o", "out", "--jobs", "2")
    wait_until(lambda: len(list(folder.glob("points/*/history.csv"))) >= 4, process)
    if how == "kill all":
        ferrogen.kill(process)
    else:
        process.send_signal(signal.SIGINT if how == "interrupt" else signal.SIGKILL)
        process.communicate(timeout=100)
        assert process.returncode == (75 if how == "interrupt" else -9)
    done = histories(folder)
    assert 2 <= len(done) < 6
    ferrogen.study("sweep", SLOW)
    assert done.items() < histories(folder).items()
    assert_same_table(ferrogen.study("sweep", SLOW, to="unbroken").folder / "sweep.csv", folder / "sweep.csv")


def test_a_second_sweep_on_the_same_folder_is_refused(ferrogen):
    endless = SLOW.replace("duration = 400", "duration = 4e7")
    process = ferrogen.start("sweep", ferrogen.case(endless), "-o", "out", "--jobs", "1")
    try:
        wait_until(lambda: list(ferrogen.folder.glob("out/points/*/history.csv")), process)
        assert "another process" in ferrogen.study("sweep", endless, status=2).output
    finally:
        ferrogen.kill(process)


def test_each_point_may_be_a_limit_search(ferrogen):
    case = PULSE + 'sweep = { vary = { parameter = "mesh.size.2"; values = ("1 nm", "2 nm", "8 nm"); }; };'
    swept = ferrogen.run(case, "stages.pulse.cycles=1", "limit.scan=2", command="sweep")
    thin, usual, thick = read_table(swept.folder / "sweep.csv")
    assert float(thin["limit_lower"]) < COERCIVE / 2 < float(thin["limit_upper"])
    assert float(usual["limit_lower"]) < COERCIVE < float(usual["limit_upper"])
    assert (thick["limit_found"], thick["limit_upper"]) == ("0", "")
    assert "safe region" in (swept.folder / "report.html").read_text()


def test_current_field_curves_and_their_crossover(ferrogen):
    swept = ferrogen.study("sweep", ROOT / "configs" / "studies" / "current_field.cfg", "sweep.vary.1.count=3")
    rows = read_table(swept.folder / "sweep.csv")
    ohmic, space_charge = (
        np.polyfit(*np.log([[float(row[name]) for row in part] for name in ("E", "current_top")]), 1)
        for part in (rows[:3], rows[3:6])
    )
    assert [ohmic[0], space_charge[0]] == pytest.approx([1, 2], abs=1e-6)
    assert np.exp(ohmic[1] - space_charge[1]) == pytest.approx(1e-10 / (1e-5 * EPS0), rel=1e-5)


@pytest.mark.parametrize(
    "override, cause",
    [
        ("sweep=none", "no sweep group"),
        ("sweep.combine=zip", "equally long"),
        ("sweep.vary.1.parameter=V", "neither a parameter"),
        ("sweep.vary.2.parameter=U", "varied twice"),
        ("sweep.vary.2.count=none", "count"),
        ("sweep.vary.2.range=(0, 1)", "cross 0"),
        ("sweep.vary.2.count=100000", "more than the limit"),
    ],
)
def test_bad_sweeps_are_refused(ferrogen, override, cause):
    assert cause in ferrogen.study("sweep", CAPACITOR, override, status=2).output
    assert not (ferrogen.folder / "out").exists()
