"""Case files and tables: what is accepted, and how the rest is refused."""
import re

import pytest
from conftest import ROOT, assert_same_history

GOOD = """parameters = { U = "2 V"; h = "100 nm"; half = "h / 2"; };
mesh = { shape = "box"; size = ("h", "half"); elements = [2, 2]; };
regions = { film = { material = "dielectric"; permittivity = 10; conductivity = "1e-5 uS/m";
                     youngs_modulus = 100000000000; poisson_ratio = 0.3; }; };
electrodes = [ "bottom", "top" ];
stages = ( { duration = "2 s"; step = 1; voltage = { top = "U * t"; }; traction = { left = { x = -1e6; }; }; } );
supports = ( { on = "right"; x = 0; } );
"""


@pytest.mark.parametrize(
    "old, new, line, cause",
    [
        ("permittivity", "permitivity", 3, 'unknown key; the nearest is "permittivity"'),
        ("uS/m", "V", 3, "cannot be converted to S/m"),
        ("uS/m", "ohm m", 3, "cannot be converted to S/m"),
        ('"2 s"', '"2 Hz"', 6, "cannot be converted to s"),
        ("uS/m", "blorb", 3, "not a known unit"),
        ("0.3", "0.7", 4, "must be below 0.5"),
        ("[2, 2]", "[2, 2.5]", 2, "whole number"),
        ("[2, 2]", "[2]", 2, "2 counts"),
        ("[2, 2]", "[90000, 90000]", 2, "limit"),
        ('"bottom", "top"', '"bottom", "tpo"', 5, 'no boundary "tpo"; the nearest is "top"'),
        ('"bottom", "top"', '"bottom", "top", "left"', 5, "touch"),
        ('"bottom", "top"', '"bottom"', 6, "not in the list of electrodes"),
        ('"dielectric"', '"BaTiO3"', 3, "unknown material"),
        ("film =", "flim =", 3, 'no region "flim"'),
        ("U * t", "V * t", 6, '"V" is not a parameter'),
        ("U * t", "U * x", 6, "cannot depend on x"),
        ("U * t", "2 V * triangle(t)", 6, "cannot hold a unit"),
        ("U * t", "1,5", 6, "decimal point"),
        ("U * t", "sqrt(t - 1)", 6, "not a number at t ="),
        ("U * t", "U * (t", 6, "cannot read the expression"),
        ("U * t", "h", 6, "the parameter h does not fit"),
        ("h / 2", "half", 1, "depends on itself"),
        ('duration = "2 s"', "duration = 2 s", 6, "needs quotation marks"),
        ('duration = "2 s"; ', "", 6, "either a"),
        ("step = 1;", "step = 1; step = 2;", 6, "duplicate"),
        ("step = 1;", 'step = 1; open = "top";', 6, "already"),
        ("step = 1;", "step = 0,5;", 6, "decimal point"),
        ("electrodes", "/* electrodes", 5, "never closed"),
        ("x = 0; } );", "x = 0; };", 7, "never closed"),
        ('on = "right"; x', 'on = "right"; y', 6, "no support prevents a translation along x"),
        ('on = "right";', 'at = ("1 nm", 0);', 7, "no node here"),
        ('voltage = { top = "U * t"; }', "charge = { top = 1e-9; bottom = 0; }", 6, "none is grounded"),
        ('"U * t"', '{ table = "none.csv"; }', 6, "cannot read none.csv"),
    ],
)
def test_bad_input_is_refused_with_its_place(ferrogen, old, new, line, cause):
    assert old in GOOD
    output = ferrogen.run(GOOD.replace(old, new), status=2).output
    assert output.startswith(f"ferrogen: case.cfg:{line}: ") and cause in output
    assert not (ferrogen.folder / "out").exists()


def test_bad_input_is_reported_once_by_several_ranks(ferrogen):
    case = GOOD.replace("x = -1e6", 'x = "sqrt(y - 1e-8)"')
    assert ferrogen.run(case, status=2, ranks=3).output.count("ferrogen: case.cfg:6: ") == 1


@pytest.mark.parametrize(
    "words, cause",
    [
        ("", "command is missing"),
        ("rnu", 'nearest is "run"'),
        ("run", "CASE"),
        ("run none.cfg", "cannot read"),
        ("run case.cfg --set V=1", "neither a parameter"),
        ("run case.cfg --set mesh.gpa=1", "unknown key"),
        ("run case.cfg --set", "needs a value"),
        ("run case.cfg --walltime 2m", "length of time"),
        ("run case.cfg -snes_monitor", "after --"),
        ("report .", "not a folder of results"),
    ],
)
def test_bad_commands(ferrogen, words, cause):
    ferrogen.case(GOOD)
    assert cause in ferrogen(*words.split(), status=2)


