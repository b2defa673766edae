"""The verdict and the diff, on shuffled copies."""

import json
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
from benchmarks.shuffling import names_just_the_edits, shuffled

_DIFF = FSLP, "diff", "--ignore-order"
_PEER = sys.executable, Path(__file__).with_name("peers.py")
_PEER_SECONDS = 10
_ENLARGED = 100 * MB
_EDITS = 25


def section(inputs: Inputs) -> Section:
    makers = _against_dom, _against_scripts, _diffs, _scaling, _start_up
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
        rows.append([file.name, _size(pair[0]), ours, peer, lead, hashed])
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
        f"fslp's speed against the DOM's is {' and '.join(means)}. "
        f"`hash` takes {mean_and_range(hash_costs)} times as long as the verdict, and is "
        f"{mean_and_range(core_gains)} times as fast as with `-T1`."
    )
    headings = ["File", "MB", "fslp", "DOM", "Times as fast", "`hash`"]
    return Section(f"### The verdict\n\n{text}\n\n{table(headings, rows)}\n\n{summary}", targets)


def built_yardstick(folder: Path) -> Path:
    source, program = Path(__file__).with_name("dom_verdict.cpp"), folder / "dom_verdict"
    options = ["-O3", "-march=native", "-std=c++20", "-lpugixml", "-lsimdjson", "-pthread"]
    if subprocess.run(["c++", source, *options, "-o", program], check=False).returncode:
        raise RuntimeError(
            "the yardstick needs Debian's libpugixml-dev, libsimdjson-dev and libxxhash-dev"
        )
    return program


def script_for(file: Path) -> tuple[str, list[str | Path]]:
    """Return the name and the command of what people would compare such files with."""
    name = "lxml" if file.suffix == ".xml" else "deepdiff-rs"
    return name, [*_PEER, name]


def _against_scripts(inputs: Inputs) -> Section:
    leads: dict[str, list[float]] = {}
    exact_costs = []
    for file in inputs.large:
        pair = file, shuffled(file, inputs.scratch)
        name, script = script_for(file)
        verdict = *_DIFF, "-q", *pair
        ours, exact, peer = side_by_side(verdict, [*verdict, "--exact"], [*script, *pair])
        leads.setdefault(name, []).append(peer.seconds / ours.seconds)
        exact_costs.append(exact.seconds / ours.seconds)
    means = [f"{mean_and_range(each)} times as fast as {name}" for name, each in leads.items()]
    return Section(
        f"On these files as they are, the verdict is {' and '.join(means)}. The lxml script loads "
        "both files and hashes sorted children, and deepdiff-rs runs `diff_json` with "
        f"`ignore_order`. `--exact` takes {mean_and_range(exact_costs)} times as long as a verdict."
    )


def _diffs(inputs: Inputs) -> Section:
    costs, exact = [], 0
    trials: dict[str, list[tuple[Run, Run]]] = {}  # for each peer, our runs and its own
    for file in inputs.files:
        pair = file, shuffled(file, inputs.scratch, _EDITS)
        verdict = measure(*_DIFF, "-q", *pair, status=[1])
        ours, is_exact = _named(inputs, _EDITS, *_DIFF, "--report", "json", *pair)
        exact += is_exact
        costs.append(ours.seconds / verdict.seconds)
        for name in ["xmldiff"] if file.suffix == ".xml" else ["deepdiff", "deepdiff-rs"]:
            peer = measure(*_PEER, name, *pair, status=[1], limit=_PEER_SECONDS)
            trials.setdefault(name, []).append((ours, peer))
    rows = []
    for name, runs in trials.items():
        leads = [peer.seconds / ours.seconds for ours, peer in runs if peer.finished]
        rows.append([name, f"{len(leads)} of {len(runs)}", mean_and_range(leads) if leads else ""])
    targets = [Target("diff of 25 edits: times the verdict, at worst", max(costs), at_most=4)]
    targets.append(Target("diff of 25 edits: files with exactly those", exact, len(inputs.files)))
    text = (
        f"Each file against a shuffled copy with {_EDITS} values edited at random, with no `--key`."
        f" The diff takes {mean_and_range(costs)} times as long as the verdict, and names exactly "
        f"the edits in {exact} of {len(inputs.files)} files. An edited id counts as a removed and "
        "an added record. xmldiff cannot ignore order, and runs with `fast_match`."
    )
    headings = ["Peer", f"Files done in {_PEER_SECONDS} s", "On those, fslp is times as fast"]
    return Section(f"### The diff\n\n{text}\n\n{table(headings, rows)}", targets)


def _scaling(inputs: Inputs) -> Section:
    rows, slowdowns, verdicts, diffs = [], [], [], []
    for file in filter(None, map(inputs.largest, (".xml", ".json"))):
        twin, most = shuffled(file, inputs.scratch), inputs.copies_for(file, inputs.huge)
        small, large = ([inputs.enlarged(each, n) for each in (file, twin)] for n in (10, most))
        tenfold, huge = side_by_side([*_DIFF, "-q", *small], [*_DIFF, "-q", *large])
        rows.append([file.name, "verdict", _size(large[0]), huge])
        slowdowns.append((huge.seconds / most) / (tenfold.seconds / 10))
        verdicts.append(huge)
        exact = measure(*_DIFF, "-q", "--exact", *small)
        rows.append([file.name, "verdict, `--exact`", _size(small[0]), exact])
        inputs.discard(*large)

        copies = inputs.copies_for(file, inputs.huge // 2)
        old = inputs.enlarged(file, copies)
        new = inputs.enlarged(twin, copies, first=shuffled(file, inputs.scratch, 100))
        command = " ".join([*map(quote, _DIFF), "--report json", quote(str(old))])
        run, is_exact = _named(inputs, 100, "bash", "-c", f"{command} <(cat {quote(str(new))})")
        job = "diff of 100 edits, from a pipe" + "; other changes are named" * (not is_exact)
        rows.append([file.name, job, _size(old), run])
        diffs.append(run)
        inputs.discard(old, new)
    what = f"verdict at {inputs.huge // MB:,} MB"
    targets = [
        Target(f"{what}: time per byte, against tenfold, at worst", max(slowdowns), at_most=1.25),
        Target(f"{what}: MB, at worst", max(run.megabytes for run in verdicts), at_most=32),
        Target(
            f"diff at {inputs.huge // 2 // MB} MB: MB, at worst",
            max(run.megabytes for run in diffs),
            at_most=300,
        ),
    ]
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


def _named(inputs: Inputs, edits: int, *command: str | Path) -> tuple[Run, bool]:
    """Run a diff, and say whether it reports just the edits."""
    report = inputs.scratch / "report.json"
    run = measure(*command, output=report, status=[1])
    return run, names_just_the_edits(json.loads(report.read_bytes())["changes"], edits)


def _size(file: Path) -> str:
    return f"{file.stat().st_size / MB:,.1f}"
