"""Merge the changes that two sides made to one file, and keep all other bytes.

The exit status is 0 if the merge is clean, 1 if the result has conflict markers, and 2
on trouble. With --strict, two insertions at one place conflict unless order is free.

examples:
  fslp merge base.json ours.json theirs.json -o merged.json
  fslp merge base.xml ours.xml theirs.xml --key dependency=artifactId
  fslp merge base.yaml ours.yaml theirs.yaml --ignore updated --prefer theirs
"""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from contextlib import suppress

from fslp.cli import complain
from fslp.cli import options as shared
from fslp.platform import run_git

_LINES_SHOWN = 10


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("base", metavar="BASE", help="the version that both sides started from")
    parser.add_argument("ours", metavar="OURS", help="our version")
    parser.add_argument("theirs", metavar="THEIRS", help="their version")
    parser.add_argument("-o", "--output", metavar="OUT", help="default: standard output")
    add_merging(parser)


def add_merging(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--prefer", choices=("ours", "theirs"), help="settle conflicts for one side"
    )
    shared.add_laws(parser)
    shared.add_comparison(parser, subset=False)
    shared.add_input(parser)


def run(options: Namespace) -> int:
    files = options.base, options.ours, options.theirs
    return merge_files(options, files, options.output or "-", files)


def merge_files(
    options: Namespace,
    files: Sequence[str],
    output: str,
    labels: Sequence[str],
    path: str | None = None,
    marker_size: int = 7,
) -> int:
    from fslp.merging.merges.api import merge_versions
    from fslp.merging.merges.markers import STYLES, Markers
    from fslp.merging.merges.versions import open_versions

    versions = open_versions(files, path=path, **shared.reading(options))
    for source, label in zip(versions, labels, strict=True):
        source.name = f"{path} ({label})" if path else source.name
    markers = Markers(size=marker_size, labels=labels)
    result = merge_versions(versions, shared.laws(options), options.prefer, markers)
    if result._hunks and (style := _configured_style()) in STYLES:
        result._markers = markers._replace(style=style)
    lines = [str(line) for line in result._lines()]
    result._text().save(output)
    if lines:
        where = ", ".join(lines[:_LINES_SHOWN]) + ", ..." * (len(lines) > _LINES_SHOWN)
        plural = "s" * (len(lines) > 1)
        message = f"{len(lines):,} conflict{plural}, at line{plural} {where}"
        complain(f"{path}: {message}" if path else message)
    return int(bool(lines))


def _configured_style() -> str:
    with suppress(OSError):
        done = run_git("config", "merge.conflictStyle", capture_output=True)
        return done.stdout.decode(errors="replace").strip()
    return ""
