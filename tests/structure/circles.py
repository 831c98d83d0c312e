#!/usr/bin/python3
"""Fails if folders or files of the program depend on each other in a circle.

    circles.py BUILD_FOLDER

A source file depends on another if it uses a symbol that the other defines, and any file on the headers that it
includes. The build already keeps each folder to the headers that it may use, but it would link a circle of libraries.
"""
import json
import re
import subprocess
import sys
from collections import defaultdict
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
FOLDERS = ("support", "physics", "meshes", "postproc", "solver")

Graph = dict[Path, set[Path]]


def object_files(build: Path) -> dict[Path, Path]:
    """By their source files."""
    objects = {}
    for entry in json.loads((build / "compile_commands.json").read_text()):
        source = Path(entry["file"]).resolve().relative_to(ROOT)
        words = entry["command"].split()
        if source.parts[0] in FOLDERS:
            objects[source] = Path(entry["directory"], words[words.index("-o") + 1])
    return objects


def symbols(path: Path, which: str) -> list[str]:
    listing = subprocess.run(["nm", "-g", "-P", which, path], check=True, capture_output=True, text=True).stdout
    return [line.split()[0] for line in listing.splitlines()]


def dependencies(build: Path) -> Graph:
    graph: Graph = defaultdict(set)
    objects = object_files(build)
    homes = {name: source for source, path in objects.items() for name in symbols(path, "--defined-only")}
    for source, path in objects.items():
        graph[source] |= {homes[name] for name in symbols(path, "--undefined-only") if name in homes}
    for folder in FOLDERS:
        for path in (ROOT / folder).rglob("*.[ch]"):
            for header in re.findall(r'^#include "(.*\.h)"', path.read_text(), re.MULTILINE):
                if Path(header).parts[0] not in FOLDERS:
                    sys.exit(f"{path} includes {header}; name a header by its path from the project's root")
                graph[path.relative_to(ROOT)].add(Path(header))
    return graph


def of_folders(files: Graph) -> Graph:
    graph: Graph = defaultdict(set)
    for user, used in files.items():
        graph[user.parent] |= {path.parent for path in used} - {user.parent}
    return graph


def main() -> None:
    files = dependencies(Path(sys.argv[1]))
    for graph in (of_folders(files), files):
        try:
            TopologicalSorter(graph).prepare()
        except CycleError as error:
            sys.exit("A circle: " + " uses ".join(map(str, reversed(error.args[1]))))


if __name__ == "__main__":
    main()
