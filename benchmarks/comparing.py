"""The verdict and the diff, on shuffled copies."""

import json
import random
import subprocess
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
    mean_and_range,
    measure,
    seconds,
    side_by_side,
    table,
)
from benchmarks.shuffling import shuffled

_DIFF = FSLP, "diff", "--ignore-order"
_PEER = sys.executable, Path(__file__).with_name("peers.py")
_PEER_SECONDS = 10
_ENLARGED = 100 * MB
_EDITS = 25
_RECORDS = 200_000


def section(inputs: Inputs) -> Section:
    makers = _against_dom, _against_scripts, _diffs, _many_edits, _scaling, _start_up
    parts = [make(inputs) for make in makers]
    text = "\n\n".join(["## Comparing", *(part.markdown for part in parts)])
    return Section(text, [target for part in parts for target in part.targets])


def _against_dom(inputs: Inputs) -> Section:
    yardstick = built_yardstick(inputs.scratch)
    rows, megabytes = [], []
    leads: dict[str, list[float]] = {".xml": [], ".json": []}
    hash_costs, core_gains = [], []
    for file in inputs.large:
        copies = inputs.copies_for(file, min(_ENLARGED, inputs.huge))
        pair = (
            inputs.enlarged(file, copies),
            inputs.enlarged(shuffled(file, inputs.scratch), copies),
        )
        hashing = FSLP, "hash", "--ignore-order", pair[1]
        ours, peer, hashed, hashed_alone = side_by_side(
            [*_DIFF, "-q", *pair], [yardstick, *pair], hashing, [*hashing, "-T1"]
        )
        leads[file.suffix].append(peer.seconds / ours.seconds)
        megabytes.append(ours.megabytes)
        hash_costs.append(hashed.seconds / ours.seconds)
        core_gains.append(hashed_alone.seconds / hashed.seconds)
        lead = f"{leads[file.suffix][-1]:.2f}"
        rows.append([file.name, _size(pair[0]), ours, peer, lead, hashed, hashed_alone])
    targets = [
        Target(f"verdict on {kind}: times as fast as the DOM, at worst", min(leads[suffix]), wanted)
        for kind, suffix, wanted in (("XML", ".xml", 1), ("JSON", ".json", 1.5))
        if leads[suffix]
    ]
    targets += [
        Target("verdict: MB, at worst", max(megabytes), at_most=32),
        Target("`hash`: time against the verdict, at worst", max(hash_costs), at_most=1),
        Target("`hash`: times as fast as on one thread, at worst", min(core_gains), 1.2),
    ]
    text = (
        "`fslp diff -q --ignore-order` on an enlarged file and a copy that is shuffled at every "
        "level, and `fslp hash --ignore-order` on that copy. The DOM is "
        "`benchmarks/dom_verdict.cpp`: pugixml or simdjson, and XXH3, on two threads."
    )
    means = [f"{mean_and_range(leads[s])} on {s[1:].upper()}" for s in leads if leads[s]]
    summary = (
        f"In the geometric mean, fslp's speed against the DOM's is {' and '.join(means)}. "
        f"`hash` takes {mean_and_range(hash_costs)} times as long as the verdict."
    )
    headings = ["File", "MB", "fslp", "DOM", "Times as fast", "`hash`", "`hash -T1`"]
    return Section(f"### The verdict\n\n{text}\n\n{table(headings, rows)}\n\n{summary}", targets)


def built_yardstick(folder: Path) -> Path:
    source, program = Path(__file__).with_name("dom_verdict.cpp"), folder / "dom_verdict"
    options = ["-O3", "-march=native", "-std=c++20", "-lpugixml", "-lsimdjson", "-pthread"]
    if subprocess.run(["c++", source, *options, "-o", program], check=False).returncode:
        raise RuntimeError(
            "the yardstick needs Debian's libpugixml-dev, libsimdjson-dev and libxxhash-dev"
        )
    return program


def _against_scripts(inputs: Inputs) -> Section:
    rows = []
    leads: dict[str, list[float]] = {}
    for file in inputs.large:
        pair = file, shuffled(file, inputs.scratch)
        exact = measure(*_DIFF, "-q", "--exact", *pair)
        name = "lxml" if file.suffix == ".xml" else "deepdiff-rs"
        ours, peer = side_by_side([*_DIFF, "-q", *pair], [*_PEER, name, *pair])
        leads.setdefault(name, []).append(peer.seconds / ours.seconds)
        rows.append([file.name, _size(file), ours, peer, f"{leads[name][-1]:.1f}", exact])
    text = (
        "The same on the files as they are, against what people use from Python. For XML that is a "
        "script that loads both files with lxml and hashes sorted children. For JSON it is "
        "`diff_json` of deepdiff-rs with `ignore_order`."
    )
    means = [f"{mean_and_range(each)} times as fast as {name}" for name, each in leads.items()]
    summary = f"In the geometric mean, fslp is {' and '.join(means)}."
    headings = ["File", "MB", "fslp", "Peer", "Times as fast", "fslp `--exact`"]
    return Section(f"{text}\n\n{table(headings, rows)}\n\n{summary}")


def _diffs(inputs: Inputs) -> Section:
    rows, costs, exact = [], [], 0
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
        costs.append(cost)
    targets = [Target("diff of 25 edits: times the verdict, at worst", max(costs), at_most=4)]
    targets.append(Target("diff of 25 edits: files with exactly those", exact, len(inputs.files)))
    text = (
        f"The same, with {_EDITS} values edited at random and no `--key`. Peers are stopped after "
        f"{_PEER_SECONDS} s. xmldiff cannot ignore order, and runs with `fast_match`. In the "
        f"geometric mean, the diff takes {mean_and_range(costs)} times as long as the verdict."
    )
    headings = ["File", "fslp", "Times the verdict", "Exactly the edits"]
    headings += ["deepdiff", "deepdiff-rs", "xmldiff"]
    return Section(f"### The diff\n\n{text}\n\n{table(headings, rows)}", targets)


def _many_edits(inputs: Inputs) -> Section:
    counts = _RECORDS // 4, _RECORDS // 2, _RECORDS
    commands: list[list[str | Path]] = []
    exact = []
    for count in counts:
        rng = random.Random(count)
        records = [
            {"id": n, "name": f"user{rng.getrandbits(30)}", "age": rng.randrange(90)}
            | {"town": f"town{rng.randrange(50)}", "tags": rng.sample("abcdef", 2)}
            for n in range(count)
        ]
        old, new = (inputs.scratch / f"people-{count}{end}.json" for end in ("", "-edited"))
        old.write_text(json.dumps(records))
        rng.shuffle(records)
        for number, record in enumerate(records[::20]):
            record[rng.choice(["name", "age", "town"])] = f"edited {number}"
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
    text = "Generated records in a shuffled JSON array, with one field edited in every twentieth."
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
            Target(f"{what}: MB", run.megabytes, at_most=32),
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


def _size(file: Path) -> str:
    return f"{file.stat().st_size / MB:,.1f}"
