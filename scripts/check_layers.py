"""Fail if a module of fslp imports from a layer that is not below its own."""

import ast
import sys
from collections.abc import Iterator
from pathlib import Path

PACKAGE = Path(__file__).parent.parent / "src" / "fslp"

# Lowest first. Parts on one line may not import each other.
LAYERS = [
    "errors kinds terminal threads",
    "native",
    "grammar",
    "compressors paths",
    "equality",
    "io",
    "formats",
    "archive",
    "document",
    "compare queries schema",
    "datasets",
    "__init__",
    "cli testing",
    "__main__",
]
HEIGHT = {part: height for height, layer in enumerate(LAYERS) for part in layer.split()}


def imported_parts(file: Path) -> Iterator[tuple[int, str]]:
    """Yield the line and the part of fslp for each import in `file`."""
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
        for name in names:
            package, part, *_ = f"{name}.".split(".")
            if package == "fslp":
                yield node.lineno, part if part in HEIGHT else "__init__"


def faults() -> Iterator[str]:
    for file in sorted(PACKAGE.rglob("*.py")):
        own = file.relative_to(PACKAGE).parts[0].removesuffix(".py")
        if own not in HEIGHT:
            yield f"{file}: {own} belongs to no layer"
            continue
        for line, part in imported_parts(file):
            if part != own and HEIGHT[part] >= HEIGHT[own]:
                yield f"{file}:{line}: {own} may not import {part}"


if __name__ == "__main__":
    sys.exit("\n".join(faults()) or None)
