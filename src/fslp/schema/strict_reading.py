"""Reading a document again as a validating parser does, where the ordinary reading is not enough.

The ordinary reader forgives some malformed XML, knows no entity of an external subset, and shapes
text by its characters alone. The strict reader forgives nothing, is told of those entities, and
shapes text as a DTD sees it: a CDATA section is text even if it is empty or blank, while references
that give nothing but white space are blank. Most documents get the same shape from both.
"""

from __future__ import annotations

import re
from collections.abc import Mapping

from fslp.archive.read.block import Block
from fslp.document.document import Document
from fslp.document.inputs import open_input
from fslp.document.loading import document_of
from fslp.formats.labels import BLANK
from fslp.formats.markup import UNRESOLVED
from fslp.formats.xml import Xml
from fslp.io.streams import Stream
from fslp.native.stream import LineFinder, Reader, Sink
from fslp.schema.dtd import Dtd

_CDATA = b"<![CDATA["


class StrictXml(Xml):
    dialect = "xml-strict"

    def __init__(self, entities: Mapping[str, str | None]) -> None:
        self._entities = entities

    def reader(self, sink: Sink) -> Reader:
        reader = super().reader(sink)
        for name, text in self._entities.items():
            if text is not None:
                reader.declare_entity(name, text)
        return reader


def read_strictly(document: Document, format: StrictXml) -> Document:
    chunks = filter(None, document._text())
    stream = Stream(lambda _: next(chunks, b""))
    with open_input(stream, format="xml", encoding="utf-8", name=document.name) as source:
        source.format = format
        return document_of(source)


def line_of(document: Document, format: Xml, preorder: int) -> int | None:
    """Return the line on which a node starts. `format` must be the one that made the shape."""
    finder = LineFinder(preorder)
    format.read(document._text(), finder, stop=lambda: finder.line is not None)
    return finder.line


def needs_strict_reading(document: Document, dtd: Dtd) -> bool:
    """Tell whether the strict reader might refuse the document, or might find more nodes in it."""
    texts = [text for text in dtd.entities.values() if text is not None]
    if dtd.version not in (None, "1.0") or any(_hides_content(text.encode()) for text in texts):
        return True
    # Beside such an entity, a blank CDATA section is taken for part of a blank text.
    has_blank_entity = any(not re.sub(r"&[^&;]*;", "", text).strip() for text in texts)

    def is_in_doubt(block: Block) -> bool:
        return (
            (block.has_resolved_values and dtd.root is None)  # entities of HTML, with no DOCTYPE
            or any(UNRESOLVED in label for label in block.labels)  # a prefix that nothing binds
            or (block.unresolved and bool(texts))
            or any(map(_hides_content, block.spellings()))
            or (has_blank_entity and _CDATA in block.values({BLANK}, raw=True).data)
        )

    return any(map(is_in_doubt, document._blocks()))


def _hides_content(markup: bytes) -> bool:
    """Whether there is a CDATA section, or a reference that may be all of an element's content."""
    return _CDATA in markup or b";</" in markup
