"""The first pass over a piece, which digests its records. Threads and Dask workers both run it."""

from array import array
from collections.abc import Callable, Sequence
from typing import BinaryIO, NamedTuple

from fslp.datasets.job import EACH_ELEMENT, EACH_VALUE, Job
from fslp.datasets.pieces import (
    Piece,
    Span,
    WrongCut,
    chunks_of,
    is_worth_splitting,
    open_file,
    open_text,
    span_of,
)
from fslp.datasets.storage import CHANGED
from fslp.document.inputs import Input
from fslp.errors import Error, strictness
from fslp.formats.csv import NO_ROWS, Csv, CsvRows, Doubt
from fslp.formats.format import Format, run_until
from fslp.formats.parquet import PARQUET, RowGroups
from fslp.laws.compiling import LawUsage
from fslp.native import records as native

BATCH_BYTES = 1 << 23  # of digests that are held before they are passed on

Keep = Callable[[bytes], object]  # takes entries, as in src/native/datasets/shuffle.hpp


class Summary(NamedTuple):
    """What the first pass finds in a piece."""

    records: int = 0
    records_in_sets: int = 0
    arrays: int = 0  # the records that are arrays
    sum: int = 0  # of the keyed digests
    records_path: str = EACH_VALUE
    format: Format | None = None  # None if the piece is empty
    usage: LawUsage | None = None  # which laws have matched, for `ActiveLaws.note`
    root_attributes: Sequence[str] = ()
    doubts: Sequence[Doubt] = ()  # their lines count from the start of the piece
    # The rest is set if the piece was read as a span, which here ends where its last record does.
    span: Span | None = None
    lines: int = 0  # or the rows of Parquet
    # Three numbers for each chunk: its offset, and the records and lines before it in the span.
    landmarks: Sequence[int] = ()


def summarise(piece: Piece, job: Job, keep: Keep | None = None) -> Summary:
    """Digest the records of a piece, and give the digests to `keep`."""
    shard, span = piece.shard, piece.span
    strict = strictness(job.active.laws.strict)  # This runs in another thread, or on a worker.
    with strict, open_file(shard, job.options, ends=[span.end] if span else ()) as file:
        if not span and is_worth_splitting(shard, 4 * job.options.chunk_bytes, job.options):
            # A span has landmarks, so that a few of its records can be found again quickly.
            with open_text(file, shard, job.options) as source:
                span = span_of(source, shard) if source else None
        if not span:
            return _summarise_whole(file, piece, job, keep)
        digester = _Digester(piece, job, job.records_path(span.format), keep)
        if span.format == PARQUET:
            return digester.read_row_groups(file, span)
        if isinstance(span.format, CsvRows):
            return digester.read_rows(file, span, span.format, is_last=span.end == shard.size)
        return digester.read_lines(file, span)


def _summarise_whole(file: BinaryIO, piece: Piece, job: Job, keep: Keep | None) -> Summary:
    """Read a shard as one array of records, or if it is none, again as a sequence of values.

    The first try is cheap, since most texts that are no array show that at their first character.
    """
    with open_text(file, piece.shard, job.options) as source:
        if source is None:
            return Summary()
        digester = _Digester(piece, job, job.records_path(source.format), keep)
        if digester.records_path != EACH_ELEMENT or job.record_path:
            return digester.read_input(source)
        digester.sink = check = native.OneArrayCheck(digester.sink)
        try:
            return digester.read_input(source)
        except Error:
            if not check.has_failed or digester.has_passed_on:
                raise
    with open_text(file, piece.shard, job.options) as source:
        if source is None:
            raise Error(CHANGED)
        return _Digester(piece, job, EACH_VALUE, keep).read_input(source)


class _Digester:
    def __init__(self, piece: Piece, job: Job, records_path: str, keep: Keep | None) -> None:
        self._job, self._keep = job, keep
        self.records_path = records_path
        self.has_passed_on = False
        self._digests = (
            native.StableRecords()
            if job.key is None
            else native.KeyedRecords(job.key, piece.number)
        )
        self._cutter = self._digests.cutter
        self.sink = job.sink(piece.shard, records_path, self._cutter, placed=False)

    def read_input(self, source: Input) -> Summary:
        source.read_into(self.sink, self._between_chunks)
        doubts = source.format.doubts if isinstance(source.format, Csv) else None
        return self._summary(source.format)._replace(doubts=doubts or ())

    def read_row_groups(self, file: BinaryIO, span: Span) -> Summary:
        groups = RowGroups(file, range(span.start, span.end))
        run_until(self._between_chunks, groups.feed(self.sink))
        return self._summary(span.format)._replace(span=span, lines=groups.rows)

    def read_rows(self, file: BinaryIO, span: Span, format: CsvRows, *, is_last: bool) -> Summary:
        """A chunk may end within a quoted cell, so the reader tells where the next row starts."""
        reader = format.reader(self.sink)
        landmarks, fed, above = array("Q"), 0, span.lines_above
        with chunks_of(file, span, self._job.options.chunk_bytes) as chunks:
            for offset, chunk in chunks:
                row_start = offset - fed + reader.bytes_done
                landmarks.extend((row_start, self._cutter.count, above + reader.lines_done))
                reader.feed(chunk)
                fed += len(chunk)
                span = span._replace(end=offset + len(chunk))
                self._between_chunks()
            try:
                reader.finish()
            except Error as error:
                raise (error if is_last else WrongCut(error.cause)) from None
        doubts = [
            Doubt(cause, line and line + above)
            for cause, line in format.doubts_of(reader)
            if not cause.startswith(NO_ROWS)  # other spans have some
        ]
        return self._summary(format)._replace(
            span=span, lines=above + reader.lines_done, landmarks=landmarks, doubts=doubts
        )

    def read_lines(self, file: BinaryIO, span: Span) -> Summary:
        reader = span.format.reader(self.sink)
        landmarks, lines = array("Q"), 0
        with chunks_of(file, span, self._job.options.chunk_bytes) as chunks:
            for offset, chunk in chunks:
                landmarks.extend((offset, self._cutter.count, lines))
                reader.feed(chunk)
                lines = reader.line - 1
                span = span._replace(end=offset + len(chunk))
                self._between_chunks()
            reader.finish()
        return self._summary(span.format)._replace(span=span, lines=lines, landmarks=landmarks)

    def _between_chunks(self) -> None:
        self._job.check()
        if self._digests.pending >= BATCH_BYTES:
            self._pass_on()

    def _pass_on(self) -> None:
        self.has_passed_on = True
        entries = self._digests.take()
        if self._keep and entries:
            self._keep(entries)

    def _summary(self, format: Format) -> Summary:
        self._pass_on()
        high, low = self._digests.sum
        return Summary(
            self._cutter.count,
            self._cutter.count_in_sets,
            self._cutter.count_of_arrays,
            high << 64 | low,
            self.records_path,
            format,
            self._job.compiled(self.records_path).usage,
            self._cutter.root_attributes,
        )
