"""The first pass over datasets, and the shuffle that may follow it."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from typing import TYPE_CHECKING, TypeVar

from fslp.datasets.local import Local
from fslp.datasets.pieces import ARRAY, XML, Piece, address_of, cut
from fslp.datasets.shards import Dataset, find_shards
from fslp.datasets.work import Job, Run
from fslp.errors import Error, warn
from fslp.native.records import SLICES

if TYPE_CHECKING:
    from fslp.datasets.cluster import Cluster

T = TypeVar("T")

_RECORDS_PER_PARTITION = 1 << 20


class Survey:
    """Datasets, cut into pieces that are numbered throughout, with a summary of each piece."""

    def __init__(
        self, runner: "Local | Cluster", shards: list[list[str]], job: Job, *, to_shuffle: bool
    ) -> None:
        self.runner = runner
        self.job = runner.adapt(job)
        self.pieces: list[Piece] = []
        self.numbers: list[range] = []  # of each dataset's pieces
        for dataset in shards:
            start = len(self.pieces)
            for pieces in runner.map(
                cut, [(name, address_of(name), job.reading) for name in dataset]
            ):
                self.pieces += pieces
            self.numbers.append(range(start, len(self.pieces)))
        self.summaries = runner.summarise(self.pieces, self.job, to_shuffle=to_shuffle)
        self.idempotent = any(summary.idempotent for summary in self.summaries)
        self.records = sum(summary.records for summary in self.summaries)
        for summary in self.summaries:
            job.plan.note(summary.matched)
        if job.record_path:
            self._check_record_path(job.record_path)

    def shuffle(self, reduce: Callable[[list[Run]], list[T]]) -> list[T]:
        """Bring equal digests together in partitions, and join what `reduce` makes of each."""
        partitions = min(SLICES, max(self.runner.workers, self.records // _RECORDS_PER_PARTITION))
        return self.runner.shuffle(self.pieces, self.job, partitions, reduce)

    def _check_record_path(self, path: str) -> None:
        if not self.records:
            raise Error(f"--record-path {path} selects no record in any shard")
        pairs = zip(self.pieces, self.summaries, strict=True)
        filled = {piece.shard for piece, summary in pairs if summary.records}
        if empty := [piece.shard for piece in self.pieces if piece.shard not in filled]:
            warn(f"{empty[0]}: --record-path {path} selects no record in this shard")


@contextmanager
def surveyed(
    datasets: Sequence[Dataset], job: Job, scheduler: str | None, *, to_shuffle: bool
) -> Iterator[Survey]:
    for layout in XML, ARRAY:
        job.compiled(layout)  # a bad path is the user's, not a shard's
    shards = [find_shards(dataset) for dataset in datasets]
    runner: Local | Cluster
    if scheduler is None:
        runner = Local()
    else:
        from fslp.datasets import cluster

        runner = cluster.Cluster(scheduler)
    with closing(runner):
        yield Survey(runner, shards, job, to_shuffle=to_shuffle)
