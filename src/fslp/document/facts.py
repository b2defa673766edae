"""What `fslp info` tells of an input."""

from fslp.document.loading import document_of, grammar_of
from fslp.document.source import Source


def facts(
    origin: object, *, format: str | None = None, encoding: str | None = None
) -> dict[str, str | int]:
    """Return the format, and the sizes of the tree and its grammar. No value is decoded."""
    with Source(origin, format=format, encoding=encoding) as source:
        sizes = {}
        if source.format == "slp":
            forest = grammar_of(source)
        else:
            document = document_of(source)
            forest = document.shape
            sizes["bytes"] = document._size
            if source.is_archive:
                sizes["archive_bytes"] = len(document._archive)
                sizes["blocks"] = sum(1 for _ in document._blocks())
    return {
        "format": source.format,
        "encoding": source.encoding,
        "nodes": forest.nodes,
        "height": forest.height,
        "rules": forest.rules,
        "labels": len(set(forest._labels)),
        **sizes,
    }
