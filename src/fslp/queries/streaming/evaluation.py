"""Evaluating a query on a document a table at a time, in memory that does not grow with it."""

from __future__ import annotations

from collections import deque
from collections.abc import Generator, Iterator
from typing import TYPE_CHECKING

from fslp.document.inputs import ArchiveInput, Input
from fslp.queries.projection import Projection
from fslp.queries.streaming.tables import Batch, TableReader

if TYPE_CHECKING:
    from fslp.native.query import Table
    from fslp.queries.streaming.dialects import Plan


def count(source: Input, plan: Plan, limit: int | None) -> tuple[int, int]:
    """Return the numbers of matches and of roots. From `limit` matches on, reading may stop."""
    first, end = plan.window
    enough = end if limit is None else min(end, first + max(limit, 1))
    projection = Projection()
    plan.project(projection, counting=True)
    total = 0
    with _reader(source, projection, is_prompt=limit is not None) as reader:
        projector = reader.projector
        for table in reader.tables():
            if projection.only_counts:
                total = projector.counted
            else:
                total += plan.count(table, reader.prolog, range(projector.start, projector.stop))
            if total >= enough:
                break
            del table  # is freed before the next is filled
    return max(min(total, end) - first, 0), projector.roots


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
    with _reader(source, projection, is_prompt=streams, rereads=rereads) as reader:
        tables = reader.tables()
        outlines = _ranked_outlines if plan.descent else _outlines
        found = outlines(tables, reader, plan, limit, whole=subtrees)
        yield from reader.completed(found, streams=streams)
        if not streams:
            deque(tables, maxlen=0)


def whole_table(source: Input, projection: Projection) -> tuple[Table, bytes]:
    """Return the one table of a projection that holds the top, and the prolog if it needs that."""
    with _reader(source, projection) as reader:
        [table] = reader.tables()
    return table, reader.prolog


def _reader(
    source: Input, projection: Projection, *, is_prompt: bool = False, rereads: bool = False
) -> TableReader:
    if not isinstance(source, ArchiveInput):
        return TableReader(source, projection, is_prompt=is_prompt and source.is_pipe)
    from fslp.queries.streaming.archives import ArchiveTableReader

    return ArchiveTableReader(source, projection, rereads=rereads)


def _outlines(
    tables: Iterator[Table], reader: TableReader, plan: Plan, limit: int, *, whole: bool
) -> Iterator[Batch]:
    """Yield a batch for each table, also if it has no match. With `whole`, no match is open."""
    projector, seen = reader.projector, 0
    first, end = plan.window
    end = min(end, first + limit)
    for table in tables:
        found = projector.settle(plan.select(table, reader.prolog), whole)
        locations = found[max(first - seen, 0) : end - seen]
        yield Batch(table, locations, table, locations, projector.roots > 1)
        del table  # is freed before the next is filled
        seen += len(found)
        if seen >= end:
            return


def _ranked_outlines(
    tables: Iterator[Table], reader: TableReader, plan: Plan, limit: int, *, whole: bool
) -> Iterator[Batch]:
    """Like `_outlines`, where the first matches may be in any of the tables."""
    from fslp.queries.jsonpath.ranking import Ranker

    assert plan.descent
    projector = reader.projector
    ranker = Ranker(plan.descent, projector)

    def outline(table: Table) -> Batch:
        found = projector.settle(plan.select(table, reader.prolog), whole)[:limit]
        return Batch(table, found, table, found, projector.roots > 1, ranker.rank(table, found))

    return map(outline, tables)
