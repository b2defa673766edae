"""How small the grammars of real shapes are."""

import csv
from io import BytesIO
from pathlib import Path
from statistics import geometric_mean
from xml.parsers import expat

from benchmarks.inputs import Inputs
from benchmarks.measuring import Section, Target, table
from fslp.compressors.columns import MAX_NODES
from fslp.compressors.dag import Dag
from fslp.compressors.optimal import optimal
from fslp.compressors.repair import repair
from fslp.document.compression import compress, decompress
from fslp.document.document import Document
from fslp.document.loading import load
from fslp.errors import Error
from fslp.grammar.forest import Forest

_SIZES = ["Nodes", "Minimal dag, edges", "Optimal, rules", "RePair, rules"]


def section(inputs: Inputs) -> Section:
    known = {}
    if inputs.peers:
        with inputs.peers.open(encoding="utf-8", newline="") as lines:
            known = {row["file"]: row for row in csv.DictReader(lines, delimiter="\t")}
    shapes, skeletons, ratios = [], [], []
    for path in inputs.files:
        document = _document(path)
        shapes.append([path.name, *_sizes(document.shape)])
        if document.format != "xml":
            continue
        skeleton = _skeleton(document)
        compress(skeleton, archive := BytesIO(), best=True)
        decompress(archive.getvalue(), restored := BytesIO())
        if restored.getvalue() != skeleton:
            raise RuntimeError(f"the skeleton of {path.name} did not come back")
        row = [path.name, *_sizes(_document(skeleton).shape), "", f"{archive.tell():,}", "", ""]
        if (peer := known.get(path.name)) and peer["treerepair_bytes"]:
            ratios.append(archive.tell() / int(peer["treerepair_bytes"]))
            row[-4] = f"{int(peer['treerepair_rank1_edges']):,}"
            row[-2:] = f"{int(peer['treerepair_bytes']):,}", f"{ratios[-1]:.2f}"
        skeletons.append(row)

    parts = [
        "## Shapes",
        "The whole shape of each file, with its attributes, texts and white space. A rule is one "
        "operation on at most two others, so it compares with an edge.",
        table(["File", *_SIZES], shapes),
    ]
    if skeletons:
        headings = ["TreeRePair, rank 1, edges", "`--best`, bytes", "TreeRePair, bytes", "Ratio"]
        parts += [
            "The element skeleton of each XML file: local names only. The bytes are those of the "
            "whole archive, with its header, names and checksums.",
            table(["File", *_SIZES, *headings], skeletons),
        ]
    targets = []
    if ratios:
        mean = geometric_mean(ratios)
        parts.append(
            "TreeRePair's figures are from the table of peers, and not from this run. "
            f"The geometric mean of the ratios is **{mean:.2f}**."
        )
        targets.append(
            Target("Element skeleton, `--best`, against TreeRePair's bytes", mean, at_most=1)
        )
    return Section("\n\n".join(parts), targets)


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


def _sizes(shape: Forest) -> list[str]:
    if shape.nodes > MAX_NODES:
        return [f"{shape.nodes:,}", *["too big"] * 3]
    sizes = shape.nodes, Dag(shape).edges, optimal(shape).rules, repair(shape).rules
    return [f"{size:,}" for size in sizes]
