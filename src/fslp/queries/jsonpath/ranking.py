"""Where the matches of a descendant segment belong, when they are found a table at a time.

RFC 9535 visits a node before its descendants, and lists all that the segment selects from one node
before it visits the next. So in `{"a": {"id": 1}, "id": 2}`, the query `$..id` finds 1 first but
must list 2 first. Matches are therefore ranked by the node that they were selected from, which is
here called their *anchor*. Those of one anchor are found in the right order.
"""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from math import inf
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from fslp.native.query import Projector, Table
    from fslp.queries.jsonpath.needs import Descent


class Ranking(NamedTuple):
    """The ranks of a batch's matches. Among equal ranks, what is found first comes first."""

    runs: list[tuple[int, int, int]]  # a rank, and the start and stop of the matches that have it
    frontier: float  # no match that is yet to be found has a lower rank

    def part(self, start: int, stop: int) -> Ranking:
        """Return the ranking of a slice of the matches. Those after it count as not yet found."""
        runs = [
            (rank, max(first, start) - start, min(end, stop) - start)
            for rank, first, end in self.runs
            if first < stop and end > start
        ]
        later = (rank for rank, _, end in self.runs if end > stop)
        return Ranking(runs, min(self.frontier, next(later, inf)))


class Ranker:
    """Ranks the matches in each table of one input, in turn."""

    def __init__(self, descent: Descent, projector: Projector) -> None:
        self._descent, self._projector = descent, projector
        self._rows = 0  # in all earlier tables
        self._carried: list[int] = []  # the ranks of the open nodes that start the next table

    def rank(self, table: Table, matches: memoryview) -> Ranking:
        """Rank the settled matches of the projector's table, which are in their final order."""
        descent, first_new = self._descent, self._projector.start
        open_nodes = self._projector.open_nodes()

        def rank_of(node: int) -> int:
            return self._carried[node] if node < first_new else self._rows + node

        def anchor_of(node: int) -> int:
            for _ in range(descent.height):
                node = table.parent(node)
            return node

        # Matches from other tables can only belong next to those of a node that spans several.
        shared = sorted({*range(first_new), *open_nodes, len(table)})
        runs, start = [], 0
        while start < len(matches):
            anchor = anchor_of(matches[start])
            stop = bisect_right(matches, shared[bisect_left(shared, anchor)], start, key=anchor_of)
            runs.append((rank_of(anchor), start, stop))
            start = stop
        undecided = (
            rank_of(node)
            for node in open_nodes[descent.depth :]
            if descent.kinds >> table.label(node)[0] & 1
        )
        ranking = Ranking(runs, next(undecided, inf))
        self._carried = list(map(rank_of, open_nodes))
        self._rows += len(table)
        return ranking
