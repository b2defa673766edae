"""Cutting shards into pieces that can be read on their own, and opening those."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import BinaryIO, NamedTuple

from fslp.datasets.shards import Shard
from fslp.datasets.storage import CHANGED
from fslp.document.inputs import Input, open_input
from fslp.errors import Error, blame, setting
from fslp.formats.csv import SAMPLE_BYTES, Csv, CsvRows
from fslp.formats.format import Format
from fslp.formats.parquet import PARQUET
from fslp.formats.table import EmptyInput
from fslp.io import decoding
from fslp.io.bases import Offer, offers

PIECE_BYTES = 1 << 25
CHUNK_BYTES = 1 << 16  # of a span; so much is read again for each record that differs
HEAD_BYTES = 1 << 17  # so much is read to see whether a shard has one value a line
_MOST_GUESSES = 1000  # at the line that starts a row of CSV


class ReadOptions(NamedTuple):
    format: str | None
    encoding: str | None
    piece_bytes: int
    chunk_bytes: int
    cuts_csv: bool = True
    bases: tuple[Offer, ...] = ()

    @property
    def rereads(self) -> bool:
        """Whether opening a shard reads all of it, to see if the encoding is meant for it."""
        return self.encoding is not None and decoding.codec(self.encoding) != decoding.UTF8


class Span(NamedTuple):
    """What starts in a range of a plain file's bytes: lines of JSON, rows of CSV or row groups."""

    start: int
    end: int
    format: Format
    is_aligned: bool  # a line is known to start at `start`
    lines_above: int = 0  # a table's header, which is counted with the lines of its first span


class WrongCut(Error):
    """A table may have been cut within a quoted cell, and must be read in one piece."""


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
    # A byte of a table has several times as many nodes as a byte of JSON.
    step = max(options.piece_bytes // 4, 1) if whole.format.is_table else options.piece_bytes
    if isinstance(whole.format, CsvRows) and not options.cuts_csv:
        step = whole.end
    spans = [
        Span(start, min(start + step, whole.end), whole.format, False)
        for start in range(whole.start, whole.end, step)
    ]
    return [Piece(shard, span) for span in (whole._replace(end=spans[0].end), *spans[1:])]


def span_of(source: Input, shard: Shard) -> Span | None:
    """Return the span of all records, if they can be read in parts. This uses up `source`.

    Spark writes JSON Lines into files called .json, so the first lines decide and not the name.
    A span is read strictly, so that a later line of another kind is an error.
    """
    if not (source.is_plain and shard.size):
        return None
    if source.format == PARQUET:
        return Span(0, shard.size, PARQUET, True)
    if isinstance(source.format, Csv) and (start := source.format.start).is_divisible:
        rows = CsvRows(source.format)
        return Span(len(source.bom) + start.bytes_above, shard.size, rows, True, start.lines_above)
    if not (format := source.format.line_format):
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
        with setting(offers, options.bases):
            source = open_input(
                file, name=shard.name, format=options.format, encoding=options.encoding
            )
    except EmptyInput:
        yield None
        return
    with source:
        if source.format.records is None:
            raise Error("this is a grammar or a term, which has no records")
        if isinstance(source.format, Csv):
            source.format.doubts = []  # a worker cannot warn, and a shard may be read again
        yield source


@contextmanager
def chunks_of(file: BinaryIO, span: Span, size: int) -> Iterator[Iterator[tuple[int, bytes]]]:
    """Give the lines of a span in chunks, each with its offset in the file.

    An error in the context has a line within the span, and leaves it with its line in the file.
    """
    start = span.start if span.is_aligned else _first_line_start(file, span)
    if isinstance(span.format, CsvRows) and not span.is_aligned and start < span.end:
        start += len(_rest_of_row(file, start, span.format))
    try:
        yield _chunks_of_span(file, start, span, size)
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


def _rest_of_row(file: BinaryIO, offset: int, format: CsvRows) -> bytes:
    """Return the lines from `offset` up to the first that seems to start a row.

    The spans on both sides of a cut make the same guess. If it is wrong, the first of them ends
    within quotes, so a wrong guess never passes unnoticed.
    """
    file.seek(offset)
    text, start = file.read(2 * SAMPLE_BYTES), 0
    for _ in range(_MOST_GUESSES):
        text += file.read(max(start + SAMPLE_BYTES - len(text), 0))
        if format.may_start(text[start : start + SAMPLE_BYTES]):
            return text[:start]
        if (end := text.find(b"\n", start)) < 0:
            text += file.readline()
            end = len(text) - 1
        start = end + 1
    raise WrongCut("no row starts near a cut")


def _chunks_of_span(
    file: BinaryIO, start: int, span: Span, size: int
) -> Iterator[tuple[int, bytes]]:
    end = start
    for offset, chunk in _chunks(file, start, span.end, size):
        yield offset, chunk
        end = offset + len(chunk)
    if isinstance(span.format, CsvRows) and end > start:
        yield end, _rest_of_row(file, end, span.format)


def _chunks(file: BinaryIO, start: int, end: int, size: int) -> Iterator[tuple[int, bytes]]:
    file.seek(start)
    while start < end:
        if not (chunk := file.read(min(size, end - start))):
            raise Error(CHANGED)
        if not chunk.endswith(b"\n"):
            chunk += file.readline()
        yield start, chunk
        start += len(chunk)
