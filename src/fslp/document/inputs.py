"""The one place that opens an input, whether it is a text, an archive or a Python value."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from typing import TYPE_CHECKING, Self, TypeGuard

from fslp.archive import MAGIC
from fslp.errors import Error, blame
from fslp.formats.format import Format, Stop
from fslp.formats.table import detect, format_named
from fslp.io.decoding import UTF8
from fslp.io.opening import ByteInput, holds_bytes
from fslp.io.origins import Text, name_of
from fslp.io.text import DecodedText

if TYPE_CHECKING:
    from fslp.grammar.forest import Forest
    from fslp.native.stream import Sink


def open_input(
    origin: object,
    *,
    format: str | None = None,
    encoding: str | None = None,
    name: str | None = None,
) -> Input:
    """Open an input, to be read once.

    `origin` is a path, "-" for standard input, a `Text`, bytes, a binary file, a JSON value made of
    dicts and lists, an ElementTree or lxml element, or a `Document`.
    """
    named = None if format is None else format_named(format)
    name = name or name_of(origin)
    with blame(name):
        if isinstance(origin, Text):
            encoding = UTF8
        elif hasattr(origin, "_archive_file"):
            origin = origin._archive_file()
        elif not holds_bytes(origin):
            from fslp.formats.objects import spelled

            format, origin = spelled(origin)
            named, encoding = format_named(format), UTF8
        data = ByteInput(origin, name)
        try:
            return ArchiveInput(data) if is_archive(data) else TextInput(data, named, encoding)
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

    def read_into(self, sink: Sink, stop: Stop | None = None) -> bool:
        """Send the document's events to `sink`. Return False if `stop` ended that early."""
        with blame(self.name):
            return self.format.read(self.chunks(), sink, stop)

    def pieces(self) -> Iterator[tuple[bytes, bytes]]:
        """Yield the bytes of the original after its byte-order mark, each with their UTF-8."""
        raise NotImplementedError

    def chunks(self) -> Iterator[bytes]:
        """Yield the text as UTF-8."""
        return (text for _, text in self.pieces())


class TextInput(Input):
    def __init__(self, data: ByteInput, format: Format | None, encoding: str | None) -> None:
        super().__init__(data)
        text = self._text = DecodedText(data, encoding)
        self.encoding, self.bom = text.encoding, text.bom
        self.format = format or detect(text.start, self.name)
        if not text.start and not self.format.may_be_empty:
            raise Error(
                "the input is empty; only JSON Lines may be, with --format jsonl", line=1, column=1
            )

    @property
    def is_plain(self) -> bool:
        return not self._data.is_packed and self.encoding == UTF8

    def pieces(self) -> Iterator[tuple[bytes, bytes]]:
        with blame(self.name):
            yield from self._text.pieces()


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
