"""Measure fslp beside its peers on a folder of XML and JSON files, which may be packed by xz."""

import argparse
import importlib
import lzma
import sys
import tempfile
from pathlib import Path

from benchmarks.headlines import copy_to_readme
from benchmarks.inputs import Inputs
from benchmarks.measuring import MB, core_ticks
from benchmarks.page import page

SECTIONS = (
    "headlines",
    "comparing",
    "reports",
    "all_changed",
    "laws",
    "formats",
    "archives",
    "archive_verdicts",
    "versions",
    "queries",
    "merging",
    "datasets",
    "tables",
    "shapes",
    "grammars",
    "matching",
)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--output", type=Path, help="write the page here, and its chart beside it")
    parser.add_argument("--unseen", type=Path, help="a folder of files that nothing was tuned on")
    parser.add_argument("--readme", type=Path, help="write the headline figures into this file")
    parser.add_argument("--only", action="append", choices=SECTIONS, help="default: all")
    parser.add_argument("--huge", type=int, default=1000, metavar="MB", help="default: 1000")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        files = unpacked(options.folder, Path(scratch))
        if not files:
            parser.error(f"{options.folder} has no .xml or .json file")
        peers = options.folder / "peers.tsv"
        unseen = sorted(options.unseen.glob("*.*")) if options.unseen else []
        inputs = Inputs(
            files, Path(scratch), peers if peers.exists() else None, options.huge * MB, unseen
        )
        sections = []
        before = core_ticks()
        for name in options.only or SECTIONS:
            print(f"measuring {name}", file=sys.stderr)
            section = importlib.import_module(f"benchmarks.{name}").section
            chart = [options.output.with_suffix(".svg")] if options.output else []
            sections.append(section(inputs, *chart if name == "archives" else ()))
        worked, stolen = (now - then for now, then in zip(core_ticks(), before, strict=True))
        text = page(inputs, sections, stolen / max(worked + stolen, 1))
    if options.output:
        options.output.write_text(text, "utf-8")
    if options.readme:
        copy_to_readme(text, options.readme)
    print(text, end="")


def unpacked(folder: Path, scratch: Path) -> list[Path]:
    files = []
    for file in sorted(folder.iterdir()):
        plain = scratch / file.name.removesuffix(".xz")
        if plain.suffix in (".xml", ".json") and not plain.exists():
            content = file.read_bytes()
            plain.write_bytes(lzma.decompress(content) if file.suffix == ".xz" else content)
            files.append(plain)
    return files


if __name__ == "__main__":
    main()
