"""The one place that opens an input, whether it is a text, an archive or a Python value."""

from __future__ import annotations

import re
import sys
from collections import deque
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any, Self, TypeGuard

from fslp.archive import MAGIC
from fslp.errors import Error, blame
from fslp.formats.format import BinaryFormat, Format, Stop, run_until
from fslp.formats.json import JSON_LINES
from fslp.formats.table import binary_format, choose_format, format_named, is_workbook, plain_text
from fslp.formats.xml import XML
from fslp.io.bases import offers
from fslp.io.decoding import UTF8
from fslp.io.opening import ByteInput, holds_bytes
from fslp.io.origins import Text, is_document, name_of
from fslp.io.text import DecodedText
from fslp.platform import is_null_device

if TYPE_CHECKING:
    from fslp.archive.read.block import Block
    from fslp.archive.read.reader import ArchiveReader
    from fslp.grammar.forest import Forest
    from fslp.native.stream import Sink, Watch

_CONFLICT = rb"(?m)^<{7} "


def open_input(
    origin: object,
    *,
    format: str | None = None,
    encoding: str | None = None,
    name: str | None = None,
    guess: bool = True,
    wildcards: bool = False,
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
    if type(origin) in (dict, list):  # a test suite compares many small ones
        return ValueInput(origin, name or f"<{type(origin).__name__}>", wildcards=wildcards)
    name = name or name_of(origin)
    with blame(name):
        if is_document(origin):
            return _open_document(origin, name)
        if holds_bytes(origin):
            return _open_bytes(origin, name, named, encoding, guess)
        from fslp.formats.etree import xml_of

        if (markup := xml_of(origin)) is not None:
            return _open_bytes(markup, name, XML, UTF8)
        return ValueInput(origin, name, wildcards=wildcards)


def _open_document(document: Any, name: str) -> Input:
    if hasattr(document, "_recorded"):
        events, format = document._recorded
        return RecordedInput(events, format, name)
    return _open_bytes(document._archive_file(), name)


def _open_bytes(
    origin: object,
    name: str,
    format: Format | None = None,
    encoding: str | None = None,
    guess: bool = True,
) -> Input:
    if isinstance(origin, Text):
        encoding = UTF8
    elif is_null_device(name_of(origin)):
        format = JSON_LINES  # in which an empty text is valid
    data = ByteInput(origin, name, takes_zip=is_workbook(name, format.name if format else None))
    try:
        if is_archive(data):
            return open_archive(data)
        if binary := binary_format(data, format):
            return BinaryInput(data, binary)
        source = TextInput(data, format, encoding, guess=guess)
    except BaseException:
        data.close()
        raise
    # A row of labels may end with a line end, as files do. But the bytes b"ok\n" are not b"ok".
    is_guessed_term = source.format.is_grammar and not format
    if is_guessed_term and isinstance(origin, bytes) and re.fullmatch(rb"[^(^=]*\n", origin):
        raise plain_text()
    return source


def is_archive(data: ByteInput) -> bool:
    return data.stream.peek(len(MAGIC)) == MAGIC


def is_forest(origin: object) -> TypeGuard[Forest]:
    """Unlike `isinstance`, this spares work on documents the import of the grammars."""
    module = sys.modules.get("fslp.grammar.forest")
    return isinstance(origin, getattr(module, "Forest", ()))


class Input:
    """An open input: a source of events, and of the text that it was read from."""

    name: str
    format: Format
    encoding = UTF8
    bom = b""
    is_plain = False  # the file's own bytes are the UTF-8 text, or the binary format
    is_pipe = False  # reading may have to wait for another program
    has_wildcards = False  # known once the input has been read

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        pass

    def feed(self, sink: Sink) -> Iterator[None]:
        """Send the document's events to `sink`, and yield after each part of them."""
        latest: deque[bytes] = deque(maxlen=2)  # the chunks that an error can be about

        def chunks() -> Iterator[bytes]:
            for chunk in self.chunks():
                latest.append(chunk)
                yield chunk

        try:
            with blame(self.name):
                yield from self.format.feed(chunks(), sink)
        except Error as error:
            if error.line and re.search(_CONFLICT, b"".join(latest)):
                cause = "a merge left conflict markers in the file; resolve the conflict first"
                raise Error(cause, file=self.name, line=error.line) from None
            raise

    def read_into(self, sink: Sink, stop: Stop | None = None) -> bool:
        """Send the document's events to `sink`. Return False if `stop` ended that early."""
        return run_until(stop, self.feed(sink))

    def defer_lines(self) -> Callable[[int], int] | None:
        """If `feed` can give positions in place of lines, return what turns one into its line."""
        return None

    def check_spelling(self) -> None:
        """Make `feed` refuse an archive whose text would parse to other events than it sends."""

    def pieces(self) -> Iterator[tuple[bytes, bytes]]:
        """Yield the bytes of the original after its byte-order mark, each with their UTF-8."""
        raise NotImplementedError

    def chunks(self) -> Iterator[bytes]:
        """Yield the text as UTF-8."""
        return (text for _, text in self.pieces())


class ValueInput(Input):
    """A Python value. It has a text only if JSON can hold it."""

    def __init__(self, value: object, name: str, *, wildcards: bool = False) -> None:
        from fslp.formats.python import PYTHON

        self._value, self._wildcards = value, wildcards
        self.name, self.format = name, PYTHON

    def feed(self, sink: Sink) -> Iterator[None]:
        from fslp.formats.python import send_value

        with blame(self.name):
            self.has_wildcards = send_value(self._value, sink, wildcards=self._wildcards)
        yield from ()

    def pieces(self) -> Iterator[tuple[bytes, bytes]]:
        return _json_pieces(self)


class RecordedInput(Input):
    """The events that `fslp.load` has kept of an input that an archive cannot hold."""

    def __init__(self, events: bytes, format: Format, name: str) -> None:
        self._events, self.format, self.name = events, format, name

    def feed(self, sink: Sink) -> Iterator[None]:
        from fslp.native.values import play

        with blame(self.name):
            play(self._events, sink)
        yield from ()

    def pieces(self) -> Iterator[tuple[bytes, bytes]]:
        return _json_pieces(self)


def _json_pieces(source: Input) -> Iterator[tuple[bytes, bytes]]:
    from fslp.native.values import JsonWriter

    writer = JsonWriter()
    source.read_into(writer)
    if writer.lost_types:
        cause = "JSON cannot hold this value, which has other types or keys that are not strings"
        raise Error(cause, file=source.name)
    text = writer.text.removesuffix(b"\n")
    yield text, text


class _FileInput(Input):
    def __init__(self, data: ByteInput) -> None:
        self._data, self.name, self.is_pipe = data, data.name, not data.is_local

    def close(self) -> None:
        self._data.close()


class TextInput(_FileInput):
    """A text in one of the formats, perhaps packed by gzip or the like."""

    def __init__(
        self, data: ByteInput, format: Format | None, encoding: str | None, *, guess: bool = True
    ) -> None:
        super().__init__(data)
        text = self._text = DecodedText(data, encoding)
        self.encoding, self.bom = text.encoding, text.bom
        self.format = choose_format(text, self.name, format, guess=guess)
        self._watch: Watch | None = None
        self.is_plain = not data.is_packed and self.encoding == UTF8

    def feed(self, sink: Sink) -> Iterator[None]:
        if self._data.packed_size is not None:
            from fslp.native.stream import Watch

            sink = self._watch = Watch(sink)
        yield from super().feed(sink)

    def pieces(self) -> Iterator[tuple[bytes, bytes]]:
        pieces = self._text.pieces()
        if self._data.packed_size is not None:
            from fslp.document.bombs import within_limit

            pieces = within_limit(pieces, self._data, self.format, self._watch)
        with blame(self.name):
            yield from pieces


class BinaryInput(_FileInput):
    """A Parquet file or a workbook."""

    format: BinaryFormat

    def __init__(self, data: ByteInput, format: BinaryFormat) -> None:
        super().__init__(data)
        self.format, self.is_plain = format, not data.is_packed

    def feed(self, sink: Sink) -> Iterator[None]:
        with blame(self.name), self._data.seekable_file() as file:
            yield from self.format.feed_file(file, sink)

    def pieces(self) -> Iterator[tuple[bytes, bytes]]:
        return _json_pieces(self)


def open_archive(data: ByteInput) -> PackedInput:
    from fslp.archive.read.reader import ArchiveReader

    # Where a second reading is cheap, the whole archive is checked before any of it is used.
    second = data.second_stream() if data.is_local and not data.is_packed else None
    archive = ArchiveReader(data.stream, second)
    return (ArchiveInput if archive.has_nodes else PackedInput)(data, archive)


class PackedInput(_FileInput):
    """Any archive. Its text is rebuilt on demand, and a delta's base is looked for only then."""

    def __init__(self, data: ByteInput, archive: ArchiveReader) -> None:
        super().__init__(data)
        self.archive = archive
        self.format, self.encoding, self.bom = archive.format, archive.encoding, archive.bom
        if archive.delta:
            from fslp.archive.deltas.search import find_version

            wanted, offered, encoding = archive.delta.base, offers.get(), archive.encoding
            archive.find_base = lambda: find_version(wanted, offered).text(encoding)

    def pieces(self) -> Iterator[tuple[bytes, bytes]]:
        with blame(self.name):
            yield from self.archive.pieces()


class ArchiveInput(PackedInput):
    """An archive whose events come straight from its blocks."""

    def feed(self, sink: Sink) -> Iterator[None]:
        with blame(self.name):
            yield from self.archive.feed(sink)

    def defer_lines(self) -> Callable[[int], int]:
        return self.archive.defer_lines()

    def check_spelling(self) -> None:
        self.archive.check_spelling()

    def blocks(self) -> Iterator[Block]:
        with blame(self.name):
            yield from self.archive.blocks()
