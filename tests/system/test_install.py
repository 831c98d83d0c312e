"""An installation, away from the sources. tests/install/run tries the longer routes."""
import shutil
import subprocess
from pathlib import Path

import pytest
from conftest import PROGRAM


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    first = tmp_path_factory.mktemp("install") / "first"
    subprocess.run(["cmake", "--install", Path(PROGRAM).parent, "--prefix", first], check=True, capture_output=True)
    return first.rename(first.with_name("moved é"))


def shell(prefix, folder, script):
    done = subprocess.run(
        ["bash", "-ec", f'PATH="$0/bin:$PATH"; {script}', prefix], cwd=folder, text=True, capture_output=True
    )
    assert done.returncode == 0 and not done.stderr, done.stderr
    return done.stdout


def test_an_example_runs_with_the_installed_data(prefix, tmp_path):
    library = prefix / "share" / "ferrogen" / "configs" / "materials"
    shutil.copy(library / "BaTiO3-SuLandis.cfg", library / "only-here.cfg")
    shell(
        prefix,
        tmp_path,
        """ferrogen example Hysteresis; ferrogen run hysteresis.cfg --set regions.film.material=only-here
           ferrogen report hysteresis.run""",
    )
    assert (tmp_path / "hysteresis.run" / "plots" / "loop.png").exists()


def test_an_example_does_not_replace_a_file(ferrogen):
    ferrogen.case("mine", "hysteresis.cfg")
    assert "hysteresis.cfg exists" in ferrogen("example", "hysteresis", status=2)
    assert (ferrogen.folder / "hysteresis.cfg").read_text() == "mine"
    assert 'nearest is "poling"' in ferrogen("example", "polling", status=2)


def test_man_page_and_completion(prefix, tmp_path):
    assert "--walltime TIME" in shell(prefix, tmp_path, 'man --warnings -M "$0/share/man" ferrogen')
    script = 'source "$0/share/bash-completion/completions/ferrogen"; COMP_WORDS=(ferrogen %s); '
    script += 'COMP_CWORD=$((${#COMP_WORDS[@]} - 1)); _ferrogen; echo "${COMPREPLY[@]}"'
    for typed, offered in [
        ("sw", "sweep"),
        ("run a.cfg --w", "--walltime"),
        ("example hys", "hysteresis"),
        ("run a", ""),
    ]:
        assert shell(prefix, tmp_path, script % typed).strip() == offered
