"""Any input as one of the two objects."""

from __future__ import annotations

from typing import TYPE_CHECKING

from fslp.document.source import Source, is_forest
from fslp.errors import blame

if TYPE_CHECKING:
    from fslp.document.document import Document
    from fslp.grammar.forest import Forest


def load(
    origin: object, /, *, format: str | None = None, encoding: str | None = None
) -> Document | Forest:
    """Return a `Document` for XML, JSON and JSON Lines, and a `Forest` for a grammar.

    An archive stays compressed, and takes about its own size in memory.
    """
    from fslp.document.document import Document

    if isinstance(origin, Document) or is_forest(origin):
        return origin
    with Source(origin, format=format, encoding=encoding) as source:
        return grammar_of(source) if source.format == "slp" else document_of(source)


def grammar_of(source: Source) -> Forest:
    """Read an open source whose format is "slp". Only an archive may hold a context."""
    from fslp.grammar.syntax import parse

    with blame(source.name):
        return parse(b"".join(source.chunks()), allow_hole=source.is_archive)


def document_of(source: Source) -> Document:
    """Read an open source of any other format."""
    from fslp.document.document import Document

    if source.is_archive:
        with blame(source.name):
            return Document._from_archive(source.archive.whole(), source.name)
    from fslp.archive.planning import Effort
    from fslp.archive.writer import write_archive

    frames: list[bytes] = []
    write_archive(source, frames.append, Effort.NONE)
    return Document._from_archive(b"".join(frames), source.name)
