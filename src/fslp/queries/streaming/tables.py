"""Reading a document as a series of tables, each with just the nodes that a query needs."""

from __future__ import annotations

from array import array
from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple, Self

from fslp.errors import Error
from fslp.kinds import NAMESPACE
from fslp.native.query import Projector, Table
from fslp.paths.steps import DESCENDANT

if TYPE_CHECKING:
    from fslp.document.inputs import Input
    from fslp.queries.jsonpath.ranking import Ranking
    from fslp.queries.projection import Projection

# A table of a file takes this many chunks, so that Python's share of the work stays small.
# A larger table falls out of the processor's cache, and delays the first match.
_CHUNKS_PER_TABLE = 2


class Batch(NamedTuple):
    """The matches in one table."""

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


class TableReader:
    """Fills tables from the events of an input.

    With `is_prompt`, no node waits for more input than it must. With `origins`, the tables say
    where each node is in an archive.
    """

    def __init__(
        self, source: Input, projection: Projection, *, is_prompt: bool, origins: bool = False
    ) -> None:
        self._source, self._projection, self._is_prompt = source, projection, is_prompt
        self._automaton = projection.automaton()
        self._undeclared = projection.prefixes  # as far as the input has been read
        self.projector = Projector(self._automaton, projection.needs_ordinals, origins)
        self.prolog = b""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        pass

    def tables(self) -> Iterator[Table]:
        """Yield one table after another. The projector tells which nodes count in the latest."""
        for _ in self._feed():
            if self.projector.can_cut():
                yield self._table()
                self._cut()
        self._source.close()
        last = self._table()
        if self._undeclared:
            prefix = self._undeclared[0]
            cause = f"the prefix {prefix!r} is not bound, and the document does not declare it"
            raise Error(f"{cause}; use --ns {prefix}=URI")
        yield last

    def completed(self, batches: Iterator[Batch], *, streams: bool) -> Iterator[Batch]:
        """Add to these batches the subtrees of their matches, if the tables left those out.

        With `streams` the caller takes one batch at a time, so dividing them saves memory.
        """
        return batches

    def _feed(self) -> Iterator[None]:
        """Send the input to the projector, and yield wherever a table may end."""
        for chunks, _ in enumerate(self._source.feed(self.projector), 1):
            if self._is_prompt or chunks % _CHUNKS_PER_TABLE == 0:
                yield
        if self._projection.needs_prolog:
            self.prolog = self.projector.prolog

    def _cut(self) -> None:
        self.projector.cut()

    def _table(self) -> Table:
        table, top = self.projector.table(), array("I", [0])
        self._undeclared = [
            prefix
            for prefix in self._undeclared
            if not table.step(top, DESCENDANT, 1 << NAMESPACE, prefix).nodes()
        ]
        return table
