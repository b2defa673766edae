"""What is done with each piece and partition, alike on local threads and on Dask workers."""

import hashlib
from array import array
from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

from fslp.compare.plan import RECORD, Plan
from fslp.compare.sides import member_step
from fslp.datasets.pieces import ARRAY, LINES, XML, Piece, Reading, text_of
from fslp.errors import Error
from fslp.native import laws
from fslp.native import records as native
from fslp.native.compare import Tape
from fslp.native.digest import Normalizer
from fslp.native.stream import Reader

PRIME = 2**127 - 1
_BATCH_BYTES = 1 << 23
_DEFAULT_RECORDS = {XML: "/*/node()", ARRAY: "$[*]", LINES: "$"}


class Job(NamedTuple):
    plan: Plan
    record_path: str | None
    reading: Reading
    key: bytes | None  # None asks for the stable digest
    poll: Callable[[], None] | None = None  # called between chunks; raises to abandon the job

    def records(self, layout: str) -> str:
        """The path of the records in a shard of this layout."""
        path = self.record_path or _DEFAULT_RECORDS[layout]
        if layout == XML or path[0] in "$/":
            return path
        return "$.." + member_step(path).removeprefix(".")

    def compiled(self, layout: str) -> laws.Plan:
        """In a JSONPath `$` is the record, and so is a start that spells the records' path."""
        records = self.records(layout)
        spelled = self.record_path or _DEFAULT_RECORDS[ARRAY]

        def in_shard(path: str) -> str:
            if not (path.startswith("$") and records.startswith("$")):
                return path
            full = path.startswith(spelled) and path[len(spelled) :][:1] in ("", ".", "[")
            return records + path[len(spelled) if full else 1 :]

        readings = [(in_shard(path), marks) for _, path, marks in self.plan.paths]
        return self.plan.compiled([*readings, (records, RECORD)])


class Summary(NamedTuple):
    records: int
    sum: int  # of the keyed digests
    idempotent: bool
    matched: list[int]
    lines: int
    # For a span, three numbers for each chunk: its offset, and the records and lines before it.
    landmarks: Sequence[int]


class Batch(NamedTuple):
    """The digests of consecutive records, dealt into slices."""

    first: int
    entries: bytes
    offsets: list[int]


class Run(NamedTuple):
    """What one batch gives to one partition."""

    piece: int
    first: int
    entries: bytes


class Extract(NamedTuple):
    """Some records of a piece, as they go on a tape."""

    subtrees: bytes
    spaces: dict[int, str]
    lines_before: int


def summarise(piece: Piece, job: Job, keep: Callable[[Batch], None] | None = None) -> Summary:
    """Digest the records of a piece, and give the digests to `keep`."""
    digests = native.StableRecords() if job.key is None else native.KeyedRecords(job.key)
    cutter = digests.cutter
    landmarks = array("Q")
    first = 0

    def hand_over() -> None:
        nonlocal first
        if keep:
            keep(Batch(first, *digests.take()))
        else:
            digests.discard()
        first = cutter.count

    with text_of(piece, job.reading) as (format, chunks):
        normalizer = Normalizer(job.compiled(piece.layout), False, cutter)
        stream = Reader(format, normalizer)
        lines = 0
        for offset, chunk in _polled(chunks, job):
            if piece.span:
                landmarks.extend((offset, cutter.count, lines))
            stream.feed(chunk)
            lines = stream.line - 1 if piece.span else 0
            if digests.pending >= _BATCH_BYTES:
                hand_over()
        stream.finish()
        if piece.layout == ARRAY and cutter.roots > 1 and not job.record_path:
            raise Error("this starts like one array but has several; read it with --format jsonl")
    hand_over()
    high, low = digests.sum
    return Summary(
        cutter.count, high << 64 | low, cutter.idempotent, normalizer.matched, lines, landmarks
    )


def slice_range(partition: int, partitions: int) -> tuple[int, int]:
    return native.SLICES * partition // partitions, native.SLICES * (partition + 1) // partitions


def unmatched(runs: list[Run], first_new: int, idempotent: bool) -> list[tuple[int, int]]:
    """The piece and number of each record in a partition that the other dataset lacks."""
    runs = sorted(runs, key=lambda run: run[:2])
    old = sum(run.piece < first_new for run in runs)
    left = native.unmatched([run.entries for run in runs], old, idempotent)
    return [(runs[run].piece, runs[run].first + number) for run, number in left]


def slice_digests(runs: list[Run], idempotent: bool) -> list[tuple[int, bytes]]:
    """The number and stable digest of each slice of a partition that has records."""
    digests = native.sorted_digests(b"".join(run.entries for run in runs), idempotent)
    starts = range(0, len(digests), 32)

    def slice_at(start: int) -> int:
        return int.from_bytes(digests[start : start + 2]) >> 4

    found = []
    while starts:
        number = slice_at(starts[0])
        count = bisect_right(starts, number, key=slice_at)
        found.append((number, hashlib.sha256(digests[starts[0] : starts[0] + 32 * count]).digest()))
        starts = starts[count:]
    return found


def extract(piece: Piece, job: Job, numbers: list[int], landmarks: Sequence[int]) -> list[Extract]:
    """Read the records with these numbers again; of a span, only the chunks that hold them."""
    plan = job.compiled(piece.layout)
    if not piece.span:
        return [_extract(piece, job, plan, numbers, 0)]
    ends, counts = [*landmarks[3::3], piece.span[1]], landmarks[1::3]
    extracts = []
    for chunk, wanted in groupby(numbers, lambda number: bisect_right(counts, number) - 1):
        start, before, lines = landmarks[3 * chunk : 3 * chunk + 3]
        part = piece._replace(span=(start, ends[chunk]))
        extracts.append(_extract(part, job, plan, [number - before for number in wanted], lines))
    return extracts


def _extract(
    piece: Piece, job: Job, plan: laws.Plan, numbers: list[int], lines_before: int
) -> Extract:
    assert job.key
    tape = Tape(job.key)
    cutter = native.RecordCutter(tape, numbers)
    with text_of(piece, job.reading) as (format, chunks):
        stream = Reader(format, Normalizer(plan, True, cutter))
        for _, chunk in _polled(chunks, job):
            stream.feed(chunk)
            if cutter.count > numbers[-1] + 1:  # the next one has begun
                break
        else:
            stream.finish()
        if cutter.count <= numbers[-1]:
            raise Error("the file changed while it was read")
    return Extract(*tape.copy(), lines_before)


def _polled(chunks: Iterator[tuple[int, bytes]], job: Job) -> Iterator[tuple[int, bytes]]:
    for chunk in chunks:
        if job.poll:
            job.poll()
        yield chunk
