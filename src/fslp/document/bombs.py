"""Refusing a small packed file whose content would have to be held in gigabytes of memory.

How far a file unpacks is not limited, since most of it streams by. What is limited is the part that
must be held at one time, such as a single string.
"""

from collections.abc import Iterable, Iterator

from fslp.errors import Error
from fslp.formats.format import Format
from fslp.formats.python import ParsedFormat
from fslp.io.opening import ByteInput
from fslp.native.stream import Watch

Piece = tuple[bytes, bytes]

_COST_IN_PYTHON = 8  # how many times as much memory a text takes if Python code parses it whole


def within_limit(
    pieces: Iterable[Piece], data: ByteInput, format: Format, watch: Watch | None
) -> Iterator[Piece]:
    """Pass on the pieces of a packed text. `watch` is in front of the sink that they end up in.

    Without one, the caller wants the text itself, and a reader of our own finds its long tokens.
    """
    reader = None
    if watch is None and format.dialect:
        reader = format.reader(watch := Watch(None))
    size = 0
    for piece in pieces:
        yield piece
        text = piece[1]
        size += len(text)
        if reader:
            try:
                reader.feed(text)
            except Error:  # the caller's reader has the word on that
                reader = watch = None
        if format.is_grammar or isinstance(format, ParsedFormat):
            data.check_held(size, _COST_IN_PYTHON)
        elif watch:
            data.check_held(watch.held_after(len(text)))
