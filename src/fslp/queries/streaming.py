"""Evaluating a query on a document a part at a time, in memory that does not grow with it.

Each part is a table of just the nodes that the query needs. Raw input reaches it as events. An
archive's blocks are scanned on their grammars, on several threads, and only for a match that is to
be shown is its block read a second time.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from itertools import tee
from typing import TYPE_CHECKING, NamedTuple

from fslp.document.inputs import ArchiveInput, Input
from fslp.native.query import BlockScan, Excerpt, Projector, SubtreeReader, Table
from fslp.queries.projection import Projection

if TYPE_CHECKING:
    from fslp.archive.block import Block
    from fslp.queries.plans import Plan

# A table of a file takes this many chunks, so that Python's share of the work stays small.
_CHUNKS_PER_TABLE = 4
# One thread evaluates the query, and cannot keep up with more than this many that scan blocks.
_MOST_THREADS = 4


class Batch(NamedTuple):
    """The matches in one part of a document."""

    outline: Table  # has their ancestors
    places: memoryview  # the matches in `outline`
    table: Table  # has their subtrees, if those were asked for
    nodes: memoryview  # the matches in `table`
    has_several_roots: bool


def count(source: Input, plan: Plan, limit: int | None) -> int:
    """Return the number of matches. If that is `limit` or more, some may be left uncounted."""
    first, end = plan.window
    enough = end if limit is None else min(end, first + max(limit, 1))
    projection = Projection()
    plan.project(projection, counting=True)
    stream = _Stream(source, projection, is_prompt=source.is_pipe and limit is not None)
    projector, total = stream.projector, 0
    for table in stream.tables():
        if projection.only_counts:
            total = projector.counted
        else:
            total += plan.count(table, stream.prolog, range(projector.start, projector.stop))
        if total >= enough:
            break
    return max(min(total, end) - first, 0)


def batches(
    source: Input, plan: Plan, limit: int, *, subtrees: bool, paths: bool
) -> Iterator[Batch]:
    """Yield the first `limit` matches, and read no further than those need."""
    first, end = plan.window
    end = min(end, first + limit)
    rereads = subtrees and isinstance(source, ArchiveInput)
    projection = Projection()
    projection.needs_ordinals, projection.needs_declarations = paths, subtrees
    matches = plan.project(projection, counting=False)
    if subtrees and not rereads:
        projection.keep_subtrees(matches)
    stream = _Stream(source, projection, rereads=rereads, is_prompt=source.is_pipe)
    projector, seen = stream.projector, 0
    for outline in stream.tables():
        found = projector.settle(plan.select(outline, stream.prolog), subtrees)
        places = found[max(first - seen, 0) : end - seen]
        seen += len(found)
        if places:
            table, nodes = stream.subtrees(outline, places) if rereads else (outline, places)
            yield Batch(outline, places, table, nodes, projector.roots > 1)
        if seen >= end:
            return


def whole_table(source: Input, projection: Projection) -> tuple[Table, bytes]:
    """Return the one table of a projection that holds the top, and the prolog if it needs that."""
    stream = _Stream(source, projection)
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
        self.prolog = b""
        self._blocks: dict[int, Block] = {}  # by number, those that a match may still lie in

    def tables(self) -> Iterator[Table]:
        """Yield one table after another. The projector tells which nodes count in the latest."""
        source, projector = self._source, self.projector
        for _ in self._scan(source) if isinstance(source, ArchiveInput) else self._parse(source):
            if projector.can_cut():
                yield projector.table()
                projector.cut()
                oldest = projector.oldest_block
                self._blocks = {n: block for n, block in self._blocks.items() if n >= oldest}
        source.close()
        yield projector.table()

    def subtrees(self, outline: Table, nodes: memoryview) -> tuple[Table, memoryview]:
        """Return a table of the subtrees of some nodes of an archive, and their roots there."""
        from fslp.threads import ThreadPool

        reader = SubtreeReader(outline, nodes)
        jobs = (
            partial(reader.excerpt, block.new_native(), number)
            for number, block in self._blocks.items()
            if reader.needs(number)
        )
        with ThreadPool(_MOST_THREADS) as pool:
            for excerpt in pool.in_order(jobs):
                reader.add(excerpt)
        return reader.finish()

    def _parse(self, source: Input) -> Iterator[None]:
        for chunks, _ in enumerate(source.feed(self.projector), 1):
            if self._is_prompt or chunks % _CHUNKS_PER_TABLE == 0:
                yield
        if self._projection.needs_prolog:
            self.prolog = self.projector.prolog

    def _scan(self, source: ArchiveInput) -> Iterator[None]:
        from fslp.threads import ThreadPool

        with ThreadPool(_MOST_THREADS) as pool:
            for excerpt in pool.in_order(self._scans(source)):
                self.projector.add(excerpt)
                del excerpt
                yield
        self.projector.finish()

    def _scans(self, source: ArchiveInput) -> Iterator[partial[Excerpt]]:
        from fslp.archive.block import prolog_of

        blocks, scan = source.blocks(), None
        if self._projection.needs_prolog:
            blocks, first_blocks = tee(blocks)
            self.prolog = prolog_of(first_blocks)
            del first_blocks
        for number, block in enumerate(blocks):
            if self._rereads:
                self._blocks[number] = block
            scan = BlockScan(self._automaton, scan, self._projection.needs_ordinals, self._rereads)
            yield partial(scan.run, block.new_native())
