"""The verdict and the diff, on shuffled copies."""

import json
import random
import sys
from pathlib import Path
from shlex import quote

from benchmarks.inputs import Inputs
from benchmarks.measuring import (
    FSLP,
    MB,
    Run,
    Section,
    Target,
    measure,
    seconds,
    side_by_side,
    table,
)
from benchmarks.shuffling import shuffled

_DIFF = FSLP, "diff", "--ignore-order"
_PEER = sys.executable, Path(__file__).with_name("peers.py")
_PEER_SECONDS = 20
_EDITS = 25
_RECORDS = 200_000


def section(inputs: Inputs) -> Section:
    parts = [part(inputs) for part in (_verdicts, _diffs, _many_edits, _scaling, _start_up)]
    text = "\n\n".join(["## Comparing", *(part.markdown for part in parts)])
    return Section(text, [target for part in parts for target in part.targets])


def _verdicts(inputs: Inputs) -> Section:
    rows, targets = [], []
    for file in inputs.files:
        pair = file, shuffled(file, inputs.scratch)
        exact = measure(*_DIFF, "-q", "--exact", *pair)
        name = "lxml" if file.suffix == ".xml" else "deepdiff-rs"
        ours, peer = side_by_side([*_DIFF, "-q", *pair], [*_PEER, name, *pair])
        lead = peer.seconds / ours.seconds
        rows.append([file.name, _size(file), ours, peer, f"{lead:.1f}", exact])
        if file in inputs.large:
            wanted = 8 if name == "lxml" else 10 if _is_one_array(file) else 5
            targets.append(Target(f"verdict on {file.name}: times as fast as {name}", lead, wanted))
            targets.append(Target(f"verdict on {file.name}: MB", ours.megabytes, at_most=64))
    text = (
        "`fslp diff -q --ignore-order` on a file and a copy that is shuffled at every level. The "
        "peer for XML is a script that loads both files with lxml and hashes sorted children; for "
        "JSON it is `diff_json` of deepdiff-rs with `ignore_order`. The two take three turns."
    )
    headings = ["File", "MB", "fslp", "Peer", "Times as fast", "fslp `--exact`"]
    return Section(f"### The verdict\n\n{text}\n\n{table(headings, rows)}", targets)


def _diffs(inputs: Inputs) -> Section:
    rows, targets, exact = [], [], 0
    for file in inputs.files:
        pair = file, shuffled(file, inputs.scratch, _EDITS)
        verdict = measure(*_DIFF, "-q", *pair, status=[1])
        ours, found = _named(inputs, _EDITS, *_DIFF, "--report", "json", *pair)
        exact += found == "yes"
        peers = [
            measure(*_PEER, name, *pair, status=[1], limit=_PEER_SECONDS)
            if (file.suffix == ".xml") == (name == "xmldiff")
            else ""
            for name in ("deepdiff", "deepdiff-rs", "xmldiff")
        ]
        cost = ours.seconds / verdict.seconds
        rows.append([file.name, ours, f"{cost:.1f}", found, *peers])
        targets.append(Target("diff of 25 edits: times the verdict, at worst", cost, at_most=4))
    targets = [max(targets, key=lambda target: target.value)]
    targets.append(Target("diff of 25 edits: files with exactly those", exact, len(inputs.files)))
    text = (
        f"The same, with {_EDITS} values edited at random and no `--key`. Peers are stopped after "
        f"{_PEER_SECONDS} s. xmldiff cannot ignore order, and runs with `fast_match`."
    )
    headings = ["File", "fslp", "Times the verdict", "Exactly the edits"]
    headings += ["deepdiff", "deepdiff-rs", "xmldiff"]
    return Section(f"### The diff\n\n{text}\n\n{table(headings, rows)}", targets)


