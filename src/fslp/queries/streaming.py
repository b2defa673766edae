"""Evaluating a query on a document a part at a time, in memory that does not grow with it.

Each part is a table of just the nodes that the query needs. Raw input reaches it as events. An
archive's blocks are scanned on their grammars, on several threads, and only for a match that is to
be shown is its block read a second time.
"""

from __future__ import annotations

from array import array
from collections import deque
from collections.abc import Generator, Iterator
from functools import partial
from itertools import tee
from typing import TYPE_CHECKING, NamedTuple

from fslp.document.inputs import ArchiveInput, Input
from fslp.errors import Error
from fslp.kinds import NAMESPACE
from fslp.native.query import BlockScan, Excerpt, Projector, SubtreeReader, Table
from fslp.paths.steps import DESCENDANT
from fslp.queries.projection import Projection
from fslp.threads import ThreadPool

if TYPE_CHECKING:
    from fslp.archive.block import Block
    from fslp.native.archive import Block as NativeBlock
    from fslp.queries.jsonpath.ranking import Ranking
    from fslp.queries.plans import Plan

    # A block as it is stored, and as far as a scan has decoded it.
    _Block = tuple[Block, NativeBlock | None]

# A table of a file takes this many chunks, so that Python's share of the work stays small.
_CHUNKS_PER_TABLE = 4
# One thread evaluates the query, and cannot keep up with more than this many that scan blocks.
_MOST_THREADS = 4
_MOST_REREADING = 2  # each of these threads may hold all the nodes of a block


class Batch(NamedTuple):
    """The matches in one part of a document."""

    outline: Table  # has their ancestors
    locations: memoryview  # the matches in `outline`
    table: Table  # has their subtrees, if those were asked for
    nodes: memoryview  # the matches in `table`
    has_several_roots: bool
    ranking: Ranking | None = None  # if the matches of other batches may belong between these

    def part(self, start: int, stop: int) -> Batch:
        """Return a slice of the matches, without their ranking."""
        locations, nodes = self.locations[start:stop], self.nodes[start:stop]
        return Batch(self.outline, locations, self.table, nodes, self.has_several_roots)


def count(source: Input, plan: Plan, limit: int | None) -> int:
    """Return the number of matches. If that is `limit` or more, some may be left uncounted."""
    first, end = plan.window
    enough = end if limit is None else min(end, first + max(limit, 1))
    projection = Projection()
    plan.project(projection, counting=True)
    total = 0
    with _Stream(source, projection, is_prompt=source.is_pipe and limit is not None) as stream:
        projector = stream.projector
        for table in stream.tables():
            if projection.only_counts:
                total = projector.counted
            else:
                total += plan.count(table, stream.prolog, range(projector.start, projector.stop))
            if total >= enough:
                break
    return max(min(total, end) - first, 0)


def batches(
    source: Input, plan: Plan, limit: int, *, subtrees: bool, paths: bool, streams: bool = True
) -> Generator[Batch, None, None]:
    """Yield the first `limit` matches. With `streams`, read no further than those need.

    If the plan has a descent, the batches are ranked, and hold the first `limit` among others.
    """
    rereads = subtrees and isinstance(source, ArchiveInput)
    projection = Projection()
    projection.needs_ordinals, projection.needs_declarations = paths, subtrees
    matches = plan.project(projection, counting=False)
    if subtrees and not rereads:
        projection.keep_subtrees(matches)
    stream = _Stream(source, projection, rereads=rereads, is_prompt=streams and source.is_pipe)
    # The stream ends first, which also stops the decoding in the threads of this pool.
    with ThreadPool(_MOST_REREADING) as pool, stream:
        tables = stream.tables()
        outlines = _ranked_outlines if plan.descent else _outlines
        found = outlines(tables, stream, plan, limit, whole=subtrees)
        yield from pool.in_order(_rereading(found, stream)) if rereads else found
        if not streams:
            deque(tables, maxlen=0)


def _outlines(
    tables: Iterator[Table], stream: _Stream, plan: Plan, limit: int, *, whole: bool
) -> Iterator[Batch]:
    """Yield a batch for each table, also if it has no match. With `whole`, no match is open."""
    projector, seen = stream.projector, 0
    first, end = plan.window
    end = min(end, first + limit)
    for table in tables:
        found = projector.settle(plan.select(table, stream.prolog), whole)
        locations = found[max(first - seen, 0) : end - seen]
        yield Batch(table, locations, table, locations, projector.roots > 1)
        del table  # is freed before the next is filled
        seen += len(found)
        if seen >= end:
            return


def _ranked_outlines(
    tables: Iterator[Table], stream: _Stream, plan: Plan, limit: int, *, whole: bool
) -> Iterator[Batch]:
    """Like `_outlines`, where the first matches may be in any of the tables."""
    from fslp.queries.jsonpath.ranking import Ranker

    assert plan.descent
    projector = stream.projector
    ranker = Ranker(plan.descent, projector)

    def outline(table: Table) -> Batch:
        found = projector.settle(plan.select(table, stream.prolog), whole)[:limit]
        return Batch(table, found, table, found, projector.roots > 1, ranker.rank(table, found))

    return map(outline, tables)


