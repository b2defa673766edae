"""The line of a node in an archived document.

Lines need a block's text, which nothing else on the way from an archive to a sink does. So they are
worked out for a block only when one of them is asked for.
"""

from __future__ import annotations

from io import BytesIO
from typing import IO

from fslp.archive.read.block import Block

_IN_MEMORY = 1 << 23  # more compressed bytes than this go to a temporary file


class RunningLines:
    """Gives the lines of each block while it is being read."""

    def __init__(self) -> None:
        self._block: Block | None = None
        self._first_line, self._next_line = 0, 1  # 0 is unknown

    def add(self, block: Block) -> None:
        """Move on to the next block."""
        self._block = block
        self._first_line, self._next_line = block.first_line or self._next_line, 0

    def current(self) -> tuple[int, bytes]:
        """Return the block's first line, and how many lines end before each of its nodes.

        A block of the first release does not state its first line. That is then known only if the
        lines of all earlier blocks were asked for.
        """
        assert self._block
        counts = self._block.native.count_lines()
        if self._first_line:
            self._next_line = self._first_line + memoryview(counts).cast("I")[-1]
        return self._first_line, counts


class DeferredLines:
    """Keeps the compressed blocks, to turn positions into lines after the reading.

    A position is 1 + the index of an event in the document.
    """

    def __init__(self) -> None:
        self._file: IO[bytes] = BytesIO()
        self._offsets = [0]  # of each block in the file, and their end
        self._events = [0]  # before each block
        self._first_lines: list[int] = []  # of each block; 0 until it is known
        self._counts: dict[int, memoryview] = {}  # `count_lines` of the blocks used last

    def __del__(self) -> None:
        self._file.close()

    def add(self, block: Block) -> None:
        """Take the next block."""
        end = self._offsets[-1]
        if isinstance(self._file, BytesIO) and end + len(block.content) > _IN_MEMORY:
            from tempfile import TemporaryFile

            kept, self._file = self._file.getvalue(), TemporaryFile()  # noqa: SIM115
            self._file.write(kept)
        self._file.seek(end)
        self._offsets.append(end + self._file.write(block.content))
        self._events.append(self._events[-1] + block.event_count)
        self._first_lines.append(block.first_line if end else 1)

    def line_of(self, position: int) -> int:
        """Return the line of the node at `position`, or 0 if there is no such node."""
        from bisect import bisect_right  # a verdict imports this module, and needs no line

        if not 0 < position <= self._events[-1]:
            return 0
        index = known = bisect_right(self._events, position - 1) - 1
        while not self._first_lines[known]:
            known -= 1
        for earlier in range(known, index):
            self._first_lines[earlier + 1] = self._first_lines[earlier] + self._count(earlier)[-1]
        return self._first_lines[index] + self._count(index)[position - 1 - self._events[index]]

    def _count(self, index: int) -> memoryview:
        counts = self._counts.pop(index, None)
        if counts is None:
            if len(self._counts) == 2:
                del self._counts[next(iter(self._counts))]
            self._file.seek(self._offsets[index])
            block = Block(self._file.read(self._offsets[index + 1] - self._offsets[index]))
            counts = memoryview(block.native.count_lines()).cast("I")
        self._counts[index] = counts
        return counts
