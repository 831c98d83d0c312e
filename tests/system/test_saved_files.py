"""Every kind of input in seeded mixtures of the ways in which people save and type it, and names that stay text."""
import random
import re
import xml.etree.ElementTree as xml

import h5py
import pytest
from conftest import PLATES, assert_same_history, assert_same_table, read_table
from test_outputs import Page

# A case in a folder of its own, which names files in a further one. Its sweep table names a mesh beside itself.
FILES = {
    "case.cfg": """parameters = { U = "1 mV"; };
mesh = { file = "parts/two.msh"; unit = "0.001 µm"; };
model = { temperature = "25 °C"; };
regions = { "Schicht ä" = { material = "parts/mine.cfg"; inverse_mobility = "80 MΩ m"; }; };
supports = ( { on = "left"; x = 0; }, { on = "bottom"; y = 0; } );
electrodes = [ "bottom", "top" ];
initial = { polarization = [0, -0.2]; noise = "0.1 µC/cm²"; seed = 5000000000; };
stages = ( { duration = "2 s"; step = 1; voltage = { top = { table = "parts/wave.csv"; scale = "U"; }; }; } );
sweep = { table = "parts/points.csv"; };
""",
    "parts/mine.cfg": """scales = { polarization = "26 µC/cm²"; field = 2e7; };
coefficients = { a = -1e8; b = 3000000000; c = "0.01 Ω"; };
cubic_gradient = [1e-10, 0, 5e-11, 5e-11];
energy = "(a + 1e5 * (T - 298)) * Pi^2 + b * (Pi^4 + Pi^2 * Pj^2) + 1e11 * (eii^2 + eij^2) - c * 1e12 * eii * Pi^2";
""",
    "parts/two.msh": """$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$PhysicalNames\n1\n2 1 "Schicht ä"\n$EndPhysicalNames
$Nodes\n6\n1 -1 0 0\n2 0 0 0\n3 1.5 0 0\n4 -1 1 0\n5 0 1 0\n5000000000 1.5 1 0\n$EndNodes
$Elements\n2\n1 3 2 1 1 1 2 5 4\n2 3 2 1 1 2 3 5000000000 5\n$EndElements
""",
    "parts/wave.csv": "time [µs],U\n0,0\n1000000,1.5\n2000000,-0.25\n3000000000,0\n",
    "parts/points.csv": "U [µV],model.temperature (°C),mesh.file\n-2500.5,20,two.msh\n1000,30.5,two.msh\n",
}


def respell(name, text, seeds):
    def maybe(change):
        nonlocal text
        text = change(text) if seeds.random() < 0.5 else text

    maybe(lambda text: text.replace("µ", seeds.choice("μu")))
    maybe(lambda text: text.replace("²", "2").replace("Ω", seeds.choice(["ohm", "Ohm", "\u2126"])))
    maybe(lambda text: re.sub(r"(?<![e\d])-", seeds.choice("−–"), text))
    maybe(lambda text: re.sub('"(.*?)"', r"“\1”", text))
    if name.endswith(".cfg"):
        maybe(lambda text: re.sub(r"(\d) (?=[µμumMs°Ω])", r"\1", text))
        maybe(lambda text: re.sub(r"( ?)\];", r",\1];", text))
        maybe(lambda text: text.replace("parts/", "parts\\") + "# the end\n")
    if name.endswith(".csv"):
        maybe(lambda text: re.sub("^[^[]*", lambda found: found[0].swapcase(), text).replace("model.t", "Model.T"))
        if "points" in name:
            maybe(lambda text: text.replace("file\n", "file,Remarks\n").replace("msh\n", "msh,as before\n", 1))
        maybe(lambda text: text.replace("\n", ",\n"))
        maybe(lambda text: re.sub(r"(?<=\d)\.", ",", text.replace(",", seeds.choice(";\t"))))
        maybe(lambda text: "Series 3\n\n" + text.replace("\n", "\n\n", 2))
    maybe(str.rstrip)
    maybe(lambda text: text.replace("\n", "\r\n"))
    encodings = ["utf-8", "utf-8-sig", "utf-16", "utf-16-be"]
    fits = text.encode("cp1252", "ignore").decode("cp1252") == text
    return text.encode("cp1252" if fits else seeds.choice(encodings))


def lay_out(folder, save):
    for name, text in FILES.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(save(name, text))
    return folder / "case.cfg"


