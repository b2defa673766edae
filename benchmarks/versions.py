"""Versions that are stored against their bases, beside byte deltas."""

import filecmp
import json
import math
import random
from collections.abc import Callable, Iterable, Iterator
from itertools import pairwise
from pathlib import Path
from statistics import geometric_mean
from typing import Any, NamedTuple

from lxml import etree

from benchmarks.archives import real_series
from benchmarks.inputs import Inputs
from benchmarks.measuring import FSLP, MB, Run, Section, Target, mean_and_range, measure, table

_DAYS, _RECORDS, _CHURN = 30, 10_000, 0.01
_HEADER = 100  # bytes of a delta that changes nothing, at most


class _Delta(NamedTuple):
    size: int
    write: Run
    restore: Run


def section(inputs: Inputs) -> Section:
    parts = [_real(inputs), _days(inputs), _huge(inputs)]
    markdown = ["## Versions", "Every delta was restored and compared with its original."]
    return Section(
        "\n\n".join(markdown + [part.markdown for part in parts]),
        [target for part in parts for target in part.targets],
    )


def _delta(old: Path, new: Path, archive: Path, *more_bases: Path) -> _Delta:
    bases = [part for base in (old, *more_bases) for part in ("--base", str(base))]
    restored = archive.parent.parent / "restored"
    write = measure(FSLP, "compress", "-f", new, "-o", archive, *bases)
    restore = measure(FSLP, "decompress", "-c", archive, *bases, output=restored)
    filecmp.clear_cache()
    if not filecmp.cmp(new, restored, shallow=False):
        raise RuntimeError(f"a delta did not give {new.name} back")
    restored.unlink()
    return _Delta(archive.stat().st_size, write, restore)


def _folder(inputs: Inputs, name: str) -> Path:
    (folder := inputs.scratch / name).mkdir(exist_ok=True)
    return folder


def _peers(old: Path, new: Path, output: Path) -> tuple[int, Run]:
    """Return the size of the smaller byte delta, and the run of Zstandard."""
    import hdiffpatch

    run = measure("zstd", "-19", "-T1", "-qc", f"--patch-from={old}", new, output=output)
    other = hdiffpatch.diff(old.read_bytes(), new.read_bytes(), "lzma", validate=False)
    return min(output.stat().st_size, len(other)), run


def _real(inputs: Inputs) -> Section:
    pairs = [pair for files in real_series(inputs) for pair in pairwise(files[-3:])]
    if not pairs:
        return Section("Real versions were not measured, since `FSLP_TEST_DATA` is not set.")
    archive, rows, figures = _folder(inputs, "deltas") / "archive", [], []
    for old, new in pairs:
        ours, (peer, zstd) = _delta(old, new, archive), _peers(old, new, archive)
        measure(FSLP, "compress", "-c", new, output=archive)
        plain_size, plain = archive.stat().st_size, measure(FSLP, "decompress", "-c", archive)
        mixed = _rewritten(old, archive.parent, list), _rewritten(new, archive.parent, _shuffled)
        figures.append(
            (
                ours.size / peer,
                _delta(*mixed, archive).size / _peers(*mixed, archive)[0],
                zstd.seconds / ours.write.seconds,
                ours.restore.seconds / plain.seconds,
            )
        )
        inputs.discard(*mixed)
        sizes = (f"{size:,}" for size in (plain_size, peer, ours.size))
        rows.append([f"{new.parent.name} {new.stem}", *sizes, *(f"{x:.2f}" for x in figures[-1])])
    size, shuffled, lead, lag = zip(*figures, strict=True)
    rows.append(
        ["Geometric mean (range)", "", "", "", *map(mean_and_range, zip(*figures, strict=True))]
    )
    headings = ["Version", "Plain archive", "Byte delta", "Delta", "Against the byte delta"]
    headings += "The same, shuffled", "Writing, times as fast", "Restoring, times as long"
    text = (
        "Each file of `real/versions.tar.xz` is stored against the raw file before it. The writer"
        " was tuned on these. The byte delta is the smaller of `zstd -19 --patch-from` and"
        " HDiffPatch with LZMA. For the shuffled figure, the longest list near the root of the new"
        " version is put in random order. Writing is compared with that `zstd`, and restoring with"
        " restoring the plain archive."
    )
    targets = [
        Target("Delta: size against the byte delta", geometric_mean(size), at_most=0.75),
        Target("Delta: the same, shuffled", geometric_mean(shuffled), at_most=0.6),
        Target("Delta: writing, times as fast as zstd", geometric_mean(lead), at_least=3),
        Target("Delta: restoring, against a plain archive", geometric_mean(lag), at_most=3),
    ]
    return Section(f"{text}\n\n{table(headings, rows)}", targets)


def _shuffled(items: Iterable[Any]) -> list[Any]:
    random.Random(0).shuffle(mixed := list(items))
    return mixed


