"""Python values, YAML and Newick beside the libraries that people use for them."""

import json
import os
import random
import sys
import tarfile
import time
from collections.abc import Callable
from pathlib import Path
from statistics import fmean
from typing import Any

import fslp
from benchmarks.inputs import Inputs
from benchmarks.measuring import FSLP, Section, Target, measure, seconds, side_by_side, table

_LEAVES = 55_000
_PUBLISHED = "newick/Smith_2001_angiosperms.newick"

# Both scripts take two files, and exit like diff.
_DENDROPY = """
import sys, dendropy
from dendropy.calculate.treecompare import symmetric_difference
sys.setrecursionlimit(100_000)
taxa = dendropy.TaxonNamespace(is_case_sensitive=True)
options = dict(schema="newick", rooting="force-rooted", preserve_underscores=True,
               case_sensitive_taxon_labels=True, taxon_namespace=taxa)
sys.exit(symmetric_difference(*(dendropy.Tree.get(path=it, **options) for it in sys.argv[1:])) > 0)
"""
_PYYAML = """
import sys, yaml
old, new = (yaml.load(open(it, "rb"), yaml.CSafeLoader) for it in sys.argv[1:])
sys.exit(old != new)
"""


def section(inputs: Inputs) -> Section:
    rows = [_large_values(), *_small_values(), _yaml(inputs.scratch), _newick(inputs.scratch)]
    large, small, _, _, newick = (peer / ours for _, ours, _, peer in rows)
    targets = [
        Target("two large Python values: time against json.dumps of both", 1 / large, at_most=2),
        Target("two small dicts: times as fast as deepdiff", small, at_least=1),
        Target("a Newick tree and a shuffled copy: times as fast as DendroPy", newick, at_least=20),
        Target(
            "YAML on one line of 7 MB: memory against block style", _one_line(inputs), at_most=2
        ),
    ]
    cells = [
        [what, peer_name, _time(ours), _time(peer), f"{peer / ours:.3g}"]
        for what, ours, peer_name, peer in rows
    ]
    text = (
        "Python values are timed within one process, as the mean of five rounds that alternate "
        "with the peer's. Files are timed as whole processes. DendroPy runs once; it reads both "
        "trees and computes their symmetric difference."
    )
    headings = ["Comparison", "Peer", "fslp", "Peer's time", "Times as fast"]
    return Section(f"## Other formats\n\n{text}\n\n{table(headings, cells, left=2)}", targets)


# What is compared, our time, the peer, and its time.
_Row = tuple[str, float, str, float]


def _large_values() -> _Row:
    old, new = _records(100_000), _records(100_000)
    ours, peer = _alternating(
        lambda: fslp.equal(old, new), lambda: json.dumps(old) == json.dumps(new), calls=1
    )
    return "`equal` on two lists of 100,000 records", ours, "`json.dumps` of both", peer


def _small_values() -> list[_Row]:
    from deepdiff import DeepDiff

    old, new = ({"id": 7, "name": "Ada", "tags": ["new", "gift"]} for _ in range(2))
    ours, peer = _alternating(lambda: fslp.equal(old, new), lambda: not DeepDiff(old, new), 1000)
    verdict = "`equal` on two equal dicts of three members", ours, "deepdiff", peer
    new["id"] = 8
    ours, peer = _alternating(
        lambda: bool(fslp.diff(old, new)), lambda: bool(DeepDiff(old, new)), 1000
    )
    return [verdict, ("`diff` on the same with one change", ours, "deepdiff", peer)]


def _yaml(scratch: Path) -> _Row:
    files = [scratch / "old.yaml", scratch / "new.yaml"]
    members = (
        "\n  ".join(f"{key}: {json.dumps(value)}" for key, value in record.items())
        for record in _records(10_000)
    )
    text = "".join(f"- {lines}\n" for lines in members)
    for file in files:
        file.write_text(text)
    ours, peer = side_by_side([FSLP, "diff", "-q", *files], [sys.executable, "-c", _PYYAML, *files])
    return "two YAML files of 10,000 records", ours.seconds, "PyYAML with libyaml", peer.seconds


def _one_line(inputs: Inputs) -> float:
    flow, block = inputs.scratch / "flow.yaml", inputs.scratch / "block.yaml"
    numbers = range(400_000)
    flow.write_text("[" + ", ".join(f"{{a: {number}, b: x}}" for number in numbers) + "]")
    block.write_text("".join(f"- a: {number}\n  b: x\n" for number in numbers))
    return measure(FSLP, "hash", flow).megabytes / measure(FSLP, "hash", block).megabytes


def _newick(scratch: Path) -> _Row:
    files = old, new = scratch / "old.nwk", scratch / "new.nwk"
    what, text = _large_tree()
    old.write_text(text)
    new.write_text(_shuffled(fslp.load(old).cursor().to_python()))
    ours = measure(FSLP, "diff", "-q", "--ignore-order", *files)
    peer = measure(sys.executable, "-c", _DENDROPY, *files)
    return f"{what}, and a shuffled copy", ours.seconds, "DendroPy", peer.seconds


def _large_tree() -> tuple[str, str]:
    """Return a description and the text of the published tree, or else of a random one."""
    packed = Path(os.environ.get("FSLP_TEST_DATA", ""), "real", "newick.tar.xz")
    if packed.exists():
        with tarfile.open(packed) as trees:
            file = trees.extractfile(_PUBLISHED)
            assert file
            return "a published Newick tree of 55,000 leaves", file.read().decode()
    rng = random.Random(0)
    clades = [f"species_{number}" for number in range(_LEAVES)]
    while len(clades) > 1:
        at = rng.randrange(len(clades) - 1)
        clades[at : at + 2] = [f"({clades[at]},{clades[at + 1]})"]
    return "a random Newick tree of 55,000 leaves", f"{clades[0]};"


def _shuffled(root: dict[str, Any]) -> str:
    """Return a tree as Newick, with the children of each node in random order."""
    rng = random.Random(0)
    pieces: list[str] = []
    pending: list[Any] = [";", root]
    while pending:
        node = pending.pop()
        if isinstance(node, str):
            pieces.append(node)
            continue
        name = "'" + node["name"].replace("'", "''") + "'" if "name" in node else ""
        pending.append(name + (f":{node['length']}" if "length" in node else ""))
        if children := node.get("children"):
            row = [it for child in rng.sample(children, len(children)) for it in (",", child)]
            pending += ")", *row[1:], "("
    return "".join(pieces)


def _records(count: int) -> list[dict[str, object]]:
    rng = random.Random(0)
    return [
        {
            "id": number,
            "user": {"name": f"user{rng.getrandbits(24)}", "age": rng.randrange(90)},
            "amount": round(rng.uniform(0, 1000), 2),
            "tags": rng.sample(["new", "sale", "gift", "bulk", "rush"], 2),
            "paid": rng.random() < 0.5,
        }
        for number in range(count)
    ]


def _alternating(ours: Callable[[], bool], peer: Callable[[], bool], calls: int) -> list[float]:
    """Return the mean time of a call of each. Both must return true."""
    times: list[list[float]] = [[], []]
    for _ in range(5):
        for function, taken in zip((ours, peer), times, strict=True):
            start = time.perf_counter()
            assert all(function() for _ in range(calls))
            taken.append((time.perf_counter() - start) / calls)
    return [fmean(taken) for taken in times]


def _time(value: float) -> str:
    return f"{value * 1e6:.0f} µs" if value < 0.001 else seconds(value)
