"""Any input as one of the two objects."""

from __future__ import annotations

from typing import TYPE_CHECKING

from fslp.document.inputs import ArchiveInput, Input, is_forest, open_input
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
    with open_input(origin, format=format, encoding=encoding) as source:
        return grammar_of(source) if source.format.is_grammar else document_of(source)


def grammar_of(source: Input) -> Forest:
    """Read an open source whose format is "slp". Only an archive may hold a context."""
    from fslp.grammar.forest import forest_of
    from fslp.grammar.syntax import parse

    with blame(source.name):
        text = b"".join(source.chunks())
        return forest_of(parse(text, allow_hole=isinstance(source, ArchiveInput)))


def document_of(source: Input) -> Document:
    """Read an open source of any other format."""
    from fslp.document.document import Document

    if isinstance(source, ArchiveInput):
        with blame(source.name):
            return Document._from_archive(source.archive.whole(), source.name)
    from fslp.archive.planning import Effort
    from fslp.archive.writer import write_archive

    frames: list[bytes] = []
    write_archive(source, frames.append, Effort.NONE)
    return Document._from_archive(b"".join(frames), source.name)
