"""Fail if an import or an include goes up a layer, or if files depend on each other in a cycle.

It also fails if C++ outside core/ uses what is specific to a compiler.
Imports inside functions and under TYPE_CHECKING count like any other.
"""

import ast
import graphlib
import re
import sys
from collections.abc import Iterator
from pathlib import Path

SOURCE = Path(__file__).parent.parent / "src"
PYTHON, NATIVE = SOURCE / "fslp", SOURCE / "native"

# The lowest layer comes first. Parts on one line may not depend on each other.
LAYERS = {
    PYTHON: [
        "errors kinds platform terminal",
        "native threads",
        "grammar io",
        "formats",
        "compressors paths",
        "laws archive",
        "equality",
        "document",
        "compare schema",
        "datasets merging",
        "queries",
        "__init__",
        "cli testing",
        "__main__",
    ],
    NATIVE: [
        "core",
        "formats shape",
        "laws archive",
        "digest",
        "canon",
        "laws/stages",
        "compare queries",
        "datasets merging",
        "bindings",
    ],
}

_EXTENSION = re.compile(r"__(int128|builtin|attribute__)|\basm\b|\b_mm\d*_|intrin\.h|gnu::target")

Graph = dict[Path, set[Path]]


def imported_files(file: Path) -> Iterator[Path]:
    for node in ast.walk(ast.parse(file.read_bytes())):
        match node:
            case ast.ImportFrom(level=level) if level:
                sys.exit(f"{file}:{node.lineno}: relative import")
            case ast.ImportFrom(module=module):
                names = [f"{module}.{alias.name}" for alias in node.names]
            case ast.Import():
                names = [alias.name for alias in node.names]
            case _:
                continue
        yield from (file_of(name.split(".")) for name in names if name.split(".")[0] == "fslp")


def file_of(name: list[str]) -> Path:
    """Return the file that defines a dotted name, which is a module or something in one."""
    path = SOURCE.joinpath(*name)
    files = path.with_suffix(".py"), path.with_suffix(".pyi"), path / "__init__.py"
    return next((file for file in files if file.exists()), None) or file_of(name[:-1])


def included_files(file: Path) -> Iterator[Path]:
    for name in re.findall(r'^#include "(.*)"', file.read_text("utf-8"), re.M):
        if (NATIVE / name).exists():
            yield NATIVE / name


def layer_faults(root: Path, graph: Graph) -> Iterator[str]:
    heights = {part: height for height, layer in enumerate(LAYERS[root]) for part in layer.split()}

    def part_of(file: Path) -> str:
        parts = file.relative_to(root).with_suffix("").parts
        inner = "/".join(parts[:2])
        return inner if inner in heights else parts[0]

    for file, needs in sorted(graph.items()):
        if (own := part_of(file)) not in heights:
            yield f"{file}: {own} belongs to no layer"
            continue
        for part in sorted(set(map(part_of, needs)) - {own}):
            if heights.get(part, 0) >= heights[own]:
                yield f"{file}: {own} may not depend on {part}"


def cycle_faults(graph: Graph) -> Iterator[str]:
    """A C++ header and its implementation count as one file."""
    units: Graph = {}
    for file, needs in graph.items():
        unit = file.relative_to(SOURCE).with_suffix("")
        others = {need.relative_to(SOURCE).with_suffix("") for need in needs} - {unit}
        units.setdefault(unit, set()).update(others)
    while True:
        try:
            return graphlib.TopologicalSorter(units).prepare()
        except graphlib.CycleError as error:
            cycle = error.args[1][::-1]
            yield "cycle: " + " -> ".join(map(str, cycle))
            units[cycle[0]].remove(cycle[1])


def faults() -> Iterator[str]:
    graphs = {
        PYTHON: {file: set(imported_files(file)) for file in PYTHON.rglob("*.py")},
        NATIVE: {file: set(included_files(file)) for file in NATIVE.rglob("*.[ch]pp")},
    }
    for root, graph in graphs.items():
        yield from layer_faults(root, graph)
        yield from cycle_faults(graph)
    for file in graphs[NATIVE]:
        if file.parent.name != "core" and (found := _EXTENSION.search(file.read_text("utf-8"))):
            yield f"{file}: {found[0]} belongs in core/"


if __name__ == "__main__":
    sys.exit("\n".join(faults()) or None)
