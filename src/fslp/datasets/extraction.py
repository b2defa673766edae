"""Reading some records of a piece again, once it is known that they have no match."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from typing import BinaryIO, NamedTuple

from fslp.datasets.digesting import Summary
from fslp.datasets.job import Job
from fslp.datasets.pieces import Piece, Span, open_file, open_text
from fslp.datasets.storage import CHANGED
from fslp.errors import Error
from fslp.formats.format import run_until
from fslp.formats.parquet import PARQUET, RowGroups
from fslp.native.compare import Subtrees, Tape
from fslp.native.records import RecordCutter, keep_lines


class Request(NamedTuple):
    piece: Piece
    summary: Summary
    numbers: Sequence[int]  # of the records within the piece, in order


class _Chunk(NamedTuple):
    """A chunk of a span that holds wanted records."""

    start: int
    end: int
    lines: range  # numbered from 0 within the span
    records: int
    wanted: list[int]  # numbered within the chunk
    has_record_per_line: bool  # so that the other records need not be parsed


def extract(request: Request, job: Job) -> Subtrees:
    """Return the wanted records, whose lines count from the start of the piece.

    A whole shard is read up to the last of them, and of a span only the chunks that have some.
    """
    assert job.key, "only a comparison looks at records"
    piece, summary, numbers = request
    span, chunks, rows = summary.span, [], None
    ends = [span.end] if span else []
    if span and span.format != PARQUET:
        chunks = _wanted_chunks(summary, span, numbers, job)
        numbers = _numbers_in_excerpt(chunks)
        starts = {chunk.start for chunk in chunks}
        ends = [chunk.end for chunk in chunks if chunk.end not in starts]
    elif span and summary.records == summary.lines and not job.record_path:  # each row is a record
        rows, numbers = numbers, range(len(numbers))
    tape = Tape(job.key)
    cutter = RecordCutter(tape, numbers)
    sink = job.sink(piece.shard, summary.records_path, cutter, placed=True)

    def has_all() -> bool:
        job.check()
        return cutter.count > numbers[-1] + 1  # the record after the last one has begun

    with open_file(piece.shard, job.options, ends=ends) as file:
        if not span:
            with open_text(file, piece.shard, job.options) as source:
                if source:
                    source.read_into(sink, has_all)
        elif span.format == PARQUET:
            run_until(has_all, RowGroups(file, range(span.start, span.end)).feed(sink, rows))
        else:
            try:
                span.format.read(_excerpt(file, chunks), sink, has_all)
            except Error as error:
                raise (Error(CHANGED) if error.line else error) from None  # it has parsed before
        if cutter.count <= numbers[-1]:
            raise Error(CHANGED)
    return tape.subtrees()


def _wanted_chunks(summary: Summary, span: Span, numbers: Sequence[int], job: Job) -> list[_Chunk]:
    offsets = [*summary.landmarks[::3], span.end]
    records = [*summary.landmarks[1::3], summary.records]
    lines = [*summary.landmarks[2::3], summary.lines]
    chunks = []
    end = 0
    while (start := end) < len(numbers):
        index = bisect_right(records, numbers[start]) - 1
        end = bisect_left(numbers, records[index + 1], start)
        count = records[index + 1] - records[index]
        # Without a record path, a line holds at most one record. The last chunk is left out,
        # because its last line may lack the line feed by which lines are counted.
        is_last = offsets[index + 1] == span.end
        its_lines = range(lines[index], lines[index + 1])
        per_line = count == len(its_lines) and not (job.record_path or is_last)
        within = [number - records[index] for number in numbers[start:end]]
        chunks.append(
            _Chunk(offsets[index], offsets[index + 1], its_lines, count, within, per_line)
        )
    return chunks


def _excerpt(file: BinaryIO, chunks: list[_Chunk]) -> Iterator[bytes]:
    """Yield the span's text, with blank lines for what is left out to keep the line numbers."""
    lines_so_far = 0
    for chunk in chunks:
        file.seek(chunk.start)
        text = file.read(chunk.end - chunk.start)
        yield b"\n" * (chunk.lines.start - lines_so_far)
        lines_so_far = chunk.lines.stop
        if chunk.has_record_per_line:
            text = keep_lines(text, chunk.wanted)
            if text.count(b"\n") != chunk.records:
                raise Error(CHANGED)
        yield text


def _numbers_in_excerpt(chunks: list[_Chunk]) -> list[int]:
    numbers: list[int] = []
    before = 0
    for chunk in chunks:
        if chunk.has_record_per_line:
            numbers += range(before, before + len(chunk.wanted))
            before += len(chunk.wanted)
        else:
            numbers += (before + number for number in chunk.wanted)
            before += chunk.records
    return numbers
