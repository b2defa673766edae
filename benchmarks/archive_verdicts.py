"""Comparing two archives, beside the same work on the raw files."""

import json
import random
from base64 import b64encode
from collections.abc import Callable, Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from uuid import UUID

from benchmarks.archives import other_files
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


def section(inputs: Inputs) -> Section:
    size = min(_SIZE, inputs.huge)
    rows, leads, megabytes = [], [], []

    def compare(name: str, *pair: Path) -> None:
        archives = [_archive_of(file, inputs) for file in pair]
        ours, raw = side_by_side([*_VERDICT, *archives], [*_VERDICT, *pair])
        inputs.discard(*archives)
        leads.append(raw.seconds / ours.seconds)
        megabytes.append(ours.megabytes)
        rows.append([name, f"{pair[0].stat().st_size / MB:.1f}", ours, raw, f"{leads[-1]:.2f}"])

    for name, file in other_files(inputs).items():
        with TemporaryDirectory(dir=inputs.scratch) as folder:  # the series share their file names
            compare(name, file, shuffled(file, Path(folder)))
    real = (
        f"On the real files, archives are {mean_and_range(leads)} times as fast." if leads else ""
    )
    for file in inputs.large:
        copies = inputs.copies_for(file, size)
        pair = [inputs.enlarged(each, copies) for each in (file, shuffled(file, inputs.scratch))]
        compare(f"{file.name} × {copies}", *pair)

    markdown = [
        "## Comparing archives",
        "`fslp diff -q --ignore-order` on the default archives of a file and of a copy that is"
        " shuffled at every level, keys too. First come real files from outside the corpus, and"
        f" then enlarged ones from it. {real}",
        table(["File", "MB", "Archives", "Raw files", "Times as fast"], rows),
        f"Generated JSON of about {size // _SIZE_DIVISOR / MB:.0f} MB that has little to share,"
        " each compared with itself:",
        table(
            ["Values", "Archives", "Raw files", "Times as fast"],
            _irregular_rows(inputs, size // _SIZE_DIVISOR),
        ),
    ]
    enlarged = min(leads[-len(inputs.large) :])
    targets = [
        Target("Verdict on enlarged archives: times as fast as raw, at worst", enlarged, 1),
        Target("Verdict on archives: MB, at worst", max(megabytes), at_most=128),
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
        archive = _archive_of(file, inputs)
        ours, raw = side_by_side([*_VERDICT, archive, archive], [*_VERDICT, file, file])
        inputs.discard(file, archive)
        yield [name, ours, raw, f"{raw.seconds / ours.seconds:.2f}"]


def _archive_of(file: Path, inputs: Inputs) -> Path:
    archive = inputs.scratch / f"{file.name}.fslp"
    measure(FSLP, "compress", "-f", file, "-o", archive)
    return archive
