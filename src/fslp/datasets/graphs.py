"""The task graphs of a job on Dask. Their size follows the bytes and the records, not the files.

A graph maps each task's key to a function and the keys of the tasks whose results it takes.
"""

import math
import uuid
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, TypeVar

from fslp.datasets import digesting
from fslp.datasets.job import Job
from fslp.datasets.pieces import Piece
from fslp.datasets.shuffle import Batch, Reduce, slices_of, split_evenly
from fslp.errors import Error
from fslp.native.records import SLICES

Item = TypeVar("Item")
Key = tuple[str, int]

_OPENING_BYTES = 1 << 16  # opening a file is counted as reading so much more
_LEAST_TASK_BYTES, _MOST_TASK_BYTES = 1 << 20, 1 << 29
_TASKS_PER_THREAD = 4  # so that no thread is left waiting long for the last one
_RECORDS_PER_BUCKET = 1 << 22
_MOST_FAN_OUT = 32


class Graph:
    """`guard` wraps the function of each task."""

    def __init__(self, guard: Callable[..., Any]) -> None:
        self.tasks: dict[Key, tuple[Any, ...]] = {}
        self.outputs: list[Key] = []
        self._guard, self._id = guard, uuid.uuid4().hex

    def add(self, name: str, function: Callable[..., Any], inputs: Sequence[Key] = ()) -> Key:
        # Data is passed inside `function`, because Dask would search tuples and lists for keys.
        key = f"fslp-{name}-{self._id}", len(self.tasks)
        self.tasks[key] = (partial(self._guard, function), *inputs)
        return key


def add_map(
    graph: Graph,
    function: Callable[[Item], object],
    items: Sequence[Item],
    sizes: Sequence[int],
    threads: int,
) -> None:
    """Add outputs that each give a list of results, or the `Error` of the first item that fails."""
    for bundle in _bundles(items, sizes, threads):
        graph.outputs.append(graph.add("read", partial(_map_bundle, function, bundle)))


def add_shuffle(
    graph: Graph,
    job: Job,
    pieces: Sequence[Piece],
    records: int,
    reduce: Reduce[Any],
    threads: int,
) -> None:
    """Add one output for each bucket, which gives what `reduce` makes of it.

    To send a part from every reader to every bucket would take quadratically many tasks. So the
    buckets are narrowed down in stages, as in a radix sort: each stage sorts what it has into
    batches, and cuts every batch into at most `_MOST_FAN_OUT` parts.
    """
    bundles = _bundles(pieces, [piece.size for piece in pieces], threads)
    readers = [graph.add("digest", partial(_digest_bundle, job, bundle)) for bundle in bundles]
    total = min(SLICES, math.ceil(records / _RECORDS_PER_BUCKET) or 1)
    pending = [(range(total), readers)]  # some buckets, and the tasks that hold their entries
    while pending:
        buckets, sources = pending.pop()
        if len(buckets) == 1:
            graph.outputs.append(graph.add("reduce", partial(_reduce_parts, reduce), sources))
            continue
        groups = split_evenly(range(len(sources)), min(len(sources), len(buckets)))
        sort = partial(_sort_parts, job.entry_width)
        batches = [graph.add("sort", sort, sources[group.start : group.stop]) for group in groups]
        stages = math.ceil(math.log(len(buckets), _MOST_FAN_OUT))
        for part in split_evenly(buckets, math.ceil(len(buckets) ** (1 / stages))):
            select = partial(Batch.select, slices=slices_of(part, total))
            pending.append((part, [graph.add("select", select, [batch]) for batch in batches]))


def _bundles(items: Sequence[Item], sizes: Sequence[int], threads: int) -> list[list[Item]]:
    """Group consecutive items into the work of one task each."""
    weights = [size + _OPENING_BYTES for size in sizes]
    share = sum(weights) // (_TASKS_PER_THREAD * threads)
    limit = min(max(share, _LEAST_TASK_BYTES), _MOST_TASK_BYTES)
    bundles: list[list[Item]] = []
    filled = limit
    for item, weight in zip(items, weights, strict=True):
        if filled >= limit:
            bundles.append([])
            filled = 0
        bundles[-1].append(item)
        filled += weight
    return bundles


def _map_bundle(function: Callable[[Item], object], bundle: list[Item]) -> list[object] | Error:
    """Bad input is a result, so that the first bad shard is reported, as it is locally."""
    try:
        return [function(item) for item in bundle]
    except Error as error:
        return error


def _digest_bundle(job: Job, bundle: list[Piece]) -> bytes:
    parts: list[bytes] = []
    for piece in bundle:
        digesting.summarise(piece, job, parts.append)
    return b"".join(parts)


def _sort_parts(width: int, *parts: bytes) -> Batch:
    return Batch.of(parts, width)


def _reduce_parts(reduce: Reduce[Any], *parts: bytes) -> list[Any]:
    return reduce(list(parts))
