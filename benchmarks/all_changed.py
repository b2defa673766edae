"""What a diff costs when every record has changed, beside DuckDB's full join."""

import json
import random
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from benchmarks.inputs import Inputs
from benchmarks.measuring import FSLP, Section, Target, measure, seconds, side_by_side, table

_RECORDS = 500_000
_POINTS = 40_000
_MOST_MEGABYTES = 300
_JOIN = """
import duckdb, sys
changed = (f"count(*) filter (a.{f} is distinct from b.{f})" for f in "sku city kg qty".split())
duckdb.execute(
    f'select {",".join(changed)}, count(*) filter (a."at" <> b."at")'
    " from read_json(?) a full join read_json(?) b using (id)", sys.argv[1:]
).fetchall()
"""
_SUMMARY = "--ignore-order --report summary"
# The kind of file, the options, and the most times the join's time.
_CASES = {
    "summary": ("json", _SUMMARY, 3),
    "text report": ("json", "--ignore-order", 3),
    "JSON report": ("json", "--ignore-order --report json", 8),
    "summary, nested fields": ("nested.json", _SUMMARY, 3),
    "summary, XML": ("xml", _SUMMARY, 3),
    "summary, `--records`": ("jsonl", "--records --report summary", 3),
    "verdict, `--tolerance`": ("json", "-q --ignore-order --ignore at --tolerance 0.01", 3),
    "verdict, `--subset`": ("wider.json", "-q --ignore-order --subset", 3),
}


def section(inputs: Inputs) -> Section:
    folder, tenth = inputs.scratch / "all-changed", inputs.scratch / "all-changed-tenth"
    write_records(folder, _RECORDS)
    write_records(tenth, _RECORDS // 10)
    rows, targets = [], []
    for name, (_, _, most) in _CASES.items():
        ours, join, small = side_by_side(
            command(folder, name), join_command(folder), command(tenth, name), status=(0, 1)
        )
        ratio, growth = ours.seconds / join.seconds, ours.seconds / small.seconds
        rows.append([name, ours, join, f"{ratio:.1f}", f"{growth:.1f}"])
        what = f"all records changed, {name.replace('`', '')}"
        targets += [
            Target(f"{what}: time / DuckDB's join", ratio, at_most=most),
            Target(f"{what}: MB", ours.megabytes, at_most=_MOST_MEGABYTES),
            Target(f"{what}: time / that of a tenth", growth, at_most=12),
        ]
    few, many = (measure(*points(folder, count)).seconds for count in (_POINTS, 10 * _POINTS))
    headings = ["", "fslp", "DuckDB", "Ratio", "Against a tenth"]
    return Section(
        f"## When every record has changed\n\nOf {_RECORDS:,} shuffled records with six fields,"
        " each has two changed fields, or for `--subset` one more field. DuckDB joins the records"
        f" as JSON Lines, and counts the changes of each field.\n\n{table(headings, rows)}\n\n"
        f"Pairing {_POINTS:,} shuffled points of the unit square within `--tolerance 0.01` takes"
        f" {seconds(few)}, and ten times as many take {seconds(many)}.",
        [*targets, Target("ten times the points under --tolerance: time", many / few, at_most=12)],
    )


def command(folder: Path, case: str) -> list[str | Path]:
    kind, options, _ = _CASES[case]
    old = "a.json" if kind == "wider.json" else f"a.{kind}"
    return [FSLP, "diff", folder / old, folder / f"b.{kind}", *options.split()]


def join_command(folder: Path) -> list[str | Path]:
    return [sys.executable, "-c", _JOIN, folder / "a.jsonl", folder / "b.jsonl"]


def write_records(folder: Path, count: int) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    rng = random.Random(1)
    old: list[dict[str, Any]] = [
        {
            "id": number,
            "sku": f"S{rng.randrange(10**7)}",
            "city": rng.choice(["Oslo", "Lima", "Pune", "Kobe"]),
            "kg": round(rng.uniform(1, 99), 2),
            "qty": rng.randrange(100),
            "at": f"2026-01-01T00:00:{rng.randrange(60):02}",
        }
        for number in range(count)
    ]
    shuffled = rng.sample(old, count)
    new = [
        row | {"at": row["at"].replace("01-01", "01-02"), "kg": round(row["kg"] + 0.001, 3)}
        for row in shuffled
    ]
    (folder / "b.wider.json").write_text(json.dumps([row | {"by": "rail"} for row in shuffled]))
    for name, rows in ("a", old), ("b", new):
        lines = [json.dumps(row) for row in rows]
        (folder / f"{name}.jsonl").write_text("\n".join(lines) + "\n")
        (folder / f"{name}.json").write_text(f"[{', '.join(lines)}]")
        (folder / f"{name}.nested.json").write_text(json.dumps(list(_nested(rows))))
        (folder / f"{name}.xml").write_text(f"<items>\n{''.join(_elements(rows))}</items>\n")


def _nested(rows: list[dict[str, Any]]) -> Iterator[dict[str, Any]]:
    for row in rows:
        item = {"sku": row["sku"], "size": {"kg": row["kg"], "qty": row["qty"]}}
        yield {"id": row["id"], "item": item, "seen": {"city": row["city"], "at": row["at"]}}


def _elements(rows: list[dict[str, Any]]) -> Iterator[str]:
    for row in rows:
        fields = "".join(f"<{name}>{v}</{name}>" for name, v in row.items() if name != "id")
        yield f'<item id="{row["id"]}">{fields}</item>\n'


def points(folder: Path, count: int) -> list[str | Path]:
    """Write two clouds of points, and return the command that compares them."""
    rng = random.Random(1)
    old = [[round(rng.random(), 5), round(rng.random(), 5)] for _ in range(count)]
    new = [[round(x + 0.001, 6), round(y - 0.001, 6)] for x, y in rng.sample(old, count)]
    files = folder / f"a.{count}.json", folder / f"b.{count}.json"
    for file, cloud in zip(files, (old, new), strict=True):
        file.write_text(json.dumps(cloud))
    return [FSLP, "diff", "-q", *files, "--unordered", "$", "--tolerance", "0.01"]
