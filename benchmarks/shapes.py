"""How small the grammars of real shapes are."""

import csv
from collections.abc import Callable
from io import BytesIO
from pathlib import Path
from statistics import geometric_mean
from xml.parsers import expat

from benchmarks.inputs import Inputs
from benchmarks.measuring import Section, Target, mean_and_range, table
from fslp.compressors.columns import MAX_NODES
from fslp.compressors.dag import Dag
from fslp.compressors.optimal import optimal
from fslp.compressors.repair import repair
from fslp.document.compression import compress, decompress
from fslp.document.document import Document
from fslp.document.loading import load
from fslp.errors import Error
from fslp.grammar.forest import Forest

_SIZES: dict[str, Callable[[Forest], int]] = {
    "edges of the minimal dag": lambda shape: Dag(shape).edges,
    "rules of the optimal construction": lambda shape: optimal(shape).rules,
    "rules of RePair": lambda shape: repair(shape).rules,
}


def section(inputs: Inputs) -> Section:
    known = {}
    if inputs.peers:
        with inputs.peers.open(encoding="utf-8", newline="") as lines:
            known = {row["file"]: row for row in csv.DictReader(lines, delimiter="\t")}
    shares: dict[str, list[float]] = {name: [] for name in _SIZES}
    ratios = []
    for path in inputs.files:
        document = _document(path)
        if (shape := document.shape).nodes <= MAX_NODES:
            for name, size_of in _SIZES.items():
                shares[name].append(100 * size_of(shape) / shape.nodes)
        if document.format == "xml" and (peer := known.get(path.name, {}).get("treerepair_bytes")):
            ratios.append(_archive_size(_skeleton(document)) / int(peer))

    parts = [
        "## Shapes",
        "The size of each file's whole shape, with its attributes, texts and white space. A rule is"
        " one operation on at most two others, so it compares with an edge.",
        table(
            ["Form", "For 100 nodes"],
            ([name, mean_and_range(each)] for name, each in shares.items() if each),
        ),
    ]
    if not ratios:
        return Section("\n\n".join(parts))
    parts.append(
        "With only the local names of its elements left, an XML file's `--best` archive has "
        f"{mean_and_range(ratios)} of the bytes that TreeRePair writes. TreeRePair's figures are "
        "from the table of peers, and not from this run."
    )
    what = "Element skeleton, `--best`, against TreeRePair's bytes"
    return Section("\n\n".join(parts), [Target(what, geometric_mean(ratios), at_most=1)])


def _archive_size(text: bytes) -> int:
    compress(text, archive := BytesIO(), best=True)
    decompress(archive.getvalue(), restored := BytesIO())
    if restored.getvalue() != text:
        raise RuntimeError("a skeleton did not come back from its archive")
    return archive.tell()


def _document(origin: Path | bytes) -> Document:
    document = load(origin)
    if not isinstance(document, Document):
        raise Error("this is a grammar, and not a document", file=str(origin))
    return document


def _skeleton(document: Document) -> bytes:
    tags: list[str] = []
    parser = expat.ParserCreate("utf-8")
    parser.StartElementHandler = lambda name, _: tags.append(f"<{name.rpartition(':')[2]}>")
    parser.EndElementHandler = lambda name: tags.append(f"</{name.rpartition(':')[2]}>")
    parser.Parse(b"".join(document._text()).lstrip(), True)
    return "".join(tags).encode()
