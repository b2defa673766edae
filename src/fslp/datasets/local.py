"""Running a job on this machine's cores. The native loops release the GIL, so threads will do."""

import os
import tempfile
import threading
from array import array
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any, BinaryIO, TypeVar

from fslp.datasets.pieces import Piece
from fslp.datasets.work import Batch, Job, Run, Summary, slice_range, summarise
from fslp.errors import Error, blame
from fslp.io.opening import ByteInput
from fslp.native.records import SLICES

T = TypeVar("T")

_OFFSET_BYTES = 8


class Local:
    def __init__(self) -> None:
        affinity = getattr(os, "sched_getaffinity", None)
        self.workers = len(affinity(0)) if affinity else os.cpu_count() or 1
        self._pool = ThreadPoolExecutor(self.workers)
        self._closing = False
        self._lock = threading.Lock()
        self._spill: BinaryIO | None = None
        self._spilled: list[tuple[int, int, int]] = []  # piece, first record, place in the spill
        self._spill_name = f"the temporary file in {tempfile.gettempdir()} (see TMPDIR)"

    def close(self) -> None:
        self._closing = True
        self._pool.shutdown(cancel_futures=True)
        if self._spill:
            self._spill.close()

    def adapt(self, job: Job) -> Job:
        return job._replace(poll=self._poll)

    def map(self, function: Callable[..., T], arguments: Iterable[tuple[Any, ...]]) -> list[T]:
        return list(self._pool.map(lambda given: function(*given), arguments))

    def summarise(self, pieces: Sequence[Piece], job: Job, *, to_shuffle: bool) -> list[Summary]:
        def summary(number: int, piece: Piece) -> Summary:
            if piece.span and ByteInput.observer:  # a whole shard reports its own progress
                ByteInput.observer(piece.shard, piece.span[0], None)
            try:
                return summarise(piece, job, partial(self._keep, number) if to_shuffle else None)
            finally:
                if ByteInput.observer:
                    ByteInput.observer(piece.shard, None, None)

        return self.map(summary, enumerate(pieces))

    def shuffle(
        self,
        pieces: Sequence[Piece],
        job: Job,
        partitions: int,
        reduce: Callable[[list[Run]], list[T]],
    ) -> list[T]:
        if not self._spill:
            self.summarise(pieces, job, to_shuffle=True)
        ranges = (slice_range(partition, partitions) for partition in range(partitions))
        results = self.map(lambda start, end: reduce(self._runs(start, end)), ranges)
        return [item for result in results for item in result]

    def _poll(self) -> None:
        if self._closing:
            raise Error("abandoned")

    def _keep(self, piece: int, batch: Batch) -> None:
        with self._lock, blame(self._spill_name):
            self._spill = self._spill or tempfile.TemporaryFile()  # noqa: SIM115 (see close)
            self._spilled.append((piece, batch.first, self._spill.tell()))
            self._spill.write(array("Q", batch.offsets))
            self._spill.write(batch.entries)
            self._spill.flush()

    def _runs(self, first_slice: int, end_slice: int) -> list[Run]:
        def read(size: int, place: int) -> bytes:
            assert self._spill
            return os.pread(self._spill.fileno(), size, place)

        runs = []
        for piece, first, place in self._spilled:
            start, end = (
                array("Q", read(_OFFSET_BYTES, place + _OFFSET_BYTES * number))[0]
                for number in (first_slice, end_slice)
            )
            entries = read(end - start, place + _OFFSET_BYTES * (SLICES + 1) + start)
            runs.append(Run(piece, first, entries))
        return runs