def test_seeded_spellings_give_the_clean_result(ferrogen):
    clean = lay_out(ferrogen.folder / "clean", lambda name, text: text.encode())
    run, swept = ferrogen.run(clean), ferrogen.study("sweep", clean, to="swept")
    assert list(run["voltage_top"]) == pytest.approx([0, 1.5e-3, -0.25e-3])
    points = read_table(swept.folder / "sweep.csv")
    assert [(float(row["U"]), float(row["model.temperature"])) for row in points] == [
        (-2.5005e-3, 293.15),
        (1e-3, 303.65),
    ]
    for seed in range(24):
        seeds = random.Random(seed)
        case = lay_out(ferrogen.folder / f"Mes données {seed}", lambda name, text: respell(name, text, seeds))
        assert_same_history(run, ferrogen.run(case, to=f"résultat {seed}"), 0)
        if seed % 2:
            again = ferrogen.study("sweep", case, to=f"série {seed}")
            assert_same_table(swept.folder / "sweep.csv", again.folder / "sweep.csv")


def test_a_library_material_in_any_letter_case(ferrogen):
    assert (
        ferrogen("materials", "batio3-SULANDIS").split("\n")[1:]
        == ferrogen("materials", "BaTiO3-SuLandis").split("\n")[1:]
    )


NAMES = ["=1+2", "<b>&'", "$(touch hit)", "../../up", "a,b;c", "$\\x$ `id`"]


def test_names_stay_text(ferrogen):
    region, first, second, probe, stage, third = NAMES
    names = f'2\n2 1 "{region}"\n1 2 "{first}"\n1 3 "{second}"'.replace("2", "3", 1)
    mesh = re.sub(r'1\n2 1 ".*"', lambda _: names, FILES["parts/two.msh"])
    ferrogen.case(mesh.replace("$Elements\n2", "$Elements\n4\n3 1 2 2 1 1 2\n4 1 2 3 1 4 5"), "two.msh")
    case = f"""mesh = {{ file = "two.msh"; unit = "nm"; }};
         regions = {{ "{region}" = {{ material = "BaTiO3-SuLandis"; }}; }};
        electrodes = ("{first}", "{second}"); initial = {{ polarization = (0, 0.2); }};
        output = {{ frames = 1; probes = ({{ name = "{probe}"; at = (0, 0); }}, {{ name = "\\"{third}";
          at = (0, 0); }}); }};
        stages = {{ name = "{stage}"; period = 2; step = 1; voltage = {{ "{first}" = "0.01 * t"; }};
                    eigenstrain = {{ "{region}" = {{ xx = "1e-3 * t"; }}; }}; }};"""
    run = ferrogen.run(case, to="<i>$(touch hit)")
    assert {f"charge_{first}", f"charge_{second}", f"potential_at_{probe}", f'potential_at_"{third}'} <= set(
        run.history
    )
    assert_same_history(run, ferrogen.run(run.folder / "case.cfg", to="again"), 0)
    assert len(xml.parse(run.folder / "fields.xdmf").findall(".//Time")) == 2
    for path in run.folder.glob("**/*.h5"):
        with h5py.File(path, "r") as file:
            assert all(re.fullmatch("[a-z_]+", name) for name in file)
    ferrogen("report", run.folder)
    page = Page(run.folder / "report.html")
    assert all(name in page.text for name in (region, first, second, stage)) and not {"b", "i"} & set(page.tags)
    assert {path.name for path in ferrogen.folder.iterdir()} == {"case.cfg", "two.msh", "again", run.folder.name}


def test_values_of_a_sweep_stay_text(ferrogen):
    values = ", ".join(f'"{name}"' for name in NAMES)
    case = PLATES + 'stages = { name = "x"; duration = 1; step = 1; voltage = { top = 1; }; };'
    swept = ferrogen.run(
        case + f'sweep = {{ vary = {{ parameter = "stages.1.name"; values = ({values}); }}; }};', command="sweep"
    )
    rows = read_table(swept.folder / "sweep.csv")
    assert [row["stages.1.name"] for row in rows] == ["'" + NAMES[0], *NAMES[1:]]  # which no spreadsheet evaluates
    assert all((swept.folder / row["folder"]).resolve().parent == swept.folder / "points" for row in rows)
    assert all(name in Page(swept.folder / "report.html").text for name in NAMES)
