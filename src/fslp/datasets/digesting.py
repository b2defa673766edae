"""The first pass over a piece, which digests its records. Threads and Dask workers both run it."""

from array import array
from collections.abc import Callable, Sequence
from typing import BinaryIO, NamedTuple

from fslp.datasets.job import EACH_ELEMENT, EACH_VALUE, Job
from fslp.datasets.pieces import (
    Piece,
    Span,
    chunks_of,
    is_worth_splitting,
    open_file,
    open_text,
    span_of,
)
from fslp.datasets.storage import CHANGED
from fslp.document.inputs import Input
from fslp.errors import Error
from fslp.formats.format import Format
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
    usage: LawUsage | None = None  # which rules have matched, for `ActiveLaws.note`
    root_attributes: Sequence[str] = ()
    # The rest is set if the piece was read as a span.
    span: Span | None = None
    lines: int = 0
    # Three numbers for each chunk: its offset, and the records and lines before it in the span.
    landmarks: Sequence[int] = ()


def summarise(piece: Piece, job: Job, keep: Keep | None = None) -> Summary:
    """Digest the records of a piece, and give the digests to `keep`."""
    shard, span = piece.shard, piece.span
    with open_file(shard, job.options, ends=[span.end] if span else ()) as file:
        if not span and is_worth_splitting(shard, 4 * job.options.chunk_bytes, job.options):
            # A span has landmarks, so that a few of its records can be found again quickly.
            with open_text(file, shard, job.options) as source:
                span = span_of(source, shard) if source else None
        if span:
            return _Digester(piece, job, job.records_path(span.format), keep).read_span(file, span)
        return _summarise_whole(file, piece, job, keep)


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
        return self._summary(source.format)

    def read_span(self, file: BinaryIO, span: Span) -> Summary:
        reader = span.format.reader(self.sink)
        landmarks, lines = array("Q"), 0
        with chunks_of(file, span, self._job.options.chunk_bytes) as chunks:
            for offset, chunk in chunks:
                landmarks.extend((offset, self._cutter.count, lines))
                reader.feed(chunk)
                lines = reader.line - 1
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
