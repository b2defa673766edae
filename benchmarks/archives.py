"""The size of archives, and the time and memory that they take, beside general compressors."""

import filecmp
import shutil
import sys
import tarfile
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from statistics import geometric_mean

from benchmarks import chart as charts
from benchmarks.inputs import Inputs, real_files
from benchmarks.measuring import (
    FSLP,
    MB,
    Run,
    Section,
    Target,
    mean_and_range,
    measure,
    table,
)

_PPMD = """
import sys, pyppmd
work = getattr(pyppmd, sys.argv[1])
data = open(sys.argv[2], "rb").read()
sys.stdout.buffer.write(work(data, max_order=16, mem_size=192 << 20, variant="I"))
"""


@dataclass(frozen=True)
class _Tool:
    """Each command takes a file and writes to standard output."""

    name: str
    pack: Sequence[str]
    unpack: Sequence[str]


_DEFAULT = _Tool("fslp", [FSLP, "compress", "-c"], [FSLP, "decompress", "-c"])
_BEST = _Tool("fslp --best", [*_DEFAULT.pack, "--best"], _DEFAULT.unpack)
_XZ = _Tool("xz -9", ["xz", "-9", "-T1", "-c"], ["xz", "-dc"])
_OURS = _DEFAULT.name, _BEST.name


@dataclass(frozen=True)
class _Result:
    size: int
    pack: Run
    unpack: Run


_Results = dict[Path, dict[str, _Result]]  # for each file and tool


def section(inputs: Inputs, chart: Path | None = None) -> Section:
    """If `chart` is given, an SVG is written there, which must be beside the page."""
    if not shutil.which("xz"):
        raise RuntimeError("archives are measured against xz, which is not installed")
    tools = [_DEFAULT, _BEST, _XZ, *_other_peers()]
    results = {file: {t.name: _trial(t, file, inputs) for t in tools} for file in inputs.files}
    large = {file: results[file] for file in inputs.large}
    parts = [_other_sizes(inputs), _speeds(large), _growth(inputs)]
    markdown = [
        "## Archives",
        "Every archive was unpacked and compared with its original. fslp uses all cores, and "
        "the others one. PPMd is variant I of pyppmd, with order 16 and 192 MiB.",
        *([_chart(large, chart)] if chart else []),
        "### Size\n\nAs a share of what `xz -9` writes. The writer was tuned on these files.",
        _size_table(results, (file.name for file in results)),
        *(part.markdown for part in parts if part.markdown),
    ]
    return Section("\n\n".join(markdown), [target for part in parts for target in part.targets])


def _other_peers() -> list[_Tool]:
    commands = [
        _Tool("zstd -19", ["zstd", "-19", "-T1", "-qc"], ["zstd", "-dqc"]),
        _Tool("gzip -9", ["gzip", "-9", "-nc"], ["gzip", "-dc"]),
    ]
    python = [sys.executable, "-c", _PPMD]
    ppmd = [_Tool("PPMd", [*python, "compress"], [*python, "decompress"])]
    found = [tool for tool in commands if shutil.which(tool.pack[0])]
    return found + ppmd * bool(find_spec("pyppmd"))


def _trial(tool: _Tool, file: Path, inputs: Inputs) -> _Result:
    """Leaves the archive in the scratch folder, until the next trial."""
    archive, restored = _archive(inputs), inputs.scratch / "restored"
    pack = measure(*tool.pack, file, output=archive)
    unpack = measure(*tool.unpack, archive, output=restored)
    if not filecmp.cmp(file, restored, shallow=False):
        raise RuntimeError(f"{tool.name} did not give {file.name} back")
    filecmp.clear_cache()
    restored.unlink()
    return _Result(archive.stat().st_size, pack, unpack)


def _archive(inputs: Inputs) -> Path:
    return inputs.scratch / "archive"


def _tools(results: _Results) -> list[str]:
    return list(next(iter(results.values())))


def _ratios(results: _Results, tool: str) -> list[float]:
    return [row[tool].size / row[_XZ.name].size for row in results.values()]


