"""Running a job on this machine's cores. The native loops release the GIL, so threads will do."""

import os
import tempfile
import threading
from array import array
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from typing import IO, TypeVar

from fslp.datasets import digesting
from fslp.datasets.job import Job
from fslp.datasets.pieces import Piece
from fslp.datasets.shuffle import Batch, Reduce, split_evenly
from fslp.errors import Error, blame
from fslp.io.opening import ByteInput
from fslp.native.records import SLICES
from fslp.threads import thread_count

Item = TypeVar("Item")
T = TypeVar("T")

_RECORDS_PER_BUCKET = 1 << 20
_OFFSET_BYTES = 8


class LocalRunner:
    def __init__(self, job: Job) -> None:
        self._job = job
        job.check = self._check
        self._threads = thread_count()
        self._pool = ThreadPoolExecutor(self._threads)
        self._is_closing = False
        self._spill: _Spill | None = None
        self._spills = ExitStack()

    def close(self) -> None:
        self._is_closing = True
        self._pool.shutdown(cancel_futures=True)
        self._spills.close()

    def map(
        self, function: Callable[[Item], T], items: Sequence[Item], sizes: Sequence[int] = ()
    ) -> list[T]:
        return list(self._pool.map(function, items))

    def summarise(self, pieces: Sequence[Piece], *, to_shuffle: bool) -> list[digesting.Summary]:
        spill = self._spill = _Spill(self._job.entry_width) if to_shuffle else None
        if spill:  # an earlier one may still be in use by the threads of a pass that has failed
            self._spills.callback(spill.close)

        def summary(piece: Piece) -> digesting.Summary:
            observer = ByteInput.observer
            if piece.span and observer:  # a whole shard reports its own progress
                observer(piece.shard.name, piece.span.start, piece.shard.size)
            try:
                return digesting.summarise(piece, self._job, spill.add if spill else None)
            finally:
                if observer:
                    observer(piece.shard.name, None, None)

        return self.map(summary, pieces)

    def shuffle(self, pieces: Sequence[Piece], records: int, reduce: Reduce[T]) -> list[T]:
        if not self._spill:
            self.summarise(pieces, to_shuffle=True)
        spill = self._spill
        assert spill
        spill.finish()
        count = min(SLICES, max(self._threads, records // _RECORDS_PER_BUCKET))
        buckets = split_evenly(range(SLICES), count)
        results = self.map(lambda slices: reduce(spill.select(slices)), buckets)
        return [item for result in results for item in result]

    def _check(self) -> None:
        if self._is_closing:
            raise Error("abandoned")


class _Spill:
    """Entries from many threads. All but the last batch of them go to a temporary file."""

    def __init__(self, width: int) -> None:
        self._width = width
        self._lock = threading.Lock()
        self._pending: list[bytes] = []
        self._pending_bytes = 0
        self._file: IO[bytes] | None = None
        self._last = Batch.of([], width)
        self._starts: list[int] = []  # of the batches in the file: offsets first, then entries

    def add(self, entries: bytes) -> None:
        with self._lock:
            self._pending.append(entries)
            self._pending_bytes += len(entries)
            if self._pending_bytes < digesting.BATCH_BYTES:
                return
            parts, self._pending, self._pending_bytes = self._pending, [], 0
        batch = Batch.of(parts, self._width)
        with self._lock, _blame_temporary_file():
            self._file = self._file or tempfile.TemporaryFile()  # noqa: SIM115
            self._starts.append(self._file.seek(0, os.SEEK_END))
            self._file.write(array("Q", batch.offsets))
            self._file.write(batch.entries)
            self._file.flush()

    def finish(self) -> None:
        self._last = Batch.of(self._pending, self._width)

    def select(self, slices: range) -> list[bytes]:
        parts = [self._last.select(slices)]
        for batch in self._starts:
            start, end = (
                array("Q", self._read(batch + _OFFSET_BYTES * number, _OFFSET_BYTES))[0]
                for number in (slices.start, slices.stop)
            )
            parts.append(self._read(batch + _OFFSET_BYTES * (SLICES + 1) + start, end - start))
        return parts

    def close(self) -> None:
        if self._file:
            with _blame_temporary_file():
                self._file.close()

    def _read(self, offset: int, size: int) -> bytes:
        assert self._file
        with self._lock, _blame_temporary_file():
            self._file.seek(offset)
            return self._file.read(size)


def _blame_temporary_file() -> blame:
    return blame(f"the temporary file in {tempfile.gettempdir()} (see TMPDIR)")
