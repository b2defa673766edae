"""Comparing two archives, beside the same work on the raw files."""

import json
import random
from base64 import b64encode
from collections.abc import Callable, Iterator
from pathlib import Path
from uuid import UUID

from benchmarks.comparing import built_yardstick
from benchmarks.inputs import Inputs
from benchmarks.measuring import (
    FSLP,
    MB,
    Section,
    Target,
    mean_and_range,
    measure,
    side_by_side,
    table,
)
from benchmarks.shuffling import shuffled

_SIZE = 100 * MB
_SIZE_DIVISOR = 2  # For the irregular files. In much smaller ones, start-up would hide the loss.
_VERDICT = FSLP, "diff", "-q", "--ignore-order"
_JSON_RECORD = {"id": "{0}", "name": "record {0}", "tags": ["a", "b"], "text": "some words " * 6}
_XML_RECORD = (
    '  <row id="{0}">\n    <name>record {0}</name>\n    <text>'
    + "some words " * 6
    + "</text>\n  </row>\n"
)


def section(inputs: Inputs) -> Section:
    yardstick = built_yardstick(inputs.scratch)
    size = min(_SIZE, inputs.huge)
    rows, megabytes = [], []

    def compare(name: str, archives: list[Path], *pair: Path) -> tuple[float, float]:
        """Return how many times as fast the archives are as the raw files, and as the DOM."""
        ours, raw, dom = side_by_side(
            [*_VERDICT, *archives], [*_VERDICT, *pair], [yardstick, *pair]
        )
        leads = raw.seconds / ours.seconds, dom.seconds / ours.seconds
        rows.append([name, ours, raw, dom, *(f"{lead:.2f}" for lead in leads)])
        megabytes.append(ours.megabytes)
        return leads

    ordinary = []
    for file in inputs.large:
        copies = inputs.copies_for(file, size)
        pair = [inputs.enlarged(each, copies) for each in (file, shuffled(file, inputs.scratch))]
        archives = [*map(_archive_of, pair)]
        ordinary.append(compare(f"{file.name} × {copies}", archives, *pair))
        inputs.discard(*archives)
    repeated = []
    for suffix in ".xml", ".json":
        files = _repeating(inputs.scratch, suffix, size)
        old, new, changed = map(_archive_of, files)
        repeated.append(compare(f"five records, {suffix[1:].upper()}", [old, new], *files[:2])[0])
        measure(*_VERDICT, old, changed, status=(1,))  # one value differs
        inputs.discard(*files, old, new, changed)

    over_raw, over_dom = zip(*ordinary, strict=True)
    markdown = [
        "## Comparing archives",
        "`fslp diff -q --ignore-order` on the default archives of two files of about"
        f" {size // MB} MB. The second file is shuffled at every level, keys too. In the last two"
        " rows the files repeat five records, and the second has those in random order.",
        table(
            ["Files", "Archives", "Raw files", "DOM, raw files", "Against raw", "Against DOM"], rows
        ),
        f"On the enlarged files, archives are {mean_and_range(over_raw)} times as fast as raw"
        f" files, and {mean_and_range(over_dom)} times as fast as the DOM.",
        f"Generated JSON of about {size // _SIZE_DIVISOR / MB:.0f} MB that has little to share,"
        " each compared with itself:",
        table(
            ["Values", "Archives", "Raw files", "Against raw"],
            _irregular_rows(inputs, size // _SIZE_DIVISOR),
        ),
    ]
    targets = [
        Target("Verdict on archives: times as fast as on raw files, at worst", min(over_raw), 1),
        Target("Verdict on archives: times as fast as the DOM, at worst", min(over_dom), 1),
        Target("Verdict on archives: MB, at worst", max(megabytes), at_most=128),
        Target("Verdict on archives of five records: times as fast, at worst", min(repeated), 10),
    ]
    return Section("\n\n".join(markdown), targets)


def _irregular_rows(inputs: Inputs, size: int) -> Iterator[list[object]]:
    rng = random.Random(0)
    keys = [f"key{number}" for number in range(2000)]
    records: dict[str, Callable[[], object]] = {
        "maps with unique keys": lambda: {f"k{rng.getrandbits(40):x}": n for n in range(50)},
        "20 of 2,000 keys": lambda: {key: rng.randrange(9) for key in rng.sample(keys, 20)},
        "floats": lambda: [rng.random() for _ in range(50)],
        "UUIDs": lambda: [str(UUID(int=rng.getrandbits(128))) for _ in range(50)],
        "base64": lambda: b64encode(rng.randbytes(3000)).decode(),
    }
    file = inputs.scratch / "irregular.json"
    for name, record in records.items():
        count = size // len(json.dumps(record()))
        file.write_text(json.dumps([record() for _ in range(count)]), "utf-8")
        archive = _archive_of(file)
        ours, raw = side_by_side([*_VERDICT, archive, archive], [*_VERDICT, file, file])
        inputs.discard(file, archive)
        yield [name, ours, raw, f"{raw.seconds / ours.seconds:.2f}"]


def _archive_of(file: Path) -> Path:
    archive = file.with_name(f"{file.name}.fslp")
    measure(FSLP, "compress", "-f", file, "-o", archive)
    return archive


def _repeating(folder: Path, suffix: str, size: int) -> list[Path]:
    """Write five records many times: in turn, in random order, and with one value changed."""
    if suffix == ".xml":
        template, head, separator, tail = _XML_RECORD, "<rows>\n", "", "</rows>\n"
    else:
        template, head, separator, tail = json.dumps(_JSON_RECORD), "[", ",\n", "]\n"
    records = [template.replace("{0}", str(number)) for number in range(5)]
    records *= size // sum(map(len, records))
    files = [folder / f"five-{name}{suffix}" for name in ("old", "new", "changed")]
    for step, file in enumerate(files):
        if step == 1:
            random.Random(0).shuffle(records)
        if step == 2:
            records[len(records) // 2] = records[len(records) // 2].replace("record", "Record")
        file.write_text(head + separator.join(records) + tail, "utf-8")
    return files
