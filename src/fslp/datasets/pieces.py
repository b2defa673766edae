"""Cutting shards into pieces that can be read on their own, and reading them."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import BinaryIO, NamedTuple

from fslp.datasets.shards import is_local, open_shard
from fslp.document.inputs import Input, open_input
from fslp.errors import Error, blame
from fslp.native import stream

PIECE_BYTES = 1 << 25
CHUNK_BYTES = 1 << 16  # of a span; so much is read again for each record that differs

XML, ARRAY, LINES = "xml", "array", "lines"


class Piece(NamedTuple):
    """A whole shard, or the lines of plain JSON Lines that start within `span`."""

    shard: str  # as messages name it
    address: str  # as any worker can open it
    layout: str
    span: tuple[int, int] | None


class Reading(NamedTuple):
    format: str | None
    encoding: str | None
    piece_bytes: int


def address_of(shard: str) -> str:
    return os.path.abspath(shard) if is_local(shard) else shard


def cut(shard: str, address: str, reading: Reading) -> list[Piece]:
    with _opened(shard, address, reading) as (file, source):
        if source.format.is_grammar:
            raise Error("this is not XML, JSON or JSON Lines, so it has no records")
        head = next(source.chunks(), b"").lstrip()
        if source.format.name == "xml":
            return [Piece(shard, address, XML, None)]
        several = source.format.name == "jsonl" or _holds_lines(head)
        layout = ARRAY if head.startswith(b"[") and not several else LINES
        if not (several and source.is_plain):
            return [Piece(shard, address, layout, None)]
        size = file.seek(0, os.SEEK_END)
        starts = range(len(source.bom), size, reading.piece_bytes)
        return [
            Piece(shard, address, layout, (start, min(start + reading.piece_bytes, size)))
            for start in starts
        ]


def _holds_lines(head: bytes) -> bool:
    """Whether the first line is a whole value, and more follows."""
    first, _, rest = head.partition(b"\n")
    if not re.search(rb"\S", rest):
        return False
    try:
        stream.line_of("json", [first], 2**64 - 1)
    except Error:
        return False
    return True


@contextmanager
def _opened(shard: str, address: str, reading: Reading) -> Iterator[tuple[BinaryIO, Input]]:
    options = {"format": reading.format, "encoding": reading.encoding}
    with (
        blame(shard),
        open_shard(address) as file,
        open_input(file, name=shard, **options) as source,
    ):
        yield file, source


@contextmanager
def text_of(piece: Piece, reading: Reading) -> Iterator[tuple[str, Iterator[tuple[int, bytes]]]]:
    """Yield the piece's format and its text, in chunks.

    The chunks of a span are whole lines, each with its offset in the file.
    """
    if piece.span is None:
        with _opened(piece.shard, piece.address, reading) as (_, source):
            yield source.format.dialect, ((0, chunk) for chunk in source.chunks())
        return
    with blame(piece.shard), open_shard(piece.address) as file:
        start = _line_start(file, piece.span[0])
        try:
            yield "jsonl", _lines(file, start, _line_start(file, piece.span[1]))
        except Error as error:
            if error.line:
                error.line += sum(chunk.count(b"\n") for _, chunk in _lines(file, 0, start))
            raise


def _line_start(file: BinaryIO, offset: int) -> int:
    """The start of the first line that starts at or after `offset`."""
    if offset == 0 or (offset == 3 and not file.seek(0) and file.read(3) == b"\xef\xbb\xbf"):
        return offset
    file.seek(offset - 1)
    return offset - 1 + len(file.readline())


def _lines(file: BinaryIO, start: int, end: int) -> Iterator[tuple[int, bytes]]:
    file.seek(start)
    while start < end:
        if not (chunk := file.read(min(CHUNK_BYTES, end - start))):
            raise Error("the file shrank while it was read")
        if not chunk.endswith(b"\n"):
            chunk += file.readline()
        yield start, chunk
        start += len(chunk)