def _many_edits(inputs: Inputs) -> Section:
    counts = _RECORDS // 4, _RECORDS // 2, _RECORDS
    commands: list[list[str | Path]] = []
    exact = []
    for count in counts:
        chance = random.Random(count)
        records = [
            {"id": n, "name": f"user{chance.getrandbits(30)}", "age": chance.randrange(90)}
            | {"town": f"town{chance.randrange(50)}", "tags": chance.sample("abcdef", 2)}
            for n in range(count)
        ]
        old, new = (inputs.scratch / f"people-{count}{end}.json" for end in ("", "-edited"))
        old.write_text(json.dumps(records))
        chance.shuffle(records)
        for number, record in enumerate(records[::20]):
            record[chance.choice(["name", "age", "town"])] = f"edited {number}"
        new.write_text(json.dumps(records))
        commands.append([*_DIFF, "--report", "json", old, new])
        exact.append(_named(inputs, count // 20, *commands[-1])[1])
    runs = side_by_side(*commands, status=[1])
    rows = [
        [f"{count:,}", f"{count // 20:,}", run, found]
        for count, run, found in zip(counts, runs, exact, strict=True)
    ]
    longer = runs[-1].seconds / runs[0].seconds
    growth = Target("4 times the records and edits: times as long", longer, at_most=5)
    headings = ["Records", "Edited", "fslp", "Exactly the edits"]
    text = (
        "Generated records in a shuffled JSON array, with one field edited in every twentieth. The "
        "sizes take three turns."
    )
    return Section(f"### Many edits\n\n{text}\n\n{table(headings, rows, left=0)}", [growth])


def _scaling(inputs: Inputs) -> Section:
    rows, targets = [], []
    for file in filter(None, map(inputs.largest, (".xml", ".json"))):
        twin, paces = shuffled(file, inputs.scratch), []
        for copies in 10, inputs.copies_for(file, inputs.huge):
            pair = inputs.enlarged(file, copies), inputs.enlarged(twin, copies)
            run = measure(*_DIFF, "-q", *pair)
            rows.append([file.name, "verdict", _size(pair[0]), run])
            paces.append(run.seconds / copies)
            if copies == 10:
                exact = measure(*_DIFF, "-q", "--exact", *pair)
                rows.append([file.name, "verdict, `--exact`", _size(pair[0]), exact])
            else:
                inputs.discard(*pair)
        what = f"verdict on {file.name} at {inputs.huge // MB:,} MB"
        targets += [
            Target(f"{what}: time per byte, against tenfold", paces[1] / paces[0], at_most=1.25),
            Target(f"{what}: MB", run.megabytes, at_most=64),
        ]

        copies = inputs.copies_for(file, inputs.huge // 2)
        old = inputs.enlarged(file, copies)
        new = inputs.enlarged(twin, copies, first=shuffled(file, inputs.scratch, 100))
        command = " ".join([*map(quote, _DIFF), "--report json", quote(str(old))])
        for how, rest in ("files", " {}"), ("a pipe", " <(cat {})"):
            run, found = _named(inputs, 100, "bash", "-c", command + rest.format(quote(str(new))))
            rows.append(
                [file.name, f"diff of 100 edits from {how}; exact: {found}", _size(old), run]
            )
            what = f"diff of {file.name} at {inputs.huge // 2 // MB} MB from {how}: MB"
            targets.append(Target(what, run.megabytes, at_most=300))
        inputs.discard(old, new)
    text = "The largest XML and JSON file, enlarged, against their shuffled copies."
    headings = ["File", "Job", "MB a side", "fslp"]
    return Section(f"### Larger files\n\n{text}\n\n{table(headings, rows, left=2)}", targets)


def _start_up(inputs: Inputs) -> Section:
    old, new = inputs.scratch / "tiny-old.json", inputs.scratch / "tiny-new.json"
    old.write_text('{"a": [1, 2]}')
    new.write_text('{"a": [1, 3]}')
    runs = side_by_side([sys.executable, "-c", "pass"], [FSLP, "diff", old, new], status=[0, 1])
    bare, ours = (run.seconds for run in runs)
    text = (
        f"The diff of two tiny files takes {seconds(ours)}, and `python -c pass` {seconds(bare)}."
    )
    target = Target("diff of tiny files: times `python -c pass`", ours / bare, at_most=4)
    return Section(f"### Start-up\n\n{text}", [target])


def _named(inputs: Inputs, edits: int, *command: str | Path) -> tuple[Run, str]:
    """Run a diff, and say whether it reports just the edits, each as one changed value."""
    report = inputs.scratch / "report.json"
    run = measure(*command, output=report, status=[1])
    changes = json.loads(report.read_bytes())["changes"]
    named = {str(change["new"]) for change in changes if change["op"] == "changed"}
    right = len(named & {f"edited {number}" for number in range(edits)})
    return run, "yes" if right == len(changes) == edits else f"no, {right} in {len(changes)}"


def _is_one_array(file: Path) -> bool:
    """A long array of records is where a peer that pairs them is slowest, so we ask for more."""
    with file.open("rb") as text:
        return text.read(64).lstrip().startswith(b"[")


def _size(file: Path) -> str:
    return f"{file.stat().st_size / MB:,.1f}"
