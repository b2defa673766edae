"""A parsed query in either dialect, behind the one interface that streaming needs."""

from __future__ import annotations

from bisect import bisect_left
from typing import TYPE_CHECKING, Protocol

from fslp.errors import warn

if TYPE_CHECKING:
    from fslp.native.query import Table
    from fslp.paths.iregexp import Patterns as RegularExpressions
    from fslp.paths.jsonpath import Query
    from fslp.queries.jsonpath.needs import Descent
    from fslp.queries.projection import Patterns, Projection


_ALL = 0, 2**64  # no query lists more matches than this


class Plan(Protocol):
    """A query that selects nodes. Each dialect's modules are imported when it is first used."""

    window: tuple[int, int]  # of the matches, only those with these indexes are results
    descent: Descent | None  # if there is one, the matches of all tables are yet to be put in order

    def project(self, projection: Projection, *, counting: bool) -> Patterns:
        """State what the query needs, and return patterns for the nodes that it may select."""

    def select(self, table: Table, prolog: bytes) -> memoryview:
        """Return the matches in a table, in the order in which they are to be listed."""

    def count(self, table: Table, prolog: bytes, nodes: range) -> int:
        """Return how many of those matches are among `nodes`."""


class XPathPlan:
    descent: Descent | None = None

    def __init__(self, expression: object) -> None:
        from fslp.paths.xpath import Filtered
        from fslp.queries.xpath.functions import fixed_window

        self.expression, self.window = expression, _ALL
        # In `(//a)[1]` the position counts across the whole document, but `//a` can stream.
        match expression:
            case Filtered(inner, [predicate], []) if window := fixed_window(predicate):
                self.expression, self.window = inner, window

    def project(self, projection: Projection, *, counting: bool) -> Patterns:
        from fslp.queries.xpath.needs import project

        return project(self.expression, projection, counting=counting)

    def select(self, table: Table, prolog: bytes) -> memoryview:
        from fslp.queries.xpath.evaluator import select

        return select(table, self.expression, prolog)

    def count(self, table: Table, prolog: bytes, nodes: range) -> int:
        matches = self.select(table, prolog)
        return bisect_left(matches, nodes.stop) - bisect_left(matches, nodes.start)


class JsonPathPlan:
    def __init__(self, query: Query, *, streams: bool) -> None:
        from fslp.queries.jsonpath.needs import literal_patterns, lone_descent

        self._query, self.window = query, _ALL
        self.descent = lone_descent(query) if streams else None
        self._compiled: dict[str, RegularExpressions] = {}  # kept from one table to the next
        for pattern in literal_patterns(query):
            if fault := self._expressions("match").fault(pattern):
                warn(f"{pattern!r} is not an I-Regexp, so it matches nothing: {fault}")

    def project(self, projection: Projection, *, counting: bool) -> Patterns:
        from fslp.queries.jsonpath.needs import project

        return project(self._query, projection, counting=counting, is_ranked=bool(self.descent))

    def select(self, table: Table, prolog: bytes) -> memoryview:
        from fslp.queries.jsonpath.evaluator import select

        return select(table, self._query, self._matches)

    def count(self, table: Table, prolog: bytes, nodes: range) -> int:
        from fslp.queries.jsonpath.evaluator import count

        return count(table, self._query, self._matches, nodes)

    def _matches(self, function: str, pattern: str, text: str) -> bool:
        return self._expressions(function).matches(pattern, text)

    def _expressions(self, function: str) -> RegularExpressions:
        if function not in self._compiled:
            from fslp.paths.iregexp import Patterns

            self._compiled[function] = Patterns(anywhere=function == "search")
        return self._compiled[function]
