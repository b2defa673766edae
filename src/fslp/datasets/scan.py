"""The first pass over datasets, and the shuffle that may follow it."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from functools import partial
from typing import Protocol, TypeVar

from fslp.compare.mask import unquoted_errors
from fslp.datasets.digesting import Summary
from fslp.datasets.job import EACH_ELEMENT, EACH_VALUE, Job
from fslp.datasets.local import LocalRunner
from fslp.datasets.partitions import warn_of_unread_partitions
from fslp.datasets.pieces import HEAD_BYTES, Piece, WrongCut, cut, is_worth_splitting
from fslp.datasets.shards import Dataset, Listing, Shard, list_datasets
from fslp.datasets.shuffle import Reduce
from fslp.errors import Error, warn
from fslp.formats.csv import NO_ROWS, Doubt

Item = TypeVar("Item")
T = TypeVar("T")

_MOST_LANDMARKS = 1 << 20  # in all summaries together; beyond that, the chunks get larger


class Runner(Protocol):
    """Local threads or a Dask cluster."""

    def close(self) -> None: ...

    def map(
        self, function: Callable[[Item], T], items: Sequence[Item], sizes: Sequence[int]
    ) -> list[T]:
        """Return the results in order. `sizes` are the bytes that each item makes it read."""

    def summarise(self, pieces: Sequence[Piece], *, to_shuffle: bool) -> list[Summary]:
        """Make the first pass. `to_shuffle` says that a shuffle is likely to follow."""

    def shuffle(self, pieces: Sequence[Piece], records: int, reduce: Reduce[T]) -> list[T]:
        """Bring equal digests together in buckets, and join what `reduce` makes of each."""


@contextmanager
def scanned(
    datasets: Sequence[Dataset], job: Job, scheduler: str | None, *, to_shuffle: bool
) -> Iterator["Scan"]:
    listings = list_datasets(datasets, job.active.exclusion)
    shards = [shard for listing in listings for shard in listing.shards]
    if not job.partitions:
        warn_of_unread_partitions(shards)
    least_chunk = sum(shard.size or 0 for shard in shards) // _MOST_LANDMARKS
    if least_chunk > job.options.chunk_bytes:
        job.options = job.options._replace(chunk_bytes=least_chunk)
    runner: Runner
    if scheduler is None:
        runner = LocalRunner(job)
    else:
        from fslp.datasets.cluster import ClusterRunner

        runner = ClusterRunner(job, scheduler)
    with closing(runner), unquoted_errors(job.active.laws):
        yield Scan(runner, job, listings, to_shuffle=to_shuffle)


class Scan:
    """Datasets, cut into pieces that are numbered throughout, with a summary of each piece."""

    def __init__(
        self, runner: Runner, job: Job, listings: list[Listing], *, to_shuffle: bool
    ) -> None:
        self.runner, self.job = runner, job
        self.names = [listing.name for listing in listings]
        try:
            self._read(listings, to_shuffle)
        except WrongCut:
            job.options = job.options._replace(cuts_csv=False)
            self._read(listings, to_shuffle)
        for numbers in self.numbers:
            self._warn_of_doubts(numbers)
        self.records = sum(summary.records for summary in self.summaries)
        self.is_set = self._are_records_a_set()
        for summary in self.summaries:
            if summary.usage is not None:
                self.job.active.note(summary.usage)
        if self.job.record_path:
            self._check_record_path(self.job.record_path)
        else:
            self._warn_of_lone_arrays()

    def shuffle(self, reduce: Reduce[T]) -> list[T]:
        filled = [piece for piece in self.pieces if self.summaries[piece.number].records]
        return self.runner.shuffle(filled, self.records, reduce)

    def _read(self, listings: list[Listing], to_shuffle: bool) -> None:
        self.pieces: list[Piece] = []
        self.numbers: list[range] = []  # of each dataset's pieces
        for listing in listings:
            start = len(self.pieces)
            pieces = enumerate(self._cut(listing.shards), start)
            self.pieces += (piece._replace(number=number) for number, piece in pieces)
            self.numbers.append(range(start, len(self.pieces)))
        self.summaries = self.runner.summarise(self.pieces, to_shuffle=to_shuffle)

    def _warn_of_doubts(self, numbers: range) -> None:
        """Warn once of each doubt about a dataset's tables. Some of its shards may be empty."""
        has_records = any(self.summaries[number].records for number in numbers)
        lines, seen = Counter[str](), set()
        for number in numbers:
            name, summary = self.pieces[number].shard.name, self.summaries[number]
            for cause, line in summary.doubts:
                if cause not in seen and not (has_records and cause.startswith(NO_ROWS)):
                    Doubt(cause, line and line + lines[name]).warn(name)
                seen.add(cause)
            lines[name] += summary.lines

    def _cut(self, shards: list[Shard]) -> Iterator[Piece]:
        options = self.job.options
        large = [
            shard for shard in shards if is_worth_splitting(shard, options.piece_bytes, options)
        ]
        cuts = self.runner.map(partial(cut, options=options), large, [HEAD_BYTES] * len(large))
        pieces = {shard.name: found for shard, found in zip(large, cuts, strict=True)}
        for shard in shards:
            # A worker sends back its own copy of the shard, with a storage of its own.
            yield from (
                Piece(shard, piece.span) for piece in pieces.get(shard.name, [Piece(shard)])
            )

    def _are_records_a_set(self) -> bool:
        """Tell whether repeated records count once. Raise `Error` if that holds only for some."""
        if not any(summary.records_in_sets for summary in self.summaries):
            return False
        for piece, summary in zip(self.pieces, self.summaries, strict=True):
            if summary.records_in_sets < summary.records:
                raise Error(
                    "a law makes a set of some records, but not of all those here; --set / makes"
                    " one set of all",
                    file=piece.shard.name,
                )
        return True

    def _check_record_path(self, path: str) -> None:
        if not self.records:
            raise Error(f"--record-path {path} selects no record in any shard")
        pairs = list(zip(self.pieces, self.summaries, strict=True))
        read = {piece.shard.name: None for piece, summary in pairs if summary.format}
        filled = {piece.shard.name for piece, summary in pairs if summary.records}
        if barren := [name for name in read if name not in filled]:
            more = f", nor in {len(barren) - 1:,} more" if len(barren) > 1 else ""
            warn(f"{barren[0]}: --record-path {path} selects no record in this shard{more}")

    def _warn_of_lone_arrays(self) -> None:
        """Warn of a shard that is read as an array of records, but may be one record itself."""
        rows = [each for each in self.summaries if each.records and each.records_path == EACH_VALUE]
        if not rows or any(summary.arrays < summary.records for summary in rows):
            return
        for piece, summary in zip(self.pieces, self.summaries, strict=True):
            if summary.records_path == EACH_ELEMENT and summary.arrays < summary.records:
                warn(
                    f"{piece.shard.name} is read as one array of records, but in other shards the"
                    " records are arrays; if this is one too, use --format jsonl"
                )
                return
