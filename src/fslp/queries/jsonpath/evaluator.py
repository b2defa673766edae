"""JSONPath on a table of nodes.

As for XPath, a query is a chain of `NodeLists`, and a filter is evaluated for all its candidates at
once. Here the lists keep their order and their repetitions.
"""

from array import array
from bisect import bisect_left
from collections.abc import Callable, Iterable, Sequence
from functools import reduce
from typing import Any

from fslp import kinds
from fslp.native.query import NONE, NodeLists, Table
from fslp.paths.jsonpath import COMPARISONS, WILDCARD, Literal, Query
from fslp.paths.steps import CHILD, DESCENDANT_OR_SELF, JSON_VALUES, SELF
from fslp.paths.syntax import Call
from fslp.queries import flags
from fslp.queries.jsonpath.values import CONTAINERS, Comparer, Value

# Takes "match" or "search", a pattern and a text, and tells whether the text matches.
Matcher = Callable[[str, str, str], bool]

_CONTAINERS = sum(1 << kind for kind in CONTAINERS)
_MIRRORED = {"<": ">", "<=": ">=", ">": "<", ">=": "<="}


def select(table: Table, query: Query, matcher: Matcher) -> memoryview:
    """Return the nodes that a query selects, from each top-level value in turn."""
    return reduce(NodeLists.then, _Evaluator(table, matcher).from_top(query)).flat()


def count(table: Table, query: Query, matcher: Matcher, nodes: range) -> int:
    """Count how often `select` gives one of `nodes`, in linear time however often they repeat."""
    chain = _Evaluator(table, matcher).from_top(query)
    ends = chain[-1].nodes()
    start, stop = bisect_left(ends, nodes.start), bisect_left(ends, nodes.stop)
    if not any(link.has_repeats() for link in chain) and _descents(query) < 2:
        return stop - start
    weights = array("Q", [0]) * len(ends)
    weights[start:stop] = array("Q", [1]) * (stop - start)
    return _sums(chain, weights)[0]


def ordinals_of(selector: object) -> range | None:
    """The indexes that a selector takes, in ascending order, whatever the array's length."""
    if isinstance(selector, int):
        return range(selector, selector + 1) if selector >= 0 else None
    if not isinstance(selector, slice) or selector.step == 0:
        return None
    is_forward = all((bound or 0) >= 0 for bound in (selector.start, selector.stop, selector.step))
    return range(2**62)[selector] if is_forward else None


def with_literal(call: Call) -> tuple[str, Query, Literal] | None:
    """Take apart a comparison of a query with a literal, as if the query came first."""
    match call:
        case Call(name, [Query() as query, Literal() as literal]) if name in COMPARISONS:
            return name, query, literal
        case Call(name, [Literal() as literal, Query() as query]) if name in COMPARISONS:
            return _MIRRORED.get(name, name), query, literal
    return None


def _descents(query: Query) -> int:
    return sum(segment.descends for segment in query.segments)


def _sums(chain: list[NodeLists], weights: "array[int] | None" = None) -> memoryview:
    """For each context, the weight of all that the chain selects. By default each node weighs 1."""
    sums = memoryview(array("Q", [1]) * len(chain[-1].nodes()) if weights is None else weights)
    for link in reversed(chain):
        sums = link.sum(sums)
    return sums


def _indexes(selector: int | slice) -> Callable[[int], range]:
    if isinstance(selector, int):
        selector = slice(selector, selector + 1 or None)
    return lambda size: range(0) if selector.step == 0 else range(size)[selector]


def _has_node(expression: object) -> bool:
    """Whether a value is that of a node, and not a literal or computed."""
    return isinstance(expression, Query) or (
        isinstance(expression, Call) and expression.name == "value"
    )


