"""The size of archives, and the time and memory that they take, beside general compressors."""

import filecmp
import shutil
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from statistics import geometric_mean

from benchmarks import chart as charts
from benchmarks.inputs import Inputs, older_revisions, real_files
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
_ZPAQ_LARGEST = 5 * MB  # it takes seconds for each MB
_SMALLEST = 100_000  # On any file of more bytes, the default must be no larger than xz.
_COPIES = 10
_LONG = 100 * MB  # decompression is compared on files over this size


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
    parts = [
        _sizes(results),
        _against_zpaq(results, inputs),
        *([_other_files(real, inputs)] if (real := real_files()) else []),
        _speeds(large),
        _growth(inputs, large),
    ]
    markdown = [
        "## Archives",
        "Every archive was unpacked and compared with its original. fslp uses all cores, and "
        "the others one. PPMd is variant I of pyppmd, with order 16 and 192 MiB.",
        *([_chart(large, chart)] if chart else []),
        *(part.markdown for part in parts),
        _losses(results),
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


def _sizes(results: _Results) -> Section:
    tools = [tool for tool in _tools(results) if tool != _XZ.name]
    rows = [
        [
            file.name,
            f"{file.stat().st_size:,}",
            f"{row[_XZ.name].size:,}",
            *(f"{row[tool].size / row[_XZ.name].size:.2f}" for tool in tools),
        ]
        for file, row in results.items()
    ]
    means = {tool: geometric_mean(_ratios(results, tool)) for tool in tools}
    rows.append(["Geometric mean", "", "", *(f"**{mean:.3f}**" for mean in means.values())])
    return Section(
        "### Size\n\nAs a share of what `xz -9` writes.\n\n"
        + table(["File", "Bytes", "Bytes with xz -9", *tools], rows),
        [
            Target("Archive size against `xz -9`", means[_DEFAULT.name], at_most=0.70),
            Target(
                "Archive size against `xz -9`, at worst",
                max(_ratios(results, _DEFAULT.name)),
                at_most=1,
            ),
            Target("Archive size, `--best`, against `xz -9`", means[_BEST.name], at_most=0.52),
            Target(
                "Archive size, `--best`, against `xz -9`, at worst",
                max(_ratios(results, _BEST.name)),
                at_most=0.9,
            ),
        ],
    )


def _against_zpaq(results: _Results, inputs: Inputs) -> Section:
    files = [file for file in results if file.stat().st_size <= _ZPAQ_LARGEST]
    if not (files and shutil.which("zpaq")):
        return Section("`zpaq -m5` was not measured.")
    ratios, leads = [], []
    for file in files:
        # zpaq adds to an archive that exists, so each run starts by removing it.
        archive = inputs.scratch / "archive.zpaq"
        script = 'rm -f "$1"; zpaq add "$1" "$2" -to f -m5 -t1 -noattributes'
        run = measure("sh", "-c", script, "sh", archive, file)
        size, best = archive.stat().st_size, results[file][_BEST.name]
        ratios.append(best.size / size)
        leads.append(run.seconds / best.pack.seconds)
    return Section(
        f"On the {len(files)} files of up to {_ZPAQ_LARGEST // MB} MB, `--best` has"
        f" {mean_and_range(ratios)} of the size of `zpaq -m5`, and is {mean_and_range(leads)} times"
        " as fast. zpaq's archives were not unpacked."
    )


def _other_files(real: Path, inputs: Inputs) -> Section:
    """Checks the sizes on smaller files of other kinds, such as lock files and API descriptions."""
    files = [
        file
        for file in older_revisions(real, inputs.scratch)
        if file.stat().st_size > _SMALLEST and file.suffix not in (".yaml", ".yml")
    ]
    tools = _DEFAULT, _BEST, _XZ
    results = {file: {tool.name: _trial(tool, file, inputs) for tool in tools} for file in files}
    default, best = (_ratios(results, tool) for tool in _OURS)
    leads = (
        row[_XZ.name].pack.seconds / row[_DEFAULT.name].pack.seconds for row in results.values()
    )
    sizes = [file.stat().st_size / MB for file in files]
    text = (
        f"Outside the corpus, `real/pairs.tar.xz` has {len(files)} older revisions "
        f"of {min(sizes):.1f} to {max(sizes):.1f} MB. On those, the default has "
        f"{mean_and_range(default)} of the size of `xz -9`, and `--best` {mean_and_range(best)}. "
        f"With its start-up, the default is {mean_and_range(leads)} times as fast as `xz -9`."
    )
    what = "Archive size against `xz -9` on other files"
    targets = [
        Target(what, geometric_mean(default), at_most=0.70),
        Target(f"{what}, at worst", max(default), at_most=1),
        Target(f"{what}, `--best`", geometric_mean(best), at_most=0.52),
    ]
    return Section(text, targets)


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

    def lead(tool: _Tool) -> float:
        return min(
            row[_XZ.name].pack.seconds / row[tool.name].pack.seconds for row in large.values()
        )

    markdown = [
        "### Time and memory",
        f"How many times as fast as `xz -9` each is on the {len(large)} large files.",
        table(["Tool", "To compress", "To decompress", "Most MB"], rows),
    ]
    targets = [
        Target(
            "Compress, times as fast as `xz -9 -T1`, on the worst large file",
            lead(_DEFAULT),
            at_least=4,
        ),
        Target(
            "Compress, `--best`, times as fast as `xz -9 -T1`, on the worst large file",
            lead(_BEST),
            at_least=1,
        ),
    ]
    return Section("\n\n".join(markdown), targets)


def _growth(inputs: Inputs, large: _Results) -> Section:
    """Enlarges the largest file of each format tenfold, and the first of them to the huge size."""
    rows, slowdowns, lags, peaks, verdicts = [], [], [], [], []
    files = [file for suffix in (".xml", ".json") if (file := inputs.largest(suffix)) in large]
    for file in filter(None, files):
        base = large[file][_DEFAULT.name].pack.seconds / file.stat().st_size
        huge = inputs.copies_for(file, inputs.huge) if file == files[0] else 0
        for copies in [_COPIES, *[huge] * (huge > _COPIES)]:
            made = inputs.enlarged(file, copies)
            size, ours = made.stat().st_size, _trial(_DEFAULT, made, inputs)
            info = measure(FSLP, "info", _archive(inputs))
            verdicts.append(measure(FSLP, "diff", "-q", _archive(inputs), made))
            row: list[object] = [
                f"{file.name} × {copies}",
                f"{size / MB:,.0f} MB",
                f"{ours.size / MB:.1f} MB",
            ]
            row += ours.pack, ours.unpack, info, verdicts[-1]
            slowdowns.append(ours.pack.seconds / size / base)
            peaks.append(ours.pack.megabytes)
            if copies == _COPIES:
                xz = _trial(_XZ, made, inputs)
                row += f"{xz.size / MB:.1f} MB", xz.pack, xz.unpack
                lags += [ours.unpack.seconds / xz.unpack.seconds] * (size > _LONG)
            rows.append(row + [""] * (10 - len(row)))

    headings = ["File", "Raw", "Archive", "Compress", "Decompress", "`info`", "`diff -q`"]
    markdown = [
        "### Larger files",
        "`info` reads the archive, and `diff -q` compares it with the enlarged file.",
        table([*headings, "`.xz`", "`xz -9`", "`xz -d`"], rows),
    ]
    targets = [
        Target(
            "Compress, time per byte when enlarged, against the original",
            max(slowdowns),
            at_most=1.5,
        ),
        Target("Compress, peak MB when enlarged", max(peaks), at_most=512),
        Target(
            "Verdict on an enlarged archive, peak MB",
            max(run.megabytes for run in verdicts),
            at_most=100,
        ),
    ]
    if lags:
        targets.append(Target("Decompress over 100 MB, time against `xz -d`", max(lags), at_most=2))
    return Section("\n\n".join(markdown), targets)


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


def _losses(results: _Results) -> str:
    peers = [tool for tool in _tools(results) if tool not in _OURS]
    lines = []
    for ours in _OURS:
        for peer in peers:
            shares = {file.name: row[ours].size / row[peer].size for file, row in results.items()}
            if lost := [
                f"{name} (+{share - 1:.0%})" for name, share in shares.items() if share > 1
            ]:
                lines.append(f"`{ours}` is larger than {peer} on {', '.join(lost)}.")
        if slow := [
            f.name
            for f, row in results.items()
            if row[ours].pack.seconds > row[_XZ.name].pack.seconds
        ]:
            lines.append(f"`{ours}` compresses {', '.join(slow)} more slowly than xz -9.")
    return "### Files on which fslp loses\n\n" + (
        "\n".join(f"- {line}" for line in lines) or "Nowhere here."
    )