@pytest.mark.parametrize(
    "saved",
    [
        GOOD.encode("utf-8-sig"),
        GOOD.encode("utf-16"),
        GOOD.replace("\n", "\r\n").encode(),
        (GOOD + "# end").encode(),
        GOOD.replace("uS", "µS").encode("cp1252"),
        GOOD.replace(" uS", "μS").encode(),
        GOOD.replace("2]", "2.0,]").encode(),
        GOOD.replace("-", "−").encode(),
        re.sub('"(.*?)"', r"“\1”", GOOD).encode(),
        GOOD.replace("diel", "Diel").encode(),
    ],
    ids=range(10),
)
def test_case_files_as_people_save_them(ferrogen, saved):
    (ferrogen.folder / "saved é.cfg").write_bytes(saved)
    assert_same_history(ferrogen.run(GOOD), ferrogen.run(ferrogen.folder / "saved é.cfg", to="saved é"), 0)


def test_paths_are_relative_to_the_file_that_names_them(ferrogen):
    (ferrogen.folder / "parts").mkdir()
    ferrogen.case("0 0\n2 4\n", "parts/ramp.txt")
    ferrogen.case('top = { table = "ramp.txt"; };', "parts/drive.cfg")
    included = ferrogen.run(GOOD.replace('top = "U * t";', '@include "parts/drive.cfg"\n'), to="included")
    assert_same_history(ferrogen.run(GOOD), included, 1e-12)
    assert_same_history(included, ferrogen.run(included.folder / "case.cfg", to="again"), 0)


def with_table(ferrogen, text, **options):
    ferrogen.case(text, "wave.csv")
    return ferrogen.run(GOOD.replace('"U * t"', '{ table = "wave.csv"; }'), **options)


@pytest.mark.parametrize(
    "text",
    [
        "t,U\n0,0\n1,1.5\n2,-0.25",
        "0\t0\n1\t1.5\n2\t−0.25\n",
        "Zeit;U\n0;0\n\n1;1,5\n;\n2;-0,25\n",
        "t [ms],U\n-,-\n0,0\n1000,1.5\n2000,-0.25",
        "0 0\n1 1,5\n2 -0,25\n",
        "# measured\nU,Time\n0,0\n1.5,1\n-0.25,2\n",
        "Pulse 3 of 12\n\ntime [ms],U (mV)\n0,0\n1000,1500\n2000,-250\n",
        't,U\nms,V\n"0","0"\n"1000","1,5"\n"2000","-0,25"\n',
    ],
)
def test_tables_as_people_save_them(ferrogen, text):
    assert list(with_table(ferrogen, text)["voltage_top"]) == pytest.approx([0, 1.5, -0.25])


@pytest.mark.parametrize(
    "text, cause",
    [
        ("t;U\n0;0\n2;1,500\n", "wave.csv:3: is the"),
        ("t,U\n0,0\n1,1,5\n", "wave.csv:3: this row has more"),
        ("t,U\n0,0\n2,1\n1,1\n", "wave.csv:4: the time runs backwards"),
        ("t,U\n0,0\n1,n/a\n", "wave.csv:3: column 2"),
        ("t,U\n0,0\n1,(2.5)\n", "wave.csv:3: column 2: is (2.5) negative?"),
        ("t,U (A)\n0,0\n1,1\n", "cannot be converted to V"),
        ("t,U,I\n0,0,0\n1,1,1\n", "choose one"),
        ("", "no rows"),
        ("t [ms],U\ns,V\n0,0\n1,1\n", "wave.csv:2: column 1 has two units"),
        ("t,U\n0,0\n#DIV/0!,5\n2,1\n", "wave.csv:3: column 1"),
    ],
)
def test_doubtful_tables_are_refused(ferrogen, text, cause):
    assert cause in with_table(ferrogen, text, status=2).output


def test_overrides_reach_parameters_and_paths(ferrogen):
    run = ferrogen.run(GOOD, "U=500 mV", "stages.1.duration=(1 + 2)", "model.depth=2 m")
    assert run["voltage_top"][-1] == 1.5
    assert run["charge_top"][-1] == pytest.approx(10 * 8.8541878128e-12 * 2 * 2 * 1.5, rel=1e-7, abs=0)
    assert_same_history(run, ferrogen.run(run.folder / "case.cfg", to="again"), 0)


@pytest.mark.parametrize(
    "case",
    sorted((ROOT / "configs").glob("*.cfg")) + sorted((ROOT / "configs" / "studies").glob("*.cfg")),
    ids=lambda path: path.stem,
)
def test_examples_are_valid(ferrogen, case):
    output = ferrogen("check", case)
    assert "unknowns" in output and "The case is valid." in output
    assert not list(ferrogen.folder.iterdir())


def test_help_and_version(ferrogen):
    assert "--walltime" in ferrogen("--help") and "--overwrite" in ferrogen("run", "--help")
    assert re.fullmatch(r"ferrogen \d+\.\d+\.\d+\n", ferrogen("--version"))


def test_the_key_reference_is_current(ferrogen):
    assert ferrogen("keys") == (ROOT / "docs" / "keys.md").read_text(), "run: build/ferrogen keys > docs/keys.md"