class _Evaluator:
    def __init__(self, table: Table, matcher: Matcher) -> None:
        self._table, self._matcher = table, matcher
        self._comparer = Comparer(table)

    def from_top(self, query: Query) -> list[NodeLists]:
        roots = self._table.step(array("I", [0]), CHILD, JSON_VALUES)
        return [roots, *self._chain(Query(False, query.segments), roots.nodes())]

    def _chain(self, query: Query, nodes: memoryview) -> list[NodeLists]:
        chain = [self._table.step(nodes, "root", JSON_VALUES)] if query.absolute else []
        for segment in query.segments:
            contexts = chain[-1].nodes() if chain else nodes
            if segment.descends:
                chain.append(self._table.step(contexts, DESCENDANT_OR_SELF, _CONTAINERS))
                contexts = chain[-1].nodes()
            parts = [self._select(selector, contexts) for selector in segment.selectors]
            chain.append(parts[0] if len(parts) == 1 else NodeLists.beside(parts))
        return chain or [NodeLists.one_each(nodes)]

    def _select(self, selector: object, nodes: memoryview) -> NodeLists:
        step = self._table.step
        if selector is WILDCARD or isinstance(selector, str):
            return step(nodes, CHILD, JSON_VALUES, selector)
        if isinstance(selector, int | slice):
            arrays = step(nodes, SELF, 1 << kinds.ARRAY)
            items = step(arrays.nodes(), CHILD, JSON_VALUES)
            if self._table.has_ordinals and (wanted := ordinals_of(selector)) is not None:
                # The earlier items of an array may have been in another table.
                bounds = wanted.start, wanted.stop, wanted.step
                return arrays.then(items.keep(self._table.has_ordinal(items.nodes(), *bounds)))
            return arrays.then(items.slice(_indexes(selector)))
        children = step(nodes, CHILD, JSON_VALUES)
        return children.keep(self._test(selector, children.nodes()))

    def _test(self, test: object, nodes: memoryview) -> bytes:
        match test:
            case Query():
                return self._exists(test, nodes)
            case Call("!", [inner]):
                return flags.negated(self._test(inner, nodes))
            case Call("&&" | "||" as name, parts):
                join = flags.all_of if name == "&&" else flags.any_of
                return join([self._test(part, nodes) for part in parts])
            case Call("match" | "search" as name, [subject, pattern]):
                return bytes(self._matches(name, subject, pattern, nodes))
            case Call() if compared := with_literal(test):
                return self._compare(*compared, nodes)
            case Call(name, [left, right]):
                pairs = zip(self._values(left, nodes), self._values(right, nodes), strict=True)
                return bytes(self._comparer.holds(name, *pair) for pair in pairs)
        raise AssertionError("the parser checks the types")

    def _exists(self, query: Query, nodes: memoryview) -> bytes:
        """From which nodes a query selects anything."""
        chain = self._chain(query, nodes)
        found = b"\1" * len(chain[-1].nodes())
        for link in reversed(chain):
            found = link.any(found)
        return found

    def _compare(self, name: str, query: Query, literal: Literal, nodes: memoryview) -> bytes:
        """The query selects one node at most, unless a key is repeated. Then the first counts."""
        if name == "!=":
            return flags.negated(self._compare("==", query, literal, nodes))
        table, kind, text = self._table, literal.kind, literal.text
        firsts = self._single(query, nodes)
        if name == "==" and kind != kinds.NUMBER:  # only a number has several spellings
            return table.has_value(firsts, 1 << kind, text)
        return table.test_values(
            firsts, lambda found, texts: self._comparer.each(name, found, texts, (kind, text))
        )

    def _matches(
        self, function: str, subject: object, pattern: object, nodes: memoryview
    ) -> Iterable[int]:
        def test(text: Value, source: Value) -> bool:
            if not (text and source and text[0] == source[0] == kinds.STRING):
                return False
            return self._matcher(function, source[1], text[1])

        if not (isinstance(pattern, Literal) and _has_node(subject)):
            return map(test, self._values(subject, nodes), self._values(pattern, nodes))
        source = pattern.kind, pattern.text
        return self._table.test_values(
            self._single(subject, nodes),
            lambda kind, texts: [test((kind, text), source) for text in texts],
        )

    def _single(self, expression: Any, nodes: memoryview) -> memoryview:
        """The node of a singular query or of `value()` from each of `nodes`, or `NONE`."""
        query = expression if isinstance(expression, Query) else expression.arguments[0]
        chain = self._chain(query, nodes)
        firsts = chain[-1].nodes()
        for link in reversed(chain):
            firsts = link.least(firsts)
        if query is expression:
            return firsts
        pairs = zip(firsts, _sums(chain), strict=True)
        return memoryview(array("I", (node if number == 1 else NONE for node, number in pairs)))

    def _values(self, expression: object, nodes: memoryview) -> Sequence[Value]:
        match expression:
            case Literal(kind, text):
                return [(kind, text)] * len(nodes)
            case Call("count", [Query() as query]):
                return [(kinds.NUMBER, str(n)) for n in _sums(self._chain(query, nodes))]
            case Call("length", [inner]):
                return self._lengths(self._values(inner, nodes))
        found = self._single(expression, nodes)
        values: list[Value] = self._table.map_values(
            found, lambda kind, texts: [(kind, text) for text in texts], None
        )
        return [
            (value[0], node) if value and value[0] in CONTAINERS else value
            for value, node in zip(values, found, strict=True)
        ]

    def _lengths(self, values: Sequence[Value]) -> list[Value]:
        nodes = array("I", sorted({v[1] for v in values if v and v[0] in CONTAINERS}))
        sizes = dict(zip(nodes, self._table.step(nodes, CHILD, JSON_VALUES).sizes(), strict=True))

        def length(kind: int, content: Any) -> Value:
            if kind in CONTAINERS:
                return kinds.NUMBER, str(sizes[content])
            return (kinds.NUMBER, str(len(content))) if kind == kinds.STRING else None

        return [value and length(*value) for value in values]
