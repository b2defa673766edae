"""Running a job on Dask distributed, which also repeats the work of any worker that is lost."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TypeVar

from fslp.datasets.pieces import Piece
from fslp.datasets.work import Batch, Job, Run, Summary, slice_range, summarise
from fslp.errors import Error

T = TypeVar("T")

_CONNECT_SECONDS = 10
_WORKER_SECONDS = 60


class Cluster:
    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise Error("--scheduler needs Dask; install fslp with its extra, fslp[dask]") from None
        self._address = address
        try:
            self._client: Any = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise Error(f"no Dask scheduler answers ({error})", file=address) from None
        try:
            self._client.wait_for_workers(1, timeout=_WORKER_SECONDS)
        except TimeoutError:
            self.close()
            raise Error("the Dask scheduler has no workers", file=address) from None
        self.workers: int = sum(self._client.nthreads().values()) or 1

    def close(self) -> None:
        self._client.close()

    def adapt(self, job: Job) -> Job:
        return job

    def map(self, function: Callable[..., T], arguments: Iterable[tuple[Any, ...]]) -> list[T]:
        futures = self._client.map(
            _attempt, [_Call(function, given) for given in arguments], pure=False
        )
        with self._failures():
            results: list[T | Error] = self._client.gather(futures)
        successes = []
        for result in results:
            if isinstance(result, Error):
                raise result
            successes.append(result)
        return successes

    def summarise(self, pieces: Sequence[Piece], job: Job, *, to_shuffle: bool) -> list[Summary]:
        """Keeps no digests: reading again costs less than holding them, if the sums agree."""
        return self.map(summarise, ((piece, job) for piece in pieces))

    def shuffle(
        self,
        pieces: Sequence[Piece],
        job: Job,
        partitions: int,
        reduce: Callable[[list[Run]], list[T]],
    ) -> list[T]:
        from dask import bag

        calls = [_Call(_deal, (i, piece, job, partitions)) for i, piece in enumerate(pieces)]
        # Grouping gives as many partitions as it is given, so there must be enough of those.
        calls += [_Call(list, ())] * (partitions - len(calls))
        dealt = bag.from_sequence(calls, npartitions=len(calls)).map(_Call.run).flatten()
        grouped = dealt.groupby(_partition_of, shuffle="tasks")
        reduced = grouped.map(_reduce_group, _Call(reduce, ())).flatten()
        with self._failures():
            return list(self._client.compute(reduced).result())

    @contextmanager
    def _failures(self) -> Iterator[None]:
        try:
            yield
        except Error:
            raise
        except Exception as error:
            raise Error(f"the cluster failed: {error!r}", file=self._address) from error


class _Call:
    """A call in a box, because Dask would look into tuples and lists for tasks."""

    def __init__(self, function: Callable[..., Any], arguments: tuple[Any, ...]) -> None:
        self._function, self._arguments = function, arguments

    def run(self, *first: Any) -> Any:
        return self._function(*first, *self._arguments)


def _attempt(call: _Call) -> Any:
    """Bad input is a result, so that the first bad shard is reported, as it is locally."""
    try:
        return call.run()
    except Error as error:
        return error


def _deal(number: int, piece: Piece, job: Job, partitions: int) -> list[tuple[int, Run]]:
    dealt = []

    def keep(batch: Batch) -> None:
        for partition in range(partitions):
            start, end = (batch.offsets[edge] for edge in slice_range(partition, partitions))
            if start < end:
                dealt.append((partition, Run(number, batch.first, batch.entries[start:end])))

    summarise(piece, job, keep)
    return dealt


def _partition_of(dealt: tuple[int, Run]) -> int:
    return dealt[0]


def _reduce_group(group: tuple[int, list[tuple[int, Run]]], reduce: _Call) -> Any:
    return reduce.run([run for _, run in group[1]])