def _rewritten(file: Path, folder: Path, order: Callable[[Any], list[Any]]) -> Path:
    """Write a copy whose main list has this order. Both of a pair are spelled alike that way."""
    copy = folder / file.name
    if file.suffix == ".xml":
        tree = etree.parse(file, etree.XMLParser(huge_tree=True))
        parent = max([tree.getroot(), *tree.getroot()], key=len)
        parent[:] = order(parent)
        tree.write(copy, encoding="utf-8")
        return copy
    root = json.loads(text := file.read_text("utf-8"))
    lists = [root, *(root.values() if isinstance(root, dict) else root)]
    main = max((each for each in lists if isinstance(each, dict | list)), key=len)
    if isinstance(main, dict):
        for key in order(main):
            main[key] = main.pop(key)
    else:
        main[:] = order(main)
    indent = 2 if "\n" in text[:100] else None
    copy.write_text(json.dumps(root, indent=indent, ensure_ascii=text.isascii()), "utf-8")
    return copy


def _record(rng: random.Random, number: int) -> dict[str, object]:
    name = "".join(rng.choices("etaoinshrdlu", k=rng.randrange(5, 12)))
    return {
        "id": number,
        "name": name,
        "email": f"{name}@example.org",
        "plan": rng.choice(["free", "team", "business"]),
        "balance": rng.randrange(10**6) / 100,
        "joined": f"20{rng.randrange(10, 26)}-{rng.randrange(1, 13):02}-{rng.randrange(1, 29):02}",
        "active": rng.random() < 0.8,
    }


def _write_lines(file: Path, records: Iterable[object]) -> Path:
    with file.open("w", encoding="utf-8") as out:
        out.writelines(json.dumps(record) + "\n" for record in records)
    return file


def _daily_files(folder: Path) -> Iterator[Path]:
    """Half of the churn changes a field, a quarter removes records, and a quarter adds some."""
    rng, quarter = random.Random(0), round(_RECORDS * _CHURN / 4)
    records = [_record(rng, number) for number in range(_RECORDS)]
    for day in range(_DAYS):
        yield _write_lines(folder / f"{day:02}.jsonl", records)
        for record in rng.sample(records, 2 * quarter):
            field = rng.choice(["plan", "balance", "active"])
            record[field] = _record(rng, 0)[field]
        for number in range(quarter):
            del records[rng.randrange(len(records))]
            records.append(_record(rng, _RECORDS + day * quarter + number))


def _days(inputs: Inputs) -> Section:
    raw, store = _folder(inputs, "days"), _folder(inputs, "store")
    first, *later = _daily_files(raw)
    archive, tar = store / "00", inputs.scratch / "days.tar.zst"
    measure(FSLP, "compress", "-c", first, output=archive)
    plain = measure(FSLP, "decompress", "-c", archive)
    for old, new in pairwise([first, *later[:-1]]):
        measure(FSLP, "compress", "-c", new, "--base", old, output=store / new.stem)
    last = _delta(store / later[-2].stem, later[-1], store / later[-1].stem, store)
    script = 'cd "$1" && tar -c *.jsonl | zstd -12 --long=27 -qc'
    measure("sh", "-c", script, "sh", raw, output=tar)
    total = sum(file.stat().st_size for file in store.iterdir())
    share = total / tar.stat().st_size

    mixed = _write_lines(raw / "mixed", _shuffled(map(json.loads, first.read_bytes().splitlines())))
    bits = 8 * (_delta(first, mixed, store / "mixed").size - _HEADER)
    excess = bits / (math.lgamma(_RECORDS + 1) / math.log(2))
    text = (
        f"{_DAYS} generated daily exports of {_RECORDS:,} records, with {_CHURN:.0%} churn, take"
        f" {total:,} bytes as an archive and a chain of deltas. That is {share:.2f} of what"
        f" `tar | zstd -12 --long=27` writes. At the chain's end, writing takes {last.write} and"
        f" restoring {last.restore}, where the first archive takes {plain}. A pure shuffle of"
        f" those records takes {excess:.3f} times log2(n!) bits, beside {_HEADER} bytes of header."
    )
    targets = [
        Target("Thirty daily deltas against `tar` and zstd", share, at_most=0.5),
        Target("A shuffle: bits against log2(n!)", excess, at_most=1.1),
    ]
    return Section(text, targets)


def _huge(inputs: Inputs) -> Section:
    rng, folder = random.Random(0), _folder(inputs, "deltas")
    rests = [json.dumps(_record(rng, 0)).removeprefix('{"id": 0') for _ in range(100_003)]
    count = inputs.huge * len(rests) // sum(len(rest) + 15 for rest in rests)
    files = folder / "old.jsonl", folder / "new.jsonl"
    orders = range(count), _shuffled(range(count))
    for file, order, edited in zip(files, orders, (count, 100), strict=True):
        with file.open("w", encoding="utf-8") as out:
            lines = (f'{{"id": {n}{rests[(n + (n % edited == 0)) % len(rests)]}\n' for n in order)
            out.writelines(lines)
    delta = _delta(*files, folder / "archive")
    inputs.discard(*files)
    peak = max(delta.write.megabytes, delta.restore.megabytes)
    text = (
        f"For {inputs.huge / MB:,.0f} MB of {count:,} records, shuffled and with 1% changed,"
        f" the delta has {delta.size / MB:.1f} MB. Writing takes {delta.write}, and restoring"
        f" {delta.restore}."
    )
    return Section(text, [Target("Delta of a huge shuffled pair: MB", peak, at_most=1000)])