def _size_table(results: _Results, names: Iterable[str]) -> str:
    tools = [tool for tool in _tools(results) if tool != _XZ.name]
    rows = [
        [
            name,
            f"{file.stat().st_size:,}",
            f"{row[_XZ.name].size:,}",
            *(f"{row[tool].size / row[_XZ.name].size:.2f}" for tool in tools),
        ]
        for name, (file, row) in zip(names, results.items(), strict=True)
    ]
    means = (geometric_mean(_ratios(results, tool)) for tool in tools)
    rows.append(["Geometric mean", "", "", *(f"**{mean:.3f}**" for mean in means)])
    return table(["File", "Bytes", "Bytes with xz -9", *tools], rows)


def real_series(inputs: Inputs) -> list[list[Path]]:
    """Unpack the series of real versions, if `FSLP_TEST_DATA` leads to them."""
    if not (real := real_files()):
        return []
    if not (inputs.scratch / "versions").exists():
        with tarfile.open(real / "versions.tar.xz") as packed:
            packed.extraction_filter = getattr(tarfile, "data_filter", None)  # new in Python 3.11.4
            packed.extractall(inputs.scratch)
    return [sorted(folder.iterdir()) for folder in sorted(inputs.scratch.glob("versions/*/"))]


def other_files(inputs: Inputs) -> dict[str, Path]:
    """Return the files that nothing was tuned on, and the latest of each real series, by name."""
    latest = {f"{files[-1].parent.name} (a series)": files[-1] for files in real_series(inputs)}
    return {file.name: file for file in inputs.unseen} | latest


def _other_sizes(inputs: Inputs) -> Section:
    files, tools = other_files(inputs), (_DEFAULT, _BEST, _XZ)
    results = {f: {tool.name: _trial(tool, f, inputs) for tool in tools} for f in files.values()}
    text = (
        "Files outside the corpus. Nothing was tuned on the first ones. Those of a series helped to"
        " choose which codecs stay."
    )
    return Section(f"{text}\n\n{_size_table(results, files)}" if files else "")


def _speeds(large: _Results) -> Section:
    rows = []
    for tool in _tools(large):
        pairs = [(row[tool], row[_XZ.name]) for row in large.values()]
        packing = mean_and_range(xz.pack.seconds / own.pack.seconds for own, xz in pairs)
        unpacking = mean_and_range(xz.unpack.seconds / own.unpack.seconds for own, xz in pairs)
        peak = max(max(own.pack.megabytes, own.unpack.megabytes) for own, _ in pairs)
        rows.append(
            [tool, *(["1"] * 2 if tool == _XZ.name else [packing, unpacking]), f"{peak:.0f}"]
        )

    markdown = [
        "### Time and memory",
        f"How many times as fast as `xz -9` each is on the {len(large)} large files.",
        table(["Tool", "To compress", "To decompress", "Most MB"], rows),
    ]
    targets = [
        Target(
            f"`{tool}`: times as fast as `xz -9 -T1`, on the worst large file",
            min(row[_XZ.name].pack.seconds / row[tool].pack.seconds for row in large.values()),
            at_least=lead,
        )
        for tool, lead in zip(_OURS, (4, 1), strict=True)
    ]
    return Section("\n\n".join(markdown), targets)


def _growth(inputs: Inputs) -> Section:
    """Shows that memory does not grow with the file."""
    file = max(inputs.files, key=lambda file: file.stat().st_size)
    copies = inputs.copies_for(file, inputs.huge)
    made = inputs.enlarged(file, copies)
    ours = _trial(_DEFAULT, made, inputs)
    verdict = measure(FSLP, "diff", "-q", _archive(inputs), made)
    text = (
        f"On {file.name} × {copies}, of {made.stat().st_size / MB:,.0f} MB, compressing takes"
        f" {ours.pack}, and decompressing {ours.unpack}. `diff -q` of the archive and the file"
        f" takes {verdict}."
    )
    targets = [
        Target("Compress, peak MB on a huge file", ours.pack.megabytes, at_most=512),
        Target("Verdict on its archive, peak MB", verdict.megabytes, at_most=100),
    ]
    return Section(text, targets)


def _chart(large: _Results, path: Path) -> str:
    points = [
        charts.Point(
            tool,
            geometric_mean(row[tool].pack.seconds for row in large.values()),
            geometric_mean(_ratios(large, tool)),
            tool in _OURS,
        )
        for tool in _tools(large)
    ]
    title = "Size against time: geometric means over the large files"
    svg = charts.chart(title, "time to compress", "size, as a share of xz -9", points)
    path.write_text(svg, encoding="utf-8")
    return f"![{title}]({path.name})"
