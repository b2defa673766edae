"""Reading an archive as a series of tables, on the grammars of its blocks and on several threads.

A scan of each block finds the nodes that the query tests or selects. Only a block that has a match
to be shown is read a second time, for the subtree of that match.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import islice, tee
from operator import call
from typing import TYPE_CHECKING, TypeVar

from fslp.archive.read.block import Block, prolog_of
from fslp.native.query import BlockReader, BlockScan, Excerpt, SubtreeReader, fetched_together
from fslp.queries.streaming.tables import Batch, TableReader
from fslp.threads import ThreadPool

if TYPE_CHECKING:
    from fslp.document.inputs import ArchiveInput
    from fslp.native.archive import Block as NativeBlock
    from fslp.queries.projection import Projection

    # A block as it is stored, and as far as a scan has decoded it.
    _Block = tuple[Block, NativeBlock | None]

T = TypeVar("T")

# One thread evaluates the query, and cannot keep up with more than this many that scan blocks.
_MOST_SCANNING = 4
_MOST_REREADING = 2  # each of these threads may hold all the values of a block
# A block may have ten times as many events, which in one table would take too much memory.
_EVENTS_PER_TABLE = 1 << 17


class ArchiveTableReader(TableReader):
    """Fills tables from the blocks of an archive. With `rereads`, batches can be `completed`."""

    def __init__(self, source: ArchiveInput, projection: Projection, *, rereads: bool) -> None:
        super().__init__(source, projection, is_prompt=False, origins=rereads)
        self._rereads = rereads
        self._scanning, self._rereading = ThreadPool(_MOST_SCANNING), ThreadPool(_MOST_REREADING)
        self._kept: dict[int, _Block] = {}  # by number, the blocks that a match may still lie in
        self._readers: dict[int, BlockReader] = {}  # of those that were reread last
        # Each block's checksum is verified as it is read, so a query need not read the file twice.
        parts = source.archive.parts(self._scanning.check)
        blocks: Iterator[Block] = (part for part in parts if isinstance(part, Block))
        if projection.needs_prolog:
            blocks, first_blocks = tee(blocks)
            self.prolog = prolog_of(first_blocks)
        self._first_blocks, self._later_blocks = deque(islice(blocks, 2)), blocks
        self._has_one_block = len(self._first_blocks) == 1

    def __exit__(self, *_: object) -> None:
        # All blocks poll the first pool, so leaving it also stops the decoding in the second.
        with self._rereading, self._scanning:
            pass

    def completed(self, batches: Iterator[Batch], *, streams: bool) -> Iterator[Batch]:
        if not self._rereads:
            return batches
        return self._run(self._rereading, self._fetches(batches, streams))

    def _run(self, pool: ThreadPool, jobs: Iterable[Callable[[], T]]) -> Iterator[T]:
        """With one block there is no work to share, and a thread costs more than a small query."""
        return map(call, jobs) if self._has_one_block else pool.in_order(jobs)

    def _feed(self) -> Iterator[None]:
        for number, (block, excerpt) in enumerate(self._run(self._scanning, self._scans())):
            if self._rereads:
                self._kept[number] = block
                # A match is usually in the last two blocks. Earlier ones are kept only as stored.
                if number - 2 in self._kept:
                    self._kept[number - 2] = self._kept[number - 2][0], None
            while not self.projector.add(excerpt, _EVENTS_PER_TABLE):
                yield
            del block, excerpt  # are freed before the next scan ends
            if not self._has_one_block:
                yield
        self.projector.finish()

    def _cut(self) -> None:
        super()._cut()
        oldest = self.projector.oldest_block
        self._kept = {number: block for number, block in self._kept.items() if number >= oldest}
        self._readers = {number: it for number, it in self._readers.items() if number >= oldest}

    def _blocks(self) -> Iterator[Block]:
        while self._first_blocks:
            yield self._first_blocks.popleft()
        yield from self._later_blocks

    def _scans(self) -> Iterator[Callable[[], tuple[_Block, Excerpt]]]:
        scan = None
        for block in self._blocks():
            scan = BlockScan(self._automaton, scan, self._projection.needs_ordinals, self._rereads)
            yield partial(_scanned, scan, block, block.new_native())

    def _fetches(self, batches: Iterator[Batch], streams: bool) -> Iterator[Callable[[], Batch]]:
        """Yield at least one job for each batch, so that none waits for the next with matches."""
        for batch in batches:
            yield from map(self._fetch, _in_parts(batch) if streams else [batch])
            del batch  # is freed before the next table is filled

    def _fetch(self, batch: Batch) -> Callable[[], Batch]:
        subtrees = SubtreeReader(batch.outline, batch.locations)
        blocks = deque(map(self._reader_of, filter(subtrees.needs, self._kept)))
        return partial(_with_subtrees, batch, subtrees, blocks)

    def _reader_of(self, number: int) -> BlockReader:
        """The next part of a batch is likely to be in the same block as this one."""
        if number not in self._readers:
            stored, decoded = self._kept[number]
            latest = list(self._readers.items())[-1:]
            self._readers = dict(
                [*latest, (number, BlockReader(decoded or stored.new_native(), number))]
            )
        return self._readers[number]


def _in_parts(batch: Batch) -> Iterator[Batch]:
    """Yield the batch in one or more parts, whose subtrees are small enough to hold at once."""
    start, locations = 0, batch.locations
    while True:
        stop = start + fetched_together(batch.outline, locations[start:], _EVENTS_PER_TABLE)
        ranking = batch.ranking and batch.ranking.part(start, stop)
        yield batch.part(start, stop)._replace(ranking=ranking)
        if (start := stop) == len(locations):
            return


def _scanned(scan: BlockScan, stored: Block, native: NativeBlock) -> tuple[_Block, Excerpt]:
    return (stored, native), scan.run(native)


def _with_subtrees(batch: Batch, subtrees: SubtreeReader, blocks: deque[BlockReader]) -> Batch:
    while blocks:
        subtrees.read(blocks.popleft())  # and frees what was decoded of it
    table, nodes = subtrees.finish()
    return batch._replace(table=table, nodes=nodes)
