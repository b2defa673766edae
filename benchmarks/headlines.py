"""The README's figures, from real files that nothing was tuned on."""

import re
import sys
from collections.abc import Sequence
from pathlib import Path
from statistics import geometric_mean

from benchmarks.comparing import built_yardstick, script_for
from benchmarks.inputs import Inputs
from benchmarks.measuring import (
    FSLP,
    MB,
    Run,
    Section,
    mean_and_range,
    measure,
    side_by_side,
    table,
)
from benchmarks.shuffling import shuffled

_VERDICT = FSLP, "diff", "-q", "--ignore-order"
_IN_README = re.compile(r"(?<=<!-- figures -->\n).*?(?=<!-- end of figures -->)", re.S)
_SUMMARY = re.compile(r"^\| Job \| Against .*?\n\n", re.S | re.M)


def section(inputs: Inputs) -> Section:
    if not inputs.unseen:
        print("no headline figures, since --unseen names no files", file=sys.stderr)
        return Section("")
    yardstick = built_yardstick(inputs.scratch)
    rows, sizes, deltas = [], [], []
    ours, doms, scripts, archived = (list[Run]() for _ in range(4))
    for file in inputs.unseen:
        pair = file, shuffled(file, inputs.scratch)
        archives = [_packed(inputs, each) for each in pair]
        script = script_for(file)[1]
        runs = side_by_side(
            [*_VERDICT, *pair], [yardstick, *pair], [*script, *pair], [*_VERDICT, *archives]
        )
        for kept, run in zip((ours, doms, scripts, archived), runs, strict=True):
            kept.append(run)
        sizes.append(archives[0].stat().st_size / _size_of(inputs, "xz", "-9c", file))
        if (older := file.parent / "older" / file.name).exists():
            patch = _size_of(inputs, "zstd", "-19qc", f"--patch-from={older}", file)
            deltas.append(_size_of(inputs, FSLP, "compress", "-c", file, "--base", older) / patch)
        rows.append([file.name, f"{file.stat().st_size / MB:.1f}", *runs, f"{sizes[-1]:.2f}"])

    def memory(runs: Sequence[Run]) -> str:
        return f"{min(r.megabytes for r in runs):.0f} to {max(r.megabytes for r in runs):.0f} MB"

    def speed(runs: Sequence[Run], peers: Sequence[Run]) -> str:
        leads = [peer.seconds / run.seconds for run, peer in zip(runs, peers, strict=True)]
        if geometric_mean(leads) >= 1:
            ratio = f"{mean_and_range(leads)} times as fast"
        else:
            ratio = f"takes {mean_and_range(1 / lead for lead in leads)} times as long"
        return f"{ratio}, in {memory(runs)} against {memory(peers)}"

    summary = [
        ["is a file equal to a shuffled copy?", "lxml or deepdiff-rs", speed(ours, scripts)],
        ["the same", "a C++ program with pugixml or simdjson", speed(ours, doms)],
        ["the same on their archives", "fslp on the raw files", speed(archived, ours)],
        ["size of an archive", "`xz -9`", f"{mean_and_range(sizes)} times as large"],
    ]
    if deltas:
        size = f"{mean_and_range(deltas)} times as large, on {len(deltas)} of the files"
        summary.append(
            ["size of a version against the one before", "`zstd -19 --patch-from`", size]
        )
    headings = ["File", "MB", "Verdict", "DOM", "Script", "On archives", "Size against `xz -9`"]
    parts = [
        "## Files that nothing was tuned on",
        "[Development](internals/development.md#benchmarks) says where these files come from. The "
        "verdict and its peers are those of [Comparing](#comparing), on the files as they are.",
        table(["Job", "Against", "Geometric mean (range)"], summary, left=3),
        table(headings, rows),
    ]
    return Section("\n\n".join(parts))


def copy_to_readme(page: str, readme: Path) -> None:
    """Put the page's table of headline figures between the README's marks."""
    if found := _SUMMARY.search(page):
        figures = found[0].removesuffix("\n")
        readme.write_text(_IN_README.sub(lambda _: figures, readme.read_text("utf-8")), "utf-8")


def _packed(inputs: Inputs, file: Path) -> Path:
    archive = inputs.scratch / f"{file.name}.fslp"
    measure(FSLP, "compress", "-c", file, output=archive)
    return archive


def _size_of(inputs: Inputs, *command: str | Path) -> int:
    output = inputs.scratch / "output"
    measure(*command, output=output)
    return output.stat().st_size
