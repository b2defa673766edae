"""What `fslp info` tells of an input."""

from collections.abc import Iterator

from fslp.archive.read.block import MOST_EVENTS
from fslp.compressors.blocks import measure
from fslp.document.inputs import ArchiveInput, Input, open_input
from fslp.document.loading import document_of, grammar_of
from fslp.errors import blame
from fslp.grammar.forest import rules_of


def facts(
    origin: object, *, format: str | None = None, encoding: str | None = None
) -> dict[str, str | int]:
    """Return the format, and the sizes of the tree and its grammar. Only the grammar is held."""
    with open_input(origin, format=format, encoding=encoding) as source, blame(source.name):
        if source.format.is_grammar:
            sizes = _grammar(source)
        elif not source.format.archivable:
            blocks = document_of(source)._blocks()
            sizes = measure(
                ((block.shape, block.labels) for block in blocks), max_events=MOST_EVENTS
            )
        else:
            sizes = _archive(source) if isinstance(source, ArchiveInput) else _raw(source)
        return {"format": source.format.name, "encoding": source.encoding, **sizes}


def _grammar(source: Input) -> dict[str, int]:
    forest = grammar_of(source)
    labels = len(set(rules_of(forest).labels))
    return {"nodes": forest.nodes, "height": forest.height, "rules": forest.rules, "labels": labels}


def _archive(source: ArchiveInput) -> dict[str, int]:
    archive = source.archive
    shapes = ((block.shape, block.labels) for block in archive.blocks())
    return measure(shapes, max_events=MOST_EVENTS) | {
        "bytes": archive.size,
        "archive_bytes": archive.bytes_read,
        "blocks": archive.part_count,
    }


def _raw(source: Input) -> dict[str, int]:
    from fslp.archive.write.writer import shapes

    size = len(source.bom)

    def texts() -> Iterator[bytes]:
        nonlocal size
        for original, text in source.pieces():
            size += len(original)
            yield text

    return measure(shapes(source.format, texts()), max_events=MOST_EVENTS) | {"bytes": size}
