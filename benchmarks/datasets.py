"""Two exports of one generated table, sharded differently."""

import json
import random
import shutil
from pathlib import Path
from shlex import quote

from benchmarks.inputs import Inputs
from benchmarks.measuring import FSLP, MB, Section, Target, measure, side_by_side, table

_BLOCK = 10_000  # records that are generated at once
_EDITS = 1000


def section(inputs: Inputs) -> Section:
    rows = []
    folders = old, new = inputs.scratch / "monday", inputs.scratch / "tuesday"
    for size in inputs.huge // 5, 2 * inputs.huge:
        records = _export(old, new, size)
        command = FSLP, "diff", "--records", "--key", "$=id", "--report", "json", old, new
        report = inputs.scratch / "report.json"
        measure(*command, output=report, status=[1])
        assert [c["new"] for c in json.loads(report.read_bytes())["changes"]] == ["edited"] * _EDITS
        pinned = (("taskset", "-c", cores, *command) for cores in ("0,1", "0"))
        both, one = side_by_side(*pinned, status=[1])
        digest = measure(FSLP, "hash", "--records", old)
        a, b = (f"<(jq -cS . {quote(str(side))}/* | LC_ALL=C sort)" for side in folders)
        peer = measure("bash", "-c", f"diff {a} {b}", status=[1])
        lead = peer.seconds / both.seconds
        rows.append([f"{size / MB:,.0f}", f"{records:,}", both, one, peer, f"{lead:.1f}", digest])
        for folder in folders:
            shutil.rmtree(folder)
    what = f"datasets of {size / MB:,.0f} MB"
    targets = [
        Target(f"{what}: times as fast as jq, sort and diff", lead, 10),
        Target(f"{what}: two cores against one", one.seconds / both.seconds, 1.7),
        Target(f"{what}: MB", both.megabytes, at_most=500),
    ]
    text = (
        f"`fslp diff --records` on generated JSON Lines, in 3 and in 8 shards, in another order "
        f"and with {_EDITS:,} records edited. The peer runs `jq -cS . | sort` on both sides at "
        "once, then `diff`. Two cores and one core take three turns."
    )
    headings = ["MB a side", "Records a side", "Two cores", "One core", "Peer", "Times as fast"]
    headings.append("`hash` of a side")
    return Section(f"## Datasets\n\n{text}\n\n{table(headings, rows, left=0)}", targets)


def _export(old: Path, new: Path, size: int) -> int:
    """Write both exports, and return the number of records in each."""
    chance = random.Random(0)
    block = [
        json.dumps(
            {
                "id": f"#-{n}",
                "user": {"name": f"user{chance.getrandbits(24)}", "age": chance.randrange(90)},
                "at": f"2026-{chance.randrange(1, 13):02}-{chance.randrange(1, 29):02}T12:00:00Z",
                "amount": round(chance.uniform(0, 1000), 2),
                "tags": chance.sample(["new", "sale", "gift", "bulk", "rush"], 2),
                "status": "paid",
            }
        )
        + "\n"
        for n in range(_BLOCK)
    ]
    texts = "".join(block).encode(), "".join(chance.sample(block, _BLOCK)).encode()
    blocks = size // len(texts[0]) + 1
    for folder, text, shards in (old, texts[0], 3), (new, texts[1], 8):
        folder.mkdir()
        for number in range(blocks):
            edits = len(range(number, _EDITS, blocks)) if folder == new else 0
            with (folder / f"part-{number % shards}.jsonl").open("ab") as shard:
                shard.write(text.replace(b"#", b"%d" % number).replace(b"paid", b"edited", edits))
    return blocks * _BLOCK
