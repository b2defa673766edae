"""Three-way merges: how many of git's conflicts are resolved, how well, and how fast."""

import csv
import json
import random
import tarfile
import tomllib
import warnings
from collections import Counter
from pathlib import Path
from statistics import median
from typing import Any

import yaml  # type: ignore[import-untyped]
from lxml import etree

import fslp
from benchmarks.inputs import Inputs, real_files
from benchmarks.measuring import FSLP, MB, Section, Target, mean_and_range, side_by_side, table

_VERSIONS = "base", "ours", "theirs"
_LARGE = 100 * MB
_EDITS = 500  # on each side of a large file
_TIMED = 9  # real files, at even steps of size


def section(inputs: Inputs) -> Section:
    text, targets = "## Merging", list[Target]()
    if real := real_files():
        with tarfile.open(real / "merges.tar.xz") as archive:
            archive.extraction_filter = getattr(tarfile, "data_filter", None)
            archive.extractall(inputs.scratch)
        text, targets = _real_merges(inputs.scratch / "merges")
    rows = []
    for suffix in ".json", ".xml":
        files = large_versions(inputs.scratch, suffix, _LARGE)
        diff, merge = side_by_side(
            [FSLP, "diff", *files[:2]], [FSLP, "merge", *files], status=(0, 1)
        )
        inputs.discard(*files)
        rows.append([suffix[1:].upper(), diff, merge])
        what = f"Merge of three {suffix[1:].upper()} files of 100 MB"
        targets.append(
            Target(f"{what}: time over a diff's", merge.seconds / diff.seconds, at_most=4)
        )
        targets.append(Target(f"{what}: MB", merge.megabytes, at_most=300))
    text += (
        f"\n\nIn three generated files of 100 MB, each side has edited {_EDITS} records. Half of"
        " those are the same on both sides, in other fields of one line.\n\n"
    )
    return Section(text + table(["Format", "`fslp diff`", "`fslp merge`"], rows), targets)


def _real_merges(folder: Path) -> tuple[str, list[Target]]:
    counts = outcomes(folder)
    bases = sorted(folder.glob("*/base.*"), key=lambda file: file.stat().st_size)
    ratios = []
    for base in bases[len(bases) // (2 * _TIMED) :: len(bases) // _TIMED][:_TIMED]:
        files = [base.with_stem(version) for version in _VERSIONS]
        diff, merge = side_by_side(
            [FSLP, "diff", *files[:2]], [FSLP, "merge", *files], status=(0, 1)
        )
        ratios.append(merge.seconds / diff.seconds)
    conflicts = counts["git leaves a conflict"]
    resolved, committed = (counts[what] / conflicts for what in ("resolved", "as committed"))
    text = f"""## Merging

These are real files that both sides of a merge changed. "As committed" allows another order. A
change counts as lost if a value that only one side added or removed under some name is not so in
a result that differs from the committed one. On {_TIMED} of the files, a merge takes
{mean_and_range(ratios)} times as long as a diff.

{table(["Outcome", "Files"], counts.items())}"""
    return text, [
        Target("Share of git's conflicts that a merge resolves", resolved, at_least=0.55),
        Target("Share that it resolves as committed, but for order", committed, at_least=0.45),
        Target("Clean merges that are ill-formed or lose a change", counts[_WRONG], at_most=0),
        Target("Merge of the median real file: time over a diff's", median(ratios), at_most=2),
    ]


_WRONG = "clean, but ill-formed or with a change lost"


def outcomes(folder: Path) -> Counter[str]:
    counts = Counter(
        dict.fromkeys(["git leaves a conflict", "resolved", "as committed", _WRONG], 0)
    )
    with (
        (folder / "index.tsv").open(encoding="utf-8") as index,
        warnings.catch_warnings(action="ignore"),
    ):
        for case in csv.DictReader(index, delimiter="\t"):
            [base] = (folder / case["case"]).glob("base.*")
            files = [base.with_stem(version) for version in _VERSIONS]
            result = fslp.merge(*files)
            counts["git leaves a conflict"] += (is_hard := case["git"] == "conflict")
            if not result.conflicts:
                texts = [*(file.read_bytes() for file in files), result.content]
                is_suspect = bool(lost_values(texts, base.suffix))
                format = {".yml": "yaml", ".toml": "toml"}.get(base.suffix)
                committed = base.with_stem("result")
                is_same = fslp.equal(result.content, committed, ignore_order=True, format=format)
                counts[_WRONG] += is_suspect and not is_same
                counts.update(["resolved", "as committed"][: 1 + is_same] * is_hard)
    return counts


def lost_values(texts: list[bytes], suffix: str) -> list[tuple[str, str]]:
    """Judge a result with other parsers than ours, and without any pairing."""
    base, ours, theirs, result = (_named_values(text, suffix) for text in texts)
    return [
        value
        for value in base | ours | theirs | result
        if base[value] in (ours[value], theirs[value])
        if bool(result[value]) != bool(ours[value] + theirs[value] - base[value])
    ]


def _named_values(text: bytes, suffix: str) -> Counter[tuple[str, str]]:
    if suffix not in (".json", ".yml", ".toml"):
        elements = etree.fromstring(text.lstrip()).iter(etree.Element)
        pairs = (pair for e in elements for pair in [(e.tag, e.text or ""), *e.attrib.items()])
        return Counter((str(name), str(value).strip()) for name, value in pairs)
    if suffix == ".yml":
        data: Any = list(yaml.load_all(text, yaml.CBaseLoader))
    else:
        data = (json.loads if suffix == ".json" else tomllib.loads)(text.decode("utf-8-sig"))
    found, pending = Counter[tuple[str, str]](), [("", data)]
    for name, value in pending:
        if isinstance(value, dict | list):
            found[name, "a container"] += 1
            pending += value.items() if isinstance(value, dict) else ((name, it) for it in value)
        else:
            found[name, repr(value)] += 1
    return found


def large_versions(folder: Path, suffix: str, size: int) -> list[Path]:
    if suffix == ".json":
        head, tail = "[\n", '  {"id": -1}\n]\n'
        line = '  {{"id": {}, "name": "item {}", "price": {}, "stock": {}, '
        line += '"tags": ["a", "b"], "note": "{}"}},\n'
    else:
        head, tail = "<items>\n", "</items>\n"
        line = '  <item id="{}"><name>item {}</name><price>{}</price>'
        line += "<stock>{}</stock><note>{}</note></item>\n"
    count = size // len(line.format(10**5, 10**5, 100, 10, "x" * 16))
    chosen = random.Random(1).sample(range(count), _EDITS * 3 // 2)
    prices, stocks = set(chosen[:_EDITS]), set(chosen[-_EDITS:])
    files = [folder / f"{version}{suffix}" for version in _VERSIONS]
    for file, dearer, fuller in zip(files, ((), prices, ()), ((), (), stocks), strict=True):
        rows = (
            line.format(
                n, n, n % 997 + (n in dearer), n % 89 + (n in fuller), f"{n**3 % 2**64:016x}"
            )
            for n in range(count)
        )
        with file.open("w") as out:
            out.writelines([head, *rows, tail])
    return files
