"""What `fslp info` tells of an input."""

from collections import deque
from collections.abc import Iterator

from fslp.archive.read.block import MOST_EVENTS
from fslp.compressors.blocks import measure
from fslp.document.inputs import ArchiveInput, Input, PackedInput, open_input
from fslp.document.loading import document_of, grammar_of
from fslp.errors import blame
from fslp.grammar.forest import rules_of
from fslp.io.bases import offers


def facts(
    origin: object, *, format: str | None = None, encoding: str | None = None
) -> dict[str, str | int]:
    """Return the format, and the sizes of the tree and its grammar. Only the grammar is held."""
    with open_input(origin, format=format, encoding=encoding) as source, blame(source.name):
        archive = source.archive if isinstance(source, PackedInput) else None
        found: dict[str, str | int] = {"format": source.format.name, "encoding": source.encoding}
        if archive and archive.delta and not offers.get():
            deque(archive.parts(), maxlen=0)  # without its base, a delta tells only of itself
        else:
            found |= _tree(source)
        if archive and (archive.delta or not source.format.is_grammar):
            found |= {"bytes": archive.size, "archive_bytes": archive.bytes_read}
            if not archive.delta:
                return found | {"blocks": archive.part_count}
            base, depth, _ = archive.delta
            found |= {"base": base.sha256.hex(), "base_bytes": base.size, "depth": depth}
        return found


def _tree(source: Input) -> dict[str, int]:
    if source.format.is_grammar:
        return _grammar(source)
    if isinstance(source, ArchiveInput):
        blocks = source.archive.blocks()
    elif source.format.archivable:
        return _raw(source)
    else:
        blocks = document_of(source)._blocks()
    return measure(((block.shape, block.labels) for block in blocks), max_events=MOST_EVENTS)


def _grammar(source: Input) -> dict[str, int]:
    forest = grammar_of(source)
    labels = len(set(rules_of(forest).labels))
    return {"nodes": forest.nodes, "height": forest.height, "rules": forest.rules, "labels": labels}


def _raw(source: Input) -> dict[str, int]:
    from fslp.archive.write.writer import shapes

    size = len(source.bom)

    def texts() -> Iterator[bytes]:
        nonlocal size
        for original, text in source.pieces():
            size += len(original)
            yield text

    return measure(shapes(source.format, texts()), max_events=MOST_EVENTS) | {"bytes": size}
