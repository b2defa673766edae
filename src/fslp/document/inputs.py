"""The one place that opens an input, whether it is a text, an archive or a Python value."""

from __future__ import annotations

import os
import re
import sys
from collections import deque
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, Self, TypeGuard, cast

from fslp.archive import MAGIC
from fslp.errors import Error, blame
from fslp.formats.format import Format, Stop, run_until
from fslp.formats.json import JSON_LINES
from fslp.formats.table import choose_format, format_named
from fslp.io.decoding import UTF8
from fslp.io.opening import ByteInput, holds_bytes
from fslp.io.origins import Text, is_document, name_of
from fslp.io.text import DecodedText

if TYPE_CHECKING:
    from fslp.grammar.forest import Forest
    from fslp.native.stream import Sink

_CONFLICT = rb"(?m)^<{7} "


def open_input(
    origin: object,
    *,
    format: str | None = None,
    encoding: str | None = None,
    name: str | None = None,
    guess: object = True,
    wildcards: object = False,
) -> Input:
    """Open an input, to be read once.

    `origin` is a path, "-" for standard input, a `Text`, bytes, a binary file, a Python value, an
    ElementTree or lxml element, a `Document`, or an `Input`, which is given back.

    Without `guess`, only an extension or a first bracket shows the format, and any other text
    raises `UnknownFormat`. With `wildcards`, a value may hold `mock.ANY` and `pytest.approx`.
    """
    if isinstance(origin, Input):
        return origin
    named = None if format is None else format_named(format)
    name = name or name_of(origin)
    with blame(name):
        if isinstance(origin, Text):
            encoding = UTF8
        elif is_document(origin):
            origin = cast("Any", origin)._archive_file()
        elif not holds_bytes(origin):
            from fslp.formats.objects import spelled

            format, origin = spelled(origin)
            named, encoding = format_named(format), UTF8
        elif name == os.devnull:
            named = JSON_LINES  # git's name for the absent side of a new or deleted file
        data = ByteInput(origin, name)
        try:
            if is_archive(data):
                return ArchiveInput(data)
            return TextInput(data, named, encoding, guess=bool(guess))
        except BaseException:
            data.close()
            raise


def is_archive(data: ByteInput) -> bool:
    return data.stream.peek(len(MAGIC)) == MAGIC


def is_forest(origin: object) -> TypeGuard[Forest]:
    """Unlike `isinstance`, this spares work on documents the import of the grammars."""
    module = sys.modules.get("fslp.grammar.forest")
    return isinstance(origin, getattr(module, "Forest", ()))


class Input:
    """An open input: a source of events, and of the text that it was read from."""

    format: Format
    encoding: str
    bom: bytes
    has_wildcards = False  # known once the input has been read

    def __init__(self, data: ByteInput) -> None:
        self._data, self.name = data, data.name

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._data.close()

    @property
    def is_plain(self) -> bool:
        """Whether the file's own bytes are the UTF-8 text."""
        return False

    @property
    def is_pipe(self) -> bool:
        """Whether reading may have to wait for another program."""
        return not self._data.is_local

    def feed(self, sink: Sink) -> Iterator[None]:
        """Send the document's events to `sink`, and yield after each part of them."""
        with blame(self.name):
            yield from self.format.feed(self.chunks(), sink)

    def read_into(self, sink: Sink, stop: Stop | None = None) -> bool:
        """Send the document's events to `sink`. Return False if `stop` ended that early."""
        return run_until(stop, self.feed(sink))

    def pieces(self) -> Iterator[tuple[bytes, bytes]]:
        """Yield the bytes of the original after its byte-order mark, each with their UTF-8."""
        raise NotImplementedError

    def chunks(self) -> Iterator[bytes]:
        """Yield the text as UTF-8."""
        return (text for _, text in self.pieces())


class TextInput(Input):
    def __init__(
        self, data: ByteInput, format: Format | None, encoding: str | None, *, guess: bool = True
    ) -> None:
        super().__init__(data)
        text = self._text = DecodedText(data, encoding)
        self.encoding, self.bom = text.encoding, text.bom
        self.format = choose_format(text, self.name, format, guess=guess)
        self._latest: deque[bytes] = deque(maxlen=2)  # the chunks that an error can be about

    @property
    def is_plain(self) -> bool:
        return not self._data.is_packed and self.encoding == UTF8

    def feed(self, sink: Sink) -> Iterator[None]:
        try:
            yield from super().feed(sink)
        except Error as error:
            if error.line and re.search(_CONFLICT, b"".join(self._latest)):
                cause = "a merge left conflict markers in the file; resolve the conflict first"
                raise Error(cause, file=self.name, line=error.line) from None
            raise

    def pieces(self) -> Iterator[tuple[bytes, bytes]]:
        with blame(self.name):
            for piece in self._text.pieces():
                self._latest.append(piece[1])
                yield piece


class ArchiveInput(Input):
    def __init__(self, data: ByteInput) -> None:
        from fslp.archive.reader import ArchiveReader

        super().__init__(data)
        # Where a second reading is cheap, the whole archive is checked before any of it is used.
        second = data.second_stream() if data.is_local and not data.is_packed else None
        archive = self.archive = ArchiveReader(data.stream, second)
        self.format, self.encoding, self.bom = archive.format, archive.encoding, archive.bom

    def pieces(self) -> Iterator[tuple[bytes, bytes]]:
        with blame(self.name):
            yield from self.archive.pieces()
