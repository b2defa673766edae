"""JSONPath on a table of nodes.

As for XPath, a query is a chain of `Reach` and a filter sees all its candidates at once. Here the
lists keep their order and their repetitions.
"""

from array import array
from collections.abc import Callable, Iterable, Sequence
from functools import reduce
from typing import Any

from fslp import kinds
from fslp.errors import warn
from fslp.native.query import NONE, Reach, Table
from fslp.paths.jsonpath import WILDCARD, Literal, Query
from fslp.paths.steps import CHILD, DESCENDANT_OR_SELF, JSON_VALUES, SELF
from fslp.paths.syntax import Call
from fslp.queries.json_values import CONTAINERS, Comparer, Value

_CONTAINERS = sum(1 << kind for kind in CONTAINERS)
_MIRRORED = {"<": ">", "<=": ">=", ">": "<", ">=": "<="}


def select(table: Table, query: Query) -> memoryview:
    """The nodes that a query selects, from each top-level value in turn."""
    return reduce(Reach.then, _Evaluator(table).from_top(query)).flat()


def count(table: Table, query: Query) -> int:
    """The length of `select`, in linear time however often nodes repeat there."""
    return _counts(_Evaluator(table).from_top(query))[0]


def _counts(chain: list[Reach]) -> memoryview:
    counts = memoryview(array("Q", [1]) * len(chain[-1].nodes()))
    for reach in reversed(chain):
        counts = reach.sum(counts)
    return counts


def _places(selector: int | slice) -> Callable[[int], range]:
    if isinstance(selector, int):
        selector = slice(selector, selector + 1 or None)
    return lambda size: range(0) if selector.step == 0 else range(size)[selector]


def _has_node(expression: object) -> bool:
    """Whether a value is that of a node, and not a literal or computed."""
    return isinstance(expression, Query) or (
        isinstance(expression, Call) and expression.name == "value"
    )


class _Evaluator:
    def __init__(self, table: Table) -> None:
        self._table = table
        self._comparer = Comparer(table)

    def from_top(self, query: Query) -> list[Reach]:
        roots = self._table.reach(array("I", [0]), CHILD, JSON_VALUES)
        return [roots, *self._chain(Query(False, query.segments), roots.nodes())]

    def _chain(self, query: Query, nodes: memoryview) -> list[Reach]:
        chain = [self._table.reach(nodes, "root", JSON_VALUES)] if query.absolute else []
        for segment in query.segments:
            contexts = chain[-1].nodes() if chain else nodes
            if segment.descends:
                chain.append(self._table.reach(contexts, DESCENDANT_OR_SELF, _CONTAINERS))
                contexts = chain[-1].nodes()
            parts = [self._select(selector, contexts) for selector in segment.selectors]
            chain.append(parts[0] if len(parts) == 1 else Reach.beside(parts))
        return chain or [Reach.one_each(nodes)]

    def _select(self, selector: object, nodes: memoryview) -> Reach:
        reach = self._table.reach
        if selector is WILDCARD or isinstance(selector, str):
            return reach(nodes, CHILD, JSON_VALUES, selector)
        if isinstance(selector, int | slice):
            arrays = reach(nodes, SELF, 1 << kinds.ARRAY)
            return arrays.then(reach(arrays.nodes(), CHILD, JSON_VALUES).slice(_places(selector)))
        children = reach(nodes, CHILD, JSON_VALUES)
        return children.keep(self._test(selector, children.nodes()))

    def _test(self, test: object, nodes: memoryview) -> bytes:
        match test:
            case Query():
                chain = self._chain(test, nodes)
                flags = b"\1" * len(chain[-1].nodes())
                for reach in reversed(chain):
                    flags = reach.any(flags)
                return flags
            case Call("!", [inner]):
                return self._test(inner, nodes).translate(bytes.maketrans(b"\0\1", b"\1\0"))
            case Call("&&" | "||" as name, parts):
                join = int.__and__ if name == "&&" else int.__or__
                masks = (int.from_bytes(self._test(part, nodes)) for part in parts)
                return reduce(join, masks).to_bytes(len(nodes))
            case Call("match" | "search" as name, [subject, pattern]):
                return bytes(self._matches(name == "search", subject, pattern, nodes))
            case Call(name, [left, right]):
                return bytes(self._compare(name, left, right, nodes))
        raise AssertionError("the parser checks the types")

    def _compare(self, name: str, left: object, right: object, nodes: memoryview) -> Iterable[bool]:
        comparer = self._comparer
        if isinstance(left, Literal):
            name, left, right = _MIRRORED.get(name, name), right, left
        if isinstance(right, Literal) and _has_node(left):
            literal = right.kind, right.text
            return self._table.map_values(
                self._single(left, nodes),
                lambda kind, texts: comparer.each(name, kind, texts, literal),
                name == "!=",
            )
        pairs = zip(self._values(left, nodes), self._values(right, nodes), strict=True)
        return (comparer.holds(name, *pair) for pair in pairs)

    def _matches(
        self, anywhere: bool, subject: object, pattern: object, nodes: memoryview
    ) -> Iterable[bool]:
        from fslp.queries.iregexp import Patterns

        patterns = Patterns(anywhere=anywhere)

        def test(text: Value, source: Value) -> bool:
            if not (text and source and text[0] == source[0] == kinds.STRING):
                return False
            return patterns.matches(source[1], text[1])

        if isinstance(pattern, Literal) and pattern.kind == kinds.STRING:
            if fault := patterns.fault(pattern.text):
                warn(f"{pattern.text!r} is not an I-Regexp, so it matches nothing: {fault}")
            if _has_node(subject):
                source = pattern.kind, pattern.text
                return self._table.map_values(
                    self._single(subject, nodes),
                    lambda kind, texts: [test((kind, text), source) for text in texts],
                    False,
                )
        return map(test, self._values(subject, nodes), self._values(pattern, nodes))

    def _single(self, expression: Any, nodes: memoryview) -> memoryview:
        """The node of a singular query or of `value()` from each of `nodes`, or `NONE`."""
        query = expression if isinstance(expression, Query) else expression.arguments[0]
        chain = self._chain(query, nodes)
        firsts = chain[-1].nodes()
        for reach in reversed(chain):
            firsts = reach.least(firsts)
        if query is expression:
            return firsts
        pairs = zip(firsts, _counts(chain), strict=True)
        return memoryview(array("I", (node if number == 1 else NONE for node, number in pairs)))

    def _values(self, expression: object, nodes: memoryview) -> Sequence[Value]:
        match expression:
            case Literal(kind, text):
                return [(kind, text)] * len(nodes)
            case Call("count", [Query() as query]):
                return [(kinds.NUMBER, str(n)) for n in _counts(self._chain(query, nodes))]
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
        sizes = dict(zip(nodes, self._table.reach(nodes, CHILD, JSON_VALUES).sizes(), strict=True))

        def length(kind: int, content: Any) -> Value:
            if kind in CONTAINERS:
                return kinds.NUMBER, str(sizes[content])
            return (kinds.NUMBER, str(len(content))) if kind == kinds.STRING else None

        return [value and length(*value) for value in values]
