"""Listing ranked matches in order. Those that must wait do so in a temporary file."""

from __future__ import annotations

import marshal
from collections.abc import Iterable, Iterator
from heapq import heappop, heappush
from typing import IO

from fslp.errors import blame
from fslp.queries.results import InDocument, Printed, Style

_IN_MEMORY = 1 << 22


def in_order(groups: Iterable[InDocument], style: Style) -> Iterator[InDocument | Printed]:
    """Yield the matches by rank, each as soon as no other can come before it."""
    waiting = _WaitingMatches()
    try:
        for group in groups:
            assert group.ranking
            runs, frontier = group.ranking
            for rank, start, stop in runs:
                if rank <= frontier:
                    yield from waiting.take(rank)
                    yield group.part(start, stop)
                else:
                    waiting.add(rank, group.part(start, stop).lines(style))
            del group  # frees its table before the next is filled
            yield from waiting.take(frontier)
    finally:
        waiting.close()


class _WaitingMatches:
    """Lists of printed matches, each with a rank."""

    def __init__(self) -> None:
        self._file: IO[bytes] | None = None
        self._size = 0
        self._heap: list[tuple[int, int, int]] = []  # the rank, offset and size of each list

    def add(self, rank: int, lists: Iterable[list[bytes]]) -> None:
        from tempfile import SpooledTemporaryFile

        self._file = self._file or SpooledTemporaryFile(_IN_MEMORY)  # noqa: SIM115
        if not self._heap:
            self._size = 0
        for data in map(marshal.dumps, lists):
            with _blame_temporary_file():
                self._file.seek(self._size)
                self._file.write(data)
            heappush(self._heap, (rank, self._size, len(data)))
            self._size += len(data)

    def take(self, last_rank: float) -> Iterator[Printed]:
        """Remove and yield the matches up to a rank, in order."""
        while self._file and self._heap and self._heap[0][0] <= last_rank:
            _, offset, size = heappop(self._heap)
            with _blame_temporary_file():
                self._file.seek(offset)
                lines = marshal.loads(self._file.read(size))
            yield Printed(lines)

    def close(self) -> None:
        if self._file:
            with _blame_temporary_file():
                self._file.close()


def _blame_temporary_file() -> blame:
    from tempfile import gettempdir

    return blame(f"the temporary file in {gettempdir()} (see TMPDIR)")