def _rereading(found: Iterator[Batch], stream: _Stream) -> Iterator[partial[Batch]]:
    """Yield at least one job for each batch, so that none waits for the next one with matches."""
    for batch in found:
        # A table that had to wait for many blocks is taken a block's share at a time.
        blocks = dict(stream.blocks)
        size = len(batch.locations) // max(len(blocks) - 1, 1) + 1
        for start in range(0, len(batch.locations) or 1, size):
            ranking = batch.ranking and batch.ranking.part(start, start + size)
            part = batch.part(start, start + size)._replace(ranking=ranking)
            yield partial(_with_subtrees, part, blocks)


def _with_subtrees(batch: Batch, blocks: dict[int, _Block]) -> Batch:
    """Fetch the subtrees of the matches in an archive, from the blocks that they lie in."""
    reader = SubtreeReader(batch.outline, batch.locations)
    for number, (stored, decoded) in blocks.items():
        if reader.needs(number):
            reader.read(decoded or stored.new_native(), number)
    table, nodes = reader.finish()
    return batch._replace(table=table, nodes=nodes)


def whole_table(source: Input, projection: Projection) -> tuple[Table, bytes]:
    """Return the one table of a projection that holds the top, and the prolog if it needs that."""
    with _Stream(source, projection) as stream:
        [table] = stream.tables()
    return table, stream.prolog


class _Stream:
    """The tables of one input.

    With `rereads`, the subtrees of an archive's nodes can be fetched. With `is_prompt`, no node
    waits for more input than it must.
    """

    def __init__(
        self,
        source: Input,
        projection: Projection,
        *,
        rereads: bool = False,
        is_prompt: bool = False,
    ) -> None:
        self._source, self._projection = source, projection
        self._rereads, self._is_prompt = rereads, is_prompt
        self._automaton = projection.automaton()
        self.projector = Projector(self._automaton, projection.needs_ordinals, rereads)
        self._undeclared = projection.prefixes  # as far as the input has been read
        self.prolog = b""
        self.blocks: dict[int, _Block] = {}  # by number, those that a match may still lie in
        self._pool = ThreadPool(_MOST_THREADS)

    def __enter__(self) -> _Stream:
        return self

    def __exit__(self, *_: object) -> None:
        self._pool.__exit__()

    def tables(self) -> Iterator[Table]:
        """Yield one table after another. The projector tells which nodes count in the latest."""
        source, projector = self._source, self.projector
        for _ in self._scan(source) if isinstance(source, ArchiveInput) else self._parse(source):
            if projector.can_cut():
                yield self._table()
                projector.cut()
                oldest = projector.oldest_block
                self.blocks = {n: block for n, block in self.blocks.items() if n >= oldest}
        source.close()
        last = self._table()
        for prefix in self._undeclared:
            raise Error(
                f"the prefix {prefix!r} is not bound, and the document does not declare it;"
                f" use --ns {prefix}=URI"
            )
        yield last

    def _table(self) -> Table:
        table, top = self.projector.table(), array("I", [0])
        self._undeclared = [
            prefix
            for prefix in self._undeclared
            if not table.step(top, DESCENDANT, 1 << NAMESPACE, prefix).nodes()
        ]
        return table

    def _parse(self, source: Input) -> Iterator[None]:
        for chunks, _ in enumerate(source.feed(self.projector), 1):
            if self._is_prompt or chunks % _CHUNKS_PER_TABLE == 0:
                yield
        if self._projection.needs_prolog:
            self.prolog = self.projector.prolog

    def _scan(self, source: ArchiveInput) -> Iterator[None]:
        for number, (block, excerpt) in enumerate(self._pool.in_order(self._scans(source))):
            if self._rereads:
                self.blocks[number] = block
                # A match is usually in the last two blocks. Earlier ones are kept only as stored.
                if number - 2 in self.blocks:
                    self.blocks[number - 2] = self.blocks[number - 2][0], None
            self.projector.add(excerpt)
            yield
        self.projector.finish()

    def _scans(self, source: ArchiveInput) -> Iterator[partial[tuple[_Block, Excerpt]]]:
        from fslp.archive.block import Block, prolog_of

        # Each block's checksum is verified as it is read, so a query need not read the file twice.
        parts = source.archive.parts(self._pool.check)
        blocks: Iterator[Block] = (part for part in parts if isinstance(part, Block))
        if self._projection.needs_prolog:
            blocks, first_blocks = tee(blocks)
            self.prolog = prolog_of(first_blocks)
            del first_blocks
        scan = None
        for block in blocks:
            scan = BlockScan(self._automaton, scan, self._projection.needs_ordinals, self._rereads)
            yield partial(_scanned, scan, block, block.new_native())


def _scanned(scan: BlockScan, stored: Block, native: NativeBlock) -> tuple[_Block, Excerpt]:
    return (stored, native), scan.run(native)
