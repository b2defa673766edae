"""Two exports of one generated table, in unrelated orders and sharded differently."""

import json
import random
import shutil
import sys
from array import array
from collections.abc import Sequence
from pathlib import Path
from shlex import quote

from benchmarks.inputs import Inputs
from benchmarks.measuring import FSLP, MB, Run, Section, Target, measure, side_by_side, table

_TEMPLATES = 10_007  # records differ in their id, and share the rest with one of these
_EDITS = 1000

# DuckDB is told the schema, and joins on the key. It prints the records that differ.
_DUCKDB = """
import sys, duckdb
columns = '''{id: 'BIGINT', user: 'STRUCT(name VARCHAR, age INTEGER)', "at": 'VARCHAR',
              amount: 'DOUBLE', tags: 'VARCHAR[]', status: 'VARCHAR'}'''
rows = f"read_ndjson(?, columns = {columns})"
database = duckdb.connect(config={"autoinstall_known_extensions": False})
database.execute("SET enable_progress_bar = false")
query = f"SELECT a, b FROM {rows} a FULL JOIN {rows} b USING (id) WHERE a IS DISTINCT FROM b"
changes = database.execute(query, [f"{folder}/*.jsonl" for folder in sys.argv[1:]]).fetchall()
print(*changes, sep="\\n")
sys.exit(bool(changes))
"""


def section(inputs: Inputs) -> Section:
    rows, targets = [], []
    folders = old, new = inputs.scratch / "monday", inputs.scratch / "tuesday"
    small, large = inputs.huge // 10, inputs.huge // 2
    for size in small, large:
        records = write_exports(old, new, size)
        ours = FSLP, "diff", "--records", "--key", "$=id", "--report", "json", old, new
        duckdb = sys.executable, "-c", _DUCKDB, old, new
        _check_answers(ours, duckdb, inputs.scratch / "report")
        all_cores, one_core, peer = side_by_side(ours, (*ours, "-T", "1"), duckdb, status=[1])
        digest = measure(FSLP, "hash", "--records", old)
        what = f"datasets of {size / MB:,.0f} MB"
        pipeline = _sort_and_diff(old, new) if size == small else None
        if pipeline:
            lead = pipeline.seconds / all_cores.seconds
            targets.append(Target(f"{what}: times as fast as jq, sort and diff", lead, 10))
        else:
            targets += [
                Target(f"{what}: times as fast as DuckDB", peer.seconds / all_cores.seconds, 1),
                Target(f"{what}: all cores against one", one_core.seconds / all_cores.seconds, 1.7),
            ]
        figures = [all_cores, one_core, peer, pipeline or "not run", digest]
        rows.append([f"{size / MB:,.0f}", f"{records:,}", *figures])
        for folder in folders:
            shutil.rmtree(folder)
    text = (
        "`fslp diff --records` on generated JSON Lines. One side has 3 shards in the order of the "
        f"ids. The other has 8 shards, is shuffled as a whole, and has {_EDITS:,} records edited. "
        "DuckDB is given the schema, and makes a full join on the id. The pipeline runs "
        "`jq -cS . | sort` on both sides at once, then `diff`."
    )
    headings = ["MB a side", "Records a side", "fslp", "fslp `-T 1`", "DuckDB", "jq, sort and diff"]
    headings.append("`hash` of a side")
    return Section(f"## Datasets\n\n{text}\n\n{table(headings, rows, left=0)}", targets)


def _check_answers(ours: Sequence[str | Path], duckdb: Sequence[str | Path], report: Path) -> None:
    measure(*ours, output=report, status=[1])
    assert [c["new"] for c in json.loads(report.read_bytes())["changes"]] == ["edited"] * _EDITS
    measure(*duckdb, output=report, status=[1])
    assert ["edited" in line for line in report.read_text().splitlines()] == [True] * _EDITS


def _sort_and_diff(old: Path, new: Path) -> Run:
    a, b = (f"<(jq -cS . {quote(str(side))}/* | LC_ALL=C sort)" for side in (old, new))
    return measure("bash", "-c", f"diff {a} {b}", status=[1])


def write_exports(old: Path, new: Path, size: int) -> int:
    """Write both exports, of about `size` bytes each, and return the number of records in each."""
    rng = random.Random(0)
    tails = [json.dumps(_fields(rng)).encode()[1:] + b"\n" for _ in range(_TEMPLATES)]
    count = max(_EDITS, size * _TEMPLATES // sum(len(b'{"id": 1000000, ' + tail) for tail in tails))
    shuffled = array("L", range(count))
    rng.shuffle(shuffled)
    edited = set(rng.sample(range(count), _EDITS))
    for folder, ids, shards in (old, range(count), 3), (new, shuffled, 8):
        folder.mkdir()
        for number in range(shards):
            with (folder / f"part-{number}.jsonl").open("wb") as shard:
                for id in ids[count * number // shards : count * (number + 1) // shards]:
                    line = b'{"id": %d, %s' % (id, tails[id % _TEMPLATES])
                    is_edited = folder is new and id in edited
                    shard.write(line.replace(b"paid", b"edited") if is_edited else line)
    return count


def _fields(rng: random.Random) -> dict[str, object]:
    return {
        "user": {"name": f"user{rng.getrandbits(24)}", "age": rng.randrange(90)},
        "at": f"2026-{rng.randrange(1, 13):02}-{rng.randrange(1, 29):02}T12:00:00Z",
        "amount": round(rng.uniform(0, 1000), 2),
        "tags": rng.sample(["new", "sale", "gift", "bulk", "rush"], 2),
        "status": "paid",
    }
