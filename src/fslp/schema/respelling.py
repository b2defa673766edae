"""Reading a document again, where its shape hides something that a DTD cares about.

The reader knows no entity of an external subset, and leaves no node for an empty CDATA section or
an entity with no text. A second reading sees a copy in which these show, on the same lines.
"""

import re
from collections.abc import Collection, Iterator

from fslp.document.document import Document
from fslp.document.inputs import open_input
from fslp.document.loading import document_of
from fslp.formats.labels import BLANK
from fslp.io.streams import Stream
from fslp.schema.dtd import Dtd

_CDATA = b"<![CDATA["
_IN_A_LITERAL = str.maketrans({char: f"&#{ord(char)};" for char in '&%"\r\n'})


def respelled(document: Document, dtd: Dtd) -> Document:
    """`document` itself, unless it hides something."""
    texts = {name: text for name, text in dtd.entities.items() if text is not None}
    if not _hides_something(document, texts.values()):
        return document
    chunks = filter(None, _made_visible(_with_entities(document, dtd, texts)))
    stream = Stream(lambda _: next(chunks, b""))
    with open_input(stream, format="xml", encoding="utf-8", name=document.name) as source:
        return document_of(source)


def _hides_something(document: Document, entities: Collection[str]) -> bool:
    if any(_has_content(text.encode()) for text in entities):
        return True
    # A CDATA section next to such an entity can be part of a blank.
    has_blank_entity = any(not re.sub(r"&[^&;]*;", "", text).strip() for text in entities)
    return any(
        (entities and block.unresolved)
        or any(map(_has_content, block.spellings()))
        or (has_blank_entity and _CDATA in block.values({BLANK}, raw=True).data)
        for block in document._blocks()
    )


def _has_content(markup: bytes) -> bool:
    return _CDATA in markup or b";</" in markup


def _with_entities(document: Document, dtd: Dtd, texts: dict[str, str]) -> Iterator[bytes]:
    chunks = document._text()
    head = b""
    while len(head) <= dtd.subset_offset:
        head += next(chunks)
    before, after = head[: dtd.subset_offset], head[dtd.subset_offset :]
    if dtd.root is not None:
        entities = "".join(
            f'<!ENTITY {n} "{t.translate(_IN_A_LITERAL)}">' for n, t in texts.items()
        )
        after = b"[" + entities.encode() + (after[1:] if after.startswith(b"[") else b"]" + after)
    yield before + after
    yield from chunks


def _made_visible(chunks: Iterator[bytes]) -> Iterator[bytes]:
    """Put text into each CDATA section, and after each reference that ends an element's content.

    Wherever else these strings can stand, in a comment or in other text, the change does not count.
    """
    held = b""
    for chunk in chunks:
        text = (held + chunk).replace(_CDATA, _CDATA + b"x").replace(b";</", b"; </")
        cut = 1 - len(_CDATA)
        yield text[:cut]
        held = text[cut:]
    yield held
