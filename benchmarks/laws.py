"""What laws add to the time of a verdict."""

import json
import random
from pathlib import Path
from typing import Any

from benchmarks.inputs import Inputs
from benchmarks.measuring import FSLP, Section, Target, mean_and_range, side_by_side
from benchmarks.shuffling import shuffled

_VERDICT = FSLP, "diff", "-q", "--ignore-order"
_ORDERS = 200_000

# Every law selects nodes in most records.
_LAWS = {
    ".json": {
        "patterns and nulls": "--ignore *_at --ignore $..[?@==null]",
        "a predicate on members": "--ignore $[?@.state=='draft'] --ignore *_at",
        "`--treat`": "--treat id=any --treat town=caseless --treat created_at=instant",
        "`--treat` on all values": "--treat $..*=literal",
        "`--ignore-empty`": "--ignore-empty",
        "`--only`": "--only customer --only kg",
        "`--tolerance`": "--tolerance kg=0.5 --tolerance price=1%",
        "`--subset`": "--subset",
    },
    ".xml": {
        "patterns and prefixes": "--ignore *_at --ignore @s:rev*",
        "a predicate on attributes": "--ignore //order[@state='draft'] --ignore //note[.='']",
        "a predicate on children": "--ignore //order[customer/town='Town7']",
        "`--treat`": "--treat @id=any --treat town=caseless --treat kg=number",
        "`--only`": "--only customer --only kg",
        "`--ignore-empty`": "--ignore-empty",
        "`--ignore-namespaces`": "--ignore-namespaces",
        "`--tolerance`": "--tolerance kg=0.5 --tolerance price=1%",
        "`--subset`": "--subset",
    },
}
# These fit any file.
_GENERAL_LAWS = {
    ".json": "--ignore *_at --ignore $..[?@==null] --treat name=caseless",
    ".xml": "--ignore @*id --ignore //*[@type='none'] --treat @name=caseless",
}


def section(inputs: Inputs) -> Section:
    ratios: list[float] = []
    relaxed: list[float] = []

    def measure(old: Path, new: Path, cases: list[tuple[str, Path]]) -> None:
        commands: list[list[str | Path]] = [
            [*_VERDICT, *laws.split(), old, other] for laws, other in cases
        ]
        plain, *runs = side_by_side([*_VERDICT, old, new], *commands)
        for (_, other), run in zip(cases, runs, strict=True):
            (ratios if other == new else relaxed).append(run.seconds / plain.seconds)

    for suffix, law_sets in _LAWS.items():
        files = write_orders(inputs.scratch, suffix, _ORDERS)
        cases = [(laws, files["new"]) for laws in law_sets.values()]
        for law in ("tolerance", "subset"):
            cases.append((law_sets[f"`--{law}`"], files[law]))
        measure(files["old"], files["new"], cases)
        inputs.discard(*files.values())
        if file := inputs.largest(suffix):
            twin = shuffled(file, inputs.scratch)
            measure(file, twin, [(_GENERAL_LAWS[suffix], twin)])

    text = (
        "`fslp diff -q --ignore-order` on a file and its shuffled copy, without and with laws. "
        f"The files are {_ORDERS:,} generated orders and two real files, and `benchmarks/laws.py` "
        f"lists the {len(ratios)} sets of laws. They take {mean_and_range(ratios)} times as long. "
        "Where every "
        "record differs and only a tolerance or a subset lets it pass, they take "
        f"{mean_and_range(relaxed)} times as long."
    )
    return Section(
        f"## Laws\n\n{text}",
        [
            Target("verdict with laws: times as long, at worst", max(ratios), at_most=2),
            Target(
                "verdict if every record needs a tolerance or a subset: times as long, at worst",
                max(relaxed),
                at_most=2,
            ),
        ],
    )


def write_orders(folder: Path, suffix: str, count: int) -> dict[str, Path]:
    """Write orders, a shuffled copy, and shuffled copies with noise and with one more field."""
    rng = random.Random(0)
    orders = [_order(number, rng) for number in range(count)]
    mixed = rng.sample(orders, count)
    versions = {
        "old": orders,
        "new": mixed,
        "tolerance": [order | {"kg": round(order["kg"] + 0.1, 1)} for order in mixed],
        "subset": [order | {"etag": "x9"} for order in mixed],
    }
    files = {name: folder / f"orders-{name}{suffix}" for name in versions}
    for name, records in versions.items():
        files[name].write_text(json.dumps(records) if suffix == ".json" else _as_xml(records))
    return files


def _order(number: int, rng: random.Random) -> dict[str, Any]:
    return {
        "id": number,
        "state": rng.choice(["draft", "paid", "sent", "done"]),
        "created_at": f"2024-05-{rng.randint(10, 28)}T{rng.randint(10, 23)}:15:00+02:00",
        "customer": {"name": f"User {rng.getrandbits(30)}", "town": f"Town{rng.randrange(50)}"},
        "kg": rng.randrange(1000) / 10,
        "price": rng.randrange(100_000) / 100,
        "note": rng.choice([None, "leave it at the door"]),
    }


def _as_xml(orders: list[dict[str, Any]]) -> str:
    def content(value: object) -> str:
        if not isinstance(value, dict):
            return "" if value is None else str(value)
        names = (name for name in value if name not in ("id", "state"))
        return "".join(f"<{name}>{content(value[name])}</{name}>" for name in names)

    lines = (
        f' <order id="{order["id"]}" state="{order["state"]}" s:rev="1">{content(order)}</order>\n'
        for order in orders
    )
    return f'<orders xmlns="urn:shop" xmlns:s="urn:sync">\n{"".join(lines)}</orders>\n'
