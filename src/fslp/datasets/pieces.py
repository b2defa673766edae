"""Cutting shards into pieces that can be read on their own, and opening those."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import BinaryIO, NamedTuple

from fslp.datasets.shards import Shard
from fslp.datasets.storage import CHANGED
from fslp.document.inputs import Input, open_input
from fslp.errors import Error, blame
from fslp.formats.format import Format
from fslp.formats.table import EmptyInput
from fslp.io import decoding

PIECE_BYTES = 1 << 25
CHUNK_BYTES = 1 << 16  # of a span; so much is read again for each record that differs
HEAD_BYTES = 1 << 17  # so much is read to see whether a shard has one value a line


class ReadOptions(NamedTuple):
    format: str | None
    encoding: str | None
    piece_bytes: int
    chunk_bytes: int

    @property
    def rereads(self) -> bool:
        """Whether opening a shard reads all of it, to see if the encoding is meant for it."""
        return self.encoding is not None and decoding.codec(self.encoding) != decoding.UTF8


class Span(NamedTuple):
    """The lines that start in a range of bytes, in a plain file that has one value on each line."""

    start: int
    end: int
    format: Format
    is_aligned: bool  # a line is known to start at `start`


class Piece(NamedTuple):
    """What is read in one go: a span of a shard, or without one, the whole shard."""

    shard: Shard
    span: Span | None = None
    number: int = 0  # counted through all datasets of a job

    @property
    def size(self) -> int:
        return self.span.end - self.span.start if self.span else self.shard.size or 0


def is_worth_splitting(shard: Shard, least_bytes: int, options: ReadOptions) -> bool:
    return (shard.size or 0) > least_bytes and shard.storage.can_split(rereads=options.rereads)


def cut(shard: Shard, options: ReadOptions) -> list[Piece]:
    """Cut a shard into spans if its start shows that this is possible. Little of it is fetched."""
    with open_file(shard, options, ends=[0]) as file, open_text(file, shard, options) as source:
        whole = span_of(source, shard) if source else None
    if not whole:
        return [Piece(shard)]
    step = options.piece_bytes
    return [
        Piece(shard, Span(start, min(start + step, whole.end), whole.format, start == whole.start))
        for start in range(whole.start, whole.end, step)
    ]


def span_of(source: Input, shard: Shard) -> Span | None:
    """Return the span of all lines, if the shard has one value a line. This uses up `source`.

    Spark writes JSON Lines into files called .json, so the first lines decide and not the name.
    A span is read strictly, so that a later line of another kind is an error.
    """
    format = source.format.line_format
    if not (format and source.is_plain and shard.size):
        return None
    head = b""
    for chunk in source.chunks():
        if len(head := (head + chunk).lstrip()) >= HEAD_BYTES:
            break
    if not re.search(rb"\n[ \t\r]*\S", head):
        return None
    if source.format != format and not format.accepts([head[: head.rindex(b"\n")]]):
        return None
    return Span(len(source.bom), shard.size, format, True)


@contextmanager
def open_file(
    shard: Shard, options: ReadOptions, *, ends: Sequence[int] = ()
) -> Iterator[BinaryIO]:
    """Open a shard's bytes, as `Storage.open` does. Errors in the context name the shard."""
    rereads = options.rereads and not ends
    with (
        blame(shard.name),
        shard.storage.open(shard.path, shard.size, ends=ends, rereads=rereads) as file,
    ):
        yield file


@contextmanager
def open_text(file: BinaryIO, shard: Shard, options: ReadOptions) -> Iterator[Input | None]:
    """Open a shard's content from its start. An empty shard, such as Spark leaves, gives None."""
    file.seek(0)
    try:
        source = open_input(file, name=shard.name, format=options.format, encoding=options.encoding)
    except EmptyInput:
        yield None
        return
    with source:
        if source.format.records is None:
            raise Error("this is a grammar or a term, which has no records")
        yield source


@contextmanager
def chunks_of(file: BinaryIO, span: Span, size: int) -> Iterator[Iterator[tuple[int, bytes]]]:
    """Give the lines of a span in chunks, each with its offset in the file.

    An error in the context has a line within the span, and leaves it with its line in the file.
    """
    start = span.start if span.is_aligned else _first_line_start(file, span)
    try:
        yield _chunks(file, start, span.end, size)
    except Error as error:
        if error.line:
            error.line += sum(
                len(text.splitlines()) for _, text in _chunks(file, 0, start, 1 << 20)
            )
        raise


def _first_line_start(file: BinaryIO, span: Span) -> int:
    """Return where the span's first line starts, or its end if it is all within a long line."""
    file.seek(span.start - 1)
    return span.start - 1 + len(file.readline(span.end - span.start + 1))


def _chunks(file: BinaryIO, start: int, end: int, size: int) -> Iterator[tuple[int, bytes]]:
    file.seek(start)
    while start < end:
        if not (chunk := file.read(min(size, end - start))):
            raise Error(CHANGED)
        if not chunk.endswith(b"\n"):
            chunk += file.readline()
        yield start, chunk
        start += len(chunk)
